//! The result sets before the last. A script of quality checks is all such sets, so a note says which had rows.

use super::unit::Frame;
use crate::wording::{count, list};

const MOST_NAMED: usize = 10;

/// Where a result set came from.
#[derive(PartialEq)]
pub(super) struct Origin {
    routine: Option<String>,
    /// `None` for the rows of an `OUTPUT` clause.
    line: Option<u32>,
}

impl Origin {
    pub(super) fn new(frame: &Frame, line: Option<u32>) -> Self {
        Self { routine: frame.unit.routine_name(), line }
    }

    fn describe(&self) -> String {
        let within = self.routine.as_ref().map_or(String::new(), |routine| format!(" of {routine}"));
        self.line.map_or_else(|| format!("an OUTPUT clause{within}"), |line| format!("line {line}{within}"))
    }
}

#[derive(Default)]
pub(super) struct Unshown {
    /// The set that is the result so far, with its count of rows.
    latest: Option<(Origin, u64)>,
    sets: u64,
    /// A statement in a loop is here once, with all of its rows.
    with_rows: Vec<(Origin, u64)>,
    unnamed_rows: u64,
}

impl Unshown {
    /// Takes note of a new result set, which hides the one before it.
    pub(super) fn add(&mut self, origin: Origin, rows: u64) {
        let Some((origin, rows)) = self.latest.replace((origin, rows)) else { return };
        self.sets += 1;
        if let Some((_, total)) = self.with_rows.iter_mut().find(|(named, _)| *named == origin) {
            *total += rows;
        } else if rows > 0 && self.with_rows.len() < MOST_NAMED {
            self.with_rows.push((origin, rows));
        } else {
            self.unnamed_rows += rows;
        }
    }

    pub(super) fn note(&self) -> Option<String> {
        let named =
            self.with_rows.iter().map(|(origin, rows)| format!("{} from {}", count(*rows, "row"), origin.describe()));
        let others = (self.unnamed_rows > 0).then(|| format!("{} from others", count(self.unnamed_rows, "row")));
        let sets = count(self.sets, "earlier result set");
        (self.sets > 0).then(|| match self.with_rows.is_empty() {
            true => format!("{sets} had no rows"),
            false => {
                format!("{sets} not shown: only the last is the result. That leaves out {}", list(named.chain(others)))
            }
        })
    }
}
