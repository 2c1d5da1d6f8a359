//! `run`: the counts, `_audit_id`, and what follows for `undo`.

use crate::run::with_script;
use crate::sandbox::Sandbox;
use crate::state::WAREHOUSE;

/// Batch 1 has loaded the items 1 to 3, and batch 2 has run `sql`.
#[track_caller]
fn after(sql: &str) -> Sandbox {
    let sandbox = with_script(sql);
    sandbox.write("items.csv", "id,name\n1,a\n2,b\n3,c\n").ok("import items items.csv");
    sandbox.ok("run job.sql");
    sandbox
}

#[test]
fn the_counts_are_true_and_the_books_balance() {
    let child = "CREATE TABLE child (item REFERENCES items ON DELETE CASCADE); INSERT INTO child VALUES (1), (1), (2);";
    let rebuild =
        "CREATE TABLE fresh AS SELECT * FROM items WHERE id > 1; DROP TABLE items; ALTER TABLE fresh RENAME TO items";
    for (sql, counts) in [
        ("INSERT OR IGNORE INTO items (id) VALUES (3), (4)", "1|0|0"),
        ("INSERT INTO items (id) VALUES (3), (4) ON CONFLICT DO UPDATE SET name = 'x'", "1|1|0"),
        ("REPLACE INTO items (id) VALUES (3), (4), (4)", "3|0|2"),
        ("UPDATE OR REPLACE items SET id = 2 WHERE id = 1", "0|1|1"),
        ("UPDATE items SET _audit_id = 2", "0|3|0"),
        ("INSERT INTO items (id) VALUES (4); DELETE FROM items; INSERT INTO items (id) VALUES (1)", "2|0|4"),
        ("CREATE TABLE t (x UNIQUE ON CONFLICT REPLACE); INSERT INTO t VALUES (1), (1)", "2|0|1"),
        ("CREATE TEMP TABLE items (x); INSERT INTO items VALUES (1); DELETE FROM items", "0|0|0"),
        (
            "INSERT INTO dim_customer (Customer_ID) VALUES (1), ('a'); DELETE FROM dim_customer WHERE Customer_ID = 1",
            "2|0|1",
        ),
        ("DELETE FROM items WHERE id = 1; ALTER TABLE items RENAME TO t; INSERT INTO t (id) VALUES (1)", "1|0|1"),
        (&format!("{child} DELETE FROM items WHERE id = 1"), "3|0|3"),
        (&format!("{child} DROP TABLE items"), "3|0|6"),
        (&format!("{} DROP TABLE items", child.replace("CASCADE", "SET NULL")), "3|3|3"),
        ("INSERT INTO items (id) SELECT value FROM json_each('[4, 5]')", "2|0|0"),
        (rebuild, "2|0|3"),
    ] {
        let sandbox = after(sql);
        assert_eq!(sandbox.last_batch("Rows_Inserted, Rows_Updated, Rows_Deleted"), counts, "{sql}");
        let checked = sandbox.ok("check");
        assert!(!(checked.stdout + &checked.stderr).contains("client"), "{sql}");
    }
}

#[test]
fn inserted_rows_get_the_batchs_id_and_no_others_do() {
    let sandbox = after(
        "UPDATE items SET name = 'z', _audit_id = NULL WHERE id = 1;
         INSERT INTO items SELECT id + 10, name, _audit_id FROM items WHERE id = 2;
         INSERT INTO dim_customer (Customer_ID) VALUES (7), ('007');
         CREATE TABLE copy AS SELECT * FROM items;",
    );
    assert_eq!(sandbox.rows("SELECT id, _audit_id FROM items"), ["1|NULL", "2|1", "3|1", "12|2"]);
    assert_eq!(sandbox.count("dim_customer WHERE _audit_id = 2"), 2);
    assert_eq!(sandbox.count("copy WHERE _audit_id = 2"), 4);
}

