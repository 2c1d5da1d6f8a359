//! The only way to write: every other connection to a warehouse is `query_only`.

use std::cell::RefCell;
use std::ops::Deref;
use std::time::Duration;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Params, ffi};

use super::access::Access;
use super::bulk_statement::BulkStatement;
use super::connection::Database;
use super::failed_commit::{FailedCommit, Fate};
use super::key_indexes::KeyIndexes;
use super::lock::BatchLock;
use super::same_file::beside;
use super::scratch_index;
use super::transfer::Scratches;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::paths::resolved;
use crate::remarks::Remarks;

/// If a failure cannot be recorded by then, the next batch records it.
const LONGEST_WAIT_AFTER_FAILURE: Duration = Duration::from_secs(5);

type Task = Box<dyn FnOnce(&Database) -> Result<Remarks> + Send>;

/// The batch lock, and a connection inside a write transaction. Dropping it rolls back.
pub(crate) struct Transaction {
    // Before the lock, so that the lock outlasts everything that the connection does.
    database: Database,
    _lock: BatchLock,
    #[cfg(target_os = "linux")]
    _write_back: super::write_back::WriteBack,
    pub(super) key_indexes: KeyIndexes,
    pub(super) scratches: Scratches,
    after_commit: RefCell<Vec<Task>>,
}

impl Transaction {
    pub(crate) fn begin(access: &Access) -> Result<Self> {
        Self::begin_with(access, Database::open)
    }

    /// As `begin`, but the file may have no bytes yet.
    pub(crate) fn begin_even_if_empty(access: &Access) -> Result<Self> {
        // Opening rolls back a first `init` that was killed, which leaves the file empty again.
        Self::begin_with(access, |access| match Database::open(access) {
            Err(_) if access.path.metadata().is_ok_and(|file| file.len() == 0) => Database::open_empty(access),
            opened => opened,
        })
    }

    fn begin_with(access: &Access, open: fn(&Access) -> Result<Database>) -> Result<Self> {
        let _lock = BatchLock::take(&access.real_path()?, access.wait, &access.cancel)?;
        let database = open(access)?;
        database.execute_batch("BEGIN IMMEDIATE")?;
        let (key_indexes, scratches, after_commit) = Default::default();
        Ok(Self {
            database,
            _lock,
            #[cfg(target_os = "linux")]
            _write_back: super::write_back::WriteBack::start(access.real_path()?),
            key_indexes,
            scratches,
            after_commit,
        })
    }

    /// Brings the schema up to date.
    pub(crate) fn migrate(&self) -> Result<()> {
        super::migrate::migrate(self)
    }

    /// Runs one statement, which stays compiled for the next time.
    pub(crate) fn write(&self, sql: &str, parameters: impl Params) -> Result<()> {
        Ok(self.prepare_cached(sql)?.execute(parameters).map(drop)?)
    }

