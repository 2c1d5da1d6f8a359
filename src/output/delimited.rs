//! CSV and TSV, quoted so that a reader which trims cells and guesses the separator gets the same values back.

use std::io::{self, Write};

use super::formula_guard::{is_formula, looks_guarded};
use super::{Encoder, OutputColumn, RowBlock, Scratch, Stream, Style, text_of};
use crate::error::Result;
use crate::values::Cell;
use crate::wording::count;

pub(super) struct Delimited {
    out: Stream,
    separator: u8,
    style: Style,
    /// Whether text is quoted for holding any usual separator, and not only this file's.
    quote_any_separator: bool,
    guarded: u64,
    scratch: Scratch,
}

impl Delimited {
    pub(super) fn start(out: Stream, separator: u8, columns: &[OutputColumn], style: Style) -> Result<Self> {
        let mut this =
            Self { out, separator, style, quote_any_separator: true, guarded: 0, scratch: Scratch::default() };
        this.row(&columns.iter().map(|column| Cell::Text(&column.name)).collect::<Vec<_>>())?;
        // A tab in every line shows the separator, and those who use `cut` or `awk` want few quotes.
        this.quote_any_separator = separator != b'\t' || columns.len() == 1;
        Ok(this)
    }

    #[inline]
    fn text(&mut self, text: &str) -> io::Result<()> {
        if is_plain(text) { self.out.write_all(text.as_bytes()) } else { self.unusual_text(text) }
    }

    fn unusual_text(&mut self, text: &str) -> io::Result<()> {
        let guard = (!self.style.verbatim && is_formula(text)) || (self.style.reversible && looks_guarded(text));
        self.guarded += u64::from(guard);
        let apostrophe: &[u8] = if guard { b"'" } else { b"" };
        if !self.needs_quotes(text) {
            self.out.write_all(apostrophe)?;
            return self.out.write_all(text.as_bytes());
        }
        self.out.write_all(b"\"")?;
        self.out.write_all(apostrophe)?;
        for (index, part) in text.split('"').enumerate() {
            if index > 0 {
                self.out.write_all(b"\"\"")?;
            }
            self.out.write_all(part.as_bytes())?;
        }
        self.out.write_all(b"\"")
    }

    fn needs_quotes(&self, text: &str) -> bool {
        let is_special = |byte| match byte {
            b'"' | b'\n' | b'\r' | b'\t' => true,
            b',' | b';' | b'|' => self.quote_any_separator,
            _ => false,
        };
        let would_be_trimmed = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
        text.is_empty()
            || text.starts_with(would_be_trimmed)
            || text.ends_with(would_be_trimmed)
            || text.bytes().any(is_special)
    }

    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (index, &cell) in cells.iter().enumerate() {
            if index > 0 {
                self.out.write_all(&[self.separator])?;
            }
            match cell {
                Cell::Text(text) => self.text(text)?,
                // Most readers pass over an empty line.
                Cell::Null if cells.len() == 1 => self.text("")?,
                // A spreadsheet's 5 may be bound for a text column, where `5.0` would be another value.
                Cell::Real(_) if self.style.reversible => write!(self.out, "{cell}")?,
                _ => self.out.write_all(text_of(cell, &mut self.scratch).as_bytes())?,
            }
        }
        Ok(self.out.write_all(b"\n")?)
    }
}

/// A quick test that most text passes, which then needs neither quotes nor a guard.
#[inline]
fn is_plain(text: &str) -> bool {
    let bytes = text.as_bytes();
    // Each byte that calls for quotes is below the hyphen, or one of these two.
    let is_harmless = |byte: u8| (byte >= b'-' || byte == b' ') && byte != b';' && byte != b'|';
    [bytes.first(), bytes.last()].iter().all(|end| end.is_some_and(u8::is_ascii_alphanumeric))
        && bytes.iter().copied().all(is_harmless)
}

impl Encoder for Delimited {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        block.each_row(|cells| self.row(cells))
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.out.flush()?;
        if self.guarded == 0 {
            return Ok(Vec::new());
        }
        let remedy = if self.style.reversible { "loading the file takes it off" } else { "--verbatim turns this off" };
        let cells = count(self.guarded, "cell");
        Ok(vec![format!("put an apostrophe before {cells} that a spreadsheet would run as a formula; {remedy}")])
    }
}
