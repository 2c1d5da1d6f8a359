//! One stored column of one row group, read a few rows ahead.

use std::sync::Arc;

use parquet::basic::Type as Physical;
use parquet::file::metadata::ColumnChunkMetaData;

use super::logical_types::{Meaning, Scratch};
use super::page_values::{self, Entries, Run, Values};
use super::spill::Budget;
use super::{FileBytes, damaged};
use crate::error::{Error, Result};
use crate::values::{Cell, Cells};

/// A cursor over a column's entries.
pub(super) struct Leaf {
    values: Box<dyn Values>,
    kind: Physical,
    meaning: Meaning,
    /// The definition level of an entry that has a value.
    full_definition: i16,
    entries: Entries,
    entry: usize,
    value: usize,
    /// The size of the longest value at hand that is bytes.
    pub(super) longest: usize,
    budget: Arc<Budget>,
    /// What the budget has down for this column.
    page_bytes: usize,
}

impl Leaf {
    pub(super) fn open(
        file: &FileBytes,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        meaning: Meaning,
        budget: &Arc<Budget>,
    ) -> Result<Self> {
        Ok(Self {
            values: page_values::open(file, chunk, rows, budget.ahead_bytes)?,
            kind: chunk.column_type(),
            meaning,
            full_definition: chunk.column_descr().max_def_level(),
            entries: Entries::default(),
            entry: 0,
            value: 0,
            longest: 0,
            budget: Arc::clone(budget),
            page_bytes: 0,
        })
    }

    /// Whether another row follows. If so, all of its entries are at hand.
    #[inline]
    pub(super) fn has_row(&mut self) -> Result<bool> {
        if self.entry >= self.entries.count {
            self.read_ahead()?;
        }
        Ok(self.entry < self.entries.count)
    }

    fn read_ahead(&mut self) -> Result<()> {
        (self.entry, self.value) = (0, 0);
        self.values.read(&mut self.entries)?;
        let before = std::mem::replace(&mut self.page_bytes, self.values.page_bytes());
        if self.page_bytes != before && self.budget.is_broken_by(before, self.page_bytes) {
            self.values = Box::new(self.budget.spill(self.values.as_mut(), &mut self.entries, self.kind)?);
            self.page_bytes = 0;
            self.values.read(&mut self.entries)?;
        }
        if matches!(self.kind, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) {
            self.longest = self.values.longest();
        }
        Ok(())
    }

    /// How many rows of a flat column are at hand. None are only at its end.
    pub(super) fn rows_at_hand(&mut self) -> Result<usize> {
        self.has_row().map(|_| self.entries.count.saturating_sub(self.entry))
    }

    /// Takes `rows` of those into every `width`th cell from `first_cell` on. An error comes with its row.
    pub(super) fn take_rows(
        &mut self,
        rows: usize,
        cells: &mut Cells,
        [first_cell, width]: [usize; 2],
        scratch: &mut Scratch,
    ) -> Result<(), (usize, Error)> {
        let definitions = self.entries.definitions.get(self.entry..).unwrap_or_default();
        let (meaning, full_definition) = (self.meaning, self.full_definition);
        let run = Run { meaning, definitions, full_definition, rows, cells, first_cell, width };
        self.value = self.values.copy(self.value, run, scratch)?;
        self.entry += rows;
        Ok(())
    }

    /// How many of the optional and repeated levels above the value are present in this entry.
    #[inline]
    pub(super) fn definition(&self) -> i16 {
        self.entries.definitions.get(self.entry).copied().unwrap_or(0)
    }

    /// The depth of the list that this entry continues, or 0 where it starts a row.
    pub(super) fn repetition(&self) -> i16 {
        self.entries.repetitions.get(self.entry).copied().unwrap_or(0)
    }

    /// Takes this entry.
    #[inline]
    pub(super) fn take<'a>(&'a mut self, scratch: &'a mut Scratch) -> Result<Cell<'a>> {
        let definition = self.definition();
        self.entry += 1;
        if definition < self.full_definition && self.entry <= self.entries.count {
            return Ok(Cell::Null);
        }
        let stored = self.values.get(self.value).filter(|_| definition == self.full_definition);
        let stored = stored.ok_or_else(|| damaged("a column lacks a value"))?;
        self.value += 1;
        self.meaning.cell(stored, scratch)
    }
}
