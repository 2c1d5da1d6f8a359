//! One interface to the four kinds of workbook that calamine reads.

use std::io::{BufReader, Read};

use calamine::{Data, DataRef, Dimensions, Ods, OdsError, Range, Reader, SheetType, SheetVisible, Sheets};
use calamine::{Xls, XlsError, XlsOptions, Xlsb, Xlsx, XlsxError};

use super::cells::{self, Shown};
use super::errors::{damaged, protected, too_sparse};
use super::items::{Item, ItemSink, Visitor, width};
use super::merged_cells::Merge;
use super::zip_checks::{self, Inspection, Kind};
use super::{xlsx, zip_headers::MendedZip};
use crate::error::{Error, Result};
use crate::formats::{Input, StoredBytes};

const BUFFER_BYTES: usize = 32 << 10;

type File = BufReader<MendedZip<StoredBytes>>;

pub(super) struct Workbook {
    book: Sheets<File>,
    /// None for xls, which is no zip.
    zip: Option<Inspection>,
}

impl Workbook {
    pub(super) fn open(input: &Input) -> Result<Self> {
        let stored = input.seekable()?;
        let mut magic = Vec::new();
        stored.clone().take(2).read_to_end(&mut magic)?;
        let inspect = || zip_checks::inspect(BufReader::with_capacity(BUFFER_BYTES, stored.clone()), stored.size());
        let zip = (magic == b"PK").then(inspect).transpose()?;
        let mended = MendedZip::new(stored.clone(), zip.as_ref().map_or(&[], |zip| &zip.differing_headers))?;
        let file = || BufReader::with_capacity(BUFFER_BYTES, mended.clone());
        let book = match (&zip, magic.as_slice()) {
            (Some(zip), _) => match zip.kind {
                Kind::Xlsx => Sheets::Xlsx(Xlsx::new(file()).map_err(damaged)?),
                Kind::Xlsb => Sheets::Xlsb(Xlsb::new(file()).map_err(damaged)?),
                Kind::Ods => Sheets::Ods(Ods::new(file()).map_err(|error| match error {
                    OdsError::Password => protected(),
                    other => damaged(other),
                })?),
            },
            (_, b"\xd0\xcf") if matches!(Xlsx::new(file()), Err(XlsxError::Password)) => return Err(protected()),
            (_, b"\xd0\xcf") => Sheets::Xls(open_xls(file(), stored.size())?),
            _ => return Err(Error::input("the file is no workbook").remedy("Leave out --input-format.")),
        };
        Ok(Self { book, zip })
    }

    /// The name of each sheet of cells, and whether it is visible.
    pub(super) fn sheets(&self) -> Vec<(String, bool)> {
        let worksheets = self.book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        worksheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    /// The sheet's cells that are merged downwards.
    pub(super) fn merges(&mut self, sheet: &str) -> Result<Vec<Merge>> {
        let ranges = match (&mut self.book, &mut self.zip) {
            (Sheets::Xls(book), _) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
            (Sheets::Ods(_), Some(zip)) => return Ok(zip.ods_merges.remove(sheet).unwrap_or_default()),
            // They are listed after the cells, so finding them takes a pass of its own.
            (_, Some(zip)) if !zip.may_have_merges => Vec::new(),
            (Sheets::Xlsx(book), _) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
            (Sheets::Xlsb(book), _) => book.merge_cells_by_sheet_name(sheet).map_err(damaged)?,
            _ => Vec::new(),
        };
        let merge = |Dimensions { start, end }| Merge {
            first_row: u64::from(start.0) + 1,
            last_row: u64::from(end.0) + 1,
            column: start.1 as usize,
        };
        Ok(ranges.into_iter().filter(|range| range.start.0 < range.end.0).map(merge).collect())
    }

    /// Shows `visit` what the sheet holds, until it returns an error.
    pub(super) fn read(&mut self, sheet: &str, visit: &mut Visitor<'_>) -> Result<()> {
        let mut sink = ItemSink { visit, text: String::new() };
        match &mut self.book {
            Sheets::Xlsx(book) => xlsx::read(book, sheet, &mut sink),
            Sheets::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                (sink.visit)(width(reader.dimensions()))?;
                while let Some(cell) = reader.next_cell().map_err(damaged)? {
                    sink.value(cell.get_position(), cell.get_value(), &Shown::Plain)?;
                }
                Ok(())
            }
            whole => read_range(&whole.worksheet_range(sheet).map_err(damaged)?, &mut sink),
        }
    }
}

fn open_xls(file: File, size: u64) -> Result<Xls<File>> {
    let mut options = XlsOptions::default();
    options.max_cells = usize::try_from(size).unwrap_or(usize::MAX).saturating_add(4_000_000);
    Xls::new_with_options(file, options).map_err(|error| match error {
        XlsError::Password => protected(),
        XlsError::CellLimitExceeded { .. } => too_sparse(),
        other => damaged(other),
    })
}

fn read_range(range: &Range<Data>, sink: &mut ItemSink<'_, '_>) -> Result<()> {
    (sink.visit)(Item::Width(range.width()))?;
    let (top, left) = range.start().unwrap_or_default();
    let shown = clock_columns(range);
    for (row, column, data) in range.used_cells() {
        let value = match data {
            Data::Int(whole) => DataRef::Int(*whole),
            Data::Float(real) => DataRef::Float(*real),
            Data::String(text) => DataRef::SharedString(text),
            Data::Bool(truth) => DataRef::Bool(*truth),
            Data::DateTime(serial) => DataRef::DateTime(*serial),
            Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
            Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
            Data::Error(error) => DataRef::Error(error.clone()),
            Data::Empty => DataRef::Empty,
        };
        sink.value((top + row as u32, left + column as u32), &value, &shown[column])?;
    }
    Ok(())
}

/// The parser keeps number formats to itself here, so a column counts as times if it has one, and no likely date.
fn clock_columns(range: &Range<Data>) -> Vec<Shown> {
    let mut has_time_and_date = vec![(false, false); range.width()];
    for (_, column, data) in range.used_cells() {
        if let Data::DateTime(serial) = data {
            let (has_time, has_date) = &mut has_time_and_date[column];
            *has_time |= serial.as_f64() > 0.0 && serial.as_f64() < 1.0;
            *has_date |= serial.as_f64().abs() >= cells::MOST_CLOCK_DAYS;
        }
    }
    has_time_and_date.into_iter().map(|seen| if seen == (true, false) { Shown::Clock } else { Shown::Plain }).collect()
}
