//! Reads one record, however it is written. This defines the syntax; `fast_path` is a shortcut.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::backslash;
use super::padding::{trim, trim_start};
use super::syntax::Syntax;
use crate::error::{Error, Result};
use crate::formats::{RawRow, count_line_ends, limits};
use crate::values::Cell;

/// A spreadsheet may pad a row with empty cells up to its last column.
const MOST_CELLS: usize = 16_384;
const STRAY_QUOTE: &str = "a quoted value has a quote inside that is not doubled";
const ESCAPED_QUOTE: &str = "a quoted value has a backslash before a quote, which needs --escape backslash";

/// The start of `text`, which is the rest of the file if `is_last`.
pub(super) struct Record<'a> {
    pub(super) text: &'a str,
    pub(super) is_last: bool,
    pub(super) syntax: &'a Syntax,
    /// Whether a CR without an LF is part of a value. MySQL does not escape it.
    pub(super) cr_is_text: bool,
    /// The next byte, and the line that it is on.
    pub(super) at: usize,
    pub(super) line: u64,
}

/// A value, and where the separator or line end after it is.
type Field<'a> = (Cow<'a, str>, usize);

impl<'a> Record<'a> {
    /// Reads the record and its line end. Returns false if it may go on past the text.
    pub(super) fn read(&mut self, row: &mut RawRow) -> Result<bool> {
        row.cells.clear();
        (row.place, row.flaw) = (self.line, None);
        for column in 0.. {
            let Some((value, end)) = self.field(row)? else { return Ok(false) };
            limits::check_value(value.len())?;
            limits::check_row(end)?;
            let rest = &self.text[end..];
            if !self.is_last && matches!(rest, "" | "\r") {
                return Ok(false);
            }
            if !value.is_empty() {
                if column >= MOST_CELLS {
                    limits::check_columns(column)?;
                }
                row.put(column, Cell::Text(&value));
            }
            if self.is_separator(rest) {
                self.at = end + self.syntax.separator.len();
                continue;
            }
            row.written = Some(column + 1);
            row.text.clear();
            row.text.push_str(&self.text[..end]);
            self.at = end + line_end_length(rest);
            self.line += 1;
            break;
        }
        Ok(true)
    }

    fn is_separator(&self, rest: &str) -> bool {
        !self.syntax.separator.is_empty() && rest.starts_with(&self.syntax.separator)
    }

    fn field(&mut self, row: &mut RawRow) -> Result<Option<Field<'a>>> {
        let end = self.next_boundary(self.at);
        let written = trim_start(&self.text[self.at..end]);
        let Some(quote) = self.syntax.quote.filter(|&quote| written.starts_with(quote)) else {
            return Ok(Some((self.bare_value(written), end)));
        };
        let start = end - written.len() + quote.len_utf8();
        let Some(close) = self.closing_quote(start, quote)? else { return Ok(None) };
        let inside = &self.text[start..close];
        let after = self.next_boundary(close + quote.len_utf8());
        if trim(&self.text[close + quote.len_utf8()..after]).is_empty() {
            self.line += count_line_ends(inside);
            return Ok(Some((self.quoted_value(inside, quote), after)));
        }
        let with_quote = &self.text[start..close + quote.len_utf8()];
        // The quote that seemed to close this value opens one in a later row.
        if count_line_ends(inside) > 0 {
            return Err(self.unclosed("a quote opens here and is not closed where its value ends", with_quote));
        }
        // `"Best" Foods` is a value as it stands, but not where the quotes were meant to protect something.
        if self.lacks_escape(with_quote) {
            row.flaw = Some(ESCAPED_QUOTE);
        } else if close > end || inside.ends_with('\\') {
            row.flaw = Some(STRAY_QUOTE);
        }
        Ok(Some((self.bare_value(written), end)))
    }

    fn bare_value(&mut self, written: &'a str) -> Cow<'a, str> {
        if self.syntax.escape.is_none() || !written.contains('\\') {
            trim(written).into()
        } else if self.syntax.escapes_everywhere() {
            self.line += written.matches('\n').count() as u64;
            backslash::bare_value(written, self.syntax).into()
        } else {
            Some(trim(written)).filter(|value| *value != backslash::NULL).unwrap_or_default().into()
        }
    }

    fn quoted_value(&self, inside: &'a str, quote: char) -> Cow<'a, str> {
        if self.syntax.escape.is_some() && inside.contains('\\') {
            backslash::unescape(inside, self.syntax, Some(quote)).into()
        } else if inside.contains(quote) {
            // Every second piece is the second quote of a pair.
            inside.split_inclusive(quote).step_by(2).collect()
        } else {
            inside.into()
        }
    }

    /// The next separator or line end that is not escaped, or else the end of the text.
    fn next_boundary(&self, mut from: usize) -> usize {
        let bytes = self.text.as_bytes();
        let lead = self.syntax.separator.bytes().next().unwrap_or(b'\n');
        while let Some(found) = memchr3(lead, b'\n', b'\r', &bytes[from..]).map(|offset| from + offset) {
            let is_escaped = self.syntax.escapes_everywhere()
                && bytes[from..found].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
            from = found + 1;
            match &bytes[found..] {
                [b'\r', b'\n', ..] if is_escaped => from += 1,
                _ if is_escaped => {}
                [b'\r', next, ..] if self.cr_is_text && *next != b'\n' => {}
                [b'\n' | b'\r', ..] => return found,
                _ if self.syntax.separator.len() == 1 || self.is_separator(&self.text[found..]) => return found,
                _ => {}
            }
        }
        bytes.len()
    }

    fn closing_quote(&self, start: usize, quote: char) -> Result<Option<usize>> {
        let (bytes, mut buffer) = (self.text.as_bytes(), [0; 4]);
        let quote = quote.encode_utf8(&mut buffer).as_bytes();
        let find =
            |rest| if self.syntax.escape.is_some() { memchr2(quote[0], b'\\', rest) } else { memchr(quote[0], rest) };
        let (mut from, mut pairs) = (start, 0);
        while let Some(found) = bytes.get(from..).and_then(find).map(|offset| from + offset) {
            let length = match bytes[found..].strip_prefix(quote) {
                Some(after) if after.starts_with(quote) => 2 * quote.len(),
                Some(_) => return Ok(Some(found)),
                None if bytes[found] == b'\\' => 2,
                None => 1,
            };
            (from, pairs) = (found + length, pairs + length / 2);
        }
        let inside = &self.text[start..];
        if self.is_last {
            return Err(self.unclosed("a quote opens here and is never closed", inside));
        }
        if inside.len() - pairs > limits::VALUE_BYTES {
            return Err(
                self.unclosed("a quote opens here and is not closed within the limit of 16 MiB for a value", inside)
            );
        }
        Ok(None)
    }

    /// Whether a quote in the text seems to be escaped, though no escape is named.
    fn lacks_escape(&self, text: &str) -> bool {
        self.syntax.escape.is_none() && self.syntax.quote.is_some_and(|quote| text.contains(&format!("\\{quote}")))
    }

    fn unclosed(&self, message: &str, inside: &str) -> Error {
        let remedy = if self.lacks_escape(inside) {
            "If a backslash escapes the quote after it, give --escape backslash."
        } else {
            "Close it, and write a quote inside a quoted value twice. If quotes are only text, give --quote none."
        };
        Error::input(message).at_line(self.line).remedy(remedy).further_remedy("Check also that the file is whole.")
    }
}

/// The length of the line end that `rest` starts with, unless it is empty.
pub(super) fn line_end_length(rest: &str) -> usize {
    if rest.starts_with("\r\n") { 2 } else { rest.len().min(1) }
}
