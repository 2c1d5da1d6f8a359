//! Takes sources through a target's transform and rules to its table, and keeps the record of each.

use super::chunk::{Chunk, Finding};
use super::corrections::Corrections;
use super::input::LoadInput;
use super::outcomes::{Outcomes, Policy, Tallies};
use super::pipeline::{Streamed, stream};
use super::rule_check::RuleCheck;
use super::staging::Staging;
use super::summary;
use super::target::Target;
use super::tsql_table::Fits;
use super::writer::Writer;
use crate::database::{Change, Database, Table, TableProfile};
use crate::error::{Error, Result};
use crate::formats::ReadOptions;
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::warehouse::books::dq_failures::FailureLog;
use crate::warehouse::books::held_rows::Holder;
use crate::warehouse::books::{remade_tables, sources, taken_rows};
use crate::warehouse::changes::{Foresight, MergedRows};

/// An index costs about as much as one run of a rule that reads its whole table, and slows the inserts after it.
const RUNS_BEFORE_INDEXING: u64 = 4;

/// Loads sources into one target.
pub(crate) struct Loader<'a> {
    pub(crate) target: &'a Target<'a>,
    policy: Policy,
    /// The change that the batch's recorder is ready for. Getting it ready compiles statements, and files may be many.
    expected: std::cell::Cell<Option<Change>>,
}

impl<'a> Loader<'a> {
    /// For one batch, which makes no other change until the last load.
    pub(crate) fn new(target: &'a Target<'a>, policy: Policy) -> Self {
        Self { target, policy, expected: None.into() }
    }

    /// Loads inputs that count as one file: the rules see the tables as they were before the first.
    /// Returns the id of the last new source.
    pub(crate) fn load(&self, batch: &mut Batch<'_>, inputs: &[LoadInput]) -> Result<Option<i64>> {
        self.load_all(batch, inputs, None)
    }

    /// Loads every row of a staging table, and empties it.
    pub(crate) fn load_staged(&self, batch: &mut Batch<'_>, table: &Table, options: &ReadOptions) -> Result<()> {
        let columns: Vec<_> = self.target.columns.iter().map(|column| (column.name.as_str(), column.kind)).collect();
        remade_tables::before_load(batch.transaction, &table.name)?;
        let staging = Staging::new(table);
        self.load_all(batch, &[LoadInput::of_table(table, &columns, options)?], Some(&staging))?;
        staging.empty(batch)
    }

    fn load_all(
        &self,
        batch: &mut Batch<'_>,
        inputs: &[LoadInput],
        staging: Option<&Staging<'_>>,
    ) -> Result<Option<i64>> {
        if !self.target.table.has_audit_id {
            batch.go_beyond_ledger(format!("{} has no _audit_id column to tell its rows by", self.target.table.name));
        }
        let mut rules = RuleCheck::of(batch.transaction, &self.target.table)?;
        if let Some(rules) = &mut rules {
            for input in inputs {
                let mut inserter = rules.inserter(&self.columns(input))?;
                self.stream(batch.transaction, input, None, None, &mut |chunk| rules.spool(&mut inserter, chunk))?;
            }
            let runs = batch.rule_runs.entry(self.target.table.name.clone()).or_default();
            *runs += 1;
            if *runs == RUNS_BEFORE_INDEXING {
                rules.index_what_rules_read()?;
            }
            rules.run_rules()?;
        }
        inputs.iter().try_fold(None, |_, input| self.load_one(batch, input, rules.as_mut(), staging))
    }

