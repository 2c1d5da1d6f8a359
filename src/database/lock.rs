//! The batch lock: the system's lock on `<warehouse>-lock`.
//!
//! SQLite's own locks lapse between a batch's commits. This one lasts until its final status, and the
//! system frees it when the process dies, so a `STARTED` row with a free lock is an abandoned one.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use same_file::Handle;

use super::same_file::beside;
use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};
use crate::paths::resolved;

pub(super) struct BatchLock {
    path: PathBuf,
    locked: File,
}

impl BatchLock {
    pub(super) fn take(warehouse: &Path, wait: Duration, cancel: &Cancel) -> Result<Self> {
        let path = beside(warehouse, "-lock");
        let (start, mut denied_since) = (Instant::now(), None);
        loop {
            match try_lock(&path) {
                Ok(Some(file)) => return Ok(Self { path, locked: file }),
                Ok(None) => denied_since = None,
                // Windows denies access for a moment while the last holder's file is being deleted.
                Err(_) if cfg!(windows) && denied_since.get_or_insert_with(Instant::now).elapsed().as_secs() < 1 => {}
                Err(error) => {
                    return Err(Error::warehouse(format!("cannot make the lock file beside it: {error}"))
                        .remedy("A batch needs a folder that it can write to."));
                }
            }
            pause(start, wait, cancel)?;
        }
    }
}

impl Drop for BatchLock {
    fn drop(&mut self) {
        // Removed while still locked. A file that stays behind does no harm.
        // One with content is not ours: other databases name their lock files as we do.
        if self.locked.metadata().is_ok_and(|file| file.len() == 0) {
            std::fs::remove_file(&self.path).ok();
        }
    }
}

fn try_lock(path: &Path) -> io::Result<Option<File>> {
    // A file that another user's batch made can still be locked through a read-only handle.
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .or_else(|error| File::open(path).map_err(|_| error))?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(None),
        Err(TryLockError::Error(error)) => return Err(error),
    }
    // The last holder may have removed this file between our open and our lock.
    if is_at(&file, path)? { Ok(Some(file)) } else { try_lock(path) }
}

/// Whether `path` still names the open `file`. It opens the path, so it is not for the database file.
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    match Handle::from_path(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        named => Ok(named? == Handle::from_file(file.try_clone()?)?),
    }
}

pub(super) fn is_held(warehouse: &Path) -> bool {
    match File::open(beside(warehouse, "-lock")) {
        Ok(file) => matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)),
        Err(error) => error.kind() != io::ErrorKind::NotFound,
    }
}

/// Fails if a database at `path` is in a batch, or has a journal, which SQLite would play into any file put in its place.
pub(crate) fn check_at_rest(path: &Path) -> Result<()> {
    // SQLite keeps journals beside a link's target on Unix, and beside the link on Windows.
    let real = resolved(path);
    let journals = [path, &real].into_iter().flat_map(|name| ["-journal", "-wal"].map(|suffix| beside(name, suffix)));
    let lock = Some(beside(&real, "-lock")).filter(|lock| lock.exists() && is_held(&real));
    match journals.filter(|journal| journal.exists()).chain(lock).next() {
        None => Ok(()),
        Some(sign) => Err(Error::input(format!("a database there is in use, or was left with {}", sign.display()))
            .in_file(path.display().to_string())
            .remedy("Name another file.")),
    }
}

/// Waits without taking the lock, which a reader may have no right to make.
pub(super) fn wait_until_free(warehouse: &Path, wait: Duration, cancel: &Cancel) -> Result<()> {
    let start = Instant::now();
    while is_held(warehouse) {
        pause(start, wait, cancel)?;
    }
    Ok(())
}

fn pause(start: Instant, wait: Duration, cancel: &Cancel) -> Result<()> {
    if start.elapsed() >= wait {
        return Err(Error::new(ErrorKind::Busy, "busy"));
    }
    std::thread::sleep(Duration::from_millis(10));
    cancel.check()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_file_that_was_removed_or_replaced_is_not_the_lock() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("w.db-lock");
        let first = try_lock(&path).unwrap().unwrap();
        assert!(is_at(&first, &path).unwrap());
        assert!(try_lock(&path).unwrap().is_none(), "asking must not free the lock");

        // On some of Windows' file systems, a file that is removed keeps its name until it is closed.
        let moved = folder.path().join("moved");
        std::fs::rename(&path, &moved).and_then(|()| std::fs::remove_file(&moved)).unwrap();
        assert!(!is_at(&first, &path).unwrap());
        let second = try_lock(&path).unwrap().unwrap();
        assert!(!is_at(&first, &path).unwrap() && is_at(&second, &path).unwrap());
    }
}
