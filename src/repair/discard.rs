//! `rejects --discard`: gives held rows up, and erases their values.

use rusqlite::Connection;

use super::HeldFilter;
use super::selection::{Selected, tables_of};
use crate::batch_report::BatchReport;
use crate::error::Result;
use crate::load::stash;
use crate::warehouse::{Batch, BatchOptions, BatchSpec, Warehouse};
use crate::wording::count;

impl Warehouse {
    /// Gives up held rows for good, as a batch that cannot be undone. Their `dq_failures` rows stay.
    pub fn discard(&self, rows: &HeldFilter, options: &BatchOptions) -> Result<BatchReport> {
        let mut recorded = serde_json::to_value(rows).unwrap_or_default();
        recorded["discard"] = true.into();
        let mut report = self.batch(BatchSpec::new("rejects", &recorded, options.dry_run), |batch| {
            let selected = rows.select(batch.connection)?;
            if let [table] = tables_of(&selected)[..] {
                batch.report.table_name = Some(table.to_owned());
            }
            if !selected.is_empty() {
                batch.report.rows.deleted = erase(batch, &selected)?;
            }
            batch.report.message = format!("discarded {}", count(batch.report.rows.deleted, "held row"));
            batch.forbid_undo("it discarded held rows, and their values are erased")
        })?;
        if !options.dry_run && !self.flush_log().unwrap_or(false) {
            let warning = "the old values stay on the disk until the other programs have closed the warehouse";
            report.warnings.push(warning.to_owned());
        }
        Ok(report)
    }
}

fn erase(batch: &Batch<'_>, selected: &[Selected]) -> Result<u64> {
    let connection = batch.connection;
    connection.execute_batch(
        "PRAGMA secure_delete = ON;
         CREATE TEMP TABLE _stockroom_doomed (held_id INTEGER PRIMARY KEY, place)",
    )?;
    wipe_free_pages(connection)?;
    let erased = selected.iter().map(|selected| doom(batch, selected)).sum::<Result<u64>>()?;
    // Deleting row by row moves others between pages, which leaves copies of them in the gaps.
    for table in ["_stockroom_held", "_stockroom_held_history"] {
        connection.execute_batch(&format!(
            "CREATE TEMP TABLE _stockroom_kept AS
                 SELECT * FROM {table} WHERE held_id NOT IN (SELECT held_id FROM temp._stockroom_doomed);
             DELETE FROM {table};
             INSERT INTO {table} SELECT * FROM temp._stockroom_kept;
             DROP TABLE temp._stockroom_kept"
        ))?;
    }
    Ok(erased)
}

/// Lists one source's rows for erasing, and takes them off the books and out of the stash.
fn doom(batch: &Batch<'_>, Selected { source, condition, .. }: &Selected) -> Result<u64> {
    let connection = batch.connection;
    let sql =
        format!("INSERT INTO temp._stockroom_doomed SELECT held_id, place FROM _stockroom_held WHERE {condition}");
    let rows = connection.execute(&sql, [])? as i64;
    if stash::exists(connection, source.audit_id)? {
        let sql = format!("SELECT place FROM temp._stockroom_doomed WHERE {} ORDER BY held_id", source.condition());
        let mut places = connection.prepare(&sql)?;
        stash::erase(batch, source, places.query_map([], |row| row.get(0))?.map(|place| Ok(place?)))?;
    }
    connection
        .execute("UPDATE _stockroom_sources SET given_up = given_up + ?2 WHERE source_id = ?1", [source.id, rows])?;
    batch.record_sequel(source.audit_id, "discarded", Some(rows))?;
    Ok(rows.unsigned_abs())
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
