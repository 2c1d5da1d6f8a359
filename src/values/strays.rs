//! The few values that keep a column from having a type. Most wrong headers and extra rows show as these.

use super::{Block, Cell, ColumnType, Observed, both_readings};

/// How many strays of a column are kept. The rest are only counted.
const MOST_KEPT: usize = 32;
/// A message shows less than this.
const MOST_LETTERS: usize = 80;
/// How many rows of names or units may stand between the header and the data.
const MOST_TOP_ROWS: usize = 5;

/// What people and programs write for no value, in lower case and without punctuation.
const BLANK_WORDS: [&str; 16] = [
    "na",
    "nan",
    "nat",
    "nd",
    "nil",
    "none",
    "null",
    "missing",
    "unknown",
    "undefined",
    "blank",
    "error",
    "tbd",
    "tba",
    "inf",
    "infinity",
];

/// What a value that lacks its column's type looks like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Look {
    /// It stands for no value: `#DIV/0!`, `0000-00-00`, `-`, `n.a.`.
    Blank,
    /// `85123A`, `00501`, `SW1A 1AA`. It shows that the numbers beside it are codes too.
    Code,
    /// `X`, `XL`. It is a code among whole numbers only.
    Letters,
    Other,
}

impl Look {
    fn of(text: &str, has_own_type: bool) -> Self {
        let bare = || text.chars().filter(|letter| letter.is_alphanumeric());
        let is_sheet_error = text.starts_with("Err:")
            || (text.starts_with('#') && text.ends_with(['!', '?']) && !text.contains(char::is_lowercase));
        let is_zero_date = bare().all(|letter| letter == '0') && bare().count() >= 6 && text.len() >= 8;
        let is_blank_word = |word: &&str| bare().map(|letter| letter.to_ascii_lowercase()).eq(word.chars());
        if bare().next().is_none() || is_sheet_error || is_zero_date || BLANK_WORDS.iter().any(is_blank_word) {
            Self::Blank
        } else if text.len() <= 2 && text.bytes().all(|byte| byte.is_ascii_uppercase()) {
            Self::Letters
        } else if !has_own_type && is_code(text) {
            Self::Code
        } else {
            Self::Other
        }
    }
}

/// Whether the text has digits, and is neither a phrase, nor an amount with a unit, nor a very long fraction.
fn is_code(text: &str) -> bool {
    let is_word = |word: &str| {
        word.chars().all(char::is_alphabetic) && word.len() > if word.chars().all(char::is_lowercase) { 1 } else { 3 }
    };
    let is_fraction =
        || !text.starts_with('+') && text.len() > 15 && text.contains('.') && both_readings(text)[0].is_some();
    text.contains(|letter: char| letter.is_ascii_digit())
        && text.chars().all(|letter| letter.is_alphanumeric() || " -_./+#()".contains(letter))
        && !text.split(' ').any(is_word)
        && !is_fraction()
}

/// Where a stray's row stands, and what else it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Setting {
    /// It has no figures, and neither has any row above it.
    Top,
    /// It has no other value, as a note has none.
    Alone,
    AmongData,
}

/// How many of a file's first rows have no figures.
pub(super) fn top_rows(block: &Block) -> usize {
    let has_figure = |&row: &usize| block.row(row).any(Cell::is_figure);
    (0..block.len()).take(MOST_TOP_ROWS + 1).find(has_figure).unwrap_or(0)
}

#[derive(Clone, Debug)]
pub(super) struct Stray {
    /// The index of its file among those that were merged.
    pub(super) file: usize,
    pub(super) place: u64,
    pub(super) text: String,
    pub(super) look: Look,
    pub(super) setting: Setting,
}

/// The values that a column's type would not fit, and what its other values have in common.
#[derive(Clone, Debug, Default)]
pub(crate) struct Strays {
    pub(super) others: Observed,
    /// The first ones, and later ones with a text of their own.
    pub(super) kept: Vec<Stray>,
    pub(super) count: u64,
    /// How many are neither blanks nor in a row that stands out.
    words: u64,
    /// Whether there are too many to be worth following, or one shows that the column is meant for text.
    is_text: bool,
}

