//! The aggregates that SQLite lacks, or that it can't do on values in the form that T-SQL gives them.

use std::collections::VecDeque;
use std::marker::PhantomData;
use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags, WindowAggregate};
use rusqlite::types::{Value as SqlValue, ValueRef};

use super::accumulators::{Accumulator, End, Extreme, Only, Percentile, Spread, Sum, WIDEST};
use super::session::Session;
use super::sqlite_calls::failed;
use super::wire::PackedRows;
use crate::tsql::Outcome;
use crate::tsql::scalar::Type;

pub(super) fn register(connection: &Connection, session: &Arc<Session>) -> rusqlite::Result<()> {
    fn add<A: Accumulator>(
        connection: &Connection,
        session: &Arc<Session>,
        name: &str,
        arity: i32,
        start: impl Fn() -> A + Send + 'static,
    ) -> rusqlite::Result<()> {
        let function = Function { session: Arc::clone(session), start, accumulator: PhantomData };
        connection.create_window_function(
            name,
            arity,
            FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC,
            function,
        )
    }
    add(connection, session, "tsql_sum", 1, Sum::default)?;
    add(connection, session, "tsql_only", 1, || Only(None))?;
    add(connection, session, "tsql_rows", -1, PackedRows::default)?;
    for (name, is_sample, is_root) in
        [("var", true, false), ("varp", false, false), ("stdev", true, true), ("stdevp", false, true)]
    {
        add(connection, session, &format!("tsql_{name}"), 1, move || Spread {
            is_sample,
            is_root,
            ..Spread::default()
        })?;
    }
    for (name, is_greatest) in [("min", false), ("max", true)] {
        for (word, kind) in [("decimal", WIDEST), ("guid", Type::UniqueIdentifier)] {
            add(connection, session, &format!("tsql_{name}_{word}"), 1, move || Extreme {
                kind,
                is_greatest,
                candidates: VecDeque::new(),
            })?;
        }
    }
    for (name, is_last) in [("tsql_first_value", false), ("tsql_last_value", true)] {
        add(connection, session, name, 1, move || End { is_last, values: VecDeque::new() })?;
    }
    for (name, is_continuous) in [("tsql_percentile_disc", false), ("tsql_percentile_cont", true)] {
        add(connection, session, name, 4, move || Percentile { is_continuous, ..Percentile::default() })?;
    }
    Ok(())
}

struct Function<A, F> {
    session: Arc<Session>,
    start: F,
    accumulator: PhantomData<fn() -> A>,
}

impl<A: Accumulator, F: Fn() -> A> Function<A, F> {
    fn with_row(&self, row: &Context<'_>, work: impl FnOnce() -> Outcome<()>) -> rusqlite::Result<()> {
        if A::SEES_NULLS || row.get_raw(0) != ValueRef::Null {
            work().map_err(|fault| failed(&self.session, fault))
        } else {
            Ok(())
        }
    }
}

impl<A: Accumulator, F: Fn() -> A> Aggregate<A, SqlValue> for Function<A, F> {
    fn init(&self, _: &mut Context<'_>) -> rusqlite::Result<A> {
        Ok((self.start)())
    }

    fn step(&self, row: &mut Context<'_>, accumulator: &mut A) -> rusqlite::Result<()> {
        self.with_row(row, || accumulator.add(row))
    }

    fn finalize(&self, _: &mut Context<'_>, accumulator: Option<A>) -> rusqlite::Result<SqlValue> {
        accumulator.unwrap_or_else(&self.start).result().map_err(|fault| failed(&self.session, fault))
    }
}

impl<A: Accumulator, F: Fn() -> A> WindowAggregate<A, SqlValue> for Function<A, F> {
    fn value(&self, accumulator: Option<&mut A>) -> rusqlite::Result<SqlValue> {
        accumulator.map_or(Ok(SqlValue::Null), A::result).map_err(|fault| failed(&self.session, fault))
    }

    fn inverse(&self, row: &mut Context<'_>, accumulator: &mut A) -> rusqlite::Result<()> {
        self.with_row(row, || accumulator.remove(row))
    }
}
