//! The history table: making it, and closing and opening its versions.

use super::present::{PRESENT, Present, shown};
use super::source::{Column, Source};
use super::{VALID_FROM, VALID_TO};
use crate::database::{AUDIT_ID, Change, Table, Transaction, cell_of};
use crate::error::{Error, Result};
use crate::interpreter::loading::TsqlTable;
use crate::interpreter::views;
use crate::load::Target;
use crate::names::sql_name;
use crate::warehouse::Batch;
use crate::warehouse::books::remade_tables;
use crate::wording::list;

/// The keys whose current version stays.
const UNCHANGED: &str = "temp.snapshot_unchanged";

pub(super) struct History<'t> {
    transaction: &'t Transaction,
    table: Table,
}

/// Counts of versions. Those that `changed` are among both the others.
pub(super) struct Moves {
    pub(super) opened: u64,
    pub(super) closed: u64,
    pub(super) changed: u64,
}

impl<'t> History<'t> {
    pub(super) fn name_for(table: &str) -> String {
        format!("{table}_history")
    }

    /// Creates the table, or gives it the columns that the source has gained.
    pub(super) fn prepare(batch: &mut Batch<'t>, source: &Source) -> Result<Self> {
        let (transaction, name) = (batch.transaction, Self::name_for(&source.name));
        Target::check_name(&name)?;
        match views::find_readable(transaction, &name)? {
            Some(table) => extend(batch, &table, source)?,
            None => create(batch, &name, source)?,
        }
        batch.after_defining(None)?;
        let table = Table::get(transaction, &name)?;
        batch.report.table_name = Some(table.name.clone());
        Ok(Self { transaction, table })
    }

    pub(super) fn name(&self) -> &str {
        &self.table.name
    }

    pub(super) fn last_change(&self) -> Result<Option<String>> {
        let sql = format!("SELECT max(coalesce({VALID_TO}, {VALID_FROM})) || '' FROM {}", self.table.sql_name());
        Ok(self.transaction.query_row(&sql, [], |row| row.get(0))?)
    }

    /// Closes the current versions that no present row equals, and opens one for each row that then has none.
    pub(super) fn advance(&self, batch: &mut Batch<'_>, present: &Present<'_>, time: &str) -> Result<Moves> {
        let (transaction, history) = (self.transaction, self.table.sql_name());
        let (all, key) = (present.names(|_| true), present.names(|column| column.is_key));
        let (same_row, same_key) = (present.equal(|it| it.is_compared), present.equal(|it| it.is_key));
        batch.before_change(&self.table, Change::Upsert)?;

        let sql = format!(
            "UPDATE {history} AS h SET {VALID_TO} = ?1
             WHERE {VALID_TO} IS NULL AND NOT EXISTS (SELECT 1 FROM {PRESENT} AS p WHERE {same_row})"
        );
        let closed = transaction.execute(&sql, [time])? as u64;
        let sql = format!(
            "SELECT count(*) FROM {history} AS h
             WHERE {VALID_TO} = ?1 AND EXISTS (SELECT 1 FROM {PRESENT} AS p WHERE {same_key})"
        );
        let changed = transaction.query_row(&sql, [time], |row| row.get::<_, i64>(0))?.unsigned_abs().min(closed);

        transaction.execute_batch(&format!(
            "CREATE TABLE {UNCHANGED} ({key}, PRIMARY KEY ({key})) WITHOUT ROWID;
             INSERT OR IGNORE INTO {UNCHANGED} SELECT {key} FROM {history} WHERE {VALID_TO} IS NULL ORDER BY {key}"
        ))?;
        let sql = format!(
            "INSERT INTO {history} ({all}, {VALID_FROM}, {AUDIT_ID})
             SELECT {all}, ?1, ?2 FROM {PRESENT} AS h WHERE NOT EXISTS (SELECT 1 FROM {UNCHANGED} AS p WHERE {same_key})"
        );
        let opened = transaction.execute(&sql, (time, batch.id))? as u64;
        transaction.execute_batch(&format!("DROP TABLE {UNCHANGED}"))?;
        self.check_stored(present, time)?;
        batch.ledger().record_inserted(self.name(), opened)?;
        Ok(Moves { opened, closed, changed })
    }

