//! `audit_log`: a row for each batch.

use rusqlite::{Connection, OptionalExtension, Row, TransactionState, params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::batch_report::{BatchReport, RowCounts, Status};
use crate::database::{Transaction, cell_of, first_column};
use crate::error::{Error, Result};
use crate::wording::{quoted, word_of};

pub(crate) const INTERRUPTED: &str =
    "interrupted: its process ended before the batch did, and none of its work was kept";

const SELECT: &str = "
    SELECT Audit_ID, Batch_ID, Procedure_Name, Start_Time, End_Time, Status, Message, Rows_Read, Rows_Inserted,
           Rows_Updated, Rows_Rejected, Rows_Unmatched, Rows_Skipped, Rows_Deleted, Table_Name, Options,
           Source_Files, Warnings, Notes, Summary, Program_Version
    FROM audit_log";

/// What sort of work a batch does. Its name cannot tell, since a script may have any name.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BatchKind {
    /// It takes rows from files or from staging, and accounts for each.
    Load,
    Replay,
    /// It works its rows out from tables.
    Procedure,
    Script,
    Undo,
    Discard,
    Rule,
    Job,
    Prune,
}

/// A batch's kind, as SQL on its row. It is stored when the batch completes, and else worked out: only a script
/// or a job has a file and no table.
pub(super) const KIND: &str = "CASE
    WHEN Audit_ID IN (SELECT audit_id FROM _stockroom_kinds)
        THEN (SELECT kind FROM _stockroom_kinds AS k WHERE k.audit_id = audit_log.Audit_ID)
    WHEN Audit_ID IN (SELECT audit_id FROM _stockroom_sources) THEN 'load'
    WHEN Source_Files <> '[]' THEN iif(Table_Name IS NULL, 'script', 'load')
    WHEN Procedure_Name IN ('replay', 'undo', 'rule', 'prune') THEN Procedure_Name
    WHEN Procedure_Name = 'rejects' THEN 'discard'
    ELSE 'procedure' END";

pub(crate) fn record_kind(transaction: &Transaction, id: i64, kind: BatchKind) -> Result<()> {
    transaction.write("REPLACE INTO _stockroom_kinds VALUES (?1, ?2)", (id, word_of(kind)))
}

pub(crate) fn kind_of(connection: &Connection, id: i64) -> Result<BatchKind> {
    let sql = format!("SELECT {KIND} FROM audit_log WHERE Audit_ID = ?1");
    let kind: String = connection.query_row(&sql, [id], |row| row.get(0))?;
    serde_json::from_value(kind.into()).map_err(Error::damaged)
}

/// The completed runs of a built-in procedure, oldest first.
pub(crate) fn runs_of(connection: &Connection, procedure: &str) -> Result<Vec<i64>> {
    let sql = format!(
        "SELECT Audit_ID FROM audit_log
         WHERE Procedure_Name = ?1 AND Status = 'COMPLETED' AND {KIND} = 'procedure' ORDER BY 1"
    );
    first_column(connection, &sql, [procedure])
}

/// The time in UTC, as the audit writes it.
pub(crate) fn now() -> String {
    days_ago(0)
}

/// As `now`, or an empty text, which is before any time, if the calendar does not go that far back.
pub(crate) fn days_ago(days: u32) -> String {
    let time = chrono::Utc::now().checked_sub_days(chrono::Days::new(days.into()));
    time.map(|time| time.format("%Y-%m-%d %H:%M:%S%.3f").to_string()).unwrap_or_default()
}

/// Adds the `STARTED` row, and returns its id. With an `id`, it puts back a row that a rollback may have removed.
pub(crate) fn start(transaction: &Transaction, id: Option<i64>, report: &BatchReport) -> Result<i64> {
    let sql = "INSERT INTO audit_log (Audit_ID, Batch_ID, Procedure_Name, Start_Time, Status, Table_Name, Options,
                                      Program_Version, Source_Files)
               VALUES (?1, ?2, ?3, ?4, 'STARTED', ?5, ?6, ?7, ?8) ON CONFLICT (Batch_ID) DO NOTHING";
    let BatchReport { batch_id, procedure_name, start_time, table_name, options, program_version, .. } = report;
    let files = to_json(&report.source_files);
    transaction
        .execute(sql, (id, batch_id, procedure_name, start_time, table_name, options, program_version, files))?;
    Ok(transaction.last_insert_rowid())
}

