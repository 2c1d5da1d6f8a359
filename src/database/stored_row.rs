//! What SQLite will store for a load's row, worked out before it is written.

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::affinity::Affinity;
use super::bulk_statement::Values;
use super::own_names::AUDIT_ID;
use super::sql_cells::all_rows;
use super::table_storage::rowid_column;
use crate::error::Result;

#[derive(Clone)]
pub(crate) struct StoredRow {
    /// All of the table's but generated ones, in its order.
    pub(crate) columns: Vec<StoredColumn>,
}

#[derive(Clone)]
pub(crate) struct StoredColumn {
    pub(super) name: String,
    origin: Origin,
    pub(crate) affinity: Affinity,
    pub(super) not_null: bool,
    /// As SQL.
    pub(super) default: Option<String>,
}

#[derive(Clone, Copy)]
enum Origin {
    Field(usize),
    Batch(i64),
    Absent,
}

impl StoredRow {
    /// For rows with these `fields`, written by batch `audit_id`. `None` if they leave a column to its default.
    pub(crate) fn of(connection: &Connection, table: &str, fields: &[&str], audit_id: i64) -> Result<Option<Self>> {
        let rowid = rowid_column(connection, table)?;
        let sql = r#"SELECT name, type, "notnull", dflt_value FROM pragma_table_info(?1, 'main')"#;
        let column = |(name, declared, not_null, default): (String, String, bool, Option<String>)| {
            let origin = match fields.iter().position(|field| field.eq_ignore_ascii_case(&name)) {
                Some(field) => Origin::Field(field),
                None if name.eq_ignore_ascii_case(AUDIT_ID) => Origin::Batch(audit_id),
                None => default.is_none().then_some(Origin::Absent)?,
            };
            let affinity = if rowid.as_ref() == Some(&name) { Affinity::Rowid } else { Affinity::of(&declared)? };
            Some(StoredColumn { name, origin, affinity, not_null, default })
        };
        let columns: Option<Vec<_>> = all_rows(connection, sql, [table])?.into_iter().map(column).collect();
        Ok(columns.map(|columns| Self { columns }))
    }
}

impl StoredColumn {
    /// `None` where it cannot be told.
    #[inline(always)]
    pub(crate) fn value<'v>(&self, rows: &'v impl Values, row: usize) -> Option<ValueRef<'v>> {
        self.affinity.stored(self.given(rows, row))
    }

    /// Before SQLite converts it.
    #[inline(always)]
    pub(super) fn given<'v>(&self, rows: &'v impl Values, row: usize) -> ValueRef<'v> {
        match self.origin {
            Origin::Field(field) => rows.value(row, field),
            Origin::Batch(id) => ValueRef::Integer(id),
            Origin::Absent => ValueRef::Null,
        }
    }
}
