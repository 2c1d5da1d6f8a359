//! `import --create`: a table whose types fit every value of every file.

use std::collections::HashMap;

use super::files::Files;
use super::open::open_file;
use crate::database::{AUDIT_ID, Access, Transaction};
use crate::error::{Error, Result};
use crate::formats::{ReadOptions, Reopenable, Source, limits};
use crate::handoff;
use crate::load::Target;
use crate::mapping::{Candidate, Fills, Header, MappedColumn, Mapping, Strength, candidates, reserved};
use crate::names::{pairing_key, sql_name};
use crate::unit::Unit;
use crate::values::{Block, Cell, ColumnType, Conventions, Dialect, Observed, Origin, Translation, TypeSurvey};
use crate::values::{Purpose, Strays, stray_warnings};
use crate::warehouse::books::{audit_log, remade_tables};

/// What the files hold, taken together.
pub(super) struct Survey {
    /// Each has a type.
    pub(super) columns: Vec<MappedColumn>,
    pub(super) row_tag: Option<String>,
    /// About types that may not be the ones that were meant, and values that keep columns from having a type.
    pub(super) warnings: Vec<String>,
    /// What the readers warn of, and will again in a load.
    pub(super) reading_warnings: Vec<String>,
}

/// Makes a [`Survey`], a file at a time.
#[derive(Default)]
pub(super) struct Surveyor {
    seen: Vec<SeenColumn>,
    names: Vec<String>,
    units: Vec<Unit>,
    no_header: bool,
    reading_warnings: Vec<String>,
    /// Whether a file that vouches for its types is read only as far as its first rows, and whether one was.
    may_skip_rows: bool,
    has_skipped_rows: bool,
    /// Whether two files declare different types for a column, so that only all their values can settle it.
    has_disagreement: bool,
}

struct SeenColumn {
    column: MappedColumn,
    observed: Observed,
    strays: Strays,
    /// The type in the files' own schemas, while they agree.
    declared: Option<ColumnType>,
}

pub(super) fn create_table(transaction: &Transaction, name: &str, survey: &Survey) -> Result<()> {
    Target::check_name(name)?;
    limits::check_columns(survey.columns.len())?;
    let define = |column: &MappedColumn| {
        format!("    {} {},\n", sql_name(&column.name), column.kind.map_or("TEXT", ColumnType::declaration))
    };
    let columns: String = survey.columns.iter().map(define).collect();
    transaction
        .execute_batch(&format!("CREATE TABLE main.{} (\n{columns}    {AUDIT_ID} INTEGER\n)", sql_name(name)))?;
    // Whatever was loaded into an earlier table of this name went with it.
    remade_tables::free_files(transaction, name)
}

pub(super) fn survey(files: &Files<'_>, mapping: &Mapping) -> Result<Survey> {
    survey_with(Surveyor { may_skip_rows: true, ..Surveyor::default() }, files, mapping)
}

fn survey_with(mut survey: Surveyor, files: &Files<'_>, mapping: &Mapping) -> Result<Survey> {
    let mut row_tag = None;
    for input in files.inputs() {
        let input = input?;
        let (file, _) = open_file(&input, mapping, &[], &[], true)?;
        let layout = file.layout();
        row_tag = row_tag.or(layout.row_tag().map(str::to_owned));
        if layout.columns.is_empty() {
            continue;
        }
        let fills = Fills { load_time: &audit_log::now(), source_file: "file" };
        let candidates =
            candidates(&Header::new(layout), mapping, &fills).map_err(|error| error.in_file(input.name()))?.candidates;
        survey.add_file(files.access, &file, &mapping.read, candidates).map_err(|error| error.in_file(input.name()))?;
        if survey.has_skipped_rows && survey.has_disagreement {
            return survey_with(Surveyor::default(), files, mapping);
        }
    }
    if survey.seen.is_empty() {
        return Err(Error::input("the files have no records, so there are no columns to take")
            .remedy("Check any --row-tag and --ignore, or give a mapping with [columns]."));
    }
    Ok(Survey { row_tag, ..survey.finish() })
}

