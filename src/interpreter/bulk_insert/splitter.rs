//! Cuts a file into rows of fields as SQL Server does: each field runs to its own terminator, whatever lies between.

use std::ops::Range;

use memchr::memmem::Finder;

use crate::formats::{Decoded, limits};
use crate::interpreter::Run;
use crate::tsql::{BulkOptions, Fault};

pub(super) struct Splitter<'a> {
    pub(super) source: Decoded,
    options: &'a BulkOptions,
    width: usize,
    field_end: Finder<'a>,
    row_end: Finder<'a>,
    text: String,
    is_all_read: bool,
    /// Of the present row, in `text`.
    row: Range<usize>,
    fields: Vec<Field>,
    /// On which the present row starts.
    pub(super) line: u64,
}

struct Field {
    range: Range<usize>,
    is_quoted: bool,
}

enum Cut {
    /// With the place after its terminator.
    Row(usize),
    /// The text ends before the row does.
    Short,
    Broken(&'static str),
}

impl<'a> Splitter<'a> {
    pub(super) fn new(source: Decoded, options: &'a BulkOptions, width: usize) -> Self {
        let (field_end, row_end) = (Finder::new(&options.field_end), Finder::new(&options.row_end));
        let (text, fields, row) = Default::default();
        Self { source, options, width, field_end, row_end, text, is_all_read: false, row, fields, line: 1 }
    }

    /// Whether there was another row. A row that `is_skipped` may have any number of CSV fields.
    pub(super) fn next_row(&mut self, is_skipped: bool) -> Run<bool> {
        self.line += memchr::memchr_iter(b'\n', self.text[self.row.clone()].as_bytes()).count() as u64;
        self.row.start = self.row.end;
        loop {
            let rest = &self.text[self.row.start..];
            // A file may end with empty lines, or with the end mark of DOS. With one column, those are rows.
            let is_padding = |byte: u8| byte == 0x1a || (self.width > 1 && matches!(byte, b'\r' | b'\n'));
            let cut = match (rest.bytes().all(is_padding), self.is_all_read) {
                (true, true) => return Ok(false),
                (true, false) => Cut::Short,
                (false, _) => self.cut(is_skipped),
            };
            match cut {
                Cut::Row(end) if is_skipped && self.hides_rows(end) => {
                    let fault = Fault::run(4832, "no line ends with the row terminator, so all would be skipped");
                    return Err(fault.with_remedy("Check ROWTERMINATOR.").into());
                }
                Cut::Row(end) => {
                    self.row.end = end;
                    return Ok(true);
                }
                Cut::Broken(problem) => return Err(Fault::run(4879, problem).into()),
                Cut::Short if self.is_all_read => {
                    let message = format!("the file ends in field {} of {}", self.fields.len() + 1, self.width);
                    return Err(Fault::run(4832, message).with_remedy("Check the terminators.").into());
                }
                Cut::Short => self.read_more()?,
            }
        }
    }

    /// Whether the row that ends at `end` is several lines, and ends only because the file does.
    fn hides_rows(&self, end: usize) -> bool {
        let row = &self.text[self.row.start..end];
        !row.ends_with(&self.options.row_end) && row.trim_end().contains(['\r', '\n'])
    }

    /// At least doubles the unfinished row, so that a long one is not cut again and again.
    fn read_more(&mut self) -> Run<()> {
        self.text.drain(..self.row.start);
        self.row = 0..0;
        let length = self.text.len();
        if length > limits::ROW_BYTES {
            let fault = Fault::run(4866, format!("a row is longer than {} MiB", limits::ROW_BYTES >> 20));
            return Err(fault.with_remedy("Check the terminators.").into());
        }
        while !self.is_all_read && self.text.len() <= 2 * length {
            let more = self.source.next_text()?;
            self.is_all_read = more.is_empty();
            self.text.push_str(more);
        }
        Ok(())
    }