#[test]
fn the_script_sees_nothing_of_the_counting() {
    let sandbox = after(
        "CREATE TABLE log (what);
         CREATE TRIGGER lasting AFTER UPDATE ON items BEGIN INSERT INTO log VALUES ('lasting'); END;
         CREATE TEMP TRIGGER passing AFTER UPDATE ON items BEGIN INSERT INTO log VALUES ('passing'); END;
         INSERT INTO items (id) VALUES (8), (9);
         INSERT INTO log VALUES (changes() || ' up to ' || last_insert_rowid());
         UPDATE items SET name = 'x' WHERE id = 9;",
    );
    assert_eq!(sandbox.rows("SELECT * FROM log ORDER BY 1"), ["2 up to 9", "lasting", "passing"]);
    assert_eq!(sandbox.last_batch("Rows_Inserted, Rows_Updated"), "5|1");
}

#[test]
fn undo_refuses_a_batch_whose_rows_a_run_touched() {
    for sql in [
        "UPDATE items SET name = 'x' WHERE id = 1",
        "DELETE FROM items WHERE id = 1",
        "REPLACE INTO items (id) VALUES (1)",
    ] {
        after(sql).fails("undo 1").says(&["batch 2"]);
    }
    let sandbox = after("INSERT INTO items (id) VALUES (4); UPDATE items SET name = 'x' WHERE id = 4");
    sandbox.ok("undo 1");
    assert_eq!(sandbox.rows("SELECT id FROM items"), ["4"]);
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn an_insert_of_a_select_does_the_same_with_and_without_a_trigger_to_count_it() {
    let tables = [
        "a, b TEXT, _audit_id INTEGER",
        "a, \"_AUDIT_ID\", g AS (a + 1), b",
        "a INTEGER PRIMARY KEY, b, _audit_id INT",
        "a UNIQUE, b DEFAULT 'none'",
        "a, b, _audit_id INTEGER NOT NULL",
        "a, b, _audit_id INTEGER, UNIQUE (b, _audit_id)",
    ];
    let scripts = [
        "INSERT INTO t (b, a) SELECT x, n FROM s ORDER BY n DESC -- the end",
        "INSERT INTO t SELECT DISTINCT n, n, x FROM s",
        "INSERT INTO main.[T] ('_audit_id', `A`) SELECT 99, n FROM s; INSERT INTO t (a) SELECT changes() + 50",
        "WITH w AS (SELECT n FROM s) INSERT OR IGNORE INTO t (a, b) WITH v AS (SELECT 'x') SELECT * FROM w, v",
        "INSERT OR IGNORE INTO t (a) SELECT a + 3 FROM t; UPDATE t SET b = a; INSERT INTO t (a) SELECT 70",
        "INSERT INTO t (a, b) SELECT n, x FROM s UNION ALL SELECT 30, 1",
        "INSERT INTO t (rowid, a) SELECT n, n FROM s",
        "DELETE FROM t WHERE a > 1; INSERT INTO t (a) SELECT n FROM s",
        "INSERT INTO t (a) SELECT n FROM s WHERE 1 ON CONFLICT DO NOTHING RETURNING a",
    ];
    let rows = "SELECT rowid, typeof(b), * FROM t";
    for columns in tables {
        let sandbox = Sandbox::new();
        let (id, value) = if columns.contains("NOT NULL") { (", _audit_id", ", 0") } else { ("", "") };
        sandbox.execute(&format!(
            "CREATE TABLE t ({columns}); INSERT INTO t (a, b{id}) VALUES (1, 'p'{value}), (9, 'q'{value});
             UPDATE t SET rowid = a;
             CREATE TABLE s (n, x REAL); INSERT INTO s VALUES (2, 1), (4, 2.5), (3, NULL)"
        ));
        let (file, before) = (sandbox.stored(), sandbox.rows(rows));
        for script in scripts {
            let [plain, counted] =
                ["", "CREATE TEMP TRIGGER idle AFTER INSERT ON t BEGIN SELECT 1; END; "].map(|first| {
                    sandbox.write(WAREHOUSE, &file).write("job.sql", format!("{first}{script}")).run("run job.sql");
                    let batch = sandbox.last_batch("Status, Rows_Inserted, Rows_Updated, Rows_Deleted, Summary");
                    let after = sandbox.rows(rows);
                    if after != before {
                        sandbox.ok("undo 1");
                    }
                    assert_eq!(sandbox.rows(rows), before, "{columns}: {script}");
                    (batch, after)
                });
            assert_eq!(plain, counted, "{columns}: {script}");
            assert!(columns != tables[0] || plain.1.len() > before.len(), "{script}");
        }
    }
}
