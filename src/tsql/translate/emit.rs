//! Writes a term as SQLite's SQL.
//!
//! Logic and comparisons are SQLite's own, so that its planner sees them. Each run of operations becomes one call,
//! `tsql(7, t1.a, t1.b)`, which evaluates the program with that number on the other arguments.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::Translator;
use super::term::{Form, Term};
use super::walk::place_in;
use crate::names::sql_text;
use crate::tsql::scalar::{self, Collation, Type, Value};
use crate::tsql::syntax::Comparison;

/// Deeper runs are cut into several calls, which bounds both their arguments and the stack that they need.
const DEEPEST_PROGRAM: usize = 100;
/// How far back an equal program is looked for. With one, SQLite sees that two expressions are the same.
const PROGRAMS_SEARCHED: usize = 200;

/// A term that SQL calls by its number.
pub(crate) struct Program {
    pub(crate) number: i64,
    pub(crate) term: Term,
}

impl Translator<'_> {
    pub(super) fn sql(&mut self, term: &Term) -> String {
        let parts = term.parts();
        match term.form() {
            Form::Constant { value, .. } => literal(value).unwrap_or_else(|| self.program(term)),
            Form::Variable(slot) => {
                self.needs.variables.insert(*slot);
                format!("?{}", slot + 1)
            }
            Form::Input(_) | Form::Grouping => "NULL".to_owned(),
            Form::Column(name) => name.sql.clone(),
            Form::Retyped => self.sql(&parts[0]),
            Form::Call(_) | Form::Ask(_) => self.program(term),
            Form::Case if parts.len() == 1 => self.sql(&parts[0]),
            Form::Case => {
                let branches =
                    parts.chunks_exact(2).map(|it| format!("WHEN {} THEN {} ", self.sql(&it[0]), self.sql(&it[1])));
                format!("CASE {}ELSE {} END", branches.collect::<String>(), self.sql(&parts[parts.len() - 1]))
            }
            Form::Coalesce => format!("coalesce({})", self.list(parts)),
            Form::Compare(comparison) => {
                let (left, right) = match comparison {
                    Comparison::Equal | Comparison::NotEqual | Comparison::DistinctFrom => {
                        (self.collated(&parts[0]), self.collated(&parts[1]))
                    }
                    _ => (self.sorted(&parts[0]), self.sorted(&parts[1])),
                };
                format!("({left} {} {right})", comparison.sign())
            }
            Form::In => format!("({} IN ({}))", self.collated(&parts[0]), self.list(&parts[1..])),
            Form::IsNull => format!("({} IS NULL)", self.sql(&parts[0])),
            Form::Not => format!("(NOT {})", self.sql(&parts[0])),
            Form::And if parts.is_empty() => "1".to_owned(),
            Form::And => self.balanced(parts, "AND"),
            Form::Or => self.balanced(parts, "OR"),
            Form::Native(native) => {
                let mut sql = native.pieces[0].clone();
                for (part, piece) in parts.iter().zip(&native.pieces[1..]) {
                    sql += &self.sql(part);
                    sql += piece;
                }
                sql
            }
        }
    }

    pub(super) fn list(&mut self, terms: &[Term]) -> String {
        terms.iter().map(|term| self.sql(term)).collect::<Vec<_>>().join(", ")
    }

    /// For wherever SQLite tests values for equality.
    pub(super) fn collated(&mut self, term: &Term) -> String {
        self.sql(term) + collate(term.kind)
    }

    /// For wherever SQLite puts values in order.
    pub(super) fn sorted(&mut self, term: &Term) -> String {
        self.collated(&sort_key(term))
    }

    /// For a column of a subquery. Also says whether it has an affinity.
    pub(super) fn with_affinity(&mut self, term: &Term) -> (String, bool) {
        let is_wide = matches!(term.kind, Type::Decimal { precision: 19.., .. });
        match (term.as_column(), affinity(term.kind)) {
            (Some(column), _) if column.is_plain => (self.sql(term), true),
            (_, "BLOB") => (self.sql(term), true),
            _ if is_wide => (self.sql(term), false),
            (_, affinity) => (format!("CAST({} AS {affinity})", self.sql(term)), true),
        }
    }

    /// SQLite refuses an expression that is more than 1,000 deep.
    fn balanced(&mut self, parts: &[Term], word: &str) -> String {
        match parts {
            [one] => self.sql(one),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                format!("({} {word} {})", self.balanced(left, word), self.balanced(right, word))
            }
        }
    }

    fn program(&mut self, term: &Term) -> String {
        static NEXT: AtomicI64 = AtomicI64::new(1);
        let mut inputs = Vec::new();
        let term = with_inputs(term, &mut inputs, 0);
        let function = if term.traits.is_volatile { "tsql_volatile" } else { "tsql" };
        let mut recent = self.needs.programs.iter().rev().take(PROGRAMS_SEARCHED);
        let number = match recent.find(|it| !term.traits.is_volatile && it.term.is_same(&term)) {
            Some(program) => program.number,
            None => {
                let number = NEXT.fetch_add(1, Ordering::Relaxed);
                self.needs.programs.push(Arc::new(Program { number, term }));
                number
            }
        };
        let comma = if inputs.is_empty() { "" } else { ", " };
        format!("{function}({number}{comma}{})", self.list(&inputs))
    }
}

