//! A transfer is held against SQLite's own inserts, down to the bytes of the pages.

use proptest::prelude::*;
use rusqlite::types::{Value, ValueRef};
use tempfile::TempDir;

use super::*;
use crate::database::{Columns, Inserter, first_column};
use crate::testing::seeded;
use crate::{InitOptions, Warehouse};

const BATCH: i64 = 300;

struct Rows(Vec<Vec<Value>>);

impl Values for Rows {
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        (&self.0[row][column]).into()
    }
}

fn warehouse() -> (TempDir, Warehouse) {
    let folder = tempfile::tempdir().unwrap();
    let warehouse = Warehouse::new(folder.path().join("w.db"));
    warehouse.init(&InitOptions::default()).unwrap();
    (folder, warehouse)
}

fn names(width: usize) -> Vec<String> {
    (0..width).map(|place| format!("v{place}")).collect()
}

/// Writes the rows as a load does, to a table whose columns have `names`. Returns how many were transferred, and
/// those that were refused.
fn write(transaction: &Transaction, table: &str, rows: &Rows, may_transfer: bool) -> (usize, Vec<usize>) {
    let (table, names) = (Table::get(transaction, table).unwrap(), names(rows.0[0].len()));
    let fields: Vec<&str> = names.iter().map(String::as_str).collect();
    let all: Vec<usize> = (0..rows.0.len()).collect();
    let mut rest = &all[..];
    if let Some(mut transfer) = Transfer::of(transaction, &table, &fields, BATCH).unwrap().filter(|_| may_transfer) {
        transfer.rows_to_wait = 0;
        rest = transfer.insert(rows, rest).unwrap();
    }
    let columns = Columns { table: &table.sql_name(), bound: &fields, fixed: &[("_audit_id", BATCH.to_string())] };
    let (mut inserter, mut refused) = (Inserter::bulk(transaction, &columns).unwrap(), Vec::new());
    let refuse = |row, _| {
        refused.push(row);
        Ok(())
    };
    inserter.insert(rest, rows, refuse).unwrap();
    (all.len() - rest.len(), refused)
}

/// The same rows go into two files, by a transfer and by binding. Returns how many were transferred.
fn assert_same_files(columns: &[&str], rows: &Rows) -> usize {
    let define = |(name, column): (String, &&str)| format!("{name} {column}, ");
    let columns: String = names(columns.len()).into_iter().zip(columns).map(define).collect();
    let [(transferred, ours), (_, theirs)] = [true, false].map(|may_transfer| {
        let (_folder, warehouse) = warehouse();
        let transaction = Transaction::begin(&warehouse.access).unwrap();
        transaction.execute_batch(&format!("CREATE TABLE t ({columns}_audit_id INTEGER)")).unwrap();
        let (transferred, refused) = write(&transaction, "t", rows, may_transfer);
        assert_eq!(first_column::<String>(&transaction, "PRAGMA integrity_check", []).unwrap(), ["ok"]);
        let sql = "SELECT ncell || ' ' || payload FROM dbstat WHERE name = 't' AND pagetype = 'leaf'";
        let sizes: Vec<String> = first_column(&transaction, sql, []).unwrap();
        let mut statement = transaction.prepare("SELECT rowid, * FROM t").unwrap();
        let width = statement.column_count();
        let cells =
            |row: &rusqlite::Row<'_>| Ok(format!("{:?}", Vec::from_iter((0..width).map(|it| row.get_ref_unwrap(it)))));
        let stored: Vec<String> = statement.query_map([], cells).unwrap().map(Result::unwrap).collect();
        (transferred, (refused, sizes, stored))
    });
    assert!(ours == theirs, "{columns}");
    transferred
}

fn whole() -> impl Strategy<Value = i64> {
    let at_a_limit =
        (0..63_u32, -2..2_i64, any::<bool>()).prop_map(
            |(bit, off, is_negative): (u32, _, _)| {
                if is_negative { -(1 << bit) + off } else { (1 << bit) + off }
            },
        );
    prop_oneof![at_a_limit, Just(i64::MIN), Just(i64::MAX), (any::<i64>(), 0..64).prop_map(|(it, shift)| it >> shift)]
}

fn value() -> impl Strategy<Value = Value> {
    prop_oneof![
        Just(Value::Null),
        whole().prop_map(Value::Integer),
        whole().prop_map(|number| Value::Real(number as f64)),
        any::<f64>().prop_map(Value::Real),
        "[a-zé]{0,70}|[0-9 .e+-]{1,6}|2024-01-31".prop_map(Value::Text),
        prop::collection::vec(any::<u8>(), 0..70).prop_map(Value::Blob),
    ]
}

