//! The rows that a batch took from staging, kept so that its undo can put them back as they were.
//!
//! A stored block is zstd over packed cells: the number of columns, their names, then for each row its
//! distance from the row before and its cells. The last column is `_audit_id`.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rusqlite::{Connection, OptionalExtension, params};

use super::inserter::{Columns, Inserter};
use super::loader::Tap;
use super::sources::HoldingSource;
use super::{Chunk, packed};
use crate::error::{Error, Result};
use crate::values::{Block, Cell};
use crate::warehouse::ledger::Action;
use crate::warehouse::{AUDIT_ID, Batch, Table, delete};

/// The quickest level that still halves the size.
const COMPRESSION_LEVEL: i32 = 1;

/// Stashes the chunks of [`Feed::of_table`](super::Feed::of_table) as they pass.
pub(crate) struct Taking<'a> {
    table: &'a Table,
    names: Vec<String>,
    /// How many of the rows each batch had staged.
    owners: Mutex<BTreeMap<i64, i64>>,
}

impl<'a> Taking<'a> {
    pub(crate) fn new(table: &'a Table) -> Self {
        let names = table.columns.iter().map(|column| column.name.clone()).chain([AUDIT_ID.to_owned()]).collect();
        Self { table, names, owners: Mutex::default() }
    }

    /// Empties the table, once all of its rows have passed.
    pub(crate) fn finish(self, batch: &mut Batch<'_>) -> Result<()> {
        batch.report.rows.deleted += delete::delete_rows(batch.connection, self.table, None)?;
        for (owner, rows) in self.owners.into_inner().map_err(|_| Error::crashed())? {
            batch.record(&self.table.name, owner, Action::Taken, -rows)?;
        }
        if self.table.has_audit_id { Ok(()) } else { batch.record_all_taken(&self.table.name) }
    }
}

impl Tap for Taking<'_> {
    fn prepare(&self, chunk: &mut Chunk) {
        let block = &chunk.block;
        chunk.stashed = encode(&self.names, block, 0..block.len());
        let owners: Vec<Cell<'_>> = (0..block.len()).map(|row| block.cell(row, block.width() - 1)).collect();
        for run in owners.chunk_by(|a, b| a == b) {
            if let (Cell::Integer(owner), Ok(mut counts)) = (run[0], self.owners.lock()) {
                *counts.entry(owner).or_default() += run.len() as i64;
            }
        }
    }

    fn take(&self, batch: &Batch<'_>, chunk: &Chunk) -> Result<()> {
        store(batch.connection, batch.id, chunk.block.places[0].cast_signed(), &chunk.stashed)
    }
}

fn store(connection: &Connection, audit_id: i64, first_place: i64, block: &[u8]) -> Result<()> {
    if block.is_empty() {
        return Err(Error::crashed());
    }
    connection.prepare_cached("REPLACE INTO _stockroom_stash VALUES (?1, ?2, ?3)")?.execute(params![
        audit_id,
        first_place,
        block
    ])?;
    Ok(())
}

/// Empty if it cannot be compressed, which takes a lack of memory.
fn encode(names: &[String], block: &Block, rows: impl Iterator<Item = usize>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(block.cells.size() / 2);
    packed::pack(Cell::Integer(names.len() as i64), &mut bytes);
    names.iter().for_each(|name| packed::pack(Cell::Text(name), &mut bytes));
    let mut last_place = 0;
    for row in rows {
        packed::pack(Cell::Integer((block.places[row] - last_place).cast_signed()), &mut bytes);
        last_place = block.places[row];
        block.row(row).for_each(|cell| packed::pack(cell, &mut bytes));
    }
    zstd::bulk::compress(&bytes, COMPRESSION_LEVEL).unwrap_or_default()
}

fn decode(stored: &[u8]) -> Result<(Vec<String>, Block)> {
    let bytes = zstd::decode_all(stored).map_err(|_| packed::unreadable())?;
    let mut bytes = bytes.as_slice();
    let number = |bytes: &mut &[u8]| match packed::unpack(bytes)? {
        Cell::Integer(number) => u64::try_from(number).map_err(|_| packed::unreadable()),
        _ => Err(packed::unreadable()),
    };
    let names = (0..number(&mut bytes)?).map(|_| packed::unpack(&mut bytes).map(|name| name.to_string()));
    let names: Vec<String> = names.collect::<Result<_>>()?;
    let (mut block, mut place) = (Block::default(), 0_u64);
    block.reset(names.len());
    while !bytes.is_empty() {
        place = place.saturating_add(number(&mut bytes)?);
        packed::unpack_row(&mut bytes, names.len(), &mut block.cells)?;
        block.end_row(place);
    }
    Ok((names, block))
}

