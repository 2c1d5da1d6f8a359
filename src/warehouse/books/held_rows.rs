//! `_stockroom_held`: the rows that are held now, with their values as they came.

use rusqlite::{Connection, params};

use super::held_history;
use super::later_actions::{self, LaterAction};
use super::ledger::Ledger;
use super::sources::{self, HoldingSource};
use crate::database::{BufferedInserter, Columns, Transaction, all_rows};
use crate::error::Result;
use crate::values::Cell;

/// A row in the form in which it is held.
#[derive(Clone, Copy)]
pub(crate) struct HeldForm<'a> {
    pub(crate) place: u64,
    /// JSON: `[[reason, detail or null], …]`.
    pub(crate) reasons: Cell<'a>,
    /// A blob of [`packed`](crate::values::packed) cells.
    pub(crate) cells: Cell<'a>,
    /// NULL unless the row had the wrong number of cells.
    pub(crate) raw: Cell<'a>,
}

/// Holds and releases the rows of one source. Each change to a held row first saves it in the history.
pub(crate) struct Holder<'t> {
    ledger: Ledger<'t>,
    /// The source whose reading fits the rows' cells. A replay has none, as it changes no cell.
    source_id: Option<i64>,
    pub(crate) next_id: i64,
    new_rows: BufferedInserter<'t>,
}

impl<'t> Holder<'t> {
    pub(crate) fn new(transaction: &'t Transaction, audit_id: i64, source_id: Option<i64>) -> Result<Self> {
        let sql =
            "SELECT 1 + max((SELECT coalesce(max(seq), 0) FROM main.sqlite_sequence WHERE name = '_stockroom_held'),
                                  (SELECT coalesce(max(held_id), 0) FROM _stockroom_held))";
        let next_id = transaction.query_row(sql, [], |row| row.get(0))?;
        let bound = &["held_id", "reading_id", "place", "reasons", "cells", "raw"];
        let columns = Columns { table: "main._stockroom_held", bound, fixed: &[] };
        let new_rows = BufferedInserter::new(transaction, &columns)?;
        Ok(Self { ledger: Ledger { transaction, audit_id }, source_id, next_id, new_rows })
    }

    /// Holds a row for the first time, and returns its id.
    pub(crate) fn hold(&mut self, form: HeldForm<'_>) -> Result<i64> {
        let id = self.next_id;
        self.next_id += 1;
        let [held_id, source, place] =
            [id, self.source_id.unwrap_or_default(), form.place.cast_signed()].map(Cell::Integer);
        self.new_rows.push(&[held_id, source, place, form.reasons, form.cells, form.raw]).map(|()| id)
    }

    /// Keeps a row held under its id, with today's reasons and any new values. Returns whether anything changed.
    pub(crate) fn hold_again(&mut self, id: i64, form: HeldForm<'_>) -> Result<bool> {
        if form.raw != Cell::Null {
            return Ok(false);
        }
        let (transaction, reasons) = (self.ledger.transaction, form.reasons);
        if let Some(source_id) = self.source_id {
            held_history::save(self.ledger, &(id..=id), "corrected", None)?;
            let sql =
                "UPDATE _stockroom_held SET reasons = ?2, reading_id = ?3, cells = ?4, raw = NULL WHERE held_id = ?1";
            return transaction.write(sql, params![id, reasons, source_id, form.cells]).map(|()| true);
        }
        let sql = "SELECT 1 FROM _stockroom_held WHERE held_id = ?1 AND reasons = ?2";
        if transaction.prepare_cached(sql)?.exists(params![id, reasons])? {
            return Ok(false);
        }
        held_history::save(self.ledger, &(id..=id), "retried", None)?;
        let sql = "UPDATE _stockroom_held SET reasons = ?2 WHERE held_id = ?1";
        transaction.write(sql, params![id, reasons]).map(|()| true)
    }

    /// Each id comes with its row's position among those that this batch has added to the table, if it is one of them.
    pub(crate) fn release(&self, rows: &[(i64, Option<u64>)]) -> Result<()> {
        for run in rows.chunk_by(|a, b| a.0.checked_add(1) == Some(b.0) && a.1.map(|it| it + 1) == b.1) {
            let ((first, position), (last, _)) = (run[0], run[run.len() - 1]);
            held_history::save(self.ledger, &(first..=last), "released", position)?;
            let sql = "DELETE FROM _stockroom_held WHERE held_id BETWEEN ?1 AND ?2";
            self.ledger.transaction.write(sql, [first, last])?;
        }
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.new_rows.flush()
    }
}

