//! Dates and timestamps as the warehouse stores them, for the formats that have types for them.

use chrono::{NaiveTime, Timelike};

use crate::values::{day_parts, digits};

const NANOS_IN_SECOND: i64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct StoredTime {
    /// Days since 1970-01-01.
    pub day: i32,
    /// Nanoseconds since midnight. A bare date has none.
    pub nanos: Option<i64>,
}

impl StoredTime {
    /// Reads `YYYY-MM-DD` and `YYYY-MM-DD HH:MM:SS[.fraction]`, and guesses at nothing else.
    #[inline]
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (date, rest) = text.as_bytes().split_at_checked(10)?;
        let [year, month, day] = day_parts(date)?;
        let nanos = match rest {
            [] => None,
            [b' ' | b'T', time @ ..] => Some(nanos_since_midnight(time)?),
            _ => return None,
        };
        Some(Self { day: days_since_1970(year, month, day), nanos })
    }

    /// Whether `digits` decimal places of a second hold all of it.
    pub(super) fn fits_decimals(self, digits: u32) -> bool {
        self.nanos.unwrap_or_default() % (NANOS_IN_SECOND / 10_i64.pow(digits)) == 0
    }
}

/// Counts in years that start in March, so that a leap day is their last. chrono's way was 3% of an export.
#[inline]
fn days_since_1970(year: u32, month: u32, day: u32) -> i32 {
    const TO_1970: i32 = 719_469;
    let months = 12 * year + month - 3;
    let (year, month) = (months / 12, months % 12);
    (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day).cast_signed() - TO_1970
}

fn nanos_since_midnight(time: &[u8]) -> Option<i64> {
    let [h0, h1, b':', m0, m1, b':', s0, s1, fraction @ ..] = time else { return None };
    let time = NaiveTime::from_hms_opt(digits(&[*h0, *h1])?, digits(&[*m0, *m1])?, digits(&[*s0, *s1])?)?;
    let nanos = match fraction {
        [] => 0,
        [b'.', fraction @ ..] if (1..=9).contains(&fraction.len()) => {
            digits(fraction)? * 10_u32.pow(9 - fraction.len() as u32)
        }
        _ => return None,
    };
    Some(i64::from(time.num_seconds_from_midnight()) * NANOS_IN_SECOND + i64::from(nanos))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_are_those_of_the_calendar() {
        for day in (-719_162..=2_932_896).step_by(61) {
            let text = chrono::NaiveDate::from_epoch_days(day).unwrap().to_string();
            assert_eq!(StoredTime::parse(&text), Some(StoredTime { day, nanos: None }), "{text}");
        }
    }
}
