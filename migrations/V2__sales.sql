-- load-sales. An id has no declared type, so that SQLite keeps 17850 a number and '00100' text.
-- The TEXT in Sales_Date's type keeps SQLite from trying each date as a number, when it stores and compares.

-- No constraints: any SQLite client may fill it, and load-sales judges the rows.
CREATE TABLE stg_sales_transactions (
    Transaction_ID,
    Customer_ID,
    Product_ID,
    Sales_Date TIMESTAMP TEXT,
    Quantity   INTEGER,
    Unit_Price REAL,
    _audit_id  INTEGER
);

CREATE TABLE dim_customer (
    Customer_ID      NOT NULL PRIMARY KEY,
    Customer_Segment TEXT,
    _audit_id        INTEGER
) WITHOUT ROWID;

CREATE TABLE dim_date (
    Date_Value DATE NOT NULL PRIMARY KEY,
    Region_ID,
    _audit_id  INTEGER
) WITHOUT ROWID;

-- No key, since an invoice has many lines, and no index, since loads only append.
CREATE TABLE fact_sales (
    Transaction_ID,
    Customer_ID,
    Product_ID,
    Sales_Date         TIMESTAMP TEXT,
    Quantity           INTEGER,
    Unit_Price         REAL,
    Total_Sales_Amount REAL,
    Region_ID,
    Customer_Segment   TEXT,
    _audit_id          INTEGER
);
