//! The five steps, rule by rule.

use super::{BRANCHES, CUSTOMERS, Network, customers_at, north};

#[test]
fn valid_data_gives_known_rings() {
    let network = Network::with_branches();
    network.import(
        "stg_customers",
        &(customers_at("A", &[30, 10, 20]) + &customers_at("B", &[40, 50]).replace(CUSTOMERS, "")),
    );
    let batch = network.rings("");
    assert_eq!(network.ring_rows(), ["A|30.0|3|30.0|3", "B|50.0|2|50.0|2"]);
    assert_eq!(batch.counts(), [7, 2, 0]);
    assert_eq!(batch.warnings(), [""; 0]);
    assert_eq!(network.rows("SELECT count(*) FROM stg_customers"), ["5"]);
}

#[test]
fn the_ring_table_has_its_columns_and_types() {
    let network = Network::new();
    network.import(
        "stg_branches",
        "HGN_BR_ID,BR_TYP,LATITUDE_UPDT,LONGITUDE_UPDT,METRO_COMMUNITY_CDE,BRICK_AND_MORTOR_NM,CITY,ST\n\
         00042,R,40,-75,07,Elm Street,Camden,NJ\n",
    );
    network.rings("--as-of 2024-03-31");
    assert_eq!(
        network.rows("SELECT group_concat(name, ' ') FROM pragma_table_info('tambr_rings')"),
        ["as_of percentile TAMBR branch_typ branch_name branch_city branch_state branchlat branchlong metcomm_cde \
          priority_ring most_used_ring priority_customers most_used_customers percentile_method distance _audit_id"]
    );
    assert_eq!(
        network.rows("SELECT * FROM tambr_rings"),
        ["2024-03-31|80.0|00042|R|Elm Street|Camden|NJ|40.0|-75.0|07|0.0|0.0|0|0|nearest|haversine|2"]
    );
}

#[test]
fn empty_inputs_complete_with_warnings() {
    let batch = Network::new().rings("");
    assert_eq!(batch.counts(), [0, 0, 0]);
    batch.assert_warns("stg_branches is empty");
    batch.assert_warns("stg_customers is empty");
}

#[test]
fn closed_branches_other_types_and_00001_get_no_ring() {
    let network = Network::new();
    let rows = "A,r,y,40,-75\nB,R,N,40,-75\nC,R,,40,-75\nD,X,Y,40,-75\nE,,Y,40,-75\n00001,R,Y,40,-75\n,R,Y,40,-75\n\
                F,U,Y,40,-75\nG,I,Y,40,-75\nH,T,Y,40,-75\nI,C,Y,40,-75\nJ,R,Y,40,-75\n";
    network.import("stg_branches", &format!("{BRANCHES}{rows}"));
    let batch = network.rings("");
    assert_eq!(network.rows("SELECT group_concat(TAMBR, '') FROM tambr_rings"), ["AFGHIJ"]);
    assert_eq!(
        batch.section("Branches"),
        "read 12, no id 1, not open 2, another type 2, excluded by id 1, with a ring row 6"
    );
    assert_eq!(batch.section("Branches by type"), "C 1, I 1, R 2, T 1, U 1");
    assert_eq!(batch.section("Branches by metro code"), "none given 6");
}

#[test]
fn a_branch_without_a_good_point_is_set_aside() {
    let network = Network::new();
    let rows = "A,R,Y,,-75\nB,R,Y,0,0\nC,R,Y,1,-75\nD,R,Y,40,-1\nE,R,Y,91,-75\nF,R,Y,40,-181\nG,R,Y,1.5,-1.5\n";
    network.import("stg_branches", &format!("{BRANCHES}{rows}"));
    let batch = network.rings("");
    assert_eq!(network.ring_rows(), ["G|0.0|0|0.0|0"]);
    assert_eq!(
        network.rows("SELECT HGN_BR_ID, LATITUDE_UPDT, LONGITUDE_UPDT FROM bad_latlong_branch"),
        ["A|NULL|-75.0", "B|0.0|0.0", "C|1.0|-75.0", "D|40.0|-1.0", "E|91.0|-75.0", "F|40.0|-181.0"]
    );
    assert_eq!(batch.counts(), [7, 1, 6]);
    assert_eq!(batch.section("Branches"), "read 7, no usable point 4, out of bounds 2, with a ring row 1");
}

