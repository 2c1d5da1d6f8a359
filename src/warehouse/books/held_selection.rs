//! Which held rows a command is about, and reading or erasing just those.

use std::collections::BTreeSet;

use rusqlite::{Connection, Row};
use serde::{Deserialize, Serialize};

use super::audit_log::{self, BatchKind};
use super::later_actions::{self, LaterAction};
use super::ledger::Ledger;
use super::sources::{self, HoldingSource};
use super::{steps, taken_rows};
use crate::batch_report::BatchReport;
use crate::database::{Scan, Table, cell_of, first_column};
use crate::error::{Error, Result};
use crate::names::sql_text;
use crate::values::{Block, packed};
use crate::wording::list;

/// A choice among the rows that are held. A row must match all that is set.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldFilter {
    /// The `Audit_ID` or `Batch_ID` of a batch that held them, at first or again, or of its job.
    pub batch: Option<String>,
    /// Their target.
    pub table: Option<String>,
    /// A part of one of their reasons, in any letter case.
    pub reason: Option<String>,
    /// Their `_held_id` is one of these, if there are any. An id that no row ever had is an error.
    #[serde(default, rename = "held_id")]
    pub held_ids: Vec<i64>,
}

/// The chosen rows that one source first held.
pub(crate) struct Selected {
    pub(crate) source: HoldingSource,
    /// Picks them from `_stockroom_held`.
    condition: String,
    /// The readings of their cells: the source's own, and those of corrected files.
    pub(crate) reading_ids: Vec<i64>,
}

impl HeldFilter {
    /// Source by source, oldest first.
    pub(crate) fn select(&self, connection: &Connection) -> Result<Vec<Selected>> {
        for &id in &self.held_ids {
            if sources::first_holder(connection, id)?.is_none() {
                return Err(Error::input(format!("no row was ever held with the id {id}"))
                    .remedy("`stockroom rejects` lists the rows, each with its _held_id."));
            }
        }
        let picks = self.condition(connection, i64::MAX)?;
        let sources = sources::holding_for_table(connection, self.table.as_deref())?;
        if let Some(table) = self.table.as_ref().filter(|_| sources.is_empty()) {
            Table::get(connection, table)?;
        }
        let mut selected = Vec::new();
        for source in sources {
            let condition = format!("{} AND {picks}", source.condition());
            let sql = format!("SELECT DISTINCT reading_id FROM _stockroom_held WHERE {condition}");
            let mut reading_ids: Vec<i64> = first_column(connection, &sql, [])?;
            // With ORDER BY, SQLite would sort all the rows.
            reading_ids.sort_unstable();
            if !reading_ids.is_empty() {
                selected.push(Selected { source, condition, reading_ids });
            }
        }
        Ok(selected)
    }

    /// A remark on those of the chosen ids whose rows have been released or given up.
    pub(crate) fn no_longer_held(&self, connection: &Connection) -> Result<Option<String>> {
        let ids = self.ids_not_held(connection)?;
        Ok((!ids.is_empty()).then(|| format!("no longer held: _held_id {}", list(ids.iter().map(i64::to_string)))))
    }

    pub(crate) fn ids_not_held(&self, connection: &Connection) -> Result<BTreeSet<i64>> {
        let sql = "SELECT value FROM json_each(?1) WHERE value NOT IN (SELECT held_id FROM _stockroom_held)";
        Ok(BTreeSet::from_iter(first_column(connection, sql, [audit_log::to_json(&self.held_ids)])?))
    }

    /// Picks the rows of the batch, the reason and the ids from `_stockroom_held`. `before` ends a chain of replays.
    fn condition(&self, connection: &Connection, before: i64) -> Result<String> {
        let of_batch = match self.batch.as_ref().map(|id| audit_log::find(connection, id)).transpose()? {
            Some((id, batch)) if id < before => held_by(connection, id, &batch)?,
            _ => "1".to_owned(),
        };
        // The reasons as `rejects` shows them.
        let reasons = "SELECT group_concat((value ->> 0) || coalesce(' (' || (value ->> 1) || ')', ''), '; ')
                       FROM json_each(reasons)";
        let of_reason = |reason: &String| format!(" AND instr(lower(({reasons})), lower({}))", sql_text(reason));
        let ids = self.held_ids.iter().map(i64::to_string).collect::<Vec<_>>().join(", ");
        let of_ids = if ids.is_empty() { ids } else { format!(" AND held_id IN ({ids})") };
        Ok(of_batch + &self.reason.as_ref().map(of_reason).unwrap_or_default() + &of_ids)
    }
}

