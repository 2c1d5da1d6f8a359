//! What every command is given: the warehouse, and ways to show a result in the chosen format.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use serde::ser::{Serialize, SerializeSeq, Serializer};
use serde_json::{Map, Value as Json};
use stockroom::{BatchReport, Cancel, Error, Output, OutputFormat, Status, Value, Warehouse, Written};

use super::arguments::OutputArgs;
use super::failure::mark_work_kept;
use super::global_args::GlobalArgs;
use super::progress::Bar;
use super::signals::cancel_on_signals;
use super::terminal::{self, Tone};
use super::withheld::Withheld;
use super::{Failure, Outcome, batch_summary, streams};

pub(super) struct Context {
    pub(super) warehouse: Warehouse,
    pub(super) format: OutputFormat,
    pub(super) quiet: bool,
    wait: Duration,
    cancel: Cancel,
    bar: Bar,
    /// Set for the steps of a job, whose work is not kept until all have run.
    steps: Option<StepOutput>,
}

#[derive(Default)]
struct StepOutput {
    /// They wait for the commit, which alone makes "wrote 3 rows to out.csv" true.
    notes: RefCell<Vec<String>>,
    has_stdout: Cell<bool>,
}

impl Context {
    pub(super) fn new(args: GlobalArgs) -> io::Result<Self> {
        let (bar, cancel) = (Bar::new(!args.quiet), cancel_on_signals()?);
        let warehouse = watched(args.db, args.wait, &cancel, &bar);
        Ok(Self { warehouse, format: args.format, quiet: args.quiet, wait: args.wait, cancel, bar, steps: None })
    }

    /// Another warehouse than that of `--db`.
    pub(super) fn warehouse_at(&self, path: impl Into<PathBuf>) -> Warehouse {
        watched(path.into(), self.wait, &self.cancel, &self.bar)
    }

    /// The same for the steps of `job`. The job shows their batches when it has ended.
    pub(super) fn for_steps(&self, job: &Warehouse) -> Self {
        let (cancel, bar, steps) = (self.cancel.clone(), self.bar.clone(), Some(StepOutput::default()));
        Self { warehouse: job.clone(), cancel, bar, steps, ..*self }
    }

    /// The same, but a job that runs in it prints none of its steps' rows.
    pub(super) fn without_step_rows(&self) -> Self {
        let (warehouse, cancel, bar) = (self.warehouse.clone(), self.cancel.clone(), self.bar.clone());
        Self { warehouse, cancel, bar, format: OutputFormat::Json, steps: None, ..*self }
    }

    pub(super) fn is_step(&self) -> bool {
        self.steps.is_some()
    }

    /// The notes of a job's steps, and whether one was given standard output.
    pub(super) fn end_steps(mut self) -> (Vec<String>, bool) {
        self.steps.take().map(|steps| (steps.notes.into_inner(), steps.has_stdout.get())).unwrap_or_default()
    }

    /// To be called when the library has written the file of `--output`.
    pub(super) fn wrote_file(&self) {
        if !self.is_step() {
            mark_work_kept();
        }
    }

    /// Whether the result is for a person rather than a program.
    pub(super) fn is_for_people(&self) -> bool {
        self.format == OutputFormat::Table
    }

