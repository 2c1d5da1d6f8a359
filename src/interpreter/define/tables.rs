//! Creates, empties and drops tables.

use crate::interpreter::catalog::split_name;
use crate::interpreter::{Machine, Run};
use crate::tsql::Fault;
use crate::tsql::design::Design;
use crate::tsql::schema::{Column, Storage};
use crate::tsql::syntax::{IndexKind, ObjectKind, ObjectName, TableElement};

impl Machine<'_> {
    fn new_table(&self, name: &ObjectName) -> Run<(String, Storage)> {
        if name.is_temporary() {
            return Ok((name.name.clone(), Storage::Temporary));
        }
        Ok((self.free_name(ObjectKind::Table, name)?, Storage::Own))
    }

    pub(super) fn create_table(&mut self, name: &ObjectName, elements: &[TableElement]) -> Run<()> {
        let (name, storage) = self.new_table(name)?;
        let mut design = self.with_schema(|schema| Design::new(&name, storage, elements, schema))?;
        self.check_constraint_names(&design, elements)?;
        elements.iter().try_for_each(|element| self.add_foreign_key(&mut design, element))?;
        self.create_designed(design)
    }

    /// Makes the empty table of a `SELECT INTO`. The columns have only names, types, nullability and `identity`.
    pub(crate) fn create_table_for(&mut self, name: &ObjectName, columns: Vec<Column>) -> Run<()> {
        let (name, storage) = self.new_table(name)?;
        let mut design = Design::empty(&name, storage);
        for Column { name, kind, is_nullable, identity, .. } in columns {
            let is_nullable = is_nullable && identity.is_none();
            design.add_column(Column { is_nullable, identity, ..Column::new(name, kind) })?;
        }
        self.create_designed(design)
    }

    fn create_designed(&mut self, design: Design) -> Run<()> {
        let table = design.table(&design.name);
        if design.storage == Storage::Temporary {
            let made = self.create_temporary(design)?;
            self.restart_identity(&made.table);
            return Ok(());
        }
        let statements =
            [vec![design.create_table()], self.index_statements(&design, &design.indexes, false)?].concat();
        self.define_all(&design.name, &statements)?;
        self.restart_identity(&table);
        Ok(())
    }

    /// A constraint's name is one of its schema's names, like a table's.
    pub(super) fn check_constraint_names(&self, design: &Design, elements: &[TableElement]) -> Run<()> {
        let names = elements.iter().filter_map(|element| match element {
            TableElement::Column(_) => None,
            TableElement::Index(index) if matches!(index.kind, IndexKind::Plain | IndexKind::Unique) => None,
            TableElement::Index(index) => index.name.as_ref(),
            TableElement::Check { name, .. }
            | TableElement::Default { name, .. }
            | TableElement::ForeignKey { name, .. } => name.as_ref(),
        });
        for name in names.filter(|_| design.storage != Storage::Temporary) {
            let whole = ObjectName { schema: Some(split_name(&design.name).0.to_owned()), ..ObjectName::bare(name) };
            if let Some(other) = self.table_with_constraint(&whole.stored())? {
                let message = format!("{} already has a constraint called {name}", other.stored_name);
                return Err(Fault::run(2714, message).into());
            }
        }
        Ok(())
    }

    /// Fails with `number` if another table refers to `table`.
    fn check_no_children(&self, table: &str, number: i32, deed: &str) -> Run<()> {
        let references = self.references_to(table)?;
        let Some((child, key)) = references.iter().find(|(child, _)| child != table) else { return Ok(()) };
        let message = format!("{table} cannot be {deed}, since the foreign key {} of {child} refers to it", key.name);
        Err(Fault::run(number, message).into())
    }

    pub(super) fn drop_table(&mut self, name: &ObjectName) -> Run<()> {
        let described = self.table_to_change(name, 3701)?;
        if described.design.storage == Storage::Temporary {
            return self.drop_temporary(&described);
        }
        self.check_no_children(&described.stored_name, 3726, "dropped")?;
        self.define_all(&described.stored_name, &[format!("DROP TABLE {}", described.table.sql_name)])
    }

    pub(super) fn truncate(&mut self, name: &ObjectName) -> Run<()> {
        let own = self.at_home(name)?;
        if own != *name && self.resolve(name)?.is_some() {
            let fault = Fault::unsupported("TRUNCATE of a name that both dbo and the procedure's schema have");
            return Err(fault.with_remedy("Name the schema.").into());
        }
        let described = self.table_to_change(&own, 4701)?;
        let sql = format!("DELETE FROM {}", described.table.sql_name);
        if described.design.storage == Storage::Temporary {
            self.connection.execute(&sql, [])?;
        } else {
            self.check_no_children(&described.stored_name, 4712, "truncated")?;
            self.books()?.before_write(&sql)?;
            let outcome = self.run_sqlite(&sql);
            self.books()?.after_writes(outcome.is_ok())?;
            outcome?;
        }
        self.restart_identity(&described.table);
        Ok(())
    }
}
