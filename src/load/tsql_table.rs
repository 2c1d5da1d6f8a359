//! A load into a table that T-SQL made: its values fit their types, and its rows are completed before they are written.

use super::chunk::{Chunk, Effect, Finding};
use super::target::Target;
use crate::interpreter::loading::{Breach, ColumnFit};

/// The types of a chunk's fields, each with its field and its column's name. Other tables have none.
pub(super) struct Fits<'a>(Vec<(usize, &'a str, ColumnFit)>);

impl<'a> Fits<'a> {
    pub(super) fn new(target: &Target<'_>, columns: &[&'a str]) -> Self {
        let fit = |(field, name): (usize, &&'a str)| Some((field, *name, target.tsql.as_ref()?.fit(name)?));
        Self(columns.iter().enumerate().filter_map(fit).collect())
    }

    /// Runs on the reading thread.
    pub(super) fn apply(&self, chunk: &mut Chunk) {
        if self.0.is_empty() {
            return;
        }
        // A value that the reader has refused is still here as it came.
        let mut refused: Vec<(usize, Option<usize>)> =
            chunk.findings.iter().map(|it| (it.row, it.detail.as_ref().and_then(|detail| detail.field))).collect();
        refused.sort_unstable();
        for (field, name, column) in &self.0 {
            for row in 0..chunk.len() {
                match column.fit(chunk.value(row, *field)) {
                    Ok(None) => {}
                    _ if refused.binary_search(&(row, Some(*field))).is_ok() => {}
                    Ok(Some(fitted)) => {
                        chunk.set(row, *field, fitted.cell());
                        let rounded = || format!("{name} was rounded to fit {}", column.type_name());
                        chunk.findings.extend(fitted.is_rounded.then(|| Finding::new(row, Effect::Warning, rounded())));
                    }
                    Err(problem) => {
                        let finding = Finding::new(row, Effect::Wrong, format!("Wrong value in {name}"));
                        chunk.findings.push(finding.detailed(Some(*field), problem, None));
                    }
                }
            }
        }
    }
}

pub(super) fn finding_of(breach: Breach, row: usize, duplicate: impl FnOnce(&str) -> Finding) -> Finding {
    let (reason, problem) = match breach {
        Breach::Key(key) => return duplicate(&key),
        Breach::Check(name, condition) => {
            (format!("Breaks the check {name}"), format!("the row breaks the check {name}: {condition}"))
        }
        Breach::Formula(name, why) => ("Cannot be computed".to_owned(), format!("{name} cannot be computed: {why}")),
        Breach::Missing(name) => {
            (format!("Missing {name}"), format!("{name} comes to NULL, and the table needs a value"))
        }
    };
    Finding::new(row, Effect::Wrong, reason).detailed(None, problem, None)
}
