//! The tables, indexes and views that the migrations make, and which of them a warehouse should have.

use rusqlite::Connection;

use super::migrate::{model_of, version};
use super::own_names::is_protected;
use super::sql_cells::all_rows;
use crate::error::Result;

/// An empty table, which only a bare warehouse has.
pub(super) const BARE_SIGN: &str = "_stockroom_bare";

pub(crate) fn is_bare(connection: &Connection) -> Result<bool> {
    Ok(connection.prepare_cached("SELECT 1 FROM main.sqlite_schema WHERE name = ?1")?.exists([BARE_SIGN])?)
}

/// A table, index or view of the built-in schema.
pub(crate) struct BuiltIn {
    pub(crate) name: String,
    pub(crate) is_index: bool,
    /// The table or view that it is or belongs to.
    pub(crate) table: String,
    /// Whether it belongs to a procedure, rather than to the books.
    pub(crate) is_for_procedure: bool,
    pub(crate) sql: String,
}

/// What a new warehouse of this one's format has, in the order of creation.
pub(super) fn built_ins(connection: &Connection) -> Result<Vec<BuiltIn>> {
    let sql = "SELECT name, type = 'index', tbl_name, sql FROM sqlite_schema
               WHERE sql NOT NULL AND name NOT GLOB 'sqlite_*' ORDER BY rowid";
    let objects = all_rows::<(_, _, String, _)>(&model_of(version(connection)?)?, sql, [])?.into_iter();
    Ok(objects
        .map(|(name, is_index, of, sql)| BuiltIn {
            name,
            is_index,
            is_for_procedure: !is_protected(&of),
            table: of,
            sql,
        })
        .collect())
}

/// Those of `built_ins` that this warehouse should have, and lacks.
pub(crate) fn missing_built_ins(connection: &Connection) -> Result<Vec<BuiltIn>> {
    let mut present = connection.prepare("SELECT 1 FROM sqlite_schema WHERE name = ?1 COLLATE NOCASE")?;
    let (is_bare, mut missing) = (is_bare(connection)?, Vec::new());
    for object in built_ins(connection)? {
        if !(is_bare && object.is_for_procedure || present.exists([&object.name])?) {
            missing.push(object);
        }
    }
    Ok(missing)
}
