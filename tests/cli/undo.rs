//! `undo`, and each thing that it refuses.

use crate::sales::shop;
use crate::sandbox::Sandbox;
use crate::state::{BAD_NIGHT, bad_night};

#[track_caller]
pub(crate) fn assert_refused(shop: &Sandbox, id: u32, reason: &[&str]) {
    let before = shop.contents();
    shop.fails(&format!("undo {id}")).says(&[&format!("batch {id} cannot be undone")]).says(reason);
    assert_eq!(shop.last_batch("Procedure_Name, Status"), "undo|FAILED");
    assert_eq!(shop.contents(), before);
}

#[test]
fn it_removes_one_batchs_rows_keeps_the_history_and_frees_the_file() {
    let shop = bad_night();
    shop.write_sales("next.csv", "5,100,7,2024-03-01,1,1\n6,,7,2024-03-01,1,1\n").ok("load-sales next.csv");
    shop.ok("undo 1").prints(&["removed 1 row and 3 held rows"]);
    assert_eq!(shop.last_batch("Procedure_Name, Status, Rows_Deleted"), "undo|COMPLETED|1");
    assert_eq!(shop.rows("SELECT Transaction_ID FROM fact_sales"), ["5"]);
    assert_eq!(shop.held_ids(), ["4"]);
    assert_eq!((shop.count("dq_failures"), shop.count("audit_log WHERE Status = 'COMPLETED'")), (3, 3));
    assert_eq!(shop.json("load-sales day.csv next.csv")["Rows_Read"], 4);
}

#[test]
fn staged_rows_go_back_exactly_as_they_were() {
    let shop = shop();
    shop.write_sales("day.csv", BAD_NIGHT).ok("import stg_sales_transactions day.csv");
    shop.execute(
        "ALTER TABLE stg_sales_transactions ADD Extra;
         INSERT INTO stg_sales_transactions VALUES ('5', '100', ' x ', '1 March 2024', 'five', '$1', NULL, x'00ff')",
    );
    let staged = shop.rows("SELECT typeof(Customer_ID), * FROM stg_sales_transactions");
    shop.ok("load-sales --on-error reject");
    assert_refused(&shop, 1, &["batch 2 took its rows from staging", "Undo batch 2 first"]);
    shop.ok("undo 2").prints(&["put 5 back"]);
    assert_eq!(shop.rows("SELECT typeof(Customer_ID), * FROM stg_sales_transactions"), staged);
    shop.ok("undo 1");
    assert_eq!((shop.count("stg_sales_transactions"), shop.count("fact_sales"), shop.held_ids().len()), (1, 0, 0));
}

#[test]
fn staged_rows_that_are_no_longer_on_record_are_refused() {
    let shop = shop();
    shop.write_sales("day.csv", BAD_NIGHT).ok("import stg_sales_transactions day.csv");
    shop.ok("load-sales");
    assert_refused(shop.execute("DELETE FROM _stockroom_stash"), 2, &["no longer on record"]);
}

#[test]
fn a_file_taken_from_the_users_own_staging_table_is_not_staged_again() {
    let shop = shop();
    let columns = crate::sales::HEADER.trim_end();
    shop.execute(&format!("DROP TABLE stg_sales_transactions; CREATE TABLE stg_sales_transactions ({columns})"));
    shop.write_sales("day.csv", BAD_NIGHT).ok("import stg_sales_transactions day.csv");
    shop.ok("load-sales");
    shop.ok("import stg_sales_transactions day.csv --replace").says(&["batch 1"]);
    shop.ok("undo 2");
    shop.ok("import stg_sales_transactions day.csv --replace");
    assert_eq!(shop.last_batch("Rows_Deleted, Rows_Inserted"), "4|4");
}

#[test]
fn released_and_corrected_rows_are_held_again_as_they_were() {
    let shop = bad_night();
    let held = shop.json("rejects");
    shop.ok("rejects -o fix.csv");
    shop.edit("fix.csv", ",2,,7", ",2,100,7").edit("fix.csv", ",4,101,7,2024-03-02,0", ",4,999,7,2024-03-02,4");
    shop.ok("load-sales fix.csv");
    shop.ok("import dim_customer late.csv");
    shop.ok("replay");
    assert_refused(&shop, 2, &["batch 4 released rows that it corrected", "Undo batch 4 first"]);
    assert_refused(&shop, 1, &["batch 2 released rows that it held", "Undo batch 4 first, then batch 2"]);
    shop.ok("undo 4").prints(&["held 2 again"]);
    shop.ok("undo 2");
    assert_eq!(shop.json("rejects"), held);
    assert_eq!(shop.count("fact_sales"), 1);
    shop.ok("check");
}

