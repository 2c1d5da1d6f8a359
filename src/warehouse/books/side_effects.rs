//! What a batch did to the records of earlier ones, so that its undo can put them back: it may have freed their
//! files, given up their held rows, or carried them and the rules over to a table's new name.

use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::{held_history, held_rows, sources};
use crate::database::{Transaction, WATCHER, all_rows, first_column};
use crate::error::Result;

/// The tables from which rows are given up. While a batch is watched, [`given_up_from`] has a copy of those rows.
pub(crate) const HELD_TABLES: [&str; 2] = ["_stockroom_held", "_stockroom_held_history"];

/// A rule's table, name, condition and action.
type StoredRule = (String, String, String, String);

/// A stored format.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct SideEffects {
    sources: Vec<SourceChange>,
    rules_before: Vec<StoredRule>,
    rules_after: Vec<StoredRule>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct SourceChange {
    id: i64,
    /// Each is what it was, where the batch changed it.
    table: Option<String>,
    is_loaded: Option<i64>,
    /// How many more of its rows the batch gave up.
    given_up: i64,
}

/// The temporary table with the rows that the batch has given up from one of [`HELD_TABLES`].
pub(crate) fn given_up_from(table: &str) -> String {
    format!("{WATCHER}{table}")
}

fn rules(connection: &Connection) -> Result<Vec<StoredRule>> {
    all_rows(connection, "SELECT table_name, name, condition, action FROM _stockroom_rules ORDER BY rowid", [])
}

impl SideEffects {
    /// Starts to watch the books for batch `audit_id`.
    pub(crate) fn watch(transaction: &Transaction, audit_id: i64) -> Result<Self> {
        // A row that the batch releases is in the history, from which any undo takes it.
        let unless_released = format!(
            "WHEN NOT EXISTS (SELECT 1 FROM _stockroom_held_history WHERE held_id = OLD.held_id AND audit_id = {audit_id})"
        );
        let conditions = [(&*unless_released, ""), ("", "AND audit_id = OLD.audit_id")];
        for (table, (condition, same_batch)) in HELD_TABLES.into_iter().zip(conditions) {
            let copy = given_up_from(table);
            transaction.execute_batch(&format!(
                "CREATE TEMP TABLE {copy} AS SELECT * FROM main.{table} LIMIT 0;
                 CREATE TEMP TRIGGER {copy}_delete BEFORE DELETE ON main.{table} {condition} BEGIN
                     INSERT INTO {copy} SELECT * FROM {table} WHERE held_id = OLD.held_id {same_batch};
                 END"
            ))?;
        }
        transaction.execute_batch(&format!(
            "CREATE TEMP TABLE {WATCHER}_sources (id INTEGER PRIMARY KEY, table_name, is_loaded, given_up);
             CREATE TEMP TRIGGER {WATCHER}_sources_update BEFORE UPDATE ON main._stockroom_sources
             WHEN OLD.audit_id <> {audit_id} AND OLD.source_id NOT IN (SELECT id FROM {WATCHER}_sources) BEGIN
                 INSERT INTO {WATCHER}_sources VALUES (OLD.source_id, OLD.table_name, OLD.is_loaded, OLD.given_up);
             END"
        ))?;
        Ok(Self { rules_before: rules(transaction)?, ..Self::default() })
    }

    /// Takes stock at the batch's end.
    pub(crate) fn finish(mut self, transaction: &Transaction) -> Result<Self> {
        let sql = format!(
            "SELECT id, nullif(old.table_name, new.table_name), nullif(old.is_loaded, new.is_loaded), new.given_up - old.given_up
             FROM temp.{WATCHER}_sources AS old JOIN _stockroom_sources AS new ON source_id = id"
        );
        let change = |(id, table, is_loaded, given_up)| SourceChange { id, table, is_loaded, given_up };
        self.sources = all_rows(transaction, &sql, [])?.into_iter().map(change).collect();
        self.rules_after = rules(transaction)?;
        let before = self.rules_before.clone();
        self.rules_before.retain(|rule| !self.rules_after.contains(rule));
        self.rules_after.retain(|rule| !before.contains(rule));
        Ok(self)
    }

    /// The names and conditions that it keeps.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &String> {
        let rules = self.rules_before.iter().chain(&self.rules_after);
        let tables = self.sources.iter().filter_map(|source| source.table.as_ref());
        rules.flat_map(|(table, name, condition, _)| [table, name, condition]).chain(tables)
    }

    /// The later batches that have loaded a file again which this one freed, each with the file's name.
    pub(crate) fn loaded_again(&self, connection: &Connection, audit_id: i64) -> Result<Vec<(i64, String)>> {
        let mut found = Vec::new();
        for source in self.sources.iter().filter(|source| source.is_loaded.is_some()) {
            found.extend(sources::later_loads_of(connection, source.id, audit_id)?);
        }
        Ok(found)
    }

    /// Counts one row that the batch gave up as held again, ahead of its undo.
    pub(crate) fn hold_again(&mut self, transaction: &Transaction, held_id: i64) -> Result<()> {
        let holder = sources::first_holder(transaction, held_id)?.map(|source| source.id);
        self.sources.iter_mut().filter(|source| Some(source.id) == holder).for_each(|source| source.given_up -= 1);
        transaction.write("UPDATE _stockroom_sources SET given_up = given_up - 1 WHERE source_id = ?1", [holder])
    }

    /// Puts the records back, once the rows given up are in [`HELD_TABLES`] again.
    pub(crate) fn take_back(&self, transaction: &Transaction) -> Result<()> {
        for SourceChange { id, table, is_loaded, given_up } in &self.sources {
            let sql = "UPDATE _stockroom_sources
                       SET table_name = coalesce(?2, table_name), is_loaded = coalesce(?3, is_loaded), given_up = given_up - ?4
                       WHERE source_id = ?1";
            transaction.write(sql, params![id, table, is_loaded, given_up])?;
        }
        for (table, name, ..) in &self.rules_after {
            super::rules::remove(transaction, table, name)?;
        }
        for (table, name, condition, action) in &self.rules_before {
            let sql = "INSERT OR IGNORE INTO _stockroom_rules VALUES (?1, ?2, ?3, ?4)";
            transaction.write(sql, [table, name, condition, action])?;
        }
        if self.sources.is_empty() { Ok(()) } else { redo_undos(transaction) }
    }
}

/// An undo that ran while its batch's held rows were given up did nothing to them. That is made up for.
fn redo_undos(transaction: &Transaction) -> Result<()> {
    let undone = "audit_id IN (SELECT audit_id FROM _stockroom_undo WHERE undone_by NOT NULL)";
    let sql = format!("SELECT DISTINCT audit_id FROM _stockroom_held_history WHERE {undone} ORDER BY 1 DESC");
    for id in first_column(transaction, &sql, [])? {
        held_history::restore(transaction, id)?;
    }
    let sql = format!(
        "SELECT DISTINCT audit_id FROM _stockroom_sources WHERE {undone} AND (is_loaded OR given_up < held_count)"
    );
    for id in first_column(transaction, &sql, [])? {
        for source in sources::holding_of_batch(transaction, id)? {
            held_rows::give_up_all(transaction, &source)?;
        }
        sources::free_files_of_batch(transaction, id)?;
    }
    Ok(())
}
