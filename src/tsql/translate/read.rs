//! A stored column as a term, converted from its stored form where the two differ.

use super::Question;
use super::term::{ColumnName, Form, Indexed, SourceId, Term};
use crate::names::sql_name;
use crate::tsql::scalar::{self, Collation, Type};
use crate::tsql::schema::{Column, Storage, Table};

/// How the name starts of the operation that converts a stored value.
pub(super) const READ: &str = "read ";

/// A table's column, as expressions have it.
pub(super) fn read(source: SourceId, table: &Table, place: usize) -> Term {
    let Column { name, kind, is_nullable, .. } = &table.columns[place];
    let leads_index = table.indexes.iter().any(|index| index.filter.is_none() && index.columns.first() == Some(&place));
    let is_in_our_order = table.storage == Storage::Temporary || kind.is_number();
    let ignores_case = kind.collation().is_none_or(|it| it == Collation::IgnoreCase);
    let indexed = match table.storage {
        _ if table.columns[place].is_rowid || (leads_index && is_in_our_order) => Indexed::Yes,
        Storage::Own if ignores_case && table.indexes.iter().any(|index| index.columns.contains(&place)) => {
            Indexed::InSqlitesOrder
        }
        _ => Indexed::No,
    };
    // A `sys` view is a subquery, whose columns have no affinity.
    let is_plain = !table.sql_name.starts_with('(');
    let is_as_stored = match kind {
        _ if table.storage == Storage::Temporary => true,
        Type::Text { is_fixed, .. } | Type::Binary { is_fixed, .. } => !is_fixed,
        Type::Decimal { scale: 0, .. } | Type::UniqueIdentifier | Type::Bit | Type::Real => {
            table.storage == Storage::Own
        }
        _ => kind.is_whole() || matches!(kind, Type::Float | Type::Untyped),
    };
    let label = format!("{}.{name}", table.name);
    let is_loose =
        is_as_stored && kind.is_number() && table.storage == Storage::Other && !table.columns[place].is_rowid;
    let (sql, loose_name) = (format!("t{source}.{}", sql_name(name)), is_loose.then(|| label.as_str().into()));
    let column = Form::Column(ColumnName { source, sql, is_plain, indexed, loose_name });
    let value = match is_as_stored {
        true => Term::new(*kind, column, Vec::new()),
        false => {
            let stored = Term::new(Type::Untyped, column, Vec::new());
            Term::call(format!("{READ}{label}"), scalar::from_stored(*kind, &label), vec![stored])
        }
    };
    value.never_null(!is_nullable)
}

/// The column that `term` is, whether or not it is converted as it is read.
pub(super) fn stored_column(term: &Term) -> Option<&ColumnName> {
    match term.form() {
        Form::Call(named) if named.name.starts_with(READ) => term.parts()[0].as_column(),
        Form::Ask(Question::Field(_)) => term.parts()[0].as_column(),
        _ => term.as_column(),
    }
}
