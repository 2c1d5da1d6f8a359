//! Which held rows a command is about.

use rusqlite::Connection;
use serde::Serialize;

use crate::error::Result;
use crate::load::sources::{self, HoldingSource};
use crate::names::sql_text;
use crate::warehouse::{Table, audit_log};

/// A choice among the rows that are held. A row must match all that is set.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct HeldRows {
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

impl HeldRows {
    /// Source by source, oldest first.
    pub(super) fn select(&self, connection: &Connection) -> Result<Vec<Selected>> {
        let batch = self.batch.as_ref().map(|id| audit_log::find(connection, id)).transpose()?.map(|(id, _)| id);
        let sources = sources::holding(connection, "?1 IS NULL OR table_name = ?1", [&self.table])?;
        if let Some(table) = self.table.as_ref().filter(|_| sources.is_empty()) {
            Table::get(connection, table)?;
        }
        let mut selected = Vec::new();
        for source in sources {
            let mut condition = source.condition();
            if let Some(batch) = batch.filter(|batch| *batch != source.audit_id) {
                condition += &format!(
                    " AND EXISTS (SELECT 1 FROM _stockroom_held_history AS h
                                  WHERE h.held_id = _stockroom_held.held_id AND h.audit_id = {batch})"
                );
            }
            if let Some(reason) = &self.reason {
                condition += &format!(
                    " AND EXISTS (SELECT 1 FROM json_tree(reasons) WHERE instr(lower(atom), lower({})))",
                    sql_text(reason)
                );
            }
            let sql = format!("SELECT DISTINCT reading_id FROM _stockroom_held WHERE {condition} ORDER BY 1");
            let reading_ids: Vec<i64> =
                connection.prepare(&sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
            if !reading_ids.is_empty() {
                selected.push(Selected { source, condition, reading_ids });
            }
        }
        Ok(selected)
    }
}

impl Selected {
    /// One feed for each reading.
    pub(super) fn feeds(&self, connection: &Connection) -> Result<Vec<crate::load::Feed>> {
        let feed = |id: &i64| {
            let condition = format!("{} AND reading_id = {id}", self.condition);
            Ok(crate::load::Feed::of_held(&self.source.name, sources::reading(connection, *id)?, &condition))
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
