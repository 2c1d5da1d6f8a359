//! Whether two paths name one file, found without opening either.

use std::path::{Path, PathBuf};

use crate::paths::resolved;

/// `path` with `suffix` after its file name, as SQLite names its journals.
pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether `path` is the warehouse, or a file that is or may come to be beside it.
pub(super) fn belongs_to(path: &Path, warehouse: &Path) -> bool {
    let (path, warehouse) = (resolved(path), resolved(warehouse));
    is_hard_link(&path, &warehouse)
        || ["", "-journal", "-wal", "-shm", "-lock"].iter().any(|suffix| is_alike(&path, &beside(&warehouse, suffix)))
}

/// Windows and macOS mostly ignore case, and cannot tell the true spelling of a file that is not there yet.
fn is_alike(a: &Path, b: &Path) -> bool {
    let ignores_case = cfg!(any(windows, target_os = "macos"));
    a == b || (ignores_case && a.as_os_str().eq_ignore_ascii_case(b) && !a.exists())
}

#[cfg(unix)]
fn is_hard_link(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((a.metadata(), b.metadata()), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

/// Windows tells only of open files. There a hard link does no harm: closing it drops no other handle's locks, and
/// an output replaces the name, not the content.
#[cfg(not(unix))]
fn is_hard_link(_: &Path, _: &Path) -> bool {
    false
}
