//! `--upsert` takes many rows to a statement where it can. A table with a trigger takes them one by one, and must agree.

use crate::sandbox::Sandbox;

const ALL: &str = "SELECT quote(id), quote(code), quote(n), quote(note), quote(_audit_id) FROM t ORDER BY id, code";

/// Old rows, of which `n` is never 5000.
const OLD_ROWS: &str = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 400)
    INSERT INTO t SELECT 2 * i, 'c' || (2 * i), i, 'old', iif(i = 9, 1, NULL) FROM n";

/// In order, then scattered and repeated, with new keys among the old ones and beyond them.
fn file(first: usize, with_note: bool) -> String {
    let row = |index: usize| {
        let id = if index < 300 { first + index } else { index * index * 31 % 900 };
        let n = if index % 251 == 250 { "-1".to_owned() } else { index.to_string() };
        let code = if index == 77 { 700 } else { id };
        format!(
            "{id},{}{code},{n}{}\n",
            if index.is_multiple_of(7) { "C" } else { "c" },
            if with_note { ",new" } else { "" }
        )
    };
    format!("id,code,n{}\n{}", if with_note { ",note" } else { "" }, String::from_iter((0..700).map(row)))
}

#[test]
fn rows_counts_and_undo_are_those_of_one_row_at_a_time() {
    let tables = [
        ("id INTEGER PRIMARY KEY, code TEXT, n INT", ""),
        ("id INTEGER PRIMARY KEY AUTOINCREMENT, code TEXT UNIQUE, n INT CHECK (n >= 0)", ""),
        ("id INT, code TEXT COLLATE NOCASE PRIMARY KEY, n REAL", ""),
        ("id, code TEXT, n INT NOT NULL", ", PRIMARY KEY (code, id)) WITHOUT ROWID --"),
    ];
    for ((columns, end), with_note) in tables.into_iter().flat_map(|table| [(table, true), (table, false)]) {
        let [merged, one_by_one] = ["", "CREATE TRIGGER slow AFTER DELETE ON t BEGIN SELECT 1; END"].map(|trigger| {
            let shop = Sandbox::new();
            shop.execute(&format!("CREATE TABLE t ({columns}, note TEXT DEFAULT 'none', _audit_id INTEGER{end})"));
            shop.execute(OLD_ROWS)
                .execute(trigger)
                .write("a.csv", file(100, with_note))
                .write("b.csv", file(650, true));
            let before = shop.rows(ALL);
            shop.ok("import t a.csv b.csv --upsert --on-error reject");
            let counts = shop.last_batch("Rows_Read, Rows_Inserted, Rows_Updated, Rows_Rejected");
            let (after, held) = (shop.rows(ALL), shop.listed("rejects", &["id", "_reason"]));
            assert!(shop.count("t WHERE _audit_id = 1") > 400 && after != before, "{columns}");
            let undone = shop.json("undo 1")["Message"].to_string();
            assert_eq!(shop.rows(ALL), before, "{columns}");
            (counts, after, held, undone)
        });
        assert_eq!(merged, one_by_one, "{columns}");
    }
}

fn with_old_rows() -> Sandbox {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, code TEXT, n INT, note TEXT, _audit_id INTEGER)");
    shop.execute(&OLD_ROWS.replace("iif(i = 9, 1, NULL)", "NULL"));
    shop
}

#[test]
fn a_corrected_file_may_come_between_two_others() {
    let shop = with_old_rows();
    shop.write("bad.csv", "id,code,n,note\n102,x,x,x\n103,x,x,x\n798,x,x,x\n")
        .ok("import t bad.csv --upsert --on-error reject");
    shop.ok("rejects --output fix.csv");
    shop.write("fix.csv", shop.read("fix.csv").replace(",x,x,x", ",y,1,y"));
    let before = shop.rows(ALL);
    shop.write("a.csv", file(100, true)).write("b.csv", file(650, true)).ok("import t a.csv fix.csv b.csv --upsert");
    assert_eq!((shop.count("t WHERE id = 103 AND n <> 3"), shop.held_ids().len()), (1, 0));
    shop.ok("check");
    shop.ok("undo 2");
    assert_eq!((shop.rows(ALL), shop.held_ids().len()), (before, 3));
}

#[test]
fn another_file_may_come_between_two_corrected_ones() {
    let shop = with_old_rows();
    shop.write("bad.csv", "id,code,n,note\n2,x,x,x\n798,x,x,x\n").ok("import t bad.csv --upsert --on-error reject");
    shop.ok("rejects --output fix.csv");
    let fixed = shop.read("fix.csv").replace(",x,x,x", ",y,1,y");
    let [header, first, second] = fixed.lines().collect::<Vec<_>>()[..] else { panic!("{fixed}") };
    shop.write("first.csv", format!("{header}\n{first}\n")).write("second.csv", format!("{header}\n{second}\n"));
    let before = shop.rows(ALL);
    shop.write("a.csv", file(100, true)).ok("import t first.csv a.csv second.csv --upsert");
    assert_eq!((shop.count("t WHERE note = 'y'"), shop.held_ids().len()), (2, 0));
    shop.ok("undo 2");
    assert_eq!((shop.rows(ALL), shop.held_ids().len()), (before, 2));
}

#[test]
fn a_merged_row_that_has_changed_since_stops_the_undo() {
    let shop = with_old_rows();
    shop.write("a.csv", file(100, true)).ok("import t a.csv --upsert");
    for id in [200, 201] {
        shop.execute(&format!("UPDATE t SET n = n + 1 WHERE id = {id}"));
        shop.fails("undo 1").says(&["changed 1 row that it wrote to t"]);
        shop.execute(&format!("UPDATE t SET n = n - 1 WHERE id = {id}"));
    }
    shop.ok("undo 1");
    assert_eq!((shop.count("t"), shop.count("t WHERE note = 'old'")), (400, 400));
}
