//! Random, untidy networks must give what the five steps give in plain SQL.

use proptest::prelude::*;
use serde_json::Value as Json;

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
        ("balance", one_of(&["0.1", "0.2", "0.7", "1", "25.5"], &["0", "-3"])),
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
    .prop_map(|tables| format!("BEGIN; ALTER TABLE stg_customers ADD balance REAL; {} COMMIT", tables.concat()))
}

#[derive(Clone, Debug)]
struct Options {
    percentile: u32,
    max_miles: Option<u32>,
    min_customers: Option<u32>,
    is_weighted: bool,
}

fn options() -> impl Strategy<Value = Options> {
    let percentile = proptest::sample::select(&[80, 80, 50, 100][..]);
    (percentile, proptest::option::of(40..120_u32), proptest::option::of(0..8_u32), any::<bool>()).prop_map(
        |(percentile, max_miles, min_customers, is_weighted)| Options {
            percentile,
            max_miles,
            min_customers,
            is_weighted,
        },
    )
}

impl Options {
    fn flags(&self) -> String {
        let flags = [
            Some(format!("--percentile {}", self.percentile)),
            self.max_miles.map(|miles| format!("--max-miles {miles}")),
            self.min_customers.map(|least| format!("--min-customers {least}")),
            self.is_weighted.then(|| "--weight balance".to_owned()),
        ];
        flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// `query` may read any step of `plain.sql`.
    fn sql(&self, query: &str) -> String {
        let (most, least) = (self.max_miles.unwrap_or(u32::MAX), self.min_customers.unwrap_or(0));
        let values = format!("{}, {most}, {least}, {}", self.percentile, self.is_weighted);
        let steps = include_str!("plain.sql");
        format!(
            "WITH option (percentile, max_miles, min_customers, is_weighted) AS (VALUES ({values}))\n{steps}{query}"
        )
    }
}

/// An outline is the hull of some points if its corners are among them, and none is to the right of a side.
fn is_hull_of(geometry: &Json, points: &[[f64; 2]]) -> bool {
    let corners = &geometry["coordinates"];
    let corners = if geometry["type"] == "Polygon" { &corners[0] } else { corners };
    let corners: Vec<[f64; 2]> = serde_json::from_value(corners.clone()).unwrap();
    let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
    let is_inside =
        |[x, y]: &[f64; 2]| sides().all(|(a, b)| (b[0] - a[0]) * (y - a[1]) >= (b[1] - a[1]) * (x - a[0]) - 1e-9);
    corners.iter().all(|corner| points.contains(corner)) && points.iter().all(is_inside)
}

proptest! {
    #![proptest_config(crate::random::seeded(80, 12))]

    #[test]
    fn the_procedure_agrees_with_plain_sql(inserts in network(), options in options()) {
        let network = Network::new();
        network.execute(&inserts);
        let files = "--overlaps overlaps.csv --details details.json --shape hull --output hulls.geojson";
        let batch = network.rings(&format!("{} {files}", options.flags()));

        let query = |format: &str, sql: &str| network.ok(&format!("--format {format} query -- {}", shlex::try_quote(sql).unwrap()));
        let plain = |format: &str, sql: &str| query(format, &options.sql(sql));
        prop_assert_eq!(query("csv", RESULTS).stdout, plain("csv", "SELECT * FROM results ORDER BY 1").stdout);
        let overlaps = plain("csv", "SELECT * FROM overlaps ORDER BY TAMBR, customers DESC, other_branch").stdout;
        prop_assert_eq!(network.read("overlaps.csv"), overlaps);

        let homes = "SELECT kind, id, lon, lat FROM inside UNION ALL SELECT kind, id, lon, lat FROM ring JOIN branch USING (id)";
        let (homes, hulls) = (plain("json", homes).json(), network.read_json("hulls.geojson"));
        let hulls = hulls["features"].as_array().unwrap();
        prop_assert_eq!(&plain("json", "SELECT count(*) AS n FROM ring WHERE miles > 0").json()[0]["n"], hulls.len());
        for hull in hulls {
            let is_own = |home: &&Json| home["kind"] == hull["properties"]["ring"] && home["id"] == hull["properties"]["TAMBR"];
            let point = |home: &Json| ["lon", "lat"].map(|axis| home[axis].as_f64().unwrap());
            let points: Vec<_> = homes.as_array().unwrap().iter().filter(is_own).map(point).collect();
            prop_assert!(is_hull_of(&hull["geometry"], &points), "{} for {:?}", hull, points);
        }

        let details = network.read_json("details.json");
        for (section, kind) in [("Priority ring", "priority"), ("Most-used ring", "most_used")] {
            let sql = format!("SELECT coalesce(sum(n), 0) AS n FROM ring WHERE kind = '{kind}' AND miles NOT NULL");
            let counted = &plain("json", &sql).json()[0]["n"];
            let measured = details.as_array().unwrap().iter().filter(|row| row[format!("{kind}_miles")].is_number());
            prop_assert_eq!(counted, measured.count());
            let located = batch.section("Customers").rsplit(", ").next().unwrap().to_owned() + ",";
            let (funnel, end) = (batch.section(section), format!("counted {counted}"));
            prop_assert!(funnel.starts_with(&located) && funnel.ends_with(&end), "{} for {} {}", funnel, located, end);
        }
        for (section, table) in [("Branches", "stg_branches"), ("Customers", "stg_customers")] {
            let rows = network.rows(&format!("SELECT count(*) FROM {table}")).concat();
            let (funnel, start) = (batch.section(section), format!("read {rows},"));
            prop_assert!(funnel.starts_with(&start), "{} for {} rows", funnel, rows);
        }
    }
}
