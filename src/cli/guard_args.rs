//! The flags that guard a feed.

use stockroom::{Guards, MinRows, OnMissingColumn, OnNewColumn};

use super::arguments::choice;

const ON_MISSING: &[(&str, OnMissingColumn)] = &[("warn", OnMissingColumn::Warn), ("fail", OnMissingColumn::Fail)];
const ON_NEW: &[(&str, OnNewColumn)] =
    &[("warn", OnNewColumn::Warn), ("fail", OnNewColumn::Fail), ("add", OnNewColumn::Add)];

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Guards")]
pub(super) struct GuardArgs {
    /// Fail if fewer rows are read than this count, or this share of the median of the last five loads
    #[arg(long, value_name = "N|N%")]
    min_rows: Option<MinRows>,
    /// Fail if every file has content that was loaded into the table before
    #[arg(long)]
    require_new: bool,
    /// If a file lacks a column of the table [default: warn]
    #[arg(long, value_name = "ACTION", value_parser = choice(ON_MISSING))]
    on_missing_column: Option<OnMissingColumn>,
    /// If a file has a column that the table lacks [default: warn, or fail with --create]
    #[arg(long, value_name = "ACTION", value_parser = choice(ON_NEW))]
    on_new_column: Option<OnNewColumn>,
    /// For the Spark package: the files are one share of a load
    #[arg(long, hide = true)]
    share: bool,
}

impl From<GuardArgs> for Guards {
    fn from(args: GuardArgs) -> Self {
        let mut guards = Self::default();
        guards.min_rows = args.min_rows;
        guards.require_new = args.require_new;
        guards.on_missing_column = args.on_missing_column;
        guards.on_new_column = args.on_new_column;
        guards.is_share = args.share;
        guards
    }
}
