//! Gives SQLite the functions and collations that the translator's SQL names.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};

use super::session::Session;
use super::wire::{from_wire, to_wire};
use super::{Machine, Stop, aggregates};
use crate::database::connection_of;
use crate::tsql::scalar::{Type, Value};
use crate::tsql::translate::{COLLATIONS, Question, Surroundings, Term};
use crate::tsql::{Fault, Outcome};

/// Enough for the statements of a long loop, and for those that it calls.
const STATEMENTS_KEPT: usize = 512;

pub(super) fn register(connection: &Connection, session: &Arc<Session>) -> rusqlite::Result<()> {
    connection.set_prepared_statement_cache_capacity(STATEMENTS_KEPT);
    for (name, collation) in COLLATIONS {
        connection.create_collation(name, move |left, right| collation.compare(left, right))?;
    }
    let plain = FunctionFlags::SQLITE_UTF8;
    for (name, flags) in [("tsql", plain | FunctionFlags::SQLITE_DETERMINISTIC), ("tsql_volatile", plain)] {
        let session = Arc::clone(session);
        connection.create_scalar_function(name, -1, flags, move |call| {
            let value = program(call, &session)?.evaluate(&Call { call, session: &session });
            value.map(to_wire).map_err(|fault| failed(&session, fault))
        })?;
    }
    aggregates::register(connection, session)
}

/// The one that the first argument names. SQLite keeps it for the rest of the statement.
#[inline]
fn program(call: &Context<'_>, session: &Session) -> rusqlite::Result<Arc<Term>> {
    const UNKNOWN: &str = "tsql() is for translated T-SQL alone";
    if call.is_empty() {
        return Err(rusqlite::Error::UserFunctionError(UNKNOWN.into()));
    }
    call.get_or_create_aux(0, |number| {
        number.as_i64().ok().and_then(|number| Some(session.program(number)?.term.clone())).ok_or(UNKNOWN)
    })
}

/// SQLite passes only the message on, so the session keeps the rest.
pub(super) fn failed(session: &Session, fault: Fault) -> rusqlite::Error {
    session.state().stop.get_or_insert_with(|| Stop::Fault(fault.clone()));
    rusqlite::Error::UserFunctionError(Box::new(fault))
}

struct Call<'c> {
    call: &'c Context<'c>,
    session: &'c Arc<Session>,
}

impl Surroundings for Call<'_> {
    #[inline]
    fn input(&self, place: usize, kind: Type) -> Outcome<Value> {
        if place + 1 < self.call.len() { from_wire(self.call.get_raw(place + 1), kind) } else { Ok(Value::Null) }
    }

    /// The translator makes each variable an input.
    fn variable(&self, _: usize) -> Value {
        Value::Null
    }

    #[inline]
    fn ask(&self, question: &Question, arguments: &mut [Value], kind: Type) -> Outcome<Value> {
        self.session.answer(question, arguments, kind).unwrap_or_else(|| {
            let answer = connection_of(self.call)
                .map_err(Stop::from)
                .and_then(|it| Machine::new(&it, self.session, None).answer(question, arguments));
            answer.map_err(|stop| self.session.pass_on(stop))
        })
    }
}
