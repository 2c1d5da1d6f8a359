//! `status`: how each feed stands, for a monitor.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use chrono::{NaiveDateTime, Utc};
use rusqlite::Connection;
use serde::Serialize;

use super::feeds::{self, Feed, FeedKey, Owner, key};
use super::script_tables::ScriptTables;
use crate::batch_report::{BatchReport, Status};
use crate::error::Result;
use crate::warehouse::Warehouse;
use crate::warehouse::books::{audit_log, held_rows, sources, steps};
use crate::wording::near_names;

/// How long the failure of a name that has never completed counts. It may be a typo, which no later batch clears.
const TYPO_COUNTS_FOR: Duration = Duration::from_secs(24 * 60 * 60);

/// Options of [`Warehouse::status`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StatusOptions {
    /// Tables, each with how long it may go without new data. A name that no table has may be a script's or a job's.
    pub max_age: Vec<(String, Duration)>,
    /// Names to leave out.
    pub ignore: Vec<String>,
}

/// How a table, a script or a job stands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FeedStatus {
    /// The table, or the file stem of the script or job.
    pub name: String,
    /// The `Audit_ID` of its last batch. A name that only `max_age` knows has none.
    pub last_batch: Option<i64>,
    /// How that batch stands.
    pub last_status: Option<Status>,
    /// When the last batch ended that brought new content and is not undone, in UTC.
    pub last_new_data: Option<String>,
    /// How many rows are held for the table.
    pub held: u64,
    /// What is wrong, if anything.
    pub problem: Option<String>,
}

/// The books, as of one moment.
struct Books {
    feeds: BTreeMap<FeedKey, Feed>,
    /// The last two of each feed.
    batches: Vec<BatchReport>,
    held: BTreeMap<FeedKey, u64>,
    /// The tables that scripts have filled. They count only where `max_age` names one.
    filled: ScriptTables,
    /// The failed steps, each with its job, whose own row has the cause.
    rolled_back: HashMap<i64, i64>,
}

impl Warehouse {
    /// Each table that a load or a procedure was run for, and each script and job, by name. One has a problem if its
    /// last batch failed or was interrupted, or if it has had no new data for longer than `options` allow.
    pub fn status(&self, options: &StatusOptions) -> Result<Vec<FeedStatus>> {
        let Books { feeds, batches, held, filled, rolled_back } =
            self.with_true_status(read_books, |books| &mut books.batches)?;
        let batches: HashMap<i64, &BatchReport> = batches.iter().filter_map(|it| Some((it.audit_id?, it))).collect();
        let status_of = |feed: &Feed| {
            let last = batches.get(&feed.last_batch);
            // A retry has mended nothing while it is running.
            let ended = last.filter(|it| it.status != Status::Started).or_else(|| batches.get(&feed.batch_before?));
            FeedStatus {
                name: feed.name.clone(),
                last_batch: Some(feed.last_batch),
                last_status: last.map(|batch| batch.status),
                last_new_data: feed.last_new_data.clone(),
                held: 0,
                problem: ended.and_then(|batch| failure(batch, feed.has_completed, &rolled_back)),
            }
        };
        let mut listed: BTreeMap<_, _> = feeds.iter().map(|(key, feed)| (key.clone(), status_of(feed))).collect();

        let mut limits = BTreeMap::new();
        for (name, limit) in &options.max_age {
            let is_known = |key: &FeedKey| feeds.contains_key(key) || filled.get(key).is_some();
            // T-SQL's tables and procedures are stored without `dbo.`.
            let plain = name.get(..4).filter(|it| it.eq_ignore_ascii_case("dbo.")).map_or(&**name, |_| &name[4..]);
            let keys =
                [name, plain].map(|name| [Owner::Table, Owner::ScriptOrJob].map(|owner| key(name, owner))).concat();
            let key = keys.iter().find(|key| is_known(key)).unwrap_or(&keys[0]);
            let status =
                listed.entry(key.clone()).or_insert_with(|| FeedStatus { name: name.clone(), ..FeedStatus::default() });
            if let Some(table) = filled.get(key) {
                status.last_new_data = status.last_new_data.take().max(table.last_new_data.clone());
                if status.last_batch.is_none() {
                    (status.name, status.last_batch) = (table.name.clone(), table.last_batch);
                    status.last_status = Some(Status::Completed);
                }
            }
            limits.entry(key.clone()).and_modify(|least| *least = *limit.min(least)).or_insert(*limit);
        }
        let names: BTreeSet<&str> = feeds.values().map(|feed| feed.name.as_str()).chain(filled.names()).collect();
        listed.retain(|(name, _), _| !options.ignore.iter().any(|ignored| ignored.eq_ignore_ascii_case(name)));
        for (key, status) in &mut listed {
            status.held = held.get(key).copied().unwrap_or_default();
            if let Some(late) = limits.get(key).and_then(|limit| lateness(status, *limit, &names)) {
                status.problem =
                    Some(status.problem.take().map_or(late.clone(), |failure| format!("{late}; {failure}")));
            }
        }
        Ok(listed.into_values().collect())
    }
}

