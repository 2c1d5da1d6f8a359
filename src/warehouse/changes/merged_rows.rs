//! Follows a load that updates many rows in each statement, in a tenth of the time that triggers and a log take.
//!
//! Its statements call a function with each row that is about to change. That row goes straight to the list of old
//! rows, and only its rowid is remembered, so that the batch's end can hash what it has become.

use std::cell::RefCell;
use std::rc::Rc;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::list_writer::ListWriter;
use super::packed_rows::{LEADING, PackedRows};
use super::row_hash;
use super::row_list::RowList;
use super::row_log::{NO_ROW, RowLog};
use super::rowid_set::RowidSet;
use super::shape::Shape;
use crate::database::{AUDIT_ID, Transaction, add_own_function};
use crate::error::Result;

const FUNCTION: &str = "_stockroom_keep";
/// Beyond this, the rowids go to the log.
const MOST_BYTES: usize = 4 << 20;
/// Reading a row from its page takes about this share of a query's time.
const PAGE_SCAN_SHARE: u64 = 4;

#[derive(Default)]
struct Seen {
    /// Those that the batch has written, but for any in the log or above the table's old ones.
    rowids: RowidSet,
    /// The old rows that the running statement has given, and their rowids.
    rows: PackedRows,
    added: Vec<i64>,
}

thread_local! {
    /// Lent to the function for one statement. SQLite calls a function on its statement's thread.
    static SEEN: RefCell<Seen> = RefCell::default();
}

/// Makes the function, which takes a rowid and the row's values.
pub(super) fn register(connection: &Connection) -> Result<()> {
    add_own_function(connection, FUNCTION, |call| {
        let rowid = call.get(0)?;
        SEEN.with_borrow_mut(|Seen { rowids, rows, added }| {
            if rows.width() == call.len() - 1 + LEADING && rowids.insert(rowid) {
                rows.push_values(0, [ValueRef::Integer(rowid), ValueRef::Null]);
                rows.push_values(LEADING, (1..call.len()).map(|index| call.get_raw(index)));
                rows.rows += 1;
                added.push(rowid);
            }
        });
        Ok(true)
    })
}

/// The load and the recorder each have a clone.
#[derive(Clone)]
pub(crate) struct MergedRows<'t> {
    transaction: &'t Transaction,
    /// SQL that keeps the row `t` and is true. A statement must evaluate it for each row that it is about to update.
    pub(crate) keep: String,
    last_rowid: i64,
    log: String,
    state: Rc<RefCell<(Seen, Option<ListWriter<'t>>)>>,
}

impl<'t> MergedRows<'t> {
    pub(super) fn new(
        transaction: &'t Transaction,
        audit_id: i64,
        shape: &Shape,
        last_rowid: i64,
        log: &RowLog<'_>,
        old_rows: ListWriter<'t>,
    ) -> Self {
        // A batch that only loads has put its id in every row that it has logged, so only those need a search.
        let (is_old, is_unlogged) = (log.is_among_old(shape, "t"), log.is_old_and_unlogged(shape, "t"));
        let is_unkept = format!("{is_old} AND (t.{AUDIT_ID} IS NOT {audit_id} OR {is_unlogged})");
        let values = [shape.key_values("t"), shape.values("t", usize::MAX)].concat().join(", ");
        let keep = format!("CASE WHEN {is_unkept} THEN {FUNCTION}({values}) ELSE 1 END");
        let seen = Seen { rows: PackedRows::new(LEADING + shape.columns.len()), ..Seen::default() };
        let (log, state) = (format!("temp.{}", log.name), Rc::new(RefCell::new((seen, Some(old_rows)))));
        Self { transaction, keep, last_rowid, log, state }
    }

