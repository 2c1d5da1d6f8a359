//! The scan is held against what a query gives.

use proptest::prelude::*;
use rusqlite::types::Value;
use tempfile::TempDir;

use super::*;
use crate::database::{Access, pack_stored};
use crate::testing::seeded;
use crate::{InitOptions, Warehouse};

type Rows = Vec<(i64, Vec<u8>)>;

fn warehouse() -> (TempDir, Access) {
    let folder = tempfile::tempdir().unwrap();
    let warehouse = Warehouse::new(folder.path().join("w.db"));
    warehouse.init(&InitOptions::default()).unwrap();
    (folder, warehouse.access)
}

/// A table `t` with 30,000 rows on small pages, which makes three levels of them.
fn deep_table() -> (TempDir, Access) {
    let (folder, access) = warehouse();
    let sql = "PRAGMA page_size = 512; VACUUM; CREATE TABLE t (a, b);
               WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 30000)
               INSERT INTO t SELECT i * i, 'row ' || i FROM n";
    rusqlite::Connection::open(&access.path).unwrap().execute_batch(sql).unwrap();
    (folder, access)
}

fn scanned(transaction: &Transaction) -> Option<Rows> {
    let mut rows = Rows::new();
    let last = PageScan::of(transaction, "t").unwrap()?.run(|rowid, values| {
        let mut bytes = Vec::new();
        values.iter().for_each(|value| pack_stored(*value, &mut bytes));
        rows.push((rowid, bytes));
        Ok(())
    });
    assert_eq!(last.unwrap(), rows.last().map(|(rowid, _)| *rowid));
    Some(rows)
}

fn queried(transaction: &Transaction) -> Rows {
    let mut statement = transaction.prepare("SELECT rowid, * FROM t ORDER BY rowid").unwrap();
    let width = statement.column_count();
    let rows = statement.query_map([], |row| {
        let mut bytes = Vec::new();
        (1..width).for_each(|index| pack_stored(row.get_ref_unwrap(index), &mut bytes));
        Ok((row.get(0)?, bytes))
    });
    rows.unwrap().map(Result::unwrap).collect()
}

#[test]
fn every_value_in_every_type_of_column_is_as_a_query_gives_it() {
    let whole = || (any::<i64>(), 0..64).prop_map(|(number, shift)| number >> shift);
    let value = prop_oneof![
        Just(Value::Null),
        whole().prop_map(Value::Integer),
        whole().prop_map(|number| Value::Real(number as f64)),
        prop::num::f64::ANY.prop_map(Value::Real),
        "[0-9]{0,3}|.{0,80}".prop_map(Value::Text),
        prop::collection::vec(any::<u8>(), 0..200).prop_map(Value::Blob),
    ];
    let (_folder, access) = warehouse();
    let transaction = Transaction::begin(&access).unwrap();
    proptest!(seeded(30), |(rows in prop::collection::btree_map(whole(), value, 0..300))| {
        for key in ["id INTEGER PRIMARY KEY", "id INT PRIMARY KEY"] {
            let columns = format!("a, b REAL, {key}, c FLOATING POINT, d TEXT, e DECIMAL(9, 2), f ANY, g DOUBLE BLOB");
            transaction.execute_batch(&format!("DROP TABLE IF EXISTS t; CREATE TABLE t ({columns})")).unwrap();
            for row in &rows {
                transaction.write("INSERT INTO t VALUES (?2, ?2, ?1, ?2, ?2, ?2, ?2, ?2)", row).unwrap();
            }
            assert_eq!(scanned(&transaction), Some(queried(&transaction)));
        }
    });
}

#[test]
fn it_sees_what_its_transaction_has_changed_and_leaves_that_free_to_roll_back() {
    let (_folder, access) = deep_table();
    let transaction = Transaction::begin(&access).unwrap();
    let before = queried(&transaction);
    transaction.execute_batch("DELETE FROM t WHERE a % 3 = 0; UPDATE t SET b = 'new' WHERE a % 5 = 0").unwrap();
    assert_eq!(scanned(&transaction), Some(queried(&transaction)));
    drop(transaction);
    assert_eq!(scanned(&Transaction::begin(&access).unwrap()), Some(before));
}

#[test]
fn it_stops_at_a_row_that_is_too_long_or_lacks_a_column() {
    let (_folder, access) = deep_table();
    for (sql, count) in [
        // With its header and `a`, the first is the longest that a page holds.
        ("UPDATE t SET a = NULL, b = zeroblob(473 + rowid - 700) WHERE rowid IN (700, 701)", 700),
        ("ALTER TABLE t ADD c DEFAULT 7; UPDATE t SET c = 1 WHERE rowid < 50", 49),
    ] {
        let transaction = Transaction::begin(&access).unwrap();
        transaction.execute_batch(sql).unwrap();
        assert_eq!(scanned(&transaction).unwrap(), queried(&transaction)[..count]);
    }
}

#[test]
fn there_is_none_where_the_file_does_not_tell() {
    let (_folder, access) = deep_table();
    for sql in ["ALTER TABLE t ADD c AS (a + 1)", "PRAGMA cache_spill = OFF"] {
        let transaction = Transaction::begin(&access).unwrap();
        transaction.execute_batch(&format!("COMMIT; {sql}; BEGIN IMMEDIATE")).unwrap();
        assert_eq!(scanned(&transaction), None, "{sql}");
        transaction.execute_batch("ALTER TABLE t DROP c; COMMIT").ok();
    }
    let transaction = Transaction::begin(&access).unwrap();
    let mut running = transaction.prepare("SELECT * FROM t").unwrap();
    let mut rows = running.raw_query();
    rows.next().unwrap();
    assert_eq!(scanned(&transaction), None);
    drop(rows);
    assert!(scanned(&transaction).is_some());
    transaction.execute_batch("COMMIT; PRAGMA journal_mode = WAL; BEGIN IMMEDIATE").unwrap();
    assert_eq!(scanned(&transaction), None);
}

#[test]
fn damaged_pages_cause_no_panic_and_no_endless_scan() {
    let (_folder, access) = deep_table();
    let sql = "DELETE FROM t WHERE rowid > 1500; VACUUM";
    let connection = rusqlite::Connection::open(&access.path).unwrap();
    connection.execute_batch(sql).unwrap();
    let pages: Vec<u32> = first_column(&connection, "SELECT pageno FROM dbstat WHERE name = 't'", []).unwrap();
    drop(connection);
    let sound = std::fs::read(&access.path).unwrap();
    let change =
        (prop_oneof![Just(pages[0]), prop::sample::select(pages)], prop_oneof![0..16_usize, 0..512_usize], 0..=255_u8);
    proptest!(seeded(200), |(changes in prop::collection::vec(change, 1..6))| {
        let mut bytes = sound.clone();
        changes.into_iter().for_each(|(page, at, byte)| bytes[(page as usize - 1) * 512 + at] = byte);
        std::fs::write(&access.path, bytes).unwrap();
        let rows = scanned(&Transaction::begin(&access).unwrap()).unwrap();
        assert!(rows.is_sorted_by(|one, next| one.0 < next.0));
    });
}
