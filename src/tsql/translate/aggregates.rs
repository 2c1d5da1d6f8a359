//! Aggregate functions, over a group or over a window.

use super::Translator;
use super::calls::check_arity;
use super::term::{Form, Role, Term};
use super::values::collated;
use super::windows::Fragment;
use crate::tsql::scalar::{self, Operation, Purpose, Type, Value};
use crate::tsql::syntax::{Call, Operator};
use crate::tsql::{Fault, Outcome};

const NAMES: [&str; 11] =
    ["COUNT", "COUNT_BIG", "APPROX_COUNT_DISTINCT", "SUM", "AVG", "MIN", "MAX", "STDEV", "STDEVP", "VAR", "VARP"];

/// What an aggregate runs over.
#[derive(Default)]
pub(super) struct Extent {
    is_distinct: bool,
    over: Option<Fragment>,
}

impl Extent {
    /// One of SQLite's aggregates, or of those that the interpreter gives it.
    fn apply(&self, function: &str, value: Option<&Term>, kind: Type) -> Term {
        let (argument, mut parts) = match value {
            None => ("*", Vec::new()),
            Some(value) if self.is_distinct => ("DISTINCT ?", vec![collated(value.clone())]),
            Some(value) => ("?", vec![value.clone()]),
        };
        let Some(over) = &self.over else {
            return Term::native(kind, Role::Aggregate, &format!("{function}({argument})"), parts);
        };
        parts.extend_from_slice(&over.parts);
        Term::native(kind, Role::Window, &format!("{function}({argument}){}", over.template), parts)
    }
}

