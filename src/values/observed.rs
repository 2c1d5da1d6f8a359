//! The types that all of a column's values have, in one file or in several.

use super::{ColumnType, Currency, Doubt};

/// A set of types.
pub(super) type Types = u8;
pub(super) const INTEGER: Types = 1;
pub(super) const REAL: Types = 1 << 1;
pub(super) const BOOLEAN: Types = 1 << 2;
pub(super) const DATE: Types = 1 << 3;
pub(super) const TIMESTAMP: Types = 1 << 4;
pub(super) const NUMBERS: Types = INTEGER | REAL;
pub(super) const MOMENTS: Types = DATE | TIMESTAMP;
pub(super) const ONLY_TEXT: Types = 0;

/// The narrowest first.
const PREFERENCE: [(Types, ColumnType); 5] = [
    (INTEGER, ColumnType::Integer),
    (REAL, ColumnType::Real),
    (BOOLEAN, ColumnType::Boolean),
    (DATE, ColumnType::Date),
    (TIMESTAMP, ColumnType::Timestamp),
];

/// What the values of one column have in common.
#[derive(Clone, Debug)]
pub(crate) struct Observed {
    /// The types that every value has.
    pub(super) types: Types,
    /// Whether any cell is not empty. It may be a word such as `NA`.
    pub(super) has_content: bool,
    /// Whether any value is surely more than text. Words for NULL and numbers that look like codes are not.
    pub(super) has_proof: bool,
    currency: Option<Currency>,
    /// Whether any value is such as `+44`.
    pub(super) may_be_dialled: bool,
    /// Whether any value is zero or less, so that a plus is a sign.
    pub(super) is_signed: bool,
    pub(super) doubt: Option<Doubt>,
    /// How many values there are, NULLs aside.
    pub(super) values: u64,
}

impl Default for Observed {
    fn default() -> Self {
        Self {
            types: NUMBERS | BOOLEAN | MOMENTS,
            has_content: false,
            has_proof: false,
            currency: None,
            may_be_dialled: false,
            is_signed: false,
            doubt: None,
            values: 0,
        }
    }
}

impl Observed {
    /// Adds what another file has in the same column.
    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.types &= other.types;
        self.has_content |= other.has_content;
        self.has_proof |= other.has_proof;
        self.may_be_dialled |= other.may_be_dialled;
        self.is_signed |= other.is_signed;
        self.doubt = self.doubt.or(other.doubt);
        self.values += other.values;
        self.add_currency(other.currency);
        self
    }

    /// None where there are only NULLs.
    pub(crate) fn column_type(&self) -> Option<ColumnType> {
        let is_dialled = self.may_be_dialled && !self.is_signed && self.types & INTEGER != 0;
        let narrowest = PREFERENCE.iter().find(|(types, _)| self.has_proof && !is_dialled && self.types & types != 0);
        self.has_content.then(|| narrowest.map_or(ColumnType::Text, |(_, kind)| *kind))
    }

    /// The doubt about its type, unless another file has given it another type since.
    pub(crate) fn standing_doubt(&self) -> Option<&Doubt> {
        let is_text = self.column_type() == Some(ColumnType::Text);
        self.doubt.as_ref().filter(|doubt| is_text != matches!(doubt, Doubt::TwoSpellings(_) | Doubt::DecimalCommas(_)))
    }

    pub(crate) fn has_other_currency_than(&self, other: &Self) -> bool {
        self.currency.zip(other.currency).is_some_and(|(own, other)| own != other)
    }

    pub(super) fn may_be_numbers(&self) -> bool {
        self.types & NUMBERS != 0
    }

    pub(super) fn add_currency(&mut self, currency: Option<Currency>) {
        if currency.is_some_and(|currency| *self.currency.get_or_insert(currency) != currency) {
            self.types = ONLY_TEXT;
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, types: Types, is_proof: bool) {
        self.types &= types;
        self.has_content = true;
        self.has_proof |= is_proof;
        self.values += 1;
    }
}
