//! The bytes of a list's block, before they are compressed. They are a stored format.
//!
//! A block is its count of rows, and then all the packed values of each column in turn. That compresses to a
//! quarter less than whole rows, and sooner. A block of hashes has eight bytes (little-endian) for each row.

use rusqlite::types::ValueRef;

use crate::database::{pack_stored, unpack_stored};

/// How many values come before a row's own in each list: its rowid and its position.
pub(super) const LEADING: usize = 2;

const BLOCK_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct PackedRows {
    columns: Vec<Vec<u8>>,
    pub(super) rows: u64,
    size: usize,
}

impl PackedRows {
    pub(super) fn new(width: usize) -> Self {
        Self { columns: vec![Vec::new(); width], rows: 0, size: 0 }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// How many blocks they would fill.
    pub(super) fn full_blocks(&self) -> usize {
        self.size / BLOCK_BYTES
    }

    /// Adds a row's values from the column `first` on. The caller counts the row once it has all.
    #[inline(always)]
    pub(super) fn push_values<'v>(&mut self, first: usize, values: impl IntoIterator<Item = ValueRef<'v>>) {
        let mut added = 0;
        for (column, value) in self.columns[first..].iter_mut().zip(values) {
            let before = column.len();
            pack_stored(value, column);
            added += column.len() - before;
        }
        self.size += added;
    }

    #[inline]
    pub(super) fn push_hash(&mut self, hash: i64) {
        self.columns[0].extend_from_slice(&hash.to_le_bytes());
        self.size += 8;
    }

    /// Leaves `other` empty.
    pub(super) fn append(&mut self, other: &mut Self) {
        if self.rows == 0 {
            return std::mem::swap(self, other);
        }
        self.columns.iter_mut().zip(&mut other.columns).for_each(|(own, more)| own.append(more));
        self.rows += std::mem::take(&mut other.rows);
        self.size += std::mem::take(&mut other.size);
    }

    /// Moves the rows to `block`.
    pub(super) fn drain_into(&mut self, block: &mut Vec<u8>) {
        block.clear();
        pack_stored(ValueRef::Integer(self.rows.cast_signed()), block);
        for column in &mut self.columns {
            // Room that one long value took is not kept for every column.
            column.shrink_to(4 * column.len());
            block.append(column);
        }
        (self.rows, self.size) = (0, 0);
    }
}

/// A block's values, row after row. `None` unless it is whole.
pub(super) fn unpack(mut block: &[u8], width: usize, is_hashes_only: bool) -> Option<Vec<ValueRef<'_>>> {
    let rows = usize::try_from(unpack_stored(&mut block)?.as_i64().ok()?).ok()?;
    let mut values = vec![ValueRef::Null; rows.checked_mul(width).filter(|count| (1..=block.len()).contains(count))?];
    let first = if is_hashes_only { LEADING } else { 0 };
    for column in first..width {
        for row in values.chunks_exact_mut(width) {
            row[column] = match is_hashes_only {
                true => ValueRef::Integer(i64::from_le_bytes(block.split_off(..8)?.try_into().ok()?)),
                false => unpack_stored(&mut block)?,
            };
        }
    }
    block.is_empty().then_some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_bytes_stay_as_they_are_and_are_read_only_whole() {
        let values = [ValueRef::Integer(1), ValueRef::Text(b"a"), ValueRef::Null, ValueRef::Blob(b"b")];
        let (mut rows, mut block) = (PackedRows::new(2), Vec::new());
        for row in values.chunks(2) {
            let mut one = PackedRows { rows: 1, ..PackedRows::new(2) };
            one.push_values(0, row.iter().copied());
            rows.append(&mut one);
        }
        rows.drain_into(&mut block);
        assert_eq!(block, b"\x01\x04\x01\x02\0\x05\x01a\x09\x01b");
        assert_eq!(unpack(&block, 2, false).unwrap(), values);
        assert!((0..block.len()).all(|end| unpack(&block[..end], 2, false).is_none()));
        assert!([0, 1, 3].iter().all(|width| unpack(&block, *width, false).is_none()));

        let hashes = unpack(b"\x01\x02\x07\0\0\0\0\0\0\0", 3, true).unwrap();
        assert_eq!(hashes, [ValueRef::Null, ValueRef::Null, ValueRef::Integer(7)]);
    }
}