/// Whether the row with this id is held, and whether batch `audit_id` has already changed it.
pub(crate) fn is_held_and_is_changed(connection: &Connection, id: i64, audit_id: i64) -> Result<(bool, bool)> {
    let sql = "SELECT EXISTS (SELECT 1 FROM _stockroom_held WHERE held_id = ?1),
                      EXISTS (SELECT 1 FROM _stockroom_held_history WHERE held_id = ?1 AND audit_id = ?2)";
    Ok(connection.prepare_cached(sql)?.query_row([id, audit_id], |row| row.try_into())?)
}

/// A held row's reading, its packed cells, and whether it had the wrong number of cells.
pub(crate) fn values_of(connection: &Connection, id: i64) -> Result<(i64, Vec<u8>, bool)> {
    let sql = "SELECT reading_id, cells, raw NOT NULL FROM _stockroom_held WHERE held_id = ?1";
    Ok(connection.prepare_cached(sql)?.query_row([id], |row| row.try_into())?)
}

/// How many rows are held now: of one source, or of all.
pub(crate) fn count(connection: &Connection, source: Option<&HoldingSource>) -> Result<u64> {
    let rows = source.map_or("1".to_owned(), HoldingSource::condition);
    let sql = format!("SELECT count(*) FROM _stockroom_held WHERE {rows}");
    Ok(connection.query_row(&sql, [], |row| row.get::<_, i64>(0))?.unsigned_abs())
}

/// How many of the rows that a source holds now have each reason.
pub(crate) fn counts_by_reason(connection: &Connection, source: &HoldingSource) -> Result<Vec<(String, i64)>> {
    let sql = format!(
        "SELECT CAST(reason.value ->> 0 AS TEXT), sum(alike.count)
         FROM (SELECT reasons, count(*) AS count FROM _stockroom_held WHERE {} GROUP BY 1) AS alike
         JOIN json_each(alike.reasons) AS reason GROUP BY 1",
        source.condition()
    );
    all_rows(connection, &sql, [])
}

/// Erases every row that `source` ever held, with its history. Returns how many were still held.
pub(crate) fn give_up_all(transaction: &Transaction, source: &HoldingSource) -> Result<u64> {
    let rows = source.condition();
    transaction.execute(&format!("DELETE FROM _stockroom_held_history WHERE {rows}"), [])?;
    transaction.write("UPDATE _stockroom_sources SET given_up = held_count WHERE source_id = ?1", [source.id])?;
    Ok(transaction.execute(&format!("DELETE FROM _stockroom_held WHERE {rows}"), [])? as u64)
}

/// As `give_up_all` for each source of `table`, and records that batch `audit_id` discarded them.
pub(crate) fn give_up_table(transaction: &Transaction, audit_id: i64, table: &str) -> Result<u64> {
    let mut given_up = 0;
    for source in sources::holding_for_table(transaction, Some(table))? {
        let rows = give_up_all(transaction, &source)?;
        if rows > 0 {
            later_actions::record(transaction, source.audit_id, audit_id, LaterAction::Discarded, Some(rows))?;
        }
        given_up += rows;
    }
    Ok(given_up)
}

/// A held row's stored reasons as a person reads them.
pub(crate) fn describe_reasons(stored: &str) -> String {
    let reasons: Vec<(String, Option<String>)> = serde_json::from_str(stored).unwrap_or_default();
    let describe =
        |(reason, detail): (String, Option<String>)| detail.map_or(reason.clone(), |it| format!("{reason} ({it})"));
    reasons.into_iter().map(describe).collect::<Vec<_>>().join("; ")
}
