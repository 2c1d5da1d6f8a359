//! Measuring a text, searching it and taking parts of it.

use super::arguments::{Shape, bytes, take_text, text, whole};
use super::characters::{occurrences, slice};
use super::{Function, Request};
use crate::tsql::scalar::calendar::time_bytes;
use crate::tsql::scalar::{Operation, Type, Value, encoding};
use crate::tsql::{Fault, Outcome};

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new("LEN", 1..=1, len),
    Function::new("DATALENGTH", 1..=1, data_length),
    Function::new("LEFT", 2..=2, |request| end(request, "LEFT")),
    Function::new("RIGHT", 2..=2, |request| end(request, "RIGHT")),
    Function::new("SUBSTRING", 3..=3, substring),
    Function::new("LTRIM", 1..=2, |request| trim(request, true, false)),
    Function::new("RTRIM", 1..=2, |request| trim(request, false, true)),
    // `TRIM(characters FROM text)` comes as `TRIM(text, characters)`.
    Function::new("TRIM", 1..=2, |request| request.require(0, "TRIM", Type::is_text).and(trim(request, true, true))),
    Function::new("CHARINDEX", 2..=3, char_index),
    Function::new("PARSENAME", 2..=2, parse_name),
];

fn len(request: &Request<'_>) -> Outcome<Operation> {
    Ok(Operation::new([request.text(0)], request.shape(0).position(), |values| {
        Ok(Value::Int(encoding::length(text(&values[0]).trim_end_matches(' ')) as i64))
    }))
}

fn data_length(request: &Request<'_>) -> Outcome<Operation> {
    let kind = request.kind(0);
    // The bytes of a whole value, or of a character.
    let size = match kind {
        Type::Text { is_unicode, .. } => 1 + i64::from(is_unicode),
        Type::Bit | Type::TinyInt | Type::Binary { .. } | Type::Decimal { .. } => 1,
        Type::SmallInt => 2,
        Type::Date => 3,
        Type::Null | Type::Int | Type::SmallMoney | Type::Real | Type::SmallDateTime => 4,
        Type::BigInt | Type::Money | Type::Float | Type::DateTime => 8,
        Type::Time(digits) => time_bytes(digits).into(),
        Type::DateTime2(digits) => 3 + i64::from(time_bytes(digits)),
        Type::UniqueIdentifier => 16,
        Type::Untyped | Type::Unknown => return Err(Fault::unsupported("DATALENGTH of a column with no type")),
    };
    Ok(Operation::new([kind], Shape::of(kind).position(), move |values| {
        Ok(Value::Int(match (kind, &values[0]) {
            (Type::Text { .. }, value) => size * encoding::length(text(value)) as i64,
            (Type::Binary { .. }, value) => bytes(value).len() as i64,
            // The sign, and as many words of 32 bits as this value needs.
            (Type::Decimal { .. }, value) => {
                let bits = 128 - value.units().unsigned_abs().leading_zeros();
                size + 4 * i64::from(bits.div_ceil(32).max(1))
            }
            _ => size,
        }))
    }))
}

/// The type of a part of the first operand, whose length is the operand `count`.
fn part_shape(request: &Request<'_>, count: usize) -> Shape {
    let shape = Shape::of(request.kind(0));
    match (shape.length, request.constant_whole(count)) {
        (Some(length), Some(count)) => shape.sized(count.min(length.into())),
        _ => shape,
    }
}

fn negative_length(function: &str, is_constant: bool) -> Fault {
    let number = if is_constant || function == "RIGHT" { 536 } else { 537 };
    Fault::run(number, format!("the length that is given to {function} is negative"))
}

fn end(request: &Request<'_>, function: &'static str) -> Outcome<Operation> {
    let (is_constant, is_left) = (request.constant_whole(1).is_some(), function == "LEFT");
    Ok(Operation::new([request.text(0), Type::BigInt], part_shape(request, 1).kind(), move |values| {
        let count = usize::try_from(whole(&values[1])).map_err(|_| negative_length(function, is_constant))?;
        let text = take_text(&mut values[0]);
        let skip = if is_left { 0 } else { encoding::length(&text).saturating_sub(count) };
        Ok(Value::Text(slice(text, skip, count)))
    }))
}

