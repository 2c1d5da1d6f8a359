use proptest::prelude::*;

use crate::formats::InputFormat::Xml;
use crate::formats::limits;
use crate::testing::{Parsed, damaged, seeded};

const ORDERS: &str = r#"<?xml version="1.0"?>
<!DOCTYPE o:Orders SYSTEM "orders.dtd">
<o:Orders xmlns:o="urn:o" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <o:Order id="1"><Price currency="EUR">9.50</Price><To><City>A &amp; B</City></To><Tag>x</Tag></o:Order>
  <!-- a remark --><?keep going?>
  <o:Order id="2">
    <Price xsi:nil="true"/><Tag><![CDATA[<y>]]></Tag><Tag>&#233;<!-- -->&#x21;</Tag>
    <Order i:nil="true" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"/>
  </o:Order>
</o:Orders>"#;

fn read(text: &str) -> Parsed {
    Parsed::of(Xml, text.as_bytes(), None, &[]).unwrap()
}

fn failure(text: &str) -> String {
    Parsed::of(Xml, text.as_bytes(), None, &[]).unwrap_err().to_string()
}

#[test]
fn columns_come_from_paths_in_order_of_appearance() {
    let file = read(ORDERS);
    assert_eq!(file.names(), ["id", "Price", "Price_currency", "To_City", "Tag", "Order"]);
    assert_eq!(file.layout.columns[2].path, "Price/@currency");
    assert_eq!(file.rows, [r#"1|9.50|EUR|A & B|["x"]|-"#, r#"2|-|-|-|["<y>","é!"]|-"#]);
    assert_eq!((file.places, file.layout.part_name().map(str::to_owned)), (vec![4, 6], Some("Order".to_owned())));
    assert!(file.remarks.warnings.is_empty());
}

#[test]
fn a_mapping_takes_alternatives_arrays_and_objects() {
    let paths = ["Town|To/City", "tag", "To", "o:Price/@currency", "Absent"];
    let file = Parsed::of(Xml, ORDERS.as_bytes(), Some("x:Order"), &paths).unwrap();
    assert_eq!(file.rows, [r#"A & B|x|{"City":"A & B"}|EUR|-"#, r#"-|["<y>","é!"]|-|-|-"#]);
    assert_eq!(file.remarks.warnings, ["the path \"Absent\" matches no record, so its column is empty"]);
}

#[test]
fn an_exact_name_beats_one_in_another_case() {
    let file = Parsed::of(Xml, b"<r><a><N>1</N><n>2</n></a><a><N>3</N></a></r>", None, &["n"]).unwrap();
    assert_eq!(file.rows, ["2", "3"]);
}

#[test]
fn no_text_is_lost() {
    let file = read("<r><a>own<p>Be <b>very</b> <b>calm</b>.</p>text</a><a><l n='1'>x</l><l><m>2</m><m/></l></a></r>");
    assert_eq!(file.names(), ["a", "p", "p_b", "l"]);
    assert_eq!(
        file.rows,
        [r#"own text|Be very calm.|["very","calm"]|-"#, r##"-|-|-|[{"@n":"1","#text":"x"},{"m":["2",null]}]"##]
    );
}

#[test]
fn the_row_tag_is_found_or_asked_for() {
    assert_eq!(read("<r><a><b>1</b></a></r>").rows, ["1"]);
    assert_eq!(read("<a><a>1</a><a>2</a></a>").rows, ["1", "2"]);
    assert!(read("<r><head>h</head><a>1</a><a>2</a></r>").remarks.warnings[0].contains("leaves out head"));
    assert!(failure("<r><a/><a/><b/><b/><b/></r>").contains("b (3), a (2) and r (1). Name it, as in --row-tag b"));
    assert!(failure("<r><all><a>1</a><a>2</a></all></r>").contains("--row-tag a."));
}

#[test]
fn a_file_without_records_names_what_it_has() {
    let file = Parsed::of(Xml, b"<r><member><id/></member></r>", Some("Member"), &["id"]).unwrap();
    assert!(file.rows.is_empty());
    assert!(file.remarks.warnings[0].ends_with("the file has r, member and id; --row-tag member may be meant"));
    assert_eq!(read("").remarks.warnings, ["the file is empty, so it has no records"]);
    assert!(read("<r/>").layout.columns.is_empty());
}

#[test]
fn declared_encodings_are_read() {
    let latin = b"\n <?xml version='1.0' encoding='ISO-8859-2'?><r><a>\xb3</a></r>";
    assert_eq!(Parsed::of(Xml, latin, None, &[]).unwrap().rows, ["ł"]);
    let text = "<?xml version='1.0' encoding='UTF-16'?><r><a>ł</a></r>";
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(Parsed::of(Xml, &wide, None, &[]).unwrap().rows, ["ł"]);
    assert_eq!(read(text).rows, ["ł"]);
}

#[test]
fn lines_are_right_with_every_line_end_across_buffers() {
    for end in ["\n", "\r\n", "\r"] {
        let file = read(&format!("<r>{}</r>", format!("{end}<a>1{end}2</a>").repeat(30_000)));
        assert!(file.places.iter().copied().eq((1..=30_000).map(|row| row * 2)));
        assert!(file.rows.iter().all(|row| row == "1\n2"));
    }
}

#[test]
fn malformed_files_fail_with_their_line() {
    for (rest, what) in [
        ("<a>&nbsp;</a></r>", "\"&nbsp;\" is unknown"),
        ("<a b='&x;'/></r>", "\"&x;\" is unknown"),
        ("<a>A & B</a></r>", "&amp;"),
        ("<a>1 < 2</a></r>", "&lt;"),
        ("<a></b></r>", "\"b\" comes while \"a\" is open"),
        ("<a b=1/></r>", "quotes"),
        ("<a b='1' b='2'/></r>", "repeated"),
        ("<!-- \n\n</r>", "comment"),
        ("</r><r/>", "second root"),
        ("</r>more", "outside the root"),
        ("<a>\0</a></r>", "zero byte"),
    ] {
        let message = failure(&format!("<r>\n{rest}"));
        assert!(message.contains("line 2") && message.contains(what), "{rest}: {message}");
    }
    assert!(failure("<!DOCTYPE r [<!ENTITY e SYSTEM 'other.txt'>]><r><a>&e;</a></r>").contains("\"&e;\" is unknown"));
}

#[test]
fn limits_are_enforced() {
    assert!(failure(&"<a>".repeat(limits::DEPTH + 1)).contains("256 levels"));
    let wide: String = (0..=limits::COLUMNS).map(|column| format!("<c{column}/>")).collect();
    assert!(failure(&format!("<r><a>{wide}</a></r>")).contains("1,999"));
    assert!(failure(&format!("<r><a>{}", "x".repeat(limits::VALUE_BYTES + (1 << 20)))).contains("16 MiB"));
}

#[test]
fn every_truncation_fails() {
    for length in 1..ORDERS.len() {
        let outcome = Parsed::of(Xml, &ORDERS.as_bytes()[..length], Some("Order"), &["@id"]);
        assert!(outcome.is_err(), "{length} bytes were read");
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn no_bytes_cause_a_panic(bytes in prop_oneof![damaged(ORDERS.into()), any::<Vec<u8>>()]) {
        for paths in [&[][..], &[".", "To", "Tag", "@id"]] {
            if let Err(error) = Parsed::of(Xml, &bytes, None, paths) {
                prop_assert_eq!(error.kind(), crate::ErrorKind::Input);
            }
        }
    }

    /// A space in each end tag keeps the same document off the fast path.
    #[test]
    fn plain_elements_read_as_any_other(
        pieces in prop::collection::vec(prop::sample::select(&[
            "<b>x</b>", "<b> y\t</b>", "<c></c>", "<c> </c>", "<B>é > 1</B>", "<d><b>1</b>t<c>2</c></d>", "<b>1</c>",
            "<b>1</bb>", "<b>&amp;</b>", "<b>1\r\n2</b>", " ", "\n", "text", "<!-- -->", "<![CDATA[<b>1</b>]]>",
            "<1>x</1>", "</a><a>", "</a>\n<a>own</a><a>", "</a><other>1</other><a>",
        ][..]), 0..12),
    ) {
        let plain = format!("<r>\n<a>{}</a></r>", pieces.concat());
        let spaced = ["a", "b", "B", "c", "bb", "other"].iter().fold(plain.replace("[<b>1</b>]", "[?]"), |text, name| {
            text.replace(&format!("</{name}>"), &format!("</{name} >"))
        });
        for paths in [&[][..], &[".", "b", "d", "../other"]] {
            let outcome = |text: &str| {
                let parsed = Parsed::of(Xml, text.as_bytes(), Some("a"), paths).map_err(|error| error.to_string());
                format!("{parsed:?}")
            };
            prop_assert_eq!(outcome(&plain), outcome(&spaced.replace("[?]", "[<b>1</b>]")));
        }
    }

    #[test]
    fn escaped_text_comes_back(text in "[a-z][ -~é\n]{0,30}[a-z]") {
        let escaped = quick_xml::escape::escape(&text);
        prop_assert_eq!(read(&format!("<r><a><b> {escaped} </b></a></r>")).rows, [text.as_str()]);
    }
}
