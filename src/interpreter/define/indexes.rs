//! Creates and drops indexes, and the unique constraints that are stored as such.

use foldhash::HashSet;

use super::native_constraint;
use crate::database::all_rows;
use crate::interpreter::catalog::Described;
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::{Design, IndexDesign};
use crate::tsql::scalar::Value;
use crate::tsql::schema::{Storage, Table};
use crate::tsql::syntax::{IndexDefinition, IndexKind, ObjectKind, ObjectName};
use crate::tsql::{Fault, bracket};

impl Machine<'_> {
    pub(super) fn create_index(&mut self, table: &ObjectName, index: &IndexDefinition, replaces: bool) -> Run<()> {
        if self.is_view(table)? {
            return Err(Fault::unsupported("an index on a view").into());
        }
        let described = self.table_to_change(table, 1088)?;
        if !replaces {
            return self.add_index(&described, index);
        }
        let name = index.name.as_deref().unwrap_or_default();
        let missing = || Fault::run(7999, format!("{table} has no index {name} to replace"));
        let old = described.design.index(name).ok_or_else(missing)?;
        let is_same = old.columns.len() == index.columns.len() && index.columns.iter().all(|it| old.has(it));
        match (old.is_constraint(), is_same && index.kind == IndexKind::Unique && index.filter.is_none()) {
            (true, true) => Ok(()),
            (true, false) => Err(Fault::run(1907, format!("the index {name} must match its constraint")).into()),
            (false, _) => self.whole_or_not(|machine| {
                machine.remove_index(&described, old)?;
                machine.add_index(&*machine.table_to_change(table, 1088)?, index)
            }),
        }
    }

    fn is_view(&self, name: &ObjectName) -> Run<bool> {
        Ok(!name.is_temporary() && self.resolve(name)?.is_some_and(|it| it.kind == ObjectKind::View))
    }

    /// Any but a primary key.
    pub(super) fn add_index(&mut self, described: &Described, index: &IndexDefinition) -> Run<()> {
        let mut design = described.design.clone();
        self.with_schema(|schema| design.add_index(index, schema))?;
        let place = design.indexes.len() - 1;
        self.check_unique(described, &design.indexes[place])?;
        self.store_index(described, design, place)
    }

    /// Creates the index at `place` of the table's new `design`.
    pub(super) fn store_index(&mut self, described: &Described, mut design: Design, place: usize) -> Run<()> {
        if design.storage != Storage::Temporary {
            let statements = self.index_statements(&design, &design.indexes[place..=place], false)?;
            return self.define_all(&design.name, &statements);
        }
        for sql in design.create_temporary_index(place, &described.stored_name) {
            self.connection.execute(&sql, [])?;
        }
        self.redesign_temporary(design, &described.stored_name);
        Ok(())
    }

    /// With `is_remade`, the table's present indexes will be gone by then.
    pub(super) fn index_statements(
        &self,
        design: &Design,
        indexes: &[IndexDesign],
        is_remade: bool,
    ) -> Run<Vec<String>> {
        // An index keeps its stored name when its table is renamed.
        let sql = "SELECT lower(name) FROM main.sqlite_schema WHERE instr(name, ':') AND NOT (?1 AND tbl_name = ?2)";
        let taken = all_rows::<(String,)>(self.connection, sql, (is_remade, &design.name))?;
        let mut taken: HashSet<String> = taken.into_iter().map(|it| it.0).collect();
        let mut free_name = |wanted: String| {
            let others = (2..).map(|copy| format!("{wanted}:{copy}"));
            [wanted.clone()]
                .into_iter()
                .chain(others)
                .find(|it| taken.insert(it.to_ascii_lowercase()))
                .unwrap_or_default()
        };
        let own = indexes.iter().filter(|index| !index.is_native);
        Ok(own.flat_map(|index| design.create_index(index, &mut free_name)).collect())
    }

    /// Fails if the table's rows break `index`.
    pub(super) fn check_unique(&mut self, described: &Described, index: &IndexDesign) -> Run<()> {
        if index.kind == IndexKind::Plain || index.columns.is_empty() {
            return Ok(());
        }
        let columns = index.columns.iter().map(|name| bracket(name)).collect::<Vec<_>>().join(", ");
        let filter = index.filter.as_deref().unwrap_or("1 = 1");
        if self.has_row_where(described, &format!("{filter}\n GROUP BY {columns} HAVING COUNT(*) > 1"))? {
            let message = format!("{} has rows with the same values in the key {}", described.design.name, index.name);
            return Err(Fault::run(1505, message).into());
        }
        Ok(())
    }

    /// `condition` is T-SQL.
    pub(super) fn has_row_where(&mut self, described: &Described, condition: &str) -> Run<bool> {
        let select = format!("SELECT TOP 1 1 FROM [#stockroom rows] WHERE {condition}");
        let tables = vec![("#stockroom rows", Table::clone(&described.table))];
        Ok(self.has_rows(described)? && self.with_stand_ins(tables, |it| it.first_value(&select))? != Value::Null)
    }

    pub(super) fn drop_index(&mut self, table: &ObjectName, name: &str, if_exists: bool) -> Run<()> {
        if self.find_table(table)?.is_none_or(|it| it.design.index(name).is_none()) && if_exists {
            return Ok(());
        }
        let described = self.table_to_change(table, 3701)?;
        let index =
            described.design.index(name).ok_or_else(|| Fault::run(3701, format!("{table} has no index {name}")))?;
        if index.is_constraint() {
            let fault = Fault::run(3723, format!("the index {name} belongs to a constraint"));
            return Err(fault.with_remedy("Use ALTER TABLE … DROP CONSTRAINT.").into());
        }
        self.check_key_unused(&described.design, index, 3723)?;
        self.remove_index(&described, index)
    }

    /// Any but a primary key.
    pub(super) fn remove_index(&mut self, described: &Described, index: &IndexDesign) -> Run<()> {
        if index.is_native && index.stored_name.is_none() {
            return Err(native_constraint().into());
        }
        let is_temporary = described.design.storage == Storage::Temporary;
        let schema = if is_temporary { "temp" } else { "main" };
        let names = index.stored_name.iter().chain(&index.unusual_name);
        let statements: Vec<String> = names.map(|name| format!("DROP INDEX {schema}.{}", sql_name(name))).collect();
        if !is_temporary {
            return self.define_all(&described.stored_name, &statements);
        }
        self.connection.execute_batch(&statements.join(";"))?;
        let mut design = described.design.clone();
        design.indexes.retain(|it| it.name != index.name);
        self.redesign_temporary(design, &described.stored_name);
        Ok(())
    }
}
