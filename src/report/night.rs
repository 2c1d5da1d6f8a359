//! The first screen: what failed, what is still held, and how each table stands.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use rusqlite::Connection;
use serde_json::{Value as Json, json};

use super::batches::{Batches, has_failed};
use crate::batch_report::Status;
use crate::error::Result;
use crate::inspect::feeds::{self, Feed, FeedKey, Owner};
use crate::load::NO_LONGER_HELD;
use crate::warehouse::BatchKind;
use crate::warehouse::books::history::PastBatch;
use crate::warehouse::books::{audit_log, held_rows, sources};

const CHARTED_LOADS: usize = 20;
/// As for `--min-rows`.
const LOADS_COMPARED: usize = 5;

pub(super) struct Night {
    /// When the last 24 hours began.
    since: String,
    feeds: BTreeMap<FeedKey, Feed>,
    pasts: HashMap<FeedKey, Past>,
    /// For a batch that did not complete, the next of its feed that did.
    retries: HashMap<i64, i64>,
    held: BTreeMap<(i64, String), Held>,
}

/// What the batches of a feed have shown so far.
#[derive(Default)]
struct Past {
    chart: VecDeque<Json>,
    /// The rows of the last few loads, in each mode.
    sizes: HashMap<String, VecDeque<i64>>,
    /// The batches since the last one that completed.
    failed: Vec<i64>,
}

/// What one batch still holds for one table.
#[derive(Default)]
struct Held {
    rows: u64,
    reasons: BTreeMap<String, i64>,
}

impl Night {
    pub(super) fn read(connection: &Connection, batches: &mut Batches) -> Result<Self> {
        let (mut pasts, mut retries) = (HashMap::<FeedKey, Past>::new(), HashMap::new());
        let feeds = feeds::read(connection, |batch, feed| {
            batches.note(&batch);
            let Some(past) = feed.map(|key| pasts.entry(key).or_default()) else { return };
            if !is_late_correction(&batch, batches) {
                past.add_to_chart(&batch);
            }
            if batch.is_completed {
                retries.extend(past.failed.drain(..).map(|failed| (failed, batch.id)));
            } else {
                past.failed.push(batch.id);
            }
        })?;
        let held = held_by_batch(connection)?;
        let last_two = feeds.values().flat_map(|feed| feed.batch_before.into_iter().chain([feed.last_batch]));
        last_two.chain(held.keys().map(|(id, _)| *id)).try_for_each(|id| batches.include(connection, id))?;
        Ok(Self { since: audit_log::days_ago(1), feeds, pasts, retries, held })
    }

    pub(super) fn to_json(&self, batches: &Batches) -> Json {
        let describe = |id: i64| batches.get(id).map(|batch| batches.describe(batch));
        let held = self.held.iter().rev().map(|((id, table), held)| {
            let mut reasons = Vec::from_iter(&held.reasons);
            reasons.sort_by_key(|(_, rows)| Reverse(**rows));
            json!({"batch": describe(*id), "table": table, "rows": held.rows, "reasons": reasons})
        });
        let feeds = self.feeds.iter().map(|(key, feed)| {
            json!({
                "name": feed.name,
                "isTable": key.1 == Owner::Table,
                "last": describe(feed.last_batch),
                "newData": feed.last_new_data,
                "loads": self.pasts.get(key).map(|past| &past.chart),
            })
        });
        let (held, feeds) = (Vec::from_iter(held), Vec::from_iter(feeds));
        json!({"since": self.since, "failures": self.failures(batches), "held": held, "feeds": feeds})
    }

    /// Those of the last 24 hours, and the older ones that `status` still reports. A job stands for its steps.
    fn failures(&self, batches: &Batches) -> Vec<Json> {
        let last_failure = |feed: &Feed| {
            // A retry has mended nothing while it is running.
            let last = batches.get(feed.last_batch).filter(|batch| batch.status != Status::Started);
            let last = last.or_else(|| batches.get(feed.batch_before?)).filter(|batch| has_failed(batch))?;
            // A name that has never completed may be a typo, which no later batch would clear.
            last.audit_id.filter(|_| feed.has_completed || last.start_time >= self.since)
        };
        let standing: BTreeSet<i64> =
            self.feeds.values().filter_map(last_failure).map(|id| batches.job_or_self(id)).collect();
        let recent = batches.latest().iter().filter(|batch| has_failed(batch) && batch.start_time >= self.since);
        let recent: BTreeSet<i64> = recent.filter_map(|batch| Some(batches.job_or_self(batch.audit_id?))).collect();
        let failure = |id: &i64| {
            let mended_by = self.retries.get(id).filter(|_| !standing.contains(id));
            Some(json!({"batch": batches.describe(batches.get(*id)?), "mendedBy": mended_by}))
        };
        (&standing | &recent).iter().rev().filter_map(failure).collect()
    }
}

impl Past {
    fn add_to_chart(&mut self, batch: &PastBatch) {
        let Some(rows) = batch.rows.filter(|_| batch.kind != BatchKind::Job) else { return };
        let mut before = VecDeque::new();
        if batch.kind == BatchKind::Load && batch.is_completed && rows > 0 {
            let sizes = self.sizes.entry(batch.mode.clone()).or_default();
            before.clone_from(sizes);
            if batch.undone_by.is_none() {
                push_and_keep_last(sizes, rows, LOADS_COMPARED);
            }
        }
        let load = json!({
            "id": batch.id,
            "start": batch.start,
            "rows": batch.is_completed.then_some(rows),
            "before": before,
            "isUndone": batch.undone_by.is_some(),
        });
        push_and_keep_last(&mut self.chart, load, CHARTED_LOADS);
    }
}

/// Whether it only skipped corrected rows that were no longer held. Like any other correction, that is no load to chart.
fn is_late_correction(batch: &PastBatch, batches: &Batches) -> bool {
    let mut summary = batches.get(batch.id).into_iter().flat_map(|report| &report.summary);
    batch.rows == Some(0) && summary.any(|line| line.label == NO_LONGER_HELD)
}

fn push_and_keep_last<T>(items: &mut VecDeque<T>, item: T, most: usize) {
    items.push_back(item);
    if items.len() > most {
        items.pop_front();
    }
}

fn held_by_batch(connection: &Connection) -> Result<BTreeMap<(i64, String), Held>> {
    let mut all = BTreeMap::<_, Held>::new();
    for source in sources::holding_for_table(connection, None)? {
        let rows = held_rows::count(connection, Some(&source))?;
        if rows > 0 {
            let held = all.entry((source.audit_id, source.table.clone())).or_default();
            held.rows += rows;
            for (reason, rows) in held_rows::counts_by_reason(connection, &source)? {
                *held.reasons.entry(reason).or_default() += rows;
            }
        }
    }
    Ok(all)
}
