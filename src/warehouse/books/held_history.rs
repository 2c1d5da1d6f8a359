//! `_stockroom_held_history`: a held row as it was before a batch changed it, for that batch's undo.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use rusqlite::{Connection, params};

use super::ledger::Ledger;
use super::sources;
use crate::database::{AUDIT_ID, Table, Transaction, all_rows, first_column};
use crate::error::Result;

/// `outcome` is what the ledger's batch is about to do to the held rows `ids`: `released`, `corrected` or `retried`.
/// Any `position` is that of the first, and the others follow it.
pub(super) fn save(ledger: Ledger<'_>, ids: &RangeInclusive<i64>, outcome: &str, position: Option<u64>) -> Result<()> {
    let sql = "INSERT OR FAIL INTO _stockroom_held_history
               SELECT held_id, ?3, ?4, ?5 + (held_id - ?1), reading_id, place, reasons, cells, raw
               FROM _stockroom_held WHERE held_id BETWEEN ?1 AND ?2";
    let position = position.map(u64::cast_signed);
    ledger.transaction.write(sql, params![ids.start(), ids.end(), ledger.audit_id, outcome, position])
}

/// Puts the held rows that batch `audit_id` changed back as they were, and counts those that it had released.
pub(crate) fn restore(transaction: &Transaction, audit_id: i64) -> Result<u64> {
    let released = "SELECT count(*) FROM _stockroom_held_history WHERE audit_id = ?1 AND outcome = 'released'";
    let released: i64 = transaction.query_row(released, [audit_id], |row| row.get(0))?;
    // New reasons alone block nothing, so a later batch may have moved such a row on since.
    let restore = "REPLACE INTO _stockroom_held (held_id, reading_id, place, reasons, cells, raw)
                   SELECT held_id, reading_id, place, reasons, cells, raw FROM _stockroom_held_history AS h
                   WHERE audit_id = ?1 AND (outcome <> 'retried' OR NOT EXISTS (
                       SELECT 1 FROM _stockroom_held_history WHERE held_id = h.held_id AND audit_id > ?1))";
    // A later retry of a corrected row kept the corrected values, which must not come back.
    let forget_later = "DELETE FROM _stockroom_held_history WHERE audit_id > ?1 AND held_id IN (
                            SELECT held_id FROM _stockroom_held_history WHERE audit_id = ?1 AND outcome = 'corrected')";
    for sql in [restore, forget_later, "DELETE FROM _stockroom_held_history WHERE audit_id = ?1"] {
        transaction.write(sql, [audit_id])?;
    }
    Ok(released.unsigned_abs())
}

/// For the rows of `table` that a replay or a corrected file wrote, the batch that first held each, by rowid.
pub(crate) fn first_batches(connection: &Connection, table: &Table) -> Result<HashMap<i64, i64>> {
    let mut by_position: HashMap<i64, HashMap<i64, i64>> = HashMap::new();
    for source in sources::holding_for_table(connection, Some(&table.name))? {
        let rows = source.condition();
        let sql = format!("SELECT audit_id, position FROM _stockroom_held_history WHERE {rows} AND position NOT NULL");
        for (batch, position) in all_rows(connection, &sql, [])? {
            by_position.entry(batch).or_default().insert(position, source.audit_id);
        }
    }
    let mut by_rowid = HashMap::new();
    for (batch, first_batches) in by_position.into_iter().filter(|_| table.has_audit_id) {
        let sql = format!("SELECT _rowid_ FROM {} WHERE {AUDIT_ID} = ?1 ORDER BY _rowid_", table.sql_name());
        for (position, rowid) in (0..).zip(first_column::<i64>(connection, &sql, [batch])?) {
            by_rowid.extend(first_batches.get(&position).map(|first| (rowid, *first)));
        }
    }
    Ok(by_rowid)
}
