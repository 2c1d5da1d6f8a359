//! What a load expects of its feed. A guard that trips fails the batch.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::MaxRejected;
use crate::error::{Error, Result};

/// The guards on a feed. None is set by default, and a mapping file fills in what is left unset.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Guards {
    /// Fails the batch if it reads fewer rows.
    pub min_rows: Option<MinRows>,
    /// Fails the batch if every file has content that was loaded into the table before, and not undone.
    pub require_new: bool,
    /// For a file that lacks a column of the table: [`OnMissingColumn::Warn`] unless set.
    pub on_missing_column: Option<OnMissingColumn>,
    /// For a file with a column that the table lacks. Unless set it warns, or with `create` it fails.
    pub on_new_column: Option<OnNewColumn>,
    /// The files are one share of a load on Spark, so the guards on the whole delivery wait for all the shares.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_share: bool,
}

impl Guards {
    /// These, with `others` where they are unset.
    pub(super) fn or(self, others: Self) -> Self {
        Self {
            min_rows: self.min_rows.or(others.min_rows).filter(|_| !self.is_share),
            require_new: (self.require_new || others.require_new) && !self.is_share,
            on_missing_column: self.on_missing_column.or(others.on_missing_column),
            on_new_column: self.on_new_column.or(others.on_new_column),
            is_share: self.is_share,
        }
    }

    /// Whether one is set that only a file can trip.
    pub(crate) fn need_files(&self) -> bool {
        self.require_new || self.on_missing_column.is_some() || self.on_new_column.is_some()
    }
}

/// What it does to a load that a file lacks a column of the table. To lack a key or a needed column always fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OnMissingColumn {
    /// The column gets NULL or its default, with a warning.
    Warn,
    /// It fails the batch.
    Fail,
}

/// What it does to a load that a file has a column which the table lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OnNewColumn {
    /// The column is left out, with a warning.
    Warn,
    /// It fails the batch.
    Fail,
    /// The table gets the column, with a type that fits every value. An undo takes it out again.
    Add,
}

/// The fewest rows that a batch may read. It parses from `1000` or `90%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MinRows {
    /// A number of rows.
    Rows(u64),
    /// A share, from 0 to 100, of the median of the table's last five loads in the same mode.
    Percent(f64),
}

impl FromStr for MinRows {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse() {
            Ok(MaxRejected::Rows(rows)) => Ok(Self::Rows(rows)),
            Ok(MaxRejected::Percent(share)) => Ok(Self::Percent(share)),
            Err(error) => Err(error.remedy("Give a count such as 1000, or a share up to 100%, such as 90%.")),
        }
    }
}

impl fmt::Display for MinRows {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rows(least) => write!(out, "{least}"),
            Self::Percent(least) => write!(out, "{least}%"),
        }
    }
}

impl Serialize for MinRows {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}
