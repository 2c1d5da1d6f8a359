//! Creates and drops what is kept as its text: routines, schemas, sequences, types and synonyms.

use std::sync::Arc;

use crate::interpreter::catalog::{BUILT_IN_SCHEMAS, Named, split_name, word_of};
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::assess::assess;
use crate::tsql::design::{Design, Sequence};
use crate::tsql::scalar::Type;
use crate::tsql::schema::Storage;
use crate::tsql::syntax::{ObjectKind, ObjectName, Routine, RoutineKind, SequenceOptions, VariableKind};
use crate::tsql::translate::view_columns;
use crate::tsql::{Fault, FaultKind, bracket, same_name};
use crate::warehouse::books::routines::{self, StoredRoutine};
use crate::wording::list;

impl Machine<'_> {
    /// `None` drops it.
    pub(super) fn store(&mut self, kind: ObjectKind, name: &str, text: Option<&str>) -> Run<()> {
        let (books, kind) = (self.books()?, word_of(kind).to_owned());
        books.before_routine_change()?;
        match text.map(str::to_owned) {
            Some(definition) => {
                routines::save(books.transaction(), &StoredRoutine { kind, name: name.to_owned(), definition })?
            }
            None => routines::remove(books.transaction(), &kind, name)?,
        }
        self.session.state().catalog.forget(name);
        Ok(())
    }

    pub(super) fn define_routine(&mut self, routine: &Arc<Routine>, may_create: bool, may_alter: bool) -> Run<()> {
        let kind = match routine.kind {
            RoutineKind::Procedure => ObjectKind::Procedure,
            RoutineKind::View { .. } => ObjectKind::View,
            _ => ObjectKind::Function,
        };
        let (word, existing) = (word_of(kind), self.resolve(&routine.name)?.filter(|_| may_alter));
        let name = match &existing {
            Some(other) if other.kind != kind => {
                return Err(
                    Fault::run(2010, format!("{} is a {}, not a {word}", other.name, word_of(other.kind))).into()
                );
            }
            Some(same) => same.name.clone(),
            None if may_create => self.free_name(kind, &routine.name)?,
            None => return Err(Fault::run(208, format!("there is no {word} {}", routine.name)).into()),
        };
        if kind == ObjectKind::View {
            self.with_schema(|schema| view_columns(routine, schema))?;
        } else {
            self.warn_of_obstacles(routine, word, &name)?;
        }
        if let Some(view) = existing.filter(|it| it.is_in_sqlite) {
            self.drop_named(&view)?;
        }
        self.store(kind, &name, Some(&routine.text))
    }

    fn warn_of_obstacles(&mut self, routine: &Routine, word: &str, name: &str) -> Run<()> {
        let mut obstacles =
            self.with_schema(|schema| Ok(assess(&routine.body, &routine.parameters, schema)))?.obstacles;
        let mut seen = std::collections::BTreeSet::new();
        obstacles.retain(|fault| seen.insert(fault.message.clone()));
        let describe = |fault: &Fault| {
            let line = fault.line.map(|line| format!(" on its line {line}")).unwrap_or_default();
            if fault.kind == FaultKind::Unsupported {
                format!("{}{line}", fault.message)
            } else {
                format!("an error{line} ({fault})")
            }
        };
        if !obstacles.is_empty() {
            let what = list(obstacles.iter().map(describe));
            self.books()?.warn(format!("the {word} {name} will fail where it reaches what is not supported: {what}"));
        }
        Ok(())
    }

    pub(super) fn create_schema(&mut self, name: &str) -> Run<()> {
        let is_built_in = BUILT_IN_SCHEMAS.iter().any(|it| same_name(it, name));
        if is_built_in || self.resolve_as(ObjectKind::Schema, &ObjectName::bare(name))?.is_some() {
            return Err(Fault::run(2714, format!("there is already a schema called {name}")).into());
        }
        self.store(ObjectKind::Schema, name, Some(&format!("CREATE SCHEMA {}", bracket(name))))
    }

    pub(super) fn create_sequence(&mut self, name: &ObjectName, options: &SequenceOptions, text: &str) -> Run<()> {
        let name = self.free_name(ObjectKind::Sequence, name)?;
        let sequence = self.with_schema(|schema| Sequence::new(options, schema))?;
        self.store(ObjectKind::Sequence, &name, Some(text))?;
        self.restart_sequence(&name, sequence);
        Ok(())
    }

    pub(super) fn alter_sequence(&mut self, name: &ObjectName, start: Option<i64>) -> Run<()> {
        let named = self.resolve(name)?.filter(|it| it.kind == ObjectKind::Sequence);
        let named = named.ok_or_else(|| Fault::run(15151, format!("there is no sequence {name}")))?;
        let sequence = self.sequence(&named.name)?.starting_at(start)?;
        self.store(ObjectKind::Sequence, &named.name, Some(&sequence.definition(name)))?;
        self.restart_sequence(&named.name, sequence);
        Ok(())
    }

    pub(super) fn create_type(&mut self, name: &ObjectName, kind: &VariableKind, text: &str) -> Run<()> {
        let name = self.free_name(ObjectKind::Type, name)?;
        match kind {
            VariableKind::Table(elements) => {
                self.with_schema(|schema| Design::new(&name, Storage::Temporary, elements, schema))?;
            }
            VariableKind::Typed(base) if Type::named(base, 1)?.is_some() => {}
            _ => return Err(Fault::run(222, format!("the type {name} must be made from a built-in type")).into()),
        }
        self.store(ObjectKind::Type, &name, Some(text))
    }

    pub(super) fn create_synonym(&mut self, name: &ObjectName, target: &ObjectName, text: &str) -> Run<()> {
        let is_elsewhere = self.resolve(target)?.is_some_and(|it| !same_name(&it.name, &name.stored()));
        // With the database left out, the name already means its target.
        if target.database.is_some() && same_name(&target.stored(), &name.stored()) && !is_elsewhere {
            self.pass_over("synonyms for the same name in another database");
            return Ok(());
        } else if target.is_temporary() {
            return Err(Fault::unsupported("a synonym for a temporary table").into());
        }
        let name = self.free_name(ObjectKind::Synonym, name)?;
        self.store(ObjectKind::Synonym, &name, Some(text))
    }

    pub(super) fn drop_object(&mut self, kind: ObjectKind, name: &ObjectName, if_exists: bool) -> Run<()> {
        if kind == ObjectKind::Table && self.find_table(name)?.is_some() {
            return self.drop_table(name);
        } else if kind == ObjectKind::Schema {
            let names = self.names()?;
            let mut objects = names.objects.values().chain(names.types.values());
            if let Some(inside) = objects.find(|it| same_name(split_name(&it.name).0, &name.name)) {
                return Err(Fault::run(3729, format!("the schema {name} still has {}", inside.name)).into());
            }
        }
        let number = match kind {
            ObjectKind::Schema => 15151,
            ObjectKind::Type => 218,
            _ => 3701,
        };
        match self.resolve_as(kind, name)? {
            Some(named) if named.kind == kind => self.drop_named(&named),
            Some(other) => {
                let message = format!("{name} is a {}, not a {}", word_of(other.kind), word_of(kind));
                Err(Fault::run(3705, message).into())
            }
            None if if_exists => Ok(()),
            None => {
                let mut fault = Fault::run(number, format!("there is no {} {name} to drop", word_of(kind)));
                fault.severity = if number == 3701 { 11 } else { fault.severity };
                Err(fault.into())
            }
        }
    }

    /// Any but a table.
    fn drop_named(&mut self, named: &Named) -> Run<()> {
        if named.is_in_sqlite {
            return self.define_all(&named.name, &[format!("DROP VIEW main.{}", sql_name(&named.name))]);
        }
        self.store(named.kind, &named.name, None)
    }
}
