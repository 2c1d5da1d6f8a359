//! Dates and times as ticks of 100 ns since 0001-01-01, and what each type can hold.

use chrono::{Datelike, NaiveDate, NaiveDateTime, Timelike};

use super::Type;

pub(crate) const MILLISECOND: i64 = 10_000;
pub(crate) const SECOND: i64 = 1000 * MILLISECOND;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

/// The day that the number 0 and the empty text stand for, and that a time alone is on.
pub(crate) const START_OF_1900: i64 = 693_595 * DAY;
const START_OF_1753: i64 = 639_905 * DAY;
/// The first tick after the year 9999.
pub(crate) const END: i64 = 3_652_059 * DAY;

/// A `DATETIME` counts its time in beats of 1/300 s.
pub(crate) const BEATS_PER_DAY: i64 = 300 * 86_400;

pub(crate) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// A moment, in ticks. One outside the years 1 to 9999 gives ticks that [`fit`] refuses.
pub(crate) fn ticks(moment: NaiveDateTime) -> i64 {
    let fraction = i64::from(moment.nanosecond().min(999_999_999) / 100);
    midnight(moment.date()) + i64::from(moment.num_seconds_from_midnight()) * SECOND + fraction
}

/// The start of a day, in ticks.
pub(crate) fn midnight(date: NaiveDate) -> i64 {
    (i64::from(date.num_days_from_ce()) - 1).clamp(-4_000_000, 4_000_000) * DAY
}

/// The start of a day, if there is such a day in the years 1 to 9999.
pub(crate) fn from_parts(year: i64, month: i64, day: i64) -> Option<i64> {
    let year = i32::try_from(year).ok().filter(|year| (1..=9999).contains(year))?;
    NaiveDate::from_ymd_opt(year, month.try_into().ok()?, day.try_into().ok()?).map(midnight)
}

pub(crate) fn date(ticks: i64) -> NaiveDate {
    // Any 64-bit count of ticks is within 30,000 years, and so within chrono's range.
    NaiveDate::from_num_days_from_ce_opt(ticks.div_euclid(DAY) as i32 + 1).unwrap_or_default()
}

/// The digits that a type shows after the seconds.
pub(crate) fn fraction_digits(kind: Type) -> u8 {
    match kind {
        Type::Time(digits) | Type::DateTime2(digits) => digits.min(7),
        Type::DateTime => 3,
        _ => 0,
    }
}

/// The bytes that SQL Server stores for a time with so many digits after the seconds.
pub(crate) fn time_bytes(digits: u8) -> u8 {
    match digits {
        0..=2 => 3,
        3 | 4 => 4,
        _ => 5,
    }
}

/// The ticks in the last of so many digits after the seconds.
pub(crate) fn step(digits: u8) -> i64 {
    10_i64.pow(7_u32.saturating_sub(digits.into()))
}

/// The nearest count of beats.
pub(crate) fn beats(ticks: i64) -> i64 {
    ticks.div_euclid(SECOND) * 300 + (ticks.rem_euclid(SECOND) * 300 + SECOND / 2) / SECOND
}

/// The millisecond that a count of beats shows, in ticks.
pub(crate) fn from_beats(beats: i64) -> Option<i64> {
    (beats.checked_mul(10)?.checked_add(1)?.div_euclid(3)).checked_mul(MILLISECOND)
}

/// What a value of `kind` stands for: a `DATETIME` that shows .003 is .0033333.
pub(crate) fn exact(kind: Type, ticks: i64) -> i64 {
    if kind != Type::DateTime {
        return ticks;
    }
    let fraction = ticks.rem_euclid(SECOND);
    ticks - fraction + (beats(fraction) * SECOND + 150) / 300
}

/// Ticks as `kind` holds them, or `None` outside its range. A `DATE` drops the time and a `TIME` the date. The rest is
/// rounded, but a `TIME` never into the next day, nor a `DATETIME2` into the year 10000.
pub(crate) fn fit(kind: Type, ticks: i64) -> Option<i64> {
    let round = |ticks: i64, step: i64| (ticks + step / 2) / step * step;
    match kind {
        Type::Time(digits) => Some(round(ticks.rem_euclid(DAY), step(digits)).min(DAY - step(digits))),
        _ if !(0..END).contains(&ticks) => None,
        Type::Date => Some(ticks - ticks % DAY),
        Type::DateTime2(digits) => Some(round(ticks, step(digits)).min(END - step(digits))),
        Type::DateTime => from_beats(beats(ticks)).filter(|ticks| (START_OF_1753..END).contains(ticks)),
        Type::SmallDateTime => Some(round(from_beats(beats(ticks))?, MINUTE))
            .filter(|ticks| (START_OF_1900..START_OF_1900 + 65_536 * DAY).contains(ticks)),
        _ => None,
    }
}
