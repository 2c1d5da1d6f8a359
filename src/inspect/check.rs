//! `check`: is the file whole, and does the bookkeeping agree with the tables?

use std::collections::BTreeMap;

use rusqlite::Connection;
use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::load::{held, sources, stash};
use crate::warehouse::{AUDIT_ID, Table, Warehouse, audit_log, is_protected, missing_built_ins, table_names};
use crate::wording::{count, list};

/// What [`Warehouse::check`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// Damage to the file, and bookkeeping that does not add up. A sound warehouse has none.
    pub problems: Vec<String>,
    /// What other clients have changed, which is their right.
    pub notes: Vec<String>,
}

impl Warehouse {
    /// Examines the file and the bookkeeping. Damage is in the report, not an error.
    pub fn check(&self) -> Result<CheckReport> {
        let mut report = CheckReport::default();
        let examined = self.read(|connection| {
            self.progress("check", 0, None)?;
            report.problems =
                texts(connection, "SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok' LIMIT 20")?;
            check_schema(connection, &mut report)?;
            if report.problems.is_empty() {
                // Only a column that is gone, or a value of the wrong type, makes our own SQL fail.
                check_bookkeeping(connection, &mut report).map_err(|error| match error.kind() {
                    ErrorKind::Input => Error::damaged(error.message()),
                    _ => error,
                })?;
                check_tables(connection, &mut report)?;
            }
            Ok(())
        });
        match examined {
            Err(error) if error.is_damage() => report.problems.push(error.message().to_owned()),
            other => other?,
        }
        Ok(report)
    }
}

fn texts(connection: &Connection, sql: &str) -> Result<Vec<String>> {
    Ok(connection.prepare(sql)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
}

fn check_schema(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    for missing in missing_built_ins(connection)? {
        let is_bookkeeping = is_protected(&missing.name) && !missing.is_index;
        let findings = if is_bookkeeping { &mut report.problems } else { &mut report.notes };
        findings.push(format!("{} is missing; `stockroom init` recreates it", missing.name));
    }
    Ok(())
}

fn check_bookkeeping(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    audit_log::latest(connection, u32::MAX)?;
    report.problems = texts(connection, include_str!("check.sql"))?;
    let lost = |id| format!("the rows that batch {id} took from staging are no longer on record");
    report.problems.extend(stash::lacking(connection)?.into_iter().map(lost));
    check_held(connection, report)?;
    held::check_readable(connection)?;
    stash::check_readable(connection)
}

/// Every row that was ever held is held still, was released, or was given up.
fn check_held(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    let mut accounted_for = 0;
    for source in sources::holding(connection, "1", [])? {
        let sql = format!(
            "SELECT count(*) FROM _stockroom_held_history WHERE {} AND outcome = 'released'",
            source.condition()
        );
        let released: i64 = connection.query_row(&sql, [], |row| row.get(0))?;
        let (still_held, expected) =
            (source.count_held(connection)?.cast_signed(), source.held_ids.end - source.held_ids.start);
        accounted_for += still_held;
        if source.given_up.checked_add(still_held + released) != Some(expected) {
            report.problems.push(format!(
                "batch {} held {} of {}, but the books show {still_held} held, {released} released and {} given up",
                source.audit_id,
                count(expected.unsigned_abs(), "row"),
                source.name,
                source.given_up
            ));
        }
    }
    let held: i64 = connection.query_row("SELECT count(*) FROM _stockroom_held", [], |row| row.get(0))?;
    if held > accounted_for {
        report.problems.push(format!("no batch accounts for {}", count(held.abs_diff(accounted_for), "held row")));
    }
    Ok(())
}

fn check_tables(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    let sql = "SELECT owner_id, sum(change) FROM _stockroom_ledger WHERE table_name = ?1 GROUP BY owner_id";
    let mut ledger = connection.prepare(sql)?;
    for name in table_names(connection)? {
        let Some(table) = Table::find(connection, &name).ok().flatten().filter(|it| it.has_audit_id && !it.is_view)
        else {
            continue;
        };
        // For each batch, the rows that it should have less those that it has.
        let mut lacking: BTreeMap<i64, i64> =
            ledger.query_map([&name], |row| row.try_into())?.collect::<Result<_, _>>()?;
        let mut added = 0;
        let mut owners = connection.prepare(&format!("SELECT {AUDIT_ID} FROM {}", table.sql_name()))?;
        let mut owners = owners.raw_query();
        while let Some(row) = owners.next()? {
            match row.get_ref(0)?.as_i64().ok().and_then(|owner| lacking.get_mut(&owner)) {
                Some(rows) if *rows > 0 => *rows -= 1,
                _ => added += 1,
            }
        }
        lacking.retain(|_, rows| *rows > 0);
        if added > 0 {
            report.notes.push(format!("{name} has {} that another client added", count(added, "row")));
        }
        if !lacking.is_empty() {
            let (rows, batches) =
                (lacking.values().sum::<i64>().unsigned_abs(), list(lacking.keys().map(i64::to_string)));
            report
                .notes
                .push(format!("{name} lacks {} that another client deleted (batch {batches})", count(rows, "row")));
        }
    }
    for table in texts(connection, include_str!("dropped_tables.sql"))? {
        report.notes.push(format!("another client dropped {table}, for which there are loaded or held rows"));
    }
    for table in texts(connection, r#"SELECT DISTINCT "table" FROM pragma_foreign_key_check"#).unwrap_or_default() {
        report.notes.push(format!("{table} has rows whose foreign key refers to nothing"));
    }
    Ok(())
}
