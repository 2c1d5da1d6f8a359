//! A spreadsheet's values as cells.

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::formats::typed_cell::{self, NANOS_PER_MILLI};
use crate::values::Cell;

const DAY_MILLIS: i64 = 86_400_000;
/// The serial number of the year 10000, and about that of the year 1.
const SERIALS: std::ops::Range<f64> = -693_000.0..2_958_466.0;

/// Above this, a cell that shows only its time of day has a date as well.
pub(super) const MOST_CLOCK_DAYS: f64 = 3650.0;

/// What a cell's number format says about its value.
#[derive(PartialEq)]
pub(super) enum Shown {
    Plain,
    /// With leading zeros, by these digits and dashes.
    Masked(String),
    /// As a time without a date.
    Clock,
}

impl Shown {
    pub(super) fn by(format: &str) -> Self {
        zero_mask(format).map_or(if is_clock(format) { Self::Clock } else { Self::Plain }, Self::Masked)
    }
}

/// Any text of the cell is put in `text`.
pub(super) fn convert<'a>(value: &'a DataRef<'_>, shown: &Shown, text: &'a mut String) -> Cell<'a> {
    let plain = |text: &'a str| Cell::text_or_null(text.trim());
    match value {
        DataRef::Empty => Cell::Null,
        DataRef::Bool(truth) => Cell::Boolean(*truth),
        DataRef::Int(whole) => Cell::Integer(*whole),
        DataRef::Float(real) => match (number(*real), shown) {
            (Cell::Integer(whole @ 0..), Shown::Masked(mask)) => masked(whole, mask, text),
            (cell, _) => cell,
        },
        DataRef::String(written) => plain(written),
        DataRef::SharedString(written) => plain(written),
        DataRef::DateTime(serial) => from_serial(serial, shown, text),
        DataRef::DateTimeIso(written) => parse_iso(written).map_or_else(|| plain(written), |it| from_moment(it, text)),
        DataRef::DurationIso(written) => match parse_duration(written) {
            Some(millis) => typed_cell::time(i128::from(millis) * NANOS_PER_MILLI, text),
            None => plain(written),
        },
        DataRef::Error(error) => Cell::Text(keep(error.to_string(), text)),
    }
}

fn keep(value: String, text: &mut String) -> &str {
    *text = value;
    text
}

fn number(real: f64) -> Cell<'static> {
    if real.is_finite() { typed_cell::whole_or_real(real) } else { Cell::Text("#NUM!") }
}

/// The digits and dashes of a number format such as `00000` or `000\-00\-0000`.
fn zero_mask(format: &str) -> Option<String> {
    let mask = format.split(';').next()?.replace(['\\', '"'], "");
    let is_mask = mask.len() > 1 && mask.starts_with('0') && mask.ends_with('0');
    (is_mask && mask.bytes().all(|byte| matches!(byte, b'0' | b'-'))).then_some(mask)
}

/// Whether a number format has hours or seconds, and no day or year, as `[$-409]h:mm "day shift"` has.
fn is_clock(format: &str) -> bool {
    let (mut letters, mut has_time) = (format.chars().map(|letter| letter.to_ascii_lowercase()), false);
    while let Some(letter) = letters.next() {
        match letter {
            '"' => drop(letters.find(|letter| *letter == '"')),
            '[' => drop(letters.find(|letter| *letter == ']')),
            '\\' | '_' | '*' => drop(letters.next()),
            'h' | 's' => has_time = true,
            'd' | 'y' => return false,
            ';' => break,
            _ => {}
        }
    }
    has_time
}

/// Whether it is a date around 1900, unless its format is that of a time.
pub(super) fn may_be_past_midnight(serial: &ExcelDateTime) -> bool {
    let days = serial.as_f64();
    !serial.is_duration() && days.abs() < MOST_CLOCK_DAYS && !(0..DAY_MILLIS).contains(&millis_of(days))
}

fn millis_of(days: f64) -> i64 {
    (days * DAY_MILLIS as f64).round() as i64
}

/// A postcode kept as 501 and shown as 00501 is the latter.
fn masked<'a>(whole: i64, mask: &str, text: &'a mut String) -> Cell<'a> {
    let plain = whole.to_string();
    let mut digits = plain.chars().rev();
    let mut shown: Vec<char> =
        mask.chars().rev().map(|place| if place == '0' { digits.next().unwrap_or('0') } else { place }).collect();
    shown.extend(digits);
    if shown.len() == plain.len() { Cell::Integer(whole) } else { Cell::Text(keep(shown.iter().rev().collect(), text)) }
}

fn from_serial<'a>(serial: &ExcelDateTime, shown: &Shown, text: &'a mut String) -> Cell<'a> {
    let days = serial.as_f64();
    if !SERIALS.contains(&days) {
        return number(days);
    }
    let millis = millis_of(days);
    let is_past_midnight = *shown == Shown::Clock && may_be_past_midnight(serial);
    if serial.is_duration() || (0..DAY_MILLIS).contains(&millis) || is_past_midnight {
        return typed_cell::time(i128::from(millis) * NANOS_PER_MILLI, text);
    }
    let epoch = match millis.div_euclid(DAY_MILLIS) {
        _ if *serial == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true) => (1904, 1, 1),
        // Excel counts a 29 February 1900, which there was not.
        1..60 => (1899, 12, 31),
        60 => return Cell::Text("1900-02-29"),
        _ => (1899, 12, 30),
    };
    let epoch = NaiveDate::from_ymd_opt(epoch.0, epoch.1, epoch.2).map(NaiveDateTime::from);
    match epoch.and_then(|epoch| epoch.checked_add_signed(TimeDelta::milliseconds(millis))) {
        Some(moment) => from_moment(moment, text),
        None => number(days),
    }
}

fn from_moment(moment: NaiveDateTime, text: &mut String) -> Cell<'_> {
    let millis = (moment.time() - NaiveTime::MIN).num_milliseconds();
    if millis == 0 {
        return Cell::Date(keep(moment.date().to_string(), text));
    }
    *text = format!("{} ", moment.date());
    typed_cell::write_time(i128::from(millis) * NANOS_PER_MILLI, text);
    Cell::Timestamp(text)
}

fn parse_iso(written: &str) -> Option<NaiveDateTime> {
    let moment = written
        .parse()
        .or_else(|_| written.parse::<NaiveDate>().map(NaiveDateTime::from))
        .or_else(|_| DateTime::parse_from_rfc3339(written).map(|moment| moment.naive_utc()));
    // Half a millisecond, since `from_moment` cuts off.
    moment.ok()?.checked_add_signed(TimeDelta::microseconds(500))
}

/// The milliseconds of `PT10H30M00S` and the like.
fn parse_duration(written: &str) -> Option<i64> {
    let mut rest = written.trim_start_matches('-').strip_prefix('P')?;
    let mut seconds = 0.0;
    for (letter, length) in [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((amount, after)) = rest.split_once(letter) {
            seconds += amount.trim_start_matches('T').parse::<f64>().ok()? * length;
            rest = after;
        }
    }
    let sign = if written.starts_with('-') { -1000.0 } else { 1000.0 };
    rest.is_empty().then(|| (seconds * sign).round() as i64)
}