    /// Runs a statement that writes all of its rows or none, and returns what it gave. Where it writes rows with
    /// rowids of their own, it gives those. It must not update a row that it has inserted with one.
    pub(crate) fn during<I: IntoIterator<Item = i64>, E>(
        &self,
        statement: impl FnOnce() -> Result<I, E>,
    ) -> Result<Result<(), E>> {
        let mut state = self.state.borrow_mut();
        let (seen, list) = &mut *state;
        SEEN.with_borrow_mut(|lent| std::mem::swap(lent, seen));
        let outcome = statement();
        SEEN.with_borrow_mut(|lent| std::mem::swap(lent, seen));
        let written = match outcome {
            Ok(written) => written,
            Err(error) => {
                seen.added.drain(..).for_each(|rowid| seen.rowids.remove(rowid));
                seen.rows = PackedRows::new(seen.rows.width());
                return Ok(Err(error));
            }
        };
        list.as_mut().map_or(Ok(()), |list| list.append(&mut seen.rows))?;
        let mut kept = seen.added.drain(..).peekable();
        for rowid in written.into_iter().filter(|rowid| *rowid <= self.last_rowid) {
            if kept.next_if_eq(&rowid).is_none() {
                seen.rowids.insert(rowid);
            }
        }
        drop(kept);
        if seen.rowids.size() > MOST_BYTES {
            drop(state);
            self.move_to_log()?;
        }
        Ok(Ok(()))
    }

    /// Logs the rowids as those of new rows, which is what they are now that the old ones are kept.
    pub(super) fn move_to_log(&self) -> Result<()> {
        let rowids = std::mem::take(&mut self.state.borrow_mut().0.rowids);
        let sql = format!("INSERT OR IGNORE INTO {} (k0, was) VALUES (?1, {NO_ROW})", self.log);
        let mut log = self.transaction.prepare(&sql)?;
        Ok(rowids.runs().flat_map(|[first, last]| first..=last).try_for_each(|rowid| log.execute([rowid]).map(drop))?)
    }

    /// Stores the last of the old rows, and returns how many there were.
    pub(super) fn finish_old_rows(&self) -> Result<u64> {
        self.state.borrow_mut().1.take().map_or(Ok(0), ListWriter::finish)
    }

    /// Adds the hashes of the rows that the log lacks to `list`. `updated` is how many old rows were kept.
    pub(super) fn keep_new(&self, audit_id: i64, shape: &Shape, updated: u64, list: &mut RowList) -> Result<()> {
        let (transaction, mut rowids) = (self.transaction, std::mem::take(&mut self.state.borrow_mut().0.rowids));
        let (rowid, table) = (shape.key_values("t").concat(), shape.sql_name());
        let mut logged = transaction.prepare(&format!("SELECT k0 FROM {}", self.log))?;
        logged.query_map([], |row| row.get(0))?.try_for_each(|it| it.map(|it| rowids.remove(it)))?;

        let sql = format!("SELECT 1 FROM {table} LIMIT 1 OFFSET {}", updated * PAGE_SCAN_SHARE);
        let scan = if transaction.prepare(&sql)?.exists([])? { None } else { shape.page_scan(transaction)? };
        let hash = row_hash::sql_for_row(shape);
        let mut query = transaction
            .prepare(&format!("SELECT {rowid}, {hash} FROM {table} AS t WHERE {rowid} BETWEEN ?1 AND ?2"))?;
        list.extend(transaction, audit_id, &shape.name, |list| {
            let mut push = |rowid, hash| list.push([ValueRef::Integer(rowid), ValueRef::Null, ValueRef::Integer(hash)]);
            let (mut bytes, mut scanned) = (Vec::new(), None);
            if let Some(scan) = scan {
                scanned = scan.run(|rowid, values| {
                    if rowids.contains(rowid) { push(rowid, row_hash::of(values, &mut bytes)) } else { Ok(()) }
                })?;
            }
            for [first, last] in rowids.runs().filter(|[_, last]| Some(*last) > scanned) {
                let mut rows = query.query([scanned.map_or(first, |scanned| first.max(scanned + 1)), last])?;
                while let Some(row) = rows.next()? {
                    push(row.get(0)?, row.get(1)?)?;
                }
            }
            Ok(())
        })
    }
}
