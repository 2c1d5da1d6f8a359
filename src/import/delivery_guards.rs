//! The guards on a delivery as a whole: that it is new, and that it is not short. They run once its rows are read.

use super::WriteMode;
use crate::error::{Error, Result};
use crate::load::skipped_files;
use crate::mapping::{Guards, MinRows};
use crate::warehouse::Batch;
use crate::warehouse::books::history;
use crate::wording::{count, list, thousands, word_of};

const LOADS_COMPARED: u32 = 5;

pub(crate) fn check_delivery(batch: &mut Batch<'_>, table: &str, mode: WriteMode, guards: &Guards) -> Result<()> {
    // An append has a note for each file that it skips.
    if (guards.require_new || mode != WriteMode::Append)
        && let Some(files) = nothing_new(batch, table)?
    {
        if guards.require_new {
            let found = format!("found only what was loaded into {table} before: {files}");
            return Err(Error::input(format!("--require-new expects a file with new content, and {found}"))
                .remedy("Check whether the feed is late. To load the same again, leave the guard out."));
        }
        batch.note(format!(
            "the same content was loaded into {table} before: {files}. To fail such a load, give --require-new"
        ));
    }
    guards.min_rows.map_or(Ok(()), |least| check_rows(batch, table, mode, least))
}

/// Lists the batch's files if all of them were loaded before. One without rows has no say, or else an empty file
/// that stays in an inbox would keep the guard from ever tripping.
fn nothing_new(batch: &Batch<'_>, table: &str) -> Result<Option<String>> {
    let loaded = history::earlier_loads(batch.transaction, batch.id, table)?.into_iter();
    let repeats: Option<Vec<String>> = loaded.map(|(name, by)| Some(format!("{name} (batch {})", by?))).collect();
    let repeats = repeats.map(|repeats| [repeats, skipped_files(batch.report)].concat());
    Ok(repeats.filter(|repeats| !repeats.is_empty()).map(list))
}

fn check_rows(batch: &Batch<'_>, table: &str, mode: WriteMode, least: MinRows) -> Result<()> {
    let read = batch.report.rows.read;
    let expected = match least {
        MinRows::Rows(rows) if read >= rows => return Ok(()),
        MinRows::Rows(rows) => count(rows, "row"),
        MinRows::Percent(share) => {
            let loads = history::rows_of_last_loads(batch.transaction, table, &word_of(mode), LOADS_COMPARED)?;
            let Some(rows) = share_of_median(share, &loads).filter(|rows| read < *rows) else { return Ok(()) };
            let sizes = list(loads.iter().rev().map(|rows| thousands(rows.unsigned_abs())));
            let of = match loads.len() {
                1 => "the last load".to_owned(),
                many => format!("the median of the last {many} loads"),
            };
            format!("{}, which is {share}% of {of} of {table} ({sizes})", count(rows, "row"))
        }
    };
    let skips = if skipped_files(batch.report).is_empty() { "" } else { ", as skipped files count for none" };
    let found = format!("the batch read {}{skips}", thousands(read));
    Err(Error::input(format!("--min-rows expects at least {expected}, and {found}"))
        .remedy("Check whether the delivery is whole. If it is, load it with --min-rows 0."))
}

/// The fewest rows that make `share` percent of the median, if there is one.
fn share_of_median(share: f64, loads: &[i64]) -> Option<u64> {
    let mut loads = loads.to_vec();
    loads.sort_unstable();
    let median = f64::midpoint(*loads.get(loads.len() / 2)? as f64, loads[(loads.len() - 1) / 2] as f64);
    // The product may be a hair too high. One division gives the same double for a share that equals the limit.
    let rows = (share * median / 100.0).floor();
    Some((rows as u64).saturating_add(u64::from(rows * 100.0 / median < share)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_that_is_met_exactly_needs_no_row_more() {
        for tenths in 0..=1000 {
            let share = format!("{}.{}", tenths / 10, tenths % 10).parse().unwrap();
            assert_eq!(share_of_median(share, &[3000]), Some(3 * tenths), "{share}");
            assert_eq!(share_of_median(share, &[8, 1, 90, 7]), Some((75 * tenths).div_ceil(10_000)), "{share}");
        }
        assert_eq!(share_of_median(90.0, &[]), None);
    }
}
