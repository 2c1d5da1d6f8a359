//! Narrows the types of one column of one file, a value at a time.

use crate::values::look_alikes::{Commas, Spellings};
use crate::values::observed::{BOOLEAN, INTEGER, MOMENTS, NUMBERS, ONLY_TEXT, Observed, REAL, TIMESTAMP, Types};
use crate::values::{Cell, Moment, Number, Readings, Way, date, fast_parse, is_null_word, number};

/// What a column's values show besides their types.
#[derive(Clone, Debug, Default)]
pub(super) struct Signs {
    pub(super) is_sheet: bool,
    /// Whether the column is from around the records, and so shows nothing about how the file writes numbers.
    pub(super) is_extra: bool,
    pub(super) spellings: Spellings,
    pub(super) commas: Commas,
    pub(super) has_integer: bool,
    /// Whether a typed source has a number with a fraction in it.
    pub(super) has_real: bool,
    /// In a sheet, whether a text has both marks or a currency.
    pub(super) has_amount: bool,
    /// In a sheet, the first text that could be a date, or a number other than plain digits.
    pub(super) value_as_text: Option<String>,
}

impl Signs {
    pub(super) fn new(is_sheet: bool) -> Self {
        Self { is_sheet, ..Self::default() }
    }

    fn add_number(&mut self, text: &str, number: &Number, readings: &Readings<Number>) {
        self.spellings.add(text);
        self.commas.add(text, readings);
        if self.is_sheet && !number.doubtful && (number.currency.is_some() || text.contains(['.', ','])) {
            self.has_amount |= number.currency.is_some() || (text.contains('.') && text.contains(','));
            self.value_as_text.get_or_insert_with(|| text.to_owned());
        }
    }
}

/// A column of one file, whose decimal mark is still open.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) observed: Observed,
    /// For each mark, whether a value can be read only with it.
    pub(super) evidence: [bool; 2],
    /// For each mark, the types that values with two readings lack when they are read with it.
    pub(super) lacking: [Types; 2],
    pub(super) signs: Signs,
}

impl Column {
    #[inline(always)]
    pub(super) fn observe(&mut self, cell: Cell<'_>, typed: bool) {
        match cell {
            Cell::Null => {}
            Cell::Text(text) if typed => self.observe_typed_text(text.trim()),
            Cell::Text(text) => self.observe_text(text),
            Cell::Integer(number) => self.observe_integer(number),
            Cell::Real(number) if number.is_nan() => {}
            Cell::Real(number) if number.is_finite() => {
                self.signs.has_real = true;
                self.observed.add(REAL, true);
            }
            // A folder's `1.10` is not its neighbour `1.1`.
            Cell::Decimal(_) if self.signs.is_extra => self.observed.add(ONLY_TEXT, false),
            Cell::Decimal(text) if number::with_point(text).is_some_and(|it| it.prints_back && !it.whole) => {
                self.observed.add(REAL, true)
            }
            Cell::Boolean(_) => self.observed.add(BOOLEAN, true),
            Cell::Date(text) | Cell::Timestamp(text) => self.observe_moment(text),
            Cell::Real(_) | Cell::Decimal(_) | Cell::Blob(_) => self.observed.add(ONLY_TEXT, false),
        }
    }

    #[inline(always)]
    fn observe_integer(&mut self, number: i64) {
        let mut types = if number::fits_double(number) { NUMBERS } else { INTEGER };
        if self.observed.types & MOMENTS != 0 && (10_000_000..100_000_000).contains(&number) {
            let digits = number as u32;
            types |= if fast_parse::is_day(digits / 10_000, digits / 100 % 100, digits % 100) { MOMENTS } else { 0 };
        }
        self.observed.is_signed |= number <= 0;
        self.signs.has_integer = true;
        self.observed.add(types, true);
    }

    #[inline(always)]
    fn observe_text(&mut self, text: &str) {
        let types = self.observed.types;
        if types == REAL && self.evidence[Way::POINT as usize] && fast_parse::real(text).is_some() {
            self.observed.values += 1;
            return self.signs.spellings.add(text);
        }
        if types & NUMBERS == 0 && fast_parse::is_date(text.as_bytes()) {
            return self.observed.add(MOMENTS, true);
        }
        match fast_parse::integer(text) {
            Some(number) => self.observe_integer(number),
            None => self.observe_other_text(text.trim()),
        }
    }

