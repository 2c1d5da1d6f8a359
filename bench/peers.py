#!/usr/bin/env python3
"""The same jobs on other engines: peers.py ENGINE JOB INPUT_DIR OUTPUT_DIR.

Each job goes from the input files to durable tables, and prints its result's totals as JSON.
`sales` keeps every row that it does not load. `rings` keeps its three inputs.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# A job's row count and one sum over its rows.
Totals = tuple[float, ...]

MILES = """3958.8 * 2 * asin(sqrt(pow(sin(radians(custlat - LATITUDE_UPDT) / 2), 2)
    + cos(radians(LATITUDE_UPDT)) * cos(radians(custlat)) * pow(sin(radians(custlong - LONGITUDE_UPDT) / 2), 2)))"""
FACT = """SELECT s.*, round(Quantity * Unit_Price, 2) AS Total_Sales_Amount, Region_ID, Customer_Segment, 1 AS Audit_ID
    FROM staged s JOIN dim_customer c ON c.Customer_ID = s.Customer_ID JOIN dim_date d ON d.Date_Value = s.Sales_Date
    WHERE Quantity > 0"""
HELD = """SELECT s.*, CASE WHEN s.Customer_ID IS NULL THEN 'Missing CustomerID' WHEN Quantity <= 0 THEN 'Invalid Quantity'
        ELSE 'Unmatched' END AS Failure_Reason
    FROM staged s LEFT JOIN dim_customer c ON c.Customer_ID = s.Customer_ID LEFT JOIN dim_date d ON d.Date_Value = s.Sales_Date
    WHERE c.Customer_ID IS NULL OR d.Date_Value IS NULL OR Quantity <= 0"""
TOTALS = {
    "sales": "SELECT count(*), sum(Total_Sales_Amount) FROM fact_sales",
    "rings": "SELECT count(*), sum(priority_ring + most_used_ring) FROM tambr_rings",
    "xml": "SELECT count(*), sum(subscription_fee) FROM members",
}
SALES_COLUMNS = (
    "Transaction_ID BIGINT, Customer_ID BIGINT, Product_ID BIGINT, Sales_Date DATE, Quantity INT, Unit_Price DOUBLE"
)


def rings_sql(p80: str) -> str:
    """The rings job, where `p80` is the engine's 80th percentile of the column `miles`."""
    return f"""WITH branch AS (SELECT * FROM branches WHERE BR_TYP IN ('R','U','I','T','C') AND BR_OPN_FLG = 'Y'
            AND HGN_BR_ID <> '00001' AND LATITUDE_UPDT > 1 AND LONGITUDE_UPDT < -1),
        top AS (SELECT LP_ID, BR_ID FROM (SELECT LP_ID, BR_ID, row_number() OVER (PARTITION BY LP_ID ORDER BY
            branch_used_days_3mo DESC, branch_used_days_prev DESC, branch_trans_amount_3mo DESC, BR_ID) AS n FROM uses) u WHERE n = 1),
        customer AS (SELECT c.*, coalesce(BR_ID, MOST_USED_BR) AS used FROM customers c LEFT JOIN top USING (LP_ID)
            WHERE OPN_ACCT_CNT > 0 AND geomatchcode <> '0'),
        p AS (SELECT HGN_BR_ID, {p80} AS ring FROM (SELECT HGN_BR_ID, {MILES} AS miles FROM customer JOIN branch ON PRTY_BR = HGN_BR_ID
            WHERE OPN_ACCT_FLG = 'Y' AND NBR_OF_MOS_OPN BETWEEN 0 AND 24) x GROUP BY 1),
        m AS (SELECT HGN_BR_ID, {p80} AS ring FROM (SELECT HGN_BR_ID, {MILES} AS miles FROM customer JOIN branch ON used = HGN_BR_ID) x GROUP BY 1)
        SELECT HGN_BR_ID AS TAMBR, coalesce(p.ring, 0) AS priority_ring, coalesce(m.ring, 0) AS most_used_ring
        FROM branch LEFT JOIN p USING (HGN_BR_ID) LEFT JOIN m USING (HGN_BR_ID)"""


def duckdb_job(job: str, src: Path, out: Path) -> Totals:
    import duckdb

    db = duckdb.connect(out / "peer.duckdb", config={"autoinstall_known_extensions": False})
    db.execute("SET enable_progress_bar = false; BEGIN")
    if job == "sales":
        db.execute(f"""CREATE TABLE dim_customer AS FROM '{src}/dim_customer.csv'; CREATE TABLE dim_date AS FROM '{src}/dim_date.csv';
            CREATE TEMP TABLE staged AS FROM '{src}/sales.csv'; CREATE TABLE fact_sales AS {FACT}; CREATE TABLE dq_failures AS {HELD}""")
    else:
        db.execute(f"""CREATE TABLE branches AS FROM read_csv('{src}/branches.csv', types={{'HGN_BR_ID': 'TEXT'}});
            CREATE TABLE customers AS FROM read_csv('{src}/customers.csv', types={{'PRTY_BR': 'TEXT', 'MOST_USED_BR': 'TEXT', 'geomatchcode': 'TEXT'}});
            CREATE TABLE uses AS FROM read_csv('{src}/usage.csv', types={{'BR_ID': 'TEXT'}});
            CREATE TABLE tambr_rings AS {rings_sql("quantile_disc(miles, 0.8)")}""")
    db.execute("COMMIT")
    return db.execute(TOTALS[job]).fetchall()[0]


