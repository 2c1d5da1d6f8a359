use super::ColumnType::{Boolean, Date, Integer, Real, Text, Timestamp};
use super::*;

fn type_of(dialect: &Dialect, lines: &[&str]) -> Option<ColumnType> {
    observe(dialect, &rows(lines))[0].column_type()
}

#[test]
fn a_column_has_the_type_that_every_value_has() {
    let cases: &[(ColumnType, &[&str])] = &[
        (Integer, &["1", "-2", "", "NA", "1,200", "(5)"]),
        (Integer, &["20230131"]),
        (Integer, &["9223372036854775807"]),
        (Real, &["1", "2.5", "$3"]),
        (Real, &["5.0"]),
        (Real, &["CHF 1.50", "CHF -"]),
        (Real, &["0.30000000000000004", "1.5E3"]),
        (Date, &["2023-01-31", "31JAN2023", "20230131"]),
        (Timestamp, &["2023-01-31", "2023-01-31T10:30"]),
        (Text, &["2023-01-31", "2023-02-30"]),
        (Text, &["2.5", "9007199254740993"]),
        (Text, &["$5", "€5"]),
        (Text, &["true", "false"]),
        (Text, &["NA"]),
    ];
    for (expected, lines) in cases {
        assert_eq!(type_of(&commas(), lines), Some(*expected), "{lines:?}");
    }
    assert_eq!(type_of(&commas(), &["", " "]), None);
}

#[test]
fn one_code_makes_a_column_text() {
    for code in [
        "00100",
        "054D",
        "1_000",
        "+4420",
        "10000000000000000000",
        "0.12345678901234567891",
        "12%",
        "inf",
        "CAD101",
        "PHP7.4",
        "CAD-101",
        "12EUR",
    ] {
        assert_eq!(type_of(&commas(), &["1", "2", "3", code]), Some(Text), "{code}");
    }
}

#[test]
fn what_may_be_a_code_needs_a_sure_value_beside_it() {
    for code in ["12E3", "(555)", "555 123 456", "192.168.100.200", "1.2.10", "2023-031"] {
        assert_eq!(type_of(&commas(), &[code]), Some(Text), "{code}");
    }
    assert_eq!(type_of(&commas(), &["555 123 456", "12"]), Some(Integer));
}

#[test]
fn the_decimal_mark_decides_between_integer_and_real() {
    assert_eq!(type_of(&commas(), &["1.200"]), Some(Real));
    assert_eq!(type_of(&commas(), &["1.200", "1.200.300"]), Some(Integer));
    assert_eq!(type_of(&semicolons(), &["1.200|12,5"]), Some(Integer));
}

#[test]
fn an_open_or_mixed_column_keeps_its_type() {
    assert_eq!(type_of(&semicolons(), &["1.200"]), Some(Real));
    assert_eq!(type_of(&commas(), &["12,5", "12.5"]), Some(Real));
    assert_eq!(type_of(&commas(), &["03/04/2024"]), Some(Date));
    assert_eq!(type_of(&commas(), &["13/04/2024", "04/13/2024"]), Some(Date));
}

#[test]
fn a_typed_source_keeps_its_types() {
    let cases: &[(ColumnType, &[Cell<'_>])] = &[
        (Text, &[Cell::Text("12")]),
        (Text, &[Cell::Text("31.01.2023")]),
        (Date, &[Cell::Text("2023-01-31"), Cell::Date("2023-01-31")]),
        (Timestamp, &[Cell::Text("2023-01-31T10:30:00Z")]),
        (Boolean, &[Cell::Boolean(true), Cell::Null]),
        (Text, &[Cell::Boolean(true), Cell::Integer(2)]),
        (Real, &[Cell::Integer(2), Cell::Real(2.5), Cell::Text("#N/A")]),
        (Text, &[Cell::Real(2.5), Cell::Decimal("0.12345678901234567891")]),
    ];
    for (expected, cells) in cases {
        let rows: Vec<_> = cells.iter().map(|cell| vec![*cell]).collect();
        assert_eq!(observe(&Dialect { typed: true, ..commas() }, &rows)[0].column_type(), Some(*expected), "{cells:?}");
    }
}

#[test]
fn files_are_merged() {
    let merged = |files: [&str; 2]| {
        let columns = files.map(|line| observe(&commas(), &rows(&[line])).remove(0));
        columns.into_iter().fold(Observed::default(), Observed::merge).column_type()
    };
    assert_eq!(merged(["1", "2.5"]), Some(Real));
    assert_eq!(merged(["NA", "1"]), Some(Integer));
    assert_eq!(merged(["1", "2023-01-31"]), Some(Text));
    assert_eq!(merged(["", ""]), None);
}
