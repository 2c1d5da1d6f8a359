//! Reads one sheet on a thread of its own, since calamine's cell readers borrow their workbook.
//! The thread lives as long as the source does, which the scoped threads of `handoff` cannot.

use std::sync::mpsc::{self, Receiver, SyncSender};

use super::choose_sheet::{first_with_data, named_sheet};
use super::errors::damaged;
use super::items::Item;
use super::merged_cells::Merge;
use super::workbook::Workbook;
use crate::catch_panic::catch_panic;
use crate::error::{Error, Result};
use crate::formats::{Input, RawRow, limits};
use crate::unit::Unit;
use crate::values::Cell;

const MESSAGE_BYTES: usize = 128 << 10;
const SHEET_COLUMNS: usize = 16_384;

pub(super) enum Message {
    /// Comes first.
    Opened {
        name: String,
        width: usize,
        note: Option<String>,
        merges: Vec<Merge>,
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
        let outcome = catch_panic(|| read(&input, sheet.as_deref(), &sender), |what| damaged(what));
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
    let mut merges = workbook.merges(&name)?;
    let send = |message| sender.send(Ok(message)).map_err(|_| Error::cancelled());
    let (mut waiting, mut uncalculated) = (WaitingRows::default(), Uncalculated::default());
    workbook.read(&name, &mut |item| {
        match item {
            Item::Width(width) => send(Message::Opened {
                name: name.clone(),
                width,
                note: note.take(),
                merges: std::mem::take(&mut merges),
            })?,
            Item::Uncalculated { row, is_sum } => uncalculated.add(u64::from(row) + 1, is_sum),
            Item::Value { row, column, cell } => {
                let place = u64::from(row) + 1;
                let full = waiting.put(place, column as usize, cell).map_err(|error| error.at(Unit::Row, place))?;
                full.map(Message::Rows).map_or(Ok(()), send)?;
            }
        }
        Ok(())
    })?;
    waiting.rows.extend(Some(waiting.row).filter(|row| row.extent() > 0));
    send(Message::Rows(waiting.rows))?;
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
struct WaitingRows {
    rows: Vec<RawRow>,
    bytes: usize,
    row: RawRow,
}

impl WaitingRows {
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
        if self.bytes < MESSAGE_BYTES {
            return Ok(None);
        }
        self.bytes = 0;
        Ok(Some(std::mem::take(&mut self.rows)))
    }
}