impl Translator<'_> {
    /// `None` if `name` is neither kind of function.
    pub(super) fn aggregate_or_window(&mut self, name: &str, call: &Call) -> Outcome<Option<Term>> {
        match name {
            "STRING_AGG" => return self.string_agg(call).map(Some),
            "GROUPING" | "GROUPING_ID" => return self.grouping(name, call).map(Some),
            _ if !NAMES.contains(&name) => return self.window_function(name, call),
            _ => {}
        }
        let count = usize::from(!(call.is_star && name.starts_with("COUNT")));
        check_arity(name, call.arguments.len(), count, count)?;
        if !call.within_group.is_empty() || call.ignores_nulls || (call.is_distinct && call.over.is_some()) {
            return Err(Fault::compile(
                10759,
                format!("{name} takes no WITHIN GROUP, no IGNORE NULLS, and no DISTINCT with OVER"),
            ));
        }
        let value = call.arguments.first().map(|argument| self.value(argument)).transpose()?;
        if value.as_ref().is_some_and(|it| it.traits.has_window || (it.traits.has_aggregate && call.over.is_none())) {
            return Err(Fault::compile(130, format!("{name} cannot take an aggregate or a window function")));
        }
        value.iter().filter(|_| call.over.is_none()).try_for_each(|value| self.check_own_rows(value))?;
        let over = call.over.as_ref().map(|window| self.over(window)).transpose()?;
        let is_distinct = call.is_distinct || name == "APPROX_COUNT_DISTINCT";
        self.aggregate(name, value, &Extent { is_distinct, over }).map(Some)
    }

    /// An aggregate of only an enclosing query's columns would group that query.
    fn check_own_rows(&mut self, value: &Term) -> Outcome<()> {
        let (columns, sources) = (value.columns(), self.sources());
        let is_own = |source| sources.iter().any(|it| it.id == source || it.is_open);
        if columns.is_empty() || columns.iter().any(|column| is_own(column.source)) {
            return Ok(());
        }
        Err(Fault::unsupported("an aggregate of only an enclosing query's columns")
            .with_remedy("Work it out in a subquery in that query's FROM."))
    }

    /// `value` is `None` for `COUNT(*)`.
    pub(super) fn aggregate(&self, name: &str, value: Option<Term>, extent: &Extent) -> Outcome<Term> {
        let value = match (name, value) {
            ("COUNT", value) => return Ok(extent.apply("count", value.as_ref(), Type::Int)),
            ("COUNT_BIG" | "APPROX_COUNT_DISTINCT", value) => {
                return Ok(extent.apply("count", value.as_ref(), Type::BigInt));
            }
            (_, Some(value)) if NAMES.contains(&name) => value,
            _ => return Err(Fault::unsupported(format!("the function {name}"))),
        };
        let kind = value.kind;
        match name {
            _ if kind == Type::Unknown => Ok(extent.apply("max", Some(&value), kind)),
            "MIN" | "MAX" if kind != Type::Bit => Ok(extreme(name, value, extent)),
            _ if kind == Type::Untyped => {
                Err(Fault::compile(8117, format!("{name} cannot take a column that has no type"))
                    .with_remedy("Cast it to one."))
            }
            _ if !kind.is_number() || kind == Type::Bit => {
                Err(Fault::compile(8117, format!("{name} cannot take {kind}")))
            }
            "SUM" => self.sum(&value, extent),
            "AVG" => {
                let (sum, count) = (self.sum(&value, extent)?, extent.apply("count", Some(&value), Type::BigInt));
                let whole = sum.kind;
                let mean = self.operate("mean", vec![sum, count], |terms| match whole.scale() {
                    Some(_) => Ok(scalar::average(whole)),
                    None => scalar::binary(terms[0].operand(), Operator::Divide, terms[1].operand()),
                })?;
                Ok(if whole.is_whole() { mean.retyped(whole) } else { mean })
            }
            _ => {
                let value = self.convert(value, Type::Float)?;
                Ok(extent.apply(&format!("tsql_{}", name.to_ascii_lowercase()), Some(&value), Type::Float))
            }
        }
    }

    fn sum(&self, value: &Term, extent: &Extent) -> Outcome<Term> {
        let value = &super::loose::checked(value.clone());
        let widest = |scale| extent.apply("tsql_sum", Some(value), Type::Decimal { precision: 38, scale });
        match value.kind {
            Type::Decimal { scale, .. } => Ok(widest(scale)),
            Type::Money | Type::SmallMoney => self.convert(widest(4), Type::Money),
            Type::Real | Type::Float => Ok(extent.apply("sum", Some(value), Type::Float)),
            Type::BigInt => Ok(extent.apply("sum", Some(value), Type::BigInt)),
            _ => self.convert(extent.apply("sum", Some(value), Type::BigInt), Type::Int),
        }
    }

    fn string_agg(&mut self, call: &Call) -> Outcome<Term> {
        check_arity("STRING_AGG", call.arguments.len(), 2, 2)?;
        if call.is_distinct || call.over.is_some() {
            return Err(Fault::compile(4113, "STRING_AGG takes neither DISTINCT nor OVER"));
        }
        let value = self.value(&call.arguments[0])?;
        self.check_own_rows(&value)?;
        let kind = match value.kind {
            Type::Text { length, is_unicode, collation, .. } => Type::Text {
                length: length.map(|_| scalar::longest(is_unicode)),
                is_fixed: false,
                is_unicode,
                collation,
            },
            _ => Type::nvarchar(Some(4000)),
        };
        let separator = self.value_as(&call.arguments[1], Type::nvarchar(None))?;
        let order = self.order_clause(&call.within_group)?;
        let parts = [self.convert(value, kind)?, separator].into_iter().chain(order.parts).collect();
        let joined = Term::native(kind, Role::Aggregate, &format!("group_concat(?, ?{})", order.template), parts);
        let Type::Text { length: Some(most), .. } = kind else { return Ok(joined) };
        let within_length = Operation::new([kind], kind, move |values| match std::mem::take(&mut values[0]) {
            Value::Text(text) if text.len() > most as usize && text.chars().count() > most as usize => {
                Err(Fault::run(9829, "the result of STRING_AGG is longer than 8,000 bytes")
                    .with_remedy("Cast its argument to a MAX type."))
            }
            other => Ok(other),
        });
        Ok(Term::call("within length", within_length, vec![joined]))
    }

    /// Each argument gives a bit, and the first is the highest.
    fn grouping(&mut self, name: &str, call: &Call) -> Outcome<Term> {
        check_arity(name, call.arguments.len(), 1, if name == "GROUPING" { 1 } else { 31 })?;
        let bits =
            self.values(&call.arguments)?.into_iter().map(|key| Term::new(Type::TinyInt, Form::Grouping, vec![key]));
        let number = bits.reduce(|high, low| Term::native(Type::Int, Role::Plain, "(? * 2 + ?)", vec![high, low]));
        let kind = if name == "GROUPING" { Type::TinyInt } else { Type::Int };
        self.convert_for(number.unwrap_or(Term::int(0)), kind, &Purpose::Implicit)
    }
}

fn extreme(name: &str, value: Term, extent: &Extent) -> Term {
    let (function, kind) = (name.to_ascii_lowercase(), value.kind);
    let extent = Extent { is_distinct: false, over: extent.over.clone() };
    match kind {
        _ if scalar::sort_key(kind).is_none() => extent.apply(&function, Some(&collated(value)), kind),
        Type::UniqueIdentifier => extent.apply(&format!("tsql_{function}_guid"), Some(&value), kind),
        _ => extent.apply(&format!("tsql_{function}_decimal"), Some(&value), kind),
    }
}
