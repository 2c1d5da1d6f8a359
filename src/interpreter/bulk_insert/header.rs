//! `BULK INSERT` pairs fields with columns by position, and never reads the header that `FIRSTROW` skips.
//! We give the same rows, but say so where that header shows that the feed has changed.

use crate::names::is_same_name;
use crate::wording::count;

/// `names` are the header's fields, and `columns` the table's.
pub(super) fn warning(names: &[String], columns: &[&str]) -> Option<String> {
    let is_named = |name: &str, column: &str| is_same_name(name.trim().trim_matches('"'), column);
    let has_place = |name: &&String| columns.iter().any(|column| is_named(name, column));
    let mut misplaced = names.iter().zip(columns).filter(|(name, column)| !is_named(name, column));
    let problem = match misplaced.find(|(name, _)| has_place(name)) {
        Some((name, column)) => format!("the header has {} where the table has {column}", name.trim()),
        None if names.len() > columns.len() => {
            format!("the header has {}, and the table {}", count(names.len() as u64, "field"), columns.len())
        }
        None => return None,
    };
    Some(format!("{problem}. BULK INSERT goes by position, as in SQL Server, and `stockroom import` by name"))
}
