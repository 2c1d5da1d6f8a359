//! Works out the hashes of a load's rows before they are written, on the reading thread. That spares a pass over
//! the table. Where it cannot tell what SQLite will store, it says so, and the pass is made after all.

use super::row_hash;
use crate::database::{StoredRow, Values, pack_stored};

const ROWS_AT_ONCE: usize = 64;

pub(crate) struct Foresight(StoredRow);

impl Foresight {
    /// For a table without triggers. A row must be narrow enough to be hashed in one go.
    pub(super) fn of(row: StoredRow) -> Option<Self> {
        (row.columns.len() <= row_hash::GROUP).then_some(Self(row))
    }

    /// Fills `hashes` with one for each of `count` rows, where it can be told.
    pub(crate) fn hash(&self, rows: &impl Values, count: usize, hashes: &mut Vec<Option<i64>>) {
        let (mut bytes, mut ends) = (Vec::new(), Vec::new());
        hashes.clear();
        // Hashing bytes that were only just written stalls the processor, so some rows are packed first.
        for first in (0..count).step_by(ROWS_AT_ONCE) {
            bytes.clear();
            ends.clear();
            for row in first..count.min(first + ROWS_AT_ONCE) {
                let is_foreseen = self.pack(rows, row, &mut bytes).is_some();
                ends.push((bytes.len(), is_foreseen));
            }
            let mut start = 0;
            for &(end, is_foreseen) in &ends {
                hashes.push(is_foreseen.then(|| row_hash::of_packed(0, &bytes[start..end])));
                start = end;
            }
        }
    }

    #[inline(always)]
    fn pack(&self, rows: &impl Values, row: usize, bytes: &mut Vec<u8>) -> Option<()> {
        for column in &self.0.columns {
            pack_stored(column.value(rows, row)?, bytes);
        }
        Some(())
    }
}
