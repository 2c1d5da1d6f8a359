//! Tells a row of totals from a customer called Total, by adding up the columns.

use super::header::is_figure;
use crate::values::{Block, Cell};

/// The sums of the columns with the decimal point, and with the decimal comma.
pub(super) struct Sums {
    columns: Vec<[Sum; 2]>,
    rows: u64,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    /// The sum without signs, which bounds the error of `total`.
    magnitude: f64,
    terms: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Totals,
    /// It may be either, so it is loaded and a person is told.
    Doubtful,
    Data,
}

const MARKS: [char; 2] = ['.', ','];

impl Sums {
    pub(super) fn new(width: usize) -> Self {
        Self { columns: vec![Default::default(); width], rows: 0 }
    }

    pub(super) fn add(&mut self, block: &Block, row: usize) {
        self.rows += 1;
        for (sums, cell) in self.columns.iter_mut().zip(block.row(row)) {
            for (sum, mark) in sums.iter_mut().zip(MARKS) {
                if let Some(number) = amount(cell, mark) {
                    sum.total += number;
                    sum.magnitude += number.abs();
                    sum.terms += 1;
                }
            }
        }
    }

    /// Judges a row that has a label in column `label`, and follows the rows that were added.
    pub(super) fn judge(&self, block: &Block, row: usize, label: usize) -> Verdict {
        let (mut sums, mut wrong, mut words, mut blanks) = (0, 0, 0, 0);
        for (column, cell) in block.row(row).enumerate().filter(|(column, _)| *column != label) {
            let readings = || {
                let both = self.columns[column].into_iter().zip(MARKS);
                both.filter_map(|(sum, mark)| Some((sum, amount(cell, mark)?)))
            };
            match cell {
                Cell::Null | Cell::Text("-" | "--" | "–" | "—") => blanks += 1,
                // A number before the label is a key, even if it is 3 and follows 1 and 2.
                _ if column < label || readings().next().is_none() => words += 1,
                _ if readings().any(|(sum, number)| sum.terms > 0 && sum.is_near(sum.total, number)) => sums += 1,
                _ if readings().any(|(sum, number)| sum.has_mean(number) || number == self.rows as f64) => {}
                _ => wrong += 1,
            }
        }
        match (sums, wrong, words) {
            (1.., 0, 0) => Verdict::Totals,
            (1.., 0, _) if self.rows > 1 && (blanks > 0 || sums > 1) && !has_key(block, row, label) => Verdict::Totals,
            (0, _, 1..) if blanks == 0 => Verdict::Data,
            _ => Verdict::Doubtful,
        }
    }
}

fn has_key(block: &Block, row: usize, label: usize) -> bool {
    block.row(row).take(label).any(is_figure)
}

impl Sum {
    /// Amounts are shown rounded, so a total with a fraction may be a cent off.
    fn is_near(self, exact: f64, shown: f64) -> bool {
        let rounding = if exact.fract() == 0.0 && shown.fract() == 0.0 { 0.0 } else { 0.0101 };
        (exact - shown).abs() <= f64::min(rounding, self.magnitude * 0.01) + self.magnitude * 1e-11
    }

    fn has_mean(self, shown: f64) -> bool {
        self.terms > 0 && self.is_near(self.total / self.terms as f64, shown)
    }
}

/// A number however it is dressed. It need not be strict, since a wrong reading matches no sum.
fn amount(cell: Cell<'_>, mark: char) -> Option<f64> {
    let text = match cell {
        Cell::Integer(number) => return Some(number as f64),
        Cell::Real(number) => return Some(number),
        Cell::Text(text) if text.len() <= 40 => text,
        _ => return None,
    };
    if let Some(number) = text.parse::<f64>().ok().filter(|number| mark == '.' && number.is_finite()) {
        return Some(number);
    }
    let body = text.trim_matches(|c: char| !c.is_ascii_digit() && c != mark);
    let is_grouping = |c: char| c.is_whitespace() || matches!(c, '.' | ',' | '\'' | '’');
    if text.chars().filter(|c| c.is_alphabetic()).count() > 3
        || !body.chars().all(|c| c.is_ascii_digit() || is_grouping(c))
    {
        return None;
    }
    let plain: String =
        body.chars().filter_map(|c| if c == mark { Some('.') } else { c.is_ascii_digit().then_some(c) }).collect();
    let number = plain.parse::<f64>().ok()?;
    Some(if text.contains(['-', '−', '(']) { -number } else { number })
}
