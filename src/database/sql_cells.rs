//! Cells and rows to and from SQLite.

use rusqlite::types::{FromSql, ToSqlOutput, ValueRef};
use rusqlite::{Connection, Params, Row, Statement, ToSql};

use super::row_values::RowValues;
use crate::error::Result;
use crate::output::{Output, OutputColumn, Pending};
use crate::values::{Cell, ColumnType, packed};

impl ToSql for Cell<'_> {
    #[inline(always)]
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(stored_form(*self)))
    }
}

#[inline(always)]
pub(crate) fn stored_form(cell: Cell<'_>) -> ValueRef<'_> {
    match cell {
        Cell::Null => ValueRef::Null,
        Cell::Integer(number) => ValueRef::Integer(number),
        Cell::Boolean(truth) => ValueRef::Integer(truth.into()),
        Cell::Real(number) => ValueRef::Real(number),
        Cell::Text(text) | Cell::Decimal(text) | Cell::Date(text) | Cell::Timestamp(text) => {
            ValueRef::Text(text.as_bytes())
        }
        Cell::Blob(bytes) => ValueRef::Blob(bytes),
    }
}

/// Packs a value so that it unpacks exactly as it is stored.
#[inline(always)]
pub(crate) fn pack_stored(value: ValueRef<'_>, out: &mut Vec<u8>) {
    match value {
        ValueRef::Null => packed::pack_null(out),
        ValueRef::Integer(number) => packed::pack_integer(number, out),
        ValueRef::Real(number) => packed::pack_real(number, out),
        ValueRef::Text(bytes) => packed::pack_any_text(bytes, out),
        ValueRef::Blob(bytes) => packed::pack(Cell::Blob(bytes), out),
    }
}

#[inline(always)]
pub(crate) fn unpack_stored<'a>(bytes: &mut &'a [u8]) -> Option<ValueRef<'a>> {
    packed::unpack_any_text(bytes).map(ValueRef::Text).or_else(|| packed::try_unpack(bytes).map(stored_form))
}

/// Text that is not UTF-8, which another client may have stored, becomes a blob and keeps its bytes.
#[inline(always)]
pub(crate) fn cell_of(value: ValueRef<'_>) -> Cell<'_> {
    match value {
        ValueRef::Null => Cell::Null,
        ValueRef::Integer(number) => Cell::Integer(number),
        ValueRef::Real(number) => Cell::Real(number),
        ValueRef::Text(bytes) => std::str::from_utf8(bytes).map_or(Cell::Blob(bytes), Cell::Text),
        ValueRef::Blob(bytes) => Cell::Blob(bytes),
    }
}

/// A query's rows, each as a tuple.
pub(crate) fn all_rows<T>(connection: &Connection, sql: &str, parameters: impl Params) -> Result<Vec<T>>
where
    T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
{
    Ok(connection.prepare_cached(sql)?.query_map(parameters, |row| row.try_into())?.collect::<Result<_, _>>()?)
}

pub(crate) fn first_column<T: FromSql>(connection: &Connection, sql: &str, parameters: impl Params) -> Result<Vec<T>> {
    Ok(connection.prepare(sql)?.query_map(parameters, |row| row.get(0))?.collect::<Result<_, _>>()?)
}

/// Runs a statement whose parameters are bound, and writes its rows.
pub(crate) fn write_rows(
    connection: &Connection,
    statement: &mut Statement<'_>,
    output: Output<'_>,
) -> Result<Pending> {
    let columns: Vec<OutputColumn> = statement
        .columns()
        .map(|column| OutputColumn::new(column.name(), column.decl_type().map(ColumnType::of_declared)))
        .collect();
    let mut rows = RowValues::of(connection, statement)?;
    // Most errors come with the first row, and then no header should have gone out. That step may also compile the
    // statement again, with fewer columns.
    let mut has_row = rows.next()?.map(|row| row.get_ref(columns.len() - 1)).transpose()?.is_some();
    let mut writer = output.start(&columns)?;
    while has_row {
        writer.row_with(|cells| {
            for column in 0..columns.len() {
                cells.push(cell_of(rows.get(column)?));
            }
            Ok(())
        })?;
        has_row = rows.next()?.is_some();
    }
    writer.finish()
}
