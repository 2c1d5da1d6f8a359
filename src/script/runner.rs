//! Runs a script's statements, one after the other.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use rusqlite::functions::FunctionFlags;
use rusqlite::{Row, Statement};

use super::guard::fence::{Reach, fenced};
use super::guard::own_functions::OwnCalls;
use super::guard::schema::{Bookkeeping, check_trigger};
use super::guard::tsql_views::TsqlViews;
use super::guard::views::Views;
use super::parse::sql_server_hints::with_remedies;
use super::parse::statements::{ScriptStatement, check_without_select};
use super::rebuild::Rebuilds;
use super::track::tracker::Tracker;
use crate::database::{Database, Parameters, cell_of, connection_of, write_rows};
use crate::error::{Error, Result};
use crate::failed_check::Examples;
use crate::output::{Output, Pending};
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::wording::{count, quoted};

pub(super) struct Runner<'a, 'b> {
    batch: &'a mut Batch<'b>,
    parameters: Parameters<'a>,
    tracker: Tracker,
    changes: Changes,
    views: Views,
    tsql_views: TsqlViews,
    /// The lasting triggers that the script has made, with their lines.
    new_triggers: Vec<(String, u64)>,
}

impl<'a, 'b> Runner<'a, 'b> {
    pub(super) fn new(batch: &'a mut Batch<'b>, script: &str, parameters: Parameters<'a>) -> Result<Self> {
        let tsql_views = TsqlViews::of(batch.transaction, script)?;
        let changes = Changes::take_over(batch.transaction)?;
        let tracker = Tracker::new(batch.transaction)?;
        Ok(Self { batch, parameters, tracker, changes, views: Views::default(), tsql_views, new_triggers: Vec::new() })
    }

    /// Runs all parts but the one that gives the result, which it returns, to be run when all else has gone well.
    pub(super) fn run(mut self, name: &str, parts: &[ScriptStatement<'_>]) -> Result<Option<FinalSelect<'b>>> {
        let last = parts.iter().rposition(|part| part.check.is_none());
        let mut result = None;
        let mut rebuilds = Rebuilds::new(parts);
        for (index, part) in parts.iter().enumerate() {
            let rows = self.batch.report.rows;
            let (done, fraction) = (rows.inserted + rows.updated, index as f64 / parts.len() as f64);
            self.batch.transaction.access.progress(name, done, Some(fraction))?;

            let connection = self.batch.transaction;
            let exemptions = rebuilds.before(self.batch, index, part).map_err(|error| error.at_line(part.line))?;
            let run_part = || {
                let (statement, reach) = self.prepare(part)?;
                match part.check {
                    Some(name) => self.check(name, statement),
                    None if last == Some(index) && is_select(&statement) => {
                        result = Some((statement, part.line));
                        Ok(())
                    }
                    None => self.execute(part, statement, reach),
                }
            };
            exemptions.during(connection, run_part).map_err(|error| error.at_line(part.line))?;
        }
        self.tracker.finish(self.batch)?;
        rebuilds.finish(self.batch)?;
        self.views.check(self.batch)?;
        for (name, line) in &self.new_triggers {
            check_trigger(self.batch.transaction, name).map_err(|error| error.at_line(*line))?;
        }
        Ok(result.map(|(statement, line)| FinalSelect { statement, line, _changes: self.changes }))
    }

    fn prepare(&mut self, part: &ScriptStatement<'_>) -> Result<(Statement<'b>, Reach)> {
        let connection = self.batch.transaction;
        self.tsql_views.before_statement(connection)?;
        let (mut statement, reach) =
            fenced(connection, || connection.prepare(part.sql).map_err(|error| locate(error, part)))?;
        self.parameters.bind(&mut statement)?;
        Ok((statement, reach))
    }

    fn execute(&mut self, part: &ScriptStatement<'_>, mut statement: Statement<'_>, reach: Reach) -> Result<()> {
        let connection = self.batch.transaction;
        if let Some(insert) = self.tracker.plain_insert(self.batch, part.sql, &reach)?
            && let Ok((mut statement, _)) = fenced(connection, || Ok(connection.prepare(&insert.sql)?))
        {
            self.parameters.bind(&mut statement)?;
            return self.tracker.around(self.batch, insert, |batch| {
                run_unshown(batch, part, &mut statement)?;
                Ok(self.changes.take_from(connection))
            });
        }
        self.tracker.before(self.batch, part.sql, &reach)?;
        if reach.changes_schema {
            self.views.before_schema_change(connection, reach.new_view.as_deref().map(|name| (name, part.line)))?;
        }
        if reach.alters.is_some() {
            self.tsql_views.before_altering(connection)?;
        }
        let needs_audit = reach.changes_schema || reach.changes_sequences;
        let bookkeeping = needs_audit.then(|| Bookkeeping::read(connection)).transpose()?;
        let own_calls = reach.changes_schema.then(|| OwnCalls::read(connection)).transpose()?;

        run_unshown(self.batch, part, &mut statement)?;
        if !statement.readonly() && !reach.changes_schema {
            self.changes.take_from(connection);
        }

        bookkeeping.map_or(Ok(()), |before| before.check_unchanged(connection))?;
        own_calls.map_or(Ok(()), |before| before.check_none_added(connection, part))?;
        if reach.changes_schema {
            self.tsql_views.after_schema_change(connection)?;
        }
        self.tracker.after(self.batch, &reach)?;
        self.new_triggers.extend(reach.new_trigger.map(|name| (name, part.line)));
        Ok(())
    }

    fn check(&self, name: &str, mut statement: Statement<'_>) -> Result<()> {
        if !is_select(&statement) {
            return Err(check_without_select(name));
        }
        let (mut examples, width) = (Examples::default(), statement.column_count());
        let keep_example = |row: &Row<'_>| examples.add(width, |place| shown(row, place));
        let (rows, _) = fenced(self.batch.transaction, || each_row(&mut statement, keep_example))?;
        if rows == 0 { Ok(()) } else { Err(Error::input(examples.message(name, rows))) }
    }
}

/// What `changes()` answers. SQLite's own answer would count the batch's bookkeeping between two statements.
struct Changes(Arc<AtomicI64>);

impl Changes {
    /// The count once the script has ended. SQLite cannot give its own function back, so this one then stands in.
    const ENDED: i64 = -1;

    fn take_over(database: &Database) -> Result<Self> {
        let changes = Arc::<AtomicI64>::default();
        let shared = Arc::clone(&changes);
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_INNOCUOUS;
        database.create_scalar_function("changes", 0, flags, move |call| match shared.load(Ordering::Relaxed) {
            // With a fixed answer, a trigger that tests `changes()` wrote wrong rows in the later steps of a job.
            Self::ENDED => Ok(connection_of(call)?.changes().cast_signed()),
            count => Ok(count),
        })?;
        Ok(Self(changes))
    }

    /// For just after a statement of the script has written. Returns the count.
    fn take_from(&self, database: &Database) -> i64 {
        let count = database.changes().cast_signed();
        self.0.store(count, Ordering::Relaxed);
        count
    }
}

impl Drop for Changes {
    fn drop(&mut self) {
        self.0.store(Self::ENDED, Ordering::Relaxed);
    }
}

/// The statement that gives a script's result.
pub(super) struct FinalSelect<'a> {
    statement: Statement<'a>,
    pub(super) line: u64,
    /// The statement may call `changes()`.
    _changes: Changes,
}

impl FinalSelect<'_> {
    pub(super) fn write(mut self, database: &Database, output: Output<'_>) -> Result<Pending> {
        Ok(fenced(database, || write_rows(database, &mut self.statement, output))?.0)
    }
}

