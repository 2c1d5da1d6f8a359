//! Parquet, read a page at a time from each column, so that the size of a row group does not matter.

mod file_access;
mod footer;
mod leaf_column;
mod logical_types;
mod nested;
mod old_calendar;
mod page_checks;
mod page_values;
mod periods;
mod spill;
mod statistics;
#[cfg(test)]
mod tests;
mod writer_notes;

use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetStatisticsPolicy};

use self::file_access::FileBytes;
use self::leaf_column::Leaf;
use self::logical_types::{Meaning, Scratch};
use self::nested::{Levels, Node};
use self::periods::Period;
use self::spill::{Budget, PAGE_BUDGET};
use self::writer_notes::{RangeIndex, WriterNotes};
use super::{Column, Input, Layout, Opened, Source, limits, typed_cell};
use crate::catch_panic::catch_panic;
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::{Block, Cell, ColumnType, Rows};
use crate::wording::quoted;

/// Far more than any decimal type in use has.
const MOST_DECIMAL_PLACES: i32 = 300;

/// About the most that rows take which are read together, and that a cell takes besides any bytes of its value.
const RUN_BYTES: usize = 256 << 10;
const CELL_BYTES: usize = 32;

struct ParquetSource {
    layout: Layout,
    file: FileBytes,
    metadata: ParquetMetaData,
    columns: Vec<Node>,
    /// For each stored column.
    meanings: Vec<Meaning>,
    /// A further column, after the stored ones.
    index: Option<RangeIndex>,
    page_budget: usize,
    next_group: usize,
    leaves: Vec<Leaf>,
    rows_left_in_group: usize,
    rows_read: u64,
    scratch: Scratch,
    json: String,
    remarks: Remarks,
    has_told_of_calendar: bool,
}

pub(super) fn open(input: &Input) -> Result<Opened> {
    let file = FileBytes::new(input.seekable()?);
    let source = catch_panic(|| ParquetSource::open(file), damaged)?;
    Ok((source.layout.clone(), Box::new(source)))
}

impl ParquetSource {
    fn open(file: FileBytes) -> Result<Self> {
        let metadata = footer::read(&file, ParquetStatisticsPolicy::SkipAll)?;
        let schema = metadata.file_metadata().schema_descr();
        let fields = schema.root_schema().get_fields();
        limits::check_columns_so_far(fields.len())?;
        if schema.columns().iter().any(|leaf| leaf.type_scale() > MOST_DECIMAL_PLACES) {
            return Err(damaged("a decimal has hundreds of places"));
        }
        let group_rows: i128 = metadata.row_groups().iter().map(|group| i128::from(group.num_rows())).sum();
        if group_rows < metadata.file_metadata().num_rows().into() || (fields.is_empty() && group_rows > 0) {
            return Err(damaged("it has fewer rows than it claims"));
        }
        let mut notes = WriterNotes::of(metadata.file_metadata());
        let (mut columns, mut nodes, mut meanings) = (Vec::new(), Vec::new(), Vec::new());
        for field in fields {
            let first = meanings.len();
            let mut node = Node::of_field(field, None, first, Levels::default())?;
            meanings.extend(notes.apply(field.name(), &mut node, metadata.file_metadata()));
            let declared = if node.is_flat() {
                meanings[first].column_type(&schema.column(first))
            } else {
                Some(ColumnType::Text)
            };
            columns.push(Column { declared, ..Column::named(field.name()) });
            nodes.push(node);
        }
        let mut remarks = Remarks::default();
        let index = notes.index.take().filter(|index| add_index(index, group_rows, &mut columns, &mut remarks));
        Ok(Self {
            layout: Layout { columns, typed: true, usual_decimal: None, part: None, unit: Unit::Row },
            file,
            metadata,
            columns: nodes,
            meanings,
            index,
            page_budget: PAGE_BUDGET,
            next_group: 0,
            leaves: Vec::new(),
            rows_left_in_group: 0,
            rows_read: 0,
            scratch: Scratch::default(),
            json: String::new(),
            remarks,
            has_told_of_calendar: false,
        })
    }

