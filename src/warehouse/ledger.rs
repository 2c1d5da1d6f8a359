//! Which batch's rows are in which table, and what stands in the way of an undo.

use rusqlite::{Connection, params};

use super::Batch;
use crate::error::Result;

pub(crate) const SALES_STAGING: &str = "stg_sales_transactions";
pub(crate) const SALES_FACTS: &str = "fact_sales";

/// What a batch did to some rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Inserted,
    Updated,
    /// Moved out of staging, to which an undo returns them.
    Taken,
    Deleted,
    /// Taken, then held, then given up. It stands in the way of no undo.
    Discarded,
}

impl Action {
    fn as_str(self) -> &'static str {
        match self {
            Self::Inserted => "inserted",
            Self::Updated => "updated",
            Self::Taken => "taken",
            Self::Deleted => "deleted",
            Self::Discarded => "discarded",
        }
    }
}

impl Batch<'_> {
    /// Records that `table` now has `change` more rows whose `_audit_id` is `owner`.
    /// An entry for another batch's rows, even with no change, stops that batch's undo.
    pub(crate) fn record(&self, table: &str, owner: i64, action: Action, change: i64) -> Result<()> {
        let sql = "INSERT INTO _stockroom_ledger VALUES (?1, ?2, ?3, ?4, ?5)
                   ON CONFLICT DO UPDATE SET change = change + excluded.change";
        self.connection.prepare_cached(sql)?.execute(params![self.id, table, owner, action.as_str(), change])?;
        Ok(())
    }

    /// Records rows that this batch added to a table that has `_audit_id`.
    pub(crate) fn record_inserted(&self, table: &str, rows: u64) -> Result<()> {
        self.record(table, self.id, Action::Inserted, rows.cast_signed())
    }

    /// Records that the rows of all earlier batches are gone from `table`.
    pub(crate) fn record_emptied(&self, table: &str) -> Result<()> {
        let sql = "INSERT INTO _stockroom_ledger
                   SELECT ?1, table_name, owner_id, 'deleted', -sum(change) FROM _stockroom_ledger
                   WHERE table_name = ?2 AND owner_id < ?1 GROUP BY owner_id HAVING sum(change) <> 0";
        self.connection.execute(sql, params![self.id, table])?;
        Ok(())
    }

    /// Records that every staged file is taken, where the rows do not say which batch staged them.
    pub(crate) fn record_all_taken(&self, table: &str) -> Result<()> {
        let sql = "INSERT INTO _stockroom_ledger
                   SELECT DISTINCT ?1, ?2, audit_id, 'taken', 0 FROM _stockroom_sources
                   WHERE table_name = ?2 AND is_loaded
                     AND audit_id NOT IN (SELECT owner_id FROM _stockroom_ledger WHERE action = 'taken')";
        self.connection.execute(sql, params![self.id, table])?;
        Ok(())
    }

    /// How many rows this batch has added to `table` so far.
    pub(crate) fn rows_inserted_into(&self, table: &str) -> Result<u64> {
        let sql = "SELECT coalesce(sum(change), 0) FROM _stockroom_ledger
                   WHERE owner_id = ?1 AND table_name = ?2 AND audit_id = ?1 AND action = 'inserted'";
        Ok(self.connection.query_row(sql, params![self.id, table], |row| row.get::<_, i64>(0))?.unsigned_abs())
    }

    /// Adds to the story of an earlier batch.
    pub(crate) fn record_sequel(&self, earlier: i64, action: &str, rows: Option<i64>) -> Result<()> {
        let sql = "INSERT INTO _stockroom_sequels VALUES (?1, ?2, ?3, ?4)
                   ON CONFLICT DO UPDATE SET row_count = row_count + excluded.row_count";
        self.connection.execute(sql, params![earlier, self.id, action, rows])?;
        Ok(())
    }

    /// `obstacle` completes "batch 7 cannot be undone: …". The first one given stands.
    pub(crate) fn forbid_undo(&self, obstacle: &str) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO _stockroom_undo (audit_id, obstacle) VALUES (?1, ?2)";
        self.connection.execute(sql, params![self.id, obstacle])?;
        Ok(())
    }
}

/// As `free_files` for a table that is made anew, unless rows are still held for it: a second load
/// would hold them again, and a replay would then double them.
pub(crate) fn free_files_of_dropped(connection: &Connection, table: &str) -> Result<()> {
    let sql = "SELECT 1 FROM _stockroom_sources AS s
               JOIN _stockroom_held ON held_id >= s.first_held_id AND held_id < s.first_held_id + s.held_count
               WHERE s.table_name = ?1";
    if connection.prepare(sql)?.exists([table])? { Ok(()) } else { free_files(connection, table) }
}

/// Lets the files whose rows were in `table` load again. A staged file that `load-sales` has
/// taken has its rows among the facts.
pub(crate) fn free_files(connection: &Connection, table: &str) -> Result<()> {
    let sql = "UPDATE _stockroom_sources SET is_loaded = 0
               WHERE is_loaded AND ?1 COLLATE NOCASE = iif(
                   table_name = ?2 AND audit_id IN (SELECT owner_id FROM _stockroom_ledger WHERE action = 'taken'),
                   ?3, table_name)";
    connection.execute(sql, [table, SALES_STAGING, SALES_FACTS])?;
    Ok(())
}
