//! What a script does to each table: the batch's counts, and the ledger's entries.
//!
//! Inserts and updates are counted by triggers, except for a [`PlainInsert`]. Rows that go are found by counting the
//! table before and after, since `REPLACE` and `DROP TABLE` fire no trigger. A script that only appends pays for no
//! such scan.

use std::collections::BTreeMap;
use std::rc::Rc;

use rusqlite::Connection;

use super::counter::{ByOwner, Counter, census, stamp};
use super::old_rows;
use super::plain_insert::PlainInsert;
use super::renames::Renames;
use crate::database::{Table, first_column};
use crate::error::Result;
use crate::script::guard::fence::Reach;
use crate::script::parse::tokens::mentions_replace;
use crate::warehouse::Batch;
use crate::warehouse::books::ledger::Action;
use crate::warehouse::books::remade_tables;

#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Rowid,
    WithoutRowid,
    /// It can have no trigger.
    Virtual,
}

#[derive(Clone)]
struct Watched {
    table: Rc<Table>,
    counter: Option<Counter>,
    /// The rows that it would have if none had gone, once some may have.
    expected: Option<ByOwner>,
}

/// A clone is cheap, and is something to go back to after a rollback.
#[derive(Clone)]
pub(crate) struct Tracker {
    tables: Rc<BTreeMap<String, Storage>>,
    /// Whether some constraint or trigger settles conflicts by replacing rows.
    schema_replaces: bool,
    watched: BTreeMap<String, Watched>,
    renames: Renames,
}

impl Tracker {
    pub(crate) fn new(connection: &Connection) -> Result<Self> {
        let sql = "SELECT name, type = 'virtual', wr FROM pragma_table_list
                   WHERE schema = 'main' AND type IN ('table', 'virtual') AND name NOT GLOB 'sqlite_*'";
        let storage = |row: &rusqlite::Row<'_>| match row.try_into()? {
            (name, true, _) => Ok((name, Storage::Virtual)),
            (name, false, true) => Ok((name, Storage::WithoutRowid)),
            (name, false, false) => Ok((name, Storage::Rowid)),
        };
        let tables = Rc::new(connection.prepare(sql)?.query_map([], storage)?.collect::<Result<_, _>>()?);

