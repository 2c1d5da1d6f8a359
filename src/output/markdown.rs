//! A table in GitHub's Markdown.

use std::io::{self, Write};

use super::{Encoder, OutputColumn, RowBlock, Scratch, Stream, is_number, text_of};
use crate::error::Result;
use crate::terminal_text::printable;
use crate::values::{Cell, ColumnType};

pub(super) struct Markdown {
    out: Stream,
    /// The header waits for the first row, which shows where the numbers are.
    unwritten_header: Option<Vec<OutputColumn>>,
    scratch: Scratch,
}

impl Markdown {
    pub(super) fn new(out: Stream, columns: &[OutputColumn]) -> Self {
        Self { out, unwritten_header: Some(columns.to_vec()), scratch: Scratch::default() }
    }

    fn header(&mut self, first_row: &[Cell<'_>]) -> io::Result<()> {
        let Some(columns) = self.unwritten_header.take() else { return Ok(()) };
        self.line(&columns.iter().map(|column| Cell::Text(&column.name)).collect::<Vec<_>>())?;
        for (index, column) in columns.iter().enumerate() {
            let numeric = matches!(column.declared, Some(ColumnType::Integer | ColumnType::Real | ColumnType::Decimal))
                || first_row.get(index).is_some_and(|&cell| is_number(cell));
            self.out.write_all(if numeric { b"| ---: " } else { b"| --- " })?;
        }
        self.out.write_all(b"|\n")
    }

    fn line(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        for &cell in cells {
            write!(self.out, "| {} ", printable(&escaped(text_of(cell, &mut self.scratch))))?;
        }
        self.out.write_all(b"|\n")
    }

    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        self.header(cells)?;
        Ok(self.line(cells)?)
    }
}

impl Encoder for Markdown {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        block.each_row(|cells| self.row(cells))
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.header(&[])?;
        self.out.flush()?;
        Ok(Vec::new())
    }
}

/// Markdown that renders as `text`, and stays within its cell.
fn escaped(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for (at, letter) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + letter.len_utf8()..]);
        match letter {
            '\r' if after.starts_with('\n') => {}
            '\n' => result.push_str("<br>"),
            '<' => result.push_str("&lt;"),
            '&' if !after.starts_with(' ') => result.push_str("&amp;"),
            // An underscore within a word starts no emphasis, and names are full of them.
            '_' if before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric) => {
                result.push(letter);
            }
            '\\' | '|' | '*' | '_' | '`' | '[' | '~' => result.extend(['\\', letter]),
            _ => result.push(letter),
        }
    }
    result
}
