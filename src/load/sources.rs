//! The files and staging tables that batches have read, and the guard against reading one twice.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Params, params};

use super::built_in::is_sales_table;
use super::{Reading, Route, Target};
use crate::error::{Error, Result};
use crate::formats::Fingerprint;
use crate::warehouse::audit_log::to_json;
use crate::warehouse::ledger::{SALES_FACTS, SALES_STAGING};

/// A source that has held rows, now or in the past.
#[derive(Clone, Debug)]
pub(crate) struct HoldingSource {
    pub(crate) id: i64,
    pub(crate) audit_id: i64,
    pub(crate) table: String,
    pub(crate) route: Route,
    pub(crate) name: String,
    pub(crate) held_ids: Range<i64>,
    pub(crate) given_up: i64,
}

impl HoldingSource {
    /// Picks its rows from a table with a `held_id`.
    pub(crate) fn condition(&self) -> String {
        format!("held_id >= {} AND held_id < {}", self.held_ids.start, self.held_ids.end)
    }

    /// How many of its rows are held now.
    pub(crate) fn count_held(&self, connection: &Connection) -> Result<u64> {
        let sql = format!("SELECT count(*) FROM _stockroom_held WHERE {}", self.condition());
        Ok(connection.query_row(&sql, [], |row| row.get::<_, i64>(0))?.unsigned_abs())
    }
}

/// The sources that ever held a row and meet `condition`, oldest first.
pub(crate) fn holding(connection: &Connection, condition: &str, parameters: impl Params) -> Result<Vec<HoldingSource>> {
    let sql = format!(
        "SELECT source_id, audit_id, table_name, route, name, first_held_id, first_held_id + held_count, given_up
         FROM _stockroom_sources WHERE held_count > 0 AND ({condition}) ORDER BY source_id"
    );
    let mut statement = connection.prepare(&sql)?;
    let sources = statement.query_map(parameters, |row| {
        let (id, audit_id, table, route, name, first, end, given_up): (_, _, _, String, _, _, _, _) = row.try_into()?;
        Ok(HoldingSource { id, audit_id, table, route: Route::of_stored(&route), name, held_ids: first..end, given_up })
    })?;
    Ok(sources.collect::<Result<_, _>>()?)
}

pub(crate) fn reading(connection: &Connection, source_id: i64) -> Result<Reading> {
    let sql = "SELECT reading FROM _stockroom_sources WHERE source_id = ?1";
    let text: Option<String> = connection.query_row(sql, [source_id], |row| row.get(0)).optional()?;
    serde_json::from_str(&text.unwrap_or_default())
        .map_err(|_| Error::damaged("the record of a loaded file cannot be read"))
}

pub(super) fn add(connection: &Connection, audit_id: i64, target: &Target<'_>, name: &str) -> Result<i64> {
    let sql = "INSERT INTO _stockroom_sources (audit_id, table_name, route, name, is_loaded, reading, first_held_id, held_count)
               VALUES (?1, ?2, ?3, ?4, 1, '', 0, 0)";
    connection.execute(sql, params![audit_id, target.table.name, target.route.as_str(), name])?;
    Ok(connection.last_insert_rowid())
}

pub(super) fn complete(connection: &Connection, source_id: i64, reading: &Reading, held_ids: Range<i64>) -> Result<()> {
    let sql =
        "UPDATE _stockroom_sources SET reading = ?2, first_held_id = ?3, held_count = ?4 - ?3 WHERE source_id = ?1";
    connection.execute(sql, params![source_id, to_json(reading), held_ids.start, held_ids.end])?;
    Ok(())
}

pub(super) fn identify(
    connection: &Connection,
    source_id: i64,
    content: &Fingerprint,
    part: Option<&str>,
) -> Result<()> {
    let sql = "UPDATE _stockroom_sources SET size = ?2, hash = ?3, part = ?4 WHERE source_id = ?1";
    connection.execute(sql, params![source_id, content.size.cast_signed(), content.hash, part])?;
    Ok(())
}

/// Whether a file of this size might be loaded already, so that it is worth hashing before it is read.
pub(super) fn has_size(connection: &Connection, size: u64) -> Result<bool> {
    Ok(connection
        .prepare("SELECT 1 FROM _stockroom_sources WHERE size = ?1 AND is_loaded")?
        .exists([size.cast_signed()])?)
}

/// The first batch whose load of this content is still in `table`.
pub(super) fn loaded_by(
    connection: &Connection,
    table: &str,
    content: &Fingerprint,
    part: Option<&str>,
) -> Result<Option<i64>> {
    let tables = if is_sales_table(table) { [SALES_STAGING, SALES_FACTS] } else { [table, table] };
    let sql = "SELECT min(audit_id) FROM _stockroom_sources
               WHERE size = ?1 AND hash = ?2 AND part IS ?3 AND is_loaded AND table_name IN (?4, ?5)";
    let key = params![content.size.cast_signed(), content.hash, part, tables[0], tables[1]];
    Ok(connection.query_row(sql, key, |row| row.get(0))?)
}

/// The batch that read a source.
pub(crate) fn batch_of(connection: &Connection, source_id: i64) -> Result<i64> {
    Ok(connection
        .query_row("SELECT audit_id FROM _stockroom_sources WHERE source_id = ?1", [source_id], |row| row.get(0))?)
}
