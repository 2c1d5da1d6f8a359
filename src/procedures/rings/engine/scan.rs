//! One pass over a staging table: this thread reads the rows, and another works on them.
//!
//! A large table is read from its pages. Otherwise the values leave SQLite as the arguments of a function, which costs
//! less than stepping a statement and asking for each column.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::mem;
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex};

use rusqlite::functions::FunctionFlags;
use rusqlite::types::ValueRef;

use super::packed_number::PackedNumber;
use super::staging::{LoadedBy, Staging};
use super::text_numbers;
use crate::database::{AUDIT_ID, PageScan, Table, TableColumn, cell_of, first_column};
use crate::error::{Error, Result};
use crate::handoff::{Giver, queue, side_by_side};
use crate::names::sql_name;
use crate::procedures::rings::rows::StagedRow;
use crate::values::{Block, Cell, Converter, DecimalMark};
use crate::warehouse::books::held_history::first_batches;
use crate::wording::thousands;

const FUNCTION: &str = "_stockroom_scan";
const BUFFER_ROWS: usize = 4096;
const BUFFER_BYTES: usize = 1 << 20;
/// Enough for the reader to go on while the worker's map grows.
const BUFFERS_AHEAD: usize = 24;
/// So few that what `IdMap::prefetch` fetches for them stays in the cache.
const ROWS_AT_ONCE: usize = 128;
/// Keeps the ids of all four tables within an `IdNumber`.
const MOST_ROWS: u64 = 500_000_000;

