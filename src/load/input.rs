//! What a load reads: where its rows come from, and how each column is read.

use rusqlite::Connection;

use super::old_columns::{OldColumn, remedy_for};
use super::{Chunk, Finding, Target};
use crate::database::{Change, Scan, Table};
use crate::error::{Error, Result};
use crate::formats::{ReadOptions, Reopenable};
use crate::mapping::Mapping;
use crate::names::pairing_key;
use crate::unit::Unit;
use crate::values::{Block, Cell, ColumnType, Converter, DecimalMark, Field, Origin, Rounding, Translation};
use crate::warehouse::books::held_selection::Selected;
use crate::warehouse::books::reading::{ReadColumn, Reading};
use crate::warehouse::books::sources;
use crate::wording::{flag_with, list, shell_word};

pub(crate) enum Supply {
    /// With the columns that `--ignore` names.
    File(Box<Reopenable>, Vec<usize>),
    Scan(Scan),
}

/// What a row's `_held_id` means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum HeldIds {
    /// The rows are held ones, tried again with the values that this batch gave them.
    Replay(i64),
    /// They have new values for held ones.
    Correction,
    /// As `Correction`, after `--replace` has given the table's held rows up.
    IntoEmptied,
}

/// What is known of a file that `rejects` wrote.
pub(crate) struct FromRejects {
    /// Those that hold values, each with its index in a block.
    pub(crate) columns: Vec<(usize, String)>,
    pub(crate) mapping: Mapping,
}

impl FromRejects {
    pub(super) fn column(&self, name: &str) -> Option<usize> {
        let exact = self.columns.iter().find(|(_, own)| own == name);
        let loose = || self.columns.iter().find(|(_, own)| own.trim().eq_ignore_ascii_case(name.trim()));
        exact.or_else(loose).map(|(index, _)| *index)
    }
}

pub(crate) struct LoadInput {
    pub(crate) name: String,
    pub(crate) supply: Supply,
    pub(crate) reading: Reading,
    /// Where each of the reading's columns is in a block.
    pub(crate) origins: Vec<Origin>,
    /// The block's column `_held_id`.
    pub(crate) held_ids: Option<(usize, HeldIds)>,
    /// The block's column `_raw`.
    pub(crate) raw_column: Option<usize>,
    pub(crate) from_rejects: Option<FromRejects>,
}

impl LoadInput {
    /// A table's rows, read like a file's. Its blocks have all of its columns, then `_audit_id`.
    /// `columns` are those to convert.
    pub(crate) fn of_table(table: &Table, columns: &[(&str, ColumnType)], options: &ReadOptions) -> Result<Self> {
        let mut reading = Reading::new(&options.dialect(false, Some(DecimalMark::Point), Unit::Row), options);
        let mut origins = Vec::new();
        for &(name, kind) in columns {
            let index = table.columns.iter().position(|column| pairing_key(&column.name) == pairing_key(name));
            let index = index.ok_or_else(|| table.lacks(name))?;
            origins.push(Origin::Column(index));
            reading.columns.push(ReadColumn {
                name: name.to_owned(),
                from: Some(table.columns[index].name.clone()),
                kind,
                mapped_kind: None,
                format: None,
                values: Translation::default(),
                conventions: options.pinned(),
                is_from_folder: false,
                rounding: Rounding::Warn,
            });
        }
        let supply = Supply::Scan(Scan::of_table(table));
        Ok(Self {
            name: table.name.clone(),
            supply,
            reading,
            origins,
            held_ids: None,
            raw_column: None,
            from_rejects: None,
        })
    }

    /// Held rows, one input for each way in which their cells are read.
    /// Its blocks have the reading's columns, then the held id, the raw text and the reasons.
    pub(crate) fn of_held(connection: &Connection, selected: &Selected) -> Result<Vec<Self>> {
        let input = |reading_id: &i64| {
            let (held_by, reading) = sources::reading(connection, *reading_id)?;
            let width = reading.columns.len();
            Ok(Self {
                name: selected.source.name.clone(),
                supply: Supply::Scan(selected.scan(*reading_id, width)),
                origins: (0..width).map(Origin::Column).collect(),
                held_ids: Some((width, HeldIds::Replay(held_by))),
                raw_column: Some(width + 1),
                from_rejects: None,
                reading,
            })
        };
        selected.reading_ids.iter().map(input).collect()
    }

