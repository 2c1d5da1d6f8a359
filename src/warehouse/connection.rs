//! The one routine that opens the file, recognises it and sets the connection up.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::same_file::beside;
use super::{Warehouse, migrate, page_cache};
use crate::error::{Error, Result};

/// "STKR" in ASCII.
pub(super) const APPLICATION_ID: i32 = 0x5354_4B52;

const SETTINGS: &str = "
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = FAST;";

/// The file's real path. It is absolute, so SQLite cannot take it for a URI or `:memory:`.
pub(super) fn resolve(path: &Path) -> Result<PathBuf> {
    match path.canonicalize() {
        Ok(path) if path.is_file() => Ok(path),
        Ok(_) => Err(not_a_warehouse()),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            Err(Error::warehouse("there is no such warehouse")
                .remedy("Create it with `stockroom init`, or name another with --db."))
        }
        Err(error) => Err(Error::warehouse(format!("cannot open the warehouse: {error}"))),
    }
}

/// Opens a warehouse of this or an earlier format.
pub(super) fn open(warehouse: &Warehouse) -> Result<Connection> {
    Ok(open_recognised(warehouse, &resolve(&warehouse.path)?)?.0)
}

/// Runs `work` on one unchanging view of the warehouse, through a connection that cannot write.
pub(super) fn read<T>(warehouse: &Warehouse, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
    let path = resolve(&warehouse.path)?;
    let stamp = || path.metadata().map(|file| (file.len(), file.modified().ok()));
    let before = stamp()?;
    let (mut connection, has_locks) = open_recognised(warehouse, &path)?;
    connection.execute_batch("PRAGMA query_only = ON; BEGIN")?;
    let result = work(&mut connection);
    if !has_locks && stamp().ok() != Some(before) {
        return Err(Error::warehouse("it changed while it was being read, so the result may be wrong")
            .remedy("Run the command again. In WAL mode, only a user who may write to it can read during a load."));
    }
    result
}

/// Also returns whether the connection takes locks.
fn open_recognised(warehouse: &Warehouse, path: &Path) -> Result<(Connection, bool)> {
    let (has_wal, has_journal) = (beside(path, "-wal").exists(), beside(path, "-journal").exists());
    // An ordinary read would roll the journal back, even into a file that is not ours.
    if has_journal
        && path.metadata()?.len() > 0
        && read_marks(&open_with(warehouse, path, "immutable")?).is_ok_and(|(id, _)| id != APPLICATION_ID)
    {
        return Err(not_a_warehouse());
    }
    let mut connection = open_any(warehouse, path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // Closing would otherwise fold the log of a file that is not ours into it.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_wal)?;
    // Reading a file in WAL mode makes a log. In a read-only folder that fails, and the log of a
    // read-only file would stay behind and shut its owner out.
    let has_locks = has_wal
        || has_journal
        || if connection.is_readonly("main")? {
            !cannot_open(&open_with(warehouse, path, "nolock")?)
        } else {
            !cannot_open(&connection)
        };
    if !has_locks {
        connection = open_with(warehouse, path, "immutable")?;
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

/// Opens a file of no bytes, for `init` to fill.
pub(super) fn open_empty(warehouse: &Warehouse, path: &Path) -> Result<Connection> {
    let connection = open_any(warehouse, path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.execute_batch("PRAGMA page_size = 16384")?;
    connection.execute_batch(SETTINGS)?;
    Ok(connection)
}

/// A write-protected file opens read-only, whatever `access` says.
fn open_any(warehouse: &Warehouse, path: &Path, access: OpenFlags) -> Result<Connection> {
    let flags = access | OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_URI;
    let mut connection = Connection::open_with_flags(path, flags)?;
    // With these on, `SELECT "typo"` would return text.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DDL, false)?;
    crate::sql_functions::register(&connection)?;
    watch(&mut connection, warehouse)?;
    Ok(connection)
}

/// Makes the connection wait for locks, and stop when cancelled.
fn watch(connection: &mut Connection, warehouse: &Warehouse) -> Result<()> {
    // When a reader blocks a cache spill, SQLite carries on and waits again in every later statement.
    let timed_out = Arc::new(AtomicBool::new(false));
    let (cancel, wait, gave_up) = (warehouse.cancel.clone(), warehouse.wait, Arc::clone(&timed_out));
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
    let cancel = warehouse.cancel.clone();
    connection.progress_handler(20_000, Some(move || cancel.is_set() || timed_out.load(Ordering::Relaxed)))?;
    Ok(())
}

/// Undoes `watch`, so that a cancelled batch can still roll back and record its failure.
pub(super) fn unwatch(connection: &mut Connection, wait: Duration) -> Result<()> {
    connection.progress_handler(0, None::<fn() -> bool>)?;
    Ok(connection.busy_timeout(wait)?)
}

fn read_marks(connection: &Connection) -> rusqlite::Result<(i32, i32)> {
    let read = |pragma| connection.pragma_query_value(None, pragma, |row| row.get(0));
    Ok((read("application_id")?, read("user_version")?))
}

/// Opens for reading, with one of SQLite's URI switches on.
fn open_with(warehouse: &Warehouse, path: &Path, switch: &str) -> Result<Connection> {
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    open_any(warehouse, Path::new(&format!("file:{escaped}?{switch}=1")), OpenFlags::SQLITE_OPEN_READ_ONLY)
}

fn not_a_warehouse() -> Error {
    Error::warehouse("this is not a stockroom warehouse, and was left as it is").remedy("Name another file with --db.")
}