#[test]
fn what_is_undone_failed_or_an_undo_is_refused() {
    let shop = bad_night();
    shop.ok("undo 1");
    assert_refused(&shop, 1, &["batch 2 has already undone it"]);
    assert_refused(&shop, 2, &["an undo itself"]);
    assert_refused(&shop, 3, &["did not complete"]);
}

#[test]
fn a_command_does_not_find_its_own_batch() {
    for line in ["undo 1", "replay 1", "rejects 1 --discard"] {
        for flag in ["", "--dry-run"] {
            Sandbox::new().fails(&format!("{line} {flag}")).says(&["there is no batch \"1\""]);
        }
    }
    bad_night().fails("replay 2").says(&["there is no batch \"2\""]);
}

#[test]
fn with_no_undo_updates_and_replacements_are_refused_and_so_is_what_they_touched() {
    for (flag, earlier) in [("--upsert", "batch 3 updated"), ("--replace", "batch 3 deleted")] {
        let shop = bad_night();
        shop.ok("import dim_customer late.csv");
        shop.ok(&format!("import dim_customer late.csv {flag} --no-undo"));
        assert_refused(&shop, 3, &["--no-undo", "backup"]);
        assert_refused(&shop, 2, &[earlier, "backup"]);
    }
}

#[test]
fn an_upsert_that_only_added_is_undone() {
    let shop = bad_night();
    shop.ok("import dim_customer late.csv --upsert");
    shop.ok("undo 2");
    assert_eq!(shop.count("dim_customer"), 2);
}

#[test]
fn with_no_undo_a_script_and_a_load_into_the_users_own_table_are_refused() {
    let shop = bad_night();
    shop.write("job.sql", "CREATE TABLE mine (Customer_ID, Customer_Segment);").ok("run job.sql --no-undo");
    shop.ok("import mine late.csv --no-undo");
    assert_refused(&shop, 2, &["--no-undo"]);
    assert_refused(&shop, 3, &["--no-undo"]);
}

#[test]
fn rows_that_are_no_longer_all_there_are_refused() {
    for sql in ["DELETE FROM fact_sales", "DROP TABLE fact_sales", "INSERT INTO fact_sales SELECT * FROM fact_sales"] {
        assert_refused(bad_night().execute(sql), 1, &["left 1 row in fact_sales", "stockroom check"]);
    }
}

#[test]
fn rows_that_others_refer_to_are_refused() {
    for action in ["NO ACTION", "CASCADE", "SET NULL"] {
        let shop = bad_night();
        shop.ok("import dim_customer late.csv");
        shop.execute(&format!(
            "CREATE TABLE visit (who REFERENCES dim_customer ON DELETE {action}); INSERT INTO visit VALUES (999)"
        ));
        assert_refused(&shop, 2, &["rows of visit"]);

        shop.execute(&format!(
            "CREATE TABLE staff (id INT PRIMARY KEY, boss INT REFERENCES staff ON DELETE {action}, _audit_id)"
        ));
        shop.write("a.csv", "id,boss\n1,\n2,1\n").ok("import staff a.csv");
        shop.write("b.csv", "id,boss\n3,2\n").ok("import staff b.csv");
        assert_refused(&shop, 4, &["rows of staff"]);
        shop.ok("undo 5");
        shop.ok("undo 4").prints(&["removed 2 rows"]);
    }
}

#[test]
fn a_replay_that_wrote_parents_and_children_is_undone_children_first() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE a (id INT PRIMARY KEY, _audit_id); CREATE TABLE b (id INT REFERENCES a, _audit_id)");
    shop.write("in.csv", "id\n1\n");
    for line in
        ["rule add a Wait --when 1", "import a in.csv", "import b in.csv --on-error reject", "rule remove a Wait"]
    {
        shop.ok(line);
    }
    assert_eq!(shop.json("replay")["Rows_Inserted"], 2);
    shop.ok("undo 5");
    assert_eq!(shop.held_ids(), ["1", "2"]);
}
