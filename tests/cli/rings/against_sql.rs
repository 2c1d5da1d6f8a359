//! Random, untidy networks must give what the five steps give in plain SQL.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Network;

const RESULTS: &str = "
    SELECT TAMBR AS id, priority_ring, priority_customers, most_used_ring, most_used_customers FROM tambr_rings
    UNION ALL SELECT HGN_BR_ID, 'bad branch', 0, 0, 0 FROM bad_latlong_branch
    UNION ALL SELECT LP_ID, 'bad customer', 0, 0, 0 FROM bad_latlong_cust
    ORDER BY 1";

/// An SQL value: mostly a usual one, and at times an odd one or NULL.
fn value(usual: impl Strategy<Value = String> + 'static, odd: &'static [&'static str]) -> BoxedStrategy<String> {
    prop_oneof![14 => usual, 1 => proptest::sample::select(odd).prop_map(String::from), 1 => Just("NULL".to_owned())]
        .boxed()
}

fn one_of(usual: &'static [&'static str], odd: &'static [&'static str]) -> BoxedStrategy<String> {
    value(proptest::sample::select(usual).prop_map(String::from), odd)
}

fn fill(
    table: &'static str,
    columns: Vec<(&'static str, BoxedStrategy<String>)>,
    most: usize,
) -> BoxedStrategy<String> {
    let (names, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let blanked = proptest::option::weighted(0.4, proptest::sample::select(names.clone()));
    let statements = move |(rows, blanked): (Vec<Vec<String>>, Option<&str>)| {
        let insert =
            |row: &Vec<String>| format!("INSERT INTO {table} ({}) VALUES ({});", names.join(","), row.join(","));
        let blank = blanked.map(|column| format!("UPDATE {table} SET {column} = NULL;"));
        rows.iter().map(insert).chain(blank).collect::<String>()
    };
    (proptest::collection::vec(values, 0..most), blanked).prop_map(statements).boxed()
}

fn network() -> impl Strategy<Value = String> {
    let branch = || one_of(&["'10'", "'9'", "'A'", "'a branch with a long id'"], &["'00001'", "'Z'"]);
    let customer = || value((0..70).prop_map(|n| format!("'c{n}'")), &["'customer with a long id'"]);
    let latitude = || value((39.0..41.0).prop_map(|degrees: f64| degrees.to_string()), &["0", "1", "90.5", "-40"]);
    let longitude = || value((-76.0..-74.0).prop_map(|degrees: f64| degrees.to_string()), &["0", "-1", "-181"]);
    let flag = || one_of(&["'Y'", "'y'"], &["'N'"]);
    let code = || one_of(&["'1'", "'S8'"], &["'0'", "' '"]);
    let measure = || one_of(&["0", "1", "NULL"], &["-1"]);
    let branches = vec![
        ("HGN_BR_ID", branch()),
        ("BR_TYP", one_of(&["'R'", "'u'", "'C'"], &["'X'"])),
        ("BR_OPN_FLG", flag()),
        ("LATITUDE_UPDT", latitude()),
        ("LONGITUDE_UPDT", longitude()),
    ];
    let customers = vec![
        ("LP_ID", customer()),
        ("PRTY_BR", branch()),
        ("MOST_USED_BR", branch()),
        ("OPN_ACCT_FLG", flag()),
        ("NBR_OF_MOS_OPN", one_of(&["0", "12", "24"], &["-1", "25"])),
        ("OPN_ACCT_CNT", one_of(&["1", "3"], &["0", "-1"])),
        ("geomatchcode", code()),
        ("custlat", latitude()),
        ("custlong", longitude()),
    ];
    let geocodes = vec![
        ("LP_ID", customer()),
        ("GEO_MTCH_CDE", code()),
        ("GEO_LATITUDE", latitude()),
        ("GEO_LONGITUDE", longitude()),
    ];
    let usage = vec![
        ("LP_ID", customer()),
        ("BR_ID", branch()),
        ("branch_used_days_3mo", measure()),
        ("branch_used_days_prev", measure()),
        ("branch_trans_amount_3mo", measure()),
    ];
    vec![
        fill("stg_branches", branches, 16),
        fill("stg_customers", customers, 150),
        fill("stg_geocodes", geocodes, 40),
        fill("stg_branch_usage", usage, 200),
    ]
    .prop_map(|tables| format!("BEGIN; {} COMMIT", tables.concat()))
}

proptest! {
    #![proptest_config(Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(80),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    })]

    #[test]
    fn the_procedure_agrees_with_plain_sql(inserts in network()) {
        let network = Network::new();
        network.execute(&inserts);
        let batch = network.rings("");

        let rows = |sql: &str| network.ok(&format!("--format csv query -- {}", shlex::try_quote(sql).unwrap())).stdout;
        prop_assert_eq!(rows(RESULTS), rows(include_str!("plain.sql")));

        for (section, table) in [("Branches", "stg_branches"), ("Customers", "stg_customers")] {
            let rows = network.rows(&format!("SELECT count(*) FROM {table}")).concat();
            let (funnel, start) = (batch.section(section), format!("read {rows},"));
            prop_assert!(funnel.starts_with(&start), "{} for {} rows", funnel, rows);
        }
    }
}
