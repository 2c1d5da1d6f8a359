//! The functions that stockroom adds to SQL.

mod arguments;
mod distances;
mod math;
mod percentiles;
#[cfg(test)]
mod tests;

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;

/// Every function here depends on its arguments alone, and changes nothing.
const PURE: FunctionFlags =
    FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC).union(FunctionFlags::SQLITE_INNOCUOUS);

pub(crate) fn register(connection: &Connection) -> rusqlite::Result<()> {
    distances::register(connection)?;
    math::register(connection)?;
    percentiles::register(connection)
}

/// The functions that a standard build of SQLite lacks.
pub(crate) fn own_names() -> impl Iterator<Item = &'static str> {
    percentiles::FUNCTIONS.iter().map(|(name, ..)| *name).chain([distances::GEODIST, distances::GEODIST_SAS])
}
