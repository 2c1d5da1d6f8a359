//! Reads one value at a time by its field's type, and remembers the column's decimal mark, date order and currency.

mod mixed;
mod numbers;

use std::fmt::Write;

use super::column_warnings::Tallies;
use super::date_format::DateFormat;
use super::evidence::Witness;
use super::swapped_dates::SwappedDates;
use super::{Cell, ColumnType, Conventions, Field, date, identifiers};
use super::{Currency, EXACT_LIMIT, Moment, Question, Readings, Way, is_null_identifier, is_null_word, number};
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::wording::quoted;
pub(crate) use numbers::Rounding;
use numbers::{exact_integer, mangled};

/// Why a value was not read.
#[derive(Debug)]
pub(super) enum Trouble {
    /// It is not of the type. `problem` follows the quoted value.
    Wrong { problem: String, remedy: Option<String> },
    /// It has two readings, shown here in their plain form, and nothing so far settles them.
    Open(Question, [String; 2]),
    /// It needs another decimal mark or date order than an earlier value did.
    Contradicts(Question, Witness),
}

/// A value, or why it was not read.
type Attempt<T> = Result<T, Trouble>;

fn wrong(problem: impl Into<String>) -> Trouble {
    Trouble::Wrong { problem: problem.into(), remedy: None }
}

fn mendable(problem: impl Into<String>, remedy: impl Into<String>) -> Trouble {
    Trouble::Wrong { problem: problem.into(), remedy: Some(remedy.into()) }
}

/// Why a column is read with its decimal mark or date order.
#[derive(Clone, Debug)]
pub(super) enum Basis {
    Pinned(Way),
    Own(Witness),
    /// The column has no evidence of its own, but the file's other columns have.
    Others(Witness),
    /// The file has no evidence, so its format's usual decimal mark holds.
    Usual(Way),
    /// The file has no evidence, which leaves only dates with dots readable.
    Dots,
}

impl Basis {
    fn way(&self) -> Way {
        match self {
            Self::Pinned(way) | Self::Usual(way) => *way,
            Self::Own(witness) | Self::Others(witness) => witness.way,
            Self::Dots => Way::DAY_FIRST,
        }
    }
}

/// The reader of one field.
#[derive(Debug)]
pub(super) struct FieldReader {
    pub(super) name: String,
    pub(super) kind: ColumnType,
    pub(super) question: Option<Question>,
    pub(super) basis: Option<Basis>,
    /// Whether a real that would lose a leading zero or a plus sign is refused, not just warned of.
    pub(super) spares_codes: bool,
    pub(super) rounding: Rounding,
    /// In a mixed column, the reader of its dates and timestamps.
    pub(super) dates: Option<Box<Self>>,
    /// Whether a timestamp that is written without a time stays a date.
    keeps_bare_dates: bool,
    pub(super) format: Option<DateFormat>,
    pub(super) swapped: SwappedDates,
    pinned: Conventions,
    currency: Option<Currency>,
    tallies: Tallies,
}

impl FieldReader {
    pub(super) fn new(field: &Field) -> Result<Self> {
        let question = Question::of(field.kind);
        if field.format.is_some() && question != Some(Question::DateOrder) {
            return Err(Error::input("only a date or a timestamp can have a format")
                .remedy("Give the column type = \"date\" or \"timestamp\" in the mapping, or take its format out."));
        }
        let format = field.format.as_deref().map(DateFormat::new).transpose()?;
        let question = question.filter(|_| format.is_none());
        let of_dates = || {
            let reader = Self::new(&Field { kind: ColumnType::Timestamp, ..field.clone() });
            reader.map(|reader| Box::new(Self { keeps_bare_dates: true, ..reader }))
        };
        Ok(Self {
            name: field.name.clone(),
            kind: field.kind,
            question,
            basis: question.and_then(|question| question.answer_in(field.pinned)).map(Basis::Pinned),
            spares_codes: false,
            rounding: Rounding::Warn,
            dates: (field.kind == ColumnType::Mixed).then(of_dates).transpose()?,
            keeps_bare_dates: false,
            format,
            swapped: SwappedDates::default(),
            pinned: field.pinned,
            currency: field.pinned.currency,
            tallies: Tallies::default(),
        })
    }

    pub(super) fn way(&self) -> Option<Way> {
        self.basis.as_ref().map(Basis::way)
    }

    pub(super) fn settled(&self) -> Conventions {
        let mut conventions =
            Conventions { currency: self.currency, ..self.dates.as_deref().map_or(self.pinned, Self::settled) };
        if let (Some(question), Some(way)) = (self.question, self.way()) {
            question.record(way, &mut conventions);
        }
        conventions
    }

