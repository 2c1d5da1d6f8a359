//! The interpreter's handle on the connection, the session and the batch.

use std::sync::Arc;

use rusqlite::{Connection, Row, ffi};

use super::session::Session;
use super::unit::{Frame, Unit};
use super::wire::{from_wire, to_wire};
use super::{Books, Run, Stop};
use crate::error::{Error, ErrorKind};
use crate::tsql::scalar::Value;
use crate::tsql::syntax::StatementKind;
use crate::tsql::translate::{Modes, Plan, Work};
use crate::tsql::{Fault, parse};

/// With no batch to ask, a loop looks for Ctrl-C after so many statements.
const STATEMENTS_BETWEEN_LOOKS: u64 = 50_000;

pub(super) struct Machine<'a> {
    pub(super) connection: &'a Connection,
    pub(super) session: &'a Arc<Session>,
    /// `None` in a query and in a function, which change nothing that lasts.
    books: Option<&'a mut dyn Books>,
}

/// A plan's SQL, with the variables that it reads.
#[derive(Clone, Copy)]
pub(super) struct Bound<'a> {
    pub(super) plan: &'a Plan,
    pub(super) values: &'a [Value],
}

impl<'a> Machine<'a> {
    pub(super) fn new(connection: &'a Connection, session: &'a Arc<Session>, books: Option<&'a mut dyn Books>) -> Self {
        Self { connection, session, books }
    }

    pub(super) fn books(&mut self) -> Run<&mut (dyn Books + 'a)> {
        let refusal = || Fault::compile(443, "a query or a function cannot change the warehouse").into();
        self.books.as_deref_mut().ok_or_else(refusal)
    }

    pub(super) fn has_books(&self) -> bool {
        self.books.is_some()
    }

    /// Before each statement. Fails if the caller has cancelled.
    pub(super) fn tick(&mut self, statements: u64) -> Run<()> {
        match &mut self.books {
            Some(books) => Ok(books.tick()?),
            // The connection looks for itself, once a statement has run for long enough.
            None if statements.is_multiple_of(STATEMENTS_BETWEEN_LOOKS) => {
                let busy =
                    "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 5000) SELECT count(*) FROM n";
                Ok(self.connection.query_row(busy, [], |_| Ok(()))?)
            }
            None => Ok(()),
        }
    }

    /// Runs T-SQL of our own making. The script's `SET ROWCOUNT` and `SET IDENTITY_INSERT` are not meant for it.
    pub(super) fn run_tsql(&mut self, text: &str) -> Run<()> {
        let unit = Unit::of_batch(self, parse::body(text)?, Vec::new())?;
        let (mut frame, modes) = (Frame::new(&unit), self.session.state().scope.modes.clone());
        self.session.state().scope.modes = Modes { settings: modes.settings, ..Modes::default() };
        let ran = unit.body().statements.iter().try_for_each(|statement| self.simple_statement(&mut frame, statement));
        self.session.state().scope.modes = modes;
        ran
    }

    /// The first value of a T-SQL `SELECT` of our own making, or NULL.
    pub(super) fn first_value(&mut self, select: &str) -> Run<Value> {
        let unit = Unit::of_batch(self, parse::body(select)?, Vec::new())?;
        let mut first = None;
        for statement in unit.body().statements.iter().filter(|it| matches!(it.kind, StatementKind::Select { .. })) {
            let plan = self.plan(&unit, statement)?;
            let Work::Select(selection) = &plan.work else { continue };
            self.each_row(&selection.sql, Bound { plan: &plan, values: &[] }, |row| {
                first = Some(from_wire(row.get_ref(0)?, selection.columns[0].1)?);
                Ok(false)
            })?;
        }
        Ok(first.unwrap_or_default())
    }

    /// Runs SQLite's SQL that may call our functions, and takes a broken constraint for SQL Server's error.
    pub(super) fn run_sqlite(&self, sql: &str) -> Run<()> {
        self.connection.execute_batch(sql).map_err(|error| self.failure(error))
    }

    /// Runs `sql` until `take` returns false, and counts the rows.
    pub(super) fn each_row(
        &self,
        sql: &str,
        bound: Bound<'_>,
        mut take: impl FnMut(&Row<'_>) -> Run<bool>,
    ) -> Run<u64> {
        let mut statement = self.connection.prepare_cached(sql).map_err(|error| refusal(error.into()))?;
        for slot in bound.plan.needs.variables.range(..statement.parameter_count()) {
            statement.raw_bind_parameter(slot + 1, to_wire(bound.values[*slot].clone()))?;
        }
        let (mut rows, mut count) = (statement.raw_query(), 0);
        while let Some(row) = rows.next().map_err(|error| self.failure(error))? {
            count += 1;
            if !take(row)? {
                break;
            }
        }
        Ok(count)
    }

    /// Runs a write, and counts the rows that it changed.
    pub(super) fn write(&self, sql: &str, bound: Bound<'_>) -> Run<u64> {
        self.each_row(sql, bound, |_| Ok(true))?;
        Ok(self.connection.changes())
    }

    /// What a failure of running SQL is to T-SQL.
    fn failure(&self, error: rusqlite::Error) -> Stop {
        if let Some(stop) = self.session.state().stop.take() {
            return stop;
        }
        let message = error.to_string();
        let place = plain_names(message.split_once(": ").map_or(&*message, |(_, place)| place));
        Stop::Fault(match error.sqlite_extended_error_code().unwrap_or_default() {
            ffi::SQLITE_CONSTRAINT_NOTNULL => Fault::run(515, format!("{place} cannot be NULL")),
            ffi::SQLITE_CONSTRAINT_UNIQUE | ffi::SQLITE_CONSTRAINT_PRIMARYKEY | ffi::SQLITE_CONSTRAINT_ROWID => {
                let number = self.session.state().catalog.duplicate_error(&message);
                Fault::run(number, format!("two rows would have the same key, {place}"))
            }
            ffi::SQLITE_CONSTRAINT_FOREIGNKEY => {
                Fault::run(547, "a foreign key would be broken: a row would lack its parent")
            }
            ffi::SQLITE_CONSTRAINT_CHECK => Fault::run(547, format!("a row would break the check {place}")),
            _ if message == "integer overflow" => Fault::run(8115, "a sum is too large for BIGINT"),
            _ if message.starts_with("argument of ntile") => Fault::run(4116, "NTILE needs a number above 0"),
            _ => return error.into(),
        })
    }

    /// A note that stands once, however often it is given.
    pub(super) fn note_once(&self, note: String) {
        let notes = &mut self.session.state().remarks.notes;
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Adds to the one note of what was passed over.
    pub(super) fn pass_over(&self, what: &'static str) {
        self.session.state().remarks.passed_over.insert(what);
    }

    /// As `PRINT`.
    pub(super) fn print(&self, text: String) {
        self.session.state().remarks.print(text);
    }
}

/// For SQL of the translator's that SQLite doesn't take, such as a join of more than 64 tables.
pub(super) fn refusal(error: Error) -> Stop {
    match error.kind() {
        ErrorKind::Input => {
            Fault::unsupported(format!("a statement of which SQLite says \"{}\"", error.message())).into()
        }
        _ => error.into(),
    }
}

/// SQLite names a temporary table by its stored name, which has more after a space.
fn plain_names(place: &str) -> String {
    let plain = |column: &str| match (column.starts_with(['#', '@']), column.split_once(' '), column.rsplit_once('.')) {
        (true, Some((table, _)), Some((_, name))) => format!("{table}.{name}"),
        _ => column.to_owned(),
    };
    place.split(", ").map(plain).collect::<Vec<_>>().join(", ")
}
