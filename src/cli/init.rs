//! `stockroom init`

use stockroom::InitOptions;

use super::arguments::days;
use super::failure::mark_work_kept;
use super::terminal::paragraph;
use super::{Context, Outcome};

/// Create the warehouse, or bring it up to date
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stockroom init --db shop.db")]
pub(super) struct Args {
    /// Use WAL mode, so that the warehouse can be read during loads
    #[arg(long)]
    wal: bool,
    /// For how long old rows are kept for `undo`. They then go by themselves [default: as last set, or 14]
    #[arg(long, value_name = "DAYS", value_parser = days)]
    keep_undo: Option<u32>,
    /// Leave out the tables of the built-in procedures, to free their names
    #[arg(long, conflicts_with = "built_in")]
    bare: bool,
    /// Add those tables to a bare warehouse
    #[arg(long)]
    built_in: bool,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = InitOptions::default();
        (options.wal, options.keep_undo) = (self.wal, self.keep_undo);
        (options.bare, options.built_in) = (self.bare, self.built_in);
        let done = context.warehouse.init(&options)?;
        mark_work_kept();
        done.warnings.iter().for_each(|warning| context.warn(warning));
        context.result(&done, || {
            let path = context.warehouse.path().display();
            let mode = [(done.bare, ", without the built-in procedures' tables"), (done.wal, ", in WAL mode")]
                .map(|(is, words)| if is { words } else { "" })
                .concat();
            let made = if self.built_in { "Added" } else { "Recreated" };
            let text = match (done.created, done.migrated, done.recreated.as_slice()) {
                (true, ..) => format!("Created {path}{mode}."),
                (_, true, []) => format!("Migrated {path} to format {}{mode}.", done.format_version),
                (_, _, []) => format!("{path} is up to date{mode}."),
                (_, _, names) => format!("{path} is up to date{mode}. {made}, empty: {}.", names.join(", ")),
            };
            paragraph(&text, "")
        })
    }
}