    /// Takes the types that the target's columns have today.
    pub(crate) fn retype(&mut self, target: &Target<'_>) -> Result<()> {
        for index in 0..self.reading.columns.len() {
            let today = target.column(&self.reading.columns[index].name).ok_or_else(|| self.outdated(target))?;
            let column = &mut self.reading.columns[index];
            column.kind = today.kind_with(column.mapped_kind);
            column.rounding = today.rounding(self.reading.upsert);
        }
        Ok(())
    }

    /// The error for held rows that have columns which the target no longer has.
    fn outdated(&self, target: &Target<'_>) -> Error {
        let (old, new_names) = OldColumn::find(&self.reading, target);
        let (table, names) = (&target.table.name, list(old.iter().map(|old| &old.name)));
        let noun = if old.len() == 1 { "column" } else { "columns" };
        // One batch's rows, since those held after a renaming have the new name.
        let (batch, upsert) = (self.held_by().unwrap_or_default(), if self.reading.upsert { " --upsert" } else { "" });
        Error::input(format!("{table} no longer has the {noun} {names}")).remedy(format!(
            "Write the rows out with `stockroom rejects --output fix.csv {} {batch}`, and load them with \
             `stockroom import {} fix.csv{upsert}`. {}",
            flag_with("--table", table),
            shell_word(table),
            remedy_for(&old, &new_names),
        ))
    }

    /// Whether a row has no value in any column that is read, but for those that its folders gave.
    pub(super) fn is_blank(&self, block: &Block, row: usize) -> bool {
        let own = self.origins.iter().zip(&self.reading.columns).filter(|(_, column)| !column.is_from_folder);
        own.map(|(origin, _)| origin)
            .all(|it| !matches!(it, Origin::Column(column) if block.cell(row, *column) != Cell::Null))
    }

    /// What loading it does to the table's rows.
    pub(super) fn change(&self) -> Change {
        if self.reading.upsert { Change::Upsert } else { Change::Insert }
    }

    pub(super) fn is_replay(&self) -> bool {
        self.held_by().is_some()
    }

    /// In a replay, the batch that the rows' values came with.
    pub(super) fn held_by(&self) -> Option<i64> {
        if let (_, HeldIds::Replay(batch)) = self.held_ids? { Some(batch) } else { None }
    }

    /// The error that a finding is, where its row cannot be held.
    pub(crate) fn error_of(&self, finding: &Finding, chunk: &Chunk) -> Error {
        let detail = finding.detail.as_deref();
        let error = Error::input(detail.map_or(&*finding.reason, |detail| &detail.problem));
        let error = error.at(self.reading.unit(), chunk.block.places[finding.row]);
        let error = detail.and_then(|detail| detail.remedy.as_ref()).into_iter().fold(error, Error::remedy);
        let column = detail.and_then(|detail| self.reading.columns.get(detail.field?));
        let Some(column) = column else { return error };
        let error = error.in_column(column.label());
        // A held row has its own copy of the value, wherever that came from.
        if !column.is_from_folder || self.held_ids.is_some() {
            return error;
        }
        error.remedy(format!(
            "The value comes from a folder's name. Leave it out with {}, or give another with {}.",
            flag_with("--ignore", column.from.as_ref().unwrap_or(&column.name)),
            flag_with("--set", &format!("{}=VALUE", column.name)),
        ))
    }

    /// Its fields are the reading's columns, then `derived` empty ones.
    pub(super) fn converter(&self, derived: usize) -> Result<Converter> {
        let field = |(column, origin): (&ReadColumn, &Origin)| Field {
            format: column.format.clone(),
            pinned: column.conventions,
            ..Field::new(column.label(), origin.clone(), column.kind)
        };
        let mut fields: Vec<Field> = self.reading.columns.iter().zip(&self.origins).map(field).collect();
        fields.extend(std::iter::repeat_n(Field::new("", Origin::Absent, ColumnType::Text), derived));
        let mut converter = Converter::new(fields.clone(), self.reading.dialect())?;
        if let Supply::File(_, ignored) = &self.supply {
            converter.ignore(ignored);
        }
        for (index, (field, column)) in fields.iter().zip(&self.reading.columns).enumerate() {
            converter.translate(index, field, &column.values)?;
            converter.set_rounding(index, column.rounding);
        }
        Ok(converter)
    }
}
