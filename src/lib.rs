//! A data warehouse in one SQLite file.
#![allow(dead_code, unused_imports)] // Until the commands use every part.

mod batch_report;
mod cancel;
mod error;
mod formats;
mod names;
mod remarks;
mod values;
mod wording;

pub use batch_report::{BatchReport, RowCounts, SourceFile, Status, SummaryLine};
pub use cancel::Cancel;
pub use error::{Error, ErrorKind};
pub use formats::{InputFormat, ReadOptions};
pub use values::{DateOrder, DecimalMark, Value};
