//! Chooses the type by which a file's column is read, from its own values and from the other side.

use crate::values::ColumnType::{self, Boolean, Date, Identifier, Integer, Real, Text, Timestamp, WallClock};
use crate::values::Observed;

/// Beside a table's column, a file's is read much as `import` would read it into that column.
pub(super) fn beside_stored(own: &Observed, stored: Option<ColumnType>) -> ColumnType {
    match stored {
        Some(kind @ (Text | Identifier)) => kind,
        _ => choose(own.column_type(), stored),
    }
}

pub(super) fn beside_file(own: &Observed, other: &Observed) -> ColumnType {
    if own.has_other_currency_than(other) { Text } else { choose(own.column_type(), other.column_type()) }
}

/// Takes the widest type of a kind, since what it can't read stays as it came.
fn choose(own: Option<ColumnType>, other: Option<ColumnType>) -> ColumnType {
    let kind = match (own, other) {
        (None | Some(Text), Some(other)) | (Some(Integer), Some(other @ (Date | Timestamp | WallClock))) => other,
        _ => own.unwrap_or(Text),
    };
    match kind {
        Integer | Real => Real,
        Date | Timestamp | WallClock => Timestamp,
        Boolean => Boolean,
        _ => Text,
    }
}
