//! Where a path leads, and making a change to a folder last.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The path without symbolic links, whether or not the file at its end exists.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    let in_resolved_folder = || {
        // `file_name` overlooks a final slash, which says that the path is no file.
        let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator))?;
        Some(folder_of(&path).canonicalize().ok()?.join(name))
    };
    path.canonicalize().ok().or_else(in_resolved_folder).unwrap_or(path)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Runs `sync`. On macOS that is a full sync, which a network share may not have, and there a plain one must do.
pub(crate) fn sync_file(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    match sync(file) {
        #[cfg(target_os = "macos")]
        Err(error) if error.raw_os_error() == Some(rustix::io::Errno::NOTSUP.raw_os_error()) => {
            Ok(rustix::fs::fsync(file)?)
        }
        synced => synced,
    }
}

/// Makes the files that were added, renamed or removed there outlast a power cut.
///
/// It returns `false` where that is never possible: on Windows, on some network file systems, and in a folder that
/// may be written but not listed.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<bool> {
    let impossible = [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
    match File::open(folder).and_then(|folder| sync_file(&folder, File::sync_all)) {
        Err(error) if cfg!(windows) || impossible.contains(&error.kind()) => Ok(false),
        synced => synced.map(|()| true),
    }
}