#[test]
fn each_value_is_stored_as_sqlite_stores_it() {
    const TYPES: [&str; 7] =
        ["", "INTEGER", "REAL", "TEXT", "DATE", "BLOB NOT NULL", "TEXT DEFAULT 'it''s' COLLATE NOCASE"];
    let (_folder, warehouse) = warehouse();
    let transaction = Transaction::begin(&warehouse.access).unwrap();
    let transferred = std::cell::Cell::new(0);
    for (number, declared) in TYPES.iter().enumerate() {
        let (ours, theirs) = (format!("ours{number}"), format!("theirs{number}"));
        let create = |name| format!("CREATE TABLE {name} (v0 {declared}, _audit_id INTEGER);");
        transaction.execute_batch(&(create(&ours) + &create(&theirs))).unwrap();
        proptest!(seeded(150), |(value in value())| {
            let rows = Rows(vec![vec![value]]);
            let (count, refused) = write(&transaction, &ours, &rows, true);
            prop_assert_eq!(refused, write(&transaction, &theirs, &rows, false).1);
            transferred.set(transferred.get() + count);
        });
    }
    assert!(transferred.get() > 600, "{transferred:?}");

    // Each table fits its first page, so the pages must be equal.
    let sql = "SELECT rootpage FROM sqlite_schema WHERE name GLOB 'ours*' OR name GLOB 'theirs*' ORDER BY rowid";
    let roots: Vec<usize> =
        first_column::<u32>(&transaction, sql, []).unwrap().into_iter().map(|it| it as usize).collect();
    assert!(transaction.commit().is_ok());
    drop(transaction);
    let file = std::fs::read(&warehouse.access.path).unwrap();
    let pages: Vec<&[u8]> = roots.iter().map(|root| &file[(root - 1) * 16_384..][..16_384]).collect();
    assert_eq!(pages.len(), 2 * TYPES.len());
    for (pair, declared) in pages.chunks(2).zip(TYPES) {
        assert!(pair[0][0] == 13 && pair[0] == pair[1], "{declared}");
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// Headers of 127 and 128 bytes are among them.
    #[test]
    fn wide_rows_with_keys_fill_several_pages(
        width in 120..130_usize,
        keys in prop::collection::btree_set(whole(), 40..80),
        values in prop::collection::vec(prop_oneof![4 => whole().prop_map(Value::Integer), 1 => value()], 129),
    ) {
        let known = |value: &Value| Affinity::None.stored(value.into()).map_or(Value::Null, |_| value.clone());
        let row = |key| [Value::Integer(key)].into_iter().chain(values[..width - 1].iter().map(known)).collect();
        let rows = Rows(keys.into_iter().map(row).collect());
        let columns = [&["INTEGER PRIMARY KEY AUTOINCREMENT"][..], &vec![""; width - 1]].concat();
        prop_assert_eq!(assert_same_files(&columns, &rows), rows.0.len());
    }
}

fn numbered(ids: impl IntoIterator<Item = i64>, text: impl Fn(i64) -> Value) -> Rows {
    Rows(ids.into_iter().map(|id| vec![Value::Integer(id), text(id)]).collect())
}

fn text_of(length: usize) -> Value {
    Value::Text("x".repeat(length))
}

#[test]
fn each_page_is_seen_anew() {
    assert_eq!(assert_same_files(&["", "TEXT"], &numbered(0..3000, |id| text_of(id as usize % 200))), 3000);
}

#[test]
fn rows_that_it_cannot_take_are_left_to_sqlite() {
    let long = |id| text_of(if id == 20 { 66_000 } else { 10 });
    assert_eq!(assert_same_files(&["", "TEXT"], &numbered(0..40, long)), 20);
    let null = |id| if id == 30 { Value::Null } else { text_of(1) };
    assert_eq!(assert_same_files(&["", "TEXT NOT NULL"], &numbered(0..40, null)), 30);
    // The second page starts over, and has keys that the table refuses.
    let key = ["INTEGER PRIMARY KEY", "TEXT"];
    assert_eq!(assert_same_files(&key, &numbered((10..30).chain(0..20), |_| text_of(1))), 20);
    // A comment hides the check from us, but not from SQLite.
    assert_eq!(assert_same_files(&["CHECK /**/ (v0 <> 5)", "TEXT"], &numbered(0..40, |_| text_of(1))), 0);
}

#[test]
fn a_row_may_outgrow_the_targets_page_and_fill_the_scratch_one() {
    for length in [16_000, 20_000, 61_400, 61_500, 65_500] {
        let rows = numbered([7], |_| text_of(length));
        assert_eq!(assert_same_files(&["", "TEXT"], &rows), usize::from(length <= 61_400), "{length}");
    }
}

#[test]
fn sqlite_copies_the_records_unread() {
    let (_folder, warehouse) = warehouse();
    let transaction = Transaction::begin(&warehouse.access).unwrap();
    let columns = "v0 INTEGER PRIMARY KEY, v1 VARCHAR(9) NOT NULL DEFAULT 'a' COLLATE nocase, v2 DATE DEFAULT -1.5, v3";
    transaction.execute_batch(&format!("CREATE TABLE t ({columns}, _audit_id BIGINT)")).unwrap();
    let row = vec![Value::Integer(1), text_of(1), Value::Null, Value::Null];
    assert_eq!(write(&transaction, "t", &Rows(vec![row]), true).0, 1);
    let sql = "EXPLAIN INSERT OR ABORT INTO t SELECT * FROM _stockroom_scratch_0._stockroom_records";
    let mut steps = transaction.prepare(sql).unwrap();
    let steps: Vec<String> = steps.query_map([], |row| row.get(1)).unwrap().map(Result::unwrap).collect();
    assert!(steps.iter().any(|it| it == "RowCell") && !steps.iter().any(|it| it == "MakeRecord"), "{steps:?}");
}
