//! When scripts last brought new data to each table that they fill.

use std::collections::{HashMap, HashSet};

use super::feeds::{FeedKey, Owner, key};
use crate::warehouse::BatchKind;
use crate::warehouse::books::history::PastBatch;

#[derive(Default)]
pub(super) struct ScriptTables(HashMap<FeedKey, ScriptTable>);

#[derive(Default)]
pub(super) struct ScriptTable {
    pub(super) name: String,
    /// `None` until a script has written to it.
    pub(super) last_batch: Option<i64>,
    pub(super) last_new_data: Option<String>,
    /// The job or the lone batch that last loaded a file into it.
    loaded_by: Option<i64>,
    hashes: HashSet<String>,
}

impl ScriptTables {
    pub(super) fn get(&self, key: &FeedKey) -> Option<&ScriptTable> {
        self.0.get(key).filter(|table| table.last_batch.is_some())
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.values().map(|table| table.name.as_str())
    }

    /// Takes the batches oldest first.
    pub(super) fn add(&mut self, batch: &PastBatch) {
        let whole = Some(batch.job.unwrap_or(batch.id));
        if let Some(name) = batch.table.as_ref().filter(|_| batch.kind == BatchKind::Load && batch.is_completed) {
            self.named(name).loaded_by = whole;
        }
        for (name, hash) in &batch.script.bulk_loads {
            let table = self.named(name);
            table.loaded_by = whole;
            let is_new = batch.new_data.is_some() && table.hashes.insert(hash.clone());
            table.written_by(batch, is_new);
        }
        // A script that cleans a file's rows must not hide that the file is old.
        for name in &batch.script.inserted {
            let table = self.named(name);
            table.written_by(batch, table.loaded_by != whole);
        }
        for name in &batch.script.updated {
            let table = self.named(name);
            table.written_by(batch, table.loaded_by.is_none());
        }
    }

    fn named(&mut self, name: &str) -> &mut ScriptTable {
        let table = self.0.entry(key(name, Owner::Table)).or_default();
        name.clone_into(&mut table.name);
        table
    }
}

impl ScriptTable {
    fn written_by(&mut self, batch: &PastBatch, is_new: bool) {
        self.last_batch = Some(batch.id);
        if is_new && batch.new_data.is_some() {
            self.last_new_data.clone_from(&batch.new_data);
        }
    }
}
