-- Rebuilds the sales of each month and region, from the day :since on.
--
--     stockroom run monthly_sales.sql --param since=2000-01-01

-- check: since is the first day of a month
SELECT :since AS since
WHERE date(:since, 'start of month') IS NOT :since;

CREATE TABLE IF NOT EXISTS monthly_sales (
    month     DATE NOT NULL,
    Region_ID,
    invoices  INTEGER NOT NULL,
    units     INTEGER NOT NULL,
    revenue   REAL,
    _audit_id INTEGER  -- stockroom fills it in
);

DELETE FROM monthly_sales WHERE month >= :since;

INSERT INTO monthly_sales (month, Region_ID, invoices, units, revenue)
SELECT date(Sales_Date, 'start of month'), Region_ID,
       count(DISTINCT Transaction_ID), sum(Quantity), round(sum(Total_Sales_Amount), 2)
FROM fact_sales
WHERE Sales_Date >= :since
GROUP BY 1, 2;

-- check: the months add up to the facts
SELECT *
FROM (SELECT total(units) AS in_months FROM monthly_sales),
     (SELECT total(Quantity) AS in_facts FROM fact_sales)
WHERE in_months <> in_facts;

SELECT month, Region_ID, invoices, units, revenue
FROM monthly_sales
WHERE month >= :since
ORDER BY month, Region_ID;
