//! A batch, as the T-SQL interpreter sees it.

use std::path::PathBuf;
use std::rc::Rc;

use foldhash::HashSet;

use super::files::FileFolder;
use crate::batch_report::{RowCounts, SourceFile, SummaryLine};
use crate::database::{Transaction, is_protected};
use crate::error::{Error, Result};
use crate::formats::Input;
use crate::interpreter::Books;
use crate::script::guard::fence::{Reach, fenced, reach_of_translation, reserved};
use crate::script::guard::schema::Bookkeeping;
use crate::script::guard::views::Views;
use crate::script::rebuild::Exemptions;
use crate::script::track::tracker::Tracker;
use crate::warehouse::Batch;
use crate::warehouse::books::history::{BULK_READ, bulk_label};
use crate::warehouse::books::remade_tables;
use crate::warehouse::books::routines::{self, StoredRoutine};
use crate::warehouse::changes::Recorder;
use crate::wording::list;

/// Dynamic SQL can make a new statement in each turn of a loop.
const MOST_READY_STATEMENTS: usize = 2_000;

pub(super) struct BatchBooks<'a, 'b> {
    batch: &'a mut Batch<'b>,
    files: FileFolder<'a>,
    tracker: Tracker,
    views: Views,
    /// The statements whose tables are being counted and recorded already.
    ready: HashSet<String>,
    /// A copy of the recorder, while that stays as it is. The savepoints of a loop share one.
    recorder_copy: Option<Rc<Option<Recorder<'b>>>>,
    savepoints: Vec<Savepoint<'b>>,
    /// As they were before the batch, once it is about to change one.
    routines: Option<Vec<StoredRoutine>>,
}

/// SQLite takes back the triggers, the logs and the books. This is the rest.
struct Savepoint<'b> {
    recorder: Rc<Option<Recorder<'b>>>,
    tracker: Tracker,
    rows: RowCounts,
    summary: Vec<SummaryLine>,
}

impl<'a, 'b> BatchBooks<'a, 'b> {
    pub(super) fn new(batch: &'a mut Batch<'b>, files: FileFolder<'a>) -> Result<Self> {
        let tracker = Tracker::new(batch.transaction)?;
        let (views, ready, recorder_copy, savepoints, routines) = Default::default();
        Ok(Self { batch, files, tracker, views, ready, recorder_copy, savepoints, routines })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.release(0)?;
        self.note_stored_routines()?;
        self.tracker.collect(self.batch)?;
        self.tracker.finish(self.batch)?;
        self.views.check(self.batch)
    }

    /// So that the audit tells which batch last changed a procedure.
    fn note_stored_routines(&mut self) -> Result<()> {
        let Some(before) = &self.routines else { return Ok(()) };
        let mut stored = routines::all(self.batch.transaction)?;
        stored.retain(|it| ["procedure", "view", "function"].contains(&&*it.kind) && !before.contains(it));
        if !stored.is_empty() {
            self.batch.note(format!("stored {}", list(stored.iter().map(|it| &it.name))));
        }
        Ok(())
    }

    fn before_schema_change(&mut self) -> Result<()> {
        self.ready.clear();
        self.recorder_copy = None;
        self.tracker.collect(self.batch)?;
        self.views.before_schema_change(self.batch.transaction, None)
    }

    fn remake(&mut self, table: &str, statements: &[String]) -> Result<()> {
        let transaction = self.batch.transaction;
        self.before_schema_change()?;
        self.tracker.before_reshaping(self.batch, table)?;
        remade_tables::keeping_files(transaction, || {
            let run = || statements.iter().try_for_each(|sql| Ok(transaction.execute_batch(sql)?));
            Exemptions::ALL.during(transaction, run)
        })?;
        self.tracker.after(self.batch, &Reach { changes_schema: true, ..Reach::default() })
    }
}

impl Books for BatchBooks<'_, '_> {
    fn transaction(&self) -> &Transaction {
        self.batch.transaction
    }

    fn before_write(&mut self, sql: &str) -> Result<()> {
        self.tracker.collect(self.batch)?;
        if self.ready.contains(sql) {
            return Ok(());
        }
        let reach = reach_of_translation(self.batch.transaction, sql)?;
        // Where rows can be replaced, the recorder sets the connection up for one statement at a time.
        if self.tracker.may_replace(sql) || self.ready.len() >= MOST_READY_STATEMENTS {
            self.ready.clear();
        }
        self.recorder_copy = None;
        self.tracker.before(self.batch, sql, &reach)?;
        self.ready.insert(sql.to_owned());
        Ok(())
    }

