//! What a batch changed. Its JSON is a stored format: it can be added to, never changed.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::routine_changes::RoutineChanges;
use super::row_hash::Digest;
use super::row_list::RowList;
use super::schema::Definition;
use super::shape::Shape;
use crate::error::Result;
use crate::warehouse::books::kept_changes;
use crate::warehouse::books::side_effects::SideEffects;

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Changes {
    pub(super) audit_id: i64,
    /// Whether the ledger alone can undo it, once this record has expired.
    pub(super) only_appends: bool,
    /// Whether it serves only the undo of its whole job. Alone, the batch is undone as the plain append that it is.
    #[serde(default)]
    pub(crate) is_for_job: bool,
    /// The warehouse's count of them, when the batch ended.
    pub(super) renumberings: i64,
    pub(super) tables: Vec<TableChange>,
    /// The tables, indexes, views and triggers that differ, in the order of their creation.
    pub(super) definitions_before: Vec<Definition>,
    pub(super) definitions_after: Vec<Definition>,
    pub(super) side_effects: SideEffects,
    #[serde(default)]
    pub(super) routines: RoutineChanges,
    /// The rows that it gave up, from each of the books' tables of held rows.
    pub(super) given_up: Vec<(Shape, RowList)>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
pub(super) struct TableChange {
    /// `None` if the batch created it.
    pub(super) before: Option<Shape>,
    /// `None` if the batch dropped it. Its first columns are those of `before`, whatever their names.
    pub(super) after: Option<Shape>,
    /// Whether it was created, altered or dropped.
    pub(super) is_redefined: bool,
    /// Whether none of the rows that it had is left.
    pub(super) is_all_new: bool,
    /// Whether it had rows at the batch's end.
    pub(super) has_rows: bool,
    /// Whether a `VACUUM` renumbers its rows, so that the lists give their positions too.
    pub(super) has_positions: bool,
    /// Each is a rowid or NULL, a position or NULL, and the values of the columns of `before`.
    ///
    /// A position counts the rows with a lower rowid at the batch's end. Unlike a rowid, it outlasts a `VACUUM`.
    pub(super) old_rows: RowList,
    /// Each is a rowid or NULL, a position or NULL, and the hash of the columns of `after`.
    pub(super) new_rows: RowList,
    /// How many of the new rows took the place of an old one.
    pub(super) updated: u64,
    /// Of all its rows at the batch's end, if it is redefined or all new.
    pub(super) digest: Option<Digest>,
    /// Where the batch only deleted, the hashes of some rows that it left. With all of them gone, the table is another.
    #[serde(default)]
    pub(super) witnesses: Vec<i64>,
    /// The last id that `AUTOINCREMENT` had given before.
    pub(super) sequence: Option<i64>,
}

impl Changes {
    pub(crate) fn of(connection: &Connection, audit_id: i64) -> Result<Option<Self>> {
        kept_changes::of(connection, audit_id)
    }

    /// Whether its undo creates, alters or drops anything.
    pub(crate) fn has_definitions(&self) -> bool {
        !(self.definitions_before.is_empty()
            && self.definitions_after.is_empty()
            && self.routines.all().next().is_none())
    }

    /// Fails unless all that is kept, for any batch, can be read.
    pub(crate) fn check_all_readable(connection: &Connection) -> Result<()> {
        for id in kept_changes::batches(connection)? {
            let Some(changes) = Self::of(connection, id)? else { continue };
            let of_tables = changes.tables.iter().flat_map(|table| [&table.old_rows, &table.new_rows]);
            for list in of_tables.chain(changes.given_up.iter().map(|(_, list)| list)) {
                list.read(connection, id, |_| Ok(()))?;
            }
        }
        Ok(())
    }
}

impl TableChange {
    /// Its name after the batch, or else before.
    pub(super) fn name(&self) -> &str {
        self.after.as_ref().or(self.before.as_ref()).map_or("", |shape| &shape.name)
    }
}