        let sql = "SELECT sql FROM main.sqlite_schema WHERE sql LIKE '%replace%'
                   UNION ALL SELECT sql FROM temp.sqlite_schema WHERE sql LIKE '%replace%'";
        let definitions: Vec<String> = first_column(connection, sql, [])?;
        let schema_replaces = definitions.iter().any(|definition| mentions_replace(definition));
        Ok(Self { tables, schema_replaces, watched: BTreeMap::new(), renames: Renames::default() })
    }

    /// Gets ready for the statement `sql`.
    pub(crate) fn before(&mut self, batch: &mut Batch<'_>, sql: &str, reach: &Reach) -> Result<()> {
        let connection = batch.transaction;
        if reach.changes_schema {
            // The counters' triggers would stand in the way of a change to their tables.
            self.detach_counters(connection)?;
        }
        if let Some(altered) = reach.alters.as_ref().and_then(|name| self.watched.remove(name)) {
            altered.settle(batch, true)?;
        }
        let replaces = self.may_replace(sql);
        batch.recorder.as_mut().map_or(Ok(()), |recorder| old_rows::before(recorder, sql, reach, replaces))?;
        for name in reach.inserts.iter().chain(&reach.updates).chain(&reach.removes).chain(&reach.alters) {
            let Some((number, (_, &storage))) = self.tables.iter().enumerate().find(|(_, (table, _))| *table == name)
            else {
                continue;
            };
            let watched = match self.watched.get_mut(name) {
                Some(watched) => watched,
                None => self.watched.entry(name.clone()).or_insert(Watched::new(Table::get(connection, name)?)),
            };
            let writes = reach.inserts.contains(name) || reach.updates.contains(name);
            if writes && watched.counter.is_none() && storage != Storage::Virtual {
                let without_rowid = storage == Storage::WithoutRowid;
                watched.counter = Some(Counter::attach(connection, &watched.table, without_rowid, number)?);
            }
            let may_lose_rows = replaces || reach.removes.contains(name) || reach.alters.is_some();
            if watched.expected.is_none() && (may_lose_rows || storage == Storage::Virtual) {
                watched.expected = Some(census(connection, &watched.table)?);
            }
        }
        Ok(())
    }

    pub(crate) fn plain_insert(&self, batch: &Batch<'_>, sql: &str, reach: &Reach) -> Result<Option<PlainInsert>> {
        let is_ordinary = |name: &String| self.tables.get(name).is_some_and(|storage| *storage != Storage::Virtual);
        if reach.changes_schema || !reach.inserts.iter().all(is_ordinary) || self.may_replace(sql) {
            return Ok(None);
        }
        PlainInsert::of(batch.transaction, sql, reach, batch.id)
    }

    /// In place of `before` and `after`. `run` runs the insert's SQL, and returns the number of new rows.
    pub(crate) fn around(
        &mut self,
        batch: &mut Batch<'_>,
        insert: PlainInsert,
        run: impl FnOnce(&mut Batch<'_>) -> Result<i64>,
    ) -> Result<()> {
        let watched = self.watched.entry(insert.table.name.clone()).or_insert_with(|| Watched::new(insert.table));
        watched.counter.take().map_or(Ok(()), |counter| counter.detach(batch.transaction))?;
        batch.recorder.as_mut().map_or(Ok(()), |recorder| recorder.before_appending(&watched.table.name))?;
        let rows = run(batch)?;
        watched.add_inserted(batch, rows)
    }

    pub(crate) fn may_replace(&self, sql: &str) -> bool {
        self.schema_replaces || mentions_replace(sql)
    }

    /// Before `table` is made again with the same rows, which count as neither deleted nor inserted.
    pub(crate) fn before_reshaping(&mut self, batch: &mut Batch<'_>, table: &str) -> Result<()> {
        self.detach_counters(batch.transaction)?;
        let name = Table::get(batch.transaction, table)?.name;
        self.watched.remove(&name).map_or(Ok(()), |watched| watched.settle(batch, true))?;
        batch.recorder.as_mut().map_or(Ok(()), |recorder| recorder.before_altering(&name, true))
    }

    /// Puts the rows that were inserted and updated since the last time on the books.
    pub(crate) fn collect(&mut self, batch: &mut Batch<'_>) -> Result<()> {
        self.watched.values_mut().try_for_each(|watched| watched.collect(batch))
    }

    /// Forgets those rows instead, since they were rolled back.
    pub(crate) fn discard_counts(&self) {
        self.counters().for_each(|counter| drop(counter.take()));
    }

    /// After a rollback to the moment at which `earlier` was cloned, which has brought that one's triggers back.
    pub(crate) fn go_back_to(&mut self, earlier: &Self, connection: &Connection) -> Result<()> {
        for counter in earlier.counters().filter(|counter| !self.counters().any(|live| live.is_same(counter))) {
            counter.register(connection)?;
        }
        self.clone_from(earlier);
        self.discard_counts();
        Ok(())
    }

    fn counters(&self) -> impl Iterator<Item = &Counter> {
        self.watched.values().filter_map(|watched| watched.counter.as_ref())
    }

    /// Takes stock after a statement.
    pub(crate) fn after(&mut self, batch: &mut Batch<'_>, reach: &Reach) -> Result<()> {
        self.collect(batch)?;
        if !reach.changes_schema {
            return Ok(());
        }
        batch.after_defining(reach.alters.as_deref())?;
        // Dropping a table may have updated others, through their foreign keys.
        self.detach_counters(batch.transaction)?;
        let earlier = std::mem::replace(self, Self::new(batch.transaction)?);
        self.renames = earlier.renames;
        for (name, watched) in earlier.watched {
            match reach.alters.as_ref() {
                Some(altered) if *altered == name => watched.settle(batch, false)?,
                _ if !self.tables.contains_key(&name) => watched.settle(batch, true)?,
                _ => _ = self.watched.insert(name, watched),
            }
        }
        if reach.alters.is_none() {
            for dropped in earlier.tables.keys().filter(|name| !self.tables.contains_key(*name)) {
                remade_tables::record(batch.transaction, dropped)?;
            }
        }
        for name in self.tables.keys().filter(|name| !earlier.tables.contains_key(*name)) {
            let table = Table::get(batch.transaction, name)?;
            if let Some(old) = &reach.alters {
                self.renames.add(old, name);
                Watched { expected: Some(ByOwner::new()), ..Watched::new(table) }.settle(batch, false)?;
            } else {
                count_as_inserted(batch, &table)?;
            }
        }
        Ok(())
    }

    fn detach_counters(&mut self, connection: &Connection) -> Result<()> {
        let mut counters = self.watched.values_mut().filter_map(|watched| watched.counter.take());
        counters.try_for_each(|counter| counter.detach(connection))
    }

    pub(crate) fn finish(self, batch: &mut Batch<'_>) -> Result<()> {
        self.watched.into_values().try_for_each(|watched| watched.settle(batch, true))?;
        self.renames.carry_over(batch.transaction)
    }
}

