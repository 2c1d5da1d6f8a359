//! A data warehouse in one SQLite file: audited batch loads, with rejects, replay and undo.
//!
//! [`Warehouse`] has a method for each command of the `stockroom` program. Those that change rows run as one
//! batch, which happens whole or not at all, and return its [`BatchReport`]. Those that list rows write them to an
//! [`Output`]: a file, a stream or memory. [`Warehouse::job`] makes one transaction of several calls.
//!
//! ```
//! use stockroom::{Collected, ImportOptions, InitOptions, OnError, Output, Value, Warehouse};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let (january, february) = (folder.path().join("january.csv"), folder.path().join("february.csv"));
//! std::fs::write(&january, "zip;amount\n00501;1.200,50\n")?;
//! std::fs::write(&february, "zip;amount\n08608;19,5\n17602;unknown\n")?;
//!
//! let warehouse = Warehouse::new(folder.path().join("shop.db"));
//! warehouse.init(&InitOptions::default())?;
//!
//! let mut options = ImportOptions::default();
//! options.create = true;
//! options.load.on_error = Some(OnError::Reject);
//! warehouse.import("orders", &[january], &options)?;
//! let batch = warehouse.import("orders", &[february], &options)?;
//! assert_eq!((batch.rows.inserted, batch.rows.rejected), (1, 1));
//!
//! let mut found = Collected::default();
//! warehouse.query("SELECT min(zip), sum(amount) FROM orders", &[], Output::collect(&mut found))?;
//! assert_eq!(found.rows, [[Value::Text("00501".into()), Value::Real(1220.0)]]);
//! # Ok(())
//! # }
//! ```
//!
//! Options are built from `default()` and then changed, so that later releases can add to them.
//!
//! The library never prints, exits or takes a signal. Give it a callback with [`Warehouse::on_progress`], and a
//! [`Cancel`] with [`Warehouse::cancel_with`]. A failed batch returns an [`Error`] that carries its audit row.
//! Before trying again, ask [`Error::is_kept`]: a few errors come after the commit.
//!
//! The default feature `cli` builds the program. A library user can turn it off.

mod batch_report;
mod cancel;
mod catch_panic;
mod database;
mod error;
mod failed_check;
mod formats;
mod geo;
mod handoff;
mod import;
mod inspect;
mod interpreter;
mod load;
mod mapping;
mod names;
mod output;
mod paths;
mod percentile;
mod plain_number;
mod procedures;
mod reconcile;
mod remarks;
mod repair;
mod report;
mod script;
mod sql_functions;
mod terminal_text;
#[cfg(test)]
mod testing;
mod tsql;
mod unit;
mod validate;
mod values;
mod warehouse;
mod wording;

pub use batch_report::{BatchReport, JobReport, JobStep, RowCounts, SourceFile, Status, SummaryLine};
pub use cancel::Cancel;
pub use database::Progress;
pub use error::{Error, ErrorKind};
pub use formats::{Escape, InputFormat, ReadOptions};
pub use geo::{geodesic_miles, haversine_miles, sas_miles};
pub use import::{ImportOptions, WriteMode};
pub use inspect::{BatchStory, CheckReport, FeedStatus, ListedBatch, StatusOptions};
pub use mapping::{Guards, LoadOptions, MaxRejected, MinRows, OnError, OnMissingColumn, OnNewColumn};
pub use output::{Collected, Output, OutputFormat, Written};
pub use percentile::{PercentileMethod, percentile};
pub use procedures::person::PersonQuery;
pub use procedures::rings::{Bounds, Distance, RingsOptions, Shape, ShareStep};
pub use procedures::snapshot::SnapshotOptions;
pub use reconcile::{ComparedColumn, ComparedSide, Difference, ReconcileOptions, Reconciliation};
pub use repair::{PruneOptions, ReplayOptions};
pub use report::ReportOptions;
pub use script::{AssessOptions, Assessment, Dialect, Obstacle, RunOptions, RunReport};
pub use validate::Validate;
pub use values::{DateOrder, DecimalMark, Value};
pub use warehouse::books::held_selection::HeldFilter;
pub use warehouse::books::later_actions::{LaterAction, LaterBatch};
pub use warehouse::books::rules::{Rule, RuleAction};
pub use warehouse::{BatchOptions, InitOptions, Initialized, JobOptions, Warehouse};
