//! Goes on with a column that some value has made text, for as long as such values are few.

use super::column::{Column, sole_mark};
use crate::values::observed::{BOOLEAN, INTEGER, MOMENTS, NUMBERS, ONLY_TEXT, Types};
use crate::values::strays::Setting;
use crate::values::{Block, Cell, GivenNulls, Strays, Way};

/// How many values vote on what a column holds.
const VOTES: usize = 16;

#[derive(Clone)]
pub(super) struct Spoilt {
    /// The column without its strays.
    others: Column,
    strays: Strays,
}

impl Spoilt {
    /// Takes the column as it was before the block that made it text.
    pub(super) fn new(others: Column) -> Self {
        Self { others, strays: Strays::default() }
    }

    /// The block's first `top_rows` stand between the header and the file's first figure.
    pub(super) fn observe(&mut self, block: &Block, column: usize, top_rows: usize, nulls: &GivenNulls, typed: bool) {
        if self.strays.is_text() {
            return;
        }
        let cells = (0..block.len()).map(|row| nulls.apply(block.cell(row, column)));
        if self.others.observed.values == 0 {
            self.others.observed.types = usual_types(cells.clone(), typed);
        }
        for (row, cell) in cells.enumerate() {
            if cell == Cell::Null || self.strays.count_again(cell) {
                continue;
            }
            let before = (self.others.observed.clone(), self.others.evidence, self.others.lacking);
            self.others.observe(cell, typed);
            if self.others.observed.types != ONLY_TEXT {
                continue;
            }
            (self.others.observed, self.others.evidence, self.others.lacking) = before;
            let setting = if row < top_rows {
                Setting::Top
            } else if block.width() > 1 && block.row(row).filter(|cell| *cell != Cell::Null).nth(1).is_none() {
                Setting::Alone
            } else {
                Setting::AmongData
            };
            // A whole number that is too long to stand among fractions is an id.
            let has_own_type = own_types(cell, typed) & !INTEGER != ONLY_TEXT;
            self.strays.add(cell, block.places[row], setting, has_own_type, &self.others.observed);
            if self.strays.is_text() {
                return;
            }
        }
    }

    pub(super) fn finish(mut self) -> Strays {
        let mark = sole_mark(self.others.evidence).unwrap_or(Way::POINT);
        self.others.observed.types &= !self.others.lacking[mark as usize];
        self.strays.others = self.others.observed;
        self.strays
    }
}

/// The types that a value surely has.
fn own_types(cell: Cell<'_>, typed: bool) -> Types {
    let mut alone = Column::default();
    alone.observe(cell, typed);
    if alone.observed.has_proof { alone.observed.types } else { ONLY_TEXT }
}

/// The family that most of the first values are of, so that a date above numbers is the stray and they are not.
fn usual_types<'a>(cells: impl Iterator<Item = Cell<'a>>, typed: bool) -> Types {
    let types: Vec<Types> =
        cells.filter(|cell| *cell != Cell::Null).take(VOTES).map(|it| own_types(it, typed)).collect();
    let votes = |family: &Types| types.iter().filter(|types| *types & family != 0).count();
    let families = [NUMBERS, MOMENTS, BOOLEAN];
    let most = families.iter().map(votes).max();
    families.iter().filter(|family| Some(votes(family)) == most).fold(ONLY_TEXT, |all, family| all | family)
}
