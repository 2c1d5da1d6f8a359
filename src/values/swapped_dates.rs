//! Notices a column in which a spreadsheet may have swapped days and months.
//!
//! One that expects the other order makes a wrong date of `03/04/2024`, and leaves `13/04/2024` as text.

use super::column_warnings::Tally;
use super::{Cell, Readings, date, digits, fast_parse};
use crate::unit::Unit;

#[derive(Debug, Default)]
pub(super) struct SwappedDates {
    /// Whether a value shows that this did not happen: a real date after the 12th, or a text that has two readings.
    ruled_out: bool,
    /// Whether a real date would be another one if it were swapped.
    has_swappable: bool,
    texts: Tally,
}

impl SwappedDates {
    /// Takes a typed source's cells, each with its place.
    pub(super) fn observe<'a>(&mut self, mut cells: impl Iterator<Item = (Cell<'a>, u64)>) {
        while let (false, Some((cell, place))) = (self.ruled_out, cells.next()) {
            match cell {
                Cell::Date(text) | Cell::Timestamp(text) => {
                    let [month, day] = [5..7, 8..10].map(|part| text.as_bytes().get(part).and_then(digits));
                    self.ruled_out = day > Some(12);
                    self.has_swappable |= day != month;
                }
                Cell::Text(text) if text.as_bytes().get(..10).is_some_and(fast_parse::is_date) => self.ruled_out = true,
                Cell::Text(text) => match date::readings(text.trim()) {
                    Readings::Only(..) => self.texts.add(cell, place),
                    Readings::None => {}
                    _ => self.ruled_out = true,
                },
                _ => {}
            }
        }
    }

    pub(super) fn warning(&self, column: &str, unit: Unit) -> Option<String> {
        let then = "its real dates all have a day up to 12, so a spreadsheet may have swapped their days and months";
        self.texts.tell(column, unit, "with a date as text", then).filter(|_| self.has_swappable && !self.ruled_out)
    }
}
