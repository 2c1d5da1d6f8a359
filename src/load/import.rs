//! `import`: files into any table.

use std::path::Path;

use super::files::FilePlan;
use super::{
    Files, Guard, ImportOptions, Loader, Mapping, OnError, Policy, Target, WriteMode, conclude, create, held,
    references,
};
use crate::batch_report::BatchReport;
use crate::error::{Error, Result};
use crate::warehouse::ledger::{self, SALES_STAGING};
use crate::warehouse::{Batch, BatchSpec, Table, Warehouse, delete, missing_built_ins};
use crate::wording::{count, quoted};

impl Warehouse {
    /// Loads files into a table as one batch. `-` is standard input. The table may be `None` where
    /// the mapping file names it.
    pub fn import<'a>(
        &self,
        table: impl Into<Option<&'a str>>,
        files: &[impl AsRef<Path>],
        options: &ImportOptions,
    ) -> Result<BatchReport> {
        let (table, files) = (table.into(), Files::gather(self, files));
        self.batch(
            BatchSpec::new("import", options, options.load.dry_run).table(table).files(files.listed()),
            |batch| {
                let mapping = Mapping::of(self, &options.load, None)?;
                let table = table.or(mapping.table.as_deref()).ok_or_else(|| {
                    Error::usage("no table is named").remedy("Name it before the files, or as `table` in the mapping.")
                })?;
                import(batch, table, &files, &mapping, options)
            },
        )
    }
}

/// The work of `import`, for a batch of any name.
pub(crate) fn import(
    batch: &mut Batch<'_>,
    name: &str,
    files: &Files,
    mapping: &Mapping,
    options: &ImportOptions,
) -> Result<()> {
    batch.report.table_name = Some(name.to_owned());
    Target::check_name(name)?;
    let is_new = Table::find(batch.connection, name)?.is_none();
    if is_new {
        create_missing(batch, name, files, mapping, options.create)?;
    }
    let target = Target::plain(Table::get(batch.connection, name)?)?;
    batch.report.table_name = Some(target.table.name.clone());
    files.check_present(batch.warehouse)?;

    if options.mode == WriteMode::Replace {
        empty(batch, &target.table)?;
    }
    let guard = match options.mode {
        _ if options.load.force => Guard::None,
        WriteMode::Append => Guard::All,
        // What is left after emptying staging is what `load-sales` has taken.
        WriteMode::Replace if name.eq_ignore_ascii_case(SALES_STAGING) => Guard::Earlier,
        _ => Guard::None,
    };
    let policy = Policy { on_error: mapping.on_error, max_rejected: options.load.max_rejected };
    let plan = FilePlan { mapping, guard, mode: options.mode, keep_all_columns: options.create, is_new_table: is_new };
    // A row can be held only if its keys are checked as it comes.
    references::checked_after(batch.connection, &target.table, policy.on_error != Some(OnError::Reject), || {
        files.load(batch, &Loader { target: &target, policy }, &plan)
    })?;
    if options.mode == WriteMode::Replace {
        if !options.load.force {
            check_not_wiped(batch.report, mapping)?;
        }
        delete::check_references(batch.connection, &target.table)?;
    }
    conclude(batch, policy.max_rejected)?;
    if is_new {
        let columns = count(target.table.columns.len() as u64, "column");
        batch.report.notes.insert(0, format!("created {name} with {columns}"));
    }
    Ok(())
}

/// A failed export or a misspelt row tag must not empty a table for good.
fn check_not_wiped(report: &BatchReport, mapping: &Mapping) -> Result<()> {
    if report.rows.read > 0 || report.rows.deleted == 0 {
        return Ok(());
    }
    let cause = match (report.source_files.iter().find(|file| file.size == 0), &mapping.read.row_tag) {
        (Some(file), _) => format!("{} is empty", file.name),
        (None, Some(tag)) => format!("the row tag {} matches no record", quoted(tag)),
        (None, None) => return Ok(()),
    };
    Err(Error::input(format!("{cause}, so --replace would delete {} and load none", count(report.rows.deleted, "row")))
        .remedy("If that is meant, add --force."))
}

fn create_missing(batch: &mut Batch<'_>, name: &str, files: &Files, mapping: &Mapping, may_create: bool) -> Result<()> {
    if missing_built_ins(batch.connection)?.iter().any(|built_in| built_in.name.eq_ignore_ascii_case(name)) {
        return Table::get(batch.connection, name).map(drop);
    }
    if !may_create {
        return Table::get(batch.connection, name)
            .map(drop)
            .map_err(|error| error.further_remedy("--create makes a new table."));
    }
    files.check_present(batch.warehouse)?;
    create::create_table(batch.connection, name, &create::survey(batch.warehouse, files, mapping)?)
}

fn empty(batch: &mut Batch<'_>, table: &Table) -> Result<()> {
    let connection = batch.connection;
    batch.report.rows.deleted = delete::empty_for_refill(connection, table)?;
    batch.record_emptied(&table.name)?;
    ledger::free_files(connection, &table.name)?;
    let given_up = held::give_up_table(batch, &table.name)?;
    if given_up > 0 {
        batch.warn_unless_failed(format!("--replace gave up {} of {}", count(given_up, "held row"), table.name));
    }
    if batch.report.rows.deleted + given_up > 0 {
        batch.forbid_undo(&format!("it replaced the rows of {}, and the old ones are gone", table.name))?;
    }
    Ok(())
}
