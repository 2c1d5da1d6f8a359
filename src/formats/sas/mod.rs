//! SAS data sets (sas7bdat).
//!
//! The library finds, unpacks and hands over each row that is not deleted. Its values are decoded
//! here, so that `--encoding` counts and no byte of text is replaced or repaired.

mod cells;
mod format_names;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use encoding_rs::Encoding;
use sas7bdat::{Dataset, IoBackendPreference, OpenOptions, Parallelism};
use tempfile::NamedTempFile;

use self::cells::{Storage, Variable};
use super::decode::encoding_for_label;
use super::{Column, Input, Layout, Opened, ReadOptions, Source, limits, typed_cell};
use crate::catch_panic::catch_panic;
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::{Block, Rows};
use crate::wording::{count, quoted, thousands};

const UNREADABLE_REMEDY: &str = "SAS cuts a letter in two where its column is too short. If the whole file has \
    another encoding, name it with --encoding.";

struct SasSource {
    width: usize,
    input: Input,
    rows: u64,
    /// Until the first rows are asked for.
    unstarted: Option<OpenDataSet>,
    remarks: Remarks,
    /// Ends with an empty block or an error. Dropping it stops the scan.
    blocks: Option<Receiver<Result<Block>>>,
}

/// The library calls back for each row, so it runs on a thread of its own.
struct OpenDataSet {
    dataset: Dataset,
    storage: Storage,
    variables: Vec<Variable>,
    rows: u64,
    _copy: Option<NamedTempFile>,
}

pub(super) fn open(input: &Input, options: &ReadOptions) -> Result<Opened> {
    let opened = OpenDataSet::open(input, options)?;
    let column = |(variable, meta): (&Variable, &sas7bdat::ColumnMeta)| Column {
        declared: variable.column_type(),
        ..Column::named(&meta.name)
    };
    let columns = opened.variables.iter().zip(opened.dataset.columns()).map(column).collect();
    let layout = Layout { columns, typed: true, usual_decimal: None, part: None, unit: Unit::Row };
    let (width, rows, remarks) = (opened.variables.len(), opened.rows, Remarks::default());
    Ok((
        layout,
        Box::new(SasSource { width, input: input.clone(), rows, unstarted: Some(opened), remarks, blocks: None }),
    ))
}

impl OpenDataSet {
    fn open(input: &Input, options: &ReadOptions) -> Result<Self> {
        let chosen = options.encoding.as_deref().map(encoding_for_label).transpose()?;
        let copy = copy_unless_on_disk(input)?;
        let path = copy.as_ref().map_or(Path::new(input.name()), NamedTempFile::path);
        // A mapped file would count as memory, and kill the process if it shrank.
        let buffered = OpenOptions::builder().io_backend(IoBackendPreference::Buffered).build();
        let dataset = catch_panic(|| Dataset::open_with(path, buffered).map_err(explain), damaged)?;
        let metadata = dataset.metadata();
        limits::check_columns(dataset.columns().len())?;
        limits::check_row(metadata.row_len as usize)?;
        let stored_bytes = dataset.columns().iter().map(|column| u64::from(column.physical_width)).sum::<u64>();
        if stored_bytes > metadata.row_len.into() {
            return Err(damaged("the columns are wider than a row"));
        }
        if metadata.page_count.saturating_mul(metadata.page_size.into()) > std::fs::metadata(path)?.len() {
            return Err(damaged("it has fewer pages than it claims"));
        }
        let encoding_name = options.encoding.clone().or(metadata.encoding.clone()).unwrap_or_default();
        let encoding = chosen.or_else(|| declared_encoding(&encoding_name));
        Ok(Self {
            storage: Storage { endianness: metadata.endianness, encoding, encoding_name },
            variables: dataset.columns().iter().map(Variable::new).collect(),
            rows: metadata.row_count.saturating_sub(metadata.deleted_row_count),
            dataset,
            _copy: copy,
        })
    }

    fn start(self) -> Result<Receiver<Result<Block>>> {
        let (sender, blocks) = sync_channel(1);
        std::thread::Builder::new().spawn(move || {
            let outcome = catch_panic(|| self.run(&sender), damaged);
            // Any copy is gone before the reader hears of the end, after which the process may exit.
            drop(self);
            sender.send(outcome.map(|()| Block::default())).ok();
        })?;
        Ok(blocks)
    }

