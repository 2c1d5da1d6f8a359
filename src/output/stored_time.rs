//! Dates and timestamps as the warehouse stores them, for the formats that have types for them.

use chrono::{NaiveDate, NaiveTime, Timelike};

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
        let [year, month, day] = day_parts(date).filter(|[year, ..]| *year > 0)?;
        let date = NaiveDate::from_ymd_opt(year.cast_signed(), month, day)?;
        let nanos = match rest {
            [] => None,
            [b' ' | b'T', time @ ..] => Some(nanos_since_midnight(time)?),
            _ => return None,
        };
        Some(Self { day: date.to_epoch_days(), nanos })
    }

    /// Whether `digits` decimal places of a second hold all of it.
    pub(super) fn fits_decimals(self, digits: u32) -> bool {
        self.nanos.unwrap_or_default() % (NANOS_IN_SECOND / 10_i64.pow(digits)) == 0
    }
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
            let text = NaiveDate::from_epoch_days(day).unwrap().to_string();
            assert_eq!(StoredTime::parse(&text), Some(StoredTime { day, nanos: None }), "{text}");
        }
        for text in ["0000-01-01", "2023-02-29", "2024-13-01", "2024-04-31", "2024-01-00", "2024-01-1x"] {
            assert_eq!(StoredTime::parse(text), None, "{text}");
        }
    }
}
