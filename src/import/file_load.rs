//! Loads a batch's files one by one, and skips those that are loaded already.

use super::file_plan::{FilePlan, SkipLoaded};
use super::files::Files;
use super::open::open_file;
use super::passed_over::PassedOver;
use super::{WriteMode, column_guards, corrected_file};
use crate::batch_report::SourceFile;
use crate::error::{Error, Result};
use crate::formats::{Fingerprint, Input, Layout, ReadOptions, Reopenable};
use crate::handoff::side_by_side;
use crate::load::{FromRejects, HeldIds, LoadInput, Loader, Supply, Target, add_remarks};
use crate::mapping::{Fills, Header, Mapping, PairingRules, candidates, pair, reserved};
use crate::values::{Block, ColumnType, Origin, Translation};
use crate::warehouse::Batch;
use crate::warehouse::books::reading::{ReadColumn, Reading};
use crate::warehouse::books::sources::Portion;
use crate::warehouse::books::{remade_tables, sources};
use crate::wording::count;

pub(crate) fn load_files(
    batch: &mut Batch<'_>,
    files: &Files<'_>,
    loader: &Loader<'_>,
    plan: &FilePlan<'_>,
) -> Result<()> {
    let (table, mut passed_over) = (&loader.target.table.name, PassedOver::default());
    remade_tables::before_load(batch.transaction, &loader.target.table.name)?;
    files.remarks.iter().for_each(|(name, remarks)| add_remarks(batch, name, remarks.clone()));
    for input in files.inputs() {
        let input = input?;
        let mut record =
            SourceFile { name: input.name().to_owned(), size: input.size(), hash: None, already_loaded_by: None };
        let remarks_before = [batch.report.notes.len(), batch.report.warnings.len()];
        let loaded = load_file(batch, loader, plan, &input, &mut record);
        // A file that is still being written explains any other error in it.
        match input.check_unchanged().and(loaded) {
            Ok(Gave::Rows) => batch.report.source_files.push(record),
            Ok(Gave::NoRows) => passed_over.empty(batch, table, record, remarks_before)?,
            Ok(Gave::LoadedBy(id, note)) => passed_over.loaded(batch, table, record, id, note)?,
            Err(error) => {
                batch.report.source_files.push(record);
                return Err(error.in_file(input.name()));
            }
        }
    }
    passed_over.report(batch);
    Ok(())
}

/// What a file gave its batch.
enum Gave {
    Rows,
    NoRows,
    /// Nothing, since this batch has loaded it. With a note that says so.
    LoadedBy(i64, String),
}

fn load_file(
    batch: &mut Batch<'_>,
    loader: &Loader<'_>,
    plan: &FilePlan<'_>,
    input: &Input,
    record: &mut SourceFile,
) -> Result<Gave> {
    let (transaction, target) = (batch.transaction, loader.target);
    let names = target.column_names();
    let (file, options) =
        open_file(input, plan.mapping, &names, &expected_names(target, plan.mapping), plan.is_new_table)?;
    let layout = file.layout().clone();
    let header = Header::new(&layout).with_names_of(&names);
    let part = &portion_of(input, &layout, &header);
    let may_be_loaded =
        plan.skip != SkipLoaded::None && (input.is_compressed() || sources::has_size(transaction, input.size())?);
    let known = may_be_loaded.then(|| input.fingerprint()).transpose()?;
    if let Some(content) = &known {
        record.hash = Some(content.hash.clone());
        replace_held_rows(batch, &target.table.name, content, part)?;
        let loaded_by = sources::loaded_by(transaction, &target.table.name, content, part)?;
        record.already_loaded_by = loaded_by.filter(|id| plan.skip == SkipLoaded::All || *id != batch.id);
    }
    if let Some(id) = record.already_loaded_by {
        let way_out = match corrected_file::held_id_column(&header, plan.mapping) {
            Some(_) => "`stockroom replay` tries held rows again, and --force loads it again",
            None => "--force loads it again",
        };
        let note = format!("{} is skipped, since batch {id} loaded the same content. {way_out}", input.name());
        return Ok(Gave::LoadedBy(id, note));
    }
    let fingerprint = || known.map_or_else(|| input.fingerprint(), Ok);
    if layout.columns.is_empty() {
        record.hash = Some(fingerprint()?.hash);
        return pass_over(batch, &file).map(|()| Gave::NoRows);
    }
    let paired = paired_input(batch, (file, options), &header, target, plan)?;
    let read_before = batch.report.rows.read;

    // No earlier file has this size, so the hash is not needed until the rows are in.
    let (content, loaded) = side_by_side(fingerprint, || loader.load(batch, &[paired]));
    record.hash = content.as_ref().ok().map(|content| content.hash.clone());
    // A file without rows cannot double any, and its warning is due each time it comes.
    match loaded? {
        Some(id) if batch.report.rows.read == read_before => sources::remove(transaction, id).map(|()| Gave::NoRows),
        Some(id) => sources::identify(transaction, id, &content?, part).map(|()| Gave::Rows),
        None => Ok(Gave::Rows),
    }
}

/// A corrected file has all its values, so it is the same in any folder.
pub(super) fn portion_of<'a>(input: &Input, layout: &'a Layout, header: &Header<'_>) -> Portion<'a> {
    let partition = if header.is_from_rejects() { String::new() } else { input.partition().key() };
    Portion { part: layout.part_name(), partition }
}

