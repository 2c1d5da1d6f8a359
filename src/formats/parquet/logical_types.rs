//! What a column's stored values stand for, and the cells that they make.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use super::old_calendar::Calendar;
use super::periods::Period;
use crate::error::{Error, Result};
use crate::formats::limits;
use crate::formats::typed_cell::{self, NANOS_PER_DAY, NANOS_PER_MICRO, NANOS_PER_MILLI};
use crate::values::{Cell, ColumnType, SAFE_DIGITS};

/// The Julian day of 1970-01-01.
const JULIAN_EPOCH: i128 = 2_440_588;
/// Far more than the 32 bytes of the widest decimals in use.
const DECIMAL_BYTES: usize = 128;

/// A value as the file stores it.
#[derive(Clone, Copy)]
pub(super) enum Stored<'a> {
    Boolean(bool),
    Int32(i32),
    Int64(i64),
    /// Nanoseconds, and a Julian day.
    Int96(i64, i32),
    Float(f32),
    Double(f64),
    Bytes(&'a [u8]),
}

impl Stored<'_> {
    /// 0 for all but bytes, as only their size varies.
    #[inline(always)]
    pub(super) fn byte_length(self) -> usize {
        if let Self::Bytes(bytes) = self { bytes.len() } else { 0 }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Text,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Date,
    DateInMillis,
    OldDate(Calendar),
    /// A time of day, or a duration.
    Time {
        nanos: i128,
    },
    Timestamp {
        nanos: i128,
    },
    OldTimestamp {
        nanos: i128,
        calendar: Calendar,
    },
    Period(Period),
    Interval {
        is_signed: bool,
    },
    Months,
    Uuid,
    Float16,
}

