//! `import`: files into any table. The procedures that load files come through here too.

mod add_columns;
mod column_guards;
mod corrected_file;
mod create;
mod delivery_guards;
mod draft_mapping;
mod file_load;
mod file_plan;
mod files;
mod open;
mod options;
mod passed_over;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(crate) use add_columns::check_may_add;
pub(crate) use delivery_guards::check_delivery;
pub(crate) use file_load::load_files;
pub(crate) use file_plan::{FilePlan, SkipLoaded};
pub(crate) use files::Files;
pub(crate) use open::mapping_of;
pub use options::{ImportOptions, WriteMode};

use crate::batch_report::BatchReport;
use crate::database::{Change, KeyCheck, Table, TableProfile, delete, missing_built_ins};
use crate::error::{Error, Result};
use crate::interpreter::views;
use crate::load::{Loader, Policy, Target, conclude};
use crate::mapping::{Mapping, OnError, OnNewColumn};
use crate::warehouse::books::{held_rows, sources};
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};
use crate::wording::{count, list, quoted};

impl Warehouse {
    /// Loads files into a table as one batch. `-` is standard input. The table may be `None` where
    /// the mapping file names it.
    pub fn import<'a>(
        &self,
        table: impl Into<Option<&'a str>>,
        files: &[impl AsRef<Path>],
        options: &ImportOptions,
    ) -> Result<BatchReport> {
        let (table, files) = (table.into(), Files::gather(&self.access, files));
        let spec =
            BatchSpec::new(BatchKind::Load, "import", Undo::ByLedger, options).table(table).files(files.listed());
        self.batch(spec, options.load.dry_run, |batch| {
            let mapping = mapping_of(&self.access, &options.load, None)?;
            let table = table.or(mapping.table.as_deref()).ok_or_else(|| {
                Error::usage("no table is named").remedy("Name it before the files, or as `table` in the mapping.")
            })?;
            import(batch, table, &files, &mapping, options)
        })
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
    check_may_add(batch.transaction, name, mapping)?;
    let (is_new, mut added) = (views::find_readable(batch.transaction, name)?.is_none(), Vec::new());
    if is_new {
        create_missing(batch, name, files, mapping, options.create)?;
    } else if mapping.guards.on_new_column == Some(OnNewColumn::Add) {
        added = add_columns::add_new_columns(batch, name, files, mapping, options)?;
    }
    let target = Target::plain(batch.transaction, name)?;
    batch.report.table_name = Some(target.table.name.clone());
    files.check_present()?;

    let change = match options.mode {
        WriteMode::Append => Change::Insert,
        WriteMode::Upsert => Change::Upsert,
        WriteMode::Replace => Change::Refill,
    };
    if change != Change::Insert || !target.table.has_audit_id {
        batch.record_changes(!options.load.no_undo)?;
    }
    batch.before_appending(&target.table, !options.load.no_undo)?;
    // A row can be held only if its keys are checked as it comes.
    let keys = KeyCheck::begin(batch.transaction, &target.table, change, mapping.on_error != Some(OnError::Reject))?;
    if options.mode == WriteMode::Replace {
        empty(batch, &target.table, &keys)?;
    }
    let skip = match options.mode {
        _ if options.load.force => SkipLoaded::None,
        WriteMode::Append => SkipLoaded::All,
        // What is left after emptying staging is what a procedure has taken from it.
        WriteMode::Replace if TableProfile::of(batch.transaction, name)?.feeds.is_some() => {
            SkipLoaded::ByEarlierBatches
        }
        _ => SkipLoaded::None,
    };
    let policy = Policy { on_error: mapping.on_error, max_rejected: options.load.max_rejected };
    let keep_all_columns = options.create && (is_new || mapping.guards.on_new_column.is_none());
    let plan =
        FilePlan { mapping, skip, mode: options.mode, keep_all_columns, is_new_table: is_new, added_columns: &added };
    keys.load(|| load_files(batch, files, &Loader::new(&target, policy), &plan))?;
    check_delivery(batch, &target.table.name, options.mode, &mapping.guards)?;
    if options.mode == WriteMode::Replace && !options.load.force {
        check_not_wiped(batch.report, mapping)?;
    }
    keys.finish()?;
    conclude(batch, policy.max_rejected)?;
    if batch.report.rows.deleted > 0 && target.table.is_empty(batch.transaction)? {
        let had = count(batch.report.rows.deleted, "row");
        batch.warn_unless_failed(format!("--replace left {} empty, which had {had}", target.table.name));
    }
    if !added.is_empty() {
        let typed = added.iter().filter_map(|name| target.table.column(name));
        let typed = list(typed.map(|column| format!("{} {}", column.name, column.declared).trim_end().to_owned()));
        let note = format!("added {} to {}: {typed}", count(added.len() as u64, "column"), target.table.name);
        batch.report.notes.insert(0, note);
    }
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
    if missing_built_ins(batch.transaction)?.iter().any(|built_in| built_in.name.eq_ignore_ascii_case(name)) {
        return Table::get(batch.transaction, name).map(drop);
    }
    if !may_create {
        return Table::get(batch.transaction, name)
            .map(drop)
            .map_err(|error| error.further_remedy("--create makes a new table."));
    }
    files.check_present()?;
    let survey = create::survey(files, mapping)?;
    survey.warnings.iter().for_each(|warning| batch.warn(warning));
    create::create_table(batch.transaction, name, &survey)
}

fn empty(batch: &mut Batch<'_>, table: &Table, keys: &KeyCheck<'_>) -> Result<()> {
    let transaction = batch.transaction;
    batch.before_change(table, Change::Refill)?;
    batch.report.rows.deleted = delete::empty_for_refill(transaction, table, keys)?;
    batch.ledger().record_emptied(&table.name)?;
    sources::free_files(transaction, &table.name)?;
    let given_up = held_rows::give_up_table(transaction, batch.id, &table.name)?;
    if given_up > 0 {
        batch.warn_unless_failed(format!("--replace gave up {} of {}", count(given_up, "held row"), table.name));
    }
    if batch.report.rows.deleted + given_up > 0 {
        batch.go_beyond_ledger(format!("it replaced the rows of {}, and the old ones are gone", table.name));
    }
    Ok(())
}
