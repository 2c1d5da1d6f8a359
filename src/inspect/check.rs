//! `check`: is the file whole, and does the bookkeeping agree with the tables?

use rusqlite::Connection;
use serde::Serialize;

use crate::database::{AUDIT_ID, Table, compile_error, first_column, is_protected, missing_built_ins, table_names};
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::views;
use crate::names::sql_name;
use crate::script::broken_views;
use crate::warehouse::Warehouse;
use crate::warehouse::books::{consistency, ledger, routines, rules};
use crate::warehouse::changes::Changes;
use crate::wording::{count, list, quoted};

/// What [`Warehouse::check`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// Damage to the file, and bookkeeping that does not add up. A sound warehouse has none.
    pub problems: Vec<String>,
    /// What other clients have changed, which is their right, and the views and rules that don't compile.
    pub notes: Vec<String>,
}

impl Warehouse {
    /// Examines the file and the bookkeeping. Damage is in the report, not an error.
    pub fn check(&self) -> Result<CheckReport> {
        let mut report = CheckReport::default();
        let examined = self.read(|connection| {
            self.access.progress("check", 0, None)?;
            report.problems = first_column(
                connection,
                "SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok' LIMIT 20",
                [],
            )?;
            check_schema(connection, &mut report)?;
            if report.problems.is_empty() {
                // Only a column that is gone, or a value of the wrong type, makes our own SQL fail.
                consistency::check(connection, &mut report.problems)
                    .and_then(|()| Changes::check_all_readable(connection))
                    .map_err(|error| match error.kind() {
                        ErrorKind::Input => Error::damaged(error.message()),
                        _ => error,
                    })?;
                check_tables(connection, &mut report)?;
                check_views(connection, &mut report)?;
                check_rules(connection, &mut report)?;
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

fn check_schema(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    // The table of the routines may itself be among the missing.
    let views = routines::view_names(connection).unwrap_or_default();
    for missing in missing_built_ins(connection)? {
        if views.iter().any(|view| view.eq_ignore_ascii_case(&missing.table)) {
            continue;
        }
        let is_bookkeeping = is_protected(&missing.name) && !missing.is_index;
        let findings = if is_bookkeeping { &mut report.problems } else { &mut report.notes };
        findings.push(format!("{} is missing; `stockroom init` recreates it", missing.name));
    }
    Ok(())
}

fn check_views(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    for (name, view) in broken_views(connection)? {
        report.notes.push(format!("the view {name} cannot run: {}", view.why));
    }
    for (name, why) in views::broken(connection)? {
        report.notes.push(format!("the view {name} cannot run: {why}"));
    }
    Ok(())
}

fn check_rules(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    for name in rules::tables(connection)? {
        // A rule sees an incoming row, which has neither `_audit_id` nor generated columns.
        let table = Table::find(connection, &name).ok().flatten();
        let columns: String = table.iter().flat_map(|it| &it.columns).map(|it| sql_name(&it.name) + ", ").collect();
        let rows = format!("(SELECT {columns}0 AS rowid FROM main.{0}) AS {0}", sql_name(&name));
        for rule in rules::of(connection, &name)? {
            views::expose_named_in(connection, &rule.when)?;
            if let Some(why) = compile_error(connection, &format!("SELECT 1 FROM {rows} WHERE ({}\n)", rule.when))? {
                report.notes.push(format!("the rule {} on {name} does not work: {why}", quoted(&rule.name)));
            }
        }
    }
    Ok(())
}

fn check_tables(connection: &Connection, report: &mut CheckReport) -> Result<()> {
    for name in table_names(connection)? {
        let Some(table) = Table::find(connection, &name).ok().flatten().filter(|it| it.has_audit_id && !it.is_view)
        else {
            continue;
        };
        // For each batch, the rows that it should have less those that it has.
        let mut lacking = ledger::rows_by_owner(connection, &name)?;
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
    for table in consistency::dropped_tables(connection)? {
        report.notes.push(format!("another client dropped {table}, for which there are loaded or held rows"));
    }
    let orphaned = first_column::<String>(connection, r#"SELECT DISTINCT "table" FROM pragma_foreign_key_check"#, []);
    for table in orphaned.unwrap_or_default() {
        report.notes.push(format!("{table} has rows whose foreign key refers to nothing"));
    }
    Ok(())
}
