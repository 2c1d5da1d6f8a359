use unicode_width::UnicodeWidthStr;

use super::*;
use Cell::{Integer, Null, Real, Text};

fn fitted(width: usize, names: &[&str], rows: &[&[Cell<'_>]]) -> String {
    render_with(OutputFormat::Table, |output| output.width(width), names, rows).0
}

#[test]
fn columns_align_by_display_width_with_numbers_to_the_right() {
    let rows: [&[Cell]; 3] = [&[Text("東京"), Integer(7)], &[Text("e\u{301}"), Real(12.5)], &[Text("Oslo"), Null]];
    let text = render(OutputFormat::Table, &["city", "n"], &rows);
    assert_eq!(text, "city     n\n----  ----\n東京     7\ne\u{301}     12.5\nOslo\n");
}

#[test]
fn control_and_direction_characters_are_escaped() {
    let text = render(OutputFormat::Table, &["a\x07"], &[&[Text("\x1b[2J\n\u{202e}\u{9b}")]]);
    assert!(text.starts_with("a\\u{7}\n") && text.ends_with("\n\\u{1b}[2J\\n\\u{202e}\\u{9b}\n"), "{text}");
}

#[test]
fn no_rows_is_said_in_words() {
    assert_eq!(render(OutputFormat::Table, &["id", "name"], &[]), "id  name\n--  ----\n(no rows)\n");
}

#[test]
fn a_late_long_value_is_whole() {
    let mut rows: Vec<&[Cell]> = vec![&[Text("a"), Integer(1)]; 1_000];
    rows.push(&[Text("much longer"), Integer(12_345)]);
    let text = render(OutputFormat::Table, &["t", "n"], &rows);
    assert!(text.starts_with("t  n\n-  -\na  1\n") && text.ends_with("a  1\nmuch longer  12345\n"));
    assert_eq!(text.lines().count(), 1_003);
}

#[test]
fn the_widest_text_wraps_to_fit() {
    let text = fitted(
        34,
        &["id", "message", "ok"],
        &[&[Integer(1), Text("the file was loaded by an earlier batch"), Text("no")]],
    );
    let lines: Vec<&str> = text.lines().skip(2).collect();
    assert_eq!(lines, [" 1  the file was loaded by an   no", "    earlier batch"]);
}

#[test]
fn rows_become_blocks_when_wrapping_is_not_enough() {
    let row = [Text("2024-01-31 10:30:00"), Text("2024-01-31 10:31:00"), Null];
    let block = "start  2024-01-31 10:30:00\nend    2024-01-31 10:31:00\nnote\n";
    assert_eq!(fitted(40, &["start", "end", "note"], &[&row, &row]), format!("{block}\n{block}"));
}

#[test]
fn no_width_loses_a_character() {
    let (wide, narrow) = ("界".repeat(70), "x yz ".repeat(30));
    for width in 0..200 {
        let text = fitted(width, &["a", "b", "c"], &[&[Text(&wide), Integer(7), Text(&narrow)]]);
        assert_eq!(['界', '7', 'x', 'z'].map(|letter| text.matches(letter).count()), [70, 1, 30, 30], "{text}");
        assert!(text.lines().all(|line| line.width() <= width.max(27)), "{width}\n{text}");
    }
}
