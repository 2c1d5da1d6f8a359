//! From the elements of a `CREATE TABLE` or an `ALTER TABLE` to a design, with SQL Server's objections.

use super::plain_sql::stored_default;
use super::{CheckDesign, ColumnDesign, Design, IndexDesign};
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Column, Schema, Storage};
use crate::tsql::syntax::{IndexDefinition, IndexKind, TableElement};
use crate::tsql::translate::{columns_in_condition, computed_type};
use crate::tsql::{Fault, Outcome};

const MOST_COLUMNS: usize = 1024;

impl Design {
    /// It has no foreign keys yet, since they need their parents.
    pub(crate) fn new(name: &str, storage: Storage, elements: &[TableElement], schema: &dyn Schema) -> Outcome<Self> {
        let mut design = Self::empty(name, storage);
        for element in elements {
            if let TableElement::Column(definition) = element {
                design.add_column(Column::declared(definition, elements, schema)?)?;
            }
        }
        if design.columns.is_empty() {
            return Err(Fault::run(102, format!("{name} needs a column")));
        }
        if elements
            .iter()
            .filter(|it| matches!(it, TableElement::Index(it) if it.kind == IndexKind::PrimaryKey))
            .count()
            > 1
        {
            return Err(Fault::run(8110, format!("{name} would have two primary keys")));
        }
        (0..design.columns.len()).try_for_each(|place| design.settle_computed(place, schema))?;
        elements.iter().try_for_each(|element| design.add_constraint(element, schema))?;
        Ok(design)
    }

    pub(crate) fn add_column(&mut self, mut column: Column) -> Outcome<()> {
        let (table, name) = (&self.name, &column.name);
        if column.kind == Type::Null {
            column.kind = Type::Int;
        }
        if name.is_empty() {
            return Err(Fault::run(1038, format!("column {} of {table} has no name", self.columns.len() + 1)));
        } else if self.place_of(name).is_some() {
            return Err(Fault::run(2705, format!("{table} would have two columns called {name}")));
        } else if self.columns.len() >= MOST_COLUMNS {
            return Err(Fault::run(1702, format!("{table} would have more than {MOST_COLUMNS} columns")));
        } else if column.identity.is_some() && self.columns.iter().any(|it| it.column.identity.is_some()) {
            return Err(Fault::run(2744, format!("{table} would have two identity columns")));
        }
        Self::check_identity(&column)?;
        self.columns.push(column.into());
        self.rowid_name().map(drop).ok_or_else(|| Fault::unsupported("a table with the columns rowid, _rowid_ and oid"))
    }

    pub(crate) fn check_identity(column: &Column) -> Outcome<()> {
        let Some(identity) = column.identity else { return Ok(()) };
        let (number, problem) = match column.kind {
            _ if column.is_nullable => (8147, "cannot allow NULL"),
            _ if identity.step == 0 => (2753, "cannot have a step of 0"),
            Type::TinyInt | Type::SmallInt | Type::Int | Type::BigInt | Type::Unknown => return Ok(()),
            Type::Decimal { scale: 0, .. } => return Ok(()),
            _ => (2749, "must hold whole numbers"),
        };
        Err(Fault::run(number, format!("the identity column {} {problem}", column.name)))
    }

    /// Gives the column at `place` its type, if it is computed.
    pub(crate) fn settle_computed(&mut self, place: usize, schema: &dyn Schema) -> Outcome<()> {
        let Some(expression) = &self.columns[place].column.computed else { return Ok(()) };
        let columns = self.plain_columns();
        let (kind, reads) = computed_type(expression, &columns, schema)?;
        if let Some(other) = reads.iter().filter_map(|&it| columns.get(it)).find(|it| it.computed.is_some()) {
            return Err(Fault::run(1759, format!("a computed column cannot use the computed column {}", other.name)));
        }
        self.columns[place].column.kind = kind;
        Ok(())
    }

