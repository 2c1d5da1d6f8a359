//! Rows that stand for held ones, in a corrected file or a replay: what the `_held_id` of each means for it.

use std::collections::HashSet;

use rusqlite::Connection;

use super::chunk::Chunk;
use super::input::{HeldIds, LoadInput};
use super::lost_values::LossCheck;
use super::target::Target;
use crate::database::TableProfile;
use crate::error::{Error, Result};
use crate::mapping::reserved;
use crate::values::Cell;
use crate::warehouse::books::held_rows;
use crate::warehouse::books::sources::{self, HoldingSource};
use crate::wording::quoted;

/// How the audit's summary counts the rows of a corrected file that came too late.
pub(crate) const NO_LONGER_HELD: &str = "rows that are no longer held";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RowRole {
    /// An ordinary row.
    New,
    /// It stands for this held row.
    Held(i64),
    /// It must not load, for this reason.
    Skip(&'static str),
}

pub(super) struct Corrections<'a> {
    connection: &'a Connection,
    audit_id: i64,
    target: &'a Target<'a>,
    column: usize,
    meaning: HeldIds,
    /// The source that held the last row asked about, as it mostly did the next one too.
    last_holder: Option<HoldingSource>,
    pub(super) losses: LossCheck<'a>,
}

impl<'a> Corrections<'a> {
    pub(super) fn of(
        connection: &'a Connection,
        audit_id: i64,
        target: &'a Target<'a>,
        input: &LoadInput,
    ) -> Option<Self> {
        let ((column, meaning), losses) = (input.held_ids?, LossCheck::new(connection, target));
        Some(Self { connection, audit_id, target, column, meaning, last_holder: None, losses })
    }

    /// One for each of the chunk's rows.
    pub(super) fn resolve(&mut self, input: &LoadInput, chunk: &Chunk) -> Result<Vec<RowRole>> {
        let mut seen = HashSet::new();
        let role = |row| {
            let at_row =
                |error: Error| error.at(input.reading.unit(), chunk.block.places[row]).in_column(reserved::HELD_ID);
            let role = match id_in(chunk.block.cell(row, self.column)).map_err(at_row)? {
                // A replay reads each held row once.
                Some(id) if input.is_replay() => return Ok(RowRole::Held(id)),
                Some(id) => self.role_of(id).map_err(at_row)?,
                None => RowRole::New,
            };
            Ok(match role {
                RowRole::Held(id) if !seen.insert(id) => RowRole::Skip(REPEATED),
                role => role,
            })
        };
        (0..chunk.len()).map(role).collect()
    }

    /// The source that first held the row with this id.
    pub(super) fn source_of(&mut self, id: i64) -> Result<Option<&HoldingSource>> {
        if !self.last_holder.as_ref().is_some_and(|source| source.held_ids.contains(&id)) {
            self.last_holder = sources::first_holder(self.connection, id)?;
        }
        Ok(self.last_holder.as_ref())
    }

    fn role_of(&mut self, id: i64) -> Result<RowRole> {
        let (connection, target, table) = (self.connection, self.target, &self.target.table.name);
        let Some(source) = self.source_of(id)? else {
            let has_held = sources::has_held_for(self.connection, table)?;
            return Ok(if has_held { RowRole::Skip("rows whose _held_id was never given out") } else { RowRole::New });
        };
        if !source.table.eq_ignore_ascii_case(table) || source.route != target.route() {
            let tables = TableProfile::staging_and_fed(connection, table)?;
            if tables.is_none() || tables != TableProfile::staging_and_fed(connection, &source.table)? {
                return Ok(RowRole::New);
            }
            // It would reach the fed table and stay held too, and a later replay would double it.
            return Err(Error::input(format!("held row {id} is on its way to {}", source.table))
                .remedy(format!("Load this file with `{} FILE`.", source.command())));
        }
        if self.meaning == HeldIds::IntoEmptied {
            return Err(Error::input(format!("this file corrects held rows of {table}, and --replace would empty it"))
                .remedy("Leave out --replace. To keep nothing but these rows, add --ignore _held_id."));
        }
        Ok(match held_rows::is_held_and_is_changed(self.connection, id, self.audit_id)? {
            (_, true) => RowRole::Skip(REPEATED),
            (true, _) => RowRole::Held(id),
            _ => RowRole::Skip(NO_LONGER_HELD),
        })
    }
}

const REPEATED: &str = "rows that repeat an earlier row's _held_id";

fn id_in(cell: Cell<'_>) -> Result<Option<i64>> {
    match cell {
        Cell::Null => Ok(None),
        Cell::Integer(id) => Ok(Some(id)),
        other => {
            let text = other.to_string();
            text.trim().trim_end_matches(".0").parse().map(Some).map_err(|_| {
                Error::input(format!("{} is no held row's id", quoted(&text)))
                    .remedy("Put back the id that `rejects` wrote.")
            })
        }
    }
}
