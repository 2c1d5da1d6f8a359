//! Conversions: which are allowed, and the way from each type to each other.

mod bytes;
mod date_parts;
mod date_style;
mod hijri;
mod iso;
mod number;
mod read_date;
mod read_number;
mod text;

pub(super) use iso::{iso_moment, iso_time, write_date, write_fraction, write_time};
pub(crate) use read_number::is_currency;

use super::{Operation, Settings, Type, Value, calendar, encoding, to_stored};
use crate::tsql::{Fault, FaultKind, Outcome};

/// Why a value is converted, which decides what may be converted and what becomes of text that is too long.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Purpose {
    /// `CAST` or `CONVERT`. With `has_style`, the operation takes the style as a second argument, an `INT`.
    Cast { has_style: bool, is_try: bool },
    /// For an operator, a function or a variable. Text is cut.
    Implicit,
    /// For a column, by the name that errors give it. Text that loses more than spaces is error 2628.
    Column(String),
}

impl Purpose {
    /// A plain `CAST`.
    pub(crate) const CAST: Self = Self::Cast { has_style: false, is_try: false };
}

/// Fails where SQL Server allows no such conversion. The operation `takes` `from` as it is.
pub(crate) fn conversion(from: Type, to: Type, purpose: &Purpose, settings: Settings) -> Outcome<Operation> {
    let (mut to, mut takes, mut column, mut is_try) = (to, vec![from], None, false);
    match purpose {
        Purpose::Cast { has_style, is_try: tries } => {
            check_explicit(from, to)?;
            takes.extend(has_style.then_some(Type::Int));
            is_try = *tries;
            if let (Some(kept), Type::Text { collation, .. }) = (from.collation(), &mut to) {
                *collation = kept;
            }
        }
        Purpose::Implicit => check_implicit(from, to)?,
        Purpose::Column(name) => {
            if from != Type::Untyped && to != Type::Untyped {
                check_implicit(from, to)?;
            }
            column = Some(name.clone());
        }
    }
    let target = Target { kind: to, column, date_format: settings.date_format };
    Ok(Operation::new(takes, to, move |values| {
        let style = values.get(1).map(|style| style.units() as i64);
        match target.convert(from, std::mem::take(&mut values[0]), style) {
            Err(fault) if is_try && fault.kind == FaultKind::Run => Ok(Value::Null),
            outcome => outcome,
        }
    }))
}

#[derive(PartialEq)]
enum Allowed {
    Implicitly,
    ByCast,
    Never,
}

fn allowed(from: Type, to: Type) -> Allowed {
    use Type::{Binary, Date, DateTime, Null, SmallDateTime, Text, Time, UniqueIdentifier, Unknown, Untyped};
    match (from, to) {
        _ if from == to => Allowed::Implicitly,
        (Null | Unknown, _) | (_, Unknown) => Allowed::Implicitly,
        (Untyped, _) | (_, Untyped) | (Text { .. }, Binary { .. }) => Allowed::ByCast,
        (Text { .. }, _) | (_, Text { .. }) => Allowed::Implicitly,
        (Binary { .. }, Type::Real | Type::Float) | (Date, Time(_)) | (Time(_), Date) => Allowed::Never,
        (Binary { .. }, Date | Time(_) | Type::DateTime2(_)) => Allowed::ByCast,
        (_, Binary { .. }) if from.has_date_or_time() => Allowed::ByCast,
        (Binary { .. }, _) | (_, Binary { .. }) => Allowed::Implicitly,
        (UniqueIdentifier, _) | (_, UniqueIdentifier) => Allowed::Never,
        _ if from.is_number() == to.is_number() => Allowed::Implicitly,
        (_, DateTime | SmallDateTime) => Allowed::Implicitly,
        (DateTime | SmallDateTime, _) => Allowed::ByCast,
        _ => Allowed::Never,
    }
}

pub(super) fn check_implicit(from: Type, to: Type) -> Outcome<()> {
    match allowed(from, to) {
        Allowed::Implicitly => Ok(()),
        Allowed::ByCast if from == Type::Untyped || to == Type::Untyped => Err(needs_cast()),
        Allowed::ByCast => {
            Err(Fault::compile(257, format!("{from} is not converted to {to} without a CAST or CONVERT")))
        }
        Allowed::Never => Err(Fault::compile(206, format!("operand type clash: {from} is incompatible with {to}"))),
    }
}

fn check_explicit(from: Type, to: Type) -> Outcome<()> {
    if allowed(from, to) == Allowed::Never {
        return Err(Fault::compile(529, format!("{from} cannot be converted to {to}")));
    }
    Ok(())
}

