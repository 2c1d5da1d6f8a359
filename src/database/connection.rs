//! Opening the file: recognising it, and setting its connection up.

use std::ops::Deref;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::functions::{ConnectionRef, Context};
use rusqlite::hooks::{AuthContext, Authorization};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::access::{Access, not_a_warehouse};
use super::migrate::{self, APPLICATION_ID};
use super::same_file::beside;
use super::{lock, page_cache};
use crate::error::{Error, Result};

/// Short of `EXTRA`, the folder is not synced after a commit, and a power cut could bring the journal back.
const SETTINGS: &str = "
    PRAGMA synchronous = EXTRA;
    PRAGMA fullfsync = ON;
    PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = FAST;";

type Authorizer = Box<dyn FnMut(AuthContext<'_>) -> Authorization + Send>;

/// An open warehouse. It can write only as part of a [`Transaction`](super::Transaction).
pub(crate) struct Database {
    pub(crate) access: Access,
    pub(super) connection: Connection,
    /// SQLite's own hook cannot be changed while statements borrow the connection, so it calls this.
    authorizer: Arc<Mutex<Option<Authorizer>>>,
}

impl Database {
    /// Runs `work` on one unchanging view of the warehouse, through a connection that cannot write.
    pub(crate) fn read<T>(access: &Access, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let path = access.real_path()?;
        let stamp = || path.metadata().map(|file| (file.len(), file.modified().ok()));
        let before = stamp()?;
        let (connection, has_locks) = open_recognised(access, &path)?;
        migrate::stand_in_for_later_tables(&connection)?;
        connection.execute_batch("PRAGMA query_only = ON; BEGIN")?;
        let result = work(&Self::new(access, connection)?);
        if !has_locks && stamp().ok() != Some(before) {
            return Err(Error::warehouse("it changed while it was being read, so the result may be wrong").remedy(
                "Run the command again. In WAL mode, only a user who may write to it can read during a load.",
            ));
        }
        result
    }

    /// Opens a warehouse of this or an earlier format.
    pub(super) fn open(access: &Access) -> Result<Self> {
        Self::new(access, open_recognised(access, &access.real_path()?)?.0)
    }

    /// Opens a file of no bytes, for `init` to fill.
    pub(super) fn open_empty(access: &Access) -> Result<Self> {
        let connection = open_any(access, &access.real_path()?, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.execute_batch("PRAGMA page_size = 16384")?;
        connection.execute_batch(SETTINGS)?;
        Self::new(access, connection)
    }

    fn new(access: &Access, mut connection: Connection) -> Result<Self> {
        let authorizer = Arc::<Mutex<Option<Authorizer>>>::default();
        let shared = Arc::clone(&authorizer);
        connection.authorizer(Some(move |context: AuthContext<'_>| {
            let mut authorizer = shared.lock().unwrap_or_else(PoisonError::into_inner);
            authorizer.as_mut().map_or(Authorization::Allow, |authorize| authorize(context))
        }))?;
        Ok(Self { access: access.clone(), connection, authorizer })
    }

    /// Has SQLite ask `authorizer` about everything in the statements that it compiles from now on.
    pub(crate) fn set_authorizer(&self, authorizer: Option<Authorizer>) {
        *self.authorizer.lock().unwrap_or_else(PoisonError::into_inner) = authorizer;
    }

    pub(crate) fn is_wal(&self) -> Result<bool> {
        Ok(self.query_row("PRAGMA journal_mode", [], |row| row.get::<_, String>(0))? == "wal")
    }

    /// For a reader: moves its view to a moment when no batch is running. In WAL mode there is no need to wait.
    pub(crate) fn wait_for_batch(&self) -> Result<()> {
        let is_wal = self.is_wal()?;
        // Asking took a shared lock, which would keep the batch from ending.
        self.execute_batch("COMMIT")?;
        if !is_wal {
            lock::wait_until_free(&self.access.real_path()?, self.access.wait, &self.access.cancel)?;
        }
        Ok(self.execute_batch("BEGIN; SELECT count(*) FROM sqlite_schema")?)
    }

    /// Lets statements run though the caller has cancelled, each waiting for locks up to `wait`.
    pub(super) fn ignore_cancel(&mut self, wait: Duration) -> Result<()> {
        self.connection.progress_handler(0, None::<fn() -> bool>)?;
        Ok(self.connection.busy_timeout(wait)?)
    }
}

impl Deref for Database {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

/// The connection whose statement is calling a function.
#[expect(unsafe_code, reason = "rusqlite has no safe way from a function to its connection")]
pub(crate) fn connection_of<'c>(call: &'c Context<'_>) -> rusqlite::Result<ConnectionRef<'c>> {
    // SAFETY: the reference lasts for this call alone, and callers use it on the thread that is running the statement.
    unsafe { call.get_connection() }
}

/// Also returns whether the connection takes locks.
fn open_recognised(access: &Access, path: &Path) -> Result<(Connection, bool)> {
    let (has_wal, has_journal) = (beside(path, "-wal").exists(), beside(path, "-journal").exists());
    // An ordinary read would roll the journal back, even into a file that is not ours.
    if has_journal
        && path.metadata()?.len() > 0
        && read_marks(&open_with(access, path, "immutable")?).is_ok_and(|(id, _)| id != APPLICATION_ID)
    {
        return Err(not_a_warehouse());
    }
    let mut connection = open_any(access, path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // Closing would otherwise fold the log of a file that is not ours into it.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_wal)?;
    // Reading a file in WAL mode makes a log. In a read-only folder that fails, and the log of a
    // read-only file would stay behind and shut its owner out.
    let has_locks = has_wal
        || has_journal
        || if connection.is_readonly("main")? {
            !cannot_open(&open_with(access, path, "nolock")?)
        } else {
            !cannot_open(&connection)
        };
    if !has_locks {
        connection = open_with(access, path, "immutable")?;
    }
    match read_marks(&connection) {
        Ok((APPLICATION_ID, version)) => migrate::check_not_newer(version)?,
        Ok(_) if path.metadata()?.len() == 0 => {
            return Err(Error::warehouse("the file is empty").remedy("Make it a warehouse with `stockroom init`."));
        }
        Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => return Err(error.into()),
        _ => return Err(not_a_warehouse()),
    }
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    connection.execute_batch(SETTINGS)?;
    page_cache::set_usual(&connection)?;
    Ok((connection, has_locks))
}

/// Without locks, SQLite refuses just the files that are in WAL mode.
fn cannot_open(connection: &Connection) -> bool {
    let code = read_marks(connection).err().and_then(|error| error.sqlite_error_code());
    matches!(code, Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
}

/// A write-protected file opens read-only, whatever `mode` says.
fn open_any(access: &Access, path: &Path, mode: OpenFlags) -> Result<Connection> {
    let flags = mode | OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_URI;
    let mut connection = Connection::open_with_flags(path, flags)?;
    // With these on, `SELECT "typo"` would return text.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DDL, false)?;
    crate::sql_functions::register(&connection)?;
    watch(&mut connection, access)?;
    Ok(connection)
}

/// Makes the connection wait for locks, and stop when cancelled.
fn watch(connection: &mut Connection, access: &Access) -> Result<()> {
    // When a reader blocks a cache spill, SQLite carries on and waits again in every later statement.
    let timed_out = Arc::new(AtomicBool::new(false));
    let (cancel, wait, gave_up) = (access.cancel.clone(), access.wait, Arc::clone(&timed_out));
    let mut since = Instant::now();
    connection.busy_handler(Some(move |attempt| {
        if attempt == 0 {
            since = Instant::now();
        }
        if cancel.is_set() || gave_up.load(Ordering::Relaxed) || since.elapsed() >= wait {
            gave_up.store(true, Ordering::Relaxed);
            return false;
        }
        std::thread::sleep(Duration::from_millis(5));
        true
    }))?;
    let cancel = access.cancel.clone();
    connection.progress_handler(
        20_000,
        Some(move || {
            #[cfg(test)]
            crate::testing::SQL_WORK.set(crate::testing::SQL_WORK.get() + 1);
            cancel.is_set() || timed_out.load(Ordering::Relaxed)
        }),
    )?;
    Ok(())
}

fn read_marks(connection: &Connection) -> rusqlite::Result<(i32, i32)> {
    let read = |pragma| connection.pragma_query_value(None, pragma, |row| row.get(0));
    Ok((read("application_id")?, read("user_version")?))
}

/// Opens for reading, with one of SQLite's URI switches on.
fn open_with(access: &Access, path: &Path, switch: &str) -> Result<Connection> {
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    open_any(access, Path::new(&format!("file:{escaped}?{switch}=1")), OpenFlags::SQLITE_OPEN_READ_ONLY)
}
