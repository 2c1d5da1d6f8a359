//! The list of a table's new rows, made from the hashes that its load has foreseen.

use super::list_writer::ListWriter;
use super::packed_rows::LEADING;
use super::row_hash::Digest;
use super::row_list::RowList;
use super::shape::Shape;
use crate::database::Transaction;
use crate::error::Result;
use crate::warehouse::books::kept_changes;

pub(super) struct ForeseenRows<'t> {
    transaction: &'t Transaction,
    audit_id: i64,
    list: RowList,
    /// `None` once some row may be other than foreseen.
    writer: Option<ListWriter<'t>>,
    digest: Digest,
}

impl<'t> ForeseenRows<'t> {
    pub(super) fn new(transaction: &'t Transaction, audit_id: i64, number: u32, table: &str) -> Self {
        let list = RowList { is_hashes_only: true, ..RowList::new(number, LEADING + 1) };
        let writer = Some(list.writer(transaction, audit_id, table));
        Self { transaction, audit_id, list, writer, digest: Digest::default() }
    }

    pub(super) fn give_up(&mut self) {
        self.writer = None;
    }

    pub(super) fn add(&mut self, hashes: impl Iterator<Item = Option<i64>>) -> Result<()> {
        for hash in hashes {
            let Some((hash, writer)) = hash.zip(self.writer.as_mut()) else {
                self.give_up();
                break;
            };
            self.digest.add(hash);
            writer.push_with(|packed| packed.push_hash(hash))?;
        }
        Ok(())
    }

    /// The list, if it stands for all the rows of the table, whose shape is given. Otherwise none of it is kept.
    pub(super) fn finish(&mut self, shape: Option<&Shape>) -> Result<Option<(RowList, Digest)>> {
        if let Some((shape, writer)) = shape.zip(self.writer.take()).filter(|_| self.digest.rows > 0) {
            // Without a key or an index no row has displaced another, so the last rowid counts them.
            let count = match shape.rowid("t") {
                Some(rowid) if shape.can_be_renumbered(self.transaction)? => format!("coalesce(max({rowid}), 0)"),
                _ => "count(*)".to_owned(),
            };
            let sql = format!("SELECT {count} FROM {} AS t", shape.sql_name());
            if self.transaction.query_row(&sql, [], |row| row.get::<_, i64>(0))?.unsigned_abs() == self.digest.rows {
                let list = RowList { rows: writer.finish()?, ..self.list };
                return Ok(Some((list, self.digest)));
            }
        }
        kept_changes::remove_list(self.transaction, self.audit_id, self.list.number).map(|()| None)
    }
}

/// A rollback would leave holes in the list, so a clone foresees nothing.
impl Clone for ForeseenRows<'_> {
    fn clone(&self) -> Self {
        Self { list: self.list.clone(), writer: None, digest: Digest::default(), ..*self }
    }
}
