//! Held rows: holding, releasing and giving them up, and their rows in `dq_failures`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use rusqlite::{Connection, params};

use super::held_form::HeldForm;
use super::inserter::{Columns, Inserter};
use super::sources::{self, HoldingSource};
use super::{Chunk, Finding, Verdict, packed};
use crate::error::Result;
use crate::names::sql_text;
use crate::values::{Block, Cell, Cells};
use crate::warehouse::{AUDIT_ID, Batch, Table};

/// The columns that a held row and its history share, after `held_id`.
pub(crate) const STATE: &str = "reading_id, place, reasons, cells, raw";

/// Holds the rows of one source.
pub(super) struct Holder<'c> {
    connection: &'c Connection,
    audit_id: i64,
    /// The source whose reading fits the rows' cells. A replay has none, as it changes no cell.
    source_id: Option<i64>,
    /// The field with the id that `dq_failures` shows.
    transaction_field: Option<usize>,
    pub(super) next_id: i64,
    held: Buffered<'c>,
    failures: Buffered<'c>,
}

/// Rows that wait to be inserted together.
struct Buffered<'c> {
    inserter: Inserter<'c>,
    rows: Block,
}

impl<'c> Buffered<'c> {
    fn new(connection: &'c Connection, columns: &Columns<'_>) -> Result<Self> {
        let mut rows = Block::default();
        rows.reset(columns.bound.len());
        Ok(Self { inserter: Inserter::bulk(connection, columns)?, rows })
    }

