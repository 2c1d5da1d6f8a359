//! `run`: what a script cannot do, and the like of it that it can.

use serde_json::json;

use crate::run::{refused, with_script};

#[test]
fn a_script_cannot_leave_its_batch() {
    let sandbox = with_script("");
    for (sql, word) in [
        ("COMMIT", "transaction"),
        ("/* x */ end", "transaction"),
        ("ROLLBACK", "transaction"),
        ("BEGIN", "transaction"),
        ("SAVEPOINT s", "transaction"),
        ("VACUUM", "transaction"),
        ("VACUUM INTO 'copy.db'", "transaction"),
        ("ATTACH 'other.db' AS other", "attach"),
        ("ATTACH 'other' || '.db' AS other", "a script cannot"),
        ("PRAGMA user_version = 99", "pragma user_version"),
        ("PRAGMA writable_schema = ON", "pragma writable_schema"),
        ("PRAGMA page_size = 512", "pragma page_size"),
        ("DELETE FROM sqlite_schema", "may not be modified"),
    ] {
        refused(&sandbox, sql).says(&["line 2", word]);
    }
    assert_eq!(sandbox.files(), ["job.sql", "warehouse.db"]);
}

#[test]
fn a_script_cannot_change_the_bookkeeping_or_take_its_names() {
    let sandbox = with_script("");
    for sql in [
        "UPDATE Audit_Log SET Status = 'COMPLETED'",
        "DELETE FROM main.\"dq_failures\"",
        "INSERT INTO _stockroom_undo (audit_id) VALUES (9)",
        "DROP TABLE dq_failures",
        "DROP INDEX _stockroom_dq_held",
        "ALTER TABLE audit_log ADD COLUMN x",
        "ALTER TABLE audit_log DROP COLUMN Notes",
        "ALTER TABLE dq_failures RENAME TO mine",
        "ALTER TABLE items RENAME TO _stockroom_items",
        "CREATE TABLE _STOCKROOM_mine (x)",
        "CREATE UNIQUE INDEX mine ON dq_failures (Batch_ID)",
        "CREATE TEMP TABLE audit_log (x)",
        "CREATE TEMP VIEW audit_log AS SELECT 1",
        "CREATE TEMP TABLE t (x); ALTER TABLE t RENAME TO audit_log",
        "CREATE TRIGGER t AFTER UPDATE ON audit_log BEGIN SELECT 1; END",
        "CREATE TEMP TRIGGER t AFTER UPDATE ON main.audit_log BEGIN SELECT 1; END",
        "CREATE TEMP TRIGGER t AFTER DELETE ON items BEGIN DELETE FROM audit_log; END; DELETE FROM items",
        "DELETE FROM sqlite_sequence",
    ] {
        refused(&sandbox, sql).says(&["line 2", "a script cannot create or change"]);
    }
}

#[test]
fn a_script_cannot_leave_a_trigger_that_would() {
    let sandbox = with_script("");
    for (event, body, words) in [
        ("INSERT", "DELETE FROM audit_log", "as the trigger t would"),
        ("UPDATE OF name", "UPDATE dq_failures SET Held_ID = 0", "as the trigger t would"),
        ("DELETE", "DELETE FROM sqlite_sequence", "as the trigger t would"),
        ("INSERT", "DELETE FROM not_yet; DELETE FROM audit_log", "the trigger t cannot run"),
        ("UPDATE OF not_yet", "DELETE FROM audit_log", "the trigger t cannot run"),
    ] {
        refused(&sandbox, &format!("CREATE TRIGGER t AFTER {event} ON items BEGIN {body}; END; SELECT 1"))
            .says(&["line 2", words]);
    }
}

