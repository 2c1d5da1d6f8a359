//! What the writer of each format implements, and what it is given.

use std::io::{BufWriter, Write};

use super::RowBlock;
use super::parquet::Storage;
use crate::error::Result;
use crate::values::ColumnType;

/// One format's writer, which has been given its columns and its stream.
pub(super) trait Encoder: Send {
    fn block(&mut self, block: &RowBlock) -> Result<()>;

    /// Writes and flushes all that is left, and returns the notes.
    fn finish(self: Box<Self>) -> Result<Vec<String>>;
}

/// What the text formats write to.
pub(super) type Stream = BufWriter<Box<dyn Write + Send>>;

/// Options that only some of the formats use.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    pub(super) verbatim: bool,
    pub(super) reversible: bool,
    pub(super) width: Option<usize>,
}

/// A column of the output. Its cells may be of any type, whatever was declared.
#[derive(Clone, Debug)]
pub(crate) struct OutputColumn {
    pub name: String,
    pub declared: Option<ColumnType>,
    /// The type that it must have in Parquet, whatever it holds.
    pub(super) fixed: Option<Storage>,
}

impl OutputColumn {
    pub(crate) fn new(name: impl Into<String>, declared: Option<ColumnType>) -> Self {
        Self { name: name.into(), declared, fixed: None }
    }

    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self::new(name, None)
    }
}

/// The columns' names, for a format in which none may repeat.
pub(super) fn distinct_names(columns: &[OutputColumn]) -> Vec<String> {
    crate::names::distinct(&columns.iter().map(|column| &column.name).collect::<Vec<_>>())
}
