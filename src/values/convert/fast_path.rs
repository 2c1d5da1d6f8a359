//! The fast path: converts a column's values for as long as each has just one plain reading.

use crate::values::field_reader::FieldReader;
use crate::values::{Block, Cell, Cells, ColumnType, GivenNulls, Way, fast_parse, is_null_identifier};

/// Where to find one column in a block, and where its values go in the converted rows.
#[derive(Clone, Copy)]
pub(super) struct ColumnCopy<'a> {
    pub(super) block: &'a Block,
    pub(super) nulls: &'a GivenNulls,
    pub(super) column: usize,
    pub(super) field: usize,
    /// The count of fields.
    pub(super) width: usize,
}

impl<'a> ColumnCopy<'a> {
    /// Converts the values from row `start` on while they are plain. Returns the row where it stopped.
    pub(super) fn copy_plain(self, start: usize, reader: &FieldReader, out: &mut Cells) -> usize {
        let is_date = |text: &str| fast_parse::is_date(text.as_bytes());
        let is_timestamp = |text: &str| fast_parse::is_timestamp(text.as_bytes());
        let start = match reader.kind {
            ColumnType::Integer | ColumnType::Identifier if self.nulls.is_empty() => {
                let [into, from] = self.columns_from(start);
                start + out.copy_integers(into, &self.block.cells, from)
            }
            _ => start,
        };
        match reader.kind {
            _ if reader.format.is_some() => start,
            ColumnType::Integer => self.copy_while(start, out, |cell| match cell {
                Cell::Text(text) => fast_parse::integer(text).map(Cell::Integer),
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            // The first number with a point takes the slow path, which notes it as evidence of the decimal mark.
            ColumnType::Real => {
                let has_point = reader.way() == Some(Way::POINT);
                self.copy_while(start, out, |cell| match cell {
                    Cell::Text(text) if has_point || !text.contains('.') => fast_parse::real(text).map(Cell::Real),
                    Cell::Real(number) if number.is_finite() => Some(cell),
                    _ => None,
                })
            }
            ColumnType::Decimal | ColumnType::Mixed => {
                let (has_point, takes_dates) = (reader.way() == Some(Way::POINT), reader.kind == ColumnType::Mixed);
                self.copy_while(start, out, |cell| match cell {
                    Cell::Text(text) if takes_dates && is_date(text) => Some(Cell::Date(text)),
                    Cell::Text(text) if !text.contains('.') => fast_parse::integer(text).map(Cell::Integer),
                    Cell::Text(text) if has_point => fast_parse::real(text).map(Cell::Real),
                    Cell::Real(number) if number.abs() < fast_parse::EXACT_LIMIT => Some(cell),
                    _ => matches!(cell, Cell::Integer(_)).then_some(cell),
                })
            }
            ColumnType::Date => {
                self.copy_while(start, out, |cell| cell.as_text().filter(|text| is_date(text)).map(Cell::Date))
            }
            ColumnType::Timestamp => self
                .copy_while(start, out, |cell| cell.as_text().filter(|text| is_timestamp(text)).map(Cell::Timestamp)),
            ColumnType::WallClock => self.copy_while(start, out, |cell| match cell.as_text()? {
                text if is_date(text) => Some(Cell::Date(text)),
                text if is_timestamp(text) => {
                    Some(text.strip_suffix(" 00:00:00").map_or(Cell::Timestamp(text), Cell::Date))
                }
                _ => None,
            }),
            ColumnType::Identifier => self.copy_while(start, out, |cell| match cell {
                Cell::Text(text) => {
                    fast_parse::integer(text).map(Cell::Integer).or_else(|| is_plain_code(text).then_some(cell))
                }
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            ColumnType::Text => self.copy_while(start, out, |cell| {
                matches!(cell, Cell::Text(text) if text.as_bytes().first().is_some_and(u8::is_ascii_graphic))
                    .then_some(cell)
            }),
            ColumnType::Boolean | ColumnType::GuardedText => start,
        }
    }

    /// The field and the column from this row on, each as its first cell and the width of its rows.
    #[inline(always)]
    fn columns_from(self, row: usize) -> [[usize; 2]; 2] {
        [[row * self.width + self.field, self.width], [row * self.block.width() + self.column, self.block.width()]]
    }

    #[inline(always)]
    fn copy_while(self, start: usize, out: &mut Cells, read: impl Fn(Cell<'a>) -> Option<Cell<'a>>) -> usize {
        let [into, from] = self.columns_from(start);
        let nulls = Some(self.nulls).filter(|nulls| !nulls.is_empty());
        let copied = out.set_while(into, &self.block.cells, from, |cell| match (cell, nulls) {
            (Cell::Null, _) => Some(Cell::Null),
            (_, Some(nulls)) if nulls.contains(cell) => Some(Cell::Null),
            _ => read(cell),
        });
        start + copied
    }
}

/// Whether an identifier that is no plain integer stays just as it is.
#[inline(always)]
fn is_plain_code(text: &str) -> bool {
    fast_parse::is_trimmed(text) && !text.bytes().any(|byte| matches!(byte, b'.' | b'+')) && !is_null_identifier(text)
}
