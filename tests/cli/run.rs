//! `run`: a script as one batch, with its parameters, checks and result.

use std::io::Read;

use serde_json::json;

use crate::sandbox::{Run, Sandbox};

/// A warehouse with an empty table `items`, and `sql` in `job.sql`.
pub(crate) fn with_script(sql: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.execute("CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER)").write("job.sql", sql);
    sandbox
}

/// Runs `sql` after an insert on line 1, and expects a failed batch that has left nothing.
#[track_caller]
pub(crate) fn refused(sandbox: &Sandbox, sql: &str) -> Run {
    let schema = sandbox.rows("SELECT * FROM sqlite_schema");
    let run = sandbox.write("job.sql", format!("INSERT INTO items (id) VALUES (1);\n{sql}")).fails("run job.sql");
    assert_eq!(sandbox.last_batch("Status, Rows_Inserted"), "FAILED|0", "{sql}");
    assert_eq!((sandbox.count("items"), sandbox.rows("SELECT * FROM sqlite_schema")), (0, schema), "{sql}");
    run
}

#[test]
fn a_script_is_one_batch_named_after_its_file() {
    let sql = "INSERT INTO items (name) VALUES ('a;b'), ('-- check: c'); /* ; */;; UPDATE items SET id = id + 10";
    let sandbox = with_script(sql);
    let report = sandbox.json("run job.sql");
    assert_eq!(sandbox.rows("SELECT * FROM items"), ["11|a;b|1", "12|-- check: c|1"]);
    assert_eq!(sandbox.last_batch("Audit_ID, Procedure_Name, Status"), "1|job|COMPLETED");
    assert_eq!(report["Message"], "ran 2 statements, inserted 2 rows and updated 2 rows");
    assert_eq!(report.get("result"), None);
    let source = &report["Source_Files"][0];
    assert_eq!((&source["name"], &source["size"]), (&json!("job.sql"), &json!(sql.len())));
    assert_eq!(source["hash"], blake3::hash(sql.as_bytes()).to_hex().as_str());
}

#[test]
fn an_error_gives_the_line_and_rolls_everything_back() {
    let sandbox = with_script("");
    refused(&sandbox, "CREATE TABLE more (x);\nSELECT 'two\nlines',\n  typo FROM items;")
        .says(&["job.sql, line 5", "typo"]);
    refused(&sandbox, "\n-- again\nINSERT INTO items (id)\nVALUES (1);").says(&["line 4", "UNIQUE"]);
    refused(&sandbox, "INSERT OR ROLLBACK INTO items (id) VALUES (1); DROP TABLE items;").says(&["line 2", "UNIQUE"]);
    refused(&sandbox, "SELECT abs(-9223372036854775807 - 1);").says(&["line 2", "overflow"]);
    refused(&sandbox, "SELECT 'open").says(&["line 2"]);
    refused(&sandbox, "/* open\nDELETE FROM items;").says(&["line 2", "never closed"]);
    sandbox.fails("run missing.sql").says(&["missing.sql", "no such file"]);
    assert_eq!(sandbox.last_batch("Procedure_Name, Status"), "missing|FAILED");
}

