//! The texts that stand for no value.

use super::Cell;

/// Whether trimmed text means NULL in a column of numbers, dates or booleans.
pub(crate) fn is_null_word(text: &str) -> bool {
    text.len() <= 4
        && ["", "NULL", "N/A", "#N/A", "NaN", "\\N", ".", "NA"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether trimmed text means NULL among identifiers, where `NA` and `Nan` may well be codes.
#[inline]
pub(super) fn is_null_identifier(text: &str) -> bool {
    matches!(text, "" | "NULL" | "null" | "N/A" | "n/a" | "#N/A" | "NaN" | "nan" | "\\N" | ".")
}

/// What `--null` names. A typed source's numbers and dates match too.
#[derive(Clone, Debug, Default)]
pub(super) struct GivenNulls {
    texts: Vec<String>,
    numbers: Vec<f64>,
}

impl GivenNulls {
    pub(super) fn new(texts: &[String]) -> Self {
        let texts: Vec<String> = texts.iter().map(|text| text.trim().to_owned()).collect();
        Self { numbers: texts.iter().filter_map(|text| text.parse().ok()).collect(), texts }
    }

    /// The cell, or NULL where it is one of these.
    #[inline(always)]
    pub(super) fn apply<'a>(&self, cell: Cell<'a>) -> Cell<'a> {
        if !self.texts.is_empty() && self.contains(cell) { Cell::Null } else { cell }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    pub(super) fn contains(&self, cell: Cell<'_>) -> bool {
        match cell {
            Cell::Integer(number) => self.texts.iter().any(|text| text.parse() == Ok(number)),
            Cell::Real(number) => self.numbers.contains(&number),
            _ => cell.as_text().is_some_and(|text| self.texts.iter().any(|null| null == text.trim())),
        }
    }
}
