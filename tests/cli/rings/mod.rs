//! Trade-area rings and the report, and the small networks of branches that they are tried on.

mod against_sql;
mod inputs;
mod large;
mod options;
mod report;
mod steps;
mod text_numbers;
mod trade_areas;

use std::ops::Deref;

use serde_json::Value as Json;

use crate::sandbox::Sandbox;

const BRANCHES: &str = "HGN_BR_ID,BR_TYP,BR_OPN_FLG,LATITUDE_UPDT,LONGITUDE_UPDT\n";
const CUSTOMERS: &str =
    "LP_ID,PRTY_BR,MOST_USED_BR,OPN_ACCT_FLG,NBR_OF_MOS_OPN,OPN_ACCT_CNT,geomatchcode,custlat,custlong\n";

/// The point that lies this many miles due north of 40° N, 75° W.
fn north(miles: u32) -> String {
    format!("{},-75", 40.0 + (f64::from(miles) / 3958.8).to_degrees())
}

/// A file of customers `A-0`, `A-1`… who pass every test, at these distances from branch A, say.
fn customers_at(branch: &str, miles: &[u32]) -> String {
    let row = |(n, &miles)| format!("{branch}-{n},{branch},{branch},Y,1,1,1,{}\n", north(miles));
    CUSTOMERS.to_owned() + &miles.iter().enumerate().map(row).collect::<String>()
}

struct Network(Sandbox);

impl Deref for Network {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

impl Network {
    fn new() -> Self {
        Self(Sandbox::new())
    }

    /// With the branches A and B, both at 40° N, 75° W.
    fn with_branches() -> Self {
        let network = Self::new();
        network.import("stg_branches", &format!("{BRANCHES}A,R,Y,40,-75\nB,R,Y,40,-75\n"));
        network
    }

    #[track_caller]
    fn import(&self, table: &str, csv: &str) {
        self.write("input.csv", csv).ok(&format!("import {table} input.csv --replace"));
    }

    #[track_caller]
    fn append(&self, table: &str, csv: &str) {
        self.write("input.csv", csv).ok(&format!("import {table} input.csv"));
    }

    #[track_caller]
    fn rings(&self, options: &str) -> Batch {
        Batch(self.json(&format!("rings {options}")))
    }

    fn read_json(&self, name: &str) -> Json {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Of the latest run: the id, then the miles and customers of the priority ring and of the most-used one.
    fn ring_rows(&self) -> Vec<String> {
        self.rows(
            "SELECT TAMBR, round(priority_ring, 6), priority_customers, round(most_used_ring, 6), most_used_customers
             FROM tambr_rings WHERE _audit_id = (SELECT max(_audit_id) FROM tambr_rings) ORDER BY TAMBR",
        )
    }
}

/// A run's audit row.
struct Batch(Json);

impl Batch {
    fn counts(&self) -> [u64; 3] {
        ["Rows_Read", "Rows_Inserted", "Rows_Rejected"].map(|column| self.0[column].as_u64().unwrap())
    }

    fn warnings(&self) -> Vec<&str> {
        self.0["Warnings"].as_array().unwrap().iter().filter_map(Json::as_str).collect()
    }

    #[track_caller]
    fn assert_warns(&self, part: &str) {
        let warnings = self.warnings();
        assert!(warnings.iter().any(|warning| warning.contains(part)), "no {part:?} in {warnings:#?}");
    }

    /// One section of the funnel, as `read 3, repeated id 1, located 2`.
    fn section(&self, name: &str) -> String {
        let lines = self.0["Summary"].as_array().unwrap().iter().filter(|line| line["section"] == name);
        let lines: Vec<_> =
            lines.map(|line| format!("{} {}", line["label"].as_str().unwrap(), line["count"])).collect();
        lines.join(", ")
    }
}
