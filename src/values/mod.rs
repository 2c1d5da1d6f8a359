//! Values, their types and their parsers. Nothing here touches a file or a database.

mod block;
mod cell;
mod codes;
mod column_type;
mod conventions;
mod convert;
mod currency;
mod date;
mod date_format;
mod evidence;
mod meaning;
mod moment;
mod nulls;
mod number;
mod plain;
mod product;
mod reader;
mod readings;
mod survey;
mod tally;
#[cfg(test)]
mod tests;
mod translation;
mod value;

pub(crate) use block::{Block, Misfit, Rows};
pub(crate) use cell::{Cell, Cells};
pub(crate) use column_type::ColumnType;
pub(crate) use conventions::Conventions;
pub use conventions::{DateOrder, DecimalMark};
pub(crate) use convert::{Converter, Dialect, Field, Origin};
pub(crate) use meaning::meaning;
pub(crate) use nulls::is_null_word;
pub(crate) use number::both_readings;
pub(crate) use plain::digits;
pub(crate) use product::decimal_product;
pub(crate) use survey::{Observed, TypeSurvey};
pub(crate) use translation::Translation;
pub use value::Value;
