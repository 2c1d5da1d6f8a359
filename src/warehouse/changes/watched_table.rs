//! Follows one table through a batch, and ends with the lists of its old and new rows.

use rusqlite::types::ValueRef;

use super::foreseen_rows::ForeseenRows;
use super::foresight::Foresight;
use super::merged_rows::MergedRows;
use super::packed_rows::LEADING;
use super::positions::Positions;
use super::record::TableChange;
use super::row_hash::{self, Digest};
use super::row_list::RowList;
use super::row_log::RowLog;
use super::shape::{Key, Shape};
use super::table_packer;
use crate::database::{StoredRow, Transaction, first_column};
use crate::error::Result;

const WITNESSES: usize = 200;
/// SQLite picks rowids at random once it has used the highest there is. Below this, new rows go after all old ones.
const FAR_ROWID: i64 = i64::MAX / 2;

/// Which of the table's old rows are kept so far, and where.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    /// No row has been written yet.
    Nothing,
    ChangedInLog,
    /// Some may go without firing a trigger.
    AllInLog,
    /// All of them, so every row is new.
    InList,
}

#[derive(Clone)]
pub(super) struct WatchedTable<'t> {
    transaction: &'t Transaction,
    audit_id: i64,
    pub(super) before: Shape,
    /// `None` once it is dropped.
    pub(super) now: Option<Shape>,
    kept: Kept,
    pub(super) log: RowLog<'t>,
    old_rows: RowList,
    sequence: Option<i64>,
    pub(super) is_emptied: bool,
    pub(super) foreseen: ForeseenRows<'t>,
    merged: Option<MergedRows<'t>>,
}

impl<'t> WatchedTable<'t> {
    /// Its two lists get the numbers `number` and one more.
    pub(super) fn new(transaction: &'t Transaction, audit_id: i64, shape: Shape, number: u32) -> Result<Self> {
        let sequence = "SELECT seq FROM main.sqlite_sequence WHERE name = ?1 AND typeof(seq) = 'integer'";
        Ok(Self {
            log: RowLog::new(transaction, &shape, number)?,
            kept: if shape.is_empty(transaction)? { Kept::InList } else { Kept::Nothing },
            old_rows: RowList::new(number, LEADING + shape.columns.len()),
            sequence: first_column(transaction, sequence, [&shape.name])?.pop(),
            is_emptied: false,
            merged: None,
            foreseen: ForeseenRows::new(transaction, audit_id, number + 1, &shape.name),
            now: Some(shape.clone()),
            before: shape,
            transaction,
            audit_id,
        })
    }

    /// Gets ready for changes to rows. With `unseen`, some may not fire the triggers, or not in time.
    pub(super) fn watch(&mut self, unseen: bool) -> Result<()> {
        let Some(now) = self.now.clone().filter(|_| self.kept != Kept::InList) else { return Ok(()) };
        self.open_log(&now)?;
        self.merged.as_ref().map_or(Ok(()), MergedRows::move_to_log)?;
        if unseen && self.kept == Kept::ChangedInLog {
            self.log.add_all_old_rows(&now)?;
            self.kept = Kept::AllInLog;
        }
        self.log.add_triggers(&now, self.kept == Kept::AllInLog)
    }

    /// Gets ready for inserts that leave a hidden rowid to SQLite. Rows that go after all old ones need no trigger.
    pub(super) fn watch_append(&mut self) -> Result<()> {
        if let Some(now) = self.now.clone().filter(|now| matches!(now.key, Key::Hidden(_)))
            && let Some((rowid, last)) = now.rowid("t").zip(self.log.last_rowid)
        {
            let table = now.sql_name();
            let sql = format!("SELECT 1 WHERE (SELECT max({rowid}) FROM {table} AS t) BETWEEN {last} AND {FAR_ROWID}");
            if self.transaction.prepare(&sql)?.exists([])? {
                return self.open_log(&now);
            }
        }
        self.watch(false)
    }