impl Watched {
    fn new(table: Table) -> Self {
        Self { table: Rc::new(table), counter: None, expected: None }
    }

    fn collect(&mut self, batch: &mut Batch<'_>) -> Result<()> {
        let Some(counter) = &self.counter else { return Ok(()) };
        let counts = counter.collect(batch.transaction, &self.table, batch.id)?;
        self.add_inserted(batch, counts.inserted)?;
        for (owner, rows) in counts.updated {
            batch.report.rows.updated += rows.unsigned_abs();
            batch.tally("Updated", &self.table.name, rows.unsigned_abs());
            owner.map_or(Ok(()), |owner| batch.ledger().record(&self.table.name, owner, Action::Updated, 0))?;
        }
        Ok(())
    }

    fn add_inserted(&mut self, batch: &mut Batch<'_>, rows: i64) -> Result<()> {
        if let Some(expected) = &mut self.expected {
            *expected.entry(self.table.has_audit_id.then_some(batch.id)).or_default() += rows;
        }
        record_inserted(batch, &self.table, rows)
    }

    /// Records how the table differs from what was expected. A renamed table's rows have moved, and don't `count`.
    fn settle(self, batch: &mut Batch<'_>, count: bool) -> Result<()> {
        self.counter.map_or(Ok(()), |counter| counter.detach(batch.transaction))?;
        let Some(expected) = self.expected else { return Ok(()) };
        let table = Table::find(batch.transaction, &self.table.name)?;
        let mut changes = table.map(|table| census(batch.transaction, &table)).transpose()?.unwrap_or_default();
        for (owner, rows) in expected {
            *changes.entry(owner).or_default() -= rows;
        }
        for (owner, &change) in &changes {
            if let Some(owner) = owner.filter(|_| change != 0) {
                let action = if change < 0 { Action::Deleted } else { Action::Updated };
                batch.ledger().record(&self.table.name, owner, action, change)?;
            }
        }
        match changes.values().sum::<i64>() {
            gone @ ..=-1 if count => {
                batch.report.rows.deleted += gone.unsigned_abs();
                batch.tally("Deleted", &self.table.name, gone.unsigned_abs());
            }
            // Only a virtual table gains rows that no trigger saw.
            gained @ 1.. if count => tally_inserted(batch, &self.table, gained),
            _ => {}
        }
        Ok(())
    }
}

/// For a table that `CREATE TABLE … AS SELECT` may have filled.
fn count_as_inserted(batch: &mut Batch<'_>, table: &Table) -> Result<()> {
    let rows = census(batch.transaction, table)?.values().sum();
    if rows > 0 && table.has_audit_id {
        stamp(batch.transaction, table, "1", batch.id)?;
    }
    record_inserted(batch, table, rows)
}

fn record_inserted(batch: &mut Batch<'_>, table: &Table, rows: i64) -> Result<()> {
    if rows == 0 {
        return Ok(());
    }
    tally_inserted(batch, table, rows);
    if table.has_audit_id { batch.ledger().record_inserted(&table.name, rows.unsigned_abs()) } else { Ok(()) }
}

fn tally_inserted(batch: &mut Batch<'_>, table: &Table, rows: i64) {
    batch.report.rows.inserted += rows.unsigned_abs();
    batch.tally("Inserted", &table.name, rows.unsigned_abs());
}
