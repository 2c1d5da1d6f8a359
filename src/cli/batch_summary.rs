//! A batch's report, laid out for a person.

use chrono::NaiveDateTime;
use console::{Alignment, measure_text_width, pad_str, style};
use serde_json::Value as Json;
use stockroom::{BatchReport, JobReport, JobStep, Status};

use super::terminal::{number, paragraph, rows};
use crate::terminal_text::printable;

const LOADS: [&str; 4] = ["import", "load-sales", "ingest-xml", "replay"];

/// What a command prints when its batch is done.
pub(super) fn closing(report: &BatchReport) -> String {
    let mut text = headline(report);
    // A load's message only repeats its counts.
    if report.rows.read == 0 || !LOADS.contains(&report.procedure_name.as_str()) {
        text += &paragraph(&format!("  {}", report.message), "  ");
    }
    text += &counts(report);
    text + &advice(report)
}

/// What a list calls the batch: its procedure, with the table of an `import` or the batch of an `undo`.
pub(super) fn name(report: &BatchReport) -> String {
    let object = match report.procedure_name.as_str() {
        "import" => report.table_name.clone(),
        "undo" => serde_json::from_str::<Json>(&report.options).ok().and_then(|it| Some(it["batch"].as_str()?.into())),
        _ => None,
    };
    object.map_or(report.procedure_name.clone(), |object| format!("{} {object}", report.procedure_name))
}

/// Several batches, each with how it went.
pub(super) fn entries<'a>(batches: impl Iterator<Item = (&'a BatchReport, &'a str)>) -> String {
    let entries: Vec<_> = batches.map(|(batch, outcome)| (batch.audit_id, name(batch), outcome)).collect();
    let width = entries.iter().map(|(_, name, _)| name.chars().count() + 1).max().unwrap_or(0).clamp(23, 36);
    let entry = |(id, name, outcome): &(Option<i64>, String, &str)| {
        let id = id.map(|id| id.to_string()).unwrap_or_default();
        paragraph(&format!("{id:>4} {name:width$} {outcome}"), &" ".repeat(width + 6))
    };
    entries.iter().map(entry).collect()
}

/// A job's steps. Those of a failed job all have its message, which is left out.
pub(super) fn steps(job: &BatchReport, steps: &[JobStep]) -> String {
    entries(steps.iter().map(|JobStep { batch, .. }| {
        (batch, if batch.message == job.message { batch.status.as_str() } else { batch.message.as_str() })
    }))
}

/// What `job` prints when it is done.
pub(super) fn job_closing(JobReport { batch: job, steps: done, .. }: &JobReport) -> String {
    let holding = job.audit_id.filter(|_| done.iter().any(|step| holds_rows(&step.batch)));
    let advice =
        holding.map(|id| format!("Its steps held rows: `stockroom rejects {id}` lists those that still are.\n"));
    headline(job) + &steps(job, done) + &advice.unwrap_or_default()
}

/// A warning if the job has held new rows. Those that a `replay` holds again are an earlier night's.
pub(super) fn newly_held(job: &JobReport) -> Option<String> {
    let loads = job.steps.iter().map(|step| &step.batch).filter(|it| it.procedure_name != "replay" && holds_rows(it));
    let held: u64 = loads.map(|load| load.rows.rejected + load.rows.unmatched).sum();
    let id = job.batch.audit_id.filter(|_| held > 0)?;
    Some(format!("the job held {}: see `stockroom rejects {id}`", rows(held)))
}

fn holds_rows(report: &BatchReport) -> bool {
    report.summary.iter().any(|line| line.section == "Held")
}

pub(super) fn headline(report: &BatchReport) -> String {
    let batch = report.audit_id.map_or("Nothing kept".to_owned(), |id| format!("Batch {id}"));
    let table = report.table_name.as_ref().map(|table| format!(" ({})", printable(table))).unwrap_or_default();
    let status = match report.status {
        Status::Completed => style("COMPLETED").green(),
        Status::DryRun => style("DRY_RUN").cyan(),
        Status::Started => style("STARTED").yellow(),
        other => style(other.as_str()).red(),
    };
    let time = seconds(report).map(|seconds| format!(" in {seconds:.2} s")).unwrap_or_default();
    format!("{} {}{table}: {status}{time}\n", style(format!("{batch},")).bold(), printable(&report.procedure_name))
}

fn seconds(report: &BatchReport) -> Option<f64> {
    let parse = |time: &str| NaiveDateTime::parse_from_str(time, "%Y-%m-%d %H:%M:%S%.f").ok();
    Some((parse(report.end_time.as_ref()?)? - parse(&report.start_time)?).as_seconds_f64())
}

/// The counts that are not zero, then each section of the summary, with the numbers in one column.
pub(super) fn counts(report: &BatchReport) -> String {
    let rows = report.rows;
    let main = [
        ("Read", rows.read),
        ("Inserted", rows.inserted),
        ("Updated", rows.updated),
        ("Rejected", rows.rejected),
        ("Unmatched", rows.unmatched),
        ("Skipped", rows.skipped),
        ("Deleted", rows.deleted),
    ];
    // A script's summary has the same counts by table.
    let is_itemised = |label: &str| report.summary.iter().any(|line| line.section == label);
    let main = main
        .into_iter()
        .filter(|(label, count)| *count > 0 && !is_itemised(label))
        .map(|(label, count)| ("", label, count));
    let summary = report.summary.iter().map(|line| (line.section.as_str(), line.label.as_str(), line.count));
    let mut lines: Vec<_> =
        main.chain(summary).map(|(section, label, count)| (section, printable(label), number(count))).collect();
    let sections: Vec<&str> = lines.iter().map(|(section, ..)| *section).collect();
    lines.sort_by_key(|(section, ..)| sections.iter().position(|first| first == section));

    let label_width = lines.iter().map(|(_, label, _)| measure_text_width(label)).max().unwrap_or(0).min(62);
    let count_width = lines.iter().map(|(.., count)| count.len()).max().unwrap_or(0);
    let mut text = String::new();
    for section in lines.chunk_by(|a, b| a.0 == b.0) {
        if !section[0].0.is_empty() {
            text += &format!("{}\n", style(printable(section[0].0)).bold());
        }
        for (_, label, count) in section {
            text += &format!("  {}  {count:>count_width$}\n", pad_str(label, label_width, Alignment::Left, Some("…")));
        }
    }
    text
}

/// What to do about the rows that the batch held.
fn advice(report: &BatchReport) -> String {
    let held = report.rows.rejected + report.rows.unmatched;
    let Some(id) = report.audit_id.filter(|_| holds_rows(report)) else {
        return String::new();
    };
    let rejects = format!("stockroom rejects {id}");
    let mut steps = vec![(rejects.clone(), "lists them")];
    if report.rows.unmatched > 0 {
        steps.push(("stockroom replay".to_owned(), "loads those whose keys have arrived"));
    }
    steps.push((format!("{rejects} -o fix.csv"), "writes a file to correct and load"));
    steps.push((format!("{rejects} --discard"), "gives them up"));
    let width = steps.iter().map(|(command, _)| command.len()).max().unwrap_or(0);
    let steps: String = steps.iter().map(|(command, effect)| format!("  {command:width$}  {effect}\n")).collect();
    format!("{} {} held, not lost:\n{steps}", rows(held), if held == 1 { "is" } else { "are" })
}