    fn cut(&mut self, is_skipped: bool) -> Cut {
        self.fields.clear();
        if let Some(quote) = self.options.quote {
            return match self.cut_csv(quote) {
                Cut::Row(_) if self.fields.len() < self.width && !is_skipped => {
                    Cut::Broken("the row has too few fields")
                }
                Cut::Row(_) if self.fields.len() > self.width && !is_skipped => {
                    Cut::Broken("the row has too many fields")
                }
                cut => cut,
            };
        }
        let mut at = self.row.start;
        while self.fields.len() + 1 < self.width {
            let Some(length) = self.field_end.find(&self.text.as_bytes()[at..]) else { return Cut::Short };
            self.fields.push(Field { range: at..at + length, is_quoted: false });
            at += length + self.options.field_end.len();
        }
        let Some((end, next)) = self.end_of_row(at) else { return Cut::Short };
        self.fields.push(Field { range: at..end, is_quoted: false });
        Cut::Row(next)
    }

    /// Where the next row terminator starts and ends. The last row needs none.
    fn end_of_row(&self, from: usize) -> Option<(usize, usize)> {
        let Some(length) = self.row_end.find(&self.text.as_bytes()[from..]) else {
            return self.is_all_read.then_some((self.text.len(), self.text.len()));
        };
        let has_return = self.options.takes_return && self.text[from..from + length].ends_with('\r');
        Some((from + length - usize::from(has_return), from + length + self.options.row_end.len()))
    }

    fn cut_csv(&mut self, quote: char) -> Cut {
        let (mut at, mark) = (self.row.start, quote.len_utf8());
        let Some(mut row_end) = self.end_of_row(at) else { return Cut::Short };
        loop {
            let (start, is_quoted) = (at, self.text[at..].starts_with(quote));
            // A doubled quote closes the field and opens it again.
            while self.text[at..].starts_with(quote) {
                match self.text[at + mark..].find(quote) {
                    Some(length) => at += length + 2 * mark,
                    None if self.is_all_read => return Cut::Broken("a quote is never closed"),
                    None => return Cut::Short,
                }
            }
            if at > row_end.0 {
                let Some(later) = self.end_of_row(at) else { return Cut::Short };
                row_end = later;
            }
            let length = self.field_end.find(&self.text.as_bytes()[at..row_end.0]);
            let end = length.map_or(row_end.0, |length| at + length);
            if is_quoted && end > at {
                return Cut::Broken("text follows a closing quote");
            }
            self.fields.push(Field { range: if is_quoted { start + mark..end - mark } else { start..end }, is_quoted });
            if length.is_none() {
                return Cut::Row(row_end.1);
            }
            at = end + self.options.field_end.len();
        }
    }

    /// Whether a field before the last has taken in the end of a row, as that of a short row does.
    pub(super) fn has_joined_rows(&self) -> bool {
        let before_last = self.fields.last().map_or(self.row.start, |last| last.range.start);
        let is_plain = self.options.quote.is_none() && !self.options.field_end.contains(&self.options.row_end);
        is_plain && self.row_end.find(&self.text.as_bytes()[self.row.start..before_last]).is_some()
    }

    /// All of the row's fields, with those too that the last has taken in.
    pub(super) fn all_fields(&self) -> Vec<String> {
        let fields = (0..self.fields.len()).map(|place| self.field(place));
        if self.options.quote.is_some() {
            return fields.collect();
        }
        let all = fields.collect::<Vec<_>>().join(&self.options.field_end);
        all.split(&self.options.field_end).map(Into::into).collect()
    }

    pub(super) fn field(&self, place: usize) -> String {
        let Some(field) = self.fields.get(place) else { return String::new() };
        let text = &self.text[field.range.clone()];
        match self.options.quote {
            Some(quote) if field.is_quoted => text.replace(&format!("{quote}{quote}"), quote.encode_utf8(&mut [0; 4])),
            _ => text.to_owned(),
        }
    }
}
