//! `stockroom run`, and what `exec` shares with it.

use std::path::PathBuf;
use std::process::ExitCode;

use serde::Serialize;
use serde_json::{Map, Value as Json};
use stockroom::{
    BatchReport, Dialect, Error, Output, OutputFormat, ReadOptions, RunOptions, RunReport, Validate, Value,
};

use super::arguments::{DryRunArgs, OutputArgs, UndoArgs};
use super::json_spool::JsonSpool;
use super::sql_args::{DialectArgs, ParameterArgs};
use super::{Context, Outcome, terminal};

const AFTER_HELP: &str = "\
A SELECT under a line `-- check: NAME` fails the batch if it returns any row.
Any other final SELECT is printed as the result.

Examples:
  stockroom run monthly_sales.sql --param since=2024-01-01
  stockroom run procedures.sql --dialect tsql";

/// Run an SQL script as one batch
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Args {
    /// The script, or - for standard input
    #[arg(value_name = "FILE.sql")]
    script: PathBuf,
    #[command(flatten)]
    language: DialectArgs,
    /// The script's text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(clap::Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    parameters: ParameterArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    undo: UndoArgs,
    #[command(flatten)]
    trial: DryRunArgs,
    /// The folder in which BULK INSERT finds its files
    #[arg(long, value_name = "DIR", help_heading = "T-SQL")]
    files: Option<PathBuf>,
    /// Only warn of a decimal with more digits than the warehouse can store
    #[arg(long, help_heading = "T-SQL")]
    allow_lost_digits: bool,
    /// Only warn of an error that is caught and not thrown again
    #[arg(long, help_heading = "T-SQL")]
    allow_caught_errors: bool,
}

/// A batch's audit row, with what its SQL gave back.
#[derive(Serialize)]
struct WithResult<'a> {
    #[serde(flatten)]
    report: &'a BatchReport,
    #[serde(skip_serializing_if = "Option::is_none")]
    return_value: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<Map<String, Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<JsonSpool>,
}

impl Args {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut reading = ReadOptions::default();
        reading.encoding = self.encoding.clone();
        reading.validate().and_then(|()| self.run.validate())
    }

    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = self.run.options(self.language.dialect);
        options.encoding = self.encoding;
        self.run.show(context, false, |output| context.warehouse.run(&self.script, &options, output))
    }
}

impl RunArgs {
    pub(super) fn validate(&self) -> Result<(), Error> {
        self.parameters.validate()
    }

    pub(super) fn options(&self, dialect: Dialect) -> RunOptions {
        let mut options = RunOptions::default();
        options.dialect = dialect;
        options.parameters = self.parameters.values(dialect);
        options.files.clone_from(&self.files);
        options.allow_lost_digits = self.allow_lost_digits;
        options.allow_caught_errors = self.allow_caught_errors;
        options.no_undo = self.undo.no_undo;
        options.dry_run = self.trial.dry_run;
        options
    }

    /// Calls `run` with the output for its result, and shows how the batch went.
    pub(super) fn show(
        &self,
        context: &Context,
        is_procedure: bool,
        run: impl FnOnce(Output<'_>) -> Result<RunReport, Error>,
    ) -> Outcome {
        // In JSON the rows go inside the audit row, which is known only once the batch has ended.
        let (mut spool, is_json) = (JsonSpool::new(), context.is_json() && !context.is_step());
        let ran = match self.output.output {
            None if is_json => run(Output::writer(&mut spool, OutputFormat::Jsonl)),
            _ => context.with_output(&self.output, run, |ran| ran.result.as_ref().map_or(0, |result| result.rows))?,
        };
        let RunReport { report, result, return_value, output, .. } = match ran {
            Ok(ran) => ran,
            Err(error) => return context.batch(Err(error)),
        };
        result.iter().flat_map(|written| &written.notes).for_each(|note| context.note(note));
        if let Some((written, path)) = result.as_ref().zip(self.output.output.as_ref()) {
            context.note(&format!("wrote {} to {}", terminal::rows(written.rows), path.display()));
        }
        let has_printed = result.is_some() && self.output.output.is_none();
        if is_json {
            context.batch_ended(&report);
            let whole = WithResult {
                report: &report,
                return_value: is_procedure.then_some(return_value),
                output: is_procedure.then(|| output.into_iter().map(|(name, value)| (name, json_of(value))).collect()),
                result: has_printed.then_some(spool),
            };
            return context.result(&whole, String::new);
        }
        for (name, value) in &output {
            context.note(&if *value == Value::Null {
                format!("@{name} is NULL")
            } else {
                format!("@{name} = {value}")
            });
        }
        if is_procedure && return_value != 0 {
            context.note(&format!("{} returned {return_value}", report.procedure_name));
        }
        if !has_printed || context.is_step() {
            return context.batch(Ok(report));
        }
        context.batch_ended(&report);
        // Standard output holds the result alone, so that it can be piped.
        context.note(&match report.audit_id {
            Some(id) => format!("batch {id} completed: it {}", report.message),
            None => format!("nothing was kept of this dry run, which {}", report.message),
        });
        Ok(ExitCode::SUCCESS)
    }
}

/// Bytes are hex, as they are in a result's rows.
fn json_of(value: Value) -> Json {
    match value {
        Value::Blob(_) => value.to_string().into(),
        other => serde_json::to_value(other).unwrap_or_default(),
    }
}
