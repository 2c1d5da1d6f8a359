use super::ColumnType::{Boolean, Date, GuardedText, Identifier, Integer, Real, Text, Timestamp, WallClock};
use super::*;

#[track_caller]
fn assert_reads(kind: ColumnType, expected: Value, spellings: &[&str]) {
    for spelling in spellings {
        assert_eq!(read(kind, Cell::Text(spelling)), Ok(expected.clone()), "{spelling:?}");
    }
}

#[track_caller]
fn assert_refuses(kind: ColumnType, problem: &str, spellings: &[&str]) {
    for spelling in spellings {
        let result = read(kind, Cell::Text(spelling));
        assert!(result.as_ref().is_err_and(|said| said.contains(problem)), "{spelling:?} gave {result:?}");
    }
}

#[test]
fn integers() {
    assert_reads(Integer, Value::Integer(5), &["5", "+5", " 5 ", "5.0", "5,00", "005", "$5", "0.5e1"]);
    assert_reads(Integer, Value::Integer(1200), &["1,200", "1 200", "1'200", "1.200,00", "1.2E3"]);
    assert_reads(Integer, Value::Integer(1_234_567), &["1,234,567", "1.234.567", "12,34,567"]);
    assert_reads(Integer, Value::Integer(i64::MIN), &["-9223372036854775808", "(9,223,372,036,854,775,808.0)"]);
    assert_reads(Integer, Value::Integer(9_007_199_254_740_993), &["9007199254740993", "9007199254740993.0"]);
    assert_refuses(
        Integer,
        "is not a whole number",
        &["2.5", "five", "1_000", "0x10", "--5", "-", "1.00000000000000001"],
    );
    assert_refuses(Integer, "too large", &["9223372036854775808", "12345678901234567890123", "1e30"]);
    assert_refuses(Integer, "spreadsheet", &["1.23457E+11"]);
}

#[test]
fn reals() {
    let grouped = ["1200.5", "1,200.50", "1.200,50", "1 200,50", "1\u{a0}200,50", "1\u{202f}200.5", "1'200.50"];
    assert_reads(Real, Value::Real(1200.5), &grouped);
    assert_reads(Real, Value::Real(12.0), &["$12", "12 €", "£ 12.00", "CHF 12", "12 kr.", "R$ 12,00", "12.", "+12"]);
    let negative =
        ["-12.5", "(12.50)", "12.50-", "\u{2212}12.5", "-$12.50", "$-12.50", "($12.50)", "$(12.50)", "-12,5 €"];
    assert_reads(Real, Value::Real(-12.5), &negative);
    assert_reads(Real, Value::Real(1500.0), &["1.5E3", "1,5e+3", "15000e-1"]);
    assert_reads(Real, Value::Real(0.125), &[".125", "0,125", ",125"]);
    let wrong =
        ["inf", "-Infinity", "1e999", "1e-999", "12%", "1,2,3", "1.2.3", "12,34.5", "1,200 300", "(-5)", "$5€", "$"];
    assert_refuses(Real, "is not a number", &wrong);
    assert_refuses(Real, "is not a number", &["5k", "1e", "1 200e3", "12 34", "1e99999999999"]);
}

