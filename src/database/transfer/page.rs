//! Writes rows onto a page, as SQLite stores them.
//!
//! A page has a header, the place of each cell, and the cells. A cell is the length of its record, its rowid and the
//! record. A record is the length of its header, a code for each value's type and size, and then the values.

use rusqlite::types::ValueRef;

use crate::database::affinity::Affinity;
use crate::database::bulk_statement::Values;
use crate::database::stored_row::StoredRow;

/// The largest that SQLite has.
pub(super) const PAGE_SIZE: usize = 65_536;
pub(super) type Page = [u8; PAGE_SIZE];

const LEAF_PAGE: u8 = 13;
const PAGE_HEADER: usize = 8;
const MOST_ROWS: usize = 2048;
/// What is left after this is too little for a record that SQLite would continue on other pages.
const FIRST_CELL: usize = PAGE_HEADER + 2 * MOST_ROWS;
/// The room after the last cell is a free block, which starts with the place of the next and its own size.
const FREE_BLOCK_HEADER: usize = 4;
/// A record's length is not known until it is written. SQLite's copy gets the shortest form.
const LENGTH_BYTES: usize = 3;
/// A `REAL` column stores a whole number as an integer, if that takes six bytes at most.
const WHOLE_REALS: std::ops::Range<i64> = -(1 << 47)..1 << 47;

/// Makes `page` a table's only leaf, with the first of `rows`: up to one that does not fit, or that only SQLite can
/// judge. Rows without a key are numbered from `first_number` on. Returns how many it has, and the first rowid.
pub(super) fn fill(
    page: &mut Page,
    stored: &StoredRow,
    values: &impl Values,
    rows: &[usize],
    first_number: i64,
) -> (usize, Option<i64>) {
    let key = stored.columns.iter().find(|column| column.affinity == Affinity::Rowid);
    let (mut count, mut end, mut first, mut last) = (0, FIRST_CELL, None, None);
    for (&row, number) in rows.iter().take(MOST_ROWS).zip(first_number..) {
        let rowid = key.map_or(Some(number), |key| key.value(values, row)?.as_i64().ok());
        let Some(rowid) = rowid.filter(|_| rowid > last) else { break };
        let room = &mut page[end..PAGE_SIZE - FREE_BLOCK_HEADER];
        let Some(size) = put_cell(room, rowid, stored, values, row) else { break };
        page[PAGE_HEADER + 2 * count..][..2].copy_from_slice(&(end as u16).to_be_bytes());
        (count, end, first, last) = (count + 1, end + size, first.or(Some(rowid)), Some(rowid));
    }
    // The page's first free block, its count of cells, where its cells start, and its count of stray bytes.
    let [free, cells, start] = [end, count, FIRST_CELL].map(|number| (number as u16).to_be_bytes());
    page[..PAGE_HEADER].copy_from_slice(&[LEAF_PAGE, free[0], free[1], cells[0], cells[1], start[0], start[1], 0]);
    page[end..][..FREE_BLOCK_HEADER].copy_from_slice(&((PAGE_SIZE - end) as u32).to_be_bytes());
    (count, first)
}

/// Returns its size.
#[inline(always)]
fn put_cell(room: &mut [u8], rowid: i64, stored: &StoredRow, values: &impl Values, row: usize) -> Option<usize> {
    let (length, rest) = room.split_first_chunk_mut::<LENGTH_BYTES>()?;
    let rowid_size = put_varint(rowid.cast_unsigned(), rest)?;
    let header = 1 + stored.columns.len();
    let mut record = Record { bytes: &mut rest[rowid_size..], next_code: 1, header, end: header };
    for column in &stored.columns {
        let given = column.given(values, row);
        // The usual cases first.
        let value = match (given, column.affinity) {
            (ValueRef::Integer(number), Affinity::Integer | Affinity::None) => {
                record.push_integer(number)?;
                continue;
            }
            (ValueRef::Text(bytes), Affinity::Text) => {
                record.push_bytes(13, bytes)?;
                continue;
            }
            _ => column.affinity.stored(given)?,
        };
        match (value, column.affinity) {
            (ValueRef::Null, _) if column.not_null => return None,
            (ValueRef::Null, _) | (_, Affinity::Rowid) => record.push_code(0)?,
            (ValueRef::Integer(number), _) => record.push_integer(number)?,
            (ValueRef::Real(number), Affinity::Real) if is_whole(number) => record.push_integer(number as i64)?,
            (ValueRef::Real(number), _) => record.push_word(7, number.to_bits(), 8)?,
            (ValueRef::Text(bytes), _) => record.push_bytes(13, bytes)?,
            (ValueRef::Blob(bytes), _) => record.push_bytes(12, bytes)?,
        }
    }
    let size = record.finish()?;
    *length = [(size >> 14) as u8 | 0x80, (size >> 7) as u8 | 0x80, size as u8 & 0x7f];
    Some(LENGTH_BYTES + rowid_size + size)
}

