//! Trade-area rings: for each branch, the radius that holds a given share of its customers.
//!
//! `rules` says what is computed, `engine` applies that to the staging tables, and `output` writes the results.

mod engine;
mod options;
mod output;
mod rows;
mod rules;
mod shares;

use engine::Computed;
use engine::staging::Staging;
pub use options::{Bounds, Distance, RingsOptions, Shape};
use output::files::PendingFiles;
use output::funnel::Funnel;
pub(crate) use output::funnel::rejected_lines;
use output::ring_rows::ring_rows;
use output::{tables, warnings};
pub use shares::ShareStep;

use crate::batch_report::BatchReport;
use crate::database::bare;
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::validate::Validate;
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};
use crate::wording::{count, list};

impl Validate for RingsOptions {
    fn validate(&self) -> Result<()> {
        PendingFiles::check(&self.checked()?)
    }
}

impl Warehouse {
    /// Computes both rings of every branch from the staging tables into `tambr_rings`, as one batch.
    ///
    /// The report's summary accounts for every branch and customer. The files that `options` names appear
    /// after the commit; should that last step fail, [`Error::is_kept`] is true.
    pub fn rings(&self, options: &RingsOptions) -> Result<BatchReport, Error> {
        let options = self.step(|| options.checked())?;
        self.step(|| PendingFiles::check(&options))?;
        options.files().try_for_each(|(_, path)| self.check_output_file(path))?;
        let spec = BatchSpec::new(BatchKind::Procedure, "rings", Undo::ByLedger, &options).table(tables::RINGS);
        self.batch(spec, options.dry_run, |batch| run(batch, &options))
    }
}

fn run(batch: &mut Batch<'_>, options: &RingsOptions) -> Result<()> {
    bare::require_built_ins(batch.transaction, "rings")?;
    let mut staging = Staging::open(batch.transaction, options.weight.as_deref())?;
    let computed = engine::compute(&mut staging, options);
    conclude(batch, staging.remarks, computed, options)
}

fn conclude(batch: &mut Batch<'_>, remarks: Remarks, computed: Result<Computed>, options: &RingsOptions) -> Result<()> {
    // A batch that fails keeps the remarks so far.
    batch.report.notes.extend(remarks.notes);
    batch.report.warnings.extend(remarks.warnings);
    let computed = computed?;
    let funnel = Funnel::of(&computed, options);
    batch.report.rows.read = funnel.rows_read;
    batch.report.summary = funnel.lines;
    batch.report.warnings.extend(funnel.warnings);

    let rows = ring_rows(&computed.branches.ringed, &computed.customers, options);
    batch.report.warnings.extend(warnings::of_wide_rings(&rows, options));
    tables::store(batch, &rows, &computed, options)?;
    batch.report.message = format!(
        "{} as of {}, from {}",
        count(rows.len() as u64, "ring row"),
        options.as_of,
        count(computed.customers.located, "located customer")
    );
    let rejected: Vec<_> = (tables::rejected(&computed).into_iter().filter(|(rows, _)| *rows > 0))
        .map(|(rows, table)| format!("{} to {table}", count(rows, "row")))
        .collect();
    if !rejected.is_empty() {
        batch.report.message += &format!("; rejected {}", list(rejected));
    }
    let files = PendingFiles::write(&rows, &computed, options, &batch.transaction.access.cancel)?;
    if options.shape == Shape::Hull {
        batch.note("the corners of the hulls are customers' homes, so guard the GeoJSON as you do their addresses");
    }
    batch.transaction.after_commit(|_| Ok(Remarks { notes: files.keep()?, ..Remarks::default() }));
    Ok(())
}
