//! Attached databases in memory, each with one table of one page that we write ourselves.
//!
//! A transaction can detach nothing, so the page is written anew while SQLite has its database open. SQLite makes no
//! promise for that, but keeps no copy of a page that it maps. Whoever fills the page must check that it is seen.
#![expect(unsafe_code, reason = "rusqlite cannot reach such a page, and SQLite takes twice as long over bound values")]

use std::cell::{Cell, RefCell};
use std::ffi::CString;

use rusqlite::limits::Limit;
use rusqlite::{Connection, ffi};

use super::page::{PAGE_SIZE, Page};
use crate::error::{Error, Result};

const TABLE: &str = "_stockroom_records";

/// Those of one connection.
#[derive(Default)]
pub(in crate::database) struct Scratches {
    /// The columns of each one's table, as SQL.
    attached: RefCell<Vec<String>>,
    pages: Cell<i64>,
}

pub(super) struct Scratch<'c> {
    connection: &'c Connection,
    schema: CString,
    /// For SQL.
    pub(super) table: String,
}

fn schema_name(number: usize) -> String {
    format!("_stockroom_scratch_{number}")
}

impl Scratches {
    /// How many are attached already, or 0 if one of them has these columns. `None` if there is no room for another.
    pub(super) fn count_before(&self, connection: &Connection, columns: &str) -> Result<Option<usize>> {
        let (all, most) = (self.attached.borrow(), connection.limit(Limit::SQLITE_LIMIT_ATTACHED)? as usize);
        // VACUUM attaches one too.
        Ok(if all.iter().any(|it| it == columns) { Some(0) } else { Some(all.len()).filter(|it| it + 1 < most) })
    }

    pub(super) fn get<'c>(&self, connection: &'c Connection, columns: &str) -> Result<Scratch<'c>> {
        let mut all = self.attached.borrow_mut();
        let number = all.iter().position(|it| it == columns).unwrap_or(all.len());
        let name = schema_name(number);
        let schema = CString::new(name.as_str()).map_err(rusqlite::Error::from)?;
        let scratch = Scratch { connection, schema, table: format!("{name}.{TABLE}") };
        if number == all.len() {
            // A script's ANALYZE writes to every database, and this one cannot grow.
            let model = Connection::open_in_memory()?;
            model
                .execute_batch(&format!("PRAGMA page_size = {PAGE_SIZE}; CREATE TABLE {TABLE} ({columns}); ANALYZE"))?;
            connection.execute_batch(&format!("ATTACH ':memory:' AS {name}"))?;
            all.push(String::new());
            scratch.copy_from(&model)?;
            connection
                .execute_batch(&format!("PRAGMA {name}.cache_size = 0; PRAGMA {name}.mmap_size = {}", 2 * PAGE_SIZE))?;
            all[number] = columns.to_owned();
        }
        Ok(scratch)
    }

    /// One that no earlier page has had.
    pub(super) fn next_number(&self) -> i64 {
        self.pages.replace(self.pages.get() + 1)
    }

    /// Only between transactions.
    pub(in crate::database) fn detach_all(&self, connection: &Connection) -> Result<()> {
        let count = self.attached.take().len();
        (0..count).try_for_each(|number| Ok(connection.execute_batch(&format!("DETACH {}", schema_name(number)))?))
    }
}

impl Scratch<'_> {
    fn copy_from(&self, model: &Connection) -> Result<()> {
        let mut size = 0;
        // SAFETY: both connections are open. The first call allocates a copy of `size` bytes, or gives null, and the
        // second takes that over, even if it fails.
        let code = unsafe {
            let bytes = ffi::sqlite3_serialize(model.handle(), c"main".as_ptr(), &raw mut size, 0);
            let (handle, flags) = (self.connection.handle(), ffi::SQLITE_DESERIALIZE_FREEONCLOSE);
            match bytes.is_null() {
                true => ffi::SQLITE_NOMEM,
                false => ffi::sqlite3_deserialize(handle, self.schema.as_ptr(), bytes, size, size, flags),
            }
        };
        if code == ffi::SQLITE_OK {
            Ok(())
        } else {
            Err(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None).into())
        }
    }

    /// Lets `write` change the table's page. No statement on the table may be running.
    pub(super) fn write_page<T>(&self, write: impl FnOnce(&mut Page) -> T + Send) -> Result<T> {
        let (mut size, flags) = (0, ffi::SQLITE_SERIALIZE_NOCOPY);
        // SAFETY: the connection is open, and gives the database's own `size` bytes, of which the table has the
        // second page. Nothing else reaches them meanwhile: `write` is `Send`, so it cannot borrow the connection.
        let page = unsafe {
            let bytes = ffi::sqlite3_serialize(self.connection.handle(), self.schema.as_ptr(), &raw mut size, flags);
            if bytes.is_null() || size < 2 * PAGE_SIZE as i64 {
                return Err(Error::crashed());
            }
            &mut *bytes.add(PAGE_SIZE).cast()
        };
        Ok(write(page))
    }
}
