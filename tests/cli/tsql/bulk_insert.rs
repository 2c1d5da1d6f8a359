//! How `BULK INSERT` splits and converts a file.

use super::{RUN, after};
use crate::sandbox::{Run, Sandbox};

const COMMAS: &str = "FIELDTERMINATOR = ','";
const CSV: &str = "FORMAT = 'CSV'";

fn load(shop: &Sandbox, content: impl AsRef<[u8]>, options: &str) -> Run {
    let script = format!("TRUNCATE TABLE t BULK INSERT t FROM 'a.txt' WITH ({options})");
    shop.write("a.txt", content).write("script.sql", script).run(&format!("{RUN} --files ."))
}

#[track_caller]
fn rows(shop: &Sandbox, content: impl AsRef<[u8]>, options: &str) -> Vec<String> {
    load(shop, content, options).exits(0);
    shop.rows("SELECT * FROM t")
}

#[test]
fn fields_run_to_their_terminators_and_nothing_is_trimmed() {
    let shop = after("CREATE TABLE t (a VARCHAR(9), b VARCHAR(9))");
    assert_eq!(rows(&shop, " x\t\"y\" \r\n\tNULL\n\0\t", "TABLOCK"), [" x|\"y\" ", "NULL|NULL", "|NULL"]);
    assert_eq!(shop.count("t WHERE b = 'NULL'"), 1);
    assert_eq!(rows(&shop, "\"a,b\",c\n\r\n", COMMAS), ["\"a|b\",c"]);
    assert_eq!(rows(&shop, "a,b\r\n", &format!("{COMMAS}, ROWTERMINATOR = '0x0a'")), ["a|b\r"]);
    assert_eq!(rows(&shop, "a||b\nc;\nd||e;\n", r"FIELDTERMINATOR = '||', ROWTERMINATOR = ';\n'"), ["a|b\nc", "d|e"]);
    assert_eq!(rows(&shop, "h,h\n1,1\n2,2\nbad", &format!("{COMMAS}, FIRSTROW = 2, LASTROW = 3")), ["1|1", "2|2"]);
    assert_eq!(shop.last_batch("Rows_Read, Rows_Inserted"), "2|2");
    assert!(rows(&shop, "", COMMAS).is_empty());

    load(&shop, "a,b\nc\nd,e\n", COMMAS).exits(0).says(&["line 2 has too few fields"]);
    load(&shop, "h,h\r1,1\r", &format!("{COMMAS}, FIRSTROW = 2")).exits(1).says(&["ROWTERMINATOR"]);
    load(&shop, "a,b\nc\n", COMMAS).exits(1).says(&["a.txt, line 2", "4832"]);
}

#[test]
fn quotes_count_only_in_csv() {
    let shop = after("CREATE TABLE t (a VARCHAR(9), b VARCHAR(9))");
    let content = "title\r\n\"a,\"\"b\",\"c\r\nd\"\r\n5\",\n";
    assert_eq!(rows(&shop, content, &format!("{CSV}, FIRST_ROW = 2")), ["a,\"b|c\r\nd", "5\"|NULL"]);
    assert_eq!(rows(&shop, "'a;b';c", &format!("{CSV}, FIELDQUOTE = '''', FIELDTERMINATOR = ';'")), ["a;b|c"]);
    for (row, problem) in [("a", "too few"), ("a,b,c", "too many"), ("a,\"b", "never closed"), ("\"a\"b,c", "follows")]
    {
        load(&shop, format!("\"x\ny\",z\n{row}\n"), CSV).exits(1).says(&["a.txt, line 3", problem]);
    }
}

#[test]
fn rows_are_whole_wherever_the_file_is_cut_into_pieces() {
    let shop = after("CREATE TABLE t (n INT, words NVARCHAR(MAX))");
    let words = |n: usize| "é\"".repeat(if n == 700 { 90_000 } else { n % 97 + 1 });
    let plain: String = (0..3000).map(|n| format!("{n},{}\r\n", words(n))).collect();
    let quoted: String = (0..3000).map(|n| format!("{n},\"{}\"\r\n", words(n).replace('"', "\"\""))).collect();
    let expected: Vec<String> = (0..3000).map(|n| format!("{n}|{}", words(n))).collect();
    assert!(rows(&shop, plain, COMMAS) == expected);
    assert!(rows(&shop, quoted, CSV) == expected);
}

