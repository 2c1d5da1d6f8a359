//! Answers what expressions ask of the interpreter: the time, `@@ROWCOUNT`, the next identity, a function's value.

use std::collections::HashMap;

use rusqlite::Row;
use rusqlite::types::ValueRef;

use super::session::Session;
use super::wire::{PackedRows, from_wire, to_wire};
use super::{Machine, Run};
use crate::tsql::scalar::{self, Type, Value};
use crate::tsql::translate::{Question, State, Surroundings};
use crate::tsql::{Fault, Outcome, bracket};

/// What has one value throughout a statement.
#[derive(Default)]
pub(super) struct PerStatement {
    now: Option<i64>,
    /// By the call of `RAND`.
    drawn: HashMap<u32, f64>,
    /// The state of the generator, which goes on from one statement to the next.
    seeds: Option<(i64, i64)>,
}

impl PerStatement {
    pub(super) fn clear(&mut self) {
        self.now = None;
        self.drawn.clear();
    }

    /// L'Ecuyer's combined generator of 1988, with which a seed gives SQL Server's numbers.
    fn draw(&mut self, seed: Option<i64>) -> f64 {
        const MODULI: (i64, i64) = (2_147_483_563, 2_147_483_399);
        let seeded =
            |seed: i64| (Some(seed.abs()).filter(|seed| (1..MODULI.0).contains(seed)).unwrap_or(12_345), 67_890);
        let (first, second) = seed
            .map(seeded)
            .or(self.seeds)
            .unwrap_or_else(|| seeded((uuid::Uuid::new_v4().as_u128() % MODULI.0 as u128) as i64));
        let next = *self.seeds.insert((first * 40_014 % MODULI.0, second * 40_692 % MODULI.1));
        let mixed = next.0 - next.1;
        (if mixed < 1 { mixed + MODULI.0 - 1 } else { mixed }) as f64 * 4.656_613e-10
    }
}

/// The surroundings of a term that the interpreter evaluates itself.
pub(super) struct Asker<'m, 'a> {
    pub(super) machine: &'m Machine<'a>,
    pub(super) variables: &'m [Value],
    pub(super) row: Option<&'m Row<'m>>,
}

impl Surroundings for Asker<'_, '_> {
    fn input(&self, place: usize, kind: Type) -> Outcome<Value> {
        from_wire(self.row.map_or(ValueRef::Null, |row| row.get_ref_unwrap(place)), kind)
    }

    fn variable(&self, slot: usize) -> Value {
        self.variables[slot].clone()
    }

    fn ask(&self, question: &Question, arguments: &mut [Value], kind: Type) -> Outcome<Value> {
        let session = self.machine.session;
        session
            .answer(question, arguments, kind)
            .unwrap_or_else(|| self.machine.answer(question, arguments).map_err(|stop| session.pass_on(stop)))
    }
}

impl Session {
    /// `None` for a question that takes the connection.
    #[inline]
    pub(super) fn answer(&self, question: &Question, arguments: &mut [Value], kind: Type) -> Option<Outcome<Value>> {
        Some(match (question, arguments) {
            (Question::Store(kind, column), [value]) => self.stored(std::mem::take(value), *kind, column),
            (Question::Field(place), [Value::Text(row)]) => PackedRows::field(row, *place, kind),
            (Question::Field(_), _) => Ok(Value::Null),
            (Question::Fail(fault), _) => Err(fault.clone()),
            (Question::Rows(function), arguments) => (function.0.run)(arguments).map(|rows| {
                let mut packed = PackedRows::default();
                for row in rows {
                    packed.push(row.into_iter().map(to_wire).collect::<Vec<_>>().iter().map(ValueRef::from));
                }
                Value::Text(packed.finish())
            }),
            (Question::State(State::ProcedureId), _) => return None,
            (Question::State(state), arguments) => Ok(self.state_value(*state, arguments)),
            _ => return None,
        })
    }

