//! Hashes of rows, by which an undo knows that a row is still as its batch left it. They are a stored format.

use std::cell::RefCell;

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::shape::Shape;
use crate::database::{Transaction, add_own_function, pack_stored};
use crate::error::Result;

const FUNCTION: &str = "_stockroom_hash";

/// SQLite limits a function's arguments, so a wider row is hashed in groups, each seeded by the one before.
pub(super) const GROUP: usize = 500;

/// Makes the function that [`sql`] calls.
pub(super) fn register(connection: &Connection) -> Result<()> {
    let bytes = RefCell::new(Vec::new());
    add_own_function(connection, FUNCTION, move |call| {
        Ok(of_group(call.get(0)?, (1..call.len()).map(|index| call.get_raw(index)), &mut bytes.borrow_mut()))
    })
}

/// SQL for the hash of the row `t` of a table with this shape.
pub(super) fn sql_for_row(shape: &Shape) -> String {
    sql(&shape.values("t", usize::MAX))
}

/// SQL for the hash of a row with these values.
pub(super) fn sql(values: &[String]) -> String {
    values.chunks(GROUP).fold("0".to_owned(), |seed, group| format!("{FUNCTION}({seed}, {})", group.join(", ")))
}

/// The same as [`sql`] gives. `bytes` is room to work in.
#[inline]
pub(super) fn of(values: &[ValueRef<'_>], bytes: &mut Vec<u8>) -> i64 {
    let mut hash = 0;
    for group in values.chunks(GROUP) {
        hash = of_group(hash, group.iter().copied(), bytes);
    }
    hash
}

#[inline(always)]
fn of_group<'a>(seed: i64, values: impl Iterator<Item = ValueRef<'a>>, bytes: &mut Vec<u8>) -> i64 {
    bytes.clear();
    for value in values {
        pack_stored(value, bytes);
    }
    of_packed(seed, bytes)
}

/// For a group's values, as `pack_stored` packs them. The first group's seed is 0.
#[inline]
pub(super) fn of_packed(seed: i64, bytes: &[u8]) -> i64 {
    XxHash3_64::oneshot_with_seed(seed.cast_unsigned(), bytes).cast_signed()
}

/// Stands for a set of rows, in any order.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(super) struct Digest {
    pub(super) rows: u64,
    sum: i64,
}

impl Digest {
    pub(super) fn add(&mut self, hash: i64) {
        (self.rows, self.sum) = (self.rows + 1, self.sum.wrapping_add(hash));
    }

    pub(super) fn of_table(connection: &Connection, shape: &Shape) -> Result<Self> {
        Self::default().with_rows(connection, shape, "1")
    }

    /// The same, and quicker, for a table whose rows are all new or all about to go.
    pub(super) fn from_pages(transaction: &Transaction, shape: &Shape) -> Result<Self> {
        let (mut digest, mut last) = (Self::default(), None);
        if let Some(scan) = shape.page_scan(transaction)? {
            let mut bytes = Vec::new();
            last = scan.run(|_, values| {
                digest.add(of(values, &mut bytes));
                Ok(())
            })?;
        }
        digest.with_rows(transaction, shape, &shape.is_after(last))
    }

    fn with_rows(mut self, connection: &Connection, shape: &Shape, condition: &str) -> Result<Self> {
        let (hash, table) = (sql_for_row(shape), shape.sql_name());
        let mut statement = connection.prepare(&format!("SELECT {hash} FROM {table} AS t WHERE {condition}"))?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()? {
            self.add(row.get(0)?);
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_tables_digest_is_the_same_from_its_pages() {
        let folder = tempfile::tempdir().unwrap();
        let warehouse = crate::Warehouse::new(folder.path().join("w.db"));
        warehouse.init(&crate::InitOptions::default()).unwrap();
        let transaction = Transaction::begin(&warehouse.access).unwrap();
        register(&transaction).unwrap();
        let sql = "CREATE TABLE t (id INTEGER PRIMARY KEY, price REAL);
                   WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500010)
                   INSERT INTO t SELECT i, iif(i = 500005, zeroblob(20000), i / 2.0) FROM n";
        transaction.execute_batch(sql).unwrap();
        let shape = Shape::of(&transaction, "t").unwrap().unwrap();
        assert!(shape.page_scan(&transaction).unwrap().is_some());
        let digests = [Digest::from_pages(&transaction, &shape), Digest::of_table(&transaction, &shape)];
        let [quick, plain] = digests.map(Result::unwrap);
        assert_eq!((quick, quick.rows), (plain, 500_010));
    }

    #[test]
    fn sql_and_rust_agree_on_a_wide_row_and_tell_types_apart() {
        let connection = Connection::open_in_memory().unwrap();
        register(&connection).unwrap();
        let hash = |values: &[String]| {
            connection.query_row(&format!("SELECT {}", sql(values)), [], |row| row.get::<_, i64>(0))
        };
        let wide: Vec<_> = (0..1999).map(ValueRef::Integer).collect();
        assert_eq!(hash(&(0..1999).map(|it| it.to_string()).collect::<Vec<_>>()), Ok(of(&wide, &mut Vec::new())));

        let hashes = ["1", "1.0", "'1'", "x'31'", "NULL", "''"].map(|value| hash(&[value.to_owned()]).unwrap());
        assert_eq!(std::collections::HashSet::from(hashes).len(), hashes.len());
        // The stored records of every release depend on this figure.
        assert_eq!(hashes[0], 581_821_386_313_390_087);
    }
}
