//! The fast path: rows that fit the header and use quotes only around whole values.
//!
//! It stops before any other row, so it has no errors and no special cases of its own.

use super::padding::{trim, trim_start};
use crate::formats::grid::Shape;
use crate::values::{Block, Cell, Cells};

/// Adds the plain rows at the start of `text`. Returns their length, and moves `line` past them.
/// `LONG` says that the separator has several bytes, so that the usual case pays nothing for those.
pub(super) fn take_rows<const LONG: bool>(
    text: &str,
    separator: &[u8],
    shape: &Shape,
    line: &mut u64,
    block: &mut Block,
) -> usize {
    let mut scanner = Scanner::<LONG> {
        text,
        marks: Marks {
            bytes: text.as_bytes(),
            separator: separator[0],
            whole: separator,
            after: 0,
            next_chunk: 0,
            bits: 0,
        },
        // The text is stored once it is known how much of it is taken, and will then be here.
        offset: block.cells.store(""),
        at: 0,
        line: *line,
        escaped: Vec::new(),
    };
    let mut taken = 0;
    while !block.is_full() {
        match scanner.row(&mut block.cells) {
            Some((_, 0)) => block.cells.resize(block.len() * block.width()),
            Some((written, extent)) if written >= shape.least_cells && extent <= shape.width() => block.end_row(*line),
            _ => break,
        }
        (taken, *line) = (scanner.at, scanner.line);
    }
    block.cells.resize(block.len() * block.width());
    block.cells.store(&text[..taken]);
    let mut value = String::new();
    for (index, written) in scanner.escaped {
        if index < block.cells.len() {
            value.clear();
            // Every second piece is the second quote of a pair.
            value.extend(written.split_inclusive('"').step_by(2));
            block.cells.set(index, Cell::Text(&value));
        }
    }
    taken
}

struct Scanner<'a, const LONG: bool> {
    text: &'a str,
    marks: Marks<'a, LONG>,
    offset: usize,
    at: usize,
    line: u64,
    /// The cells with doubled quotes, each with its index.
    escaped: Vec<(usize, &'a str)>,
}

impl<const LONG: bool> Scanner<'_, LONG> {
    /// Pushes a row's cells. Returns how many are written, and how many there are up to the last value.
    #[inline(always)]
    fn row(&mut self, cells: &mut Cells) -> Option<(usize, usize)> {
        let bytes = self.text.as_bytes();
        let (mut written, mut extent) = (0, 0);
        loop {
            let mut boundary = self.marks.next()?;
            let (mut start, mut end) = (self.at, boundary);
            if bytes[boundary] == b'"' {
                (start, end) = (start + 1, self.closing_quote(boundary, cells.len())?);
                boundary = self.marks.next().filter(|&next| next == end + 1)?;
            } else if start < end && !(bytes[start].is_ascii_graphic() && bytes[end - 1].is_ascii_graphic()) {
                start = end - trim_start(&self.text[start..end]).len();
                end = start + trim(&self.text[start..end]).len();
            }
            written += 1;
            if start < end {
                cells.push_stored(self.offset + start, self.offset + end);
                extent = written;
            } else {
                cells.push(Cell::Null);
            }
            self.at = boundary + 1;
            if bytes[boundary] == self.marks.separator {
                if LONG {
                    self.at = self.marks.after;
                }
                continue;
            }
            if bytes[boundary] == b'\r' && *bytes.get(self.at)? == b'\n' {
                self.at = self.marks.next()? + 1;
            }
            self.line += 1;
            return Some((written, extent));
        }
    }

    #[inline(always)]
    fn closing_quote(&mut self, open: usize, cell: usize) -> Option<usize> {
        if open != self.at {
            return None;
        }
        let bytes = self.text.as_bytes();
        let mut is_escaped = false;
        loop {
            let mark = self.marks.next()?;
            match (bytes[mark], *bytes.get(mark + 1)?) {
                (b'"', b'"') => is_escaped = self.marks.next().is_some(),
                (b'"', _) => {
                    if is_escaped {
                        self.escaped.push((cell, &self.text[open + 1..mark]));
                    }
                    return Some(mark);
                }
                (b'\r', b'\n') => {}
                (b'\r' | b'\n', _) => self.line += 1,
                _ => {}
            }
        }
    }
}

/// The places of separators, quotes and line ends, found 64 bytes at a time.
struct Marks<'a, const LONG: bool> {
    bytes: &'a [u8],
    /// Its first byte.
    separator: u8,
    /// Where it is `LONG`: all of it, and the end of the last one.
    whole: &'a [u8],
    after: usize,
    next_chunk: usize,
    /// One bit for each mark of the current chunk that is still to come.
    bits: u64,
}

impl<const LONG: bool> Marks<'_, LONG> {
    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        loop {
            let place = self.next_byte()?;
            if !LONG || self.bytes[place] != self.separator {
                return Some(place);
            }
            if place >= self.after && self.bytes[place..].starts_with(self.whole) {
                self.after = place + self.whole.len();
                return Some(place);
            }
        }
    }

    #[inline(always)]
    fn next_byte(&mut self) -> Option<usize> {
        while self.bits == 0 {
            let rest = self.bytes.get(self.next_chunk..)?;
            self.bits = match rest.first_chunk() {
                Some(chunk) => mark_bits(chunk, self.separator),
                None => last_mark_bits(rest, self.separator),
            };
            self.next_chunk += 64;
        }
        let place = self.next_chunk - 64 + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(place)
    }
}

/// Written without branches, so that the compiler makes vector instructions of it.
#[inline]
fn mark_bits(chunk: &[u8; 64], separator: u8) -> u64 {
    /// Multiplying by this gathers the low bits of eight bytes in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(chunk) {
        *flag = u8::from((byte == separator) | (byte == b'"') | (byte == b'\n') | (byte == b'\r'));
    }
    let words = flags.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word));
    words.enumerate().fold(0, |bits, (index, word)| bits | (word.wrapping_mul(GATHER) >> 56) << (index * 8))
}

#[cold]
fn last_mark_bits(rest: &[u8], separator: u8) -> u64 {
    // No separator is 0xFF, which UTF-8 never uses.
    let mut chunk = [0xff; 64];
    chunk[..rest.len()].copy_from_slice(rest);
    mark_bits(&chunk, separator)
}
