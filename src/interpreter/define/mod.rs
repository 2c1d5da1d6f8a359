//! Runs the statements that change the schema. Each happens whole or not at all.

mod alter;
mod columns;
mod dependents;
mod foreign_keys;
mod indexes;
mod rebuild;
mod rename;
mod reseed;
mod stored;
mod tables;

use std::sync::Arc;

use super::catalog::{Described, word_of};
use super::stop::is_fatal;
use super::{Machine, Run};
use crate::database::{bare, is_protected};
use crate::tsql::Fault;
use crate::tsql::scalar::{Type, Value};
use crate::tsql::schema::{Storage, SystemProcedure, SystemView};
use crate::tsql::syntax::{Definition, ObjectKind, ObjectName};

impl Machine<'_> {
    /// `operands` are the values of its expressions, which only `DBCC CHECKIDENT` has.
    pub(super) fn define(&mut self, definition: &Definition, operands: &[(Value, Type)]) -> Run<()> {
        match definition {
            Definition::CreateSchema(name) => self.create_schema(name),
            Definition::CreateTable { name, elements } => self.create_table(name, elements),
            Definition::AlterTable { name, action } => self.whole_or_not(|it| it.alter_table(name, action)),
            Definition::Truncate(name) => self.truncate(name),
            Definition::Transfer { name, schema } => self.whole_or_not(|it| it.transfer(name, schema)),
            Definition::CreateIndex { table, index, replaces } => self.create_index(table, index, *replaces),
            Definition::DropIndex { indexes, if_exists } => {
                indexes.iter().try_for_each(|(table, index)| self.drop_index(table, index, *if_exists))
            }
            Definition::Routine { routine, may_create, may_alter } => {
                self.define_routine(routine, *may_create, *may_alter)
            }
            Definition::CreateSequence { name, options, text } => self.create_sequence(name, options, text),
            Definition::RestartSequence { name, with } => self.alter_sequence(name, *with),
            Definition::CreateType { name, kind, text } => self.create_type(name, kind, text),
            Definition::CreateSynonym { name, target, text } => self.create_synonym(name, target, text),
            Definition::Drop { kind, names, if_exists } => {
                names.iter().try_for_each(|name| self.drop_object(*kind, name, *if_exists))
            }
            Definition::CheckIdentity { reseeds, .. } => self.check_identity(operands, *reseeds),
        }
    }

    /// For a name that no user's procedure has, such as `sp_rename`. Gives its status.
    pub(super) fn run_system_procedure(
        &mut self,
        name: &ObjectName,
        arguments: &[(Option<String>, Value, Type)],
    ) -> Run<i64> {
        let missing = || Err(Fault::run(2812, format!("there is no procedure {name}")));
        match SystemProcedure::named(name).unwrap_or_else(missing)? {
            SystemProcedure::Rename => self.whole_or_not(|it| it.rename(arguments))?,
            SystemProcedure::PassedOver(what) => self.pass_over(what),
        }
        Ok(0)
    }

    fn whole_or_not(&mut self, work: impl FnOnce(&mut Self) -> Run<()>) -> Run<()> {
        let (savepoint, tables) = (self.books()?.save()?, self.temporary_tables());
        let outcome = work(self);
        if is_fatal(&outcome) {
            return outcome;
        } else if outcome.is_err() {
            self.books()?.roll_back_to(savepoint)?;
            self.roll_catalog_back(tables);
        }
        self.books()?.release(savepoint)?;
        outcome
    }

    /// The stored name for a new lasting object.
    fn free_name(&self, kind: ObjectKind, name: &ObjectName) -> Run<String> {
        let stored = name.stored();
        if name.is_temporary() {
            return Err(Fault::unsupported(format!("a temporary {}", word_of(kind))).into());
        } else if is_protected(&stored) || SystemView::named(name).is_some() {
            let fault = Fault::run(2714, format!("the name {stored} is kept for the warehouse's own tables"));
            return Err(fault.with_remedy("Use another name, or another schema.").into());
        }
        match self.resolve_as(kind, name)? {
            Some(other) => {
                let number = if kind == ObjectKind::Type { 219 } else { 2714 };
                let fault =
                    Fault::run(number, format!("there is already a {} called {}", word_of(other.kind), other.name));
                if bare::would_free(self.connection, &other.name)? {
                    return Err(fault
                        .with_remedy("A warehouse that `stockroom init --bare` makes has that name free.")
                        .into());
                }
                Err(fault.into())
            }
            None => Ok(stored),
        }
    }

    /// A table that a statement may change. `number` is the error if there is none.
    fn table_to_change(&self, name: &ObjectName, number: i32) -> Run<Arc<Described>> {
        let found = self.find_table(name)?.ok_or_else(|| Fault::run(number, format!("there is no table {name}")))?;
        if found.design.storage != Storage::Temporary && is_protected(&found.stored_name) {
            let fault =
                Fault::unsupported(format!("changing {}, one of the warehouse's own tables,", found.stored_name));
            return Err(fault.with_remedy("For a table of your own, use another name, or another schema.").into());
        }
        Ok(found)
    }

    /// Runs SQLite's statements that change the lasting table `table`.
    fn define_all(&mut self, table: &str, statements: &[String]) -> Run<()> {
        let outcome = statements.iter().try_for_each(|sql| Ok(self.books()?.define(sql)?));
        self.session.state().catalog.forget(table);
        outcome
    }

    fn has_rows(&self, described: &Described) -> Run<bool> {
        Ok(self.connection.prepare(&format!("SELECT 1 FROM {}", described.table.sql_name))?.exists([])?)
    }
}

fn native_constraint() -> Fault {
    Fault::unsupported("changing a constraint that T-SQL did not make")
}
