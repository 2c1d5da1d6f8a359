//! `audit`: the batches, and one batch's whole story.

use rusqlite::Connection;
use serde::Serialize;

use crate::batch_report::{BatchReport, JobStep, Status};
use crate::error::Result;
use crate::warehouse::Warehouse;
use crate::warehouse::books::later_actions::{self, LaterBatch};
use crate::warehouse::books::{audit_log, held_rows, sources, steps, undo_status};

const BATCHES_IN_A_PAGE: u32 = 200;

/// A batch, and what has become of its rows since.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BatchStory {
    /// Its audit row.
    #[serde(flatten)]
    pub batch: BatchReport,
    /// How many of the rows that it held are held still.
    #[serde(rename = "Rows_Still_Held")]
    pub rows_still_held: u64,
    /// The later batches that touched its rows, oldest first.
    #[serde(rename = "Later_Batches")]
    pub later_batches: Vec<LaterBatch>,
    /// The job of which it was a step, if any.
    #[serde(rename = "Job_ID")]
    pub job_id: Option<i64>,
    /// Its steps, if it is a job.
    #[serde(rename = "Steps")]
    pub steps: Vec<JobStep>,
}

/// A batch in a list of many, with what its own audit row does not say.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ListedBatch {
    /// Its audit row.
    pub batch: BatchReport,
    /// The job of which it was a step, if any.
    pub job_id: Option<i64>,
    /// The batch that undid it, if any.
    pub undone_by: Option<i64>,
}

impl Warehouse {
    /// The latest batches, newest first.
    pub fn audit(&self, limit: u32) -> Result<Vec<BatchReport>> {
        self.with_true_status(|connection| audit_log::latest(connection, limit), |batches| batches)
    }

    /// As [`audit`](Self::audit), but it reads a few batches at a time, so that any number fits in memory.
    /// It ends after an error.
    pub fn audit_iter(&self, limit: u32) -> impl Iterator<Item = Result<ListedBatch>> + '_ {
        let mut next = Some((i64::MAX, limit));
        let pages = std::iter::from_fn(move || {
            let (id, left) = next.take()?;
            let page = self.access.cancel.check().and_then(|()| self.page_before(id, left.min(BATCHES_IN_A_PAGE)));
            if let Some(last) = page.as_ref().ok().and_then(|page| page.get(BATCHES_IN_A_PAGE as usize - 1)) {
                next = last.batch.audit_id.map(|id| (id, left - BATCHES_IN_A_PAGE));
            }
            Some(page.map_or_else(|error| vec![Err(error)], |page| page.into_iter().map(Ok).collect()))
        });
        pages.flatten()
    }

    fn page_before(&self, id: i64, limit: u32) -> Result<Vec<ListedBatch>> {
        let read = |connection: &Connection| {
            let batches = audit_log::before(connection, id, limit)?;
            let ids = batches.iter().filter_map(|batch| batch.audit_id);
            let facts =
                ids.map(|id| Ok((steps::job_of(connection, id)?, undo_status::of(connection, id)?.undone_by())));
            let facts: Vec<_> = facts.collect::<Result<_>>()?;
            Ok((batches, facts))
        };
        let (batches, facts) = self.with_true_status(read, |(batches, _)| batches)?;
        let listed = |(batch, (job_id, undone_by))| ListedBatch { batch, job_id, undone_by };
        Ok(batches.into_iter().zip(facts).map(listed).collect())
    }

    /// The batch with this `Audit_ID` or `Batch_ID`.
    pub fn batch_story(&self, id: &str) -> Result<BatchStory> {
        self.with_true_status(|connection| story(connection, id), |story| std::slice::from_mut(&mut story.batch))
    }

    /// Reads batches, and marks as interrupted those that say `STARTED` and are not running.
    pub(crate) fn with_true_status<T>(
        &self,
        read: impl Fn(&Connection) -> Result<T>,
        batches_in: impl Fn(&mut T) -> &mut [BatchReport],
    ) -> Result<T> {
        let read = || self.read(|connection| Ok((read(connection)?, audit_log::last_id(connection)?)));
        let (mut found, last_id) = read()?;
        if batches_in(&mut found).iter().all(|batch| batch.status != Status::Started)
            || self.access.is_batch_running()?
        {
            return Ok(found);
        }
        // A batch may have ended just before we looked at the lock, and another may have begun since.
        let (mut found, _) = read()?;
        let abandoned = |batch: &&mut BatchReport| batch.status == Status::Started && batch.audit_id <= last_id;
        for batch in batches_in(&mut found).iter_mut().filter(abandoned) {
            batch.status = Status::Interrupted;
            batch.message = audit_log::INTERRUPTED.to_owned();
        }
        Ok(found)
    }
}

fn story(connection: &Connection, id: &str) -> Result<BatchStory> {
    let (id, batch) = audit_log::find(connection, id)?;
    let sources = sources::holding_of_batch(connection, id)?;
    let rows_still_held = sources.iter().map(|source| held_rows::count(connection, Some(source))).sum::<Result<_>>()?;
    let step = |step: i64| Ok(JobStep { batch: audit_log::find(connection, &step.to_string())?.1, job_id: Some(id) });
    let (job_id, steps) = (steps::job_of(connection, id)?, steps::of_job(connection, id)?);
    let steps = steps.into_iter().map(step).collect::<Result<_>>()?;
    Ok(BatchStory { batch, rows_still_held, later_batches: later_actions::of(connection, id)?, job_id, steps })
}
