//! `replay`: held rows get another try, against today's dimensions and rules.

use serde::Serialize;

use super::HeldFilter;
use super::selection::{Selected, tables_of};
use crate::batch_report::BatchReport;
use crate::error::Result;
use crate::formats::ReadOptions;
use crate::load::{Loader, MaxRejected, OnError, Policy, Route, Target, conclude};
use crate::procedures::sales::SalesStep;
use crate::warehouse::{Batch, BatchSpec, Table, Warehouse};

/// Options of [`Warehouse::replay`].
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// The rows to try: all, unless something is set.
    #[serde(flatten)]
    pub rows: HeldFilter,
    /// Fails the batch if more of them would stay held.
    pub max_rejected: Option<MaxRejected>,
    /// Does all the work, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

impl Warehouse {
    /// Tries held rows again as one batch, file by file and oldest first. A row that now passes
    /// loads and is no longer held.
    pub fn replay(&self, options: &ReplayOptions) -> Result<BatchReport> {
        self.batch(BatchSpec::new("replay", options, options.dry_run), |batch| {
            let selected = options.rows.select(batch.connection)?;
            if let [table] = tables_of(&selected)[..] {
                batch.report.table_name = Some(table.to_owned());
            }
            let policy = Policy { on_error: Some(OnError::Reject), max_rejected: options.max_rejected };
            let mut sales = None;
            for selected in &selected {
                let target = if selected.source.route == Route::Sales {
                    let step = sales.take().map_or_else(|| SalesStep::new(batch, &ReadOptions::default()), Ok)?;
                    sales.insert(step).target(batch.connection)?
                } else {
                    // These rows may be a dimension's, which the next sales must see.
                    sales = None;
                    let name = &selected.source.table;
                    let discard = format!("`stockroom rejects --table {name} --discard` gives its held rows up.");
                    Target::plain(Table::get(batch.connection, name).map_err(|error| error.further_remedy(&discard))?)?
                };
                replay(batch, selected, &Loader { target: &target, policy })?;
            }
            conclude(batch, options.max_rejected)
        })
    }
}

fn replay(batch: &mut Batch<'_>, selected: &Selected, loader: &Loader<'_>) -> Result<()> {
    let mut feeds = selected.feeds(batch.connection)?;
    feeds.iter_mut().try_for_each(|feed| feed.retype(loader.target))?;
    loader.load(batch, &mut feeds, &()).map(drop)
}
