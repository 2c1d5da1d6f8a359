//! Writes a chunk's rows to their table, and says what became of each that was not simply added.

use super::chunk::{Chunk, Effect, Finding};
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

pub(super) struct Writer<'a, 't> {
    transaction: &'t Transaction,
    table: &'a Table,
    change: Change,
    method: Method<'t>,
    _room: Option<RoomForIndexes<'t>>,
}

/// How the rows get into the table.
enum Method<'t> {
    /// Many at a time, and as ready-made records where the table allows it.
    Append(Statements<'t>, Option<Transfer<'t>>),
    /// By SQLite's own upsert, many to a statement.
    Merge(Merge<'t>, Refusals<'t>),
    /// Each is looked for, and then inserted or updated.
    Upsert(Statements<'t>),
    /// For a table that T-SQL made, where SQLite can't do all that its definition says.
    Complete(Statements<'t>, Box<RowKeeper<'t>>),
}

struct Statements<'t> {
    refusals: Refusals<'t>,
    inserter: Inserter<'t>,
    upsert: Option<Upsert<'t>>,
}

impl<'a, 't> Writer<'a, 't> {
    /// `given` name a chunk's fields.
    pub(super) fn new(
        transaction: &'t Transaction,
        target: &'a Target<'_>,
        given: &[&str],
        audit_id: i64,
        input: &LoadInput,
        merging: Option<(MergePlan, Option<MergedRows<'t>>)>,
    ) -> Result<Self> {
        let (table, is_upsert) = (&target.table, input.reading.upsert);
        let keeper = target.tsql.as_ref().map_or(Ok(None), |tsql| RowKeeper::new(transaction, tsql, given))?;
        let as_given = || (given.iter().map(|name| (*name).to_owned()).collect(), given.len());
        let (names, updated) = keeper.as_ref().map_or_else(as_given, RowKeeper::columns);
        let bound: Vec<&str> = names.iter().map(String::as_str).collect();
        let stamp = [(AUDIT_ID, audit_id.to_string())];
        let columns =
            Columns { table: &table.sql_name(), bound: &bound, fixed: if table.has_audit_id { &stamp } else { &[] } };
        let (change, _room) = (input.change(), RoomForIndexes::of(transaction, &table.name)?);
        let writer = |method| Self { transaction, table, change, method, _room };
        let refusals = Refusals::new(transaction, table, is_upsert, names.clone())?;
        if let Some((plan, for_undo)) = merging {
            return Ok(writer(Method::Merge(Merge::new(transaction, plan, &columns, for_undo)?, refusals)));
        }

        // A table's own ON CONFLICT REPLACE or IGNORE would make rows vanish. Elsewhere OR ABORT is
        // left out, since it would also overrule the statements inside triggers.
        let policy = if table.is_defined_with("ON CONFLICT") { " OR ABORT" } else { "" };
        let is_bulk = takes_bulk_inserts(transaction, table)?;
        let inserter = if is_bulk {
            Inserter::bulk(transaction, &columns)?
        } else {
            Inserter::single(transaction, &columns, &format!("INSERT{policy}"))?
        };
        let newer_batches = input.held_by().map_or(0..0, |batch| batch + 1..audit_id);
        let (updated, row_key) =
            (Columns { bound: &bound[..updated], ..columns }, keeper.as_ref().and_then(RowKeeper::row_key));
        let upsert = || Upsert::new(transaction, table, &updated, given.len(), policy, newer_batches, row_key);
        let statements = Statements { refusals, inserter, upsert: is_upsert.then(upsert).transpose()? };
        Ok(writer(match keeper {
            Some(keeper) => Method::Complete(statements, Box::new(keeper)),
            None if is_upsert => Method::Upsert(statements),
            None if is_bulk => Method::Append(statements, Transfer::of(transaction, table, given, audit_id)?),
            None => Method::Append(statements, None),
        }))
    }

    /// For an upsert that need not tell which of its rows were updates, into a table that allows it.
    pub(super) fn plan_merge(
        transaction: &Transaction,
        target: &Target<'_>,
        given: &[&str],
        input: &LoadInput,
    ) -> Result<Option<MergePlan>> {
        let is_plain = input.reading.upsert && input.held_ids.is_none() && target.tsql.is_none();
        if is_plain && takes_bulk_inserts(transaction, &target.table)? {
            return MergePlan::of(transaction, &target.table, given);
        }
        Ok(None)
    }

    /// The earlier `_audit_id` of each row that was updated since the last call, with no event to tell of it.
    pub(super) fn take_untold_updates(&mut self) -> Vec<Option<i64>> {
        if let Method::Merge(merge, _) = &mut self.method { std::mem::take(&mut merge.owners) } else { Vec::new() }
    }

    /// Whether a row may be stored with other values than the chunk and SQLite's defaults give it.
    pub(super) fn completes_rows(&self) -> bool {
        matches!(self.method, Method::Complete(..))
    }

    pub(super) fn write(
        &mut self,
        chunk: &Chunk,
        rows: &[usize],
        mut happened: impl FnMut(usize, Event) -> Result<()>,
    ) -> Result<()> {
        let mut has_refused = false;
        let mut tell = |row, event| {
            has_refused |= matches!(event, Event::Refused(_));
            happened(row, event)
        };
        match &mut self.method {
            Method::Append(statements, transfer) => {
                let rest = transfer.as_mut().map_or(Ok(rows), |it| it.insert(chunk, rows))?;
                statements.insert(chunk, rest, &mut tell)?;
            }
            Method::Merge(merge, refusals) => {
                merge.write(chunk, rows, |row, error| {
                    tell(row, Event::Refused(refusals.describe(&error, chunk, row)))
                })?;
            }
            Method::Upsert(statements) => {
                for &row in rows {
                    let found = statements.find(chunk, row)?;
                    statements.write_one(found, chunk, row, &mut tell)?;
                }
            }
            Method::Complete(statements, keeper) => {
                with_large_stack(|| statements.complete_and_write(keeper, chunk, rows, &mut tell))?;
            }
        }
        if has_refused { sequences::catch_up_after(self.transaction, self.table, self.change) } else { Ok(()) }
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        if let Method::Complete(_, keeper) = &mut self.method { keeper.finish() } else { Ok(()) }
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
                let finding = Finding::new(row, Effect::Wrong, "Newer row with this key");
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

fn takes_bulk_inserts(transaction: &Transaction, table: &Table) -> Result<bool> {
    let sql = "SELECT NOT EXISTS (SELECT 1 FROM pragma_foreign_key_list(?1, 'main'))
                  AND EXISTS (SELECT 1 FROM pragma_table_list(?1) WHERE schema = 'main' AND type = 'table' AND NOT strict)";
    // While a key is broken, SQLite searches the children for each new row. Only single inserts get an index for that.
    Ok(transaction.query_row(sql, [&table.name], |row| row.get(0))?
        && !table.has_triggers(transaction)?
        && !transaction.has_broken_keys())
}
