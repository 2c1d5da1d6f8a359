//! Cells as text, for the formats that have nothing else.

use std::fmt::Write;

use crate::values::Cell;

/// Room for the text of one cell.
#[derive(Default)]
pub(crate) struct Scratch {
    integer: itoa::Buffer,
    real: zmij::Buffer,
    other: String,
}

/// The plain form of a cell, made in `scratch` unless it is text. A whole real ends in `.0`, so that it reads back
/// as a real.
#[inline(always)]
pub(crate) fn text_of<'a>(cell: Cell<'a>, scratch: &'a mut Scratch) -> &'a str {
    match cell {
        Cell::Integer(number) => scratch.integer.format(number),
        // Outside this range zmij turns to exponents sooner than the plain form does.
        Cell::Real(number) if number == 0.0 || (1e-4..1e16).contains(&number.abs()) => {
            scratch.real.format_finite(number)
        }
        _ => cell.as_text().unwrap_or_else(|| rare_text(cell, &mut scratch.other)),
    }
}

fn rare_text<'a>(cell: Cell<'_>, text: &'a mut String) -> &'a str {
    text.clear();
    match cell {
        Cell::Real(number) if number.abs() >= 1e16 => _ = write!(text, "{number:e}"),
        other => _ = write!(text, "{other}"),
    }
    text
}

pub(super) fn is_number(cell: Cell<'_>) -> bool {
    matches!(cell, Cell::Integer(_) | Cell::Real(_) | Cell::Decimal(_))
}
