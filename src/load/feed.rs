//! A source made ready for a target: where its rows come from, and how each column is read.

use serde::{Deserialize, Serialize};

use super::Target;
use super::files::OpenFile;
use super::scan::Scan;
use crate::error::{Error, Result};
use crate::formats::{Layout, ReadOptions};
use crate::names::{pairing_key, sql_name};
use crate::values::{ColumnType, Conventions, Converter, DecimalMark, Dialect, Field, Origin, Translation};
use crate::warehouse::{AUDIT_ID, Table};

/// How a source's values are read. It is stored, as JSON, for the rows that the source leaves held.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub(crate) columns: Vec<ReadColumn>,
    pub(super) options: ReadOptions,
    pub(super) typed: bool,
    pub(super) usual_decimal: Option<DecimalMark>,
    /// Whether a place is a line, rather than a row's number.
    has_lines: bool,
    pub(crate) upsert: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReadColumn {
    /// The target's name for it.
    pub(crate) name: String,
    /// The source's name for it, unless it is a constant.
    pub(super) from: Option<String>,
    pub(crate) kind: ColumnType,
    pub(super) mapped_kind: Option<ColumnType>,
    pub(super) format: Option<String>,
    #[serde(default, skip_serializing_if = "Translation::is_empty")]
    pub(super) values: Translation,
    pub(super) conventions: Conventions,
}

impl Reading {
    /// With no columns yet.
    pub(super) fn new(layout: &Layout, options: &ReadOptions) -> Self {
        let Layout { typed, usual_decimal, unit, .. } = *layout;
        Self {
            columns: Vec::new(),
            options: options.clone(),
            typed,
            usual_decimal,
            has_lines: unit == "line",
            upsert: false,
        }
    }

    pub(super) fn unit(&self) -> &'static str {
        if self.has_lines { "line" } else { "row" }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.options.dialect(self.typed, self.usual_decimal, self.unit())
    }
}

impl ReadColumn {
    /// What a message calls it: the source's name, and the target's too where that differs.
    pub(super) fn label(&self) -> String {
        match &self.from {
            Some(from) if !from.eq_ignore_ascii_case(&self.name) => format!("{from} ({})", self.name),
            _ => self.name.clone(),
        }
    }
}

pub(super) enum Supply {
    File(Box<OpenFile>),
    Scan(Scan),
}

/// What a row's `_held_id` means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum HeldIds {
    /// The rows are held ones, tried again with the values that this batch gave them.
    Replay(i64),
    /// They have new values for held ones.
    Correction,
    /// As `Correction`, after `--replace` has given the table's held rows up.
    IntoEmptied,
}

pub(crate) struct Feed {
    pub(super) name: String,
    pub(super) supply: Supply,
    pub(super) reading: Reading,
    /// One for each of the reading's columns.
    pub(super) origins: Vec<Origin>,
    pub(super) held_ids: Option<(usize, HeldIds)>,
    pub(super) raw_column: Option<usize>,
}

impl Feed {
    /// A table's rows, read like a file's. Its blocks have all of its columns, then `_audit_id`.
    /// `columns` are those to convert.
    pub(crate) fn of_table(table: &Table, columns: &[(&str, ColumnType)], options: &ReadOptions) -> Result<Self> {
        let mut reading = Reading {
            columns: Vec::new(),
            options: options.clone(),
            typed: false,
            usual_decimal: Some(DecimalMark::Point),
            has_lines: false,
            upsert: false,
        };
        let mut origins = Vec::new();
        for (name, kind) in columns {
            let index = table.columns.iter().position(|column| pairing_key(&column.name) == pairing_key(name));
            let Some(index) = index else { return Err(table.lacks(name)) };
            origins.push(Origin::Column(index));
            let (name, conventions) = ((*name).to_owned(), reading.options.pinned());
            let from = Some(table.columns[index].name.clone());
            reading.columns.push(ReadColumn {
                name,
                from,
                kind: *kind,
                mapped_kind: None,
                format: None,
                values: Translation::default(),
                conventions,
            });
        }
        let names: String = table.columns.iter().map(|column| format!("{}, ", sql_name(&column.name))).collect();
        let owner = if table.has_audit_id { AUDIT_ID } else { "NULL" };
        let scan =
            Scan::of_columns(format!("SELECT {names}{owner} FROM {}", table.sql_name()), table.columns.len() + 1);
        Ok(Self {
            name: table.name.clone(),
            supply: Supply::Scan(scan),
            reading,
            origins,
            held_ids: None,
            raw_column: None,
        })
    }

    /// Held rows whose cells have this `reading`. `condition` picks them from `_stockroom_held`.
    /// Its blocks have the reading's columns, then the held id, the raw text and the reasons.
    pub(crate) fn of_held(name: &str, reading: Reading, held_by: i64, condition: &str) -> Self {
        let width = reading.columns.len();
        Self {
            name: name.to_owned(),
            supply: Supply::Scan(Scan::of_held(condition, width)),
            origins: (0..width).map(Origin::Column).collect(),
            held_ids: Some((width, HeldIds::Replay(held_by))),
            raw_column: Some(width + 1),
            reading,
        }
    }

    /// Takes the types that the target's columns have today.
    pub(crate) fn retype(&mut self, target: &Target<'_>) -> Result<()> {
        for column in &mut self.reading.columns {
            let input = target.input(&column.name).ok_or_else(|| {
                Error::input(format!("{} no longer has the column {}", target.table.name, column.name))
                    .remedy("Write its held rows out with `stockroom rejects --output`, and load that file.")
            })?;
            column.kind = input.kind_with(column.mapped_kind);
        }
        Ok(())
    }

    pub(super) fn is_replay(&self) -> bool {
        self.held_by().is_some()
    }

    /// In a replay, the batch that the rows' values came with.
    pub(super) fn held_by(&self) -> Option<i64> {
        if let (_, HeldIds::Replay(batch)) = self.held_ids? { Some(batch) } else { None }
    }

    /// The target's columns that it fills.
    pub(crate) fn columns(&self) -> &[ReadColumn] {
        &self.reading.columns
    }

    /// Its fields are the reading's columns, then `derived` empty ones.
    pub(super) fn converter(&self, derived: usize) -> Result<Converter> {
        let fields = self.fields(derived);
        let mut converter = Converter::new(fields.clone(), self.reading.dialect())?;
        if let Supply::File(file) = &self.supply {
            converter.ignore(&file.ignored);
        }
        for (index, (field, column)) in fields.iter().zip(&self.reading.columns).enumerate() {
            converter.translate(index, field, &column.values)?;
        }
        Ok(converter)
    }

    fn fields(&self, derived: usize) -> Vec<Field> {
        let field = |(column, origin): (&ReadColumn, &Origin)| Field {
            name: column.label(),
            origin: origin.clone(),
            kind: column.kind,
            format: column.format.clone(),
            pinned: column.conventions,
        };
        let pinned = Conventions::default();
        let empty = Field { name: String::new(), origin: Origin::Absent, kind: ColumnType::Text, format: None, pinned };
        self.reading.columns.iter().zip(&self.origins).map(field).chain(std::iter::repeat_n(empty, derived)).collect()
    }
}
