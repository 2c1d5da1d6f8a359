//! `snapshot`: keeps the history of a table or a view, as versions of its rows.

mod after_undo;
mod history;
mod present;
mod source;

use serde::{Deserialize, Serialize};

pub(crate) use after_undo::check_after_undo;
use history::History;
use present::Present;
use source::Source;

use crate::batch_report::BatchReport;
use crate::error::{Error, Result};
use crate::validate::Validate;
use crate::values::{Cell, meaning};
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};
use crate::wording::{count, quoted, thousands};

const COMMAND: &str = "snapshot";
// The columns that a history adds to those of its source.
const VALID_FROM: &str = "_valid_from";
const VALID_TO: &str = "_valid_to";

/// The audit's options have the key that was used, even where none was given.
#[derive(Deserialize)]
struct RecordedKey {
    key: Vec<String>,
}

/// Options of [`Warehouse::snapshot`].
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct SnapshotOptions {
    /// The columns that tell one row from another: the primary key, unless set.
    pub key: Vec<String>,
    /// Columns whose change alone makes no new version.
    pub ignore: Vec<String>,
    /// When the changes took effect, as `YYYY-MM-DD` and any time: the batch's start, unless set.
    pub as_of: Option<String>,
    /// Keeps nothing for `undo`.
    pub no_undo: bool,
    /// Does all the work, then rolls it back and leaves no trace.
    pub dry_run: bool,
}

impl Validate for SnapshotOptions {
    fn validate(&self) -> Result<()> {
        self.as_of.as_deref().map(given_time).transpose().map(drop)
    }
}

impl Warehouse {
    /// Brings `TABLE_history` up to date with `table`, as one batch. The first snapshot creates it.
    pub fn snapshot(&self, table: &str, options: &SnapshotOptions) -> Result<BatchReport> {
        let as_of = self.step(|| options.as_of.as_deref().map(given_time).transpose())?;
        let undo = Undo::ByChanges { is_kept: !options.no_undo };
        let spec = BatchSpec::new(BatchKind::Procedure, COMMAND, undo, options).table(&*History::name_for(table));
        self.batch(spec, options.dry_run, |batch| {
            let time = as_of.unwrap_or_else(|| batch.report.start_time.clone());
            let source = Source::find(batch.transaction, table, options)?;
            let key = source.columns.iter().filter(|column| column.is_key).map(|column| column.name.clone());
            batch.record_options(&SnapshotOptions { key: key.collect(), ..options.clone() });
            run(batch, &source, &time)
        })
    }
}

fn run(batch: &mut Batch<'_>, source: &Source, time: &str) -> Result<()> {
    let history = History::prepare(batch, source)?;
    if let Some(last) = history.last_change()?.filter(|last| plain_time(last) >= plain_time(time)) {
        return Err(Error::input(format!("{time} is not later than the last change in {}, at {last}", history.name()))
            .remedy("Give a later --as-of, or undo the later snapshots first."));
    }
    if time > batch.report.start_time.as_str() {
        batch.warn_unless_failed(format!("{time} is in the future, and a snapshot must be later than the last change"));
    }
    let present = Present::copy(batch.transaction, source)?;
    let read = present.rows;
    batch.report.rows.read = read;
    let moves = history.advance(batch, &present, time)?;
    present.remove()?;

    let (new, gone) = (moves.opened.saturating_sub(moves.changed), moves.closed - moves.changed);
    let rows = &mut batch.report.rows;
    (rows.inserted, rows.updated, rows.skipped) = (moves.opened, moves.closed, read.saturating_sub(moves.opened));
    let [new_keys, changed, vanished, equal] = [new, moves.changed, gone, rows.skipped].map(thousands);
    batch.report.message =
        format!("{} as of {time}: {new_keys} new, {changed} changed, {vanished} gone, {equal} unchanged", source.name);
    if read == 0 && gone > 0 {
        batch.warn_unless_failed(format!("{} is empty, which closed {}", source.name, count(gone, "version")));
    }
    Ok(())
}

fn given_time(text: &str) -> Result<String> {
    plain_time(text.trim()).ok_or_else(|| {
        Error::usage(format!("--as-of {} is not a date or a time", quoted(text)))
            .remedy("Write it as 2024-03-01 or '2024-03-01 18:30:00'.")
    })
}

/// In UTC, and in a form that sorts as text. Midnight is a bare date, so that a date compares rightly with it.
fn plain_time(text: &str) -> Option<String> {
    match meaning(Cell::Text(text), &mut String::new()) {
        Cell::Date(time) | Cell::Timestamp(time) => Some(time.to_owned()),
        _ => None,
    }
}
