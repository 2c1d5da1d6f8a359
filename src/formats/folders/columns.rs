//! Adds a partition's values to every row of a file.

use super::Partition;
use crate::error::Result;
use crate::formats::{Column, Opened, Source};
use crate::names::{HELD_ID, is_same_name};
use crate::remarks::Remarks;
use crate::values::{Block, Cell, Cells, Rows};

struct PartitionedSource {
    file: Box<dyn Source>,
    /// The values of the columns after the file's own.
    added: Cells,
    /// A mapping's columns that the folders fill where a record has no value.
    fallbacks: Vec<(usize, String)>,
}

/// `mapped` are the paths of the file's columns, where a mapping chose those.
pub(in crate::formats) fn with_partition(opened: Opened, partition: &Partition, mapped: &[Vec<String>]) -> Opened {
    let (mut layout, file) = opened;
    // The rows of a corrected file have their values, wherever it was saved.
    if layout.columns.is_empty() || layout.columns.iter().any(|column| column.name.eq_ignore_ascii_case(HELD_ID)) {
        return (layout, file);
    }
    let fallback = |(index, paths): (usize, &Vec<String>)| Some((index, partition.value_for(paths)?.to_owned()));
    let fallbacks: Vec<_> = mapped.iter().enumerate().filter_map(fallback).collect();
    let mut added = Cells::default();
    for (name, value) in partition.columns().filter(|(name, _)| !name.eq_ignore_ascii_case(HELD_ID)) {
        if !layout.columns.iter().any(|column| is_same_name(&column.name, name)) {
            layout.columns.push(Column { is_extra: true, ..Column::named(name) });
            added.push(cell_of(value));
        }
    }
    if added.len() == 0 && fallbacks.is_empty() {
        return (layout, file);
    }
    (layout, Box::new(PartitionedSource { file, added, fallbacks }))
}

/// A number in a folder's name has a point, whatever the file's format and decimal mark. It gets its type only if it
/// prints as it was written, so that `007` and `1.10` stay what they are in a text column.
fn cell_of(value: &str) -> Cell<'_> {
    let whole = value.parse().ok().map(Cell::Integer);
    let real = value.parse().ok().filter(|real: &f64| real.is_finite() && value.contains('.')).map(Cell::Real);
    let truth = value.parse().ok().map(Cell::Boolean);
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    match (whole.or(real).or(truth), value.strip_prefix('-').unwrap_or(value).split_once('.')) {
        (Some(cell), _) if cell.to_string() == value => cell,
        // Spark writes a whole double as `2.0`, which must fit among the others.
        (_, Some((units, fraction))) if is_digits(units) && is_digits(fraction) && fraction != "0" => {
            Cell::Decimal(value)
        }
        _ => Cell::text_or_null(value),
    }
}

impl Rows for PartitionedSource {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        let has_rows = self.file.next_block(block)?;
        for (column, value) in &self.fallbacks {
            let cell = cell_of(value);
            for index in (*column..block.cells.len()).step_by(block.width()) {
                if block.cells.get(index) == Cell::Null {
                    block.cells.set(index, cell);
                }
            }
        }
        block.add_columns(&self.added);
        Ok(has_rows)
    }
}

impl Source for PartitionedSource {
    fn keep_count(&mut self, column: usize) {
        self.file.keep_count(column);
    }

    fn keeps_to_declared_types(&self) -> bool {
        self.fallbacks.is_empty() && self.file.keeps_to_declared_types()
    }

    fn columns_found(&self) -> &[bool] {
        self.file.columns_found()
    }

    fn doubted_places(&self) -> &[u64] {
        self.file.doubted_places()
    }

    fn remarks(&mut self) -> Remarks {
        self.file.remarks()
    }
}
