//! Values as lasting tables store them, and as results show them.

use super::convert::{iso_moment, iso_time, write_date, write_fraction, write_time};
use super::decimal::{self, Digits};
use super::{Operation, Type, Value, calendar, encoding};
use crate::tsql::Fault;

/// From what a lasting table's `column` stores, as `Type::Untyped`, to a value of `kind`. It fails, and nothing
/// catches that, for what is no such value.
pub(crate) fn from_stored(kind: Type, column: &str) -> Operation {
    match kind {
        _ if kind.is_exact() => {
            let (scale, range) = (kind.scale().unwrap_or(0), decimal::range(kind));
            let is_whole = kind.is_whole();
            reader(kind, column, move |value| {
                let units = exact_units(value, kind, scale).filter(|units| range.contains(units))?;
                Some(if is_whole { Value::Int(units as i64) } else { Value::Decimal(units) })
            })
        }
        Type::Real | Type::Float => reader(kind, column, move |value| {
            let number = match value {
                Value::Float(number) => *number,
                Value::Int(whole) => *whole as f64,
                Value::Text(text) => text.parse().ok()?,
                _ => return None,
            };
            let number = if kind == Type::Real { f64::from(number as f32) } else { number };
            number.is_finite().then_some(Value::Float(number))
        }),
        Type::Text { length, is_fixed, .. } => reader(kind, column, move |value| {
            let mut text = match value {
                Value::Text(text) => std::mem::take(text),
                Value::Int(whole) => whole.to_string(),
                Value::Float(number) => number.to_string(),
                _ => return None,
            };
            if let (true, Some(length)) = (is_fixed, length) {
                encoding::pad(&mut text, length as usize);
            }
            Some(Value::Text(text))
        }),
        Type::Binary { length, is_fixed } => reader(kind, column, move |value| {
            let Value::Bytes(bytes) = value else { return None };
            if let (true, Some(length)) = (is_fixed, length) {
                bytes.resize(bytes.len().max(length as usize), 0);
            }
            Some(std::mem::take(value))
        }),
        Type::UniqueIdentifier => reader(kind, column, |value| {
            let Value::Text(text) = value else { return None };
            encoding::identifier_bytes(text)?;
            text.make_ascii_uppercase();
            Some(std::mem::take(value))
        }),
        _ if kind.has_date_or_time() => reader(kind, column, move |value| {
            let Value::Text(text) = value else { return None };
            let text = text.strip_suffix('Z').unwrap_or(text).as_bytes();
            let ticks = if kind.has_date() { iso_moment(text) } else { iso_time(text) }?;
            if kind == Type::Date && ticks % calendar::DAY != 0 {
                return None;
            }
            calendar::fit(kind, ticks).map(Value::Int)
        }),
        _ => reader(kind, column, |value| Some(std::mem::take(value))),
    }
}

/// `read` leaves a value that it fails on as it was.
fn reader(kind: Type, column: &str, read: impl Fn(&mut Value) -> Option<Value> + Send + Sync + 'static) -> Operation {
    let column = column.to_owned();
    Operation::new([Type::Untyped], kind, move |values| {
        read(&mut values[0]).ok_or_else(|| misfit(kind, &column, &values[0]))
    })
}

#[cold]
fn misfit(kind: Type, column: &str, value: &Value) -> Fault {
    let value = match value {
        Value::Text(text) => super::convert::quoted(text),
        Value::Bytes(bytes) => format!("a blob of {} bytes", bytes.len()),
        _ => shown(Type::Untyped, value),
    };
    let column = if column.is_empty() { "a column".to_owned() } else { format!("column {column}") };
    Fault::uncatchable(format!("{column} holds {value}, which is not a value of its type, {kind}"))
        .with_remedy("Correct the value with a script in SQLite's dialect, or load it again.")
}

#[inline]
fn exact_units(value: &Value, kind: Type, scale: u8) -> Option<i128> {
    match value {
        Value::Int(whole) => decimal::rescale((*whole).into(), 0, scale),
        // From 2^53 on, a double may stand for any of several whole numbers.
        Value::Float(number) if kind.is_whole() => {
            (number.fract() == 0.0 && number.abs() < (1_u64 << 53) as f64).then_some(*number as i128)
        }
        Value::Float(number) => decimal::from_shortest(*number, scale),
        Value::Text(text) if kind == Type::Bit && text.eq_ignore_ascii_case("true") => Some(1),
        Value::Text(text) if kind == Type::Bit && text.eq_ignore_ascii_case("false") => Some(0),
        Value::Text(text) => Digits::read(text)
            .filter(|digits| {
                !digits.is_empty() && (!kind.is_whole() || digits.fraction.bytes().all(|digit| digit == b'0'))
            })?
            .units(scale.into()),
        _ => None,
    }
}

/// What a lasting table stores, and whether digits were lost: an `Int`, a `Float`, a `Text` or `Bytes`.
pub(crate) fn to_stored(kind: Type, value: Value) -> (Value, bool) {
    match value {
        Value::Decimal(units) => {
            let scale = kind.scale().unwrap_or(0);
            if let (whole, 0) = decimal::divide(units, decimal::power(scale))
                && let Ok(whole) = i64::try_from(whole)
            {
                return (Value::Int(whole), false);
            }
            let number = decimal::to_float(units, scale);
            // Up to 15 digits always come back.
            let is_lost = units.abs() >= decimal::power(15) && decimal::from_shortest(number, scale) != Some(units);
            (Value::Float(number), is_lost)
        }
        Value::Int(ticks) if kind.has_date_or_time() => (Value::Text(moment_text(kind, ticks)), false),
        value => (value, false),
    }
}

fn moment_text(kind: Type, ticks: i64) -> String {
    let mut text = String::with_capacity(27);
    if kind.has_date() {
        write_date(&mut text, ticks);
    }
    if kind == Type::Date {
        return text;
    }
    if kind.has_date() {
        text.push(' ');
    }
    write_time(&mut text, ticks);
    if ticks % calendar::SECOND != 0 {
        write_fraction(&mut text, '.', ticks, 7);
        text.truncate(text.trim_end_matches('0').len());
    }
    text
}

/// A value as a result shows it: a decimal with all of its scale, and a date or time as it is stored.
pub(crate) fn shown(kind: Type, value: &Value) -> String {
    match value {
        Value::Null => "NULL".to_owned(),
        Value::Int(ticks) if kind.has_date_or_time() => moment_text(kind, *ticks),
        Value::Int(whole) => whole.to_string(),
        Value::Decimal(units) => decimal::text(*units, kind.scale().unwrap_or(0)),
        Value::Float(number) if kind == Type::Real => (*number as f32).to_string(),
        Value::Float(number) => number.to_string(),
        Value::Text(text) => text.clone(),
        Value::Bytes(bytes) => format!("0x{}", encoding::hex(bytes).to_ascii_lowercase()),
    }
}
