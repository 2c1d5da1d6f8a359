//! Rows in bulk: the unit in which sources are read and threads hand over work.

use super::{Cell, Cells};
use crate::error::Result;

/// So few that a block and its converted values stay in a core's own cache. With 4,096, loads took a quarter longer.
const MOST_ROWS: usize = 1024;
const MOST_BYTES: usize = 1 << 20;

/// A stream of rows that all have the same columns.
pub(crate) trait Rows {
    /// Replaces the block's rows with the next ones. Returns false, with an empty block, at the end.
    fn next_block(&mut self, block: &mut Block) -> Result<bool>;
}

/// A row with more or fewer cells than the header, or with bytes that are no text. Its own cells are all NULL.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Misfit {
    /// Its index in the block.
    pub(crate) row: usize,
    /// Such as `the row has 7 cells, and the header has 6`.
    pub(crate) reason: String,
    /// What the user can do about it, as a whole sentence.
    pub(crate) remedy: &'static str,
    /// The row as the file has it.
    pub(crate) raw: String,
    /// Whether it is its text that is wrong, not the number of its cells.
    pub(crate) is_unreadable: bool,
}

/// Some rows of a source, as they came.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    width: usize,
    /// Row after row, `width` cells each.
    pub(crate) cells: Cells,
    /// Where each row starts: its line, or its number where a source has no lines.
    pub(crate) places: Vec<u64>,
    /// In the order of their rows.
    pub(crate) misfits: Vec<Misfit>,
    misfit_bytes: usize,
}

impl Block {
    /// An empty block for rows of `width` cells.
    pub(crate) fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// Empties the block for rows of `width` cells, keeping its memory.
    pub(crate) fn reset(&mut self, width: usize) {
        self.width = width;
        self.cells.clear();
        self.places.clear();
        self.misfits.clear();
        self.misfit_bytes = 0;
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.places.len() >= MOST_ROWS || self.size() >= MOST_BYTES
    }

    /// The memory in use, in bytes.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.cells.size() + self.misfit_bytes
    }

    /// How many more it takes at most.
    pub(crate) fn room_for_rows(&self) -> usize {
        MOST_ROWS.saturating_sub(self.places.len())
    }

    #[inline(always)]
    pub(crate) fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.cells.get(row * self.width + column)
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        self.cells.row(row, self.width)
    }

    #[inline]
    pub(crate) fn push_row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>, place: u64) {
        cells.into_iter().for_each(|cell| self.cells.push(cell));
        self.end_row(place);
    }

    /// Ends the row whose cells were just pushed. Cells that it lacks are NULL.
    #[inline]
    pub(crate) fn end_row(&mut self, place: u64) {
        self.places.push(place);
        self.cells.resize(self.places.len() * self.width);
    }

    /// Puts these values at the end of every row, a misfit's too.
    pub(crate) fn add_columns(&mut self, values: &Cells) {
        self.cells.append_to_rows(self.places.len(), self.width, values);
        self.width += values.len();
    }

    /// Ends the row as a misfit, dropping any cells that were pushed for it.
    pub(crate) fn end_misfit(&mut self, place: u64, reason: String, remedy: &'static str, raw: String) {
        self.cells.resize(self.places.len() * self.width);
        self.misfit_bytes += raw.len();
        self.misfits.push(Misfit { row: self.places.len(), reason, remedy, raw, is_unreadable: false });
        self.end_row(place);
    }

    /// Ends the row as a misfit that has bytes which are no text.
    pub(crate) fn end_unreadable(&mut self, place: u64, reason: String, remedy: &'static str, raw: String) {
        self.end_misfit(place, reason, remedy, raw);
        if let Some(misfit) = self.misfits.last_mut() {
            misfit.is_unreadable = true;
        }
    }
}
