//! The control flow: blocks, `IF`, `WHILE`, `GOTO` and `RETURN`.

use std::sync::Arc;

use super::unit::Frame;
use super::{Machine, Run};
use crate::tsql::scalar::{Type, Value};
use crate::tsql::syntax::{Statement, StatementKind};
use crate::tsql::{Fault, same_name};

/// Where to go on after a statement.
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Goto(String),
    Return(Option<(Value, Type)>),
}

impl Machine<'_> {
    /// Runs a unit's body, and gives any value that it returns.
    pub(super) fn run_body(&mut self, frame: &mut Frame) -> Run<Option<(Value, Type)>> {
        let unit = Arc::clone(&frame.unit);
        self.session.state().units.running.push(Arc::clone(&unit));
        let flow = self.run_list(frame, &unit.body().statements);
        self.session.state().units.running.pop();
        Ok(match flow? {
            Flow::Return(value) => value,
            _ => None,
        })
    }

    pub(super) fn run_list(&mut self, frame: &mut Frame, statements: &[Statement]) -> Run<Flow> {
        let mut place = 0;
        while let Some(statement) = statements.get(place) {
            place += 1;
            match self.run_statement(frame, statement)? {
                Flow::Next => {}
                Flow::Goto(label) if statements.iter().any(|it| has_label(it, &label)) => {
                    (place, frame.seeking) = (0, Some(label))
                }
                other => return Ok(other),
            }
        }
        Ok(Flow::Next)
    }

    fn run_statement(&mut self, frame: &mut Frame, statement: &Statement) -> Run<Flow> {
        if frame.seeking.as_ref().is_some_and(|label| !has_label(statement, label)) {
            return Ok(Flow::Next);
        }
        let flow = self.begin_statement(statement).and_then(|()| self.follow(frame, statement));
        flow.map_err(|stop| {
            stop.map_fault(|fault| {
                self.refuse_silent_loss(fault);
                locate(fault, frame, statement);
            })
        })
    }

    fn begin_statement(&mut self, statement: &Statement) -> Run<()> {
        let mut state = self.session.state();
        state.remarks.passed_over.extend(&statement.passed_over);
        state.statements += 1;
        let count = state.statements;
        drop(state);
        self.tick(count)?;
        statement.obstacles.first().map_or(Ok(()), |obstacle| Err(obstacle.clone().into()))
    }

    fn follow(&mut self, frame: &mut Frame, statement: &Statement) -> Run<Flow> {
        match &statement.kind {
            StatementKind::Block(statements) => self.run_list(frame, statements),
            StatementKind::Atomic(statements) => self.atomically(|it| it.run_list(frame, statements)),
            StatementKind::If { then, otherwise, .. } => {
                let is_met = match &frame.seeking {
                    Some(label) => has_label(then, label),
                    None => self.holds(frame, statement)?,
                };
                let branch = if is_met { Some(then) } else { otherwise.as_ref() };
                branch.map_or(Ok(Flow::Next), |branch| self.run_statement(frame, branch))
            }
            StatementKind::While { body, .. } => {
                while frame.seeking.is_some() || self.holds(frame, statement)? {
                    match self.run_statement(frame, body)? {
                        Flow::Next | Flow::Continue => {}
                        Flow::Break => break,
                        other => return Ok(other),
                    }
                }
                Ok(Flow::Next)
            }
            StatementKind::Try { body, catch } => self.try_and_catch(frame, body, catch),
            StatementKind::Break => Ok(Flow::Break),
            StatementKind::Continue => Ok(Flow::Continue),
            StatementKind::Goto(label) => Ok(Flow::Goto(label.clone())),
            StatementKind::Label(_) => {
                frame.seeking = None;
                Ok(Flow::Next)
            }
            StatementKind::Return(_) => {
                let value = self.operands(frame, statement)?.pop();
                self.end_statement(Some(1));
                Ok(Flow::Return(value))
            }
            _ => self.simple_statement(frame, statement).map(|()| Flow::Next),
        }
    }

    /// The condition of an `IF` or a `WHILE`.
    fn holds(&mut self, frame: &Frame, statement: &Statement) -> Run<bool> {
        let truth = self.operands(frame, statement)?.pop();
        self.end_statement(Some(0));
        Ok(matches!(truth, Some((Value::Int(1), _))))
    }
}

fn has_label(statement: &Statement, label: &str) -> bool {
    match &statement.kind {
        StatementKind::Label(own) => same_name(own, label),
        _ => statement.inner().into_iter().any(|inner| has_label(inner, label)),
    }
}

/// Gives a fault its place, unless a statement further in has. Outside a routine, the routine's name is empty.
fn locate(fault: &mut Fault, frame: &Frame, statement: &Statement) {
    if fault.routine.is_none() {
        fault.routine = Some(frame.unit.routine_name().unwrap_or_default());
        fault.line.get_or_insert(statement.line);
    }
}
