//! A block of rows on its way to a table, with what was found wrong with each.

use std::borrow::Cow;

use rusqlite::types::ValueRef;

use crate::database::{Values, stored_form};
use crate::values::{Block, Cell, Cells};

/// The reason of a row that has more or fewer cells than its header.
pub(super) const MISFIT: &str = "Wrong number of cells";

/// What a finding does to its row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    /// Fails the batch, or with `--on-error reject` holds the row.
    Wrong,
    Rejected,
    /// Holds the row until a dimension has its key.
    Unmatched,
    Fatal,
    /// Counted, if the row loads.
    Warning,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) row: usize,
    pub(crate) effect: Effect,
    /// Never quotes a value: it is kept for good in `dq_failures`.
    pub(crate) reason: Cow<'static, str>,
    pub(crate) detail: Option<Box<Detail>>,
}

/// The particulars of a finding, for its error or its held row.
#[derive(Clone, Debug)]
pub(crate) struct Detail {
    pub(crate) field: Option<usize>,
    pub(crate) problem: String,
    pub(crate) remedy: Option<String>,
}

impl Finding {
    pub(crate) fn new(row: usize, effect: Effect, reason: impl Into<Cow<'static, str>>) -> Self {
        Self { row, effect, reason: reason.into(), detail: None }
    }

    pub(crate) fn detailed(self, field: Option<usize>, problem: String, remedy: Option<String>) -> Self {
        Self { detail: Some(Box::new(Detail { field, problem, remedy })), ..self }
    }

    pub(super) fn missing_value(row: usize, field: usize, column: &str) -> Self {
        let problem = "the value is empty, and the table needs one".to_owned();
        Self::new(row, Effect::Wrong, format!("Missing {column}")).detailed(Some(field), problem, None)
    }

    /// Whether it belongs in `dq_failures`. An unmatched row broke no rule.
    pub(super) fn is_failure(&self) -> bool {
        matches!(self.effect, Effect::Wrong | Effect::Rejected)
    }

    pub(crate) fn holds(&self) -> bool {
        self.effect != Effect::Warning
    }
}

#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The rows as they came.
    pub(crate) block: Block,
    /// The rows as they would be stored, `width` cells each. A wrong value is here as it came.
    pub(crate) values: Cells,
    pub(crate) width: usize,
    /// In the order of their rows.
    pub(crate) findings: Vec<Finding>,
    /// For each row that has findings, the form in which it would be held.
    pub(super) forms: Block,
    /// The block as it is kept for undo, where a staging table is being emptied.
    pub(super) taken: Vec<u8>,
    /// For undo, each row's hash where it could be foreseen. It is empty unless the batch asks for them.
    pub(super) hashes: Vec<Option<i64>>,
}

impl Chunk {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.block.len()
    }

    #[inline(always)]
    pub(crate) fn value(&self, row: usize, field: usize) -> Cell<'_> {
        self.values.get(row * self.width + field)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, row: usize, field: usize, cell: Cell<'_>) {
        self.values.set(row * self.width + field, cell);
    }

    /// For each row, whether some finding keeps it from loading.
    pub(crate) fn flagged(&self) -> Vec<bool> {
        let mut flagged = vec![false; self.len()];
        for finding in self.findings.iter().filter(|finding| finding.holds()) {
            flagged[finding.row] = true;
        }
        flagged
    }
}

impl Values for Chunk {
    #[inline(always)]
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        match self.values.text_bytes(row * self.width + column) {
            Some(text) => ValueRef::Text(text),
            None => stored_form(self.value(row, column)),
        }
    }
}
