//! `load-sales`, from staging and from files.

use crate::sandbox::{Run, Sandbox};

pub(crate) const HEADER: &str = "Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price\n";
pub(crate) const COUNTS: &str = "Status, Rows_Read, Rows_Inserted, Rows_Rejected, Rows_Unmatched";
const FACTS: &str = "SELECT Transaction_ID, Customer_ID, Product_ID, Sales_Date, Quantity, Unit_Price,
                            Total_Sales_Amount, Region_ID, Customer_Segment FROM fact_sales";
const FAILURES: &str = "SELECT Transaction_ID, Failure_Reason FROM dq_failures";

/// A warehouse with customers 100 and 101, and a few days.
pub(crate) fn shop() -> Sandbox {
    let shop = Sandbox::new();
    fill_dimensions(&shop);
    shop
}

pub(crate) fn fill_dimensions(shop: &Sandbox) {
    shop.execute(
        "INSERT INTO dim_customer (Customer_ID, Customer_Segment) VALUES (100, 'Retail'), (101, 'Online');
         INSERT INTO dim_date (Date_Value, Region_ID)
         VALUES ('2024-03-01', 1), ('2024-03-02', 2), ('1900-01-01', 3), ('2099-12-31', 4)",
    );
}

/// Loads `rows` from a file and, as text that another client wrote, from staging. Checks both.
fn both_ways(rows: &str, flags: &str, check: impl Fn(&Sandbox, Run)) {
    let direct = shop();
    direct.write("day.csv", format!("{HEADER}{rows}"));
    check(&direct, direct.run(&format!("load-sales day.csv {flags}")));

    let staged = shop();
    let columns = HEADER.trim_end();
    staged.execute(&format!("DROP TABLE stg_sales_transactions; CREATE TABLE stg_sales_transactions ({columns})"));
    for row in rows.lines() {
        staged.execute(&format!("INSERT INTO stg_sales_transactions VALUES ('{}')", row.replace(',', "','")));
    }
    let run = staged.run(&format!("load-sales {flags}"));
    let left = if run.status == Some(0) { 0 } else { rows.lines().count() };
    assert_eq!(staged.count("stg_sales_transactions"), left);
    check(&staged, run);
}

#[test]
fn valid_rows_become_facts() {
    both_ways("1,100,7,2024-03-01,3,19.99\nC2,101.0,85123A,2024-03-02 08:26:00,7,0.001\n", "", |shop, run| {
        run.exits(0).prints(&["COMPLETED"]);
        let facts =
            ["1|100|7|2024-03-01|3|19.99|59.97|1|Retail", "C2|101|85123A|2024-03-02 08:26:00|7|0.001|0.007|2|Online"];
        assert_eq!(shop.rows(FACTS), facts);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|2|2|0|0");
        assert_eq!(shop.count("fact_sales WHERE _audit_id = 1"), 2);
        assert_eq!(shop.count("dq_failures"), 0);
    });
}

#[test]
fn a_row_without_a_customer_is_rejected() {
    both_ways("1,,7,2024-03-01,3,1\n2,100,7,2024-03-01,3,1\n", "", |shop, run| {
        run.exits(0).prints(&["Missing CustomerID", "stockroom rejects 1"]);
        assert_eq!(shop.rows(FAILURES), ["1|Missing CustomerID"]);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|2|1|1|0");
        assert_eq!(
            shop.row("SELECT Batch_ID, Table_Name, Held_ID FROM dq_failures"),
            shop.last_batch("Batch_ID, 'fact_sales', 1")
        );
    });
}

#[test]
fn a_quantity_below_one_or_empty_is_rejected() {
    both_ways("1,100,7,2024-03-01,-1,1\n2,100,7,2024-03-01,0,1\n3,100,7,2024-03-01,,1\n", "", |shop, run| {
        run.exits(0);
        assert_eq!(shop.rows(FAILURES), ["1|Invalid Quantity", "2|Invalid Quantity", "3|Invalid Quantity"]);
        assert_eq!(shop.count("fact_sales"), 0);
    });
}

#[test]
fn no_rows_is_a_completed_batch() {
    both_ways("", "", |shop, run| {
        run.exits(0);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|0|0|0|0");
    });
}

