//! The rows below the header, without repeats of it, totals and the footer.

mod first_rows;
mod last_rows;

use std::ops::Range;

use super::reader::Reader;
use super::totals::Sums;
use super::{Doubt, Grid, extra_rows};
use crate::error::Result;
use crate::formats::{Layout, Source};
use crate::remarks::Remarks;
use crate::values::{Block, Cell, Rows};
use crate::wording::{count, list};

const UNPROVEN_TOTALS: &str = "may be a row of totals, but lacks the label or the sums that would prove it";

pub(super) struct Body<G> {
    reader: Reader<G>,
    layout: Layout,
    keep_footer: bool,
    /// The last rows so far, which are a footer if nothing follows them.
    tail: Block,
    /// How many rows were handed on, and the place of the last.
    given: (u64, u64),
    /// The place of the first row of data, or 0 before it is read.
    first_place: u64,
    finished: bool,
    has_subtotals: bool,
    /// The places of rows that were read as data, with a warning.
    doubted: Vec<u64>,
    repeated_headers: Vec<u64>,
    remarks: Remarks,
}

impl<G: Grid> Body<G> {
    pub(super) fn new(
        reader: Reader<G>,
        layout: Layout,
        keep_footer: bool,
        mut remarks: Remarks,
        doubt: Option<Doubt>,
    ) -> Self {
        let (warning, doubted) = doubt.map(|doubt| (doubt.warning, doubt.places)).unzip();
        remarks.warnings.extend(warning);
        Self {
            reader,
            layout,
            keep_footer,
            tail: Block::default(),
            given: (0, 0),
            first_place: 0,
            finished: false,
            has_subtotals: false,
            doubted: doubted.unwrap_or_default(),
            repeated_headers: vec![],
            remarks,
        }
    }

    /// A table of one column is exempt, since a value there may well be the same as the name.
    #[inline]
    fn repeats_header(&self, block: &Block, row: usize) -> bool {
        let is_name = |column: usize| {
            let name = &self.layout.columns[column].name;
            match block.cell(row, column) {
                Cell::Text(text) => text == name,
                Cell::Null => name.is_empty(),
                other => column > 0 && other.to_string() == *name,
            }
        };
        block.width() > 1 && (0..block.width()).all(is_name)
    }

    fn drop_repeated_headers(&mut self, block: &mut Block) {
        if !(0..block.len()).any(|row| self.repeats_header(block, row)) {
            return;
        }
        let all = std::mem::replace(block, Block::new(block.width()));
        for row in 0..all.len() {
            if self.repeats_header(&all, row) {
                self.repeated_headers.push(all.places[row]);
            } else {
                copy_row(&all, row, block);
            }
        }
    }

    fn skip(&mut self, what: String) {
        self.remarks.warnings.push(format!("skipped {what} (--keep-footer loads it)"));
        self.remarks.skipped_rows.push(what);
    }

    /// Warns of a row that may have totals, and is read as data.
    fn doubt_totals(&mut self, place: u64, doubt: &str) {
        if !self.doubted.contains(&place) {
            let (unit, flag) = (self.layout.unit, "--keep-footer says that it is data");
            self.remarks.warnings.push(format!("{unit} {place} {doubt}, so it was read as data ({flag})"));
            self.doubted.push(place);
        }
    }

    /// Warns of rows that are read as data and may each be a `kind`, unless there is a warning about them already.
    fn doubt(&mut self, mut places: Vec<u64>, kind: &str) {
        places.retain(|place| !self.doubted.contains(place));
        let (unit, numbers) = (self.layout.unit, list(places.iter().map(u64::to_string)));
        let doubt = match places.len() {
            0 => return,
            1 => format!("{unit} {numbers} may be a {kind}, but was read as data"),
            _ => format!("{unit}s {numbers} may be {kind}s, but were read as data"),
        };
        self.remarks.warnings.push(format!("{doubt}. {}", extra_rows::REMEDY));
        self.doubted.extend(places);
    }

    /// Reads the file again, so that files without a totals row need no sums at all.
    fn sums_of(&self, places: Range<u64>) -> Result<Sums> {
        let mut sums = Sums::new(self.layout.columns.len());
        self.reader.look_again(|block, row| {
            if places.contains(&block.places[row]) && !self.repeats_header(block, row) {
                sums.add(block, row);
            }
            true
        })?;
        Ok(sums)
    }
}

fn copy_row(from: &Block, row: usize, to: &mut Block) {
    if let Ok(index) = from.misfits.binary_search_by_key(&row, |misfit| misfit.row) {
        let misfit = from.misfits[index].clone();
        return to.end_misfit(from.places[row], misfit.reason, misfit.remedy, misfit.raw);
    }
    to.push_row(from.row(row), from.places[row]);
}

impl<G: Grid> Rows for Body<G> {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        block.reset(self.layout.columns.len());
        while block.is_empty() && !self.finished {
            block.reset(self.layout.columns.len());
            (0..self.tail.len()).for_each(|row| copy_row(&self.tail, row, block));
            self.finished = !self.reader.fill(block)?;
            self.drop_repeated_headers(block);
            if self.first_place == 0 && !block.is_empty() && !self.keep_footer {
                self.settle_first_rows(block)?;
            }
            self.keep_tail_back(block);
            self.given = (self.given.0 + block.len() as u64, block.places.last().copied().unwrap_or(self.given.1));
            if self.finished {
                self.settle_last_rows(block)?;
            }
        }
        self.reader.grid.fill_merged(block, &self.reader.shape.columns, &self.layout.columns);
        Ok(!block.is_empty())
    }
}

impl<G: Grid> Source for Body<G> {
    fn doubted_places(&self) -> &[u64] {
        &self.doubted
    }

    fn remarks(&mut self) -> Remarks {
        let mut remarks = self.reader.grid.remarks();
        remarks.extend(self.remarks.clone());
        let places = self.repeated_headers.iter().map(|place| format!("{} {place}", self.layout.unit));
        if !self.repeated_headers.is_empty() {
            let repeats = count(self.repeated_headers.len() as u64, "repeat");
            remarks.warnings.push(format!("skipped {repeats} of the header, on {}", list(places.clone())));
            remarks.skipped_rows.extend(places.map(|place| format!("the repeated header on {place}")));
        }
        remarks
    }
}
