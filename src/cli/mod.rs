//! The commands. Each has a file with its arguments, one library call, and its printing.

mod arguments;
mod assess;
mod audit;
mod backup;
mod batch_summary;
mod check;
mod completions;
mod context;
mod demo;
mod exec;
mod failure;
mod global_args;
mod guard_args;
mod help;
mod import;
mod ingest_xml;
mod init;
mod job;
mod json_spool;
mod load_sales;
mod person_info;
#[path = "../plain_number.rs"]
mod plain_number;
mod procedures;
mod progress;
mod prune;
mod query;
mod reconcile;
mod rejects;
mod replay;
mod report;
mod rings;
mod rule;
mod run;
mod signals;
mod snapshot;
mod sql_args;
mod sqlite_settings;
mod status;
mod streams;
mod tables;
mod terminal;
mod undo;
mod wildcards;
mod withheld;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use context::Context;
pub(crate) use failure::Failure;
use global_args::GlobalArgs;

/// The exit status of a command that ran to its end, or why it did not.
type Outcome = Result<ExitCode, Failure>;

/// The exit status when `reconcile` or `check` finds differences, or `status` or `assess` a problem.
const DIFFERENCES: u8 = 3;

/// A data warehouse in one SQLite file, with an audit, rejects, replay and undo
#[derive(Parser)]
#[command(name = "stockroom", bin_name = "stockroom", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArgs,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Import(import::Args),
    LoadSales(load_sales::Args),
    Rings(rings::Args),
    IngestXml(ingest_xml::Args),
    PersonInfo(person_info::Args),
    Run(run::Args),
    Exec(exec::Args),
    Snapshot(snapshot::Args),
    Job(job::Args),
    Rule(rule::Args),
    Query(query::Args),
    Tables(tables::Args),
    Procedures(procedures::Args),
    Assess(assess::Args),
    Audit(audit::Args),
    Status(status::Args),
    Rejects(rejects::Args),
    Replay(replay::Args),
    Undo(undo::Args),
    Prune(prune::Args),
    Report(report::Args),
    Reconcile(reconcile::Args),
    Backup(backup::Args),
    Check(check::Args),
    Completions(completions::Args),
}

impl Cli {
    /// Exits after printing the help or a usage error.
    pub(crate) fn from_arguments() -> Result<Self, Failure> {
        let given = std::env::args_os().collect();
        let arguments = if cfg!(windows) { wildcards::expanded(given)? } else { given };
        let matches = help::by_purpose(Self::command()).get_matches_from(arguments);
        Ok(Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()))
    }

    pub(crate) fn run(self) -> Outcome {
        sqlite_settings::stop_counting_memory();
        if matches!(self.command, Command::Run(_) | Command::Exec(_) | Command::Query(_) | Command::Job(_)) {
            sqlite_settings::make_room_for_joins();
        }
        let status = self.command.run(&Context::new(self.global)?)?;
        failure::check_no_late_signal().map(|()| status)
    }
}

impl Command {
    fn run(self, context: &Context) -> Outcome {
        match self {
            Command::Demo(args) => args.run(context),
            Command::Init(args) => args.run(context),
            Command::Import(args) => args.run(context),
            Command::LoadSales(args) => args.run(context),
            Command::Rings(args) => args.run(context),
            Command::IngestXml(args) => args.run(context),
            Command::PersonInfo(args) => args.run(context),
            Command::Run(args) => args.run(context),
            Command::Exec(args) => args.run(context),
            Command::Snapshot(args) => args.run(context),
            Command::Job(args) => args.run(context),
            Command::Rule(args) => args.run(context),
            Command::Query(args) => args.run(context),
            Command::Tables(args) => args.run(context),
            Command::Procedures(args) => args.run(context),
            Command::Assess(args) => args.run(context),
            Command::Audit(args) => args.run(context),
            Command::Status(args) => args.run(context),
            Command::Rejects(args) => args.run(context),
            Command::Replay(args) => args.run(context),
            Command::Undo(args) => args.run(context),
            Command::Prune(args) => args.run(context),
            Command::Report(args) => args.run(context),
            Command::Reconcile(args) => args.run(context),
            Command::Backup(args) => args.run(context),
            Command::Check(args) => args.run(context),
            Command::Completions(args) => args.run(context),
        }
    }
}