/// Where the rest of a file's rows went with a dropped table, it loads again in the place of those that are still held.
fn replace_held_rows(batch: &mut Batch<'_>, table: &str, content: &Fingerprint, part: &Portion<'_>) -> Result<()> {
    for (earlier, rows) in remade_tables::make_way(batch.transaction, batch.id, table, content, part)? {
        let rows = format!("{} of batch {earlier}", count(rows, "held row"));
        batch
            .warn_unless_failed(format!("{table} was made anew, so a file that loaded again took the place of {rows}"));
        batch.go_beyond_ledger(format!("it took the place of {rows}"));
    }
    Ok(())
}

/// A file with no records has no columns to pair, only something to say.
fn pass_over(batch: &mut Batch<'_>, file: &Reopenable) -> Result<()> {
    let mut source = file.pass()?;
    if source.next_block(&mut Block::default())? {
        return Err(Error::input("its records have no fields").remedy("Check the file, and any --row-tag."));
    }
    add_remarks(batch, file.input().name(), source.remarks());
    Ok(())
}

pub(super) fn expected_names(target: &Target<'_>, mapping: &Mapping) -> Vec<String> {
    let own = target.columns.iter().flat_map(|it| it.other_names.iter().copied().chain([it.name.as_str()]));
    let mapped = mapping.map.iter().map(|(source, _)| source.as_str());
    own.chain(mapped).map(str::to_owned).chain(mapping.paths().into_iter().flatten().flatten()).collect()
}

/// Pairs the file's columns with the table's, and warns of those that are left over on either side.
fn paired_input(
    batch: &mut Batch<'_>,
    (mut file, options): (Reopenable, ReadOptions),
    header: &Header<'_>,
    target: &Target<'_>,
    plan: &FilePlan<'_>,
) -> Result<LoadInput> {
    let (name, table) = (file.input().name().to_owned(), &target.table.name);
    let mapping = &corrected_file::own_mapping(batch.transaction, header, plan.mapping, table)?;
    let held_id_column = corrected_file::held_id_column(header, mapping);
    let mut found = candidates(header, mapping, &Fills { load_time: &batch.report.start_time, source_file: &name })?;
    // A mapping for XML may match a column of another kind of file by chance, and load next to nothing.
    let is_for_xml = mapping.read.row_tag.is_some() && mapping.columns.is_some();
    if is_for_xml && !found.warnings.is_empty() && file.layout().row_tag().is_none() && held_id_column.is_none() {
        return Err(Error::input(
            "the file is not XML, which the mapping is for, and lacks some of the mapping's columns",
        )
        .remedy("Check the file, or load it with `stockroom import` and a mapping of its own."));
    }
    let (columns, upsert) = (&target.columns, plan.mode == WriteMode::Upsert);
    let rules = PairingRules { table, columns, keep_all_columns: plan.keep_all_columns, upsert };
    column_guards::mark_unmatched(&file, mapping, &mut found.candidates)?;
    let pairing = pair(header, found.candidates, rules)?;
    let unlisted = column_guards::check(&file, target, plan, &pairing)?;
    let warnings = found.warnings.into_iter().chain(pairing.warnings).chain(unlisted);
    for warning in warnings.chain(corrected_file::warning(&mapping.read, &options)) {
        // A night's files have one shape, and one warning serves them all.
        if !batch.report.warnings.iter().any(|earlier| earlier.ends_with(&warning)) {
            batch.warn(format!("{name}: {warning}"));
        }
    }
    if let Some(note) = pairing.note.filter(|note| !batch.report.notes.iter().any(|earlier| earlier.ends_with(note))) {
        batch.note(format!("{name}: {note}"));
    }
    if corrected_file::has_lost_held_id(header, target) && sources::has_held_for(batch.transaction, table)? {
        batch.warn(format!(
            "{name} comes from `rejects` but has lost its _held_id column, so its rows load as new ones and stay held too"
        ));
    }

    let (mut reading, mut origins) = (Reading::new(&file.layout().dialect(&options), &options), Vec::new());
    reading.upsert = upsert;
    let once_from_folders = held_id_column.map(|_| corrected_file::filled_by_folders(batch.transaction, table));
    let once_from_folders = once_from_folders.transpose()?.unwrap_or_default();
    for (column, filled) in columns.iter().zip(pairing.filled).filter_map(|(column, it)| Some((column, it?))) {
        let from = if let Origin::Column(index) = filled.origin { Some(header.names[index].clone()) } else { None };
        let kind = column.kind_with(filled.column.kind);
        if let (Origin::Column(index), ColumnType::Integer | ColumnType::Real | ColumnType::Decimal) =
            (&filled.origin, kind)
        {
            file.into_numbers.push(*index);
        }
        let is_from_folder = matches!(filled.origin, Origin::Column(index) if file.is_from_folder(index));
        reading.columns.push(ReadColumn {
            is_from_folder: is_from_folder || once_from_folders.contains(&column.name),
            name: column.name.clone(),
            kind,
            mapped_kind: filled.column.kind,
            format: filled.column.format,
            values: if from.is_some() { filled.column.values } else { Translation::default() },
            from,
            conventions: options.pinned(),
            rounding: column.rounding(upsert),
        });
        origins.push(filled.origin);
    }
    let meaning = if plan.mode == WriteMode::Replace { HeldIds::IntoEmptied } else { HeldIds::Correction };
    let held_ids = held_id_column.map(|column| (column, meaning));
    let raw_column = held_ids.and(header.reserved(reserved::RAW));
    let supply = Supply::File(Box::new(file), header.ignored(mapping));
    let from_rejects = header
        .has_form_of_rejects()
        .then(|| FromRejects { columns: header.usable_names().collect(), mapping: mapping.clone() });
    Ok(LoadInput { name, supply, reading, origins, held_ids, raw_column, from_rejects })
}
