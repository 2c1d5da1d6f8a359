//! Declares foreign keys, which SQLite then enforces.

use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::{Design, ForeignKey};
use crate::tsql::scalar::Type;
use crate::tsql::schema::Storage;
use crate::tsql::syntax::{KeyAction, TableElement};
use crate::tsql::{Fault, same_name};

/// Whether a column of one type can refer to a column of the other.
fn is_same_type(own: Type, theirs: Type) -> bool {
    match (own, theirs) {
        (Type::Text { .. }, Type::Text { .. }) | (Type::Binary { .. }, Type::Binary { .. }) => true,
        _ => own == theirs,
    }
}

impl Machine<'_> {
    /// Passes over any other element.
    pub(super) fn add_foreign_key(&self, design: &mut Design, element: &TableElement) -> Run<()> {
        let TableElement::ForeignKey { name, columns, parent, parent_columns, on_delete, on_update } = element else {
            return Ok(());
        };
        if design.storage == Storage::Temporary {
            self.note_once("a temporary table's foreign keys are not enforced, as in SQL Server".to_owned());
            return Ok(());
        }
        let name = design.constraint_name(name.as_deref(), "FK")?;
        let fault = |number, problem: String| Fault::run(number, format!("the foreign key {name} {problem}"));
        let is_own = same_name(&parent.stored(), &design.name);
        let found = if is_own { None } else { Some(self.table_to_change(parent, 1767)?) };
        let parent = found.as_ref().map_or(&*design, |found| &found.design);
        if parent.storage == Storage::Temporary {
            return Err(fault(1766, "cannot refer to a temporary table".to_owned()).into());
        }
        let wanted = if parent_columns.is_empty() {
            let none = || fault(1773, format!("names no columns, and {} has no primary key", parent.name));
            &parent.primary_key().ok_or_else(none)?.columns
        } else {
            parent_columns
        };
        if wanted.len() != columns.len() {
            return Err(fault(8139, "has more columns on one side than on the other".to_owned()).into());
        }
        let (mut own_names, mut their_names) = (Vec::new(), Vec::new());
        for (own, theirs) in columns.iter().zip(wanted) {
            let own = &design.columns[design.require(own, 1769)?].column;
            let theirs = &parent.columns[parent.require(theirs, 1770)?];
            let does = |action| *on_delete == action || *on_update == action;
            if theirs.verbatim.is_none() && !is_same_type(own.kind, theirs.column.kind) {
                return Err(fault(1778, format!("links {} to {}", own.kind, theirs.column.kind)).into());
            } else if does(KeyAction::SetNull) && !own.is_nullable {
                return Err(fault(1761, format!("cannot set {} to NULL", own.name)).into());
            } else if does(KeyAction::SetDefault) && own.default.is_some() && own.stored_default.is_none() {
                return Err(Fault::unsupported("SET DEFAULT with a default that is no constant").into());
            }
            own_names.push(own.name.clone());
            their_names.push(theirs.column.name.clone());
        }
        let mut keys = parent.indexes.iter().filter(|it| it.is_key() && it.columns.len() == their_names.len());
        if !keys.any(|key| their_names.iter().all(|name| key.has(name))) {
            return Err(fault(1776, format!("refers to columns that are no key of {}", parent.name)).into());
        }
        let key = ForeignKey {
            name,
            columns: own_names,
            parent: parent.name.clone(),
            parent_columns: their_names,
            on_delete: on_delete.words().to_owned(),
            on_update: on_update.words().to_owned(),
            is_off: false,
            is_native: false,
        };
        design.foreign_keys.push(key);
        Ok(())
    }

    /// Fails if a row of the lasting table `child` breaks `key`.
    pub(super) fn check_foreign_key(&self, child: &str, key: &ForeignKey) -> Run<()> {
        let filled = key.columns.iter().map(|own| format!("child.{} NOT NULL", sql_name(own)));
        let links = key.columns.iter().zip(&key.parent_columns);
        let same = links.map(|(own, theirs)| format!("parent.{} = child.{}", sql_name(theirs), sql_name(own)));
        let sql = format!(
            "SELECT 1 FROM main.{} AS child WHERE {} AND NOT EXISTS (SELECT 1 FROM main.{} AS parent WHERE {})",
            sql_name(child),
            filled.collect::<Vec<_>>().join(" AND "),
            sql_name(&key.parent),
            same.collect::<Vec<_>>().join(" AND ")
        );
        if self.connection.prepare(&sql)?.exists([])? {
            let message = format!("a row of {child} refers to no row of {}, against {}", key.parent, key.name);
            return Err(Fault::run(547, message).into());
        }
        Ok(())
    }
}
