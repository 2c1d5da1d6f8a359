//! Finds what names stand for: tables, `#temp` tables, stored routines and the `sys` views.

mod column_facts;
mod functions;
mod names;
mod objects;
pub(super) mod read_table;
mod stored;
mod system_views;
mod temporary;

use std::sync::Arc;

use foldhash::HashMap;
use names::Names;
pub(super) use names::{Named, fold, split_name, word_of};
pub(super) use objects::BUILT_IN_SCHEMAS;
use objects::Entry;
use temporary::TemporaryTable;
pub(super) use temporary::TemporaryTables;

use super::{Machine, Run};
use crate::tsql::design::Design;
use crate::tsql::schema::{Object, SystemView, Table, UserType};
use crate::tsql::syntax::{Definition, ObjectKind, ObjectName};

#[derive(Default)]
pub(super) struct Catalog {
    /// It rises whenever a name may have come to stand for something else.
    pub(super) version: u64,
    /// The oldest first.
    temporary: Vec<TemporaryTable>,
    names: Option<Arc<Names>>,
    tables: HashMap<String, Arc<Described>>,
    definitions: HashMap<Named, Arc<Definition>>,
    objects: Option<Arc<Vec<Entry>>>,
    system_views: HashMap<&'static str, Arc<Table>>,
    /// Whether a view is being translated for the sake of `sys.columns`.
    is_listing_view: bool,
}

/// A table, or a view of SQLite's.
pub(super) struct Described {
    pub(super) design: Design,
    pub(super) table: Arc<Table>,
    /// SQLite's name for it.
    pub(super) stored_name: String,
}

impl Catalog {
    /// After a change to the lasting object `name` that leaves all others as they were.
    pub(super) fn forget(&mut self, name: &str) {
        self.tables.remove(name);
        self.definitions.retain(|named, _| named.name != name);
        (self.names, self.objects) = (None, None);
        self.system_views.clear();
        self.version += 1;
    }

    pub(super) fn forget_all(&mut self) {
        *self = Self { version: self.version + 1, temporary: std::mem::take(&mut self.temporary), ..Self::default() };
    }

    /// SQL Server's number for SQLite's `message` of a duplicate, which ends with the key's columns or its index.
    pub(super) fn duplicate_error(&self, message: &str) -> i32 {
        let ending = message.split_once(": ").map_or("", |it| it.1);
        let tables = self.tables.values().chain(self.temporary.iter().map(|it| &it.described));
        let mut indexes = tables.flat_map(|it| it.design.indexes.iter().map(move |index| (&it.stored_name, index)));
        let broken = indexes.find(|(table, index)| {
            let columns: Vec<String> = index.columns.iter().map(|column| format!("{table}.{column}")).collect();
            let is_named = index.unusual_name.as_ref().is_some_and(|name| ending == format!("index '{name}'"));
            index.is_key() && (is_named || ending == columns.join(", "))
        });
        broken.map_or(2627, |(_, index)| index.kind.duplicate_error())
    }

    /// After a sequence has moved, which `sys.sequences` shows.
    pub(super) fn forget_sequence_values(&mut self) {
        if !self.system_views.is_empty() && self.system_views.remove("sys.sequences").is_some() {
            self.version += 1;
        }
    }
}

impl Machine<'_> {
    /// It finds all but table variables. It is cheap when asked again, and gives the same `Arc`.
    pub(super) fn find(&self, name: &ObjectName) -> Run<Option<Object>> {
        if name.is_temporary() {
            return Ok(self.temporary_table(&name.name).map(|found| Object::Table(Arc::clone(&found.table))));
        }
        let Some(named) = self.resolve_through_synonym(name)? else {
            let view = SystemView::named(name).transpose()?;
            return view.map(|view| Ok(Object::Table(self.system_view(view, name)?))).transpose();
        };
        Ok(Some(match named.kind {
            ObjectKind::Sequence => Object::Sequence(named.name.clone(), self.sequence(&named.name)?.kind),
            _ if named.is_in_sqlite => Object::Table(Arc::clone(&self.described(&named.name)?.table)),
            _ => Object::Routine(self.stored_routine(&named)?),
        }))
    }

    pub(super) fn find_type(&self, name: &ObjectName) -> Run<Option<UserType>> {
        self.resolve_as(ObjectKind::Type, name)?.map(|named| self.user_type(&named)).transpose()
    }

    /// A lasting table or a view of SQLite's, by the name that SQLite has.
    pub(super) fn described(&self, name: &str) -> Run<Arc<Described>> {
        if let Some(known) = self.session.state().catalog.tables.get(name) {
            return Ok(Arc::clone(known));
        }
        let described = Arc::new(read_table::read(self.connection, name)?);
        self.session.state().catalog.tables.insert(name.to_owned(), Arc::clone(&described));
        Ok(described)
    }

    /// A lasting table or a `#temp` table, and no view.
    pub(super) fn find_table(&self, name: &ObjectName) -> Run<Option<Arc<Described>>> {
        if name.is_temporary() {
            return Ok(self.temporary_table(&name.name));
        }
        let named = self.resolve(name)?.filter(|named| named.kind == ObjectKind::Table);
        named.map(|named| self.described(&named.name)).transpose()
    }
}
