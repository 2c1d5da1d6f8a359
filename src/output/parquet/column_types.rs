//! Which Parquet type a column gets.

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::errors::ParquetError;
use parquet::schema::types::Type;

use crate::error::Error;
use crate::output::{RowBlock, StoredTime};
use crate::values::{Cell, ColumnType};
use crate::wording::{list, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Boolean,
    Integer,
    Double,
    Date,
    /// Microseconds, since Spark reads nothing finer, and in no zone, since no reader should shift it.
    Timestamp,
    Text,
    Binary,
}

const NAMES: [(&str, Storage); 7] = [
    ("boolean", Storage::Boolean),
    ("integer", Storage::Integer),
    ("real", Storage::Double),
    ("date", Storage::Date),
    ("timestamp", Storage::Timestamp),
    ("text", Storage::Text),
    ("blob", Storage::Binary),
];

impl Storage {
    pub(crate) fn named(name: &str) -> Result<Self, Error> {
        let known = NAMES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        known.map(|(_, storage)| *storage).ok_or_else(|| {
            Error::usage(format!("--column-type knows no type {}", quoted(name)))
                .remedy(format!("The types are {}.", list(NAMES.map(|(name, _)| name))))
        })
    }

    pub(super) fn name(self) -> &'static str {
        NAMES.iter().find(|(_, storage)| *storage == self).map_or("", |(name, _)| name)
    }

    pub(super) fn field(self, name: &str) -> Result<Type, ParquetError> {
        let (physical, logical) = match self {
            Self::Boolean => (Physical::BOOLEAN, None),
            Self::Integer => (Physical::INT64, None),
            Self::Double => (Physical::DOUBLE, None),
            Self::Date => (Physical::INT32, Some(LogicalType::Date)),
            Self::Timestamp => (Physical::INT64, Some(LogicalType::timestamp(false, TimeUnit::MICROS))),
            Self::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Self::Binary => (Physical::BYTE_ARRAY, None),
        };
        let field = Type::primitive_type_builder(name, physical);
        field.with_logical_type(logical).with_repetition(Repetition::OPTIONAL).build()
    }

    /// The kinds of value that it holds without loss.
    fn holds(self) -> Kinds {
        match self {
            Self::Boolean => BOOLEAN | BIT,
            Self::Integer => BOOLEAN | BIT | INTEGER | LONG_INTEGER,
            Self::Double => BOOLEAN | BIT | INTEGER | REAL,
            Self::Date => DATE,
            Self::Timestamp => DATE | TIMESTAMP,
            Self::Text => TEXT,
            Self::Binary => BLOB,
        }
    }
}

/// A set of the kinds below.
type Kinds = u16;
const BOOLEAN: Kinds = 1;
/// The integer 0 or 1.
const BIT: Kinds = 1 << 1;
const INTEGER: Kinds = 1 << 2;
/// An integer that a double may round.
const LONG_INTEGER: Kinds = 1 << 3;
const REAL: Kinds = 1 << 4;
const DATE: Kinds = 1 << 5;
const TIMESTAMP: Kinds = 1 << 6;
const FINE_TIMESTAMP: Kinds = 1 << 7;
const TEXT: Kinds = 1 << 8;
const BLOB: Kinds = 1 << 9;

/// What a column was declared as, and what it has held so far.
pub(super) struct Evidence {
    declared: Option<Storage>,
    fixed: Option<Storage>,
    seen: Kinds,
}

impl Evidence {
    pub(super) fn new(declared: Option<ColumnType>, fixed: Option<Storage>) -> Self {
        let declared = declared.and_then(|declared| match declared {
            ColumnType::Boolean => Some(Storage::Boolean),
            ColumnType::Integer => Some(Storage::Integer),
            ColumnType::Real | ColumnType::Decimal => Some(Storage::Double),
            ColumnType::Date => Some(Storage::Date),
            ColumnType::Timestamp | ColumnType::WallClock => Some(Storage::Timestamp),
            ColumnType::Text => Some(Storage::Text),
            ColumnType::Identifier | ColumnType::GuardedText | ColumnType::Mixed => None,
        });
        Self { declared: fixed.or(declared), fixed, seen: 0 }
    }

    /// Stops at a value that the fixed type can't hold, and returns its row.
    pub(super) fn add_column(&mut self, block: &RowBlock, place: usize) -> Option<usize> {
        (0..block.rows).find(|&row| self.add(block.cell(row, place)) && self.breaks_fixed_type())
    }

    /// Returns whether it is the first of its kind.
    #[inline(always)]
    fn add(&mut self, cell: Cell<'_>) -> bool {
        let before = self.seen;
        self.seen |= match cell {
            Cell::Null => 0,
            Cell::Boolean(_) => BOOLEAN,
            Cell::Integer(0 | 1) => BIT,
            Cell::Integer(number) if number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => INTEGER,
            Cell::Integer(_) => LONG_INTEGER,
            Cell::Real(_) => REAL,
            Cell::Blob(_) => BLOB,
            _ if self.declared == Some(Storage::Text) => TEXT,
            _ => match cell.as_text().and_then(StoredTime::parse) {
                None => TEXT,
                Some(time) if time.nanos.is_none() => DATE,
                Some(time) if time.fits_decimals(6) => TIMESTAMP,
                Some(_) => FINE_TIMESTAMP,
            },
        };
        self.seen != before
    }

    /// Whether the column has a fixed type that can't hold some value so far. Text holds a number as its digits.
    fn breaks_fixed_type(&self) -> bool {
        let holds = |storage: Storage| if storage == Storage::Text { !BLOB } else { storage.holds() };
        self.fixed.is_some_and(|fixed| self.seen & !holds(fixed) != 0)
    }

    /// The fixed type, or else text where no other type holds every value.
    pub(super) fn storage(&self) -> Storage {
        self.fixed.or_else(|| self.lossless()).unwrap_or(Storage::Text)
    }

    /// Says why, where the column is text and a reader would expect otherwise.
    pub(super) fn note(&self, name: &str) -> Option<String> {
        let words = [
            (BOOLEAN | BIT | INTEGER, "integers"),
            (LONG_INTEGER, "integers too long for a double"),
            (REAL, "reals"),
            (DATE, "dates"),
            (TIMESTAMP, "timestamps"),
            (FINE_TIMESTAMP, "timestamps finer than a microsecond"),
            (TEXT, "text"),
            (BLOB, "blobs (now in hex)"),
        ];
        let expected = self.lossless().is_some() && self.declared.is_none_or(|declared| declared == Storage::Text);
        (self.fixed.is_none() && self.storage() == Storage::Text && !expected).then(|| {
            let held = list(words.iter().filter(|(kinds, _)| self.seen & kinds != 0).map(|(_, word)| word));
            format!("wrote column {} as text, since it holds {held}", quoted(name))
        })
    }

    /// The declared type if it holds every value, or else the first that does.
    fn lossless(&self) -> Option<Storage> {
        let boolean = (self.seen == BOOLEAN).then_some(Storage::Boolean);
        let others =
            [Storage::Text, Storage::Integer, Storage::Double, Storage::Date, Storage::Timestamp, Storage::Binary];
        self.declared.into_iter().chain(boolean).chain(others).find(|storage| self.seen & !storage.holds() == 0)
    }
}
