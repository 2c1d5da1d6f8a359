//! `DBCC CHECKIDENT`.

use crate::interpreter::{Machine, Run};
use crate::tsql::scalar::{Type, Value};
use crate::tsql::{Fault, parse};

impl Machine<'_> {
    /// `operands` are the table's name, and any new value.
    pub(super) fn check_identity(&mut self, operands: &[(Value, Type)], reseeds: bool) -> Run<()> {
        let wrong = |place| Fault::run(2560, format!("argument {place} of DBCC CHECKIDENT is wrong"));
        let (name, value) = match operands {
            [(Value::Text(name), _)] => (name, None),
            [(Value::Text(name), _), (Value::Int(value), _)] => (name, Some(*value)),
            [(Value::Text(_), _), ..] => return Err(wrong(3).into()),
            _ => return Err(wrong(1).into()),
        };
        let described = self.table_to_change(&parse::object_name(name).map_err(|_| wrong(1))?, 2501)?;
        let table = &*described.table;
        let (Some((_, identity)), Some(counter)) = (table.identity(), self.identity_counter(table)?) else {
            return Err(Fault::run(7997, format!("{name} has no identity column")).into());
        };
        let furthest = self.furthest_identity(table)?;
        let current = if counter.is_unused { "NULL".to_owned() } else { counter.current().to_string() };
        let in_column = furthest.map_or("NULL".to_owned(), |it| it.to_string());
        self.print(format!("The identity of {name} stood at {current}, and its column at {in_column}."));
        match (value, furthest) {
            _ if !reseeds => {}
            // Until a table has had a row, the new value is the first to be given.
            (Some(value), _) if counter.is_unused => self.set_identity(table, value.into(), true),
            (Some(value), _) => self.set_identity(table, i128::from(value) + i128::from(identity.step), false),
            (None, Some(furthest)) => self.pass_identity(table, furthest, furthest)?,
            (None, None) => {}
        }
        Ok(())
    }
}
