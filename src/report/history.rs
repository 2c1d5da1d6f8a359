//! The batches and the rejects, as the page's script reads them.

use rusqlite::Connection;
use serde_json::{Value as Json, json};

use crate::error::Result;
use crate::warehouse::{audit_log, cell_of};

const LATEST_BATCHES: u32 = 1000;

pub(super) fn batches(connection: &Connection) -> Result<Json> {
    let latest = audit_log::latest(connection, LATEST_BATCHES)?.into_iter().map(|batch| {
        json!({
            "id": batch.audit_id,
            "command": batch.procedure_name,
            "table": batch.table_name,
            "start": batch.start_time,
            "end": batch.end_time,
            "status": batch.status,
            "warnings": batch.warnings.len(),
            "read": batch.rows.read,
            "inserted": batch.rows.inserted,
            "updated": batch.rows.updated,
            "rejected": batch.rows.rejected,
            "unmatched": batch.rows.unmatched,
            "skipped": batch.rows.skipped,
            "deleted": batch.rows.deleted,
        })
    });
    let total: i64 = connection.query_row("SELECT count(*) FROM audit_log", [], |row| row.get(0))?;
    Ok(json!({"latest": latest.collect::<Vec<_>>(), "total": total}))
}

/// A reason names a rule or a column. The value that broke it is in the detail, which is not read.
pub(super) fn rejects(connection: &Connection) -> Result<Json> {
    let mut statement = connection.prepare(include_str!("rejects.sql"))?;
    let reasons = statement.query_map([], |row| {
        let text = |index: usize| row.get_ref(index).map(|value| cell_of(value).to_string());
        let count = |index: usize| row.get::<_, i64>(index);
        Ok(json!({"table": text(0)?, "reason": text(1)?, "failures": count(2)?, "held": count(3)?}))
    })?;
    let held: i64 = connection.query_row("SELECT count(*) FROM _stockroom_held", [], |row| row.get(0))?;
    Ok(json!({"reasons": reasons.collect::<Result<Vec<_>, _>>()?, "held": held}))
}
