//! Cells as text, for the formats that have nothing else.

use std::borrow::Cow;
use std::fmt::Write;

use crate::values::Cell;

/// The plain form of a cell, made in `scratch` unless it is text. A whole real ends in `.0`, so that it reads back
/// as a real.
pub(super) fn text_of<'a>(cell: Cell<'a>, scratch: &'a mut String) -> &'a str {
    if let Some(text) = cell.as_text() {
        return text;
    }
    scratch.clear();
    match cell {
        Cell::Integer(number) => scratch.push_str(itoa::Buffer::new().format(number)),
        // Outside this range ryu turns to exponents sooner than the plain form does.
        Cell::Real(number) if number == 0.0 || (1e-4..1e16).contains(&number.abs()) => {
            scratch.push_str(ryu::Buffer::new().format_finite(number));
        }
        Cell::Real(number) if number.abs() >= 1e16 => _ = write!(scratch, "{number:e}"),
        other => _ = write!(scratch, "{other}"),
    }
    scratch
}

pub(super) fn is_number(cell: Cell<'_>) -> bool {
    matches!(cell, Cell::Integer(_) | Cell::Real(_) | Cell::Decimal(_))
}

/// `text` with escapes such as `\n` for the characters that would steer a terminal or reorder a line.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_display) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for letter in text.chars() {
        if steers_display(letter) {
            escaped.extend(letter.escape_default());
        } else {
            escaped.push(letter);
        }
    }
    Cow::Owned(escaped)
}

fn steers_display(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