    /// Returns false after the last one.
    fn open_next_group(&mut self) -> Result<bool> {
        for mut leaf in self.leaves.drain(..) {
            if leaf.has_row()? {
                return Err(damaged("a column has more rows than its row group"));
            }
        }
        let Some(group) = self.metadata.row_groups().get(self.next_group) else { return Ok(false) };
        let rows = usize::try_from(group.num_rows()).map_err(|_| damaged("a row group has a negative size"))?;
        if rows > 0 {
            let budget = Arc::new(Budget::new(self.page_budget, self.meanings.len()));
            let open = |(chunk, meaning): (_, &Meaning)| Leaf::open(&self.file, chunk, rows, *meaning, &budget);
            self.leaves = group.columns().iter().zip(&self.meanings).map(open).collect::<Result<_>>()?;
        }
        self.rows_left_in_group = rows;
        self.next_group += 1;
        Ok(true)
    }

    fn fill(&mut self, block: &mut Block) -> Result<()> {
        // A warning of an old calendar names the first row that needs it.
        let is_old = |meaning: &Meaning| matches!(meaning, Meaning::OldDate(_) | Meaning::OldTimestamp { .. });
        let by_column = self.columns.iter().all(Node::is_flat) && !self.meanings.iter().any(is_old);
        while !block.is_full() {
            if self.rows_left_in_group == 0 {
                if !self.open_next_group()? {
                    break;
                }
            } else if !(by_column && self.read_short_rows(block)?) {
                self.read_row(block)?;
            }
        }
        Ok(())
    }

    /// Reads some rows a column at a time, in tight loops. Returns false where the next may be long.
    fn read_short_rows(&mut self, block: &mut Block) -> Result<bool> {
        let (width, first_row) = (block.width(), block.len());
        let (mut rows, mut row_bytes) = (self.rows_left_in_group.min(block.room_for_rows()), 0);
        for leaf in &mut self.leaves {
            rows = rows.min(leaf.rows_at_hand()?);
            row_bytes += CELL_BYTES + leaf.longest;
        }
        rows = rows.min(RUN_BYTES / row_bytes.max(1));
        block.cells.resize((first_row + rows) * width);
        for (column, leaf) in self.leaves.iter_mut().enumerate() {
            let taken = leaf.take_rows(rows, &mut block.cells, [first_row * width + column, width], &mut self.scratch);
            if let Err((row, error)) = taken {
                self.rows_read += row as u64;
                return Err(error.in_column(&self.layout.columns[column].name));
            }
        }
        if let Some(index) = &self.index {
            for (row, number) in (first_row..first_row + rows).zip(self.rows_read..) {
                block.cells.set((row + 1) * width - 1, Cell::Integer(index.value(number)));
            }
        }
        block.places.extend(self.rows_read + 1..=self.rows_read + rows as u64);
        self.rows_read += rows as u64;
        self.rows_left_in_group -= rows;
        Ok(rows > 0)
    }

    fn read_row(&mut self, block: &mut Block) -> Result<()> {
        for leaf in &mut self.leaves {
            if !leaf.has_row()? || leaf.repetition() != 0 {
                return Err(damaged("the columns do not have the same rows"));
            }
        }
        let size_before = block.cells.size();
        for (node, column) in self.columns.iter().zip(&self.layout.columns) {
            let cell = if node.is_flat() {
                self.leaves[node.leaves.start].take(&mut self.scratch)
            } else {
                self.json.clear();
                let written = node.write_json(&mut self.leaves, &mut self.scratch, &mut self.json);
                written.map(|()| if self.json == "null" { Cell::Null } else { Cell::Text(&self.json) })
            };
            block.cells.push(match cell.map_err(|error| error.in_column(&column.name))? {
                Cell::Text(text) => Cell::text_or_null(text),
                other => other,
            });
            limits::check_row(block.cells.size() - size_before)?;
            if let Some(doubt) = self.scratch.doubt
                && !std::mem::replace(&mut self.has_told_of_calendar, true)
            {
                let (name, row) = (&column.name, self.rows_read + 1);
                let value = quoted(&block.cells.get(block.cells.len() - 1).to_string());
                self.remarks.warnings.push(format!("column {name} has {value} on row {row}; {doubt}"));
            }
        }
        if let Some(index) = &self.index {
            block.cells.push(Cell::Integer(index.value(self.rows_read)));
        }
        self.rows_left_in_group -= 1;
        self.rows_read += 1;
        block.end_row(self.rows_read);
        Ok(())
    }
}

