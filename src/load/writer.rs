//! Writes a chunk's rows to their table, and says what became of each that was not simply added.

use super::chunk::{Chunk, Finding, Verdict};
use super::input::LoadInput;
use super::merge::{Merge, MergePlan};
use super::refusals::Refusals;
use super::target::Target;
use super::tsql_table::finding_of;
use super::upsert::{Found, Upsert};
use crate::database::{
    AUDIT_ID, Change, Columns, Inserter, Refusal, RoomForIndexes, Table, Transaction, Transfer, Values, sequences,
};
use crate::error::Result;
use crate::interpreter::loading::RowKeeper;
use crate::interpreter::with_large_stack;
use crate::warehouse::changes::MergedRows;

pub(super) enum Event {
    /// It updated a row, which had this `_audit_id`.
    Updated(Option<i64>),
    Ignored,
    Refused(Finding),
}

/// What is told of a row that was not simply added.
trait Listener: FnMut(usize, Event) -> Result<()> {}

impl<T: FnMut(usize, Event) -> Result<()>> Listener for T {}

pub(super) struct Writer<'c> {
    connection: &'c Transaction,
    statements: Statements<'c>,
    /// For a table that T-SQL made, where SQLite can't do all that its definition says.
    keeper: Option<RowKeeper<'c>>,
    merge: Option<Merge<'c>>,
    transfer: Option<Transfer<'c>>,
    _room: Option<RoomForIndexes<'c>>,
}

struct Statements<'c> {
    refusals: Refusals<'c>,
    inserter: Inserter<'c>,
    upsert: Option<Upsert<'c>>,
}

impl<'c> Writer<'c> {
    /// `given` name a chunk's fields.
    pub(super) fn new(
        connection: &'c Transaction,
        target: &Target<'_>,
        given: &[&str],
        audit_id: i64,
        input: &LoadInput,
        merging: Option<(MergePlan, Option<MergedRows<'c>>)>,
    ) -> Result<Self> {
        let table = &target.table;
        let keeper = target.tsql.as_ref().map_or(Ok(None), |tsql| RowKeeper::new(connection, tsql, given))?;
        let as_given = || (given.iter().map(|name| (*name).to_owned()).collect(), given.len());
        let (names, updated) = keeper.as_ref().map_or_else(as_given, RowKeeper::columns);
        let columns: Vec<&str> = names.iter().map(String::as_str).collect();
        let stamp = [(AUDIT_ID, audit_id.to_string())];
        let shape =
            Columns { table: &table.sql_name(), bound: &columns, fixed: if table.has_audit_id { &stamp } else { &[] } };
        // A table's own ON CONFLICT REPLACE or IGNORE would make rows vanish. Elsewhere OR ABORT is
        // left out, since it would also overrule the statements inside triggers.
        let policy = if table.is_defined_with("ON CONFLICT") { " OR ABORT" } else { "" };
        let _room = RoomForIndexes::of(connection, table)?;
        let is_bulk = takes_bulk_inserts(connection, table)?;
        let inserter = if is_bulk {
            Inserter::bulk(connection, &shape)?
        } else {
            Inserter::single(connection, &shape, &format!("INSERT{policy}"))?
        };
        let merge = merging.map(|(plan, for_undo)| Merge::new(connection, plan, &shape, for_undo)).transpose()?;
        let newer_batches = input.held_by().map_or(0..0, |batch| batch + 1..audit_id);
        let (updated, row_key) =
            (Columns { bound: &columns[..updated], ..shape }, keeper.as_ref().and_then(RowKeeper::row_key));
        let upsert = || Upsert::new(connection, table, &updated, given.len(), policy, newer_batches, row_key);
        let upsert = input.reading.upsert.then(upsert).transpose()?;
        let refusals = Refusals::new(connection, table, upsert.is_some(), names)?;
        let only_appends = is_bulk && keeper.is_none() && upsert.is_none();
        let transfer = only_appends.then(|| Transfer::of(connection, table, given, audit_id)).transpose()?.flatten();
        let statements = Statements { refusals, inserter, upsert };
        Ok(Self { connection, statements, keeper, merge, transfer, _room })
    }

    /// For an upsert that need not tell which of its rows were updates, into a table that allows it.
    pub(super) fn plan_merge(
        connection: &Transaction,
        target: &Target<'_>,
        given: &[&str],
        input: &LoadInput,
    ) -> Result<Option<MergePlan>> {
        let is_plain = input.reading.upsert && input.held_ids.is_none() && target.tsql.is_none();
        if is_plain && takes_bulk_inserts(connection, &target.table)? {
            return MergePlan::of(connection, &target.table, given);
        }
        Ok(None)
    }

    /// The earlier `_audit_id` of each row that was updated since the last call, with no event to tell of it.
    pub(super) fn take_untold_updates(&mut self) -> Vec<Option<i64>> {
        self.merge.as_mut().map(|merge| std::mem::take(&mut merge.owners)).unwrap_or_default()
    }

    /// Whether a row may be stored with other values than the chunk and SQLite's defaults give it.
    pub(super) fn completes_rows(&self) -> bool {
        self.keeper.is_some()
    }

    pub(super) fn write(
        &mut self,
        chunk: &Chunk,
        rows: &[usize],
        mut happened: impl FnMut(usize, Event) -> Result<()>,
    ) -> Result<()> {
        let (statements, mut has_refused) = (&mut self.statements, false);
        let mut tell = |row, event| {
            has_refused |= matches!(event, Event::Refused(_));
            happened(row, event)
        };
        match (&mut self.keeper, &mut self.merge) {
            (Some(keeper), _) => with_large_stack(|| statements.complete_and_write(keeper, chunk, rows, &mut tell))?,
            (_, Some(merge)) => merge.write(chunk, rows, |row, error| {
                tell(row, Event::Refused(statements.refusals.describe(&error, chunk, row)))
            })?,
            _ if statements.upsert.is_none() => {
                let rest = self.transfer.as_mut().map_or(Ok(rows), |it| it.insert(chunk, rows))?;
                statements.insert(chunk, rest, &mut tell)?;
            }
            _ => {
                for &row in rows {
                    let found = statements.find(chunk, row)?;
                    statements.write_one(found, chunk, row, &mut tell)?;
                }
            }
        }
        if has_refused {
            let change = if statements.upsert.is_some() { Change::Upsert } else { Change::Insert };
            sequences::catch_up_after(self.connection, &statements.refusals.table, change)?;
        }
        Ok(())
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        self.keeper.as_mut().map_or(Ok(()), RowKeeper::finish)
    }
}

impl Statements<'_> {
    fn insert(&mut self, values: &impl Values, rows: &[usize], tell: &mut impl Listener) -> Result<()> {
        self.inserter.insert(rows, values, |row, refusal| tell(row, event_of(refusal, &self.refusals, values, row)))
    }