impl Surveyor {
    /// Adds what one file has for these candidates to what the files before it had.
    pub(super) fn add_file(
        &mut self,
        access: &Access,
        file: &Reopenable,
        options: &ReadOptions,
        candidates: Vec<Candidate>,
    ) -> Result<()> {
        let (layout, name) = (file.layout(), file.input().name());
        let dialect = layout.dialect(options);
        let candidates = without_overruled(candidates);
        let translated: Vec<(usize, &Translation)> = candidates.iter().filter_map(translation_of).collect();
        let (mut observed, warnings) = if candidates.iter().all(|candidate| candidate.column.kind.is_some()) {
            (vec![Default::default(); layout.columns.len()], Vec::new())
        } else {
            let source = file.pass()?;
            let skips_rows = self.may_skip_rows && translated.is_empty() && source.keeps_to_declared_types();
            self.has_skipped_rows |= skips_rows;
            observe(access, (file, source), self.names.len(), options, &translated, skips_rows)?
        };
        self.reading_warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        self.names.push(name.to_owned());
        self.units.push(layout.unit);
        self.no_header |= options.no_header;
        let mut untranslated = observed.split_off(layout.columns.len()).into_iter();
        let columns = candidates.into_iter().map(|candidate| {
            let ((observed, strays), declared) = match &candidate.origin {
                _ if translation_of(&candidate).is_some() => {
                    let results = candidate.column.values.pairs().map(|(_, result)| observe_one(result, &dialect));
                    let results = results.fold(Observed::default(), Observed::merge);
                    let (observed, strays) = untranslated.next().unwrap_or_default();
                    ((observed.merge(results.clone()), strays.merge(Strays::none(results))), None)
                }
                Origin::Column(index) => (observed[*index].clone(), layout.columns[*index].declared),
                Origin::Constant(value) => ((observe_one(value, &dialect), Strays::default()), None),
                Origin::Absent => (Default::default(), None),
            };
            SeenColumn { column: candidate.column, observed, strays, declared }
        });
        self.has_disagreement |= !merge(&mut self.seen, columns.collect());
        Ok(())
    }

    pub(super) fn finish(self) -> Survey {
        let Self { seen, names, units, no_header, reading_warnings, .. } = self;
        let guessed = seen.iter().filter(|seen| seen.column.kind.is_none() && seen.kind() == ColumnType::Text);
        let guessed: Vec<_> = guessed.map(|seen| (seen.column.name.as_str(), &seen.strays)).collect();
        let strays = stray_warnings(&guessed, &units, no_header, Purpose::NewTable);
        let strays = strays.into_iter().map(|(file, warning)| format!("{}: {warning}", names[file]));
        let warnings = seen.iter().filter_map(SeenColumn::doubt).chain(strays).collect();
        let columns = seen.into_iter().map(|seen| MappedColumn { kind: Some(seen.kind()), ..seen.column });
        Survey { columns: columns.collect(), row_tag: None, warnings, reading_warnings }
    }
}

