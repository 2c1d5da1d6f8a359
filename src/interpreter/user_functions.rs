//! Users' functions, which run inside the statement that calls them.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::unit::Unit;
use super::wire::PackedRows;
use super::{Machine, Run, Stop};
use crate::tsql::scalar::Value;
use crate::tsql::syntax::{Routine, RoutineKind};
use crate::tsql::translate::Holds;

impl Machine<'_> {
    /// Makes the function's table variables and scratch tables beforehand. SQLite would abandon a statement during
    /// which a table is made.
    pub(super) fn prepare_function(&self, function: &Arc<Routine>) -> Run<()> {
        let is_running = |unit: &Arc<Unit>| unit.routine().is_some_and(|own| own.name == function.name);
        let version = {
            let state = self.session.state();
            if state.units.running.iter().any(is_running) {
                return Ok(());
            }
            state.catalog.version
        };
        let unit = Unit::of_routine(self, function)?;
        let mut outcome = Ok(());
        if unit.ready_for.swap(version, Ordering::Relaxed) != version {
            // A statement that can't be translated fails when it is reached.
            function.body.each_statement(&mut |statement| {
                if let Err(stop @ Stop::Fatal(_)) = self.plan(&unit, statement) {
                    outcome = Err(stop);
                }
            });
        }
        outcome
    }

    /// A table comes as packed rows.
    pub(super) fn call_function(&self, function: &Arc<Routine>, arguments: &mut [Value]) -> Run<Value> {
        if matches!(function.kind, RoutineKind::ScalarFunction { skips_nulls: true, .. })
            && arguments.contains(&Value::Null)
        {
            return Ok(Value::Null);
        }
        let unit = Unit::of_routine(self, function)?;
        let mut frame = self.new_frame(&unit)?;
        frame.values.iter_mut().zip(arguments).for_each(|(parameter, argument)| *parameter = std::mem::take(argument));
        let before = {
            let state = self.session.state();
            (state.row_count, state.last_error, state.last_identity)
        };
        let returned = Machine::new(self.connection, self.session, None).call(&mut frame);
        {
            let state = &mut *self.session.state();
            (state.row_count, state.last_error, state.last_identity) = before;
        }
        let (value, _) = returned?;
        let RoutineKind::TableFunction { variable } = &function.kind else { return Ok(value) };
        let mut packed = PackedRows::default();
        if let Holds::Table(Some(table)) = &unit.variables[unit.slot(variable)?].holds {
            let mut statement = self.connection.prepare(&format!("SELECT * FROM {}", table.sql_name))?;
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                packed.push((0..table.columns.len()).map(|place| row.get_ref_unwrap(place)));
            }
        }
        Ok(Value::Text(packed.finish()))
    }
}