#[test]
fn parameters_bind_as_in_query() {
    let sandbox =
        with_script("CREATE TABLE t (a, b, c); INSERT INTO t VALUES (:a, :b, :c); DELETE FROM t WHERE a <> :a");
    let report = sandbox.json(r#"run job.sql --param a=12 --param b=007 --param "c='); --""#);
    assert_eq!(sandbox.row("SELECT typeof(a), b, c FROM t"), "integer|007|'); --");
    assert_eq!(report["Options"]["parameters"]["a"], 12);
}

#[test]
fn a_missing_or_unused_parameter_is_found_before_any_work() {
    let sandbox = with_script("SELECT * FROM nowhere; -- :comment\nSELECT ':text', :day;");
    sandbox.fails("run job.sql").says(&["line 2", "--param day="]);
    sandbox.fails("run job.sql --param day=1 --param text=2 --param comment=3").says(&["not use :text and :comment"]);
    refused(&sandbox, "SELECT ?").says(&["line 2", "no name"]);
}

#[test]
fn a_check_that_returns_rows_fails_the_batch() {
    let sql = "INSERT INTO items (id) VALUES (2), (3), (4), (5);\n-- check: all are named\n-- Why.\nSELECT id, name FROM items;";
    let sandbox = with_script("");
    refused(&sandbox, sql).says(&["line 5"]);
    let message = sandbox.last_batch("Message");
    assert!(message.contains("all are named failed with 5 rows, such as (id = 1, name = NULL)"), "{message}");
    assert!(message.contains("id = 3") && !message.contains("id = 4"), "{message}");
}

#[test]
fn a_check_that_is_out_of_place_is_an_error() {
    let sandbox = with_script("");
    for sql in [
        "-- check: lost",
        "-- check: lost\nDELETE FROM items RETURNING id;",
        "-- check: lost\n-- check: other\nSELECT 1 WHERE 0;",
        "INSERT INTO items (id)\n-- check: lost\nSELECT 2;",
        "SELECT 1; -- check: lost\nSELECT 1 WHERE 0;",
    ] {
        refused(&sandbox, sql).says(&["the check lost"]);
    }
}

#[test]
fn the_final_select_is_the_result_once_every_check_has_passed() {
    let sql =
        "SELECT 'early'; INSERT INTO items (id) VALUES (7); SELECT id, median(2.5) AS m FROM items;\n--CHECK: c\n";
    let sandbox = with_script(&format!("{sql}SELECT 1"));
    assert_eq!(sandbox.fails("run job.sql").stdout, "");

    sandbox.write("job.sql", format!("{sql}SELECT 1 WHERE 0"));
    assert_eq!(sandbox.json("run job.sql --dry-run")["result"], json!([{ "id": 7, "m": 2.5 }]));
    assert_eq!(sandbox.ok("run job.sql --format csv").says(&["line 1 returned 1 row"]).stdout, "id,m\n7,2.5\n");
    assert_eq!(sandbox.write("job.sql", "SELECT 1 WHERE 0").json("run job.sql")["result"], json!([]));
}

#[test]
fn the_result_file_appears_only_with_a_committed_batch() {
    let sandbox = with_script("INSERT INTO child VALUES (1); SELECT * FROM child;");
    sandbox.execute("CREATE TABLE child (item REFERENCES items DEFERRABLE INITIALLY DEFERRED)");
    sandbox.fails("run job.sql --output out.csv").says(&["FOREIGN KEY"]);
    sandbox.execute("INSERT INTO items (id) VALUES (1)").ok("run job.sql --output out.csv --dry-run");
    sandbox.write("none.sql", "DELETE FROM items").fails("run none.sql --output out.csv").says(&["no result"]);
    assert_eq!(sandbox.files(), ["job.sql", "none.sql", "warehouse.db"]);

    sandbox.ok("run job.sql --output out.csv");
    assert_eq!(sandbox.read("out.csv"), "item\n1\n");
}

#[test]
fn a_closed_pipe_takes_nothing_back() {
    let endless = "WITH RECURSIVE n (i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n) SELECT i FROM n";
    let sandbox = with_script(&format!("INSERT INTO items (id) VALUES (1); {endless}"));
    let mut child = sandbox.command("run job.sql --format csv").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    Run::of("run job.sql", child.wait_with_output().unwrap()).exits(0);
    assert_eq!(sandbox.last_batch("Status, Rows_Inserted"), "COMPLETED|1");
}

#[test]
fn a_dry_run_leaves_no_trace() {
    let sandbox = with_script("INSERT INTO items (id) VALUES (1); CREATE TABLE more (x);");
    let before = std::fs::read(sandbox.path("warehouse.db")).unwrap();
    let report = sandbox.json("run job.sql --dry-run");
    assert_eq!((&report["Status"], &report["Rows_Inserted"]), (&json!("DRY_RUN"), &json!(1)));
    assert!(std::fs::read(sandbox.path("warehouse.db")).unwrap() == before);
}

#[test]
fn scripts_run_as_editors_save_them() {
    let sql = "\u{feff}-- Zoë\r\nINSERT INTO items (name) VALUES ('Zoë')\r\nGO\r\nSELECT [name] go FROM items\r\n go -- end\r\n";
    let utf16: Vec<u8> = sql.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&utf16, sql.as_bytes(), sql.replace('\n', "").as_bytes()] {
        assert_eq!(with_script("").write("job.sql", bytes).json("run job.sql")["result"], json!([{ "go": "Zoë" }]));
    }
    let sandbox = with_script("-- nothing yet");
    sandbox.ok("run job.sql").says(&["no statements"]);
    assert_eq!(sandbox.run_with_stdin("run - --format csv", "SELECT 1 AS x").exits(0).stdout, "x\n1\n");
    refused(&sandbox, "DECLARE @day DATE;").says(&["line 2", "no DECLARE", "--param"]);
}

#[test]
fn the_example_procedures_run_and_can_be_run_again() {
    let sandbox = Sandbox::new();
    sandbox.write("monthly.sql", include_str!("../../seed/monthly_sales.sql"));
    sandbox.write("value.sql", include_str!("../../seed/customer_value.sql"));
    sandbox.execute(
        "INSERT INTO dim_customer VALUES (1, 'Retail', NULL);
         INSERT INTO fact_sales (Transaction_ID, Customer_ID, Sales_Date, Quantity, Total_Sales_Amount, Region_ID)
         VALUES (1, 1, '2024-01-31 10:00:00', 2, 5.0, 9), (2, 1, '2024-02-01', 3, 7.5, 9)",
    );
    sandbox.fails("run monthly.sql --param since=2024-01-15").says(&["first day of a month"]);
    sandbox.fails("run monthly.sql --param since=2024-02-01").says(&["add up", "in_facts = 5"]);
    for since in ["2024-01-01", "2024-02-01"] {
        sandbox.ok(&format!("run monthly.sql --param since={since}"));
        assert_eq!(
            sandbox.rows("SELECT month, units, revenue FROM monthly_sales"),
            ["2024-01-01|2|5.0", "2024-02-01|3|7.5"]
        );
        sandbox.ok("run value.sql --format csv").prints(&["Retail,1,12.5,12.5"]);
    }
}
