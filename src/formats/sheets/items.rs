//! What the reader of each kind of workbook hands on.

use calamine::{DataRef, Dimensions};

use super::cells::{self, Shown};
use crate::error::Result;
use crate::values::Cell;

/// What a sheet holds, in the order in which it is read. Rows and columns count from 0.
pub(super) enum Item<'a> {
    /// How many columns the sheet says that it uses.
    Width(usize),
    Value {
        row: u32,
        column: u32,
        cell: Cell<'a>,
    },
    /// A formula that was saved without its result. These may come after all the values.
    Uncalculated {
        row: u32,
        is_sum: bool,
    },
}

pub(super) type Visitor<'a> = dyn FnMut(Item<'_>) -> Result<()> + 'a;

pub(super) struct ItemSink<'a, 'b> {
    pub(super) visit: &'a mut Visitor<'b>,
    pub(super) text: String,
}

impl ItemSink<'_, '_> {
    pub(super) fn value(&mut self, (row, column): (u32, u32), value: &DataRef<'_>, shown: &Shown) -> Result<()> {
        match cells::convert(value, shown, &mut self.text) {
            Cell::Null => Ok(()),
            cell => (self.visit)(Item::Value { row, column, cell }),
        }
    }
}

pub(super) fn width(used: Dimensions) -> Item<'static> {
    Item::Width(used.end.1.saturating_sub(used.start.1) as usize + 1)
}
