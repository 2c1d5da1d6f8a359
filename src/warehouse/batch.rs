//! A batch: a piece of work that has a row in the audit.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value as Json;

use super::books::audit_log::{self, BatchKind};
use super::books::ledger::Ledger;
use super::books::scrub::TextSearch;
use super::books::{kept_changes, settings, undo_status};
use super::changes::{Recorder, triggers_reach_steps_of};
use crate::batch_report::{BatchReport, RowCounts, SourceFile, Status, SummaryLine};
use crate::database::{Change, Table, Transaction};
use crate::error::{Error, Result};
use crate::wording::count;

/// Options of the batches that have no others: undo, discard, and adding and removing a rule.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// Does all the work, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

/// How a batch is taken back.
pub(crate) enum Undo {
    /// By deleting the rows with its `_audit_id`. It cannot complete unless the ledger has them all.
    ByLedger,
    /// By the changes that its [`Recorder`] keeps, unless the caller wants none kept.
    ByChanges { is_kept: bool },
    /// Not at all. The text completes "batch 7 cannot be undone: …".
    Never(String),
}

/// What is known of a batch before it starts.
pub(crate) struct BatchSpec {
    pub(super) kind: BatchKind,
    pub(super) undo: Undo,
    pub(super) report: BatchReport,
    pub(super) secret: Option<TextSearch>,
}

impl BatchSpec {
    /// The audit keeps those of `options` that are set.
    pub(crate) fn new(kind: BatchKind, name: &str, undo: Undo, options: &impl Serialize) -> Self {
        let report = BatchReport {
            audit_id: None,
            batch_id: uuid::Uuid::new_v4().to_string(),
            procedure_name: name.to_owned(),
            start_time: String::new(),
            end_time: None,
            status: Status::Started,
            message: String::new(),
            rows: RowCounts::default(),
            table_name: None,
            options: those_set(options),
            source_files: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            summary: Vec::new(),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
        };
        Self { kind, undo, report, secret: None }
    }

    /// The files to name in the `STARTED` row, which is all that a killed batch leaves.
    pub(crate) fn files(mut self, files: Vec<SourceFile>) -> Self {
        self.report.source_files = files;
        self
    }

    /// What the record of a failure must not quote.
    pub(crate) fn secret(self, secret: Option<TextSearch>) -> Self {
        Self { secret, ..self }
    }

    pub(crate) fn table<'a>(mut self, table: impl Into<Option<&'a str>>) -> Self {
        self.report.table_name = table.into().map(str::to_owned);
        self
    }
}

fn those_set(options: &impl Serialize) -> String {
    let mut options = serde_json::to_value(options).unwrap_or_default();
    if let Json::Object(entries) = &mut options {
        entries.retain(|_, value| !matches!(value, Json::Null | Json::Bool(false)) && *value != Json::Array(vec![]));
    }
    options.to_string()
}

/// A running batch. The work fills in `report`'s counts, message and remarks.
pub(crate) struct Batch<'t> {
    pub(crate) transaction: &'t Transaction,
    /// What its rows get as `_audit_id`.
    pub(crate) id: i64,
    pub(crate) report: &'t mut BatchReport,
    /// How often the rules of each table have run.
    pub(crate) rule_runs: HashMap<String, u64>,
    /// It must be told of every write beforehand.
    pub(crate) recorder: Option<Recorder<'t>>,
    /// Why the ledger alone cannot undo the batch.
    beyond_ledger: Option<String>,
    /// The job of which it is a step.
    job: Option<i64>,
    /// Whether its job keeps no old rows.
    no_undo: bool,
    /// The report gets these only when the batch completes.
    warnings_if_kept: Vec<String>,
}

impl<'t> Batch<'t> {
    pub(super) fn new(
        transaction: &'t Transaction,
        id: i64,
        report: &'t mut BatchReport,
        job: Option<i64>,
        no_undo: bool,
    ) -> Self {
        let (rule_runs, warnings_if_kept) = Default::default();
        Self { transaction, id, report, rule_runs, recorder: None, beyond_ledger: None, job, no_undo, warnings_if_kept }
    }

    pub(super) fn prepare_undo(&mut self, undo: Undo) -> Result<()> {
        match undo {
            Undo::ByLedger => {}
            Undo::ByChanges { is_kept } => {
                self.record_changes(is_kept)?;
                self.go_beyond_ledger("its changes are not kept");
            }
            Undo::Never(obstacle) => self.go_beyond_ledger(obstacle),
        }
        Ok(())
    }