    /// The value to store. Any text of it that `cell` doesn't hold is put in `scratch`.
    pub(super) fn read<'a>(&mut self, cell: Cell<'a>, place: u64, scratch: &'a mut String) -> Attempt<Cell<'a>> {
        scratch.clear();
        match (self.kind, cell) {
            (_, Cell::Null) => Ok(Cell::Null),
            (_, Cell::Real(number)) if number.is_nan() => Ok(Cell::Null),
            (ColumnType::Text | ColumnType::GuardedText, _) => self.text(cell, scratch),
            (ColumnType::Identifier, _) => identifier(cell, scratch),
            (ColumnType::Mixed, _) => self.mixed(cell, place, scratch),
            (_, Cell::Text(text)) if is_null_word(text.trim()) => Ok(Cell::Null),
            (ColumnType::Boolean, _) => boolean(cell),
            (ColumnType::Integer, _) => self.integer(cell, place).map(Cell::Integer),
            (ColumnType::Real | ColumnType::Decimal, _) => self.real(cell, place, scratch),
            (ColumnType::Date | ColumnType::Timestamp | ColumnType::WallClock, _) => self.moment(cell, place, scratch),
        }
    }

    fn text<'a>(&self, cell: Cell<'a>, scratch: &'a mut String) -> Attempt<Cell<'a>> {
        let guarded = self.kind != ColumnType::Text;
        match (cell.as_text(), cell) {
            (Some(text), _) if text.trim_start().is_empty() => Ok(Cell::Null),
            (Some(text), _) if guarded && identifiers::affinity_changes(text) => Err(mendable(
                "would be turned into a number by SQLite, because of the column's declared type",
                "Declare the column as TEXT to keep it as written.",
            )),
            (Some(text), _) => Ok(Cell::Text(text)),
            (None, Cell::Blob(_)) => Ok(cell),
            (None, Cell::Integer(_) | Cell::Real(_)) if guarded => Ok(cell),
            (None, _) => Ok(printed(cell, scratch)),
        }
    }

    fn moment<'a>(&mut self, cell: Cell<'_>, place: u64, scratch: &'a mut String) -> Attempt<Cell<'a>> {
        let mut digits = itoa::Buffer::new();
        let text = match cell {
            Cell::Integer(number) => digits.format(number),
            Cell::Real(number) if number.fract() == 0.0 && number.abs() < EXACT_LIMIT => digits.format(number as i64),
            _ => cell.as_text().unwrap_or_default().trim(),
        };
        let moment = match &self.format {
            Some(format) if !matches!(cell, Cell::Date(_) | Cell::Timestamp(_)) => format
                .read(text)
                .ok_or_else(|| wrong(format!("is not a date in the format {}", quoted(&format.written))))?,
            _ => self.choose(date::readings(text), text, place, day_of)?.ok_or_else(|| self.no_date(cell))?,
        };
        if moment.short_year {
            self.tallies.short_years.add(cell, place);
            self.tallies.year_is_last |= self.format.is_some() || !date::fits_year_first(text);
        }
        match self.kind {
            ColumnType::Timestamp if !(self.keeps_bare_dates && moment.time.is_none()) => {
                moment.in_utc().ok_or_else(|| wrong("is outside the years 1 to 9999 in UTC"))?.write(scratch);
                Ok(Cell::Timestamp(scratch))
            }
            _ if moment.is_midnight() => {
                moment.day.write(scratch);
                Ok(Cell::Date(scratch))
            }
            ColumnType::Date => {
                Err(mendable("has a time of day, which a date would lose", "Load it into a TIMESTAMP column."))
            }
            _ => {
                moment.write(scratch);
                Ok(Cell::Timestamp(scratch))
            }
        }
    }

    fn no_date(&self, cell: Cell<'_>) -> Trouble {
        let problem = if self.kind == ColumnType::Timestamp { "is not a timestamp" } else { "is not a date" };
        match cell {
            Cell::Text(text) if number::with_point(text.trim()).is_none() => wrong(problem),
            Cell::Text(_) | Cell::Integer(_) | Cell::Real(_) => mendable(
                problem,
                "A bare number is read only as YYYYMMDD. If it counts days, as in a spreadsheet or SAS, give the \
                 column a date format there; if it counts seconds since 1970, map it with format = \"%s\".",
            ),
            _ => wrong(problem),
        }
    }

