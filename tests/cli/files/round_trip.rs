//! What `--output` writes, `import` reads back the same.

use proptest::option::weighted;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::sandbox::Sandbox;

const COLUMNS: &str = "id INTEGER, words TEXT, whole INTEGER, fraction REAL, day DATE, moment TIMESTAMP, flag BOOLEAN";

type Row = (Option<String>, Option<i64>, Option<f64>, Option<String>, Option<String>, Option<bool>);

fn text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[ ,;|\t\r\n\"'=@\\\\<&é😀1+-]{0,5}[a\"',=0][ ,;|\t\r\n\"'\u{a0}\u{1}\u{feff}]{0,4}",
        "NULL|NA|N/A|NaN|\\\\N|\\.|007|1\\.0|1e5|1,200|03/04/2024|true|Total|=1\\+1|'=A1|_x0041_|sep=;|\\(2 rows\\)|# a",
    ]
}

fn row() -> impl Strategy<Value = Row> {
    let whole = prop_oneof![any::<i64>(), -2000_i64..2000, Just(i64::MIN), Just(i64::MAX), Just((1 << 53) + 1)];
    let fraction = prop_oneof![
        prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL,
        (-99_999..99_999).prop_map(|thousandths| f64::from(thousandths) / 1000.0),
        any::<i64>().prop_map(|whole| whole as f64),
    ];
    let day = "(0001|1582|1899|1900|1904|1970|2024|9999)-(0[1-3]|12)-(01|12|28)";
    let moment = "(1899|1900|1969|2024|9999)-(0[1-3]|12)-(01|28) (00:00:00|23:59:59|10:30:05\\.[0-9]{0,5}[1-9])";
    let often = 0.85;
    (
        weighted(often, text()),
        weighted(often, whole),
        weighted(often, fraction),
        weighted(often, day),
        weighted(often, moment),
        weighted(often, any::<bool>()),
    )
}

fn check(rows: &[Row], extension: &str) {
    let shop = Sandbox::new();
    shop.execute(&format!("CREATE TABLE sent ({COLUMNS}); CREATE TABLE back ({COLUMNS})"));
    let mut connection = shop.connect();
    let transaction = connection.transaction().unwrap();
    for (id, (words, whole, fraction, day, moment, flag)) in (1..).zip(rows) {
        let values = rusqlite::params![id, words, whole, fraction, day, moment, flag];
        transaction.execute("INSERT INTO sent VALUES (?, ?, ?, ?, ?, ?, ?)", values).unwrap();
    }
    transaction.commit().unwrap();
    shop.ok(&format!("query 'SELECT * FROM sent' --verbatim --output rows.{extension}"));
    // Tabs say nothing about the decimal mark, so a lone `1.234` needs the flag.
    let flags = if extension == "tsv" { "--decimal point" } else { "" };
    shop.ok(&format!("import back rows.{extension} {flags}"));

    // A sheet's cells have no quotes, so the white space around their text does not count.
    let words = if extension == "xlsx" { "trim(words, char(32, 9, 10, 13, 160))" } else { "words" };
    let read = |table, words| {
        shop.rows(&format!("SELECT id, quote({words}), whole, fraction, day, moment, flag FROM {table}"))
    };
    let (sent, back) = (read("sent", words), read("back", "words"));
    assert_eq!(back.len(), sent.len(), "{extension}");
    for (back, sent) in back.iter().zip(&sent) {
        assert_eq!(back, sent, "{extension}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        cases: 4,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn rows_come_back_the_same(rows in prop_oneof![prop::collection::vec(row(), 1..4), prop::collection::vec(row(), 200)]) {
        for extension in ["csv", "tsv", "json", "jsonl", "xlsx", "parquet"] {
            check(&rows, extension);
        }
    }
}