fn substring(request: &Request<'_>) -> Outcome<Operation> {
    request.require(0, "SUBSTRING", |kind| matches!(kind, Type::Text { .. } | Type::Binary { .. }))?;
    let (shape, is_constant) = (part_shape(request, 2), request.constant_whole(2).is_some());
    let (takes, gives) = match request.kind(0) {
        kind @ Type::Binary { .. } => (kind, Type::Binary { length: shape.length, is_fixed: false }),
        _ => (request.text(0), shape.kind()),
    };
    Ok(Operation::new([takes, Type::BigInt, Type::BigInt], gives, move |values| {
        let (skip, count) = (whole(&values[1]).saturating_sub(1), whole(&values[2]));
        if count < 0 {
            return Err(negative_length("SUBSTRING", is_constant));
        }
        // The positions before the first count toward the length.
        let (skip, count) = (skip.max(0) as usize, (count + skip.min(0)).max(0) as usize);
        Ok(match &mut values[0] {
            Value::Bytes(bytes) => Value::Bytes(bytes.iter().skip(skip).take(count).copied().collect()),
            value => Value::Text(slice(take_text(value), skip, count)),
        })
    }))
}

fn trim(request: &Request<'_>, at_start: bool, at_end: bool) -> Outcome<Operation> {
    let collation = request.shape(0).collation;
    Ok(Operation::new(request.texts(), Shape::of(request.kind(0)).kind(), move |values| {
        let mut kept = take_text(&mut values[0]);
        let unwanted = values.get(1).map(text);
        let is_unwanted = |letter: char| match unwanted {
            None => letter == ' ',
            Some(unwanted) => unwanted.chars().any(|other| collation.fold(other) == collation.fold(letter)),
        };
        if at_end {
            kept.truncate(kept.trim_end_matches(is_unwanted).len());
        }
        if at_start {
            kept.drain(..kept.len() - kept.trim_start_matches(is_unwanted).len());
        }
        Ok(Value::Text(kept))
    }))
}

fn char_index(request: &Request<'_>) -> Outcome<Operation> {
    let shape = request.shape(1);
    let is_binary = |index| matches!(request.kind(index), Type::Binary { .. });
    let searched = |index| if is_binary(0) && is_binary(1) { request.kind(index) } else { request.text(index) };
    Ok(Operation::new(request.given(&[searched(0), searched(1), Type::BigInt]), shape.position(), move |values| {
        let skip = values.get(2).map_or(0, |start| whole(start).max(1) as usize - 1);
        let mut found = None;
        if let [Value::Bytes(sought), Value::Bytes(bytes), ..] = values {
            found =
                bytes.get(skip..).filter(|_| !sought.is_empty()).and_then(|rest| memchr::memmem::find(rest, sought));
        } else {
            let mut rest = take_text(&mut values[1]);
            if skip > 0 {
                rest = slice(rest, skip, usize::MAX);
            }
            occurrences(shape.collation, &rest, text(&values[0]), 1, |at| {
                found = Some(encoding::length(&rest[..at.start]));
            });
        }
        Ok(Value::Int(found.map_or(0, |before| (skip + before + 1) as i64)))
    }))
}

fn parse_name(request: &Request<'_>) -> Outcome<Operation> {
    Ok(Operation::new([request.text(0), Type::Int], Type::SYSNAME, |values| {
        let from_end = usize::try_from(whole(&values[1]) - 1).unwrap_or(usize::MAX);
        let part = name_parts(text(&values[0])).and_then(|parts| parts.into_iter().rev().nth(from_end));
        Ok(part.filter(|part| !part.is_empty()).map_or(Value::Null, Value::Text))
    }))
}

/// `None` unless it is a name of at most four parts.
fn name_parts(name: &str) -> Option<Vec<String>> {
    let mut parts = Vec::new();
    let mut letters = name.chars().peekable();
    while parts.len() < 4 {
        let mut part = String::new();
        if let Some(opening) = letters.next_if(|letter| matches!(letter, '[' | '"')) {
            let closing = if opening == '[' { ']' } else { '"' };
            loop {
                let letter = letters.next()?;
                if letter == closing && letters.next_if_eq(&closing).is_none() {
                    break;
                }
                part.push(letter);
            }
        } else {
            part.extend(std::iter::from_fn(|| letters.next_if(|letter| !matches!(letter, '.' | '[' | ']' | '"'))));
        }
        let (length, next) = (encoding::length(&part), letters.next());
        parts.push(part);
        match next {
            Some('.') if length <= 128 => {}
            None if (1..=128).contains(&length) => return Some(parts),
            _ => return None,
        }
    }
    None
}