#[inline(always)]
fn is_whole(number: f64) -> bool {
    // Adding this rounds a fraction away, in less time than a conversion to an integer takes.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    (number + ROUNDER) - ROUNDER == number && WHOLE_REALS.contains(&(number as i64))
}

/// Its header starts with a byte for each code, and is widened where that is too little. `None` means no room.
struct Record<'a> {
    bytes: &'a mut [u8],
    next_code: usize,
    header: usize,
    end: usize,
}

impl Record<'_> {
    #[inline(always)]
    fn push_code(&mut self, code: u8) -> Option<()> {
        *self.bytes.get_mut(self.next_code)? = code;
        self.next_code += 1;
        Some(())
    }

    /// The codes 1 to 6 are for 1, 2, 3, 4, 6 and 8 bytes. 8 and 9 are the numbers 0 and 1.
    #[inline(always)]
    fn push_integer(&mut self, number: i64) -> Option<()> {
        let magnitude = number ^ (number >> 63);
        let is_over = |bits: u32| u8::from(magnitude >> bits != 0);
        let short = 1 + is_over(7) + is_over(15) + is_over(23);
        let with_bytes = if is_over(31) == 0 { (short, short) } else { (5 + is_over(47), 6 + 2 * is_over(47)) };
        let (code, size) = std::hint::select_unpredictable(number & !1 == 0, (8 | number as u8, 0), with_bytes);
        self.push_word(code, number.cast_unsigned().wrapping_shl(64 - 8 * u32::from(size)), size.into())
    }

    /// The value is the first `size` bytes. Copying all eight is quicker than choosing.
    #[inline(always)]
    fn push_word(&mut self, code: u8, word: u64, size: usize) -> Option<()> {
        *self.bytes.get_mut(self.end..)?.first_chunk_mut()? = word.to_be_bytes();
        self.end += size;
        self.push_code(code)
    }

    #[inline(always)]
    fn push_bytes(&mut self, first_code: usize, bytes: &[u8]) -> Option<()> {
        self.bytes.get_mut(self.end..)?.get_mut(..bytes.len())?.copy_from_slice(bytes);
        self.end += bytes.len();
        match first_code + 2 * bytes.len() {
            code @ ..0x80 => self.push_code(code as u8),
            code => {
                self.widen_header(self.header, varint_size(code as u64) - 1)?;
                self.next_code += put_varint(code as u64, self.bytes.get_mut(self.next_code..)?)?;
                Some(())
            }
        }
    }

    /// Returns the record's size. A header has at most three bytes for each of 2,000 columns.
    #[inline(always)]
    fn finish(mut self) -> Option<usize> {
        if self.header >= 0x80 {
            self.widen_header(1, 1)?;
        }
        put_varint(self.header as u64, self.bytes)?;
        (self.end <= self.bytes.len()).then_some(self.end)
    }

    #[inline(always)]
    fn widen_header(&mut self, at: usize, more: usize) -> Option<()> {
        self.bytes.get_mut(..self.end + more)?.copy_within(at..self.end, at + more);
        (self.header, self.end) = (self.header + more, self.end + more);
        Some(())
    }
}

#[inline(always)]
fn varint_size(number: u64) -> usize {
    ((number | 1).ilog2() as usize / 7 + 1).min(9)
}

/// Seven bits to a byte from the highest, but eight in a ninth. Returns the count of bytes.
#[inline(always)]
fn put_varint(mut number: u64, out: &mut [u8]) -> Option<usize> {
    if number < 0x80 {
        *out.first_mut()? = number as u8;
        return Some(1);
    }
    let size = varint_size(number);
    let (last_bits, (last, others)) = (if size == 9 { 8 } else { 7 }, out.get_mut(..size)?.split_last_mut()?);
    *last = (number & ((1 << last_bits) - 1)) as u8;
    number >>= last_bits;
    for byte in others.iter_mut().rev() {
        *byte = number as u8 | 0x80;
        number >>= 7;
    }
    Some(size)
}
