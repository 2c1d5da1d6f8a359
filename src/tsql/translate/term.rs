//! An expression whose names are resolved and whose type is known. A condition is a `BIT` that may be NULL.

use std::sync::Arc;

use super::Question;
use crate::tsql::scalar::{Operand, Operation, Type, Value};
use crate::tsql::syntax::Comparison;

/// Tells a table in a `FROM` from all others in the statement. Its alias in the SQL is `t` and this number.
pub(super) type SourceId = u32;

#[derive(Clone, PartialEq)]
pub(crate) struct Term {
    pub(crate) kind: Type,
    pub(super) node: Arc<Node>,
    /// Whether `SELECT INTO` makes a `NOT NULL` column of it.
    pub(super) is_never_null: bool,
    /// Whether `FOR JSON` takes its text for JSON, and puts no quotes around it.
    pub(super) is_json: bool,
    pub(super) traits: Traits,
}

#[derive(PartialEq)]
pub(super) struct Node {
    pub(super) form: Form,
    pub(super) parts: Vec<Term>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Form {
    /// Only a literal counts by its digits beside a decimal.
    Constant {
        value: Value,
        is_literal: bool,
    },
    Variable(usize),
    /// An argument of the SQL function, or a column of the row, that evaluates the term.
    Input(usize),
    Column(ColumnName),
    /// Its part, which has the same form in SQLite, as another type.
    Retyped,
    Call(NamedOperation),
    Ask(Question),
    /// Conditions and their results in turn, and then the `ELSE`.
    Case,
    Coalesce,
    /// Of two parts of one type.
    Compare(Comparison),
    /// Whether the first part equals any other.
    In,
    IsNull,
    Not,
    And,
    Or,
    /// `GROUPING` of its part.
    Grouping,
    Native(Native),
}

#[derive(Clone, PartialEq)]
pub(super) struct ColumnName {
    pub(super) source: SourceId,
    pub(super) sql: String,
    /// Whether it is a table's own column, on which SQLite can build an index for a join. A subquery's may become
    /// an expression when SQLite merges the two.
    pub(super) is_plain: bool,
    pub(super) indexed: Indexed,
    /// Its name for an error, if it is a column of numbers in which other clients can store anything.
    pub(super) loose_name: Option<Arc<str>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Indexed {
    No,
    /// By its stored form or with `NOCASE`, which a comparison of ours can't use as it is.
    InSqlitesOrder,
    Yes,
}

/// SQL that only SQLite can evaluate.
#[derive(Clone, PartialEq)]
pub(super) struct Native {
    pub(super) role: Role,
    /// What stands before, between and after the parts.
    pub(super) pieces: Vec<String>,
    /// The columns of enclosing queries that a subquery in the pieces reads.
    pub(super) outer: Vec<ColumnName>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    Aggregate,
    Window,
}

/// Two operations with one name and the same types do the same.
#[derive(Clone)]
pub(super) struct NamedOperation {
    pub(super) name: String,
    pub(super) operation: Operation,
}

impl PartialEq for NamedOperation {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// What holds of a term or of any part of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Traits {
    pub(super) needs_sqlite: bool,
    pub(super) has_aggregate: bool,
    pub(super) has_window: bool,
    pub(super) is_volatile: bool,
    /// Whether its collation is one that a `COLLATE` in it names.
    pub(super) names_collation: bool,
    /// Its nodes, with a shared part counted each time.
    pub(super) size: u32,
}

impl Term {
    pub(super) fn new(kind: Type, form: Form, parts: Vec<Self>) -> Self {
        let role = if let Form::Native(native) = &form { Some(native.role) } else { None };
        let own = Traits {
            needs_sqlite: matches!(form, Form::Column(_) | Form::Native(_) | Form::Grouping),
            has_aggregate: role == Some(Role::Aggregate),
            has_window: role == Some(Role::Window),
            is_volatile: match &form {
                Form::Call(named) => named.operation.is_volatile,
                Form::Ask(question) => question.is_volatile(),
                _ => false,
            },
            names_collation: false,
            size: 1,
        };
        let traits = parts.iter().map(|part| part.traits).fold(own, |all, part| Traits {
            needs_sqlite: all.needs_sqlite || part.needs_sqlite,
            has_aggregate: all.has_aggregate || part.has_aggregate,
            has_window: all.has_window || part.has_window,
            is_volatile: all.is_volatile || part.is_volatile,
            names_collation: all.names_collation || (part.names_collation && kind.is_text()),
            size: all.size.saturating_add(part.size),
        });
        Self { kind, node: Arc::new(Node { form, parts }), is_never_null: false, is_json: false, traits }
    }

    pub(super) fn constant(value: Value, kind: Type) -> Self {
        Self::new(kind, Form::Constant { value, is_literal: false }, Vec::new())
    }

    pub(super) fn null(kind: Type) -> Self {
        Self::constant(Value::Null, kind)
    }

    pub(super) fn int(number: usize) -> Self {
        Self::constant(Value::Int(number as i64), Type::Int)
    }

    pub(super) fn text(text: &str, kind: Type) -> Self {
        Self::constant(Value::Text(text.to_owned()), kind)
    }

