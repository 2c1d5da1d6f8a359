//! Frees the files of a table that was dropped and made again empty. A `DELETE` frees none, since a job may
//! move each night's rows on, and be offered the same files again.
//!
//! Only the order of `sqlite_schema` shows which of the two another client did: a new table comes last, also after a
//! `VACUUM`. So a load keeps an empty table, the marker, after every table that has loaded files.

use rusqlite::Connection;

use super::held_rows;
use super::later_actions::{self, LaterAction};
use super::sources::{self, HOME, Portion};
use crate::database::{Table, TableProfile, Transaction, first_column};
use crate::error::{Error, Result};
use crate::formats::Fingerprint;

const MARKER: &str = "_stockroom_marker";

// The values of `is_loaded` beyond 0 and 1.
/// Its table is a new one, and the next load will see whether the rows came along.
const TABLE_IS_NEW: i64 = 2;
/// Its rows went with the old table, but for some that were held.
const ONLY_HELD_ROWS: i64 = 3;

/// Whether the source `h` held rows of the source `s`: as that very file, or as the staging table that had them.
const HOLDS_ROWS_OF: &str = "h.held_count > h.given_up AND (h.source_id = s.source_id OR h.audit_id IN (
                                 SELECT audit_id FROM _stockroom_ledger WHERE action = 'taken' AND owner_id = s.audit_id))";

/// Records that any table of this name is no longer the one that its files went into.
pub(crate) fn record(transaction: &Transaction, table: &str) -> Result<()> {
    let sql = format!("UPDATE _stockroom_sources SET is_loaded = {TABLE_IS_NEW} WHERE is_loaded = 1 AND {HOME}");
    transaction.write(&sql, sources::home(transaction, table)?)
}

/// For a table that has just been made.
pub(crate) fn free_files(transaction: &Transaction, table: &str) -> Result<()> {
    record(transaction, table)?;
    settle(transaction, table)
}

/// Must come before rows go into `table`, which would hide that it was empty.
pub(crate) fn before_load(transaction: &Transaction, table: &str) -> Result<()> {
    let tables = TableProfile::staging_and_fed(transaction, table)?.map_or(vec![table], Vec::from);
    let newer = after_marker(transaction)?;
    if newer.iter().any(|name| tables.iter().any(|table| name.eq_ignore_ascii_case(table))) {
        newer.iter().try_for_each(|name| record(transaction, name))?;
        move_marker(transaction)?;
    }
    tables.into_iter().try_for_each(|table| settle(transaction, table))
}

/// Runs `work`, which makes a table again that is still the same one to its files.
pub(crate) fn keeping_files(transaction: &Transaction, work: impl FnOnce() -> Result<()>) -> Result<()> {
    after_marker(transaction)?.iter().try_for_each(|name| record(transaction, name))?;
    work()?;
    if after_marker(transaction)?.is_empty() { Ok(()) } else { move_marker(transaction) }
}

fn after_marker(connection: &Connection) -> Result<Vec<String>> {
    let sql = "SELECT name FROM main.sqlite_schema
               WHERE type = 'table' AND rowid > (SELECT rowid FROM main.sqlite_schema WHERE name = ?1) ORDER BY rowid";
    first_column(connection, sql, [MARKER])
}

fn move_marker(transaction: &Transaction) -> Result<()> {
    Ok(transaction.execute_batch(&format!("DROP TABLE main.{MARKER}; CREATE TABLE main.{MARKER} (unused)"))?)
}

/// If the table is new, its files stay loaded if it has rows, and are freed if it has none.
fn settle(transaction: &Transaction, table: &str) -> Result<()> {
    let (home, in_doubt) = (sources::home(transaction, table)?, format!("is_loaded >= {TABLE_IS_NEW} AND {HOME}"));
    if !transaction.prepare(&format!("SELECT 1 FROM _stockroom_sources WHERE {in_doubt}"))?.exists(home)? {
        return Ok(());
    }
    if !Table::find(transaction, table)?.map_or(Ok(true), |table| table.is_empty(transaction))? {
        let sql = format!("UPDATE _stockroom_sources SET is_loaded = 1 WHERE is_loaded = {TABLE_IS_NEW} AND {HOME}");
        return transaction.write(&sql, home);
    }
    // The rows that were released are gone too. Any that the history shows from now on are in the new table.
    let sql =
        format!("SELECT source_id FROM _stockroom_sources WHERE {in_doubt} AND table_name = ?1 AND held_count > 0");
    for id in first_column(transaction, &sql, home)? {
        forget_released(transaction, id)?;
    }
    let sql = format!(
        "UPDATE _stockroom_sources AS s SET is_loaded = iif(
             s.held_count > s.given_up OR s.audit_id IN (
                 SELECT owner_id FROM _stockroom_ledger WHERE action = 'taken' AND audit_id IN (
                     SELECT audit_id FROM _stockroom_sources WHERE held_count > given_up)),
             {ONLY_HELD_ROWS}, 0)
         WHERE {in_doubt}"
    );
    transaction.write(&sql, home)
}

