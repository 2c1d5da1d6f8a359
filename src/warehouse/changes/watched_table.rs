//! Follows one table through a batch, and ends with the lists of its old and new rows.
//!
//! Temporary triggers copy a row to a temporary log before its first change, and note the keys of new rows.
//! Rows above the table's highest rowid are new without being noted, so appending costs next to nothing.

use rusqlite::types::ValueRef;

use super::foreseen_rows::ForeseenRows;
use super::foresight::Foresight;
use super::list_writer::ListWriter;
use super::merged_rows::MergedRows;
use super::positions::Positions;
use super::record::{LEADING, TableChange};
use super::row_hash::{self, Digest};
use super::row_list::RowList;
use super::shape::{Key, Shape};
use super::table_packer;
use crate::database::{AUDIT_ID, StoredRow, Transaction, WATCHER, first_column};
use crate::error::Result;

const WITNESSES: usize = 200;

// The log's column `was`: what the key had before the batch.
pub(super) const NO_ROW: u8 = 0;
const A_ROW: u8 = 1;
const A_ROW_NOW_DELETED: u8 = 2;

#[derive(Clone, Copy, PartialEq)]
enum Log {
    /// No row has been written yet.
    None,
    /// It has the rows that have changed.
    Changed,
    /// It has all the old rows, since some may go without firing a trigger.
    All,
    /// All the old rows are in the list already, so every row is new.
    Closed,
}

#[derive(Clone)]
pub(super) struct WatchedTable<'t> {
    transaction: &'t Transaction,
    audit_id: i64,
    pub(super) before: Shape,
    /// `None` once it is dropped.
    pub(super) now: Option<Shape>,
    log: Log,
    /// Of the log, and the start of its triggers' names.
    log_name: String,
    has_triggers: bool,
    /// The highest rowid before the batch, where the table has rowids.
    last_rowid: Option<i64>,
    old_rows: RowList,
    sequence: Option<i64>,
    pub(super) is_emptied: bool,
    pub(super) foreseen: ForeseenRows<'t>,
    merged: Option<MergedRows<'t>>,
}

