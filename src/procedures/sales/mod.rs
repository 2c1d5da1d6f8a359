//! `load-sales`: sales rows, from staging or from files, become facts.

mod dimension;
mod rules;

use std::path::Path;

use rules::FACTS;
pub(super) use rules::{COMMAND, SalesRules};

use crate::batch_report::{BatchReport, SourceFile};
use crate::database::{Table, bare};
use crate::error::{Error, Result};
use crate::import::{FilePlan, Files, SkipLoaded, WriteMode, check_delivery, check_may_add, load_files, mapping_of};
use crate::load::{Loader, Policy, Target, conclude};
use crate::mapping::{LoadOptions, Mapping};
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};

const STAGING: &str = "stg_sales_transactions";

impl LoadOptions {
    /// Refuses those that [`Warehouse::load_staged_sales`] would, as they are for files.
    /// It serves the program alone, and may change.
    #[doc(hidden)]
    pub fn validate_for_staging(&self) -> Result<()> {
        if self.mapping.is_some() || !(self.map.is_empty() && self.set.is_empty() && self.ignore.is_empty()) {
            return Err(Error::usage("--map, --set, --ignore and --mapping are for files, and none is given")
                .remedy("Name the files, or give these flags to the import that fills staging."));
        }
        if self.guards.need_files() {
            return Err(Error::usage(
                "--require-new, --on-missing-column and --on-new-column are for files, and none is given",
            )
            .remedy("Give them to the import that fills staging. --min-rows 1 fails if staging is empty."));
        }
        Ok(())
    }
}

impl Warehouse {
    /// Loads sales files into `fact_sales` as one batch, and leaves staging alone.
    pub fn load_sales(&self, files: &[impl AsRef<Path>], options: &LoadOptions) -> Result<BatchReport> {
        let files = Files::gather(&self.access, files);
        self.sales_batch(options, files.listed(), |batch, loader, mapping| {
            files.check_present()?;
            let (skip, mode) = (if options.force { SkipLoaded::None } else { SkipLoaded::All }, WriteMode::Append);
            let plan =
                FilePlan { mapping, skip, mode, keep_all_columns: false, is_new_table: false, added_columns: &[] };
            load_files(batch, &files, loader, &plan)
        })
    }

    /// Takes every row of `stg_sales_transactions` into `fact_sales`, and empties staging, as one batch.
    pub fn load_staged_sales(&self, options: &LoadOptions) -> Result<BatchReport> {
        self.step(|| options.validate_for_staging())?;
        self.sales_batch(options, Vec::new(), |batch, loader, mapping| {
            loader.load_staged(batch, &Table::get(batch.transaction, STAGING)?, &mapping.read)
        })
    }

    fn sales_batch(
        &self,
        options: &LoadOptions,
        files: Vec<SourceFile>,
        load: impl FnOnce(&mut Batch<'_>, &Loader<'_>, &Mapping) -> Result<()>,
    ) -> Result<BatchReport> {
        let spec = BatchSpec::new(BatchKind::Load, COMMAND, Undo::ByLedger, options).table(FACTS).files(files);
        self.batch(spec, options.dry_run, |batch| {
            bare::require_built_ins(batch.transaction, COMMAND)?;
            let mapping = mapping_of(&self.access, options, None)?;
            check_may_add(batch.transaction, FACTS, &mapping)?;
            let rules = SalesRules::new(batch.transaction, &mapping.read)?;
            let policy = Policy { on_error: mapping.on_error, max_rejected: options.max_rejected };
            let target = Target::through(batch.transaction, &rules)?;
            if !target.table.has_audit_id {
                batch.record_changes(!options.no_undo)?;
            }
            batch.before_appending(&target.table, !options.no_undo)?;
            load(batch, &Loader::new(&target, policy), &mapping)?;
            check_delivery(batch, FACTS, WriteMode::Append, &mapping.guards)?;
            conclude(batch, policy.max_rejected)
        })
    }
}
