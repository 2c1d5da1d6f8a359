//! Settles the fate of every row of a source: inserted, updated, held or skipped.

use std::collections::BTreeMap;

use super::claims::{Claim, Claims};
use super::held::{Holder, is_failure};
use super::held_form::HeldForm;
use super::outcome::{self, HELD};
use super::writer::{Event, Writer};
use super::{Chunk, Feed, Finding, MaxRejected, OnError, Verdict};
use crate::error::{Error, Result};
use crate::warehouse::Batch;
use crate::warehouse::ledger::Action;
use crate::wording::count;

/// How much going wrong a load puts up with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) on_error: Option<OnError>,
    pub(crate) max_rejected: Option<MaxRejected>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fate {
    Inserted,
    Updated,
    Held,
    Skipped,
}

/// Takes the chunks of one feed.
pub(super) struct Fates<'a> {
    pub(super) policy: Policy,
    pub(super) writer: Writer<'a>,
    pub(super) holder: Holder<'a>,
    pub(super) claims: Option<Claims<'a>>,
    /// How many rows the batch had added to the table before this feed.
    pub(super) inserted_before: u64,
    pub(super) tallies: Tallies,
}

/// What is recorded once the feed has ended.
#[derive(Default)]
pub(super) struct Tallies {
    inserted: u64,
    /// How many updated rows had each `_audit_id`.
    updated_owners: BTreeMap<Option<i64>, i64>,
    /// How many rows that each earlier batch held were released or corrected.
    sequels: BTreeMap<(i64, &'static str), i64>,
    /// For each warning, its count and first place.
    warnings: BTreeMap<String, (u64, u64)>,
}

impl Fates<'_> {
    pub(super) fn settle(&mut self, batch: &mut Batch<'_>, feed: &Feed, chunk: &mut Chunk) -> Result<()> {
        batch.report.rows.read += chunk.len() as u64;
        let claims = self.claims.as_ref().map(|claims| claims.resolve(feed, chunk)).transpose()?.unwrap_or_default();
        let claim = |row: usize| claims.get(row).copied().unwrap_or(Claim::None);
        let mut fates = vec![Fate::Inserted; chunk.len()];
        for (row, claim) in claims.iter().enumerate() {
            if let Claim::Skip(why) = claim {
                outcome::skip(batch, why);
                fates[row] = Fate::Skipped;
            }
        }
        for finding in chunk.findings.iter().filter(|finding| finding.holds()) {
            if fates[finding.row] != Fate::Skipped {
                self.policy.check(finding, claim(finding.row), feed, chunk)?;
                fates[finding.row] = Fate::Held;
            }
        }
        self.write(batch, feed, chunk, &mut fates, &claim)?;

        for (findings, form) in chunk.found() {
            match fates[findings[0].row] {
                Fate::Held => self.hold(batch, chunk, findings, form, claim(findings[0].row))?,
                Fate::Inserted | Fate::Updated => self.count_warnings(findings, form.place),
                Fate::Skipped => {}
            }
        }
        self.release(&fates, &claims)?;
        let [inserted, updated] =
            [Fate::Inserted, Fate::Updated].map(|it| fates.iter().filter(|fate| **fate == it).count() as u64);
        self.tallies.inserted += inserted;
        batch.report.rows.inserted += inserted;
        batch.report.rows.updated += updated;
        // A share can only be judged at the end.
        outcome::check_limit(batch, self.policy.max_rejected.filter(|limit| matches!(limit, MaxRejected::Rows(_))))
    }

    /// Writes the rows that nothing has stopped so far. The table may still refuse some.
    fn write(
        &mut self,
        batch: &mut Batch<'_>,
        feed: &Feed,
        chunk: &mut Chunk,
        fates: &mut [Fate],
        claim: &dyn Fn(usize) -> Claim,
    ) -> Result<()> {
        let mut rows = Vec::with_capacity(fates.len());
        rows.extend((0..fates.len()).filter(|row| fates[*row] == Fate::Inserted));
        let mut refusals = Vec::new();
        self.writer.write(chunk, &rows, |row, event| {
            fates[row] = match event {
                Event::Ignored => {
                    outcome::skip(batch, "rows that a trigger left out");
                    Fate::Skipped
                }
                Event::Updated(owner) => {
                    *self.tallies.updated_owners.entry(owner).or_default() += 1;
                    Fate::Updated
                }
                Event::Refused(finding) => {
                    self.policy.check(&finding, claim(row), feed, chunk)?;
                    refusals.push(finding);
                    Fate::Held
                }
            };
            Ok(())
        })?;
        if !refusals.is_empty() {
            chunk.findings.append(&mut refusals);
            chunk.settle_findings(feed);
        }
        Ok(())
    }

