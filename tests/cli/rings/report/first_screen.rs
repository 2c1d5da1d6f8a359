//! What the report says of the night.

use serde_json::json;

use super::{Network, lines, page_of, page_with};

const SALES: &str = "Transaction_ID,Customer_ID,Product_ID,Sales_Date,Quantity,Unit_Price\n";

fn shop() -> Network {
    let shop = Network::new();
    shop.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, day DATE, n INTEGER NOT NULL DEFAULT 1, _audit_id INTEGER)");
    shop
}

/// Loads so many rows that are new to the table `t`.
fn load(shop: &Network, rows: usize, options: &str) {
    let first = shop.count("audit_log") * 1000;
    shop.write("t.csv", format!("id\n{}", String::from_iter((first..first + rows).map(|id| format!("{id}\n")))));
    shop.ok(&format!("import t t.csv {options}"));
}

fn failures(shop: &Network) -> Vec<String> {
    lines(&page_of(shop).1["night"]["failures"], &["/batch/id", "/batch/status", "/mendedBy"])
}

#[test]
fn each_usual_failure_has_a_cause_that_quotes_no_value() {
    let shop = shop();
    shop.write("old.csv", "id\n7\n").ok("import t old.csv");
    shop.ok("rule add t Huge --when 'n > 99' --action fail");
    let no_quantity = SALES.replace("Quantity", "secret");
    let cases = [
        ("load-sales secret.csv", no_quantity.as_str(), "column Quantity is missing"),
        ("import t secret.csv --on-missing-column fail", "id\n1\n", "columns day and n are missing"),
        ("import t secret.csv --on-new-column fail", "id,secret\n1,1\n", "the file has columns that the table lacks"),
        ("import t secret.csv --on-error reject --max-rejected 5%", "id\n1\nsecret\n", "1 of 2 rows held, limit 5%"),
        ("import t secret.csv --min-rows 1000", "id\n1\n", "too few rows: 1 read, at least 1,000 expected"),
        ("import t old.csv --require-new", "", "no file has new content"),
        ("import t secret.csv", "id,day\n1,secret\n", "a value is not a date, in line 2, column day"),
        (
            "import t secret.csv --map secret=n",
            "id,secret\n1,x\n",
            "a value is not a whole number, in line 2, column n",
        ),
        ("import t secret.csv", "id,day\n1,01/02/2024\n", "a value can be read in two ways, in line 2, column day"),
        (
            "import t secret.csv",
            "id,n\n1,the check secret failed with 5 rows\n",
            "a value is not a whole number, in line 2, column n",
        ),
        ("import t secret.csv", "id,n\n7,2\n", "a key repeats, in line 2"),
        ("import t secret.csv", "id,n\n1,100\n", "a row breaks the rule “Huge”, in line 2"),
        ("import t secret.csv", "id,n\n1,2,secret\n", "a row has 3 cells, and the header 2, in line 2"),
        ("import t secret.csv", "id,n\n1,\"secret\n", "a quote is never closed, in line 2"),
        ("import t secret.csv", "", "a file is empty"),
        ("import t secret.jsonl --replace", "", "--replace would delete 1 row and load none"),
        ("import t no-secret.csv", "", "a file is missing"),
        ("import nowhere secret.csv", "id\n1\n", "a table is missing"),
        ("ingest-xml secret.xml", "<Members><Member><MemberID>secret", "the XML is cut off, in line 1"),
        ("rings --weight secret", "", "the column for --weight is missing"),
        ("undo 999", "", "there is no such batch"),
        ("run mend.sql", "\nSELECT secret FROM t;", "a column is missing (line 2 of mend)"),
        ("run mend.sql", "-- check: Tidy\nSELECT 'secret';", "the check Tidy failed with 1 row (line 2 of mend)"),
        ("run mend.sql --dialect tsql", "SELECT CAST('secret' AS INT)", "a value cannot be converted (line 1 of mend)"),
        (
            "run mend.sql --dialect tsql",
            "THROW 50001, 'secret', 1",
            "the T-SQL failed with error 50001 (line 1 of mend)",
        ),
        (
            "run mend.sql --dialect tsql",
            "BEGIN TRY SELECT 1 / 0 END TRY BEGIN CATCH END CATCH",
            "a CATCH took error 8134 and did not throw it again (line 1 of mend)",
        ),
        ("run mend.sql --dialect tsql", "SELECT secret()", "something in it is not supported (line 1 of mend)"),
        ("job night.job", "\nimport t old.csv --force", "a key repeats, in line 2 (line 2 of night)"),
        ("job night.job", "secret", "the line is no valid step (line 1 of night)"),
        (
            "job night.job",
            "reconcile t 'SELECT * FROM t WHERE 0'",
            "reconcile found 0 rows with other values, 1 only left and 0 only right (line 1 of night)",
        ),
        ("run mend.sql", "SELECT json_extract('{}', 'secret');", "null"),
    ];
    for (command, content, _) in cases {
        for name in ["secret.csv", "secret.jsonl", "secret.xml", "mend.sql", "night.job"] {
            shop.write(name, content);
        }
        assert_ne!(shop.run(command).status, Some(0), "{command} of {content:?}");
    }
    let (page, data) = page_of(&shop);
    let causes = lines(&data["night"]["failures"], &["/batch/cause"]);
    assert_eq!(Vec::from_iter(causes.iter().rev()), cases.map(|(_, _, cause)| cause));
    assert!(!page.contains("secret"));
}