#[test]
fn a_row_that_fails_both_rules_counts_once_and_is_logged_twice() {
    both_ways("1,,7,2024-03-01,0,1\n2,,7,2024-03-01,-5,1\n", "", |shop, run| {
        run.exits(0);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|2|0|2|0");
        assert_eq!(
            shop.rows(FAILURES),
            ["1|Missing CustomerID", "1|Invalid Quantity", "2|Missing CustomerID", "2|Invalid Quantity"]
        );
    });
}

#[test]
fn an_unknown_customer_or_date_is_held_as_unmatched() {
    both_ways("1,999,7,2024-03-01,1,1\n2,100,7,2031-01-01,1,1\n3,100,7,,1,1\n", "", |shop, run| {
        run.exits(0).prints(&["Unknown Customer_ID", "Unknown Sales_Date", "stockroom replay"]);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|3|0|0|3");
        assert_eq!(shop.count("dq_failures"), 0);
        assert_eq!(shop.json("rejects").as_array().unwrap().len(), 3);
    });
}

#[test]
fn a_missing_column_fails_by_name() {
    let shop = shop();
    shop.write(
        "day.csv",
        "Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantty,Unit_Price\n1,100,7,2024-03-01,1,1\n",
    );
    shop.fails("load-sales day.csv").says(&["day.csv", "Quantity", "--map Quantty=Quantity"]);
    assert_eq!(shop.last_batch(COUNTS), "FAILED|0|0|0|0");

    shop.execute(
        "ALTER TABLE stg_sales_transactions DROP Quantity; INSERT INTO stg_sales_transactions (Customer_ID) VALUES (1)",
    );
    shop.fails("load-sales").says(&["stg_sales_transactions", "Quantity"]);
    assert_eq!(shop.last_batch("Status, Message LIKE '%Quantity%'"), "FAILED|1");
    assert_eq!(shop.count("stg_sales_transactions"), 1);
}

#[test]
fn a_wrong_value_fails_the_batch_or_holds_its_row() {
    let rows = "1,100,7,2024-03-01,1,1\n2,100,7,2024-03-01,five,1\n";
    both_ways(rows, "", |shop, run| {
        let run = run.exits(1).says(&["column Quantity", "\"five\"", "--on-error reject"]);
        assert!(run.stderr.contains("day.csv, line 3") || run.stderr.contains("stg_sales_transactions, row 2"));
        assert_eq!(shop.last_batch("Status, Rows_Inserted, Message LIKE '%five%'"), "FAILED|0|1");
        assert_eq!(shop.count("fact_sales"), 0);
    });
    both_ways(rows, "--on-error reject", |shop, run| {
        run.exits(0);
        assert_eq!(shop.last_batch(COUNTS), "COMPLETED|2|1|1|0");
        assert_eq!(shop.rows(FAILURES), ["2|Wrong value in Quantity"]);
    });
}

#[test]
fn rows_with_one_transaction_id_are_judged_each_alone() {
    both_ways("1,100,7,2024-03-01,1,1\n1,100,8,2024-03-01,1,1\n1,100,9,2024-03-01,0,1\n", "", |shop, run| {
        run.exits(0);
        assert_eq!(shop.rows("SELECT Product_ID FROM fact_sales"), ["7", "8"]);
    });
}

#[test]
fn extreme_values_load() {
    both_ways("1,100,7,1900-01-01,1,0\n2,100,7,2099-12-31,1000000,99999.99\n", "", |shop, run| {
        run.exits(0);
        let facts =
            ["1|100|7|1900-01-01|1|0.0|0.0|3|Retail", "2|100|7|2099-12-31|1000000|99999.99|99999990000.0|4|Retail"];
        assert_eq!(shop.rows(FACTS), facts);
    });
}

#[test]
fn a_total_that_no_double_holds_is_a_wrong_value() {
    both_ways("1,100,7,2024-03-01,1000,1e308\n", "", |_, run| drop(run.exits(1).says(&["Total_Sales_Amount"])));
}

#[test]
fn an_empty_price_gives_no_total_and_a_warning() {
    both_ways("1,100,7,2024-03-01,2,\n", "", |shop, run| {
        run.exits(0).says(&["warning", "no Unit_Price"]);
        assert_eq!(shop.row("SELECT Unit_Price, Total_Sales_Amount FROM fact_sales"), "NULL|NULL");
    });
}

