//! `stockroom job`

mod patterns;
mod step;
mod words;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use stockroom::{BatchReport, Error, JobOptions, JobReport, JobStep, Status, Warehouse};

use super::arguments::{DryRunArgs, UndoArgs, pair};
use super::{Context, Failure, Outcome, batch_summary};
pub(super) use patterns::files_matching;
use step::StepParser;
use words::Parameters;

const AFTER_HELP: &str = "\
Each line is a command as it is typed after `stockroom`: one that runs a batch,
or query, reconcile or rejects. If one fails, nothing is kept. Paths start at
the file's folder.

Example:
  stockroom job nightly.job --param month=2025-03";

/// Run a file of commands as one transaction
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Args {
    /// The job file, or - for standard input
    file: PathBuf,
    /// What ${NAME} stands for; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = pair)]
    parameters: Vec<(String, String)>,
    #[command(flatten)]
    undo: UndoArgs,
    #[command(flatten)]
    trial: DryRunArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = JobOptions::default();
        options.parameters = self.parameters;
        options.no_undo = self.undo.no_undo;
        options.dry_run = self.trial.dry_run;
        // The steps run in the job's folder, from where a relative path would lead to another warehouse.
        let warehouse = match folder_of(&self.file) {
            Some(_) => context.warehouse_at(std::path::absolute(context.warehouse.path())?),
            None => context.warehouse.clone(),
        };
        let ran = run_file(context, &warehouse, &self.file, &options);
        let shown = ran.show(context);
        ran.into_report().and(shown)
    }
}

/// A job that has ended, well or not.
pub(super) struct Ran {
    result: Result<JobReport, Error>,
    /// What the error is in the program's terms, if it came of a line.
    failure: Option<Failure>,
    notes: Vec<String>,
    has_printed_rows: bool,
}

/// It leaves the process in the file's folder, so that the audit names files as the job does, wherever it starts.
pub(super) fn run_file(context: &Context, warehouse: &Warehouse, file: &Path, options: &JobOptions) -> Ran {
    let (mut failure, mut printed) = (None, Default::default());
    let result = warehouse.job_of_file(file, options, |job, text| {
        let steps = context.for_steps(job);
        failure = run_steps(&steps, file, text, &options.parameters).err();
        printed = steps.end_steps();
        failure.as_ref().map_or(Ok(()), |failure| Err(failure.to_string().into()))
    });
    let (notes, has_printed_rows) = printed;
    Ran { result, failure, notes, has_printed_rows }
}

fn run_steps(context: &Context, file: &Path, text: &str, parameters: &[(String, String)]) -> Result<(), Failure> {
    let name = if file == Path::new("-") { "standard input".into() } else { file.to_string_lossy() };
    if let Some(folder) = folder_of(file) {
        std::env::set_current_dir(folder)
            .map_err(|error| Failure::failed(format!("cannot enter the folder {}: {error}", folder.display())))?;
    }
    let mut parameters = Parameters::new(parameters)?;
    let (mut parser, mut steps) = (StepParser::new(step::is_stdin(file)), Vec::new());
    for (line, words) in words::lines(text, &mut parameters) {
        let command = words.and_then(|words| parser.parse(words));
        steps.push((line, command.map_err(|failure| failure.at_line(&name, line))?));
    }
    parameters.check_all_used(&name)?;
    if steps.is_empty() {
        context.warn("the job has no steps");
    }
    for (line, command) in steps {
        match command.run(context) {
            Err(failure) if !failure.is_closed_pipe() => return Err(failure.at_line(&name, line)),
            _ => {}
        }
    }
    Ok(())
}

/// A procedure may `PRINT` scores of lines, which would bury the night's summary. The audit has them all.
fn notes_in_short(step: &BatchReport) -> Vec<String> {
    const SHOWN: usize = 4;
    let mut notes = step.notes.clone();
    if let Some(id) = step.audit_id.filter(|_| notes.len() > SHOWN + 1) {
        let left_out = notes.drain(SHOWN..).len();
        notes.push(format!("`stockroom audit {id}` has {left_out} more notes"));
    }
    notes
}

/// `None` for the current one, which is also that of standard input and of a shell's `<(…)`.
fn folder_of(file: &Path) -> Option<&Path> {
    file.parent().filter(|folder| !["", ".", "/dev", "/dev/fd", "/proc/self/fd"].map(Path::new).contains(folder))
}

impl Ran {
    pub(super) fn into_report(self) -> Result<JobReport, Failure> {
        self.result.map_err(|error| self.failure.unwrap_or_else(|| error.into()))
    }

    fn show(&self, context: &Context) -> Outcome {
        let Some(job) = self.result.as_ref().map_or_else(Error::job_report, Some) else {
            return Ok(ExitCode::SUCCESS);
        };
        context.batch_ended(&job.batch);
        let is_done = self.result.is_ok() || job.batch.status == Status::Completed;
        for JobStep { batch, .. } in &job.steps {
            let name = batch_summary::name(batch);
            // A note such as "created orders" is not true of a step that was rolled back.
            if is_done {
                notes_in_short(batch).iter().for_each(|note| context.note(&format!("{name}: {note}")));
            }
            batch.warnings.iter().for_each(|warning| context.warn(&format!("{name}: {warning}")));
        }
        if self.result.is_ok() && job.batch.status == Status::Completed {
            self.notes.iter().for_each(|note| context.note(note));
        }
        // Under cron, nobody else would say that rows are missing from the night.
        if let Some(held) = batch_summary::newly_held(job).filter(|_| is_done && context.quiet) {
            context.warn(&held);
        }
        if self.has_printed_rows && !context.is_for_people() {
            // Standard output holds the rows alone, so that it can be piped.
            if let (Some(id), true) = (job.batch.audit_id, is_done) {
                context.note(&format!("job {id} completed: it {}", job.batch.message));
            }
            return Ok(ExitCode::SUCCESS);
        }
        context.result(job, || if is_done { batch_summary::job_closing(job) } else { String::new() })
    }
}
