//! The counters by which `AUTOINCREMENT` never gives an id twice.
//!
//! SQLite stores a counter when its statement ends well. One that ends with `FAIL` keeps its rows, and not the counter.

use super::reach::Change;
use super::table::Table;
use super::transaction::Transaction;
use crate::error::Result;
use crate::names::sql_name;

/// Brings up to date the counter of every table that `change` can have written.
pub(crate) fn catch_up_after(transaction: &Transaction, table: &Table, change: Change) -> Result<()> {
    if table.has_triggers(transaction)? {
        for name in change.reach(transaction, table)? {
            Table::find(transaction, &name)?.map_or(Ok(()), |table| catch_up(transaction, &table))?;
        }
    }
    catch_up(transaction, table)
}

/// Raises the table's counter, if it has one, to its highest id.
pub(super) fn catch_up(transaction: &Transaction, table: &Table) -> Result<()> {
    let Some(key) = table.columns.iter().find(|column| column.in_primary_key) else { return Ok(()) };
    let (.., is_counted) = transaction.column_metadata(Some("main"), table.name.as_str(), key.name.as_str())?;
    if !is_counted {
        return Ok(());
    }
    let highest = format!("(SELECT max({}) FROM {})", sql_name(&key.name), table.sql_name());
    let start = format!(
        "INSERT INTO main.sqlite_sequence SELECT ?1, 0
         WHERE {highest} > 0 AND NOT EXISTS (SELECT 1 FROM main.sqlite_sequence WHERE name = ?1)"
    );
    let raise = format!("UPDATE main.sqlite_sequence SET seq = {highest} WHERE name = ?1 AND seq < {highest}");
    [start, raise].iter().try_for_each(|sql| transaction.write(sql, [&table.name]))
}

/// Raises the table's counter to `last`, and never lowers it.
pub(crate) fn raise(transaction: &Transaction, table: &str, last: i64) -> Result<()> {
    let sql = "INSERT INTO main.sqlite_sequence SELECT ?1, 0 WHERE ?1 NOT IN (SELECT name FROM main.sqlite_sequence)";
    transaction.write(sql, [table])?;
    transaction.write("UPDATE main.sqlite_sequence SET seq = max(seq, ?2) WHERE name = ?1", (table, last))
}
