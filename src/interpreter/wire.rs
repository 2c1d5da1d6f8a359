//! Values on their way through SQLite, and in temporary tables.

use rusqlite::types::{Value as SqlValue, ValueRef};

use crate::database::{pack_stored, unpack_stored};
use crate::tsql::scalar::{self, Type, Value};
use crate::tsql::{Fault, Outcome};

/// A decimal is a whole number of its last digit's units. One too large for 64 bits is 16 bytes, so equal values
/// are always equal to SQLite.
pub(super) fn to_wire(value: Value) -> SqlValue {
    match value {
        Value::Null => SqlValue::Null,
        Value::Int(number) => SqlValue::Integer(number),
        Value::Decimal(units) => {
            i64::try_from(units).map_or_else(|_| SqlValue::Blob(units.to_be_bytes().to_vec()), SqlValue::Integer)
        }
        Value::Float(number) => SqlValue::Real(number),
        Value::Text(text) => SqlValue::Text(text),
        Value::Bytes(bytes) => SqlValue::Blob(bytes),
    }
}

/// Fails for what another client has stored in a column of another type.
#[inline]
pub(super) fn from_wire(value: ValueRef<'_>, kind: Type) -> Outcome<Value> {
    Ok(match (value, kind) {
        (ValueRef::Null, _) => Value::Null,
        (ValueRef::Integer(number), Type::Decimal { .. } | Type::Money | Type::SmallMoney) => {
            Value::Decimal(number.into())
        }
        (ValueRef::Integer(number), Type::Real | Type::Float) => Value::Float(number as f64),
        (ValueRef::Integer(_), Type::Text { .. } | Type::Binary { .. } | Type::UniqueIdentifier) => {
            return of_other_type(value, kind);
        }
        (ValueRef::Integer(number), _) => Value::Int(number),
        (ValueRef::Real(number), Type::Real | Type::Float | Type::Untyped) if number.is_finite() => {
            Value::Float(number)
        }
        (ValueRef::Real(_), Type::Real | Type::Float) => {
            return Err(Fault::run(8115, "a number is too large for FLOAT"));
        }
        (ValueRef::Text(bytes), Type::Text { .. } | Type::UniqueIdentifier | Type::Untyped) => {
            match std::str::from_utf8(bytes) {
                Ok(text) => Value::Text(text.to_owned()),
                Err(_) => return Err(Fault::uncatchable("a table has text that is not UTF-8")),
            }
        }
        (ValueRef::Blob(bytes), Type::Binary { .. } | Type::Untyped) => Value::Bytes(bytes.to_vec()),
        (ValueRef::Blob(bytes), Type::Decimal { .. }) if bytes.len() == 16 => Value::Decimal(wide(bytes)),
        _ => return of_other_type(value, kind),
    })
}

#[cold]
fn of_other_type(value: ValueRef<'_>, kind: Type) -> Outcome<Value> {
    if kind == Type::Untyped {
        return Err(Fault::uncatchable("a table has an infinite number"));
    }
    scalar::from_stored(kind, "").apply(&mut [from_wire(value, Type::Untyped)?])
}

fn wide(bytes: &[u8]) -> i128 {
    bytes.try_into().map_or(0, i128::from_be_bytes)
}

/// Rows for `json_each`: an array with a text for each, which has its packed values as letters, two to a byte.
#[derive(Default)]
pub(super) struct PackedRows {
    json: String,
    row: Vec<u8>,
}

impl PackedRows {
    pub(super) fn push<'v>(&mut self, values: impl IntoIterator<Item = ValueRef<'v>>) {
        self.row.clear();
        values.into_iter().for_each(|value| pack_stored(value, &mut self.row));
        self.json += if self.json.is_empty() { "[\"" } else { ",\"" };
        let digits = self.row.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        self.json.extend(digits.map(|digit| char::from(b'a' + digit)));
        self.json.push('"');
    }

    pub(super) fn finish(self) -> String {
        if self.json.is_empty() { "[]".to_owned() } else { self.json + "]" }
    }

    /// The value in this place of one row's text.
    pub(super) fn field(row: &str, place: usize, kind: Type) -> Outcome<Value> {
        let digit = |letter: u8| letter.wrapping_sub(b'a') & 15;
        let bytes: Vec<u8> = row.as_bytes().chunks_exact(2).map(|pair| digit(pair[0]) << 4 | digit(pair[1])).collect();
        let mut rest = &bytes[..];
        from_wire(std::iter::from_fn(|| unpack_stored(&mut rest)).nth(place).unwrap_or(ValueRef::Null), kind)
    }
}