    fn push(&mut self, row: &[Cell<'_>]) -> Result<()> {
        row.iter().for_each(|cell| self.rows.cells.push(*cell));
        self.rows.end_row(0);
        if self.rows.is_full() { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.inserter.insert_all(&(0..self.rows.len()).collect::<Vec<_>>(), &self.rows)?;
        self.rows.reset(self.rows.width());
        Ok(())
    }
}

impl<'c> Holder<'c> {
    pub(super) fn new(
        batch: &Batch<'c>,
        table: &str,
        source_id: Option<i64>,
        transaction_field: Option<usize>,
    ) -> Result<Self> {
        let connection = batch.connection;
        let last_id =
            "SELECT max((SELECT coalesce(max(seq), 0) FROM main.sqlite_sequence WHERE name = '_stockroom_held'),
                                  (SELECT coalesce(max(held_id), 0) FROM _stockroom_held))";
        let bound = ["held_id", "reading_id", "place", "reasons", "cells", "raw"];
        let held = Columns { table: "main._stockroom_held", bound: &bound, fixed: &[] };
        let fixed = [
            ("Logged_Timestamp", sql_text(&batch.report.start_time)),
            ("Batch_ID", sql_text(&batch.report.batch_id)),
            ("Table_Name", sql_text(table)),
        ];
        let failures = Columns {
            table: "main.dq_failures",
            bound: &["Transaction_ID", "Failure_Reason", "Held_ID"],
            fixed: &fixed,
        };
        Ok(Self {
            connection,
            audit_id: batch.id,
            source_id,
            transaction_field,
            next_id: connection.query_row(last_id, [], |row| row.get::<_, i64>(0))? + 1,
            held: Buffered::new(connection, &held)?,
            failures: Buffered::new(connection, &failures)?,
        })
    }

    /// Holds a row for the first time. `findings` are all of that row's.
    pub(super) fn hold(&mut self, chunk: &Chunk, findings: &[Finding], form: HeldForm<'_>) -> Result<()> {
        let id = self.next_id;
        self.next_id += 1;
        let [held_id, source, place] =
            [id, self.source_id.unwrap_or_default(), form.place.cast_signed()].map(Cell::Integer);
        self.held.push(&[held_id, source, place, form.reasons, form.cells, form.raw])?;
        findings.iter().filter(|finding| is_failure(finding)).try_for_each(|finding| self.log(id, chunk, finding))
    }

    /// Keeps a row held under its id, with today's reasons and any new values. Returns whether it has new values.
    pub(super) fn hold_again(
        &mut self,
        id: i64,
        chunk: &Chunk,
        findings: &[Finding],
        form: HeldForm<'_>,
    ) -> Result<bool> {
        if form.raw != Cell::Null {
            return Ok(false);
        }
        let (connection, reasons) = (self.connection, form.reasons);
        if let Some(source_id) = self.source_id {
            self.remember(id, "corrected", None)?;
            let sql =
                "UPDATE _stockroom_held SET reasons = ?2, reading_id = ?3, cells = ?4, raw = NULL WHERE held_id = ?1";
            connection.prepare_cached(sql)?.execute(params![id, reasons, source_id, form.cells])?;
        } else {
            let sql = "SELECT 1 FROM _stockroom_held WHERE held_id = ?1 AND reasons = ?2";
            if connection.prepare_cached(sql)?.exists(params![id, reasons])? {
                return Ok(false);
            }
            self.remember(id, "retried", None)?;
            connection
                .prepare_cached("UPDATE _stockroom_held SET reasons = ?2 WHERE held_id = ?1")?
                .execute(params![id, reasons])?;
        }
        let mut logged =
            connection.prepare_cached("SELECT 1 FROM dq_failures WHERE Held_ID = ?1 AND Failure_Reason = ?2")?;
        for finding in findings.iter().filter(|finding| is_failure(finding)) {
            if !logged.exists(params![id, finding.reason])? {
                self.log(id, chunk, finding)?;
            }
        }
        Ok(self.source_id.is_some())
    }

    /// `position` is the row's among those that this batch has added to the table.
    pub(super) fn release(&self, id: i64, position: Option<u64>) -> Result<()> {
        self.remember(id, "released", position)?;
        self.connection.prepare_cached("DELETE FROM _stockroom_held WHERE held_id = ?1")?.execute([id])?;
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.held.flush()?;
        self.failures.flush()
    }

    fn remember(&self, id: i64, outcome: &str, position: Option<u64>) -> Result<()> {
        let sql = "INSERT OR FAIL INTO _stockroom_held_history
                   SELECT held_id, ?2, ?3, ?4, reading_id, place, reasons, cells, raw FROM _stockroom_held WHERE held_id = ?1";
        self.connection.prepare_cached(sql)?.execute(params![
            id,
            self.audit_id,
            outcome,
            position.map(u64::cast_signed)
        ])?;
        Ok(())
    }

    fn log(&mut self, id: i64, chunk: &Chunk, finding: &Finding) -> Result<()> {
        let transaction = self.transaction_field.map_or(Cell::Null, |field| chunk.value(finding.row, field));
        self.failures.push(&[transaction, Cell::Text(&finding.reason), Cell::Integer(id)])
    }
}

/// An unmatched row broke no rule, so the old system's DQ table never had it.
pub(super) fn is_failure(finding: &Finding) -> bool {
    matches!(finding.verdict, Verdict::Wrong | Verdict::Rejected)
}

/// Erases every row that `source` ever held, with its history. Returns how many were still held.
pub(crate) fn give_up_all(connection: &Connection, source: &HoldingSource) -> Result<u64> {
    let rows = source.condition();
    connection.execute(&format!("DELETE FROM _stockroom_held_history WHERE {rows}"), [])?;
    connection.execute("UPDATE _stockroom_sources SET given_up = held_count WHERE source_id = ?1", [source.id])?;
    Ok(connection.execute(&format!("DELETE FROM _stockroom_held WHERE {rows}"), [])? as u64)
}

/// As `give_up_all` for each source of `table`, and adds that to their batches' stories.
pub(super) fn give_up_table(batch: &Batch<'_>, table: &str) -> Result<u64> {
    let mut given_up = 0;
    for source in sources::holding(batch.connection, "table_name = ?1", [table])? {
        let rows = give_up_all(batch.connection, &source)?;
        if rows > 0 {
            batch.record_sequel(source.audit_id, "discarded", Some(rows.cast_signed()))?;
        }
        given_up += rows;
    }
    Ok(given_up)
}

/// For the rows of `table` that a replay or a corrected file wrote, the batch that first held each, by rowid.
pub(crate) fn first_batches(connection: &Connection, table: &Table) -> Result<HashMap<i64, i64>> {
    let mut by_position: HashMap<i64, HashMap<i64, i64>> = HashMap::new();
    for source in sources::holding(connection, "table_name = ?1", [&table.name])? {
        let sql = format!(
            "SELECT audit_id, position FROM _stockroom_held_history WHERE {} AND position NOT NULL",
            source.condition()
        );
        for released in connection.prepare(&sql)?.query_map([], |row| <(i64, i64)>::try_from(row))? {
            let (batch, position) = released?;
            by_position.entry(batch).or_default().insert(position, source.audit_id);
        }
    }
    let mut by_rowid = HashMap::new();
    for (batch, first_batches) in by_position.into_iter().filter(|_| table.has_audit_id) {
        let sql = format!("SELECT _rowid_ FROM {} WHERE {AUDIT_ID} = ?1 ORDER BY _rowid_", table.sql_name());
        for (position, rowid) in (0..).zip(connection.prepare(&sql)?.query_map([batch], |row| row.get::<_, i64>(0))?) {
            let rowid = rowid?;
            by_rowid.extend(first_batches.get(&position).map(|first| (rowid, *first)));
        }
    }
    Ok(by_rowid)
}

/// Fails unless every held row can be unpacked by its reading.
pub(crate) fn check_readable(connection: &Connection) -> Result<()> {
    let mut widths = HashMap::new();
    let mut statement = connection.prepare("SELECT reading_id, cells FROM _stockroom_held")?;
    let (mut rows, mut cells) = (statement.raw_query(), Cells::default());
    while let Some(row) = rows.next()? {
        let width = match widths.entry(row.get::<_, i64>(0).map_err(|_| packed::unreadable())?) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let width = sources::reading(connection, *new.key())?.columns.len();
                *new.insert(width)
            }
        };
        cells.clear();
        packed::unpack_row(&mut packed::blob(row.get_ref(1)?)?, width, &mut cells)?;
    }
    Ok(())
}
