//! `import --create`: a table whose types fit every value of every file.

use std::collections::HashMap;

use rusqlite::Connection;

use super::files::OpenFile;
use super::mapping::MappedColumn;
use super::wishes::{Fills, Header, Strength, Wish, wishes};
use super::{Files, Mapping, Reading, Target, reserved};
use crate::error::{Error, Result};
use crate::formats::limits;
use crate::names::{pairing_key, sql_name};
use crate::values::{Block, Cell, ColumnType, Conventions, Observed, Origin, Translation, TypeSurvey};
use crate::warehouse::{AUDIT_ID, Warehouse, audit_log, ledger};

/// What the files hold, taken together.
pub(super) struct Survey {
    /// Each has a type.
    pub(super) columns: Vec<MappedColumn>,
    pub(super) row_tag: Option<String>,
}

struct SeenColumn {
    column: MappedColumn,
    observed: Observed,
    /// The type in the files' own schemas, while they agree.
    declared: Option<ColumnType>,
}

pub(super) fn create_table(connection: &Connection, name: &str, survey: &Survey) -> Result<()> {
    Target::check_name(name)?;
    limits::check_columns(survey.columns.len())?;
    let define = |column: &MappedColumn| {
        format!("    {} {},\n", sql_name(&column.name), column.kind.map_or("TEXT", ColumnType::declaration))
    };
    let columns: String = survey.columns.iter().map(define).collect();
    connection.execute_batch(&format!("CREATE TABLE main.{} (\n{columns}    {AUDIT_ID} INTEGER\n)", sql_name(name)))?;
    // Whatever was loaded into an earlier table of this name went with it.
    ledger::free_files_of_dropped(connection, name)
}

pub(super) fn survey(warehouse: &Warehouse, files: &Files, mapping: &Mapping) -> Result<Survey> {
    let mut seen: Vec<SeenColumn> = Vec::new();
    let mut row_tag = None;
    for input in files.inputs(warehouse) {
        let input = input?;
        let mut file = OpenFile::new(&input, mapping, Vec::new(), true)?;
        let layout = file.layout.clone();
        row_tag = row_tag.or(layout.row_tag().map(str::to_owned));
        if layout.columns.is_empty() {
            continue;
        }
        let fills = Fills { load_time: &audit_log::now(), source_file: "file" };
        let wishes =
            wishes(&Header::new(&layout), mapping, &fills).map_err(|error| error.in_file(input.name()))?.wishes;
        let reading = Reading::new(&layout, &mapping.read);
        let wishes = without_overruled(wishes);
        let translated: Vec<(usize, &Translation)> = wishes.iter().filter_map(translation_of).collect();
        let mut observed = if wishes.iter().all(|wish| wish.column.kind.is_some()) {
            vec![Observed::default(); layout.columns.len()]
        } else {
            observe(warehouse, &mut file, &reading, &translated).map_err(|error| error.in_file(input.name()))?
        };
        let mut untranslated = observed.split_off(layout.columns.len()).into_iter();
        let columns = wishes.into_iter().map(|wish| match wish.origin {
            _ if translation_of(&wish).is_some() => {
                let results = wish.column.values.pairs().map(|(_, result)| observe_one(result, &reading));
                let observed = results.fold(untranslated.next().unwrap_or_default(), Observed::merge);
                SeenColumn { column: wish.column, observed, declared: None }
            }
            Origin::Column(index) => SeenColumn {
                column: wish.column,
                observed: observed[index].clone(),
                declared: layout.columns[index].declared,
            },
            Origin::Constant(value) => {
                SeenColumn { column: wish.column, observed: observe_one(&value, &reading), declared: None }
            }
            Origin::Absent => SeenColumn { column: wish.column, observed: Observed::default(), declared: None },
        });
        merge(&mut seen, columns.collect());
    }
    if seen.is_empty() {
        return Err(Error::input("the files have no records, so there are no columns to take")
            .remedy("Check any --row-tag and --ignore, or give a mapping with [columns]."));
    }
    let columns = seen.into_iter().map(|seen| MappedColumn { kind: Some(seen.kind()), ..seen.column });
    Ok(Survey { columns: columns.collect(), row_tag })
}

