//! One table, saved in each format, dialect and encoding, loads to the same rows.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::import::{gzip, zstd};
use crate::sandbox::Sandbox;

const ROWS: [&str; 2] = ["1|Müller, Zoë|00501|1234.5|2024-03-01", "2|5\" pipe & Co|94105|-19.99|2023-12-25"];
const CSV: &str = "id,name,zip,amount,day\n1,\"Müller, Zoë\",00501,1234.5,2024-03-01\n\
                   2,\"5\"\" pipe & Co\",94105,-19.99,2023-12-25\n";
const RECORDS: [&str; 2] = [
    r#"{"id":1,"name":"Müller, Zoë","zip":"00501","amount":1234.5,"day":"2024-03-01"}"#,
    r#"{"day":"2023-12-25","id":2,"name":"5\" pipe \u0026 Co","zip":"94105","amount":-19.99}"#,
];
const XML: &str = "<t xmlns:n='urn:n'><!-- two -->
    <n:row id='1'><name>Müller, Zo&#235;</name><zip>00501</zip><amount>1234.5</amount><day>2024-03-01</day></n:row>
    <n:row id='2'><name><![CDATA[5\" pipe]]> &amp; Co</name><zip>94105</zip><amount>-19.99</amount><day>2023-12-25</day></n:row></t>";

/// Loads each file, under a name that gives no hint, into a new table and into one that exists.
fn check(files: Vec<Vec<u8>>) {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE given (id INTEGER, name TEXT, zip TEXT, amount REAL, day DATE)");
    let mut names = String::new();
    for (number, content) in files.iter().enumerate() {
        shop.write(&format!("file{number}"), content).ok(&format!("import t{number} file{number} --create"));
        let rows = shop.rows(&format!("SELECT id, name, zip, amount, day FROM t{number}"));
        assert_eq!(rows, ROWS, "{}", String::from_utf8_lossy(content));
        names += &format!(" file{number}");
    }
    shop.ok(&format!("import given --force {names}"));
    assert_eq!(shop.rows("SELECT * FROM given"), ROWS.repeat(files.len()));
}

fn separated(separator: &str, amounts: [&str; 2], days: [&str; 2]) -> String {
    let rows = [
        ["id", "name", "zip", "amount", "day"],
        ["1", "Müller, Zoë", "00501", amounts[0], days[0]],
        ["2", "5\" pipe & Co", "94105", amounts[1], days[1]],
    ];
    rows.map(|row| row.join(separator) + "\n").concat()
}

#[test]
fn in_each_dialect_of_csv() {
    let files = [
        CSV.to_owned(),
        CSV.trim_end().to_owned(),
        CSV.replace('\n', "\r\n"),
        CSV.replace('\n', "\r"),
        CSV.replace('\n', ",,\n\n"),
        format!("Sales report\n\n{CSV}\n(2 rows affected)\n"),
        format!("Sales report,,,,\n,,,,\n{CSV}Total,,,1214.51,\n"),
        separated(";", ["1.234,50", "-19,99"], ["01.03.2024", "25.12.2023"]),
        separated(";", ["1 234,50 €", "19,99- €"], ["01/03/2024", "25/12/2023"]),
        separated("\t", ["$1,234.50", "($19.99)"], ["3/1/2024", "12/25/2023"]),
        separated("|", ["1'234.50", "−19.99"], ["01MAR2024", "Dec 25, 2023"]),
        format!("sep=^\n{}", separated("^", ["1.2345E3", " -19.99 "], ["2024/03/01", "25-Dec-2023"])),
    ];
    check(files.map(String::into_bytes).into());
}

#[test]
fn in_each_text_format_encoding_and_compression() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let latin = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    let array = format!("[{}]", RECORDS.join(","));
    let mut files = vec![
        latin(CSV),
        utf16(CSV, u16::to_le_bytes),
        latin(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{XML}")),
        format!("{{\"data\":{array},\"count\":2}}").into(),
        [gzip(&CSV[..20]), gzip(&CSV[20..])].concat(),
    ];
    for text in [CSV, XML, &array, &RECORDS.join("\n")] {
        let marked = format!("\u{feff}{text}");
        files.extend([
            text.into(),
            gzip(&marked),
            zstd(utf16(&marked, u16::to_le_bytes)),
            utf16(&marked, u16::to_be_bytes),
        ]);
    }
    check(files);
}

fn xlsx() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet();
    let sheet = book.add_worksheet();
    let (zip, date) = (Format::new().set_num_format("00000"), Format::new().set_num_format("dd.mm.yyyy"));
    sheet.write(0, 1, "Sales report").unwrap().write_row(2, 1, ["id", "name", "zip", "amount", "day"]).unwrap();
    for (row, values) in (3..).zip(ROWS) {
        let values: Vec<&str> = values.split('|').collect();
        let number = |index: usize| values[index].parse::<f64>().unwrap();
        sheet.write(row, 1, number(0)).unwrap().write(row, 2, values[1]).unwrap().write(row, 4, number(3)).unwrap();
        sheet.write_with_format(row, 3, number(2), &zip).unwrap();
        sheet.write_with_format(row, 5, ExcelDateTime::parse_from_str(values[4]).unwrap(), &date).unwrap();
    }
    book.save_to_buffer().unwrap()
}

fn ods() -> Vec<u8> {
    let cell = |(kind, value): (&str, &str)| match kind {
        "float" => format!(r#"<table:table-cell office:value-type="float" office:value="{value}"/>"#),
        "date" => format!(r#"<table:table-cell office:value-type="date" office:date-value="{value}"/>"#),
        _ => format!(r#"<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>"#),
    };
    let row = |kinds: [&str; 5], values: &str| {
        let cells: String = kinds.into_iter().zip(values.replace('&', "&amp;").split('|')).map(cell).collect();
        format!("<table:table-row>{cells}</table:table-row>")
    };
    let header = row(["string"; 5], "id|name|zip|amount|day");
    let body = ROWS.map(|values| row(["float", "string", "string", "float", "date"], values)).concat();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!(r#"<table:table table:name="Sales">{header}{body}</table:table>"#)),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn parquet() -> Vec<u8> {
    let shop = Sandbox::new();
    shop.write("t.csv", CSV).ok("import t t.csv --create");
    shop.ok("query 'SELECT id, name, zip, amount, day FROM t' --output t.parquet");
    std::fs::read(shop.path("t.parquet")).unwrap()
}

#[test]
fn in_each_binary_format() {
    // No dependency writes these two formats, so they are kept as files.
    let (xls, sas) =
        (include_bytes!("../../fixtures/one_table.xls.gz"), include_bytes!("../../fixtures/one_table.sas7bdat.gz"));
    check(vec![xlsx(), ods(), parquet(), xls.into(), sas.into()]);
}
