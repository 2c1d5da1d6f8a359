//! `stockroom prune`

use stockroom::PruneOptions;

use super::arguments::{DryRunArgs, days};
use super::{Context, Outcome};

const EXAMPLES: &str = "\
Old rows expire by themselves, as `init --keep-undo` sets, and their space is
used again. Prune to make the file smaller, or to erase values for good.

Examples:
  stockroom prune --older-than 30
  stockroom prune --older-than 0 --scrub 'Ada Quill' --scrub ada@example.com";

/// Drop what is kept to undo old batches, and give the space back
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Prune the batches that are older than this. 0 prunes all
    #[arg(long, value_name = "DAYS", value_parser = days)]
    older_than: u32,
    /// Replace this text wherever the audit quotes it, and say where else it is. May be repeated
    #[arg(long, value_name = "TEXT")]
    scrub: Vec<String>,
    #[command(flatten)]
    trial: DryRunArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = PruneOptions::default();
        (options.scrub, options.dry_run) = (self.scrub, self.trial.dry_run);
        context.batch(context.warehouse.prune(self.older_than, &options))
    }
}