impl<'t> WatchedTable<'t> {
    /// Its two lists get the numbers `number` and one more.
    pub(super) fn new(transaction: &'t Transaction, audit_id: i64, shape: Shape, number: u32) -> Result<Self> {
        let highest =
            |rowid| first_column(transaction, &format!("SELECT max({rowid}) FROM {} AS t", shape.sql_name()), []);
        let sequence = "SELECT seq FROM main.sqlite_sequence WHERE name = ?1 AND typeof(seq) = 'integer'";
        Ok(Self {
            log: if shape.is_empty(transaction)? { Log::Closed } else { Log::None },
            log_name: format!("{WATCHER}_log_{number}"),
            has_triggers: false,
            last_rowid: shape.rowid("t").map(highest).transpose()?.and_then(|mut found| found.pop().flatten()),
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
        let Some(now) = self.now.clone().filter(|_| self.log != Log::Closed) else { return Ok(()) };
        self.open_log(&now)?;
        self.merged.as_ref().map_or(Ok(()), MergedRows::move_to_log)?;
        if unseen && self.log == Log::Changed {
            let log = &self.log_name;
            let (row, unlogged) = (self.log_row(&now, "t", A_ROW), self.is_old_and_unlogged(&now, "t"));
            let sql = format!("INSERT INTO temp.{log} SELECT {row} FROM {} AS t WHERE {unlogged}", now.sql_name());
            self.transaction.execute_batch(&sql)?;
            self.log = Log::All;
            self.drop_triggers()?;
        }
        if !self.has_triggers {
            self.transaction.execute_batch(&self.triggers(&now))?;
            self.has_triggers = true;
        }
        Ok(())
    }

    /// Gets ready for inserts that leave a hidden rowid to SQLite. Rows that go after all old ones need no trigger.
    pub(super) fn watch_append(&mut self) -> Result<()> {
        if let Some(now) = self.now.clone().filter(|now| matches!(now.key, Key::Hidden(_)))
            && let Some((rowid, last)) = now.rowid("t").zip(self.last_rowid)
        {
            // Once it has used the highest rowid, SQLite picks them at random.
            let (table, far) = (now.sql_name(), i64::MAX / 2);
            let sql = format!("SELECT 1 WHERE (SELECT max({rowid}) FROM {table} AS t) BETWEEN {last} AND {far}");
            if self.transaction.prepare(&sql)?.exists([])? {
                return self.open_log(&now);
            }
        }
        self.watch(false)
    }

    /// Gets ready for a load that merges rows in, in a batch that only loads. Without a result, triggers follow it.
    pub(super) fn watch_merge(&mut self) -> Result<Option<MergedRows<'t>>> {
        // Near the highest rowid there is, SQLite gives new rows random ones.
        let last = self.last_rowid.filter(|last| *last < i64::MAX / 2 && self.value_count() < row_hash::GROUP);
        let now = self.now.clone().filter(|now| now.columns.len() == self.value_count());
        let (Some(now), Some(last), Log::None | Log::Changed) = (now, last, self.log) else {
            return self.watch(false).map(|()| None);
        };
        self.open_log(&now)?;
        self.drop_triggers()?;
        if self.merged.is_none() {
            let old_rows = ListWriter::new(self.transaction, self.audit_id, &self.old_rows, &now.name);
            // Such a batch has put its id in every row that it has logged, so only those need a search.
            let (is_old, is_unlogged) = (self.is_among_old(&now, "t"), self.is_old_and_unlogged(&now, "t"));
            let is_unkept = format!("{is_old} AND (t.{AUDIT_ID} IS NOT {} OR {is_unlogged})", self.audit_id);
            self.merged = Some(MergedRows::new(self.transaction, &now, last, [&self.log_name, &is_unkept], old_rows));
        }
        Ok(self.merged.clone())
    }

    fn open_log(&mut self, now: &Shape) -> Result<()> {
        if self.log == Log::None {
            let columns: String = (0..self.value_count()).map(|place| format!(", v{place}")).collect();
            let definition = now.scratch_definition(&format!(", was{columns}"));
            self.transaction.execute_batch(&format!("CREATE TEMP TABLE {} {definition}", self.log_name))?;
            self.log = Log::Changed;
        }
        Ok(())
    }

    /// Rows are logged before they change, since the action of a foreign key may change them again before
    /// any `AFTER` trigger runs.
    fn triggers(&self, now: &Shape) -> String {
        let (log, table) = (&self.log_name, now.sql_name());
        // With a SELECT that reads the log, each insert would first fill a temporary table of its own, which is slow.
        let save = |was| {
            let row = self.log_row(now, "OLD", if self.log == Log::All { NO_ROW } else { was });
            format!("WHEN {} BEGIN INSERT INTO {log} VALUES ({row}); END", self.is_old_and_unlogged(now, "OLD"))
        };
        let new_key = now.key_values("NEW");
        let note_new = format!(
            "{} BEGIN INSERT INTO {log} ({}, was) VALUES ({}, {NO_ROW}); END",
            self.is_old_and_unlogged(now, "NEW"),
            now.scratch_key("").join(", "),
            new_key.join(", "),
        );
        let is_new_key = |row| {
            let terms = now.key_values(row).into_iter().zip(&new_key);
            terms.map(|(own, new)| format!("{own} = {new} COLLATE BINARY")).collect::<Vec<_>>().join(" AND ")
        };
        // If a row has the new key already, it is this one, or it is saved when it is displaced.
        let is_taken =
            format!("SELECT 1 FROM {table} AS t WHERE {} AND {}", now.has_key("t", &new_key), is_new_key("t"));
        let (stays, is_whole) = (is_new_key("OLD"), new_key.join(" NOT NULL AND "));
        let moves = format!("({stays}) IS NOT 1 AND {is_whole} NOT NULL AND NOT EXISTS ({is_taken})");
        format!(
            "CREATE TEMP TRIGGER {log}_insert AFTER INSERT ON {table} WHEN {note_new};
             CREATE TEMP TRIGGER {log}_update BEFORE UPDATE ON {table} {};
             CREATE TEMP TRIGGER {log}_move BEFORE UPDATE ON {table} WHEN {moves} AND {note_new};
             CREATE TEMP TRIGGER {log}_delete BEFORE DELETE ON {table} {};",
            save(A_ROW),
            save(A_ROW_NOW_DELETED),
        )
    }

    /// They would stand in the way of a change to the table's definition.
    pub(super) fn drop_triggers(&mut self) -> Result<()> {
        for event in ["insert", "update", "move", "delete"].into_iter().filter(|_| self.has_triggers) {
            self.transaction.execute_batch(&format!("DROP TRIGGER IF EXISTS temp.{}_{event}", self.log_name))?;
        }
        self.has_triggers = false;
        Ok(())
    }

    /// Keeps all the old rows at once, before the table is emptied or dropped, or loses a column.
    pub(super) fn keep_all(&mut self) -> Result<()> {
        let Some(now) = self.now.clone().filter(|_| self.log != Log::Closed) else { return Ok(()) };
        self.drop_triggers()?;
        if let Some(merged) = self.merged.take() {
            merged.move_to_log()?;
            self.old_rows.rows += merged.finish_old_rows()?;
        }
        if self.log != Log::None {
            self.keep_old(&self.logged_rows(&now), None)?;
        }
        let (scan, unlogged) = match std::mem::replace(&mut self.log, Log::Closed) {
            Log::None if now.columns.len() == self.value_count() => (now.page_scan(self.transaction)?, None),
            Log::None => (None, None),
            Log::Changed => (None, Some(self.is_old_and_unlogged(&now, "t"))),
            Log::All | Log::Closed => return Ok(()),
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
        let Some(shape) = self.now.as_ref().filter(|_| self.log == Log::Closed) else { return Ok(None) };
        Ok(StoredRow::of(self.transaction, &shape.name, fields, self.audit_id)?.and_then(Foresight::of))
    }

    /// Makes the lists, once the batch has done its work.
    pub(super) fn finish(&mut self, is_redefined: bool) -> Result<TableChange> {
        self.drop_triggers()?;
        let mut change = TableChange { is_redefined, is_all_new: self.log == Log::Closed, ..TableChange::default() };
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
            let is_logged = matches!(self.log, Log::Changed | Log::All);
            if is_logged {
                self.is_emptied |= change.updated == 0 && self.has_lost_all(&now)?;
                change.updated += self.drop_unchanged(&now)?;
                self.keep_old(&self.logged_rows(&now), Positions::of(self.transaction, &now)?)?;
            }
            if let Some((list, digest)) = foreseen {
                (change.new_rows, change.digest) = (list, Some(digest));
            } else if is_logged || (change.is_all_new && !is_redefined) {
                let digest = self.keep_new(&now, &mut change.new_rows)?;
                change.digest = Some(digest).filter(|_| change.is_all_new);
            }
            if change.new_rows.rows == 0 && self.old_rows.rows > 0 {
                let hash = row_hash::sql(&now.values("t", usize::MAX));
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

    fn has_lost_all(&self, now: &Shape) -> Result<bool> {
        let (log, unlogged) = (&self.log_name, self.is_old_and_unlogged(now, "t"));
        let sql = format!(
            "SELECT 1 FROM temp.{log} WHERE was = {A_ROW} UNION ALL SELECT 1 FROM {} AS t WHERE {unlogged}",
            now.sql_name()
        );
        Ok(!self.transaction.prepare(&sql)?.exists([])?)
    }

    /// Takes the rows that are as they were out of the log. Returns how many others still have a row with their key.
    fn drop_unchanged(&self, now: &Shape) -> Result<u64> {
        let (log, values) = (&self.log_name, self.value_count());
        let current = format!("FROM {} AS t WHERE {}", now.sql_name(), now.has_key("t", &now.scratch_key("log.")));
        let (old_hash, new_hash) = (row_hash::sql(&self.logged_values()), row_hash::sql(&now.values("t", values)));
        let sql = format!("DELETE FROM temp.{log} AS log WHERE was AND {old_hash} = (SELECT {new_hash} {current})");
        self.transaction.execute(&sql, [])?;
        let sql = format!("SELECT count(*) FROM temp.{log} AS log WHERE was = {A_ROW} AND EXISTS (SELECT 1 {current})");
        Ok(self.transaction.query_row(&sql, [], |row| row.get::<_, i64>(0))?.unsigned_abs())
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
        let (log, table, hash) = (&self.log_name, now.sql_name(), row_hash::sql(&now.values("t", usize::MAX)));
        let (mut digest, has_key) = (Digest::default(), now.has_key("t", &now.scratch_key("log.")));
        let queries = match (self.log, now.rowid("t").zip(self.last_rowid)) {
            (Log::Closed, _) => vec![(format!("SELECT NULL, {hash} FROM {table} AS t"), None)],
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

    fn logged_values(&self) -> Vec<String> {
        (0..self.value_count()).map(|place| format!("log.v{place}")).collect()
    }

    fn logged_rows(&self, now: &Shape) -> String {
        let rowid = if now.rowid("t").is_some() { "k0" } else { "NULL" };
        format!(
            "SELECT {rowid}, {} FROM temp.{} AS log WHERE was ORDER BY k0",
            self.logged_values().join(", "),
            self.log_name
        )
    }

    fn log_row(&self, now: &Shape, row: &str, was: u8) -> String {
        [now.key_values(row), vec![was.to_string()], now.values(row, self.value_count())].concat().join(", ")
    }

    fn is_among_old(&self, now: &Shape, row: &str) -> String {
        now.rowid(row).zip(self.last_rowid).map_or("1".into(), |(rowid, last)| format!("{rowid} <= {last}"))
    }

    fn is_old_and_unlogged(&self, now: &Shape, row: &str) -> String {
        let (is_among_old, is_logged) = (self.is_among_old(now, row), now.is_key_in("log", row));
        format!("{is_among_old} AND NOT EXISTS (SELECT 1 FROM temp.{} AS log WHERE {is_logged})", self.log_name)
    }
}
