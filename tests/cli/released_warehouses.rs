//! The warehouses that releases have written, in `tests/fixtures`, still open and can still be mended.

use std::path::Path;

use crate::sandbox::Sandbox;
use crate::state::WAREHOUSE;

fn fixtures() -> Vec<Sandbox> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path()).filter(|path| path.to_string_lossy().ends_with(".db.zst"));
    let unpack = |path| {
        let shop = Sandbox::empty();
        shop.write(WAREHOUSE, zstd::decode_all(std::fs::File::open(path).unwrap()).unwrap());
        shop
    };
    paths.map(unpack).collect()
}

#[test]
fn this_format_has_a_fixture_and_no_migration_has_changed_since() {
    let history = |shop: &Sandbox| shop.rows("SELECT version, name, checksum FROM _stockroom_migrations ORDER BY 1");
    let (now, kept) = (history(&Sandbox::new()), fixtures().iter().map(history).collect::<Vec<_>>());
    assert!(kept.iter().all(|then| now.starts_with(then)), "a released migration must not change: add a new one");
    assert!(kept.contains(&now), "run tests/fixtures/write-warehouse.sh");
}

#[test]
fn each_opens_whole_before_and_after_init() {
    for shop in fixtures() {
        let tables =
            shop.rows("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('_stockroom_migrations', '_stockroom_marker')");
        let counts = || tables.iter().map(|table| shop.count(&format!("\"{table}\""))).collect::<Vec<_>>();
        let read = || ["rejects", "audit --limit 1000", "rule list", "check"].map(|line| shop.json(line));
        let before = (counts(), read());
        assert!(!before.0.contains(&0), "{tables:?} {:?}", before.0);
        shop.ok("init");
        assert_eq!((counts(), read()), before);

        assert_eq!(shop.held_ids().len(), shop.count("_stockroom_held"));
        let values = shop.listed("rejects --table members", &["member_id", "subscription_fee"]);
        assert_eq!(values, ["1.5|7.0", "none|null"]);
    }
}

#[test]
fn each_can_be_pruned() {
    for shop in fixtures() {
        let held = shop.json("rejects");
        shop.ok("prune --older-than 0 --scrub absent");
        assert_eq!((shop.json("rejects"), shop.count("_stockroom_stash")), (held, 0));
        assert_eq!(shop.count("audit_log WHERE Message || Source_Files LIKE '%absent%'"), 0);
        assert_eq!(shop.json("check"), serde_json::json!({ "problems": [], "notes": [] }));
    }
}

#[test]
fn each_can_be_replayed_and_undone() {
    for shop in fixtures() {
        let sales =
            shop.rows("SELECT audit_id FROM _stockroom_held_history UNION SELECT audit_id FROM _stockroom_stash");
        let replay = shop.json("replay");
        let released = format!(
            "SELECT Transaction_ID, Total_Sales_Amount FROM fact_sales WHERE _audit_id = {}",
            replay["Audit_ID"]
        );
        assert_eq!(shop.rows(&released), ["S2|2.5"]);

        for id in sales.iter().chain([&replay["Audit_ID"].to_string()]).rev() {
            shop.ok(&format!("undo {id}"));
        }
        assert_eq!(
            shop.rows("SELECT Transaction_ID, Unit_Price FROM stg_sales_transactions ORDER BY 1"),
            ["S1|1.25", "S2|1.25", "U1|1.0"]
        );
        assert_eq!(shop.listed("rejects --table fact_sales", &["_held_id", "Quantity"])[..2], ["1|6", "2|-1"]);
        assert_eq!(shop.json("check"), serde_json::json!({ "problems": [], "notes": [] }));
    }
}

#[test]
fn what_was_kept_for_undo_can_still_be_put_back() {
    let with_prices = |shop: &Sandbox| shop.count("sqlite_schema WHERE name = 'prices'") > 0;
    let shops: Vec<_> = fixtures().into_iter().filter(with_prices).collect();
    assert!(!shops.is_empty());
    for shop in shops {
        let sql =
            "SELECT Audit_ID FROM audit_log WHERE Table_Name GLOB 'prices*' OR Procedure_Name = 'change' ORDER BY 1";
        shop.rows(sql)[1..].iter().rev().for_each(|id| drop(shop.ok(&format!("undo {id}"))));
        assert_eq!(shop.rows("SELECT sku, price FROM prices"), ["MUG-01|7.5", "PEN-9|0.95"]);
        assert_eq!(shop.count("sqlite_schema WHERE name IN ('prices_history', 'by_sku')"), 0);
    }
}

#[test]
fn stored_tsql_still_runs_and_can_be_undone() {
    let shops: Vec<_> = fixtures().into_iter().filter(|shop| shop.row("PRAGMA user_version") != "4").collect();
    assert!(!shops.is_empty());
    for shop in shops {
        shop.ok(&format!("undo {}", shop.row("SELECT Audit_ID FROM audit_log WHERE Procedure_Name = 'cheaper'")));
        shop.ok("exec restock --param sku=PEN-9");
        for (sku, fault) in [("'mug-01 '", "twice"), ("9", "check")] {
            shop.fails(&format!("exec restock --param sku={sku}")).says(&[fault]);
        }
        assert_eq!(shop.rows("SELECT * FROM stock"), ["10|MUG-01|7|3.5", "15|PEN-9|7|3.5"]);
        assert_eq!(shop.listed("query 'SELECT total * 1.0 AS total FROM stock_value'", &["total"]), ["7.0"]);
    }
}

#[test]
fn a_users_own_audit_steps_makes_way_and_keeps_its_rows_and_books() {
    let format_4 = || fixtures().into_iter().find(|shop| shop.row("PRAGMA user_version") == "4").unwrap();
    let shop = format_4();
    shop.execute(
        "ALTER TABLE stg_geocodes RENAME TO Audit_Steps; CREATE VIEW v AS SELECT * FROM audit_steps;
         UPDATE _stockroom_ledger SET table_name = 'Audit_Steps' WHERE table_name = 'stg_geocodes';
         UPDATE _stockroom_sources SET table_name = 'Audit_Steps' WHERE table_name = 'stg_geocodes'",
    );
    let batch = shop.row("SELECT _audit_id FROM audit_steps");
    shop.ok("query 'SELECT LP_ID FROM audit_steps'").prints(&["C10001"]);
    shop.ok(&format!("audit {batch}"));
    shop.run("status").prints(&["fact_sales"]);
    shop.ok("replay").says(&["your own table is renamed to own_audit_steps"]);
    assert_eq!((shop.count("v"), shop.count("audit_steps")), (1, 0));
    shop.ok(&format!("undo {batch}"));
    assert_eq!(shop.count("own_audit_steps"), 0);

    let shop = format_4();
    shop.execute("CREATE VIEW audit_steps AS SELECT 7").ok("init").says(&["your own view is renamed"]);
    assert_eq!(shop.row("SELECT * FROM own_audit_steps"), "7");
}