#[test]
fn dates() {
    let numeric = ["2023-01-31", "2023/01/31", "2023.1.31", "31.01.2023", "31. 1. 2023", "1/31/2023", "31-01-2023"];
    let named = ["31-Jan-2023", "Jan 31, 2023", "31JAN2023", "31 January 2023", "Tuesday, January 31st, 2023"];
    let other = ["20230131", "2023-W05-2", "2023-031", "2023-Jan-31", "31-JAN-23", "1/31/23", "2023-01-31-05:00"];
    let midnight = ["2023-01-31 00:00:00.000", "2023-01-31T00:00:00+02:00", "1/31/2023 12:00 AM", "2023-01-30T24:00"];
    assert_reads(Date, text("2023-01-31"), &[&numeric[..], &named, &other, &midnight].concat());
    assert_reads(Date, text("2024-02-29"), &["2024-02-29", "29/2/2024"]);
    assert_reads(Date, text("2049-12-31"), &["12/31/49"]);
    assert_reads(Date, text("1950-12-31"), &["12/31/50"]);
    let wrong =
        ["2023-02-30", "30.02.2023", "1900-02-29", "13/13/2023", "0000-00-00", "1/13/0024", "1/13/202", "44957"];
    assert_refuses(Date, "is not a date", &wrong);
    assert_refuses(
        Date,
        "is not a date",
        &["2023-01", "Jan 2023", "Jan 31 10:30", "1/31-2023", "2023-01-31x", "10:30"],
    );
    assert_refuses(Date, "time of day", &["2023-01-31 00:00:01", "2023-01-31 00:00:00.5"]);
}

#[test]
fn timestamps() {
    let local =
        ["2023-01-31 22:30:00", "2023-01-31T22:30", "31JAN2023:22:30:00", "31JAN23:22:30:00", "20230131T223000"];
    let twelve =
        ["1/31/2023 10:30 PM", "Jan 31 2023 10:30PM", "31-JAN-23 10.30.00.000000 PM", "31.1.2023, 10:30\u{202f}p.m."];
    let zoned =
        ["2023-01-31T22:30:00Z", "2023-02-01T00:30:00+02:00", "2023-01-31 17:30:00 -0500", "2023-01-31 23:30+01"];
    let other = ["Tue, 31 Jan 2023 22:30:00 GMT", "20230131223000", "2023-01-31-22.30.00"];
    assert_reads(Timestamp, text("2023-01-31 22:30:00"), &[&local[..], &twelve, &zoned, &other].concat());
    assert_reads(Timestamp, text("2023-01-31 00:00:00"), &["2023-01-31", "1/31/2023 12 am", "2023-01-31+02:00"]);
    assert_reads(Timestamp, text("2023-01-31 12:00:00"), &["1/31/2023 12:00 PM"]);
    assert_reads(Timestamp, text("2023-01-31 10:30:00.120"), &["2023-01-31T10:30:00.120Z", "20230131T103000.120"]);
    let wrong =
        ["2023-01-31 25:00", "2023-01-31 10:60", "2023-01-31 13:00 PM", "2023-01-31 10:30 CST", "2023-01-31 10"];
    assert_refuses(Timestamp, "is not a timestamp", &wrong);
    assert_refuses(Timestamp, "is not a timestamp", &["2023-01-31 24:00:01", "20230131-0001", "1675161000"]);
    assert_refuses(Timestamp, "outside the years", &["9999-12-31T23:00:00-05:00"]);
}

#[test]
fn a_wall_clock_drops_the_offset_and_midnight() {
    assert_reads(WallClock, text("2023-01-31 23:30:00"), &["2023-01-31T23:30:00-05:00", "2023-01-31 23:30:00"]);
    assert_reads(WallClock, text("2023-01-31"), &["2023-01-31", "2023-01-31 00:00:00", "2023-01-31T00:00+09:00"]);
}

#[test]
fn identifiers() {
    assert_reads(Identifier, Value::Integer(17850), &["17850", "17850.0", " 17850 ", "17850.000"]);
    for code in ["85123A", "00100", "+4420", "1,200", "1.000", "2.5", "12E3", "NA", "12345678901234567890", "-0"] {
        assert_reads(Identifier, text(code), &[code, &format!(" {code}\t")]);
    }
    assert_refuses(Identifier, "spreadsheet", &["1.23457E+11", "1,23457E+11", "1E+11"]);
}

#[test]
fn booleans() {
    assert_reads(Boolean, Value::Integer(1), &["true", "TRUE", "Yes", "y", "1", " t "]);
    assert_reads(Boolean, Value::Integer(0), &["false", "No", "N", "0"]);
    assert_refuses(Boolean, "is not a boolean", &["maybe", "2"]);
}

