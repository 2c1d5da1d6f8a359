//! The reading options that every command with files shares.

use serde::{Deserialize, Serialize};

use crate::unit::Unit;
use crate::values::{Conventions, DateOrder, DecimalMark, Dialect};

/// A format that stockroom reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Delimited text, with any separator.
    #[serde(alias = "tsv")]
    Csv,
    /// XML.
    Xml,
    /// A JSON array or JSON Lines.
    #[serde(alias = "jsonl", alias = "ndjson")]
    Json,
    /// A workbook: xlsx, xls or ods.
    #[serde(alias = "xlsx", alias = "xls", alias = "ods")]
    Excel,
    /// Parquet.
    Parquet,
    /// A SAS data set.
    #[serde(alias = "sas7bdat")]
    Sas,
}

/// How delimited text escapes its quotes and separators, beside doubling a quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Escape {
    /// With a backslash, as MySQL, PostgreSQL and Spark do. `\N` is NULL.
    Backslash,
    /// With a backslash inside quotes only, as Spark does, where a file itself doesn't show that.
    Quoted,
}

/// How files are read. Whatever is left unset is worked out from each file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, where the content would mislead.
    pub input_format: Option<InputFormat>,
    /// The text encoding, by a label such as `windows-1250`.
    pub encoding: Option<String>,
    /// The CSV separator: one or more characters, or `tab`.
    pub delimiter: Option<String>,
    /// The character around a CSV value, or `none`.
    pub quote: Option<String>,
    /// How CSV escapes its quotes and separators.
    pub escape: Option<Escape>,
    /// Says that CSV or a sheet has no header, so that its columns go by their positions.
    pub no_header: bool,
    /// The line or sheet row of the header, counted from 1.
    pub header_row: Option<u64>,
    /// Loads rows that look like totals, notes or a footer, without a warning.
    pub keep_footer: bool,
    /// The sheet of a workbook, by name.
    pub sheet: Option<String>,
    /// The XML element that is one record.
    pub row_tag: Option<String>,
    /// Further texts that mean NULL, in every column.
    pub null: Vec<String>,
    /// Settles dates such as `03/04/2024`.
    pub date_order: Option<DateOrder>,
    /// Settles numbers such as `1.200`.
    pub decimal: Option<DecimalMark>,
}

impl ReadOptions {
    /// How values are written in a source with these traits, which are those of a [`Layout`](super::Layout).
    pub(crate) fn dialect(&self, typed: bool, usual_decimal: Option<DecimalMark>, unit: Unit) -> Dialect {
        Dialect { null: self.null.clone(), typed, usual_decimal, unit, is_sheet: false }
    }

    /// The conventions that these options settle.
    pub(crate) fn pinned(&self) -> Conventions {
        Conventions { date_order: self.date_order, decimal: self.decimal, ..Conventions::default() }
    }

    /// These options, with whatever they leave unset taken from `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            input_format: self.input_format.or(other.input_format),
            encoding: self.encoding.or(other.encoding),
            delimiter: self.delimiter.or(other.delimiter),
            quote: self.quote.or(other.quote),
            escape: self.escape.or(other.escape),
            no_header: self.no_header || (other.no_header && self.header_row.is_none()),
            header_row: self.header_row.or(other.header_row.filter(|_| !self.no_header)),
            keep_footer: self.keep_footer || other.keep_footer,
            sheet: self.sheet.or(other.sheet),
            row_tag: self.row_tag.or(other.row_tag),
            null: [self.null, other.null].concat(),
            date_order: self.date_order.or(other.date_order),
            decimal: self.decimal.or(other.decimal),
        }
    }
}
