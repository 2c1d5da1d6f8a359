//! What a load on a cluster does once, before and after its shares of the files. The Spark package drives it.
//!
//! Both steps use one file. It is a protocol between two parts of one release, not a format.

use std::path::Path;

use serde::Deserialize;
use serde_json::json;

use crate::batch_report::{BatchReport, RowCounts, SourceFile, SummaryLine};
use crate::error::{Error, Result};
use crate::formats::Listing;
use crate::import::{ImportOptions, check_delivery, mapping_of};
use crate::load::conclude;
use crate::warehouse::{BatchKind, BatchSpec, Undo, Warehouse};

/// What the shares came to together.
#[derive(Deserialize)]
struct Totals {
    /// Read, inserted, updated, rejected, unmatched and skipped.
    rows: [u64; 6],
    files: Vec<SourceFile>,
    summary: Vec<SummaryLine>,
}

impl Warehouse {
    /// Writes to `answer` the files that a folder stands for. It serves the Spark package alone, and may change.
    #[doc(hidden)]
    pub fn list_for_shares(&self, folder: &Path, answer: &Path) -> Result<()> {
        let may_open = |file: &Path| self.access.check_other_file(file).is_ok();
        let Listing { files, remarks } = Listing::of_folder(folder, &may_open, &self.access.cancel)?;
        let mut names = Vec::new();
        for found in &files {
            // A task is given its files by name, and must find the same partitions that way.
            if !Listing::of_file(&found.0).files.contains(found) {
                return Err(refusal(&found.0, "a plain folder or a link between a file and its partition")
                    .remedy("Move the file up into its partition, or name it and give the value with --set."));
            }
            let name = found.0.to_str();
            names.push(name.ok_or_else(|| refusal(&found.0, "a name that is not UTF-8").remedy("Rename it."))?);
        }
        let listing = json!({"files": names, "notes": remarks.notes, "warnings": remarks.warnings});
        Ok(std::fs::write(answer, listing.to_string())?)
    }

    /// Judges and words a load whose `totals` are of all its shares, by the past that the books have been given.
    /// It serves the Spark package alone, and may change.
    #[doc(hidden)]
    pub fn conclude_shares(&self, table: &str, options: &ImportOptions, totals: &Path) -> Result<BatchReport> {
        let Totals { rows, files, summary } = serde_json::from_slice(&std::fs::read(totals)?).map_err(|error| {
            Error::input(format!("the totals of the shares cannot be read: {error}"))
                .remedy("The stockroom binary and the Spark package must be of one release.")
        })?;
        let [read, inserted, updated, rejected, unmatched, skipped] = rows;
        let undo = Undo::Never("its rows are in the lake".to_owned());
        self.batch(BatchSpec::new(BatchKind::Load, "import", undo, options).table(table), true, |batch| {
            batch.report.rows = RowCounts { read, inserted, updated, rejected, unmatched, skipped, deleted: 0 };
            (batch.report.source_files, batch.report.summary) = (files, summary);
            check_delivery(batch, table, options.mode, &mapping_of(&self.access, &options.load, None)?.guards)?;
            conclude(batch, options.load.max_rejected)
        })
    }
}

fn refusal(file: &Path, what: &str) -> Error {
    Error::usage(format!("{}: {what} does not work on Spark", file.display()))
}
