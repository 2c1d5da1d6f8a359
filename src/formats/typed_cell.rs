//! Cells from the numbers, dates and times of formats with types. Each function writes any text into `scratch`.

use std::fmt::Write;

use chrono::Datelike;

use crate::values::{Cell, EXACT_LIMIT, SAFE_DIGITS};

pub(super) const NANOS_PER_MICRO: i128 = 1_000;
pub(super) const NANOS_PER_MILLI: i128 = 1_000_000;
pub(super) const NANOS_PER_SECOND: i128 = 1_000_000_000;
pub(super) const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;

/// Past this, an exponent is not worth writing out.
const MOST_ZEROS: i64 = 1_000;

/// A number in JSON's syntax: an integer or a real where that keeps every digit, else a decimal.
pub(super) fn number<'a>(written: &'a str, scratch: &'a mut String) -> Cell<'a> {
    if let Ok(whole) = written.parse() {
        return Cell::Integer(whole);
    }
    let Ok(real) = written.parse::<f64>() else { return Cell::Text(written) };
    let has_exponent = written.contains(['e', 'E']);
    if !has_exponent && written.len() <= SAFE_DIGITS + 1 {
        return Cell::Real(real);
    }
    if !has_exponent && !written.contains('.') {
        return Cell::Decimal(written);
    }
    let Some(digits) = Digits::of(written) else { return Cell::Text(written) };
    if real.is_finite() && Digits::of(zmij::Buffer::new().format_finite(real)).as_ref() == Some(&digits) {
        return Cell::Real(real);
    }
    scratch.clear();
    scratch.push_str(if written.starts_with('-') { "-" } else { "" });
    write_scaled(&digits.digits, digits.digits.len() as i64 - digits.point, scratch);
    scratch.parse().map_or(Cell::Decimal(if has_exponent { scratch } else { written }), Cell::Integer)
}

/// A number's digits without zeros at either end, and how many places of them precede the point.
#[derive(PartialEq)]
struct Digits {
    digits: String,
    point: i64,
}

impl Digits {
    fn of(written: &str) -> Option<Self> {
        let unsigned = written.trim_start_matches('-');
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent = exponent.parse().ok().filter(|exponent| (-MOST_ZEROS..=MOST_ZEROS).contains(exponent))?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        let digits = all.trim_start_matches('0');
        let point = if digits.is_empty() { 0 } else { digits.len() as i64 - fraction.len() as i64 + exponent };
        Some(Self { digits: digits.trim_end_matches('0').to_owned(), point })
    }
}

/// Appends `digits` with the point moved `scale` places to the left.
pub(super) fn write_scaled(digits: &str, scale: i64, scratch: &mut String) {
    let places = scale.unsigned_abs() as usize;
    let zeros = |count| std::iter::repeat_n("0", count);
    if scale <= 0 {
        scratch.push_str(digits);
        scratch.extend(zeros(places));
    } else if digits.len() > places {
        let (whole, fraction) = digits.split_at(digits.len() - places);
        scratch.extend([whole, ".", fraction]);
    } else {
        scratch.extend(["0."].into_iter().chain(zeros(places - digits.len())).chain([digits]));
    }
}

/// NaN is how data frames mark a missing value.
#[inline]
pub(super) fn real(number: f64) -> Cell<'static> {
    if number.is_nan() { Cell::Null } else { Cell::Real(number) }
}

/// For a format whose only numbers are doubles. Above 2^53 a double may have lost a whole number's last digits.
pub(super) fn whole_or_real(number: f64) -> Cell<'static> {
    if number.fract() == 0.0 && number.abs() <= EXACT_LIMIT { Cell::Integer(number as i64) } else { Cell::Real(number) }
}

/// Days since 1970. One outside the years 1 to 9999 is text, which a date column refuses.
pub(super) fn date(days: i64, scratch: &mut String) -> Cell<'_> {
    if write_date(days.into(), scratch) { Cell::Date(scratch) } else { Cell::Text(scratch) }
}

/// Nanoseconds since 1970.
pub(super) fn timestamp(nanos: i128, scratch: &mut String) -> Cell<'_> {
    let in_range = write_date(nanos.div_euclid(NANOS_PER_DAY), scratch);
    scratch.push(' ');
    write_time(nanos.rem_euclid(NANOS_PER_DAY), scratch);
    if in_range { Cell::Timestamp(scratch) } else { Cell::Text(scratch) }
}

