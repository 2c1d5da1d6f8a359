//! A statement that binds text without copying it.
//!
//! rusqlite copies each text into an allocation of SQLite's. Binding it in place needs SQLite's C interface,
//! and took about a sixth off the imports of a benchmark with much text and a tenth off bare inserts of narrow rows.
#![expect(unsafe_code, reason = "rusqlite cannot bind text in place")]

use std::ffi::{CStr, CString, c_int};
use std::ptr;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ffi};

use super::sql_cells::stored_form;
use crate::values::Block;

pub(crate) struct BulkStatement<'c> {
    connection: &'c Connection,
    statement: *mut ffi::sqlite3_stmt,
    parameters: c_int,
}

impl<'c> BulkStatement<'c> {
    /// `sql` is one statement that returns no rows.
    pub(crate) fn prepare(connection: &'c Connection, sql: &str) -> rusqlite::Result<Self> {
        let sql = CString::new(sql)?;
        let mut bulk = Self { connection, statement: ptr::null_mut(), parameters: 0 };
        // SAFETY: the connection is open for as long as it is borrowed, and `sql` ends in a zero byte.
        // A failure leaves the statement null, which the count and `drop` both accept.
        let code = unsafe {
            let code =
                ffi::sqlite3_prepare_v2(connection.handle(), sql.as_ptr(), -1, &mut bulk.statement, ptr::null_mut());
            bulk.parameters = ffi::sqlite3_bind_parameter_count(bulk.statement);
            code
        };
        if code == ffi::SQLITE_OK { Ok(bulk) } else { Err(bulk.last_error()) }
    }

    /// Runs it once, with `width` parameters from each of `rows`.
    #[inline]
    pub(crate) fn execute(&mut self, values: &impl Values, rows: &[usize], width: usize) -> rusqlite::Result<()> {
        let mut bound = 0;
        for row in rows {
            for column in 0..width {
                bound += 1;
                if self.bind(bound, values.value(*row, column)) != ffi::SQLITE_OK {
                    return Err(self.last_error());
                }
            }
        }
        if bound != self.parameters {
            return Err(rusqlite::Error::InvalidParameterCount(bound as usize, self.parameters as usize));
        }
        // SAFETY: every parameter was bound just now, from `values`, which is borrowed until we return.
        // The pointers that stay bound afterwards are not read again: the next run binds them all anew.
        let is_done = unsafe { ffi::sqlite3_step(self.statement) } == ffi::SQLITE_DONE;
        // SAFETY: the statement is ours. Resetting it moves any error to the connection.
        unsafe { ffi::sqlite3_reset(self.statement) };
        if is_done { Ok(()) } else { Err(self.last_error()) }
    }

    #[inline(always)]
    fn bind(&mut self, index: c_int, value: ValueRef<'_>) -> c_int {
        let (statement, in_place) = (self.statement, ffi::SQLITE_STATIC());
        // SAFETY: SQLite checks the index, and only notes each pointer with its slice's length. It reads
        // them in `execute`.
        unsafe {
            match value {
                ValueRef::Null => ffi::sqlite3_bind_null(statement, index),
                ValueRef::Integer(number) => ffi::sqlite3_bind_int64(statement, index, number),
                ValueRef::Real(number) => ffi::sqlite3_bind_double(statement, index, number),
                ValueRef::Text(text) => {
                    // An empty string's own pointer need not point at anything.
                    let start = if text.is_empty() { c"".as_ptr() } else { text.as_ptr().cast() };
                    ffi::sqlite3_bind_text64(
                        statement,
                        index,
                        start,
                        text.len() as u64,
                        in_place,
                        ffi::SQLITE_UTF8 as u8,
                    )
                }
                ValueRef::Blob([]) => ffi::sqlite3_bind_zeroblob(statement, index, 0),
                ValueRef::Blob(bytes) => {
                    ffi::sqlite3_bind_blob64(statement, index, bytes.as_ptr().cast(), bytes.len() as u64, in_place)
                }
            }
        }
    }

    #[cold]
    fn last_error(&self) -> rusqlite::Error {
        // SAFETY: the connection is open, and its message, which is never null, is copied at once.
        let (code, message) = unsafe {
            let handle = self.connection.handle();
            (ffi::sqlite3_extended_errcode(handle), CStr::from_ptr(ffi::sqlite3_errmsg(handle)).to_string_lossy())
        };
        rusqlite::Error::SqliteFailure(ffi::Error::new(code), Some(message.into_owned()))
    }
}

impl Drop for BulkStatement<'_> {
    fn drop(&mut self) {
        // SAFETY: the statement is ours or null, and its connection is still open.
        unsafe { ffi::sqlite3_finalize(self.statement) };
    }
}

/// Rows of values to bind.
pub(crate) trait Values {
    fn value(&self, row: usize, column: usize) -> ValueRef<'_>;
}

/// One row.
impl Values for &[ValueRef<'_>] {
    fn value(&self, _: usize, column: usize) -> ValueRef<'_> {
        self[column]
    }
}

impl Values for Block {
    #[inline(always)]
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        stored_form(self.cell(row, column))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::database::cell_of;
    use crate::values::Cell;

    fn block_of(cells: &[Cell<'_>]) -> Block {
        let mut block = Block::new(1);
        cells.iter().for_each(|cell| block.push_row([*cell], 0));
        block
    }

    #[test]
    fn each_kind_of_cell_is_stored_as_it_is() {
        let connection = Connection::open_in_memory().unwrap();
        connection.execute_batch("CREATE TABLE t (x)").unwrap();
        let mut statement = BulkStatement::prepare(&connection, "INSERT INTO t VALUES (?)").unwrap();
        let cells = [
            Cell::Null,
            Cell::Integer(-7),
            Cell::Real(0.5),
            Cell::Text(""),
            Cell::Text("a\0é"),
            Cell::Blob(&[]),
            Cell::Blob(&[9]),
        ];
        for cell in cells {
            statement.execute(&block_of(&[cell]), &[0], 1).unwrap();
            let stored =
                connection.query_row("DELETE FROM t RETURNING x", [], |row| Ok(cell_of(row.get_ref(0)?) == cell));
            assert_eq!(stored, Ok(true), "{cell:?}");
        }
    }

    #[test]
    fn wrong_sql_wrong_counts_and_refused_rows_are_errors() {
        let connection = Connection::open_in_memory().unwrap();
        let prepare = || BulkStatement::prepare(&connection, "INSERT INTO t VALUES (?), (?)");
        assert!(prepare().is_err_and(|error| error.to_string() == "no such table: t"));

        connection.execute_batch("CREATE TABLE t (x UNIQUE)").unwrap();
        let (mut statement, block) = (prepare().unwrap(), block_of(&[Cell::Text("a"), Cell::Text("b")]));
        assert!(statement.execute(&block, &[0], 1).is_err());
        assert!(statement.execute(&block, &[0, 1, 1], 1).is_err());
        let refused = statement.execute(&block, &[0, 0], 1).unwrap_err();
        assert_eq!(refused.sqlite_extended_error_code(), Some(ffi::SQLITE_CONSTRAINT_UNIQUE));
        assert_eq!(statement.execute(&block, &[0, 1], 1), Ok(()));
    }
}
