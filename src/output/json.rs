//! JSON: an array of objects, or an object on each line.

use std::io::{self, Write};

use super::{Encoder, OutputColumn, RowBlock, Scratch, Stream, distinct_names, text_of};
use crate::error::Result;
use crate::values::Cell;

pub(super) struct Json {
    out: Stream,
    /// For each column, what comes before its value.
    keys: Vec<String>,
    in_array: bool,
    has_rows: bool,
    scratch: Scratch,
}

impl Json {
    pub(super) fn new(out: Stream, columns: &[OutputColumn], in_array: bool) -> Self {
        let key = |(index, name)| format!("{}{}:", if index == 0 { "" } else { "," }, serde_json::Value::String(name));
        let keys = distinct_names(columns).into_iter().enumerate().map(key).collect();
        Self { out, keys, in_array, has_rows: false, scratch: Scratch::default() }
    }

    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        if self.in_array {
            self.out.write_all(if self.has_rows { b",\n" } else { b"[\n" })?;
        }
        self.has_rows = true;
        self.out.write_all(b"{")?;
        for (key, &cell) in self.keys.iter().zip(cells) {
            self.out.write_all(key.as_bytes())?;
            write_value(&mut self.out, cell, &mut self.scratch)?;
        }
        Ok(self.out.write_all(if self.in_array { b"}" } else { b"}\n" })?)
    }
}

impl Encoder for Json {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        block.each_row(|cells| self.row(cells))
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        if self.in_array {
            self.out.write_all(if self.has_rows { b"\n]\n" } else { b"[]\n" })?;
        }
        self.out.flush()?;
        Ok(Vec::new())
    }
}

fn write_value(out: &mut impl Write, cell: Cell<'_>, scratch: &mut Scratch) -> io::Result<()> {
    let text = match cell {
        Cell::Null => return out.write_all(b"null"),
        // JSON has no such numbers. JavaScript, Python and Java all convert these words.
        Cell::Real(f64::INFINITY) => "Infinity",
        Cell::Real(f64::NEG_INFINITY) => "-Infinity",
        Cell::Real(number) if number.is_nan() => "NaN",
        Cell::Integer(_) | Cell::Real(_) | Cell::Boolean(_) => return out.write_all(text_of(cell, scratch).as_bytes()),
        _ => text_of(cell, scratch),
    };
    Ok(serde_json::to_writer(out, text)?)
}
