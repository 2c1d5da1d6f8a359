//! Adds, changes and drops columns.

use std::mem::discriminant;

use super::dependents::Dependent;
use super::rebuild::{Fill, ROW};
use crate::interpreter::catalog::Described;
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::{Design, ROWID_NAMES};
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Column, Identity, Storage};
use crate::tsql::syntax::{ColumnDefinition, TableElement};
use crate::tsql::{Fault, bracket, same_name};

/// Whether `new` is `old` with more room.
fn is_longer(old: Type, new: Type) -> bool {
    match (old, new) {
        (
            Type::Text { length: Some(had), is_fixed: false, is_unicode, collation },
            Type::Text { length: Some(has), .. },
        ) => has >= had && new == Type::Text { length: Some(has), is_fixed: false, is_unicode, collation },
        (Type::Binary { length: Some(had), is_fixed: false }, Type::Binary { length: Some(has), is_fixed: false }) => {
            has >= had
        }
        _ => false,
    }
}

/// SQLite neither adds nor drops a column that has one of its names for the row's number.
fn is_reserved(column: &str) -> bool {
    ROWID_NAMES.iter().any(|name| same_name(name, column))
}

impl Machine<'_> {
    /// With any default among `elements`, which are those of its statement.
    pub(super) fn add_column(
        &mut self,
        old: &Described,
        column: &ColumnDefinition,
        elements: &[TableElement],
    ) -> Run<()> {
        let (mut design, place) = (old.design.clone(), old.design.columns.len());
        let is_its = |element: &&TableElement| match element {
            TableElement::Default { column: name, .. } => same_name(name, &column.name),
            _ => false,
        };
        self.with_schema(|schema| {
            design.add_column(Column::declared(column, elements, schema)?)?;
            design.settle_computed(place, schema)?;
            elements.iter().filter(is_its).try_for_each(|default| design.add_constraint(default, schema))
        })?;
        let with_values = matches!(elements.iter().find(is_its), Some(TableElement::Default { with_values: true, .. }));
        let added = &mut design.columns[place].column;
        let identity = added.identity.map(|Identity { seed, step }| {
            format!(
                "CAST({seed} AS BIGINT) + (ROW_NUMBER() OVER (ORDER BY {}) - 1) * CAST({step} AS BIGINT)",
                bracket(ROW)
            )
        });
        let default = added.default.clone().filter(|_| with_values || !added.is_nullable);
        let (is_plain, has_identity) = (identity.is_none() && added.computed.is_none(), identity.is_some());
        let value = identity.or(added.computed.clone()).or(default);
        if value.is_none() && !added.is_nullable && self.has_rows(old)? {
            let fault =
                Fault::run(4901, format!("{} has rows, so the new column {} needs a value", design.name, column.name));
            return Err(fault.with_remedy("Give it a default, or allow NULL.").into());
        }
        if design.storage == Storage::Other && value.is_none() {
            added.stored_default = None;
        }
        // SQLite gives the old rows the column's default, which must be a literal.
        let is_literal = |sql: &String| sql.starts_with(|it: char| it.is_ascii_digit() || "'-x".contains(it));
        let fills_rightly =
            added.stored_default.as_ref().map_or(value.is_none(), |sql| value.is_some() && is_literal(sql));
        if design.storage != Storage::Temporary && is_plain && fills_rightly && !is_reserved(&column.name) {
            let sql = format!("ALTER TABLE {} ADD COLUMN {}", old.table.sql_name, design.columns[place].declaration());
            return self.define_all(&old.stored_name, &[sql]);
        }
        let table = design.table(&old.stored_name);
        self.rebuild(old, design, value.map(|value| Fill { place, value }))?;
        if has_identity {
            self.restart_identity(&table);
            self.pass_identities_in(&table)?;
        }
        Ok(())
    }

    pub(super) fn alter_column(&mut self, old: &Described, definition: &ColumnDefinition) -> Run<()> {
        let (mut design, name) = (old.design.clone(), &definition.name);
        let place = design.require(name, 4924)?;
        let had = &old.design.columns[place];
        if had.column.computed.is_some() || definition.computed.is_some() || definition.identity.is_some() {
            return Err(Fault::run(4928, format!("ALTER COLUMN cannot change how {name} is computed")).into());
        } else if had.verbatim.is_some() {
            return Err(Fault::unsupported("ALTER COLUMN of a column that T-SQL did not make").into());
        }
        let Column { kind, is_nullable, .. } = self.with_schema(|schema| Column::declared(definition, &[], schema))?;
        let is_required = had.column.identity.is_some() || design.primary_key().is_some_and(|key| key.has(name));
        if is_required && definition.is_nullable == Some(true) {
            return Err(Fault::run(5074, format!("{name} is a key or an identity, and cannot allow NULL")).into());
        }
        let (is_same, is_longer) = (kind == had.column.kind, is_longer(had.column.kind, kind));
        self.check_column_unused(&old.design, place, 5074, |user| match user {
            _ if is_same => false,
            Dependent::Default => discriminant(&kind) != discriminant(&had.column.kind),
            Dependent::Index | Dependent::Check => !is_longer,
            Dependent::Filter | Dependent::Computed | Dependent::ForeignKey { .. } => true,
        })?;
        let target = &mut design.columns[place];
        (target.column.kind, target.column.is_nullable) = (kind, is_nullable && !is_required);
        Design::check_identity(&target.column)?;
        let forbids_nulls = had.column.is_nullable && !target.column.is_nullable;
        if is_same && target.column == had.column {
            return Ok(());
        }
        if let Some(value) = target.column.default.take() {
            let (name, column) = (target.default_name.take(), name.clone());
            let default = TableElement::Default { name, column, value, with_values: false };
            self.with_schema(|schema| design.add_constraint(&default, schema))?;
        }
        let fill = (forbids_nulls || !(is_same || is_longer)).then(|| Fill { place, value: bracket(name) });
        self.rebuild(old, design, fill)
    }

    pub(super) fn drop_column(&mut self, old: &Described, place: usize) -> Run<()> {
        let mut design = old.design.clone();
        let column = design.columns.remove(place).column;
        if column.is_hidden {
            return Err(Fault::unsupported("dropping _audit_id").into());
        } else if design.columns.iter().all(|it| it.column.is_hidden || it.column.computed.is_some()) {
            return Err(Fault::run(4923, format!("{} is the only column of {}", column.name, design.name)).into());
        }
        self.check_column_unused(&old.design, place, 5074, |_| true)?;
        if design.storage == Storage::Temporary || is_reserved(&column.name) {
            return self.rebuild(old, design, None);
        }
        let sql = format!("ALTER TABLE {} DROP COLUMN {}", old.table.sql_name, sql_name(&column.name));
        self.define_all(&old.stored_name, &[sql])
    }
}
