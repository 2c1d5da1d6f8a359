//! Values, their types and their parsers. Nothing here touches a file or a database.

mod ambiguity;
mod block;
mod canonical_form;
mod cell;
mod column_type;
mod column_warnings;
mod conventions;
mod convert;
mod currency;
mod date;
mod date_format;
mod datetime;
mod decimal_arithmetic;
mod evidence;
mod fast_parse;
mod field;
mod field_reader;
mod identifiers;
mod look_alikes;
mod nulls;
mod number;
mod observed;
pub(crate) mod packed;
mod stray_warnings;
mod strays;
mod swapped_dates;
#[cfg(test)]
mod tests;
mod translation;
mod type_survey;
mod value;

use ambiguity::{Question, Readings, Way};
pub(crate) use block::{Block, Misfit, Rows};
pub(crate) use canonical_form::meaning;
pub(crate) use cell::{Cell, Cells};
pub(crate) use column_type::ColumnType;
pub(crate) use conventions::Conventions;
pub use conventions::{DateOrder, DecimalMark};
pub(crate) use convert::Converter;
use currency::Currency;
use datetime::Moment;
pub(crate) use decimal_arithmetic::{decimal_product, digits_and_exponent};
pub(crate) use fast_parse::{EXACT_LIMIT, SAFE_DIGITS, day_parts, digits};
pub(crate) use field::{Dialect, Field, Origin};
pub(crate) use field_reader::Rounding;
pub(crate) use look_alikes::Doubt;
pub(crate) use nulls::is_null_word;
use nulls::{GivenNulls, is_null_identifier};
use number::Number;
pub(crate) use number::{both_readings, push_real};
pub(crate) use observed::Observed;
pub(crate) use stray_warnings::{Purpose, stray_warnings};
pub(crate) use strays::Strays;
pub(crate) use translation::Translation;
pub(crate) use type_survey::TypeSurvey;
pub use value::Value;

// Whatever reads values gives places and remarks too.
