use std::io;

use super::*;
use crate::error::ErrorKind;
use Cell::{Blob, Integer, Null, Real, Text};
use OutputFormat::{Csv, Json, Jsonl, Markdown, Table, Tsv};

#[test]
fn csv_quotes_what_a_reader_would_trim_split_or_take_for_null() {
    let row = [Text("a b"), Null, Text(""), Text(" x"), Text("a;b"), Text("5\" pipe"), Text("a\nb"), Blob(&[0, 255])];
    let text = render(Csv, &["a", "b", "c", "d", "e", "f", "g", "h,i"], &[&row]);
    assert_eq!(text, "a,b,c,d,e,f,g,\"h,i\"\na b,,\"\",\" x\",\"a;b\",\"5\"\" pipe\",\"a\nb\",00ff\n");
}

#[test]
fn tsv_quotes_commas_only_where_they_could_pass_for_the_separator() {
    assert_eq!(render(Tsv, &["a,b", "c"], &[&[Text("1,2"), Text("x\ty")]]), "\"a,b\"\tc\n1,2\t\"x\ty\"\n");
    assert_eq!(render(Tsv, &["a"], &[&[Text("1,2")], &[Null]]), "a\n\"1,2\"\n\"\"\n");
}

#[test]
fn numbers_keep_every_digit() {
    let reals = [0.1 + 0.2, 5.0, -0.0, 1e-5, 5e-324, 1e16, 123_456_789_012_345_680_000.0, f64::MAX];
    for number in reals {
        let csv = render(Csv, &["x"], &[&[Real(number)]]);
        assert_eq!(csv[2..].trim().parse::<f64>().unwrap().to_bits(), number.to_bits(), "{csv}");
        let json: serde_json::Value = serde_json::from_str(&render(Json, &["x"], &[&[Real(number)]])).unwrap();
        assert!(json[0]["x"].is_f64());
        assert_eq!(json[0]["x"].as_f64(), Some(number));
    }
    assert_eq!(render(Csv, &["a", "b"], &[&[Integer(i64::MIN), Real(5.0)]]), "a,b\n-9223372036854775808,5.0\n");
}

#[test]
fn formulas_are_guarded_and_counted_unless_verbatim() {
    let cells = ["=1+1", "@SUM(A1)", "-A1", "\t=x", "+44 (20) 7946-0000", "-12.5", "-", "a=b", "'=x"].map(Text);
    let rows: Vec<_> = cells.chunks(1).collect();
    let (text, notes) = render_with(Csv, |output| output, &["=name"], &rows);
    assert_eq!(text, "'=name\n'=1+1\n'@SUM(A1)\n'-A1\n\"'\t=x\"\n+44 (20) 7946-0000\n-12.5\n-\na=b\n'=x\n");
    assert!(notes[0].contains("5 cells") && notes[0].contains("--verbatim"), "{notes:?}");

    assert_eq!(render_with(Csv, |output| output.verbatim(true), &["=a"], &rows[..1]), ("=a\n=1+1\n".into(), vec![]));
    assert_eq!(render(Csv, &["x"], &[&[Real(-1e30)]]), "x\n-1e30\n");
}

#[test]
fn unguard_undoes_a_reversible_output_exactly() {
    for original in ["=x", "'=x", "''=x", "'", "'plain", "-5", "'-5", "-x", "'@x", "é"] {
        for verbatim in [false, true] {
            let (text, _) = render_with(Csv, |out| out.reversible().verbatim(verbatim), &["x"], &[&[Text(original)]]);
            assert_eq!(unguard(text[2..].trim_end()), original);
        }
    }
}

#[test]
fn json_is_valid_for_repeated_names_infinities_and_no_rows() {
    let row = [Real(f64::NEG_INFINITY), Null, Text("\"\n")];
    let object = r#"{"a":"-Infinity","a_2":null,"q\"":"\"\n"}"#;
    assert_eq!(render(Json, &["a", "a", "q\""], &[&row, &row]), format!("[\n{object},\n{object}\n]\n"));
    assert_eq!(render(Jsonl, &["a", "a", "q\""], &[&row, &row]), format!("{object}\n{object}\n"));
    assert_eq!(render(Json, &["a"], &[]), "[]\n");
    assert_eq!(render(Jsonl, &["a"], &[]), "");
}

#[test]
fn markdown_keeps_text_from_becoming_markup() {
    let text = render(Markdown, &["Audit_ID", "_x"], &[&[Integer(1), Text("a|b\r\n<i>*c* & [d](e) &lt;\x1b")]]);
    let row = r"| 1 | a\|b<br>&lt;i>\*c\* & \[d](e) &amp;lt;\u{1b} |";
    assert_eq!(text, format!("| Audit_ID | \\_x |\n| ---: | --- |\n{row}\n"));
    assert_eq!(render(Markdown, &["a"], &[]), "| a |\n| --- |\n");
}

#[test]
fn collecting_replaces_what_was_there() {
    let mut collected = Collected::default();
    write(Output::collect(&mut collected), &named(&["old"]), &[&[Null]]).unwrap();
    write(Output::collect(&mut collected), &named(&["a", "a"]), &[&[Integer(1), Text("=x")]]).unwrap();
    assert_eq!(collected.columns, ["a", "a"]);
    assert_eq!(collected.rows, [[Value::Integer(1), Value::Text("=x".into())]]);
}

struct ClosedPipe;

impl Write for ClosedPipe {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn every_format_streams_and_tells_a_closed_pipe() {
    for format in [Table, Csv, Tsv, Json, Jsonl, Markdown] {
        let mut writer = Output::writer(ClosedPipe, format).start(&named(&["x"])).unwrap();
        let early = (0..1_000_000).try_for_each(|_| writer.row(&[Text("some words")])).unwrap_err();
        let at_the_end = write(Output::writer(ClosedPipe, format), &named(&["x"]), &[&[Null]]).unwrap_err();
        assert_eq!([early.kind(), at_the_end.kind()], [ErrorKind::OutputClosed; 2], "{format:?}");
    }
}

#[test]
fn rows_keep_their_order_across_threads_and_reach_a_stream_though_the_writer_is_dropped() {
    let length = |row| if row == 2_000 { 2 << 20 } else { 100 };
    let lines: Vec<String> = (0..4_000).map(|row| format!("{row}{}", "x".repeat(length(row)))).collect();
    for is_finished in [true, false] {
        let mut bytes = Vec::new();
        let mut writer = Output::writer(&mut bytes, OutputFormat::Csv).start(&named(&["a"])).unwrap();
        lines.iter().for_each(|line| writer.row(&[Cell::Text(line)]).unwrap());
        if is_finished {
            writer.finish().unwrap().keep().unwrap();
        } else {
            drop(writer);
        }
        assert!(bytes == format!("a\n{}\n", lines.join("\n")).as_bytes());
    }
}

#[test]
fn a_real_has_the_fewest_digits_that_read_back() {
    use proptest::prelude::*;
    let real = prop_oneof![
        (1e-4_f64.to_bits()..1e16_f64.to_bits()).prop_map(f64::from_bits),
        (any::<i64>(), 11..64, 0..5).prop_map(|(units, shift, scale)| (units >> shift) as f64 / 10_f64.powi(scale)),
    ];
    proptest!(crate::testing::seeded(20_000), |(real in real)| {
        let text = text_of(Cell::Real(real), &mut Scratch::default()).to_owned();
        // Where two shortest forms are equally near, printers differ in the last digit.
        assert_eq!((text.parse(), text.len()), (Ok(real), format!("{real:?}").len()), "{text}");
    });
}
