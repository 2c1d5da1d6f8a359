//! Settles what becomes of every row of a source: inserted, updated, held or skipped.

use std::collections::BTreeMap;

use super::corrections::{Corrections, RowRole};
use super::summary::{self, HELD};
use super::writer::{Event, Writer};
use super::{Chunk, Effect, Finding, LoadInput};
use crate::error::Result;
use crate::mapping::{MaxRejected, OnError};
use crate::unit::Unit;
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::warehouse::books::dq_failures::FailureLog;
use crate::warehouse::books::held_rows::{HeldForm, Holder};
use crate::warehouse::books::later_actions::{self, LaterAction};
use crate::warehouse::books::ledger::Action;
use crate::wording::count;

/// How much going wrong a load puts up with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) on_error: Option<OnError>,
    pub(crate) max_rejected: Option<MaxRejected>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Inserted,
    Updated,
    Held,
    Skipped,
}

/// Takes the chunks of one input.
pub(super) struct Outcomes<'a, 't> {
    pub(super) table: &'a str,
    pub(super) policy: Policy,
    pub(super) writer: Writer<'a, 't>,
    pub(super) holder: Holder<'a>,
    pub(super) failures: FailureLog<'a>,
    /// The field whose value `dq_failures` shows.
    pub(super) dq_key_field: Option<usize>,
    pub(super) is_replay: bool,
    pub(super) corrections: Option<Corrections<'a>>,
    /// How many rows the batch had added to the table before this input.
    pub(super) inserted_before: u64,
    pub(super) tallies: Tallies,
}

/// What is recorded once the input has ended.
#[derive(Default)]
pub(super) struct Tallies {
    inserted: u64,
    /// How many updated rows had each `_audit_id`.
    updated_owners: BTreeMap<Option<i64>, i64>,
    /// How many rows that each earlier batch held were released or corrected.
    released: BTreeMap<i64, u64>,
    corrected: BTreeMap<i64, u64>,
    /// For each warning, its count and first place.
    warnings: BTreeMap<String, (u64, u64)>,
}

impl Outcomes<'_, '_> {
    pub(super) fn settle(&mut self, batch: &mut Batch<'_>, input: &LoadInput, chunk: &mut Chunk) -> Result<()> {
        batch.report.rows.read += chunk.len() as u64;
        let roles = self.corrections.as_mut().map(|it| it.resolve(input, chunk)).transpose()?.unwrap_or_default();
        let role = |row: usize| roles.get(row).copied().unwrap_or(RowRole::New);
        let mut outcomes = vec![Outcome::Inserted; chunk.len()];
        for (row, role) in roles.iter().enumerate() {
            if let RowRole::Skip(why) = role {
                summary::skip(batch, why);
                outcomes[row] = Outcome::Skipped;
            }
        }
        for finding in chunk.findings.iter().filter(|finding| finding.holds()) {
            if outcomes[finding.row] != Outcome::Skipped {
                self.policy.check(finding, role(finding.row), input, chunk)?;
                outcomes[finding.row] = Outcome::Held;
            }
        }
        self.write(batch, input, chunk, &mut outcomes, &role)?;
        let inserted = chunk.hashes.iter().zip(&outcomes).filter(|(_, outcome)| **outcome == Outcome::Inserted);
        if let Some(recorder) = &mut batch.recorder {
            recorder.inserted(self.table, inserted.map(|(hash, _)| *hash))?;
        }
        for (row, (outcome, role)) in outcomes.iter().zip(&roles).enumerate() {
            if let (Some(corrections), RowRole::Held(id)) = (&mut self.corrections, role) {
                let checked = corrections.losses.check(input, chunk, row, *id, *outcome == Outcome::Inserted);
                checked.map_err(|error| error.at(input.reading.unit(), chunk.block.places[row]))?;
            }
        }

        for (findings, form) in chunk.found() {
            match outcomes[findings[0].row] {
                Outcome::Held => self.hold(batch, chunk, findings, form, role(findings[0].row))?,
                Outcome::Inserted | Outcome::Updated => self.count_warnings(findings, form.place),
                Outcome::Skipped => {}
            }
        }
        self.release(&outcomes, &roles)?;
        let [inserted, updated] = [Outcome::Inserted, Outcome::Updated]
            .map(|it| outcomes.iter().filter(|outcome| **outcome == it).count() as u64);
        let untold = self.writer.take_untold_updates();
        for owners in untold.chunk_by(PartialEq::eq) {
            *self.tallies.updated_owners.entry(owners[0]).or_default() += owners.len() as i64;
        }
        let (inserted, updated) = (inserted - untold.len() as u64, updated + untold.len() as u64);
        self.tallies.inserted += inserted;
        batch.report.rows.inserted += inserted;
        batch.report.rows.updated += updated;
        // A share can only be judged at the end.
        summary::check_limit(batch, self.policy.max_rejected.filter(|limit| matches!(limit, MaxRejected::Rows(_))))
    }

