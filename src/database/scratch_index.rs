//! Indexes that a batch makes on users' tables for its own lookups, and drops before it ends.

use rusqlite::Connection;

use super::sql_cells::first_column;
use crate::error::Result;
use crate::names::sql_name;

const PREFIX: &str = "_stockroom_scratch_";

/// `terms` are SQL. Returns the index's name.
pub(crate) fn create(connection: &Connection, table: &str, terms: &str) -> Result<String> {
    let name = format!("{PREFIX}{}", uuid::Uuid::new_v4().simple());
    connection.execute_batch(&format!("CREATE INDEX main.{name} ON {} ({terms})", sql_name(table)))?;
    Ok(name)
}

pub(crate) fn remove(connection: &Connection, name: &str) -> Result<()> {
    Ok(connection.execute_batch(&format!("DROP INDEX main.{}", sql_name(name)))?)
}

pub(super) fn remove_all(connection: &Connection) -> Result<()> {
    let sql = "SELECT name FROM main.sqlite_schema WHERE type = 'index' AND name GLOB ?1 || '*'";
    first_column::<String>(connection, sql, [PREFIX])?.iter().try_for_each(|name| remove(connection, name))
}
