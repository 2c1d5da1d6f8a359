//! Decodes one stored column's pages, a few rows at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::basic::{Compression, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::logical_types::{Meaning, Scratch, Stored};
use super::page_checks::CheckedPages;
use super::{FileBytes, damaged, explain};
use crate::error::{Error, Result};
use crate::values::{Cell, Cells};

/// How many rows are read ahead where each has a small, fixed size.
const FIXED_ROWS: usize = 1024;
/// Other rows may be large, so fewer are, and fewer still after large ones.
const VARIABLE_ROWS: usize = 32;
/// About what the library's zstd decoder keeps for each column.
const ZSTD_BYTES: usize = 160 << 10;
/// The mark at the start of the file, before which no page can lie.
const FIRST_OFFSET: i64 = 4;

/// The entries of some whole rows. Each is a value, or a null or an empty list at some level above it.
#[derive(Default)]
pub(super) struct Entries {
    pub(super) count: usize,
    /// Each list is empty where the column has no such levels.
    pub(super) definitions: Vec<i16>,
    pub(super) repetitions: Vec<i16>,
}

/// A reader with the values that it read last.
pub(super) trait Values: Send {
    /// Replaces the values and entries with those of the next rows. There are none at the end.
    fn read(&mut self, entries: &mut Entries) -> Result<()>;

    fn get(&self, index: usize) -> Option<Stored<'_>>;

    /// The memory that its pages take.
    fn page_bytes(&self) -> usize {
        0
    }

    /// The size of the longest of its values that are bytes.
    fn longest(&self) -> usize {
        (0..).map_while(|index| self.get(index)).map(Stored::byte_length).max().unwrap_or(0)
    }

    /// Copies a flat column's values from `next` on, and returns the one after them. An error comes with its row.
    fn copy(&self, mut next: usize, run: Run<'_>, scratch: &mut Scratch) -> Result<usize, (usize, Error)> {
        let Run { meaning, definitions, full_definition, rows, cells, first_cell, width } = run;
        for row in 0..rows {
            let definition = definitions.get(row).copied().unwrap_or(0);
            if definition < full_definition {
                continue;
            }
            let stored = self.get(next).filter(|_| definition == full_definition);
            let stored = stored.ok_or_else(|| (row, damaged("a column lacks a value")))?;
            next += 1;
            let index = first_cell + row * width;
            match (meaning, stored) {
                (Meaning::Plain, Stored::Int64(number)) => cells.set(index, Cell::Integer(number)),
                (Meaning::Plain, Stored::Int32(number)) => cells.set(index, Cell::Integer(number.into())),
                (_, Stored::Double(number)) if !number.is_nan() => cells.set(index, Cell::Real(number)),
                _ => match meaning.cell(stored, scratch).map_err(|error| (row, error))? {
                    Cell::Text("") => {}
                    cell => cells.set(index, cell),
                },
            }
        }
        Ok(next)
    }
}

/// Some rows of a flat column, and their place among a block's cells, which are NULL so far.
pub(super) struct Run<'a> {
    pub(super) meaning: Meaning,
    pub(super) definitions: &'a [i16],
    pub(super) full_definition: i16,
    pub(super) rows: usize,
    pub(super) cells: &'a mut Cells,
    pub(super) first_cell: usize,
    pub(super) width: usize,
}

/// How far a column is read ahead, and what its pages take.
struct Pace {
    has_fixed_size: bool,
    ahead_bytes: usize,
    rows: usize,
    page_bytes: Arc<AtomicUsize>,
    decoder_bytes: usize,
}

struct Typed<T: DataType, View> {
    reader: ColumnReaderImpl<T>,
    values: Vec<T::T>,
    view: View,
    pace: Pace,
}

impl<T: DataType, View: Fn(&T::T) -> Stored<'_>> Typed<T, View> {
    fn next_rows(&self, last_entries: usize) -> usize {
        let Pace { has_fixed_size, ahead_bytes, rows, .. } = self.pace;
        if has_fixed_size {
            return (ahead_bytes / size_of::<T::T>()).clamp(1, FIXED_ROWS);
        }
        let length = |value| (self.view)(value).byte_length();
        let bytes = self.values.iter().map(length).sum::<usize>() + last_entries * size_of::<ByteArray>();
        (ahead_bytes / (bytes / rows).max(1)).clamp(1, VARIABLE_ROWS.min(rows * 2))
    }
}

