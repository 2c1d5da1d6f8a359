//! Parquet files whose meaning lies in their writer's notes, and those with checksums, odd offsets or long values.

use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type, Int96, Int96Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::with_case;
use crate::sandbox::Sandbox;

const VERSION: &str = "org.apache.spark.version";
const SPARK_SCHEMA: &str = "org.apache.spark.sql.parquet.row.metadata";
const OLD_DATES: (&str, &str) = ("org.apache.spark.legacyDateTime", "");
const IN_UTC: (&str, &str) = ("org.apache.spark.timeZone", "UTC");
/// 1000-01-01 in the Julian calendar, in days since 1970.
const YEAR_1000: i32 = -354_280;

/// A file with the one column `v` and these notes.
fn file<T: DataType>(field: &str, values: &[T::T], notes: &[(&str, &str)]) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ required {field}; }}")).unwrap());
    let notes = notes.iter().map(|(key, value)| KeyValue::new(key.to_string(), value.to_string())).collect();
    let properties = WriterProperties::builder().set_key_value_metadata(Some(notes)).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties)).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(values, None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.into_inner().unwrap()
}

/// Loads such a file into a new table. Returns its rows, and any warnings.
fn load<T: DataType>(field: &str, values: &[T::T], notes: &[(&str, &str)]) -> (Vec<String>, String) {
    let shop = Sandbox::new();
    shop.write("f.parquet", file::<T>(field, values, notes));
    let said = shop.ok("import t f.parquet --create").stderr;
    let rows = shop.rows("SELECT * FROM t").iter().map(|row| row.rsplit_once('|').unwrap().0.to_owned()).collect();
    (rows, said.lines().filter(|line| line.starts_with("warning")).collect())
}

#[track_caller]
fn quietly((rows, warnings): (Vec<String>, String)) -> Vec<String> {
    assert_eq!(warnings, "");
    rows
}

#[test]
fn a_new_tables_types_fit_the_last_value_of_every_file() {
    fn ending_with<T: Clone>(usual: T, last: T) -> Vec<T> {
        [vec![usual; 3000], vec![last]].concat()
    }
    let shop = Sandbox::new();
    shop.write("reals.parquet", file::<DoubleType>("double v", &ending_with(0.5, 1.5), &[]));
    shop.write("infinite.parquet", file::<DoubleType>("double v", &ending_with(0.5, f64::INFINITY), &[]));
    shop.write("far.parquet", file::<Int32Type>("int32 v (DATE)", &ending_with(1, i32::MAX), &[]));
    shop.write("small.parquet", file::<Int64Type>("int64 v", &ending_with(1, 2), &[]));
    shop.write("huge.parquet", file::<Int64Type>("int64 v", &ending_with(1, i64::MAX), &[]));
    for (table, (files, expected)) in [
        ("reals.parquet", "REAL"),
        ("infinite.parquet", "TEXT"),
        ("far.parquet", "TEXT"),
        ("small.parquet huge.parquet", "INTEGER"),
        ("small.parquet reals.parquet", "REAL"),
        ("huge.parquet reals.parquet", "TEXT"),
    ]
    .into_iter()
    .enumerate()
    {
        shop.ok(&format!("import t{table} {files} --create"));
        assert_eq!(
            shop.row(&format!("SELECT type FROM pragma_table_info('t{table}') WHERE name = 'v'")),
            expected,
            "{files}"
        );
    }
}

#[test]
fn a_decimal_is_the_double_that_its_digits_would_be() {
    let units = [1, -29, 4_350_000_000_001, 999_999_999_999_999];
    let rows = quietly(load::<Int64Type>("int64 v (DECIMAL(15,2))", &units, &[]));
    assert_eq!(rows, ["0.01", "-0.29", "43500000000.01", "9999999999999.99"]);
}

#[test]
fn a_named_range_index_is_a_column() {
    let shop = with_case("parquet-index.parquet");
    shop.ok("import t parquet-index.parquet --create");
    assert_eq!(shop.rows("SELECT order_id, qty FROM t"), ["501|5", "502|6", "503|7"]);
}

