//! Tells SQL that cannot be compiled from a warehouse that cannot be read.

use rusqlite::Connection;

use crate::error::{Error, ErrorKind, Result};

pub(crate) const NO_TABLE: &str = "no such table: ";
pub(crate) const QUOTE_DOTTED_NAME: &str = "Put a table's name that has a dot in double quotes.";

/// Whether SQLite lacks a table because it took the start of a name such as `gold.sales` for a database.
pub(crate) fn lacks_dotted_table(error: &Error) -> bool {
    error.message().strip_prefix(NO_TABLE).is_some_and(|name| name.contains('.') && !name.starts_with("main."))
}

/// What is wrong with `sql`, which is not run.
pub(crate) fn compile_error(connection: &Connection, sql: &str) -> Result<Option<String>> {
    match connection.prepare(sql).map_err(Error::from) {
        Ok(_) => Ok(None),
        Err(error) if error.kind() == ErrorKind::Input || error.message().starts_with(NO_TABLE) => {
            Ok(Some(error.message().to_owned()))
        }
        Err(error) => Err(error),
    }
}