    fn run(&self, blocks: &SyncSender<Result<Block>>) -> Result<()> {
        let (mut block, mut scratch, mut rows, mut stop) = (Block::new(self.variables.len()), String::new(), 0, None);
        let send = |block: &mut Block| {
            let full = std::mem::replace(block, Block::new(block.width()));
            if full.is_empty() { Ok(()) } else { blocks.send(Ok(full)).map_err(|_| Error::cancelled()) }
        };
        let scanned = self.dataset.scan().with_parallelism(Parallelism::None).visit_raw_rows(|row| {
            rows += 1;
            let pushed = self.push_row(row.bytes, rows, &mut block, &mut scratch);
            stop = pushed.and_then(|()| if block.is_full() { send(&mut block) } else { Ok(()) }).err();
            Ok(if stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        });
        stop.map_or(scanned.map(drop).map_err(explain), Err)?;
        if rows != self.rows {
            return Err(damaged(&format!("it claims {} and has {}", count(self.rows, "row"), thousands(rows))));
        }
        send(&mut block)
    }

    fn push_row(&self, row: &[u8], place: u64, block: &mut Block, scratch: &mut String) -> Result<()> {
        for (variable, column) in self.variables.iter().zip(self.dataset.columns()) {
            let cell = variable.cell(row, &self.storage, scratch);
            match cell.map_err(|error| error.at(Unit::Row, place).in_column(&column.name))? {
                Some(cell) => block.cells.push(cell),
                None => {
                    let (name, encoding) = (&column.name, &self.storage.encoding_name);
                    let reason = format!("the text {} in column {name} cannot be read as {encoding}", quoted(scratch));
                    block.end_unreadable(place, reason, UNREADABLE_REMEDY, self.as_csv(row));
                    return Ok(());
                }
            }
        }
        block.end_row(place);
        Ok(())
    }

    /// The form in which a row with unreadable text is held.
    fn as_csv(&self, row: &[u8]) -> String {
        let show = |variable: &Variable| {
            let mut scratch = String::new();
            let cell = variable.cell(row, &self.storage, &mut scratch).ok().flatten();
            let text = cell.map(|cell| cell.to_string()).unwrap_or(scratch);
            if text.contains([',', '"', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
        };
        self.variables.iter().map(show).collect::<Vec<_>>().join(",")
    }
}

/// The library streams only from a path, which a pipe or a compressed file lacks.
fn copy_unless_on_disk(input: &Input) -> Result<Option<NamedTempFile>> {
    if input.is_at_its_name() && !input.is_compressed() {
        return Ok(None);
    }
    let mut copy = NamedTempFile::new()?;
    io::copy(&mut input.aside().reader()?, &mut copy)?;
    Ok(Some(copy))
}

fn declared_encoding(name: &str) -> Option<&'static Encoding> {
    let label = match name.to_ascii_uppercase().as_str() {
        "SHIFT_JISX0213" => "shift_jis",
        "BIG-5" => "big5",
        "CP874" => "windows-874",
        _ => name,
    };
    encoding_for_label(label).ok()
}

impl Rows for SasSource {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        block.reset(self.width);
        let started = self.unstarted.take().map(OpenDataSet::start).transpose()?;
        let Some(blocks) = started.or(self.blocks.take()) else { return Ok(false) };
        let next = blocks.recv().map_err(|_| damaged("its reader stopped"))??;
        let Some(&place) = next.places.last() else { return Ok(false) };
        (*block, self.blocks) = (next, Some(blocks));
        self.input.advance_to(place as f64 / self.rows.max(place) as f64).map(|()| true)
    }
}

impl Source for SasSource {
    fn keep_count(&mut self, column: usize) {
        if let Some(opened) = &mut self.unstarted
            && opened.variables.get_mut(column).is_some_and(Variable::keep_count)
        {
            self.remarks.warnings.push(typed_cell::count_warning(&opened.dataset.columns()[column].name));
        }
    }

    fn remarks(&mut self) -> Remarks {
        std::mem::take(&mut self.remarks)
    }
}

fn explain(error: sas7bdat::Error) -> Error {
    match error {
        sas7bdat::Error::Unsupported(_) => Error::input(format!("the SAS data set cannot be read ({error})"))
            .remedy("Save it again in SAS as UTF-8 without a password, or export it as CSV."),
        _ => damaged(&error.to_string()),
    }
}

fn damaged(what: &str) -> Error {
    Error::input(format!("the SAS data set is damaged or cut off ({what})")).remedy("Get the file again.")
}
