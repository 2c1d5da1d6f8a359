//! The ways in: a script, a procedure and a query.

use std::sync::Arc;

use rusqlite::Connection;

use super::machine::Bound;
use super::outside_values::{Parameters, as_declared, as_given, check_parameters, uses};
use super::parameters::{Given, Passed};
use super::result_writer::{ResultWriter, as_shown, cell};
use super::session::Session;
use super::unit::{Frame, Unit};
use super::{Books, Machine, ResultSet, Run, Stop, sqlite_calls, with_large_stack};
use crate::database::Database;
use crate::error::{Error, Result};
use crate::output::{Output, Pending};
use crate::tsql::scalar::{Type, Value};
use crate::tsql::schema::Object;
use crate::tsql::syntax::{Body, RoutineKind, StatementKind};
use crate::tsql::translate::{Holds, Variable, Work};
use crate::tsql::{Fault, parse, same_name};
use crate::values;
use crate::wording::{count, list};

/// What fails a batch unless it is allowed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowances {
    pub(crate) lost_digits: bool,
    pub(crate) caught_errors: bool,
}

#[derive(Default)]
pub(crate) struct Finished {
    /// The last result set.
    pub(crate) result: Option<ResultSet>,
    pub(crate) return_value: i64,
    /// The OUTPUT parameters, by their names without the `@`.
    pub(crate) outputs: Vec<(String, values::Value)>,
    pub(crate) statements: u64,
    pub(crate) checks: u64,
}

pub(crate) fn run_script(
    connection: &Connection,
    books: &mut dyn Books,
    text: &str,
    parameters: Parameters<'_>,
    allowances: Allowances,
) -> Result<Finished> {
    in_batch(connection, books, allowances, |machine| {
        let batches: Vec<(u32, Body)> =
            parse::script(text).into_iter().map(|batch| Ok((batch.repeats, batch.body?))).collect::<Run<_>>()?;
        check_parameters(batches.iter().map(|(_, body)| body), parameters)?;
        for (repeats, body) in batches {
            let (unit, values) = machine.batch_unit(body, parameters)?;
            let ran =
                (0..repeats).try_for_each(|_| machine.run_body(&mut machine.batch_frame(&unit, &values)?).map(drop));
            machine.drop_table_variables(&unit, ran)?;
            machine.session.state().cursors.end_batch();
        }
        Ok(Finished::default())
    })
}

pub(crate) fn run_procedure(
    connection: &Connection,
    books: &mut dyn Books,
    name: &str,
    parameters: Parameters<'_>,
    allowances: Allowances,
) -> Result<Finished> {
    in_batch(connection, books, allowances, |machine| {
        let found = parse::object_name(name).map_or(Ok(None), |name| machine.find(&name))?;
        let Some(Object::Routine(routine)) =
            found.filter(|it| matches!(it, Object::Routine(it) if it.kind == RoutineKind::Procedure))
        else {
            return Err(Error::input(format!("there is no procedure {name}"))
                .remedy("`stockroom procedures` lists them.")
                .into());
        };
        let argument =
            |name: String, value, kind| Passed { name: Some(name), given: Given::Whole(value, kind), output: None };
        let mut passed: Vec<Passed> = parameters
            .iter()
            .map(|(name, value)| (format!("@{name}"), as_given(value)))
            .map(|(name, (value, kind))| argument(name, value, kind))
            .collect();
        let is_given = |own: &str| parameters.iter().any(|(name, _)| same_name(name, &own[1..]));
        let outputs =
            routine.parameters.iter().filter(|it| it.is_output && it.default.is_none() && !is_given(&it.name));
        passed.extend(outputs.map(|parameter| argument(parameter.name.clone(), Value::Null, Type::Null)));
        let needs_flag = |fault: &mut Fault| {
            fault.remedy =
                fault.remedy.take().or((fault.number == 201).then(|| "Give it with --param NAME=VALUE.".to_owned()))
        };
        let mut frame = machine.frame_of(&routine, &passed).map_err(|stop| stop.map_fault(needs_flag))?;
        let (status, _) = machine.call(&mut frame)?;
        let outputs =
            routine.parameters.iter().zip(&frame.unit.variables).zip(frame.values).filter(|((it, _), _)| it.is_output);
        let outputs = outputs.filter_map(|((parameter, variable), value)| {
            let Holds::Value(kind) = variable.holds else { return None };
            Some((parameter.name[1..].to_owned(), values::Value::of_cell(cell(&as_shown(value, kind, false), kind))))
        });
        let return_value = if let Value::Int(status) = status { status } else { 0 };
        Ok(Finished { return_value, outputs: outputs.collect(), ..Finished::default() })
    })
}

/// Runs one `SELECT`.
pub(crate) fn query(
    database: &Database,
    text: &str,
    parameters: Parameters<'_>,
    output: Output<'_>,
) -> Result<Pending> {
    let session = Session::new(Allowances::default(), true);
    sqlite_calls::register(database, &session)?;
    // A function may have table variables. Nothing else is written, since the machine has no batch.
    database.pragma_update(None, "query_only", false)?;
    let pending = with_large_stack(|| Machine::new(database, &session, None).query(text, parameters, output));
    database.pragma_update(None, "query_only", true)?;
    let mut pending = pending?;
    std::mem::take(&mut session.state().remarks.notes).into_iter().for_each(|note| pending.note(note));
    Ok(pending)
}

