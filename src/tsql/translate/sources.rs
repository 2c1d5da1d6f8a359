//! What can stand in a `FROM`: a table, a view, a subquery or a function.

use std::sync::Arc;

use super::block::{Block, Relation};
use super::joins::{Joined, Nature};
use super::read::read;
use super::scope::{Base, Field, Source};
use super::term::{Form, SourceId, Term};
use super::{Holds, Translator};
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Column, Object, SystemView, Table};
use crate::tsql::syntax::{Alias, ObjectName, Query, Routine, RoutineKind};
use crate::tsql::{Fault, Outcome, parse};

const DEEPEST_VIEW: usize = 32;

/// A source, and its place in the SQL.
pub(super) type Placed = (Source, Joined);

impl Translator<'_> {
    /// What a name stands for. `None` where `assess` doesn't know.
    pub(super) fn object(&self, name: &ObjectName) -> Outcome<Option<Object>> {
        let found = match name.name.starts_with('@') {
            true => match self.slot(&name.name)? {
                (_, Holds::Table(table)) => table.clone().map(Object::Table),
                (_, Holds::Value(Type::Unknown)) => None,
                _ => return Err(Fault::compile(1087, format!("{name} is no table variable"))),
            },
            false => self.find(name)?,
        };
        if found.is_none() && !self.is_lenient {
            return Err(Fault::compile(208, format!("there is no table {name}")));
        }
        Ok(found)
    }

    pub(super) fn named_source(&mut self, name: &ObjectName, alias: Option<&Alias>) -> Outcome<Placed> {
        let (id, shown) =
            (self.new_source(), alias.map_or_else(|| name.clone(), |alias| ObjectName::bare(&alias.name)));
        if alias.is_some_and(|alias| !alias.columns.is_empty()) {
            return Err(Fault::compile(215, format!("{name} is a table, and takes no list of columns")));
        }
        if let Some((sql, source, is_recursive)) = self.use_common_table(name, id, shown.clone()) {
            return Ok((source, Joined::new(id, sql, if is_recursive { Nature::Fixed } else { Nature::Rows(None) })));
        }
        let system_view = SystemView::named(name).and_then(Result::ok).map(|view| view.name);
        match self.object(name)? {
            Some(Object::Table(table)) => {
                let (source, joined) = self.table_source(id, shown, &table)?;
                Ok((Source { system_view, ..source }, joined))
            }
            Some(Object::Routine(view)) if matches!(view.kind, RoutineKind::View { .. }) => {
                let relation = self.written_out(&view, Vec::new())?;
                Ok(placed(&relation, id, shown))
            }
            Some(_) => Err(Fault::compile(208, format!("{name} is no table or view"))),
            None => {
                let columns = SystemView::named(name).transpose()?.map(SystemView::columns);
                let known = columns.iter().flatten().map(|column| Field::new(&column.name, Term::unknown(column.kind)));
                let source =
                    Source { is_open: columns.is_none(), system_view, ..Source::new(id, shown, known.collect()) };
                Ok((source, Joined::new(id, String::new(), Nature::Fixed)))
            }
        }
    }

    pub(super) fn table_source(&mut self, id: SourceId, name: ObjectName, table: &Arc<Table>) -> Outcome<Placed> {
        let key: Vec<Term> = table.row_key.iter().map(|sql| Term::column(id, sql, Type::Untyped, true)).collect();
        let stored = (0..table.columns.len()).map(|place| read(id, table, place)).collect();
        let mut fields = self.row_fields(&table.columns, stored)?;
        for (field, _) in fields.iter_mut().zip(&table.columns).filter(|(_, column)| column.computed.is_some()) {
            // Where an outer join finds no row, it is NULL whatever its expression would give.
            let is_missing = key.iter().map(|key| (key.is_null(), Term::null(field.value.kind)));
            field.value = Term::case(is_missing.take(1).collect(), field.value.clone());
        }
        let values = fields.iter().map(|field| field.value.clone()).collect();
        let source =
            Source { bases: vec![Base { table: Arc::clone(table), key, values }], ..Source::new(id, name, fields) };
        let rowid = table.row_key.first().filter(|key| !key.starts_with('"')).cloned();
        Ok((source, Joined::new(id, table.sql_name.clone(), Nature::Rows(rowid))))
    }

    /// The fields of a row that has these `values`, with its computed columns worked out from the others.
    pub(super) fn row_fields(&mut self, columns: &[Column], values: Vec<Term>) -> Outcome<Vec<Field>> {
        let field =
            |(column, value): (&Column, Term)| Field { is_hidden: column.is_hidden, ..Field::new(&column.name, value) };
        let mut fields: Vec<Field> = columns.iter().zip(values).map(field).collect();
        for (place, column) in columns.iter().enumerate() {
            let Some(expression) = &column.computed else { continue };
            let (row, expression) =
                (Source::new(0, ObjectName::default(), fields.clone()), parse::expression(expression)?);
            fields[place].value = self.apart(vec![row], Vec::new(), |this| this.value_as(&expression, column.kind))?;
        }
        Ok(fields)
    }

    /// A view, or an inline function with these arguments.
    pub(super) fn written_out(&mut self, routine: &Routine, arguments: Vec<Term>) -> Outcome<Relation> {
        let block = self.routine_query(routine, arguments)?;
        let columns = if let RoutineKind::View { columns } = &routine.kind { &columns[..] } else { &[] };
        self.relation(block)?.named(&routine.name.stored(), columns)
    }

    fn routine_query(&mut self, routine: &Routine, arguments: Vec<Term>) -> Outcome<Block> {
        let in_routine = |mut fault: Fault| {
            if fault.routine.is_none() {
                (fault.routine, fault.line) =
                    (Some(routine.name.stored()), fault.line.or(routine.body.statements.first().map(|it| it.line)));
            }
            fault
        };
        if let Some(obstacle) = routine.body.statements.iter().flat_map(|it| &it.obstacles).next() {
            return Err(in_routine(obstacle.clone()));
        }
        let query = routine.query().ok_or_else(|| Fault::compile(208, format!("{} has no SELECT", routine.name)))?;
        if self.depth >= DEEPEST_VIEW {
            return Err(Fault::compile(217, format!("views and functions nest more than {DEEPEST_VIEW} deep")));
        }
        let arguments = routine.parameters.iter().map(|parameter| parameter.name.clone()).zip(arguments).collect();
        self.depth += 1;
        let outer = std::mem::replace(&mut self.home, routine.name.schema.clone());
        let block = self.apart(Vec::new(), arguments, |this| this.query(query));
        self.home = outer;
        self.depth -= 1;
        block.map_err(in_routine)
    }

    /// If it `is_applied`, a subquery with no table and one row becomes just names for its expressions.
    pub(super) fn derived_source(&mut self, query: &Query, alias: &Alias, is_applied: bool) -> Outcome<Placed> {
        let (mark, name) = (self.mark(), ObjectName::bare(&alias.name));
        let block = self.query(query)?;
        let is_bare =
            block.from.is_empty() && block.filter.is_empty() && block.group_by.is_none() && block.limit.is_empty();
        let own: Vec<SourceId> = self.sources().iter().map(|source| source.id).collect();
        let is_cheap = |item: &Field| {
            // An aggregate of an enclosing query's column would be taken for that query's.
            let columns = item.value.columns();
            (columns.is_empty() || columns.iter().any(|column| own.contains(&column.source)))
                && !item.value.traits.is_volatile
                && !item.value.any(&mut |it| matches!(it.form(), Form::Native(_)))
        };
        if is_applied && is_bare && block.items.iter().all(is_cheap) {
            let id = self.new_source();
            let relation = Relation {
                sql: String::new(),
                source: Source::new(id, name, block.items.into_iter().map(as_column).collect()),
            };
            return Ok((
                relation.named(&alias.name, &alias.columns)?.source,
                Joined::new(id, String::new(), Nature::Inline),
            ));
        }
        let relation = self.relation(block)?.named(&alias.name, &alias.columns)?;
        Ok(self.beside(relation, name, mark))
    }
}

/// As a column, a constant has its type's digits and not a literal's, and is the same as no other constant.
fn as_column(field: Field) -> Field {
    let kind = field.value.kind;
    let value = match field.value.as_constant() {
        Some(_) => Term::new(kind, Form::Coalesce, vec![field.value, Term::null(kind)]),
        None => field.value.naming_collation(false),
    };
    Field { value, ..field }
}

pub(super) fn placed(relation: &Relation, id: SourceId, name: ObjectName) -> Placed {
    (relation.as_source(id, name), Joined::new(id, relation.sql.clone(), Nature::Rows(None)))
}
