//! `stockroom demo`

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use stockroom::{BatchOptions, BatchReport, Collected, InitOptions, JobOptions, Output, PersonQuery, Rule, Warehouse};

use super::failure::mark_work_kept;
use super::terminal::paragraph;
use super::{Context, Failure, Outcome, batch_summary, job};
use crate::terminal_text::printable;

/// Marks a folder as ours to overwrite.
const MARKER: &str = ".stockroom-demo";

macro_rules! seed {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../seed/", $name)))),*] };
}

const SEED: &[(&str, &str)] = seed![
    "branches.csv",
    "contacts.csv",
    "customer_value.sql",
    "customers.csv",
    "dim_customer.csv",
    "dim_date.csv",
    "huge_order_rule.sql",
    "languages.csv",
    "late_customers.csv",
    "members.toml",
    "members.xml",
    "monthly_sales.sql",
    "night.job",
    "people.csv",
    "sales.csv",
    "sales_load.sql",
    "usage.csv",
];

const NEXT_STEPS: &str = "
  stockroom audit 5          # what became of the sales
  cat night.job              # the job that ran all this; `undo 2` takes it back
  stockroom rejects          # the rows that are held, and why
  stockroom import dim_customer late_customers.csv && stockroom replay
  stockroom person-info --person-id P1002 --include-language
  stockroom reconcile fact_sales etl.FactSales    # T-SQL gave the same facts
";

/// Build a sample warehouse, and run its night
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stockroom demo && cd stockroom-demo && stockroom audit")]
pub(super) struct Args {
    /// The folder for the sample files and warehouse.db
    #[arg(default_value = "stockroom-demo")]
    dir: PathBuf,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let folder = printable(&self.dir.to_string_lossy()).into_owned();
        let is_taken = fs::read_dir(&self.dir).is_ok_and(|mut entries| entries.next().is_some());
        if is_taken && !self.dir.join(MARKER).exists() {
            return Err(Failure::failed(format!("{folder} has files that the demo did not make. Name a new folder.")));
        }
        let cannot_write = |error| format!("cannot write the demo to {folder}: {error}");
        claim(&self.dir).map_err(|error| Failure::failed(cannot_write(error)))?;
        // The demo is many batches and files, so a failure leaves those before it.
        let unfinished = |cause: String| {
            let cause = cause.trim_end_matches('.');
            Failure::after_keeping(format!("{cause}. The demo in {folder} is unfinished: run it again."))
        };
        // From inside the folder, the audit shows the files by the names that a user would type.
        lay_out(&self.dir)
            .and_then(|()| std::env::set_current_dir(&self.dir))
            .map_err(|error| unfinished(cannot_write(error)))?;
        let warehouse = context.warehouse_at("warehouse.db");
        let (batches, people) =
            build(&context.without_step_rows(), &warehouse).map_err(|failure| unfinished(failure.to_string()))?;
        mark_work_kept();

        if !context.is_for_people() {
            return context.results(batches.iter().map(Ok));
        }
        context.result(&batches, || {
            let steps = batch_summary::entries(batches.iter().map(|batch| (batch, batch.message.as_str())));
            let done = format!("person-info finds {people} people, and report.html has the map. Try next:");
            let quoted = if folder.contains(' ') { format!("\"{folder}\"") } else { folder.clone() };
            format!(
                "{}{steps}{}  cd {quoted}{NEXT_STEPS}",
                paragraph(&format!("Built {folder}/warehouse.db:"), ""),
                paragraph(&done, "")
            )
        })
    }
}

fn claim(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    fs::write(folder.join(MARKER), "`stockroom demo` made this folder, and overwrites its own files in it.\n")
}

fn lay_out(folder: &Path) -> io::Result<()> {
    let warehouse = ["warehouse.db", "warehouse.db-journal", "warehouse.db-wal", "warehouse.db-shm"];
    // Removing a file first keeps a link in its place from being written through.
    for name in SEED.iter().map(|(name, _)| *name).chain(warehouse).chain(["report.html"]) {
        match fs::remove_file(folder.join(name)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
    }
    SEED.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// The rule is no step of the night, which could not be undone with it.
fn build(context: &Context, warehouse: &Warehouse) -> Result<(Vec<BatchReport>, u64), Failure> {
    let huge_order = Rule::new("fact_sales", "Huge order", include_str!("../../seed/huge_order_rule.sql").trim());
    warehouse.init(&InitOptions::default())?;
    let rule = warehouse.add_rule(&huge_order, &BatchOptions::default())?;
    let night = job::run_file(context, warehouse, Path::new("night.job"), &JobOptions::default()).into_report()?;
    let people = warehouse.person_info(&PersonQuery::default(), Output::collect(&mut Collected::default()))?;
    warehouse.report("report.html")?;
    let steps = night.steps.into_iter().map(|step| step.batch);
    Ok(([rule, night.batch].into_iter().chain(steps).collect(), people.rows))
}
