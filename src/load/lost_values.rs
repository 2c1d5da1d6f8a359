//! Refuses a corrected file that would leave a held row with less than it had, or blank a value in the table.
//!
//! A cell that the user emptied is a correction. A column that is missing, or that pairs with nothing, is not.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use rusqlite::Connection;

use super::chunk::Chunk;
use super::input::{FromRejects, LoadInput};
use super::old_columns::{OldColumn, remedy_for};
use super::target::Target;
use crate::error::{Error, Result};
use crate::values::{Cell, Cells, Origin, Value, both_readings, packed};
use crate::warehouse::books::reading::Reading;
use crate::warehouse::books::{held_rows, sources};
use crate::wording::list;

/// Compares the rows of one corrected file with the held rows that they stand for.
pub(super) struct LossCheck<'a> {
    connection: &'a Connection,
    target: &'a Target<'a>,
    /// By the id of a reading of held rows.
    comparisons: HashMap<i64, Comparison>,
    held_cells: Cells,
}

/// How the file's columns stand to those of the held rows that have one reading.
struct Comparison {
    reading: Reading,
    /// For each of the reading's columns.
    counterparts: Vec<Counterpart>,
    old_columns: Vec<OldColumn>,
    /// The table's columns that the reading lacks, one of which may be an old one's new name.
    new_names: Vec<String>,
    /// In an upsert, the file's fields that the reading lacks, each with what `rejects` writes there.
    fillers: Vec<(usize, Value)>,
}

/// What the corrected file has for a column of a held row.
#[derive(Clone, Copy)]
enum Counterpart {
    /// This field of the file stands for it.
    Loaded(usize),
    /// `--map` or `--set` fills this field, in place of that column of the file.
    Overruled { field: usize, column: usize },
    /// The table has it, and the file does not fill it.
    Unfilled { in_file: bool },
    /// The table has no column of this name any more, and may have it under another.
    Old { column: Option<usize> },
    /// The table has dropped it.
    Dropped,
}

impl<'a> LossCheck<'a> {
    pub(super) fn new(connection: &'a Connection, target: &'a Target<'a>) -> Self {
        Self { connection, target, comparisons: HashMap::new(), held_cells: Cells::default() }
    }

    /// Checks the chunk's row that stands for held row `id`. `is_inserted` says that it went in as a new row.
    pub(super) fn check(
        &mut self,
        input: &LoadInput,
        chunk: &Chunk,
        row: usize,
        id: i64,
        is_inserted: bool,
    ) -> Result<()> {
        let Some(file) = &input.from_rejects else { return Ok(()) };
        let (reading_id, cells, is_ragged) = held_rows::values_of(self.connection, id)?;
        let comparison = match self.comparisons.entry(reading_id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Comparison::new(self.connection, reading_id, self.target, input, file)?),
        };
        if is_ragged && input.is_blank(&chunk.block, row) {
            if input.raw_column.is_some_and(|raw| chunk.block.cell(row, raw) != Cell::Null) {
                return Ok(());
            }
            return Err(Error::input(format!("held row {id} has neither values nor its _raw text here"))
                .remedy("Fill in its values, or take the row out of the file."));
        }
        self.held_cells.clear();
        packed::unpack_row(&mut cells.as_slice(), comparison.counterparts.len(), &mut self.held_cells)?;
        // All of a ragged row's values are in its raw text.
        let held = |index| if is_ragged { Cell::Boolean(true) } else { self.held_cells.get(index) };
        comparison.check_kept(input, chunk, row, id, held)?;
        if is_inserted { Ok(()) } else { comparison.check_fillers(input, chunk, row, id) }
    }
}

impl Comparison {
    fn new(
        connection: &Connection,
        reading_id: i64,
        target: &Target<'_>,
        input: &LoadInput,
        file: &FromRejects,
    ) -> Result<Self> {
        let (_, reading) = sources::reading(connection, reading_id)?;
        let field_of = |name: &str| input.reading.position(name);
        let field_from =
            |column| input.origins.iter().position(|it| matches!(it, Origin::Column(own) if *own == column));
        let (mut old_columns, new_names) = OldColumn::find(&reading, target);
        let counterpart = |name: &str| {
            let old = old_columns.iter().find(|old| old.name == name);
            let column = file.column(old.map_or(name, |old| &old.name_in_file));
            match (old, field_of(name), column) {
                (None, None, _) => Counterpart::Unfilled { in_file: column.is_some() },
                (None, Some(field), Some(column)) if field_from(column).is_none() => match input.origins[field] {
                    Origin::Column(_) => Counterpart::Overruled { field, column },
                    _ => Counterpart::Loaded(field),
                },
                (None, Some(field), _) => Counterpart::Loaded(field),
                (Some(old), ..) => match column.map(field_from) {
                    Some(Some(field)) => Counterpart::Loaded(field),
                    _ if new_names.is_empty() || file.mapping.ignores(old.name_in_file.trim()) => Counterpart::Dropped,
                    // The user has given it its new name in the file.
                    None if new_names.iter().all(|name| field_of(name).is_some()) => Counterpart::Dropped,
                    _ => Counterpart::Old { column },
                },
            }
        };
        let counterparts: Vec<Counterpart> = reading.columns.iter().map(|column| counterpart(&column.name)).collect();
        let is_open = |name: &str| {
            reading.position(name).is_some_and(|index| matches!(counterparts[index], Counterpart::Old { .. }))
        };
        old_columns.retain(|old| is_open(&old.name));
        let is_taken = |field| {
            counterparts.iter().any(|counterpart| matches!(counterpart, Counterpart::Loaded(own) if *own == field))
        };
        let new_names: Vec<String> =
            new_names.into_iter().filter(|name| !field_of(name).is_some_and(is_taken)).collect();
        let filler = |name: &String| {
            let field = field_of(name).filter(|_| reading.upsert && input.reading.upsert)?;
            Some((field, target.table.default_value(connection, name)))
        };
        let fillers = new_names.iter().filter_map(filler).collect();
        Ok(Self { reading, counterparts, old_columns, new_names, fillers })
    }