    /// The reading that goes with the column's convention, if the text has any.
    fn choose<T>(
        &mut self,
        readings: Readings<T>,
        text: &str,
        place: u64,
        show: impl Fn(T) -> String,
    ) -> Attempt<Option<T>> {
        let question = Question::of(self.kind).unwrap_or(Question::Decimal);
        match (readings, &self.basis) {
            (Readings::None, _) => Ok(None),
            (Readings::Same(value), _) => Ok(Some(value)),
            (Readings::Only(way, _), Some(Basis::Pinned(pinned))) if way != *pinned => Err(mendable(
                format!("has {}, but the column is read with {}", question.describe(way), question.describe(*pinned)),
                format!("If the whole file is like that, use {}.", question.flag(way)),
            )),
            (Readings::Only(way, _), Some(Basis::Own(earlier))) if way != earlier.way => {
                Err(Trouble::Contradicts(question, earlier.clone()))
            }
            (Readings::Only(_, value), Some(Basis::Pinned(_) | Basis::Own(_))) => Ok(Some(value)),
            (Readings::Only(way, value), _) => {
                self.basis = Some(Basis::Own(Witness { way, text: text.to_owned(), place }));
                Ok(Some(value))
            }
            (Readings::Two(first, second), Some(basis)) if !matches!(basis, Basis::Dots) || date::has_dots(text) => {
                Ok(Some(basis.way().pick(first, second)))
            }
            (Readings::Two(first, second), _) => Err(Trouble::Open(question, [show(first), show(second)])),
        }
    }

    pub(super) fn remarks(&self, unit: Unit) -> Remarks {
        let mut remarks = self.tallies.remarks(&self.name, unit);
        let list = if self.is_multiplied_by_others() { &mut remarks.warnings } else { &mut remarks.notes };
        list.extend(self.inference(unit));
        remarks.warnings.extend(self.swapped.warning(&self.name, unit));
        self.dates.iter().for_each(|dates| remarks.extend(dates.remarks(unit)));
        remarks
    }

    fn is_multiplied_by_others(&self) -> bool {
        self.tallies.had_thousands && matches!(self.basis, Some(Basis::Others(_)))
    }

    /// Tells of an inferred date order, and of a decimal comma that decided how a value was read.
    fn inference(&self, unit: Unit) -> Option<String> {
        let (question, way) = (self.question?, self.way()?);
        if question == Question::Decimal
            && (way == Way::POINT || !self.tallies.had_two_readings)
            && !self.is_multiplied_by_others()
        {
            return None;
        }
        let going_by = |witness: &Witness| format!("going by {} on {unit} {}", quoted(&witness.text), witness.place);
        let reason = match self.basis.as_ref()? {
            Basis::Own(witness) => going_by(witness),
            Basis::Others(witness) if self.tallies.had_thousands => {
                format!("{} in another column, so {} is 1200", going_by(witness), way.pick("1,200", "1.200"))
            }
            Basis::Others(witness) => format!("{} in another column", going_by(witness)),
            Basis::Dots => "as is usual for dates with dots".to_owned(),
            Basis::Pinned(_) | Basis::Usual(_) => return None,
        };
        let (name, how, flag) = (&self.name, question.describe(way), question.flag(way));
        Some(format!("column {name} is read with {how}, {reason}; {flag} pins that"))
    }
}

fn day_of(moment: Moment<'_>) -> String {
    let mut text = String::new();
    moment.day.write(&mut text);
    text
}

fn printed<'a>(cell: Cell<'_>, scratch: &'a mut String) -> Cell<'a> {
    // Writing to a String cannot fail.
    let _ = write!(scratch, "{cell}");
    Cell::Text(scratch)
}

fn identifier<'a>(cell: Cell<'a>, scratch: &'a mut String) -> Attempt<Cell<'a>> {
    match (cell.as_text().map(str::trim), cell) {
        (Some(text), _) if is_null_identifier(text) => Ok(Cell::Null),
        (Some(text), _) if identifiers::is_mangled(text) => Err(mangled()),
        (Some(text), _) => Ok(identifiers::identifier_number(text).map_or(Cell::Text(text), Cell::Integer)),
        (None, Cell::Real(number)) if number.fract() == 0.0 || number.is_infinite() => {
            exact_integer(number).map(Cell::Integer)
        }
        (None, Cell::Real(_)) => Ok(printed(cell, scratch)),
        (None, Cell::Boolean(truth)) => Ok(Cell::Integer(truth.into())),
        (None, _) => Ok(cell),
    }
}

fn boolean(cell: Cell<'_>) -> Attempt<Cell<'static>> {
    let is_among = |text: &str, words: [&str; 7]| words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
    match cell {
        Cell::Boolean(true) | Cell::Integer(1) | Cell::Real(1.0) => Ok(Cell::Integer(1)),
        Cell::Boolean(false) | Cell::Integer(0) | Cell::Real(0.0) => Ok(Cell::Integer(0)),
        Cell::Text(text) if is_among(text, ["1", "true", "t", "yes", "y", "on", "1.0"]) => Ok(Cell::Integer(1)),
        Cell::Text(text) if is_among(text, ["0", "false", "f", "no", "n", "off", "0.0"]) => Ok(Cell::Integer(0)),
        _ => Err(mendable("is not a boolean", "Write true, yes, y or 1, or false, no, n or 0.")),
    }
}
