//! `EXEC`: procedures and dynamic SQL, each in a scope of its own.

use std::sync::Arc;

use super::parameters::{Given, Passed};
use super::stop::is_fatal;
use super::unit::{Frame, Unit};
use super::{Machine, Run, Stop};
use crate::tsql::scalar::{Type, Value};
use crate::tsql::schema::Object;
use crate::tsql::syntax::{Callee, Execute, ObjectName, Parameter, Routine, RoutineKind, Statement};
use crate::tsql::translate::{Computation, Holds};
use crate::tsql::{Fault, FaultKind, parse};
use crate::wording::quoted;

const DEEPEST_CALL: usize = 32;
/// What messages call the text of an `EXEC`.
const DYNAMIC: &str = "the dynamic SQL";

impl Machine<'_> {
    pub(super) fn execute(&mut self, frame: &mut Frame, statement: &Statement, execute: &Execute) -> Run<()> {
        let plan = self.plan(&frame.unit, statement)?;
        let (head, arguments) = plan.values.split_at(plan.values.len() - execute.arguments.len());
        let mut text = String::new();
        for part in head {
            if let Value::Text(part) = self.compute(&plan, part, &frame.values)? {
                text += &part;
            }
        }
        let mut passed = Vec::new();
        for (argument, computation) in execute.arguments.iter().zip(arguments) {
            let given = match computation {
                Computation::Default => Given::Default,
                Computation::Table(slot) => Given::Table(frame.unit.variables[*slot].holds.clone()),
                _ => Given::Value(self.compute(&plan, computation, &frame.values)?, computation.kind()),
            };
            passed.push(Passed::of(argument, given));
        }
        let status = match &execute.callee {
            Callee::Text(_) => self.run_dynamic(frame, &text, "", &[]),
            Callee::Named(name) => self.call_by_name(frame, name, passed),
            Callee::Variable(_) => {
                let name = parse::object_name(&text).map_err(|_| {
                    Fault::run(203, format!("{} is no procedure's name", quoted(&text)))
                        .with_remedy("To run it as SQL, put the variable in parentheses.")
                })?;
                self.call_by_name(frame, &name, passed)
            }
        }?;
        if let Some(name) = &execute.status {
            self.set_variable(frame, name, status.0, status.1)?;
        }
        self.end_statement(None);
        Ok(())
    }

    /// Gives its status, or a function's value.
    fn call_by_name(&mut self, caller: &mut Frame, name: &ObjectName, passed: Vec<Passed>) -> Run<(Value, Type)> {
        if name.is_execute_sql() {
            let text = |place: usize| match passed.get(place).map(|it| &it.given) {
                Some(Given::Value(Value::Text(text), _)) => Ok(&**text),
                None | Some(Given::Value(Value::Null, _)) => Ok(""),
                _ => Err(Fault::run(214, "sp_executesql takes a statement and a list of parameters, both as text")),
            };
            return self.run_dynamic(caller, text(0)?, text(1)?, passed.get(2..).unwrap_or_default());
        }
        let routine = match self.find(&self.at_home(name)?)? {
            Some(Object::Routine(routine))
                if matches!(routine.kind, RoutineKind::Procedure | RoutineKind::ScalarFunction { .. }) =>
            {
                routine
            }
            _ => {
                let arguments: Vec<_> = passed.into_iter().map(Passed::into_plain).collect();
                return Ok((Value::Int(self.run_system_procedure(name, &arguments)?), Type::Int));
            }
        };
        let mut frame = self.frame_of(&routine, &passed)?;
        let status = self.call(&mut frame)?;
        self.pass_back(caller, &frame, &routine.parameters, &passed)?;
        Ok(status)
    }

    pub(super) fn frame_of(&mut self, routine: &Arc<Routine>, passed: &[Passed]) -> Run<Frame> {
        let mut frame = self.new_frame(&Unit::of_routine(self, routine)?)?;
        self.pass_in(&mut frame, &routine.name.stored(), &routine.parameters, passed)?;
        Ok(frame)
    }

    /// With its table variables empty.
    pub(super) fn new_frame(&self, unit: &Arc<Unit>) -> Run<Frame> {
        for variable in &unit.tables {
            self.run_sqlite(&format!("DELETE FROM {}", variable.table.sql_name))?;
            self.forget_identity(&variable.table);
        }
        Ok(Frame::new(unit))
    }

    fn run_dynamic(&mut self, caller: &mut Frame, text: &str, declared: &str, passed: &[Passed]) -> Run<(Value, Type)> {
        let mut run = |this: &mut Self| {
            let parameters: Vec<Parameter> =
                if declared.trim().is_empty() { Vec::new() } else { parse::parameters(declared)? };
            let kept = this.session.state().units.dynamic(text, declared);
            let unit =
                kept.map_or_else(|| Unit::with_parameters(this, parse::body(text)?, Vec::new(), &parameters), Ok)?;
            this.session.state().units.keep_dynamic(text, declared, &unit);
            let mut frame = Frame::new(&unit);
            this.pass_in(&mut frame, DYNAMIC, &parameters, passed)?;
            let ran = this.call(&mut frame);
            this.drop_table_variables(&unit, ran)?;
            this.pass_back(caller, &frame, &parameters, passed)
        };
        run(self).map_err(|stop| stop.map_fault(|fault| leave_dynamic(fault, text)))?;
        Ok((Value::Int(0), Type::Int))
    }

    /// After a batch, whose table variables nothing will use again, has `ran`.
    pub(super) fn drop_table_variables<T>(&self, unit: &Unit, ran: Run<T>) -> Run<T> {
        for variable in unit.tables.iter().filter(|_| !is_fatal(&ran)) {
            self.run_sqlite(&format!("DROP TABLE {}", variable.table.sql_name))?;
        }
        ran
    }

    /// Runs a frame in a scope of its own, and gives what it returns.
    pub(super) fn call(&mut self, frame: &mut Frame) -> Run<(Value, Type)> {
        let routine = frame.unit.routine().cloned();
        let (depth, scope, transactions) = {
            let mut state = self.session.state();
            if state.depth >= DEEPEST_CALL {
                return Err(Fault::run(217, format!("calls nest more than {DEEPEST_CALL} deep")).into());
            }
            let scope = state.scope.clone();
            (state.scope.identity, state.scope.procedure) = (None, routine.as_ref().map(|it| it.name.stored()));
            state.depth += 1;
            (state.depth - 1, scope, state.transactions.count)
        };
        let mut returned = super::with_large_stack(|| self.run_body(frame));
        if let Err(Stop::Fault(fault)) = &mut returned {
            self.doom_for(fault);
            into_catchable(fault);
        }
        let now = {
            let mut state = self.session.state();
            (state.depth, state.scope) = (depth, scope);
            state.cursors.leave_scope(depth);
            state.transactions.count
        };
        if self.has_books() && !is_fatal(&returned) {
            self.drop_inner_temporaries(depth)?;
        }
        let (value, kind) = returned?.unwrap_or((Value::Null, Type::Null));
        if now != transactions {
            let name = routine.map_or(DYNAMIC.to_owned(), |routine| routine.name.stored());
            let fault = Fault::run(
                266,
                format!(
                    "{name} has left a transaction open, or ended its caller's: @@TRANCOUNT was {transactions}, and is {now}"
                ),
            );
            return Err(fault.into());
        }
        let returns = match routine.as_ref().map(|routine| &routine.kind) {
            Some(RoutineKind::ScalarFunction { returns, .. }) => self.scalar_type(returns)?,
            _ if value == Value::Null => return Ok((Value::Int(0), Type::Int)),
            _ => Type::Int,
        };
        Ok((self.converted(value, kind, returns)?, returns))
    }

    pub(super) fn set_variable(&self, frame: &mut Frame, name: &str, value: Value, kind: Type) -> Run<()> {
        let slot = frame.unit.slot(name)?;
        let Holds::Value(own) = frame.unit.variables[slot].holds else {
            return Err(Fault::compile(206, format!("{name} holds no single value")).into());
        };
        frame.values[slot] = self.converted(value, kind, own)?;
        Ok(())
    }
}

/// What a batch's own `TRY` cannot catch, its caller's can.
fn into_catchable(fault: &mut Fault) {
    if matches!(fault.kind, FaultKind::Syntax | FaultKind::Compile) {
        fault.kind = FaultKind::Run;
    }
}

/// The text is nowhere to be looked up, so the fault quotes its line, and takes the place of the `EXEC`.
fn leave_dynamic(fault: &mut Fault, text: &str) {
    into_catchable(fault);
    if fault.routine.as_ref().is_none_or(String::is_empty) {
        let line = fault.line.take().and_then(|line| Some((line, text.lines().nth((line as usize).checked_sub(1)?)?)));
        if let Some((number, line)) = line.filter(|_| !fault.remedy.as_ref().is_some_and(|it| it.contains(DYNAMIC))) {
            fault.add_remedy(&format!("It is in line {number} of {DYNAMIC}, {}.", quoted(line.trim())));
        }
        fault.routine = None;
    }
}
