//! `stockroom check`

use std::process::ExitCode;

use super::terminal::paragraph;
use super::{Context, DIFFERENCES, Outcome};

/// Examine the file and the bookkeeping; exit 3 if either is damaged
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stockroom check --quiet && stockroom backup monday.db")]
pub(super) struct Args {}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let report = context.warehouse.check()?;
        let path = context.warehouse.path().display();
        let is_sound = report.problems.is_empty();
        let for_people = || {
            let verdict = if is_sound {
                format!("{path} is sound.")
            } else {
                format!("{path} is damaged. Restore a backup, unless a line below has a remedy.")
            };
            let problems = report.problems.iter().map(|problem| format!("  problem: {problem}"));
            let notes = report.notes.iter().map(|note| format!("  note: {note}"));
            std::iter::once(verdict)
                .chain(problems)
                .chain(notes)
                .map(|line| paragraph(&line, "    "))
                .collect::<String>()
        };
        if context.is_for_people() && !is_sound {
            // Even `--quiet` must not hide this.
            context.print(&for_people())?;
        } else {
            context.result(&report, for_people)?;
        }
        Ok(if is_sound { ExitCode::SUCCESS } else { ExitCode::from(DIFFERENCES) })
    }
}