    fn stored(&self, value: Value, kind: Type, column: &str) -> Outcome<Value> {
        let exact = matches!(value, Value::Decimal(_)).then(|| value.clone());
        match (scalar::to_stored(kind, value), exact) {
            ((_, true), Some(exact)) if !self.allowances.lost_digits => {
                let fault = Fault::uncatchable(format!(
                    "{column} would lose digits of {}: a stored number has 15, or 64 bits if it is whole",
                    scalar::shown(kind, &exact)
                ));
                Err(fault.with_remedy("Round it first, or give --allow-lost-digits."))
            }
            ((stored, is_lossy), _) => {
                if is_lossy {
                    self.state().remarks.count_lost_digits(column);
                }
                Ok(stored)
            }
        }
    }

    fn state_value(&self, asked: State, arguments: &[Value]) -> Value {
        let state = &mut *self.state();
        let error = |part: fn(&Fault) -> Option<Value>| state.caught.last().and_then(part).unwrap_or_default();
        Value::Int(match (asked, arguments) {
            (State::Now, _) => {
                *state.per_statement.now.get_or_insert_with(|| scalar::ticks(chrono::Utc::now().naive_utc()))
            }
            (State::RowCount, _) => state.row_count as i64,
            (State::LastError, _) => state.last_error.into(),
            (State::TransactionCount, _) => state.transactions.count,
            (State::TransactionHealth, _) => state.transactions.state(),
            (State::ScopeIdentity, _) => return state.scope.identity.map_or(Value::Null, Value::Int),
            (State::LastIdentity, _) => return state.last_identity.map_or(Value::Null, Value::Int),
            (State::FetchStatus, _) => i64::from(state.cursors.has_fetched) - 1,
            (State::CursorRows, _) => state.cursors.last_count as i64,
            (State::CursorStatus, [Value::Text(kind), Value::Text(name)]) => {
                state.cursors.status(kind, name, state.depth)
            }
            (State::NestLevel, _) => state.depth as i64,
            (State::DateFirst, _) => state.scope.modes.settings.date_first.into(),
            (State::ErrorNumber, _) => return error(|fault| Some(Value::Int(fault.number.into()))),
            (State::ErrorSeverity, _) => return error(|fault| Some(Value::Int(fault.severity.into()))),
            (State::ErrorStateNumber, _) => return error(|fault| Some(Value::Int(fault.state.into()))),
            (State::ErrorLine, _) => return error(|fault| Some(Value::Int(fault.line?.into()))),
            (State::ErrorMessage, _) => return error(|fault| Some(Value::Text(fault.message.clone()))),
            (State::ErrorProcedure, _) => {
                return error(|fault| fault.routine.clone().filter(|name| !name.is_empty()).map(Value::Text));
            }
            (State::Random(_), [Value::Int(seed)]) => return Value::Float(state.per_statement.draw(Some(*seed))),
            (State::Random(call), []) => {
                let number =
                    state.per_statement.drawn.get(&call).copied().unwrap_or_else(|| state.per_statement.draw(None));
                return Value::Float(*state.per_statement.drawn.entry(call).or_insert(number));
            }
            (State::Random(_) | State::CursorStatus | State::ProcedureId, _) => return Value::Null,
        })
    }
}

impl Machine<'_> {
    /// For what the session can't answer alone.
    pub(super) fn answer(&self, question: &Question, arguments: &mut [Value]) -> Run<Value> {
        match question {
            Question::NextIdentity(table) => self.next_identity(table).map(Value::Int),
            Question::NextValue(_) if self.session.is_reader => {
                Err(Fault::compile(11719, "NEXT VALUE FOR changes its sequence, and a query can only read").into())
            }
            Question::NextValue(sequence) => self.next_value(sequence).map(Value::Int),
            Question::Catalog(function) => self.ask_catalog(function, arguments),
            Question::Function(function) => self.call_function(function, arguments),
            // `@@PROCID` is all that is left.
            _ => {
                let Some(name) = self.session.state().scope.procedure.clone() else { return Ok(Value::Int(0)) };
                let parts: Vec<String> = name.splitn(2, '.').map(bracket).collect();
                self.ask_catalog("OBJECT_ID", &[Value::Text(parts.join("."))])
            }
        }
    }
}
