//! The last rows, which may be totals, a footer, notes or a trailer record.

use std::ops::Range;

use super::{Body, UNPROVEN_TOTALS, copy_row};
use crate::error::Result;
use crate::formats::grid::footer::Label;
use crate::formats::grid::reader::MOST_FOOTER_ROWS;
use crate::formats::grid::totals::{RowKind, Sums};
use crate::formats::grid::{Grid, extra_rows};
use crate::values::Block;

/// How far a second look goes for the first subtotal.
const LARGEST_GROUP: usize = 100_000;

impl<G: Grid> Body<G> {
    pub(super) fn last_rows(&self, block: &Block) -> Range<usize> {
        block.len().saturating_sub(MOST_FOOTER_ROWS)..block.len()
    }

    pub(super) fn keep_tail_back(&mut self, block: &mut Block) {
        let kept = if self.keep_footer {
            block.len()
        } else {
            let start = self.reader.footer_start(block);
            let may_be_extra = |&row: &usize| {
                self.reader.label(block, row).is_some_and(Label::is_written)
                    || extra_rows::lone_words(block, row).is_some()
                    || extra_rows::is_trailer(block, row, self.given.0 + row as u64)
            };
            (self.last_rows(block).start..start).find(may_be_extra).unwrap_or(start)
        };
        self.tail.reset(block.width());
        (kept..block.len()).for_each(|row| copy_row(block, row, &mut self.tail));
        block.places.truncate(kept);
        block.cells.resize(kept * block.width());
        block.misfits.retain(|misfit| misfit.row < kept);
    }

    /// Skips those rows of the tail that are footers or totals, and adds the others to the block.
    pub(super) fn settle_last_rows(&mut self, block: &mut Block) -> Result<()> {
        let tail = std::mem::take(&mut self.tail);
        let footer_start = self.reader.footer_start(&tail);
        let (mut sums, mut unproven, mut end) = (None, None, 0);
        for (row, &place) in tail.places.iter().enumerate() {
            let place_name = format!("{} {place}", self.layout.unit);
            let ends_file = row >= footer_start;
            if ends_file && self.reader.is_footer(&tail, row) {
                self.skip(format!("the footer on {place_name}"));
                continue;
            }
            let doubt = match (self.judge(&tail, row, &mut sums)?, ends_file) {
                (RowKind::Totals, true) => {
                    self.skip(format!("the totals row on {place_name}"));
                    continue;
                }
                (RowKind::Totals, false) => Some("has the totals of the rows above it, but other rows follow"),
                (RowKind::Doubtful, true) => Some(UNPROVEN_TOTALS),
                _ => None,
            };
            doubt.into_iter().for_each(|doubt| self.doubt_totals(place, doubt));
            let label = self.reader.label(&tail, row).filter(|label| label.is_written());
            (unproven, end) = (label.map(|label| (label.column(), place)).or(unproven), row + 1);
            sums.iter_mut().for_each(|sums| sums.add(&tail, row));
            copy_row(&tail, row, block);
        }
        if let Some((column, place)) = unproven.filter(|_| !self.has_subtotals) {
            let first = self.find_first_subtotal(column, place)?;
            self.doubt_subtotals(Vec::from_iter(first));
        }
        self.doubt_closing_rows(&tail, end);
        Ok(())
    }

    /// Tells whether a row of the tail has totals. `sums` are worked out when the first row with a label needs them.
    fn judge(&self, tail: &Block, row: usize, sums: &mut Option<Sums>) -> Result<RowKind> {
        let Some(label) = self.reader.label(tail, row) else { return Ok(RowKind::Data) };
        let place = tail.places[row];
        if self.reader.grid.has_unread_sums(place) {
            return Ok(RowKind::Totals);
        }
        let sums = match sums {
            Some(sums) => sums,
            None => sums.insert(self.sums_of(self.first_place..place)?),
        };
        let (cells, row) = self.reader.cells_of(tail, row);
        Ok(sums.judge(cells, row, label))
    }

    /// Groups that are longer than the first rows show only by a label near the end that is not the table's totals.
    fn find_first_subtotal(&self, column: usize, end: u64) -> Result<Option<u64>> {
        let (mut sums, mut rows, mut found) = (Sums::new(self.layout.columns.len()), 0, None);
        self.reader.look_again(|block, row| {
            let place = block.places[row];
            if let Some(label) = Label::in_columns(block, row, column..column + 1).filter(|label| label.is_written()) {
                found = (place < end && sums.judge(block, row, label) == RowKind::Totals).then_some(place);
                return false;
            }
            sums.add(block, row);
            rows += 1;
            rows < LARGEST_GROUP
        })?;
        Ok(found)
    }

    /// Warns of notes and a trailer record among the tail's rows before `end`, which is where the footer starts.
    fn doubt_closing_rows(&mut self, tail: &Block, end: usize) {
        let (rows_above, place_above) = self.given;
        let start = end - (0..end).rev().take_while(|&row| extra_rows::lone_words(tail, row).is_some()).count();
        let is_set_off = |row: usize| {
            let above = row.checked_sub(1).map_or(place_above, |above| tail.places[above]);
            // A file that is double-spaced, or has line ends in its values, has as many gaps as rows.
            tail.places[row] > above + 1 && above < (rows_above + row as u64) * 3 / 2 + self.first_place
        };
        let first = (start..end).find(|&row| self.reader.first_column.is_note(tail, row, is_set_off(row)));
        // Among whole numbers, the survey of types or the load itself finds the words, and says what they spoil.
        if let Some(first) =
            first.filter(|_| rows_above + start as u64 > 0 && !self.reader.first_column.has_only_integers)
        {
            self.doubt(tail.places[first..end].to_vec(), "note");
        }
        if end > 0 && extra_rows::is_trailer(tail, end - 1, rows_above + end as u64 - 1) {
            self.doubt(vec![tail.places[end - 1]], "trailer record");
        }
    }
}
