//! `assess`: which of a team's T-SQL would run, as far as that can be told without its tables.

mod known;
mod scripts;
mod verdict;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use known::Known;
use serde::Serialize;
use verdict::Verdict;

use crate::error::Result;
use crate::output::{Output, OutputColumn, Pending, Written};
use crate::values::Cell;
use crate::warehouse::Warehouse;

const COLUMNS: [&str; 8] = ["file", "line", "kind", "name", "supported", "obstacles", "dynamic_sql", "missing"];

/// The options of [`Warehouse::assess`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AssessOptions {
    /// The scripts' encoding, where it is neither Unicode nor Windows-1252.
    pub encoding: Option<String>,
}

/// What [`Warehouse::assess`] found, in sum.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assessment {
    /// How many are supported and how many there are, by kind: `procedure`, `view`, `function`, `batch`, or `file`
    /// for one that cannot be read.
    pub kinds: BTreeMap<String, (u64, u64)>,
    /// The one that stops the most procedures is first.
    pub obstacles: Vec<Obstacle>,
    /// How many of the supported ones build dynamic SQL, whose text cannot be seen.
    pub dynamic: u64,
    /// The routines that are called, and are in none of the files.
    pub missing: Vec<String>,
    /// What was in doubt in reading the files.
    pub warnings: Vec<String>,
    /// What went to the output, unless its reader stopped early.
    pub written: Written,
}

/// Something that is refused.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its name.
    pub what: String,
    /// How many procedures have it, or call a routine that has it.
    pub procedures: u64,
    /// The same for views, functions and other batches.
    pub others: u64,
}

impl Warehouse {
    /// Says what would run of the T-SQL scripts at `paths`, which may be folders. The warehouse is not opened.
    ///
    /// `output` gets a row for each procedure, view, function or other batch, with the columns `file`, `line`, `kind`,
    /// `name`, `supported`, `obstacles`, `dynamic_sql` and `missing`.
    pub fn assess(
        &self,
        paths: &[impl AsRef<Path>],
        options: &AssessOptions,
        output: Output<'_>,
    ) -> Result<Assessment> {
        self.check_output(&output)?;
        self.step(|| {
            let mut warnings = Vec::new();
            let scripts = scripts::read_all(&self.access, paths, options, &mut warnings)?;
            let verdicts = verdict::of_all(&self.access, &scripts, &Known::of(&scripts))?;
            let written = match write(&verdicts, output) {
                // A reader that has seen enough must not take the verdict away.
                Err(error) if error.kind() == crate::ErrorKind::OutputClosed => Written::default(),
                pending => self.keep(pending?)?,
            };
            Ok(Assessment { warnings, written, ..sum_up(&verdicts) })
        })
    }
}

fn write(verdicts: &[Verdict<'_>], output: Output<'_>) -> Result<Pending> {
    let mut writer = output.start(&COLUMNS.map(OutputColumn::named))?;
    for verdict in verdicts {
        let missing = verdict.missing.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
        writer.row(&[
            Cell::Text(verdict.file),
            Cell::Integer(verdict.line.into()),
            Cell::Text(verdict.kind),
            Cell::text_or_null(&verdict.name),
            Cell::Boolean(verdict.causes.is_empty()),
            Cell::text_or_null(&verdict.obstacles.join("; ")),
            Cell::Boolean(verdict.has_dynamic_sql),
            Cell::text_or_null(&missing),
        ])?;
    }
    writer.finish()
}

fn sum_up(verdicts: &[Verdict<'_>]) -> Assessment {
    let (mut sum, mut obstacles) = (Assessment::default(), BTreeMap::<&String, Obstacle>::new());
    for verdict in verdicts {
        let (supported, all) = sum.kinds.entry(verdict.kind.to_owned()).or_default();
        *supported += u64::from(verdict.causes.is_empty());
        *all += 1;
        sum.dynamic += u64::from(verdict.causes.is_empty() && verdict.has_dynamic_sql);
        for what in &verdict.causes {
            let obstacle =
                obstacles.entry(what).or_insert_with(|| Obstacle { what: what.clone(), ..Obstacle::default() });
            *(if verdict.kind == "procedure" { &mut obstacle.procedures } else { &mut obstacle.others }) += 1;
        }
    }
    sum.obstacles = obstacles.into_values().collect();
    sum.obstacles.sort_by_key(|it| std::cmp::Reverse((it.procedures, it.others)));
    let mut seen = BTreeSet::new();
    sum.missing =
        verdicts.iter().flat_map(|it| &it.missing).filter(|it| seen.insert(it.to_lowercase())).cloned().collect();
    sum.missing.sort_by_key(|name| name.to_lowercase());
    sum
}