#[test]
fn an_index_needs_a_name_of_its_own_and_the_right_length() {
    let with = |name: &str, stop: u8| {
        let range = format!(r#"{{"kind":"range","name":{name},"start":1,"stop":{stop},"step":2}}"#);
        load::<Int64Type>("int64 v", &[7, 8], &[("pandas", &format!(r#"{{"index_columns":[{range}],"columns":[]}}"#))])
    };
    assert_eq!(quietly(with("\"id\"", 4)), ["7|1", "8|3"]);
    assert_eq!(quietly(with("null", 4)), ["7", "8"]);
    assert_eq!(quietly(with("\"v\"", 4)), ["7", "8"]);
    let (rows, warning) = with("\"id\"", 6);
    assert_eq!(rows, ["7", "8"]);
    assert!(warning.contains("index id is left out"), "{warning}");
}

#[test]
fn months_are_not_counts() {
    let shop = with_case("parquet-time.parquet");
    shop.ok("import t parquet-time.parquet --create");
    assert_eq!(shop.rows("SELECT month FROM t"), ["2024-01", "2024-02"]);
}

#[test]
fn periods_durations_and_intervals_of_every_unit() {
    let shop = with_case("parquet-periods.parquet");
    shop.ok("import t parquet-periods.parquet --create");
    for (column, expected) in [
        ("Y-JUN", ["2024", "1970", "NULL"]),
        ("Q-MAR", ["2025Q1", "1970Q3", "NULL"]),
        ("2M", ["2024-05", "1969-12", "NULL"]),
        ("W-WED", ["2024-05-09/2024-05-15", "1969-12-25/1969-12-31", "NULL"]),
        ("B", ["2024-05-15", "1969-12-26", "NULL"]),
        ("D", ["2024-05-15", "1969-12-26", "NULL"]),
        ("15min", ["2024-05-15 10:30:00", "1969-12-26 00:00:00", "NULL"]),
        ("ns", ["2024-05-15 10:30:45.12", "1969-12-26 00:00:00", "NULL"]),
        ("s_long", ["01:30:00", "-26:00:00", "NULL"]),
        ("ms_long", ["01:30:00", "-26:00:00", "NULL"]),
        ("us_long", ["01:30:00", "-26:00:00", "NULL"]),
        ("ns_long", ["01:30:00", "-26:00:00", "NULL"]),
        (
            "band",
            [r#"{"left":0.0,"right":1.5,"closed":"left"}"#, r#"{"left":1.5,"right":3.0,"closed":"left"}"#, "NULL"],
        ),
        ("id", ["10", "8", "6"]),
    ] {
        assert_eq!(shop.rows(&format!("SELECT \"{column}\" FROM t")), expected, "{column}");
    }
    assert_eq!(shop.row("SELECT wait FROM t LIMIT 1"), r#"{"left":"01:00:00","right":"02:00:00","closed":"right"}"#);
}

#[test]
fn durations_inside_lists_and_structs() {
    let shop = with_case("parquet-polars-durations.parquet");
    shop.ok("import t parquet-polars-durations.parquet --create");
    assert_eq!(shop.row("SELECT laps, trip, n FROM t"), r#"["01:00:00"]|{"stops":1,"took":"24:00:00.0005"}|7"#);
}

#[test]
fn intervals_that_only_spark_or_pandas_notes() {
    let spark = |kind: &str| format!(r#"{{"type":"struct","fields":[{{"name":"v","type":"interval {kind}"}}]}}"#);
    let (time, months) = (spark("day to second"), spark("year to month"));
    assert_eq!(quietly(load::<Int64Type>("int64 v", &[5_400_000_000], &[(SPARK_SCHEMA, &time)])), ["01:30:00"]);
    assert_eq!(quietly(load::<Int32Type>("int32 v", &[14], &[(SPARK_SCHEMA, &months)])), ["P14M0DT0S"]);
    let pandas = [("pandas", r#"{"index_columns":[],"columns":[{"field_name":"v","numpy_type":"period[H]"}]}"#)];
    assert_eq!(quietly(load::<Int64Type>("int64 v", &[25, i64::MIN], &pandas)), ["1970-01-02 01:00:00", "NULL"]);
    assert_eq!(quietly(load::<Int32Type>("int32 v (DATE)", &[25], &pandas)), ["1970-01-26"]);
    assert_eq!(quietly(load::<Int64Type>("int64 v", &[25], &[("pandas", "{"), ("ARROW:schema", "AAAA")])), ["25"]);
}

#[test]
fn a_table_that_was_made_for_the_counts_still_gets_them() {
    let shop = with_case("parquet-time.parquet");
    shop.execute("CREATE TABLE t (month INTEGER, qty INTEGER, _audit_id INTEGER)");
    shop.ok("import t parquet-time.parquet --create").says(&["warning", "column month", "bare counts"]);
    assert_eq!(shop.rows("SELECT month FROM t"), ["648", "649"]);
}

#[test]
fn a_page_that_fails_its_checksum_is_refused() {
    let shop = with_case("parquet-checksum.parquet");
    shop.fails("import t parquet-checksum.parquet --create").says(&["damaged", "checksum"]);
    let mut bytes = std::fs::read(shop.path("parquet-checksum.parquet")).unwrap();
    let flipped = memchr::memmem::find(&bytes, &18_384_i64.to_le_bytes()).unwrap();
    bytes[flipped..][..8].copy_from_slice(&2000_i64.to_le_bytes());
    shop.write("whole.parquet", bytes).ok("import t whole.parquet --create");
    assert_eq!(shop.count("t WHERE amt = 2000"), 1);
}

#[test]
fn dates_in_the_old_calendar_keep_their_day() {
    let shop = with_case("parquet-legacy-calendar.parquet");
    shop.ok("import t parquet-legacy-calendar.parquet --create");
    assert_eq!(shop.row("SELECT d FROM t"), "1000-01-01");

    let dates = |days: &[i32], notes: &[(&str, &str)]| load::<Int32Type>("int32 v (DATE)", days, notes);
    let edges = dates(&[-719_164, YEAR_1000 + 59, YEAR_1000 + 60, -141_428, -141_427, 0], &[(VERSION, "2.4.8")]);
    assert_eq!(quietly(edges), ["0001-01-01", "1000-03-01", "1000-03-01", "1582-10-04", "1582-10-15", "1970-01-01"]);
    assert_eq!(quietly(dates(&[YEAR_1000], &[("writer.date.proleptic", "false")])), ["1000-01-01"]);
    assert_eq!(quietly(dates(&[YEAR_1000], &[(VERSION, "3.0.0")])), ["1000-01-06"]);
    assert_eq!(quietly(dates(&[0], &[(SPARK_SCHEMA, "{}")])), ["1970-01-01"]);
    let (_, warning) = dates(&[0, YEAR_1000], &[(SPARK_SCHEMA, "{}")]);
    assert!(warning.contains("column v has \"1000-01-06\" on row 2"), "{warning}");
}

#[test]
fn timestamps_in_the_old_calendar_keep_their_day() {
    let micros = [i64::from(YEAR_1000) * 86_400_000_000 + 1_000_000];
    let field = "int64 v (TIMESTAMP(MICROS,true))";
    assert_eq!(quietly(load::<Int64Type>(field, &micros, &[OLD_DATES, IN_UTC])), ["1000-01-01 00:00:01"]);
    assert!(load::<Int64Type>(field, &micros, &[OLD_DATES]).1.contains("local time"));
    let int96 = [Int96::from(vec![0, 0, (YEAR_1000 + 2_440_588).cast_unsigned()])];
    for (version, expected) in [("3.0.1", "1000-01-01 00:00:00"), ("3.1.0", "1000-01-06 00:00:00")] {
        assert_eq!(quietly(load::<Int96Type>("int96 v", &int96, &[(VERSION, version), IN_UTC])), [expected]);
    }
}

#[test]
fn a_dictionary_offset_of_0_means_none() {
    let shop = with_case("dict-offset.parquet");
    shop.ok("import t dict-offset.parquet --create");
    assert_eq!(shop.rows("SELECT qty FROM t"), ["4", "5", "6"]);
}

#[test]
fn a_value_may_have_16_mib() {
    let long = "x".repeat(16 << 20);
    assert!(quietly(load::<ByteArrayType>("binary v (UTF8)", &[ByteArray::from(long.as_str())], &[])) == [long]);
}