fn is_select(statement: &Statement<'_>) -> bool {
    statement.readonly() && statement.column_count() > 0
}

fn run_unshown(batch: &mut Batch<'_>, part: &ScriptStatement<'_>, statement: &mut Statement<'_>) -> Result<()> {
    let (rows, _) = fenced(batch.transaction, || each_row(statement, |_| Ok(())))?;
    if rows > 0 {
        let (line, rows) = (part.line, count(rows, "row"));
        batch.note(format!("line {line} returned {rows}, not shown: only a final SELECT is the result"));
    }
    Ok(())
}

/// Runs a statement to its end, and counts its rows.
fn each_row(statement: &mut Statement<'_>, mut take: impl FnMut(&Row<'_>) -> Result<()>) -> Result<u64> {
    let (mut rows, mut index) = (statement.raw_query(), 0);
    while let Some(row) = rows.next()? {
        take(row)?;
        index += 1;
    }
    Ok(index)
}

/// A column's name and value, for a failed check.
fn shown<'r>(row: &'r Row<'_>, place: usize) -> Result<(&'r str, String)> {
    let value = match cell_of(row.get_ref(place)?) {
        Cell::Null => "NULL".to_owned(),
        number @ (Cell::Integer(_) | Cell::Real(_)) => number.to_string(),
        other => quoted(&other.to_string()),
    };
    Ok((row.as_ref().column_name(place)?, value))
}

/// Names the very line of a mistake, where SQLite knows it.
fn locate(error: rusqlite::Error, part: &ScriptStatement<'_>) -> Error {
    let offset = match &error {
        rusqlite::Error::SqlInputError { offset, .. } => usize::try_from(*offset).unwrap_or_default(),
        _ => 0,
    };
    with_remedies(error.into(), part.sql).at_line(part.line_at(offset))
}
