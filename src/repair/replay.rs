//! `replay`: held rows get another try, against today's dimensions and rules.

use rusqlite::Connection;
use serde::Serialize;

use crate::batch_report::BatchReport;
use crate::database::Table;
use crate::error::Result;
use crate::load::{LoadInput, Loader, Policy, Target, conclude};
use crate::mapping::{MaxRejected, OnError};
use crate::procedures::transform_of;
use crate::warehouse::books::held_selection::{HeldFilter, Selected, tables_of};
use crate::warehouse::books::{remade_tables, sources};
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};

/// Options of [`Warehouse::replay`].
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// The rows to try: all, unless something is set.
    #[serde(flatten)]
    pub rows: HeldFilter,
    /// Fails the batch if more of them would stay held.
    pub max_rejected: Option<MaxRejected>,
    /// Keeps no old rows, so that only a batch which just appends can be undone.
    pub no_undo: bool,
    /// Does all the work, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

impl Warehouse {
    /// Tries held rows again as one batch, file by file and oldest first. A row that now passes
    /// loads and is no longer held.
    pub fn replay(&self, options: &ReplayOptions) -> Result<BatchReport> {
        self.batch(BatchSpec::new(BatchKind::Replay, "replay", Undo::ByLedger, options), options.dry_run, |batch| {
            let selected = options.rows.select(batch.transaction)?;
            batch.report.warnings.extend(options.rows.no_longer_held(batch.transaction)?);
            if !only_appends(batch.transaction, &selected)? {
                batch.record_changes(!options.no_undo)?;
            }
            for name in tables_of(&selected) {
                let table = Table::find(batch.transaction, name)?;
                table.map_or(Ok(()), |table| batch.before_appending(&table, !options.no_undo))?;
            }
            for table in tables_of(&selected) {
                remade_tables::before_load(batch.transaction, table)?;
            }
            if let [table] = tables_of(&selected)[..] {
                batch.report.table_name = Some(table.to_owned());
            }
            let policy = Policy { on_error: Some(OnError::Reject), max_rejected: options.max_rejected };
            for sources in selected.chunk_by(|a, b| a.source.route == b.source.route) {
                replay(batch, sources, policy)?;
            }
            conclude(batch, options.max_rejected)
        })
    }
}

/// Whether the ledger can follow all that a replay of these rows may do.
fn only_appends(connection: &Connection, selected: &[Selected]) -> Result<bool> {
    for table in tables_of(selected) {
        if Table::find(connection, table)?.is_some_and(|table| !table.has_audit_id) {
            return Ok(false);
        }
    }
    for id in selected.iter().flat_map(|it| &it.reading_ids) {
        if sources::reading(connection, *id)?.1.upsert {
            return Ok(false);
        }
    }
    Ok(true)
}

/// `sources` all have one route. A procedure reads its dimensions anew for them, since the rows before may be some.
fn replay(batch: &mut Batch<'_>, sources: &[Selected], policy: Policy) -> Result<()> {
    let transaction = batch.transaction;
    let transform = transform_of(transaction, &sources[0].source.route)?;
    for selected in sources {
        let name = &selected.source.table;
        let target = if let Some(transform) = &transform {
            Target::through(transaction, transform.as_ref())?
        } else {
            let discard = format!("`stockroom rejects --table {name} --discard` gives its held rows up.");
            Table::get(transaction, name).map_err(|error| error.further_remedy(&discard))?;
            Target::plain(transaction, name)?
        };
        let mut inputs = LoadInput::of_held(transaction, selected)?;
        inputs.iter_mut().try_for_each(|input| input.retype(&target))?;
        Loader::new(&target, policy).load(batch, &inputs)?;
    }
    Ok(())
}
