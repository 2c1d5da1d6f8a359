//! The list of formats: their extensions, and the encoder of each.

use std::io::{BufWriter, Write};
use std::path::Path;

use super::{Encoder, OutputColumn, Style, WholeFile, delimited, json, markdown, parquet, table, xlsx};
use crate::error::{Error, Result};
use crate::wording::list;

/// A format that can go to a stream. A file may also be xlsx or Parquet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Aligned columns, for people. Its look may change between releases.
    #[default]
    Table,
    /// Comma-separated values, under a header.
    Csv,
    /// Tab-separated values, under a header, quoted as in CSV.
    Tsv,
    /// One array of objects.
    Json,
    /// One object on each line.
    Jsonl,
    /// A table in GitHub's Markdown.
    Markdown,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum FileFormat {
    Text(OutputFormat),
    Xlsx,
    Parquet,
}

const EXTENSIONS: &[(&str, FileFormat)] = &[
    ("csv", FileFormat::Text(OutputFormat::Csv)),
    ("tsv", FileFormat::Text(OutputFormat::Tsv)),
    ("json", FileFormat::Text(OutputFormat::Json)),
    ("jsonl", FileFormat::Text(OutputFormat::Jsonl)),
    ("ndjson", FileFormat::Text(OutputFormat::Jsonl)),
    ("md", FileFormat::Text(OutputFormat::Markdown)),
    ("markdown", FileFormat::Text(OutputFormat::Markdown)),
    ("txt", FileFormat::Text(OutputFormat::Table)),
    ("xlsx", FileFormat::Xlsx),
    ("parquet", FileFormat::Parquet),
];

impl OutputFormat {
    pub(super) fn encoder(
        self,
        writer: Box<dyn Write + Send>,
        columns: &[OutputColumn],
        style: Style,
    ) -> Result<Box<dyn Encoder>> {
        let out = BufWriter::with_capacity(64 << 10, writer);
        Ok(match self {
            Self::Table => Box::new(table::Table::new(out, columns, style.width)),
            Self::Csv => Box::new(delimited::Delimited::start(out, b',', columns, style)?),
            Self::Tsv => Box::new(delimited::Delimited::start(out, b'\t', columns, style)?),
            Self::Json | Self::Jsonl => Box::new(json::Json::new(out, columns, self == Self::Json)),
            Self::Markdown => Box::new(markdown::Markdown::new(out, columns)),
        })
    }
}

impl FileFormat {
    pub(super) fn of_path(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default();
        let known = EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        known.map(|(_, format)| *format).ok_or_else(|| {
            let choices = list(EXTENSIONS.iter().map(|(name, _)| format!(".{name}")));
            Error::usage(format!("the name {} does not say which format to write", path.display()))
                .remedy(format!("The extensions that --output knows are {choices}."))
        })
    }

    pub(super) fn encoder(self, file: &WholeFile, columns: &[OutputColumn], style: Style) -> Result<Box<dyn Encoder>> {
        match self {
            Self::Text(format) => format.encoder(Box::new(file.handle()?), columns, Style { width: None, ..style }),
            Self::Xlsx => Ok(Box::new(xlsx::Xlsx::start(file, columns)?)),
            Self::Parquet => Ok(Box::new(parquet::Parquet::start(file, columns)?)),
        }
    }
}
