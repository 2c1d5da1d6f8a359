//! `stockroom import`

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use stockroom::{Error, ImportOptions, WriteMode};

use super::arguments::LoadArgs;
use super::{Context, Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  stockroom import dim_customer customers.csv --upsert
  stockroom import orders orders.xlsx --create
  stockroom import orders orders.xml --print-mapping > orders.toml";

/// Load files into a table
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The table. It may be left out with --print-mapping, or where the mapping names it
    table: PathBuf,
    /// CSV, XML, JSON, Excel, ODS, Parquet or SAS files, or folders of them; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Make the table if it is missing, with types that fit every value
    #[arg(long)]
    create: bool,
    /// Empty the table first
    #[arg(long, conflicts_with = "upsert")]
    replace: bool,
    /// Update the rows whose key is in the table already
    #[arg(long)]
    upsert: bool,
    /// Print a mapping file drafted from the files, and load nothing
    #[arg(long)]
    print_mapping: bool,
    #[command(flatten)]
    load: LoadArgs,
    /// For the Spark package: list the folder that is given as TABLE, into this file
    #[arg(long, hide = true)]
    share_listing: Option<PathBuf>,
    /// For the Spark package: conclude a load whose shares came to the totals in this file
    #[arg(long, hide = true)]
    share_totals: Option<PathBuf>,
}

impl Args {
    pub(super) fn validate(&self) -> Result<(), Error> {
        self.load.validate()
    }

    /// Whether the first word is a table, rather than the first file.
    pub(super) fn names_table(&self) -> Result<bool, Failure> {
        let may_lack_table = self.print_mapping || self.load.mapping.is_some();
        if may_lack_table && (self.files.is_empty() || is_file_name(&self.table)) {
            Ok(false)
        } else if self.files.is_empty() || (is_file_name(&self.table) && self.table.exists()) {
            // `import *.csv --create` would name a table after the first file, and leave that file out.
            Err(Failure::usage("import needs a table and then files, as in `stockroom import orders orders.csv`"))
        } else {
            Ok(true)
        }
    }

    pub(super) fn run(mut self, context: &Context) -> Outcome {
        if let Some(answer) = &self.share_listing {
            context.warehouse.list_for_shares(&self.table, answer)?;
            return Ok(ExitCode::SUCCESS);
        }
        let table = if self.share_totals.is_some() || self.names_table()? {
            Some(self.table.to_string_lossy().into_owned())
        } else {
            self.files.insert(0, self.table);
            None
        };
        let mut options = ImportOptions::default();
        options.load = self.load.into();
        if self.print_mapping {
            let draft = context.warehouse.draft_mapping(table.as_deref(), &self.files, &options.load)?;
            // A draft that goes to a file may be used unread.
            if !io::stdout().is_terminal() {
                draft.lines().map_while(|line| line.strip_prefix("# warning: ")).for_each(|it| context.warn(it));
            }
            context.print(&draft)?;
            return Ok(ExitCode::SUCCESS);
        }
        options.create = self.create;
        options.mode = match (self.replace, self.upsert) {
            (true, _) => WriteMode::Replace,
            (_, true) => WriteMode::Upsert,
            _ => WriteMode::Append,
        };
        if let (Some(table), Some(totals)) = (&table, &self.share_totals) {
            return context.batch(context.warehouse.conclude_shares(table, &options, totals));
        }
        context.batch(context.warehouse.import(table.as_deref(), &self.files, &options))
    }
}

/// Judged by its spelling alone, so that a stray file cannot change what a nightly command means.
fn is_file_name(word: &Path) -> bool {
    word == Path::new("-") || word.extension().is_some() || word.to_string_lossy().contains(std::path::is_separator)
}
