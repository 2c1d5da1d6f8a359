//! Puts a table's old rows back among those that have stayed, in their old order.

use rusqlite::types::ValueRef;

use super::packed_rows::LEADING;
use super::record::TableChange;
use super::row_list::{RowList, StoredRows};
use super::shape::{Key, Shape};
use crate::database::{Columns, Inserter, Table, Transaction, Transfer, Values, WATCHER};
use crate::error::Result;
use crate::names::sql_name;
use crate::warehouse::books::kept_changes;

/// Where the rows are that a batch did not touch, once its new ones are removed.
pub(super) enum Leftovers {
    InPlace,
    /// In this temporary table, as their own is made anew. It has the columns of a list of old rows.
    SetAside(String),
    /// Likewise, since the old rows' rowids no longer say where they go. Their positions do.
    ToMerge(String),
}

/// Removes the rows whose keys are in `found`. `number` tells the table from the batch's others.
pub(super) fn make_room(
    transaction: &Transaction,
    audit_id: i64,
    change: &TableChange,
    found: &str,
    number: usize,
    is_renumbered: bool,
) -> Result<Leftovers> {
    let (Some(before), Some(shape)) = (&change.before, &change.after) else { return Ok(Leftovers::InPlace) };
    let (table, key) = (shape.sql_name(), shape.ordered_key("t").join(", "));
    let must_merge = change.old_rows.rows > 0
        && change.has_positions
        && (is_renumbered || has_rowids_taken(transaction, audit_id, change, shape, found)?);
    if !must_merge && !change.is_redefined {
        transaction.execute(&format!("DELETE FROM {table} AS t WHERE ({key}) IN {found}"), [])?;
        return Ok(Leftovers::InPlace);
    }
    let (aside, rowid) = (format!("temp.{WATCHER}_aside_{number}"), shape.rowid("t").unwrap_or("NULL".into()));
    let (values, names) = (shape.values("t", before.columns.len()).join(", "), value_names(before).join(", "));
    let is_found = format!("EXISTS (SELECT 1 FROM {found} AS found WHERE {})", shape.is_key_in("found", "t"));
    // The new rows count for the positions, as they did when the batch ended.
    transaction.execute_batch(&format!(
        "CREATE TABLE {aside} (id, position, {names});
         INSERT INTO {aside} SELECT {rowid}, {is_found}, {values} FROM {table} AS t ORDER BY {key};
         DELETE FROM {aside} WHERE position;
         UPDATE {aside} SET position = _rowid_ - 0.5;
         DELETE FROM {table}"
    ))?;
    Ok(if must_merge { Leftovers::ToMerge(aside) } else { Leftovers::SetAside(aside) })
}

/// Whether a row that stays has the rowid of an old one.
fn has_rowids_taken(
    transaction: &Transaction,
    audit_id: i64,
    change: &TableChange,
    shape: &Shape,
    found: &str,
) -> Result<bool> {
    let rowid = shape.rowid("t").unwrap_or("NULL".into());
    let sql =
        format!("SELECT 1 FROM {} AS t WHERE {rowid} = ?1 AND ?1 NOT IN (SELECT k0 FROM {found})", shape.sql_name());
    let (mut statement, mut is_taken) = (transaction.prepare(&sql)?, false);
    change.old_rows.read(transaction, audit_id, |block| {
        for row in block.rows() {
            is_taken = is_taken || statement.exists([row[0].as_i64().ok()])?;
        }
        Ok(())
    })?;
    Ok(is_taken)
}

/// Inserts the old rows into the table of this shape, with any that were set aside.
pub(super) fn put_back(
    transaction: &Transaction,
    audit_id: i64,
    shape: &Shape,
    rows: &RowList,
    left: Leftovers,
) -> Result<()> {
    let (table, values) = (shape.sql_name(), value_names(shape).join(", "));
    let columns = shape.columns.iter().map(|name| sql_name(name)).collect::<Vec<_>>().join(", ");
    match left {
        Leftovers::InPlace => {}
        Leftovers::SetAside(aside) => {
            let (rowid, id) =
                if let Key::Hidden(name) = &shape.key { (format!("{name}, "), "id, ") } else { Default::default() };
            transaction.execute_batch(&format!(
                "INSERT OR FAIL INTO {table} ({rowid}{columns}) SELECT {id}{values} FROM {aside}; DROP TABLE {aside}"
            ))?;
        }
        Leftovers::ToMerge(aside) => {
            let names = [vec!["id".to_owned(), "position".to_owned()], value_names(shape)].concat();
            let bound: Vec<&str> = names.iter().map(String::as_str).collect();
            let mut inserter = Inserter::bulk(transaction, &Columns { table: &aside, bound: &bound, fixed: &[] })?;
            rows.read(transaction, audit_id, |block| inserter.insert_all(&all_of(block), block))?;
            drop(inserter);
            // Without a position, a row was there before all that are now.
            transaction.execute_batch(&format!(
                "INSERT OR FAIL INTO {table} ({columns}) SELECT {values} FROM {aside} ORDER BY position, id; DROP TABLE {aside}"
            ))?;
            return kept_changes::record_renumbering(transaction);
        }
    }
    insert_in_place(transaction, audit_id, shape, rows)
}