impl<T: DataType, View: Fn(&T::T) -> Stored<'_> + Send> Values for Typed<T, View> {
    fn read(&mut self, entries: &mut Entries) -> Result<()> {
        self.pace.rows = self.next_rows(entries.count);
        let Entries { count, definitions, repetitions } = entries;
        self.values.clear();
        definitions.clear();
        repetitions.clear();
        let counts = self.reader.read_records(self.pace.rows, Some(definitions), Some(repetitions), &mut self.values);
        (_, _, *count) = counts.map_err(explain)?;
        Ok(())
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Option<Stored<'_>> {
        self.values.get(index).map(&self.view)
    }

    fn page_bytes(&self) -> usize {
        self.pace.page_bytes.load(Ordering::Relaxed) + self.pace.decoder_bytes
    }
}

pub(super) fn open(
    file: &FileBytes,
    chunk: &ColumnChunkMetaData,
    rows: usize,
    ahead_bytes: usize,
) -> Result<Box<dyn Values>> {
    fn typed<T: DataType>(
        reader: ColumnReaderImpl<T>,
        pace: Pace,
        view: impl Fn(&T::T) -> Stored<'_> + Send + 'static,
    ) -> Box<dyn Values> {
        Box::new(Typed { reader, values: Vec::new(), view, pace })
    }
    let column = chunk.column_descr();
    let file = Arc::new(file.for_column(chunk));
    let pages = SerializedPageReader::new(file, &without_false_dictionary(chunk)?, rows, None).map_err(explain)?;
    let pages = CheckedPages::new(pages, column);
    let is_bytes = column.physical_type() == Physical::BYTE_ARRAY || column.type_length() > 32;
    let pace = Pace {
        has_fixed_size: !is_bytes && column.max_rep_level() == 0,
        ahead_bytes,
        rows: 1,
        page_bytes: Arc::clone(&pages.held_bytes),
        decoder_bytes: if matches!(chunk.compression(), Compression::ZSTD(_)) { ZSTD_BYTES } else { 0 },
    };
    Ok(match get_column_reader(chunk.column_descr_ptr(), Box::new(pages)) {
        ColumnReader::BoolColumnReader(it) => typed(it, pace, |value| Stored::Boolean(*value)),
        ColumnReader::Int32ColumnReader(it) => typed(it, pace, |value| Stored::Int32(*value)),
        ColumnReader::Int64ColumnReader(it) => typed(it, pace, |value| Stored::Int64(*value)),
        ColumnReader::Int96ColumnReader(it) => typed(it, pace, |value| match *value.data() {
            [low, high, day] => {
                Stored::Int96((u64::from(high) << 32 | u64::from(low)).cast_signed(), day.cast_signed())
            }
            _ => unreachable!("an INT96 has three words"),
        }),
        ColumnReader::FloatColumnReader(it) => typed(it, pace, |value| Stored::Float(*value)),
        ColumnReader::DoubleColumnReader(it) => typed(it, pace, |value| Stored::Double(*value)),
        ColumnReader::ByteArrayColumnReader(it) => typed(it, pace, |value| Stored::Bytes(value.data())),
        ColumnReader::FixedLenByteArrayColumnReader(it) => typed(it, pace, |value| Stored::Bytes(value.data())),
    })
}

/// The library starts at the dictionary's offset. Some writers give 0 for that, or a place after the first page.
fn without_false_dictionary(chunk: &ColumnChunkMetaData) -> Result<ColumnChunkMetaData> {
    let data = chunk.data_page_offset();
    if data < 0 || chunk.compressed_size() < 0 {
        return Err(damaged("a column has a negative offset"));
    }
    let is_first = |offset: &i64| *offset >= FIRST_OFFSET && (*offset <= data || data < FIRST_OFFSET);
    let dictionary = chunk.dictionary_page_offset().filter(is_first);
    chunk.clone().into_builder().set_dictionary_page_offset(dictionary).build().map_err(explain)
}
