//! Settles the fate of every row of a source: inserted, updated, held or skipped.

use std::collections::BTreeMap;

use super::claims::{Claim, Claims};
use super::feed::HeldIds;
use super::held::{Holder, is_failure};
use super::outcome::{self, HELD};
use super::rules::Screen;
use super::writer::{Event, Writer, missing_value};
use super::{Chunk, Feed, Finding, MaxRejected, OnError, Target, Verdict, built_in, sources, stream};
use crate::error::{Error, Result};
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::warehouse::ledger::Action;
use crate::wording::count;

/// How much going wrong a load puts up with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) on_error: Option<OnError>,
    pub(crate) max_rejected: Option<MaxRejected>,
}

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
        let is_replay = feed.held_ids.is_some_and(|(_, ids)| ids == HeldIds::Replay);
        let source_id =
            (!is_replay).then(|| sources::add(connection, batch.id, self.target, &feed.name)).transpose()?;
        let columns = self.columns(feed);
        let transaction_field = columns.iter().position(|name| name.eq_ignore_ascii_case("Transaction_ID"));
        let transaction_field = transaction_field.filter(|_| built_in::is_sales_table(&table.name));
        let mut run = Run {
            policy: self.policy,
            writer: Writer::new(connection, table, &columns, batch.id, feed.reading.upsert)
                .map_err(|it| it.in_file(&feed.name))?,
            holder: Holder::new(batch, &table.name, source_id, transaction_field)?,
            claims: Claims::of(connection, batch.id, self.target, feed)?,
            position: batch.rows_inserted_into(&table.name)?,
            updated_owners: BTreeMap::new(),
            sequels: BTreeMap::new(),
            warnings: BTreeMap::new(),
        };
        let (first_held_id, before) = (run.holder.next_id, batch.report.rows);
        let streamed = self.stream((batch.warehouse, connection), feed, tap, &mut |feed, chunk| {
            tap.take(batch, chunk)?;
            if let Some(screen) = &mut screen {
                screen.judge(chunk)?;
            }
            run.take(batch, feed, chunk)
        })?;
        run.holder.flush()?;

        if table.has_audit_id {
            batch.record_inserted(&table.name, batch.report.rows.inserted - before.inserted)?;
            for (owner, rows) in run.updated_owners {
                batch.record(&table.name, batch.id, Action::Updated, rows)?;
                owner.map_or(Ok(()), |owner| batch.record(&table.name, owner, Action::Updated, -rows))?;
            }
        }
        for ((earlier, action), rows) in run.sequels {
            batch.record_sequel(earlier, action, Some(rows))?;
        }
        if let Some(source_id) = source_id {
            for (column, settled) in feed.reading.columns.iter_mut().zip(streamed.settled) {
                column.conventions = settled;
            }
            sources::complete(connection, source_id, &feed.reading, first_held_id..run.holder.next_id)?;
        }
        let mut remarks = streamed.remarks;
        let unit = feed.reading.unit();
        let warning = |(reason, (rows, first)): (String, (u64, u64))| {
            format!("{}, first on {unit} {first}: {reason}", count(rows, "row"))
        };
        remarks.warnings.extend(run.warnings.into_iter().map(warning));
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

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fate {
    Inserted,
    Updated,
    Held,
    Skipped(&'static str),
}

/// The state of loading one feed.
struct Run<'a> {
    policy: Policy,
    writer: Writer<'a>,
    holder: Holder<'a>,
    claims: Option<Claims<'a>>,
    /// How many rows the batch has added to the table.
    position: u64,
    /// How many updated rows had each `_audit_id`.
    updated_owners: BTreeMap<Option<i64>, i64>,
    /// How many rows that each earlier batch held were released or corrected.
    sequels: BTreeMap<(i64, &'static str), i64>,
    /// For each warning, its count and first place.
    warnings: BTreeMap<String, (u64, u64)>,
}

impl Run<'_> {
    fn take(&mut self, batch: &mut Batch<'_>, feed: &Feed, chunk: &mut Chunk) -> Result<()> {
        batch.report.rows.read += chunk.len() as u64;
        let claims = self.claims.as_ref().map(|claims| claims.resolve(feed, chunk)).transpose()?.unwrap_or_default();
        let claim = |row: usize| claims.get(row).copied().unwrap_or(Claim::None);
        let mut fates = vec![Fate::Inserted; chunk.len()];
        for (row, claim) in claims.iter().enumerate() {
            if let Claim::Skip(why) = claim {
                fates[row] = Fate::Skipped(why);
            }
        }
        chunk.findings.retain(|finding| fates[finding.row] == Fate::Inserted);
        let policy = self.policy;
        for finding in chunk.findings.iter().filter(|finding| finding.holds()) {
            policy.check(finding, claim(finding.row), feed, chunk)?;
            fates[finding.row] = Fate::Held;
        }

        let rows: Vec<usize> = (0..chunk.len()).filter(|row| fates[*row] == Fate::Inserted).collect();
        let mut refusals = Vec::new();
        self.writer.write(chunk, &rows, |row, event| {
            fates[row] = match event {
                Event::Ignored => Fate::Skipped("rows that a trigger left out"),
                Event::Updated(owner) => {
                    *self.updated_owners.entry(owner).or_default() += 1;
                    Fate::Updated
                }
                Event::Refused(finding) => {
                    policy.check(&finding, claim(row), feed, chunk)?;
                    refusals.push(finding);
                    Fate::Held
                }
            };
            Ok(())
        })?;
        if !refusals.is_empty() {
            chunk.findings.append(&mut refusals);
            chunk.sort_findings();
        }

        for findings in chunk.findings.chunk_by(|a, b| a.row == b.row) {
            match fates[findings[0].row] {
                Fate::Held => self.hold(batch, feed, chunk, findings, claim(findings[0].row))?,
                Fate::Inserted | Fate::Updated => self.count_warnings(chunk, findings),
                Fate::Skipped(_) => {}
            }
        }
        for (row, fate) in fates.into_iter().enumerate() {
            self.count_and_release(batch, fate, claim(row))?;
        }
        // A share can only be judged at the end.
        outcome::check_limit(batch, policy.max_rejected.filter(|limit| matches!(limit, MaxRejected::Rows(_))))
    }

    fn hold(
        &mut self,
        batch: &mut Batch<'_>,
        feed: &Feed,
        chunk: &Chunk,
        findings: &[Finding],
        claim: Claim,
    ) -> Result<()> {
        let counts = &mut batch.report.rows;
        *(if findings.iter().any(is_failure) { &mut counts.rejected } else { &mut counts.unmatched }) += 1;
        for finding in findings.iter().filter(|finding| finding.holds()) {
            batch.tally(HELD, &finding.reason, 1);
        }
        match claim {
            Claim::Held(id) => {
                if self.holder.hold_again(id, feed, chunk, findings)? {
                    self.count_sequel(id, "corrected");
                }
                Ok(())
            }
            _ => self.holder.hold(feed, chunk, findings),
        }
    }

    fn count_warnings(&mut self, chunk: &Chunk, findings: &[Finding]) {
        for finding in findings {
            match self.warnings.get_mut(&*finding.reason) {
                Some((rows, _)) => *rows += 1,
                None => drop(self.warnings.insert(finding.reason.to_string(), (1, chunk.block.places[finding.row]))),
            }
        }
    }

    #[inline]
    fn count_and_release(&mut self, batch: &mut Batch<'_>, fate: Fate, claim: Claim) -> Result<()> {
        let position = match fate {
            Fate::Held => return Ok(()),
            Fate::Skipped(why) => {
                outcome::skip(batch, why);
                return Ok(());
            }
            Fate::Updated => {
                batch.report.rows.updated += 1;
                None
            }
            Fate::Inserted => {
                batch.report.rows.inserted += 1;
                self.position += 1;
                Some(self.position - 1)
            }
        };
        let Claim::Held(id) = claim else { return Ok(()) };
        self.count_sequel(id, "released");
        self.holder.release(id, position)
    }

    fn count_sequel(&mut self, held_id: i64, action: &'static str) {
        if let Some(source) = self.claims.as_ref().and_then(|claims| claims.source_of(held_id)) {
            *self.sequels.entry((source.audit_id, action)).or_default() += 1;
        }
    }
}