    fn check_kept<'c>(
        &self,
        input: &LoadInput,
        chunk: &Chunk,
        row: usize,
        id: i64,
        held: impl Fn(usize) -> Cell<'c>,
    ) -> Result<()> {
        let in_file = |column| chunk.block.cell(row, column) != Cell::Null;
        for (index, (counterpart, column)) in self.counterparts.iter().zip(&self.reading.columns).enumerate() {
            let (name, cell) = (&column.name, held(index));
            let remedy = match *counterpart {
                _ if !self.is_value(cell) => continue,
                Counterpart::Loaded(field) if is_hex_of(chunk.value(row, field), cell) => {
                    "It is bytes, which this file has as text. Write the rows to a .parquet file instead.".to_owned()
                }
                Counterpart::Loaded(field) if is_nulled_by_flag(input, chunk, row, field, cell) => {
                    "--null takes it for NULL. Load the file without that, as its NULLs are empty already.".to_owned()
                }
                Counterpart::Overruled { field, column }
                    if in_file(column) && chunk.value(row, field) == Cell::Null =>
                {
                    format!("Another column of the file fills {name}, and is empty here. Put all its values in one.")
                }
                Counterpart::Unfilled { in_file: true } => format!(
                    "A flag or the mapping leaves {name} out. The file has the table's own names, so load it \
                     without that. To drop the values, empty their cells."
                ),
                Counterpart::Unfilled { in_file: false } => {
                    format!("Put the column {name} back into the file. To drop the values, leave its cells empty.")
                }
                Counterpart::Old { column } if column.is_none_or(in_file) => {
                    format!("The table no longer has that column. {}", remedy_for(&self.old_columns, &self.new_names))
                }
                _ => continue,
            };
            return Err(Error::input(format!("held row {id} would lose its value of {name}")).remedy(remedy));
        }
        Ok(())
    }

    /// An upsert changes only its file's columns, and one corrected file has those of several.
    fn check_fillers(&self, input: &LoadInput, chunk: &Chunk, row: usize, id: i64) -> Result<()> {
        let is_filler = |(field, filler): &&(usize, Value)| {
            let value = chunk.value(row, *field);
            value == Cell::Null || value.to_string() == filler.as_cell().to_string()
        };
        let names = self.fillers.iter().filter(is_filler).map(|(field, _)| &input.reading.columns[*field].name);
        let names = list(names);
        if names.is_empty() {
            return Ok(());
        }
        Err(Error::input(format!("held row {id} came without {names}, which this file would blank in the table"))
            .remedy("Fill that in, or load the rows of each _source_file apart, without the columns that they lacked."))
    }

    fn is_value(&self, cell: Cell<'_>) -> bool {
        let is_null = |text: &str| text.is_empty() || self.reading.options.null.iter().any(|null| null.trim() == text);
        cell != Cell::Null && !cell.as_text().map(str::trim).is_some_and(is_null)
    }
}

/// Whether the file still has the held value, and `--null` matches the plain form that it has there.
fn is_nulled_by_flag(input: &LoadInput, chunk: &Chunk, row: usize, field: usize, held: Cell<'_>) -> bool {
    let Origin::Column(column) = input.origins[field] else { return false };
    if input.reading.options.null.is_empty() || chunk.value(row, field) != Cell::Null {
        return false;
    }
    let (written, held) = (chunk.block.cell(row, column).to_string(), held.to_string());
    written == held || written.parse().is_ok_and(|number| both_readings(&held).contains(&Some(number)))
}

fn is_hex_of(written: Cell<'_>, held: Cell<'_>) -> bool {
    matches!((written, held), (Cell::Text(_) | Cell::Integer(_), Cell::Blob(_)) if written.to_string() == held.to_string())
}
