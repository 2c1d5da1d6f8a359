//! One pass over a staging table: this thread reads the rows, and another works on them.
//!
//! The values leave SQLite as the arguments of a function, which costs less than stepping a statement
//! and asking for each column.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::io::Write;
use std::num::NonZeroU32;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::{array, mem, thread};

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::staging::{Layout, Origins, number_in_text};
use crate::error::{Error, Result};
use crate::load::held::first_batches;
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::wording::{quoted, thousands};

const FUNCTION: &str = "_stockroom_scan";
const CHUNK_ROWS: usize = 4096;
const CHUNK_BYTES: usize = 1 << 20;
/// Enough for the reader to go on while the worker's map grows.
const CHUNKS_AHEAD: usize = 32;
/// So few that what `IdMap::warm` fetches for them stays in the cache.
const ROWS_AT_ONCE: usize = 128;
/// Keeps the ids of all four tables within an `id_map::Number`.
const MOST_ROWS: u64 = 500_000_000;

/// The batch that a row came from, where one is known.
pub(super) type Origin = Option<NonZeroU32>;

/// The values of a layout's columns, in its order.
pub(super) struct Row<'a, const TEXTS: usize, const NUMBERS: usize> {
    /// Trimmed, and empty for NULL.
    pub(super) texts: [&'a [u8]; TEXTS],
    /// NaN for NULL, which fails every comparison.
    pub(super) numbers: [f64; NUMBERS],
    pub(super) origin: Origin,
}

