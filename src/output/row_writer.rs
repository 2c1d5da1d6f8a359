//! Writes rows to an output. A file appears only after `finish` and then `keep`.

use super::relay::{Outbox, Relay};
use super::{Collected, Destination, Output, OutputColumn, WholeFile, Written, distinct_names};
use crate::error::{Error, Result};
use crate::values::{Cell, Cells, Value};
use crate::wording::suggestion;

/// From here on, a file goes to the disk while it is written.
const MANY_ROWS: u64 = 100_000;

/// An output that takes rows. Dropping it leaves no file.
pub(crate) struct RowWriter<'a> {
    // Before `file`, so that its handle is closed by the time that the file is removed.
    sink: Sink<'a>,
    file: Option<WholeFile>,
    rows: u64,
}

enum Sink<'a> {
    Encoder(Relay<'a>),
    Memory(&'a mut Collected, Cells),
}

/// A finished output, whose file is not yet in place. Dropping it leaves no file.
#[must_use = "the file appears only once it is kept"]
pub(crate) struct Pending {
    file: Option<WholeFile>,
    written: Written,
}

impl<'a> Output<'a> {
    pub(crate) fn start(self, columns: &[OutputColumn]) -> Result<RowWriter<'a>> {
        let columns = &self.with_fixed_types(columns)?;
        let (sink, file) = match self.destination {
            Destination::File(path, format) => {
                let file = WholeFile::create(path)?;
                let encoder = format.encoder(&file, columns, self.style).map_err(|error| file.blame(error))?;
                (Sink::Encoder(Relay::new(encoder, columns.len(), None)), Some(file))
            }
            Destination::Writer(writer, format) => {
                let outbox = Outbox::default();
                let encoder = format.encoder(Box::new(outbox.clone()), columns, self.style)?;
                (Sink::Encoder(Relay::new(encoder, columns.len(), Some((outbox, writer)))), None)
            }
            Destination::Memory(collected) => {
                collected.columns = columns.iter().map(|column| column.name.clone()).collect();
                collected.rows.clear();
                (Sink::Memory(collected, Cells::default()), None)
            }
        };
        Ok(RowWriter { sink, file, rows: 0 })
    }

    fn with_fixed_types(&self, columns: &[OutputColumn]) -> Result<Vec<OutputColumn>> {
        let (names, mut columns) = (distinct_names(columns), columns.to_vec());
        for (name, storage) in &self.fixed_types {
            let at = names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
                Error::input(format!("--column-type names {name}, which the result lacks"))
                    .remedy(suggestion(name, names.iter().map(String::as_str)))
            })?;
            columns[at].fixed = Some(*storage);
        }
        Ok(columns)
    }
}

impl RowWriter<'_> {
    /// Takes one cell for each column. What is wrong with a row may be told only at a later one, or by `finish`.
    pub(crate) fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        self.row_with(|all| {
            cells.iter().for_each(|&cell| all.push(cell));
            Ok(())
        })
    }

    /// As `row`, for cells that `add` pushes.
    #[inline]
    pub(crate) fn row_with(&mut self, add: impl FnOnce(&mut Cells) -> Result<()>) -> Result<()> {
        self.rows += 1;
        let cells = match &mut self.sink {
            Sink::Encoder(relay) => &mut relay.block.cells,
            Sink::Memory(_, cells) => cells,
        };
        add(cells)?;
        check_size(cells)?;
        match &mut self.sink {
            Sink::Encoder(relay) => relay.end_row().map_err(|error| blame(self.file.as_ref(), error))?,
            Sink::Memory(collected, cells) => {
                collected.rows.push(cells.row(0, cells.len()).map(Value::of_cell).collect());
                cells.clear();
            }
        }
        if self.rows == MANY_ROWS { self.file.iter_mut().try_for_each(WholeFile::sync_meanwhile) } else { Ok(()) }
    }

    /// Does all that may fail for want of space, so that a batch can still roll back.
    pub(crate) fn finish(mut self) -> Result<Pending> {
        let notes = match self.sink {
            Sink::Encoder(relay) => relay.finish().map_err(|error| blame(self.file.as_ref(), error))?,
            Sink::Memory(..) => Vec::new(),
        };
        self.file.iter_mut().try_for_each(WholeFile::sync)?;
        Ok(Pending { file: self.file, written: Written { rows: self.rows, notes } })
    }
}

impl Pending {
    /// For a file that has no rows, once all of it is written.
    pub(crate) fn of_file(mut file: WholeFile) -> Result<Self> {
        file.sync().map(|()| Self { file: Some(file), written: Written::default() })
    }

    pub(crate) fn written(&self) -> &Written {
        &self.written
    }

    pub(crate) fn note(&mut self, note: String) {
        self.written.notes.push(note);
    }

    /// Puts the file in place. Call it last: through `Warehouse::keep`, or after the commit.
    pub(crate) fn keep(self) -> Result<Written> {
        self.file.map_or(Ok(()), WholeFile::keep)?;
        Ok(self.written)
    }
}

/// An arena's offsets have 32 bits.
#[inline]
fn check_size(cells: &Cells) -> Result<()> {
    let too_long = |_| Error::input("a row has more than 4 GiB").remedy("Select fewer of its columns at a time.");
    u32::try_from(cells.size()).map(drop).map_err(too_long)
}

fn blame(file: Option<&WholeFile>, error: Error) -> Error {
    file.into_iter().fold(error, |error, file| file.blame(error))
}
