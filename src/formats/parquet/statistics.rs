//! What the footer's lowest and highest values say about a whole column.

use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::statistics::{Statistics, ValueStatistics};

use super::logical_types::{Meaning, Scratch, Stored};
use crate::values::{Cell, ColumnType};

/// Whether every value of a flat column is of its `kind`, which an infinity or a day after the year 9999 is not.
/// Where the footer is wrong, the load still refuses such a value.
pub(super) fn rule_out_other_types(file: &ParquetMetaData, leaf: usize, meaning: Meaning, kind: ColumnType) -> bool {
    match (kind, meaning) {
        (ColumnType::Integer | ColumnType::Boolean | ColumnType::Text, _) | (_, Meaning::Decimal { .. }) => true,
        (_, Meaning::Plain | Meaning::Date | Meaning::Timestamp { .. }) => {
            file.row_groups().iter().all(|group| is_within_type(group, leaf, meaning).unwrap_or(false))
        }
        _ => false,
    }
}

fn is_within_type(group: &RowGroupMetaData, leaf: usize, meaning: Meaning) -> Option<bool> {
    fn ends<T: Copy>(values: &ValueStatistics<T>, stored: fn(T) -> Stored<'static>) -> Option<[Stored<'static>; 2]> {
        Some([*values.min_opt()?, *values.max_opt()?].map(stored))
    }
    let statistics = group.columns().get(leaf)?.statistics()?;
    let ends = match statistics {
        _ if statistics.null_count_opt() == Some(group.num_rows().cast_unsigned()) => return Some(true),
        Statistics::Int32(values) => ends(values, Stored::Int32)?,
        Statistics::Int64(values) => ends(values, Stored::Int64)?,
        Statistics::Float(values) => ends(values, Stored::Float)?,
        Statistics::Double(values) => ends(values, Stored::Double)?,
        _ => return None,
    };
    Some(ends.into_iter().all(|end| match meaning.cell(end, &mut Scratch::default()) {
        Ok(Cell::Real(number)) => number.is_finite(),
        cell => matches!(cell, Ok(Cell::Date(_) | Cell::Timestamp(_))),
    }))
}
