//! `undo` on a table so large that its rows are read from its pages, in many blocks.

use crate::sandbox::Sandbox;
use crate::undo::assert_refused;

#[test]
fn every_old_row_comes_back_as_it_was() {
    let shop = Sandbox::new();
    // The rowids have gaps only further on, and a query takes over at the long row.
    shop.execute(
        "CREATE TABLE big (id INTEGER, price REAL, _audit_id INTEGER);
         WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500010)
         INSERT INTO big (rowid, id, price) SELECT iif(i < 200000, i, 3 * i), i, iif(i = 500000, zeroblob(20000), i / 2.0) FROM n;
         CREATE TABLE copy AS SELECT rowid AS place, * FROM big",
    );
    shop.write("one.csv", "id,price\n0,1\n").write("two.csv", "id,price\n1,2\n2,2.5\n");
    // The pages that the first step changed are not in the file yet.
    shop.write("night.job", "import big one.csv\nimport big two.csv --replace").ok("job night.job");
    shop.ok("undo 3").prints(&["removed 2 rows, put 500,011 back"]);
    let same = "copy JOIN big ON big.rowid = place AND big.id = copy.id AND big.price = copy.price";
    assert_eq!((shop.count(same), shop.count("big"), shop.count("big WHERE _audit_id = 2")), (500_010, 500_011, 1));
}

#[test]
fn each_new_row_is_still_known_by_its_own_hash() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (id INTEGER, _audit_id INTEGER); INSERT INTO t VALUES (0, NULL)");
    let ids: String = (1..=200).map(|id| format!("{id}\n")).collect();
    shop.write("new.csv", format!("id\n{ids}")).ok("import t new.csv --replace");
    assert_eq!(shop.row("SELECT changes ->> '$.tables[0].new_rows.is_hashes_only' FROM _stockroom_changes"), "1");
    shop.execute("INSERT INTO t VALUES (201, NULL); UPDATE t SET id = -2 WHERE id = 2");
    assert_refused(&shop, 1, &["changed 1 row that it wrote to t"]);
    shop.execute("UPDATE t SET id = 2 WHERE id = -2").ok("undo 1");
    assert_eq!(shop.rows("SELECT id FROM t"), ["0", "201"]);
}

#[test]
fn the_hashes_of_an_upsert_come_from_the_pages_and_then_from_a_query() {
    let shop = Sandbox::new();
    shop.execute(
        "CREATE TABLE big (id INTEGER PRIMARY KEY, n INT, note, _audit_id INTEGER);
         WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500010)
         INSERT INTO big SELECT i, 0, iif(i = 490000, zeroblob(20000), NULL), NULL FROM n",
    );
    let rows: String = (370_000..500_000).map(|id| format!("{id},1\n")).collect();
    shop.write("new.csv", format!("id,n\n{rows}")).ok("import big new.csv --upsert");
    shop.ok("undo 1").prints(&["130,000"]);
    assert_eq!(
        (shop.count("big WHERE n = 0 AND _audit_id IS NULL"), shop.count("big WHERE note NOT NULL")),
        (500_010, 1)
    );
}
