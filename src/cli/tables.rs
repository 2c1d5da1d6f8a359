//! `stockroom tables`

use super::arguments::OutputArgs;
use super::{Context, Outcome};

/// List the tables with their row counts, or one table's columns
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stockroom tables fact_sales")]
pub(super) struct Args {
    /// The table whose columns to list
    name: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        context.list(&self.output, |output| match &self.name {
            Some(table) => context.warehouse.columns(table, output),
            None => context.warehouse.tables(output),
        })
    }
}
