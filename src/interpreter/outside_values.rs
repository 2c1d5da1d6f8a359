//! The values that `--param` and the library give to a script or a procedure.

use crate::error::{Error, Result};
use crate::plain_number::is_plain_number;
use crate::tsql::same_name;
use crate::tsql::scalar::{self, Type, Value};
use crate::tsql::syntax::{Body, Literal};
use crate::values;

pub(super) type Parameters<'a> = &'a [(String, values::Value)];

pub(super) fn uses(body: &Body, parameter: &str) -> bool {
    body.undeclared.iter().any(|(name, _)| same_name(&name[1..], parameter))
}

/// Finds missing and unused parameters before any work.
pub(super) fn check_parameters<'b>(
    bodies: impl Iterator<Item = &'b Body> + Clone,
    parameters: Parameters<'_>,
) -> Result<()> {
    let mut undeclared = bodies.clone().flat_map(|body| &body.undeclared);
    if let Some((name, line)) =
        undeclared.find(|(name, _)| !parameters.iter().any(|(given, _)| same_name(given, &name[1..])))
    {
        let remedy = format!("Declare it in the same batch, or give it with --param {}=VALUE.", &name[1..]);
        return Err(Error::input(format!("the variable {name} is not declared"))
            .remedy(remedy)
            .at_line((*line).into()));
    }
    match parameters.iter().find(|(name, _)| !bodies.clone().any(|body| uses(body, name))) {
        Some((name, _)) => Err(Error::input(format!("the SQL does not use @{name}, or declares its own"))
            .remedy("Check the spelling, or leave out the --param.")),
        None => Ok(()),
    }
}

/// A value from outside, for a parameter that has a type.
pub(super) fn as_given(value: &values::Value) -> (Value, Type) {
    match value {
        values::Value::Null => (Value::Null, Type::Null),
        values::Value::Integer(number) => {
            (Value::Int(*number), if i32::try_from(*number).is_ok() { Type::Int } else { Type::BigInt })
        }
        values::Value::Real(number) if number.is_finite() => (Value::Float(*number), Type::Float),
        values::Value::Blob(bytes) => (Value::Bytes(bytes.clone()), Type::BYTES),
        other => (Value::Text(other.to_string()), Type::nvarchar(None)),
    }
}

/// The same for a script, whose variable gets its type from the value: a plain number is one, but `007` is a code.
pub(super) fn as_declared(value: &values::Value) -> (Value, Type) {
    let number = |text: &str| {
        let unsigned = is_plain_number(text).then(|| text.trim_start_matches('-'))?;
        Some(match (text.parse(), scalar::literal(&Literal::Number(unsigned.to_owned())).ok()?) {
            (Ok(whole), _) => as_given(&values::Value::Integer(whole)),
            (_, (Value::Decimal(units), kind)) if unsigned != text => (Value::Decimal(-units), kind),
            (_, literal) => literal,
        })
    };
    if let values::Value::Text(text) = value { number(text) } else { None }.unwrap_or_else(|| as_given(value))
}
