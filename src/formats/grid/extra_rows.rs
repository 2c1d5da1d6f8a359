//! Looks for rows among the data that may be none: subtotals, comments, notes and trailer records.
//!
//! These are the ones that need not spoil any column's type, so that the survey of types can miss them.

use std::ops::Range;

use super::footer::{self, Label};
use super::totals::{RowKind, Sums};
use crate::values::{Block, Cell, both_readings};

/// Labels stand at the left, and a look at every cell of a wide table would take time.
const LABEL_COLUMNS: usize = 4;
const LONGEST_NOTE: usize = 2000;
pub(super) const REMEDY: &str =
    "Take all such rows out of the file or hold them with a rule, or give --keep-footer if they are data";
pub(super) const HEADER_WORDS: [&str; 4] = ["HDR", "HEADER", "FHDR", "FILEHDR"];
pub(super) const TRAILER_WORDS: [&str; 8] = ["TRL", "TRLR", "TLR", "TRAILER", "FTR", "FOOTER", "EOF", "END"];

/// The label of a row that is not one of the last.
pub(super) fn label(block: &Block, row: usize) -> Option<Label> {
    Label::in_columns(block, row, 0..LABEL_COLUMNS)
}

/// The places of those of `rows` that have a label, and the sums of the group above them or of the one below.
pub(super) fn subtotals(block: &Block, rows: Range<usize>) -> Vec<u64> {
    let labelled = rows.clone().filter_map(|row| Some((row, label(block, row)?)));
    let (written, blank): (Vec<_>, Vec<_>) = labelled.partition(|(_, label)| label.is_written());
    let labels = if written.is_empty() { blank } else { written };
    let adds_up = |&index: &usize| {
        let (row, label) = labels[index];
        let start = index.checked_sub(1).map_or(rows.start, |above| labels[above].0 + 1);
        let end = labels.get(index + 1).map_or(rows.end, |(below, _)| *below);
        let is_sum_of = |group| is_subtotal(Sums::of(block, group).judge(block, row, label), label);
        is_sum_of(start..row) || is_sum_of(row + 1..end)
    };
    let found: Vec<usize> = (0..labels.len()).filter(adds_up).collect();
    // Without a label, one row that adds up is chance.
    let is_pattern = found.len() > 1 && found.len() + 1 >= labels.len();
    found.iter().filter(|&&it| labels[it].1.is_written() || is_pattern).map(|&it| block.places[labels[it].0]).collect()
}

fn is_subtotal(kind: RowKind, label: Label) -> bool {
    kind == if label.is_written() { RowKind::Totals } else { RowKind::Doubtful }
}

/// The places of the few of `rows` that start as a comment does, and happen to have the table's width.
pub(super) fn comments(block: &Block, rows: Range<usize>) -> Vec<u64> {
    let is_comment = |&row: &usize| {
        let text = block.cell(row, 0).as_text().unwrap_or_default();
        let words = text.strip_prefix("# ").or_else(|| text.strip_prefix("// "));
        words.is_some_and(|words| words.starts_with(char::is_alphabetic) && !words.starts_with("of "))
            && !block.row(row).any(Cell::is_figure)
    };
    let places: Vec<u64> = rows.clone().filter(is_comment).map(|row| block.places[row]).collect();
    if block.width() > 1 && places.len() * 2 <= rows.len() { places } else { Vec::new() }
}

/// Whether the row is a record such as `TRL,120`, which closes a feed with the count of the `rows` above it.
pub(super) fn is_trailer(block: &Block, row: usize, rows: u64) -> bool {
    let values = || block.row(row).skip(1).filter(|cell| *cell != Cell::Null);
    let counts = |more: u64| {
        let counts = rows as f64..=(rows + more) as f64;
        values().any(|cell| both_readings(&cell.to_string())[0].is_some_and(|number| counts.contains(&number)))
    };
    match block.cell(row, 0) {
        // The count may take in the header record, the names and the trailer itself.
        Cell::Text(word) if TRAILER_WORDS.contains(&word) => block.width() > 1 && (counts(3) || values().count() == 0),
        Cell::Text("T") => counts(0) && values().count() + 1 < block.width(),
        _ => false,
    }
}

/// The words of a row that has several in its first cell, and nothing else.
pub(super) fn lone_words(block: &Block, row: usize) -> Option<&str> {
    let is_lone = block.width() > 1 && block.row(row).skip(1).all(|cell| cell == Cell::Null);
    let first = is_lone.then(|| block.cell(row, 0)).filter(|cell| !cell.is_figure())?;
    first.as_text().filter(|text| text.len() <= LONGEST_NOTE && (text.contains(' ') || text.starts_with('*')))
}

/// What the first rows have in their first column, against which a note below the table stands out.
#[derive(Default)]
pub(super) struct FirstColumn {
    pub(super) has_only_figures: bool,
    pub(super) has_only_integers: bool,
    most_words: usize,
    /// Whether the data itself has rows with nothing but a first cell.
    stands_alone: bool,
}

impl FirstColumn {
    pub(super) fn of(block: &Block, rows: Range<usize>) -> Self {
        let is_remark = |&row: &usize| lone_words(block, row).is_some() || footer::is_footer(block, row);
        let end = rows.end - rows.clone().rev().take_while(is_remark).count();
        let cells = || (rows.start..end).map(|row| block.cell(row, 0));
        let is_integer = |text: String| text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
        Self {
            has_only_integers: cells().count() > 1 && cells().all(|cell| is_integer(cell.to_string())),
            has_only_figures: cells().count() > 1 && cells().all(Cell::is_figure),
            most_words: cells().filter_map(Cell::as_text).map(count_words).max().unwrap_or(0),
            stands_alone: (rows.start..end).any(|row| lone_words(block, row).is_some()),
        }
    }

    /// Whether one of the last rows reads like a note. `is_set_off` says that an empty row is above it.
    pub(super) fn is_note(&self, block: &Block, row: usize, is_set_off: bool) -> bool {
        let Some(text) = lone_words(block, row) else { return false };
        let is_marked = text.starts_with(['*', '†', '¹', '©', '[', '(']) || text.contains(": ");
        let is_long = count_words(text) > self.most_words.max(1) * 2;
        footer::is_footer(block, row)
            || (!self.stands_alone && (self.has_only_figures || is_marked || is_long || is_set_off))
    }
}

fn count_words(text: &str) -> usize {
    text.split_whitespace().count()
}
