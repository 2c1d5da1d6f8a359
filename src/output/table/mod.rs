//! Aligned columns for people to read.

mod arrangement;

use std::io::{self, Write};

use super::{Encoder, OutputColumn, RowBlock, Scratch, Stream, is_number, text_of};
use crate::error::Result;
use crate::terminal_text::printable;
use crate::values::Cell;
use arrangement::{Arrangement, Column};

/// The first rows decide the layout, so that the others can stream.
const SAMPLE_ROWS: usize = 1_000;
const SAMPLE_BYTES: usize = 8 << 20;

pub(super) struct Table {
    out: Stream,
    terminal_width: Option<usize>,
    columns: Vec<Column>,
    sample: Vec<Vec<String>>,
    sample_bytes: usize,
    arrangement: Option<Arrangement>,
}

impl Table {
    pub(super) fn new(out: Stream, columns: &[OutputColumn], terminal_width: Option<usize>) -> Self {
        let columns = columns.iter().map(|column| Column::new(printable(&column.name).into_owned())).collect();
        Self { out, terminal_width, columns, sample: Vec::new(), sample_bytes: 0, arrangement: None }
    }

    fn write_sample(&mut self) -> io::Result<()> {
        let columns = std::mem::take(&mut self.columns);
        let arrangement = self.arrangement.insert(Arrangement::choose(columns, self.terminal_width));
        arrangement.write_header(&mut self.out)?;
        if self.sample.is_empty() {
            return self.out.write_all(b"(no rows)\n");
        }
        self.sample.drain(..).try_for_each(|row| arrangement.write_row(&mut self.out, &row))
    }

    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        let mut scratch = Scratch::default();
        let row: Vec<String> = cells.iter().map(|&cell| printable(text_of(cell, &mut scratch)).into_owned()).collect();
        if let Some(arrangement) = &mut self.arrangement {
            return Ok(arrangement.write_row(&mut self.out, &row)?);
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
}

impl Encoder for Table {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        block.each_row(|cells| self.row(cells))
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        if self.arrangement.is_none() {
            self.write_sample()?;
        }
        self.out.flush()?;
        Ok(Vec::new())
    }
}
