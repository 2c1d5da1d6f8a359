//! Slips that an operator can make while repairing, none of which may lose or double a row.

use crate::sales::{HEADER, shop};
use crate::sandbox::Sandbox;

/// Batch 1 has loaded sale 1, and holds sale 2, whose customer is late, and sale 3.
fn shop_with_held_rows() -> Sandbox {
    let shop = shop();
    shop.write("a.csv", format!("{HEADER}1,100,A,2024-03-01,1,2\n2,102,B,2024-03-01,1,2\n3,100,C,2024-03-01,x,2\n"));
    shop.ok("load-sales a.csv --on-error reject");
    shop
}

fn add_late_customer(shop: &Sandbox) {
    shop.execute("INSERT INTO dim_customer (Customer_ID) VALUES (102)");
}

fn held_lines(shop: &Sandbox, choice: &str) -> Vec<i64> {
    shop.json(&format!("rejects {choice}"))
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["_line"].as_i64().unwrap())
        .collect()
}

#[test]
fn a_corrected_file_cannot_replace_its_table() {
    let shop = Sandbox::new();
    shop.write("d.csv", "Customer_ID,Customer_Segment\n5,A\n7,C,x\n").ok("import dim_customer d.csv --on-error reject");
    shop.write("fix.csv", "_held_id,Customer_ID,Customer_Segment\n1,7,C\n");
    shop.fails("import dim_customer fix.csv --replace").says(&["Leave out --replace"]);
    assert_eq!((shop.count("dim_customer"), held_lines(&shop, "").len()), (1, 1));

    shop.ok("import dim_customer fix.csv --replace --ignore _held_id");
    assert_eq!(shop.rows("SELECT Customer_ID FROM dim_customer"), ["7"]);
}

#[test]
fn an_old_corrected_file_does_not_undo_a_newer_one() {
    let shop = shop_with_held_rows();
    for (name, price) in [("old.csv", 5), ("new.csv", 9), ("old.csv", 5)] {
        shop.write(name, format!("_held_id,{HEADER}1,2,102,B,2024-03-01,1,{price}\n"))
            .ok(&format!("load-sales {name}"));
    }
    assert_eq!(shop.last_batch("Rows_Read"), "0");
    add_late_customer(&shop);
    shop.ok("replay");
    assert_eq!(shop.row("SELECT Unit_Price FROM fact_sales WHERE Transaction_ID = 2"), "9.0");
}

#[test]
fn a_corrected_file_that_lost_its_ids_or_its_rows_gets_a_warning() {
    let shop = shop_with_held_rows();
    shop.write("cut.csv", format!("_reasons,{HEADER}x,3,100,C,2024-03-01,1,2\n"));
    shop.ok("load-sales cut.csv -q --dry-run").says(&["lost its _held_id"]);

    shop.ok("rejects -o fix.csv");
    shop.ok("undo 1");
    shop.ok("load-sales fix.csv -q").says(&["every row was skipped", "no longer held"]);
}

#[test]
fn a_replay_does_not_put_an_old_upsert_over_a_newer_row() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE o (id INTEGER PRIMARY KEY, v INTEGER, _audit_id INTEGER)");
    shop.write("0.csv", "id,v\n1,0\n2,0\n").ok("import o 0.csv");
    shop.ok("rule add o Large --when 'v > 100'");
    shop.write("1.csv", "id,v\n1,500\n2,600\n").ok("import o 1.csv --upsert");
    shop.write("2.csv", "id,v\n1,7\n").ok("import o 2.csv --upsert");
    shop.ok("rule remove o Large");
    shop.ok("replay").prints(&["Newer row with this key"]);
    assert_eq!(shop.rows("SELECT id, v FROM o"), ["1|7", "2|600"]);

    shop.ok("rejects -o fix.csv");
    shop.ok("import o fix.csv --upsert");
    assert_eq!(shop.rows("SELECT id, v FROM o"), ["1|500", "2|600"]);
}

#[test]
fn a_replay_that_fails_advises_only_what_is_safe() {
    let shop = shop_with_held_rows();
    add_late_customer(&shop);
    shop.ok("rule add fact_sales NoB --when \"Product_ID = 'B'\" --action fail");
    assert!(!shop.fails("replay").says(&["rejects --output"]).stderr.contains("load the file again"));

    shop.execute("CREATE TABLE o (v INTEGER)").write("o.csv", "v\nx\n").ok("import o o.csv --on-error reject");
    shop.execute("DROP TABLE o").fails("replay --table o").says(&["rejects --table o --discard"]);
    shop.ok("check").prints(&["dropped o"]);
}

#[test]
fn a_replay_s_id_picks_just_the_rows_that_it_left_held() {
    let shop = shop_with_held_rows();
    shop.ok("replay --reason Unknown").prints(&["stockroom rejects 2 --discard"]);
    shop.ok("replay");
    shop.ok("replay 2");
    shop.write("b.csv", format!("{HEADER}\n\n\n\n4,103,B,2024-03-01,1,2\n")).ok("load-sales b.csv");
    let by_batch = ["1", "2", "3", "4", "5"].map(|id| held_lines(&shop, id));
    assert_eq!(by_batch, [vec![3, 4], vec![3], vec![3, 4], vec![3], vec![6]]);
}

#[test]
fn a_reason_can_be_given_as_it_is_shown() {
    let shop = shop_with_held_rows();
    let shown = shop.json("rejects")[1]["_reasons"].as_str().unwrap().to_owned();
    assert_eq!(held_lines(&shop, &format!("--reason '{shown}'")), [4]);
}

#[test]
fn ignore_takes_a_list_unless_a_column_has_that_name() {
    let shop = Sandbox::new();
    shop.write("i.csv", "id,v,w,\"x,y\",x\n1,2,3,4,5\n").ok("import t i.csv --create --ignore v,w --ignore x,y");
    assert_eq!(shop.row("SELECT group_concat(name) FROM pragma_table_info('t')"), "id,x,_audit_id");
}
