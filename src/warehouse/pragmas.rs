//! The pragmas that are safe in users' SQL.

/// The pragmas whose argument names something to look at, rather than a value to set.
pub(crate) const LOOKUP_PRAGMAS: [&str; 10] = [
    "foreign_key_check",
    "foreign_key_list",
    "index_info",
    "index_list",
    "index_xinfo",
    "integrity_check",
    "quick_check",
    "table_info",
    "table_list",
    "table_xinfo",
];