impl Policy {
    /// Fails unless the finding's row may be held. One that is held already may always stay so.
    fn check(self, finding: &Finding, claim: Claim, feed: &Feed, chunk: &Chunk) -> Result<()> {
        let may_hold = self.on_error == Some(OnError::Reject) || claim != Claim::None;
        match finding.verdict {
            Verdict::Fatal => Err(finding.to_error(feed, chunk, "Correct the row, and load the file again.")),
            Verdict::Wrong if !may_hold => {
                Err(finding.to_error(feed, chunk, "To hold such rows and load the rest, use --on-error reject."))
            }
            _ => Ok(()),
        }
    }
}

impl Finding {
    /// `way_out` follows the finding's own remedy.
    pub(crate) fn to_error(&self, feed: &Feed, chunk: &Chunk, way_out: &str) -> Error {
        let detail = self.detail.as_deref();
        let mut error = Error::input(detail.map_or(&*self.reason, |detail| &detail.problem))
            .at(feed.reading.unit(), chunk.block.places[self.row])
            .remedy(
                detail
                    .and_then(|it| it.remedy.as_ref())
                    .map_or(way_out.to_owned(), |remedy| format!("{remedy} {way_out}")),
            );
        if let Some(column) = detail.and_then(|detail| feed.reading.columns.get(detail.field?)) {
            error = error.in_column(column.label());
        }
        error
    }
}