fn in_batch(
    connection: &Connection,
    books: &mut dyn Books,
    allowances: Allowances,
    work: impl FnOnce(&mut Machine<'_>) -> Run<Finished>,
) -> Result<Finished> {
    let session = Session::new(allowances, false);
    sqlite_calls::register(connection, &session)?;
    let finished = with_large_stack(|| {
        let mut machine = Machine::new(connection, &session, Some(&mut *books));
        let finished = work(&mut machine).and_then(|finished| machine.finish(finished));
        // The plans and trees are as deep as their T-SQL, and so is dropping them.
        let state = &mut *session.state();
        (state.units, state.catalog) = Default::default();
        finished
    });
    session.hand_remarks_to(books, finished.is_ok());
    Ok(finished?)
}

impl Session {
    fn hand_remarks_to(&self, books: &mut dyn Books, has_succeeded: bool) {
        let mut state = self.state();
        let remarks = std::mem::take(&mut state.remarks);
        if !remarks.passed_over.is_empty() {
            books.note(format!("passed over: {}", list(remarks.passed_over)));
        }
        remarks.notes.into_iter().for_each(|note| books.note(note));
        if let Some(note) = state.results.unshown.note().filter(|_| has_succeeded) {
            books.note(note);
        }
        if remarks.messages_dropped > 0 {
            books.note(format!("{} not kept", count(remarks.messages_dropped, "earlier message")));
        }
        remarks.messages.into_iter().for_each(|message| books.note(message));
        for (column, values) in remarks.lost_digits.into_iter().filter(|_| has_succeeded) {
            books.warn(format!("{} lost digits in {column}", count(values, "value")));
        }
        if let Some((fault, times)) = state.swallowed.take() {
            let first = if times > 1 { ", of which the first was" } else { ":" };
            books.warn(format!(
                "{} caught and not thrown again{first} {}",
                count(times, "error"),
                Error::from(Stop::Fault(fault))
            ));
        }
    }
}

impl Machine<'_> {
    fn finish(&mut self, finished: Finished) -> Run<Finished> {
        let mut state = self.session.state();
        if let Some((mut fault, _)) = state.swallowed.take_if(|_| !self.session.allowances.caught_errors) {
            fault.add_remedy(
                "A CATCH took this error and did not throw it again. --allow-caught-errors would keep the unfinished work.",
            );
            return Err(fault.into());
        }
        if state.transactions.count > 0 {
            return Err(Error::input("a transaction was left open")
                .remedy("End each BEGIN TRANSACTION with COMMIT or ROLLBACK.")
                .into());
        }
        let finished = Finished {
            result: state.results.last.take(),
            statements: state.statements,
            checks: state.checks,
            ..finished
        };
        drop(state);
        self.session.store_counters(self.books()?.transaction())?;
        Ok(finished)
    }

    /// A batch of a script, and the values of the parameters that it uses.
    fn batch_unit(&self, body: Body, parameters: Parameters<'_>) -> Run<(Arc<Unit>, Vec<Value>)> {
        let (mut given, mut values) = (Vec::new(), Vec::new());
        for (name, value) in parameters.iter().filter(|(name, _)| uses(&body, name)) {
            let (value, kind) = as_declared(value);
            given.push(Variable { name: format!("@{name}"), holds: Holds::Value(kind) });
            values.push(value);
        }
        Ok((Unit::of_batch(self, body, given)?, values))
    }

    fn batch_frame(&self, unit: &Arc<Unit>, given: &[Value]) -> Run<Frame> {
        let mut frame = self.new_frame(unit)?;
        frame.values[..given.len()].clone_from_slice(given);
        Ok(frame)
    }

    fn query(&self, text: &str, parameters: Parameters<'_>, output: Output<'_>) -> Run<Pending> {
        let body = parse::body(text)?;
        check_parameters([&body].into_iter(), parameters)?;
        let only_reads = || {
            Error::input("a query is one SELECT, which can only read")
                .remedy("Put anything else in a file for `stockroom run --dialect tsql`.")
        };
        if !matches!(&body.statements[..], [only] if matches!(only.kind, StatementKind::Select { into: None, .. }) || !only.obstacles.is_empty())
        {
            return Err(only_reads().into());
        }
        let (unit, values) = self.batch_unit(body, parameters)?;
        let plan = self.plan(&unit, &unit.body().statements[0])?;
        let Work::Select(selection) = &plan.work else { return Err(only_reads().into()) };
        // Most errors come with the first row, and then no header should have gone out.
        let (mut output, mut writer) = (Some(output), None);
        self.each_row(&selection.sql, Bound { plan: &plan, values: &values }, |row| {
            if let Some(output) = output.take() {
                writer = Some(ResultWriter::start(&selection.columns, output)?);
            }
            let values = (0..selection.columns.len()).map(|place| row.get_ref_unwrap(place));
            writer.as_mut().map_or(Ok(()), |writer| writer.row(values)).map(|()| true)
        })?;
        let unused = output.map(|output| ResultWriter::start(&selection.columns, output)).transpose()?;
        Ok(writer.or(unused).ok_or_else(only_reads)?.finish()?)
    }
}
