//! The batch: the one place that locks, commits, rolls back and writes the audit.

use std::time::Duration;

use rusqlite::{Connection, ffi};
use serde::Serialize;
use serde_json::Value as Json;

use super::lock::BatchLock;
use super::{Warehouse, audit_log, connection, migrate};
use crate::batch_report::{BatchReport, RowCounts, SourceFile, Status, SummaryLine};
use crate::error::{Error, Result};

/// If `FAILED` cannot be written by then, the next batch writes it.
const LONGEST_WAIT_TO_RECORD_FAILURE: Duration = Duration::from_secs(5);

/// Options of the batches that have no others: undo, discard, and adding and removing a rule.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// Does all the work, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

/// What is known of a batch before it starts.
pub(crate) struct BatchSpec {
    procedure: String,
    table: Option<String>,
    options: Json,
    files: Vec<SourceFile>,
    dry_run: bool,
}

impl BatchSpec {
    /// The audit keeps those of `options` that are set.
    pub(crate) fn new(procedure: &str, options: &impl Serialize, dry_run: bool) -> Self {
        let mut options = serde_json::to_value(options).unwrap_or_default();
        if let Json::Object(entries) = &mut options {
            entries
                .retain(|_, value| !matches!(value, Json::Null | Json::Bool(false)) && *value != Json::Array(vec![]));
        }
        Self { procedure: procedure.to_owned(), table: None, options, files: Vec::new(), dry_run }
    }

    /// The files to name in the `STARTED` row, which is all that a killed batch leaves.
    pub(crate) fn files(mut self, files: Vec<SourceFile>) -> Self {
        self.files = files;
        self
    }

    pub(crate) fn table<'a>(mut self, table: impl Into<Option<&'a str>>) -> Self {
        self.table = table.into().map(str::to_owned);
        self
    }
}

/// A running batch, inside its transaction. The work fills in `report`'s counts, message and remarks.
pub(crate) struct Batch<'a> {
    pub(crate) warehouse: &'a Warehouse,
    pub(crate) connection: &'a Connection,
    /// What its rows get as `_audit_id`.
    pub(crate) id: i64,
    pub(crate) report: &'a mut BatchReport,
    last_warnings: Vec<String>,
}

impl Batch<'_> {
    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.report.warnings.push(warning.into());
    }

    /// For a warning about what the batch has done, which a rollback makes untrue.
    pub(crate) fn warn_unless_failed(&mut self, warning: String) {
        self.last_warnings.push(warning);
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.report.notes.push(note.into());
    }

    /// Adds `count` to a line of the summary, which is made if it is new.
    pub(crate) fn tally(&mut self, section: &str, label: &str, count: u64) {
        let summary = &mut self.report.summary;
        match summary.iter_mut().find(|line| line.label == label && line.section == section) {
            Some(line) => line.count += count,
            None => summary.push(SummaryLine { section: section.to_owned(), label: label.to_owned(), count }),
        }
    }
}