#[test]
fn the_date_is_the_day_and_time_as_written() {
    let rows = "1,100,7,2024-03-01T23:30:00-05:00,1,1\n2,100,7,2024-03-02 00:00:00,1,1\n";
    let expected = ["2024-03-01 23:30:00|1", "2024-03-02|2"];
    both_ways(rows, "", |shop, _| assert_eq!(shop.rows("SELECT Sales_Date, Region_ID FROM fact_sales"), expected));

    let shop = shop();
    shop.write("day.csv", format!("{HEADER}{rows}")).ok("import stg_sales_transactions day.csv");
    shop.ok("load-sales");
    assert_eq!(shop.rows("SELECT Sales_Date, Region_ID FROM fact_sales"), expected);
}

#[test]
fn evidence_in_the_last_staged_row_settles_the_first() {
    let shop = shop();
    shop.execute(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
         INSERT INTO stg_sales_transactions SELECT i, 100, 7, iif(i < 10000, '01/03/2024', '31/12/2099'), 1, 1, NULL FROM n",
    );
    shop.ok("load-sales").says(&["--date-order dmy"]);
    assert_eq!(
        shop.rows("SELECT Sales_Date, count(*) FROM fact_sales GROUP BY 1"),
        ["2024-03-01|9999", "2099-12-31|1"]
    );
}

#[test]
fn dimension_keys_go_through_the_parsers() {
    let shop = shop();
    shop.execute("INSERT INTO dim_customer VALUES ('200', 'Text key', NULL), ('00300', 'Code', NULL)");
    shop.write(
        "day.csv",
        format!("{HEADER}1,200,7,2024-03-01,1,1\n2,00300,7,2024-03-01,1,1\n3,300,7,2024-03-01,1,1\n"),
    );
    shop.ok("load-sales day.csv");
    assert_eq!(shop.rows("SELECT Customer_ID, Customer_Segment FROM fact_sales"), ["200|Text key", "00300|Code"]);

    shop.execute("INSERT INTO dim_customer VALUES ('100', 'Twin', NULL)");
    shop.fails("load-sales day.csv --force").says(&["dim_customer", "two rows", "\"100\""]);
}

#[test]
fn a_missing_file_or_table_fails_and_is_audited() {
    let shop = shop();
    shop.write("day.csv", format!("{HEADER}1,100,7,2024-03-01,1,1\n"));
    shop.fails("load-sales day.csv absent.csv").says(&["absent.csv", "no such file"]);
    shop.execute("DROP TABLE dim_date").fails("load-sales day.csv").says(&["dim_date", "stockroom init"]);
    assert_eq!(shop.rows("SELECT Status FROM audit_log"), ["FAILED", "FAILED"]);
    assert_eq!(shop.count("fact_sales"), 0);
}

#[test]
fn loading_files_leaves_staging_alone() {
    let shop = shop();
    shop.write("a.csv", format!("{HEADER}1,100,7,2024-03-01,1,1\n")).ok("import stg_sales_transactions a.csv");
    shop.write("b.csv", format!("{HEADER}2,100,7,2024-03-01,1,1\n")).ok("load-sales b.csv");
    assert_eq!((shop.count("stg_sales_transactions"), shop.count("fact_sales")), (1, 1));
}

#[test]
fn a_sales_file_has_one_target_whether_staged_or_not() {
    let shop = shop();
    shop.write("a.csv", format!("{HEADER}1,100,7,2024-03-01,1,1\n"))
        .write("b.csv", format!("{HEADER}2,100,7,2024-03-01,1,1\n"));
    shop.ok("import stg_sales_transactions a.csv");
    shop.ok("load-sales a.csv").says(&["batch 1"]);
    // Not yet taken, so a replacement frees it.
    shop.ok("import stg_sales_transactions a.csv --replace");
    assert_eq!(shop.count("stg_sales_transactions"), 1);
    shop.ok("load-sales");
    shop.ok("load-sales b.csv");

    shop.ok("import stg_sales_transactions a.csv b.csv --replace").says(&["batch 3", "batch 5"]);
    assert_eq!((shop.count("stg_sales_transactions"), shop.count("fact_sales")), (0, 2));
}
