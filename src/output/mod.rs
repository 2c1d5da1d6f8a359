//! Writing rows: to a file, a stream or memory, in any of the formats.

mod atomic_file;
mod delimited;
mod encoder;
mod format;
mod formula_guard;
mod json;
mod markdown;
mod parquet;
mod relay;
mod row_block;
mod row_writer;
mod stored_time;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod xlsx;

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::values::Value;
pub(crate) use atomic_file::WholeFile;
pub(crate) use encoder::OutputColumn;
use encoder::{Encoder, Stream, Style, distinct_names};
use format::FileFormat;
pub use format::OutputFormat;
pub(crate) use formula_guard::unguard;
use row_block::RowBlock;
pub(crate) use row_writer::{Pending, RowWriter};
use stored_time::StoredTime;
use text::is_number;
pub(crate) use text::{Scratch, text_of};

/// Where a command's rows go, and in what form.
pub struct Output<'a> {
    destination: Destination<'a>,
    style: Style,
    fixed_types: Vec<(String, parquet::Storage)>,
}

enum Destination<'a> {
    File(PathBuf, FileFormat),
    Writer(Box<dyn Write + 'a>, OutputFormat),
    Memory(&'a mut Collected),
}

/// Rows kept in memory by [`Output::collect`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Collected {
    /// The names of the columns, which may repeat.
    pub columns: Vec<String>,
    /// One value for each column, in each row.
    pub rows: Vec<Vec<Value>>,
}

/// What went to an [`Output`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The number of rows, without the header.
    pub rows: u64,
    /// What had to change to suit the format, such as the count of cells guarded against spreadsheets.
    pub notes: Vec<String>,
}

impl<'a> Output<'a> {
    /// A file that appears whole or not at all.
    ///
    /// The extension picks the format: `csv`, `tsv`, `json`, `jsonl`, `md`, `txt` (a table), `xlsx` or `parquet`.
    /// Any other is an error of the kind [`Usage`](crate::ErrorKind::Usage).
    pub fn file(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        let format = FileFormat::of_path(&path)?;
        Ok(Self::to(Destination::File(path, format)))
    }

    /// A stream, such as standard output. It need not be buffered.
    pub fn writer(writer: impl Write + 'a, format: OutputFormat) -> Self {
        Self::to(Destination::Writer(Box::new(writer), format))
    }

    /// Memory. The columns and rows replace those that `into` has.
    pub fn collect(into: &'a mut Collected) -> Self {
        Self::to(Destination::Memory(into))
    }

    /// Writes CSV and TSV text as it is, even where a spreadsheet would run it as a formula.
    ///
    /// In memory, it makes T-SQL's decimals texts with all their digits, rather than the nearest numbers.
    pub fn verbatim(mut self, on: bool) -> Self {
        self.style.verbatim = on;
        self
    }

    /// Fits [`OutputFormat::Table`] to a terminal that is this wide. Values are wrapped, never cut.
    pub fn width(mut self, columns: usize) -> Self {
        self.style.width = Some(columns);
        self
    }

    /// Gives a column of a Parquet file this type whatever it holds, so that many files can share one schema.
    ///
    /// The types are `boolean`, `integer`, `real`, `date`, `timestamp`, `text` and `blob`. A value that the type can't
    /// hold exactly fails the writing. Another type or format is an error of the kind [`Usage`](crate::ErrorKind::Usage).
    pub fn column_type(mut self, column: &str, type_name: &str) -> Result<Self, Error> {
        if !matches!(self.destination, Destination::File(_, FileFormat::Parquet)) {
            return Err(Error::usage("--column-type applies only to Parquet").remedy("Add --output FILE.parquet."));
        }
        if self.fixed_types.iter().any(|(name, _)| name.eq_ignore_ascii_case(column)) {
            return Err(Error::usage(format!("--column-type names {column} twice")));
        }
        self.fixed_types.push((column.to_owned(), parquet::Storage::named(type_name)?));
        Ok(self)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.destination {
            Destination::File(path, _) => Some(path),
            _ => None,
        }
    }

    /// Whether it is a file in a format that can be loaded again.
    pub(crate) fn is_readable_file(&self) -> bool {
        let is_for_people = |format| matches!(format, FileFormat::Text(OutputFormat::Table | OutputFormat::Markdown));
        matches!(self.destination, Destination::File(_, format) if !is_for_people(format))
    }

    /// Whether it writes a number as text, so that a decimal can keep every digit of its scale.
    pub(crate) fn shows_digits(&self) -> bool {
        use OutputFormat::{Csv, Markdown, Table, Tsv};
        match self.destination {
            Destination::File(_, FileFormat::Text(format)) | Destination::Writer(_, format) => {
                matches!(format, Table | Csv | Tsv | Markdown)
            }
            Destination::Memory(_) => self.style.verbatim,
            Destination::File(..) => false,
        }
    }

    /// Puts an apostrophe before text like `'=A1` too, so that `unguard` gives back every CSV or TSV cell exactly.
    pub(crate) fn reversible(mut self) -> Self {
        self.style.reversible = true;
        self
    }

    fn to(destination: Destination<'a>) -> Self {
        Self { destination, style: Style::default(), fixed_types: Vec::new() }
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Output").field("path", &self.path()).field("style", &self.style).finish_non_exhaustive()
    }
}
