//! Says why a table did not take a row, in the user's terms.

use rusqlite::{Connection, ffi};

use super::chunk::{Effect, Finding};
use crate::database::foreign_keys::ForeignKey;
use crate::database::{Table, Values, cell_of};
use crate::error::Result;
use crate::values::Cell;
use crate::wording::quoted;

pub(super) struct Refusals<'c> {
    connection: &'c Connection,
    table: String,
    is_upsert: bool,
    /// The names of the fields that are written.
    columns: Vec<String>,
    foreign_keys: Vec<ForeignKey>,
}

impl<'c> Refusals<'c> {
    pub(super) fn new(
        connection: &'c Connection,
        table: &Table,
        is_upsert: bool,
        columns: Vec<String>,
    ) -> Result<Self> {
        let foreign_keys = ForeignKey::of(connection, &table.name)?;
        Ok(Self { connection, table: table.name.clone(), is_upsert, columns, foreign_keys })
    }

    pub(super) fn describe(&self, error: &rusqlite::Error, values: &impl Values, row: usize) -> Finding {
        let (columns, message) = (&self.columns, error.to_string());
        let named = message.split_once(": ").map_or("", |(_, names)| names);
        let is_named = |field: &usize| {
            named.split(", ").any(|name| name.eq_ignore_ascii_case(&format!("{}.{}", self.table, columns[*field])))
        };
        let fields: Vec<usize> = (0..columns.len()).filter(is_named).collect();
        let value = |field: usize| cell_of(values.value(row, field));
        match (error.sqlite_extended_error_code(), &fields[..]) {
            (Some(ffi::SQLITE_CONSTRAINT_PRIMARYKEY | ffi::SQLITE_CONSTRAINT_UNIQUE), [_, ..]) => {
                let part = |field: &usize| format!("{} = {}", columns[*field], quoted(&value(*field).to_string()));
                self.duplicate(row, &fields.iter().map(part).collect::<Vec<_>>().join(", "))
            }
            (Some(ffi::SQLITE_CONSTRAINT_NOTNULL), [field]) => Finding::missing_value(row, *field, &columns[*field]),
            (Some(ffi::SQLITE_CONSTRAINT_FOREIGNKEY), _) => {
                let field_of = |name: &str| columns.iter().position(|column| column.eq_ignore_ascii_case(name));
                let value_of = |name: &str| field_of(name).map_or(Cell::Null, value);
                let problem = self.foreign_keys.iter().find_map(|key| key.problem(self.connection, value_of));
                let problem = problem.unwrap_or_else(|| "the row breaks a foreign key".to_owned());
                Finding::new(row, Effect::Wrong, "Unknown foreign key").detailed(None, problem, None)
            }
            _ => Finding::new(row, Effect::Wrong, message),
        }
    }

    /// `key` is as `id = "7"`.
    pub(super) fn duplicate(&self, row: usize, key: &str) -> Finding {
        let remedy = if self.is_upsert {
            "--upsert finds rows by another key, and cannot merge two. Correct the row, or the table."
        } else {
            "Use --upsert to update the row with that key, or --replace to empty the table first if \
             that row is from an earlier load."
        };
        let problem = format!("{} already has a row with {key}", self.table);
        Finding::new(row, Effect::Wrong, "Duplicate key").detailed(None, problem, Some(remedy.to_owned()))
    }
}