#[test]
fn a_script_may_read_the_audit_and_manage_its_own_schema() {
    let sandbox = with_script(
        "CREATE TABLE log (n INTEGER PRIMARY KEY AUTOINCREMENT, what UNIQUE);
         CREATE VIEW names AS SELECT name FROM items;
         CREATE TRIGGER naming INSTEAD OF UPDATE ON names BEGIN
             INSERT INTO log (what) SELECT CASE WHEN 1 THEN NEW.name END;
             SELECT CASE WHEN 1 THEN 1 END;
         END;
         CREATE TEMP TABLE scratch AS SELECT Status FROM audit_log;
         INSERT INTO items (name) SELECT Status FROM scratch;
         UPDATE names SET name = 'new';
         DELETE FROM sqlite_sequence WHERE name = 'log';
         ALTER TABLE items ADD COLUMN more;
         CREATE INDEX by_name ON items (name);
         CREATE VIRTUAL TABLE words USING fts5 (word);
         INSERT INTO words VALUES ('hello');
         ANALYZE;
         SELECT name, what, word, (SELECT count(*) FROM pragma_table_info('log')) AS n FROM items, log, words('hello');",
    );
    let report = sandbox.json("run job.sql");
    assert_eq!(report["result"], json!([{ "name": "STARTED", "what": "new", "word": "hello", "n": 2 }]));
    assert_eq!(report["Rows_Inserted"], 3);
    sandbox.write("job.sql", "SELECT * FROM scratch").fails("run job.sql").says(&["no such table"]);
    sandbox.write("job.sql", "DROP VIEW names; DROP TABLE log; DROP TABLE words").ok("run job.sql");
    sandbox.ok("check");
}

#[test]
fn the_schema_cannot_use_functions_that_other_clients_lack() {
    let sandbox = with_script("");
    for sql in [
        "CREATE INDEX i ON items\n(geodist(1, 2, 3, id))",
        "CREATE INDEX i ON items (id)\nWHERE \"GEODIST_SAS\" /* km */ (1, 2, 3, id) > 0",
        "CREATE VIEW v AS\nSELECT median(id) AS middle FROM items",
        "CREATE VIEW v AS SELECT 1 FROM items JOIN items AS b\nON geodist(1, 2, 3, b.id)",
        "CREATE TRIGGER t AFTER DELETE ON items BEGIN\nSELECT percentile_sas(id, 0.5) FROM items; END",
        "CREATE TABLE t (x\nCHECK (geodist(1, 2, 3, x) > 0))",
        "ALTER TABLE items ADD COLUMN far\nAS (geodist(1, 2, 3, id))",
    ] {
        refused(&sandbox, sql).says(&["line 3", "other SQLite clients lack"]);
    }
    let allowed = "CREATE TEMP VIEW v AS SELECT median(id) FROM items;
        CREATE TABLE median (x PRIMARY KEY CHECK (sqrt(x) > 0), geodist DEFAULT 'median(x)' REFERENCES median (x));
        CREATE INDEX i ON median (geodist);
        CREATE VIEW w AS WITH geodist (x) AS (SELECT 1) SELECT x FROM geodist;
        CREATE TABLE kept AS SELECT median(id) FROM items";
    sandbox.write("job.sql", allowed).ok("run job.sql");
}

#[test]
fn sql_servers_phrases_get_a_remedy() {
    let sandbox = with_script("");
    for (sql, remedy) in [
        ("SELECT TOP 10 * FROM items", "LIMIT"),
        ("SELECT ISNULL(name, '') FROM items", "coalesce"),
        ("SELECT getdate()", "localtime"),
        ("SELECT * INTO #t FROM items", "TEMP"),
        ("SELECT * FROM dbo.items", "Leave out dbo."),
        ("DELETE FROM [dbo].[items]", "Leave out dbo."),
    ] {
        refused(&sandbox, sql).says(&["line 2", remedy]);
    }
}

#[test]
fn rules_held_rows_and_loaded_files_follow_a_renamed_table() {
    let rebuild = "ALTER TABLE items RENAME TO old; CREATE TABLE items AS SELECT * FROM old; DROP TABLE old";
    for (sql, table) in [("ALTER TABLE Items RENAME TO t; ALTER TABLE t RENAME TO goods", "goods"), (rebuild, "items")]
    {
        let sandbox = with_script(sql);
        sandbox.write("a.csv", "id,name\n1,nut\n20,bolt\n").write("b.csv", "id,name\n30,pin\n");
        sandbox.ok("rule add items small --when 'id >= 10'");
        sandbox.ok("import items a.csv");
        sandbox.ok("run job.sql");
        sandbox.ok(&format!("import {table} a.csv"));
        assert_eq!(sandbox.last_batch("Rows_Inserted, Rows_Rejected"), "0|0", "{sql}");
        sandbox.ok(&format!("import {table} b.csv"));
        assert_eq!(sandbox.last_batch("Rows_Inserted, Rows_Rejected"), "0|1", "{sql}");
        sandbox.ok(&format!("rule remove {table} small"));
        sandbox.ok("replay");
        assert_eq!(sandbox.rows(&format!("SELECT id FROM {table} ORDER BY id")), ["1", "20", "30"], "{sql}");
        sandbox.ok("check");
    }
}
