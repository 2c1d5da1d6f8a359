//! Between bytes and the other types, in SQL Server's layouts.

use super::{Target, number, unreadable};
use crate::tsql::scalar::calendar::{self, BEATS_PER_DAY, DAY, MINUTE, START_OF_1900, time_bytes};
use crate::tsql::scalar::decimal::{self, MAX_PRECISION};
use crate::tsql::scalar::{Type, Value, encoding};
use crate::tsql::{Fault, Outcome};

pub(super) fn wrong_style(style: i64, from: Type, to: Type) -> Fault {
    Fault::run(9809, format!("there is no style {style} for converting {from} to {to}"))
}

/// The size of a type that is one big-endian number. Those are cut and padded on the left, and all else on the right.
fn width(kind: Type) -> Option<usize> {
    match kind {
        Type::Bit | Type::TinyInt => Some(1),
        Type::SmallInt => Some(2),
        Type::Int | Type::SmallMoney | Type::Real | Type::SmallDateTime => Some(4),
        Type::BigInt | Type::Money | Type::Float | Type::DateTime => Some(8),
        _ => None,
    }
}

pub(super) fn to_bytes(target: &Target, from: Type, value: Value, style: i64) -> Outcome<Value> {
    let to = target.kind;
    let Type::Binary { length, is_fixed } = to else { return Ok(value) };
    let mut bytes = match (value, from) {
        (Value::Bytes(bytes), _) => bytes,
        (Value::Text(text), Type::Text { is_unicode, .. }) => match style {
            0 => encoding::to_bytes(text, is_unicode),
            1 | 2 => {
                let digits =
                    if style == 1 { text.strip_prefix("0x").or(text.strip_prefix("0X")) } else { Some(&*text) };
                digits
                    .and_then(|digits| encoding::from_hex(digits.trim_end_matches(' ')))
                    .ok_or_else(|| unreadable(8114, &text, to))?
            }
            _ => return Err(wrong_style(style, from, to)),
        },
        (Value::Text(text), _) => encoding::identifier_bytes(&text).unwrap_or_default().into(),
        (Value::Float(number), Type::Real) => (number as f32).to_be_bytes().into(),
        (Value::Float(number), _) => number.to_be_bytes().into(),
        (value, _) => layout(from, value.units()),
    };
    let Some(room) = length.map(|length| length as usize) else { return Ok(Value::Bytes(bytes)) };
    let size = if is_fixed { room } else { room.min(bytes.len()) };
    match from {
        _ if size == bytes.len() => {}
        _ if width(from).is_some() => {
            bytes.reverse();
            bytes.resize(size, 0);
            bytes.reverse();
        }
        Type::Decimal { .. } => return Err(Fault::unsupported("converting a decimal to bytes that are cut or padded")),
        _ if from.has_date_or_time() && size < bytes.len() => {
            return Err(Fault::run(8152, format!("{from} does not fit {to}")));
        }
        _ => {
            if bytes.iter().skip(size).any(|&byte| byte != 0) {
                target.refuse_cut(|| format!("a value of {} bytes", bytes.len()))?;
            }
            bytes.resize(size, 0);
        }
    }
    Ok(Value::Bytes(bytes))
}

/// Of an exact number, a date or a time.
fn layout(kind: Type, units: i128) -> Vec<u8> {
    let ticks = units as i64;
    let date = || (ticks / DAY).to_le_bytes()[..3].to_vec();
    let time = |digits: u8| {
        [&[digits], &(ticks % DAY / calendar::step(digits)).to_le_bytes()[..time_bytes(digits).into()]].concat()
    };
    let days = || (ticks - START_OF_1900).div_euclid(DAY);
    let number = match kind {
        Type::Decimal { precision, scale } => {
            let words = (128 - units.unsigned_abs().leading_zeros() as usize).div_ceil(32).max(1);
            return [&[precision, scale, 0, (units >= 0).into()], &units.unsigned_abs().to_le_bytes()[..words * 4]]
                .concat();
        }
        Type::Date => return date(),
        Type::Time(digits) => return time(digits),
        Type::DateTime2(digits) => return [time(digits), date()].concat(),
        Type::DateTime => (days() << 32) | calendar::beats(ticks % DAY),
        Type::SmallDateTime => (days() << 16) | (ticks % DAY / MINUTE),
        _ => ticks,
    };
    number.to_be_bytes()[8 - width(kind).unwrap_or(8)..].to_vec()
}

pub(super) fn from_bytes(bytes: &[u8], to: Type) -> Outcome<Value> {
    let last = &bytes[bytes.len().saturating_sub(width(to).unwrap_or(0))..];
    let number = last.iter().fold(0_i64, |number, &byte| (number << 8) | i64::from(byte));
    let malformed = |number| Fault::run(number, format!("conversion failed: the bytes are not a value of {to}"));
    Ok(match to {
        Type::Bit => Value::Int((number != 0).into()),
        Type::TinyInt | Type::BigInt => Value::Int(number),
        Type::SmallInt => Value::Int((number as i16).into()),
        Type::Int => Value::Int((number as i32).into()),
        Type::SmallMoney => Value::Decimal((number as i32).into()),
        Type::Money => Value::Decimal(number.into()),
        Type::Decimal { .. } => {
            let (from, units) = read_decimal(bytes).ok_or_else(|| malformed(8114))?;
            number::convert(from, &units, to)?
        }
        Type::UniqueIdentifier => {
            Value::Text(encoding::identifier_text(std::array::from_fn(|place| bytes.get(place).copied().unwrap_or(0))))
        }
        Type::DateTime | Type::SmallDateTime => {
            Value::Int(read_days_and_time(number, to).ok_or_else(|| malformed(210))?)
        }
        _ => Value::Int(read_moment(bytes, to).ok_or_else(|| malformed(241))?),
    })
}

fn little_endian(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |number, &byte| (number << 8) | u128::from(byte))
}

fn read_decimal(bytes: &[u8]) -> Option<(Type, Value)> {
    let (&[precision, scale, _, sign], digits) = bytes.split_first_chunk()?;
    if !(1..=MAX_PRECISION).contains(&precision) || scale > precision || digits.len() < 4 {
        return None;
    }
    let kind = Type::Decimal { precision, scale };
    let units = i128::try_from(little_endian(&digits[..digits.len().min(16)])).ok()?;
    Some((kind, decimal::checked(kind, Some(if sign == 0 { -units } else { units })).ok()?))
}

fn read_days_and_time(number: i64, to: Type) -> Option<i64> {
    let (days, beats) = if to == Type::DateTime {
        (number >> 32, number & 0xffff_ffff)
    } else {
        (number >> 16, (number & 0xffff) * 60 * 300)
    };
    let since = calendar::from_beats(days * BEATS_PER_DAY + beats).filter(|_| beats < BEATS_PER_DAY)?;
    calendar::fit(to, since.checked_add(START_OF_1900)?)
}

fn read_moment(bytes: &[u8], to: Type) -> Option<i64> {
    let (mut ticks, mut rest) = (0, bytes);
    if to != Type::Date {
        let (&digits, after) = bytes.split_first().filter(|(digits, _)| **digits <= 7)?;
        let (time, after) = after.split_at_checked(time_bytes(digits).into())?;
        (ticks, rest) = (little_endian(time) as i64 * calendar::step(digits), after);
    }
    let days = if to.has_date() { little_endian(rest.get(..3)?) as i64 } else { 0 };
    calendar::fit(to, days.checked_mul(DAY)?.checked_add(ticks).filter(|_| ticks < DAY)?)
}