def sqlite3_job(job: str, src: Path, out: Path) -> Totals:
    """The sqlite3 shell with a hand-written script (sales only: it has no percentile)."""
    script = f"""PRAGMA cache_size = -65536; BEGIN;
CREATE TABLE dim_customer (Customer_ID INTEGER PRIMARY KEY, Customer_Segment TEXT);
CREATE TABLE dim_date (Date_Value TEXT PRIMARY KEY, Region_ID INTEGER) WITHOUT ROWID;
CREATE TABLE staged ({SALES_COLUMNS.replace("DATE", "TEXT")});
.import --csv --skip 1 {src}/dim_customer.csv dim_customer
.import --csv --skip 1 {src}/dim_date.csv dim_date
.import --csv --skip 1 {src}/sales.csv staged
CREATE TABLE fact_sales AS {FACT}; CREATE TABLE dq_failures AS {HELD}; DELETE FROM staged; COMMIT; {TOTALS[job]};"""
    shell = subprocess.run(
        ["sqlite3", "-bail", out / "peer.db"], input=script, text=True, capture_output=True, check=True
    )
    return tuple(map(float, shell.stdout.split("|")))


def spark_job(job: str, src: Path, out: Path) -> Totals:
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.master("local[*]")
    for key, value in {
        "ui.enabled": "false",
        "ui.showConsoleProgress": "false",
        "driver.host": "127.0.0.1",
        "driver.bindAddress": "127.0.0.1",
        "driver.memory": "6g",
        "sql.shuffle.partitions": "4",
        "sql.warehouse.dir": str(out),
    }.items():
        builder = builder.config(f"spark.{key}", value)
    spark = builder.getOrCreate()

    def csv(file: str, columns: str) -> Any:
        return spark.read.csv(str(src / file), schema=columns, header=True)

    if job == "sales":
        csv("dim_customer.csv", "Customer_ID BIGINT, Customer_Segment STRING").write.saveAsTable("dim_customer")
        csv("dim_date.csv", "Date_Value DATE, Region_ID INT").write.saveAsTable("dim_date")
        csv("sales.csv", SALES_COLUMNS).createTempView("staged")
        spark.sql(FACT).write.saveAsTable("fact_sales")
        spark.sql(HELD).write.saveAsTable("dq_failures")
    elif job == "rings":
        csv(
            "branches.csv",
            """HGN_BR_ID STRING, BR_TYP STRING, BR_OPN_FLG STRING, LATITUDE_UPDT DOUBLE, LONGITUDE_UPDT DOUBLE,
            METRO_COMMUNITY_CDE STRING, BRICK_AND_MORTOR_NM STRING, CITY STRING, ST STRING""",
        ).write.saveAsTable("branches")
        csv(
            "customers.csv",
            """LP_ID STRING, PRTY_BR STRING, OPN_ACCT_FLG STRING, NBR_OF_MOS_OPN INT, OPN_ACCT_CNT INT,
            MOST_USED_BR STRING, geomatchcode STRING, custlat DOUBLE, custlong DOUBLE""",
        ).write.saveAsTable("customers")
        csv(
            "usage.csv",
            """LP_ID STRING, BR_ID STRING, branch_used_days_3mo INT, branch_used_days_prev INT,
            branch_trans_amount_3mo DOUBLE""",
        ).write.saveAsTable("uses")
        spark.sql(rings_sql("percentile_approx(miles, 0.8)")).write.saveAsTable("tambr_rings")
    else:
        columns = """MemberID INT, FirstName STRING, LastName STRING, DateOfBirth DATE, MembershipType STRING,
            SubscriptionFee DOUBLE, Address STRUCT<Street STRING, City STRING, State STRING, ZipCode STRING>"""
        members = spark.read.schema(columns).option("rowTag", "Member").xml(str(src / "members.xml"))
        members.select("*", "Address.*").drop("Address").withColumnRenamed(
            "SubscriptionFee", "subscription_fee"
        ).write.saveAsTable("members")
    return tuple(spark.sql(TOTALS[job]).collect()[0])


def lxml_job(job: str, src: Path, out: Path) -> Totals:
    """The streaming script that a Python user writes: lxml into SQLite."""
    import sqlite3

    from lxml import etree

    def rows() -> Iterator[list[str | None]]:
        for _, member in etree.iterparse(str(src / "members.xml"), tag="Member"):
            yield [leaf.text for leaf in member.iterdescendants() if len(leaf) == 0]
            member.clear()
            member.getparent().remove(member)

    with sqlite3.connect(out / "peer.db") as db:
        db.execute(
            "CREATE TABLE members (id INTEGER, first, last, born, kind, subscription_fee REAL, street, city, state, zip)"
        )
        db.executemany("INSERT INTO members VALUES (?,?,?,?,?,?,?,?,?,?)", rows())
    return tuple(db.execute(TOTALS[job]).fetchone())


ENGINES = {"duckdb": duckdb_job, "sqlite3": sqlite3_job, "spark": spark_job, "lxml": lxml_job}
PEERS = {"sales": ["duckdb", "sqlite3", "spark"], "rings": ["duckdb", "spark"], "xml": ["lxml", "spark"]}

if __name__ == "__main__":
    engine, job, src, out = sys.argv[1:]
    print(json.dumps(ENGINES[engine](job, Path(src).resolve(), Path(out).resolve())))
