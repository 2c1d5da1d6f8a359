//! What the `_held_id` of an incoming row means for it.

use std::collections::HashSet;

use rusqlite::Connection;

use super::built_in::is_sales_table;
use super::feed::HeldIds;
use super::sources::{self, HoldingSource};
use super::{Chunk, Feed, Target, reserved};
use crate::error::{Error, Result};
use crate::values::Cell;
use crate::wording::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Claim {
    /// An ordinary row.
    None,
    /// It stands for this held row.
    Held(i64),
    /// It must not load, for this reason.
    Skip(&'static str),
}

pub(super) struct Claims<'a> {
    connection: &'a Connection,
    audit_id: i64,
    target: &'a Target<'a>,
    column: usize,
    meaning: HeldIds,
    /// In the order of their held ids.
    sources: Vec<HoldingSource>,
    target_has_held: bool,
}

impl<'a> Claims<'a> {
    pub(super) fn of(
        connection: &'a Connection,
        audit_id: i64,
        target: &'a Target<'a>,
        feed: &Feed,
    ) -> Result<Option<Self>> {
        let Some((column, meaning)) = feed.held_ids else { return Ok(None) };
        let sources = sources::holding(connection, "table_name = ?1 OR ?2", (&target.table.name, !feed.is_replay()))?;
        let target_has_held = sources.iter().any(|source| source.table.eq_ignore_ascii_case(&target.table.name));
        Ok(Some(Self { connection, audit_id, target, column, meaning, sources, target_has_held }))
    }

    /// One claim for each of the chunk's rows.
    pub(super) fn resolve(&self, feed: &Feed, chunk: &Chunk) -> Result<Vec<Claim>> {
        let mut seen = HashSet::new();
        let claim = |row| {
            let at_row =
                |error: Error| error.at(feed.reading.unit(), chunk.block.places[row]).in_column(reserved::HELD_ID);
            let claim = match id_in(chunk.block.cell(row, self.column)).map_err(at_row)? {
                Some(id) if feed.is_replay() => Claim::Held(id),
                Some(id) => self.claim_of(id).map_err(at_row)?,
                None => Claim::None,
            };
            Ok(match claim {
                Claim::Held(id) if !seen.insert(id) => Claim::Skip(REPEATED),
                claim => claim,
            })
        };
        (0..chunk.len()).map(claim).collect()
    }

    /// The source that first held the row with this id.
    pub(super) fn source_of(&self, id: i64) -> Option<&HoldingSource> {
        let index = self.sources.partition_point(|source| source.held_ids.end <= id);
        self.sources.get(index).filter(|source| source.held_ids.contains(&id))
    }

    fn claim_of(&self, id: i64) -> Result<Claim> {
        let Some(source) = self.source_of(id) else {
            return Ok(if self.target_has_held {
                Claim::Skip("rows whose _held_id was never given out")
            } else {
                Claim::None
            });
        };
        let table = &self.target.table.name;
        if !source.table.eq_ignore_ascii_case(table) || source.route != self.target.route {
            if !(is_sales_table(table) && is_sales_table(&source.table)) {
                return Ok(Claim::None);
            }
            // It would reach the facts and stay held too, and a later replay would double it.
            return Err(Error::input(format!("held row {id} is on its way to {}", source.table))
                .remedy(format!("Load this file with `{} FILE`.", source.route.command(&source.table))));
        }
        if self.meaning == HeldIds::IntoEmptied {
            return Err(Error::input(format!("this file corrects held rows of {table}, and --replace would empty it"))
                .remedy("Leave out --replace. To keep nothing but these rows, add --ignore _held_id."));
        }
        let sql = "SELECT EXISTS (SELECT 1 FROM _stockroom_held WHERE held_id = ?1),
                          EXISTS (SELECT 1 FROM _stockroom_held_history WHERE held_id = ?1 AND audit_id = ?2)";
        Ok(
            match self
                .connection
                .prepare_cached(sql)?
                .query_row([id, self.audit_id], |row| <(bool, bool)>::try_from(row))?
            {
                (_, true) => Claim::Skip(REPEATED),
                (true, _) => Claim::Held(id),
                _ => Claim::Skip("rows that are no longer held"),
            },
        )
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
