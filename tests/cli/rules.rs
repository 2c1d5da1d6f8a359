//! The user's own rules, in loads and in replays.

use serde_json::json;

use crate::sales::{HEADER, shop};
use crate::sandbox::Sandbox;

const IDS: &str = "SELECT id FROM orders ORDER BY id";
const COUNTS: &str = "Status, Rows_Inserted, Rows_Rejected";
const FAILURES: &str = "SELECT Failure_Reason FROM dq_failures";

fn store() -> Sandbox {
    let store = Sandbox::new();
    store.execute(
        "CREATE TABLE orders (id INTEGER, store_id TEXT COLLATE NOCASE, amount REAL, day DATE DEFAULT '2000-01-01',
                              _audit_id INTEGER);
         CREATE TABLE stores (id TEXT, _audit_id INTEGER); INSERT INTO stores (id) VALUES ('a')",
    );
    store.write("orders.csv", "id,store_id,amount\n1,a,9\n2,b,\"1,200.50\"\n3,,\n");
    store
}

#[test]
fn rules_are_added_listed_and_removed() {
    let store = store();
    store.ok("rule add ORDERS Big --when 'amount > 100' --action warn");
    store.fails("rule add orders big --when 1").says(&["already has a rule"]);
    let listed = json!([{ "table": "orders", "name": "Big", "when": "amount > 100", "action": "warn" }]);
    assert_eq!(store.json("rule list"), listed);
    store.fails("rule remove orders Bigg").says(&["Did you mean Big?"]);
    store.ok("rule remove Orders big");
    assert_eq!(store.json("rule list"), json!([]));
}

#[test]
fn a_condition_that_does_not_compile_is_refused() {
    let store = store();
    for condition in
        ["amont > 1", "\"amont\" > 1", "amount >", "1) OR (1", "1; DROP TABLE stores", "id = :id", "count(*)", ""]
    {
        store.fails(&format!("rule add orders Bad --when '{condition}'")).says(&["rule"]);
    }
    store.fails("rule add ordres Bad --when 1").says(&["Did you mean orders?"]);
    store.fails("rule add audit_log Bad --when 1").says(&["bookkeeping"]);
    assert_eq!(store.json("rule list"), json!([]));
}

#[test]
fn a_true_condition_rejects_its_row_with_every_reason_and_null_does_not() {
    let store = store();
    store.ok("rule add orders Big --when 'amount > 100'");
    store.ok("rule add orders Closed --when \"store_id = 'b' -- for repairs\"");
    store.ok("import orders orders.csv");
    assert_eq!(store.last_batch(COUNTS), "COMPLETED|2|1");
    assert_eq!(store.rows(IDS), ["1", "3"]);
    assert_eq!(store.rows(FAILURES), ["Big", "Closed"]);
}

#[test]
fn a_rule_may_fail_or_warn_in_a_load_and_in_a_replay() {
    let store = store();
    store.ok("rule add orders Big --when 'amount > 100' --action fail");
    store.fails("import orders orders.csv --on-error reject").says(&["line 3", "\"Big\""]);
    store.ok("rule remove orders Big");
    store.ok("rule add orders Paid --when 'amount > 0' --action warn");
    store.ok("import orders orders.csv --dry-run").says(&["warning", "2 rows, first on line 2", "\"Paid\""]);

    store.ok("rule add orders Wait --when 1");
    store.ok("import orders orders.csv");
    store.ok("rule remove orders Wait");
    store.ok("rule add orders Big --when 'amount > 100' --action fail");
    store.fails("replay").says(&["orders.csv, line 3", "\"Big\""]);
    assert_eq!(store.count("orders"), 0);
    store.ok("rule remove orders Big");
    store.ok("replay").says(&["2 rows, first on line 2", "\"Paid\""]);
    assert_eq!(store.rows(IDS), ["1", "2", "3"]);
}

