//! Loads of so many rows that they reach their table as ready-made records.

use crate::sandbox::Sandbox;

const ROWS: usize = 5000;

fn file(header: &str, row: impl Fn(usize) -> String) -> String {
    (1..=ROWS).fold(format!("{header}\n"), |text, id| text + &row(id) + "\n")
}

#[test]
fn held_and_refused_rows_are_left_out_and_the_rest_keep_their_order() {
    let shop = Sandbox::new();
    shop.execute(
        "CREATE TABLE t (id INTEGER PRIMARY KEY, price REAL NOT NULL, _audit_id INTEGER);
         INSERT INTO t VALUES (4500, 0, NULL)",
    );
    shop.ok("rule add t Thirteen --when 'id = 13'");
    let price = |id| {
        if id == 7 {
            "seven".into()
        } else if id == 4100 {
            String::new()
        } else {
            format!("{id}.5")
        }
    };
    shop.write("t.csv", file("id,price", |id| format!("{id},{}", price(id)))).ok("import t t.csv --on-error reject");
    assert_eq!(shop.last_batch("Rows_Inserted, Rows_Rejected"), "4996|4");
    assert_eq!(shop.listed("rejects", &["id"]), ["7", "13", "4100", "4500"]);
    assert_eq!((shop.count("t"), shop.count("t WHERE price = id + 0.5 AND _audit_id = 2")), (4997, 4996));
    shop.ok("undo 2");
    assert_eq!(shop.rows("SELECT id FROM t"), ["4500"]);
}

#[test]
fn a_job_goes_on_with_scripts_that_touch_every_database() {
    let shop = Sandbox::new();
    shop.write("t.csv", file("id,name", |id| format!("{id},n{id}")));
    shop.write("tidy.sql", "ANALYZE; REINDEX; DROP TABLE a; CREATE TABLE sums AS SELECT sum(id) AS total FROM b");
    let steps = "import a t.csv --create\nimport b t.csv --create\nrun tidy.sql\nimport c t.csv --create";
    shop.write("night.job", steps).ok("job night.job");
    assert_eq!(
        (shop.row("SELECT total FROM sums").as_str(), shop.count("c WHERE name = 'n' || id")),
        ("12502500", ROWS)
    );
    shop.ok("check");

    shop.write("night.job", "import d t.csv --create\nrun tidy.sql").fails("job night.job").says(&["no such table: a"]);
    assert_eq!((shop.count("sqlite_schema WHERE name = 'd'"), shop.side_files()), (0, vec![]));
}

#[test]
fn a_wrong_value_comes_before_damage_further_on() {
    let shop = Sandbox::new();
    let rows = file("id", |id| if id == 4000 { "x".into() } else { id.to_string() });
    shop.execute("CREATE TABLE t (id INTEGER)").write("t.csv", rows + "\"open");
    shop.fails("import t t.csv").says(&["line 4001", "\"x\""]);
}
