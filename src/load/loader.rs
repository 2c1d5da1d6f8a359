//! Takes sources through a target's step and rules to its table, and keeps the record of each.

use super::claims::Claims;
use super::fates::{Fates, Tallies};
use super::held::Holder;
use super::screen::Screen;
use super::writer::{Writer, missing_value};
use super::{Chunk, Feed, Policy, Target, built_in, outcome, sources, stream};
use crate::error::Result;
use crate::values::Cell;
use crate::warehouse::Batch;

/// Loads sources into one target.
pub(crate) struct Loader<'a> {
    pub(crate) target: &'a Target<'a>,
    pub(crate) policy: Policy,
}

/// Work of the caller's own on each chunk, before its rows are written.
pub(crate) trait Tap: Sync {
    /// Runs on the reading thread.
    fn prepare(&self, _chunk: &mut Chunk) {}

    fn take(&self, _batch: &Batch<'_>, _chunk: &Chunk) -> Result<()> {
        Ok(())
    }
}

impl Tap for () {}

impl Loader<'_> {
    /// Loads feeds that count as one file: the rules see the tables as they were before the first.
    /// Returns the id of the last new source.
    pub(crate) fn load(&self, batch: &mut Batch<'_>, feeds: &mut [Feed], tap: &dyn Tap) -> Result<Option<i64>> {
        if !self.target.table.has_audit_id {
            batch.forbid_undo(&format!("{} has no _audit_id column to tell its rows by", self.target.table.name))?;
        }
        let mut screen = Screen::of(batch.connection, &self.target.table)?;
        if let Some(screen) = &mut screen {
            for feed in feeds.iter_mut() {
                let mut inserter = screen.inserter(&self.columns(feed))?;
                self.stream((batch.warehouse, batch.connection), feed, &(), &mut |_, chunk| {
                    screen.spool(&mut inserter, chunk)
                })?;
            }
            screen.run_rules()?;
        }
        feeds.iter_mut().try_fold(None, |_, feed| self.load_one(batch, feed, screen.as_mut(), tap))
    }

    fn load_one(
        &self,
        batch: &mut Batch<'_>,
        feed: &mut Feed,
        mut screen: Option<&mut Screen<'_>>,
        tap: &dyn Tap,
    ) -> Result<Option<i64>> {
        let (connection, table) = (batch.connection, &self.target.table);
        let source_id =
            (!feed.is_replay()).then(|| sources::add(connection, batch.id, self.target, &feed.name)).transpose()?;
        let columns = self.columns(feed);
        let transaction_field = columns.iter().position(|name| name.eq_ignore_ascii_case("Transaction_ID"));
        let transaction_field = transaction_field.filter(|_| built_in::is_sales_table(&table.name));
        let mut fates = Fates {
            policy: self.policy,
            writer: Writer::new(connection, table, &columns, batch.id, feed).map_err(|it| it.in_file(&feed.name))?,
            holder: Holder::new(batch, &table.name, source_id, transaction_field)?,
            claims: Claims::of(connection, batch.id, self.target, feed)?,
            inserted_before: batch.rows_inserted_into(&table.name)?,
            tallies: Tallies::default(),
        };
        let first_held_id = fates.holder.next_id;
        let streamed = self.stream((batch.warehouse, connection), feed, tap, &mut |feed, chunk| {
            tap.take(batch, chunk)?;
            if let Some(screen) = &mut screen {
                screen.judge(feed, chunk)?;
            }
            fates.settle(batch, feed, chunk)
        })?;
        fates.holder.flush()?;
        fates.tallies.record(batch, table.has_audit_id.then_some(&table.name))?;
        if let Some(source_id) = source_id {
            for (column, settled) in feed.reading.columns.iter_mut().zip(streamed.settled) {
                column.conventions = settled;
            }
            sources::complete(connection, source_id, &feed.reading, first_held_id..fates.holder.next_id)?;
        }
        let mut remarks = streamed.remarks;
        remarks.warnings.extend(fates.tallies.warnings(feed.reading.unit()));
        outcome::add_remarks(batch, &feed.name, remarks);
        Ok(source_id)
    }

    /// The table's columns for a chunk's fields.
    fn columns<'f>(&self, feed: &'f Feed) -> Vec<&'f str> {
        let read = feed.reading.columns.iter().map(|column| column.name.as_str());
        read.chain(self.target.derived_columns().iter().copied()).collect()
    }

    fn stream(
        &self,
        place: (&crate::Warehouse, &rusqlite::Connection),
        feed: &mut Feed,
        tap: &dyn Tap,
        take: &mut dyn FnMut(&Feed, &mut Chunk) -> Result<()>,
    ) -> Result<super::pipeline::Streamed> {
        let is_key = |(_, name): &(usize, String)| self.target.input(name).is_some_and(|input| input.is_key);
        let keys: Vec<(usize, String)> =
            feed.reading.columns.iter().map(|it| it.name.clone()).enumerate().filter(is_key).collect();
        let step = self.target.step;
        let prepare = |chunk: &mut Chunk| {
            tap.prepare(chunk);
            if let Some(step) = step {
                step.apply(chunk);
            }
            for (field, name) in &keys {
                let empty: Vec<usize> =
                    (0..chunk.len()).filter(|row| chunk.value(*row, *field) == Cell::Null).collect();
                chunk.findings.extend(empty.into_iter().map(|row| missing_value(row, *field, name)));
            }
        };
        stream(place, feed, self.target.derived_columns().len(), &prepare, take)
    }
}
