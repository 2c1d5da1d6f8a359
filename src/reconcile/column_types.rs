//! Chooses the type by which a file's column is read, from its own values and from the other side.

use crate::values::ColumnType::{self, Boolean, Date, Decimal, Integer, Mixed, Real, Text, Timestamp, WallClock};
use crate::values::{Cell, Doubt, Observed, Strays, is_null_word};

/// What a file's column holds.
#[derive(Default)]
pub(super) struct Surveyed {
    pub(super) observed: Observed,
    pub(super) strays: Strays,
    pub(super) digits: Digits,
}

impl Surveyed {
    /// Adds what another file has in the same column.
    pub(super) fn add(&mut self, other: &Self) {
        self.observed = std::mem::take(&mut self.observed).merge(other.observed.clone());
        self.strays = std::mem::take(&mut self.strays).merge(other.strays.clone());
        self.digits = self.digits.max(other.digits);
    }

    /// Numbers that are too long for a double are loaded as text, and are numbers all the same.
    pub(super) fn is_text(&self) -> bool {
        self.observed.column_type() == Some(Text) && self.digits != Digits::Long
    }

    /// Whether it has values such as `1.1` and `1.10`, which must not be compared as numbers beside text.
    pub(super) fn has_two_spellings(&self) -> bool {
        matches!(self.observed.standing_doubt(), Some(Doubt::TwoSpellings(_)))
    }

    /// Whether it has versions, which makes text of the same column in another file.
    pub(super) fn has_versions(&self) -> bool {
        matches!(self.observed.standing_doubt(), Some(Doubt::Versions(_)))
    }

    /// For a column that is compared as numbers, where that may hide a difference.
    pub(super) fn as_numbers_warning(&self, name: &str) -> Option<String> {
        let doubt = match self.observed.standing_doubt()? {
            doubt @ Doubt::TwoSpellings(_) => doubt.describe(name),
            Doubt::Versions(value) => {
                format!("column {name} looks like versions, but \"{value}\" is compared as a number")
            }
            _ => return None,
        };
        Some(format!(
            "{doubt}; to compare codes, load them into a TEXT column. --tolerance {name}=0 says that these are numbers"
        ))
    }
}

/// Whether a column has only plain numbers, and how long they are.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Digits {
    #[default]
    Short,
    Long,
    NoNumber,
}

impl Digits {
    pub(super) fn of(cell: Cell<'_>) -> Self {
        let is_plain = |text: &str| text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
        match cell {
            Cell::Null | Cell::Integer(_) | Cell::Real(_) => Self::Short,
            Cell::Decimal(_) => Self::Long,
            Cell::Text(text) if is_plain(text) && text.len() > f64::DIGITS as usize => Self::Long,
            Cell::Text(text) if is_plain(text) || is_null_word(text.trim()) => Self::Short,
            _ => Self::NoNumber,
        }
    }
}

/// Beside a table's column, a file's is read much as `import` would read it into that column.
pub(super) fn beside_stored(own: &Observed, stored: Option<ColumnType>) -> ColumnType {
    match (stored, choose(own.column_type(), stored)) {
        (Some(kind @ (Text | Mixed)), _) => kind,
        (Some(Integer | Decimal), Real) => Decimal,
        (_, chosen) => chosen,
    }
}

pub(super) fn beside_file(own: &Observed, other: &Observed) -> ColumnType {
    if own.has_other_currency_than(other) { Text } else { choose(own.column_type(), other.column_type()) }
}

/// Takes real for any number and timestamp for any date. A value that is not of the type stays as it came.
fn choose(own: Option<ColumnType>, other: Option<ColumnType>) -> ColumnType {
    let kind = match (own, other) {
        (None | Some(Text), Some(other)) | (Some(Integer), Some(other @ (Date | Timestamp | WallClock))) => other,
        _ => own.unwrap_or(Text),
    };
    match kind {
        Integer | Real | Decimal => Real,
        Date | Timestamp | WallClock => Timestamp,
        Boolean => Boolean,
        _ => Text,
    }
}