impl Strays {
    /// For a column without any.
    pub(crate) fn none(others: Observed) -> Self {
        Self { others, ..Self::default() }
    }

    pub(super) fn is_text(&self) -> bool {
        self.is_text
    }

    /// Counts a blank that is known already, as a column may have millions. Returns whether the cell is one.
    pub(super) fn count_again(&mut self, cell: Cell<'_>) -> bool {
        let is_same = |kept: &Stray| kept.look == Look::Blank && cell == Cell::Text(&kept.text);
        let is_known = self.kept.len() >= MOST_KEPT / 2 && self.kept.iter().any(is_same);
        self.count += u64::from(is_known);
        is_known
    }

    /// `others` is what the values that fit have shown so far.
    pub(super) fn add(&mut self, cell: Cell<'_>, place: u64, setting: Setting, has_own_type: bool, others: &Observed) {
        // A file's own schema has given these their type.
        self.is_text |= matches!(cell, Cell::Decimal(_) | Cell::Blob(_));
        let text: String = match cell {
            Cell::Text(text) => text.trim().chars().take(MOST_LETTERS).collect(),
            _ if self.is_text => return,
            _ => cell.to_string(),
        };
        let look = Look::of(&text, has_own_type);
        // Only a column for free text has values of several lines.
        self.is_text |= setting == Setting::AmongData && text.contains('\n');
        self.count += 1;
        self.words +=
            u64::from(look != Look::Blank && (setting == Setting::AmongData || self.count > MOST_KEPT as u64));
        self.is_text |= look == Look::Code && setting != Setting::Top && others.may_be_numbers();
        self.is_text |= self.words > others.values.max(MOST_KEPT as u64);
        self.keep(Stray { file: 0, place, text, look, setting });
    }

    fn keep(&mut self, stray: Stray) {
        let is_new = || self.kept.iter().all(|kept| kept.text != stray.text);
        if self.kept.len() < MOST_KEPT / 2 || (self.kept.len() < MOST_KEPT && is_new()) {
            self.kept.push(stray);
        }
    }

    /// Says which file they are from, and leaves out those in rows that have a warning already.
    pub(crate) fn in_file(mut self, file: usize, doubted_places: &[u64]) -> Self {
        for stray in self.kept.extract_if(.., |stray| doubted_places.contains(&stray.place)) {
            self.count -= 1;
            let is_word = stray.look != Look::Blank && stray.setting == Setting::AmongData;
            self.words = self.words.saturating_sub(is_word.into());
        }
        self.kept.iter_mut().for_each(|stray| stray.file = file);
        self
    }

    /// Adds what a later file has in the same column.
    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.others = self.others.merge(other.others);
        self.count += other.count;
        self.words += other.words;
        self.is_text |= other.is_text;
        other.kept.into_iter().for_each(|stray| self.keep(stray));
        self
    }

    /// The type that the column would have without them, if they are few enough to be no part of it.
    pub(super) fn lost_type(&self) -> Option<ColumnType> {
        let kind = self.others.column_type().filter(|kind| *kind != ColumnType::Text && !self.is_text)?;
        let (values, not_blank) = (self.others.values, || self.kept.iter().filter(|it| it.look != Look::Blank));
        let is_varied = distinct_texts(not_blank()).len() > 3;
        let are_few = self.words * if is_varied { 10 } else { 2 } <= values
            && (not_blank().next().is_none() || values >= (not_blank().count() as u64).max(2));
        let has_codes = self.kept.iter().any(|it| it.setting != Setting::Top && it.is_code_among(kind));
        (self.count > 0 && are_few && !has_codes).then_some(kind)
    }
}

impl Stray {
    pub(super) fn is_code_among(&self, kind: ColumnType) -> bool {
        matches!((self.look, kind), (Look::Code, ColumnType::Real) | (Look::Code | Look::Letters, ColumnType::Integer))
    }
}

pub(super) fn distinct_texts<'a>(strays: impl Iterator<Item = &'a Stray>) -> Vec<&'a str> {
    let mut texts = Vec::new();
    for stray in strays {
        if !texts.contains(&stray.text.as_str()) {
            texts.push(stray.text.as_str());
        }
    }
    texts
}
