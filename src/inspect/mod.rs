//! The commands that only look at a warehouse.

mod audit;
mod backup;
mod check;
pub(crate) mod feeds;
mod query;
mod script_tables;
mod status;
mod tables;

pub use audit::{BatchStory, ListedBatch};
pub use check::CheckReport;
pub use status::{FeedStatus, StatusOptions};

use crate::error::Result;
use crate::output::{Collected, Output, OutputColumn, Written};
use crate::values::Value;
use crate::warehouse::Warehouse;

impl Warehouse {
    /// Writes rows that are in memory, as a command writes its own. The warehouse is not opened,
    /// and never overwritten.
    pub fn write_output(&self, rows: &Collected, output: Output<'_>) -> Result<Written> {
        self.write_output_iter(&rows.columns, rows.rows.iter().map(Ok), output)
    }

    /// As [`write_output`](Self::write_output), for rows that come one at a time. The first error among them ends it.
    pub fn write_output_iter(
        &self,
        columns: &[String],
        rows: impl IntoIterator<Item = Result<impl AsRef<[Value]>>>,
        output: Output<'_>,
    ) -> Result<Written> {
        self.check_output(&output)?;
        self.step(|| {
            let mut writer = output.start(&columns.iter().map(OutputColumn::named).collect::<Vec<_>>())?;
            for row in rows {
                let row = row?;
                let cells = row.as_ref().iter().chain(std::iter::repeat(&Value::Null)).take(columns.len());
                writer.row(&cells.map(Value::as_cell).collect::<Vec<_>>())?;
            }
            self.keep(writer.finish()?)
        })
    }
}