fn read_books(connection: &Connection) -> Result<Books> {
    let mut filled = ScriptTables::default();
    let feeds = feeds::read(connection, |batch, _| filled.add(&batch))?;
    let ids = feeds.values().flat_map(|feed| feed.batch_before.into_iter().chain([feed.last_batch]));
    let (mut batches, mut rolled_back) = (Vec::new(), HashMap::new());
    for id in ids {
        let (_, batch) = audit_log::find(connection, &id.to_string())?;
        if batch.status == Status::Failed
            && let Some(job) = steps::job_of(connection, id)?
        {
            rolled_back.insert(id, job);
        }
        batches.push(batch);
    }
    let mut held = BTreeMap::new();
    for source in sources::holding_for_table(connection, None)? {
        *held.entry(key(&source.table, Owner::Table)).or_default() += held_rows::count(connection, Some(&source))?;
    }
    Ok(Books { feeds, batches, held, filled, rolled_back })
}

fn failure(batch: &BatchReport, has_completed: bool, rolled_back: &HashMap<i64, i64>) -> Option<String> {
    let id = batch.audit_id?;
    let (problem, time) = match batch.status {
        Status::Started | Status::Completed | Status::DryRun => return None,
        // Its end time is only when the next batch found it.
        _ if batch.message == audit_log::INTERRUPTED => (format!("batch {id} was interrupted"), None),
        _ => {
            let with_job = rolled_back.get(&id).map(|job| format!("batch {id} was rolled back with job {job}"));
            (with_job.unwrap_or_else(|| format!("batch {id} failed: {}", batch.message)), batch.end_time.as_ref())
        }
    };
    (has_completed || age(time.unwrap_or(&batch.start_time)).is_none_or(|age| age <= TYPO_COUNTS_FOR))
        .then_some(problem)
}

fn lateness(status: &FeedStatus, limit: Duration, names: &BTreeSet<&str>) -> Option<String> {
    if status.last_batch.is_none() {
        let near = near_names(&status.name, names.iter().copied());
        let hint = near.first().map(|name| format!(". Did you mean {name}?")).unwrap_or_default();
        return Some(format!("it was never loaded{hint}"));
    }
    match status.last_new_data.as_deref().and_then(age) {
        None => Some("it has no new data on record".to_owned()),
        Some(age) if age > limit => {
            Some(format!("no new data for {}, and --max-age allows {}", spelled(age), spelled(limit)))
        }
        Some(_) => None,
    }
}

/// Of a time as the audit writes it. One that a clock has put in the future is new.
fn age(time: &str) -> Option<Duration> {
    let time = NaiveDateTime::parse_from_str(time, "%Y-%m-%d %H:%M:%S%.f").ok()?;
    Some((Utc::now().naive_utc() - time).to_std().unwrap_or_default())
}

/// In its two largest units, as in `1d 2h`.
fn spelled(span: Duration) -> String {
    let seconds = span.as_secs();
    let units = [(seconds / 86_400, 'd'), (seconds / 3600 % 24, 'h'), (seconds / 60 % 60, 'm'), (seconds % 60, 's')];
    let largest = units.into_iter().skip_while(|(number, _)| *number == 0).take(2).filter(|(number, _)| *number > 0);
    let parts: Vec<String> = largest.map(|(number, unit)| format!("{number}{unit}")).collect();
    if parts.is_empty() { "0s".to_owned() } else { parts.join(" ") }
}
