//! Exact numbers, as a count of units of their last digit.

use num_bigint::{BigInt, Sign};

use super::{Type, Value};
use crate::tsql::{Fault, Outcome};

pub(crate) const MAX_PRECISION: u8 = 38;

const POWERS: [i128; 39] = {
    let mut powers = [1; 39];
    let mut place = 1;
    while place < powers.len() {
        powers[place] = powers[place - 1] * 10;
        place += 1;
    }
    powers
};

/// The powers of ten that a double holds exactly.
const FLOAT_POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

/// Ten to a power of up to 38.
pub(crate) fn power(exponent: u8) -> i128 {
    POWERS[usize::from(exponent.min(MAX_PRECISION))]
}

pub(super) fn wide_power(exponent: u8) -> BigInt {
    BigInt::from(10).pow(exponent.into())
}

/// At least 1.
pub(crate) fn digit_count(units: i128) -> u8 {
    units.unsigned_abs().checked_ilog10().map_or(1, |log| log as u8 + 1)
}

/// The quotient, cut off, and the remainder. `divisor` is not 0, and `units` has at most 38 digits if it is -1.
pub(crate) fn divide(units: i128, divisor: i128) -> (i128, i128) {
    // The processor divides 64 bits itself, several times as fast.
    match (i64::try_from(units), i64::try_from(divisor)) {
        (Ok(units), Ok(divisor)) if divisor > 0 => ((units / divisor).into(), (units % divisor).into()),
        _ => (units / divisor, units % divisor),
    }
}

/// Rounds half away from zero. `divisor` is as for [`divide`].
pub(crate) fn divide_rounding(units: i128, divisor: i128) -> i128 {
    let (quotient, rest) = divide(units, divisor);
    let is_half = rest.unsigned_abs() >= divisor.unsigned_abs() - rest.unsigned_abs();
    if is_half { quotient + units.signum() * divisor.signum() } else { quotient }
}

/// As [`divide_rounding`], by a positive number. `None` beyond 128 bits.
pub(super) fn wide_divide_rounding(units: BigInt, divisor: &BigInt) -> Option<i128> {
    let half: BigInt = divisor / 2;
    let moved = if units.sign() == Sign::Minus { units - half } else { units + half };
    (moved / divisor).try_into().ok()
}

/// From one scale to another, rounding half away from zero. `None` beyond 128 bits.
pub(crate) fn rescale(units: i128, from: u8, to: u8) -> Option<i128> {
    match to.checked_sub(from) {
        Some(0) => Some(units),
        Some(more) => multiply(units, *POWERS.get(usize::from(more))?),
        None => Some(POWERS.get(usize::from(from - to)).map_or(0, |&power| divide_rounding(units, power))),
    }
}

/// `checked_mul`, with no check where none is needed.
pub(super) fn multiply(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

/// The units that a whole number, a decimal or money can have.
pub(crate) fn range(kind: Type) -> std::ops::RangeInclusive<i128> {
    match kind {
        Type::Bit => 0..=1,
        Type::TinyInt => 0..=255,
        Type::SmallInt => i16::MIN.into()..=i16::MAX.into(),
        Type::Int | Type::SmallMoney => i32::MIN.into()..=i32::MAX.into(),
        Type::Decimal { precision, .. } => 1 - power(precision)..=power(precision) - 1,
        _ => i64::MIN.into()..=i64::MAX.into(),
    }
}

/// The value of a whole number, a decimal or money. `None`, or units outside the type's range, is error 8115.
#[inline]
pub(crate) fn checked(kind: Type, units: Option<i128>) -> Outcome<Value> {
    match units {
        Some(units) if range(kind).contains(&units) => {
            Ok(if kind.is_whole() { Value::Int(units as i64) } else { Value::Decimal(units) })
        }
        _ => Err(overflow(kind)),
    }
}

#[cold]
pub(crate) fn overflow(kind: Type) -> Fault {
    Fault::run(8115, format!("arithmetic overflow: the result does not fit {kind}"))
}

/// With all of its scale, and a 0 before the point.
pub(crate) fn text(units: i128, scale: u8) -> String {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(units.unsigned_abs());
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale.into()));
    let mut text = String::with_capacity(whole.len() + usize::from(scale) + 3);
    if units < 0 {
        text.push('-');
    }
    text.push_str(if whole.is_empty() { "0" } else { whole });
    if scale > 0 {
        text.push('.');
        text.extend(std::iter::repeat_n('0', usize::from(scale) - fraction.len()));
        text.push_str(fraction);
    }
    text
}

