//! `replay`.

use crate::sales::{COUNTS, shop};
use crate::sandbox::Sandbox;
use crate::state::bad_night;

#[test]
fn a_row_that_now_passes_loads_exactly_once() {
    let shop = bad_night();
    shop.ok("import dim_customer late.csv");
    shop.ok("replay");
    assert_eq!(shop.last_batch(COUNTS), "COMPLETED|3|1|2|0");
    shop.ok("replay");
    assert_eq!(shop.last_batch(COUNTS), "COMPLETED|2|0|2|0");
    let facts = shop.rows("SELECT Transaction_ID, Total_Sales_Amount, Customer_Segment, _audit_id FROM fact_sales");
    assert_eq!(facts, ["1|1.5|Retail|1", "3|4.5|Late|3"]);
    assert_eq!(shop.held_ids(), ["1", "3"]);
    assert_eq!(shop.count("dq_failures"), 2);
}

#[test]
fn a_new_reason_is_logged_once_even_if_it_goes_and_comes_back() {
    let shop = bad_night();
    shop.ok("import dim_customer late.csv");
    let add = "rule add fact_sales Three --when 'Quantity = 3'";
    for line in [add, "replay", "replay", "undo 4", "replay"] {
        shop.ok(line);
    }
    assert_eq!(shop.listed("rejects --reason three", &["_held_id"]), ["2"]);
    assert_eq!(shop.rows("SELECT Failure_Reason FROM dq_failures WHERE Held_ID = 2"), ["Three"]);
}

#[test]
fn only_the_chosen_rows_are_tried() {
    let shop = bad_night();
    shop.write_sales("next.csv", "5,999,7,2024-03-01,1,1\n").ok("load-sales next.csv");
    shop.ok("import dim_customer late.csv");
    shop.fails("replay --max-rejected 1").says(&["--max-rejected"]);
    shop.ok("replay --reason quantity").prints(&["rejects 5 --discard"]);
    shop.ok("replay 2");
    assert_eq!(shop.held_ids(), ["1", "2", "3"]);
    shop.ok("replay --reason unknown --max-rejected 0");
    assert_eq!(shop.held_ids(), ["1", "3"]);
}

#[test]
fn files_go_oldest_first_and_each_sees_those_before_it() {
    let shop = shop();
    shop.ok("rule add fact_sales Again --when 'Transaction_ID IN (SELECT Transaction_ID FROM fact_sales)'");
    shop.write_sales("a.csv", "1,999,7,2024-03-01,1,1\n1,999,8,2024-03-01,1,1\n");
    shop.write_sales("b.csv", "1,999,9,2024-03-01,1,1\n").ok("load-sales a.csv b.csv");
    shop.execute("INSERT INTO dim_customer (Customer_ID) VALUES (999)").ok("replay");
    assert_eq!(shop.rows("SELECT Product_ID FROM fact_sales"), ["7", "8"]);
    assert_eq!(shop.listed("rejects", &["_source_file", "_reasons"]), ["b.csv|Again"]);
}

#[test]
fn a_row_is_read_as_its_file_was() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (day DATE, price REAL, note TEXT, store TEXT)");
    shop.ok("rule add t Wait --when 'price > 1000'");
    // The evidence is in the row that loads at once.
    shop.write("in.csv", "When;price;note\n03/04/2024;1.200;-\n13/04/2024;2,5;x\n");
    shop.ok("import t in.csv --map When=day --set store=North --null -");
    std::fs::remove_file(shop.path("in.csv")).unwrap();
    shop.ok("rule remove t Wait");
    shop.ok("replay");
    assert_eq!(shop.rows("SELECT * FROM t"), ["2024-04-13|2.5|x|North", "2024-04-03|1200.0|NULL|North"]);
}

#[test]
fn a_table_that_has_lost_a_column_or_is_gone_keeps_its_held_rows() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (a INTEGER, b)").write("in.csv", "a,b\nx,1\n").ok("import t in.csv --on-error reject");
    shop.execute("ALTER TABLE t DROP b").fails("replay").says(&["column b", "rejects --output"]);
    shop.execute("DROP TABLE t").fails("replay").says(&["no table t", "--discard"]);
    assert_eq!(shop.listed("rejects --table t", &["a", "b"]), ["x|1"]);
}
