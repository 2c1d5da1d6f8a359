//! The one routine that opens the file, recognises it and sets the connection up.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::same_file::beside;
use super::{Warehouse, migrate};
use crate::error::{Error, Result};

/// "STKR" in ASCII.
pub(super) const APPLICATION_ID: i32 = 0x5354_4B52;

const SETTINGS: &str = "
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = FAST;
    PRAGMA cache_size = -16384;";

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
    let path = resolve(&warehouse.path)?;
    let has_wal = beside(&path, "-wal").exists();
    let mut connection = open_any(warehouse, &path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    // Closing would otherwise fold the log of a file that is not ours into it.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_wal)?;
    let mut marks = read_marks(&connection);
    let code = marks.as_ref().err().and_then(rusqlite::Error::sqlite_error_code);
    if matches!(code, Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
        && !has_wal
        && !beside(&path, "-journal").exists()
    {
        // A file in WAL mode, at rest in a read-only folder, where SQLite cannot make its log.
        connection = open_any(warehouse, Path::new(&immutable_uri(&path)), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        marks = read_marks(&connection);
    }
    match marks {
        Ok((APPLICATION_ID, version)) => migrate::check_not_newer(version)?,
        Ok(_) if path.metadata()?.len() == 0 => {
            return Err(Error::warehouse("the file is empty").remedy("Make it a warehouse with `stockroom init`."));
        }
        Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => return Err(error.into()),
        _ => return Err(not_a_warehouse()),
    }
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    connection.execute_batch(SETTINGS)?;
    Ok(connection)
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

fn immutable_uri(path: &Path) -> String {
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    format!("file:{escaped}?immutable=1")
}

fn not_a_warehouse() -> Error {
    Error::warehouse("this is not a stockroom warehouse, and was left as it is").remedy("Name another file with --db.")
}
