//! Sources whose rows come packed in a text: table functions, and subqueries that read the tables to their left.

use super::block::{Block, Relation};
use super::joins::{Joined, Nature};
use super::question::Rows;
use super::scope::{Field, Mark, Source};
use super::sources::{Placed, placed};
use super::term::Term;
use super::{Question, Translator, computed_type};
use crate::tsql::scalar::{Operand, Type};
use crate::tsql::schema::Column;
use crate::tsql::syntax::{Alias, Call, ObjectName, OpenColumn, Routine, RoutineKind, TableElement, VariableKind};
use crate::tsql::{Fault, Outcome, functions, same_name};

/// A term that gives packed rows, and their columns.
pub(super) type PackedSource = (Term, Vec<(String, Type)>);

impl Translator<'_> {
    pub(super) fn function_source(
        &mut self,
        call: &Call,
        with: &[OpenColumn],
        alias: Option<&Alias>,
    ) -> Outcome<Placed> {
        let name = alias.map_or_else(|| call.name.clone(), |alias| ObjectName::bare(&alias.name));
        let (mark, names) = (self.mark(), alias.map_or(&[][..], |alias| &alias.columns));
        let built_in = if with.is_empty() { self.built_in_rows(call)? } else { Some(self.json_table(call, with)?) };
        let (rows, columns) = match built_in {
            Some(built_in) => built_in,
            None => match self.function_and_arguments(call)? {
                None => {
                    let id = self.new_source();
                    return Ok((
                        Source { is_open: true, ..Source::new(id, name, Vec::new()) },
                        Joined::new(id, String::new(), Nature::Fixed),
                    ));
                }
                Some((function, arguments)) if function.kind == RoutineKind::InlineFunction => {
                    let relation = self.written_out(&function, arguments)?.named(&name.name, names)?;
                    return Ok(self.beside(relation, name, mark));
                }
                Some((function, arguments)) => {
                    let columns = self.returned_columns(&function)?;
                    (self.invocation(function, arguments, Type::nvarchar(None)), columns)
                }
            },
        };
        let mut columns = Relation::over(String::new(), &columns).named(&name.name, names)?.source.fields;
        columns.iter_mut().zip(with).for_each(|(field, column)| field.value.is_json = column.is_json);
        let rows = self.sql(&rows);
        let (source, joined) = self.unpacked(&rows, name.clone(), &columns);
        if self.is_lateral(mark) {
            return Ok((source, joined));
        }
        // As a subquery it runs once, however it is joined.
        let from = self.joined_sql(vec![joined], &mut Vec::new());
        let relation = self.relation(Block {
            items: source.fields,
            from,
            limit: super::block::UNMERGED.to_owned(),
            ..Block::default()
        })?;
        Ok(placed(&relation, self.new_source(), name))
    }

    fn built_in_rows(&mut self, call: &Call) -> Outcome<Option<PackedSource>> {
        if call.name.schema.is_some() || call.arguments.contains(&crate::tsql::syntax::Expression::Default) {
            return Ok(None);
        }
        let arguments = self.values(&call.arguments)?;
        let operands: Vec<Operand<'_>> = arguments.iter().map(Term::argument).collect();
        let Some(function) = functions::find_rows(&call.name.name.to_ascii_uppercase(), &operands).transpose()? else {
            return Ok(None);
        };
        let parts = arguments
            .into_iter()
            .zip(&function.takes)
            .map(|(it, kind)| self.convert(it, *kind))
            .collect::<Outcome<_>>()?;
        let columns = function.columns.clone();
        Ok(Some((Term::ask(Type::nvarchar(None), Question::Rows(Rows(function)), parts), columns)))
    }

    fn returned_columns(&self, function: &Routine) -> Outcome<Vec<(String, Type)>> {
        let returned = match &function.kind {
            RoutineKind::TableFunction { variable } => {
                function.body.variables.iter().find(|it| same_name(&it.name, variable))
            }
            _ => None,
        };
        let Some(VariableKind::Table(elements)) = returned.map(|it| &it.kind) else {
            return Err(Fault::compile(208, format!("{} is no table function", function.name)));
        };
        let schema = self.context.schema;
        let declared = elements.iter().filter_map(|element| match element {
            TableElement::Column(definition) => Some(Column::declared(definition, elements, schema)),
            _ => None,
        });
        let columns: Vec<Column> = declared.collect::<Outcome<_>>()?;
        let kind = |column: &Column| match &column.computed {
            Some(expression) => computed_type(expression, &columns, schema).map(|(kind, _)| kind),
            None => Ok(column.kind),
        };
        columns.iter().map(|column| Ok((column.name.clone(), kind(column)?))).collect()
    }

    /// Whether what was translated since `mark` reads a table to its left in the same `FROM`.
    fn is_lateral(&mut self, mark: Mark) -> bool {
        let outer = self.outer_columns(mark);
        self.sources().iter().any(|source| outer.iter().any(|column| column.source == source.id))
    }

    /// SQLite has no lateral join, but the argument of `json_each` may read the tables to its left.
    pub(super) fn beside(&mut self, relation: Relation, name: ObjectName, mark: Mark) -> Placed {
        if !self.is_lateral(mark) {
            return placed(&relation, self.new_source(), name);
        }
        let columns: Vec<String> = (0..relation.source.fields.len()).map(|place| format!("c{place}")).collect();
        let rows = format!("(SELECT tsql_rows({}) FROM {})", columns.join(", "), relation.sql);
        let (source, joined) = self.unpacked(&rows, name, &relation.source.fields);
        (Source { is_open: relation.source.is_open, ..source }, joined)
    }

    /// The source of the packed `rows`, with the names and types of `columns`.
    fn unpacked(&mut self, rows: &str, name: ObjectName, columns: &[Field]) -> Placed {
        let id = self.new_source();
        let row = Term::column(id, "value", Type::nvarchar(None), false);
        let field = |(place, column): (usize, &Field)| {
            let value = Term::ask(column.value.kind, Question::Field(place), vec![row.clone()]);
            Field::new(&column.name, value.json(column.value.is_json))
        };
        (
            Source::new(id, name, columns.iter().enumerate().map(field).collect()),
            Joined::new(id, format!("json_each({rows})"), Nature::Fixed),
        )
    }
}