impl SeenColumn {
    fn doubt(&self) -> Option<String> {
        let is_chosen_here = self.column.kind.is_none() && self.column.format.is_none();
        self.observed.standing_doubt().filter(|_| is_chosen_here).map(|doubt| doubt.warning(&self.column.name))
    }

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
fn without_overruled(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    let named = candidates.iter().filter(|candidate| candidate.strength != Strength::Offered);
    let named: Vec<String> = named.map(|candidate| candidate.column.name.to_lowercase()).collect();
    candidates.retain(|candidate| {
        candidate.strength != Strength::Offered || !named.contains(&candidate.column.name.to_lowercase())
    });
    candidates.retain(|candidate| !reserved::is_never_data(&candidate.column.name));
    candidates
}

/// Adds one file's columns to those of the files before it, pairing them as the load will.
/// Returns whether they agree on the types that they declare.
fn merge(seen: &mut Vec<SeenColumn>, columns: Vec<SeenColumn>) -> bool {
    let index_by = |key: fn(&str) -> String| -> HashMap<String, usize> {
        seen.iter().enumerate().rev().map(|(index, it)| (key(&it.column.name), index)).collect()
    };
    let (by_name, mut by_key) = (index_by(str::to_ascii_lowercase), index_by(pairing_key));
    let exact: Vec<Option<usize>> =
        columns.iter().map(|it| by_name.get(&it.column.name.to_ascii_lowercase()).copied()).collect();
    by_key.retain(|_, index| !exact.contains(&Some(*index)));
    let mut agree = true;
    for (new, exact) in columns.into_iter().zip(exact) {
        match exact.or_else(|| by_key.remove(&pairing_key(&new.column.name))) {
            Some(index) => {
                let old = &mut seen[index];
                old.observed = std::mem::take(&mut old.observed).merge(new.observed);
                old.strays = std::mem::take(&mut old.strays).merge(new.strays);
                agree &= old.declared == new.declared;
                old.declared = old.declared.filter(|kind| Some(*kind) == new.declared);
            }
            None => seen.push(new),
        }
    }
    agree
}

fn translation_of(candidate: &Candidate) -> Option<(usize, &Translation)> {
    match candidate.origin {
        Origin::Column(index) if !candidate.column.values.is_empty() => Some((index, &candidate.column.values)),
        _ => None,
    }
}

/// The block's columns, then each translated one again, less the texts that its translation lists.
fn with_untranslated(block: &Block, translated: &[(usize, &Translation)]) -> Block {
    let mut wider = Block::new(block.width() + translated.len());
    for (row, place) in block.places.iter().enumerate() {
        let again = translated.iter().map(|(column, translation)| match block.cell(row, *column) {
            cell if translation.lists(cell) => Cell::Null,
            cell => cell,
        });
        wider.push_row(block.row(row).chain(again), *place);
    }
    wider
}

type Findings = (Observed, Strays);

/// What each column of the file holds, and then each translated one. Also returns the reader's warnings.
fn observe(
    access: &Access,
    (file, mut source): (&Reopenable, Box<dyn Source>),
    file_index: usize,
    options: &ReadOptions,
    translated: &[(usize, &Translation)],
    only_first_rows: bool,
) -> Result<(Vec<Findings>, Vec<String>)> {
    let (layout, step) = (file.layout(), format!("{} (types)", file.input().name()));
    let mut survey =
        TypeSurvey::new(layout.columns.len() + translated.len(), &layout.dialect(options), options.pinned())
            .with_extra(layout.extra_columns());
    let (giver, blocks) = handoff::queue::<Block>(2);
    let look = move || {
        blocks.take_all(|block| {
            match translated {
                [] => survey.observe(block),
                _ => survey.observe(&with_untranslated(block, translated)),
            }
            Ok(())
        })?;
        Ok(survey.finish_with_strays())
    };
    let read = move || {
        let (mut block, mut rows) = (Block::default(), 0);
        while !(only_first_rows && rows > 0) && source.next_block(&mut block)? {
            rows += block.len() as u64;
            access.progress(&step, rows, file.input().fraction_read())?;
            giver.give(std::mem::replace(&mut block, giver.used().unwrap_or_default()))?;
        }
        Ok::<_, Error>((source.remarks().warnings, source.doubted_places().to_vec()))
    };
    let (observed, read) = handoff::side_by_side(look, read);
    let (observed, (warnings, doubted)) = observed.and_then(|observed| read.map(|read| (observed, read)))?;
    let in_file = |(observed, strays): Findings| (observed, strays.in_file(file_index, &doubted));
    Ok((observed.into_iter().map(in_file).collect(), warnings))
}

fn observe_one(value: &str, dialect: &Dialect) -> Observed {
    let mut block = Block::new(1);
    block.push_row([Cell::Text(value)], 1);
    let dialect = Dialect { typed: false, ..dialect.clone() };
    let mut survey = TypeSurvey::new(1, &dialect, Conventions::default());
    survey.observe(&block);
    survey.finish().pop().unwrap_or_default()
}
