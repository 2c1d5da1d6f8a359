//! What Spark notes: its intervals, and the calendar of its early dates.

use std::collections::HashMap;

use parquet::basic::{LogicalType, Type as Physical};
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::{FieldNote, Meaning};
use crate::formats::parquet::old_calendar::Calendar;
use crate::formats::typed_cell::NANOS_PER_MICRO;

pub(super) const SCHEMA: &str = "org.apache.spark.sql.parquet.row.metadata";

pub(super) fn fields(json: &str) -> Option<HashMap<String, FieldNote>> {
    let schema: Value = serde_json::from_str(json).ok()?;
    let note = |field: &Value| {
        let mut note = FieldNote::default();
        add_leaves(&field["type"], &mut note.leaves);
        Some((field["name"].as_str()?.to_owned(), note))
    };
    schema["fields"].as_array()?.iter().map(note).collect()
}

fn add_leaves(kind: &Value, leaves: &mut Vec<Option<Meaning>>) {
    if let Some(name) = kind.as_str() {
        return leaves.push(name.strip_prefix("interval ").map(|units| match units {
            "year" | "month" | "year to month" => Meaning::Months,
            _ => Meaning::Time { nanos: NANOS_PER_MICRO },
        }));
    }
    let members = kind["fields"].as_array().into_iter().flatten().map(|field| &field["type"]);
    let parts = ["elementType", "keyType", "valueType", "sqlType"].into_iter().filter_map(|part| kind.get(part));
    members.chain(parts).for_each(|part| add_leaves(part, leaves));
}

/// Each is `None` for Parquet's own calendar, the Gregorian one.
pub(super) struct Calendars {
    dates: Option<Calendar>,
    timestamps: Option<Calendar>,
    int96: Option<Calendar>,
}

impl Calendars {
    /// Spark changed its calendar in 3.0, and for INT96 in 3.1. Since then it marks a file that has the old one.
    pub(super) fn of<'a>(note: impl Fn(&str) -> Option<&'a str>) -> Self {
        let version = note("org.apache.spark.version").and_then(|version| {
            let mut parts = version.split('.').map(str::parse::<u32>);
            Some((parts.next()?.ok()?, parts.next()?.ok()?))
        });
        let is_utc = matches!(note("org.apache.spark.timeZone"), Some("UTC" | "Etc/UTC" | "GMT" | "Z" | "+00:00"));
        let clock = if is_utc { Calendar::Julian } else { Calendar::JulianInSomeZone };
        let calendar = |mark, changed_in, old| match version {
            _ if note(mark).is_some() => Some(old),
            Some(version) => (version < changed_in).then_some(old),
            None => note(SCHEMA).map(|_| Calendar::Unknown),
        };
        let by_hive = (note("writer.date.proleptic") == Some("false")).then_some(Calendar::Julian);
        Self {
            dates: by_hive.or(calendar("org.apache.spark.legacyDateTime", (3, 0), Calendar::Julian)),
            timestamps: calendar("org.apache.spark.legacyDateTime", (3, 0), clock),
            int96: calendar("org.apache.spark.legacyINT96", (3, 1), clock),
        }
    }

    pub(super) fn meaning(&self, column: &ColumnDescriptor) -> Meaning {
        let own = Meaning::of(column);
        // Spark writes a timestamp without a zone in the new calendar, whatever its mark says.
        let is_local =
            matches!(column.logical_type_ref(), Some(LogicalType::Timestamp(it)) if !it.is_adjusted_to_u_t_c);
        let old = match own {
            _ if column.physical_type() == Physical::INT96 => {
                self.int96.map(|calendar| Meaning::OldTimestamp { nanos: 1, calendar })
            }
            Meaning::Date => self.dates.map(Meaning::OldDate),
            Meaning::Timestamp { nanos } => self.timestamps.map(|calendar| Meaning::OldTimestamp {
                nanos,
                calendar: if is_local { Calendar::Unknown } else { calendar },
            }),
            _ => None,
        };
        old.unwrap_or(own)
    }
}
