//! What a table's or a view's definition needs to know of its own expressions.

use super::plan::{Plan, Selection, Work};
use super::scope::{Field, Source};
use super::term::Term;
use super::values::check_plain;
use super::{Context, Modes, Translator};
use crate::tsql::scalar::{Purpose, Type, Value};
use crate::tsql::schema::{Column, Schema};
use crate::tsql::syntax::{Expression, ObjectName, Routine};
use crate::tsql::{Fault, Outcome, parse};

/// The type of a computed column, and the places of the `columns` that it reads.
pub(crate) fn computed_type(expression: &str, columns: &[Column], schema: &dyn Schema) -> Outcome<(Type, Vec<usize>)> {
    let expression = parse::expression(expression)?;
    let (term, places) = of_row(columns, schema, |translator| translator.value(&expression))?;
    Ok((if term.kind == Type::Null { Type::Int } else { term.kind }, places))
}

/// Fails if a check or an index's filter is no condition on `columns`, and else gives the places of those it reads.
pub(crate) fn columns_in_condition(condition: &str, columns: &[Column], schema: &dyn Schema) -> Outcome<Vec<usize>> {
    let condition = parse::condition(condition)?;
    Ok(of_row(columns, schema, |translator| translator.condition(&condition))?.1)
}

/// Fails if `expression` can't be the default of `column`. Gives its value, if that is always the same.
pub(crate) fn constant_default(expression: &str, column: &Column, schema: &dyn Schema) -> Outcome<Option<Value>> {
    let (expression, purpose) = (parse::expression(expression)?, Purpose::Column(column.name.clone()));
    let (term, _) = of_row(&[], schema, |translator| {
        let value = translator.value(&expression)?;
        translator.convert_for(value, column.kind, &purpose)
    })?;
    Ok(term.as_constant().cloned())
}

/// The value of a parameter's default.
pub(crate) fn constant(expression: &Expression, kind: Type, schema: &dyn Schema) -> Outcome<Value> {
    let (term, _) = of_row(&[], schema, |translator| translator.value_as(expression, kind))?;
    term.as_constant().cloned().ok_or_else(|| Fault::run(8114, format!("a parameter's default is no {kind}")))
}

/// The names and types of a view's columns.
pub(crate) fn view_columns(view: &Routine, schema: &dyn Schema) -> Outcome<Vec<Column>> {
    let fields = alone(schema, |translator| translator.written_out(view, Vec::new()))?.source.fields;
    let column =
        |Field { name, value, .. }| Column { is_nullable: !value.is_never_null, ..Column::new(name, value.kind) };
    Ok(fields.into_iter().map(column).collect())
}

/// A view's rows for those who speak SQLite's SQL: its values are as a table would store them.
pub(crate) fn view_query(view: &Routine, schema: &dyn Schema) -> Outcome<Plan> {
    alone(schema, |translator| {
        let relation = translator.written_out(view, Vec::new())?;
        let mut block = translator.select_all(&relation);
        let columns = block.columns();
        for item in &mut block.items {
            let kind = item.value.kind;
            if kind.scale().is_some() || kind.has_date_or_time() {
                let store = super::Question::Store(kind, format!("{}.{}", view.name.stored(), item.name));
                item.value = Term::ask(Type::Untyped, store, vec![item.value.clone()]);
            }
        }
        let work = Work::Select(Selection { sql: translator.render(&block)?, columns });
        Ok(Plan { work, values: Vec::new(), needs: std::mem::take(&mut translator.needs) })
    })
}

pub(super) fn alone<T>(schema: &dyn Schema, work: impl FnOnce(&mut Translator<'_>) -> Outcome<T>) -> Outcome<T> {
    work(&mut Translator::new(Context { schema, variables: &[], modes: &Modes::default(), scratch: "", home: None }))
}

/// Each column is a source of its own, whose number is its place.
fn of_row(
    columns: &[Column],
    schema: &dyn Schema,
    bind: impl FnOnce(&mut Translator<'_>) -> Outcome<Term>,
) -> Outcome<(Term, Vec<usize>)> {
    let field = |(place, column): (usize, &Column)| {
        Field::new(&column.name, Term::column(place as u32, "c", column.kind, true))
    };
    let row = Source::new(0, ObjectName::default(), columns.iter().enumerate().map(field).collect());
    let term = alone(schema, |translator| {
        translator.next_source = columns.len() as u32;
        translator.apart(vec![row], Vec::new(), bind)
    })?;
    check_plain(&term, "a table's definition")?;
    let mut places: Vec<usize> = term.columns().iter().map(|column| column.source as usize).collect();
    places.sort_unstable();
    places.dedup();
    Ok((term, places))
}
