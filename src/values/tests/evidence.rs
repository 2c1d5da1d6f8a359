use super::ColumnType::{Date, Identifier, Integer, Real, Text};
use super::*;

#[track_caller]
fn shown(kinds: &[ColumnType], dialect: Dialect, lines: &[&str]) -> Vec<String> {
    let loaded = load(fields(kinds), dialect, &rows(lines)).unwrap();
    assert_eq!(loaded.faults, []);
    loaded.shown()
}

#[track_caller]
fn failure(kinds: &[ColumnType], dialect: Dialect, lines: &[&str]) -> String {
    load(fields(kinds), dialect, &rows(lines)).unwrap_err().to_string()
}

#[test]
fn the_last_line_settles_the_first() {
    assert_eq!(shown(&[Date], commas(), &["03/04/2024", "", "", "", "13/04/2024"])[0], "2024-04-03");
    assert_eq!(shown(&[Date], commas(), &["03.04.2024", "", "", "", "04.13.2024"])[0], "2024-03-04");
    assert_eq!(shown(&[Real], commas(), &["1.200", "", "", "", "12,5"])[0], "1200");
    assert_eq!(shown(&[Real], semicolons(), &["1.200", "", "", "", "19.99"])[0], "1.2");
}

#[test]
fn a_column_without_evidence_follows_the_others() {
    assert_eq!(shown(&[Date, Date], commas(), &["03/04/2024|", "|", "|04/13/2024"])[0], "2024-03-04");
    assert_eq!(shown(&[Integer, Real], semicolons(), &["1.200|1", "1|1", "1|12,5"])[0], "1200");
}

#[test]
fn a_dropped_column_counts_only_where_it_is_unmistakable() {
    assert_eq!(shown(&[Real], commas(), &["51.507|8,10", "48.857|10,12"])[0], "51.507");
    assert!(failure(&[Real], semicolons(), &["1.250|1,2"]).contains("--decimal"));
    assert_eq!(shown(&[Real], semicolons(), &["1.250|1.000,5"])[0], "1250");
    assert!(failure(&[Date], commas(), &["03/04/2024|12-25-10"]).contains("--date-order"));
    assert_eq!(shown(&[Date], commas(), &["03/04/2024|12/25/2010"])[0], "2024-03-04");
}

#[test]
fn another_column_never_multiplies_values_in_silence() {
    assert!(failure(&[Real, Real], commas(), &["1.250|1,2"]).contains("usually has a decimal point"));
    let warnings = |line| load(fields(&[Real, Real]), semicolons(), &rows(&[line])).unwrap().remarks.warnings.concat();
    assert!(warnings("1.250|1,2").contains("so 1.200 is 1200"));
    assert!(warnings("1,250|1.2").contains("so 1,200 is 1200"));
    assert_eq!(warnings("1,250|1,2"), "");
}

#[test]
fn a_value_that_may_be_something_else_gets_a_warning() {
    let warnings = |kind, lines| load(fields(&[kind]), commas(), &rows(lines)).unwrap().remarks.warnings.concat();
    assert!(warnings(Date, &["24/01/31", "23/12/01"]).contains("year first"));
    assert!(!warnings(Date, &["24/01/31", "23/12/99"]).contains("year first"));
    assert!(warnings(Real, &["1.5", "4.00638E+12", "4006381333931"]).contains("cut short"));
    assert_eq!(warnings(Real, &["6.022E+23", "1.5E+3"]), "");
}

#[test]
fn a_columns_own_evidence_comes_first() {
    assert_eq!(shown(&[Real, Real], commas(), &["1.200|12,5", "1|1", "0.5|1"])[0], "1.2");
}

#[test]
fn text_and_codes_are_no_evidence() {
    for kind in [Text, Identifier] {
        assert_eq!(shown(&[Real, kind], commas(), &["1.200|12,5"])[0], "1.2");
    }
    assert_eq!(shown(&[Real], commas(), &["1.200|see note", "1|1,2", "1|none"])[0], "1.2");
}