fn forget_released(transaction: &Transaction, source_id: i64) -> Result<()> {
    let released = "SELECT held_id FROM _stockroom_sources JOIN _stockroom_held_history
                        ON held_id >= first_held_id AND held_id < first_held_id + held_count
                    WHERE source_id = ?1 AND outcome = 'released'";
    let sql = format!(
        "UPDATE _stockroom_sources SET given_up = given_up + (SELECT count(*) FROM ({released})) WHERE source_id = ?1"
    );
    transaction.write(&sql, [source_id])?;
    transaction.write(&format!("DELETE FROM _stockroom_held_history WHERE held_id IN ({released})"), [source_id])
}

/// For the undo of a batch that took rows from staging, where they are whole again whatever became of the fed table.
pub(crate) fn restore_staged(transaction: &Transaction, audit_id: i64) -> Result<()> {
    let sql = format!(
        "UPDATE _stockroom_sources SET is_loaded = 1 WHERE is_loaded >= {TABLE_IS_NEW} AND audit_id IN (
             SELECT owner_id FROM _stockroom_ledger WHERE action = 'taken' AND audit_id = ?1)"
    );
    transaction.write(&sql, [audit_id])
}

/// Frees a file of which only held rows are left, as batch `audit_id` is about to bring them again. They are given up
/// if they are just as the file has them. Otherwise it fails: to load the file would double rows, and to skip it would
/// lose some. Returns the batches that held them, with how many each did.
pub(crate) fn make_way(
    transaction: &Transaction,
    audit_id: i64,
    table: &str,
    content: &Fingerprint,
    part: &Portion<'_>,
) -> Result<Vec<(i64, u64)>> {
    let (loads, mut given_up) = (sources::loads_of(transaction, table, content, part)?, Vec::new());
    if loads.iter().any(|load| load.state != ONLY_HELD_ROWS) {
        return Ok(given_up);
    }
    for load in loads {
        check_unchanged(transaction, load.id, load.audit_id)?;
        for source in sources::holding_of_batch(transaction, load.audit_id)?.iter().filter(|it| it.id == load.id) {
            if let rows @ 1.. = held_rows::give_up_all(transaction, source)? {
                later_actions::record(transaction, load.audit_id, audit_id, LaterAction::Discarded, Some(rows))?;
                given_up.push((load.audit_id, rows));
            }
        }
        transaction.write("UPDATE _stockroom_sources SET is_loaded = 0 WHERE source_id = ?1", [load.id])?;
    }
    Ok(given_up)
}

fn check_unchanged(connection: &Connection, source_id: i64, audit_id: i64) -> Result<()> {
    let held_by = |table: &str| {
        format!(
            "FROM _stockroom_sources AS s JOIN _stockroom_sources AS h ON {HOLDS_ROWS_OF}
             JOIN {table} AS r ON r.held_id >= h.first_held_id AND r.held_id < h.first_held_id + h.held_count
             WHERE s.source_id = ?1"
        )
    };
    let first =
        |sql: String| first_column::<i64>(connection, &format!("{sql} LIMIT 1"), [source_id]).map(|mut it| it.pop());
    let refusal = |obstacle: String| {
        Error::input(format!("the rows that batch {audit_id} loaded from it went with a dropped table, but {obstacle}"))
    };
    let released = format!("SELECT r.audit_id {} AND outcome = 'released'", held_by("_stockroom_held_history"));
    if let Some(releaser) = first(released)? {
        return Err(refusal(format!("batch {releaser} has released held rows, which may now come twice"))
            .remedy(format!("Undo batch {releaser} and load the file again, or load it with --upsert or --force.")));
    }
    // A corrected row has another source's reading, and rows from staging don't say which file they came from.
    let held = format!("SELECT h.audit_id {} AND r.reading_id <> s.source_id", held_by("_stockroom_held"));
    if let Some(holder) = first(held)? {
        return Err(refusal(format!("batch {holder} still holds rows, which may now come twice")).remedy(format!(
            "Save them with `stockroom rejects {holder} --output FILE`, give them up with `stockroom rejects {holder} --discard`, and load the file again."
        )));
    }
    Ok(())
}