#[test]
fn of_repeated_ids_the_first_that_passes_counts() {
    let network = Network::new();
    network.import("stg_branches", &format!("{BRANCHES}A,R,N,30,-75\nA,R,Y,40,-75\nA,R,Y,50,-75\n"));
    let [near, first, far] = [1, 2, 3].map(north);
    network.import(
        "stg_customers",
        &format!("{CUSTOMERS}c,A,A,Y,1,0,1,{near}\nc,A,A,Y,1,1,1,{first}\nc,A,A,Y,1,1,1,{far}\n"),
    );
    // An index must not change which row comes first.
    network.execute("CREATE INDEX backwards ON stg_customers (custlat DESC, OPN_ACCT_CNT)");
    let batch = network.rings("");
    assert_eq!(network.ring_rows(), ["A|2.0|1|2.0|1"]);
    assert_eq!(batch.section("Branches"), "read 3, not open 1, repeated id 1, with a ring row 1");
    assert_eq!(batch.section("Customers"), "read 3, no open account 1, repeated id 1, located 1");
}

#[test]
fn customers_need_an_id_an_open_account_a_match_code_and_a_point() {
    let network = Network::with_branches();
    let home = north(5);
    network.import(
        "stg_customers",
        &format!(
            "{CUSTOMERS},A,A,Y,1,1,1,{home}\nnone,A,A,Y,1,0,1,{home}\nnull,A,A,Y,1,,1,{home}\n\
             zero,A,A,Y,1,1,0,41,-75\nblank,A,A,Y,1,1,\" \",,\nlost,A,A,Y,1,1,1,,-75\noff,A,A,Y,1,1,1,95,-75\n\
             good,A,A,Y,1,1,S8,{home}\n"
        ),
    );
    let batch = network.rings("");
    assert_eq!(network.ring_rows(), ["A|5.0|1|5.0|1", "B|0.0|0|0.0|0"]);
    assert_eq!(
        network.rows("SELECT LP_ID, geomatchcode, custlat, custlong FROM bad_latlong_cust"),
        ["zero|0|41.0|-75.0", "blank|NULL|NULL|NULL"]
    );
    assert_eq!(
        batch.section("Customers"),
        "read 8, no id 1, no open account 2, bad match code 2, no usable point 2, located 1"
    );
}

#[test]
fn the_first_geocode_replaces_the_code_and_the_point() {
    let network = Network::with_branches();
    let [own, first, second] = [1, 2, 3].map(north);
    network.import(
        "stg_customers",
        &format!("{CUSTOMERS}mended,A,A,Y,1,1,0,,\nspoilt,A,A,Y,1,1,1,{own}\nemptied,A,A,Y,1,1,1,{own}\n"),
    );
    network.import(
        "stg_geocodes",
        &format!(
            "LP_ID,GEO_MTCH_CDE,GEO_LATITUDE,GEO_LONGITUDE\nmended,1,{first}\nmended,1,{second}\n\
             spoilt,0,7,8\nemptied,1,,\nstranger,1,{own}\n"
        ),
    );
    let batch = network.rings("");
    assert_eq!(network.ring_rows()[0], "A|2.0|1|2.0|1");
    assert_eq!(network.rows("SELECT LP_ID, custlat FROM bad_latlong_cust"), ["spoilt|7.0"]);
    assert_eq!(batch.section("Geocodes"), "read 5, not the customer's first 1, unknown customer 1, replaced a point 3");
}