/// A number as it is written.
pub(super) struct Digits<'a> {
    pub(super) is_negative: bool,
    pub(super) whole: &'a str,
    pub(super) fraction: &'a str,
}

impl<'a> Digits<'a> {
    /// Any sign, and digits with any point. There may be no digit.
    pub(super) fn read(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).map_or(text, |rest| rest.trim_start_matches(' '));
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let is_number = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
        is_number.then_some(Self { is_negative: text.starts_with('-'), whole, fraction })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.whole.is_empty() && self.fraction.is_empty()
    }

    /// The number times ten to the power `shift`, rounded half away from zero. `None` beyond 128 bits.
    pub(super) fn units(&self, shift: i32) -> Option<i128> {
        let Some(kept) = self.whole.len().checked_add_signed(shift as isize) else { return Some(0) };
        let mut digits = self.whole.bytes().chain(self.fraction.bytes());
        let mut units = 0;
        for _ in 0..kept {
            units = multiply(units, 10)?.checked_add(digits.next().map_or(0, |digit| digit - b'0').into())?;
        }
        let units = units.checked_add(digits.next().is_some_and(|digit| digit >= b'5').into())?;
        Some(if self.is_negative { -units } else { units })
    }
}

/// The nearest double.
pub(crate) fn to_float(units: i128, scale: u8) -> f64 {
    match FLOAT_POWERS.get(usize::from(scale)) {
        // Both are exact, so the division rounds only once.
        Some(power) if units.unsigned_abs() < 1 << 53 => units as i64 as f64 / power,
        _ => text(units, scale).parse().unwrap_or_default(),
    }
}

/// A double's exact binary value, rounded half away from zero, as a cast does it. `None` beyond 128 bits.
pub(crate) fn from_float(number: f64, scale: u8) -> Option<i128> {
    let bits = number.to_bits();
    let exponent = (bits >> 52 & 0x7ff) as i32 - 1075;
    // That is under 1e-44, which is 0 at any scale.
    if exponent < -200 {
        return Some(0);
    }
    let mantissa = i128::from(bits & ((1 << 52) - 1) | 1 << 52) * if number < 0.0 { -1 } else { 1 };
    match multiply(mantissa, power(scale)) {
        Some(units) if (-126..=0).contains(&exponent) => Some(divide_rounding(units, 1 << -exponent)),
        _ => wide_divide_rounding(
            (BigInt::from(mantissa) * power(scale)) << exponent.max(0),
            &(BigInt::from(1) << (-exponent).max(0)),
        ),
    }
}

/// A double's shortest decimal form, rounded half away from zero: the number that was meant where a decimal was stored.
#[inline]
pub(crate) fn from_shortest(number: f64, scale: u8) -> Option<i128> {
    if let Some(power) = FLOAT_POWERS.get(usize::from(scale)) {
        // No two numbers of up to 15 digits share a double, so one that gives this double is its shortest form.
        let scaled = number * power;
        let units = (scaled + 0.5_f64.copysign(scaled)) as i64;
        if scaled.abs() < 1e15 && units as f64 / power == number {
            return Some(units.into());
        }
    }
    from_printed(number, scale)
}

fn from_printed(number: f64, scale: u8) -> Option<i128> {
    let mut buffer = zmij::Buffer::new();
    let printed = buffer.format(number);
    let (digits, exponent) = printed.split_once('e').unwrap_or((printed, "0"));
    Digits::read(digits)?.units(exponent.parse::<i32>().ok()? + i32::from(scale))
}
