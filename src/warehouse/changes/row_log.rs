//! The temporary table that logs the rows which a batch changes in one table, and the triggers that fill it.
//!
//! The triggers copy a row to the log before its first change, and note the keys of new rows. Rows above the table's
//! highest rowid are new without being noted, so appending costs next to nothing.

use super::row_hash;
use super::shape::Shape;
use crate::database::{Transaction, WATCHER, first_column};
use crate::error::Result;

// The log's column `was`: what the key had before the batch.
pub(super) const NO_ROW: u8 = 0;
const A_ROW: u8 = 1;
const A_ROW_NOW_DELETED: u8 = 2;

/// Its methods take the shape that the table has `now`, since the batch may have altered it.
#[derive(Clone)]
pub(super) struct RowLog<'t> {
    transaction: &'t Transaction,
    /// Its triggers' names start with it too.
    pub(super) name: String,
    /// How many columns the table had before the batch.
    width: usize,
    /// The highest rowid before the batch, where the table has rowids.
    pub(super) last_rowid: Option<i64>,
    has_triggers: bool,
}

impl<'t> RowLog<'t> {
    /// `number` tells it from the batch's other logs. It has no table until `create`.
    pub(super) fn new(transaction: &'t Transaction, before: &Shape, number: u32) -> Result<Self> {
        let highest =
            |rowid| first_column(transaction, &format!("SELECT max({rowid}) FROM {} AS t", before.sql_name()), []);
        let last_rowid = before.rowid("t").map(highest).transpose()?.and_then(|mut found| found.pop().flatten());
        let (name, width) = (format!("{WATCHER}_log_{number}"), before.columns.len());
        Ok(Self { transaction, name, width, last_rowid, has_triggers: false })
    }

    pub(super) fn create(&self, now: &Shape) -> Result<()> {
        let columns: String = (0..self.width).map(|place| format!(", v{place}")).collect();
        let definition = now.scratch_definition(&format!(", was{columns}"));
        Ok(self.transaction.execute_batch(&format!("CREATE TEMP TABLE {} {definition}", self.name))?)
    }

    /// Logs every old row that is not logged yet, and drops the triggers, which must then be of another kind.
    pub(super) fn add_all_old_rows(&mut self, now: &Shape) -> Result<()> {
        let (log, row, unlogged) = (&self.name, self.log_row(now, "t", A_ROW), self.is_old_and_unlogged(now, "t"));
        let sql = format!("INSERT INTO temp.{log} SELECT {row} FROM {} AS t WHERE {unlogged}", now.sql_name());
        self.transaction.execute_batch(&sql)?;
        self.drop_triggers()
    }

    pub(super) fn add_triggers(&mut self, now: &Shape, has_all_old_rows: bool) -> Result<()> {
        if !self.has_triggers {
            self.transaction.execute_batch(&self.triggers(now, has_all_old_rows))?;
            self.has_triggers = true;
        }
        Ok(())
    }

    /// Rows are logged before they change, since the action of a foreign key may change them again before
    /// any `AFTER` trigger runs.
    fn triggers(&self, now: &Shape, has_all_old_rows: bool) -> String {
        let (log, table) = (&self.name, now.sql_name());
        // With a SELECT that reads the log, each insert would first fill a temporary table of its own, which is slow.
        let save = |was| {
            let row = self.log_row(now, "OLD", if has_all_old_rows { NO_ROW } else { was });
            format!("WHEN {} BEGIN INSERT INTO {log} VALUES ({row}); END", self.is_old_and_unlogged(now, "OLD"))
        };
        let new_key = now.key_values("NEW");
        let note_new = format!(
            "{} BEGIN INSERT INTO {log} ({}, was) VALUES ({}, {NO_ROW}); END",
            self.is_old_and_unlogged(now, "NEW"),
            now.scratch_key("").join(", "),
            new_key.join(", "),
        );
        let is_new_key = |row| {
            let terms = now.key_values(row).into_iter().zip(&new_key);
            terms.map(|(own, new)| format!("{own} = {new} COLLATE BINARY")).collect::<Vec<_>>().join(" AND ")
        };
        // If a row has the new key already, it is this one, or it is saved when it is displaced.
        let is_taken =
            format!("SELECT 1 FROM {table} AS t WHERE {} AND {}", now.has_key("t", &new_key), is_new_key("t"));
        let (stays, is_whole) = (is_new_key("OLD"), new_key.join(" NOT NULL AND "));
        let moves = format!("({stays}) IS NOT 1 AND {is_whole} NOT NULL AND NOT EXISTS ({is_taken})");
        format!(
            "CREATE TEMP TRIGGER {log}_insert AFTER INSERT ON {table} WHEN {note_new};
             CREATE TEMP TRIGGER {log}_update BEFORE UPDATE ON {table} {};
             CREATE TEMP TRIGGER {log}_move BEFORE UPDATE ON {table} WHEN {moves} AND {note_new};
             CREATE TEMP TRIGGER {log}_delete BEFORE DELETE ON {table} {};",
            save(A_ROW),
            save(A_ROW_NOW_DELETED),
        )
    }

