//! The schema's versions. refinery runs the files in `migrations/` inside the caller's transaction.

use refinery::{Migration, Runner};
use refinery_core::traits::sync::{Migrate, Query, Transaction};
use rusqlite::Connection;

use super::own_names::is_protected;
use super::sql_cells::all_rows;
use crate::error::{Error, Result};

/// Marks the file as a warehouse: "STKR" in ASCII.
pub(super) const APPLICATION_ID: i32 = 0x5354_4B52;

mod embedded {
    refinery::embed_migrations!("migrations");
}

fn runner() -> Runner {
    let mut runner = embedded::migrations::runner().set_grouped(true);
    runner.set_migration_table_name("_stockroom_migrations");
    runner
}

pub(crate) fn latest_version() -> i32 {
    runner().get_migrations().iter().map(Migration::version).max().unwrap_or_default()
}

pub(crate) fn version(connection: &Connection) -> Result<i32> {
    Ok(connection.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

pub(super) fn check_not_newer(version: i32) -> Result<()> {
    let latest = latest_version();
    if version <= latest {
        return Ok(());
    }
    Err(Error::warehouse(format!(
        "a newer stockroom wrote this warehouse (format {version}; this one reads up to {latest}), so it was left as it is"
    ))
    .remedy("Upgrade stockroom."))
}

/// Brings the schema up to date, for [`Transaction::migrate`](super::Transaction::migrate).
pub(super) fn migrate(connection: &Connection) -> Result<()> {
    let (found, latest) = (version(connection)?, latest_version());
    check_not_newer(found)?;
    if found == latest {
        return Ok(());
    }
    runner().run(&mut InTransaction(connection)).map_err(|error| {
        let cause = match error.kind() {
            refinery::error::Kind::Connection(_, cause) => cause.to_string(),
            other => other.to_string(),
        };
        Error::warehouse(format!("cannot bring format {found} up to {latest}: {cause}"))
            .remedy("Nothing was changed. Mend the cause, then run `stockroom init`.")
    })?;
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    Ok(connection.pragma_update(None, "user_version", latest)?)
}

/// For a reader, which does not migrate: empty temporary tables in place of those that later formats add.
pub(super) fn stand_in_for_later_tables(connection: &Connection) -> Result<()> {
    let found = version(connection)?;
    if found == latest_version() {
        return Ok(());
    }
    let model = model_of(found)?;
    let last: i64 = model.query_row("SELECT coalesce(max(rowid), 0) FROM sqlite_schema", [], |row| row.get(0))?;
    runner().run(&mut InTransaction(&model)).map_err(Error::damaged)?;
    let sql = "SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND rowid > ?1";
    for (name, sql) in all_rows::<(String, String)>(&model, sql, [last])? {
        let is_there =
            connection.prepare("SELECT 1 FROM main.sqlite_schema WHERE name = ?1 COLLATE NOCASE")?.exists([&name])?;
        if is_protected(&name) && !is_there {
            connection.execute_batch(&sql.replacen("CREATE", "CREATE TEMP", 1))?;
        }
    }
    Ok(())
}

/// A new warehouse of this format, in memory.
pub(super) fn model_of(version: i32) -> Result<Connection> {
    let model = Connection::open_in_memory()?;
    runner().set_target(refinery::Target::Version(version)).run(&mut InTransaction(&model)).map_err(Error::damaged)?;
    Ok(model)
}

/// refinery's own driver opens a transaction for each step, so two processes could race, and it
/// panics on a damaged history row.
struct InTransaction<'a>(&'a Connection);

impl Transaction for InTransaction<'_> {
    type Error = rusqlite::Error;

    fn execute<'a, T: Iterator<Item = &'a str>>(&mut self, mut queries: T) -> rusqlite::Result<usize> {
        queries.try_fold(0, |count, sql| self.0.execute_batch(sql).map(|()| count + 1))
    }
}

impl Query<Vec<Migration>> for InTransaction<'_> {
    fn query(&mut self, sql: &str) -> rusqlite::Result<Vec<Migration>> {
        let applied = |row: &rusqlite::Row<'_>| {
            // An unreadable checksum matches no migration, which refinery then reports.
            let checksum = row.get::<_, String>(3)?.parse().unwrap_or_default();
            Ok(Migration::applied(row.get(0)?, row.get(1)?, std::time::UNIX_EPOCH.into(), checksum))
        };
        self.0.prepare(sql)?.query_map([], applied)?.collect()
    }
}

impl Migrate for InTransaction<'_> {}
