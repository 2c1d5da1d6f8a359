//! Finds the rows that a batch left in a table: where they were if they still are there, and else by their content.

use rusqlite::params_from_iter;
use rusqlite::types::ToSqlOutput;

use super::packed_rows::LEADING;
use super::record::TableChange;
use super::row_hash;
use super::shape::{Key, Shape};
use crate::database::{AUDIT_ID, Transaction, WATCHER};
use crate::error::Result;

pub(super) struct Finder<'a> {
    pub(super) transaction: &'a Transaction,
    pub(super) audit_id: i64,
    pub(super) change: &'a TableChange,
    pub(super) shape: &'a Shape,
    /// Whether rowids may have changed since the batch.
    pub(super) is_renumbered: bool,
}

impl Finder<'_> {
    /// Puts the keys of the rows into the new temporary table `found`, and returns how many rows are missing.
    pub(super) fn find(&self, found: &str) -> Result<u64> {
        let (transaction, missing) = (self.transaction, format!("temp.{WATCHER}_missing"));
        transaction.execute_batch(&format!(
            "CREATE TABLE {found} {};
             CREATE TABLE {missing} (hash INTEGER PRIMARY KEY, count)",
            self.shape.scratch_definition("")
        ))?;
        let mut count = self.find_in_place(found, &missing)?;
        // An equal row elsewhere may be another batch's twin of one that is gone, unless something tells them apart.
        let has_no_twins = self.change.is_all_new
            || !matches!(self.shape.key, Key::Hidden(_))
            || self.shape.columns.iter().any(|column| column.eq_ignore_ascii_case(AUDIT_ID));
        if count > 0 && (self.is_renumbered || has_no_twins) {
            count -= self.find_by_content(found, &missing)?;
        }
        transaction.execute_batch(&format!("DROP TABLE {missing}"))?;
        Ok(count)
    }

    /// Returns how many rows are not in their place, and leaves their hashes in `missing`.
    fn find_in_place(&self, found: &str, missing: &str) -> Result<u64> {
        let (transaction, table, hash) = (self.transaction, self.shape.sql_name(), row_hash::sql_for_row(self.shape));
        let take = |rowid| {
            format!("INSERT OR IGNORE INTO {found} SELECT {rowid} FROM {table} AS t WHERE {rowid} = ?1 AND {hash} = ?2")
        };
        let mut take = self.shape.rowid("t").map(|rowid| transaction.prepare(&take(rowid))).transpose()?;
        let mut miss = transaction
            .prepare(&format!("INSERT INTO {missing} VALUES (?1, 1) ON CONFLICT DO UPDATE SET count = count + 1"))?;
        let (mut seen, mut count) = (0, 0);
        self.change.new_rows.read(transaction, self.audit_id, |block| {
            for row in block.rows() {
                let [rowid, position, hash] = [0, 1, LEADING].map(|index| row[index].as_i64().ok());
                // A VACUUM numbers the rows from 1, in their order.
                let rowid =
                    position.filter(|_| self.is_renumbered).map(|position| position.saturating_add(1)).or(rowid);
                if take.as_mut().filter(|_| rowid.is_some()).map_or(Ok(0), |take| take.execute([rowid, hash]))? == 0 {
                    count += miss.execute([hash])? as u64;
                }
                seen += 1;
            }
            transaction.access.progress(&self.shape.name, seen, None)
        })?;
        Ok(count)
    }

    /// Returns how many it found. Of equal rows it takes the last, or the first where the batch filled the table.
    fn find_by_content(&self, found: &str, missing: &str) -> Result<u64> {
        let (transaction, table, hash) = (self.transaction, self.shape.sql_name(), row_hash::sql_for_row(self.shape));
        let (key, order) = (self.shape.key_values("t"), if self.change.is_all_new { "" } else { " DESC" });
        let order = self.shape.rowid("t").map(|rowid| format!("ORDER BY {rowid}{order}")).unwrap_or_default();
        let mut candidates =
            transaction.prepare(&format!("SELECT {hash}, {} FROM {table} AS t {order}", key.join(", ")))?;
        let mut is_missing = transaction.prepare(&format!("SELECT 1 FROM {missing} WHERE hash = ?1 AND count > 0"))?;
        let mut take = transaction
            .prepare(&format!("INSERT OR IGNORE INTO {found} VALUES ({})", vec!["?"; key.len()].join(", ")))?;
        let mut tick_off = transaction.prepare(&format!("UPDATE {missing} SET count = count - 1 WHERE hash = ?1"))?;
        let (mut rows, mut count) = (candidates.raw_query(), 0);
        while let Some(row) = rows.next()? {
            let hash: i64 = row.get(0)?;
            let key = (1..=key.len()).map(|index| ToSqlOutput::Borrowed(row.get_ref_unwrap(index)));
            if is_missing.exists([hash])? && take.execute(params_from_iter(key))? == 1 {
                count += tick_off.execute([hash])? as u64;
            }
        }
        Ok(count)
    }
}
