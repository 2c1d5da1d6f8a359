//! What tables store, and what is read from them.

use super::{cast, text};
use crate::tsql::FaultKind;
use crate::tsql::scalar::{Collation, Type, Value, from_stored, shown, to_stored};

const PRICE: Type = Type::Decimal { precision: 10, scale: 2 };
const WIDE: Type = Type::Decimal { precision: 38, scale: 2 };

#[test]
fn values_are_stored_as_in_the_rest_of_the_warehouse() {
    for (kind, written, stored, is_lost) in [
        (Type::Date, "1/31/2025", text("2025-01-31"), false),
        (Type::DateTime, "20250131", text("2025-01-31 00:00:00"), false),
        (Type::DateTime, "20250131 1:02:03.12", text("2025-01-31 01:02:03.12"), false),
        (Type::DateTime2(7), "00010101 0:0:10.0000001", text("0001-01-01 00:00:10.0000001"), false),
        (Type::Time(3), "10:20", text("10:20:00"), false),
        (Type::Real, "0.1", Value::Float(0.1_f32.into()), false),
        (PRICE, "7.00", Value::Int(7), false),
        (PRICE, "-7.10", Value::Float(-7.1), false),
        (WIDE, "9223372036854775807", Value::Int(i64::MAX), false),
        (WIDE, "100000000000000000000", Value::Float(1e20), false),
        (WIDE, "100000000000000000001", Value::Float(1e20), true),
        (WIDE, "1000000000000000.01", Value::Float(1e15), true),
    ] {
        assert_eq!(
            to_stored(kind, cast(Type::varchar(None), text(written), kind).unwrap()),
            (stored, is_lost),
            "{written}"
        );
    }
}

#[test]
fn other_forms_are_read_where_their_meaning_is_sure() {
    let fixed = Type::Text { length: Some(3), is_fixed: true, is_unicode: false, collation: Collation::IgnoreCase };
    for (kind, stored, wanted) in [
        (Type::DateTime2(7), text("2025-01-31"), "2025-01-31 00:00:00"),
        (Type::DateTime2(7), text("2025-01-31T10:20:30.123456789Z"), "2025-01-31 10:20:30.1234568"),
        (Type::DateTime, text("2025-01-31 10:20:30.002"), "2025-01-31 10:20:30.003"),
        (Type::Date, text("2025-01-31 00:00:00"), "2025-01-31"),
        (Type::Int, Value::Float(5.0), "5"),
        (Type::Bit, text("True"), "1"),
        (PRICE, Value::Float(1.005), "1.01"),
        (PRICE, Value::Float(0.1 + 0.2), "0.30"),
        (PRICE, Value::Int(7), "7.00"),
        (Type::varchar(Some(5)), Value::Int(12), "12"),
        (fixed, text("é"), "é  "),
        (Type::UniqueIdentifier, text("00112233-4455-6677-8899-aabbccddeeff"), "00112233-4455-6677-8899-AABBCCDDEEFF"),
    ] {
        assert_eq!(shown(kind, &from_stored(kind, "c").apply(&mut [stored]).unwrap()), wanted);
    }
}

#[test]
fn anything_else_names_its_column_and_value() {
    for (kind, stored, named) in [
        (Type::Date, text("03/04/2025"), "'03/04/2025'"),
        (Type::Date, text("2025-02-30"), "'2025-02-30'"),
        (Type::Date, text("2025-01-31 10:00:00"), "'2025-01-31 10:00:00'"),
        (Type::DateTime, text("2025-01-31 10:00:00+02:00"), "'2025-01-31 10:00:00+02:00'"),
        (Type::DateTime, Value::Int(45000), "45000"),
        (Type::Int, Value::Float(2.5), "2.5"),
        (Type::Int, text(""), "''"),
        (Type::TinyInt, Value::Int(256), "256"),
        (Type::Bit, Value::Int(2), "2"),
        (PRICE, Value::Float(1e8), "100000000"),
        (PRICE, Value::Float(f64::INFINITY), "inf"),
        (Type::Float, text("NaN"), "'NaN'"),
        (Type::varchar(None), Value::Bytes(vec![1, 2]), "a blob of 2 bytes"),
    ] {
        let fault = from_stored(kind, "t.c").apply(&mut [stored]).unwrap_err();
        assert_eq!(fault.kind, FaultKind::Uncatchable);
        assert!(fault.message.starts_with(&format!("column t.c holds {named},")), "{fault}");
    }
}
