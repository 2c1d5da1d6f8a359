//! An owned value, as the library's callers see it.

use std::fmt;

use serde::Serialize;

use super::Cell;

/// A value as SQLite stores it. Dates and timestamps are text.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    Null,
    /// A whole number.
    Integer(i64),
    /// A double.
    Real(f64),
    /// Text.
    Text(String),
    /// Bytes.
    Blob(Vec<u8>),
}

impl Value {
    pub(crate) fn as_cell(&self) -> Cell<'_> {
        match self {
            Self::Null => Cell::Null,
            Self::Integer(number) => Cell::Integer(*number),
            Self::Real(number) => Cell::Real(*number),
            Self::Text(text) => Cell::Text(text),
            Self::Blob(bytes) => Cell::Blob(bytes),
        }
    }

    pub(crate) fn of_cell(cell: Cell<'_>) -> Self {
        match cell {
            Cell::Null => Self::Null,
            Cell::Integer(number) => Self::Integer(number),
            Cell::Boolean(truth) => Self::Integer(truth.into()),
            Cell::Real(number) => Self::Real(number),
            Cell::Text(text) | Cell::Decimal(text) | Cell::Date(text) | Cell::Timestamp(text) => {
                Self::Text(text.to_owned())
            }
            Cell::Blob(bytes) => Self::Blob(bytes.to_vec()),
        }
    }
}

/// Nothing for NULL, every digit of a number, and hex for a blob.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_cell().fmt(out)
    }
}