    fn load_one(
        &self,
        batch: &mut Batch<'_>,
        input: &LoadInput,
        mut rules: Option<&mut RuleCheck<'_>>,
        staging: Option<&Staging<'_>>,
    ) -> Result<Option<i64>> {
        let (transaction, table, columns) = (batch.transaction, &self.target.table, self.columns(input));
        let add_source = || sources::add(transaction, batch.id, &table.name, self.target.route(), &input.name);
        let source_id = (!input.is_replay()).then(add_source).transpose()?;
        let in_file = |error: Error| error.in_file(&input.name);
        let dq_key = TableProfile::of(transaction, &table.name)?.dq_key;
        let plan = Writer::plan_merge(transaction, self.target, &columns, input).map_err(in_file)?;
        let merged_rows = self.tell_recorder(batch, input.change(), plan.is_some())?;
        let merging = plan.map(|plan| (plan, merged_rows));
        let mut outcomes = Outcomes {
            table: &table.name,
            policy: self.policy,
            writer: Writer::new(transaction, self.target, &columns, batch.id, input, merging).map_err(in_file)?,
            holder: Holder::new(transaction, batch.id, source_id)?,
            failures: FailureLog::new(transaction, batch.report, &table.name)?,
            dq_key_field: dq_key.and_then(|key| columns.iter().position(|name| name.eq_ignore_ascii_case(key))),
            is_replay: input.is_replay(),
            corrections: Corrections::of(transaction, batch.id, self.target, input),
            inserted_before: batch.ledger().rows_inserted(Some(&table.name))?,
            tallies: Tallies::default(),
        };
        let first_held_id = outcomes.holder.next_id;
        let is_plain = !input.reading.upsert && !outcomes.writer.completes_rows();
        let foresight = batch.recorder.as_mut().map(|it| it.foresight(table, &columns, is_plain));
        let foresight = foresight.transpose()?.flatten();
        let Streamed { mut remarks, settled } =
            self.stream(transaction, input, staging, foresight.as_ref(), &mut |chunk| {
                if staging.is_some() {
                    taken_rows::store(transaction, batch.id, chunk.block.places[0].cast_signed(), &chunk.taken)?;
                }
                rules.iter_mut().try_for_each(|rules| rules.judge(input, chunk))?;
                outcomes.settle(batch, input, chunk)
            })?;
        outcomes.writer.finish()?;
        outcomes.holder.flush()?;
        outcomes.failures.flush()?;
        outcomes.tallies.record(batch, table.has_audit_id.then_some(&table.name))?;
        if let Some(source_id) = source_id {
            let mut reading = input.reading.clone();
            reading.columns.iter_mut().zip(settled).for_each(|(column, settled)| column.conventions = settled);
            sources::complete(transaction, source_id, &reading, first_held_id..outcomes.holder.next_id)?;
        }
        remarks.warnings.extend(outcomes.tallies.warnings(input.reading.unit()));
        summary::add_remarks(batch, &input.name, remarks);
        Ok(source_id)
    }

    /// Gets any recorder ready for an input. One that `merges` must run its statements through the result.
    fn tell_recorder<'t>(&self, batch: &mut Batch<'t>, change: Change, merges: bool) -> Result<Option<MergedRows<'t>>> {
        let Some(recorder) = &mut batch.recorder else { return Ok(None) };
        if merges {
            // It drops the triggers that any other input needs.
            self.expected.set(None);
            return recorder.before_merging(&self.target.table);
        }
        if self.expected.replace(Some(change)) != Some(change) {
            recorder.before_change(&self.target.table, change)?;
        }
        Ok(None)
    }

    /// The table's columns for a chunk's fields.
    fn columns<'i>(&self, input: &'i LoadInput) -> Vec<&'i str> {
        let read = input.reading.columns.iter().map(|column| column.name.as_str());
        read.chain(self.target.derived_columns().iter().copied()).collect()
    }

    /// Reads `input`, with the target's own checks done on the reading thread.
    fn stream(
        &self,
        database: &Database,
        input: &LoadInput,
        staging: Option<&Staging<'_>>,
        foresight: Option<&Foresight>,
        take: &mut dyn FnMut(&mut Chunk) -> Result<()>,
    ) -> Result<Streamed> {
        let is_key = |(_, name): &(usize, &str)| self.target.column(name).is_some_and(|column| column.is_key);
        let keys: Vec<_> = self.columns(input).into_iter().enumerate().filter(is_key).collect();
        let (transform, fits) = (self.target.transform, Fits::new(self.target, &self.columns(input)));
        let prepare = |chunk: &mut Chunk| {
            staging.inspect(|staging| staging.prepare(chunk));
            transform.inspect(|transform| transform.apply(chunk));
            fits.apply(chunk);
            for &(field, name) in &keys {
                let empty: Vec<usize> = (0..chunk.len()).filter(|row| chunk.value(*row, field) == Cell::Null).collect();
                chunk.findings.extend(empty.into_iter().map(|row| Finding::missing_value(row, field, name)));
            }
            if let Some(foresight) = foresight {
                let mut hashes = std::mem::take(&mut chunk.hashes);
                foresight.hash(chunk, chunk.len(), &mut hashes);
                chunk.hashes = hashes;
            }
        };
        stream(database, input, self.target.derived_columns().len(), &prepare, take)
    }
}
