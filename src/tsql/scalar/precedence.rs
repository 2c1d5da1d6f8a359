//! Which type wins where several meet.

use super::convert::check_implicit;
use super::decimal::{self, MAX_PRECISION};
use super::type_names::longest;
use super::{Operand, Type, Value, calendar};
use crate::tsql::Outcome;

impl Type {
    /// Whether every value of this type is, unchanged, the same value of `other`, or differs only in being a
    /// `Value::Int` where `other`, with a scale of 0, has `Value::Decimal`.
    pub(crate) fn fits(self, other: Self) -> bool {
        let holds = |(length, is_fixed): (Option<u32>, bool), (room, pads): (Option<u32>, bool)| match (length, room) {
            _ if pads => is_fixed && length == room,
            (Some(length), Some(room)) => length <= room,
            (_, room) => room.is_none(),
        };
        match (self, other) {
            _ if self == other => true,
            (Self::Null, _) | (Self::Real, Self::Float) | (Self::Date, Self::DateTime2(_)) => true,
            (Self::SmallDateTime, Self::DateTime | Self::DateTime2(_)) | (Self::DateTime, Self::DateTime2(3)) => true,
            (Self::Time(digits), Self::Time(room)) | (Self::DateTime2(digits), Self::DateTime2(room)) => digits <= room,
            (Self::Text { length, is_fixed, .. }, Self::Text { length: room, is_fixed: pads, .. })
            | (Self::Binary { length, is_fixed }, Self::Binary { length: room, is_fixed: pads }) => {
                holds((length, is_fixed), (room, pads))
            }
            _ if self.is_exact() && other.is_exact() && (self.is_whole() || !other.is_whole()) => {
                let (values, room) = (decimal::range(self), decimal::range(other));
                self.scale().unwrap_or(0) == other.scale().unwrap_or(0)
                    && room.contains(values.start())
                    && room.contains(values.end())
            }
            _ => false,
        }
    }

    fn precedence(self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Binary { is_fixed, .. } => 1 + u8::from(!is_fixed),
            Self::Text { is_fixed, is_unicode, .. } => 3 + u8::from(!is_fixed) + 2 * u8::from(is_unicode),
            Self::UniqueIdentifier => 7,
            Self::Bit => 8,
            Self::TinyInt => 9,
            Self::SmallInt => 10,
            Self::Int => 11,
            Self::BigInt => 12,
            Self::SmallMoney => 13,
            Self::Money => 14,
            Self::Decimal { .. } => 15,
            Self::Real => 16,
            Self::Float => 17,
            Self::Time(_) => 18,
            Self::Date => 19,
            Self::SmallDateTime => 20,
            Self::DateTime => 21,
            Self::DateTime2(_) => 22,
            Self::Untyped => 23,
            Self::Unknown => 24,
        }
    }
}

impl Operand<'_> {
    /// The digits before and after the point that an exact number counts as having beside a decimal.
    pub(super) fn digits(self) -> Option<(u8, u8)> {
        Some(match (self.kind, self.constant) {
            (Type::Int, Some(Value::Int(whole))) => (decimal::digit_count((*whole).into()), 0),
            (Type::Decimal { precision, scale }, _) => (precision.saturating_sub(scale), scale),
            (Type::Bit, _) => (1, 0),
            (Type::TinyInt, _) => (3, 0),
            (Type::SmallInt, _) => (5, 0),
            (Type::Int, _) => (10, 0),
            (Type::BigInt, _) => (19, 0),
            (Type::SmallMoney, _) => (6, 4),
            (Type::Money, _) => (15, 4),
            _ => return None,
        })
    }
}

pub(super) fn highest(operands: &[Operand<'_>]) -> Type {
    operands.iter().map(|operand| operand.kind).max_by_key(|kind| kind.precedence()).unwrap_or(Type::Null)
}

/// The most digits that any has before the point, and after it.
fn most_digits(operands: &[Operand<'_>]) -> (u8, u8) {
    let digits = operands.iter().filter_map(|operand| operand.digits());
    digits.fold((0, 0), |most, digits| (most.0.max(digits.0), most.1.max(digits.1)))
}

/// The type of a `CASE`, a `UNION` or a `COALESCE` of these. That of NULLs alone is `Type::Null`.
pub(crate) fn common_type(operands: &[Operand<'_>]) -> Outcome<Type> {
    let kinds = || operands.iter().map(|operand| operand.kind);
    let highest = highest(operands);
    kinds().try_for_each(|kind| check_implicit(kind, highest))?;
    let greatest_length = || {
        kinds().try_fold(1, |greatest, kind| match kind {
            Type::Text { length, .. } | Type::Binary { length, .. } => Some(length?.max(greatest)),
            _ => Some(greatest),
        })
    };
    let fraction_digits = || kinds().map(calendar::fraction_digits).max().unwrap_or(0);
    Ok(match highest {
        Type::Decimal { .. } => {
            let (whole, scale) = most_digits(operands);
            let scale = scale.min(MAX_PRECISION - whole);
            Type::Decimal { precision: whole + scale, scale }
        }
        Type::Text { is_fixed, is_unicode, .. } => {
            let length = greatest_length().map(|length| length.min(longest(is_unicode)));
            let collation = kinds().filter_map(Type::collation).max().unwrap_or_default();
            Type::Text { length, is_fixed: is_fixed && length.is_some(), is_unicode, collation }
        }
        Type::Binary { is_fixed, .. } => Type::Binary { length: greatest_length(), is_fixed },
        Type::Time(_) => Type::Time(fraction_digits()),
        Type::DateTime2(_) => Type::DateTime2(fraction_digits()),
        _ => highest,
    })
}

/// The type to which these are converted to be compared. Unlike `common_type`, it cuts and pads nothing.
/// It is `Type::Untyped` if any of them is, and then the others are compared in their stored form.
pub(crate) fn comparison_type(operands: &[Operand<'_>]) -> Outcome<Type> {
    if highest(operands) == Type::Untyped {
        return Ok(Type::Untyped);
    }
    let any = |test: fn(Type) -> bool| operands.iter().any(|operand| test(operand.kind));
    let common = common_type(operands)?;
    Ok(match common {
        Type::Decimal { .. } => {
            let (whole, scale) = most_digits(operands);
            Type::Decimal { precision: (whole + scale).min(MAX_PRECISION), scale }
        }
        Type::Text { is_unicode, collation, .. } => Type::Text { length: None, is_fixed: false, is_unicode, collation },
        Type::Binary { .. } => Type::BYTES,
        Type::Time(_) | Type::Date | Type::SmallDateTime | Type::DateTime | Type::DateTime2(_)
            if any(|kind| matches!(kind, Type::Time(_))) && any(Type::has_date) =>
        {
            return Err(crate::tsql::Fault::compile(402, format!("a TIME cannot be compared with {common}")));
        }
        Type::Time(_) => Type::Time(7),
        Type::DateTime2(_) => Type::DateTime2(7),
        // A DATE can be outside the other's range.
        Type::SmallDateTime | Type::DateTime
            if any(|kind| kind == Type::Date) && !any(|kind| kind.is_number() || kind.is_text()) =>
        {
            Type::DateTime2(3)
        }
        _ => common,
    })
}
