//! Aligned columns for people to read.

mod layout;
mod wrap;

use std::io::{self, Write};

use super::format::Stream;
use super::text::{is_number, printable, text_of};
use super::{Encoder, OutputColumn};
use crate::error::Result;
use crate::values::Cell;
use layout::{Column, Layout};

/// The first rows decide the layout, so that the others can stream.
const SAMPLE_ROWS: usize = 1_000;
const SAMPLE_BYTES: usize = 8 << 20;

pub(super) struct Table<'a> {
    out: Stream<'a>,
    terminal_width: Option<usize>,
    columns: Vec<Column>,
    sample: Vec<Vec<String>>,
    sample_bytes: usize,
    layout: Option<Layout>,
}

impl<'a> Table<'a> {
    pub(super) fn new(out: Stream<'a>, columns: &[OutputColumn], terminal_width: Option<usize>) -> Self {
        let columns = columns.iter().map(|column| Column::new(printable(&column.name).into_owned())).collect();
        Self { out, terminal_width, columns, sample: Vec::new(), sample_bytes: 0, layout: None }
    }

    fn write_sample(&mut self) -> io::Result<()> {
        let layout = self.layout.insert(Layout::choose(std::mem::take(&mut self.columns), self.terminal_width));
        layout.write_header(&mut self.out)?;
        if self.sample.is_empty() {
            return self.out.write_all(b"(no rows)\n");
        }
        self.sample.drain(..).try_for_each(|row| layout.write_row(&mut self.out, &row))
    }
}

impl Encoder for Table<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        let mut scratch = String::new();
        let row: Vec<String> = cells.iter().map(|&cell| printable(text_of(cell, &mut scratch)).into_owned()).collect();
        if let Some(layout) = &mut self.layout {
            return Ok(layout.write_row(&mut self.out, &row)?);
        }
        for ((column, text), &cell) in self.columns.iter_mut().zip(&row).zip(cells) {
            column.measure(text, is_number(cell));
            self.sample_bytes += size_of::<String>() + text.len();
        }
        self.sample.push(row);
        if self.sample.len() == SAMPLE_ROWS || self.sample_bytes > SAMPLE_BYTES {
            self.write_sample()?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        if self.layout.is_none() {
            self.write_sample()?;
        }
        self.out.flush()?;
        Ok(Vec::new())
    }
}
