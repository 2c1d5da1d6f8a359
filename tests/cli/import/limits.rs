//! Files at and past the limits.

use super::zstd;
use crate::sandbox::Sandbox;

#[test]
fn a_table_may_have_1999_columns_and_no_more() {
    let shop = Sandbox::new();
    let file = |width: usize| {
        let names: Vec<String> = (1..=width).map(|number| format!("c{number}")).collect();
        format!("{}\n{}", names.join(","), format!("{}\n", vec!["7"; width].join(",")).repeat(17))
    };
    shop.write("wide.csv", file(1999)).write("wider.csv", file(2000));
    shop.fails("import t wider.csv --create").says(&["wider.csv", "1,999"]);
    shop.ok("import t wide.csv --create");
    assert_eq!(shop.row("SELECT count(*), sum(c1999) FROM t"), "17|119");
}

#[test]
fn a_value_past_16_mib_is_refused_in_a_compressed_file_too() {
    let shop = Sandbox::new();
    let value = "x".repeat((16 << 20) + 1);
    shop.write("a.csv.zst", zstd(format!("a,b\n1,\"{value}\"\n")));
    shop.write("a.xml.zst", zstd(format!("<r><row><a>{value}</a></row></r>")));
    for file in ["a.csv.zst", "a.xml.zst"] {
        shop.fails(&format!("import t {file} --create --on-error reject")).says(&[file, "16 MiB"]);
    }
}

#[test]
fn nesting_past_256_levels_is_refused() {
    let shop = Sandbox::new();
    shop.write("deep.xml", format!("{}1{}", "<a>".repeat(257), "</a>".repeat(257)));
    shop.write("deep.json", format!("{{\"a\":{}1{}}}", "[".repeat(257), "]".repeat(257)));
    for file in ["deep.xml", "deep.json"] {
        shop.fails(&format!("import t {file} --create")).says(&[file, "256 levels"]);
    }
}