#[test]
fn messages_and_file_names_come_only_when_asked_for() {
    let shop = shop();
    shop.write("ada.csv", "id\nAda Quill\n").fails("import t ada.csv");
    let batch = &page_with(&shop, "--messages").1["night"]["failures"][0]["batch"];
    assert_eq!((&batch["message"], &batch["files"]), (&json!(shop.last_batch("Message")), &json!(["ada.csv"])));
}

#[test]
fn a_failure_shows_for_a_day_and_for_as_long_as_it_stands() {
    let shop = shop();
    load(&shop, 1, "");
    shop.fails("import t none.csv");
    load(&shop, 1, "");
    shop.fails("import t none.csv");
    shop.fails("import typo t.csv");
    assert_eq!(failures(&shop), ["5|FAILED|null", "4|FAILED|null", "2|FAILED|3"]);

    shop.execute(
        "UPDATE audit_log SET Start_Time = datetime(Start_Time, '-2 days');
         WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)
         INSERT INTO audit_log (Batch_ID, Procedure_Name, Start_Time, Status) SELECT i, 'replay', datetime(), 'COMPLETED' FROM n",
    );
    assert_eq!(failures(&shop), ["4|FAILED|null"]);
}

#[test]
fn a_killed_load_is_interrupted_before_and_after_the_next_batch() {
    let shop = shop();
    (1..crate::writers::NEXT_BATCH).for_each(|_| load(&shop, 1, ""));
    shop.write("t.csv", "id\n-1\n");
    crate::stall::Stalled::start(&shop, "import t t.csv").0.kill();
    let interrupted = [format!("{}|INTERRUPTED|null", crate::writers::NEXT_BATCH)];
    assert_eq!(failures(&shop), interrupted);
    shop.ok("replay");
    assert_eq!(failures(&shop), interrupted);
}

#[test]
fn a_job_has_its_steps_and_fails_or_is_undone_as_one() {
    let shop = shop();
    shop.write("t.csv", "id\n1\n").write("night.job", "import t t.csv\nimport t none.csv").fails("job night.job");
    assert_eq!(failures(&shop), ["1|FAILED|null"]);
    shop.write("night.job", "import t t.csv").ok("job night.job");
    shop.ok("undo 4");
    assert_eq!(failures(&shop), ["1|FAILED|4"]);
    assert_eq!(
        lines(&page_of(&shop).1["batches"]["latest"], &["/id", "/job", "/undoneBy"]),
        ["6|null|null", "5|4|6", "4|null|6", "3|1|null", "2|1|null", "1|null|null"]
    );
}

#[test]
fn held_rows_are_listed_by_the_batch_that_held_them() {
    let shop = shop();
    for rows in ["x,\n1,x\ny,\n", "2,\n", "z,\n", "w,\n"] {
        shop.write("t.csv", format!("id,day\n{rows}")).ok("import t t.csv --on-error reject");
    }
    shop.ok("rejects 4 --discard");
    assert_eq!(
        lines(&page_of(&shop).1["night"]["held"], &["/batch/id", "/table", "/rows", "/reasons"]),
        [r#"3|t|1|[["Wrong value in id",1]]"#, r#"1|t|3|[["Wrong value in id",2],["Wrong value in day",1]]"#]
    );
}

#[test]
fn a_load_is_compared_with_those_before_it_in_its_mode() {
    let shop = shop();
    load(&shop, 90, "--replace");
    load(&shop, 10, "");
    load(&shop, 3, "");
    shop.ok("undo 3");
    shop.fails("import t none.csv");
    load(&shop, 5, "");
    let new_data = shop.last_batch("End_Time");
    shop.ok("import t t.csv");
    let feed = &page_of(&shop).1["night"]["feeds"][0];
    assert_eq!(
        lines(&feed["loads"], &["/rows", "/before", "/isUndone"]),
        ["90|[]|false", "10|[]|false", "3|[10]|true", "null|[]|false", "5|[10]|false", "0|[]|false"]
    );
    assert_eq!(feed["newData"], new_data);
}

#[test]
fn a_corrected_file_is_not_charted_even_if_it_comes_too_late() {
    let shop = shop();
    shop.write("t.csv", "id,day\n1,\n2,soon\n3,later\n").ok("import t t.csv --on-error reject");
    shop.write("fix.csv", "_held_id,id,day\n1,2,2024-01-01\n").ok("import t fix.csv");
    shop.ok("rejects 1 --discard");
    shop.write("late.csv", "_held_id,id,day\n2,3,2024-01-02\n").ok("import t late.csv");
    assert_eq!(lines(&page_of(&shop).1["night"]["feeds"][0]["loads"], &["/id", "/rows"]), ["1|3"]);
}
