//! A dimension table in memory: from a key to one value.

use foldhash::HashMap;

use crate::database::Database;
use crate::error::{Error, Result};
use crate::load::{Chunk, LoadInput, read_rows};
use crate::values::{Cell, Cells};
use crate::wording::quoted;

#[derive(Default)]
pub(super) struct Dimension {
    keys: Index,
    /// Each distinct value once, so that they stay in the processor's cache. The first is NULL.
    values: Cells,
}

/// From whole numbers, days and texts to positions in a list.
#[derive(Default)]
struct Index {
    numbers: HashMap<i64, u32>,
    texts: HashMap<Box<str>, u32>,
    /// Takes the place of `numbers` where they are close together, as generated ids are. It starts at `first`.
    run: Vec<u32>,
    first: i64,
}

const ABSENT: u32 = u32::MAX;

/// A day becomes a number too, with twelve months of 31 days to a year, which is quicker to find than its text.
#[inline(always)]
fn number_of(key: Cell<'_>) -> Option<i64> {
    match key {
        Cell::Integer(number) => Some(number),
        Cell::Date(text) | Cell::Timestamp(text) => {
            let day: &[u8; 10] = text.as_bytes().first_chunk()?;
            let pair = |place: usize| i64::from(day[place] & 0xf) * 10 + i64::from(day[place + 1] & 0xf);
            Some(((pair(0) * 100 + pair(2)) * 12 + pair(5)) * 31 + pair(8))
        }
        _ => None,
    }
}

impl Index {
    #[inline(always)]
    fn get(&self, key: Cell<'_>) -> u32 {
        let position = match number_of(key) {
            Some(number) if self.run.is_empty() => self.numbers.get(&number),
            Some(number) => {
                usize::try_from(number.wrapping_sub(self.first)).ok().and_then(|offset| self.run.get(offset))
            }
            None => key.as_text().and_then(|text| self.texts.get(text)),
        };
        position.copied().unwrap_or(ABSENT)
    }

    /// Returns false if the key was there already.
    fn insert(&mut self, key: Cell<'_>, position: u32) -> bool {
        match number_of(key) {
            Some(number) => self.numbers.insert(number, position).is_none(),
            None => key.as_text().is_none_or(|text| self.texts.insert(text.into(), position).is_none()),
        }
    }

    /// Moves the numbers to `run`, if that takes no more memory. Nothing is inserted afterwards.
    fn compact(&mut self) {
        let (Some(&first), Some(&last)) = (self.numbers.keys().min(), self.numbers.keys().max()) else { return };
        if last.abs_diff(first) / 4 < self.numbers.len() as u64 {
            (self.first, self.run) = (first, vec![ABSENT; (last - first) as usize + 1]);
            for (number, position) in std::mem::take(&mut self.numbers) {
                self.run[(number - first) as usize] = position;
            }
        }
    }
}

impl Dimension {
    /// The input's columns are the key and the value. Both go through the parsers that a file's values do,
    /// since any client may have written them.
    pub(super) fn read(database: &Database, input: &LoadInput) -> Result<Self> {
        let mut dimension = Self::default();
        dimension.values.push(Cell::Null);
        let mut distinct = Index::default();
        read_rows(database, input, |chunk| {
            if let Some(finding) = chunk.findings.first() {
                return Err(input.error_of(finding, chunk).remedy("Correct that row of the dimension."));
            }
            for row in 0..chunk.len() {
                let (key, value) = (chunk.value(row, 0), chunk.value(row, 1));
                let mut position = if value == Cell::Null { 0 } else { distinct.get(value) };
                if position == ABSENT {
                    position = dimension.values.len() as u32;
                    distinct.insert(value, position);
                    dimension.values.push(value);
                }
                if !dimension.keys.insert(key, position) {
                    return Err(Error::input(format!("two rows have the key {}", quoted(&key.to_string())))
                        .in_column(&input.reading.columns[0].name)
                        .remedy("Remove one of them, or reload the dimension with --replace."));
                }
            }
            Ok(())
        })?;
        dimension.keys.compact();
        Ok(dimension)
    }

    /// Looks up one field of each row, and puts what it finds in another. A timestamp finds its day.
    /// Returns for each row whether its key was found.
    pub(super) fn join(&self, chunk: &mut Chunk, key_field: usize, value_field: usize) -> Vec<bool> {
        // In a short loop of their own, the lookups wait for memory side by side.
        let positions: Vec<u32> = (0..chunk.len()).map(|row| self.keys.get(chunk.value(row, key_field))).collect();
        chunk.values.set_from([value_field, chunk.width], &self.values, &positions);
        positions.iter().map(|position| *position != ABSENT).collect()
    }
}
