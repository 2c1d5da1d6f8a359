//! The types by which values are read.

use serde::{Deserialize, Serialize};

/// How a column's values are read. The serialized names are those of mapping files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ColumnType {
    Integer,
    Real,
    Boolean,
    Date,
    /// One with an offset is stored in UTC.
    Timestamp,
    /// The day and time as written: an offset is dropped, and midnight is a bare date.
    WallClock,
    /// A plain whole number as an integer, and anything else as text.
    Identifier,
    Text,
    /// Text in a column whose affinity makes SQLite turn `007` into 7: such values are refused.
    GuardedText,
}

impl ColumnType {
    /// The type of a column that was declared as `declared`.
    pub(crate) fn of_declared(declared: &str) -> Self {
        let declared = declared.to_ascii_uppercase();
        let word = declared.split(['(', ' ']).next().unwrap_or_default();
        match word {
            "" | "ANY" => Self::Identifier,
            "INT" | "INTEGER" | "BIGINT" | "SMALLINT" | "TINYINT" | "MEDIUMINT" | "UNSIGNED" | "INT2" | "INT4"
            | "INT8" | "INT16" | "INT32" | "INT64" | "LONG" => Self::Integer,
            "REAL" | "FLOAT" | "FLOAT4" | "FLOAT8" | "FLOAT32" | "FLOAT64" | "DOUBLE" | "DECIMAL" | "NUMERIC"
            | "NUMBER" | "MONEY" | "SMALLMONEY" => Self::Real,
            "BOOLEAN" | "BOOL" | "BIT" => Self::Boolean,
            "DATE" => Self::Date,
            "SMALLDATETIME" => Self::Timestamp,
            _ if word.starts_with("DATETIME") || word.starts_with("TIMESTAMP") => Self::Timestamp,
            // SQLite's own rules for affinity, in its order.
            _ if declared.contains("INT") => Self::GuardedText,
            _ if ["CHAR", "CLOB", "TEXT", "BLOB"].iter().any(|part| declared.contains(part)) => Self::Text,
            _ => Self::GuardedText,
        }
    }

    /// What a column of this type is declared as.
    pub(crate) fn declaration(self) -> &'static str {
        match self {
            Self::Integer => "INTEGER",
            Self::Real => "REAL",
            Self::Boolean => "BOOLEAN",
            Self::Date => "DATE",
            Self::Timestamp | Self::WallClock => "TIMESTAMP",
            Self::Identifier => "",
            Self::Text | Self::GuardedText => "TEXT",
        }
    }
}