    /// Once the source's types have changed, those of the history may turn `007` into 7.
    fn check_stored(&self, present: &Present<'_>, time: &str) -> Result<()> {
        let altered = |shows: &str, same: String| {
            let sql = format!(
                "SELECT {shows} FROM {} AS h
                 WHERE {VALID_FROM} = ?1 AND NOT EXISTS (SELECT 1 FROM {PRESENT} AS p WHERE {same}) LIMIT 1",
                self.table.sql_name()
            );
            let mut statement = self.transaction.prepare(&sql)?;
            statement.query_map([time], |row| Ok(shown(cell_of(row.get_ref(0)?))))?.next().transpose()
        };
        if altered("1", present.equal(|_| true))?.is_none() {
            return Ok(());
        }
        // The key comes first, since no row is found again by an altered one.
        let (keys, others): (Vec<_>, Vec<_>) = present.source.columns.iter().partition(|column| column.is_key);
        for column in keys.into_iter().chain(others) {
            let declared = self.table.column(&column.name).map_or("", |own| &own.declared);
            let same = present.equal(|it| it.name == column.name);
            if declared != declaration(column)
                && let Some(value) = altered(&sql_name(&column.name), same)?
            {
                let (history, name) = (self.name(), &column.name);
                return Err(Error::input(format!(
                    "{history}.{name} is {declared}, which would alter a value to {value}"
                ))
                .remedy(format!("Rebuild {history} with the type that {name} has in {}.", present.source.name)));
            }
        }
        Err(Error::input(format!("{} did not keep the values that it was given", self.name()))
            .remedy("Look at its triggers, and at the types of its columns."))
    }
}

fn create(batch: &mut Batch<'_>, name: &str, source: &Source) -> Result<()> {
    let columns: String = source.columns.iter().map(|column| format!("    {},\n", definition(column))).collect();
    batch.transaction.execute_batch(&format!(
        "CREATE TABLE main.{} (\n{columns}    {VALID_FROM} TIMESTAMP NOT NULL,\n    {VALID_TO} TIMESTAMP,\n    {AUDIT_ID} INTEGER\n)",
        sql_name(name)
    ))?;
    batch.note(format!("created {name}"));
    remade_tables::free_files(batch.transaction, name)
}

fn extend(batch: &mut Batch<'_>, table: &Table, source: &Source) -> Result<()> {
    if table.is_view || !table.has_audit_id || [VALID_FROM, VALID_TO].iter().any(|it| table.column(it).is_none()) {
        let needs = format!("a table with {VALID_FROM}, {VALID_TO} and {AUDIT_ID}");
        return Err(Error::input(format!("{} is there already, and is not {needs}", table.name))
            .remedy("Rename it, or take the snapshot of a view with another name."));
    }
    if TsqlTable::of(batch.transaction, table)?.is_some_and(|it| it.has_formulas()) {
        return Err(Error::input(format!(
            "{} has a default, a check or a formula in T-SQL, to which a snapshot would not keep",
            table.name
        ))
        .remedy("Drop it, or declare it in SQLite's dialect."));
    }
    for column in source.columns.iter().filter(|column| table.column(&column.name).is_none()) {
        batch.before_widening(table)?;
        batch.transaction.execute_batch(&format!("ALTER TABLE {} ADD {}", table.sql_name(), definition(column)))?;
        batch.note(format!("added the column {} to {}", column.name, table.name));
    }
    let is_lost = |name: &&str| {
        let mut lasting = source.columns.iter().map(|column| column.name.as_str()).chain([VALID_FROM, VALID_TO]);
        !lasting.any(|it| it.eq_ignore_ascii_case(name))
    };
    let lost = list(table.columns.iter().map(|column| column.name.as_str()).filter(is_lost));
    if !lost.is_empty() {
        batch.note(format!("{} lacks {lost}, so new versions have no value there", source.name));
    }
    Ok(())
}

fn definition(column: &Column) -> String {
    let declared = declaration(column);
    let is_plain = declared.chars().all(|it| it.is_ascii_alphanumeric() || " _(),".contains(it))
        && declared.matches('(').count() == declared.matches(')').count();
    format!("{} {}", sql_name(&column.name), if is_plain { declared.to_owned() } else { sql_name(declared) })
}

/// `ANY` keeps a value as it is only in a strict table. No type does so in any.
fn declaration(column: &Column) -> &str {
    if column.declared.eq_ignore_ascii_case("ANY") { "" } else { &column.declared }
}
