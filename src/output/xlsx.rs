//! An Excel workbook of one sheet, written in constant memory.

use std::fs::File;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::formula_guard::is_formula;
use super::{Encoder, OutputColumn, RowBlock, Scratch, StoredTime, WholeFile, text_of};
use crate::catch_panic::catch_panic;
use crate::error::{Error, ErrorKind, Result};
use crate::unit::Unit;
use crate::values::{Cell, ColumnType};
use crate::wording::{count, thousands};

/// Without the header.
const MOST_ROWS: u32 = 1_048_575;
const MOST_COLUMNS: usize = 16_384;
/// In UTF-16 units.
const LONGEST_TEXT: usize = 32_767;
/// Excel keeps 15 digits of a number.
const LARGEST_INTEGER: u64 = 999_999_999_999_999;
/// Excel's number for 1970-01-01.
const SERIAL_OF_1970: i32 = 25_569;
/// 1900-03-01. Before it Excel counts a leap day that never was, and other programs disagree with it.
const FIRST_SERIAL: i32 = 61;
const NANOS_IN_DAY: f64 = 86_400e9;
const WIDEST_COLUMN: usize = 60;

pub(super) struct Xlsx {
    file: File,
    workbook: Workbook,
    sheet: Worksheet,
    formats: Formats,
    columns: Vec<OutputColumn>,
    widths: Vec<usize>,
    /// The row being written, where the header is 0.
    row: u32,
    numbers_as_text: u64,
    dates_as_text: u64,
    scratch: Scratch,
}

struct Formats {
    /// The general format would show a long integer as `1.23457E+11`.
    integer: Format,
    date: Format,
    seconds: Format,
    milliseconds: Format,
    /// Keeps `007` and `=A1` as text even when a person edits the cell.
    literal: Format,
}

impl Xlsx {
    pub(super) fn start(file: &WholeFile, columns: &[OutputColumn]) -> Result<Self> {
        if columns.len() > MOST_COLUMNS {
            return Err(past_limit(format!("a sheet holds {} at most", count(MOST_COLUMNS as u64, "column"))));
        }
        let mut workbook = Workbook::new();
        let sheet = checked(|| workbook.set_tempdir(file.folder())?.new_worksheet_with_constant_memory())?;
        let showing = |pattern| Format::new().set_num_format(pattern);
        let mut this = Self {
            file: file.handle()?,
            workbook,
            sheet,
            formats: Formats {
                integer: showing("0"),
                date: showing("yyyy-mm-dd"),
                seconds: showing("yyyy-mm-dd hh:mm:ss"),
                milliseconds: showing("yyyy-mm-dd hh:mm:ss.000"),
                literal: Format::new().set_quote_prefix(),
            },
            columns: columns.to_vec(),
            widths: columns.iter().map(|column| column.name.width()).collect(),
            row: 0,
            numbers_as_text: 0,
            dates_as_text: 0,
            scratch: Scratch::default(),
        };
        let bold = Format::new().set_bold();
        for (place, column) in (0..).zip(columns) {
            checked(|| this.sheet.write_string_with_format(0, place, &column.name, &bold).map(drop))?;
        }
        Ok(this)
    }

