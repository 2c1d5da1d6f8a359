//! A data warehouse in one SQLite file.
#![allow(dead_code, unused_imports)] // Until the commands use every part.

mod batch_report;
mod cancel;
mod error;
mod formats;
mod geo;
mod inspect;
mod load;
mod names;
mod output;
mod percentile;
mod procedures;
mod reconcile;
mod remarks;
mod repair;
mod report;
mod sql_functions;
mod values;
mod warehouse;
mod wording;

pub use batch_report::{BatchReport, RowCounts, SourceFile, Status, SummaryLine};
pub use cancel::Cancel;
pub use error::{Error, ErrorKind};
pub use formats::{InputFormat, ReadOptions};
pub use geo::{geodesic_miles, haversine_miles};
pub use inspect::{BatchStory, CheckReport, Sequel};
pub use load::{ImportOptions, LoadOptions, MaxRejected, OnError, Rule, RuleAction, WriteMode};
pub use output::{Collected, Output, OutputFormat, Written};
pub use percentile::{PercentileMethod, percentile};
pub use procedures::person::PersonQuery;
pub use procedures::rings::{Bounds, Distance, RingsOptions};
pub use procedures::script::{Ran, RunOptions};
pub use reconcile::{ComparedColumn, ComparedSide, Difference, ReconcileOptions, Reconciliation, reconcile_files};
pub use repair::{HeldRows, ReplayOptions};
pub use values::{DateOrder, DecimalMark, Value};
pub use warehouse::{InitOptions, Initialized, Progress, Warehouse};