    fn observe_other_text(&mut self, text: &str) {
        if is_null_word(text) {
            self.observed.has_content |= !text.is_empty();
            return;
        }
        if let Some(number) = fast_parse::integer(text) {
            return self.observe_integer(number);
        }
        let readings = if self.observed.types & NUMBERS == 0 { Readings::None } else { number::readings(text) };
        let (number, types) = match readings {
            Readings::None => return self.observe_moment(text),
            Readings::Same(number) => (number, types_of_number(&number)),
            Readings::Only(way, number) => {
                self.evidence[way as usize] = true;
                (number, types_of_number(&number))
            }
            Readings::Two(first, second) => {
                let (with_point, with_comma) = (types_of_number(&first), types_of_number(&second));
                self.lacking[Way::POINT as usize] |= !with_point;
                self.lacking[Way::COMMA as usize] |= !with_comma;
                (first, with_point | with_comma)
            }
        };
        self.observed.may_be_dialled |= number.may_be_dialled();
        self.observed.is_signed |= number.real <= 0.0;
        self.signs.add_number(text, &number, &readings);
        self.observed.add(types, !number.doubtful);
        self.observed.add_currency(number.currency);
    }

    /// JSON has no type for dates, and writes them as ISO text.
    fn observe_typed_text(&mut self, text: &str) {
        if is_null_word(text) {
            self.observed.has_content |= !text.is_empty();
        } else if text.as_bytes().get(..10).is_some_and(fast_parse::is_date) {
            self.observe_moment(text);
        } else if self.observed.types & NUMBERS != 0 && !matches!(number::readings(text), Readings::None) {
            // A number stored as text fits among real numbers, but makes no column of them by itself.
            let had_proof = self.observed.has_proof;
            self.observe_other_text(text);
            self.observed.has_proof = had_proof;
        } else if self.signs.is_sheet {
            self.observe_date_in_sheet(text);
        } else {
            self.observed.add(ONLY_TEXT, false);
        }
    }

    /// Any date that is typed as text fits among real ones. Only a sure one makes a column of dates by itself.
    fn observe_date_in_sheet(&mut self, text: &str) {
        let (had_proof, readings) = (self.observed.has_proof, date::readings(text));
        self.observe_moment(text);
        if self.observed.has_proof && !had_proof {
            self.signs.value_as_text.get_or_insert_with(|| text.to_owned());
            self.observed.has_proof =
                matches!(readings, Readings::Same(moment) | Readings::Only(_, moment) if !moment.short_year);
        }
    }

    fn observe_moment(&mut self, text: &str) {
        if fast_parse::is_date(text.as_bytes()) {
            return self.observed.add(MOMENTS, true);
        }
        if fast_parse::is_timestamp(text.as_bytes()) {
            return self.observed.add(TIMESTAMP, true);
        }
        match date::readings(text) {
            Readings::None => self.observed.add(ONLY_TEXT, false),
            Readings::Same(moment) | Readings::Only(_, moment) => {
                self.observed.add(types_of_moment(moment), !moment.doubtful)
            }
            Readings::Two(first, second) => {
                self.observed.add(types_of_moment(first) & types_of_moment(second), !first.doubtful)
            }
        }
    }

    /// A copy that is quick to make.
    pub(super) fn without_signs(&self) -> Self {
        let mut signs = Signs::new(self.signs.is_sheet);
        signs.is_extra = self.signs.is_extra;
        Self { observed: self.observed.clone(), signs, ..*self }
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.observed.has_proof && self.observed.types & NUMBERS != 0
    }
}

fn types_of_number(number: &Number) -> Types {
    match (number.is_code(), number.exact) {
        (true, _) => ONLY_TEXT,
        (false, true) if number.written_whole => NUMBERS,
        (false, false) if number.written_whole => INTEGER,
        (false, true) => REAL,
        (false, false) => ONLY_TEXT,
    }
}

fn types_of_moment(moment: Moment<'_>) -> Types {
    match moment.time {
        None => MOMENTS,
        Some(_) if moment.in_utc().is_some() => TIMESTAMP,
        Some(_) => ONLY_TEXT,
    }
}

/// The one mark that there is evidence for.
pub(super) fn sole_mark(evidence: [bool; 2]) -> Option<Way> {
    (evidence[0] != evidence[1]).then_some(if evidence[Way::POINT as usize] { Way::POINT } else { Way::COMMA })
}