impl SeenColumn {
    fn kind(&self) -> ColumnType {
        let by_format = self.column.format.as_ref().map(|format| {
            if ["%H", "%I", "%T", "%R"].iter().any(|time| format.contains(time)) {
                ColumnType::Timestamp
            } else {
                ColumnType::Date
            }
        });
        // A decimal that no double holds makes even a declared number column text.
        let observed = self.observed.column_type();
        let declared = self.declared.filter(|_| observed != Some(ColumnType::Text));
        self.column.kind.or(by_format).or(declared).or(observed).unwrap_or(ColumnType::Text)
    }
}

/// Drops a column of the file whose name `--map` gives to another. The load then reports it.
fn without_overruled(mut wishes: Vec<Wish>) -> Vec<Wish> {
    let named = wishes.iter().filter(|wish| wish.strength != Strength::Offered);
    let named: Vec<String> = named.map(|wish| wish.column.name.to_lowercase()).collect();
    wishes.retain(|wish| wish.strength != Strength::Offered || !named.contains(&wish.column.name.to_lowercase()));
    wishes.retain(|wish| !reserved::includes(&wish.column.name));
    wishes
}

/// Adds one file's columns to those of the files before it, pairing them as the load will.
fn merge(seen: &mut Vec<SeenColumn>, columns: Vec<SeenColumn>) {
    let index_by = |key: fn(&str) -> String| -> HashMap<String, usize> {
        seen.iter().enumerate().rev().map(|(index, it)| (key(&it.column.name), index)).collect()
    };
    let (by_name, mut by_key) = (index_by(str::to_ascii_lowercase), index_by(pairing_key));
    let exact: Vec<Option<usize>> =
        columns.iter().map(|it| by_name.get(&it.column.name.to_ascii_lowercase()).copied()).collect();
    by_key.retain(|_, index| !exact.contains(&Some(*index)));
    for (new, exact) in columns.into_iter().zip(exact) {
        match exact.or_else(|| by_key.remove(&pairing_key(&new.column.name))) {
            Some(index) => {
                let old = &mut seen[index];
                old.observed = std::mem::take(&mut old.observed).merge(new.observed);
                old.declared = old.declared.filter(|kind| Some(*kind) == new.declared);
            }
            None => seen.push(new),
        }
    }
}

fn translation_of(wish: &Wish) -> Option<(usize, &Translation)> {
    match wish.origin {
        Origin::Column(index) if !wish.column.values.is_empty() => Some((index, &wish.column.values)),
        _ => None,
    }
}

/// The block's columns, then each translated one again, less the texts that its translation lists.
fn with_untranslated(block: &Block, translated: &[(usize, &Translation)]) -> Block {
    let mut wider = Block::default();
    wider.reset(block.width() + translated.len());
    for (row, place) in block.places.iter().enumerate() {
        block.row(row).for_each(|cell| wider.cells.push(cell));
        for (column, translation) in translated {
            let cell = block.cell(row, *column);
            wider.cells.push(if translation.lists(cell) { Cell::Null } else { cell });
        }
        wider.end_row(*place);
    }
    wider
}

fn observe(
    warehouse: &Warehouse,
    file: &mut OpenFile,
    reading: &Reading,
    translated: &[(usize, &Translation)],
) -> Result<Vec<Observed>> {
    let mut survey =
        TypeSurvey::new(file.layout.columns.len() + translated.len(), &reading.dialect(), reading.options.pinned());
    let (input, mut source) = (file.input.clone(), file.source()?);
    let step = format!("{} (types)", input.name());
    let (filled, blocks) = std::sync::mpsc::sync_channel::<Block>(2);
    let (emptied, spares) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        let surveyor = scope.spawn(move || {
            for block in blocks {
                match translated {
                    [] => survey.observe(&block),
                    _ => survey.observe(&with_untranslated(&block, translated)),
                }
                emptied.send(block).ok();
            }
            survey.finish()
        });
        let (mut block, mut rows) = (Block::default(), 0);
        while source.next_block(&mut block)? {
            rows += block.len() as u64;
            warehouse.progress(&step, rows, input.fraction_read())?;
            filled.send(std::mem::replace(&mut block, spares.try_recv().unwrap_or_default())).ok();
        }
        drop(filled);
        surveyor.join().map_err(|_| Error::crashed())
    })
}

fn observe_one(value: &str, reading: &Reading) -> Observed {
    let mut block = Block::default();
    block.reset(1);
    block.cells.push(Cell::Text(value));
    block.end_row(1);
    let dialect = crate::values::Dialect { typed: false, ..reading.dialect() };
    let mut survey = TypeSurvey::new(1, &dialect, Conventions::default());
    survey.observe(&block);
    survey.finish().pop().unwrap_or_default()
}