    /// They would stand in the way of a change to the table's definition.
    pub(super) fn drop_triggers(&mut self) -> Result<()> {
        for event in ["insert", "update", "move", "delete"].into_iter().filter(|_| self.has_triggers) {
            self.transaction.execute_batch(&format!("DROP TRIGGER IF EXISTS temp.{}_{event}", self.name))?;
        }
        self.has_triggers = false;
        Ok(())
    }

    /// Whether every row that the table had is deleted.
    pub(super) fn has_lost_all(&self, now: &Shape) -> Result<bool> {
        let (log, unlogged) = (&self.name, self.is_old_and_unlogged(now, "t"));
        let sql = format!(
            "SELECT 1 FROM temp.{log} WHERE was = {A_ROW} UNION ALL SELECT 1 FROM {} AS t WHERE {unlogged}",
            now.sql_name()
        );
        Ok(!self.transaction.prepare(&sql)?.exists([])?)
    }

    /// Takes the rows that are as they were out of the log. Returns how many others still have a row with their key.
    pub(super) fn drop_unchanged(&self, now: &Shape) -> Result<u64> {
        let (log, values) = (&self.name, self.width);
        let current = format!("FROM {} AS t WHERE {}", now.sql_name(), now.has_key("t", &now.scratch_key("log.")));
        let (old_hash, new_hash) = (row_hash::sql(&self.logged_values()), row_hash::sql(&now.values("t", values)));
        let sql = format!("DELETE FROM temp.{log} AS log WHERE was AND {old_hash} = (SELECT {new_hash} {current})");
        self.transaction.execute(&sql, [])?;
        let sql = format!("SELECT count(*) FROM temp.{log} AS log WHERE was = {A_ROW} AND EXISTS (SELECT 1 {current})");
        Ok(self.transaction.query_row(&sql, [], |row| row.get::<_, i64>(0))?.unsigned_abs())
    }

    fn logged_values(&self) -> Vec<String> {
        (0..self.width).map(|place| format!("log.v{place}")).collect()
    }

    /// A query for the old rows in the log, each after its rowid.
    pub(super) fn old_rows(&self, now: &Shape) -> String {
        let rowid = if now.rowid("t").is_some() { "k0" } else { "NULL" };
        format!(
            "SELECT {rowid}, {} FROM temp.{} AS log WHERE was ORDER BY k0",
            self.logged_values().join(", "),
            self.name
        )
    }

    fn log_row(&self, now: &Shape, row: &str, was: u8) -> String {
        [now.key_values(row), vec![was.to_string()], now.values(row, self.width)].concat().join(", ")
    }

    /// SQL that is true unless `row` lies above the table's old rows.
    pub(super) fn is_among_old(&self, now: &Shape, row: &str) -> String {
        now.rowid(row).zip(self.last_rowid).map_or("1".into(), |(rowid, last)| format!("{rowid} <= {last}"))
    }

    pub(super) fn is_old_and_unlogged(&self, now: &Shape, row: &str) -> String {
        let (is_among_old, is_logged) = (self.is_among_old(now, row), now.is_key_in("log", row));
        format!("{is_among_old} AND NOT EXISTS (SELECT 1 FROM temp.{} AS log WHERE {is_logged})", self.name)
    }
}
