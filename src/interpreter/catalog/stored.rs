//! Reads the objects that are kept as their text: routines, sequences, types and synonyms.

use std::sync::Arc;

use super::{Named, fold, split_name, word_of};
use crate::error::Error;
use crate::interpreter::{Machine, Run, Stop};
use crate::tsql::design::Sequence;
use crate::tsql::parse;
use crate::tsql::scalar::Type;
use crate::tsql::schema::UserType;
use crate::tsql::syntax::{Definition, ObjectKind, ObjectName, Routine, StatementKind, VariableKind};
use crate::warehouse::books::routines;

fn unreadable(named: &Named) -> Stop {
    let error = Error::input(format!("the text of the {} {} cannot be read", word_of(named.kind), named.name));
    error.remedy("Drop it, and create it again.").into()
}

impl Machine<'_> {
    pub(crate) fn stored_text(&self, named: &Named) -> Run<String> {
        Ok(routines::definition(self.connection, word_of(named.kind), &named.name)?)
    }

    pub(crate) fn stored_definition(&self, named: &Named) -> Run<Arc<Definition>> {
        if let Some(known) = self.session.state().catalog.definitions.get(named) {
            return Ok(Arc::clone(known));
        }
        let body = parse::body(&self.stored_text(named)?).map_err(|_| unreadable(named))?;
        let Some(StatementKind::Define(mut definition)) = body.statements.into_iter().next().map(|it| it.kind) else {
            return Err(unreadable(named));
        };
        // `sp_rename` leaves the text as it was.
        if let Definition::Routine { routine, .. } = &mut *definition
            && fold(&routine.name.stored()) != fold(&named.name)
        {
            let (schema, name) = split_name(&named.name);
            Arc::make_mut(routine).name = ObjectName { schema: Some(schema.to_owned()), ..ObjectName::bare(name) };
        }
        let definition = Arc::from(definition);
        self.session.state().catalog.definitions.insert(named.clone(), Arc::clone(&definition));
        Ok(definition)
    }

    pub(crate) fn stored_routine(&self, named: &Named) -> Run<Arc<Routine>> {
        match &*self.stored_definition(named)? {
            Definition::Routine { routine, .. } => Ok(Arc::clone(routine)),
            _ => Err(unreadable(named)),
        }
    }

    /// By its stored name.
    pub(crate) fn sequence(&self, name: &str) -> Run<Sequence> {
        let named = Named { kind: ObjectKind::Sequence, name: name.to_owned(), is_in_sqlite: false };
        match &*self.stored_definition(&named)? {
            Definition::CreateSequence { options, .. } => self.with_schema(|schema| Sequence::new(options, schema)),
            _ => Err(unreadable(&named)),
        }
    }

    pub(crate) fn user_type(&self, named: &Named) -> Run<UserType> {
        match &*self.stored_definition(named)? {
            Definition::CreateType { kind: VariableKind::Table(elements), .. } => {
                Ok(UserType::Table(elements.as_slice().into()))
            }
            Definition::CreateType { kind: VariableKind::Typed(base), .. } => {
                Type::named(base, 1)?.map(UserType::Scalar).ok_or_else(|| unreadable(named))
            }
            _ => Err(unreadable(named)),
        }
    }
}