    pub(crate) fn ledger(&self) -> Ledger<'t> {
        Ledger { transaction: self.transaction, audit_id: self.id }
    }

    /// Starts to keep what the batch changes, for a batch that finds that the ledger will not do. It must not
    /// have written a row yet. Unless `is_kept`, only the names of the tables are.
    pub(crate) fn record_changes(&mut self, is_kept: bool) -> Result<()> {
        if self.recorder.is_none() {
            let obstacle = match settings::keep_undo_days(self.transaction)? {
                _ if !is_kept || self.no_undo => Some("it ran with --no-undo, so the old rows were not kept"),
                0 => Some("old rows are kept for 0 days, as `stockroom init --keep-undo` set"),
                _ => None,
            };
            self.recorder = Some(Recorder::start(self.transaction, self.id, obstacle.map(str::to_owned))?);
        }
        Ok(())
    }

    /// For a plain append, before it has written a row. What its triggers do is not kept, unless that would be in the
    /// way of undoing an earlier step of its job.
    pub(crate) fn before_appending(&mut self, table: &Table, is_kept: bool) -> Result<()> {
        if let Some(job) = self.job.filter(|_| self.recorder.is_none() && is_kept)
            && triggers_reach_steps_of(self.transaction, table, job)?
        {
            self.record_changes(true)?;
            self.recorder.iter_mut().for_each(|recorder| recorder.is_for_job = true);
        }
        Ok(())
    }

    /// Tells any recorder of a change to `table`, and of all that its triggers and foreign keys may do then.
    pub(crate) fn before_change(&mut self, table: &Table, change: Change) -> Result<()> {
        self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.before_change(table, change))
    }

    /// Tells any recorder that `table` is about to gain a column.
    pub(crate) fn before_widening(&mut self, table: &Table) -> Result<()> {
        self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.before_altering(&table.name, false))
    }

    /// Tells any recorder of a change to the schema. If it `altered` a table, that may have a new name.
    pub(crate) fn after_defining(&mut self, altered: Option<&str>) -> Result<()> {
        self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.after_defining(altered))
    }

    /// For work that deleting the batch's rows does not take back. Without a recorder, `obstacle` then completes
    /// "batch 7 cannot be undone: …". The first one given stands.
    pub(crate) fn go_beyond_ledger(&mut self, obstacle: impl Into<String>) {
        self.beyond_ledger.get_or_insert(obstacle.into());
    }

    /// For options that only the work could settle.
    pub(crate) fn record_options(&mut self, options: &impl Serialize) {
        self.report.options = those_set(options);
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.report.warnings.push(warning.into());
    }

    /// For a warning about what the batch has done, which a rollback makes untrue.
    pub(crate) fn warn_unless_failed(&mut self, warning: String) {
        self.warnings_if_kept.push(warning);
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

    /// Checks that no row has vanished from the counts or the ledger, and writes the final status.
    pub(super) fn complete(mut self, kind: BatchKind, status: Status) -> Result<()> {
        self.transaction.access.cancel.check()?;
        self.transaction.check_open()?;
        self.transaction.remove_scratch_indexes()?;
        let RowCounts { read, inserted, updated, rejected, unmatched, skipped, .. } = self.report.rows;
        let settled = inserted + updated + rejected + unmatched + skipped;
        if matches!(kind, BatchKind::Load | BatchKind::Replay) && settled != read {
            return Err(Error::fault(format!("{read} rows were read, but {settled} are accounted for")));
        }
        self.keep_for_undo()?;
        audit_log::record_kind(self.transaction, self.id, kind)?;
        self.report.warnings.append(&mut self.warnings_if_kept);
        (self.report.status, self.report.end_time) = (status, Some(audit_log::now()));
        audit_log::finish(self.transaction, self.id, self.report)
    }

    /// Stores how the batch is undone, and drops what is too old to be kept for others.
    fn keep_for_undo(&mut self) -> Result<()> {
        let only_appends = self.beyond_ledger.is_none()
            && self.report.rows.updated == 0
            && !self.recorder.as_ref().is_some_and(|recorder| recorder.runs_triggers && !recorder.is_for_job);
        let obstacle = match self.recorder.take() {
            Some(recorder) => recorder.finish(only_appends)?.filter(|_| !only_appends),
            None => self.beyond_ledger.take(),
        };
        match obstacle {
            Some(obstacle) => undo_status::forbid(self.transaction, self.id, &obstacle)?,
            None if only_appends && self.ledger().rows_inserted(None)? < self.report.rows.inserted => {
                return Err(Error::fault("some of the batch's rows are not on record for its undo"));
            }
            None => {}
        }
        let days = settings::keep_undo_days(self.transaction)?;
        let expired = format!("its old rows were kept for {}, and have expired", count(days.into(), "day"));
        kept_changes::drop_until(self.transaction, &audit_log::days_ago(days), &expired).map(drop)
    }
}
