use super::testing::Table;
use crate::formats::ReadOptions;

fn read(text: &str) -> Table {
    Table::read(text.as_bytes(), &ReadOptions::default(), &[]).unwrap()
}

#[test]
fn titles_are_passed_over_with_a_note() {
    let titles = [
        "Orders\n",
        "Orders\n\n",
        "Orders,,\n,,\n",
        "Orders, January\n",
        "\"Orders, January\",,\nNorth,,\n",
        ",Orders,\n",
        "# made by a script, nightly, at two\n# second\n",
        "Orders\nPrinted:,2024-01-31\n\n",
        "Branch,North,\nYear,2024,\n,,\n",
    ];
    for title in titles {
        let table = read(&format!("{title}id,name,qty\n1,Ann,5\n2,Bo,6\n"));
        assert_eq!(table.outline(), "id|name|qty / 1|Ann|5 / 2|Bo|6", "{title:?}");
        assert!(table.remarks.notes[0].starts_with(&format!("line {} was", title.lines().count() + 1)));
    }
    assert_eq!(read("Towns\nname;land\nRome;Italy\n").outline(), "name|land / Rome|Italy");
    assert_eq!(read("Sales\nland,2023,2024\nPeru,1,2\n").outline(), "land|2023|2024 / Peru|1|2");
    assert_eq!(read("Our list\n\nid\n1\n2\n").outline(), "id / 1 / 2");
}

#[test]
fn a_header_is_not_taken_for_a_title() {
    for (text, outline) in [
        ("name\nAnn\nDoe, Jo\nBo\n", "name / Ann / Doe, Jo / Bo"),
        ("name\nDoe, Jo\nRoe, Al\n", "name / Doe, Jo / Roe, Al"),
        ("name\n\nAnn\nBo\n", "name / Ann / Bo"),
        (",town\na,Rome\nb,Oslo\n", "|town / a|Rome / b|Oslo"),
        ("#,name\n1,Ann\n", "#|name / 1|Ann"),
        ("#id,name\nx,Ann\n", "#id|name / x|Ann"),
        ("name,qty\n\nAnn,none\nBo,3\n", "name|qty / Ann|none / Bo|3"),
        ("x,y\nr1,NA,NA\nr2,1,2\n", "x|y / !r1,NA,NA / !r2,1,2"),
        ("a,b\nx,y,z\nv,w,u\n", "a|b / !x,y,z / !v,w,u"),
        ("a,b\nx,y,z\n1,2\n3,4\n", "a|b / !x,y,z / 1|2 / 3|4"),
    ] {
        assert_eq!(read(text).outline(), outline);
    }
}

#[test]
fn expected_names_and_the_flag_settle_the_header() {
    let text = b"Branch,North\nname,town\nAnn,Rome\n";
    let by_names = Table::read(text, &ReadOptions::default(), &["Name", "TOWN"]).unwrap();
    assert_eq!(by_names.outline(), "name|town / Ann|Rome");
    let at = |line| Table::read(text, &ReadOptions { header_row: Some(line), ..Default::default() }, &[]);
    assert_eq!(at(2).unwrap().outline(), "name|town / Ann|Rome");
    assert!(at(9).unwrap_err().to_string().contains("no header on line 9"));
    assert_eq!(at(0).unwrap_err().kind(), crate::ErrorKind::Usage);
    let single = Table::read(b"tags\na;b\nc;d\n", &ReadOptions::default(), &["tags"]).unwrap();
    assert_eq!(single.outline(), "tags / a;b / c;d");
}

#[test]
fn a_doubtful_header_gets_a_warning() {
    assert!(read("Our staff\n\nname\nAnn\n").remarks.warnings[0].contains("may be a title"));
    assert!(read("1,Ann,5\n2,Bo,6\n").remarks.warnings[0].contains("looks like data"));
}

#[test]
fn unnamed_columns_stay_only_with_values() {
    assert_eq!(read(",id,,name,,\n,1,,Ann,,\n").outline(), "id|name / 1|Ann");
    assert_eq!(read(",id\n0,7\n").outline(), "|id / 0|7");
    assert_eq!(read("a,b,\n1,2,\n1,2,3,\n").outline(), "a|b / 1|2 / !1,2,3,");
    let late = read(&format!("a,b,\n{}1,2,late\n", "1,2,\n".repeat(20_000)));
    assert!(late.outline().ends_with("1|2| / 1|2|late"));
}

#[test]
fn what_sql_clients_add_is_skipped() {
    let table = read("id,name\n--,----\n1,Ann\n\n(1 rows affected)\n\nCompletion time: 2024-01-31T10:00:00\n");
    assert_eq!(table.outline(), "id|name / 1|Ann");
    assert_eq!(table.remarks.skipped_rows, ["the dashes on line 2", "the footer on line 5", "the footer on line 7"]);
    assert_eq!(read(" id | name\n----+-----\n  1 | Ann\n(1 row)\n").outline(), "id|name / 1|Ann");
    assert_eq!(read("id,name\n-,-\n(1 row)\n2,Bo\n").outline(), "id|name / -|- / !(1 row) / 2|Bo");
}

#[test]
fn a_row_of_units_is_skipped() {
    let table = read("name,qty,weight\n,-,[kg]\nAnn,1,2.5\n");
    assert_eq!(table.outline(), "name|qty|weight / Ann|1|2.5");
    assert_eq!(table.remarks.skipped_rows, ["the units on line 2"]);
    assert_eq!(read("unit,factor\nkg,\ng,1000\n").outline(), "unit|factor / kg| / g|1000");
}

#[test]
fn a_repeated_header_is_skipped() {
    let table = read("id,name\n1,Ann\n\u{feff}\"id\",name\n2,Bo\n");
    assert_eq!(table.outline(), "id|name / 1|Ann / 2|Bo");
    assert_eq!(table.remarks.skipped_rows, ["the repeated header on line 3"]);
    assert_eq!(read("word\nword\n").outline(), "word / word");
}

#[test]
fn totals_are_skipped_only_if_they_add_up() {
    let rows = "id;name;qty;price\n1;Ann;2;1.000,50\n2;Bo;4;(0,25)\n";
    for (last, kept, warnings) in [
        ("Total;;6;1.000,25", false, 1),
        (";Grand total:;6;", false, 1),
        ("Summe;;3;1.000,25 €\n;;;\n(2 rows)", false, 2),
        ("Total;;7;1.000,25", true, 1),
        ("Total May;;6;", false, 1),
        ("Total Wine;;9;5,00", true, 0),
        (";;6;1.000,25", true, 1),
        (";;9;", true, 0),
        ("3;Total;9;5,00", true, 0),
        ("3;Total;6;1.000,25", true, 1),
    ] {
        let table = read(&format!("{rows}{last}\n"));
        assert_eq!((table.rows().len() == 3, table.remarks.warnings.len()), (kept, warnings), "{last}");
    }
    let options = ReadOptions { keep_footer: true, ..Default::default() };
    let table = Table::read(format!("{rows}Total;;6;\n").as_bytes(), &options, &[]).unwrap();
    assert_eq!((table.rows().len(), table.remarks.warnings.len()), (3, 0));
}

#[test]
fn footers_are_found_wherever_a_block_ends() {
    for rows in 4093..4098 {
        let table = read(&format!("a,b\n{}Total,{rows}\n({rows} rows)\n", "x,1\n".repeat(rows)));
        assert_eq!((table.rows().len(), table.remarks.skipped_rows.len()), (rows, 2));
    }
    assert_eq!(read(&format!("a,b\n{}x,1\n", "Total,1\n".repeat(9000))).places(), Vec::from_iter(2..9003));
}