    fn after_writes(&mut self, is_kept: bool) -> Result<()> {
        if !is_kept {
            self.tracker.discard_counts();
        }
        self.tracker.collect(self.batch)
    }

    fn define(&mut self, sql: &str) -> Result<()> {
        let transaction = self.batch.transaction;
        let (mut statement, reach) = fenced(transaction, || Ok(transaction.prepare(sql)?))?;
        self.before_schema_change()?;
        self.tracker.before(self.batch, sql, &reach)?;
        let bookkeeping = reach.alters.is_some().then(|| Bookkeeping::read(transaction)).transpose()?;
        let mut rows = statement.raw_query();
        while rows.next()?.is_some() {}
        bookkeeping.map_or(Ok(()), |before| before.check_unchanged(transaction))?;
        self.tracker.after(self.batch, &reach)
    }

    fn reshape(&mut self, table: &str, statements: &[String]) -> Result<()> {
        if is_protected(table) {
            return Err(reserved(table, None));
        }
        let savepoint = self.save()?;
        let outcome = self.remake(table, statements);
        let closed = if outcome.is_err() { self.roll_back_to(savepoint) } else { Ok(()) };
        outcome.and(closed.and_then(|()| self.release(savepoint)))
    }

    fn before_routine_change(&mut self) -> Result<()> {
        if self.routines.is_none() {
            self.routines = Some(routines::all(self.batch.transaction)?);
        }
        self.ready.clear();
        self.recorder_copy = None;
        self.batch.recorder.as_mut().map_or(Ok(()), Recorder::before_routine_change)
    }

    fn save(&mut self) -> Result<usize> {
        self.tracker.collect(self.batch)?;
        let number = self.savepoints.len();
        self.batch.transaction.write(&format!("SAVEPOINT books_{number}"), [])?;
        self.savepoints.push(Savepoint {
            recorder: Rc::clone(self.recorder_copy.get_or_insert_with(|| Rc::new(self.batch.recorder.clone()))),
            tracker: self.tracker.clone(),
            rows: self.batch.report.rows,
            summary: self.batch.report.summary.clone(),
        });
        Ok(number)
    }

    fn roll_back_to(&mut self, savepoint: usize) -> Result<()> {
        let transaction = self.batch.transaction;
        transaction.check_open()?;
        self.savepoints.truncate(savepoint + 1);
        let saved = self.savepoints.get(savepoint).ok_or_else(|| Error::fault("a savepoint is gone"))?;
        transaction.write(&format!("ROLLBACK TO books_{savepoint}"), [])?;
        if !self.recorder_copy.as_ref().is_some_and(|copy| Rc::ptr_eq(copy, &saved.recorder)) {
            self.ready.clear();
            self.batch.recorder.clone_from(&saved.recorder);
            self.recorder_copy = Some(Rc::clone(&saved.recorder));
        }
        self.batch.report.rows = RowCounts { read: self.batch.report.rows.read, ..saved.rows };
        self.batch.report.summary.clone_from(&saved.summary);
        self.tracker.go_back_to(&saved.tracker, transaction)
    }

    fn release(&mut self, savepoint: usize) -> Result<()> {
        if savepoint >= self.savepoints.len() {
            return Ok(());
        }
        self.savepoints.truncate(savepoint);
        self.batch.transaction.check_open()?;
        self.batch.transaction.write(&format!("RELEASE books_{savepoint}"), [])
    }

    fn open_file(&mut self, path: &str) -> Result<Result<Input, PathBuf>> {
        let path = match self.files.find(path)? {
            Ok(path) => path,
            Err(folder) => return Ok(Err(folder)),
        };
        let input = self.batch.transaction.access.open_other_file(&path)?;
        let (name, hash) = (input.name().to_owned(), Some(input.fingerprint()?.hash));
        let file = SourceFile { name, size: input.size(), hash, already_loaded_by: None };
        if !self.batch.report.source_files.contains(&file) {
            self.batch.report.source_files.push(file);
        }
        Ok(Ok(input))
    }

    fn count_read(&mut self, table: &str, file: &str, rows: u64) {
        self.batch.report.rows.read += rows;
        self.batch.tally(BULK_READ, &bulk_label(table, file), rows);
    }

    fn tick(&mut self) -> Result<()> {
        let report = &self.batch.report;
        self.batch.transaction.access.progress(&report.procedure_name, report.rows.inserted + report.rows.updated, None)
    }

    fn note(&mut self, note: String) {
        self.batch.note(note);
    }

    fn warn(&mut self, warning: String) {
        self.batch.warn(warning);
    }
}