/// Each row gets its old rowid, or one at the table's end if a newer row has taken that.
fn insert_in_place(transaction: &Transaction, audit_id: i64, shape: &Shape, rows: &RowList) -> Result<()> {
    let (table, rowid) =
        (shape.sql_name(), if let Key::Hidden(name) = &shape.key { Some(name.as_str()) } else { None });
    let bound: Vec<&str> = rowid.into_iter().chain(shape.columns.iter().map(String::as_str)).collect();
    let mut inserter = Inserter::bulk(transaction, &Columns { table: &table, bound: &bound, fixed: &[] })?;
    let lookup = |rowid| transaction.prepare(&format!("SELECT 1 FROM {table} WHERE {rowid} = ?1"));
    let mut is_taken = if shape.is_empty(transaction)? { None } else { rowid.map(lookup).transpose()? };
    let (mut count, mut appender) = (0, None);
    let transfer = |_| Transfer::of(transaction, &Table::get(transaction, &shape.name)?, &bound[1..], audit_id);
    let mut transfer = rowid.map(transfer).transpose()?.flatten();
    rows.read(transaction, audit_id, |block| {
        let mut displaced = Vec::new();
        if let Some(is_taken) = &mut is_taken {
            for (row, values) in block.values.chunks_mut(block.width).enumerate() {
                if is_taken.exists([values[0].as_i64().ok()])? {
                    values[0] = ValueRef::Null;
                    displaced.push(row);
                }
            }
        }
        let mut order = all_of(block);
        count += order.len() as u64;
        order.sort_by_key(|row| displaced.binary_search(row).is_ok());
        // SQLite numbers a row in much less time than it seeks a given rowid.
        if rowid.map_or(Ok(false), |rowid| are_next_rowids(transaction, &table, rowid, block))? {
            let columns = Columns { table: &table, bound: &bound[1..], fixed: &[] };
            let appender = match &mut appender {
                Some(appender) => appender,
                none => none.insert(Inserter::bulk(transaction, &columns)?),
            };
            let values = TableValues { block, has_rowid: false };
            let rest = transfer.as_mut().map_or(Ok(&order[..]), |transfer| transfer.insert(&values, &order))?;
            appender.insert_all(rest, &values)?;
        } else {
            inserter.insert_all(&order, &TableValues { block, has_rowid: rowid.is_some() })?;
        }
        transaction.access.progress(&shape.name, count, None)
    })
}

/// Whether the block's rows have the rowids that the table would give them.
fn are_next_rowids(transaction: &Transaction, table: &str, rowid: &str, block: &StoredRows<'_>) -> Result<bool> {
    let sql = format!("SELECT coalesce(max({rowid}), 0) FROM {table}");
    let last: i64 = transaction.query_row(&sql, [], |row| row.get(0))?;
    Ok(block
        .rows()
        .zip(1..)
        .all(|(row, step)| last.checked_add(step).is_some_and(|it| row[0] == ValueRef::Integer(it))))
}

fn value_names(shape: &Shape) -> Vec<String> {
    (0..shape.columns.len()).map(|place| format!("v{place}")).collect()
}

fn all_of(block: &StoredRows<'_>) -> Vec<usize> {
    (0..block.values.len() / block.width).collect()
}

/// A block's rows without their positions, and without their rowids unless the table takes them.
struct TableValues<'a> {
    block: &'a StoredRows<'a>,
    has_rowid: bool,
}

impl Values for TableValues<'_> {
    #[inline(always)]
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        let is_rowid = self.has_rowid && column == 0;
        self.block.value(row, if is_rowid { 0 } else { column + LEADING - usize::from(self.has_rowid) })
    }
}