impl Meaning {
    pub(super) fn of(column: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => NANOS_PER_MILLI,
            TimeUnit::MICROS => NANOS_PER_MICRO,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Time { nanos: nanos(&time.unit) },
            (Some(LogicalType::Timestamp(time)), _) => Self::Timestamp { nanos: nanos(&time.unit) },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::Float16,
            // The library fills in the older annotation wherever one matches the newer.
            (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON) => Self::Text,
            (_, ConvertedType::UINT_8 | ConvertedType::UINT_16 | ConvertedType::UINT_32 | ConvertedType::UINT_64) => {
                Self::Unsigned
            }
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::Time { nanos: NANOS_PER_MILLI },
            (_, ConvertedType::TIME_MICROS) => Self::Time { nanos: NANOS_PER_MICRO },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp { nanos: NANOS_PER_MILLI },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp { nanos: NANOS_PER_MICRO },
            (_, ConvertedType::INTERVAL) => Self::Interval { is_signed: false },
            _ => Self::Plain,
        }
    }

    /// `None` where only the values can tell: a number may be too long for its type, and bytes may be text.
    pub(super) fn column_type(self, column: &ColumnDescriptor) -> Option<ColumnType> {
        Some(match (self, column.physical_type()) {
            _ if column.logical_type_ref() == Some(&LogicalType::Unknown) => return None,
            (Self::Text | Self::Time { .. } | Self::Interval { .. } | Self::Months | Self::Uuid, _) => ColumnType::Text,
            (Self::Date | Self::DateInMillis | Self::OldDate(_), _) => ColumnType::Date,
            (Self::Period(period), _) => period.column_type(),
            (Self::Timestamp { .. } | Self::OldTimestamp { .. }, _) | (_, Physical::INT96) => ColumnType::Timestamp,
            (Self::Decimal { scale: 0 }, _) if column.type_precision() <= 18 => ColumnType::Integer,
            (Self::Decimal { .. }, _) if column.type_precision() <= 15 => ColumnType::Real,
            (Self::Decimal { .. }, _) | (Self::Unsigned, Physical::INT64) => return None,
            (Self::Float16, _) | (_, Physical::FLOAT | Physical::DOUBLE) => ColumnType::Real,
            (_, Physical::INT32 | Physical::INT64) => ColumnType::Integer,
            (_, Physical::BOOLEAN) => ColumnType::Boolean,
            (_, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => return None,
        })
    }

    #[inline(always)]
    pub(super) fn cell<'a>(self, stored: Stored<'a>, scratch: &'a mut Scratch) -> Result<Cell<'a>> {
        Ok(match stored {
            Stored::Boolean(truth) => Cell::Boolean(truth),
            Stored::Int32(days) if self == Self::Date => typed_cell::date(days.into(), &mut scratch.text),
            Stored::Int32(number) if self == Self::Unsigned => Cell::Integer(number.cast_unsigned().into()),
            Stored::Int32(number) => self.of_integer(number.into(), scratch),
            Stored::Int64(number) => self.of_integer(number, scratch),
            Stored::Int96(nanos, day) => {
                let nanos = (i128::from(day) - JULIAN_EPOCH) * NANOS_PER_DAY + i128::from(nanos);
                match self {
                    Self::OldTimestamp { calendar, .. } => scratch.old_timestamp(nanos, calendar),
                    _ => typed_cell::timestamp(nanos, &mut scratch.text),
                }
            }
            // By its shortest decimal form, so that 0.1 stays 0.1.
            Stored::Float(number) => {
                typed_cell::real(zmij::Buffer::new().format(number).parse().unwrap_or(number.into()))
            }
            Stored::Double(number) => typed_cell::real(number),
            Stored::Bytes(bytes) => self.of_bytes(bytes, scratch)?,
        })
    }

    #[inline]
    fn of_integer(self, number: i64, scratch: &mut Scratch) -> Cell<'_> {
        match self {
            Self::Plain => Cell::Integer(number),
            // How pandas marks a missing one, where its writer has not made that a null.
            Self::Time { .. } | Self::Period(_) if number == i64::MIN => Cell::Null,
            Self::Unsigned if number < 0 => scratch.decimal(itoa::Buffer::new().format(number.cast_unsigned()), 0),
            Self::Decimal { scale: 0 } => Cell::Integer(number),
            // Both are exact as doubles, so the quotient is the nearest one.
            Self::Decimal { scale: scale @ 1..=18 } if number.unsigned_abs() < 10_u64.pow(SAFE_DIGITS as u32) => {
                Cell::Real(number as f64 / 10_i64.pow(scale.unsigned_abs()) as f64)
            }
            Self::Decimal { scale } => scratch.decimal(itoa::Buffer::new().format(number), scale),
            Self::Date => typed_cell::date(number, &mut scratch.text),
            Self::Time { nanos } => typed_cell::time(i128::from(number) * nanos, &mut scratch.text),
            Self::Timestamp { nanos } => typed_cell::timestamp(i128::from(number) * nanos, &mut scratch.text),
            Self::DateInMillis => typed_cell::date(number.div_euclid(86_400_000), &mut scratch.text),
            Self::OldDate(calendar) => {
                let nanos = scratch.in_gregorian(i128::from(number) * NANOS_PER_DAY, calendar);
                typed_cell::date((nanos / NANOS_PER_DAY) as i64, &mut scratch.text)
            }
            Self::OldTimestamp { nanos, calendar } => scratch.old_timestamp(i128::from(number) * nanos, calendar),
            Self::Period(period) => period.cell(number, &mut scratch.text),
            Self::Months => interval([number, 0, 0], &mut scratch.text),
            _ => Cell::Integer(number),
        }
    }

    #[inline]
    fn of_bytes<'a>(self, bytes: &'a [u8], scratch: &'a mut Scratch) -> Result<Cell<'a>> {
        limits::check_value(bytes.len())?;
        scratch.text.clear();
        Ok(match (self, bytes) {
            (Self::Decimal { .. }, []) => Cell::Null,
            (Self::Decimal { scale }, _) if bytes.len() <= DECIMAL_BYTES => {
                scratch.decimal(&signed_digits(bytes), scale)
            }
            (Self::Decimal { .. }, _) => return Err(super::damaged("a decimal has hundreds of digits")),
            (Self::Float16, &[low, high]) => typed_cell::real(half(u16::from_le_bytes([low, high]))),
            (Self::Uuid, _) => {
                let id = uuid::Uuid::from_slice(bytes).map_err(|_| super::damaged("a UUID does not have 16 bytes"))?;
                write!(scratch.text, "{id}").ok();
                Cell::Text(&scratch.text)
            }
            (Self::Interval { is_signed }, _) => {
                let (&[months, days, millis], []) = bytes.as_chunks() else { return Ok(Cell::Blob(bytes)) };
                let read =
                    |part| if is_signed { i32::from_le_bytes(part).into() } else { u32::from_le_bytes(part).into() };
                interval([months, days, millis].map(read), &mut scratch.text)
            }
            _ => match simdutf8::basic::from_utf8(bytes) {
                Ok(text) => Cell::Text(text),
                Err(_) if self != Self::Text => Cell::Blob(bytes),
                Err(_) => return Err(Error::input("a string is not UTF-8").remedy("Write the file again.")),
            },
        })
    }
}