#[test]
fn without_evidence_only_the_usual_mark_and_dotted_dates_are_read() {
    assert_eq!(shown(&[Real, Real, Date], commas(), &["1.200|1,200|03.04.2024"]), ["1.2", "1200", "2024-04-03"]);
    assert_eq!(shown(&[Date], commas(), &["04/04/2024"]), ["2024-04-04"]);
    assert_eq!(
        failure(&[Date], commas(), &["", "03/04/2024"]),
        "line 3, column a: \"03/04/2024\" could be 2024-04-03 or 2024-03-04, and no other value settles it. \
         Say which with --date-order dmy or --date-order mdy."
    );
    assert!(failure(&[Date], commas(), &["03.04.2024", "03/04/2024"]).starts_with("line 3"));
    assert!(failure(&[Integer], semicolons(), &["1,200"]).contains("--decimal point or --decimal comma"));
}

#[test]
fn evidence_both_ways_fails() {
    let message = failure(&[Real], commas(), &["19.99", "1", "1", "12,5"]);
    assert!(message.contains("\"12,5\" has a decimal comma, but \"19.99\" on line 2 has a decimal point"), "{message}");
    assert!(failure(&[Real], commas(), &["12,5", "1", "19.99"]).contains("--decimal"));
    assert!(failure(&[Date], commas(), &["1/2/2024", "", "13/1/2024", "", "1/13/2024"]).contains("--date-order"));
    assert!(failure(&[Real, Real, Real], commas(), &["1.200|12,5|12.5"]).contains("the other columns disagree"));
}

#[test]
fn with_a_flag_the_contrary_value_is_a_fault() {
    let mut pinned = fields(&[Real, Date]);
    for field in &mut pinned {
        field.pinned.decimal = Some(DecimalMark::Comma);
        field.pinned.date_order = Some(DateOrder::Mdy);
    }
    let loaded = load(pinned, commas(), &rows(&["1.200|03.04.2024", "19.99|13/01/2024"])).unwrap();
    assert_eq!(loaded.shown()[..2], ["1200", "2024-03-04"]);
    assert_eq!((loaded.faults.len(), loaded.reopened, loaded.remarks), (2, 0, Remarks::default()));
}

#[test]
fn only_an_open_value_starts_a_second_pass() {
    let reopened = |lines| load(fields(&[Real, Date]), commas(), &rows(lines)).unwrap().reopened;
    assert_eq!(reopened(&["19.99|13/01/2024", "1|", "1.200|1/2/2024"]), 0);
    assert_eq!(reopened(&["1.200|1/2/2024", "19.99|13/01/2024"]), 0);
    assert_eq!(reopened(&["1.200|1/2/2024", "1|", "19.99|", "1|", "1|13/01/2024"]), 1);
}

#[test]
fn an_inferred_order_gets_a_note_with_its_flag() {
    let loaded = load(fields(&[Date, Date]), commas(), &rows(&["1/13/2024|2024-01-13"])).unwrap();
    let note = "column a is read with the month first, going by \"1/13/2024\" on line 2; --date-order mdy pins that";
    assert_eq!(loaded.remarks.notes, [note]);
}

#[test]
fn a_row_read_again_alone_reads_the_same() {
    let source = rows(&["1.200|03/04/2024|$5", "12,5|04/13/2024|5 €"]);
    let kinds = [Real, Date, Real];
    let first = load(fields(&kinds), commas(), &source).unwrap();
    assert!(first.faults[0].problem.contains("another currency"));
    let stored = serde_json::to_string(&first.settled).unwrap();
    let mut pinned = fields(&kinds);
    for (field, settled) in pinned.iter_mut().zip(serde_json::from_str::<Vec<Conventions>>(&stored).unwrap()) {
        field.pinned = settled;
    }
    for (row, expected) in source.chunks(1).zip(first.values.chunks(3)) {
        assert_eq!(load(pinned.clone(), commas(), row).unwrap().values, expected);
    }
}