    fn hold(
        &mut self,
        batch: &mut Batch<'_>,
        chunk: &Chunk,
        findings: &[Finding],
        form: HeldForm<'_>,
        claim: Claim,
    ) -> Result<()> {
        let counts = &mut batch.report.rows;
        *(if findings.iter().any(is_failure) { &mut counts.rejected } else { &mut counts.unmatched }) += 1;
        for finding in findings.iter().filter(|finding| finding.holds()) {
            batch.tally(HELD, &finding.reason, 1);
        }
        let Claim::Held(id) = claim else { return self.holder.hold(chunk, findings, form) };
        if self.holder.hold_again(id, chunk, findings, form)? {
            self.count_sequel(id, "corrected");
        }
        Ok(())
    }

    /// Ends the holding of those written rows that stand for held ones.
    fn release(&mut self, fates: &[Fate], claims: &[Claim]) -> Result<()> {
        let mut position = self.inserted_before + self.tallies.inserted;
        for (fate, claim) in fates.iter().zip(claims) {
            if let (Fate::Inserted | Fate::Updated, Claim::Held(id)) = (fate, claim) {
                self.count_sequel(*id, "released");
                self.holder.release(*id, (*fate == Fate::Inserted).then_some(position))?;
            }
            position += u64::from(*fate == Fate::Inserted);
        }
        Ok(())
    }

    fn count_warnings(&mut self, findings: &[Finding], place: u64) {
        for finding in findings {
            match self.tallies.warnings.get_mut(&*finding.reason) {
                Some((rows, _)) => *rows += 1,
                None => drop(self.tallies.warnings.insert(finding.reason.to_string(), (1, place))),
            }
        }
    }

    fn count_sequel(&mut self, held_id: i64, action: &'static str) {
        if let Some(source) = self.claims.as_ref().and_then(|claims| claims.source_of(held_id)) {
            *self.tallies.sequels.entry((source.audit_id, action)).or_default() += 1;
        }
    }
}

impl Tallies {
    /// `table` is `None` where it has no `_audit_id`, so that the ledger cannot follow its rows.
    pub(super) fn record(&self, batch: &Batch<'_>, table: Option<&str>) -> Result<()> {
        if let Some(table) = table {
            batch.record_inserted(table, self.inserted)?;
            for (owner, rows) in &self.updated_owners {
                batch.record(table, batch.id, Action::Updated, *rows)?;
                owner.map_or(Ok(()), |owner| batch.record(table, owner, Action::Updated, -rows))?;
            }
        }
        self.sequels.iter().try_for_each(|((earlier, action), rows)| batch.record_sequel(*earlier, action, Some(*rows)))
    }

    pub(super) fn warnings(&self, unit: &str) -> impl Iterator<Item = String> {
        let warnings = self.warnings.iter();
        warnings
            .map(move |(reason, (rows, first))| format!("{}, first on {unit} {first}: {reason}", count(*rows, "row")))
    }
}

impl Policy {
    /// Fails unless the finding's row may be held. One that is held already may always stay so.
    fn check(self, finding: &Finding, claim: Claim, feed: &Feed, chunk: &Chunk) -> Result<()> {
        let way_out = match (finding.verdict, claim) {
            (Verdict::Fatal, _) if feed.is_replay() => {
                "Correct the row with `stockroom rejects --output`, or discard it."
            }
            (Verdict::Fatal, _) => "Correct the row, and load the file again.",
            (Verdict::Wrong, Claim::None) if self.on_error != Some(OnError::Reject) => {
                "To hold such rows and load the rest, use --on-error reject."
            }
            _ => return Ok(()),
        };
        Err(finding.to_error(feed, chunk).further_remedy(way_out))
    }
}

impl Finding {
    pub(crate) fn to_error(&self, feed: &Feed, chunk: &Chunk) -> Error {
        let detail = self.detail.as_deref();
        let error = Error::input(detail.map_or(&*self.reason, |detail| &detail.problem));
        let error = error.at(feed.reading.unit(), chunk.block.places[self.row]);
        let error = detail.and_then(|detail| detail.remedy.as_ref()).into_iter().fold(error, Error::remedy);
        let column = detail.and_then(|detail| feed.reading.columns.get(detail.field?));
        column.into_iter().fold(error, |error, column| error.in_column(column.label()))
    }
}
