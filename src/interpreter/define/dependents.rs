//! What stands in the way of dropping, changing or renaming a column or a key.

use crate::interpreter::{Machine, Run};
use crate::tsql::design::{Design, IndexDesign};
use crate::tsql::schema::Storage;
use crate::tsql::translate::{columns_in_condition, computed_type};
use crate::tsql::{Fault, same_name};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dependent {
    Default,
    Index,
    Filter,
    Check,
    Computed,
    ForeignKey { is_off: bool },
}

impl Machine<'_> {
    /// Fails with `number` if anything that `objects` uses the column at `place`.
    pub(super) fn check_column_unused(
        &self,
        design: &Design,
        place: usize,
        number: i32,
        objects: impl Fn(Dependent) -> bool,
    ) -> Run<()> {
        let (columns, column) = (design.plain_columns(), &design.columns[place].column.name);
        let has_it = |names: &[String]| names.iter().any(|it| same_name(it, column));
        let mut users = Vec::from_iter(design.columns[place].default_name.clone().map(|it| (Dependent::Default, it)));
        self.with_schema(|schema| {
            let reads =
                |condition: &str| columns_in_condition(condition, &columns, schema).is_ok_and(|it| it.contains(&place));
            for index in &design.indexes {
                users.extend(index.has(column).then(|| (Dependent::Index, index.name.clone())));
                users.extend(
                    index.filter.as_deref().is_some_and(reads).then(|| (Dependent::Filter, index.name.clone())),
                );
            }
            let checks = design.checks.iter().filter(|it| reads(&it.condition));
            users.extend(checks.map(|it| (Dependent::Check, it.name.clone())));
            let uses = |value: &str| computed_type(value, &columns, schema).is_ok_and(|it| it.1.contains(&place));
            let computed = columns.iter().filter(|it| it.computed.as_deref().is_some_and(uses));
            users.extend(computed.map(|it| (Dependent::Computed, it.name.clone())));
            Ok(())
        })?;
        let incoming =
            if design.storage == Storage::Temporary { Vec::new() } else { self.references_to(&design.name)? };
        let incoming = incoming.iter().map(|it| &it.1).filter(|key| has_it(&key.parent_columns));
        for key in design.foreign_keys.iter().filter(|key| has_it(&key.columns)).chain(incoming) {
            users.push((Dependent::ForeignKey { is_off: key.is_off }, key.name.clone()));
        }
        match users.into_iter().find(|(kind, _)| objects(*kind)) {
            Some((_, user)) => Err(Fault::run(number, format!("{user} depends on the column {column}")).into()),
            None => Ok(()),
        }
    }

    /// Fails with `number` if a foreign key needs `index`.
    pub(super) fn check_key_unused(&self, design: &Design, index: &IndexDesign, number: i32) -> Run<()> {
        if design.storage == Storage::Temporary {
            return Ok(());
        }
        for (child, key) in self.references_to(&design.name)? {
            let serves = |it: &&IndexDesign| {
                it.is_key()
                    && it.columns.len() == key.columns.len()
                    && key.parent_columns.iter().all(|name| it.has(name))
            };
            if serves(&index) && design.indexes.iter().filter(serves).count() == 1 {
                let message = format!("the foreign key {} of {child} refers to {}", key.name, index.name);
                return Err(Fault::run(number, message).into());
            }
        }
        Ok(())
    }
}