/// Nanoseconds since midnight. A duration may be negative, or longer than a day.
pub(super) fn time(nanos: i128, scratch: &mut String) -> Cell<'_> {
    scratch.clear();
    write_time(nanos, scratch);
    Cell::Text(scratch)
}

/// For a column that is read as [`Source::keep_count`](super::Source::keep_count) asks.
pub(super) fn count_warning(column: &str) -> String {
    format!(
        "column {column} has dates or times, but goes to a column of numbers, which gets the bare counts that the \
         file stores. A TEXT column would get the dates or times"
    )
}

fn write_date(days: i128, scratch: &mut String) -> bool {
    scratch.clear();
    let date = i32::try_from(days).ok().and_then(chrono::NaiveDate::from_epoch_days);
    let Some(date) = date.filter(|date| (1..=9999).contains(&date.year())) else {
        write!(scratch, "day {days} after 1970").ok();
        return false;
    };
    let (year, month, day) = (date.year().unsigned_abs(), date.month(), date.day());
    for part in [two_digits(year / 100), two_digits(year % 100), "-", two_digits(month), "-", two_digits(day)] {
        scratch.push_str(part);
    }
    true
}

/// For a number below 100. `write!` takes several times as long.
#[inline(always)]
fn two_digits(number: u32) -> &'static str {
    const ALL: &str = "00010203040506070809101112131415161718192021222324252627282930313233343536373839\
                       40414243444546474849505152535455565758596061626364656667686970717273747576777879\
                       8081828384858687888990919293949596979899";
    &ALL[2 * number as usize..][..2]
}

/// Appends `HH:MM:SS`, and any fraction without its trailing zeros.
pub(super) fn write_time(nanos: i128, scratch: &mut String) {
    let sign = if nanos < 0 { "-" } else { "" };
    let (seconds, fraction) = ((nanos / NANOS_PER_SECOND).unsigned_abs(), (nanos % NANOS_PER_SECOND).unsigned_abs());
    if let (Ok(seconds @ ..360_000), "") = (u32::try_from(seconds), sign) {
        scratch.extend([two_digits(seconds / 3600), ":", two_digits(seconds / 60 % 60), ":", two_digits(seconds % 60)]);
    } else {
        write!(scratch, "{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60).ok();
    }
    if fraction > 0 {
        write!(scratch, ".{fraction:09}").ok();
        scratch.truncate(scratch.trim_end_matches('0').len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_every_digit() {
        for (written, expected) in [
            ("-12", Cell::Integer(-12)),
            ("12.50", Cell::Real(12.5)),
            ("0.30000000000000004", Cell::Real(0.1 + 0.2)),
            ("1.500000000000000000", Cell::Real(1.5)),
            ("-0.000000000000000000", Cell::Real(0.0)),
            ("1.5E3", Cell::Real(1500.0)),
            ("9007199254740993.00", Cell::Integer(9_007_199_254_740_993)),
            ("100000000000000000000", Cell::Decimal("100000000000000000000")),
            ("0.12345678901234567890", Cell::Decimal("0.12345678901234567890")),
            ("-1.2345678901234567891e-3", Cell::Decimal("-0.0012345678901234567891")),
            ("1e99999", Cell::Text("1e99999")),
        ] {
            assert_eq!(number(written, &mut String::new()), expected, "{written}");
        }
        assert_eq!(number("1e400", &mut String::new()), Cell::Decimal(&format!("1{}", "0".repeat(400))));
    }

    #[test]
    fn moments_before_1970_and_out_of_range() {
        let scratch = &mut String::new();
        assert_eq!(timestamp(-500_000_000, scratch), Cell::Timestamp("1969-12-31 23:59:59.5"));
        assert_eq!(date(-719_162, scratch), Cell::Date("0001-01-01"));
        assert_eq!(date(i32::MAX.into(), scratch), Cell::Text("day 2147483647 after 1970"));
        assert_eq!(time(-90_000 * NANOS_PER_SECOND, scratch), Cell::Text("-25:00:00"));
    }
}