#[test]
fn a_bad_row_fails_the_statement_whatever_maxerrors_says() {
    let shop =
        after("CREATE TABLE t (n INT NOT NULL, code CHAR(2), day DATE, price DECIMAL(4, 2), bytes VARBINARY(2))");
    assert_eq!(rows(&shop, "1,a,1/31/2025,1.005,0aFF\n", COMMAS), ["1|a |2025-01-31|1.01|[0a, ff]"]);
    let bad = [("x,,,,", "n", "4864"), (",,,,", "n", "515"), ("1,abc,,,", "code", "4863"), ("1,,,,f", "bytes", "4864")];
    for (row, column, number) in bad {
        let run = load(&shop, format!("2,,,,\n{row}\n"), &format!("{COMMAS}, MAXERRORS = 10"));
        run.exits(1).says(&[&format!("a.txt, line 2, column {column}"), number]);
    }
    assert_eq!(shop.rows("SELECT n FROM t"), ["1"]);
    load(&shop, "", "FORMATFILE = 'a.fmt'").exits(1).says(&["FORMATFILE is not supported"]);
}

#[test]
fn defaults_and_identities_fill_in_unless_the_file_is_to_be_kept() {
    let shop = after("CREATE TABLE t (id INT IDENTITY, n INT DEFAULT 5, twice AS n * 2)");
    assert_eq!(rows(&shop, "70,,\n80,1,\n", COMMAS), ["1|5|10", "2|1|2"]);
    assert_eq!(rows(&shop, "70,,\n", &format!("{COMMAS}, KEEPNULLS, KEEPIDENTITY")), ["70|NULL|NULL"]);
    shop.tsql("INSERT t DEFAULT VALUES").exits(0);
    assert_eq!(shop.row("SELECT max(id) FROM t"), "71");

    shop.execute("DROP TABLE t; CREATE TABLE t (n INTEGER DEFAULT 3, loose, _audit_id INTEGER)");
    assert_eq!(rows(&shop, ",007\n", COMMAS), [format!("3|007|{}", shop.last_batch("Audit_ID"))]);
}

#[test]
fn the_settings_for_inserts_neither_drop_rows_nor_ask_for_identities() {
    let shop = after("CREATE TABLE t (id INT IDENTITY, n INT)");
    let script = "SET ROWCOUNT 1; SET IDENTITY_INSERT t ON; BULK INSERT t FROM 'a.txt'
                  INSERT t (id, n) VALUES (9, 9), (10, 10)";
    shop.write("a.txt", "70\t5\n80\t6\n").write("script.sql", script).ok(&format!("{RUN} --files ."));
    assert_eq!(shop.rows("SELECT * FROM t"), ["1|5", "2|6", "9|9"]);
}

#[test]
fn the_encoding_is_the_code_page_or_else_what_the_bytes_show() {
    let shop = after("CREATE TABLE t (a NVARCHAR(9))");
    assert_eq!(rows(&shop, "\u{feff}café\n\nx", "CODEPAGE = '65001'"), ["café", "NULL", "x"]);
    assert_eq!(rows(&shop, b"caf\x82", "CODEPAGE = '850'"), ["café"]);
    assert_eq!(rows(&shop, b"caf\xe9", "CODEPAGE = 'ACP'"), ["café"]);
    assert_eq!(rows(&shop, b"\xff\xfe\xe9\0\r\0\n\0", "DATAFILETYPE = 'widechar'"), ["é"]);
    load(&shop, b"caf\xe9 noir", "TABLOCK").exits(0).says(&["Windows-1252", "CODEPAGE"]);
    load(&shop, b"caf\xe9 noir", "CODEPAGE = '65001'").exits(1).says(&["a.txt", "UTF-8", "CODEPAGE"]);
}

#[test]
fn a_header_that_shows_a_changed_feed_and_a_file_without_rows_get_a_warning() {
    let shop = after("CREATE TABLE t (id INT, qty INT, amt INT, region VARCHAR(9))");
    for options in [COMMAS, CSV].map(|options| format!("{options}, FIRSTROW = 2")) {
        for header in ["id,qty,amt,region", "\"ID\",Quantity,Amount,Region", "a,b,c,d"] {
            assert_eq!(load(&shop, format!("{header}\r\n1,2,300,EU\r\n"), &options).exits(0).stderr, "");
        }
        let swapped = load(&shop, "id,amt,qty,region\r\n1,300,2,EU\r\n", &options).exits(0);
        swapped.says(&["warning: ", "a.txt: the header has amt where the table has qty"]);
        assert_eq!(shop.row("SELECT qty FROM t"), "300");
        for empty in ["", "id,qty,amt,region\n"] {
            load(&shop, empty, &options).exits(0).says(&["warning: ", "a.txt: BULK INSERT found no rows"]);
        }
    }
    let options = format!("{COMMAS}, FIRSTROW = 2");
    load(&shop, "id,qty,amt,region,way\n1,2,300,EU,web\n", &options).exits(0).says(&["has 5 fields, and the table 4"]);
    load(&shop, "id,qty,amt,region,\n1,2,300,EU,\n", &options).exits(0).says(&["has 5 fields"]);
    load(&shop, "id,qty,amt,region\n1,x,300,EU\n", &options).exits(1).says(&["column qty", "import --on-error reject"]);
}
