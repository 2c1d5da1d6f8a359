//! `init --bare` and `--built-in`

use serde_json::json;

use crate::sandbox::Sandbox;

const TABLES: &str =
    "SELECT name FROM sqlite_schema WHERE tbl_name NOT GLOB '_stockroom_*' AND name NOT GLOB 'sqlite_*'
                      AND tbl_name NOT IN ('audit_log', 'audit_steps', 'dq_failures') ORDER BY 1";

fn bare() -> Sandbox {
    let shop = Sandbox::empty();
    assert_eq!(shop.json("init --bare")["bare"], true);
    shop
}

#[test]
fn it_stays_bare_until_the_built_in_tables_are_asked_for() {
    let shop = bare();
    shop.ok("init").prints(&["up to date, without the built-in"]);
    assert_eq!((shop.rows(TABLES), shop.json("check")), (vec![], json!({"problems": [], "notes": []})));
    for command in ["load-sales", "rings", "person-info", "ingest-xml a.xml"] {
        shop.write("a.xml", "<a/>").fails(command).says(&["is bare", "init --built-in"]);
    }
    shop.run("init --bare --built-in").exits(2);
    assert_eq!(shop.json("init --built-in")["bare"], false);
    assert_eq!(shop.rows(TABLES), Sandbox::new().rows(TABLES));
    shop.ok("load-sales");
}

#[test]
fn the_names_mean_nothing_special_in_it() {
    let shop = bare();
    shop.write("a.csv", "Transaction_ID,Quantity,Sales_Date\n1,2,2024-03-01T23:00:00-02:00\n");
    for table in ["stg_sales_transactions", "fact_sales"] {
        shop.ok(&format!("import {table} a.csv --create"));
        assert_eq!(shop.rows(&format!("SELECT Sales_Date FROM {table}")), ["2024-03-02 01:00:00"]);
    }
    shop.write("b.csv", "Transaction_ID\n2\n").ok("import stg_sales_transactions b.csv");
    shop.fails("load-sales").says(&["is bare"]);
}

#[test]
fn the_users_own_tables_outlast_its_bareness() {
    let shop = bare();
    shop.write("a.csv", "name\nAda\n").ok("import Person a.csv --create");
    shop.ok("init --built-in").says(&["your own Person stays"]);
    assert_eq!(shop.rows("SELECT name FROM Person"), ["Ada"]);
    shop.execute("ALTER TABLE dim_date RENAME TO days");
}

#[test]
fn a_warehouse_in_use_is_not_made_bare() {
    let shop = Sandbox::new();
    shop.execute("INSERT INTO dim_customer (Customer_ID) VALUES (1)");
    shop.fails("init --bare").says(&["dim_customer has rows"]);
    shop.execute("DELETE FROM dim_customer").ok("load-sales");
    shop.fails("init --bare").says(&["has run batches"]);
    assert_eq!(shop.rows(TABLES), Sandbox::new().rows(TABLES));
}
