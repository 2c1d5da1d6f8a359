//! Packs the rows of a list into blocks and stores them, while other threads compress those before.

use std::collections::VecDeque;
use std::thread::{self, JoinHandle};

use rusqlite::types::ValueRef;
use zstd::bulk::Compressor;

use super::packed_rows::PackedRows;
use crate::database::Transaction;
use crate::error::{Error, Result};
use crate::warehouse::books::kept_changes;

/// One of zstd's fast levels, so that compressing keeps up with reading a table.
const COMPRESSION_LEVEL: i32 = -5;
/// Enough that the writing thread does not wait while a core is free.
const BLOCKS_AT_ONCE: usize = 4;

pub(super) struct ListWriter<'t> {
    transaction: &'t Transaction,
    audit_id: i64,
    list: u32,
    /// For the progress bar.
    step: String,
    /// Those before `packed`.
    rows: u64,
    packed: PackedRows,
    compressing: VecDeque<JoinHandle<Result<Block>>>,
}

/// Once it is stored, its memory serves a later one.
#[derive(Default)]
struct Block {
    compressor: Compressor<'static>,
    packed: PackedRows,
    bytes: Vec<u8>,
    compressed: Vec<u8>,
}

impl Block {
    fn compress(mut self) -> Result<Self> {
        self.compressor.set_compression_level(COMPRESSION_LEVEL)?;
        self.compressor.include_checksum(true)?;
        self.packed.drain_into(&mut self.bytes);
        self.compressed.clear();
        self.compressed.reserve(zstd::zstd_safe::compress_bound(self.bytes.len()));
        self.compressor.compress_to_buffer(&self.bytes, &mut self.compressed)?;
        Ok(self)
    }
}

impl<'t> ListWriter<'t> {
    pub(super) fn new(transaction: &'t Transaction, audit_id: i64, list: u32, width: usize, table: &str) -> Self {
        let (step, packed) = (format!("{table} (for undo)"), PackedRows::new(width));
        Self { transaction, audit_id, list, step, rows: 0, packed, compressing: VecDeque::new() }
    }

    #[inline]
    pub(super) fn push<'v>(&mut self, row: impl IntoIterator<Item = ValueRef<'v>>) -> Result<()> {
        self.push_with(|packed| packed.push_values(0, row))
    }

    /// Takes the one row that `pack` adds.
    #[inline(always)]
    pub(super) fn push_with(&mut self, pack: impl FnOnce(&mut PackedRows)) -> Result<()> {
        pack(&mut self.packed);
        self.packed.rows += 1;
        if self.packed.full_blocks() == 0 { Ok(()) } else { self.end_block() }
    }

    /// Leaves `rows` empty.
    pub(super) fn append(&mut self, rows: &mut PackedRows) -> Result<()> {
        self.packed.append(rows);
        if self.packed.full_blocks() == 0 { Ok(()) } else { self.end_block() }
    }

    fn end_block(&mut self) -> Result<()> {
        // Very long rows make very large blocks, of which one at a time is enough.
        let most = if self.packed.full_blocks() < 2 { BLOCKS_AT_ONCE } else { 1 };
        let block = self.take_block(most - 1)?;
        self.compressing.push_back(thread::Builder::new().spawn(|| block.compress())?);
        Ok(())
    }

    /// The rows since the last block, once no more than `others` are being compressed.
    fn take_block(&mut self, others: usize) -> Result<Block> {
        let fresh = PackedRows::new(self.packed.width());
        let mut block = self.store_all_but(others)?.unwrap_or_else(|| Block { packed: fresh, ..Block::default() });
        std::mem::swap(&mut block.packed, &mut self.packed);
        self.rows += block.packed.rows;
        self.transaction.access.progress(&self.step, self.rows, None).map(|()| block)
    }

    /// Returns the last block that it stored.
    fn store_all_but(&mut self, newest: usize) -> Result<Option<Block>> {
        let mut stored = None;
        for thread in self.compressing.drain(..self.compressing.len().saturating_sub(newest)) {
            let block = stored.insert(thread.join().map_err(|_| Error::crashed())??);
            kept_changes::add_block(self.transaction, self.audit_id, self.list, &block.compressed)?;
        }
        Ok(stored)
    }

    /// Stores the rest, and returns the count of rows.
    pub(super) fn finish(mut self) -> Result<u64> {
        if self.packed.rows > 0 {
            let block = self.take_block(0)?.compress()?;
            kept_changes::add_block(self.transaction, self.audit_id, self.list, &block.compressed)?;
        }
        self.store_all_but(0).map(|_| self.rows)
    }
}
