//! Sorts the audit's batches by the table, script or job that each was run for.

use std::collections::{BTreeMap, HashMap, HashSet};

use rusqlite::Connection;

use crate::error::Result;
use crate::warehouse::BatchKind;
use crate::warehouse::books::history::{self, PastBatch};

/// The loads whose table may be named by a mapping alone, so that a batch which fails early has none.
const MAPPED_LOADS: [&str; 2] = ["import", "ingest-xml"];

/// A name in lower case, and what has it. A table and a script may share one, and neither must hide the other's failure.
pub(crate) type FeedKey = (String, Owner);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Owner {
    Table,
    /// The row of one that failed doesn't say which.
    ScriptOrJob,
}

#[derive(Default)]
pub(crate) struct Feed {
    pub(crate) name: String,
    pub(crate) last_batch: i64,
    pub(crate) batch_before: Option<i64>,
    pub(crate) has_completed: bool,
    pub(crate) last_new_data: Option<String>,
    /// Of a job. Its scripts write rows even on a night when its loads bring nothing new, so then they don't count.
    has_load_steps: bool,
    /// Of a script: the files that its `BULK INSERT`s have read.
    hashes: HashSet<String>,
}

/// A load's command and mapping file.
type Route = (String, Option<String>);

#[derive(Default)]
struct Sorter {
    feeds: BTreeMap<FeedKey, Feed>,
    /// The table that each last went to.
    tables: HashMap<Route, String>,
    /// The last failure of those that have gone to none yet. It is listed under its command until they do.
    strays: HashMap<Route, i64>,
    /// The latest job, whose steps follow it.
    job: Option<(i64, FeedKey)>,
}

/// Also shows `visit` every batch, oldest first, with the feed that it belongs to.
pub(crate) fn read(
    connection: &Connection,
    mut visit: impl FnMut(PastBatch, Option<FeedKey>),
) -> Result<BTreeMap<FeedKey, Feed>> {
    let mut sorter = Sorter::default();
    history::each_batch(connection, |mut batch| {
        let feed = sorter.add(&mut batch);
        visit(batch, feed);
    })?;
    Ok(sorter.feeds)
}

pub(crate) fn key(name: &str, owner: Owner) -> FeedKey {
    (name.to_ascii_lowercase(), owner)
}

impl Sorter {
    /// Takes `new_data` from a script that has only read the same files again.
    fn add(&mut self, batch: &mut PastBatch) -> Option<FeedKey> {
        let (name, owner) = self.place(batch)?;
        let key = key(&name, owner);
        let feed = self.feeds.entry(key.clone()).or_default();
        if batch.is_completed || !feed.has_completed {
            feed.name = name;
        }
        feed.batch_before = Some(std::mem::replace(&mut feed.last_batch, batch.id)).filter(|id| *id > 0);
        feed.has_completed |= batch.is_completed;
        if batch.new_data.is_some() && !batch.script.bulk_loads.is_empty() {
            let known = feed.hashes.len();
            feed.hashes.extend(batch.script.bulk_loads.iter().map(|(_, hash)| hash.clone()));
            batch.new_data.take_if(|_| feed.hashes.len() == known);
        }
        feed.last_new_data = batch.new_data.clone().or(feed.last_new_data.take());
        if batch.kind == BatchKind::Job {
            self.job = Some((batch.id, key.clone()));
        } else if batch.is_completed {
            self.credit_job(batch);
        }
        Some(key)
    }

    fn credit_job(&mut self, step: &PastBatch) {
        let job = self.job.as_ref().filter(|(id, _)| step.job == Some(*id));
        let Some(job) = job.and_then(|(_, key)| self.feeds.get_mut(key)) else { return };
        let is_load = step.kind == BatchKind::Load || !step.script.bulk_loads.is_empty();
        if is_load && !std::mem::replace(&mut job.has_load_steps, true) {
            job.last_new_data = None;
        }
        if step.new_data.is_some() && (is_load || !job.has_load_steps) {
            job.last_new_data.clone_from(&step.new_data);
        }
    }

    /// `None` for a repair or other upkeep: its failure is not a feed's, and its success mends no feed's failure.
    fn place(&mut self, batch: &PastBatch) -> Option<(String, Owner)> {
        let as_script = key(&batch.name, Owner::ScriptOrJob);
        let route = (batch.name.clone(), batch.mapping.clone());
        // Of these, only `ingest-xml` has a mapping of its own.
        let is_mapped = MAPPED_LOADS.contains(&&*batch.name) && (batch.mapping.is_some() || batch.name != "import");
        if let Some(table) = &batch.table {
            if !matches!(batch.kind, BatchKind::Load | BatchKind::Procedure | BatchKind::Script) {
                return None;
            }
            if is_mapped {
                let stray = self.strays.remove(&route);
                if self.feeds.get(&as_script).is_some_and(|it| !it.has_completed && Some(it.last_batch) == stray) {
                    self.feeds.remove(&as_script);
                }
                self.tables.insert(route, table.clone());
            }
            return Some((table.clone(), Owner::Table));
        }
        // A script that is killed, or whose file is missing, leaves only its name, which may be a command's too.
        let is_known_script = self.feeds.get(&as_script).is_some_and(|feed| feed.has_completed);
        let is_script = match batch.kind {
            BatchKind::Script | BatchKind::Job => true,
            _ if batch.is_completed => false,
            BatchKind::Procedure if batch.name != "prune" => true,
            _ => is_known_script,
        };
        if is_mapped && !batch.is_completed && !is_known_script {
            if let Some(table) = self.tables.get(&route) {
                return Some((table.clone(), Owner::Table));
            }
            self.strays.insert(route, batch.id);
        }
        is_script.then(|| (batch.name.clone(), Owner::ScriptOrJob))
    }
}
