//! `#temp` tables, and their scopes.

use std::sync::Arc;

use super::Described;
use crate::interpreter::counters::Counters;
use crate::interpreter::{Machine, Run};
use crate::tsql::design::Design;
use crate::tsql::schema::{Storage, Table};
use crate::tsql::{Fault, same_name};

#[derive(Clone)]
pub(super) struct TemporaryTable {
    name: String,
    /// That of the procedure or the dynamic batch that made it.
    depth: usize,
    pub(super) described: Arc<Described>,
}

/// The `#temp` tables and the counters at one moment.
#[derive(Clone)]
pub(crate) struct TemporaryTables {
    tables: Vec<TemporaryTable>,
    counters: Counters,
}

impl Machine<'_> {
    /// An inner one hides an outer one.
    pub(crate) fn temporary_table(&self, name: &str) -> Option<Arc<Described>> {
        let state = self.session.state();
        state.catalog.temporary.iter().rfind(|it| same_name(&it.name, name)).map(|it| Arc::clone(&it.described))
    }

    pub(crate) fn create_temporary(&mut self, mut design: Design) -> Run<Arc<Described>> {
        let name = design.name.clone();
        let depth = if name.starts_with("##") { 0 } else { self.session.state().depth };
        if self.session.state().catalog.temporary.iter().any(|it| it.depth == depth && same_name(&it.name, &name)) {
            return Err(Fault::run(2714, format!("there is already a table called {name}")).into());
        }
        let stored_name = format!("{name} {depth}");
        for sql in design.create_temporary(&stored_name) {
            self.connection.execute(&sql, [])?;
        }
        let described = Arc::new(Described { table: Arc::new(design.table(&stored_name)), design, stored_name });
        let catalog = &mut self.session.state().catalog;
        catalog.temporary.push(TemporaryTable { name, depth, described: Arc::clone(&described) });
        catalog.version += 1;
        Ok(described)
    }

    /// After SQLite's table has been changed to match.
    pub(crate) fn redesign_temporary(&self, design: Design, stored_name: &str) {
        let (table, stored_name) = (Arc::new(design.table(stored_name)), stored_name.to_owned());
        let catalog = &mut self.session.state().catalog;
        if let Some(known) = catalog.temporary.iter_mut().find(|it| it.described.stored_name == stored_name) {
            known.described = Arc::new(Described { design, table, stored_name });
        }
        catalog.version += 1;
    }

    pub(crate) fn drop_temporary(&self, described: &Arc<Described>) -> Run<()> {
        self.connection.execute(&format!("DROP TABLE IF EXISTS {}", described.table.sql_name), [])?;
        let catalog = &mut self.session.state().catalog;
        catalog.temporary.retain(|it| !Arc::ptr_eq(&it.described, described));
        catalog.version += 1;
        Ok(())
    }

    /// Runs `work` while each table has a `#` name, so that T-SQL of our own making can reach it.
    pub(crate) fn with_stand_ins<T>(
        &mut self,
        tables: Vec<(&str, Table)>,
        work: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        let count = self.session.state().catalog.temporary.len();
        for (name, table) in tables {
            let design = Design::empty(name, Storage::Temporary);
            let described = Arc::new(Described { design, table: Arc::new(table), stored_name: String::new() });
            let catalog = &mut self.session.state().catalog;
            catalog.temporary.push(TemporaryTable { name: name.to_owned(), depth: 0, described });
            catalog.version += 1;
        }
        let outcome = work(self);
        let catalog = &mut self.session.state().catalog;
        catalog.temporary.truncate(count);
        catalog.version += 1;
        outcome
    }

    /// Drops the `#temp` tables that were made at a greater depth than `depth`. `##` tables stay.
    pub(crate) fn drop_inner_temporaries(&mut self, depth: usize) -> Run<()> {
        let inner: Vec<_> =
            self.session.state().catalog.temporary.iter().filter(|it| it.depth > depth).cloned().collect();
        inner.iter().try_for_each(|it| self.drop_temporary(&it.described))
    }

    pub(crate) fn temporary_tables(&self) -> TemporaryTables {
        let state = self.session.state();
        TemporaryTables { tables: state.catalog.temporary.clone(), counters: state.counters.clone() }
    }

    /// After a rollback to the moment of `tables`: forgets all that it has read.
    pub(crate) fn roll_catalog_back(&mut self, tables: TemporaryTables) {
        let mut state = self.session.state();
        state.catalog.temporary = tables.tables;
        state.catalog.forget_all();
        state.counters.take_back_resets(&tables.counters);
    }
}
