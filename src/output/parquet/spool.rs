//! Rows set aside in a temporary file, already cut into row groups and columns.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use crate::values::Cell;

const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 32 << 20;

// A cell is one of these tags, eight bytes of number or length unless it is NULL, and then any content.
const NULL: u8 = 0;
const BOOLEAN: u8 = 1;
const INTEGER: u8 = 2;
const REAL: u8 = 3;
const TEXT: u8 = 4;
const BLOB: u8 = 5;

pub(super) struct Spool {
    file: File,
    /// Each column's cells in the group that is being filled.
    chunks: Vec<Vec<u8>>,
    rows: usize,
    groups: u64,
}

impl Spool {
    /// `folder` is the output's, since the system's temporary folder may be small or in memory.
    pub(super) fn new(folder: &Path, columns: usize) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, chunks: vec![Vec::new(); columns], rows: 0, groups: 0 })
    }

    pub(super) fn push(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        let mut bytes = 0;
        for (chunk, &cell) in self.chunks.iter_mut().zip(cells) {
            encode(cell, chunk);
            bytes += chunk.len();
        }
        self.rows += 1;
        if self.rows == GROUP_ROWS || bytes >= GROUP_BYTES { self.end_group() } else { Ok(()) }
    }

    pub(super) fn rewind(mut self) -> io::Result<Spooled> {
        if self.rows > 0 {
            self.end_group()?;
        }
        self.file.rewind()?;
        Ok(Spooled { file: self.file, groups: self.groups, chunk: Vec::new() })
    }

    fn end_group(&mut self) -> io::Result<()> {
        for chunk in self.chunks.iter_mut().map(std::mem::take) {
            self.file.write_all(&chunk.len().to_ne_bytes())?;
            self.file.write_all(&chunk)?;
        }
        self.rows = 0;
        self.groups += 1;
        Ok(())
    }
}

/// A spool that is being read.
pub(super) struct Spooled {
    file: File,
    groups: u64,
    chunk: Vec<u8>,
}

impl Spooled {
    pub(super) fn groups(&self) -> u64 {
        self.groups
    }

    /// The cells of the next column, group after group.
    pub(super) fn next_chunk(&mut self) -> io::Result<impl Iterator<Item = Cell<'_>>> {
        let mut length = [0; size_of::<usize>()];
        self.file.read_exact(&mut length)?;
        self.chunk.resize(usize::from_ne_bytes(length), 0);
        self.file.read_exact(&mut self.chunk)?;
        let mut rest = self.chunk.as_slice();
        Ok(std::iter::from_fn(move || decode(&mut rest)))
    }
}

fn encode(cell: Cell<'_>, chunk: &mut Vec<u8>) {
    let (tag, word, content): (u8, u64, &[u8]) = match cell {
        Cell::Null => return chunk.push(NULL),
        Cell::Boolean(truth) => (BOOLEAN, truth.into(), &[]),
        Cell::Integer(number) => (INTEGER, number.cast_unsigned(), &[]),
        Cell::Real(number) => (REAL, number.to_bits(), &[]),
        Cell::Blob(bytes) => (BLOB, bytes.len() as u64, bytes),
        Cell::Text(text) | Cell::Decimal(text) | Cell::Date(text) | Cell::Timestamp(text) => {
            (TEXT, text.len() as u64, text.as_bytes())
        }
    };
    chunk.push(tag);
    chunk.extend_from_slice(&word.to_ne_bytes());
    chunk.extend_from_slice(content);
}

fn decode<'a>(rest: &mut &'a [u8]) -> Option<Cell<'a>> {
    let tag = *rest.split_off_first()?;
    if tag == NULL {
        return Some(Cell::Null);
    }
    let word = u64::from_ne_bytes(rest.split_off(..8)?.try_into().ok()?);
    Some(match tag {
        BOOLEAN => Cell::Boolean(word == 1),
        INTEGER => Cell::Integer(word.cast_signed()),
        REAL => Cell::Real(f64::from_bits(word)),
        TEXT => Cell::Text(simdutf8::basic::from_utf8(rest.split_off(..word as usize)?).ok()?),
        _ => Cell::Blob(rest.split_off(..word as usize)?),
    })
}
