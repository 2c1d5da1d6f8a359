//! Reads a table's rows straight from its pages, several times as fast as SQLite hands their values out.
//!
//! It knows only the plain case: a row that lies whole on its page and has every column. At any other, and at
//! anything that looks damaged, it stops, and leaves the rest to a query.

mod file_pages;
#[cfg(test)]
mod tests;

use rusqlite::types::ValueRef;

use self::file_pages::FilePages;
use super::affinity::Affinity;
use super::sql_cells::{all_rows, first_column};
use super::table_storage::{has_generated_columns, rowid_column};
use super::transaction::Transaction;
use crate::error::Result;
use crate::names::sql_name;

const MANY_ROWS: u32 = 500_000;
const INNER_PAGE: u8 = 5;
const LEAF_PAGE: u8 = 13;
/// SQLite's own limit.
const DEEPEST: usize = 20;
/// A row that is longer than a page's usable size, less this, goes on in other pages.
const LEAF_MARGIN: usize = 35;
/// After a page, so that a number of any length can be read as eight bytes.
const SLACK: usize = 8;

pub(crate) struct PageScan<'t> {
    transaction: &'t Transaction,
    pages: FilePages<'t>,
    root: u32,
    columns: Vec<Column>,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    AsStored,
    /// It stores whole numbers as integers.
    Real,
    /// It stores NULL, and means the rowid.
    Rowid,
}

impl Column {
    #[inline(always)]
    fn whole(self, number: i64) -> ValueRef<'static> {
        if self == Self::Real { ValueRef::Real(number as f64) } else { ValueRef::Integer(number) }
    }
}

impl<'t> PageScan<'t> {
    /// As `of`, but `None` unless the table is large. A scan shuts readers out, as a large write would anyway.
    pub(crate) fn of_large(transaction: &'t Transaction, table: &str) -> Result<Option<Self>> {
        let sql = format!("SELECT 1 FROM main.{} LIMIT 1 OFFSET {MANY_ROWS}", sql_name(table));
        let is_large = transaction.prepare(&sql)?.exists([])?;
        if is_large { Self::of(transaction, table) } else { Ok(None) }
    }

    /// For a table with rowids. Nothing may write to it during the scan.
    fn of(transaction: &'t Transaction, table: &str) -> Result<Option<Self>> {
        let sql = "SELECT rootpage FROM main.sqlite_schema, pragma_encoding
                   WHERE type = 'table' AND name = ?1 AND encoding = 'UTF-8'";
        let root = first_column(transaction, sql, [table])?.pop();
        let (Some(root), false) = (root, has_generated_columns(transaction, table)?) else { return Ok(None) };
        let rowid = rowid_column(transaction, table)?;
        let column = |(name, declared): (String, String)| match Affinity::of(&declared) {
            _ if rowid == Some(name) => Column::Rowid,
            Some(Affinity::Real) => Column::Real,
            _ => Column::AsStored,
        };
        let sql = "SELECT name, type FROM pragma_table_info(?1, 'main')";
        let columns = all_rows(transaction, sql, [table])?.into_iter().map(column).collect();
        Ok(FilePages::of(transaction)?.map(|pages| Self { transaction, pages, root, columns }))
    }

    /// Gives `take` the first rows, and often all, in order and each with its rowid. Returns the last rowid.
    pub(crate) fn run(&self, mut take: impl FnMut(i64, &[ValueRef<'_>]) -> Result<()>) -> Result<Option<i64>> {
        let mut page = vec![0; self.pages.size + SLACK];
        let (mut waiting, mut last) = (vec![(self.root, 1)], None);
        while let Some((number, depth)) = waiting.pop() {
            self.transaction.access.cancel.check()?;
            if depth > DEEPEST || self.pages.read(number, &mut page).is_none() {
                break;
            }
            if page[0] == INNER_PAGE {
                let Some(children) = children(&page) else { break };
                waiting.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
                continue;
            }
            let Some(cells) = cells(&page, 8).filter(|_| page[0] == LEAF_PAGE) else { break };
            let mut row = vec![ValueRef::Null; self.columns.len()];
            for cell in cells {
                // Rowids that must rise also end any loop among damaged pages.
                match self.read_row(&page, cell, &mut row).filter(|rowid| Some(*rowid) > last) {
                    Some(rowid) => take(*last.insert(rowid), &row)?,
                    None => return Ok(last),
                }
            }
        }
        Ok(last)
    }

    /// Returns the rowid. A row is its length, its rowid, a header with a code for each value, and the values.
    #[inline(always)]
    fn read_row<'p>(&self, page: &'p [u8], mut at: usize, values: &mut [ValueRef<'p>]) -> Option<i64> {
        let usable = self.pages.usable_size;
        let length = varint(page, &mut at).filter(|length| *length <= (usable - LEAF_MARGIN) as u64)?;
        let rowid = varint(page, &mut at)?.cast_signed();
        let (start, end) = (at, Some(at + length as usize).filter(|end| *end <= usable)?);
        let header_end = start + varint(page, &mut at).filter(|header| *header <= length)? as usize;
        let mut next = header_end;
        for (&column, value) in self.columns.iter().zip(values) {
            let code = varint(page, &mut at)?;
            let rest = page.get(next..)?;
            let eight_bytes = i64::from_be_bytes(*rest.first_chunk()?);
            let size;
            (*value, size) = match code {
                _ if column == Column::Rowid => (code == 0).then_some((ValueRef::Integer(rowid), 0))?,
                // Integers of 1, 2, 3, 4, 6 and 8 bytes.
                1..=6 => {
                    let size = (code + code.saturating_sub(4)) as usize;
                    (column.whole(eight_bytes >> (64 - 8 * size)), size)
                }
                12.. => {
                    let bytes = rest.get(..usize::try_from((code - 12) / 2).ok()?)?;
                    (if code % 2 == 1 { ValueRef::Text(bytes) } else { ValueRef::Blob(bytes) }, bytes.len())
                }
                7 => (ValueRef::Real(Some(f64::from_bits(eight_bytes.cast_unsigned())).filter(|it| !it.is_nan())?), 8),
                0 => (ValueRef::Null, 0),
                8 | 9 => (column.whole(code as i64 - 8), 0),
                10 | 11 => return None,
            };
            next += size;
        }
        (at == header_end && next == end).then_some(rowid)
    }
}

/// Where a page's cells start, in order. Only the page of an empty table has none.
fn cells(page: &[u8], header_size: usize) -> Option<impl Iterator<Item = usize>> {
    let count = usize::from(u16::from_be_bytes([page[3], page[4]]));
    let starts = page.get(header_size..header_size + 2 * count).filter(|_| count > 0)?;
    Some(starts.as_chunks().0.iter().map(|start| usize::from(u16::from_be_bytes(*start))))
}

/// Each cell of an inner page starts with one, and the last is in its header.
fn children(page: &[u8]) -> Option<Vec<u32>> {
    cells(page, 12)?.chain([8]).map(|at| Some(u32::from_be_bytes(*page.get(at..)?.first_chunk()?))).collect()
}

/// Seven bits to a byte from the highest, but eight in a ninth.
#[inline(always)]
fn varint(page: &[u8], at: &mut usize) -> Option<u64> {
    if let Some(&byte @ ..0x80) = page.get(*at) {
        *at += 1;
        return Some(byte.into());
    }
    let mut next = || page.get(*at).inspect(|_| *at += 1).map(|byte| u64::from(*byte));
    let mut number = 0;
    for _ in 0..8 {
        let byte = next()?;
        number = number << 7 | byte & 0x7f;
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | next()?)
}
