//! Reading files. Each format is one module that opens a [`Source`]; none knows the database.

mod csv;
mod decode;
mod detect;
mod folders;
mod grid;
mod input;
mod json;
pub(crate) mod limits;
mod options;
mod parquet;
mod path_tree;
mod reopenable;
mod sas;
mod sheets;
mod source;
mod span;
mod token_buffer;
mod typed_cell;
mod xml;

pub(crate) use decode::{Decoded, read_text};
pub(crate) use folders::{Listing, Partition};
use grid::{Grid, RawRow, Shape, count_line_ends};
use input::StoredBytes;
pub(crate) use input::{Fingerprint, Input};
pub use options::{Escape, InputFormat, ReadOptions};
use path_tree::{PathTree, ROOT, mapped_columns, unmatched_warning};
pub(crate) use reopenable::Reopenable;
use source::Opened;
pub(crate) use source::{Column, Layout, Part, Placing, Request, Source};
pub(crate) use span::Span;
use token_buffer::{TokenBuffer, is_white_space};

use crate::error::{Error, Result};
use crate::names::HELD_ID;
use crate::validate::Validate;

impl Validate for ReadOptions {
    fn validate(&self) -> Result<()> {
        decode::check_encoding(self).and_then(|()| csv::check_syntax(self))
    }
}

/// Opens `input` from its start, in the format that the options name or its content shows.
fn open(input: &Input, request: &Request) -> Result<Opened> {
    if let Placing::Fixed(columns) = &request.placing {
        let opened = csv::fixed_width::open(input, request, columns).map_err(|error| error.in_file(input.name()))?;
        return Ok(folders::with_partition(opened, input.partition(), &[]));
    }
    let format = request.options.input_format.map_or_else(|| detect::format_of(input), Ok);
    format.and_then(|format| open_as(format, input, request)).map_err(|error| error.in_file(input.name()))
}

fn open_as(format: InputFormat, input: &Input, request: &Request) -> Result<Opened> {
    if input.size() == 0 && matches!(format, InputFormat::Excel | InputFormat::Parquet | InputFormat::Sas) {
        return Err(Error::input("the file is empty").remedy("Check how it was made."));
    }
    let (layout, source) = match format {
        InputFormat::Csv => csv::open(input, request),
        InputFormat::Xml => xml::open(input, request),
        InputFormat::Json => json::open(input, request),
        InputFormat::Excel => sheets::open(input, request),
        InputFormat::Parquet => parquet::open(input),
        InputFormat::Sas => sas::open(input, &request.options),
    }?;
    if !layout.columns.iter().any(|column| column.name == HELD_ID) {
        limits::check_columns(layout.columns.len())?;
    }
    let mapped = request.paths.as_deref().filter(|_| matches!(format, InputFormat::Xml | InputFormat::Json));
    Ok(folders::with_partition((layout, source), input.partition(), mapped.unwrap_or_default()))
}
