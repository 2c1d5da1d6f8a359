//! A file that appears whole or not at all.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};
use crate::paths::{folder_of, resolved, sync_file, sync_folder};

const BETWEEN_SYNCS: Duration = Duration::from_millis(100);

/// A temporary file beside its target, which `keep` renames into place. Dropping it leaves nothing.
///
/// Writes are not buffered.
pub(crate) struct WholeFile {
    temporary: NamedTempFile,
    target: PathBuf,
    /// The path as the user gave it.
    name: String,
    is_synced: bool,
    /// The thread of `sync_meanwhile`, which ends when the sender is dropped.
    syncer: Option<(Sender<()>, JoinHandle<io::Result<()>>)>,
}

impl WholeFile {
    pub(crate) fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.display().to_string();
        // Through a symbolic link, the file to replace is the one that it points to.
        let target = resolved(path);
        let temporary = permissions_to_keep(&target)
            .and_then(|permissions| temporary_beside(&target, permissions))
            .map_err(|error| error.in_file(&name))?;
        Ok(Self { temporary, target, name, is_synced: false, syncer: None })
    }

    /// Where the content is until `keep`, for a writer that opens files by name.
    pub(crate) fn temp_path(&self) -> &Path {
        self.temporary.path()
    }

    pub(crate) fn keep(mut self) -> Result<()> {
        self.sync()?;
        if let Err(failure) = self.temporary.persist(&self.target) {
            let remedy = "Close any program that has the file open, or choose another name.";
            let what = format!("cannot put the file in place: {}", failure.error);
            return Err(Error::new(ErrorKind::Io, what).in_file(self.name).remedy(remedy));
        }
        sync_folder(folder_of(&self.target)).map(drop).map_err(|error| {
            let remedy = "The file is in place, but a power cut could still undo that: check the disk.";
            Error::new(ErrorKind::Io, format!("cannot sync its folder: {error}"))
                .in_file(self.name)
                .remedy(remedy)
                .kept()
        })
    }

    pub(super) fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    pub(super) fn handle(&self) -> Result<File> {
        self.temporary.as_file().try_clone().map_err(|error| self.blame(error.into()))
    }

    /// Syncs now and then on another thread, so that little is left for `sync` to wait for.
    pub(super) fn sync_meanwhile(&mut self) -> Result<()> {
        let (file, (sender, receiver)) = (self.handle()?, mpsc::channel());
        let sync = move || {
            while receiver.recv_timeout(BETWEEN_SYNCS) == Err(RecvTimeoutError::Timeout) {
                sync_file(&file, File::sync_data)?;
            }
            Ok(())
        };
        self.syncer = std::thread::Builder::new().spawn(sync).ok().map(|thread| (sender, thread));
        Ok(())
    }

    /// For when all is written: does the part of `keep` that can fail for want of space.
    pub(crate) fn sync(&mut self) -> Result<()> {
        if let Some((sender, thread)) = self.syncer.take() {
            drop(sender);
            // The system may report a failed write to just one sync.
            thread.join().map_err(|_| Error::crashed())?.map_err(|error| self.blame(error.into()))?;
        }
        if !self.is_synced {
            sync_file(self.temporary.as_file(), File::sync_all).map_err(|error| self.blame(error.into()))?;
            self.is_synced = true;
        }
        Ok(())
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.is_synced = false;
        let written = self.temporary.as_file_mut().write(bytes);
        written.map_err(|error| io::Error::new(error.kind(), self.blame(error.into())))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The permissions of the file that is to be replaced, if there is one and it may be.
fn permissions_to_keep(target: &Path) -> Result<Option<Permissions>> {
    let refusal = |what| Err(Error::new(ErrorKind::Io, what).remedy("Choose another name."));
    // It would name a hidden stream of another file, and only the rename would fail.
    if cfg!(windows) && target.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b':')) {
        return refusal("Windows allows no colon in a file's name");
    }
    match fs::metadata(target) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error.into()),
        Ok(found) if found.is_dir() => refusal("this is a folder"),
        Ok(found) if !found.is_file() => refusal("this is not an ordinary file"),
        Ok(found) if found.permissions().readonly() => refusal("the file is read-only"),
        Ok(found) => Ok(Some(found.permissions())),
    }
}

fn temporary_beside(target: &Path, permissions: Option<Permissions>) -> Result<NamedTempFile> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create_new(true);
    // What replaces a private file must not be open to others even for a moment.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if permissions.is_some() { 0o600 } else { 0o666 });

    let folder = folder_of(target);
    let made = tempfile::Builder::new().prefix(".stockroom-").suffix(".tmp").make_in(folder, |path| options.open(path));
    let temporary = made.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Error::new(ErrorKind::Io, format!("there is no folder {}", folder.display()))
            .remedy("Create it, or choose another place."),
        _ => Error::new(ErrorKind::Io, format!("cannot write in the folder {}: {error}", folder.display())),
    })?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to set.
        let _ = temporary.as_file().set_permissions(permissions);
    }
    Ok(temporary)
}
