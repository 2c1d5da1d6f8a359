//! Reads one sheet on a thread of its own, since calamine's cell readers borrow their workbook.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, SyncSender};

use super::workbook::{Item, Workbook, damaged};
use crate::contain::contain;
use crate::error::{Error, Result};
use crate::formats::grid::RawRow;
use crate::formats::{Input, limits};
use crate::names::pairing_key;
use crate::values::Cell;
use crate::wording::{list, quoted, suggestion};

const BATCH_BYTES: usize = 128 << 10;
const SHEET_COLUMNS: usize = 16_384;

pub(super) enum Message {
    /// Comes first.
    Opened {
        name: String,
        width: usize,
        note: Option<String>,
    },
    Rows(Vec<RawRow>),
    /// Comes last.
    Finished(Uncalculated),
}

/// The formulas that were saved without a result.
#[derive(Default)]
pub(super) struct Uncalculated {
    pub(super) count: u64,
    pub(super) first_row: u64,
    /// The last row with one that adds up a column.
    pub(super) sum_row: Option<u64>,
}

/// The thread ends soon after the receiver is dropped.
pub(super) fn start(input: &Input, sheet: Option<&str>) -> Result<Receiver<Result<Message>>> {
    let (sender, receiver) = mpsc::sync_channel(2);
    let (input, sheet) = (input.clone(), sheet.map(str::to_owned));
    std::thread::Builder::new().spawn(move || {
        let outcome = contain(|| read(&input, sheet.as_deref(), &sender), |what| damaged(what));
        // The parser reports a read that was cancelled as damage.
        sender.send(outcome.map(Message::Finished).map_err(|error| input.head(1).err().unwrap_or(error))).ok();
    })?;
    Ok(receiver)
}

fn read(input: &Input, wanted: Option<&str>, sender: &SyncSender<Result<Message>>) -> Result<Uncalculated> {
    let mut workbook = Workbook::open(input)?;
    let (name, mut note) = match wanted {
        Some(wanted) => (named_sheet(&workbook, wanted)?, None),
        None => first_with_data(&mut workbook)?,
    };
    let send = |message| sender.send(Ok(message)).map_or(ControlFlow::Break(()), ControlFlow::Continue);
    let (mut batch, mut uncalculated) = (Batch::default(), Uncalculated::default());
    workbook.read(&name, &mut |item| {
        match item {
            Item::Width(width) => return Ok(send(Message::Opened { name: name.clone(), width, note: note.take() })),
            Item::Uncalculated { row, is_sum } => uncalculated.add(u64::from(row) + 1, is_sum),
            Item::Value { row, column, cell } => {
                let place = u64::from(row) + 1;
                if let Some(full) = batch.put(place, column as usize, cell).map_err(|error| error.at("row", place))? {
                    return Ok(send(Message::Rows(full)));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    batch.rows.extend(Some(batch.row).filter(|row| row.extent() > 0));
    sender.send(Ok(Message::Rows(batch.rows))).ok();
    Ok(uncalculated)
}

impl Uncalculated {
    fn add(&mut self, row: u64, is_sum: bool) {
        if self.count == 0 {
            self.first_row = row;
        }
        self.count += 1;
        self.sum_row = is_sum.then_some(row).or(self.sum_row);
    }
}

#[derive(Default)]
struct Batch {
    rows: Vec<RawRow>,
    bytes: usize,
    row: RawRow,
}

impl Batch {
    /// Returns the rows before this one once there are enough of them.
    fn put(&mut self, place: u64, column: usize, cell: Cell<'_>) -> Result<Option<Vec<RawRow>>> {
        if place < self.row.place || column >= SHEET_COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        if place > self.row.place {
            let done = std::mem::replace(&mut self.row, RawRow { place, ..RawRow::default() });
            self.bytes += done.cells.size() + size_of::<RawRow>();
            self.rows.extend(Some(done).filter(|row| row.extent() > 0));
        }
        limits::check_value(cell.as_text().map_or(0, str::len))?;
        self.row.put(column, cell);
        limits::check_row(self.row.cells.size())?;
        if self.bytes < BATCH_BYTES {
            return Ok(None);
        }
        self.bytes = 0;
        Ok(Some(std::mem::take(&mut self.rows)))
    }
}

/// What the first values of a sheet are like.
#[derive(Default)]
struct Glance {
    values: usize,
    sentences: usize,
    last_row: Option<u32>,
    has_columns: bool,
}

impl Glance {
    const VALUES: usize = 30;

    fn at(workbook: &mut Workbook, sheet: &str) -> Result<Self> {
        let mut glance = Self::default();
        workbook.read(sheet, &mut |item| {
            if let Item::Value { row, cell, .. } = item {
                glance.values += 1;
                glance.sentences += usize::from(cell.as_text().is_some_and(|text| text.split(' ').nth(2).is_some()));
                glance.has_columns |= glance.last_row.replace(row) == Some(row);
            }
            Ok(if glance.values < Self::VALUES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok(glance)
    }

    /// A few lines of prose, and no table.
    fn is_cover(&self, name: &str) -> bool {
        let is_named_so = ["readme", "cover", "about", "notes", "info", "instructions"].contains(&&*pairing_key(name));
        let is_prose = self.values < Self::VALUES && (self.values == 1 || self.sentences * 3 > self.values * 2);
        !self.has_columns && (is_named_so || is_prose)
    }
}

fn named_sheet(workbook: &Workbook, wanted: &str) -> Result<String> {
    let sheets = workbook.sheets();
    let names = || sheets.iter().map(|(name, _)| name.as_str());
    let loosely = |name: &str| name.trim().to_lowercase();
    let found = names().find(|name| *name == wanted).or_else(|| names().find(|name| loosely(name) == loosely(wanted)));
    found.map(str::to_owned).ok_or_else(|| {
        Error::input(format!("there is no sheet called {}", quoted(wanted))).remedy(suggestion(wanted, names()))
    })
}

/// The sheet to read, and a note if there was a choice. Covers and hidden sheets come last.
fn first_with_data(workbook: &mut Workbook) -> Result<(String, Option<String>)> {
    let mut with_data = Vec::new();
    for (name, is_visible) in workbook.sheets() {
        let glance = Glance::at(workbook, &name)?;
        if glance.values > 0 {
            with_data.push((!is_visible, glance.is_cover(&name), name));
        }
    }
    with_data.sort_by_key(|&(is_hidden, is_cover, _)| (is_hidden, is_cover));
    let Some(((.., name), others)) = with_data.split_first() else {
        return Err(Error::input("the workbook is empty: no sheet has even a header").remedy("Check how it was made."));
    };
    let note = (!others.is_empty()).then(|| {
        let others = list(others.iter().map(|(.., name)| quoted(name)));
        format!("the sheet {} was read, and not {others} (--sheet picks another)", quoted(name))
    });
    Ok((name.clone(), note))
}
