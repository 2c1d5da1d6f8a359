//! The counters of `IDENTITY` columns and sequences. A rollback spares them, so they are stored only at the end.

use foldhash::HashMap;
use rusqlite::OptionalExtension;

use super::session::Session;
use super::{Machine, Run};
use crate::database::Transaction;
use crate::error::Result;
use crate::names::sql_name;
use crate::tsql::Fault;
use crate::tsql::design::Sequence;
use crate::tsql::schema::{Identity, Storage, Table};
use crate::warehouse::books::counters;

#[derive(Clone, Default)]
pub(super) struct Counters {
    /// By a table's `sql_name`, or a sequence's stored name.
    known: HashMap<String, Counter>,
    resets: u64,
}

#[derive(Clone, Default)]
pub(super) struct Counter {
    pub(super) next: i128,
    /// Whether it has given no value since it was made or emptied.
    pub(super) is_unused: bool,
    last: Option<i64>,
    step: i64,
    sequence: Option<Sequence>,
    /// Unless its table is temporary.
    stored_name: Option<String>,
    is_changed: bool,
    /// An unused counter is stored only if it has left its seed.
    is_reseeded: bool,
    /// Which reset it comes from, or 0.
    reset: u64,
}

impl Counter {
    fn at(next: i128, step: i64, is_unused: bool, stored_name: Option<&str>) -> Self {
        Self { next, step, is_unused, stored_name: stored_name.map(str::to_owned), ..Self::default() }
    }

    /// The last value that it gave, or else its first.
    pub(super) fn current(&self) -> i128 {
        if self.is_unused { self.next } else { self.next - i128::from(self.step) }
    }

    fn give(&mut self, value: i64) -> i64 {
        self.next = i128::from(value) + i128::from(self.step);
        (self.last, self.is_unused, self.is_changed) = (Some(value), false, true);
        value
    }

    /// Moves on, if it has not yet passed a value that is in use.
    fn pass(&mut self, value: i64) {
        let ahead = i128::from(value) - self.current();
        if ahead.signum() == self.step.signum().into() || (ahead == 0 && self.is_unused) {
            (self.next, self.is_unused, self.is_changed) = (i128::from(value) + i128::from(self.step), false, true);
        }
    }
}

impl Counters {
    /// Unlike the giving of values, `CREATE`, `TRUNCATE` and reseeding are rolled back.
    pub(super) fn take_back_resets(&mut self, earlier: &Self) {
        self.known.retain(|key, counter| {
            counter.reset <= earlier.resets || earlier.known.get(key).map(|old| counter.clone_from(old)).is_some()
        });
    }

    fn reset(&mut self, key: &str, counter: Counter) {
        self.resets += 1;
        self.known.insert(key.to_owned(), Counter { reset: self.resets, is_changed: true, ..counter });
    }
}

fn stored_name(table: &Table) -> Option<&str> {
    (table.storage != Storage::Temporary).then_some(&table.name)
}

