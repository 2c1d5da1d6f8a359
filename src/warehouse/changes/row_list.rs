//! A list of rows that is kept in the books: packed, compressed, and written and read a block at a time.

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use serde::{Deserialize, Serialize};

use super::list_writer::ListWriter;
use super::packed_rows;
use crate::database::{Transaction, Values};
use crate::error::Result;
use crate::handoff::side_by_side;
use crate::warehouse::books::kept_changes;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct RowList {
    /// Its number among its batch's lists.
    pub(super) number: u32,
    pub(super) width: usize,
    pub(super) rows: u64,
    /// Whether a row is stored as just its last value, a hash. Its others are NULL.
    #[serde(default)]
    pub(super) is_hashes_only: bool,
}

/// The rows of one block.
pub(super) struct StoredRows<'a> {
    pub(super) values: Vec<ValueRef<'a>>,
    pub(super) width: usize,
}

impl<'a> StoredRows<'a> {
    pub(super) fn rows(&self) -> impl Iterator<Item = &[ValueRef<'a>]> {
        self.values.chunks(self.width)
    }
}

impl Values for StoredRows<'_> {
    #[inline(always)]
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        self.values[row * self.width + column]
    }
}

impl RowList {
    pub(super) fn new(number: u32, width: usize) -> Self {
        Self { number, width, ..Self::default() }
    }

    /// `table` is for the progress bar. The caller adds the writer's count to `rows`.
    pub(super) fn writer<'t>(&self, transaction: &'t Transaction, audit_id: i64, table: &str) -> ListWriter<'t> {
        ListWriter::new(transaction, audit_id, self.number, self.width, table)
    }

    /// Adds the rows that `fill` pushes.
    pub(super) fn extend(
        &mut self,
        transaction: &Transaction,
        audit_id: i64,
        table: &str,
        fill: impl FnOnce(&mut ListWriter<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut writer = self.writer(transaction, audit_id, table);
        fill(&mut writer)?;
        writer.finish().map(|rows| self.rows += rows)
    }

    /// Gives `take` the rows of each block in turn. No statement of this list is running meanwhile.
    pub(super) fn read(
        &self,
        connection: &Connection,
        audit_id: i64,
        mut take: impl FnMut(&mut StoredRows<'_>) -> Result<()>,
    ) -> Result<()> {
        let ids = kept_changes::block_ids(connection, audit_id, self.number)?;
        let mut blocks = ids.into_iter().filter(|_| self.rows > 0).map(|id| kept_changes::block(connection, id));
        let mut count = 0;
        let mut give = |values: Vec<ValueRef<'_>>| {
            count += (values.len() / self.width) as u64;
            take(&mut StoredRows { values, width: self.width })
        };
        // Values borrow their bytes, so two buffers take turns.
        let (mut even, mut odd) = (Vec::new(), Vec::new());
        let mut ready = blocks.next().transpose()?.map(|it| self.unpack(audit_id, &it, &mut even)).transpose()?;
        while let Some(values) = ready {
            let next = self.unpack_during(audit_id, blocks.next(), &mut odd, || give(values))?;
            let Some(values) = next else { break };
            ready = self.unpack_during(audit_id, blocks.next(), &mut even, || give(values))?;
        }
        if count == self.rows { Ok(()) } else { Err(kept_changes::unreadable(audit_id)) }
    }

    /// Unpacks any `block` on another thread, while `work` runs on this one.
    fn unpack_during<'a>(
        &self,
        audit_id: i64,
        block: Option<Result<Vec<u8>>>,
        bytes: &'a mut Vec<u8>,
        work: impl FnOnce() -> Result<()>,
    ) -> Result<Option<Vec<ValueRef<'a>>>> {
        let Some(block) = block.transpose()? else { return work().map(|()| None) };
        let (values, done) = side_by_side(move || self.unpack(audit_id, &block, bytes), work);
        done.and(values).map(Some)
    }

    fn unpack<'a>(&self, audit_id: i64, block: &[u8], bytes: &'a mut Vec<u8>) -> Result<Vec<ValueRef<'a>>> {
        bytes.clear();
        let decompressed = zstd::stream::copy_decode(block, &mut *bytes).ok();
        let values = decompressed.and(packed_rows::unpack(bytes, self.width, self.is_hashes_only));
        values.ok_or_else(|| kept_changes::unreadable(audit_id))
    }
}
