//! One column of one row group, turned into its Parquet type and encoded in memory as its cells come.

use std::fs::File;
use std::mem;
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use parquet::column::page::{CompressedPage, PageWriteSpec, PageWriter};
use parquet::column::writer::{ColumnWriter, get_column_writer, get_typed_column_writer_mut};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::column_types::Storage;
use crate::output::{RowBlock, Scratch, StoredTime, text_of};
use crate::values::Cell;

const MICROS_IN_DAY: i64 = 86_400_000_000;

pub(super) struct Chunk {
    storage: Storage,
    writer: ColumnWriter<'static>,
    pages: Pages,
}

impl Chunk {
    pub(super) fn new(column: &ColumnDescPtr, storage: Storage, properties: &WriterPropertiesPtr) -> Self {
        let pages = Pages(Arc::new(Mutex::new(TrackedWrite::new(Vec::new()))));
        let writer = get_column_writer(Arc::clone(column), Arc::clone(properties), Box::new(pages.clone()));
        Self { storage, writer, pages }
    }

    /// Takes the block's column at `place`.
    pub(super) fn write(&mut self, block: &RowBlock, place: usize) -> Result<()> {
        match self.storage {
            Storage::Boolean => self.write_as::<BoolType>(block, place, |cell| Some(integer(cell)? == 1)),
            Storage::Integer => self.write_as::<Int64Type>(block, place, integer),
            Storage::Double => self.write_as::<DoubleType>(block, place, |cell| match cell {
                Cell::Real(number) => Some(number),
                _ => Some(integer(cell)? as f64),
            }),
            Storage::Date => {
                self.write_as::<Int32Type>(block, place, |cell| Some(StoredTime::parse(cell.as_text()?)?.day))
            }
            Storage::Timestamp => self.write_as::<Int64Type>(block, place, |cell| {
                let time = StoredTime::parse(cell.as_text()?)?;
                Some(i64::from(time.day) * MICROS_IN_DAY + time.nanos.unwrap_or_default() / 1_000)
            }),
            Storage::Text => self.write_text(block, place),
            Storage::Binary => self.write_as::<ByteArrayType>(block, place, |cell| match cell {
                Cell::Blob(bytes) => Some(bytes.to_vec().into()),
                _ => None,
            }),
        }
    }

    pub(super) fn add_to(self, group: &mut SerializedRowGroupWriter<'_, File>) -> Result<()> {
        let closed = self.writer.close()?;
        let pages = self.pages.with(|pages| mem::replace(pages, TrackedWrite::new(Vec::new())));
        group.append_column(&Bytes::from(pages.into_inner()?), closed)
    }

    /// The texts share one allocation.
    fn write_text(&mut self, block: &RowBlock, place: usize) -> Result<()> {
        let (mut all, mut lengths, mut scratch) = (Vec::new(), Vec::with_capacity(block.rows), Scratch::default());
        for row in 0..block.rows {
            let cell = block.cell(row, place);
            if matches!(cell, Cell::Null) {
                continue;
            }
            let text = text_of(cell, &mut scratch);
            all.extend_from_slice(text.as_bytes());
            lengths.push(text.len());
        }
        let (mut all, mut lengths) = (Bytes::from(all), lengths.into_iter());
        self.write_as::<ByteArrayType>(block, place, |_| Some(all.split_to(lengths.next()?).into()))
    }

    fn write_as<'a, T: DataType>(
        &mut self,
        block: &'a RowBlock,
        place: usize,
        mut convert: impl FnMut(Cell<'a>) -> Option<T::T>,
    ) -> Result<()> {
        let (mut values, mut presence) = (Vec::with_capacity(block.rows), vec![1; block.rows]);
        for (row, is_present) in presence.iter_mut().enumerate() {
            match block.cell(row, place) {
                Cell::Null => *is_present = 0,
                cell => values.push(convert(cell).ok_or_else(|| misfit(cell))?),
            }
        }
        get_typed_column_writer_mut::<T>(&mut self.writer).write_batch(&values, Some(&presence), None).map(drop)
    }
}

#[cold]
fn misfit(cell: Cell<'_>) -> ParquetError {
    ParquetError::General(format!("{cell} fits no column type"))
}

fn integer(cell: Cell<'_>) -> Option<i64> {
    match cell {
        Cell::Integer(number) => Some(number),
        Cell::Boolean(truth) => Some(truth.into()),
        _ => None,
    }
}

/// A chunk's finished pages. The file takes one column after the other, and all are filled at once.
#[derive(Clone)]
struct Pages(Arc<Mutex<TrackedWrite<Vec<u8>>>>);

impl Pages {
    fn with<T>(&self, work: impl FnOnce(&mut TrackedWrite<Vec<u8>>) -> T) -> T {
        work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl PageWriter for Pages {
    fn write_page(&mut self, page: CompressedPage) -> Result<PageWriteSpec> {
        self.with(|pages| SerializedPageWriter::new(pages).write_page(page))
    }

    fn close(&mut self) -> Result<()> {
        Ok(())
    }
}
