//! The audit's batches, as the page's script reads them.

use std::collections::HashMap;

use rusqlite::Connection;
use serde_json::{Value as Json, json};

use super::cause::Causes;
use crate::batch_report::{BatchReport, Status};
use crate::error::Result;
use crate::warehouse::books::audit_log;
use crate::warehouse::books::history::PastBatch;

const LATEST: u32 = 1000;

pub(super) struct Batches {
    /// The latest, newest first, and then any older ones that the first screen speaks of.
    pub(super) all: Vec<BatchReport>,
    places: HashMap<i64, usize>,
    latest: usize,
    total: i64,
    /// The job of each step.
    jobs: HashMap<i64, i64>,
    undone_by: HashMap<i64, i64>,
    causes: Causes,
    has_messages: bool,
}

impl Batches {
    pub(super) fn read(connection: &Connection, has_messages: bool) -> Result<Self> {
        let all = audit_log::latest(connection, LATEST)?;
        Ok(Self {
            places: all.iter().enumerate().filter_map(|(place, batch)| Some((batch.audit_id?, place))).collect(),
            latest: all.len(),
            all,
            total: audit_log::count(connection)?,
            jobs: HashMap::new(),
            undone_by: HashMap::new(),
            causes: Causes::new(connection)?,
            has_messages,
        })
    }

    /// Takes note of what a batch's own audit row does not say.
    pub(super) fn note(&mut self, batch: &PastBatch) {
        self.jobs.extend(batch.job.map(|job| (batch.id, job)));
        self.undone_by.extend(batch.undone_by.map(|undo| (batch.id, undo)));
    }

    /// Makes sure that `get` finds a batch and its job, however old they are.
    pub(super) fn include(&mut self, connection: &Connection, id: i64) -> Result<()> {
        for id in [id, self.job_or_self(id)] {
            if !self.places.contains_key(&id) {
                self.places.insert(id, self.all.len());
                self.all.push(audit_log::find(connection, &id.to_string())?.1);
            }
        }
        Ok(())
    }

    pub(super) fn get(&self, id: i64) -> Option<&BatchReport> {
        self.all.get(*self.places.get(&id)?)
    }

    pub(super) fn latest(&self) -> &[BatchReport] {
        &self.all[..self.latest]
    }

    /// The job of a step, and any other batch itself.
    pub(super) fn job_or_self(&self, id: i64) -> i64 {
        self.jobs.get(&id).copied().unwrap_or(id)
    }

    pub(super) fn to_json(&self) -> Json {
        json!({"latest": Vec::from_iter(self.latest().iter().map(|batch| self.describe(batch))), "total": self.total})
    }

    pub(super) fn describe(&self, batch: &BatchReport) -> Json {
        let id = batch.audit_id.unwrap_or_default();
        // The next batch has marked it as failed, and its end time is only when that happened.
        let is_interrupted = batch.message == audit_log::INTERRUPTED;
        let mut described = json!({
            "id": id,
            "command": batch.procedure_name,
            "table": batch.table_name,
            "start": batch.start_time,
            "end": batch.end_time.as_ref().filter(|_| !is_interrupted),
            "status": if is_interrupted { Status::Interrupted } else { batch.status },
            "cause": has_failed(batch).then(|| self.causes.of(batch)).flatten(),
            "job": self.jobs.get(&id),
            "undoneBy": self.undone_by.get(&id),
            "warnings": batch.warnings.len(),
            "read": batch.rows.read,
            "inserted": batch.rows.inserted,
            "updated": batch.rows.updated,
            "rejected": batch.rows.rejected,
            "unmatched": batch.rows.unmatched,
            "skipped": batch.rows.skipped,
            "deleted": batch.rows.deleted,
        });
        if self.has_messages {
            described["message"] = json!(batch.message);
            described["files"] = batch.source_files.iter().map(|file| file.name.as_str()).collect();
            described["warningTexts"] = json!(batch.warnings);
        }
        described
    }
}

pub(super) fn has_failed(batch: &BatchReport) -> bool {
    matches!(batch.status, Status::Failed | Status::Interrupted)
}