    /// Passes over columns and foreign keys.
    pub(crate) fn add_constraint(&mut self, element: &TableElement, schema: &dyn Schema) -> Outcome<()> {
        match element {
            TableElement::Column(_) | TableElement::ForeignKey { .. } => {}
            TableElement::Index(index) => self.add_index(index, schema)?,
            TableElement::Check { name, condition } => {
                columns_in_condition(condition, &self.plain_columns(), schema)?;
                let (name, condition) = (self.constraint_name(name.as_deref(), "CK")?, condition.clone());
                self.checks.push(CheckDesign { name, condition, is_off: false, is_untrusted: false });
            }
            TableElement::Default { name, column, value, .. } => {
                let (place, name) = (self.require(column, 1752)?, self.constraint_name(name.as_deref(), "DF")?);
                let target = &mut self.columns[place];
                if target.column.identity.is_some() || target.column.computed.is_some() {
                    return Err(Fault::run(1754, format!("{column} makes its own values, and cannot have a default")));
                } else if target.column.default.is_some() {
                    return Err(Fault::run(1781, format!("{column} already has a default")));
                } else if target.verbatim.is_some() {
                    return Err(Fault::unsupported("a default for a column that T-SQL did not make"));
                }
                target.column.stored_default = stored_default(value, &target.column, schema)?;
                (target.column.default, target.default_name) = (Some(value.clone()), Some(name));
            }
        }
        Ok(())
    }

    pub(crate) fn add_index(&mut self, index: &IndexDefinition, schema: &dyn Schema) -> Outcome<()> {
        let is_primary = index.kind == IndexKind::PrimaryKey;
        if is_primary && self.primary_key().is_some() {
            return Err(Fault::run(1779, format!("{} already has a primary key", self.name)));
        }
        let name = match (index.kind, &index.name) {
            (IndexKind::Plain | IndexKind::Unique, Some(name)) => name.clone(),
            (IndexKind::Plain | IndexKind::Unique, None) => self.constraint_name(None, "IX")?,
            (_, name) => self.constraint_name(name.as_deref(), if is_primary { "PK" } else { "UQ" })?,
        };
        if self.index(&name).is_some() {
            return Err(Fault::run(1913, format!("{} already has an index called {name}", self.name)));
        }
        let mut columns = Vec::new();
        for wanted in &index.columns {
            let ColumnDesign { column, verbatim, .. } = &self.columns[self.require(wanted, 1911)?];
            let is_long = matches!(column.kind, Type::Text { length: None, .. } | Type::Binary { length: None, .. });
            if columns.contains(&column.name) {
                return Err(Fault::run(1909, format!("the index {name} has the column {wanted} twice")));
            } else if is_long && verbatim.is_none() {
                return Err(Fault::run(1919, format!("{wanted} is too long a type to be in the index {name}")));
            } else if is_primary && column.is_nullable {
                return Err(Fault::run(8111, format!("{wanted} allows NULL, so it cannot be in a primary key")));
            }
            columns.push(column.name.clone());
        }
        if let Some(filter) = &index.filter {
            columns_in_condition(filter, &self.plain_columns(), schema)?;
        }
        self.indexes.push(IndexDesign { filter: index.filter.clone(), ..IndexDesign::new(name, index.kind, columns) });
        if is_primary {
            self.settle_rowid();
        }
        Ok(())
    }

    /// The name that was given, if it is free, or else one such as `CK__Orders__1`.
    pub(crate) fn constraint_name(&self, given: Option<&str>, prefix: &str) -> Outcome<String> {
        let is_free = |name: &str| self.constraint(name).is_none();
        match given {
            Some(name) if is_free(name) => Ok(name.to_owned()),
            Some(name) => Err(Fault::run(2714, format!("there is already a constraint called {name}"))),
            None => {
                let table = self.name.rsplit('.').next().unwrap_or_default();
                let stem = format!("{prefix}__{table}__");
                let number = |it: &(&str, _, _)| it.0.strip_prefix(&stem)?.parse::<u32>().ok();
                let indexes = self.indexes.iter().map(|it| (it.name.as_str(), "", 0));
                let last = self.constraints().into_iter().chain(indexes).filter_map(|it| number(&it)).max();
                Ok(format!("{stem}{}", last.map_or(1, |last| u64::from(last) + 1)))
            }
        }
    }
}
