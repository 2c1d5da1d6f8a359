//! What only a whole column shows: that its numbers are rather lists or codes, or that a sheet's text is values.

use super::TypeSurvey;
use super::column::{Column, sole_mark};
use crate::values::observed::{MOMENTS, NUMBERS, ONLY_TEXT};
use crate::values::{Doubt, Way};

impl Column {
    /// Text in a sheet makes a column of numbers where it is surely amounts, and their mark is known.
    fn settle_sheet_text(&mut self, pinned: Option<Way>) {
        let (signs, observed) = (&self.signs, &mut self.observed);
        if !signs.is_sheet || observed.has_proof || observed.types & (NUMBERS | MOMENTS) == 0 {
            return;
        }
        let has_commas = signs.commas.is_amount || (pinned == Some(Way::COMMA) && signs.commas.first.is_some());
        observed.has_proof = (signs.has_amount || has_commas) && pinned.or(sole_mark(self.evidence)).is_some();
        if !observed.has_proof && signs.spellings.doubt().is_none() {
            observed.doubt = signs.value_as_text.clone().map(Doubt::StoredAsText);
        }
    }

    /// Whether it has values such as `1.200`, and none that settles them.
    fn needs_mark(&self) -> bool {
        self.is_numeric() && self.lacking != [0, 0] && self.evidence == [false, false]
    }

    fn has_points(&self) -> bool {
        self.is_numeric() && (self.evidence[Way::POINT as usize] || self.signs.has_real)
    }
}

impl TypeSurvey {
    pub(super) fn settle_doubts(&mut self) {
        self.columns.iter_mut().for_each(|column| column.settle_sheet_text(self.pinned_mark));
        let own = || self.columns.iter().filter(|column| !column.signs.is_extra);
        let has_points = own().any(Column::has_points);
        let has_commas = own().any(|column| column.is_numeric() && column.signs.commas.is_amount);
        let is_point_usual = self.usual_mark == Some(Way::POINT);
        // Columns that disagree must then fail the load, and not settle the mark by one of them becoming text.
        let is_mark_at_stake = self.usual_mark.or(self.pinned_mark).is_none() && own().any(Column::needs_mark);
        for column in self.columns.iter_mut().filter(|column| column.is_numeric()) {
            let commas = &column.signs.commas;
            // A program that writes `8,10` for 8.1 does not write `14`.
            let is_ragged = is_point_usual && commas.is_padded && column.signs.has_integer && !commas.descends;
            // Where commas do not separate the values, prices such as `12,50` often stand beside versions or dates.
            let is_unusual = is_point_usual || ((commas.has_run || column.signs.is_sheet) && !commas.descends);
            let goes_against_file = has_points && !is_mark_at_stake && is_unusual;
            let is_open = !column.has_points() && self.pinned_mark != Some(Way::COMMA);
            let lists = commas.first.clone().filter(|_| is_open && !has_commas && (goes_against_file || is_ragged));
            let doubt = if goes_against_file || !commas.leaps { Doubt::Lists } else { Doubt::DecimalCommas };
            column.observed.doubt = lists.map(doubt).or_else(|| column.signs.spellings.doubt());
            if matches!(column.observed.doubt, Some(Doubt::Lists(_) | Doubt::Versions(_))) {
                column.observed.types = ONLY_TEXT;
            }
        }
    }
}
