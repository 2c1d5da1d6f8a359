use std::fs::File;

use ::parquet::basic::{LogicalType, Type};
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;

use super::*;
use Cell::{Blob, Integer, Null, Real, Text};

fn open(path: &Path) -> SerializedFileReader<File> {
    SerializedFileReader::new(File::open(path).unwrap()).unwrap()
}

fn read_back(declared: Option<ColumnType>, cells: &[Cell<'_>]) -> (Vec<Field>, Vec<String>) {
    let (_folder, path) = scratch("a.parquet");
    let notes = write_column(&path, declared, cells).unwrap().notes;
    (open(&path).into_iter().map(|row| row.unwrap().into_columns().remove(0).1).collect(), notes)
}

#[track_caller]
fn check(declared: Option<ColumnType>, cells: &[Cell<'_>], expected: &[Field]) {
    assert_eq!(read_back(declared, cells), (expected.to_vec(), vec![]));
}

#[test]
fn declared_types_become_parquet_types() {
    check(Some(ColumnType::Boolean), &[Integer(1), Null], &[Field::Bool(true), Field::Null]);
    check(Some(ColumnType::Integer), &[Integer(i64::MIN)], &[Field::Long(i64::MIN)]);
    check(Some(ColumnType::Real), &[Integer(2)], &[Field::Double(2.0)]);
    check(Some(ColumnType::Date), &[Text("1969-12-31")], &[Field::Date(-1)]);
    check(Some(ColumnType::Text), &[Text("1969-12-31")], &[Field::Str("1969-12-31".into())]);
    let times = [Text("1970-01-02"), Text("1969-12-31 23:59:59.9999990")];
    check(Some(ColumnType::Timestamp), &times, &[Field::TimestampMicros(86_400_000_000), Field::TimestampMicros(-1)]);
}

#[test]
fn values_choose_where_the_declared_type_is_missing_or_wrong() {
    check(None, &[Null, Integer(1)], &[Field::Null, Field::Long(1)]);
    check(None, &[Text("1970-01-03")], &[Field::Date(2)]);
    check(None, &[Text("")], &[Field::Str(String::new())]);
    check(Some(ColumnType::Integer), &[Integer(1), Real(0.5)], &[Field::Double(1.0), Field::Double(0.5)]);
    check(Some(ColumnType::Real), &[Integer(i64::MAX)], &[Field::Long(i64::MAX)]);
    check(Some(ColumnType::Boolean), &[Integer(2)], &[Field::Long(2)]);
    check(Some(ColumnType::Text), &[Blob(&[0, 255])], &[Field::Bytes(vec![0, 255].into())]);
}

#[test]
fn a_column_that_no_type_holds_is_text_with_a_note() {
    let cases: [(Option<ColumnType>, &[Cell], &str); 5] = [
        (None, &[Integer(17_850), Text("85123A")], "integers and text"),
        (None, &[Integer(i64::MAX), Real(0.5)], "too long for a double"),
        (None, &[Blob(&[1]), Text("a")], "hex"),
        (Some(ColumnType::Date), &[Text("2023-02-30")], "holds text"),
        (Some(ColumnType::Timestamp), &[Text("2023-01-31 10:30:00.1234567")], "microsecond"),
    ];
    for (declared, cells, reason) in cases {
        let (fields, notes) = read_back(declared, cells);
        assert_eq!(fields, cells.iter().map(|cell| Field::Str(cell.to_string())).collect::<Vec<_>>());
        assert!(notes[0].contains(reason), "{notes:?}");
    }
}

#[test]
fn the_last_value_counts_for_earlier_row_groups_too() {
    let (_folder, path) = scratch("a.parquet");
    let cells: Vec<Cell> = (0..140_000).map(Integer).chain([Real(0.5)]).collect();
    write_column(&path, None, &cells).unwrap();
    let reader = open(&path);
    assert_eq!((reader.num_row_groups(), reader.metadata().file_metadata().num_rows()), (2, 140_001));
    let value = |group, row| {
        let found = reader.get_row_group(group).unwrap().get_row_iter(None).unwrap().nth(row);
        found.unwrap().unwrap().into_columns().remove(0).1
    };
    assert_eq!(
        [value(0, 7), value(1, reader.metadata().row_group(1).num_rows() as usize - 1)],
        [Field::Double(7.0), Field::Double(0.5)]
    );
}

#[test]
fn many_rows_come_back_whether_or_not_the_first_suggest_the_right_type() {
    let numbers = (0..140_000).map(|number| (number % 7 != 0).then_some(number));
    let cells: Vec<Cell> = numbers.clone().map(|number| number.map_or(Null, Integer)).collect();
    check(None, &cells, &numbers.map(|number| number.map_or(Field::Null, Field::Long)).collect::<Vec<_>>());

    let late = [vec![Null; 100_000], vec![Integer(1)]].concat();
    check(None, &late, &[vec![Field::Null; 100_000], vec![Field::Long(1)]].concat());
}

#[test]
fn a_value_that_breaks_a_fixed_type_is_named_though_later_rows_have_been_taken() {
    let (folder, path) = scratch("a.parquet");
    let mut cells = vec![Integer(1_000_000); 900_000];
    cells[30_000] = Text("a");
    let output = Output::file(&path).unwrap().column_type("x", "integer").unwrap();
    let error = write(output, &named(&["x"]), &cells.chunks(1).collect::<Vec<_>>()).unwrap_err();
    assert!(error.to_string().contains("a.parquet: row 30,001 has \"a\" in x"), "{error}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_file_without_rows_has_its_columns_and_their_types() {
    let (_folder, path) = scratch("a.parquet");
    let columns = [OutputColumn::new("a", Some(ColumnType::Date)), OutputColumn::named("A")];
    write(Output::file(&path).unwrap(), &columns, &[]).unwrap();
    let reader = open(&path);
    let schema = reader.metadata().file_metadata().schema_descr();
    assert_eq!(schema.column(0).logical_type_ref(), Some(&LogicalType::Date));
    assert_eq!((schema.column(1).name(), schema.column(1).physical_type()), ("A_2", Type::BYTE_ARRAY));
}
