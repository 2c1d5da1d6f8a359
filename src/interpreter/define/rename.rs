//! `sp_rename` and `ALTER SCHEMA`.

use super::dependents::Dependent;
use super::native_constraint;
use crate::database::{AUDIT_ID, is_protected};
use crate::interpreter::catalog::{Described, Named, split_name};
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::ROWID_NAMES;
use crate::tsql::scalar::{Type, Value};
use crate::tsql::schema::Storage;
use crate::tsql::syntax::{IndexKind, ObjectKind, ObjectName};
use crate::tsql::{Fault, parse, same_name};

const PARAMETERS: [&str; 3] = ["@objname", "@newname", "@objtype"];

fn taken(name: &str) -> Fault {
    Fault::run(15335, format!("the name {name} is already in use"))
}

/// The table and the last part of `[database.][schema.]table.part`.
fn table_and_part(name: &str) -> Option<(ObjectName, String)> {
    name.rmatch_indices('.').find_map(|(at, _)| {
        let part = parse::object_name(&name[at + 1..]).ok().filter(|part| part.schema.is_none())?;
        Some((parse::object_name(&name[..at]).ok()?, part.name))
    })
}

impl Machine<'_> {
    pub(super) fn rename(&mut self, arguments: &[(Option<String>, Value, Type)]) -> Run<()> {
        let mut given = [""; 3];
        for (place, (name, value, _)) in arguments.iter().enumerate() {
            let place = name.as_ref().map_or(Some(place), |name| PARAMETERS.iter().position(|it| same_name(it, name)));
            let slot = place.and_then(|place| given.get_mut(place));
            let slot = slot.ok_or_else(|| Fault::run(8144, "sp_rename takes only @objname, @newname and @objtype"))?;
            *slot = if let Value::Text(text) = value { text } else { "" };
        }
        let [old, new, sort] = given;
        if old.is_empty() || new.is_empty() {
            return Err(Fault::run(15223, "sp_rename needs the old name and the new").into());
        }
        let sort = sort.to_ascii_uppercase();
        if !["", "OBJECT", "COLUMN", "INDEX"].contains(&sort.as_str()) {
            return Err(Fault::unsupported(format!("sp_rename of a {sort}")).into());
        }
        let may_be = |wanted: &str| sort.is_empty() || sort == wanted;
        if let Some(name) = parse::object_name(old).ok().filter(|_| may_be("OBJECT")) {
            if name.is_temporary() {
                return Err(Fault::unsupported("sp_rename of a temporary table").into());
            } else if let Some(named) = self.resolve(&ObjectName { database: None, ..name.clone() })? {
                if name.database.is_none() || table_and_part(old).is_none_or(|it| !self.has_table(&it.0)) {
                    return self.rename_object(&named, split_name(&named.name).0, new);
                }
            } else if let Some(table) = self.table_with_constraint(&name.stored())? {
                return self.rename_constraint(&table, &name.name, new);
            }
        }
        if let Some((table, part)) = table_and_part(old).filter(|it| self.has_table(&it.0)) {
            let described = self.table_to_change(&table, 15248)?;
            if described.design.storage == Storage::Temporary {
                return Err(Fault::unsupported("sp_rename in a temporary table").into());
            } else if let Some(place) = described.design.place_of(&part).filter(|_| may_be("COLUMN")) {
                return self.rename_column(&described, place, new);
            } else if described.design.index(&part).is_some() && may_be("INDEX") {
                return self.rename_index(&described, &part, new);
            }
        }
        let number = if sort.is_empty() { 15225 } else { 15248 };
        Err(Fault::run(number, format!("sp_rename finds nothing called {old}")).into())
    }

    pub(super) fn transfer(&mut self, name: &ObjectName, schema: &str) -> Run<()> {
        let named = if name.is_temporary() { None } else { self.resolve(name)? };
        let named = named.ok_or_else(|| Fault::run(15151, format!("ALTER SCHEMA finds nothing called {name}")))?;
        self.rename_object(&named, schema, split_name(&named.name).1)
    }

    fn has_table(&self, name: &ObjectName) -> bool {
        matches!(self.find_table(name), Ok(Some(_)))
    }

    fn rename_object(&mut self, old: &Named, schema: &str, new: &str) -> Run<()> {
        let name = ObjectName { schema: Some(schema.to_owned()), ..ObjectName::bare(new) };
        let new = match self.resolve(&name)? {
            Some(same) if same == *old => name.stored(),
            Some(other) if !is_protected(&other.name) => return Err(taken(&other.name).into()),
            _ => self.free_name(old.kind, &name)?,
        };
        match old.kind {
            ObjectKind::Table => self.rename_table(&old.name, &new),
            ObjectKind::Sequence => Err(Fault::unsupported("sp_rename of a sequence").into()),
            _ if old.is_in_sqlite => Err(Fault::unsupported("sp_rename of a view that T-SQL did not make").into()),
            kind => {
                let text = self.stored_text(old)?;
                self.store(kind, &old.name, None)?;
                self.store(kind, &new, Some(&text))
            }
        }
    }

    fn rename_table(&mut self, old: &str, new: &str) -> Run<()> {
        let described = self.table_to_change(&ObjectName::bare(old), 15248)?;
        if self.references_to(old)?.iter().any(|(_, key)| key.is_off) {
            return Err(Fault::unsupported("sp_rename of a table to which a disabled foreign key refers").into());
        }
        let counter = self.identity_counter(&described.table)?;
        let rename = |from: &str, to: &str| format!("ALTER TABLE main.{} RENAME TO {}", sql_name(from), sql_name(to));
        // To SQLite, another spelling of the name is taken.
        let between = format!("{old}:renamed");
        let is_respelt = old.eq_ignore_ascii_case(new);
        self.define_all(
            old,
            &if is_respelt { vec![rename(old, &between), rename(&between, new)] } else { vec![rename(old, new)] },
        )?;
        self.session.state().catalog.forget_all();
        if let Some(counter) = counter {
            self.set_identity(&self.described(new)?.table, counter.next, counter.is_unused);
        }
        Ok(())
    }

    fn rename_column(&mut self, described: &Described, place: usize, new: &str) -> Run<()> {
        let (design, column) = (&described.design, &described.design.columns[place].column);
        if design.place_of(new).is_some_and(|other| other != place) {
            return Err(taken(new).into());
        } else if column.computed.is_some() {
            return Err(Fault::run(4928, format!("{} is computed, and cannot be renamed", column.name)).into());
        } else if column.is_hidden || same_name(new, AUDIT_ID) {
            return Err(Fault::unsupported("sp_rename from or to _audit_id").into());
        } else if let Some(name) = ROWID_NAMES.iter().find(|it| same_name(it, new) || same_name(it, &column.name)) {
            let fault = Fault::unsupported(format!("sp_rename from or to {name}"));
            return Err(fault.with_remedy("Add the new column, fill it, and drop the old one.").into());
        }
        // These name the column in a text that SQLite would not mend.
        self.check_column_unused(design, place, 15336, |user| {
            use Dependent::*;
            matches!(user, Filter | Check | Computed | ForeignKey { is_off: true })
        })?;
        let sql = format!(
            "ALTER TABLE {} RENAME COLUMN {} TO {}",
            described.table.sql_name,
            sql_name(&column.name),
            sql_name(new)
        );
        self.define_all(&design.name, &[sql])?;
        self.session.state().catalog.forget_all();
        Ok(())
    }

    fn rename_index(&mut self, described: &Described, old: &str, new: &str) -> Run<()> {
        let mut design = described.design.clone();
        let Some(place) = design.indexes.iter().position(|it| same_name(&it.name, old)) else { return Ok(()) };
        let index = &described.design.indexes[place];
        if (design.index(new).is_some() || design.constraint(new).is_some()) && !same_name(old, new) {
            return Err(taken(new).into());
        } else if index.is_native {
            return Err(Fault::unsupported("sp_rename of an index that T-SQL did not make").into());
        }
        new.clone_into(&mut design.indexes[place].name);
        if index.kind == IndexKind::PrimaryKey {
            return self.rebuild(described, design, None);
        }
        self.remove_index(described, index)?;
        self.store_index(described, design, place)
    }

    fn rename_constraint(&mut self, described: &Described, old: &str, new: &str) -> Run<()> {
        let mut design = described.design.clone();
        if design.constraint(new).is_some() && !same_name(old, new) {
            return Err(taken(new).into());
        }
        match design.constraint(old) {
            Some(("C", place)) => new.clone_into(&mut design.checks[place].name),
            Some(("F", place)) if design.foreign_keys[place].is_native => {
                return Err(native_constraint().into());
            }
            Some(("F", place)) => new.clone_into(&mut design.foreign_keys[place].name),
            Some(("D", place)) => design.columns[place].default_name = Some(new.to_owned()),
            _ => return self.rename_index(described, old, new),
        }
        self.rebuild(described, design, None)
    }
}