/// Writes the final status. It never overwrites one: a commit that reported an error may have happened.
pub(crate) fn finish(transaction: &Transaction, id: i64, report: &BatchReport) -> Result<()> {
    let RowCounts { read, inserted, updated, rejected, unmatched, skipped, deleted } = report.rows;
    let counts = [read, inserted, updated, rejected, unmatched, skipped, deleted].map(u64::cast_signed);
    let changed = transaction.execute(
        "UPDATE main.audit_log
         SET End_Time = ?2, Status = ?3, Message = ?4, Rows_Read = ?5, Rows_Inserted = ?6, Rows_Updated = ?7,
             Rows_Rejected = ?8, Rows_Unmatched = ?9, Rows_Skipped = ?10, Rows_Deleted = ?11, Table_Name = ?12,
             Options = ?13, Source_Files = ?14, Warnings = ?15, Notes = ?16, Summary = ?17, Procedure_Name = ?18
         WHERE Audit_ID = ?1 AND Status = 'STARTED'",
        params![
            id,
            report.end_time,
            report.status.as_str(),
            report.message,
            counts[0],
            counts[1],
            counts[2],
            counts[3],
            counts[4],
            counts[5],
            counts[6],
            report.table_name,
            report.options,
            to_json(&report.source_files),
            to_json(&report.warnings),
            to_json(&report.notes),
            to_json(&report.summary),
            report.procedure_name,
        ],
    )?;
    if changed == 1 { Ok(()) } else { Err(Error::damaged("another client changed the running batch's audit row")) }
}

/// Marks the rows that still say `STARTED` when a transaction begins, and returns their ids.
pub(crate) fn fail_abandoned(transaction: &Transaction) -> Result<Vec<i64>> {
    let sql = "UPDATE audit_log SET Status = 'FAILED', Message = ?1, End_Time = ?2
               WHERE Status = 'STARTED' RETURNING Audit_ID";
    first_column(transaction, sql, [INTERRUPTED, &now()])
}

/// The batch with this `Audit_ID` or `Batch_ID`, and the former. A running batch does not find itself.
pub(crate) fn find(connection: &Connection, id: &str) -> Result<(i64, BatchReport)> {
    // A writer has marked every abandoned batch as failed, so the one that has only started is its own.
    let is_writer = connection.transaction_state(Some("main"))? == TransactionState::Write;
    let not_itself = if is_writer { " AND Status <> 'STARTED'" } else { "" };
    let sql = format!("{SELECT} WHERE (Audit_ID = ?1 OR Batch_ID = lower(?2)){not_itself}");
    let found = |row: &Row<'_>| Ok((row.get(0)?, report_of(row)?));
    connection.query_row(&sql, params![id.trim().parse::<i64>().ok(), id.trim()], found).optional()?.ok_or_else(|| {
        Error::input(format!("there is no batch {}", quoted(id))).remedy("`stockroom audit` lists the batches.")
    })
}

pub(crate) fn last_id(connection: &Connection) -> Result<Option<i64>> {
    Ok(connection.query_row("SELECT max(Audit_ID) FROM audit_log", [], |row| row.get(0))?)
}

pub(crate) fn count(connection: &Connection) -> Result<i64> {
    Ok(connection.query_row("SELECT count(*) FROM audit_log", [], |row| row.get(0))?)
}

/// The latest batches, newest first.
pub(crate) fn latest(connection: &Connection, limit: u32) -> Result<Vec<BatchReport>> {
    before(connection, i64::MAX, limit)
}

/// The latest batches before that with this id, newest first.
pub(crate) fn before(connection: &Connection, id: i64, limit: u32) -> Result<Vec<BatchReport>> {
    let mut statement = connection.prepare(&format!("{SELECT} WHERE Audit_ID < ?1 ORDER BY Audit_ID DESC LIMIT ?2"))?;
    Ok(statement.query_map(params![id, limit], report_of)?.collect::<Result<_, _>>()?)
}

fn report_of(row: &Row<'_>) -> rusqlite::Result<BatchReport> {
    let count = |index| row.get::<_, i64>(index).map(i64::cast_unsigned);
    let text = |index| row.get_ref(index).map(|value| cell_of(value).to_string());
    Ok(BatchReport {
        audit_id: row.get(0)?,
        batch_id: text(1)?,
        procedure_name: text(2)?,
        start_time: text(3)?,
        end_time: Some(text(4)?).filter(|time| !time.is_empty()),
        status: match text(5)?.as_str() {
            "STARTED" => Status::Started,
            "COMPLETED" => Status::Completed,
            _ => Status::Failed,
        },
        message: text(6)?,
        rows: RowCounts {
            read: count(7)?,
            inserted: count(8)?,
            updated: count(9)?,
            rejected: count(10)?,
            unmatched: count(11)?,
            skipped: count(12)?,
            deleted: count(13)?,
        },
        table_name: row.get(14)?,
        options: text(15)?,
        source_files: from_json(&text(16)?),
        warnings: from_json(&text(17)?),
        notes: from_json(&text(18)?),
        summary: from_json(&text(19)?),
        program_version: text(20)?,
    })
}

/// Our own types have string keys, so writing them cannot fail.
pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// A list that another client garbled reads as empty, so that the rest of the audit stays readable.
pub(super) fn from_json<T: DeserializeOwned>(text: &str) -> Vec<T> {
    serde_json::from_str(text).unwrap_or_default()
}