    /// Gets ready for a load that merges rows in, in a batch that only loads. Without a result, triggers follow it.
    pub(super) fn watch_merge(&mut self) -> Result<Option<MergedRows<'t>>> {
        let last = self.log.last_rowid.filter(|last| *last < FAR_ROWID && self.value_count() < row_hash::GROUP);
        let now = self.now.clone().filter(|now| now.columns.len() == self.value_count());
        let (Some(now), Some(last), Kept::Nothing | Kept::ChangedInLog) = (now, last, self.kept) else {
            return self.watch(false).map(|()| None);
        };
        self.open_log(&now)?;
        self.log.drop_triggers()?;
        if self.merged.is_none() {
            let old_rows = self.old_rows.writer(self.transaction, self.audit_id, &now.name);
            self.merged = Some(MergedRows::new(self.transaction, self.audit_id, &now, last, &self.log, old_rows));
        }
        Ok(self.merged.clone())
    }

    fn open_log(&mut self, now: &Shape) -> Result<()> {
        if self.kept == Kept::Nothing {
            self.log.create(now)?;
            self.kept = Kept::ChangedInLog;
        }
        Ok(())
    }

    /// Keeps all the old rows at once, before the table is emptied or dropped, or loses a column.
    pub(super) fn keep_all(&mut self) -> Result<()> {
        let Some(now) = self.now.clone().filter(|_| self.kept != Kept::InList) else { return Ok(()) };
        self.log.drop_triggers()?;
        if let Some(merged) = self.merged.take() {
            merged.move_to_log()?;
            self.old_rows.rows += merged.finish_old_rows()?;
        }
        if self.kept != Kept::Nothing {
            self.keep_old(&self.log.old_rows(&now), None)?;
        }
        let (scan, unlogged) = match std::mem::replace(&mut self.kept, Kept::InList) {
            Kept::Nothing if now.columns.len() == self.value_count() => (now.page_scan(self.transaction)?, None),
            Kept::Nothing => (None, None),
            Kept::ChangedInLog => (None, Some(self.log.is_old_and_unlogged(&now, "t"))),
            Kept::AllInLog | Kept::InList => return Ok(()),
        };
        let leading = vec![now.rowid("t").unwrap_or("NULL".into()), "NULL".into()];
        let (values, from) =
            ([leading, now.values("t", self.value_count())].concat(), now.sql_name() + " AS t NOT INDEXED");
        self.old_rows.extend(self.transaction, self.audit_id, &self.before.name, |list| {
            let last = scan.map_or(Ok(None), |scan| table_packer::pack_pages(&scan, list))?;
            let rest = now.is_after(last);
            table_packer::pack(self.transaction, list, &values, [&from, &rest, unlogged.as_ref().unwrap_or(&rest)])
        })
    }

    /// For a load of these `fields` that only inserts. `None` unless all of the table's rows will be new.
    pub(super) fn foresight(&self, fields: &[&str]) -> Result<Option<Foresight>> {
        let Some(shape) = self.now.as_ref().filter(|_| self.kept == Kept::InList) else { return Ok(None) };
        Ok(StoredRow::of(self.transaction, &shape.name, fields, self.audit_id)?.and_then(Foresight::of))
    }

    /// Makes the lists, once the batch has done its work.
    pub(super) fn finish(&mut self, is_redefined: bool) -> Result<TableChange> {
        self.log.drop_triggers()?;
        let mut change = TableChange { is_redefined, is_all_new: self.kept == Kept::InList, ..TableChange::default() };
        change.new_rows = RowList::new(self.old_rows.number + 1, LEADING + 1);
        let foreseen = self.foreseen.finish(self.now.as_ref().filter(|_| change.is_all_new && !is_redefined))?;
        let merged = self.merged.take();
        change.updated = merged.as_ref().map_or(Ok(0), MergedRows::finish_old_rows)?;
        self.old_rows.rows += change.updated;
        if let Some(now) = self.now.clone() {
            if let Some(merged) = merged {
                merged.keep_new(self.audit_id, &now, change.updated, &mut change.new_rows)?;
            }
            change.has_rows = !now.is_empty(self.transaction)?;
            change.has_positions = now.can_be_renumbered(self.transaction)?;
            let is_logged = matches!(self.kept, Kept::ChangedInLog | Kept::AllInLog);
            if is_logged {
                self.is_emptied |= change.updated == 0 && self.log.has_lost_all(&now)?;
                change.updated += self.log.drop_unchanged(&now)?;
                self.keep_old(&self.log.old_rows(&now), Positions::of(self.transaction, &now)?)?;
            }
            if let Some((list, digest)) = foreseen {
                (change.new_rows, change.digest) = (list, Some(digest));
            } else if is_logged || (change.is_all_new && !is_redefined) {
                let digest = self.keep_new(&now, &mut change.new_rows)?;
                change.digest = Some(digest).filter(|_| change.is_all_new);
            }
            if change.new_rows.rows == 0 && self.old_rows.rows > 0 {
                let hash = row_hash::sql_for_row(&now);
                let sql = format!("SELECT {hash} FROM {} AS t LIMIT {WITNESSES}", now.sql_name());
                change.witnesses = first_column(self.transaction, &sql, [])?;
            }
            if is_redefined {
                change.digest = Some(Digest::of_table(self.transaction, &now)?);
            }
        }
        let (before, after) = (Some(self.before.clone()), self.now.clone());
        Ok(TableChange { before, after, old_rows: self.old_rows.clone(), sequence: self.sequence, ..change })
    }

    /// `sql` gives a rowid and the values.
    fn keep_old(&mut self, sql: &str, mut positions: Option<Positions<'_>>) -> Result<()> {
        let (mut statement, values) = (self.transaction.prepare(sql)?, self.value_count());
        self.old_rows.extend(self.transaction, self.audit_id, &self.before.name, |list| {
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                let rowid = row.get_ref(0)?;
                let position = positions.as_mut().map_or(Ok(ValueRef::Null), |it| it.at(rowid))?;
                list.push([rowid, position].into_iter().chain((1..=values).map(|index| row.get_ref_unwrap(index))))?;
            }
            Ok(())
        })
    }

    fn keep_new(&self, now: &Shape, list: &mut RowList) -> Result<Digest> {
        let (log, table, hash) = (&self.log.name, now.sql_name(), row_hash::sql_for_row(now));
        let (mut digest, has_key) = (Digest::default(), now.has_key("t", &now.scratch_key("log.")));
        let queries = match (self.kept, now.rowid("t").zip(self.log.last_rowid)) {
            (Kept::InList, _) => vec![(format!("SELECT NULL, {hash} FROM {table} AS t"), None)],
            (_, Some((rowid, last))) => vec![
                (
                    format!(
                        "SELECT k0, {hash} FROM temp.{log} AS log CROSS JOIN {table} AS t ON {has_key} ORDER BY k0"
                    ),
                    Positions::of(self.transaction, now)?,
                ),
                (format!("SELECT {rowid}, {hash} FROM {table} AS t WHERE {rowid} > {last}"), None),
            ],
            // Two keys in the log may be one to the table, as `a` and `A` can.
            (_, None) => {
                let is_same = now.is_key_in("log", "t");
                vec![(
                    format!(
                        "SELECT NULL, {hash} FROM temp.{log} AS log CROSS JOIN {table} AS t ON {has_key} AND {is_same}"
                    ),
                    None,
                )]
            }
        };
        for (sql, mut positions) in queries {
            let mut statement = self.transaction.prepare(&sql)?;
            list.extend(self.transaction, self.audit_id, &now.name, |list| {
                let mut rows = statement.raw_query();
                while let Some(row) = rows.next()? {
                    let (rowid, hash) = (row.get_ref(0)?, row.get(1)?);
                    let position = positions.as_mut().map_or(Ok(ValueRef::Null), |it| it.at(rowid))?;
                    digest.add(hash);
                    list.push([rowid, position, ValueRef::Integer(hash)])?;
                }
                Ok(())
            })?;
        }
        Ok(digest)
    }

    fn value_count(&self) -> usize {
        self.before.columns.len()
    }
}
