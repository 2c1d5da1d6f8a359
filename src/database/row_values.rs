//! Reads a statement's values in about half the time that rusqlite takes, which looks each column up three times.
#![expect(unsafe_code, reason = "through rusqlite, reading the values took longer than running the query")]

use std::ptr::{self, NonNull};
use std::slice;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Row, Statement, ffi};

use crate::error::{Error, Result};

/// A running statement.
pub(super) struct RowValues<'s> {
    rows: rusqlite::Rows<'s>,
    statement: NonNull<ffi::sqlite3_stmt>,
}

impl<'s> RowValues<'s> {
    /// `statement` is one of `connection`'s, has columns, and has its parameters bound.
    pub(super) fn of(connection: &Connection, statement: &'s mut Statement<'_>) -> Result<Self> {
        // rusqlite keeps a statement's handle to itself. No other statement has its first name at this address.
        let first_name = statement.column_name(0)?.as_ptr();
        // SAFETY: the connection is open, and SQLite lists only statements that are alive.
        let next = |after| NonNull::new(unsafe { ffi::sqlite3_next_stmt(connection.handle(), after) });
        let handle = std::iter::successors(next(ptr::null_mut()), |handle| next(handle.as_ptr()))
            // SAFETY: as above. A statement without columns gives null.
            .find(|handle| ptr::eq(unsafe { ffi::sqlite3_column_name(handle.as_ptr(), 0) }.cast(), first_name))
            .ok_or_else(|| Error::fault("a statement is not its connection's"))?;
        Ok(Self { rows: statement.raw_query(), statement: handle })
    }

    /// Moves to the next row.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<&Row<'s>>> {
        Ok(self.rows.next()?)
    }

    /// A value of the current row, or NULL where there is none.
    #[inline(always)]
    pub(super) fn get(&mut self, column: usize) -> Result<ValueRef<'_>> {
        // SAFETY: `rows` keeps the statement alive and on this thread. Each value is read as the type that it has,
        // and its bytes stay until the next step, which the borrow of `self` holds off.
        unsafe {
            let value = ffi::sqlite3_column_value(self.statement.as_ptr(), column as i32);
            let bytes = |start: *const u8| match start.is_null() {
                true => Err(no_memory()),
                false => Ok(slice::from_raw_parts(start, ffi::sqlite3_value_bytes(value) as usize)),
            };
            Ok(match ffi::sqlite3_value_type(value) {
                ffi::SQLITE_INTEGER => ValueRef::Integer(ffi::sqlite3_value_int64(value)),
                ffi::SQLITE_FLOAT => ValueRef::Real(ffi::sqlite3_value_double(value)),
                ffi::SQLITE_TEXT => ValueRef::Text(bytes(ffi::sqlite3_value_text(value))?),
                ffi::SQLITE_BLOB if ffi::sqlite3_value_bytes(value) == 0 => ValueRef::Blob(&[]),
                ffi::SQLITE_BLOB => ValueRef::Blob(bytes(ffi::sqlite3_value_blob(value).cast())?),
                _ => ValueRef::Null,
            })
        }
    }
}

#[cold]
fn no_memory() -> Error {
    rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_NOMEM), None).into()
}