#[test]
fn text_stays_as_written_unless_sqlite_would_change_it() {
    for written in ["007", " padded ", "NULL", "N/A", ".", "1.50"] {
        assert_reads(Text, text(written), &[written]);
    }
    for written in ["abc", "12", "1.5", "inf", "0x10", "2023-01-31"] {
        assert_reads(GuardedText, text(written), &[written]);
    }
    assert_refuses(
        GuardedText,
        "turned into a number",
        &["007", "1e3", "1.50", "+5", " 12", "5.", "12345678901234567890"],
    );
}

#[test]
fn words_for_null() {
    for kind in [Integer, Real, Boolean, Date, Timestamp, WallClock, Identifier] {
        assert_reads(kind, Value::Null, &["", "  ", "NULL", "N/A", "#N/A", "NaN", "\\N", "."]);
    }
    assert_reads(Real, Value::Null, &["NA", "null"]);
    assert_reads(Text, Value::Null, &["", " \t", "\u{a0}"]);

    let dialect = Dialect { null: vec!["-999".to_owned()], ..commas() };
    let row = vec![Cell::Text("-999"), Cell::Text(" -999"), Cell::Integer(-999), Cell::Real(-999.0)];
    let loaded = load(fields(&[Text, Integer, Identifier, Real]), dialect, &[row]).unwrap();
    assert_eq!(loaded.values, vec![Value::Null; 4]);
}

#[test]
fn typed_cells() {
    let read_right = [
        (Text, Cell::Real(17850.0), text("17850")),
        (Text, Cell::Boolean(true), text("true")),
        (Text, Cell::Blob(b"\0"), Value::Blob(vec![0])),
        (Identifier, Cell::Real(17850.0), Value::Integer(17850)),
        (Identifier, Cell::Real(2.5), text("2.5")),
        (Integer, Cell::Real(5.0), Value::Integer(5)),
        (Integer, Cell::Boolean(true), Value::Integer(1)),
        (Real, Cell::Integer(5), Value::Real(5.0)),
        (Real, Cell::Real(f64::NAN), Value::Null),
        (Date, Cell::Integer(20_230_131), text("2023-01-31")),
        (Date, Cell::Timestamp("2023-01-31 00:00:00"), text("2023-01-31")),
        (Timestamp, Cell::Date("2023-01-31"), text("2023-01-31 00:00:00")),
    ];
    for (kind, cell, expected) in read_right {
        assert_eq!(read(kind, cell), Ok(expected), "{cell:?} as {kind:?}");
    }
    let refused = [
        (Identifier, Cell::Real(9_007_199_254_740_992.0)),
        (Integer, Cell::Real(2.5)),
        (Integer, Cell::Date("2023-01-31")),
        (Real, Cell::Real(f64::INFINITY)),
        (Date, Cell::Integer(44957)),
        (Timestamp, Cell::Real(44957.5)),
        (Boolean, Cell::Blob(b"1")),
    ];
    for (kind, cell) in refused {
        assert!(read(kind, cell).is_err(), "{cell:?} as {kind:?}");
    }
}

fn with_format(kind: ColumnType, format: &str, written: &str) -> Result<Value, String> {
    read_as(Field { format: Some(format.to_owned()), ..fields(&[kind]).remove(0) }, Cell::Text(written))
}

