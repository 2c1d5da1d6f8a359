//! What a converter is told: the fields to fill, and how their source writes values.

use super::{ColumnType, Conventions, DecimalMark};
use crate::unit::Unit;

/// Where a field's values come from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Column(usize),
    /// The same text for every row, read once by the field's type.
    Constant(String),
    /// NULL.
    Absent,
}

/// One value of each converted row.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// For messages.
    pub(crate) name: String,
    pub(crate) origin: Origin,
    pub(crate) kind: ColumnType,
    /// A mapping's strftime format.
    pub(crate) format: Option<String>,
    /// What a flag or an earlier load has settled.
    pub(crate) pinned: Conventions,
}

impl Field {
    /// With no format, and nothing settled.
    pub(crate) fn new(name: impl Into<String>, origin: Origin, kind: ColumnType) -> Self {
        Self { name: name.into(), origin, kind, format: None, pinned: Conventions::default() }
    }
}

/// How the values in all the columns of a source are written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    /// Further texts that mean NULL.
    pub(crate) null: Vec<String>,
    /// Whether the format has types, so that its text is not a number in disguise.
    pub(crate) typed: bool,
    /// Whether people fill its cells, so that its text may be a number or a date after all.
    pub(crate) is_sheet: bool,
    /// The decimal mark to assume where the values give no evidence.
    pub(crate) usual_decimal: Option<DecimalMark>,
    /// What a row's place counts.
    pub(crate) unit: Unit,
}
