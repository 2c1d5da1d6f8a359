-- Rebuilds what each customer has spent, and compares the segments.
--
--     stockroom run customer_value.sql

CREATE TABLE IF NOT EXISTS customer_value (
    Customer_ID   NOT NULL PRIMARY KEY,
    invoices      INTEGER NOT NULL,
    spent         REAL NOT NULL,
    last_purchase DATE NOT NULL,
    _audit_id     INTEGER  -- stockroom fills it in
);

DELETE FROM customer_value;

INSERT INTO customer_value (Customer_ID, invoices, spent, last_purchase)
SELECT Customer_ID, count(DISTINCT Transaction_ID), round(total(Total_Sales_Amount), 2), date(max(Sales_Date))
FROM fact_sales
GROUP BY Customer_ID;

SELECT Customer_Segment,
       count(*)                    AS customers,
       round(median(spent), 2)     AS median_spent,
       percentile_disc(spent, 0.9) AS p90_spent
FROM customer_value
LEFT JOIN dim_customer USING (Customer_ID)
GROUP BY Customer_Segment
ORDER BY median_spent DESC;
