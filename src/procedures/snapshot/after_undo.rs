//! Keeps the undo of a snapshot from opening a version again that a later snapshot has given a successor.

use super::{COMMAND, RecordedKey, VALID_FROM, VALID_TO};
use crate::batch_report::BatchReport;
use crate::database::{AUDIT_ID, Table, Transaction, first_column};
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::warehouse::BatchKind;
use crate::warehouse::books::audit_log;

/// For any batch `id` whose rows have just been put back. Its errors complete "batch 7 cannot be undone: …".
pub(crate) fn check_after_undo(transaction: &Transaction, id: i64, report: &BatchReport) -> Result<()> {
    let is_snapshot = report.procedure_name == COMMAND && audit_log::kind_of(transaction, id)? == BatchKind::Procedure;
    let Some(name) = report.table_name.as_deref().filter(|_| is_snapshot && report.rows.updated > 0) else {
        return Ok(());
    };
    let RecordedKey { key } = serde_json::from_str(&report.options).map_err(Error::damaged)?;
    let sql = format!(
        "SELECT max({AUDIT_ID}) FROM {} GROUP BY {}
         HAVING max({AUDIT_ID}) > ?1 AND min(iif({VALID_TO} IS NULL, {VALID_FROM}, NULL)) < max({VALID_FROM})
         ORDER BY 1 DESC LIMIT 1",
        Table::get(transaction, name)?.sql_name(),
        key.iter().map(|column| sql_name(column)).collect::<Vec<_>>().join(", ")
    );
    match first_column::<i64>(transaction, &sql, [id])?.pop() {
        Some(later) => {
            Err(Error::input(format!("batch {later} opened a new version for a key that it closed in {name}"))
                .remedy(format!("Undo batch {later} first.")))
        }
        None => Ok(()),
    }
}
