//! A dimension table in memory: from a key to one value.

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::formats::ReadOptions;
use crate::load::{Feed, stream};
use crate::values::{Cell, Cells, ColumnType};
use crate::warehouse::{Batch, Table};
use crate::wording::quoted;

#[derive(Default)]
pub(super) struct Dimension {
    keys: Index,
    /// Each distinct value once, so that they stay in the processor's cache. The first is NULL.
    values: Cells,
}

/// From whole numbers and texts to positions in a list.
#[derive(Default)]
struct Index {
    numbers: HashMap<i64, u32>,
    texts: HashMap<Box<str>, u32>,
}

impl Index {
    #[inline]
    fn get(&self, key: Cell<'_>) -> Option<u32> {
        match key {
            Cell::Integer(number) => self.numbers.get(&number).copied(),
            other => self.texts.get(other.as_text()?).copied(),
        }
    }

    /// Returns false if the key was there already.
    fn insert(&mut self, key: Cell<'_>, position: u32) -> bool {
        match key {
            Cell::Integer(number) => self.numbers.insert(number, position).is_none(),
            other => other.as_text().is_none_or(|text| self.texts.insert(text.into(), position).is_none()),
        }
    }
}

impl Dimension {
    /// `columns` are the key and the value. Both go through the parsers that a file's values do,
    /// since any client may have written them.
    pub(super) fn read(
        batch: &Batch<'_>,
        table: &str,
        columns: [(&str, ColumnType); 2],
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut feed = Feed::of_table(&Table::get(batch.connection, table)?, &columns, options)?;
        let mut dimension = Self::default();
        dimension.values.push(Cell::Null);
        let mut distinct = Index::default();
        stream((batch.warehouse, batch.connection), &mut feed, 0, &|_| {}, &mut |feed, chunk| {
            if let Some(finding) = chunk.findings.first() {
                return Err(finding.to_error(feed, chunk, "Correct that row of the dimension."));
            }
            for row in 0..chunk.len() {
                let (key, value) = (chunk.value(row, 0), chunk.value(row, 1));
                let position = if value == Cell::Null { Some(0) } else { distinct.get(value) };
                let position = position.unwrap_or_else(|| {
                    let position = dimension.values.len() as u32;
                    distinct.insert(value, position);
                    dimension.values.push(value);
                    position
                });
                if !dimension.keys.insert(key, position) {
                    return Err(Error::input(format!("two rows have the key {}", quoted(&key.to_string())))
                        .in_column(columns[0].0)
                        .remedy("Remove one of them, or reload the dimension with --replace."));
                }
            }
            Ok(())
        })?;
        Ok(dimension)
    }

    #[inline]
    pub(super) fn get(&self, key: Cell<'_>) -> Option<Cell<'_>> {
        self.keys.get(key).map(|position| self.values.get(position as usize))
    }
}
