//! How far apart two numbers are, as decimals: 1.01 is 0.01 from 1, though the doubles are a little further apart.

use super::record::Encoded;
use crate::values::{Cell, digits_and_exponent};

/// `right` less `left`, as the nearest double. None unless both are numbers that can be subtracted.
pub(super) fn gap(left: Encoded<'_>, right: Encoded<'_>) -> Option<f64> {
    let rough = right.number()? - left.number()?;
    let cells = [left.cell(), right.cell()];
    let doubles_tell = !cells.iter().any(|cell| matches!(cell, Cell::Decimal(_)));
    decimal_gap(cells).or(doubles_tell.then_some(rough)).filter(|gap| gap.is_finite())
}

/// Whether two values are the same, or numbers at most `tolerance` apart.
pub(super) fn agree(left: Encoded<'_>, right: Encoded<'_>, tolerance: f64) -> bool {
    if left == right {
        return true;
    }
    let (Some(a), Some(b)) = (left.number(), right.number()) else { return false };
    let (distance, slack) = ((a - b).abs(), slack(a, b, tolerance));
    distance + slack < tolerance
        || (distance <= tolerance + slack && gap(left, right).is_some_and(|gap| gap.abs() <= tolerance))
}

/// More than binary rounding can add to the distance between `a` and `b`, or take from it.
pub(super) fn slack(a: f64, b: f64, tolerance: f64) -> f64 {
    4.0 * f64::EPSILON * a.abs().max(b.abs()).max(tolerance)
}

/// None where the two need more than 38 digits between them.
fn decimal_gap([left, right]: [Cell<'_>; 2]) -> Option<f64> {
    let (left, right) = (decimal(left)?, decimal(right)?);
    let exponent = left.1.min(right.1);
    let align = |(digits, own): (i128, i32)| digits.checked_mul(10i128.checked_pow(own.abs_diff(exponent))?);
    format!("{}e{exponent}", align(right)?.checked_sub(align(left)?)?).parse().ok()
}

fn decimal(cell: Cell<'_>) -> Option<(i128, i32)> {
    match cell {
        Cell::Integer(number) => Some((number.into(), 0)),
        Cell::Real(number) => digits_and_exponent(zmij::Buffer::new().format(number)),
        _ => digits_and_exponent(cell.as_text()?),
    }
}
