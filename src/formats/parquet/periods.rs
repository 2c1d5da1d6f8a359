//! pandas' periods, which are stored as a count of them since 1970.

use std::fmt::Write;

use crate::formats::typed_cell::{self, NANOS_PER_MICRO, NANOS_PER_MILLI, NANOS_PER_SECOND};
use crate::values::{Cell, ColumnType};

const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Period {
    Year,
    Quarter,
    Month,
    /// `last_day` counts from Sunday.
    Week {
        last_day: i64,
    },
    BusinessDay,
    Day,
    Clock {
        nanos: i64,
    },
}

impl Period {
    /// From a frequency such as `M`, `Q-MAR` or `15min`. A multiple is counted in single units, and a fiscal year
    /// by its own number, so neither changes the reading.
    pub(super) fn of(frequency: &str) -> Option<Self> {
        let code = frequency.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let (unit, end) = code.split_once('-').unwrap_or((code, "SUN"));
        Some(match unit {
            "Y" | "A" | "YE" => Self::Year,
            "Q" | "QE" => Self::Quarter,
            "M" | "ME" => Self::Month,
            "W" => Self::Week { last_day: WEEKDAYS.iter().position(|day| *day == end)? as i64 },
            "B" => Self::BusinessDay,
            "D" => Self::Day,
            _ => Self::Clock { nanos: nanos_of_unit(unit)?.try_into().ok()? },
        })
    }

    pub(super) fn column_type(self) -> ColumnType {
        match self {
            Self::Year => ColumnType::Integer,
            Self::Quarter | Self::Month | Self::Week { .. } => ColumnType::Text,
            Self::BusinessDay | Self::Day => ColumnType::Date,
            Self::Clock { .. } => ColumnType::Timestamp,
        }
    }

    /// As pandas shows it, but a period shorter than a day is the whole timestamp of its start.
    pub(super) fn cell(self, count: i64, text: &mut String) -> Cell<'_> {
        text.clear();
        match self {
            Self::Year => return Cell::Integer(count.saturating_add(1970)),
            Self::Quarter => write!(text, "{:04}Q{}", 1970 + count.div_euclid(4), count.rem_euclid(4) + 1),
            Self::Month => write!(text, "{:04}-{:02}", 1970 + count.div_euclid(12), count.rem_euclid(12) + 1),
            Self::Week { last_day } => {
                // Week 0 ends on Sunday, 28 December 1969, or in the six days after it.
                let last = count.saturating_mul(7).saturating_add(last_day - 4);
                let last_date = typed_cell::date(last, text).to_string();
                typed_cell::date(last.saturating_sub(6), text);
                write!(text, "/{last_date}")
            }
            Self::BusinessDay => {
                // 1970 began three days after a Monday.
                let count = count.saturating_add(3);
                let day = count.div_euclid(5).saturating_mul(7).saturating_add(count.rem_euclid(5) - 3);
                return typed_cell::date(day, text);
            }
            Self::Day => return typed_cell::date(count, text),
            Self::Clock { nanos } => return typed_cell::timestamp(i128::from(count) * i128::from(nanos), text),
        }
        .ok();
        Cell::Text(text)
    }
}

/// The capitals are the names before pandas 2.2.
pub(super) fn nanos_of_unit(unit: &str) -> Option<i128> {
    Some(match unit {
        "h" | "H" => 3600 * NANOS_PER_SECOND,
        "min" | "T" => 60 * NANOS_PER_SECOND,
        "s" | "S" => NANOS_PER_SECOND,
        "ms" | "L" => NANOS_PER_MILLI,
        "us" | "U" => NANOS_PER_MICRO,
        "ns" | "N" => 1,
        _ => return None,
    })
}
