//! The names in a warehouse that are stockroom's own.

/// The column that names the batch that wrote a row.
pub(crate) const AUDIT_ID: &str = "_audit_id";

/// How the names start of the temporary triggers and tables that follow a batch's writes.
pub(crate) const WATCHER: &str = "_stockroom_watch";

/// Whether only stockroom's own bookkeeping may change a table of this name.
pub(crate) fn is_protected(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    matches!(&*name, "audit_log" | "audit_steps" | "dq_failures")
        || name.starts_with("_stockroom_")
        || name.starts_with("sqlite_")
}
