//! SQL functions that only stockroom's own statements call.

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags, SqlFnOutput};

use crate::error::Result;

/// Adds a function of any number of arguments. One that is there already stays, since replacing it would make
/// SQLite compile every statement again.
pub(crate) fn add_own_function<T: SqlFnOutput>(
    connection: &Connection,
    name: &str,
    function: impl Fn(&mut Context<'_>) -> rusqlite::Result<T> + Send + 'static,
) -> Result<()> {
    if connection.prepare(&format!("SELECT {name}(0)")).is_err() {
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
        connection.create_scalar_function(name, -1, flags, function)?;
    }
    Ok(())
}
