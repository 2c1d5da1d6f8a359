//! A file that could mean two things fails, and names the flag that settles it.

use crate::sandbox::Sandbox;

#[test]
fn each_ambiguous_form_names_a_flag_that_then_loads_it() {
    let shop = Sandbox::new();
    let cases = [
        ("v,w\n03/04/2024,x\n", "--date-order dmy", "2024-04-03"),
        ("v,w\n03-04-24 10:00,x\n", "--date-order mdy", "2024-03-04 10:00:00"),
        ("v,a,b\n03/04/2024,13/01/2024,01/13/2024\n", "--date-order dmy", "2024-04-03"),
        ("v;w\n1.200;x\n", "--decimal comma", "1200"),
        ("v\tw\n1,200\tx\n", "--decimal comma", "1.2"),
        ("v|w\n1.200|x\n", "--decimal point", "1.2"),
        ("v;a;b\n1.200;1,5;1.5\n", "--decimal point", "1.2"),
        ("<r><a><v>1</v></a><a><v>1</v></a><b><v>2</v></b><b><v>3</v></b></r>", "--row-tag a", "1"),
        (r#"{"id":7,"a":[{"v":1}],"b":[{"v":2}]}"#, "--row-tag \"a\"", "1"),
    ];
    for (number, (content, flag, value)) in cases.into_iter().enumerate() {
        let line = format!("import t{number} data --create --on-error reject");
        shop.write("data", content).fails(&line).says(&[flag]);
        shop.ok(&format!("{line} {flag} --ignore a --ignore b"));
        assert_eq!(shop.row(&format!("SELECT v FROM t{number} LIMIT 1")), value, "{content}");
    }
}

#[test]
fn evidence_both_ways_in_a_column_fails_until_a_flag_takes_sides() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (day DATE, price REAL)");
    shop.write("days.csv", "day;price\n13/01/2024;1\n01/14/2024;2\n");
    shop.write("prices.csv", "day;price\n2024-01-01;1,5\n2024-01-02;2.5\n");
    for (file, flag) in [("days.csv", "--date-order dmy"), ("prices.csv", "--decimal comma")] {
        shop.fails(&format!("import t {file} --on-error reject")).says(&["line 3", "line 2", flag]);
        shop.ok(&format!("import t {file} --on-error reject {flag}"));
    }
    assert_eq!(shop.rows("SELECT * FROM t"), ["2024-01-13|1.0", "2024-01-01|1.5"]);
}

#[test]
fn the_last_line_or_another_column_is_evidence() {
    let shop = Sandbox::new();
    shop.write("late.csv", format!("day;price\n{}04/13/2024;12,5\n", "03/04/2024;1.200\n".repeat(5000)));
    shop.ok("import late late.csv --create").says(&["line 5002", "--date-order mdy pins that"]);
    assert_eq!(shop.row("SELECT day, price FROM late LIMIT 1"), "2024-03-04|1200.0");
    shop.write("beside.csv", "day,other\n03/04/24,13/04/2024\n");
    shop.ok("import beside beside.csv --create").says(&["another column", "two-digit year"]);
    assert_eq!(shop.row("SELECT day FROM beside"), "2024-04-03");
}

#[test]
fn an_empty_file_of_a_binary_format_is_called_empty() {
    let shop = Sandbox::new();
    for file in ["a.xlsx", "a.parquet", "a.sas7bdat"] {
        shop.write(file, "").fails(&format!("import t {file} --create")).says(&[file, "the file is empty"]);
    }
}

#[test]
fn an_ignored_column_is_no_evidence() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (day DATE)");
    shop.write("days.csv", "day,other\n03/04/2024,13/04/2024\n");
    shop.fails("import t days.csv --ignore other").says(&["--date-order"]);
    shop.write("more.csv", "day,other,third\n03/04/2024,13/04/2024,x\n");
    shop.fails("import t more.csv --ignore other,third").says(&["--date-order"]);
    shop.write("weights.csv", "weight,floors\n1.250,\"1,2\"\n2.375,3\n");
    shop.ok("import weights weights.csv --create --ignore floors");
    assert_eq!(shop.rows("SELECT weight FROM weights"), ["1.25", "2.375"]);
}

#[test]
fn a_repeated_element_makes_arrays_of_the_others_only_in_a_new_table() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE old (a TEXT, b TEXT)");
    shop.write("o.xml", "<r><o><a>1</a><b><c>x</c></b></o><o><a>2</a><a>3</a><b/><b/></o></r>");
    shop.ok("import old o.xml");
    assert_eq!(shop.rows("SELECT a FROM old"), ["1", r#"["2","3"]"#]);
    assert_eq!(shop.row("SELECT b FROM old LIMIT 1"), r#"{"c":"x"}"#);
    shop.ok("import fresh o.xml --create");
    assert_eq!(shop.rows("SELECT a FROM fresh"), [r#"["1"]"#, r#"["2","3"]"#]);
}

#[test]
fn an_error_fits_the_format_of_the_file() {
    let shop = Sandbox::new();
    shop.write("deep.json", format!("[{{\"a\":{}{}}}]", "[".repeat(300), "]".repeat(300)));
    shop.fails("import t deep.json --create").says(&["limit of 256"]);
    shop.write("twice.json", r#"[{"a":1,"a":2}]"#).fails("import t twice.json --create").says(&["Leave one of them"]);
    shop.write("people.csv", "name,city,note\nAnn,Oslo,x\n").fails("ingest-xml people.csv").says(&["is not XML"]);
}
