//! Blocks of rows set aside in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use crate::error::Result;
use crate::output::RowBlock;
use crate::values::Cell;
use crate::values::packed::{pack, pack_integer, pack_real, unpack_row};

pub(super) struct Spool {
    file: File,
    width: usize,
    /// The rows and the bytes of each block.
    sizes: Vec<(usize, usize)>,
    packed: Vec<u8>,
}

impl Spool {
    /// `folder` is the output's, since the system's temporary folder may be small or in memory.
    pub(super) fn new(folder: &Path, width: usize) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, width, sizes: Vec::new(), packed: Vec::new() })
    }

    pub(super) fn push(&mut self, block: &RowBlock) -> io::Result<()> {
        self.packed.clear();
        for index in 0..block.rows * block.width {
            // Numbers are packed in line, which `pack` is too long for.
            match block.cells.get(index) {
                Cell::Integer(number) => pack_integer(number, &mut self.packed),
                Cell::Real(number) => pack_real(number, &mut self.packed),
                other => pack(other, &mut self.packed),
            }
        }
        self.sizes.push((block.rows, self.packed.len()));
        self.file.write_all(&self.packed)
    }

    /// Gives `take` all the blocks so far. More may be pushed afterwards.
    pub(super) fn each_block(&mut self, mut take: impl FnMut(&RowBlock) -> Result<()>) -> Result<()> {
        self.file.rewind()?;
        let mut block = RowBlock::new(self.width);
        for &(rows, bytes) in &self.sizes {
            self.packed.resize(bytes, 0);
            self.file.read_exact(&mut self.packed)?;
            block.clear();
            unpack_row(&mut self.packed.as_slice(), rows * self.width, &mut block.cells)?;
            block.rows = rows;
            take(&block)?;
        }
        Ok(())
    }
}
