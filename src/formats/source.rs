//! What every format becomes: column names and a stream of rows.

use super::{ReadOptions, Span};
use crate::names::distinct;
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::{ColumnType, DecimalMark, Dialect, Rows};

/// The rows of an open file. Its errors name the place; the caller adds the file's name.
pub(crate) trait Source: Rows + Send {
    /// Says, before any row is read, that this column goes to one of numbers. Where only a writer's note or a
    /// rare format makes dates or times of its counts, it then gives the counts, for which such a table was made.
    fn keep_count(&mut self, _column: usize) {}

    /// Whether every value is known to have its column's declared type. An extra column without one has only one value.
    fn keeps_to_declared_types(&self) -> bool {
        false
    }

    /// What there is to say about the file, once all of its rows are read.
    fn remarks(&mut self) -> Remarks {
        Remarks::default()
    }

    /// The places of the rows that those remarks warn of, and which were read all the same.
    fn doubted_places(&self) -> &[u64] {
        &[]
    }

    /// For each column that a mapping's paths made, whether a record so far has had it.
    fn columns_found(&self) -> &[bool] {
        &[]
    }
}

/// What a format's `open` gives.
pub(super) type Opened = (Layout, Box<dyn Source>);

/// What a caller wants of a file.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) options: ReadOptions,
    /// Names that the header probably has. They help to tell it from a title.
    pub(crate) expected_names: Vec<String>,
    /// A mapping's columns, each with the paths that may hold it. A format with paths then has
    /// just these columns, in this order, each under its first path. Other formats ignore them.
    pub(crate) paths: Option<Vec<Vec<String>>>,
    /// Whether an XML element that repeats in one record is an array in all of them, as suits a new table.
    pub(crate) uniform_arrays: bool,
    pub(crate) placing: Placing,
}

/// Where the columns of text or of a sheet are, if no header says so.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Placing {
    /// As many as the file has, called `column_1` and so on.
    #[default]
    Numbered,
    /// Just these, in this order.
    InOrder(Vec<String>),
    /// Each at its characters of a line, whether or not there is a header.
    Fixed(Vec<(String, Span)>),
}

/// What is known of a source before its rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    /// Empty only where a format without a header has no records.
    pub(crate) columns: Vec<Column>,
    /// Whether the format has types, so that its text is text and not a number in disguise.
    pub(crate) typed: bool,
    /// The decimal mark to assume where the values give no evidence.
    pub(crate) usual_decimal: Option<DecimalMark>,
    /// The same file with another part is another load.
    pub(crate) part: Option<Part>,
    /// What a row's place counts.
    pub(crate) unit: Unit,
}

/// The part of a file that is read, where a file can hold several tables.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Sheet(String),
    /// The XML element or JSON key that holds the records.
    RowTag(String),
}

impl Layout {
    pub(crate) fn row_tag(&self) -> Option<&str> {
        if let Some(Part::RowTag(tag)) = &self.part { Some(tag) } else { None }
    }

    /// The name of the sheet or row tag, as the warehouse stores it.
    pub(crate) fn part_name(&self) -> Option<&str> {
        self.part.as_ref().map(|(Part::Sheet(name) | Part::RowTag(name))| name.as_str())
    }

    /// A name for each column that tells it from the others. An extra column changes no other's.
    pub(crate) fn distinct_names(&self, plain: impl Fn(&str) -> &str) -> Vec<String> {
        let mut order: Vec<usize> = (0..self.columns.len()).collect();
        order.sort_by_key(|index| self.columns[*index].is_extra);
        let names = distinct(&order.iter().map(|index| plain(&self.columns[*index].name)).collect::<Vec<_>>());
        let mut named: Vec<(usize, String)> = order.into_iter().zip(names).collect();
        named.sort_unstable();
        named.into_iter().map(|(_, name)| name).collect()
    }

    pub(crate) fn extra_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|index| self.columns[*index].is_extra)
    }

    pub(crate) fn dialect(&self, options: &ReadOptions) -> Dialect {
        let is_sheet = matches!(self.part, Some(Part::Sheet(_)));
        Dialect { is_sheet, ..options.dialect(self.typed, self.usual_decimal, self.unit) }
    }
}

/// One column of a source.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    /// As written, so possibly empty or repeated. In XML it is made from the path: `Price_currency`.
    pub(crate) name: String,
    /// What a mapping calls it: `Price/@currency`. Where a format has no paths, the name.
    pub(crate) path: String,
    /// The type that the file's own schema gives it.
    pub(crate) declared: Option<ColumnType>,
    /// Whether it is from around the file's records, such as a partition's folder or an index. A table that lacks
    /// it still takes the file, and `--set` or a column of the same name wins over it.
    pub(crate) is_extra: bool,
}

impl Column {
    pub(crate) fn named(name: impl Into<String>) -> Self {
        let name = name.into();
        Self { path: name.clone(), name, declared: None, is_extra: false }
    }
}
