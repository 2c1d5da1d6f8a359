//! Hides the differences between a zip's two headers for one entry, for which the parser would refuse the workbook.
//!
//! Some writers give them different times, flags or sizes. The directory's header counts, and the checksum in it
//! still guards the content. Names are left as they are, since nothing else would show that one is damaged.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

/// The fields that both headers have in one order: flags, method, time, date, checksum and two sizes.
const FIELD_BYTES: usize = 20;
const FIELDS_IN_LOCAL_HEADER: u64 = 6;
const FIELDS_IN_DIRECTORY: u64 = 8;

/// A file, read as if some local headers had the directory's fields.
#[derive(Clone)]
pub(super) struct MendedZip<F> {
    file: F,
    /// By the offset at which they are read.
    fields: Arc<BTreeMap<u64, [u8; FIELD_BYTES]>>,
}

/// Where an entry's two headers start.
pub(super) struct Headers {
    pub(super) local: u64,
    pub(super) in_directory: u64,
}

impl<F: Read + Seek> MendedZip<F> {
    pub(super) fn new(mut file: F, differing: &[Headers]) -> io::Result<Self> {
        let mut fields = BTreeMap::new();
        for headers in differing {
            file.seek(SeekFrom::Start(headers.in_directory + FIELDS_IN_DIRECTORY))?;
            file.read_exact(fields.entry(headers.local + FIELDS_IN_LOCAL_HEADER).or_insert([0; FIELD_BYTES]))?;
        }
        file.rewind()?;
        Ok(Self { file, fields: Arc::new(fields) })
    }
}

impl<F: Read + Seek> Read for MendedZip<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.file.stream_position()?;
        let count = self.file.read(buffer)?;
        let read = start..start + count as u64;
        for (offset, fields) in self.fields.range(start.saturating_sub(FIELD_BYTES as u64)..read.end) {
            for (at, byte) in (*offset..).zip(fields).filter(|(at, _)| read.contains(at)) {
                buffer[(at - start) as usize] = *byte;
            }
        }
        Ok(count)
    }
}

impl<F: Seek> Seek for MendedZip<F> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}