impl Rows for ParquetSource {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        block.reset(self.layout.columns.len());
        catch_panic(|| self.fill(block), damaged).map_err(|error| match error.kind() {
            crate::ErrorKind::Input => error.at(Unit::Row, self.rows_read + 1),
            _ => error,
        })?;
        Ok(!block.is_empty())
    }
}

impl Source for ParquetSource {
    fn keep_count(&mut self, column: usize) {
        let Some(leaf) = self.columns.get(column).filter(|node| node.is_flat()).map(|node| node.leaves.start) else {
            return;
        };
        let own = Meaning::of(&self.metadata.file_metadata().schema_descr().column(leaf));
        // A year is a number as it is, and an old timestamp that is plain is an INT96.
        let is_count = !matches!(
            self.meanings[leaf],
            Meaning::Plain | Meaning::Period(Period::Year) | Meaning::OldTimestamp { .. }
        );
        if own == Meaning::Plain && is_count {
            self.meanings[leaf] = own;
            self.remarks.warnings.push(typed_cell::count_warning(&self.layout.columns[column].name));
        }
    }

    fn keeps_to_declared_types(&self) -> bool {
        // The file is read without its statistics, so that wrong ones do not keep it from loading.
        let Ok(metadata) = catch_panic(|| footer::read(&self.file, ParquetStatisticsPolicy::KeepAll), damaged) else {
            return false;
        };
        let is_sure = |(node, column): (&Node, &Column)| {
            let leaf = node.leaves.start;
            column.declared.is_some_and(|kind| {
                !node.is_flat() || statistics::rule_out_other_types(&metadata, leaf, self.meanings[leaf], kind)
            })
        };
        self.columns.iter().zip(&self.layout.columns).all(is_sure)
    }

    fn remarks(&mut self) -> Remarks {
        std::mem::take(&mut self.remarks)
    }
}

/// Adds the index to `columns`, or says why not. A frame's own column of that name usually is its index.
fn add_index(index: &RangeIndex, rows: i128, columns: &mut Vec<Column>, remarks: &mut Remarks) -> bool {
    if columns.iter().any(|column| column.name.eq_ignore_ascii_case(&index.name)) {
        return false;
    }
    let fits = index.rows() == rows || rows == 0;
    if fits && columns.len() < limits::COLUMNS {
        columns.push(Column { declared: Some(ColumnType::Integer), is_extra: true, ..Column::named(&index.name) });
        return true;
    }
    let obstacle = if fits { "there is no room for another column" } else { "it has another number of rows" };
    remarks.warnings.push(format!("the pandas index {} is left out, since {obstacle}", index.name));
    false
}

fn explain(error: ParquetError) -> Error {
    match error {
        ParquetError::External(inner) => {
            let wrapped = inner.downcast_ref::<std::io::Error>().and_then(std::io::Error::get_ref);
            let ours = wrapped.and_then(|error| error.downcast_ref::<Error>()).or(inner.downcast_ref());
            ours.cloned().unwrap_or_else(|| damaged(&inner.to_string()))
        }
        ParquetError::NYI(what) => Error::input(format!("the Parquet file uses a feature that is not read ({what})"))
            .remedy("Write it again with the usual settings."),
        ParquetError::General(what) if what.contains("CRC") => damaged("a page does not match its checksum"),
        ParquetError::General(what) | ParquetError::EOF(what) => damaged(&what),
        other => damaged(&other.to_string()),
    }
}

fn damaged(what: &str) -> Error {
    Error::input(format!("the Parquet file is damaged or cut off ({what})")).remedy("Get the file again.")
}
