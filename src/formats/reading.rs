//! For the formats' tests: a whole file, read into plain values.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Input, InputFormat, Layout, ReadOptions, Request};
use crate::error::Result;
use crate::remarks::Remarks;
use crate::values::{Block, Cell, Misfit};

#[derive(Debug)]
pub(super) struct Reading {
    pub(super) layout: Layout,
    /// Cells joined by `|`. Text stands as it is, NULL as `-`, and all else in its `Debug` form.
    pub(super) rows: Vec<String>,
    pub(super) places: Vec<u64>,
    pub(super) misfits: Vec<Misfit>,
    pub(super) remarks: Remarks,
}

impl Reading {
    /// Each of `paths` is one column, with its alternatives separated by `|`.
    pub(super) fn of(format: InputFormat, bytes: &[u8], row_tag: Option<&str>, paths: &[&str]) -> Result<Self> {
        let options =
            ReadOptions { input_format: Some(format), row_tag: row_tag.map(str::to_owned), ..ReadOptions::default() };
        let paths: Vec<Vec<String>> = paths.iter().map(|paths| paths.split('|').map(str::to_owned).collect()).collect();
        let paths = (!paths.is_empty()).then_some(paths.as_slice());
        let request = Request { options: &options, expected_names: &[], paths, uniform_arrays: true };
        let mut source = super::open(&Input::of_bytes("file", bytes), &request)?;
        let (mut rows, mut places, mut misfits, mut block) = (Vec::new(), Vec::new(), Vec::new(), Block::default());
        while source.next_block(&mut block)? {
            rows.extend((0..block.len()).map(|row| block.row(row).map(show).collect::<Vec<_>>().join("|")));
            places.extend(&block.places);
            misfits.append(&mut block.misfits);
        }
        Ok(Self { layout: source.layout().clone(), rows, places, misfits, remarks: source.remarks() })
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.layout.columns.iter().map(|column| column.name.as_str()).collect()
    }
}

fn show(cell: Cell<'_>) -> String {
    match cell {
        Cell::Null => "-".to_owned(),
        Cell::Text(text) => text.to_owned(),
        other => format!("{other:?}"),
    }
}

pub(super) fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() }
}

/// `sample` with a few bytes overwritten, by any byte or by another of its own.
pub(super) fn damaged(sample: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(sample.clone())];
    prop::collection::vec((0..sample.len(), byte), 1..5).prop_map(move |changes| {
        let mut bytes = sample.clone();
        changes.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        bytes
    })
}