    /// Stands for what `assess` cannot know.
    pub(super) fn unknown(kind: Type) -> Self {
        Self::new(kind, Form::Input(0), Vec::new())
    }

    pub(super) fn column(source: SourceId, sql: &str, kind: Type, is_plain: bool) -> Self {
        let name =
            ColumnName { source, sql: format!("t{source}.{sql}"), is_plain, indexed: Indexed::No, loose_name: None };
        Self::new(kind, Form::Column(name), Vec::new())
    }

    /// `template` has a `?` for each part.
    pub(super) fn native(kind: Type, role: Role, template: &str, parts: Vec<Self>) -> Self {
        let pieces = template.split('?').map(str::to_owned).collect();
        Self::new(kind, Form::Native(Native { role, pieces, outer: Vec::new() }), parts)
    }

    /// The `parts` are of the types that `operation` takes. On constants it runs at once, unless it fails.
    pub(super) fn call(name: impl Into<String>, operation: Operation, parts: Vec<Self>) -> Self {
        let constants: Option<Vec<Value>> = parts.iter().map(|part| part.as_constant().cloned()).collect();
        match constants.filter(|_| !operation.is_volatile).map(|mut values| operation.apply(&mut values)) {
            Some(Ok(value)) => Self::constant(value, operation.gives)
                .naming_collation(parts.iter().any(|it| it.traits.names_collation)),
            _ => Self::new(operation.gives, Form::Call(NamedOperation { name: name.into(), operation }), parts),
        }
    }

    pub(super) fn ask(kind: Type, question: Question, parts: Vec<Self>) -> Self {
        Self::new(kind, Form::Ask(question), parts)
    }

    pub(super) fn case(branches: Vec<(Self, Self)>, otherwise: Self) -> Self {
        let kind = otherwise.kind;
        let parts = branches.into_iter().flat_map(|(when, then)| [when, then]).chain([otherwise]);
        Self::new(kind, Form::Case, parts.collect())
    }

    pub(super) fn compare(self, comparison: Comparison, other: Self) -> Self {
        Self::new(Type::Bit, Form::Compare(comparison), vec![self, other])
    }

    pub(super) fn is_null(&self) -> Self {
        Self::new(Type::Bit, Form::IsNull, vec![self.clone()])
    }

    pub(super) fn negated(self) -> Self {
        Self::new(Type::Bit, Form::Not, vec![self])
    }

    pub(super) fn all(conditions: Vec<Self>) -> Self {
        Self::new(Type::Bit, Form::And, conditions)
    }

    pub(super) fn retyped(self, kind: Type) -> Self {
        match self.as_constant() {
            _ if self.kind == kind => self,
            Some(value) => Self::constant(super::evaluate::retype(value.clone(), kind), kind)
                .naming_collation(self.traits.names_collation),
            None => Self::new(kind, Form::Retyped, vec![self]),
        }
    }

    pub(super) fn never_null(self, is_never_null: bool) -> Self {
        Self { is_never_null, ..self }
    }

    pub(super) fn naming_collation(mut self, names_collation: bool) -> Self {
        self.traits.names_collation = names_collation && self.kind.is_text();
        self
    }

    /// This column of a subquery, with what is known of the values of the term that it passes on.
    pub(super) fn passing_on(&self, inner: &Self) -> Self {
        let Form::Column(name) = self.form() else { return self.clone() };
        let name = match inner.as_column() {
            None => name.clone(),
            Some(own) => {
                let indexed = if own.indexed == Indexed::Yes { Indexed::Yes } else { Indexed::No };
                ColumnName { source: name.source, sql: name.sql.clone(), indexed, ..own.clone() }
            }
        };
        Self::new(self.kind, Form::Column(name), Vec::new()).never_null(inner.is_never_null).json(inner.is_json)
    }

    pub(super) fn json(self, is_json: bool) -> Self {
        Self { is_json, ..self }
    }

    pub(super) fn form(&self) -> &Form {
        &self.node.form
    }

    pub(super) fn parts(&self) -> &[Self] {
        &self.node.parts
    }

    /// Whether the two give the same values.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.kind == other.kind && (Arc::ptr_eq(&self.node, &other.node) || self.node == other.node)
    }

    pub(super) fn as_constant(&self) -> Option<&Value> {
        match self.form() {
            Form::Constant { value, .. } => Some(value),
            _ => None,
        }
    }

    pub(super) fn as_column(&self) -> Option<&ColumnName> {
        match self.form() {
            Form::Column(name) => Some(name),
            Form::Retyped => self.parts()[0].as_column(),
            _ => None,
        }
    }

    pub(super) fn has_role(&self, role: Role) -> bool {
        matches!(self.form(), Form::Native(native) if native.role == role)
    }

    /// For the rules of types, to which only a literal is a constant.
    pub(super) fn operand(&self) -> Operand<'_> {
        let is_literal = matches!(self.form(), Form::Constant { is_literal: true, .. });
        Operand { kind: self.kind, constant: self.as_constant().filter(|_| is_literal) }
    }

    /// For a function, which may prepare for any constant.
    pub(super) fn argument(&self) -> Operand<'_> {
        Operand { kind: self.kind, constant: self.as_constant() }
    }
}