#[test]
fn a_condition_sees_the_tables_types_collations_and_defaults() {
    let store = store();
    store.ok(r#"rule add orders Seen --when "amount = '1200.5' AND store_id = 'B' AND day = '2000-01-01'""#);
    store.ok("rule add orders Near --when 'geodist(40, -75, 41, -76) < amount * 10 AND sqrt(amount) = 3'");
    store.ok("import orders orders.csv");
    assert_eq!(store.rows(FAILURES), ["Near", "Seen"]);
}

#[test]
fn a_condition_sees_the_tables_as_they_were_before_the_rows_file() {
    let store = store();
    store.ok("rule add orders Again --when 'EXISTS (SELECT 1 FROM orders AS old WHERE old.id = orders.id)'");
    // The repeat comes thousands of rows later, long after the first is written.
    let filler = ",x\n".repeat(5000);
    store.write("a.csv", format!("id,store_id\n1,a\n{filler}1,a\n")).write("b.csv", "id\n1\n2\n");
    let keyed = "SELECT id FROM orders WHERE id NOT NULL ORDER BY id";
    store.ok("import orders a.csv b.csv");
    assert_eq!(store.rows(keyed), ["1", "1", "2"]);
    store.ok("import orders b.csv --replace");
    assert_eq!(store.rows(keyed), ["1", "2"]);
}

#[test]
fn a_replay_tests_file_by_file_and_oldest_first() {
    let store = store();
    store.write("a.csv", "id,store_id\n1,a\n1,b\n").write("b.csv", "id,store_id\n1,c\n2,d\n");
    store.ok("rule add orders Wait --when 1");
    store.ok("import orders a.csv b.csv");
    store.ok("rule remove orders Wait");
    store.ok("rule add orders Again --when 'id IN (SELECT id FROM orders)'");
    store.ok("replay");
    assert_eq!(store.rows("SELECT store_id FROM orders"), ["a", "b", "d"]);
    assert_eq!(store.json("rejects")[0]["_reasons"], "Again");
}

#[test]
fn a_rule_and_a_replay_serve_a_late_dimension() {
    let store = store();
    store.ok("rule add orders 'Unknown store' --when '(store_id IN (SELECT id FROM stores)) IS NOT TRUE'");
    store.ok("import orders orders.csv");
    store.write("stores.csv", "id\nb\n").ok("import stores stores.csv");
    for counts in ["COMPLETED|1|1", "COMPLETED|0|1"] {
        store.ok("replay");
        assert_eq!(store.last_batch(COUNTS), counts);
    }
    assert_eq!(store.rows("SELECT id, amount FROM orders"), ["1|9.0", "2|1200.5"]);
    assert_eq!(store.rows(FAILURES), ["Unknown store", "Unknown store"]);
    store.execute("DROP TABLE stores").fails("replay").says(&["Unknown store", "stores", "rule remove"]);
}

#[test]
fn a_rule_stops_overlapping_sales_files() {
    let shop = shop();
    let overlap = "(Transaction_ID, Product_ID) IN (SELECT Transaction_ID, Product_ID FROM fact_sales)";
    shop.ok(&format!("rule add fact_sales Overlap --when '{overlap}'"));
    for (name, ids) in [("a.csv", 0..5000), ("b.csv", 4990..5010)] {
        shop.write(
            name,
            format!("{HEADER}{}", ids.map(|id| format!("{id},100,7,2024-03-01,1,1\n")).collect::<String>()),
        );
    }
    shop.ok("load-sales a.csv b.csv");
    assert_eq!(shop.last_batch(COUNTS), "COMPLETED|5010|10");
    assert_eq!(shop.row("SELECT min(Transaction_ID), max(Transaction_ID) FROM dq_failures"), "4990|4999");
}

#[test]
fn sales_rules_come_after_the_joins() {
    let shop = shop();
    shop.ok(r#"rule add fact_sales Big --when "Customer_Segment IS NOT 'Retail' AND Total_Sales_Amount > 50""#);
    shop.write("a.csv", format!("{HEADER}1,100,7,2024-03-01,3,20\n2,101,7,2024-03-01,3,20\n3,102,7,2024-03-01,3,20\n"));
    shop.ok("import stg_sales_transactions a.csv");
    shop.ok("load-sales");
    assert_eq!(shop.last_batch("Rows_Inserted, Rows_Rejected, Rows_Unmatched"), "1|1|1");
    shop.execute("INSERT INTO dim_customer (Customer_ID, Customer_Segment) VALUES (102, 'Online')").ok("replay");
    assert_eq!(shop.rows("SELECT Transaction_ID, Failure_Reason FROM dq_failures"), ["2|Big", "3|Big"]);
}
