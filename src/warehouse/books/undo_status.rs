//! `_stockroom_undo`: the batches that cannot be undone, or have been.

use rusqlite::{Connection, params};

use crate::database::{Transaction, all_rows};
use crate::error::Result;

pub(crate) enum UndoStatus {
    /// Nothing is known against it, though later batches may be in its way.
    Open,
    /// The text completes "batch 7 cannot be undone: …".
    Forbidden(String),
    UndoneBy(i64),
}

impl UndoStatus {
    pub(crate) fn undone_by(&self) -> Option<i64> {
        if let Self::UndoneBy(undo) = self { Some(*undo) } else { None }
    }
}

pub(crate) fn of(connection: &Connection, audit_id: i64) -> Result<UndoStatus> {
    let sql = "SELECT undone_by, coalesce(obstacle, '') FROM _stockroom_undo WHERE audit_id = ?1";
    Ok(match all_rows(connection, sql, [audit_id])?.pop() {
        Some((Some(undo), _)) => UndoStatus::UndoneBy(undo),
        Some((None, obstacle)) => UndoStatus::Forbidden(obstacle),
        None => UndoStatus::Open,
    })
}

/// The later batches that took over rows which a batch wrote or held, each with what it did.
pub(crate) fn blockers(connection: &Connection, audit_id: i64) -> Result<Vec<(i64, String)>> {
    all_rows(connection, include_str!("undo_blockers.sql"), [audit_id])
}

/// Whether nothing in its own record keeps a batch from being undone.
pub(crate) fn is_undoable(connection: &Connection, audit_id: i64) -> Result<bool> {
    let sql = "SELECT 1 FROM audit_log WHERE Audit_ID = ?1 AND Audit_ID NOT IN (SELECT audit_id FROM _stockroom_undo)
                 AND (Rows_Updated = 0 OR Audit_ID IN (SELECT audit_id FROM _stockroom_changes))";
    Ok(connection.prepare(sql)?.exists([audit_id])?)
}

pub(crate) fn forbid(transaction: &Transaction, audit_id: i64, obstacle: &str) -> Result<()> {
    let sql = "INSERT OR IGNORE INTO _stockroom_undo (audit_id, obstacle) VALUES (?1, ?2)";
    transaction.write(sql, params![audit_id, obstacle])
}

pub(crate) fn mark_undone(transaction: &Transaction, audit_id: i64, undone_by: i64) -> Result<()> {
    transaction.write("INSERT INTO _stockroom_undo (audit_id, undone_by) VALUES (?1, ?2)", [audit_id, undone_by])
}
