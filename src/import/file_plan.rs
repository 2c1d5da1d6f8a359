//! How a batch treats its files.

use super::WriteMode;
use crate::mapping::Mapping;

/// Which files that are in the table already a load passes over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SkipLoaded {
    All,
    ByEarlierBatches,
    None,
}

pub(crate) struct FilePlan<'a> {
    pub(crate) mapping: &'a Mapping,
    pub(crate) skip: SkipLoaded,
    pub(crate) mode: WriteMode,
    /// Whether a column that the table lacks is an error.
    pub(crate) keep_all_columns: bool,
    /// Whether this batch made the table.
    pub(crate) is_new_table: bool,
    /// Those that this batch gave the table, and that only some of its files may have.
    pub(crate) added_columns: &'a [String],
}
