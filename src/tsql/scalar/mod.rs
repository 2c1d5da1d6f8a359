//! SQL Server's types and values: literals, conversions, operators and comparisons.

pub(crate) mod calendar;
mod collation;
mod convert;
pub(crate) mod decimal;
pub(crate) mod encoding;
mod literal;
mod operators;
mod order;
mod precedence;
mod stored;
#[cfg(test)]
mod tests;
mod type_names;
mod types;
mod value;

pub(crate) use calendar::ticks;
pub(crate) use convert::{Purpose, conversion, is_currency};
pub(crate) use literal::literal;
pub(crate) use operators::{average, binary, bit_not, negate};
pub(crate) use order::{compare, sort_key};
pub(crate) use precedence::{common_type, comparison_type};
pub(crate) use stored::{from_stored, shown, to_stored};
pub(crate) use type_names::longest;
pub(crate) use types::{Collation, Type};
pub(crate) use value::{Operand, Operation, Settings, Value};
