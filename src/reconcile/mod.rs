//! Compares two tables, queries or files by the meaning of their values.
//!
//! Each row becomes a record of bytes, each side's records are sorted in bounded memory, and the two are merged.

mod column_types;
mod file_side;
mod findings;
mod matching;
mod near_matching;
mod options;
mod plan;
mod record;
mod report;
mod side_columns;
mod sides;
mod sorter;
mod sql_side;
mod summary;
#[cfg(test)]
mod tests;
mod tolerance;

use std::ffi::OsStr;
use std::path::Path;

use findings::Findings;
pub use options::ReconcileOptions;
use plan::Plan;
use record::{Encoded, Record, Sink};
pub use report::{ComparedColumn, ComparedSide, Difference, Reconciliation};
use rusqlite::Connection;
use sides::{Found, Loaded};
use sorter::{Budget, Sorted, Sorter};
use sql_side::SqlSide;

use crate::database::{Access, prepare_reading};
use crate::error::{Error, Result};
use crate::import::Files;
use crate::interpreter::views;
use crate::output::Output;
use crate::warehouse::Warehouse;

/// The indexes of the sides in every pair of things.
const LEFT: usize = 0;
const RIGHT: usize = 1;

const QUERY_LABELS: [&str; 2] = ["the left query", "the right query"];

impl Warehouse {
    /// Compares two sides, and writes every difference to `output`. It changes nothing.
    ///
    /// A side is the name of a table or view, a `SELECT`, or else the path of a file or a folder. For two files the
    /// warehouse need not exist. Differences are no error: see [`Reconciliation::agrees`].
    pub fn reconcile(
        &self,
        left: impl AsRef<OsStr>,
        right: impl AsRef<OsStr>,
        options: &ReconcileOptions,
        output: Option<Output<'_>>,
    ) -> Result<Reconciliation, Error> {
        self.step(|| self.compare([Path::new(&left), Path::new(&right)], options, output))
    }

    fn compare(
        &self,
        given: [&Path; 2],
        options: &ReconcileOptions,
        output: Option<Output<'_>>,
    ) -> Result<Reconciliation> {
        output.iter().try_for_each(|output| self.check_output(output))?;
        let has_tables = self.path().exists();
        let is_file = given.map(|side| is_surely_file(side, has_tables));
        if given == [Path::new("-"); 2] {
            return Err(Error::usage("only one side can be standard input").remedy("Name a file for the other."));
        }
        for side in [LEFT, RIGHT].into_iter().filter(|side| is_file[*side]) {
            self.access.check_other_file(given[side])?;
        }
        let open = |side: usize| find_files(&self.access, given[side], output.as_ref());
        // Standard input is spooled before the warehouse is locked.
        let open_side = |side: usize| is_file[side].then(|| open(side)).transpose();
        let inputs = [open_side(LEFT)?, open_side(RIGHT)?];
        let names = given.map(Path::to_string_lossy);
        let is_sql = [LEFT, RIGHT].map(|side| !is_file[side] && is_query(&names[side]));
        let labels = [LEFT, RIGHT].map(|side| if is_sql[side] { QUERY_LABELS[side] } else { &*names[side] });
        let load = |found: [Found<'_>; 2]| Loaded::read(found, labels, options, &self.access);
        let loaded = match inputs {
            [Some(left), Some(right)] => load([left, right])?,
            mut inputs => self.read(|connection| {
                // Once a query is prepared, the connection can make no more views.
                views::expose_named_in(connection, &names.join(" "))?;
                for side in [LEFT, RIGHT].into_iter().filter(|side| is_sql[*side]) {
                    prepare_reading(connection, &names[side]).map_err(|error| error.in_file(labels[side]))?;
                }
                let [left, right] = [LEFT, RIGHT].map(|side| match inputs[side].take() {
                    Some(files) => Ok(files),
                    None if is_sql[side] => SqlSide::of_query(connection, &names[side], labels[side]).map(Found::Sql),
                    None => match find_table(connection, given[side])? {
                        Some(table) => Ok(Found::Sql(table)),
                        None => open(side),
                    },
                });
                load([left?, right?])
            })?,
        };
        loaded.compare([&names[LEFT], &names[RIGHT]], output, |pending| self.keep(pending))
    }
}

fn find_files<'a>(access: &'a Access, given: &'a Path, output: Option<&Output<'_>>) -> Result<Found<'a>> {
    let files = Files::gather(access, &[given]);
    let real_path = |path: &Path| path.canonicalize().ok();
    if let Some(target) = output.and_then(Output::path).and_then(real_path)
        && let Some(path) = files.paths().find(|path| real_path(path).as_ref() == Some(&target))
    {
        return Err(Error::usage(format!("--output would overwrite {}, which is being compared", path.display()))
            .remedy("Name another file."));
    }
    files.check_present()?;
    Ok(Found::Files(files, given))
}

/// None for what can only be a file.
fn find_table<'a>(connection: &'a Connection, side: &Path) -> Result<Option<SqlSide<'a>>> {
    let text = side.to_string_lossy();
    let table = match views::find_readable(connection, &text)? {
        Some(table) => table,
        None if side.exists() || looks_like_path(side) => return Ok(None),
        None => views::get_readable(connection, &text)?,
    };
    SqlSide::of_table(connection, &table).map(Some)
}

/// Whether a side is a file, whatever tables there are. A plain word is a table's name first.
fn is_surely_file(side: &Path, has_tables: bool) -> bool {
    match (side.exists(), looks_like_path(side)) {
        _ if side == Path::new("-") => true,
        (true, is_path) => is_path || !has_tables,
        (false, is_path) => is_path && !has_tables && !is_query(&side.to_string_lossy()),
    }
}

fn looks_like_path(side: &Path) -> bool {
    side.extension().is_some() || side.to_string_lossy().contains(std::path::is_separator)
}

fn is_query(text: &str) -> bool {
    let text = text.trim_start();
    let (word, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let is_keyword = ["select", "with", "values"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
    (is_keyword && rest.starts_with(|next: char| next.is_whitespace() || "*(\"'".contains(next)))
        || text.starts_with("--")
        || text.starts_with("/*")
}
