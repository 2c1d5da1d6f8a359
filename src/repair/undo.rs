//! `undo`: takes one batch's work back, if all of it can be.

use rusqlite::{Connection, OptionalExtension};

use crate::batch_report::{BatchReport, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::load::held::{self, STATE};
use crate::load::{sources, stash};
use crate::warehouse::ledger::SALES_STAGING;
use crate::warehouse::{AUDIT_ID, Batch, BatchOptions, BatchSpec, Table, Warehouse, audit_log, delete};
use crate::wording::{count, list, thousands};

impl Warehouse {
    /// Removes what the batch with this `Audit_ID` or `Batch_ID` appended and held, as a batch of its own.
    /// Rows that it took from staging go back there, and rows that it released are held again.
    pub fn undo(&self, id: &str, options: &BatchOptions) -> Result<BatchReport> {
        self.batch(BatchSpec::new("undo", &serde_json::json!({ "batch": id }), options.dry_run), |batch| {
            let connection = batch.connection;
            let (id, undone) = audit_log::find(connection, id)?;
            batch.report.table_name = undone.table_name.clone();
            check_undoable(connection, id, &undone)?;

            remove_rows(batch, id)?;
            let mut held = 0;
            for source in sources::holding(connection, "audit_id = ?1", [id])? {
                held += held::give_up_all(connection, &source)?;
            }
            let held = if held > 0 { format!(" and {}", count(held, "held row")) } else { String::new() };
            let mut done = vec![format!("removed {}{held}", count(batch.report.rows.deleted, "row"))];
            if stash::exists(connection, id)? {
                batch.report.rows.inserted = stash::restore(batch, id, &Table::get(connection, SALES_STAGING)?)?;
                done.push(format!("put {} back in {SALES_STAGING}", thousands(batch.report.rows.inserted)));
            }
            let held_again = hold_again(connection, id)?;
            if held_again > 0 {
                done.push(format!("held {} again", thousands(held_again)));
            }

            connection.execute("DELETE FROM _stockroom_ledger WHERE audit_id = ?1", [id])?;
            connection.execute("UPDATE _stockroom_sources SET is_loaded = 0 WHERE audit_id = ?1", [id])?;
            connection.execute("INSERT INTO _stockroom_undo (audit_id, undone_by) VALUES (?1, ?2)", [id, batch.id])?;
            batch.record_sequel(id, "undone", None)?;
            batch.report.message = format!("undid batch {id}: {}", done.join(", "));
            batch.forbid_undo("it is an undo itself; run the undone command again instead")
        })
    }
}

fn refusal(id: i64, obstacle: impl std::fmt::Display) -> Error {
    Error::input(format!("batch {id} cannot be undone: {obstacle}"))
}

fn check_undoable(connection: &Connection, id: i64, batch: &BatchReport) -> Result<()> {
    const RESTORE: &str = "To get the earlier state back, restore a backup.";
    if batch.status != Status::Completed {
        return Err(refusal(id, "it did not complete, so it left nothing to undo"));
    }
    let sql = "SELECT undone_by, obstacle FROM _stockroom_undo WHERE audit_id = ?1";
    match connection.query_row(sql, [id], |row| <(Option<i64>, Option<String>)>::try_from(row)).optional()? {
        Some((Some(undo), _)) => return Err(refusal(id, format!("batch {undo} has already undone it"))),
        Some((None, obstacle)) => {
            let error = refusal(id, obstacle.unwrap_or_default());
            // These two obstacles name their own way out.
            let has_remedy = matches!(batch.procedure_name.as_str(), "undo" | "rule");
            return Err(if has_remedy { error } else { error.remedy(RESTORE) });
        }
        None if stash::lacking(connection)?.contains(&id) => {
            return Err(refusal(id, "the rows that it took from staging are no longer on record").remedy(RESTORE));
        }
        None if batch.rows.updated > 0 => {
            return Err(refusal(id, format!("it updated {}", count(batch.rows.updated, "row"))).remedy(RESTORE));
        }
        None => {}
    }
    let mut statement = connection.prepare(include_str!("undo_blockers.sql"))?;
    let blockers: Vec<(i64, String, bool)> =
        statement.query_map([id], |row| row.try_into())?.collect::<Result<_, _>>()?;
    if blockers.is_empty() {
        return Ok(());
    }
    let deeds = list(blockers.iter().map(|(later, deed, _)| format!("batch {later} {deed}")));
    let mut order: Vec<String> = blockers.iter().rev().map(|(later, ..)| later.to_string()).collect();
    order.dedup();
    let can_clear = blockers.iter().all(|(.., undoable)| *undoable);
    Err(refusal(id, deeds).remedy(if can_clear {
        let then: String = order[1..].iter().map(|next| format!(", then {next}")).collect();
        format!("Undo batch {} first{then}.", order[0])
    } else {
        RESTORE.to_owned()
    }))
}

fn remove_rows(batch: &mut Batch<'_>, id: i64) -> Result<()> {
    let connection = batch.connection;
    let sql = "SELECT table_name, sum(change) FROM _stockroom_ledger WHERE owner_id = ?1
               GROUP BY table_name HAVING sum(change) <> 0";
    let mut written: Vec<(String, i64)> =
        connection.prepare(sql)?.query_map([id], |row| row.try_into())?.collect::<Result<_, _>>()?;
    while !written.is_empty() {
        let (name, expected) = written.remove(first_without_children(connection, &written)?);
        batch.warehouse.progress(&name, 0, None)?;
        let found = match Table::find(connection, &name)?.filter(|table| table.has_audit_id) {
            Some(table) => delete::delete_rows(connection, &table, Some(&format!("{AUDIT_ID} = {id}")))
                .map_err(|error| if error.kind() == ErrorKind::Input { refusal(id, error) } else { error })?,
            None => 0,
        };
        if found != expected.unsigned_abs() {
            let wrote = count(expected.unsigned_abs(), "row");
            return Err(refusal(
                id,
                format!("it left {wrote} in {name}, and the count there is now {}", thousands(found)),
            )
            .remedy("Another client has changed them. `stockroom check` shows what differs."));
        }
        batch.report.rows.deleted += found;
    }
    Ok(())
}

/// A replay may have written both ends of a foreign key.
fn first_without_children(connection: &Connection, tables: &[(String, i64)]) -> Result<usize> {
    for (index, (parent, _)) in tables.iter().enumerate() {
        let others = tables.iter().filter(|(child, _)| child != parent);
        let refers = others.map(|(child, _)| delete::refers_to(connection, child, parent));
        if !refers.collect::<Result<Vec<_>>>()?.contains(&true) {
            return Ok(index);
        }
    }
    Ok(0)
}

/// Puts the held rows that batch `id` changed back as they were, and counts those that it had released.
fn hold_again(connection: &Connection, id: i64) -> Result<u64> {
    let released = "SELECT count(*) FROM _stockroom_held_history WHERE audit_id = ?1 AND outcome = 'released'";
    let released: i64 = connection.query_row(released, [id], |row| row.get(0))?;
    // New reasons alone block nothing, so a later batch may have moved such a row on since.
    let restore = format!(
        "REPLACE INTO _stockroom_held (held_id, {STATE})
         SELECT held_id, {STATE} FROM _stockroom_held_history AS h
         WHERE audit_id = ?1 AND (outcome <> 'retried' OR NOT EXISTS (
             SELECT 1 FROM _stockroom_held_history WHERE held_id = h.held_id AND audit_id > ?1))"
    );
    connection.execute(&restore, [id])?;
    // A later retry of a corrected row kept the corrected values, which must not come back.
    let forget = "DELETE FROM _stockroom_held_history WHERE audit_id > ?1 AND held_id IN (
                      SELECT held_id FROM _stockroom_held_history WHERE audit_id = ?1 AND outcome = 'corrected')";
    connection.execute(forget, [id])?;
    connection.execute("DELETE FROM _stockroom_held_history WHERE audit_id = ?1", [id])?;
    Ok(released.unsigned_abs())
}
