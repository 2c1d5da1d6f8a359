//! `assess`

use serde_json::json;

use crate::sandbox::Sandbox;

const MIXED: &str = "CREATE PROC fine AS UPDATE unknown SET n = dbo.elsewhere(n) EXEC etl.absent
GO
CREATE PROC garbled AS SELECT FROM WHERE
GO
CREATE PROC mails AS
    PRINT 1
    EXEC msdb.dbo.sp_send_dbmail @body = 'done'
GO
CREATE PROC calls AS EXEC dbo.MAILS
GO
CREATE PROC builds @table SYSNAME AS EXEC ('DELETE ' + @table)
GO
CREATE VIEW v AS SELECT a FROM unknown
GO
CREATE TRIGGER t ON unknown AFTER INSERT AS PRINT 1
";

#[test]
fn each_batch_gets_a_row_and_no_warehouse_is_needed() {
    let folder = Sandbox::empty();
    let rows = folder.write("all.sql", MIXED).run("assess all.sql --format json").exits(3).json();
    let row = |it: &serde_json::Value| json!([it["line"], it["kind"], it["name"], it["supported"], it["dynamic_sql"]]);
    assert_eq!(
        rows.as_array().unwrap().iter().map(row).collect::<Vec<_>>(),
        [
            json!([1, "procedure", "fine", true, false]),
            json!([3, "procedure", "garbled", false, false]),
            json!([5, "procedure", "mails", false, false]),
            json!([9, "procedure", "calls", false, false]),
            json!([11, "procedure", "builds", true, true]),
            json!([13, "view", "v", true, false]),
            json!([15, "batch", null, false, false]),
        ]
    );
    assert_eq!((&rows[0]["file"], &rows[0]["missing"]), (&json!("all.sql"), &json!("elsewhere, etl.absent")));
    assert!(rows[2]["obstacles"].as_str().unwrap().starts_with("line 7: "), "{}", rows[2]);
    assert_eq!(rows[3]["obstacles"], "it calls mails, which is not supported");
    assert_eq!(folder.files(), ["all.sql"]);
}

#[test]
fn the_summary_ranks_the_obstacles() {
    let folder = Sandbox::empty();
    let shown = folder.write("all.sql", MIXED).run("assess all.sql").exits(3);
    let shown = shown.prints(&["2 of 5 procedures (40%)", "Dynamic SQL", "not in these files: elsewhere, etl.absent"]);
    let ranking: Vec<&str> = shown.stdout.lines().skip_while(|line| !line.starts_with("Obstacles")).skip(1).collect();
    assert_eq!(ranking[..2], ["  mail: 2 procedures", "  a syntax error: 1 procedure"]);
    folder.run("assess all.sql --output rows.xlsx").exits(3).says(&["wrote 7 rows"]).prints(&["2 of 5 procedures"]);
    let csv = folder.run("assess all.sql --format csv").exits(3).says(&["2 of 5 procedures"]);
    assert_eq!(csv.stdout.lines().count(), 8);
}

#[test]
fn a_folders_scripts_are_read_in_any_encoding_and_know_each_other() {
    let folder = Sandbox::empty();
    std::fs::create_dir_all(folder.path("db/types")).unwrap();
    let text = "\u{feff}CREATE PROC größe @ids dbo.Ids READONLY AS SELECT dbo.twice(id) FROM @ids\r\nGO\r\n";
    folder
        .write("db/a.SQL", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
        .write("db/b.sql", b"CREATE FUNCTION twice (@n INT) RETURNS INT AS BEGIN RETURN @n * 2 END -- f\xfcr alle")
        .write("db/types/ids.sql", "IF TYPE_ID('Ids') IS NULL CREATE TYPE Ids AS TABLE (id INT)")
        .write("db/notes.txt", "no script");
    let rows = folder.listed("assess db db/b.sql", &["name", "supported", "missing"]);
    assert_eq!(rows, ["größe|true|null", "twice|true|null", "null|true|null"]);

    folder.write("db/c.sql", "SELECT 1\0\0\0\u{1}").run("assess db").exits(3).prints(&["c.sql", "1 of 1 procedures"]);
    folder.fails("assess db absent.sql").says(&["absent.sql", "no such file"]);
    Sandbox::empty().fails("assess .").says(&["no .sql files"]);
    folder.run_with_stdin("assess -", "SELECT 1").exits(0).prints(&["1 of 1 other batches"]);
}

#[test]
fn a_person_is_not_shown_the_nameless_batches_that_would_run() {
    let folder = Sandbox::empty();
    folder.write("a.sql", "PRINT 1\nGO\nDROP DATABASE d\nGO\nCREATE PROC p AS PRINT 1");
    let shown = folder.run("assess a.sql").exits(3).prints(&["1 of 2 other batches", "DROP DATABASE: 1 view,"]).stdout;
    let rows = shown.lines().filter_map(|line| Some(line.strip_prefix("a.sql")?.split_whitespace().take(3).collect()));
    assert_eq!(rows.collect::<Vec<Vec<_>>>(), [["3", "batch", "false"], ["5", "procedure", "p"]]);
    assert_eq!(folder.run("assess a.sql --format csv").stdout.lines().count(), 4);
}
