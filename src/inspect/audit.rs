//! `audit`: the batches, and one batch's whole story.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use crate::batch_report::{BatchReport, Status};
use crate::error::Result;
use crate::load::sources;
use crate::warehouse::{Warehouse, audit_log};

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
}

/// What a later batch did to an earlier one's rows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LaterBatch {
    /// The later batch.
    #[serde(rename = "Audit_ID")]
    pub audit_id: i64,
    /// Its command.
    #[serde(rename = "Procedure_Name")]
    pub procedure_name: String,
    /// What it did.
    pub action: LaterAction,
    /// How many rows it did that to, where that is known.
    pub rows: Option<u64>,
    /// The batch that has since undone the later one.
    pub undone_by: Option<i64>,
}

/// What a [`LaterBatch`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LaterAction {
    /// It loaded rows that were held.
    Released,
    /// It gave held rows new values, and they stayed held.
    Corrected,
    /// It gave held rows up.
    Discarded,
    /// It took rows from staging.
    Taken,
    /// It updated rows.
    Updated,
    /// It deleted rows.
    Deleted,
    /// It undid the batch.
    Undone,
}

impl Warehouse {
    /// The latest batches, newest first.
    pub fn audit(&self, limit: u32) -> Result<Vec<BatchReport>> {
        self.with_true_status(|connection| audit_log::latest(connection, limit), |batches| batches)
    }

    /// The batch with this `Audit_ID` or `Batch_ID`.
    pub fn batch_story(&self, id: &str) -> Result<BatchStory> {
        self.with_true_status(|connection| story(connection, id), |story| std::slice::from_mut(&mut story.batch))
    }

    /// Reads batches, and marks as interrupted those that say `STARTED` and are not running.
    fn with_true_status<T>(
        &self,
        read: impl Fn(&Connection) -> Result<T>,
        batches_in: impl Fn(&mut T) -> &mut [BatchReport],
    ) -> Result<T> {
        let read = || self.read(|connection| Ok((read(connection)?, audit_log::last_id(connection)?)));
        let (mut found, last_id) = read()?;
        if batches_in(&mut found).iter().all(|batch| batch.status != Status::Started) || self.is_batch_running()? {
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
    let mut rows_still_held = 0;
    for source in sources::holding(connection, "audit_id = ?1", [id])? {
        rows_still_held += source.count_held(connection)?;
    }
    let mut statement = connection.prepare(include_str!("sequels.sql"))?;
    let sequels = statement.query_map([id], |row| {
        let (audit_id, procedure_name, action, rows, undone_by): (_, _, String, Option<i64>, _) = row.try_into()?;
        let action = serde_json::from_value(action.into())
            .map_err(|error| rusqlite::Error::FromSqlConversionFailure(2, rusqlite::types::Type::Text, error.into()))?;
        Ok(LaterBatch { audit_id, procedure_name, action, rows: rows.map(i64::unsigned_abs), undone_by })
    })?;
    Ok(BatchStory { batch, rows_still_held, later_batches: sequels.collect::<Result<_, _>>()? })
}
