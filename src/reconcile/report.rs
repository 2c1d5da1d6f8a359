//! What a reconciliation found.

use serde::Serialize;

use crate::values::Value;

/// The result of comparing two sides. Each row of a side is matched, different, or only on that side.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reconciliation {
    /// The pairs of rows that agree in every compared column.
    pub matched: u64,
    /// The pairs of rows that have one key and disagree in some column.
    pub different: u64,
    /// The left side's rows without a partner.
    pub only_left: u64,
    /// The right side's rows without a partner.
    pub only_right: u64,
    /// How many of the matched pairs agree only thanks to a tolerance.
    pub within_tolerance: u64,
    /// The key's columns. Where no key was given, all the compared columns.
    pub key: Vec<String>,
    /// The compared columns outside the key, whether or not they differ.
    pub columns: Vec<ComparedColumn>,
    /// The left side.
    pub left: ComparedSide,
    /// The right side.
    pub right: ComparedSide,
    /// What was worked out, such as a file's date order.
    pub notes: Vec<String>,
    /// What a person should look at.
    pub warnings: Vec<String>,
}

impl Reconciliation {
    /// Whether every row of each side is matched. Columns that only one side has don't count.
    pub fn agrees(&self) -> bool {
        self.different == 0 && self.only_left == 0 && self.only_right == 0
    }
}

/// One side of a [`Reconciliation`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ComparedSide {
    /// The table, query or path, as given.
    pub name: String,
    /// How many rows it has.
    pub rows: u64,
    /// The columns that the other side lacks. They were not compared.
    pub unpaired_columns: Vec<String>,
    /// The keys of the first few rows that the other side lacks.
    pub examples: Vec<Vec<Value>>,
}

/// How one column fared in a [`Reconciliation`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ComparedColumn {
    /// Its name on the left side.
    pub name: String,
    /// How far apart its numbers may be.
    pub tolerance: f64,
    /// The pairs of rows that disagree in it.
    pub differences: u64,
    /// The largest distance among those, where both values are numbers.
    pub largest: Option<f64>,
    /// A few of the differences, the largest first.
    pub examples: Vec<Difference>,
}

/// Two values that disagree. They are in their plain form, so `5.0` is 5 and a midnight is a date.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The key of their rows.
    pub key: Vec<Value>,
    /// The left side's value.
    pub left: Value,
    /// The right side's value.
    pub right: Value,
    /// Right less left, where both are numbers.
    pub delta: Option<f64>,
}