    fn cell(&mut self, place: u16, cell: Cell<'_>) -> Result<(), XlsxError> {
        let (row, index, sheet) = (self.row, usize::from(place), &mut self.sheet);
        let declared = self.columns[index].declared;
        let text = text_of(cell, &mut self.scratch);
        self.widths[index] = self.widths[index].max(text.width());

        if matches!(declared, Some(ColumnType::Date | ColumnType::Timestamp | ColumnType::WallClock))
            && let Some(time) = StoredTime::parse(text)
        {
            match serial(time, &self.formats) {
                Some((serial, format)) => return sheet.write_number_with_format(row, place, serial, format).map(drop),
                None => self.dates_as_text += 1,
            }
        }
        match cell {
            Cell::Null => return Ok(()),
            Cell::Boolean(truth) => sheet.write_boolean(row, place, truth),
            Cell::Integer(bit @ (0 | 1)) if declared == Some(ColumnType::Boolean) => {
                sheet.write_boolean(row, place, bit == 1)
            }
            Cell::Integer(number) if number.unsigned_abs() <= LARGEST_INTEGER => {
                sheet.write_number_with_format(row, place, number as f64, &self.formats.integer)
            }
            Cell::Real(number) if number.is_finite() => sheet.write_number(row, place, number),
            Cell::Integer(_) | Cell::Real(_) | Cell::Decimal(_) => {
                self.numbers_as_text += 1;
                sheet.write_string_with_format(row, place, text, &self.formats.literal)
            }
            _ if is_formula(text) || text.starts_with(|first: char| first.is_ascii_digit() || first == '+') => {
                sheet.write_string_with_format(row, place, text, &self.formats.literal)
            }
            _ => sheet.write_string(row, place, text),
        }
        .map(drop)
    }

    fn notes(&self) -> Vec<String> {
        let kinds = [
            (self.numbers_as_text, "number", "Excel keeps only 15 digits, and has no infinity"),
            (self.dates_as_text, "date", "Excel has none before March 1900 or finer than a millisecond"),
        ];
        let note = |(cells, noun, why)| (cells > 0).then(|| format!("wrote {} as text: {why}", count(cells, noun)));
        kinds.into_iter().filter_map(note).collect()
    }

    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        if self.row == MOST_ROWS {
            return Err(past_limit(format!("a sheet holds {} at most", count(MOST_ROWS.into(), "row"))));
        }
        self.row += 1;
        for (place, &cell) in (0..self.columns.len() as u16).zip(cells) {
            checked(|| self.cell(place, cell)).map_err(|error| {
                error.at(Unit::Row, self.row.into()).in_column(&self.columns[usize::from(place)].name)
            })?;
        }
        Ok(())
    }
}

impl Encoder for Xlsx {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        block.each_row(|cells| self.row(cells))
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let notes = self.notes();
        let Self { file, mut workbook, mut sheet, widths, .. } = *self;
        checked(|| {
            sheet.set_freeze_panes(1, 0)?;
            for (place, width) in (0..).zip(widths) {
                sheet.set_column_width(place, (width + 2).min(WIDEST_COLUMN) as f64)?;
            }
            workbook.push_worksheet(sheet);
            workbook.save_to_writer(file)
        })?;
        Ok(notes)
    }
}

/// Excel's number for a date or timestamp, and the format that shows all of it.
fn serial(time: StoredTime, formats: &Formats) -> Option<(f64, &Format)> {
    let day = Some(time.day + SERIAL_OF_1970).filter(|&day| day >= FIRST_SERIAL)?;
    let format = match time.nanos {
        None => &formats.date,
        Some(_) if time.fits_decimals(0) => &formats.seconds,
        Some(_) if time.fits_decimals(3) => &formats.milliseconds,
        Some(_) => return None,
    };
    Some((f64::from(day) + time.nanos.unwrap_or_default() as f64 / NANOS_IN_DAY, format))
}

/// Runs a call to the library, which panics when it cannot write to its temporary file.
fn checked<T>(call: impl FnOnce() -> Result<T, XlsxError>) -> Result<T> {
    let explain = |error| match error {
        XlsxError::MaxStringLengthExceeded => {
            past_limit(format!("a cell holds {} characters at most", thousands(LONGEST_TEXT as u64)))
        }
        XlsxError::IoError(error) => error.into(),
        other => Error::new(ErrorKind::Io, format!("cannot write the workbook: {other}")),
    };
    let no_room =
        |_: &str| Error::new(ErrorKind::Io, "cannot write the workbook").remedy("Check that the disk has room.");
    catch_panic(|| call().map_err(explain), no_room)
}

fn past_limit(limit: String) -> Error {
    Error::input(format!("this is too much for Excel: {limit}"))
        .remedy("Give --output a name that ends in .csv or .parquet, which have no such limit.")
}
