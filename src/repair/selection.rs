//! Which held rows a command is about.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use crate::batch_report::BatchReport;
use crate::error::Result;
use crate::load::sources::{self, HoldingSource};
use crate::names::sql_text;
use crate::warehouse::{Table, audit_log};

/// A choice among the rows that are held. A row must match all that is set.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldFilter {
    /// The `Audit_ID` or `Batch_ID` of a batch that held them, at first or again.
    pub batch: Option<String>,
    /// Their target.
    pub table: Option<String>,
    /// A part of one of their reasons, in any letter case.
    pub reason: Option<String>,
}

/// The chosen rows that one source first held.
pub(super) struct Selected {
    pub(super) source: HoldingSource,
    /// Picks them from `_stockroom_held`.
    pub(super) condition: String,
    /// The readings of their cells: the source's own, and those of corrected files.
    pub(super) reading_ids: Vec<i64>,
}

impl HeldFilter {
    /// Source by source, oldest first.
    pub(super) fn select(&self, connection: &Connection) -> Result<Vec<Selected>> {
        let picks = self.condition(connection, i64::MAX)?;
        let sources = sources::holding(connection, "?1 IS NULL OR table_name = ?1", [&self.table])?;
        if let Some(table) = self.table.as_ref().filter(|_| sources.is_empty()) {
            Table::get(connection, table)?;
        }
        let mut selected = Vec::new();
        for source in sources {
            let condition = format!("{} AND {picks}", source.condition());
            let sql = format!("SELECT DISTINCT reading_id FROM _stockroom_held WHERE {condition} ORDER BY 1");
            let reading_ids: Vec<i64> =
                connection.prepare(&sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
            if !reading_ids.is_empty() {
                selected.push(Selected { source, condition, reading_ids });
            }
        }
        Ok(selected)
    }

    /// Picks the rows of the batch and the reason from `_stockroom_held`. `before` ends a chain of replays.
    fn condition(&self, connection: &Connection, before: i64) -> Result<String> {
        let of_batch = match self.batch.as_ref().map(|id| audit_log::find(connection, id)).transpose()? {
            Some((id, batch)) if id < before => held_by(connection, id, &batch)?,
            _ => "1".to_owned(),
        };
        // The reasons as `rejects` shows them.
        let reasons = "SELECT group_concat((value ->> 0) || coalesce(' (' || (value ->> 1) || ')', ''), '; ')
                       FROM json_each(reasons)";
        let of_reason = |reason: &String| format!(" AND instr(lower(({reasons})), lower({}))", sql_text(reason));
        Ok(of_batch + &self.reason.as_ref().map(of_reason).unwrap_or_default())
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
    // A replay leaves no mark on a row that fails as before, so its own choice is made again.
    let is_replay = batch.procedure_name == "replay" && batch.rows.rejected + batch.rows.unmatched > 0;
    if let (true, Ok(tried)) = (is_replay, serde_json::from_str::<HeldFilter>(&batch.options)) {
        let table = tried.table.as_ref().map(|table| format!(" AND table_name = {}", sql_text(table)));
        let earlier = of_sources(&format!("audit_id < {id}{}", table.unwrap_or_default()));
        ways.push(format!("{earlier} AND {}", tried.condition(connection, id)?));
    }
    Ok(format!("({})", ways.join(" OR ")))
}

impl Selected {
    /// One feed for each reading.
    pub(super) fn feeds(&self, connection: &Connection) -> Result<Vec<crate::load::Feed>> {
        let feed = |id: &i64| {
            let held_by = sources::batch_of(connection, *id)?;
            let condition = format!("{} AND reading_id = {id}", self.condition);
            Ok(crate::load::Feed::of_held(&self.source.name, sources::reading(connection, *id)?, held_by, &condition))
        };
        self.reading_ids.iter().map(feed).collect()
    }
}

/// The tables of `selected`, each once.
pub(super) fn tables_of(selected: &[Selected]) -> Vec<&str> {
    let mut tables: Vec<&str> = Vec::new();
    for table in selected.iter().map(|it| it.source.table.as_str()) {
        if !tables.iter().any(|known| known.eq_ignore_ascii_case(table)) {
            tables.push(table);
        }
    }
    tables
}
