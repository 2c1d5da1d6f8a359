//! Values, their types and their parsers. Nothing here touches a file or a database.

mod block;
mod cell;
mod column_type;
mod conventions;
mod value;

pub(crate) use block::{Block, Misfit, Rows};
pub(crate) use cell::{Cell, Cells};
pub(crate) use column_type::ColumnType;
pub(crate) use conventions::Conventions;
pub use conventions::{DateOrder, DecimalMark};
pub use value::Value;
