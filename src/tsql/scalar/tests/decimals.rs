//! Decimal arithmetic, held against the bigdecimal crate and Microsoft's formulas for precision and scale.

use bigdecimal::{BigDecimal, RoundingMode, Zero};
use proptest::prelude::*;

use super::{cast, seeded, text};
use crate::tsql::Outcome;
use crate::tsql::scalar::{Operand, Type, Value, average, binary, from_stored, shown, sort_key, to_stored};
use crate::tsql::syntax::Operator;

#[derive(Clone, Copy, Debug)]
struct Number {
    precision: i64,
    scale: i64,
    units: i128,
}

impl Number {
    fn kind(self) -> Type {
        decimal(self.precision, self.scale)
    }

    fn value(self) -> Value {
        Value::Decimal(self.units)
    }

    fn exact(self) -> BigDecimal {
        BigDecimal::new(self.units.into(), self.scale)
    }
}

fn decimal(precision: i64, scale: i64) -> Type {
    Type::Decimal { precision: precision as u8, scale: scale as u8 }
}

/// Any digits will seldom tie or carry, so some are all nines, or a 5 and zeros.
fn number() -> impl Strategy<Value = Number> {
    (prop_oneof![1..=38_i64, Just(38)], any::<[u8; 3]>(), any::<i128>()).prop_map(
        |(precision, [scale, digits, form], random)| {
            let limit =
                10_i128.pow(if digits > 150 { precision as u32 } else { 1 + u32::from(digits) % precision as u32 });
            let units = match form % 8 {
                0 => (limit - 1) * random.signum(),
                1 => limit / 2 * random.signum(),
                _ => random % limit,
            };
            Number { precision, scale: i64::from(scale) % (precision + 1), units }
        },
    )
}

fn result_size(left: Number, operator: Operator, right: Number) -> (i64, i64) {
    let (p1, s1, p2, s2) = (left.precision, left.scale, right.precision, right.scale);
    let (precision, scale) = match operator {
        Operator::Add | Operator::Subtract => (s1.max(s2) + (p1 - s1).max(p2 - s2) + 1, s1.max(s2)),
        Operator::Multiply => (p1 + p2 + 1, s1 + s2),
        Operator::Divide => (p1 - s1 + s2 + (s1 + p2 + 1).max(6), (s1 + p2 + 1).max(6)),
        _ => ((p1 - s1).min(p2 - s2) + s1.max(s2), s1.max(s2)),
    };
    match operator {
        _ if precision <= 38 => (precision, scale),
        Operator::Add | Operator::Subtract => (38, 38 - (p1 - s1).max(p2 - s2)),
        _ if precision - scale < 32 => (38, scale.min(38 - (precision - scale))),
        _ => (38, scale.min(6)),
    }
}

/// The value at that size, or the number of the error.
fn expected(exact: &BigDecimal, (precision, scale): (i64, i64), mode: RoundingMode) -> Result<Value, i32> {
    let units = exact.with_scale_round(scale, mode).into_bigint_and_exponent().0;
    if units.magnitude().to_string().len() as i64 > precision {
        return Err(8115);
    }
    Ok(Value::Decimal(units.try_into().unwrap()))
}

fn numbered(outcome: Outcome<Value>) -> Result<Value, i32> {
    outcome.map_err(|fault| fault.number)
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn operators_are_exact(left in number(), right in number()) {
        for operator in [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Remainder] {
            let operand = |number: Number| Operand { kind: number.kind(), constant: None };
            let operation = binary(operand(left), operator, operand(right)).unwrap();
            let size = result_size(left, operator, right);
            prop_assert_eq!(operation.gives, decimal(size.0, size.1));
            let (one, other) = (left.exact(), right.exact());
            let wanted = match operator {
                Operator::Add => expected(&(one + other), size, RoundingMode::HalfUp),
                Operator::Subtract => expected(&(one - other), size, RoundingMode::HalfUp),
                Operator::Multiply => expected(&(one * other), size, RoundingMode::HalfUp),
                _ if other.is_zero() => Err(8134),
                Operator::Divide => expected(&(one / other), size, RoundingMode::Down),
                _ => expected(&(one % other), size, RoundingMode::Down),
            };
            prop_assert_eq!(numbered(operation.apply(&mut [left.value(), right.value()])), wanted, "{:?}", operator);
        }
    }

    #[test]
    fn casts_round_or_cut(from in number(), to in number()) {
        let wanted = expected(&from.exact(), (to.precision, to.scale), RoundingMode::HalfUp);
        prop_assert_eq!(&numbered(cast(from.kind(), from.value(), to.kind())), &wanted);
        let written = shown(from.kind(), &from.value());
        prop_assert_eq!(written.parse::<BigDecimal>().unwrap(), from.exact());
        prop_assert_eq!(numbered(cast(Type::varchar(None), text(&written), to.kind())), wanted);

        let whole = from.exact().with_scale_round(0, RoundingMode::Down).into_bigint_and_exponent().0;
        prop_assert_eq!(numbered(cast(from.kind(), from.value(), Type::BigInt)), i64::try_from(whole).map(Value::Int).or(Err(8115)));
    }

    #[test]
    fn a_float_is_cast_by_its_bits_and_read_by_its_shortest_form(from in number(), to in number()) {
        let float: f64 = from.exact().to_string().parse().unwrap();
        prop_assert_eq!(cast(from.kind(), from.value(), Type::Float), Ok(Value::Float(float)));
        for to in [to, from, Number { scale: (from.scale - 1).max(0), ..from }] {
            let size = (to.precision, to.scale);
            let wanted = expected(&BigDecimal::try_from(float).unwrap(), size, RoundingMode::HalfUp);
            prop_assert_eq!(numbered(cast(Type::Float, Value::Float(float), to.kind())), wanted);
            // Where two shortest forms are equally near, printers differ, so the digits are zmij's.
            let wanted = expected(&zmij::Buffer::new().format(float).parse().unwrap(), size, RoundingMode::HalfUp);
            prop_assert_eq!(from_stored(to.kind(), "c").apply(&mut [Value::Float(float)]).ok(), wanted.ok());
        }
    }

    #[test]
    fn what_is_not_called_lost_is_read_back(number in number()) {
        let (stored, is_lost) = to_stored(number.kind(), number.value());
        let read = from_stored(number.kind(), "c").apply(&mut [stored]);
        prop_assert!(is_lost || read == Ok(number.value()));
        prop_assert!(!is_lost || number.exact().normalized().digits() > 15 || number.exact().abs() > i64::MAX);
    }

    #[test]
    fn an_average_is_cut_off(sum in number(), count in prop_oneof![1..10_i64, 1..i64::MAX]) {
        let operation = average(decimal(38, sum.scale));
        let size = (38, sum.scale.max(6));
        prop_assert_eq!(operation.gives, decimal(size.0, size.1));
        let wanted = expected(&(sum.exact() / BigDecimal::from(count)), size, RoundingMode::Down);
        prop_assert_eq!(numbered(operation.apply(&mut [sum.value(), Value::Int(count)])), wanted);
    }

    #[test]
    fn sort_keys_keep_the_order(left in number(), right in number()) {
        let key = |number: Number| match sort_key(decimal(38, 0)).unwrap().apply(&mut [number.value()]) {
            Ok(Value::Bytes(bytes)) => bytes,
            other => panic!("{other:?}"),
        };
        prop_assert_eq!(key(left).cmp(&key(right)), left.units.cmp(&right.units));
    }
}
