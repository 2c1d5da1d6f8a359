//! `load-sales`: sales rows, from staging or from files, become facts.

mod dimension;
mod step;

use std::path::Path;

pub(crate) use step::SalesStep;

use crate::batch_report::{BatchReport, SourceFile};
use crate::error::{Error, Result};
use crate::load::stash::Taking;
use crate::load::{Feed, FilePlan, Files, Guard, LoadOptions, Loader, Mapping, Policy, WriteMode, conclude};
use crate::warehouse::ledger::{SALES_FACTS, SALES_STAGING};
use crate::warehouse::{Batch, BatchSpec, Table, Warehouse};

impl Warehouse {
    /// Loads sales files into `fact_sales` as one batch, and leaves staging alone.
    pub fn load_sales(&self, files: &[impl AsRef<Path>], options: &LoadOptions) -> Result<BatchReport> {
        let files = Files::gather(self, files);
        self.sales_batch(options, files.listed(), |batch, loader, mapping| {
            files.check_present(self)?;
            let guard = if options.force { Guard::None } else { Guard::All };
            files.load(
                batch,
                loader,
                &FilePlan { mapping, guard, mode: WriteMode::Append, keep_all_columns: false, is_new_table: false },
            )
        })
    }

    /// Takes every row of `stg_sales_transactions` into `fact_sales`, and empties staging, as one batch.
    pub fn load_staged_sales(&self, options: &LoadOptions) -> Result<BatchReport> {
        if options.mapping.is_some() || !(options.map.is_empty() && options.set.is_empty() && options.ignore.is_empty())
        {
            return Err(Error::usage("--map, --set, --ignore and --mapping are for files, and none is given")
                .remedy("Name the files, or give these flags to the import that fills staging."));
        }
        self.sales_batch(options, Vec::new(), |batch, loader, mapping| {
            let staging = Table::get(batch.connection, SALES_STAGING)?;
            let taking = Taking::new(&staging);
            loader.load(batch, &mut [Feed::of_table(&staging, &step::INPUTS, &mapping.read)?], &taking)?;
            taking.finish(batch)
        })
    }

    fn sales_batch(
        &self,
        options: &LoadOptions,
        files: Vec<SourceFile>,
        load: impl FnOnce(&mut Batch<'_>, &Loader<'_>, &Mapping) -> Result<()>,
    ) -> Result<BatchReport> {
        self.batch(BatchSpec::new("load-sales", options, options.dry_run).table(SALES_FACTS).files(files), |batch| {
            let mapping = Mapping::of(self, options, None)?;
            let step = SalesStep::new(batch, &mapping.read)?;
            let policy = Policy { on_error: mapping.on_error, max_rejected: options.max_rejected };
            load(batch, &Loader { target: &step.target(batch.connection)?, policy }, &mapping)?;
            conclude(batch, policy.max_rejected)
        })
    }
}
