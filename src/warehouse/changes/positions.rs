//! Counts the rows below each of a rising series of rowids, in one pass over the table.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};

use super::shape::Shape;
use crate::error::Result;

pub(super) struct Positions<'c> {
    between: Statement<'c>,
    rowid: i64,
    count: i64,
}

impl<'c> Positions<'c> {
    /// `None` for a table whose rowids last.
    pub(super) fn of(connection: &'c Connection, shape: &Shape) -> Result<Option<Self>> {
        let (Some(rowid), true) = (shape.rowid("t"), shape.can_be_renumbered(connection)?) else { return Ok(None) };
        let sql = format!("SELECT count(*) FROM {} AS t WHERE {rowid} >= ?1 AND {rowid} < ?2", shape.sql_name());
        Ok(Some(Self { between: connection.prepare(&sql)?, rowid: i64::MIN, count: 0 }))
    }

    pub(super) fn at(&mut self, rowid: ValueRef<'_>) -> Result<ValueRef<'static>> {
        let rowid = rowid.as_i64().unwrap_or(self.rowid);
        self.count += self.between.query_row([self.rowid, rowid], |row| row.get::<_, i64>(0))?;
        self.rowid = rowid;
        Ok(ValueRef::Integer(self.count))
    }
}