pub(super) fn needs_cast() -> Fault {
    Fault::unsupported("this use of a column that has no type")
        .with_remedy("CAST the column to the type that you mean.")
}

/// A text for a message, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    let end = encoding::end_within(text, 100);
    format!("'{}{}'", &text[..end], if end < text.len() { "..." } else { "" })
}

fn unreadable(number: i32, text: &str, kind: Type) -> Fault {
    Fault::run(number, format!("conversion failed: {} is not a value of {kind}", quoted(text)))
}

/// What a value is converted to.
struct Target {
    kind: Type,
    /// The column that it is for, if any.
    column: Option<String>,
    date_format: [u8; 3],
}

impl Target {
    fn convert(&self, from: Type, value: Value, style: Option<i64>) -> Outcome<Value> {
        let to = self.kind;
        match (from, to, value) {
            (Type::Untyped, Type::Untyped, value)
            | (_, Type::Unknown | Type::Null, value)
            | (_, _, value @ Value::Null) => Ok(value),
            (Type::Untyped, _, value) => self.convert_untyped(value, style),
            (_, Type::Untyped, value) => match to_stored(from, value) {
                (stored, false) => Ok(stored),
                (_, true) => Err(Fault::unsupported("a decimal with more digits than a column with no type can store")
                    .with_remedy("CAST it to FLOAT, or to text.")),
            },
            (_, Type::Text { .. }, value) => text::to_text(self, from, value, style),
            (_, Type::Binary { .. }, value) => bytes::to_bytes(self, from, value, style.unwrap_or(0)),
            (_, _, Value::Bytes(bytes)) => bytes::from_bytes(&bytes, to),
            (_, Type::UniqueIdentifier, Value::Text(text)) => identifier(&text),
            (_, _, Value::Text(text)) if to.is_number() => read_number::read(&text, to),
            (_, _, Value::Text(text)) => {
                read_date::read(&text, to, style.unwrap_or(0), self.date_format).map(Value::Int)
            }
            (_, _, Value::Int(ticks)) if from.has_date_or_time() && to.is_number() => number::from_moment(ticks, to),
            (_, _, Value::Int(ticks)) if from.has_date_or_time() => between_moments(from, ticks, to),
            (_, _, value) if to.is_number() => number::convert(from, &value, to),
            (_, _, value) => number::to_moment(from, &value, to),
        }
    }

    /// Goes by what the value is, so what would else be found while compiling is found now.
    fn convert_untyped(&self, value: Value, style: Option<i64>) -> Outcome<Value> {
        let from = match value {
            Value::Int(_) => Type::BigInt,
            Value::Float(number) if !number.is_finite() => return Err(super::decimal::overflow(self.kind)),
            Value::Float(_) => Type::Float,
            Value::Bytes(_) => Type::BYTES,
            _ => Type::nvarchar(None),
        };
        check_explicit(from, self.kind).map_err(|fault| Fault::run(fault.number, fault.message.clone()))?;
        match value {
            // Every digit is kept, where a FLOAT's text would have six.
            Value::Float(number) if style.is_none() && self.kind.is_text() => {
                self.convert(Type::nvarchar(None), Value::Text(number.to_string()), None)
            }
            value => self.convert(from, value, style),
        }
    }

    /// The error for a value that would be cut to fit, if it is for a column.
    fn refuse_cut(&self, value: impl FnOnce() -> String) -> Outcome<()> {
        let Some(column) = &self.column else { return Ok(()) };
        Err(Fault::run(2628, format!("{} would be truncated in column {column}, which is {}", value(), self.kind)))
    }
}

fn between_moments(from: Type, ticks: i64, to: Type) -> Outcome<Value> {
    let start = if from.has_date() { 0 } else { calendar::START_OF_1900 };
    let fitted = calendar::fit(to, start + calendar::exact(from, ticks));
    fitted.map(Value::Int).ok_or_else(|| {
        Fault::run(242, format!("{} is outside the range of {to}", super::shown(from, &Value::Int(ticks))))
    })
}

/// It may be in braces. Whatever follows it is passed over.
fn identifier(text: &str) -> Outcome<Value> {
    let inner = text.strip_prefix('{').filter(|rest| rest.as_bytes().get(36) == Some(&b'}')).unwrap_or(text);
    let inner = inner.get(..36).filter(|inner| encoding::identifier_bytes(inner).is_some());
    inner
        .map(|inner| Value::Text(inner.to_ascii_uppercase()))
        .ok_or_else(|| unreadable(8169, text, Type::UniqueIdentifier))
}
