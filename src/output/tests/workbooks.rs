use calamine::{Data, Reader, Xlsx};

use super::*;
use Cell::{Integer, Null, Real, Text};

/// The cells under the header as another library reads them, and the notes.
fn read_back(declared: Option<ColumnType>, cells: &[Cell<'_>]) -> (Vec<Data>, Vec<String>) {
    let (_folder, path) = scratch("a.xlsx");
    let notes = write_column(&path, declared, cells).unwrap().notes;
    let mut workbook: Xlsx<_> = calamine::open_workbook(&path).unwrap();
    assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Sheet1").unwrap();
    assert_eq!(sheet[(0, 0)], "x");
    (sheet.rows().skip(1).map(|row| row[0].clone()).collect(), notes)
}

#[test]
fn text_stays_text() {
    let texts = ["=1+1", "00100", " padded ", "2024-01-31", "<a & b>", "http://example.com"];
    assert_eq!(read_back(None, &texts.map(Text)), (texts.map(|text| Data::String(text.into())).to_vec(), vec![]));
}

#[test]
fn numbers_that_excel_would_change_are_text() {
    let cells =
        [Integer(999_999_999_999_999), Null, Real(0.1 + 0.2), Integer(-1_000_000_000_000_001), Real(f64::INFINITY)];
    let (read, notes) = read_back(None, &cells);
    assert_eq!(read[..3], [Data::Float(999_999_999_999_999.0), Data::Empty, Data::Float(0.1 + 0.2)]);
    assert_eq!(read[3..], [Data::String("-1000000000000001".into()), Data::String("inf".into())]);
    assert!(notes[0].contains("2 numbers"));
}

#[test]
fn dates_are_dates_where_excel_can_hold_them() {
    let texts = ["1900-03-01", "2024-01-31 18:00:00", "1900-02-28", "2024-01-31 18:00:00.0001", "2024-02-30"];
    let (read, notes) = read_back(Some(ColumnType::Timestamp), &texts.map(Text));
    let serial = |cell: &Data| if let Data::DateTime(time) = cell { time.as_f64() } else { panic!("{cell:?}") };
    assert_eq!([serial(&read[0]), serial(&read[1])], [61.0, 45_322.75]);
    assert_eq!(read[2..].iter().map(Data::to_string).collect::<Vec<_>>(), texts[2..]);
    assert!(notes[0].contains("2 dates"));
}

#[test]
fn booleans_are_booleans() {
    let (read, _) = read_back(Some(ColumnType::Boolean), &[Integer(1), Integer(0), Integer(2)]);
    assert_eq!(read, [Data::Bool(true), Data::Bool(false), Data::Float(2.0)]);
}

#[test]
fn what_a_sheet_cannot_hold_is_an_error() {
    let (_folder, path) = scratch("a.xlsx");
    let long = write_column(&path, None, &[Text(&"x".repeat(32_767)), Text(&"x".repeat(32_768))]).unwrap_err();
    assert!(long.to_string().contains("row 2, column x: this is too much for Excel: a cell holds 32,767"), "{long}");
    let wide = write(Output::file(&path).unwrap(), &named(&["x"; 16_385]), &[]).unwrap_err();
    assert!(wide.to_string().contains("16,384 columns"));

    let mut writer = Output::file(&path).unwrap().start(&named(&["x"])).unwrap();
    (0..1_048_575).for_each(|_| writer.row(&[Null]).unwrap());
    let tall = writer.row(&[Null]).and_then(|()| writer.finish()).map(drop).unwrap_err();
    assert!(tall.to_string().contains("1,048,575 rows"));
    assert!(!path.exists());
}
