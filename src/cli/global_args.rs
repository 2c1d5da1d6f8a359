//! The flags that go before or after any command.

use std::path::PathBuf;
use std::time::Duration;

use stockroom::OutputFormat;

use super::arguments::choice;

const FORMATS: &[(&str, OutputFormat)] = &[
    ("table", OutputFormat::Table),
    ("csv", OutputFormat::Csv),
    ("tsv", OutputFormat::Tsv),
    ("json", OutputFormat::Json),
    ("jsonl", OutputFormat::Jsonl),
    ("markdown", OutputFormat::Markdown),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Global options", next_display_order = 900)]
pub(super) struct GlobalArgs {
    /// The warehouse
    #[arg(
        long,
        global = true,
        env = "STOCKROOM_DB",
        hide_env_values = true,
        default_value = "warehouse.db",
        value_name = "FILE"
    )]
    pub(super) db: PathBuf,
    /// How results are printed
    #[arg(long, global = true, default_value = "table", value_parser = choice(FORMATS))]
    pub(super) format: OutputFormat,
    /// How long to wait for a busy warehouse
    #[arg(long, global = true, default_value = "60", value_name = "SECONDS", value_parser = seconds)]
    pub(super) wait: Duration,
    /// Print no progress, notes or summaries; only results, warnings and errors
    #[arg(long, short, global = true)]
    pub(super) quiet: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, such as 0 or 300")
}
