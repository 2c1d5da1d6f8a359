//! A file that is opened once and can be read any number of times, from any thread.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, SystemTime};

use super::Partition;
use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};

const BUFFER_BYTES: usize = 128 << 10;
/// The most that `zstd --long` takes. A window uses memory only as the content fills it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Compression {
    None,
    Gzip,
    Zstd,
}

/// What identifies a file's content, whatever its name and compression.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fingerprint {
    pub(crate) size: u64,
    pub(crate) hash: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    file: Arc<OpenFile>,
    /// How far this handle's readers have come.
    position: Arc<AtomicU64>,
    partition: Arc<Partition>,
}

#[derive(Debug)]
struct OpenFile {
    name: String,
    handle: Mutex<File>,
    /// Its size and the time of its last change, as they were when it was opened.
    stamp: (u64, Option<SystemTime>),
    compression: Compression,
    cancel: Cancel,
}

impl Input {
    /// Opens a file. Standard input (`-`) and pipes are first copied to a private temporary file.
    pub(crate) fn open(path: &Path, cancel: &Cancel) -> Result<Self> {
        let name = path.display().to_string();
        let open = || {
            if name == "-" {
                return spool(|| Ok(io::stdin()), cancel);
            }
            let metadata = std::fs::metadata(path).map_err(cannot_open)?;
            if metadata.is_dir() {
                return Err(Error::input("this is a folder").remedy("Name the files in it."));
            }
            let path = path.to_owned();
            if metadata.is_file() { File::open(path).map_err(cannot_open) } else { spool(|| File::open(path), cancel) }
        };
        open().and_then(|file| Self::of_file(file, &name, cancel)).map_err(|error| error.in_file(&name))
    }

    #[cfg(test)]
    pub(crate) fn of_bytes(name: &str, bytes: &[u8]) -> Self {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        Self::of_file(file, name, &Cancel::new()).unwrap()
    }

    fn of_file(mut file: File, name: &str, cancel: &Cancel) -> Result<Self> {
        let stamp = stamp(&file.metadata()?);
        let mut magic = Vec::new();
        file.rewind()?;
        (&mut file).take(4).read_to_end(&mut magic)?;
        let compression = match magic.as_slice() {
            [0x1f, 0x8b, ..] => Compression::Gzip,
            // The second is a skippable frame, which pzstd writes first.
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Compression::Zstd,
            _ => Compression::None,
        };
        let file =
            OpenFile { name: name.to_owned(), handle: Mutex::new(file), stamp, compression, cancel: cancel.clone() };
        Ok(Self { file: Arc::new(file), position: Arc::default(), partition: Arc::default() })
    }

    /// Makes the values of its folders part of its rows.
    pub(crate) fn in_partition(self, partition: Partition) -> Self {
        Self { partition: Arc::new(partition), ..self }
    }

    pub(crate) fn partition(&self) -> &Partition {
        &self.partition
    }

    /// The path as given.
    pub(crate) fn name(&self) -> &str {
        &self.file.name
    }

    /// The size as stored.
    pub(crate) fn size(&self) -> u64 {
        self.file.stamp.0
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.file.compression != Compression::None
    }

