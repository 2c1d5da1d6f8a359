//! A buffer over decoded text that knows its line, for parsers that take a token at a time.

use std::io::{self, BufRead, Read};

use super::{Decoded, limits};
use crate::error::{Error, Result};

/// How much longer than the longest value a token may be, for the markup around it.
const MARKUP_BYTES: usize = 4096;

/// Lines are counted in bulk and only when asked for. A token starts at the mark, and reading fails
/// once it is longer than a value may be, so a parser that gathers whole tokens cannot run away.
pub(super) struct TokenBuffer {
    pub(super) text: Decoded,
    buffer: String,
    position: usize,
    /// Where the token starts, if that is in this buffer.
    mark: Option<usize>,
    /// The line and the length so far of a token that started in an earlier buffer.
    earlier: (u64, usize),
    lines: Lines,
}

impl TokenBuffer {
    pub(super) fn new(text: Decoded) -> Self {
        let lines = Lines { line: 1, counted: 0, any_return: false, after_return: false };
        Self { text, buffer: String::new(), position: 0, mark: Some(0), earlier: (1, 0), lines }
    }

    /// Starts a token here.
    #[inline]
    pub(super) fn mark(&mut self) {
        self.mark = Some(self.position);
    }

    /// The line on which the token starts.
    pub(super) fn marked_line(&mut self) -> u64 {
        match self.mark {
            Some(mark) => self.lines.count_to(&self.buffer, mark),
            None => self.earlier.0,
        }
    }

    /// What is at hand after the place where a token starts, and a way to find that token's line.
    #[inline]
    pub(super) fn peek(&mut self) -> (&str, impl FnOnce() -> u64) {
        self.mark();
        let Self { buffer, position, lines, .. } = self;
        (buffer.get(*position..).unwrap_or_default(), || lines.count_to(buffer, *position))
    }

    /// Starts a token at the next byte that is not white space, and returns that byte unread.
    #[inline]
    pub(super) fn skip_white_space(&mut self) -> Result<Option<u8>> {
        loop {
            while let Some(&byte) = self.buffer.as_bytes().get(self.position) {
                if !is_white_space(byte) {
                    self.mark();
                    return Ok(Some(byte));
                }
                self.position += 1;
            }
            self.mark();
            self.refill()?;
            if self.buffer.is_empty() {
                return Ok(None);
            }
        }
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        let length = self.mark.map_or(self.earlier.1 + self.buffer.len(), |mark| self.buffer.len() - mark);
        self.earlier = (self.marked_line(), length);
        limits::check_value(length.saturating_sub(MARKUP_BYTES)).map_err(|error| error.at_line(self.earlier.0))?;
        self.lines.count_to(&self.buffer, self.buffer.len());
        self.buffer.clear();
        (self.position, self.mark, self.lines.counted) = (0, None, 0);
        self.buffer.push_str(self.text.next_text()?);
        self.lines.any_return = memchr::memchr(b'\r', self.buffer.as_bytes()).is_some();
        match memchr::memchr(0, self.buffer.as_bytes()) {
            None => Ok(()),
            Some(zero) => Err(Error::input("there is a zero byte in the text")
                .at_line(self.lines.count_to(&self.buffer, zero))
                .remedy("Check that the file is whole, or name its encoding with --encoding.")),
        }
    }
}

#[inline]
pub(super) fn is_white_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\t' | b'\r')
}

impl BufRead for TokenBuffer {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.buffer.len() {
            self.refill().map_err(io::Error::other)?;
        }
        Ok(&self.buffer.as_bytes()[self.position..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl Read for TokenBuffer {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Counts LF, CRLF and CR as one line end each.
struct Lines {
    line: u64,
    /// How much of the buffer `line` accounts for.
    counted: usize,
    any_return: bool,
    after_return: bool,
}

impl Lines {
    fn count_to(&mut self, buffer: &str, end: usize) -> u64 {
        let Some(bytes @ [first, ..]) = buffer.as_bytes().get(self.counted..end) else { return self.line };
        self.line += memchr::memchr_iter(b'\n', bytes).count() as u64;
        self.line -= u64::from(self.after_return && *first == b'\n');
        if self.any_return {
            let alone = |&at: &usize| bytes.get(at + 1) != Some(&b'\n');
            self.line += memchr::memchr_iter(b'\r', bytes).filter(alone).count() as u64;
        }
        self.after_return = bytes.ends_with(b"\r");
        self.counted = end;
        self.line
    }
}