/// Moves what SQLite works out from `term` to `inputs`.
fn with_inputs(term: &Term, inputs: &mut Vec<Term>, depth: usize) -> Term {
    match term.form() {
        Form::Constant { .. } => term.clone(),
        Form::Call(_) | Form::Ask(_) | Form::Retyped if depth < DEEPEST_PROGRAM => {
            let parts = term.parts().iter().map(|part| with_inputs(part, inputs, depth + 1)).collect();
            Term::new(term.kind, term.form().clone(), parts)
        }
        _ => Term::new(term.kind, Form::Input(place_in(inputs, term)), Vec::new()),
    }
}

/// `None` for what SQLite might not read back exactly.
fn literal(value: &Value) -> Option<String> {
    match value {
        Value::Null => Some("NULL".to_owned()),
        Value::Int(number) => Some(number.to_string()),
        Value::Decimal(units) => i64::try_from(*units).ok().map(|units| units.to_string()),
        Value::Text(text) if !text.contains('\0') => Some(sql_text(text)),
        _ => None,
    }
}

/// What SQLite, with [`collate`], puts in the order of `term`.
pub(super) fn sort_key(term: &Term) -> Term {
    scalar::sort_key(term.kind).map_or_else(|| term.clone(), |key| Term::call("sort key", key, vec![term.clone()]))
}

/// The collations that the SQL names, which the interpreter registers.
pub(crate) const COLLATIONS: [(&str, Collation); 3] = [
    ("tsql_ci", Collation::IgnoreCase),
    ("tsql_ai", Collation::IgnoreCaseAndAccents),
    ("tsql_cs", Collation::CaseSensitive),
];

/// What follows a value or a column of this type in SQL, to have it compared as T-SQL does.
pub(crate) fn collate(kind: Type) -> &'static str {
    match kind.collation() {
        None if kind != Type::Untyped => "",
        None | Some(Collation::IgnoreCase) => " COLLATE tsql_ci",
        Some(Collation::IgnoreCaseAndAccents) => " COLLATE tsql_ai",
        Some(Collation::CaseSensitive) => " COLLATE tsql_cs",
        Some(Collation::Binary) => " COLLATE RTRIM",
    }
}

/// How a temporary table declares a column of this type. SQLite joins by index only where affinities agree.
pub(crate) fn affinity(kind: Type) -> &'static str {
    match kind {
        Type::Text { .. } | Type::UniqueIdentifier => "TEXT",
        Type::Real | Type::Float => "REAL",
        Type::Binary { .. } | Type::Untyped | Type::Unknown => "BLOB",
        _ => "INTEGER",
    }
}