impl Staging<'_> {
    /// Gives `work` all rows of a table, a few at a time, in the order in which they were loaded.
    pub(super) fn scan<R: StagedRow>(
        &mut self,
        mut work: impl FnMut(&[(R::Borrowed<'_>, LoadedBy)]) -> Result<()> + Send,
    ) -> Result<()> {
        let (table, mut batches) = (self.table::<R>()?, BTreeSet::new());
        let ((giver, taker), numbers) = (queue(BUFFERS_AHEAD), self.number_columns::<R>());
        let take = |buffer: &mut RowBuffer| {
            batches.extend(buffer.loaded_by.chunk_by(PartialEq::eq).filter_map(|same| same[0]));
            buffer.drain::<R>(numbers.len(), &mut work)
        };
        let (worked, read) = side_by_side(|| taker.take_all(take), || self.read::<R>(&table, &numbers, giver));
        self.batches.insert(R::TABLE, batches);
        let removed = self.database.remove_function(FUNCTION, -1).map_err(Error::from);
        worked.and(read).and(removed).map_err(|error| error.in_file(R::TABLE))
    }

    fn read<R: StagedRow>(&mut self, table: &Table, number_columns: &[String], giver: Giver<RowBuffer>) -> Result<()> {
        let first_batches = first_batches(self.database, table)?;
        let names: Vec<&str> = R::TEXTS.iter().copied().chain(number_columns.iter().map(String::as_str)).collect();
        let (width, mut converter) = (number_columns.len(), text_numbers::converter(number_columns)?);
        let (mut rows, mut place, mut buffer) = (0, 0, RowBuffer::default());
        let mut hand_over = |buffer: &mut RowBuffer| {
            let mut full = mem::replace(buffer, giver.used().unwrap_or_default());
            rows = self.complete::<R>(&mut full, &mut converter, rows)?;
            giver.give(full)
        };

        let mut rest = String::new();
        if let Some((scan, places)) = self.page_scan(table, &names)? {
            let last = scan.run(|rowid, values| {
                let value = |index: usize| match places.get(index) {
                    Some(place) => values[*place],
                    None => ValueRef::Integer(rowid),
                };
                place += 1;
                if buffer.push::<R>(value, width, place, &first_batches) { hand_over(&mut buffer) } else { Ok(()) }
            })?;
            rest = last.map(|last| format!("_rowid_ > {last} AND")).unwrap_or_default();
        }

        let columns = names.into_iter().map(sql_name).collect::<Vec<_>>().join(", ");
        let audit_id = if table.has_audit_id { AUDIT_ID } else { "NULL" };
        let call =
            format!("{FUNCTION}({columns}, {audit_id}{})", if first_batches.is_empty() { "" } else { ", _rowid_" });
        // The function is true each time that it has left a buffer in `full`. With no arguments it leaves the last one.
        let sql = format!("SELECT 1 FROM {} NOT INDEXED WHERE {rest} {call} UNION ALL SELECT {FUNCTION}()", R::TABLE);
        let full = Arc::new(Mutex::new(RowBuffer::default()));
        let (filling, filled) = (RefCell::new((buffer, place)), Arc::clone(&full));
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
        self.database.create_scalar_function(FUNCTION, -1, flags, move |call| {
            let (buffer, place) = &mut *filling.borrow_mut();
            *place += 1;
            let is_full =
                call.is_empty() || buffer.push::<R>(|index| call.get_raw(index), width, *place, &first_batches);
            Ok(is_full && filled.lock().map(|mut filled| mem::swap(buffer, &mut filled)).is_ok())
        })?;
        let mut statement = self.database.prepare(&sql)?;
        let mut buffers = statement.query([])?;
        while buffers.next()?.is_some() {
            hand_over(&mut *full.lock().map_err(|_| Error::crashed())?)?;
        }
        for (column, settled) in number_columns.iter().zip(converter.settled()) {
            if settled.decimal == Some(DecimalMark::Comma) {
                self.remarks.notes.push(format!("{}: column {column} is read with a decimal comma", R::TABLE));
            }
        }
        Ok(())
    }

    /// With the places of the columns that have these `names`, and then that of `_audit_id`.
    fn page_scan(&self, table: &Table, names: &[&str]) -> Result<Option<(PageScan<'_>, Vec<usize>)>> {
        let hides_rowid = |column: &TableColumn| column.in_primary_key || column.name.eq_ignore_ascii_case("_rowid_");
        if table.is_view || table.is_defined_with("CREATE VIRTUAL") || table.columns.iter().any(hides_rowid) {
            return Ok(None);
        }
        let all: Vec<String> =
            first_column(self.database, "SELECT name FROM pragma_table_info(?1, 'main')", [&table.name])?;
        let place = |name: &&str| all.iter().position(|own| own.eq_ignore_ascii_case(name));
        let Some(places) = names.iter().chain([&AUDIT_ID]).map(place).collect() else { return Ok(None) };
        Ok(PageScan::of_large(self.database, &table.name)?.map(|scan| (scan, places)))
    }

    /// Reads the buffer's numbers that are text. `rows` came before it, and the result counts its own too.
    fn complete<R: StagedRow>(&self, buffer: &mut RowBuffer, converter: &mut Converter, rows: u64) -> Result<u64> {
        self.database.access.progress(R::TABLE, rows, None)?;
        let texts = mem::take(&mut buffer.text_numbers);
        let numbers = text_numbers::read::<R>(converter, &texts, self)?;
        for (row, place) in texts.places.iter().enumerate() {
            let stored = &mut buffer.numbers[(place - rows - 1) as usize * texts.width()..];
            for (stored, number) in stored.iter_mut().zip(numbers.row(row, texts.width())) {
                if let Cell::Real(number) = number {
                    *stored = PackedNumber::new(Some(number));
                }
            }
        }
        let too_many = || Error::input(format!("rings takes at most {} rows from a table", thousands(MOST_ROWS)));
        Some(rows + buffer.loaded_by.len() as u64).filter(|rows| *rows <= MOST_ROWS).ok_or_else(too_many)
    }
}

/// Some rows on their way to the worker, each one's values after those of the last.
#[derive(Default)]
struct RowBuffer {
    text: Vec<u8>,
    /// A row is at most SQLite's gigabyte, so 32 bits do.
    text_ends: Vec<u32>,
    numbers: Vec<PackedNumber>,
    loaded_by: Vec<LoadedBy>,
    /// The rows that have text or a blob where a number belongs. Until that is read, `numbers` has NULL for it.
    text_numbers: Block,
}

impl RowBuffer {
    /// Adds a row whose values are its texts, numbers, its batch and perhaps its rowid. Returns whether this is full.
    #[inline]
    fn push<'v, R: StagedRow>(
        &mut self,
        value: impl Fn(usize) -> ValueRef<'v>,
        numbers: usize,
        place: u64,
        first_batches: &HashMap<i64, i64>,
    ) -> bool {
        let texts = R::TEXTS.len();
        for index in 0..texts {
            match value(index) {
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => self.text.extend_from_slice(bytes),
                ValueRef::Null => {}
                ValueRef::Integer(number) => self.text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
                ValueRef::Real(number) => self.text.extend_from_slice(Cell::Real(number).to_string().as_bytes()),
            }
            self.text_ends.push(self.text.len() as u32);
        }
        let (unread, mut has_text) = (&mut self.text_numbers, false);
        for index in 0..numbers {
            self.numbers.push(PackedNumber::new(match value(texts + index) {
                ValueRef::Real(number) => Some(number),
                ValueRef::Integer(number) => Some(number as f64),
                ValueRef::Null => None,
                text => {
                    if unread.width() == 0 {
                        unread.reset(numbers);
                    }
                    unread.cells.resize(unread.len() * numbers + index);
                    unread.cells.push(cell_of(text));
                    has_text = true;
                    None
                }
            }));
        }
        if has_text {
            unread.end_row(place);
        }
        let integer = |index| if let ValueRef::Integer(number) = value(index) { Some(number) } else { None };
        let first = || if first_batches.is_empty() { None } else { first_batches.get(&integer(texts + numbers + 1)?) };
        let batch = integer(texts + numbers).map(|batch| *first().unwrap_or(&batch));
        self.loaded_by.push(batch.and_then(|batch| NonZeroU32::new(batch.try_into().ok()?)));
        self.loaded_by.len() >= BUFFER_ROWS || self.text.len() >= BUFFER_BYTES || has_text && unread.is_full()
    }

    /// Gives `work` the rows, each of which has `width` numbers, and leaves this empty.
    fn drain<R: StagedRow>(
        &mut self,
        width: usize,
        mut work: impl FnMut(&[(R::Borrowed<'_>, LoadedBy)]) -> Result<()>,
    ) -> Result<()> {
        let (mut ends, mut numbers, mut start) = (self.text_ends.drain(..), self.numbers.drain(..), 0);
        let mut text = || {
            let end = ends.next().map_or(start, |end| end as usize);
            self.text[mem::replace(&mut start, end)..end].trim_ascii()
        };
        for few in self.loaded_by.chunks(ROWS_AT_ONCE) {
            let row = |&loaded_by| {
                let mut own = numbers.by_ref().take(width);
                (R::new(&mut text, || own.next()?.get()), loaded_by)
            };
            work(&few.iter().map(row).collect::<Vec<_>>())?;
        }
        self.text.clear();
        self.loaded_by.clear();
        Ok(())
    }
}