/// The rows that a batch held first, or changed and left held.
fn held_by(connection: &Connection, id: i64, batch: &BatchReport) -> Result<String> {
    let of_sources = |condition: &str| {
        format!(
            "EXISTS (SELECT 1 FROM (SELECT * FROM _stockroom_sources
                                    WHERE held_count > 0 AND first_held_id <= _stockroom_held.held_id
                                    ORDER BY first_held_id DESC LIMIT 1) WHERE {condition})"
        )
    };
    let mut ways = vec![
        of_sources(&format!("audit_id = {id}")),
        format!(
            "EXISTS (SELECT 1 FROM _stockroom_held_history AS h
                     WHERE h.held_id = _stockroom_held.held_id AND h.audit_id = {id})"
        ),
    ];
    for step in steps::of_job(connection, id)? {
        let batch = audit_log::find(connection, &step.to_string())?.1;
        if batch.rows.rejected + batch.rows.unmatched > 0 {
            ways.push(held_by(connection, step, &batch)?);
        }
    }
    // A replay leaves no mark on a row that fails as before, so its own choice is made again.
    let is_replay =
        batch.rows.rejected + batch.rows.unmatched > 0 && audit_log::kind_of(connection, id)? == BatchKind::Replay;
    if let (true, Ok(tried)) = (is_replay, serde_json::from_str::<HeldFilter>(&batch.options)) {
        let table = tried.table.as_ref().map(|table| format!(" AND table_name = {}", sql_text(table)));
        let earlier = of_sources(&format!("audit_id < {id}{}", table.unwrap_or_default()));
        ways.push(format!("{earlier} AND {}", tried.condition(connection, id)?));
    }
    Ok(format!("({})", ways.join(" OR ")))
}

/// What follows a held row's values in a block: its id, its raw text and its reasons.
const EXTRA_CELLS: usize = 3;

impl Selected {
    /// The chosen rows whose `width` cells have this reading.
    pub(crate) fn scan(&self, reading_id: i64, width: usize) -> Scan {
        let sql = format!(
            "SELECT held_id, raw, reasons, cells, place FROM _stockroom_held
             WHERE {} AND reading_id = {reading_id} ORDER BY held_id",
            self.condition
        );
        Scan { sql, width: width + EXTRA_CELLS, push_row: push_held_row }
    }

    pub(crate) fn ids(&self, connection: &Connection) -> Result<Vec<i64>> {
        first_column(connection, &format!("SELECT held_id FROM _stockroom_held WHERE {}", self.condition), [])
    }

    /// Whether any of them had the wrong number of cells.
    pub(crate) fn has_raw(&self, connection: &Connection) -> Result<bool> {
        let sql = format!("SELECT 1 FROM _stockroom_held WHERE {} AND raw NOT NULL", self.condition);
        Ok(connection.prepare(&sql)?.exists([])?)
    }
}

fn push_held_row(row: &Row<'_>, _: u64, block: &mut Block) -> Result<()> {
    let mut cells = row.get_ref(3)?.as_blob().map_err(|_| packed::unreadable())?;
    packed::unpack_row(&mut cells, block.width() - EXTRA_CELLS, &mut block.cells)?;
    for column in 0..EXTRA_CELLS {
        block.cells.push(cell_of(row.get_ref(column)?));
    }
    block.end_row(row.get::<_, i64>(4)?.cast_unsigned());
    Ok(())
}

/// Gives the chosen rows up, and overwrites every copy of them. Returns how many they were.
pub(crate) fn erase(ledger: Ledger<'_>, selected: &[Selected]) -> Result<u64> {
    let transaction = ledger.transaction;
    transaction.execute_batch(
        "PRAGMA secure_delete = ON;
         CREATE TEMP TABLE _stockroom_doomed (held_id INTEGER PRIMARY KEY, place)",
    )?;
    taken_rows::wipe_free_pages(transaction)?;
    let erased = selected.iter().map(|selected| list_for_erasing(ledger, selected)).sum::<Result<u64>>()?;
    // Deleting row by row moves others between pages, which leaves copies of them in the gaps.
    for table in ["_stockroom_held", "_stockroom_held_history"] {
        transaction.execute_batch(&format!(
            "CREATE TEMP TABLE _stockroom_kept AS
                 SELECT * FROM {table} WHERE held_id NOT IN (SELECT held_id FROM temp._stockroom_doomed);
             DELETE FROM {table};
             INSERT INTO {table} SELECT * FROM temp._stockroom_kept;
             DROP TABLE temp._stockroom_kept"
        ))?;
    }
    transaction.execute_batch("DROP TABLE temp._stockroom_doomed")?;
    Ok(erased)
}

/// Lists one source's rows, counts them as given up, and erases them from what was taken from staging.
fn list_for_erasing(ledger: Ledger<'_>, Selected { source, condition, .. }: &Selected) -> Result<u64> {
    let transaction = ledger.transaction;
    let sql =
        format!("INSERT INTO temp._stockroom_doomed SELECT held_id, place FROM _stockroom_held WHERE {condition}");
    let rows = transaction.execute(&sql, [])? as u64;
    if taken_rows::staging_of(transaction, source.audit_id)?.is_some() {
        let sql = format!("SELECT place FROM temp._stockroom_doomed WHERE {} ORDER BY held_id", source.condition());
        let mut places = transaction.prepare(&sql)?;
        taken_rows::erase(ledger, source, places.query_map([], |row| row.get(0))?.map(|place| Ok(place?)))?;
    }
    let sql = "UPDATE _stockroom_sources SET given_up = given_up + ?2 WHERE source_id = ?1";
    transaction.write(sql, [source.id, rows.cast_signed()])?;
    later_actions::record(transaction, source.audit_id, ledger.audit_id, LaterAction::Discarded, Some(rows))?;
    Ok(rows)
}

/// The tables of `selected`, each once.
pub(crate) fn tables_of(selected: &[Selected]) -> Vec<&str> {
    let mut tables: Vec<&str> = Vec::new();
    for table in selected.iter().map(|it| it.source.table.as_str()) {
        if !tables.iter().any(|known| known.eq_ignore_ascii_case(table)) {
            tables.push(table);
        }
    }
    tables
}
