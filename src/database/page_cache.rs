//! The size of SQLite's page cache.

use rusqlite::Connection;

use super::table_storage::has_index;
use crate::error::Result;

const USUAL_MIB: i64 = 16;
/// Keys come in any order. For two million of them this took about half the time of the usual size.
const INDEXED_MIB: i64 = 64;

pub(super) fn set_usual(connection: &Connection) -> Result<()> {
    set(connection, USUAL_MIB)
}

fn set(connection: &Connection, mib: i64) -> Result<()> {
    Ok(connection.pragma_update(None, "cache_size", -mib * 1024)?)
}

/// Keeps the cache larger while a table with an index is written.
pub(crate) struct RoomForIndexes<'c>(&'c Connection);

impl<'c> RoomForIndexes<'c> {
    pub(crate) fn of(connection: &'c Connection, table: &str) -> Result<Option<Self>> {
        has_index(connection, table)?.then(|| set(connection, INDEXED_MIB).map(|()| Self(connection))).transpose()
    }
}

impl Drop for RoomForIndexes<'_> {
    fn drop(&mut self) {
        // Any size gives the same results.
        set_usual(self.0).ok();
    }
}
