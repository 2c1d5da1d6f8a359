//! `stockroom assess`

use std::path::PathBuf;
use std::process::ExitCode;

use stockroom::{AssessOptions, Assessment, Collected, Output, Value, Written};

use super::arguments::OutputArgs;
use super::terminal::{number, paragraph};
use super::{Context, DIFFERENCES, Outcome};

const EXAMPLES: &str = "\
It lists each procedure, view and function, and each other part of a script
(up to a GO) that has an obstacle. An obstacle fails a run that reaches it.
`missing` names the routines that are called and are in none of the files.
`dynamic_sql` marks SQL that is built as text, which only a run can judge.

Examples:
  stockroom assess procedures/
  stockroom assess database.sql --output assessment.xlsx";

/// Each kind of row, with its name in the summary.
const KINDS: [(&str, &str); 4] =
    [("procedure", "procedures"), ("view", "views"), ("function", "functions"), ("batch", "other batches")];

/// Say which T-SQL would run, with no warehouse; exit 3 if some would not
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Scripts, folders of them, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The scripts' text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut options = AssessOptions::default();
        options.encoding = self.encoding;
        let mut found = Assessment::default();
        context.list_before_verdict(&self.output, |output| {
            if !context.prints_table(&self.output) {
                found = context.warehouse.assess(&self.files, &options, output)?;
                return Ok(found.written.clone());
            }
            let mut all = Collected::default();
            found = context.warehouse.assess(&self.files, &options, Output::collect(&mut all))?;
            all.rows.retain(|row| !is_plain_batch(row));
            if all.rows.is_empty() {
                return Ok(Written::default());
            }
            // `supported` and `dynamic_sql` are collected as 1 and 0.
            for row in &mut all.rows {
                [4, 6].into_iter().for_each(|at| row[at] = Value::Text((row[at] == Value::Integer(1)).to_string()));
            }
            context.warehouse.write_output(&all, output)
        })?;
        found.warnings.iter().for_each(|warning| context.warn(warning));
        let summary = summary(&found);
        if !context.is_for_people() {
            summary.iter().for_each(|line| context.note(line.trim_start()));
        } else if !context.quiet {
            context.print(&summary.iter().fold("\n".to_owned(), |text, line| text + &paragraph(line, "    ")))?;
        }
        Ok(if found.obstacles.is_empty() { ExitCode::SUCCESS } else { ExitCode::from(DIFFERENCES) })
    }
}

/// Whether a row is of nameless statements about which there is nothing to say. They would bury the others.
fn is_plain_batch(row: &[Value]) -> bool {
    matches!(row, [_, _, _, Value::Null, _, Value::Null, Value::Integer(0), Value::Null])
}

fn summary(found: &Assessment) -> Vec<String> {
    let share = |(kind, plural): &(&str, &str)| {
        let (supported, all) = *found.kinds.get(*kind)?;
        Some(format!("{} of {} {plural} ({}%)", number(supported), number(all), 100 * supported / all.max(1)))
    };
    let shares: Vec<String> = KINDS.iter().filter_map(share).collect();
    let mut lines = vec![if shares.is_empty() {
        "There are no statements.".into()
    } else {
        format!("Supported: {}.", shares.join(", "))
    }];
    if found.dynamic > 0 {
        lines
            .push(format!("Dynamic SQL, which is judged only when it runs, is in {} of those.", number(found.dynamic)));
    }
    if !found.missing.is_empty() {
        lines.push(format!("Called, but not in these files: {}.", found.missing.join(", ")));
    }
    if !found.obstacles.is_empty() {
        lines.push("Obstacles, with what each stops:".into());
    }
    for obstacle in &found.obstacles {
        let counted = |count, one: &str, many: &str| match count {
            0 => None,
            1 => Some(format!("1 {one}")),
            _ => Some(format!("{} {many}", number(count))),
        };
        let stopped = [
            counted(obstacle.procedures, "procedure", "procedures"),
            counted(obstacle.others, "view, function or other batch", "views, functions or other batches"),
        ];
        lines.push(format!(
            "  {}: {}",
            obstacle.what,
            stopped.into_iter().flatten().collect::<Vec<_>>().join(", and ")
        ));
    }
    lines
}