    /// As `write`, for values so large that a copy of them would count.
    pub(crate) fn write_large(&self, sql: &str, values: &[ValueRef<'_>]) -> Result<()> {
        Ok(BulkStatement::prepare(self, sql)?.execute(&values, &[0], values.len())?)
    }

    /// Leaves the schema as it was before any scratch index. No statement may be running.
    pub(crate) fn remove_scratch_indexes(&self) -> Result<()> {
        self.key_indexes.forget_scans();
        scratch_index::remove_all(self)
    }

    /// After a `commit`, goes on under the same lock. Before one, it does nothing.
    pub(crate) fn resume(&self) -> Result<()> {
        if self.is_autocommit() {
            self.scratches.detach_all(self)?;
            self.execute_batch("BEGIN IMMEDIATE")?;
        }
        Ok(())
    }

    /// Fails if SQLite has rolled back by itself, so that further writes would each be committed alone.
    pub(crate) fn check_open(&self) -> Result<()> {
        if self.is_autocommit() {
            return Err(Error::input("the transaction ended early").remedy("Look for a trigger that rolls back."));
        }
        Ok(())
    }

    /// Keeps `task`, such as putting a file in place, until the work is committed. A rollback drops it.
    pub(crate) fn after_commit(&self, task: impl FnOnce(&Database) -> Result<Remarks> + Send + 'static) {
        self.after_commit.borrow_mut().push(Box::new(task));
    }

    pub(crate) fn commit(&self) -> Result<(), FailedCommit> {
        self.commit_by("COMMIT")
    }

    /// Commits a command's work. If that leaves its fate in doubt, `is_there` looks for it in the file.
    pub(crate) fn commit_work(&mut self, is_there: impl FnOnce(&Database) -> Result<bool>) -> Result<(), FailedCommit> {
        self.commit().map_err(|failed| match failed.fate {
            Fate::InDoubt => FailedCommit { fate: self.look_afresh(is_there).unwrap_or(Fate::InDoubt), ..failed },
            _ => failed,
        })
    }

    /// Opens the file anew under the same lock, and so sees what the next command would.
    fn look_afresh(&mut self, is_there: impl FnOnce(&Database) -> Result<bool>) -> Result<Fate> {
        let wait = self.access.wait.min(LONGEST_WAIT_AFTER_FAILURE);
        let access = Access { cancel: Cancel::new(), wait, ..self.access.clone() };
        // SQLite recovers a log only when no connection is open, so ours must close first.
        self.database.connection = Connection::open_in_memory()?;
        let has_log = beside(&access.real_path()?, "-wal").try_exists()?;
        self.database = Database::open(&access)?;
        Ok(match is_there(&self.database)? {
            true => Fate::Kept,
            false if has_log => Fate::InDoubt,
            false => Fate::RolledBack,
        })
    }

    /// After a `commit`, switches the file to WAL mode, if its file system allows that.
    pub(crate) fn switch_to_wal(&self) -> Result<(), FailedCommit> {
        self.commit_by("PRAGMA journal_mode = WAL")
    }

    fn commit_by(&self, sql: &str) -> Result<(), FailedCommit> {
        // A pragma commits only once its rows are read.
        let ran = self.prepare(sql).and_then(|mut it| it.query_map([], |_| Ok(()))?.collect::<Result<(), _>>());
        ran.or_else(|error| FailedCommit::judge(error, &resolved(&self.access.path)))
    }

    /// Runs the tasks that waited for `commit`. One that fails takes nothing back, and holds no other back.
    pub(crate) fn run_tasks(self) -> Result<Remarks> {
        let mut remarks = Remarks::default();
        let outcomes: Vec<_> = self.after_commit.take().into_iter().map(|task| task(&self.database)).collect();
        for outcome in outcomes {
            remarks.extend(outcome?);
        }
        Ok(remarks)
    }

    /// Fails where `commit` would, and else rolls back. Only a commit checks deferred foreign keys.
    pub(crate) fn rehearse_commit(&mut self) -> Result<()> {
        self.after_commit.take();
        self.database.connection.commit_hook(Some(|| true))?;
        match self.execute_batch("COMMIT") {
            Err(error) if error.sqlite_extended_error_code() == Some(ffi::SQLITE_CONSTRAINT_COMMITHOOK) => Ok(()),
            result => Ok(result?),
        }
    }

    /// Rolls back, and then commits what `record` writes about that. It works after a cancel too.
    pub(crate) fn roll_back_and(mut self, record: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        self.database.ignore_cancel(self.access.wait.min(LONGEST_WAIT_AFTER_FAILURE))?;
        // A full disk ends the transaction by itself.
        if !self.is_autocommit() {
            self.execute_batch("ROLLBACK")?;
        }
        self.execute_batch("BEGIN")?;
        record(&self)?;
        self.commit().map_err(|failed| failed.cause)
    }
}

impl Deref for Transaction {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.database
    }
}