#[test]
fn a_format_says_how_dates_are_written() {
    let cases = [
        ("%d.%m.%Y %H:%M", "03.04.2024 10:30", "2024-04-03 10:30:00"),
        ("%d.%m.%Y %H:%M", "2024-04-03 10:30:00", "2024-04-03 10:30:00"),
        ("%m%d%y", "040355", "1955-04-03 00:00:00"),
        ("%Y-%d-%m", "2024-03-04", "2024-04-03 00:00:00"),
        ("%F %T.%f %z", "2024-04-03 10:30:00.50 +0200", "2024-04-03 08:30:00.50"),
        ("%Y%m%d%H%M%S%3f", "20240403103000250", "2024-04-03 10:30:00.250"),
        ("%s", "86400", "1970-01-02 00:00:00"),
    ];
    for (format, written, expected) in cases {
        assert_eq!(with_format(Timestamp, format, written), Ok(text(expected)), "{format}");
    }
    for (format, written) in [("%d/%m/%Y", "1/2/24"), ("%d/%m/%Y", "1.2.2024"), ("%Y-%d-%m", "2024-01-31")] {
        assert!(with_format(Date, format, written).unwrap_err().contains("in the format"), "{written}");
    }
}

#[test]
fn a_wrong_format_is_refused_before_any_row() {
    for format in ["%Q", "dd.MM.yyyy", "%H:%M", "%F %I:%M", "%F %T %Z", "%F %T,%f", "%"] {
        assert!(with_format(Timestamp, format, "").unwrap_err().starts_with("column a: the format"), "{format}");
    }
    assert!(with_format(Integer, "%F", "").unwrap_err().contains("only a date or a timestamp"));
}

#[test]
fn a_constant_is_read_by_its_type() {
    let constant = |kind, written: &str| {
        read_as(Field { origin: Origin::Constant(written.to_owned()), ..fields(&[kind]).remove(0) }, Cell::Null)
    };
    assert_eq!(constant(Date, "31.01.2023"), Ok(text("2023-01-31")));
    assert_eq!(constant(Real, "1.125"), Ok(Value::Real(1.125)));
    assert_eq!(constant(Integer, "five").unwrap_err(), "column a: \"five\" is not a whole number");
    assert!(constant(Date, "03/04/2024").unwrap_err().contains("--date-order"));
    assert!(constant(Real, "1,200").unwrap_err().contains("--decimal"));
}

#[test]
fn wrong_values_stay_as_they_came_and_are_listed_in_order() {
    let loaded = load(fields(&[Integer, Date]), commas(), &rows(&["1|soon", " x |never"])).unwrap();
    assert_eq!(loaded.shown(), ["1", "soon", " x ", "never"]);
    assert_eq!(
        loaded.faults.iter().map(|fault| (fault.row, fault.field)).collect::<Vec<_>>(),
        [(0, 1), (1, 0), (1, 1)]
    );
}

#[test]
fn each_loss_gets_one_warning_with_a_count_and_its_first_case() {
    let source = rows(&["7|0.10000000000000001|1 Jan 2024", "007|0.12345678901234567891|1 Jan 24", "08|1|2 Jan 24"]);
    let warnings = load(fields(&[Integer, Real, Date]), commas(), &source).unwrap().remarks.warnings;
    assert_eq!(warnings.len(), 3, "{warnings:?}");
    assert!(warnings[0].starts_with("column a has 2 values with a leading zero, such as \"007\" on line 3"));
    assert!(warnings[1].starts_with("column b has 1 value with more digits than a REAL holds"));
    assert!(warnings[2].starts_with("column c has 2 values with a two-digit year"));
}

#[test]
fn what_excel_and_sql_server_export_is_read() {
    assert_reads(Real, Value::Real(0.0), &[" $-   ", "$ -", "- €"]);
    assert_reads(Timestamp, text("2024-01-01 00:00:00"), &["Jan  1 2024 12:00:00:000AM"]);
    assert_reads(Timestamp, text("2024-01-01 13:05:09.123"), &["Jan  1 2024  1:05:09:123PM"]);
}

#[test]
fn a_printed_real_has_no_plus_in_its_exponent() {
    let forms = ["5.0", "-0.0", "0.00001", "1e-6", "5e-324", "1000000000000000.0", "1e16", "-1.5e300", "inf"];
    for form in forms {
        let mut text = String::new();
        push_real(form.parse().unwrap(), &mut text);
        assert_eq!(text, form);
    }
}