    /// The name's extension in lower case, looking past `.gz` and `.zst`.
    pub(crate) fn extension(&self) -> String {
        let name = self.name().to_lowercase();
        let name = [".gz", ".zst", ".zstd"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
        Path::new(name).extension().map(|ending| ending.to_string_lossy().into_owned()).unwrap_or_default()
    }

    /// A handle to the same file whose reading does not move this one's `fraction_read`.
    pub(crate) fn aside(&self) -> Self {
        Self { position: Arc::default(), ..self.clone() }
    }

    /// How far into the stored file the last read was, from 0 to 1.
    pub(crate) fn fraction_read(&self) -> Option<f64> {
        (self.size() > 0).then(|| self.position.load(Ordering::Relaxed) as f64 / self.size() as f64)
    }

    /// For a library that opens the file by its path: notes the share of the file that is read, and fails if cancelled.
    pub(crate) fn advance_to(&self, share: f64) -> Result<()> {
        self.position.store((self.size() as f64 * share) as u64, Ordering::Relaxed);
        self.file.cancel.check()
    }

    /// Whether opening the name again gives this file, and not a pipe or one that replaced it.
    pub(crate) fn is_at_its_name(&self) -> bool {
        std::fs::metadata(self.name()).is_ok_and(|now| now.is_file() && stamp(&now) == self.file.stamp)
    }

    /// The content from its start, decompressed and not buffered.
    pub(crate) fn reader(&self) -> Result<Box<dyn Read + Send>> {
        let stored = StoredBytes { input: self.clone(), offset: 0 };
        let buffered = |stored| BufReader::with_capacity(BUFFER_BYTES, stored);
        Ok(match self.file.compression {
            Compression::None => Box::new(stored),
            Compression::Gzip => Box::new(Decompressed(flate2::bufread::MultiGzDecoder::new(buffered(stored)))),
            Compression::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(stored))?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(Decompressed(decoder))
            }
        })
    }

    /// The content for a format that seeks. A compressed file is first unpacked to a temporary one.
    pub(crate) fn seekable(&self) -> Result<StoredBytes> {
        if !self.is_compressed() {
            return Ok(StoredBytes { input: self.clone(), offset: 0 });
        }
        let mut unpacked = tempfile::tempfile()?;
        io::copy(&mut self.reader()?, &mut unpacked)?;
        Ok(StoredBytes { input: Self::of_file(unpacked, self.name(), &self.file.cancel)?, offset: 0 })
    }

    /// Up to `count` bytes from the start of the content.
    pub(crate) fn head(&self, count: u64) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.aside().reader()?.take(count).read_to_end(&mut head)?;
        Ok(head)
    }

    pub(crate) fn fingerprint(&self) -> Result<Fingerprint> {
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(self.aside().reader()?).map_err(|error| Error::from(error).in_file(self.name()))?;
        Ok(Fingerprint { size: hasher.count(), hash: hasher.finalize().to_hex().to_string() })
    }

    /// Fails if the file was written to since it was opened: its rows and its hash may disagree.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let now = self.file.handle.lock().unwrap_or_else(PoisonError::into_inner).metadata()?;
        if stamp(&now) == self.file.stamp {
            return Ok(());
        }
        Err(Error::input("the file changed while it was being read")
            .in_file(self.name())
            .remedy("Load it again once it is fully written."))
    }
}

fn stamp(metadata: &Metadata) -> (u64, Option<SystemTime>) {
    (metadata.len(), metadata.modified().ok())
}

fn cannot_open(error: io::Error) -> Error {
    match error.kind() {
        // Windows says the second of a pattern that has matched nothing.
        io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename => {
            Error::input("there is no such file").remedy("Check the path.")
        }
        _ => Error::new(ErrorKind::Io, format!("cannot open the file: {error}")).remedy("Check its permissions."),
    }
}

/// Copies on a thread of its own, since a read from a silent pipe cannot be cancelled.
fn spool<R: Read>(open: impl FnOnce() -> io::Result<R> + Send + 'static, cancel: &Cancel) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    let (done, copied) = mpsc::channel();
    std::thread::spawn(move || {
        let copy = open().and_then(|mut stream| io::copy(&mut stream, &mut file)).and_then(|_| file.flush());
        done.send(copy.map(|()| file)).ok();
    });
    loop {
        cancel.check()?;
        match copied.recv_timeout(Duration::from_millis(50)) {
            Ok(file) => return Ok(file?),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Error::new(ErrorKind::Io, "the pipe broke")),
        }
    }
}

/// The file's bytes as stored, with an offset of its own. It is not buffered.
#[derive(Clone, Debug)]
pub(crate) struct StoredBytes {
    input: Input,
    offset: u64,
}

impl StoredBytes {
    pub(crate) fn size(&self) -> u64 {
        self.input.size()
    }
}

impl Read for StoredBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let file = &self.input.file;
        file.cancel.check().map_err(io::Error::other)?;
        // Stopping at the first size keeps a file that grows from being read for ever.
        let left = usize::try_from(self.size().saturating_sub(self.offset)).unwrap_or(usize::MAX);
        let wanted = buffer.len().min(left);
        let mut handle = file.handle.lock().unwrap_or_else(PoisonError::into_inner);
        handle.seek(SeekFrom::Start(self.offset))?;
        let count = handle.read(&mut buffer[..wanted])?;
        self.offset += count as u64;
        self.input.position.store(self.offset, Ordering::Relaxed);
        Ok(count)
    }
}

impl Seek for StoredBytes {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let offset = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.size().checked_add_signed(step),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
        };
        self.offset = offset.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "seek before the start"))?;
        Ok(self.offset)
    }
}

/// Puts a decompressor's errors in a user's words.
struct Decompressed<R>(R);

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(error.downcast::<Error>().unwrap_or_else(|error| {
                // zstd tells its errors apart only by their words.
                if error.to_string().contains("memory") {
                    return Error::input("there is not enough memory for the window that the file was compressed with")
                        .remedy("Unpack it first, or compress it with a smaller --long.");
                }
                Error::input(format!("the compressed data is damaged or cut off ({error})"))
                    .remedy("Get the file again.")
            }))
        })
    }
}
