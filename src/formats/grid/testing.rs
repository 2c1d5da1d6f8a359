//! Reads a whole file for the tests of CSV and spreadsheets.

use crate::error::Result;
use crate::formats::{self, Input, Layout, ReadOptions, Request};
use crate::remarks::Remarks;
use crate::values::{Block, Cell};

#[derive(Debug)]
pub(in crate::formats) struct Table {
    pub(in crate::formats) layout: Layout,
    pub(in crate::formats) blocks: Vec<Block>,
    pub(in crate::formats) remarks: Remarks,
}

impl Table {
    pub(in crate::formats) fn read(bytes: &[u8], options: &ReadOptions, expected: &[&str]) -> Result<Self> {
        let expected_names: Vec<String> = expected.iter().map(|&name| name.to_owned()).collect();
        let request = Request { options, expected_names: &expected_names, paths: None, uniform_arrays: true };
        let mut source = formats::open(&Input::of_bytes("sample", bytes), &request)?;
        let (mut blocks, mut block) = (Vec::new(), Block::default());
        while source.next_block(&mut block)? {
            blocks.push(block.clone());
        }
        Ok(Self { layout: source.layout().clone(), blocks, remarks: source.remarks() })
    }

    pub(in crate::formats) fn rows(&self) -> Vec<Vec<Cell<'_>>> {
        self.blocks.iter().flat_map(|block| (0..block.len()).map(|row| block.row(row).collect())).collect()
    }

    pub(in crate::formats) fn places(&self) -> Vec<u64> {
        self.blocks.iter().flat_map(|block| block.places.clone()).collect()
    }

    /// Such as `id|name / 1|Ann / !2`, where `!` marks the text of a misfit.
    pub(in crate::formats) fn outline(&self) -> String {
        let names: Vec<&str> = self.layout.columns.iter().map(|column| column.name.as_str()).collect();
        let mut lines = vec![names.join("|")];
        for block in &self.blocks {
            lines.extend((0..block.len()).map(|row| match block.misfits.iter().find(|misfit| misfit.row == row) {
                Some(misfit) => format!("!{}", misfit.raw),
                None => block.row(row).map(|cell| cell.to_string()).collect::<Vec<_>>().join("|"),
            }));
        }
        lines.join(" / ")
    }
}

pub(in crate::formats) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(7);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
