//! `rejects`, `--discard` and `--max-rejected`.

use crate::sales::shop;
use crate::sandbox::Sandbox;
use crate::state::{BAD_NIGHT, MODES, bad_night};

#[test]
fn each_held_row_is_one_line_with_its_place_and_reasons() {
    let listed = bad_night().ok("rejects --format csv").stdout;
    let expected = [
        "_held_id,_audit_id,_source_file,_line,_reasons,Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price",
        "1,1,day.csv,3,Missing CustomerID,2,,7,2024-03-01,2,1.5",
        "2,1,day.csv,4,Unknown Customer_ID,3,999,7,2024-03-01,3,1.5",
        "3,1,day.csv,5,Invalid Quantity,4,101,7,2024-03-02,0,1.5",
    ];
    assert_eq!(listed.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_staged_row_is_known_by_its_table_and_place() {
    let shop = shop();
    shop.write_sales("day.csv", "1,100,7,2024-03-01,1,1\n2,,7,2024-03-01,0,1\n")
        .ok("import stg_sales_transactions day.csv");
    shop.ok("load-sales");
    let listed = shop.listed("rejects", &["_audit_id", "_source_file", "_line", "_reasons"]);
    assert_eq!(listed, ["2|stg_sales_transactions|2|Missing CustomerID; Invalid Quantity"]);
}

#[test]
fn rows_are_chosen_by_batch_table_and_reason() {
    let shop = bad_night();
    shop.write("members.csv", "member_id\nx\n").ok("import members members.csv --on-error reject");
    let ids = |flags: &str| shop.listed(&format!("rejects {flags}"), &["_held_id"]);
    assert_eq!(ids(""), ["1", "2", "3", "4"]);
    assert_eq!(ids("2"), ["4"]);
    assert_eq!(ids("--table FACT_SALES"), ["1", "2", "3"]);
    assert_eq!(ids("1 --reason customer"), ["1", "2"]);
    assert!(ids("--reason \"%'\"").is_empty());
    shop.fails("rejects --table member").says(&["members"]);
    shop.fails("rejects -o fix.csv").says(&["fact_sales and members", "--table"]);
}

#[test]
fn a_discard_is_a_batch_that_keeps_the_history_and_frees_no_id() {
    let shop = bad_night();
    shop.ok("rejects --reason quantity --discard").prints(&["discarded 1 held row"]);
    assert_eq!(shop.last_batch("Procedure_Name, Status, Rows_Deleted"), "rejects|COMPLETED|1");
    assert_eq!(shop.count("dq_failures"), 2);
    shop.ok("load-sales day.csv --force");
    assert_eq!(shop.held_ids(), ["1", "2", "4", "5", "6"]);
    shop.fails("undo 2").says(&["erased"]);
    shop.ok("undo 1");
    shop.ok("check");
}

#[test]
fn a_replacement_gives_up_only_its_own_tables_held_rows() {
    let shop = bad_night();
    shop.write("members.csv", "member_id\nx\n").ok("import members members.csv --on-error reject");
    assert!(!shop.fails("import members members.csv --replace").stderr.contains("gave up"));
    shop.write("good.csv", "member_id\n1\n").ok("import members good.csv --replace").says(&["gave up 1 held row"]);
    assert_eq!(shop.held_ids(), ["1", "2", "3"]);
    shop.ok("check");
}

fn occurrences(shop: &Sandbox, text: &str) -> usize {
    let files = shop.files().into_iter().filter(|name| name.starts_with("warehouse.db"));
    files.map(|name| memchr::memmem::find_iter(&std::fs::read(shop.path(&name)).unwrap(), text).count()).sum()
}

/// Enough rows, of unequal size, for pages to split, merge and overflow.
fn sales_with_secrets() -> String {
    let row = |id: usize| {
        let padding = "x".repeat(if id.is_multiple_of(401) { 20_000 } else { id * 37 % 150 });
        match id * id % 7 {
            0 => format!("{id},100,sold{padding},2024-03-01,1,1\n"),
            1 => format!("{id},999,kept{padding},2024-03-01,1,1\n"),
            _ => format!("{id},998,secret{padding}secret,2024-03-01,0,1\n"),
        }
    };
    (0..3000).map(row).collect()
}

#[test]
fn discarded_values_are_gone_from_the_file() {
    let direct = ["load-sales day.csv"];
    let staged = ["import stg_sales_transactions day.csv", "load-sales"];
    let twice = ["import stg_sales_transactions day.csv", "load-sales", "undo 2", "load-sales"];
    let corrected = ["load-sales day.csv", "rejects -o fix.csv", "load-sales fix.csv"];
    for (lines, mode) in [&direct[..], &staged, &twice, &corrected].into_iter().zip(MODES.repeat(2)) {
        let shop = shop();
        shop.write_sales("day.csv", &sales_with_secrets()).ok(&format!("init {mode}"));
        lines.iter().for_each(|line| drop(shop.ok(line)));
        assert!(occurrences(&shop, "secret") > 0);
        let load = shop.row("SELECT max(_audit_id) FROM fact_sales");

        // While another client has the file open, closing it does not empty the log.
        let other = shop.connect();
        other.execute_batch("SELECT count(*) FROM fact_sales").unwrap();
        shop.ok("rejects --reason quantity --discard");
        assert_eq!(occurrences(&shop, "secret"), 0, "{lines:?}");
        drop(other);
        assert_eq!(shop.count("_stockroom_held"), 857);

        // What was taken from staging is stored compressed, so only an undo shows what is left of it.
        if lines.contains(&"load-sales") {
            shop.ok(&format!("undo {load}"));
            assert_eq!(shop.count("stg_sales_transactions"), 429 + 857);
            assert_eq!(occurrences(&shop, "secret"), 0, "{lines:?}");
        }
        shop.ok("check");
    }
}

#[test]
fn max_rejected_counts_unmatched_rows_and_allows_its_limit() {
    for (limit, status) in [("2", 1), ("3", 0), ("74.9%", 1), ("75%", 0), ("0", 1)] {
        let shop = shop();
        let run = shop.write_sales("day.csv", BAD_NIGHT).run(&format!("load-sales day.csv --max-rejected {limit}"));
        if run.exits(status).status == Some(1) {
            assert!(shop.last_batch("Message").contains(&format!("--max-rejected allows {limit}: Missing CustomerID")));
            assert_eq!((shop.count("fact_sales"), shop.count("dq_failures"), shop.held_ids().len()), (0, 0, 0));
        }
    }
}
