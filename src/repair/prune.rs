//! `prune`: drops what is kept of old batches' rows, scrubs a text from the books, and gives the space back.

use super::remaining_text;
use crate::batch_report::BatchReport;
use crate::database::Database;
use crate::error::{ErrorKind, Result};
use crate::remarks::Remarks;
use crate::warehouse::books::pruning::Pruning;
use crate::warehouse::books::scrub::{Scrub, TextSearch};
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};
use crate::wording::{count, list, thousands};

/// Options of [`Warehouse::prune`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PruneOptions {
    /// Texts to replace by `***` wherever the record of any batch quotes them, in any letter case. None is stored.
    pub scrub: Vec<String>,
    /// Does all the work but the rewriting of the file, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

impl Warehouse {
    /// Drops what is kept for the undo of the batches that are older than so many days, and their `dq_failures` rows
    /// whose rows are no longer held. With 0 days, that is every batch. It cannot be undone.
    ///
    /// After the commit it writes the file anew, without the free space and what was left in that. If this fails,
    /// the error [is kept](crate::Error::is_kept), and another call finishes the work. The report's warnings say where a
    /// scrubbed text still stands.
    pub fn prune(&self, older_than_days: u32, options: &PruneOptions) -> Result<BatchReport> {
        self.check_no_job("prune")?;
        let search = TextSearch::of(&options.scrub)?;
        let texts = Some(options.scrub.len()).filter(|texts| *texts > 0);
        let recorded =
            serde_json::json!({ "older_than": older_than_days, "scrubbed_texts": texts, "dry_run": options.dry_run });
        let undo = Undo::Never("it is a prune, and what it dropped is erased".into());
        let spec = BatchSpec::new(BatchKind::Prune, "prune", undo, &recorded);
        self.batch(spec.secret(search.clone()), options.dry_run, |batch| prune(batch, older_than_days, search.as_ref()))
    }
}

fn prune(batch: &mut Batch<'_>, days: u32, search: Option<&TextSearch>) -> Result<()> {
    let transaction = batch.transaction;
    let (size, scrub) = (transaction.size()?, search.map(|search| Scrub { transaction, search }));
    // First, so that the reasons which this batch gives stay whole.
    scrub.as_ref().map_or(Ok(()), Scrub::obstacles)?;

    transaction.access.progress("pruning", 0, None)?;
    let pruning = Pruning::older_than(batch.ledger(), days);
    let batches = pruning.drop_kept_for_undo()?;
    batch.report.rows.deleted = pruning.drop_failures()?;
    let noun = if batches == 1 { "batch" } else { "batches" };
    let mut done = vec![format!("dropped what {} {noun} kept for undo", thousands(batches))];
    if batch.report.rows.deleted > 0 {
        done.push(format!("deleted {} of dq_failures", count(batch.report.rows.deleted, "row")));
    }
    if let Some(scrub) = &scrub {
        done.push(format!("scrubbed {}", count(scrub.records()?, "audit row")));
        transaction.drop_index_samples()?;
        remaining_text::warnings(scrub)?.into_iter().for_each(|warning| batch.warn_unless_failed(warning));
    }
    batch.report.message = list(done);
    transaction.after_commit(move |database| give_space_back(database, size));
    Ok(())
}

fn give_space_back(database: &Database, size_before: u64) -> Result<Remarks> {
    let size = database.compact().and_then(|()| database.size()).map_err(|error| {
        let error = database.access.explain(error);
        let remedy = match error.kind() {
            ErrorKind::Busy => "Run `stockroom prune` again when the other programs are done.",
            ErrorKind::Cancelled => "Run `stockroom prune` again.",
            ErrorKind::Input => "Run VACUUM in a client that has the collations and functions of your tables.",
            _ => "Run `stockroom prune` again, with room for a copy of the warehouse beside it and in the temporary folder.",
        };
        error.prefixed("the space was not given back, and deleted values may still be in the file: ").remedy(remedy)
    })?;
    let note = format!("the file had {} bytes, and now has {}", thousands(size_before), thousands(size));
    Ok(Remarks { notes: vec![note], ..Remarks::default() })
}
