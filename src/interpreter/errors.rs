//! `TRY`, `CATCH`, `THROW` and `RAISERROR`.

use super::control::Flow;
use super::unit::Frame;
use super::{Machine, Run, Stop};
use crate::tsql::scalar::{Type, Value};
use crate::tsql::syntax::Statement;
use crate::tsql::{Fault, FaultKind, functions};

/// The number of an error that `RAISERROR` makes from a text.
const RAISED: i32 = 50_000;
/// Up to this severity, `RAISERROR` is only a message.
const MESSAGE_SEVERITY: i64 = 10;
/// The failed conversions that leave a transaction beyond saving even without `XACT_ABORT`.
const DOOMING: [i32; 6] = [235, 241, 245, 295, 8114, 8169];
/// The errors in whose place `SET ANSI_WARNINGS OFF` may give NULL or cut a text.
const SILENCED: [i32; 12] = [220, 232, 244, 248, 517, 535, 2628, 3623, 8115, 8134, 8152, 8170];

impl Machine<'_> {
    pub(super) fn try_and_catch(&mut self, frame: &mut Frame, body: &[Statement], catch: &[Statement]) -> Run<Flow> {
        self.session.state().tries += 1;
        let tried = self.run_list(frame, body);
        self.session.state().tries -= 1;
        let flow = match tried {
            Err(Stop::Fault(fault)) if fault.kind == FaultKind::Run => self.catch(frame, catch, fault)?,
            other => other?,
        };
        if matches!(flow, Flow::Next) {
            self.end_statement(Some(0));
        }
        Ok(flow)
    }

    fn catch(&mut self, frame: &mut Frame, statements: &[Statement], fault: Fault) -> Run<Flow> {
        self.doom_for(&fault);
        {
            let mut state = self.session.state();
            (state.last_error, state.row_count) = (fault.number, 0);
            state.per_statement.clear();
            state.caught.push(fault.clone());
        }
        let flow = self.run_list(frame, statements);
        let mut state = self.session.state();
        state.caught.pop();
        if flow.is_ok() {
            state.swallowed.get_or_insert((fault, 0)).1 += 1;
        }
        flow
    }

    /// Marks an open transaction as one that can only be rolled back, if `fault` does that in the running scope.
    pub(super) fn doom_for(&self, fault: &Fault) {
        let mut state = self.session.state();
        if DOOMING.contains(&fault.number) || state.scope.aborts_on_error {
            state.transactions.doom();
        }
    }

    /// `SET ANSI_WARNINGS OFF` is accepted until it would hide an error. A fault with a routine was judged further in.
    pub(super) fn refuse_silent_loss(&self, fault: &mut Fault) {
        let is_silenced = fault.kind == FaultKind::Run && fault.routine.is_none() && SILENCED.contains(&fault.number);
        if is_silenced && self.session.state().scope.lacks_warnings {
            *fault = Fault::unsupported(format!("losing a value under SET ANSI_WARNINGS OFF ({})", fault.message))
                .with_remedy("Say what is to happen, with LEFT, NULLIF or TRY_CAST.");
        }
    }

    /// With no operands, it is the error that was caught.
    pub(super) fn thrown(&self, operands: Vec<(Value, Type)>) -> Fault {
        let text = |value: &Value| if let Value::Text(text) = value { text.clone() } else { String::new() };
        match &operands[..] {
            [] => self
                .session
                .state()
                .caught
                .last()
                .cloned()
                .unwrap_or_else(|| Fault::run(10704, "THROW has no error to throw again")),
            [(Value::Int(number @ 50_000..), _), (message, _), (state, _)] => {
                let mut fault = Fault::run(*number as i32, text(message));
                fault.state = if let Value::Int(state) = state { *state as u8 } else { 1 };
                fault
            }
            _ => Fault::run(35100, "the number in a THROW must be 50000 or more"),
        }
    }

    pub(super) fn raise(&self, operands: &[(Value, Type)]) -> Run<()> {
        let [(message, kind), (severity, _), (state, _), arguments @ ..] = operands else {
            return Err(Fault::syntax("RAISERROR needs a message, a severity and a state").into());
        };
        let message = match message {
            Value::Text(template) => functions::format_message(template, arguments)?,
            Value::Null if kind.is_text() => String::new(),
            _ => return Err(Fault::unsupported("RAISERROR with the number of a message").into()),
        };
        let number = |value: &Value| if let Value::Int(number) = value { *number } else { 0 };
        if number(severity) <= MESSAGE_SEVERITY {
            self.print(message);
            return Ok(());
        }
        let mut fault = Fault::run(RAISED, message);
        fault.severity = number(severity).min(25) as u8;
        fault.state = if number(state) < 0 { 1 } else { number(state) as u8 };
        Err(fault.into())
    }
}
