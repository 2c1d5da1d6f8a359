//! T-SQL, translated for SQLite. It is pure: it opens nothing, and is handed the schema.
//!
//! `parse` makes the tree in `syntax`. `translate` gives each name and expression its meaning and type, and writes
//! SQLite's SQL. That calls back into `scalar` and `functions` wherever SQLite's own operations mean something else.
//! `design` builds on `translate` to declare tables, and `assess` on both.

pub(crate) mod assess;
mod bulk_options;
pub(crate) mod design;
mod fault;
pub(crate) mod functions;
pub(crate) mod parse;
pub(crate) mod scalar;
pub(crate) mod schema;
pub(crate) mod syntax;
pub(crate) mod translate;

pub(crate) use bulk_options::BulkOptions;
pub(crate) use fault::{Fault, FaultKind, Outcome};

/// A name in brackets, for T-SQL.
pub(crate) fn bracket(name: &str) -> String {
    format!("[{}]", name.replace(']', "]]"))
}

/// Whether two names are one to T-SQL.
pub(crate) fn same_name(left: &str, right: &str) -> bool {
    scalar::Collation::IgnoreCase.compare(left, right).is_eq()
}
