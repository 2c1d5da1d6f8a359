//! Counts the values of a column that load but deserve a warning, such as numbers with a leading zero.

use super::Cell;
use super::datetime::SHORT_YEAR_RULE;
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::wording::{count, quoted};

/// How often something worth a remark happened, and its first case.
#[derive(Debug, Default)]
pub(super) struct Tally {
    count: u64,
    first: String,
    place: u64,
}

impl Tally {
    pub(super) fn add(&mut self, cell: Cell<'_>, place: u64) {
        if self.count == 0 {
            (self.first, self.place) = (quoted(&cell.to_string()), place);
        }
        self.count += 1;
    }

    pub(super) fn tell(&self, column: &str, unit: Unit, what: &str, then: &str) -> Option<String> {
        let (values, first, place) = (count(self.count, "value"), &self.first, self.place);
        (self.count > 0)
            .then(|| format!("column {column} has {values} {what}, such as {first} on {unit} {place}: {then}"))
    }
}

#[derive(Debug, Default)]
pub(super) struct Tallies {
    pub(super) leading_zeros: Tally,
    pub(super) rounded: Tally,
    pub(super) shortened: Tally,
    pub(super) short_years: Tally,
    /// Whether any date with a two-digit year shows that the year comes last, as `01/02/99` does.
    pub(super) year_is_last: bool,
    pub(super) currencies: Tally,
    /// Whether any number had two readings.
    pub(super) had_two_readings: bool,
    /// Whether any of those was read with a thousands separator, as `1.200` for 1200.
    pub(super) had_thousands: bool,
    /// Numbers with thousands that could be lists, as `101,102` could.
    pub(super) lists: Tally,
    /// Whether another number with a mark shows that they are not.
    pub(super) has_no_lists: bool,
    /// In a mixed column, what is neither a number nor a date.
    pub(super) texts: Tally,
}

impl Tallies {
    pub(super) fn remarks(&self, column: &str, unit: Unit) -> Remarks {
        let tell = |tally: &Tally, what: &str, then: &str| tally.tell(column, unit, what, then);
        let year_first = ". Each could also have its year first: if so, give the column a format such as \"%y/%m/%d\" \
                          in a mapping, or type = \"text\" if these are codes";
        let year_rule = format!("{SHORT_YEAR_RULE}{}", if self.year_is_last { "" } else { year_first });
        let warnings = [
            tell(&self.leading_zeros, "with a leading zero", "a number drops it, so load codes into a TEXT column"),
            tell(&self.rounded, "with more digits than a REAL holds", "the nearest REAL is stored"),
            tell(
                &self.texts,
                "that cannot be read as a number or a date",
                "the text is stored. A `type` in a mapping says what the column holds",
            ),
            tell(&self.short_years, "with a two-digit year", &year_rule),
            tell(
                &self.shortened,
                "that a spreadsheet may have cut short",
                "if these are codes, export them again as text",
            ),
        ];
        let as_thousands = "the comma is read as a thousands separator, so load lists into a TEXT column";
        let notes = [
            tell(&self.currencies, "with a currency", "only the number is stored"),
            tell(&self.lists, "that could be a list", as_thousands).filter(|_| !self.has_no_lists),
        ];
        Remarks {
            notes: notes.into_iter().flatten().collect(),
            warnings: warnings.into_iter().flatten().collect(),
            skipped_rows: Vec::new(),
        }
    }
}
