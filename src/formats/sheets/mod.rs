//! Spreadsheets: xlsx and xlsb as a stream, xls and ods from memory.

mod cells;
mod choose_sheet;
mod errors;
mod items;
mod merged_cells;
mod ods_outline;
mod reader_thread;
#[cfg(test)]
mod tests;
mod workbook;
mod xlsx;
mod zip_checks;
mod zip_headers;

use std::sync::mpsc::Receiver;

use merged_cells::MergedCells;
use reader_thread::{Message, Uncalculated};

use super::{Column, Grid, Input, Layout, Opened, Part, RawRow, Request, grid};
use crate::error::Result;
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::Block;
use crate::wording::count;

pub(super) fn open(input: &Input, request: &Request) -> Result<Opened> {
    let sheet = Sheet::open(input, request.options.sheet.as_deref())?;
    let part = Some(Part::Sheet(sheet.name.clone()));
    grid::open(sheet, request, Layout { columns: Vec::new(), typed: true, usual_decimal: None, part, unit: Unit::Row })
}

struct Sheet {
    input: Input,
    messages: Receiver<Result<Message>>,
    name: String,
    width: usize,
    note: Option<String>,
    merged: MergedCells,
    rows: std::vec::IntoIter<RawRow>,
    /// Known once the last row is read.
    uncalculated: Option<Uncalculated>,
}

impl Sheet {
    fn open(input: &Input, name: Option<&str>) -> Result<Self> {
        let mut sheet = Self {
            input: input.clone(),
            messages: reader_thread::start(input, name)?,
            name: String::new(),
            width: 0,
            note: None,
            merged: MergedCells::default(),
            rows: Vec::new().into_iter(),
            uncalculated: None,
        };
        sheet.receive()?;
        Ok(sheet)
    }

    fn receive(&mut self) -> Result<()> {
        match self.messages.recv().map_err(errors::damaged)?? {
            Message::Opened { name, width, note, merges } => {
                (self.name, self.width, self.note, self.merged) = (name, width, note, MergedCells::new(merges));
            }
            Message::Rows(rows) => self.rows = rows.into_iter(),
            Message::Finished(uncalculated) => self.uncalculated = Some(uncalculated),
        }
        Ok(())
    }
}

impl Grid for Sheet {
    const MISFIT_REMEDY: &str = "If the header is mistaken, give --header-row.";

    fn next_row(&mut self, row: &mut RawRow) -> Result<bool> {
        while self.uncalculated.is_none() {
            if let Some(next) = self.rows.next() {
                *row = next;
                return Ok(true);
            }
            self.receive()?;
        }
        Ok(false)
    }

    fn again(&self) -> Result<Self> {
        Self::open(&self.input.aside(), Some(&self.name))
    }

    fn columns_in_use(&self, header: &RawRow) -> usize {
        let first = header.values().next().map_or(0, |(column, _)| column);
        self.width.max(header.extent() - first)
    }

    fn has_unread_sums(&self, place: u64) -> bool {
        self.uncalculated.as_ref().is_some_and(|formulas| formulas.sum_row == Some(place))
    }

    fn fill_merged(&mut self, block: &mut Block, positions: &[usize], columns: &[Column]) {
        self.merged.fill(block, positions, columns);
    }

    fn remarks(&mut self) -> Remarks {
        let warning = self.uncalculated.as_ref().filter(|formulas| formulas.count > 0).map(|formulas| {
            format!(
                "no result is saved for {}, from row {} on, so those cells were read as empty; \
                 open the workbook in a spreadsheet program and save it",
                count(formulas.count, "formula"),
                formulas.first_row
            )
        });
        let warnings = warning.into_iter().chain(self.merged.warnings()).collect();
        Remarks { notes: Vec::from_iter(self.note.clone()), warnings, ..Remarks::default() }
    }
}
