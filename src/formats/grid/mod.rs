//! Makes a table of rows as people lay them out: titles, a header, data, totals and footers.
//!
//! CSV files and spreadsheets share all of this, and differ only in where their rows come from.

mod bands;
mod body;
pub(super) mod control_records;
mod extra_rows;
mod footer;
pub(super) mod header;
mod header_checks;
pub(super) mod headless;
mod reader;
mod row;
mod shape;
#[cfg(test)]
mod tests;
mod totals;

use std::collections::VecDeque;

pub(super) use row::{RawRow, count_line_ends};
pub(super) use shape::Shape;

use super::{Column, Layout, Opened, Request, limits};
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::Block;
use crate::wording::{count, quoted};

const SAMPLE_ROWS: usize = 100;
const SAMPLE_BYTES: usize = 4 << 20;

/// The rows of a file that are not empty.
pub(super) trait Grid: Send + Sized + 'static {
    /// What a user can do about a row that does not fit the header.
    const MISFIT_REMEDY: &str;

    /// Overwrites `row` with the next one. Returns false at the end.
    fn next_row(&mut self, row: &mut RawRow) -> Result<bool>;

    /// Adds as many of the next rows as it can add faster than `next_row` does, if any.
    fn take_plain_rows(&mut self, _shape: &Shape, _block: &mut Block) {}

    /// The same rows from their start, for a second look.
    fn again(&self) -> Result<Self>;

    /// How many columns may have values, named or not.
    fn columns_in_use(&self, header: &RawRow) -> usize;

    /// Whether the row is known to hold sums that cannot be read.
    fn has_unread_sums(&self, _place: u64) -> bool {
        false
    }

    /// Fills in the cells that merged ones cover, in each block of data in turn. `positions` are those of `columns`.
    fn fill_merged(&mut self, _block: &mut Block, _positions: &[usize], _columns: &[Column]) {}

    fn remarks(&mut self) -> Remarks;
}

/// A warning, and the places of the rows that it is about, which were read as data.
struct Doubt {
    warning: String,
    places: Vec<u64>,
}

/// Finds the header and opens the rows below it. `layout` has all but its columns.
pub(super) fn open(mut grid: impl Grid, request: &Request, mut layout: Layout) -> Result<Opened> {
    if request.options.no_header {
        return headless::open(grid, request, layout);
    }
    let unit = layout.unit;
    let (header, mut rows, mut remarks) = read_header(&mut grid, request, unit)?;
    if let Some(RawRow { place, .. }) = rows.front().filter(|first| header::is_rule(first, &header)) {
        remarks.skipped_rows.push(format!("the dashes on {unit} {place}"));
        remarks.notes.push(format!("{unit} {place} only underlines the header, and was skipped"));
        rows.pop_front();
    }
    let shape = shape_of(&grid, &header, &rows).map_err(|error| error.at(unit, header.place))?;
    let name = |&column: &usize| Column::named(header.cell(column).to_string().trim());
    layout.columns = shape.columns.iter().map(name).collect();
    let mut doubt = None;
    if request.options.header_row.is_none() {
        doubt = header_checks::doubt(&header, rows.make_contiguous(), &shape, unit);
    }
    let rows = reader::Reader::new(grid, shape, header.place, rows);
    Ok((layout.clone(), Box::new(body::Body::new(rows, layout, request.options.keep_footer, remarks, doubt))))
}

/// The header, the rows below it that were read to find it, and a note on any titles above it.
fn read_header(grid: &mut impl Grid, request: &Request, unit: Unit) -> Result<(RawRow, VecDeque<RawRow>, Remarks)> {
    let wanted = request.options.header_row;
    if wanted == Some(0) {
        return Err(Error::usage("--header-row counts from 1").remedy("For a file without names, give --no-header."));
    }
    let mut titles = Vec::new();
    read_sample(grid, wanted.unwrap_or(0), &mut titles)?;
    let index = if wanted.is_some() { 0 } else { header::find(&titles, &request.expected_names) };
    if wanted.is_none() {
        header_checks::check(&titles, index, &request.expected_names, unit)?;
    }
    let mut rows = VecDeque::from(titles.split_off(index));
    let header = rows.pop_front().filter(|row| wanted.is_none_or(|place| row.place == place));
    let header = header.ok_or_else(|| match wanted {
        Some(place) => Error::input(format!("there is no header on {unit} {place}, which is empty or past the end"))
            .remedy("Check --header-row."),
        None => Error::input("the file is empty: it has not even a header").remedy("Check how it was made."),
    })?;
    if let Some(flaw) = header.flaw {
        return Err(Error::input(flaw).at(unit, header.place).remedy("Mend the header, or name it with --header-row."));
    }
    let note = titles.first().map(|first| {
        format!(
            "{unit} {} was taken as the header, below {} starting {} (--header-row names another)",
            header.place,
            count(titles.len() as u64, &format!("title {unit}")),
            quoted(first.shown().trim_matches([',', ';', '\t', '|', '"'])),
        )
    });
    Ok((header, rows, Remarks { notes: Vec::from_iter(note), ..Remarks::default() }))
}

/// Adds the first rows from the place `start` on. Those before a failure are kept.
pub(super) fn read_sample(grid: &mut impl Grid, start: u64, rows: &mut Vec<RawRow>) -> Result<()> {
    let mut bytes = 0;
    while rows.len() < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || rows.len() < 2) {
        let mut row = RawRow::default();
        if !grid.next_row(&mut row)? {
            break;
        }
        if row.place >= start {
            bytes += row.cells.size() + row.text.len();
            rows.push(row);
        }
    }
    Ok(())
}

/// A column without a name stays if it has a value anywhere, which can take a pass over the file to learn.
fn shape_of<G: Grid>(grid: &G, header: &RawRow, sample: &VecDeque<RawRow>) -> Result<Shape> {
    let mut shape = Shape::named_by(header, G::MISFIT_REMEDY);
    // A row with more cells than the header has shifted, and shows nothing about the columns.
    let is_aligned = |row: &RawRow| row.place > header.place && row.written <= header.written;
    sample.iter().filter(|row| is_aligned(row)).for_each(|row| shape.widen_for(row));
    let in_use = grid.columns_in_use(header);
    if shape.width() < in_use {
        let first = sample.front().map_or(u64::MAX, |row| row.place);
        let (mut again, mut row, mut plain) = (grid.again()?, RawRow::default(), Block::default());
        while shape.width() < in_use.min(limits::COLUMNS_FROM_REJECTS + 1) && again.next_row(&mut row)? {
            if row.place >= first && is_aligned(&row) {
                shape.widen_for(&row);
            }
            plain.reset(shape.width());
            again.take_plain_rows(&shape, &mut plain);
        }
    }
    limits::check_columns_so_far(shape.width())?;
    Ok(shape)
}
