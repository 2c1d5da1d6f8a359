//! The batches of one transaction: a batch alone, or a job and its steps. They are all kept, or none is.

use super::batch::{Batch, BatchSpec, Undo};
use super::books::audit_log::{self, BatchKind};
use super::books::scrub::TextSearch;
use super::books::steps;
use super::upgrade::upgrade;
use crate::batch_report::{BatchReport, JobReport, JobStep, RowCounts, Status};
use crate::database::{Access, Database, FailedCommit, Fate, Transaction};
use crate::error::{Error, Result};

pub(super) struct Batches {
    pub(super) transaction: Transaction,
    dry_run: bool,
    no_undo: bool,
    /// Any after the first are its steps.
    started: Vec<Started>,
    /// What the record of a failure must not quote.
    secret: Option<TextSearch>,
}

struct Started {
    id: i64,
    kind: BatchKind,
    report: BatchReport,
    /// How many of its warnings are still true after a rollback, once its work is done.
    lasting_warnings: Option<usize>,
}

impl Batches {
    pub(super) fn run_alone(
        access: &Access,
        spec: BatchSpec,
        dry_run: bool,
        work: impl FnOnce(&mut Batch<'_>) -> Result<()>,
    ) -> Result<BatchReport> {
        let BatchSpec { kind, undo, report, secret } = spec;
        Self { secret, ..Self::begin(access, kind, report, dry_run, false)? }.end(undo, work).map(|done| done.batch)
    }

    /// Takes the lock, and starts the first batch. With `no_undo`, no batch keeps old rows.
    pub(super) fn begin(
        access: &Access,
        kind: BatchKind,
        report: BatchReport,
        dry_run: bool,
        no_undo: bool,
    ) -> Result<Self> {
        let transaction = Transaction::begin(access).map_err(|error| access.explain(error))?;
        let mut batches = Self { transaction, dry_run, no_undo, started: Vec::new(), secret: None };
        match batches.start_first(kind, report) {
            Ok(()) => Ok(batches),
            Err(error) => Err(batches.fail(access.explain(error))),
        }
    }

    fn start_first(&mut self, kind: BatchKind, mut report: BatchReport) -> Result<()> {
        let upgraded = upgrade(&self.transaction)?;
        let abandoned = audit_log::fail_abandoned(&self.transaction)?;
        report.warnings.extend(upgraded);
        self.start(kind, report)?;
        if self.dry_run {
            return Ok(());
        }
        // This `STARTED` row must outlast a kill. To commit a step's would commit the work before it.
        let committed = self.transaction.commit();
        if committed.as_ref().is_err_and(|failed| failed.fate != Fate::Kept) {
            self.started.clear();
        } else {
            let interrupted = |id| format!("batch {id} was interrupted and left no rows; it is now marked FAILED");
            self.started[0].report.warnings.extend(abandoned.iter().map(interrupted));
        }
        committed.map_err(|failed| failed.cause)?;
        self.transaction.resume()
    }

    fn start(&mut self, kind: BatchKind, mut report: BatchReport) -> Result<i64> {
        report.start_time = audit_log::now();
        let id = audit_log::start(&self.transaction, None, &report)?;
        // Any other batch lists its files again as it reads them.
        if kind != BatchKind::Job {
            report.source_files.clear();
        }
        report.audit_id = Some(id).filter(|_| !self.dry_run);
        self.started.push(Started { id, kind, report, lasting_warnings: None });
        Ok(id)
    }

    /// Does the work of the batch at this place in `started`, and completes its row.
    fn work(&mut self, place: usize, undo: Undo, work: impl FnOnce(&mut Batch<'_>) -> Result<()>) -> Result<()> {
        let job = self.started[..place].first().map(|job| job.id);
        let Started { id, kind, report, lasting_warnings } = &mut self.started[place];
        let mut batch = Batch::new(&self.transaction, *id, report, job, self.no_undo);
        batch.prepare_undo(undo).and_then(|()| work(&mut batch))?;
        *lasting_warnings = Some(batch.report.warnings.len());
        // Even in a dry run, the steps below must find this one completed.
        batch.complete(*kind, if self.dry_run && place == 0 { Status::DryRun } else { Status::Completed })?;
        if self.dry_run {
            report.status = Status::DryRun;
        }
        Ok(())
    }

    /// Runs `work` as one more step. Its error must end the whole transaction.
    pub(super) fn run_step(
        &mut self,
        spec: BatchSpec,
        work: impl FnOnce(&mut Batch<'_>) -> Result<()>,
    ) -> Result<BatchReport> {
        let place = self.started.len();
        let id = self.start(spec.kind, spec.report).map_err(|error| self.transaction.access.explain(error))?;
        let ran = steps::record(&self.transaction, id, self.started[0].id)
            .and_then(|()| self.work(place, spec.undo, work))
            .and_then(|()| self.transaction.end_step());
        if let Err(error) = ran {
            let error = self.transaction.access.explain(error);
            self.started[place].mark_failed(&error, self.dry_run);
            return Err(error.with_report(self.started[place].report.clone()));
        }
        Ok(self.started[place].report.clone())
    }

    pub(super) fn step_count(&self) -> usize {
        self.started.len() - 1
    }

    /// Does the first batch's own work, and commits, or rehearses that in a dry run.
    pub(super) fn end(mut self, undo: Undo, work: impl FnOnce(&mut Batch<'_>) -> Result<()>) -> Result<JobReport> {
        let access = self.transaction.access.clone();
        if let Err(error) = self.work(0, undo, work) {
            return Err(self.fail(access.explain(error)));
        }
        let (id, kind, mut done) = (self.started[0].id, self.started[0].kind, report_of(&self.started));
        if self.dry_run {
            return self.transaction.rehearse_commit().map(|()| done).map_err(|error| self.fail(access.explain(error)));
        }
        let is_there =
            |database: &Database| Ok(audit_log::find(database, &done.batch.batch_id)?.1.status == Status::Completed);
        let committed = match self.transaction.commit_work(is_there) {
            Err(FailedCommit { cause, fate: Fate::RolledBack }) => return Err(self.fail(access.explain(cause))),
            Err(failed) if failed.fate == Fate::InDoubt => return Err(self.fail_in_doubt(failed, kind, done)),
            committed => committed.map_err(|failed| access.explain(failed.into())),
        };
        let finished = self.transaction.run_tasks().map(|remarks| {
            done.batch.notes.extend(remarks.notes);
            done.batch.warnings.extend(remarks.warnings);
        });
        match finished.and(committed) {
            Ok(()) => Ok(done),
            Err(error) => {
                let error = error.further_remedy(&format!("Batch {id} itself completed, and is kept.")).kept();
                Err(with_reports(error, kind, done))
            }
        }
    }

    /// Rolls back, and records every batch that had started as failed. The error, which is already in a user's
    /// words, then carries their rows.
    pub(super) fn fail(self, error: Error) -> Error {
        // A clean-up that fails must not hide the first error.
        self.record_failure(error).unwrap_or_else(|error| error)
    }

    /// Committing `FAILED` overwrites any work that is left in the log. Until then, it could come back.
    fn fail_in_doubt(self, failed: FailedCommit, kind: BatchKind, mut done: JobReport) -> Error {
        let access = &self.transaction.access;
        let (cause, open) = (access.explain(failed.cause.clone()), access.explain(failed.into()));
        for report in done.steps.iter_mut().map(|step| &mut step.batch).chain([&mut done.batch]) {
            (report.status, report.end_time) = (Status::Started, None);
        }
        self.record_failure(cause).unwrap_or_else(|_| with_reports(open, kind, done))
    }

    /// Returns the error either way, as `Ok` if the audit has it.
    fn record_failure(self, error: Error) -> Result<Error, Error> {
        let Self { transaction, dry_run, mut started, secret, .. } = self;
        for batch in &mut started {
            batch.mark_failed(&error, dry_run);
            secret.iter().for_each(|secret| batch.report.message = secret.scrubbed(&batch.report.message));
        }
        let record = |transaction: &Transaction| {
            for (place, Started { id, report, .. }) in started.iter().enumerate().filter(|_| !dry_run) {
                audit_log::start(transaction, Some(*id), report)?;
                audit_log::finish(transaction, *id, report)?;
                if place > 0 {
                    steps::record(transaction, *id, started[0].id)?;
                }
            }
            Ok(())
        };
        let is_recorded = transaction.roll_back_and(record).is_ok();
        let error =
            started.first().iter().fold(error, |error, first| with_reports(error, first.kind, report_of(&started)));
        if is_recorded { Ok(error) } else { Err(error) }
    }
}

impl Started {
    fn mark_failed(&mut self, error: &Error, dry_run: bool) {
        let report = &mut self.report;
        report.status = if dry_run { Status::DryRun } else { Status::Failed };
        (report.message, report.end_time) = (error.to_string(), Some(audit_log::now()));
        report.rows = RowCounts { read: report.rows.read, ..RowCounts::default() };
        report.summary.clear();
        report.warnings.truncate(self.lasting_warnings.unwrap_or(usize::MAX));
    }
}

/// `started` is not empty.
fn report_of(started: &[Started]) -> JobReport {
    let batch = started[0].report.clone();
    let steps = started[1..].iter().map(|step| JobStep { batch: step.report.clone(), job_id: batch.audit_id });
    JobReport { steps: steps.collect(), batch }
}

fn with_reports(error: Error, kind: BatchKind, report: JobReport) -> Error {
    if kind == BatchKind::Job { error.with_job_report(report) } else { error.with_report(report.batch) }
}
