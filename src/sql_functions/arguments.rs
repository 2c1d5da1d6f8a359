//! Reading a function's arguments.

use rusqlite::functions::Context;
use rusqlite::types::ValueRef;

use crate::error::Error;
use crate::wording::quoted;

#[derive(Clone, Copy)]
pub(super) enum Number {
    Integer(i64),
    Real(f64),
}

impl Number {
    /// A number, or text that SQLite would take for one.
    pub(super) fn of(value: ValueRef<'_>) -> Option<Self> {
        match value {
            ValueRef::Integer(number) => Some(Self::Integer(number)),
            ValueRef::Real(number) => Some(Self::Real(number)),
            ValueRef::Text(bytes) => {
                // Rust would also read `inf` and `NaN`.
                let text = str::from_utf8(bytes.trim_ascii()).ok().filter(|_| bytes.iter().any(u8::is_ascii_digit))?;
                text.parse().map(Self::Integer).ok().or_else(|| text.parse().map(Self::Real).ok())
            }
            ValueRef::Null | ValueRef::Blob(_) => None,
        }
    }

    pub(super) fn real(self) -> f64 {
        match self {
            Self::Integer(number) => number as f64,
            Self::Real(number) => number,
        }
    }
}

/// `None` for NULL, and an error for anything else that is no number.
pub(super) fn number(function: &str, call: &Context<'_>, index: usize) -> rusqlite::Result<Option<f64>> {
    let value = call.get_raw(index);
    match Number::of(value) {
        Some(number) => Ok(Some(number.real())),
        None if value == ValueRef::Null => Ok(None),
        None => Err(wrong_argument(function, call, index, "a number")),
    }
}

pub(super) fn wrong_argument(function: &str, call: &Context<'_>, index: usize, wanted: &str) -> rusqlite::Error {
    let given = match call.get_raw(index) {
        ValueRef::Null => "NULL".to_owned(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(bytes) => quoted(&String::from_utf8_lossy(bytes)),
        ValueRef::Blob(_) => "a blob".to_owned(),
    };
    let message = format!("argument {} of {function}() must be {wanted}, not {given}", index + 1);
    rusqlite::Error::UserFunctionError(Box::new(Error::input(message)))
}