#[test]
fn the_priority_ring_takes_open_accounts_of_0_to_24_months() {
    let network = Network::with_branches();
    let rows = [("Y", "-1"), ("Y", "0"), ("y", "24"), ("Y", "25"), ("Y", ""), ("N", "5")];
    let rows = (1..).zip(rows).map(|(n, (open, months))| format!("c{n},A,A,{open},{months},1,1,{}\n", north(n)));
    network.import("stg_customers", &(CUSTOMERS.to_owned() + &rows.collect::<String>()));
    let batch = network.rings("--percentile 100");
    assert_eq!(network.ring_rows()[0], "A|3.0|2|6.0|6");
    assert_eq!(
        batch.section("Priority ring"),
        "located 6, account not open 1, account not 0 to 24 months old 3, counted 2"
    );
    network.rings("--percentile 100 --max-months 25");
    assert_eq!(network.ring_rows()[0], "A|4.0|3|6.0|6");
}

#[test]
fn usage_is_ranked_by_days_then_earlier_days_then_amount_then_id() {
    for (usage, winner) in [
        ("A,1,9,9\nB,2,0,0", "B"),
        ("A,2,1,9\nB,2,2,0", "B"),
        ("A,2,2,1.5\nB,2,2,1.75", "B"),
        ("B,2,2,2\nA,2,2,2", "A"),
        ("A,,9,9\nB,-1,,", "B"),
        ("A,1,1,\nB,1,1,-5", "B"),
        (",9,9,9\nB,1,1,1", "B"),
        (",9,9,9", "A"),
    ] {
        let network = Network::with_branches();
        network.import("stg_customers", &customers_at("A", &[3]));
        let rows: String = usage.lines().map(|row| format!("A-0,{row}\n")).collect();
        let header = "LP_ID,BR_ID,branch_used_days_3mo,branch_used_days_prev,branch_trans_amount_3mo";
        network.import("stg_branch_usage", &format!("{header}\n{rows}"));
        network.rings("");
        assert_eq!(network.rows("SELECT TAMBR FROM tambr_rings WHERE most_used_customers"), [winner], "{usage}");
    }
}

#[test]
fn usage_may_have_only_its_two_ids() {
    let network = Network::with_branches();
    network.import("stg_customers", &customers_at("A", &[3]));
    network.import("stg_branch_usage", "LP_ID,BR_ID\nA-0,C\nA-0,B\n");
    network.rings("");
    assert_eq!(network.ring_rows(), ["A|3.0|1|0.0|0", "B|0.0|0|3.0|1"]);
}

#[test]
fn customers_of_no_branch_or_one_without_a_ring_are_left_out() {
    let network = Network::new();
    network.import("stg_branches", &format!("{BRANCHES}A,R,Y,40,-75\nshut,R,N,40,-75\n"));
    let rows = ["", "nowhere", "shut", "A"].map(|branch| format!("c{branch},{branch},{branch},Y,1,1,1,40,-75\n"));
    network.import("stg_customers", &(CUSTOMERS.to_owned() + &rows.concat()));
    let batch = network.rings("");
    assert_eq!(network.ring_rows(), ["A|0.0|1|0.0|1"], "a true 0 has a customer");
    for ring in ["Priority ring", "Most-used ring"] {
        assert_eq!(
            batch.section(ring),
            "located 4, no branch 1, unknown branch 1, branch has no ring row 1, counted 1"
        );
    }
}

#[test]
fn a_hundred_thousand_customers() {
    let network = Network::with_branches();
    let miles: Vec<u32> = (0..100_000).map(|n| n * 7919 % 1000 + 1).collect();
    network.import("stg_customers", &customers_at("A", &miles));
    let batch = network.rings("");
    assert_eq!(network.ring_rows()[0], "A|800.0|100000|800.0|100000");
    assert_eq!(batch.counts(), [100_002, 2, 0]);
}

#[test]
fn the_sample_files_give_rings_and_a_printed_funnel() {
    let network = Network::new();
    network.import("stg_branches", include_str!("../../../seed/branches.csv"));
    network.import("stg_customers", include_str!("../../../seed/customers.csv"));
    network.import("stg_branch_usage", include_str!("../../../seed/usage.csv"));
    let run =
        network.ok("rings").prints(&["18 ring rows", "Branches by metro code", "bad match code", "Most-used ring"]);
    assert_eq!(run.stderr, "");
    assert_eq!(network.count("tambr_rings WHERE priority_ring BETWEEN 1 AND 15"), 17);
}