pub(crate) fn exists(connection: &Connection, audit_id: i64) -> Result<bool> {
    Ok(connection.prepare("SELECT 1 FROM _stockroom_stash WHERE audit_id = ?1")?.exists([audit_id])?)
}

/// The batches that took rows from staging and are not undone, but have nothing stashed.
pub(crate) fn lacking(connection: &Connection) -> Result<Vec<i64>> {
    let sql = "SELECT a.Audit_ID FROM _stockroom_sources AS s JOIN audit_log AS a USING (audit_id)
               WHERE s.route = 'load-sales' AND a.Rows_Deleted > 0
                 AND a.Audit_ID NOT IN (SELECT audit_id FROM _stockroom_undo WHERE undone_by NOT NULL)
                 AND NOT EXISTS (SELECT 1 FROM _stockroom_stash WHERE audit_id = a.Audit_ID)";
    Ok(connection.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
}

/// Puts the rows that batch `audit_id` took back into `table`, and counts them.
pub(crate) fn restore(batch: &Batch<'_>, audit_id: i64, table: &Table) -> Result<u64> {
    let connection = batch.connection;
    let mut restored = 0;
    let mut blocks =
        connection.prepare("SELECT block FROM _stockroom_stash WHERE audit_id = ?1 ORDER BY first_place")?;
    for stored in blocks.query_map([audit_id], |row| row.get::<_, Vec<u8>>(0))? {
        let (mut names, block) = decode(&stored?)?;
        if !table.has_audit_id {
            names.pop();
        }
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        table.require_columns(names.iter().copied().filter(|name| *name != AUDIT_ID))?;
        let mut inserter =
            Inserter::bulk(connection, &Columns { table: &table.sql_name(), bound: &names, fixed: &[] })?;
        inserter.insert_all(&(0..block.len()).collect::<Vec<_>>(), &block)?;
        restored += block.len() as u64;
        batch.warehouse.progress(&table.name, restored, None)?;
    }
    connection.execute("DELETE FROM _stockroom_stash WHERE audit_id = ?1", [audit_id])?;
    Ok(restored)
}

/// Erases the rows at `places`, which ascend, from what was taken from the staging table `source`.
pub(crate) fn erase(
    batch: &Batch<'_>,
    source: &HoldingSource,
    places: impl Iterator<Item = Result<i64>>,
) -> Result<()> {
    let (connection, audit_id, table) = (batch.connection, source.audit_id, &source.name);
    let mut places = places.peekable();
    let mut holder = connection.prepare(
        "SELECT first_place, block FROM _stockroom_stash WHERE audit_id = ?1 AND first_place <= ?2 ORDER BY first_place DESC",
    )?;
    // An undo now brings back fewer of the rows that an earlier batch staged.
    let mut lose = connection.prepare(
        "UPDATE _stockroom_ledger SET change = change + 1
         WHERE audit_id = ?1 AND table_name = ?2 AND owner_id = ?3 AND action = 'taken'",
    )?;
    while let Some(first) = places.next().transpose()? {
        let Some((key, stored)) =
            holder.query_row([audit_id, first], |row| <(i64, Vec<u8>)>::try_from(row)).optional()?
        else {
            continue;
        };
        let (names, block) = decode(&stored)?;
        let last = block.places.last().map_or(0, |place| place.cast_signed());
        let mut erased = vec![first];
        while let Some(Ok(place)) = places.next_if(|place| place.as_ref().is_ok_and(|place| *place <= last)) {
            erased.push(place);
        }
        let (gone, kept): (Vec<usize>, Vec<usize>) =
            (0..block.len()).partition(|row| erased.binary_search(&block.places[*row].cast_signed()).is_ok());
        for row in gone {
            if let Some(Cell::Integer(owner)) = block.row(row).last() {
                lose.execute(params![audit_id, table, owner])?;
                batch.record(table, owner, Action::Discarded, -1)?;
            }
        }
        store(connection, audit_id, key, &encode(&names, &block, kept.into_iter()))?;
    }
    Ok(())
}

/// Fails unless every stored block can be unpacked.
pub(crate) fn check_readable(connection: &Connection) -> Result<()> {
    let mut statement = connection.prepare("SELECT block FROM _stockroom_stash")?;
    let mut blocks = statement.raw_query();
    while let Some(row) = blocks.next()? {
        decode(packed::blob(row.get_ref(0)?)?)?;
    }
    Ok(())
}
