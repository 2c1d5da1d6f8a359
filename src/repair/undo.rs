//! `undo`: takes one batch's work back, or a whole job's, if all of it can be.

use super::dependents::Dependents;
use super::undo_append;
use crate::batch_report::{BatchReport, Status};
use crate::database::{Table, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::procedures::snapshot;
use crate::warehouse::books::later_actions::{self, LaterAction};
use crate::warehouse::books::undo_status::{self, UndoStatus};
use crate::warehouse::books::{
    audit_log, held_history, held_rows, kept_changes, ledger, remade_tables, sources, steps, taken_rows, touches,
};
use crate::warehouse::changes::{Blocker, Changes, Restored};
use crate::warehouse::{Batch, BatchKind, BatchOptions, BatchSpec, Undo, Warehouse};
use crate::wording::{count, list, thousands};

const RESTORE: &str = "To get the earlier state back, restore a backup.";

impl Warehouse {
    /// Takes back the batch with this `Audit_ID` or `Batch_ID`, as a batch of its own. Of a job it takes back every step.
    ///
    /// It fails, and changes nothing, where that would overwrite newer work or the old rows are no longer kept.
    pub fn undo(&self, id: &str, options: &BatchOptions) -> Result<BatchReport> {
        let undo = Undo::Never("it is an undo itself; run the undone command again instead".into());
        let spec = BatchSpec::new(BatchKind::Undo, "undo", undo, &serde_json::json!({ "batch": id }));
        self.batch(spec, options.dry_run, |batch| {
            let (id, undone) = audit_log::find(batch.transaction, id)?;
            batch.report.table_name = undone.table_name.clone();
            let mut dependents = Dependents::default();
            let done = take_back(batch, id, &undone, false, &mut dependents)
                .map_err(|error| refusal(error, &format!("batch {id}")))?;
            for what in dependents.newly_broken(batch.transaction)? {
                batch.warn_unless_failed(format!("{what} needs what batch {id} had made, and cannot run any more"));
            }
            if let Some(job) = steps::job_of(batch.transaction, id)?
                && standing_steps(batch.transaction, job)?.iter().any(|step| *step != batch.id)
            {
                batch.note(format!(
                    "batch {id} was one step of job {job}. `stockroom undo {job}` takes back the others"
                ));
            }
            batch.report.message = format!("undid batch {id}: {}", done.words());
            let Restored { deleted, updated, inserted, .. } = done.tables;
            let rows = &mut batch.report.rows;
            (rows.deleted, rows.updated, rows.inserted) = (deleted, updated, inserted + done.staged);
            Ok(())
        })
    }
}

/// What an undo did.
#[derive(Default)]
struct Done {
    tables: Restored,
    /// The held rows that went with the batch.
    held: u64,
    /// The rows that went back to the table `staging`.
    staged: u64,
    staging: Option<String>,
}

impl Done {
    fn add(&mut self, other: Self) {
        self.tables.add(other.tables);
        self.held += other.held;
        self.staged += other.staged;
        self.staging = self.staging.take().or(other.staging);
    }

    fn words(&self) -> String {
        let Restored { deleted, updated, inserted, held: held_again, redefined } = &self.tables;
        let held = if self.held > 0 { format!(" and {}", count(self.held, "held row")) } else { String::new() };
        let words = [
            Some(format!("removed {}{held}", count(*deleted, "row"))),
            (*updated > 0).then(|| format!("restored the old values of {}", thousands(*updated))),
            (*inserted > 0).then(|| format!("put {} back", thousands(*inserted))),
            self.staging.as_ref().map(|table| format!("put {} back in {table}", thousands(self.staged))),
            (*held_again > 0).then(|| format!("held {} again", thousands(*held_again))),
            (!redefined.is_empty()).then(|| format!("reverted the definition of {}", list(redefined))),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

fn refusal(error: Error, what: &str) -> Error {
    if error.kind() == ErrorKind::Input { error.prefixed(&format!("{what} cannot be undone: ")) } else { error }
}

fn take_back(
    batch: &Batch<'_>,
    id: i64,
    report: &BatchReport,
    is_with_job: bool,
    dependents: &mut Dependents,
) -> Result<Done> {
    let transaction = batch.transaction;
    let changes = Changes::of(transaction, id)?.filter(|changes| is_with_job || !changes.is_for_job);
    check_undoable(transaction, id, report, changes.is_some())?;
    let done = if audit_log::kind_of(transaction, id)? == BatchKind::Job {
        take_back_steps(batch, id, dependents)?
    } else {
        let mut blockers = undo_status::blockers(transaction, id)?;
        for blocker in changes.as_ref().map_or(Ok(Vec::new()), |changes| changes.blockers(transaction))? {
            if blockers.iter().all(|(known, _)| *known != blocker.0) {
                blockers.push(blocker);
            }
        }
        check_not_blocked(transaction, id, blockers)?;
        if changes.as_ref().is_some_and(Changes::has_definitions) {
            dependents.before_redefining(transaction)?;
        }
        let done = take_back_rows(transaction, id, changes)?;
        snapshot::check_after_undo(transaction, id, report).map(|()| done)?
    };
    undo_status::mark_undone(transaction, id, batch.id)?;
    later_actions::record(transaction, id, batch.id, LaterAction::Undone, None)?;
    Ok(done)
}

/// The last step goes first. Those that are undone already are passed over.
fn take_back_steps(batch: &Batch<'_>, job: i64, dependents: &mut Dependents) -> Result<Done> {
    let transaction = batch.transaction;
    let steps = standing_steps(transaction, job)?.into_iter().map(|id| audit_log::find(transaction, &id.to_string()));
    let steps: Vec<_> = steps.collect::<Result<_>>()?;
    let in_step =
        |id: i64, step: &BatchReport, error| refusal(error, &format!("its step {id} ({})", step.procedure_name));
    // A step that can never be undone is the better reason, and quick to find.
    let kept = kept_changes::batches(transaction)?;
    for (id, step) in &steps {
        check_undoable(transaction, *id, step, kept.contains(id)).map_err(|error| in_step(*id, step, error))?;
    }
    let mut done = Done::default();
    for (id, step) in steps.iter().rev() {
        done.add(take_back(batch, *id, step, true, dependents).map_err(|error| in_step(*id, step, error))?);
    }
    Ok(done)
}

fn standing_steps(transaction: &Transaction, job: i64) -> Result<Vec<i64>> {
    let mut standing = Vec::new();
    for id in steps::of_job(transaction, job)? {
        standing.extend(undo_status::of(transaction, id)?.undone_by().is_none().then_some(id));
    }
    Ok(standing)
}

fn take_back_rows(transaction: &Transaction, id: i64, changes: Option<Changes>) -> Result<Done> {
    let mut done = Done { staging: taken_rows::staging_of(transaction, id)?, ..Done::default() };
    match changes {
        Some(changes) => done.tables = changes.restore(transaction)?,
        None => done.tables.deleted = undo_append::remove_rows(transaction, id)?,
    }
    for source in sources::holding_of_batch(transaction, id)? {
        done.held += held_rows::give_up_all(transaction, &source)?;
    }
    if let Some(staging) = &done.staging {
        done.staged = taken_rows::restore(transaction, id, &Table::get(transaction, staging)?)?;
        kept_changes::record_renumbering(transaction)?;
    }
    done.tables.held += held_history::restore(transaction, id)?;
    remade_tables::restore_staged(transaction, id)?;
    sources::free_files_of_batch(transaction, id)?;
    ledger::forget(transaction, id)?;
    touches::forget(transaction, id)?;
    kept_changes::remove(transaction, id)?;
    Ok(done)
}

/// Fails if the batch's own record stands against it.
fn check_undoable(transaction: &Transaction, id: i64, report: &BatchReport, has_changes: bool) -> Result<()> {
    if report.status != Status::Completed {
        return Err(Error::input("it did not complete, so it left nothing to undo"));
    }
    let obstacle = match undo_status::of(transaction, id)? {
        UndoStatus::UndoneBy(undo) => return Err(Error::input(format!("batch {undo} has already undone it"))),
        // These obstacles name their own way out.
        UndoStatus::Forbidden(why)
            if matches!(audit_log::kind_of(transaction, id)?, BatchKind::Undo | BatchKind::Rule) =>
        {
            return Err(Error::input(why));
        }
        UndoStatus::Forbidden(why) => why,
        UndoStatus::Open if taken_rows::lacking(transaction)?.contains(&id) => {
            "the rows that it took from staging are no longer on record".to_owned()
        }
        UndoStatus::Open if report.rows.updated > 0 && !has_changes => {
            format!("it updated {}", count(report.rows.updated, "row"))
        }
        UndoStatus::Open => return Ok(()),
    };
    Err(Error::input(obstacle).remedy(RESTORE))
}

fn check_not_blocked(transaction: &Transaction, id: i64, mut blockers: Vec<Blocker>) -> Result<()> {
    blockers.sort_by_key(|(later, _)| *later);
    let deeds = list(blockers.iter().map(|(later, deed)| format!("batch {later} {deed}")));
    let mut to_undo = Vec::new();
    for (later, _) in blockers {
        if !undo_status::is_undoable(transaction, later)? {
            return Err(Error::input(deeds).remedy(RESTORE));
        }
        to_undo.push(job_to_undo_for(transaction, later, id)?.map_or(("batch", later), |job| ("job", job)));
    }
    to_undo.dedup();
    let Some(((kind, last), others)) = to_undo.split_last() else { return Ok(()) };
    let then: String = others.iter().rev().map(|(kind, next)| format!(", then {kind} {next}")).collect();
    Err(Error::input(deeds).remedy(format!("Undo {kind} {last} first{then}.")))
}

/// The job of a `later` step that is in the way of batch `id`, since to undo that step alone would leave half a night.
fn job_to_undo_for(transaction: &Transaction, later: i64, id: i64) -> Result<Option<i64>> {
    let Some(job) = steps::job_of(transaction, later)?.filter(|job| *job > id) else { return Ok(None) };
    for step in steps::of_job(transaction, job)? {
        if matches!(undo_status::of(transaction, step)?, UndoStatus::Forbidden(_)) {
            return Ok(None);
        }
    }
    Ok(Some(job))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Collected, InitOptions, Output, RunOptions};

    #[test]
    fn the_views_are_compiled_only_where_a_definition_changes() {
        let folder = tempfile::tempdir().unwrap();
        let (warehouse, script) = (Warehouse::new(folder.path().join("w.db")), folder.path().join("s.sql"));
        warehouse.init(&InitOptions::default()).unwrap();
        for sql in ["CREATE TABLE t (a)", "INSERT INTO t VALUES (1)"] {
            std::fs::write(&script, sql).unwrap();
            warehouse.run(&script, &RunOptions::default(), Output::collect(&mut Collected::default())).unwrap();
        }
        for (id, are_compiled) in [("2", false), ("1", true)] {
            let spec = BatchSpec::new(BatchKind::Undo, "undo", Undo::ByLedger, &());
            let undone = warehouse.batch(spec, false, |batch| {
                let ((id, report), mut dependents) = (audit_log::find(batch.transaction, id)?, Dependents::default());
                take_back(batch, id, &report, false, &mut dependents)?;
                batch.transaction.execute_batch(&format!("CREATE VIEW v{id} AS SELECT * FROM absent"))?;
                assert_eq!(dependents.newly_broken(batch.transaction)?.len(), usize::from(are_compiled));
                Ok(())
            });
            undone.unwrap();
        }
    }
}
