//! A staging table so large that its rows are read from its pages.

use super::{Network, customers_at};

#[test]
fn every_row_counts_once_on_the_pages_and_after_them() {
    let network = Network::with_branches();
    network.import("stg_customers", &customers_at("A", &[1, 2, 3, 4, 5]));
    // Each customer's busiest row is at B, but for the last one's. A query takes over at the long row.
    network.execute(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500010)
         INSERT INTO stg_branch_usage (LP_ID, BR_ID, branch_used_days_3mo) SELECT 'A-' || (i % 5), 'A', 1 FROM n;
         UPDATE stg_branch_usage SET LP_ID = 'A-0', BR_ID = 'B', branch_used_days_3mo = '1,200.00' WHERE rowid = 250000;
         UPDATE stg_branch_usage SET LP_ID = 'A-1', BR_ID = 'B', branch_used_days_3mo = 2 WHERE rowid = 499999;
         UPDATE stg_branch_usage SET LP_ID = 'A-2', BR_ID = 'B' || printf('%20000s', ''), branch_used_days_3mo = 2
         WHERE rowid = 500000;
         UPDATE stg_branch_usage SET LP_ID = 'A-3', BR_ID = 'B', branch_used_days_3mo = '$3' WHERE rowid = 500010",
    );
    network.ok("rings --percentile 25,50,75,100");
    let sql = "SELECT round(most_used_ring) FROM tambr_rings WHERE TAMBR = 'B' ORDER BY percentile";
    assert_eq!(network.rows(sql), ["1.0", "2.0", "3.0", "4.0"]);

    network.execute("UPDATE stg_branch_usage SET branch_used_days_3mo = 'many' WHERE rowid = 500005");
    network.fails("rings").says(&["row 500005", "many"]);
}
