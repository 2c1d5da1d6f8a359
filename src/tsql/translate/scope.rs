//! The tables that a query can see, and what a name means among them.

use std::sync::Arc;

use super::term::{ColumnName, Form, Native, Role, SourceId, Term};
use super::{Holds, Translator, Visible};
use crate::tsql::scalar::Type;
use crate::tsql::schema::Table;
use crate::tsql::syntax::ObjectName;
use crate::tsql::{Fault, Outcome, same_name};

/// A table in a `FROM`.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) id: SourceId,
    /// Its alias, or else its name.
    pub(super) name: ObjectName,
    pub(super) fields: Vec<Field>,
    /// Whether it may have any other columns too, since `assess` doesn't know it.
    pub(super) is_open: bool,
    /// Whether its columns must be named with its name, as those of `inserted` must.
    pub(super) needs_prefix: bool,
    /// The system view that it is, of whose columns we have only some.
    pub(super) system_view: Option<&'static str>,
    pub(super) bases: Vec<Base>,
}

#[derive(Clone)]
pub(super) struct Field {
    /// Empty for an expression without an alias.
    pub(super) name: String,
    pub(super) value: Term,
    /// Whether `*` leaves it out.
    pub(super) is_hidden: bool,
}

/// A stored table whose rows can be changed through a source.
#[derive(Clone)]
pub(super) struct Base {
    pub(super) table: Arc<Table>,
    pub(super) key: Vec<Term>,
    /// The value of each of the table's columns.
    pub(super) values: Vec<Term>,
}

/// Where the translator stood before a subquery.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    source: SourceId,
    named: usize,
}

impl Field {
    pub(super) fn new(name: impl Into<String>, value: Term) -> Self {
        Self { name: name.into(), value, is_hidden: false }
    }
}

impl Source {
    pub(super) fn new(id: SourceId, name: ObjectName, fields: Vec<Field>) -> Self {
        Self { id, name, fields, is_open: false, needs_prefix: false, system_view: None, bases: Vec::new() }
    }

    pub(super) fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| same_name(&field.name, name))
    }

    /// Whether `parts`, which stand before a column's name, name it.
    pub(super) fn answers_to(&self, parts: &[String]) -> bool {
        let mut parts = parts.iter().rev();
        let own_schema = self.name.schema.as_deref().unwrap_or("dbo");
        parts.next().is_none_or(|name| same_name(name, &self.name.name))
            && parts.next().is_none_or(|schema| schema.is_empty() || same_name(schema, own_schema))
    }
}

/// A refusal, if a column that `sources` lack can only be one that SQL Server's system views have and ours don't.
fn lacking_column<'a>(sources: impl Iterator<Item = &'a Source>, name: &str) -> Option<Fault> {
    let views: Vec<&str> = sources.map(|source| source.system_view).collect::<Option<_>>()?;
    (!views.is_empty()).then(|| Fault::unsupported(format!("the column {name} of {}", views.join(" or "))))
}