    fn find(&mut self, values: &impl Values, row: usize) -> Result<Option<Found>> {
        self.upsert.as_mut().map_or(Ok(None), |upsert| upsert.find(values, row))
    }

    fn write_one(
        &mut self,
        found: Option<Found>,
        values: &impl Values,
        row: usize,
        tell: &mut impl Listener,
    ) -> Result<()> {
        match found.zip(self.upsert.as_mut()) {
            None => self.insert(values, &[row], tell),
            Some((Found { owner: Some(owner), .. }, upsert)) if upsert.newer_batches.contains(&owner) => {
                let finding = Finding::new(row, Verdict::Wrong, "Newer row with this key");
                tell(row, Event::Refused(finding.detailed(None, format!("batch {owner} wrote it"), None)))
            }
            Some((found, upsert)) => {
                let (updated, refusal) = (Event::Updated(found.owner), upsert.update(found, values, row)?);
                tell(row, refusal.map_or(updated, |refusal| event_of(refusal, &self.refusals, values, row)))
            }
        }
    }

    /// New rows wait for one another, until one must know what the table has by then.
    fn complete_and_write(
        &mut self,
        keeper: &mut RowKeeper<'_>,
        chunk: &Chunk,
        rows: &[usize],
        tell: &mut impl Listener,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        keeper.clear();
        for &row in rows {
            keeper.take(chunk, row);
            if let Some(upsert) = &self.upsert {
                keeper.respell(upsert.key.iter().copied(), row)?;
            }
            let found = self.find(keeper, row)?;
            let rowid = found.as_ref().and_then(|found| found.rowid);
            let breach = keeper.complete(row, rowid)?;
            let is_in_doubt = keeper.has_keys_in_doubt();
            if breach.is_none() && !is_in_doubt && self.upsert.is_none() && !keeper.may_read_tables() {
                waiting.push(row);
                continue;
            }
            self.insert(keeper, &std::mem::take(&mut waiting), tell)?;
            match if breach.is_none() && is_in_doubt { keeper.check_keys(rowid)? } else { breach } {
                None => self.write_one(found, keeper, row, tell)?,
                Some(breach) => {
                    tell(row, Event::Refused(finding_of(breach, row, |key| self.refusals.duplicate(row, key))))?;
                }
            }
        }
        self.insert(keeper, &waiting, tell)
    }
}

fn event_of(refusal: Refusal, refusals: &Refusals<'_>, values: &impl Values, row: usize) -> Event {
    match refusal {
        Refusal::Ignored => Event::Ignored,
        Refusal::Constraint(error) => Event::Refused(refusals.describe(&error, values, row)),
    }
}

fn takes_bulk_inserts(connection: &Transaction, table: &Table) -> Result<bool> {
    let sql = "SELECT NOT EXISTS (SELECT 1 FROM pragma_foreign_key_list(?1, 'main'))
                  AND EXISTS (SELECT 1 FROM pragma_table_list(?1) WHERE schema = 'main' AND type = 'table' AND NOT strict)";
    // While a key is broken, SQLite searches the children for each new row. Only single inserts get an index for that.
    Ok(connection.query_row(sql, [&table.name], |row| row.get(0))?
        && !table.has_triggers(connection)?
        && !connection.has_broken_keys())
}