impl Warehouse {
    /// Runs `work` as one batch. If it fails, nothing is kept, and the error carries the audit row.
    pub(crate) fn batch(
        &self,
        spec: BatchSpec,
        work: impl FnOnce(&mut Batch<'_>) -> Result<()>,
    ) -> Result<BatchReport> {
        Ok(self.batch_with(spec, |_| Ok(()), work)?.0)
    }

    /// As `batch`, for work that returns something or needs hooks on the connection.
    pub(crate) fn batch_with<T>(
        &self,
        spec: BatchSpec,
        set_hooks: impl FnOnce(&mut Connection) -> Result<()>,
        work: impl FnOnce(&mut Batch<'_>) -> Result<T>,
    ) -> Result<(BatchReport, T)> {
        let start = || {
            let lock = BatchLock::take(&connection::resolve(&self.path)?, self.wait, &self.cancel)?;
            let mut connection = connection::open(self)?;
            let (id, report) = begin(&connection, &spec)?;
            set_hooks(&mut connection)?;
            Ok((lock, connection, id, report))
        };
        // The connection is dropped first, so the lock outlasts everything that it does.
        let (_lock, mut connection, id, mut report) = start().map_err(|error| self.explain(error))?;
        let run = || {
            if !spec.dry_run {
                connection.execute_batch("BEGIN IMMEDIATE")?;
            }
            let mut batch =
                Batch { warehouse: self, connection: &connection, id, report: &mut report, last_warnings: Vec::new() };
            let result = work(&mut batch)?;
            self.cancel.check()?;
            batch.report.warnings.append(&mut batch.last_warnings);
            complete(&mut connection, id, &mut report, spec.dry_run)?;
            Ok(result)
        };
        match run() {
            Ok(result) => Ok((report, result)),
            Err(error) => {
                let error = self.explain(error);
                mark_failed(&mut report, &error, spec.dry_run);
                // A clean-up that fails must not hide the first error.
                self.record_failure(&mut connection, id, &report).ok();
                Err(error.with_report(report))
            }
        }
    }

    fn record_failure(&self, connection: &mut Connection, id: i64, report: &BatchReport) -> Result<()> {
        connection::unwatch(connection, self.wait.min(LONGEST_WAIT_TO_RECORD_FAILURE))?;
        // A full disk ends the transaction by itself.
        if !connection.is_autocommit() {
            connection.execute_batch("ROLLBACK")?;
        }
        if report.status == Status::DryRun { Ok(()) } else { audit_log::finish(connection, id, report) }
    }
}

/// Writes the `STARTED` row. A real run commits it, and a dry run stays in this transaction.
fn begin(connection: &Connection, spec: &BatchSpec) -> Result<(i64, BatchReport)> {
    connection.execute_batch("BEGIN IMMEDIATE")?;
    migrate::migrate(connection)?;
    let abandoned = audit_log::fail_abandoned(connection)?;
    let mut report = BatchReport {
        audit_id: None,
        batch_id: uuid::Uuid::new_v4().to_string(),
        procedure_name: spec.procedure.clone(),
        start_time: audit_log::now(),
        end_time: None,
        status: Status::Started,
        message: String::new(),
        rows: RowCounts::default(),
        table_name: spec.table.clone(),
        options: spec.options.to_string(),
        source_files: Vec::new(),
        warnings: Vec::new(),
        notes: Vec::new(),
        summary: Vec::new(),
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
    };
    let id = audit_log::start(connection, &report, &spec.files)?;
    if !spec.dry_run {
        connection.execute_batch("COMMIT")?;
        report.audit_id = Some(id);
        let interrupted = |id| format!("batch {id} was interrupted and left no rows; it is now marked FAILED");
        report.warnings.extend(abandoned.iter().map(interrupted));
    }
    Ok((id, report))
}

fn complete(connection: &mut Connection, id: i64, report: &mut BatchReport, dry_run: bool) -> Result<()> {
    if connection.is_autocommit() {
        return Err(Error::input("the transaction ended early").remedy("Look for a trigger that rolls back."));
    }
    report.status = if dry_run { Status::DryRun } else { Status::Completed };
    report.end_time = Some(audit_log::now());
    audit_log::finish(connection, id, report)?;
    if dry_run {
        // Deferred foreign keys are checked only by a commit. The hook turns it into a rollback after that.
        connection.commit_hook(Some(|| true))?;
    }
    match connection.execute_batch("COMMIT") {
        Err(error) if error.sqlite_extended_error_code() == Some(ffi::SQLITE_CONSTRAINT_COMMITHOOK) => Ok(()),
        result => Ok(result?),
    }
}

fn mark_failed(report: &mut BatchReport, error: &Error, dry_run: bool) {
    report.status = if dry_run { Status::DryRun } else { Status::Failed };
    report.message = error.to_string();
    report.end_time = Some(audit_log::now());
    report.rows = RowCounts { read: report.rows.read, ..RowCounts::default() };
    report.summary.clear();
}