impl Translator<'_> {
    pub(super) fn column(&mut self, parts: &[String]) -> Outcome<Term> {
        let Some((name, table)) = parts.split_last() else { return Err(Fault::syntax("a column has no name")) };
        for scope in self.visible.scopes.iter().rev() {
            let sources =
                || scope.iter().filter(|source| source.answers_to(table) && !(source.needs_prefix && table.is_empty()));
            let mut found = sources().filter_map(|source| source.field(name));
            match (found.next(), found.next()) {
                (Some(_), Some(_)) => {
                    return Err(Fault::compile(209, format!("the column name {name} is ambiguous"))
                        .with_remedy("Put its table's name before it."));
                }
                (Some(field), None) => {
                    self.named.extend(field.value.columns());
                    return Ok(field.value.clone());
                }
                _ if sources().any(|source| source.is_open) => return Ok(Term::unknown(Type::Unknown)),
                _ if !table.is_empty() && sources().next().is_some() => {
                    let unknown = || Fault::compile(207, format!("{} has no column {name}", table.join(".")));
                    return Err(lacking_column(sources(), name).unwrap_or_else(unknown));
                }
                _ => {}
            }
        }
        let mut sources = self.visible.scopes.iter().flatten();
        Err(match table {
            [] => lacking_column(self.visible.scopes.last().into_iter().flatten(), name)
                .unwrap_or_else(|| Fault::compile(207, format!("there is no column {name}"))),
            // As in `city.Location.Lat`.
            [owner, _] if sources.any(|source| same_name(&source.name.name, owner)) => {
                Fault::unsupported("a property of a spatial or CLR type")
            }
            _ => Fault::compile(4104, format!("the query has no table {} for {}", table.join("."), parts.join("."))),
        })
    }

    pub(super) fn slot(&self, name: &str) -> Outcome<(usize, &Holds)> {
        let variables = if self.visible.arguments.is_some() { &[] } else { self.context.variables };
        let found = variables.iter().enumerate().find(|(_, variable)| same_name(&variable.name, name));
        found
            .map(|(slot, variable)| (slot, &variable.holds))
            .ok_or_else(|| Fault::compile(137, format!("the variable {name} is not declared")))
    }

    /// The slot and type of a variable that holds a value.
    pub(super) fn value_slot(&self, name: &str) -> Outcome<(usize, Type)> {
        match self.slot(name)? {
            (slot, Holds::Value(kind)) => Ok((slot, *kind)),
            (_, Holds::Table(_)) => Err(Fault::compile(137, format!("{name} is a table, and a value is needed"))),
            (_, Holds::Cursor) => Err(Fault::unsupported("a cursor variable as a value")),
        }
    }

    pub(super) fn variable(&mut self, name: &str) -> Outcome<Term> {
        if let Some((_, argument)) = self.visible.arguments.iter().flatten().find(|(it, _)| same_name(it, name)) {
            self.named.extend(argument.columns());
            return Ok(argument.clone());
        }
        let (slot, kind) = self.value_slot(name)?;
        Ok(Term::new(kind, Form::Variable(slot), Vec::new()))
    }

    /// The sources of the innermost query.
    pub(super) fn sources(&mut self) -> &mut Vec<Source> {
        if self.visible.scopes.is_empty() {
            self.visible.scopes.push(Vec::new());
        }
        let last = self.visible.scopes.len() - 1;
        &mut self.visible.scopes[last]
    }

    /// Runs `work` in a query that starts with `sources`.
    pub(super) fn within<T>(&mut self, sources: Vec<Source>, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.visible.scopes.len();
        self.visible.scopes.push(sources);
        let outcome = work(self);
        self.visible.scopes.truncate(depth);
        outcome
    }

    /// Runs `work` where it sees only `sources` and `arguments`.
    pub(super) fn apart<T>(
        &mut self,
        sources: Vec<Source>,
        arguments: Vec<(String, Term)>,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let visible = Visible { scopes: vec![sources], common_tables: Vec::new(), arguments: Some(arguments) };
        let outer = std::mem::replace(&mut self.visible, visible);
        let outcome = work(self);
        self.visible = outer;
        outcome
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { source: self.next_source, named: self.named.len() }
    }

    pub(super) fn named_since(&self, mark: Mark) -> &[ColumnName] {
        &self.named[mark.named..]
    }

    /// The columns of earlier sources that have been named since `mark`.
    pub(super) fn outer_columns(&self, mark: Mark) -> Vec<ColumnName> {
        self.named_since(mark).iter().filter(|column| column.source < mark.source).cloned().collect()
    }

    /// A term with a subquery, which was translated since `mark`, in its `pieces`.
    pub(super) fn subquery(&self, mark: Mark, kind: Type, pieces: Vec<String>, parts: Vec<Term>) -> Term {
        Term::new(kind, Form::Native(Native { role: Role::Plain, pieces, outer: self.outer_columns(mark) }), parts)
    }
}
