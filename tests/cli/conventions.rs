//! What all commands share: the global flags, the two output streams and the exit statuses.

use std::io::Read;

use crate::sandbox::{Run, Sandbox};
use crate::state::bad_night;

#[test]
fn the_flag_beats_the_variable_which_beats_the_default() {
    let shop = Sandbox::empty();
    for line in ["init", "init --db flag.db"] {
        Run::of(line, shop.command(line).env("STOCKROOM_DB", "variable.db").output().unwrap()).exits(0);
    }
    assert_eq!(shop.files(), ["flag.db", "variable.db"]);
}

#[test]
fn global_flags_go_before_or_after_the_command() {
    let shop = Sandbox::empty();
    shop.ok("--db a.db init");
    let flags = "--db a.db --format csv --wait 0.5 --quiet";
    for line in [format!("{flags} query 'SELECT 1 AS n'"), format!("query 'SELECT 1 AS n' {flags}")] {
        assert_eq!(shop.ok(&line).stdout.lines().collect::<Vec<_>>(), ["n", "1"]);
    }
}

#[test]
fn quiet_leaves_only_warnings_and_errors() {
    let shop = bad_night();
    let run = shop.ok("load-sales day.csv --quiet");
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("", ""));
    shop.write_sales("free.csv", "9,100,7,2024-03-01,1,\n");
    assert_eq!(shop.ok("load-sales free.csv --quiet").says(&["warning:"]).stdout, "");
    assert_eq!(shop.fails("undo 99 --quiet").says(&["error:"]).stdout, "");
}

#[test]
fn wrong_usage_exits_2_and_starts_no_batch() {
    let shop = Sandbox::new();
    for line in [
        "",
        "frobnicate",
        "undo",
        "tables --format yaml",
        "tables --wait=-1",
        "replay --max-rejected 101%",
        "tables -o x.doc",
    ] {
        assert_eq!(shop.run(line).exits(2).stdout, "");
    }
    assert_eq!(shop.count("audit_log"), 0);
}

#[test]
fn a_failed_batch_prints_its_audit_row_as_json() {
    let shop = bad_night();
    shop.write_sales("bad.csv", "5,100,7,2024-03-01,1,1\n6,100,7,2024-03-01,five,1\n");
    let printed = shop.fails("load-sales bad.csv --format json").says(&["five"]).json();
    let keys: Vec<&str> = printed.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(keys, shop.rows("SELECT name FROM pragma_table_info('audit_log')"));
    assert_eq!(printed["Message"], shop.last_batch("Message"));
    assert_eq!(shop.last_batch("Status, Rows_Inserted, End_Time >= Start_Time"), "FAILED|0|1");
    assert_eq!(printed, shop.json("audit")[0]);
}

#[test]
fn a_reader_that_stops_reading_is_no_error() {
    let shop = Sandbox::new();
    for format in ["table", "csv", "json", "jsonl", "markdown"] {
        let line = format!(
            "query --format {format} 'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n'"
        );
        let mut child = shop.command(&line).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(Run::of(&line, child.wait_with_output().unwrap()).exits(0).stderr, "");
    }
}

#[test]
fn closed_pipes_change_neither_a_batch_nor_an_exit_status() {
    let shop = bad_night();
    let status = |line: &str| {
        let (_, closed) = std::io::pipe().unwrap();
        shop.command(line).stdout(closed.try_clone().unwrap()).stderr(closed).status().unwrap().code()
    };
    for format in ["table", "json", "csv"] {
        assert_eq!(status(&format!("load-sales day.csv --force --format {format}")), Some(0));
        assert_eq!(status(&format!("undo 99 --format {format}")), Some(1));
    }
    assert_eq!(shop.count("fact_sales"), 4);
    shop.execute("DELETE FROM _stockroom_held");
    assert_eq!(status("check"), Some(3));
}

#[test]
fn the_warehouse_is_neither_input_nor_output() {
    let shop = Sandbox::empty();
    shop.ok("init --db shop.csv");
    for line in ["tables -o shop.csv", "backup ./shop.csv", "backup shop.csv-journal", "import members shop.csv"] {
        shop.fails(&format!("{line} --db shop.csv")).says(&["part of the warehouse"]);
    }
    shop.ok("check --db shop.csv");
}