/// Where a cell's text is put together.
#[derive(Default)]
pub(super) struct Scratch {
    text: String,
    number: String,
    /// Why a value may be off, since this was last taken.
    pub(super) doubt: Option<&'static str>,
}

impl Scratch {
    fn in_gregorian(&mut self, nanos: i128, calendar: Calendar) -> i128 {
        self.doubt = self.doubt.or(calendar.doubt(nanos));
        calendar.to_gregorian(nanos)
    }

    fn old_timestamp(&mut self, nanos: i128, calendar: Calendar) -> Cell<'_> {
        typed_cell::timestamp(self.in_gregorian(nanos, calendar), &mut self.text)
    }

    fn decimal(&mut self, unscaled: &str, scale: i32) -> Cell<'_> {
        let digits = unscaled.trim_start_matches('-');
        self.text.clear();
        self.text.push_str(&unscaled[..unscaled.len() - digits.len()]);
        typed_cell::write_scaled(digits, scale.into(), &mut self.text);
        typed_cell::number(&self.text, &mut self.number)
    }
}

/// A big-endian two's complement number of any width, in decimal.
fn signed_digits(bytes: &[u8]) -> String {
    if bytes.len() > 16 {
        return num_bigint::BigInt::from_signed_bytes_be(bytes).to_string();
    }
    let negative = bytes.first().is_some_and(|byte| byte & 0x80 != 0);
    bytes.iter().fold(-i128::from(negative), |number, &byte| number << 8 | i128::from(byte)).to_string()
}

/// A 16-bit float, by the shortest decimal form that is nearer to it than to its neighbours.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f64::from(bits & 0x3ff));
    let step = 2f64.powi(exponent.max(1) - 25);
    let exact = match exponent {
        0 => fraction * step,
        0x1f if fraction == 0.0 => f64::INFINITY,
        0x1f => f64::NAN,
        _ => (1024.0 + fraction) * step,
    };
    // Below a power of two, the neighbour is twice as near.
    let reach = step / if fraction == 0.0 { 4.0 } else { 2.0 };
    let mut rounded = (0..5).filter_map(|places| format!("{exact:.places$e}").parse::<f64>().ok());
    let size =
        if exact.fract() == 0.0 { exact } else { rounded.find(|short| (short - exact).abs() < reach).unwrap_or(exact) };
    if bits >> 15 == 1 { -size } else { size }
}

/// Months, days and milliseconds, as an ISO 8601 duration.
fn interval([months, days, millis]: [i64; 3], scratch: &mut String) -> Cell<'_> {
    scratch.clear();
    write!(scratch, "P{months}M{days}DT{}S", millis as f64 / 1000.0).ok();
    Cell::Text(scratch)
}
