//! A bare warehouse has none of the procedures' tables, so their names are free for the user's own.

use rusqlite::Connection;

use super::built_in_schema::{BARE_SIGN, built_ins, is_bare};
use super::table::Table;
use super::transaction::Transaction;
use crate::error::{Error, Result};
use crate::names::sql_name;

/// Fails in a bare warehouse, where any table with one of the names that `command` uses is the user's own.
pub(crate) fn require_built_ins(connection: &Connection, command: &str) -> Result<()> {
    if is_bare(connection)? {
        return Err(Error::input(format!("the warehouse is bare, so it lacks the tables of {command}"))
            .remedy("`stockroom init --built-in` adds them."));
    }
    Ok(())
}

/// Whether `name` is one of those that a bare warehouse would leave free.
pub(crate) fn would_free(connection: &Connection, name: &str) -> Result<bool> {
    Ok(!is_bare(connection)? && built_ins(connection)?.iter().any(|it| it.is_for_procedure && it.name == name))
}

/// Drops the procedures' tables. It fails if one has rows, and leaves any that the user has made anew.
pub(crate) fn make_bare(transaction: &Transaction) -> Result<()> {
    for object in built_ins(transaction)?.iter().rev().filter(|it| it.is_for_procedure && !it.is_index) {
        let Some(table) = Table::find(transaction, &object.name)?.filter(|it| it.definition == object.sql) else {
            continue;
        };
        if !table.is_view && !table.is_empty(transaction)? {
            return Err(in_use(format!("{} has rows", table.name)));
        }
        let kind = if table.is_view { "VIEW" } else { "TABLE" };
        transaction.execute_batch(&format!("DROP {kind} main.{}", sql_name(&table.name)))?;
    }
    Ok(transaction.execute_batch(&format!("CREATE TABLE main.{BARE_SIGN} (unused)"))?)
}

pub(crate) fn in_use(sign: String) -> Error {
    Error::input(format!("only a new warehouse can be made bare, and {sign}"))
        .remedy("Name a new file with --db, or drop and create the tables whose names you need in a script.")
}

/// The procedures' tables then count as missing. Returns the names among them that the user's own have taken.
pub(crate) fn end_bareness(transaction: &Transaction) -> Result<Vec<String>> {
    transaction.execute_batch(&format!("DROP TABLE main.{BARE_SIGN}"))?;
    let mut taken = Vec::new();
    for object in built_ins(transaction)?.into_iter().filter(|it| it.is_for_procedure) {
        taken.extend(Table::find(transaction, &object.name)?.map(|table| table.name));
    }
    Ok(taken)
}
