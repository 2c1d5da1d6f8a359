//! The held rows that a batch gave up, and keeps for its undo. A discard reaches them there.

use std::collections::BTreeSet;

use rusqlite::params_from_iter;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::packed_rows::LEADING;
use super::record::Changes;
use super::row_list::RowList;
use super::shape::Shape;
use crate::database::Transaction;
use crate::error::Result;
use crate::warehouse::books::kept_changes;
use crate::warehouse::books::side_effects::{HELD_TABLES, given_up_from};

/// At a batch's end, stores the held rows that it gave up, in lists with numbers from `first_list` on.
pub(super) fn keep(transaction: &Transaction, audit_id: i64, first_list: u32) -> Result<Vec<(Shape, RowList)>> {
    let mut lists = Vec::new();
    for (number, table) in (first_list..).zip(HELD_TABLES) {
        let mut statement = transaction.prepare(&format!("SELECT * FROM temp.{}", given_up_from(table)))?;
        let (width, has_rows) = (statement.column_count(), statement.exists([])?);
        let Some(shape) = Shape::of(transaction, table)?.filter(|_| has_rows) else { continue };
        let mut list = RowList::new(number, LEADING + width);
        list.extend(transaction, audit_id, "held rows", |list| {
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                let values = (0..width).map(|index| row.get_ref_unwrap(index));
                list.push([ValueRef::Null; LEADING].into_iter().chain(values))?;
            }
            Ok(())
        })?;
        lists.push((shape, list));
    }
    Ok(lists)
}

impl Changes {
    /// Holds those of the rows with these ids again that any batch keeps, and strikes them from its record.
    pub(crate) fn hold_again(transaction: &Transaction, ids: &BTreeSet<i64>) -> Result<()> {
        for audit_id in kept_changes::batches(transaction)? {
            let Some(mut changes) = Self::of(transaction, audit_id)? else { continue };
            let found = changes.given_up_among(transaction, ids)?;
            if found.is_empty() {
                continue;
            }
            for (shape, list) in &mut changes.given_up {
                move_to_table(transaction, audit_id, shape, list, &found)?;
            }
            found.iter().try_for_each(|id| changes.side_effects.hold_again(transaction, *id))?;
            kept_changes::save(transaction, audit_id, &changes)?;
        }
        Ok(())
    }

    /// A row that had been released by then is only in the history, whose table has no rowids.
    fn given_up_among(&self, transaction: &Transaction, ids: &BTreeSet<i64>) -> Result<BTreeSet<i64>> {
        let mut found = BTreeSet::new();
        for (_, list) in self.given_up.iter().filter(|(shape, _)| shape.rowid("").is_some()) {
            list.read(transaction, self.audit_id, |block| {
                found.extend(block.rows().filter_map(held_id).filter(|id| ids.contains(id)));
                transaction.access.cancel.check()
            })?;
        }
        Ok(found)
    }
}

/// It is the first column of both tables.
fn held_id(row: &[ValueRef<'_>]) -> Option<i64> {
    row.get(LEADING)?.as_i64().ok()
}

/// Inserts the rows with these ids into their table, and writes the list anew without them.
fn move_to_table(
    transaction: &Transaction,
    audit_id: i64,
    shape: &Shape,
    list: &mut RowList,
    ids: &BTreeSet<i64>,
) -> Result<()> {
    let sql = format!("INSERT INTO {} VALUES ({})", shape.sql_name(), vec!["?"; shape.columns.len()].join(", "));
    let old_blocks = kept_changes::block_ids(transaction, audit_id, list.number)?;
    let old = std::mem::replace(list, RowList::new(list.number, list.width));
    list.extend(transaction, audit_id, "held rows", |others| {
        old.read(transaction, audit_id, |block| {
            block.rows().try_for_each(|row| match held_id(row) {
                Some(id) if ids.contains(&id) => {
                    transaction.write(&sql, params_from_iter(row[LEADING..].iter().copied().map(ToSqlOutput::Borrowed)))
                }
                _ => others.push(row.iter().copied()),
            })
        })
    })?;
    old_blocks.into_iter().try_for_each(|id| kept_changes::remove_block(transaction, id))
}
