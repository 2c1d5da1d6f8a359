//! Works out a type for each column, from all of its values.

mod column;
mod doubts;
mod spoilt;

use column::{Column, Signs, sole_mark};
use spoilt::Spoilt;

use super::observed::{ONLY_TEXT, Observed, REAL};
use super::{Block, Conventions, Dialect, GivenNulls, Strays, Way, strays};

/// A survey of one file's columns.
pub(crate) struct TypeSurvey {
    columns: Vec<Column>,
    /// For each column that a value has made text, what it would be without such values.
    spoilt: Vec<Option<Spoilt>>,
    has_started: bool,
    nulls: GivenNulls,
    typed: bool,
    pinned_mark: Option<Way>,
    usual_mark: Option<Way>,
}

impl TypeSurvey {
    pub(crate) fn new(width: usize, dialect: &Dialect, pinned: Conventions) -> Self {
        Self {
            columns: vec![Column { signs: Signs::new(dialect.is_sheet), ..Column::default() }; width],
            spoilt: vec![None; width],
            has_started: false,
            nulls: GivenNulls::new(&dialect.null),
            typed: dialect.typed,
            pinned_mark: pinned.decimal.map(Way::of_mark),
            usual_mark: dialect.usual_decimal.map(Way::of_mark),
        }
    }

    /// Gives these columns, such as a partition's, no say in the file's decimal mark.
    pub(crate) fn with_extra(mut self, columns: impl Iterator<Item = usize>) -> Self {
        columns.for_each(|column| self.columns[column].signs.is_extra = true);
        self
    }

    pub(crate) fn observe(&mut self, block: &Block) {
        let top_rows = if std::mem::replace(&mut self.has_started, true) { 0 } else { strays::top_rows(block) };
        for (index, column) in self.columns.iter_mut().enumerate().take(block.width()) {
            let before = column.without_signs();
            for row in 0..block.len() {
                if column.observed.types == ONLY_TEXT {
                    break;
                }
                column.observe(self.nulls.apply(block.cell(row, index)), self.typed);
            }
            if column.observed.types == ONLY_TEXT {
                let spoilt = self.spoilt[index].get_or_insert_with(|| Spoilt::new(before));
                spoilt.observe(block, index, top_rows, &self.nulls, self.typed);
            }
        }
    }

    /// Also returns for each column the values that keep it from having a type.
    pub(crate) fn finish_with_strays(mut self) -> Vec<(Observed, Strays)> {
        let spoilt = std::mem::take(&mut self.spoilt);
        let with_strays = |(observed, spoilt): (Observed, Option<Spoilt>)| {
            let strays = spoilt.map_or_else(|| Strays::none(observed.clone()), Spoilt::finish);
            (observed, strays)
        };
        self.finish().into_iter().zip(spoilt).map(with_strays).collect()
    }

    /// A column whose convention stays open keeps its type, so that its load fails and asks for `--decimal`.
    pub(crate) fn finish(mut self) -> Vec<Observed> {
        self.settle_doubts();
        let numeric = || self.columns.iter().filter(|column| column.is_numeric() && !column.signs.is_extra);
        let in_file = [0, 1].map(|mark| numeric().any(|column| column.evidence[mark]));
        let file_mark = self.usual_mark.or(sole_mark(in_file));
        let settle = |mut column: Column| {
            column.observed.types &= !match self.pinned_mark.or(sole_mark(column.evidence)).or(file_mark) {
                Some(mark) => column.lacking[mark as usize],
                None => (column.lacking[0] | column.lacking[1]) & !REAL,
            };
            column.observed
        };
        self.columns.into_iter().map(settle).collect()
    }
}