/// Gives `work` all rows of a table, a few at a time, in the order in which they were loaded.
pub(super) fn scan<const TEXTS: usize, const NUMBERS: usize>(
    batch: &Batch<'_>,
    layout: &'static Layout<TEXTS, NUMBERS>,
    work: impl FnMut(&[Row<'_, TEXTS, NUMBERS>]) -> Result<()> + Send,
) -> Result<Origins> {
    let table = layout.find(batch.connection)?;
    let first_batches = first_batches(batch.connection, &table)?;
    let arguments = layout.arguments(&table, !first_batches.is_empty());
    let (sender, receiver) = sync_channel(CHUNKS_AHEAD);
    let reader = Reader { layout, first_batches, chunk: Chunk::new(), rows: 0, sender: sender.clone() };
    thread::scope(|scope| {
        let worker = scope.spawn(move || work_through(&receiver, work));
        let read = read(batch, reader, &arguments);
        // A worker that has failed no longer listens.
        let _ = sender.send(Message::End);
        let batches = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        read.map(|()| Origins { table: layout.table, batches })
    })
    .map_err(|error| error.in_file(layout.table))
}

enum Message<const TEXTS: usize, const NUMBERS: usize> {
    Rows(Chunk<TEXTS, NUMBERS>),
    Fault(Error),
    End,
}

struct Chunk<const TEXTS: usize, const NUMBERS: usize> {
    text: Vec<u8>,
    /// Where each text ends. A row is at most SQLite's gigabyte, so 32 bits do.
    rows: Vec<([u32; TEXTS], [f64; NUMBERS], Origin)>,
}

impl<const TEXTS: usize, const NUMBERS: usize> Chunk<TEXTS, NUMBERS> {
    fn new() -> Self {
        Self { text: Vec::with_capacity(CHUNK_ROWS * TEXTS * 8), rows: Vec::with_capacity(CHUNK_ROWS) }
    }
}

fn read<const TEXTS: usize, const NUMBERS: usize>(
    batch: &Batch<'_>,
    reader: Reader<TEXTS, NUMBERS>,
    arguments: &str,
) -> Result<()> {
    // The function is true once for each chunk, and with no arguments it sends the last one.
    let table = reader.layout.table;
    let sql = format!("SELECT 1 FROM {table} NOT INDEXED WHERE {FUNCTION}({arguments}) UNION ALL SELECT {FUNCTION}()");
    let run = |connection: &Connection| {
        let mut statement = connection.prepare(&sql)?;
        let mut chunks = statement.query([])?;
        let mut rows = 0;
        while chunks.next()?.is_some() {
            batch.warehouse.progress(table, rows, None)?;
            rows += CHUNK_ROWS as u64;
        }
        Ok(())
    };
    let (connection, reader) = (batch.connection, RefCell::new(reader));
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
    connection.create_scalar_function(FUNCTION, -1, flags, move |call| reader.borrow_mut().call(call))?;
    let outcome: Result<()> = run(connection);
    outcome.and(connection.remove_function(FUNCTION, -1).map_err(Error::from))
}

struct Reader<const TEXTS: usize, const NUMBERS: usize> {
    layout: &'static Layout<TEXTS, NUMBERS>,
    /// By rowid, for the rows that a replay or a correction wrote.
    first_batches: HashMap<i64, i64>,
    chunk: Chunk<TEXTS, NUMBERS>,
    rows: u64,
    sender: SyncSender<Message<TEXTS, NUMBERS>>,
}

impl<const TEXTS: usize, const NUMBERS: usize> Reader<TEXTS, NUMBERS> {
    #[inline]
    fn call(&mut self, call: &Context<'_>) -> rusqlite::Result<bool> {
        // The worker has the cause of any stop, and its error is the one that counts.
        let stop = || rusqlite::Error::UserFunctionError("the scan was stopped".into());
        if !call.is_empty() {
            if let Err(error) = self.keep(call) {
                let _ = self.sender.send(Message::Fault(error.at("row", self.rows)));
                return Err(stop());
            }
            if self.chunk.rows.len() < CHUNK_ROWS && self.chunk.text.len() < CHUNK_BYTES {
                return Ok(false);
            }
        }
        let full = mem::replace(&mut self.chunk, Chunk::new());
        self.sender.send(Message::Rows(full)).map(|()| true).map_err(|_| stop())
    }

    #[inline]
    fn keep(&mut self, call: &Context<'_>) -> Result<()> {
        self.rows += 1;
        if self.rows > MOST_ROWS {
            return Err(Error::input(format!("rings takes at most {} rows from a table", thousands(MOST_ROWS))));
        }
        let (mut ends, mut numbers) = ([0; TEXTS], [f64::NAN; NUMBERS]);
        let text = &mut self.chunk.text;
        for (index, end) in ends.iter_mut().enumerate() {
            match call.get_raw(index) {
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => text.extend_from_slice(bytes),
                ValueRef::Null => {}
                ValueRef::Integer(number) => text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
                ValueRef::Real(number) => write!(text, "{}", Cell::Real(number))?,
            }
            *end = text.len() as u32;
        }
        for (index, number) in numbers.iter_mut().enumerate() {
            *number = match call.get_raw(TEXTS + index) {
                ValueRef::Real(number) => number,
                ValueRef::Integer(number) => number as f64,
                ValueRef::Null => f64::NAN,
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => self.parse(bytes, index)?,
            };
        }
        self.chunk.rows.push((ends, numbers, self.origin(call)));
        Ok(())
    }

    fn parse(&self, bytes: &[u8], index: usize) -> Result<f64> {
        let text = String::from_utf8_lossy(bytes);
        number_in_text(&text).ok_or_else(|| {
            Error::input(format!("{} is not a number", quoted(&text)))
                .in_column(self.layout.numbers[index])
                .remedy(format!("Correct it, or load the table again with import {} --replace.", self.layout.table))
        })
    }

    #[inline]
    fn origin(&self, call: &Context<'_>) -> Origin {
        let integer = |index| if let ValueRef::Integer(number) = call.get_raw(index) { Some(number) } else { None };
        let batch = integer(TEXTS + NUMBERS)?;
        let rowid = if self.first_batches.is_empty() { None } else { integer(TEXTS + NUMBERS + 1) };
        let first = rowid.and_then(|rowid| self.first_batches.get(&rowid).copied());
        NonZeroU32::new(first.unwrap_or(batch).try_into().ok()?)
    }
}

fn work_through<const TEXTS: usize, const NUMBERS: usize>(
    messages: &Receiver<Message<TEXTS, NUMBERS>>,
    mut work: impl FnMut(&[Row<'_, TEXTS, NUMBERS>]) -> Result<()>,
) -> Result<BTreeSet<NonZeroU32>> {
    let (mut batches, mut previous) = (BTreeSet::new(), None);
    loop {
        let chunk = match messages.recv() {
            Ok(Message::Rows(chunk)) => chunk,
            Ok(Message::Fault(error)) => return Err(error),
            Ok(Message::End) | Err(_) => return Ok(batches),
        };
        let (mut rows, mut start) = (Vec::with_capacity(ROWS_AT_ONCE), 0);
        for few in chunk.rows.chunks(ROWS_AT_ONCE) {
            rows.clear();
            for &(ends, numbers, origin) in few {
                let texts = array::from_fn(|index| {
                    let end = ends[index] as usize;
                    chunk.text[mem::replace(&mut start, end)..end].trim_ascii()
                });
                rows.push(Row { texts, numbers, origin });
                if mem::replace(&mut previous, origin) != origin {
                    batches.extend(origin);
                }
            }
            work(&rows)?;
        }
    }
}