impl Machine<'_> {
    fn stored_counter(&self, name: Option<&str>, start: i64, step: i64) -> Run<Counter> {
        let stored = name.map(|name| counters::next(self.connection, name)).transpose()?.flatten();
        // A counter that ran past 64 bits was stored as the last number within them.
        let is_spent = stored == Some(if step > 0 { i64::MAX } else { i64::MIN });
        let next = i128::from(stored.unwrap_or(start)) + i128::from(if is_spent { step } else { 0 });
        Ok(Counter::at(next, step, stored.is_none(), name))
    }

    /// The identity value in the table's rows that is furthest along.
    pub(super) fn furthest_identity(&self, table: &Table) -> Run<Option<i64>> {
        let Some((column, identity)) = table.identity() else { return Ok(None) };
        let furthest = if identity.step > 0 { "max" } else { "min" };
        let sql = format!("SELECT CAST({furthest}({}) AS INTEGER) FROM {}", sql_name(column), table.sql_name);
        Ok(self.connection.query_row(&sql, [], |row| row.get(0))?)
    }

    /// Before a statement that may call `next_identity` for the table.
    pub(super) fn load_identity(&self, table: &Table) -> Run<()> {
        let Some((_, Identity { seed, step })) = table.identity() else { return Ok(()) };
        if self.session.state().counters.known.contains_key(&table.sql_name) {
            return Ok(());
        }
        let mut counter = self.stored_counter(stored_name(table), seed, step)?;
        if let Some(name) = stored_name(table) {
            // Other writers, and undo, add rows without a word to the counter.
            let sql = "SELECT CAST(seq AS INTEGER) FROM main.sqlite_sequence WHERE name = ?1 AND seq > 0";
            let given = self.connection.query_row(sql, [name], |row| row.get(0)).optional()?;
            self.furthest_identity(table)?.into_iter().chain(given).for_each(|value| counter.pass(value));
        }
        self.session.state().counters.known.insert(table.sql_name.clone(), counter);
        Ok(())
    }

    pub(super) fn identity_counter(&self, table: &Table) -> Run<Option<Counter>> {
        self.load_identity(table)?;
        Ok(table.identity().and(self.session.state().counters.known.get(&table.sql_name).cloned()))
    }

    /// Called for each row, from inside the running statement. The translator checks the type's range.
    pub(super) fn next_identity(&self, table: &Table) -> Run<i64> {
        let mut state = self.session.state();
        let counter = state.counters.known.get_mut(&table.sql_name);
        let value = counter.and_then(|counter| i64::try_from(counter.next).ok().map(|value| counter.give(value)));
        value.ok_or_else(|| Fault::run(8115, format!("the identity of {} has run out", table.name)).into())
    }

    /// The last value that `next_identity` gave.
    pub(super) fn last_identity(&self, table: &Table) -> Option<i64> {
        self.session.state().counters.known.get(&table.sql_name)?.last
    }

    /// After an insert under `IDENTITY_INSERT` of values from `least` to `most`.
    pub(super) fn pass_identity(&self, table: &Table, least: i64, most: i64) -> Run<()> {
        self.load_identity(table)?;
        if let Some(counter) = self.session.state().counters.known.get_mut(&table.sql_name) {
            counter.pass(if counter.step > 0 { most } else { least });
        }
        Ok(())
    }

    /// Moves the counter past all values that the table's rows have.
    pub(super) fn pass_identities_in(&self, table: &Table) -> Run<()> {
        self.furthest_identity(table)?.map_or(Ok(()), |last| self.pass_identity(table, last, last))
    }

    /// Starts a table variable's counter afresh.
    pub(super) fn forget_identity(&self, table: &Table) {
        self.session.state().counters.known.remove(&table.sql_name);
    }

    /// Takes a table's counter back to its seed.
    pub(super) fn restart_identity(&self, table: &Table) {
        if let Some((_, identity)) = table.identity() {
            self.set_identity(table, identity.seed.into(), true);
        }
    }

    pub(super) fn set_identity(&self, table: &Table, next: i128, is_unused: bool) {
        if let Some((_, identity)) = table.identity() {
            let counter = Counter::at(next, identity.step, is_unused, stored_name(table));
            let is_reseeded = next != identity.seed.into();
            self.session.state().counters.reset(&table.sql_name, Counter { is_reseeded, ..counter });
        }
    }

    pub(super) fn restart_sequence(&self, name: &str, sequence: Sequence) {
        let counter = Counter::at(sequence.start.into(), sequence.step, true, Some(name));
        self.session.state().counters.reset(name, Counter { sequence: Some(sequence), ..counter });
    }

    pub(super) fn sequence_counter(&self, name: &str) -> Run<Counter> {
        if let Some(counter) = self.session.state().counters.known.get(name) {
            return Ok(counter.clone());
        }
        let sequence = self.sequence(name)?;
        let counter =
            Counter { sequence: Some(sequence), ..self.stored_counter(Some(name), sequence.start, sequence.step)? };
        self.session.state().counters.known.insert(name.to_owned(), counter.clone());
        Ok(counter)
    }

    /// `NEXT VALUE FOR`, by the sequence's stored name, from inside the running statement.
    pub(super) fn next_value(&self, sequence: &str) -> Run<i64> {
        if !self.session.state().counters.known.contains_key(sequence) {
            self.sequence_counter(sequence)?;
        }
        let mut state = self.session.state();
        state.catalog.forget_sequence_values();
        let counter = state.counters.known.get_mut(sequence);
        let value = counter.and_then(|it| it.sequence?.value_at(it.next).map(|value| it.give(value)));
        value.ok_or_else(|| Fault::run(11728, format!("the sequence {sequence} has reached its limit")).into())
    }
}

impl Session {
    /// At the end of a batch that has gone well.
    pub(super) fn store_counters(&self, transaction: &Transaction) -> Result<()> {
        let mut known: Vec<Counter> = self.state().counters.known.values().cloned().collect();
        // Two spellings of a name share a row, and the later one is the truth.
        known.sort_by_key(|counter| counter.reset);
        for counter in known.iter().filter(|counter| counter.is_changed) {
            let Some(name) = &counter.stored_name else { continue };
            let next = i64::try_from(counter.next).unwrap_or(if counter.step > 0 { i64::MAX } else { i64::MIN });
            counters::set_next(transaction, name, Some(next).filter(|_| !counter.is_unused || counter.is_reseeded))?;
            if counter.sequence.is_none() {
                // So that other writers go on from the same place.
                let sql = "UPDATE main.sqlite_sequence SET seq = max(?2 - 1, 0) WHERE name = ?1";
                transaction.write(sql, (name, next))?;
            }
        }
        Ok(())
    }
}
