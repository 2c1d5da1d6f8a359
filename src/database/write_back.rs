//! Has Linux write the new pages of a growing file and its journal to the disk while the batch still runs, so that
//! SQLite's syncs need not wait for all of them.
//!
//! It is only a hint. It syncs neither file, since that could take an error from SQLite's own sync, which is what counts.

use std::fs::{self, File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use super::same_file::beside;

const PAUSE: Duration = Duration::from_millis(40);
const LEAST_BYTES: u64 = 4 << 20;

/// Its thread ends when it is dropped.
pub(super) struct WriteBack {
    _is_wanted: Sender<()>,
}

impl WriteBack {
    pub(super) fn start(path: PathBuf) -> Self {
        let ((_is_wanted, dropped), size) = (mpsc::channel(), fs::metadata(&path).map_or(0, |file| file.len()));
        let follow = move || {
            let mut files = [(beside(&path, "-journal"), 0), (path, size)];
            while dropped.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                files.iter_mut().for_each(|(path, done)| _ = write_what_is_new(path, done));
            }
        };
        std::thread::Builder::new().spawn(follow).ok();
        Self { _is_wanted }
    }
}

fn write_what_is_new(path: &Path, done: &mut u64) -> Option<()> {
    let file = fs::metadata(path).ok()?;
    *done = file.len().min(*done);
    let length = Some(file.len() - *done).filter(|length| *length >= LEAST_BYTES)?;
    start_writing(descriptor_of(&file)?, std::mem::replace(done, file.len()), length);
    // This empties the disk's own cache too.
    File::open(path.parent()?).ok()?.sync_data().ok()
}

/// SQLite's own. Closing another would drop its locks.
fn descriptor_of(file: &Metadata) -> Option<i32> {
    let is_it = |path: &Path| fs::metadata(path).is_ok_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino()));
    fs::read_dir("/proc/self/fd").ok()?.flatten().find(|entry| is_it(&entry.path()))?.file_name().to_str()?.parse().ok()
}

#[expect(unsafe_code, reason = "the standard library lacks this call, and writing early took a tenth off a large load")]
fn start_writing(descriptor: i32, start: u64, length: u64) {
    // SAFETY: it takes no pointer, and changes no file, even if the descriptor has come to stand for another.
    unsafe {
        libc::sync_file_range(descriptor, start.cast_signed(), length.cast_signed(), libc::SYNC_FILE_RANGE_WRITE)
    };
}
