//! Rows on their way to an encoder, which may be on another thread.

use crate::error::Result;
use crate::values::{Cell, Cells};

/// Small enough that a block stays in a core's own cache.
const FULL_BYTES: usize = 256 << 10;

pub(super) struct RowBlock {
    pub(super) width: usize,
    pub(super) rows: usize,
    /// Row after row.
    pub(super) cells: Cells,
}

impl RowBlock {
    pub(super) fn new(width: usize) -> Self {
        Self { width, rows: 0, cells: Cells::default() }
    }

    pub(super) fn is_full(&self) -> bool {
        self.cells.size() >= FULL_BYTES
    }

    /// Whether one of its rows is so long that few of the kind should be in memory at once.
    pub(super) fn is_oversized(&self) -> bool {
        self.cells.size() >= 4 * FULL_BYTES
    }

    pub(super) fn clear(&mut self) {
        self.rows = 0;
        self.cells.clear();
    }

    #[inline(always)]
    pub(super) fn cell(&self, row: usize, place: usize) -> Cell<'_> {
        self.cells.get(row * self.width + place)
    }

    pub(super) fn each_row(&self, mut take: impl FnMut(&[Cell<'_>]) -> Result<()>) -> Result<()> {
        let mut cells = vec![Cell::Null; self.width];
        for row in 0..self.rows {
            for (place, cell) in cells.iter_mut().enumerate() {
                *cell = self.cell(row, place);
            }
            take(&cells)?;
        }
        Ok(())
    }
}
