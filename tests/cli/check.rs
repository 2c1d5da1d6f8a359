//! `check`: each thing that it looks for, it finds.

use crate::sandbox::Sandbox;
use crate::state::{BAD_NIGHT, WAREHOUSE};

/// Batch 1 staged four sales, 2 took them, 3 brought a customer, and 4 released one sale.
fn mended_night() -> Vec<u8> {
    let shop = crate::sales::shop();
    shop.write_sales("day.csv", BAD_NIGHT).write("late.csv", "Customer_ID\n999\n");
    for line in ["import stg_sales_transactions day.csv", "load-sales", "import dim_customer late.csv", "replay"] {
        shop.ok(line);
    }
    shop.ok("check").prints(&["is sound"]);
    shop.stored()
}

#[test]
fn broken_bookkeeping_exits_3() {
    let (shop, sound) = (Sandbox::empty(), mended_night());
    for (sql, problem) in [
        ("UPDATE audit_log SET Rows_Read = 9 WHERE Audit_ID = 2", "counts of batch 2 do not add up"),
        ("UPDATE audit_log SET Rows_Read = 2, Rows_Inserted = 2 WHERE Audit_ID = 3", "batch 3 wrote 1 row,"),
        ("UPDATE audit_log SET Rows_Skipped = 2, Rows_Rejected = 0 WHERE Audit_ID = 2", "batch 2 held 3 rows, but"),
        ("UPDATE audit_log SET Status = 'DONE' WHERE Audit_ID = 4", "unknown status DONE"),
        ("UPDATE audit_log SET Rows_Deleted = 'many'", "Rows_Deleted"),
        ("DELETE FROM audit_log WHERE Audit_ID = 1", "batch 1 has rows on record"),
        ("DELETE FROM dq_failures", "dq_failures lacks rows of batch 2"),
        ("DELETE FROM _stockroom_held WHERE held_id = 1", "show 1 held"),
        ("DELETE FROM _stockroom_held_history", "0 released"),
        ("INSERT INTO _stockroom_held VALUES (9, 2, 1, '[]', zeroblob(6), NULL)", "no batch accounts for 1 held row"),
        ("UPDATE _stockroom_held SET cells = x'ff'", "cannot be read"),
        ("UPDATE _stockroom_sources SET reading = '{'", "cannot be read"),
        ("UPDATE _stockroom_sources SET given_up = 'some'", "given_up"),
        ("UPDATE _stockroom_sources SET given_up = 9223372036854775807", "given up"),
        ("UPDATE _stockroom_stash SET block = x'00'", "cannot be read"),
        ("DELETE FROM _stockroom_stash", "took from staging"),
        ("DROP TABLE _stockroom_ledger", "_stockroom_ledger is missing"),
        ("ALTER TABLE audit_log DROP Rows_Read", "Rows_Read"),
    ] {
        let report = shop.write(WAREHOUSE, &sound).execute(sql).run("check --format json").exits(3).json();
        assert!(report["problems"].to_string().contains(problem), "{sql}: {report}");
    }
    shop.run("check --quiet").exits(3).prints(&["is damaged", "Rows_Read"]);
}

#[test]
fn what_other_clients_do_to_their_rows_is_a_note() {
    let (shop, sound) = (Sandbox::empty(), mended_night());
    for (sql, note) in [
        ("INSERT INTO fact_sales (Quantity) VALUES (1)", "fact_sales has 1 row that another client added"),
        ("INSERT INTO fact_sales SELECT * FROM fact_sales", "fact_sales has 2 rows that another client added"),
        ("DELETE FROM fact_sales WHERE _audit_id = 4", "fact_sales lacks 1 row that another client deleted (batch 4)"),
        ("DROP TABLE members", "members is missing"),
        (
            "PRAGMA foreign_keys = OFF; CREATE TABLE t (c REFERENCES dim_customer); INSERT INTO t VALUES (5)",
            "t has rows",
        ),
    ] {
        let report = shop.write(WAREHOUSE, &sound).execute(sql).json("check");
        assert!(report["notes"].to_string().contains(note), "{sql}: {report}");
    }
}

#[test]
fn a_damaged_file_exits_3_and_other_commands_say_so() {
    let (shop, sound) = (Sandbox::empty(), mended_night());
    let number = |sql| shop.write(WAREHOUSE, &sound).row(sql).parse::<usize>().unwrap();
    let (size, page) =
        (number("PRAGMA page_size"), number("SELECT rootpage FROM sqlite_schema WHERE name = 'fact_sales'"));
    let overwritten = |range: std::ops::Range<usize>| {
        let mut bytes = sound.clone();
        bytes[range].fill(0xAA);
        bytes
    };
    for bytes in [overwritten((page - 1) * size..page * size), overwritten(100..size), sound[..3 * size].to_vec()] {
        shop.write(WAREHOUSE, bytes).run("check").exits(3).prints(&["is damaged"]);
        shop.fails("query 'SELECT * FROM fact_sales'").says(&["damaged", "stockroom check"]);
    }
}
