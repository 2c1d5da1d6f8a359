//! A data warehouse in one SQLite file.
#![allow(dead_code, unused_imports)] // Until the commands use every part.

mod batch_report;
mod cancel;
mod error;
mod formats;
mod geo;
mod names;
mod output;
mod percentile;
mod remarks;
mod sql_functions;
mod values;
mod wording;

pub use batch_report::{BatchReport, RowCounts, SourceFile, Status, SummaryLine};
pub use cancel::Cancel;
pub use error::{Error, ErrorKind};
pub use formats::{InputFormat, ReadOptions};
pub use geo::{geodesic_miles, haversine_miles};
pub use output::{Collected, Output, OutputFormat, Written};
pub use percentile::{PercentileMethod, percentile};
pub use values::{DateOrder, DecimalMark, Value};