    /// Whether rows go to standard output, as a table for a person.
    pub(super) fn prints_table(&self, args: &OutputArgs) -> bool {
        self.is_for_people() && args.output.is_none()
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self.format, OutputFormat::Json | OutputFormat::Jsonl)
    }

    /// Standard output, in the chosen format.
    pub(super) fn stdout(&self) -> Output<'static> {
        match &self.steps {
            // The job's audit row is all the JSON that there is.
            Some(_) if self.is_json() => return Output::writer(io::sink(), self.format),
            Some(steps) => steps.has_stdout.set(true),
            None => {}
        }
        let output = Output::writer(Stdout(self.bar.clone()), self.format);
        match terminal::stdout_width() {
            Some(width) => output.width(width),
            None => output,
        }
    }

    /// The file of `--output`, or else standard output.
    pub(super) fn output(&self, args: &OutputArgs) -> Result<Output<'static>, Failure> {
        Ok(args.output.as_ref().map_or_else(|| Ok(self.stdout()), Output::file)?.verbatim(args.verbatim))
    }

    /// Calls `write` with that output. A quiet job's step prints no table without rows, which cron would mail.
    pub(super) fn with_output<T>(
        &self,
        args: &OutputArgs,
        write: impl FnOnce(Output<'_>) -> Result<T, Error>,
        rows: impl FnOnce(&T) -> u64,
    ) -> Result<Result<T, Error>, Failure> {
        if !(self.is_step() && self.quiet && self.prints_table(args)) {
            return Ok(write(self.output(args)?));
        }
        let mut out = Withheld::new(Stdout(self.bar.clone()));
        let written = write(Output::writer(&mut out, self.format));
        if written.as_ref().map_or(true, |written| rows(written) > 0) {
            unless_closed(out.let_go())?;
        }
        Ok(written)
    }

    /// Runs a command that lists rows.
    pub(super) fn list(&self, args: &OutputArgs, write: impl FnOnce(Output<'_>) -> Result<Written, Error>) -> Outcome {
        let written = self.with_output(args, write, |written| written.rows)??;
        if let Some(path) = &args.output {
            self.wrote_file();
            self.note(&format!("wrote {} to {}", terminal::rows(written.rows), path.display()));
        }
        written.notes.iter().for_each(|note| self.note(note));
        Ok(ExitCode::SUCCESS)
    }

    /// As `list`, for a command whose exit status is a verdict. A reader that has seen enough must not turn that into 0.
    pub(super) fn list_before_verdict(
        &self,
        args: &OutputArgs,
        write: impl FnOnce(Output<'_>) -> Result<Written, Error>,
    ) -> Outcome {
        self.list(args, |output| match write(output) {
            Err(error) if error.kind() == stockroom::ErrorKind::OutputClosed => Ok(Written::default()),
            written => written,
        })
    }

    /// Shows how a batch went: a table of counts for people, or its audit row, failed or not, for programs.
    pub(super) fn batch(&self, result: Result<BatchReport, Error>) -> Outcome {
        let Some(report) = result.as_ref().map_or_else(Error::report, Some).filter(|_| !self.is_step()) else {
            return result.map(|_| ExitCode::SUCCESS).map_err(Failure::from);
        };
        self.batch_ended(report);
        let is_done = result.is_ok() || report.status == Status::Completed;
        let shown = self.result(report, || if is_done { batch_summary::closing(report) } else { String::new() });
        result?;
        shown
    }

    /// Takes note of whether the batch is kept, and shows its notes and warnings.
    pub(super) fn batch_ended(&self, report: &BatchReport) {
        if report.status == Status::Completed {
            mark_work_kept();
        }
        report.notes.iter().for_each(|note| self.note(note));
        report.warnings.iter().for_each(|warning| self.warn(warning));
    }

    /// Shows one object: as `for_people` words it unless `--quiet` is given, or else as data.
    pub(super) fn result(&self, object: &impl Serialize, for_people: impl FnOnce() -> String) -> Outcome {
        match self.format {
            OutputFormat::Table if self.quiet => {}
            OutputFormat::Table => self.print(&for_people())?,
            OutputFormat::Json => self.print_with(|out| {
                serde_json::to_writer_pretty(&mut *out, object)?;
                writeln!(out)
            })?,
            OutputFormat::Jsonl => self.print_with(|out| write_json_line(out, object))?,
            _ => match self.write_objects([Ok(object)], self.stdout()) {
                Err(error) if error.kind() != stockroom::ErrorKind::OutputClosed => return Err(error.into()),
                _ => {}
            },
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Shows objects as data, one at a time, on standard output.
    pub(super) fn results<T: Serialize>(&self, mut objects: impl Iterator<Item = Result<T, Error>>) -> Outcome {
        match self.format {
            OutputFormat::Json => self.print_with(|out| {
                let mut json = serde_json::Serializer::pretty(&mut *out);
                let mut array = json.serialize_seq(None)?;
                for object in objects {
                    array.serialize_element(&object.map_err(io::Error::other)?)?;
                }
                array.end()?;
                writeln!(out)
            })?,
            OutputFormat::Jsonl => self.print_with(|out| {
                objects.try_for_each(|object| write_json_line(out, &object.map_err(io::Error::other)?))
            })?,
            _ => drop(self.write_objects(objects, self.stdout())?),
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Writes objects as rows, with any list or object in them as JSON text.
    pub(super) fn write_objects<T: Serialize>(
        &self,
        objects: impl IntoIterator<Item = Result<T, Error>>,
        output: Output<'_>,
    ) -> Result<Written, Error> {
        let mut objects = objects.into_iter().map(|object| object.map(entries_of));
        let first = objects.next().transpose()?;
        let columns: Vec<String> = first.iter().flat_map(Map::keys).cloned().collect();
        let row = |entries: Map<String, Json>| entries.into_values().map(value_of).collect::<Vec<_>>();
        let rows = first.map(Ok).into_iter().chain(objects).map(|entries| entries.map(row));
        self.warehouse.write_output_iter(&columns, rows, output)
    }

    pub(super) fn print(&self, text: &str) -> io::Result<()> {
        self.print_with(|out| out.write_all(text.as_bytes()))
    }

    fn print_with(&self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(64 << 10, Stdout(self.bar.clone()));
        unless_closed(write(&mut out).and_then(|()| out.flush()))
    }

    pub(super) fn note(&self, note: &str) {
        if let Some(steps) = &self.steps {
            steps.notes.borrow_mut().push(note.to_owned());
        } else if !self.quiet {
            self.bar.close();
            terminal::tell(Tone::Note, note);
        }
    }

    pub(super) fn warn(&self, warning: &str) {
        self.bar.close();
        terminal::tell(Tone::Warning, warning);
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.bar.close();
    }
}

/// That the reader has gone is no error, and changes no exit status.
fn unless_closed(printed: io::Result<()>) -> io::Result<()> {
    printed.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

fn watched(path: PathBuf, wait: Duration, cancel: &Cancel, bar: &Bar) -> Warehouse {
    let bar = bar.clone();
    Warehouse::new(path).wait(wait).cancel_with(cancel.clone()).on_progress(move |progress| bar.update(progress))
}

fn write_json_line(out: &mut impl Write, object: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, object)?;
    writeln!(out)
}

fn entries_of(object: impl Serialize) -> Map<String, Json> {
    match serde_json::to_value(object) {
        Ok(Json::Object(entries)) => entries,
        _ => Map::new(),
    }
}

fn value_of(json: Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::String(text) => Value::Text(text),
        other => other.as_i64().map_or_else(|| Value::Text(other.to_string()), Value::Integer),
    }
}

/// Standard output, which takes the progress bar away before it writes.
struct Stdout(Bar);

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.close();
        streams::Stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        streams::Stdout.flush()
    }
}
