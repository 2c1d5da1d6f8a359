//! `stockroom audit`

use std::process::ExitCode;

use console::style;
use serde_json::Value as Json;
use stockroom::{BatchStory, LaterAction, LaterBatch, ListedBatch, OutputFormat, SourceFile, Value};

use super::arguments::OutputArgs;
use super::terminal::{number, paragraph, rows};
use super::{Context, Outcome, batch_summary};

/// List recent batches, or tell one batch's whole story
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stockroom audit\n  stockroom audit 7 --format json")]
pub(super) struct Args {
    /// An Audit_ID or a Batch_ID
    id: Option<String>,
    /// How many batches to list, newest first
    #[arg(long, default_value_t = 20, value_name = "N", conflicts_with = "id")]
    limit: u32,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let is_printed = self.output.output.is_none();
        if let Some(id) = &self.id {
            let story = context.warehouse.batch_story(id)?;
            return match context.format {
                OutputFormat::Table if is_printed => Ok(context.print(&tell(&story)).map(|()| ExitCode::SUCCESS)?),
                _ if is_printed => context.result(&story, String::new),
                _ => context.list(&self.output, |output| context.write_objects([Ok(story)], output)),
            };
        }
        let mut batches = context.warehouse.audit_iter(self.limit);
        let first = batches.next().transpose()?;
        let is_empty = first.is_none();
        let listed = first.map(Ok).into_iter().chain(batches);
        if context.prints_table(&self.output) {
            let mut overview = Overview::default();
            let rows = listed.map(|listed| listed.map(|listed| overview.row(&listed)));
            let columns = Overview::COLUMNS.map(String::from);
            return context.list(&self.output, |output| context.warehouse.write_output_iter(&columns, rows, output));
        }
        let batches = listed.map(|listed| listed.map(|listed| listed.batch));
        if is_empty {
            // With no rows to take the names from, the header comes from the table.
            let header = "SELECT * FROM audit_log LIMIT 0";
            context.list(&self.output, |output| context.warehouse.query(header, &[], output))
        } else if is_printed {
            context.results(batches)
        } else {
            context.list(&self.output, |output| context.write_objects(batches, output))
        }
    }
}

/// The list for people. It is newest first, so a job comes after its steps, and shows their sums.
#[derive(Default)]
struct Overview {
    /// The job of the rows just above, with what they wrote and refused.
    steps: Option<(i64, [u64; 2])>,
}

impl Overview {
    const COLUMNS: [&str; 7] = ["ID", "Job", "Start (UTC)", "Batch", "Status", "Written", "Refused"];

    fn row(&mut self, ListedBatch { batch, job_id, undone_by, .. }: &ListedBatch) -> [Value; Self::COLUMNS.len()] {
        let rows = batch.rows;
        let own = [rows.inserted.saturating_add(rows.updated), rows.rejected.saturating_add(rows.unmatched)];
        let above = self.steps.take().filter(|(job, _)| Some(*job) == job_id.or(batch.audit_id));
        let sums = above.map_or(own, |(_, above)| [0, 1].map(|at| above[at].saturating_add(own[at])));
        self.steps = job_id.map(|job| (job, sums));
        let [written, refused] =
            if job_id.is_some() { own } else { sums }.map(|rows| Value::Integer(rows.cast_signed()));
        [
            batch.audit_id.map_or(Value::Null, Value::Integer),
            job_id.or(above.map(|(job, _)| job)).map_or(Value::Null, Value::Integer),
            Value::Text(batch.start_time.chars().take("YYYY-MM-DD HH:MM".len()).collect()),
            Value::Text(batch_summary::name(batch)),
            Value::Text(if undone_by.is_some() { "UNDONE" } else { batch.status.as_str() }.to_owned()),
            written,
            refused,
        ]
    }
}

fn tell(story: &BatchStory) -> String {
    let batch = &story.batch;
    let mut text = batch_summary::headline(batch);
    if let Some(undo) = story.later_batches.iter().find(|later| later.action == LaterAction::Undone) {
        text += &format!("  {}\n", style(format!("undone by batch {}", undo.audit_id)).yellow());
    }
    if !batch.message.is_empty() {
        text += &paragraph(&format!("  {}", batch.message), "  ");
    }
    text += &batch_summary::counts(batch);
    if !story.steps.is_empty() {
        text += &format!("{}\n{}", style("Steps").bold(), batch_summary::steps(batch, &story.steps));
    }
    let mut since: Vec<String> = story.later_batches.iter().map(later_batch).collect();
    if story.rows_still_held > 0 {
        since.push(format!("still held: {}", rows(story.rows_still_held)));
    }
    let mut run = vec![
        format!("started {} UTC, by stockroom {}", batch.start_time, batch.program_version),
        format!("Batch_ID {}", batch.batch_id),
    ];
    run.extend(story.job_id.map(|id| format!("as a step of job {id}")));
    let sections = [
        ("Files", batch.source_files.iter().flat_map(file).collect()),
        ("Options", options(&batch.options)),
        ("Warnings", batch.warnings.clone()),
        ("Notes", batch.notes.clone()),
        ("Since then", since),
        ("Run", run),
    ];
    for (title, lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("{}\n", style(title).bold());
        text.extend(lines.iter().map(|line| paragraph(&format!("  {line}"), "    ")));
    }
    text
}

fn file(file: &SourceFile) -> impl Iterator<Item = String> {
    let skipped = file.already_loaded_by.map(|id| format!(", already loaded by batch {id}")).unwrap_or_default();
    let name = format!("{}, {} bytes{skipped}", file.name, number(file.size));
    std::iter::once(name).chain(file.hash.as_ref().map(|hash| format!("  BLAKE3 {hash}")))
}

fn options(json: &str) -> Vec<String> {
    fn plain(value: &Json, separator: &str) -> String {
        match value {
            Json::String(text) => text.clone(),
            Json::Array(items) => items.iter().map(|item| plain(item, "=")).collect::<Vec<_>>().join(separator),
            other => other.to_string(),
        }
    }
    let options: serde_json::Map<String, Json> = serde_json::from_str(json).unwrap_or_default();
    options.iter().map(|(name, value)| format!("{}: {}", name.replace('_', "-"), plain(value, ", "))).collect()
}

fn later_batch(later: &LaterBatch) -> String {
    let rows = later.rows.map_or("rows".to_owned(), rows);
    let deed = match later.action {
        LaterAction::Released => format!("released {rows} that it held"),
        LaterAction::Corrected => format!("corrected {rows} that it held"),
        LaterAction::Discarded => format!("discarded {rows} that it held"),
        LaterAction::Taken => format!("took {rows} from staging"),
        LaterAction::Updated => format!("updated {rows} that it wrote"),
        LaterAction::Deleted => format!("deleted {rows} that it wrote"),
        LaterAction::Undone => "undid it".to_owned(),
        LaterAction::Pruned => "dropped what was kept for its undo".to_owned(),
        LaterAction::PrunedFailures => format!("dropped {rows} that it logged in dq_failures"),
        _ => format!("changed {rows}"),
    };
    let undone = later.undone_by.map(|id| format!(", until batch {id} undid that")).unwrap_or_default();
    format!("batch {} ({}) {deed}{undone}", later.audit_id, later.procedure_name)
}
