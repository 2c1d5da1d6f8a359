//! The warehouse file: opening it, migrating it, and the batch, which is the only way to write to it.

pub(crate) mod audit_log;
mod batch;
mod bulk_statement;
mod connection;
pub(crate) mod delete;
mod init;
pub(crate) mod ledger;
mod lock;
mod migrate;
mod page_cache;
mod parameters;
mod pragmas;
mod same_file;
mod sql_cells;
mod sql_error;
mod table;
mod user_query;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use batch::BatchOptions;
pub(crate) use batch::{Batch, BatchSpec};
pub(crate) use bulk_statement::{BulkStatement, Values};
pub use init::{InitOptions, Initialized};
pub(crate) use migrate::missing_built_ins;
pub(crate) use page_cache::RoomForIndexes;
pub(crate) use parameters::Parameters;
pub(crate) use pragmas::LOOKUP_PRAGMAS;
use rusqlite::Connection;
pub(crate) use same_file::check_at_rest;
pub(crate) use sql_cells::{cell_of, write_rows};
pub(crate) use table::{AUDIT_ID, Table, TableColumn, is_protected, table_names};
pub(crate) use user_query::prepare_reading;

use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};
use crate::output::Output;

/// How far a long step has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being worked on, such as a file's name.
    pub step: &'a str,
    /// The rows so far in this step.
    pub rows: u64,
    /// The part of the step that is done, from 0 to 1, where that is known.
    pub fraction: Option<f64>,
}

type ProgressCallback = Arc<dyn Fn(Progress<'_>) + Send + Sync>;

/// A warehouse file, with a method for each command.
///
/// It holds no connection: each call opens the file and closes it again, so one value can serve many threads.
#[derive(Clone)]
pub struct Warehouse {
    path: PathBuf,
    wait: Duration,
    pub(crate) cancel: Cancel,
    progress: Option<ProgressCallback>,
}

impl Warehouse {
    /// The warehouse at `path`. Only [`init`](Self::init) creates the file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), wait: Duration::from_secs(60), cancel: Cancel::new(), progress: None }
    }

    /// How long a call waits for a busy warehouse: 60 seconds unless set.
    #[must_use]
    pub fn wait(mut self, wait: Duration) -> Self {
        self.wait = wait;
        self
    }

    /// Lets `cancel` stop this value's calls.
    #[must_use]
    pub fn cancel_with(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Calls `callback` on the calling thread, many times a second, during long steps.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    /// The path as given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reports progress, and fails if the caller has cancelled.
    pub(crate) fn progress(&self, step: &str, rows: u64, fraction: Option<f64>) -> Result<()> {
        if let Some(callback) = &self.progress {
            callback(Progress { step, rows, fraction });
        }
        self.cancel.check()
    }

    /// Runs `work` on one unchanging view of the warehouse, through a connection that cannot write.
    pub(crate) fn read<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        connection::read(self, work).map_err(|error| self.explain(error))
    }

    /// In WAL mode, moves the log into the file and empties it, so that neither keeps an old page.
    /// Returns false if a reader was in the way.
    pub(crate) fn flush_log(&self) -> Result<bool> {
        Ok(connection::open(self)?.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, i64>(0))? == 0)
    }

    /// As `read`, once no batch is running. In WAL mode there is no need to wait.
    pub(crate) fn read_between_batches<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        self.read(|connection| {
            let is_wal = connection.query_row("PRAGMA journal_mode", [], |row| row.get::<_, String>(0))? == "wal";
            // Asking took a shared lock, which would keep the batch from ending.
            connection.execute_batch("COMMIT")?;
            if !is_wal {
                lock::wait_until_free(&connection::resolve(&self.path)?, self.wait, &self.cancel)?;
            }
            connection.execute_batch("BEGIN; SELECT count(*) FROM sqlite_schema")?;
            work(connection)
        })
    }

    /// Whether some process is running a batch now.
    pub(crate) fn is_batch_running(&self) -> Result<bool> {
        Ok(lock::is_held(&connection::resolve(&self.path)?))
    }

    /// Refuses the warehouse's own files as input or output. Merely opening and closing the
    /// database file would drop this process's locks on it.
    pub(crate) fn check_other_file(&self, path: &Path) -> Result<()> {
        if !same_file::belongs_to(path, &self.path) {
            return Ok(());
        }
        Err(Error::input("this file is part of the warehouse itself")
            .in_file(path.display().to_string())
            .remedy("Name another file."))
    }

    pub(crate) fn check_output(&self, output: &Output<'_>) -> Result<()> {
        output.path().map_or(Ok(()), |path| self.check_other_file(path))
    }

    /// SQLite reports a cancelled wait as busy, and a wait that timed out in a statement as interrupted.
    fn explain(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Busy | ErrorKind::Cancelled if self.cancel.is_set() => Error::cancelled(),
            ErrorKind::Busy | ErrorKind::Cancelled => {
                let (path, seconds) = (self.path.display(), self.wait.as_secs_f64());
                Error::new(ErrorKind::Busy, format!("{path} stayed busy for {seconds} s"))
                    .remedy("Try again when the other program is done, or wait longer with --wait SECONDS.")
            }
            ErrorKind::Warehouse => error.in_warehouse(&self.path),
            _ => error,
        }
    }
}

impl fmt::Debug for Warehouse {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Warehouse").field("path", &self.path).field("wait", &self.wait).finish_non_exhaustive()
    }
}
