//! Recognises column names that are figures and make a scale, such as `0-17`, `18-64` and `65+`.

use std::mem::discriminant;

use super::RawRow;
use crate::values::{Cell, both_readings};

/// One name of a scale.
#[derive(Clone, Copy, PartialEq)]
enum Grade {
    /// From one number to another. An open end is infinite.
    Band(f64, f64),
    Number(f64),
    Percent(f64),
    /// A time of day, in minutes.
    Clock(f64),
}

impl Grade {
    fn of(cell: Cell<'_>) -> Option<Self> {
        let text = cell.to_string();
        let number = |text: &str| both_readings(text).into_iter().flatten().next();
        let after = |signs: [char; 2]| number(text.strip_prefix(signs)?.trim_start_matches('='));
        let band = || {
            let (low, high) = text.split_once(['-', '–'])?;
            Some((number(low)?, number(high)?)).filter(|(low, high)| low < high)
        };
        let clock = || {
            let mut parts = text.split(':').map(|part| part.parse::<u8>().ok().map(f64::from));
            Some(parts.next()?? * 60.0 + parts.next()??)
        };
        (after(['<', '≤']).map(|high| Self::Band(f64::NEG_INFINITY, high)))
            .or_else(|| Some(Self::Band(after(['>', '≥']).or_else(|| number(text.strip_suffix('+')?))?, f64::INFINITY)))
            .or_else(|| band().map(|(low, high)| Self::Band(low, high)))
            .or_else(|| clock().map(Self::Clock))
            .or_else(|| number(&text).map(if text.ends_with('%') { Self::Percent } else { Self::Number }))
    }

    /// Whether `next` starts where this one ends.
    fn leads_to(self, next: Self) -> bool {
        match (self, next) {
            (Self::Band(_, end) | Self::Number(end), Self::Band(start, _) | Self::Number(start)) => {
                (end..=end + 1.0).contains(&start) && self != next
            }
            (Self::Percent(own), Self::Percent(next)) | (Self::Clock(own), Self::Clock(next)) => own < next,
            _ => false,
        }
    }

    /// Whether the column's figures are mostly of another form, so that this is not just the first of them.
    /// None where it has none: words such as `n/a` show nothing.
    fn heads(self, column: usize, body: &[RawRow]) -> Option<bool> {
        let below: Vec<Self> = body.iter().filter_map(|row| Self::of(row.cell(column))).collect();
        let unlike = below.iter().filter(|grade| discriminant(*grade) != discriminant(&self)).count();
        (!below.is_empty()).then_some(unlike * 3 >= below.len() * 2)
    }
}

/// Whether the row's figures make a scale above other figures. Bands that don't join up may be a row of answers.
pub(super) fn is_scale(row: &RawRow, body: &[RawRow]) -> bool {
    let figures = row.values().filter(|(_, cell)| cell.is_figure());
    let grades: Option<Vec<_>> = figures.map(|(column, cell)| Some((column, Grade::of(cell)?))).collect();
    let Some(grades) = grades else { return false };
    let fits = |(index, &(column, grade)): (usize, &(usize, Grade))| match grade {
        // As in `1,2,3,4+`, where only the band at the end shows that these are names.
        Grade::Number(_) => grades.len() > 2 && grades.get(index + 1).is_some_and(|(_, next)| grade.leads_to(*next)),
        _ => grade.heads(column, body) != Some(false),
    };
    grades.windows(2).any(|pair| pair[0].1.leads_to(pair[1].1) || pair[1].1.leads_to(pair[0].1))
        && grades.iter().enumerate().all(fits)
        && grades.iter().any(|(column, grade)| grade.heads(*column, body) == Some(true))
}
