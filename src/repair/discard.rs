//! `rejects --discard`: gives held rows up, and erases their values.

use rusqlite::Connection;

use super::HeldRows;
use super::selection::{Selected, tables_of};
use crate::batch_report::BatchReport;
use crate::error::Result;
use crate::load::stash;
use crate::warehouse::{Batch, BatchSpec, Warehouse};
use crate::wording::count;

impl Warehouse {
    /// Gives up held rows for good, as a batch that cannot be undone. Their `dq_failures` rows stay.
    pub fn discard(&self, rows: &HeldRows, dry_run: bool) -> Result<BatchReport> {
        let mut options = serde_json::to_value(rows).unwrap_or_default();
        options["discard"] = true.into();
        self.batch(BatchSpec::new("rejects", &options, dry_run), |batch| {
            batch.connection.execute_batch("PRAGMA secure_delete = ON")?;
            let selected = rows.select(batch.connection)?;
            if let [table] = tables_of(&selected)[..] {
                batch.report.table_name = Some(table.to_owned());
            }
            for selected in &selected {
                batch.report.rows.deleted += erase(batch, selected)?;
            }
            if !selected.is_empty() {
                wipe_free_pages(batch.connection)?;
            }
            batch.report.message = format!("discarded {}", count(batch.report.rows.deleted, "held row"));
            batch.forbid_undo("it discarded held rows, and their values are erased")
        })
    }
}

fn erase(batch: &Batch<'_>, Selected { source, condition, .. }: &Selected) -> Result<u64> {
    let connection = batch.connection;
    connection.execute_batch(&format!(
        "CREATE TEMP TABLE _stockroom_doomed (held_id INTEGER PRIMARY KEY, place);
         INSERT INTO temp._stockroom_doomed SELECT held_id, place FROM _stockroom_held WHERE {condition}"
    ))?;
    if stash::exists(connection, source.audit_id)? {
        let mut places = connection.prepare("SELECT place FROM temp._stockroom_doomed ORDER BY held_id")?;
        stash::erase(batch, source, places.query_map([], |row| row.get(0))?.map(|place| Ok(place?)))?;
    }
    let doomed = "held_id IN (SELECT held_id FROM temp._stockroom_doomed)";
    connection.execute(&format!("DELETE FROM _stockroom_held_history WHERE {doomed}"), [])?;
    let erased = connection.execute(&format!("DELETE FROM _stockroom_held WHERE {doomed}"), [])? as i64;
    connection
        .execute("UPDATE _stockroom_sources SET given_up = given_up + ?2 WHERE source_id = ?1", [source.id, erased])?;
    connection.execute_batch("DROP TABLE temp._stockroom_doomed")?;
    batch.record_sequel(source.audit_id, "discarded", Some(erased))?;
    Ok(erased.unsigned_abs())
}

/// Free pages may still have the rows, from when staging was emptied. Filling them overwrites that.
fn wipe_free_pages(connection: &Connection) -> Result<()> {
    Ok(connection.execute_batch(
        "WITH RECURSIVE page (number) AS (
             SELECT freelist_count FROM pragma_freelist_count WHERE freelist_count > 0
             UNION ALL SELECT number - 1 FROM page WHERE number > 0)
         INSERT INTO _stockroom_stash SELECT 0, number, zeroblob(page_size) FROM page, pragma_page_size;
         DELETE FROM _stockroom_stash WHERE audit_id = 0",
    )?)
}