    /// Writes the rows that nothing has stopped so far. The table may still refuse some.
    fn write(
        &mut self,
        batch: &mut Batch<'_>,
        input: &LoadInput,
        chunk: &mut Chunk,
        outcomes: &mut [Outcome],
        role: &dyn Fn(usize) -> RowRole,
    ) -> Result<()> {
        let mut rows = Vec::with_capacity(outcomes.len());
        rows.extend((0..outcomes.len()).filter(|row| outcomes[*row] == Outcome::Inserted));
        let mut refusals = Vec::new();
        self.writer.write(chunk, &rows, |row, event| {
            outcomes[row] = match event {
                Event::Ignored => {
                    summary::skip(batch, "rows that a trigger left out");
                    Outcome::Skipped
                }
                Event::Updated(owner) => {
                    *self.tallies.updated_owners.entry(owner).or_default() += 1;
                    Outcome::Updated
                }
                Event::Refused(finding) => {
                    self.policy.check(&finding, role(row), input, chunk)?;
                    refusals.push(finding);
                    Outcome::Held
                }
            };
            Ok(())
        })?;
        if !refusals.is_empty() {
            chunk.findings.append(&mut refusals);
            chunk.settle_findings(input);
        }
        Ok(())
    }

    fn hold(
        &mut self,
        batch: &mut Batch<'_>,
        chunk: &Chunk,
        findings: &[Finding],
        form: HeldForm<'_>,
        role: RowRole,
    ) -> Result<()> {
        let counts = &mut batch.report.rows;
        *(if findings.iter().any(Finding::is_failure) { &mut counts.rejected } else { &mut counts.unmatched }) += 1;
        for finding in findings.iter().filter(|finding| finding.holds()) {
            batch.tally(HELD, &finding.reason, 1);
        }
        let id = match role {
            RowRole::Held(id) if self.holder.hold_again(id, form)? => id,
            RowRole::Held(_) => return Ok(()),
            _ => self.holder.hold(form)?,
        };
        let key = self.dq_key_field.map_or(Cell::Null, |field| chunk.value(findings[0].row, field));
        for finding in findings.iter().filter(|finding| finding.is_failure()) {
            if role == RowRole::New || !self.failures.has(id, &finding.reason)? {
                self.failures.add(id, key, &finding.reason)?;
            }
        }
        if role != RowRole::New && !self.is_replay {
            self.count_for_first_holder(id, LaterAction::Corrected)?;
        }
        Ok(())
    }

    /// Ends the holding of those written rows that stand for held ones.
    fn release(&mut self, outcomes: &[Outcome], roles: &[RowRole]) -> Result<()> {
        let (mut position, mut released) = (self.inserted_before + self.tallies.inserted, Vec::new());
        for (outcome, role) in outcomes.iter().zip(roles) {
            if let (Outcome::Inserted | Outcome::Updated, RowRole::Held(id)) = (outcome, role) {
                self.count_for_first_holder(*id, LaterAction::Released)?;
                released.push((*id, (*outcome == Outcome::Inserted).then_some(position)));
            }
            position += u64::from(*outcome == Outcome::Inserted);
        }
        self.holder.release(&released)
    }

    fn count_warnings(&mut self, findings: &[Finding], place: u64) {
        for finding in findings {
            match self.tallies.warnings.get_mut(&*finding.reason) {
                Some((rows, _)) => *rows += 1,
                None => drop(self.tallies.warnings.insert(finding.reason.to_string(), (1, place))),
            }
        }
    }

    fn count_for_first_holder(&mut self, held_id: i64, action: LaterAction) -> Result<()> {
        if let Some(source) = self.corrections.as_mut().map_or(Ok(None), |it| it.source_of(held_id))? {
            let Tallies { released, corrected, .. } = &mut self.tallies;
            let counts = if action == LaterAction::Released { released } else { corrected };
            *counts.entry(source.audit_id).or_default() += 1;
        }
        Ok(())
    }
}

impl Tallies {
    /// `table` is `None` where it has no `_audit_id`, so that the ledger cannot follow its rows.
    pub(super) fn record(&self, batch: &Batch<'_>, table: Option<&str>) -> Result<()> {
        if let Some(table) = table {
            batch.ledger().record_inserted(table, self.inserted)?;
            for (owner, rows) in &self.updated_owners {
                batch.ledger().record(table, batch.id, Action::Updated, *rows)?;
                owner.map_or(Ok(()), |owner| batch.ledger().record(table, owner, Action::Updated, -rows))?;
            }
        }
        for (action, counts) in [(LaterAction::Released, &self.released), (LaterAction::Corrected, &self.corrected)] {
            for (&earlier, &rows) in counts {
                later_actions::record(batch.transaction, earlier, batch.id, action, Some(rows))?;
            }
        }
        Ok(())
    }

    pub(super) fn warnings(&self, unit: Unit) -> impl Iterator<Item = String> {
        let warnings = self.warnings.iter();
        warnings
            .map(move |(reason, (rows, first))| format!("{}, first on {unit} {first}: {reason}", count(*rows, "row")))
    }
}

impl Policy {
    /// Fails unless the finding's row may be held. One that is held already may always stay so.
    fn check(self, finding: &Finding, role: RowRole, input: &LoadInput, chunk: &Chunk) -> Result<()> {
        let way_out = match (finding.effect, role) {
            (Effect::Fatal, _) if input.is_replay() => {
                "Correct the row with `stockroom rejects --output`, or discard it."
            }
            (Effect::Fatal, _) => "Correct the row, and load the file again.",
            (Effect::Wrong, RowRole::New) if self.on_error != Some(OnError::Reject) => {
                "To hold such rows and load the rest, use --on-error reject."
            }
            _ => return Ok(()),
        };
        Err(input.error_of(finding, chunk).further_remedy(way_out))
    }
}
