//! The statements that hold no others.

use std::time::{Duration, Instant};

use super::answers::Asker;
use super::machine::Bound;
use super::unit::Frame;
use super::unshown::Origin;
use super::wire::from_wire;
use super::{Machine, Run, Stop};
use crate::error::{Error, ErrorKind};
use crate::tsql::Fault;
use crate::tsql::scalar::{Type, Value, calendar};
use crate::tsql::schema::Object;
use crate::tsql::syntax::{ChangeAction, InsertRows, Setting, Statement, StatementKind};
use crate::tsql::translate::{self, Assigning, Computation, Plan, Work};

/// Says which statement it was that could not have its file.
fn at_statement(stop: Stop, frame: &Frame, statement: &Statement) -> Stop {
    match stop {
        Stop::Fatal(error) if error.kind() == ErrorKind::Input && !error.names_file() => {
            let routine = frame.unit.routine_name();
            Stop::Fatal(routine.into_iter().fold(error.at_line(statement.line.into()), Error::in_file))
        }
        other => other,
    }
}

impl Machine<'_> {
    pub(super) fn simple_statement(&mut self, frame: &mut Frame, statement: &Statement) -> Run<()> {
        if statement.kind == StatementKind::Nothing && statement.passed_over.is_empty() {
            return Ok(());
        }
        let rows = match &statement.kind {
            StatementKind::Execute(execute) => return self.execute(frame, statement, execute),
            StatementKind::Change { change, .. } => match &change.action {
                ChangeAction::Insert { rows: InsertRows::Execute(execute), .. } => {
                    self.insert_results(frame, statement, change, execute)?
                }
                _ => self.planned(frame, statement)?,
            },
            StatementKind::Select { .. } | StatementKind::Set(_) => self.planned(frame, statement)?,
            StatementKind::Cursor(name, step) => self.cursor_step(frame, statement, name, step)?,
            StatementKind::BulkInsert(bulk_insert) => {
                self.check_may_write()?;
                self.bulk_insert(bulk_insert).map_err(|stop| at_statement(stop, frame, statement))?
            }
            _ => {
                let operands = self.operands(frame, statement)?;
                self.command(&statement.kind, operands).map(|()| 0)?
            }
        };
        self.end_statement(Some(rows));
        Ok(())
    }

    /// With no `rows`, `@@ROWCOUNT` stays as it is.
    pub(super) fn end_statement(&self, rows: Option<u64>) {
        let mut state = self.session.state();
        (state.row_count, state.last_error) = (rows.unwrap_or(state.row_count), 0);
        // A function's statements are part of the one that calls it.
        if self.has_books() {
            state.per_statement.clear();
        }
    }

    /// A statement that the translator has a plan for. Gives its count of rows.
    fn planned(&mut self, frame: &mut Frame, statement: &Statement) -> Run<u64> {
        let plan = self.plan(&frame.unit, statement)?;
        match (&plan.work, &statement.kind) {
            (Work::Set(slots), _) => {
                for (slot, value) in slots.iter().zip(&plan.values) {
                    frame.values[*slot] = self.compute(&plan, value, &frame.values)?;
                }
                Ok(1)
            }
            (Work::Assign(assigning), _) => self.assign(frame, &plan, assigning),
            (Work::Select(selection), _) => {
                let bound = Bound { plan: &plan, values: &frame.values };
                match &statement.check {
                    Some(name) => self.check(name, selection, bound),
                    None => self.select(selection, bound, Origin::new(frame, Some(statement.line))),
                }
            }
            (Work::Change(changing), _) => self.change(frame, &plan, changing),
            (Work::NewTable(columns), StatementKind::Select { query, into: Some(into), max_recursion }) => {
                self.check_may_write()?;
                self.create_table_for(into, columns.clone())?;
                let key = (statement.number, true);
                let plan = self.kept_plan(&frame.unit, key, |context| {
                    translate::select_into(context, query, into, *max_recursion)
                })?;
                self.run_change(frame, &plan)
            }
            _ => Ok(0),
        }
    }

    /// The values of the statement's own expressions.
    pub(super) fn operands(&self, frame: &Frame, statement: &Statement) -> Run<Vec<(Value, Type)>> {
        let plan = self.plan(&frame.unit, statement)?;
        plan.values.iter().map(|value| Ok((self.compute(&plan, value, &frame.values)?, value.kind()))).collect()
    }

    pub(super) fn compute(&self, plan: &Plan, computation: &Computation, values: &[Value]) -> Run<Value> {
        match computation {
            Computation::Direct(term) => term
                .evaluate(&Asker { machine: self, variables: values, row: None })
                .map_err(|fault| self.session.take_back(fault)),
            Computation::Query(sql, kind) => {
                let mut value = Value::Null;
                self.each_row(sql, Bound { plan, values }, |row| {
                    value = from_wire(row.get_ref(0)?, *kind)?;
                    Ok(false)
                })?;
                Ok(value)
            }
            Computation::Table(_) | Computation::Default => Ok(Value::Null),
        }
    }

    pub(super) fn assign(&self, frame: &mut Frame, plan: &Plan, assigning: &Assigning) -> Run<u64> {
        let mut values = frame.values.clone();
        let rows = self.each_row(&assigning.sql, Bound { plan, values: &frame.values }, |row| {
            for (slot, term) in &assigning.assignments {
                let value = term.evaluate(&Asker { machine: self, variables: &values, row: Some(row) });
                values[*slot] = value.map_err(|fault| self.session.take_back(fault))?;
            }
            Ok(true)
        });
        frame.values = values;
        rows
    }

    /// A statement that has no rows.
    fn command(&mut self, kind: &StatementKind, mut operands: Vec<(Value, Type)>) -> Run<()> {
        let mut last = || operands.pop().map_or(Value::Null, |(value, _)| value);
        match kind {
            StatementKind::Print(_) => self.print(if let Value::Text(text) = last() { text } else { String::new() }),
            StatementKind::Throw(_) => return Err(self.thrown(operands).into()),
            StatementKind::RaiseError(_) => self.raise(&operands)?,
            StatementKind::Transaction(step, _) => {
                self.transaction_step(*step, if let Value::Text(name) = last() { Some(name) } else { None })?
            }
            StatementKind::Setting(setting) => self.set_option(setting, last())?,
            StatementKind::Wait(_) => self.wait(&last())?,
            StatementKind::Define(definition) => {
                self.check_may_write()?;
                self.define(definition, &operands)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn set_option(&mut self, setting: &Setting, value: Value) -> Run<()> {
        let table = match setting {
            Setting::IdentityInsert(name, _) => match self.find(&self.at_home(name)?)? {
                Some(Object::Table(table)) if table.identity().is_some() => Some(table),
                Some(_) => return Err(Fault::run(8106, format!("{name} has no IDENTITY column")).into()),
                None => return Err(Fault::run(1088, format!("there is no table {name}")).into()),
            },
            _ => None,
        };
        let scope = &mut self.session.state().scope;
        match (setting, value) {
            (Setting::IdentityInsert(name, is_on), _) => {
                let (own, open) = (table.map(|table| table.sql_name.clone()), &mut scope.modes.identity_insert);
                if *is_on && open.is_some() && *open != own {
                    return Err(Fault::run(8107, format!("IDENTITY_INSERT is on for another table than {name}")).into());
                }
                *open = if *is_on { own } else { open.take().filter(|open| Some(open) != own.as_ref()) };
            }
            (Setting::Switches { xact_abort, ansi_warnings }, _) => {
                scope.aborts_on_error = xact_abort.unwrap_or(scope.aborts_on_error);
                scope.lacks_warnings = ansi_warnings.map_or(scope.lacks_warnings, |is_on| !is_on);
            }
            (Setting::DateFirst(_), Value::Int(day @ 1..=7)) => scope.modes.settings.date_first = day as u8,
            (Setting::DateFirst(_), _) => return Err(Fault::run(2742, "DATEFIRST must be from 1 to 7").into()),
            (Setting::RowCount(_), Value::Int(most @ 0..)) => {
                scope.modes.most_rows = Some(most).filter(|most| *most > 0)
            }
            (Setting::RowCount(_), _) => return Err(Fault::run(507, "ROWCOUNT cannot be negative or NULL").into()),
            (Setting::DateFormat(_), value) => {
                let orders = [*b"mdy", *b"dmy", *b"ymd", *b"ydm", *b"myd", *b"dym"];
                let order = orders.into_iter().find(
                    |order| matches!(&value, Value::Text(text) if text.trim().as_bytes().eq_ignore_ascii_case(order)),
                );
                scope.modes.settings.date_format =
                    order.ok_or_else(|| Fault::run(2741, "DATEFORMAT must be an order such as dmy"))?;
            }
        }
        Ok(())
    }

    fn wait(&mut self, delay: &Value) -> Run<()> {
        let Value::Int(ticks) = delay else { return Ok(()) };
        let end = Instant::now() + Duration::from_nanos(ticks.rem_euclid(calendar::DAY).unsigned_abs() * 100);
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            self.tick(0)?;
            std::thread::sleep(left.min(Duration::from_millis(50)));
        }
        Ok(())
    }
}
