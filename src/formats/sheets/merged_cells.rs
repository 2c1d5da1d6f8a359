//! Repeats a cell that is merged downwards in each row of data that it covers.
//!
//! This comes after titles, the header and footers are taken out, so it changes none of those and adds no row.

use std::collections::BTreeMap;

use crate::formats::Column;
use crate::names::pairing_key;
use crate::values::{Block, Cell, Cells, both_readings};
use crate::wording::{count, quoted};

/// Bounds how much a block can grow.
const LONGEST_REPEATED: usize = 1024;
/// The last words of names whose numbers label rows.
const LABEL_ENDINGS: [&str; 9] = ["id", "no", "nr", "number", "code", "key", "zip", "postcode", "sku"];
const LABEL_NAMES: [&str; 8] = ["year", "fiscalyear", "quarter", "month", "week", "day", "order", "invoice"];

/// The first column of a merged range of several rows. Its rows count from 1, and its column from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merge {
    pub(super) first_row: u64,
    pub(super) last_row: u64,
    pub(super) column: usize,
}

#[derive(Default)]
pub(super) struct MergedCells {
    /// Those that no row has reached, the topmost last.
    waiting: Vec<Merge>,
    /// By the block's column.
    open: BTreeMap<usize, OpenMerge>,
    left_empty: BTreeMap<usize, LeftEmpty>,
}

struct OpenMerge {
    merge: Merge,
    /// Holds one cell.
    value: Cells,
    /// Why it is not repeated.
    objection: Option<&'static str>,
}

struct LeftEmpty {
    cells: u64,
    /// Names the first merge.
    warning: String,
}

impl MergedCells {
    pub(super) fn new(mut waiting: Vec<Merge>) -> Self {
        waiting.sort_by_key(|merge| std::cmp::Reverse(merge.first_row));
        Self { waiting, ..Self::default() }
    }

    /// Takes the blocks in order. `positions` has the sheet's column for each of `columns`.
    pub(super) fn fill(&mut self, block: &mut Block, positions: &[usize], columns: &[Column]) {
        for row in 0..block.len() {
            if self.waiting.is_empty() && self.open.is_empty() {
                return;
            }
            let place = block.places[row];
            self.open.retain(|_, open| place <= open.merge.last_row);
            // Some programs keep other values under a merged cell. Those stay.
            for (&column, open) in &self.open {
                match open.objection {
                    _ if block.cell(row, column) != Cell::Null => {}
                    None => block.cells.set(row * block.width() + column, open.value.get(0)),
                    Some(objection) => {
                        let first = || LeftEmpty { cells: 0, warning: open.warning(&columns[column].name, objection) };
                        self.left_empty.entry(column).or_insert_with(first).cells += 1;
                    }
                }
            }
            while let Some(merge) = self.waiting.pop_if(|merge| merge.first_row <= place) {
                if let (true, Ok(column)) = (merge.first_row == place, positions.binary_search(&merge.column))
                    && let cell = block.cell(row, column)
                    && cell != Cell::Null
                {
                    let mut value = Cells::default();
                    value.push(cell);
                    let objection = objection(cell, column, &columns[column].name);
                    self.open.insert(column, OpenMerge { merge, value, objection });
                }
            }
        }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let tell = |left: &LeftEmpty| format!("{} ({} left empty)", left.warning, count(left.cells, "cell"));
        self.left_empty.values().map(tell)
    }
}

impl OpenMerge {
    fn warning(&self, name: &str, objection: &str) -> String {
        let (value, Merge { first_row, last_row, .. }) = (quoted(&self.value.get(0).to_string()), self.merge);
        format!(
            "column {name} has {value} merged over rows {first_row} to {last_row}: only the first has it, \
             since {objection}. If each row should, unmerge the cells and fill them"
        )
    }
}

fn objection(cell: Cell<'_>, column: usize, name: &str) -> Option<&'static str> {
    let is_amount = match cell {
        Cell::Text(text) if text.len() > LONGEST_REPEATED => return Some("it is too long to repeat"),
        Cell::Text(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => column > 0 && !text.starts_with('0'),
        Cell::Text(text) => both_readings(text) != [None, None],
        Cell::Integer(_) => column > 0,
        Cell::Real(_) => true,
        _ => false,
    };
    (is_amount && !is_label_column(name)).then_some("a sum would count a repeated amount twice")
}

/// Such as `Order no.`, `CustomerID` and `Year`.
fn is_label_column(name: &str) -> bool {
    let last_word = name.rsplit(|letter: char| !letter.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or("");
    let ends_in_id = last_word.strip_suffix("ID").is_some_and(|rest| rest.ends_with(char::is_lowercase));
    LABEL_ENDINGS.contains(&&*last_word.to_lowercase())
        || LABEL_NAMES.contains(&&*pairing_key(name))
        || ends_in_id
        || last_word.ends_with("Id")
}
