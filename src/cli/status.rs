//! `stockroom status`

use std::process::ExitCode;
use std::time::Duration;

use stockroom::{FeedStatus, Status, StatusOptions, Value};

use super::arguments::OutputArgs;
use super::terminal::{paragraph, stdout_width};
use super::{Context, DIFFERENCES, Outcome};

const EXAMPLES: &str = "\
With --quiet, the table format lists only the problems.

Examples:
  stockroom status
  stockroom status --max-age fact_sales=26h --ignore old_feed --format json";

const COLUMNS: [&str; 6] = ["name", "last_batch", "last_status", "last_new_data", "held", "problem"];

/// List how each table, script and job stands; exit 3 if one has failed or is late
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// How long a table, script or job may go without new data, such as 90s, 30m, 26h or 8d; may be repeated
    #[arg(long, value_name = "NAME=DURATION", value_parser = max_age)]
    max_age: Vec<(String, Duration)>,
    /// Leave out this table, script or job; may be repeated
    #[arg(long, value_name = "NAME")]
    ignore: Vec<String>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = StatusOptions::default();
        (options.max_age, options.ignore) = (self.max_age, self.ignore);
        let mut feeds = context.warehouse.status(&options)?;
        let is_printed_for_people = context.prints_table(&self.output);
        if is_printed_for_people && context.quiet {
            feeds.retain(|feed| feed.problem.is_some());
            if feeds.is_empty() {
                return Ok(ExitCode::SUCCESS);
            }
        }
        // In a column, long problems would make a terminal show each row as a block, and scroll them away.
        let is_on_terminal = is_printed_for_people && stdout_width().is_some();
        let columns = COLUMNS.map(String::from);
        let columns = &columns[..columns.len() - usize::from(is_on_terminal)];
        context.list_before_verdict(&self.output, |output| {
            context.warehouse.write_output_iter(columns, feeds.iter().map(|feed| Ok(row(feed))), output)
        })?;
        let problem = |feed: &FeedStatus| Some(format!("problem: {}: {}", feed.name, feed.problem.as_ref()?));
        let problems: Vec<String> = feeds.iter().filter_map(problem).collect();
        if is_on_terminal {
            context.print(&problems.iter().map(|problem| paragraph(problem, "  ")).collect::<String>())?;
        }
        Ok(if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::from(DIFFERENCES) })
    }
}

fn row(feed: &FeedStatus) -> [Value; COLUMNS.len()] {
    let text = |text: Option<&str>| text.map_or(Value::Null, |text| Value::Text(text.to_owned()));
    [
        Value::Text(feed.name.clone()),
        feed.last_batch.map_or(Value::Null, Value::Integer),
        text(feed.last_status.map(Status::as_str)),
        text(feed.last_new_data.as_deref()),
        Value::Integer(feed.held.cast_signed()),
        text(feed.problem.as_deref()),
    ]
}

fn max_age(text: &str) -> Result<(String, Duration), &'static str> {
    let seconds = |span: &str| {
        let units = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400)];
        units.into_iter().find_map(|(unit, seconds)| span.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(seconds))
    };
    let parts = text.rsplit_once('=').filter(|(name, _)| !name.is_empty());
    let limit = parts.and_then(|(name, span)| Some((name.to_owned(), Duration::from_secs(seconds(span)?))));
    limit.ok_or("write a name, = and a whole number with s, m, h or d, as in orders=26h")
}
