//! The table or view whose history is kept, and the part that each of its columns plays.

use rusqlite::Connection;

use super::{SnapshotOptions, VALID_FROM, VALID_TO};
use crate::database::{AUDIT_ID, all_rows};
use crate::error::{Error, Result};
use crate::interpreter::views;
use crate::names::listed;
use crate::wording::{quoted, suggestion};

pub(super) struct Source {
    pub(super) name: String,
    pub(super) sql_name: String,
    /// All but `_audit_id`. Generated ones count.
    pub(super) columns: Vec<Column>,
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) declared: String,
    pub(super) is_key: bool,
    pub(super) is_compared: bool,
}

impl Source {
    pub(super) fn find(connection: &Connection, table: &str, options: &SnapshotOptions) -> Result<Self> {
        let table = views::get_readable(connection, table)?;
        let sql = "SELECT name, type, pk > 0 FROM pragma_table_xinfo(?1, ?3)
                   WHERE hidden <> 1 AND name <> ?2 COLLATE NOCASE";
        let column = |(name, declared, is_primary): (String, String, bool)| Column {
            name,
            declared,
            is_key: is_primary && options.key.is_empty(),
            is_compared: true,
        };
        let columns =
            all_rows(connection, sql, [&table.name, AUDIT_ID, table.schema])?.into_iter().map(column).collect();
        let mut source = Self { sql_name: table.sql_name(), name: table.name, columns };
        for place in source.places("--key", &options.key)? {
            source.columns[place].is_key = true;
        }
        for place in source.places("--ignore", &options.ignore)? {
            source.columns[place].is_compared = false;
        }
        source.check().map(|()| source)
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// Each of `lists` is one column's name, or several with commas between them.
    fn places(&self, flag: &str, lists: &[String]) -> Result<Vec<usize>> {
        let unknown = |name: &str| {
            Error::input(format!("{flag} names {}, which {} lacks", quoted(name), self.name))
                .remedy(suggestion(name, self.columns.iter().map(|column| column.name.as_str())))
        };
        let names = lists.iter().flat_map(|list| listed(list, self.place(list).is_some()));
        let names = names.filter(|name| flag == "--key" || !name.eq_ignore_ascii_case(AUDIT_ID));
        names.map(|name| self.place(name).ok_or_else(|| unknown(name))).collect()
    }

    fn check(&self) -> Result<()> {
        if let Some(own) = [VALID_FROM, VALID_TO].into_iter().find(|name| self.place(name).is_some()) {
            return Err(Error::input(format!("{} has a column {own}, which its history needs for itself", self.name))
                .remedy("Take the snapshot of a view that renames it."));
        }
        if !self.columns.iter().any(|column| column.is_key) {
            return Err(Error::input(format!("{} has no primary key", self.name))
                .remedy("Name the columns that tell its rows apart with --key."));
        }
        match self.columns.iter().find(|column| column.is_key && !column.is_compared) {
            Some(key) => Err(Error::input(format!("--ignore names {}, which is part of the key", key.name))
                .remedy("Leave it out of --ignore, or name another --key.")),
            None => Ok(()),
        }
    }
}
