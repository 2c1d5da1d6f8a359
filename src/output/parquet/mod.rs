//! Parquet, with a type for each column that holds all of its values.
//!
//! SQLite lets any column hold anything, and a Parquet column has one type. So the file is written in the types that
//! the first rows suggest, and all rows wait in a temporary file too, in case a later one needs another type.

mod chunk;
mod column_types;
mod spool;
mod typed_file;

use std::fs::File;

use parquet::errors::ParquetError;

use super::{Encoder, OutputColumn, RowBlock, WholeFile, distinct_names};
use crate::error::{Error, ErrorKind, Result};
use crate::wording::{quoted, thousands};
use column_types::Evidence;
pub(super) use column_types::Storage;
use spool::Spool;
use typed_file::TypedFile;

/// The number of rows that suggest the types.
const SAMPLE_ROWS: u64 = 10_000;

pub(super) struct Parquet {
    file: File,
    names: Vec<String>,
    evidence: Vec<Evidence>,
    /// There is none where all types are fixed.
    spool: Option<Spool>,
    /// It has all the rows so far. There is none during the sample, or once the sample has proved wrong.
    typed: Option<TypedFile>,
    rows: u64,
}

impl Parquet {
    pub(super) fn start(file: &WholeFile, columns: &[OutputColumn]) -> Result<Self> {
        if columns.is_empty() {
            return Err(Error::input("there are no columns to write"));
        }
        let is_fixed = columns.iter().all(|column| column.fixed.is_some());
        let mut this = Self {
            file: file.handle()?,
            names: distinct_names(columns),
            evidence: columns.iter().map(|column| Evidence::new(column.declared, column.fixed)).collect(),
            spool: (!is_fixed).then(|| Spool::new(file.folder(), columns.len())).transpose()?,
            typed: None,
            rows: 0,
        };
        this.typed = is_fixed.then(|| this.write_spooled()).transpose()?;
        Ok(this)
    }

    /// Fails at the block's first value that a fixed type can't hold.
    fn weigh(&mut self, block: &RowBlock) -> Result<()> {
        let misfits = self
            .evidence
            .iter_mut()
            .enumerate()
            .filter_map(|(place, evidence)| Some((evidence.add_column(block, place)?, place)));
        if let Some((row, place)) = misfits.min() {
            let (name, kind) = (&self.names[place], self.evidence[place].storage().name());
            let value = quoted(&block.cell(row, place).to_string());
            let row = thousands(self.rows + row as u64 + 1);
            return Err(Error::input(format!("row {row} has {value} in {name}, which the type {kind} can't hold")));
        }
        self.rows += block.rows as u64;
        Ok(())
    }

    fn storage(&self) -> Vec<Storage> {
        self.evidence.iter().map(Evidence::storage).collect()
    }

    /// Starts the file anew, with the rows so far in the types that hold them.
    fn write_spooled(&mut self) -> Result<TypedFile> {
        let mut typed = TypedFile::start(&self.file, &self.names, self.storage()).map_err(explain)?;
        if let Some(spool) = &mut self.spool {
            spool.each_block(|block| typed.write(block).map_err(explain))?;
        }
        Ok(typed)
    }
}

impl Encoder for Parquet {
    fn block(&mut self, block: &RowBlock) -> Result<()> {
        let is_sample = self.rows < SAMPLE_ROWS;
        self.weigh(block)?;
        self.spool.iter_mut().try_for_each(|spool| spool.push(block))?;
        let storage = self.storage();
        match &mut self.typed {
            Some(typed) if typed.storage == storage => typed.write(block).map_err(explain)?,
            None if is_sample && self.rows >= SAMPLE_ROWS => self.typed = Some(self.write_spooled()?),
            _ => self.typed = None,
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.typed.take().map_or_else(|| self.write_spooled(), Ok)?.finish().map_err(explain)?;
        Ok(self.names.iter().zip(&self.evidence).filter_map(|(name, evidence)| evidence.note(name)).collect())
    }
}

fn explain(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::new(ErrorKind::Io, cause.to_string()),
        other => Error::new(ErrorKind::Io, other.to_string()),
    }
}
