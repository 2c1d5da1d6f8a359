//! How SQLite stores a table of the warehouse, which decides whether a fast path applies to it.

use rusqlite::Connection;

use super::sql_cells::first_column;
use crate::error::Result;

/// The name of its `INTEGER PRIMARY KEY`, which is another name for the rowid.
pub(crate) fn rowid_column(connection: &Connection, table: &str) -> Result<Option<String>> {
    // Any other primary key has an index of its own.
    let sql = "SELECT name FROM pragma_table_info(?1, 'main')
               WHERE pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1, 'main') WHERE origin = 'pk')";
    Ok(first_column(connection, sql, [table])?.pop())
}

pub(crate) fn has_index(connection: &Connection, table: &str) -> Result<bool> {
    Ok(connection.prepare_cached("SELECT 1 FROM pragma_index_list(?1, 'main')")?.exists([table])?)
}

/// The hidden columns of a virtual table count too.
pub(crate) fn has_generated_columns(connection: &Connection, table: &str) -> Result<bool> {
    Ok(connection.prepare_cached("SELECT 1 FROM pragma_table_xinfo(?1, 'main') WHERE hidden")?.exists([table])?)
}
