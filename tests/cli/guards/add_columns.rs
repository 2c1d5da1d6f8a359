use super::{deliver, feed, trips};
use crate::sandbox::Sandbox;

const ADD: &str = "--on-new-column add";

fn columns(shop: &Sandbox, table: &str) -> String {
    shop.row(&format!("SELECT group_concat(trim(name || ' ' || type), ', ') FROM pragma_table_info('{table}')"))
}

fn state(shop: &Sandbox, table: &str) -> [Vec<String>; 3] {
    let definitions = format!("SELECT sql FROM sqlite_schema WHERE tbl_name = '{table}' ORDER BY name");
    [shop.rows(&definitions), shop.rows(&format!("SELECT * FROM {table}")), shop.held_ids()]
}

#[test]
fn it_adds_the_types_that_create_would_choose_for_all_files() {
    let shop = feed();
    shop.write("a.csv", "id,name\n1,a\n");
    shop.write("b.csv", "id,name,Unit Price,zip,day\n2,b,3,10001,2024-03-01\n");
    shop.write("c.csv", "id,name,unit_price,zip,day\n3,c,4.5,00501,\n");
    shop.ok("import made a.csv b.csv c.csv --create");
    shop.ok(&format!("import t a.csv b.csv c.csv {ADD} --on-missing-column fail"))
        .says(&["note: added 3 columns to t: Unit Price REAL, zip TEXT and day DATE"]);
    assert_eq!(columns(&shop, "t").replace(", _audit_id INTEGER", "") + ", _audit_id INTEGER", columns(&shop, "made"));
    let rows = ["1|a|2|NULL|NULL|NULL", "2|b|2|3.0|10001|2024-03-01", "3|c|2|4.5|00501|NULL"];
    assert_eq!(shop.rows("SELECT * FROM t"), rows);
}

#[test]
fn undo_takes_the_column_back_in_every_mode() {
    let tables = [
        "(id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER)",
        "(id INTEGER PRIMARY KEY, name TEXT) WITHOUT ROWID",
        "(id INTEGER UNIQUE, name TEXT, _audit_id INTEGER) STRICT",
    ];
    for (table, mode) in tables.iter().flat_map(|table| ["", "--upsert", "--replace"].map(|mode| (table, mode))) {
        let shop = Sandbox::new();
        shop.execute(&format!("CREATE TABLE t {table}; CREATE INDEX by_name ON t (name)"));
        shop.write("old.csv", "id,name\n1,a\n2,b\nx,held\n").ok("import t old.csv --on-error reject");
        shop.ok("rule add t Early --when \"name = 'early'\"");
        shop.write("new.csv", "id,name,day,size\n2,B,2024-03-01,7\n3,c,2024-03-02,7\n4,early,2024-03-03,7\ny,d,,\n");
        let (before, line) = (state(&shop, "t"), format!("import t new.csv {ADD} --on-error reject {mode}"));
        shop.ok(&line);
        assert_eq!(shop.row("SELECT day FROM t WHERE id = 3"), "2024-03-02");
        assert_eq!(shop.count("t WHERE day NOT NULL"), if mode.is_empty() { 1 } else { 2 });
        assert!(shop.listed("rejects 3", &["name", "day"]).contains(&"early|2024-03-03".to_owned()));
        shop.ok("check");
        shop.ok("undo 3");
        assert_eq!(state(&shop, "t"), before, "{table} {mode}");
        shop.ok(&format!("{line} --require-new"));
        shop.ok("check");
    }
}

#[test]
fn later_batches_still_tell_their_rows_by_audit_id() {
    let shop = feed();
    shop.write("old.csv", "id,name\n1,a\n").ok("import t old.csv");
    shop.write("new.csv", "id,name,city\n2,b,x\n3,c,y\n").ok("rule add t Wait --when 'id = 3'");
    shop.ok(&format!("import t new.csv {ADD}"));
    shop.ok("rule remove t Wait");
    shop.ok("replay");
    deliver(&shop, 4..5).ok(&format!("import t day.csv {ADD} --no-undo"));
    assert_eq!(shop.rows("SELECT id, city, _audit_id FROM t"), ["1|NULL|1", "2|x|3", "3|y|5", "4|NULL|6"]);
    shop.fails("undo 3").says(&["Undo batch 6 first, then batch 5"]);
    for id in [6, 5, 3] {
        shop.ok(&format!("undo {id}"));
    }
    shop.ok("import t old.csv").says(&["skipped"]);
    shop.ok("undo 1");
    assert_eq!((shop.count("t"), columns(&shop, "t").contains("city")), (0, false));
    shop.ok("check");
}

#[test]
fn flags_and_mappings_name_and_type_what_is_added() {
    let shop = feed();
    shop.write("a.csv", "id,name,ort,secret\n1,a,x,s\n");
    shop.ok(&format!("import t a.csv {ADD} --map ort=city --set batch=7 --ignore secret"));
    shop.write("b.csv", "id,code,born\n2,12,03041990\n");
    let listed = "id = 'id'\ncode = { type = 'text' }\nday = { from = 'born', format = '%m%d%Y' }\nabsent = 'absent'";
    shop.write("t.toml", format!("on_new_column = 'add'\n[columns]\n{listed}")).ok("import t b.csv --mapping t.toml");
    assert!(columns(&shop, "t").ends_with("_audit_id INTEGER, city TEXT, batch INTEGER, code TEXT, day DATE"));
    assert_eq!(shop.rows("SELECT city, batch, code, day FROM t"), ["x|7|NULL|NULL", "NULL|NULL|12|1990-03-04"]);

    shop.run_with_stdin(&format!("import t - {ADD}"), r#"{"id": 3, "a \"b\"": true}"#).exits(0);
    assert_eq!(shop.row(r#"SELECT "a ""b""" FROM t WHERE id = 3"#), "1");
}

#[test]
fn nothing_is_added_for_a_batch_or_a_file_that_does_not_load() {
    let shop = feed();
    shop.execute("ALTER TABLE t ADD COLUMN twice AS (2 * id)");
    let before = columns(&shop, "t");
    trips(shop.write("a.csv", "id,city\nx,y\n"), &format!("import t a.csv {ADD}"), &["not a"]);
    assert_eq!(shop.last_batch("Notes"), "[]");
    trips(shop.write("a.csv", "other,file\n1,2\n"), &format!("import t a.csv {ADD}"), &["a.csv", "t needs id"]);
    trips(shop.write("a.csv", "id,city,rowid\n1,y,2\n"), &format!("import t a.csv {ADD}"), &["column rowid", "--map"]);
    shop.write("a.csv", "id,city\n1,y\n").ok(&format!("import t a.csv {ADD} --dry-run"));
    shop.ok("import t a.csv");
    shop.write("b.csv", "id,twice,_audit_id\n2,4,9\n").write("empty.json", "[]");
    shop.ok(&format!("import t a.csv b.csv empty.json {ADD}")).says(&["no place for them: twice"]);
    assert_eq!(columns(&shop, "t"), before);

    shop.ok(&format!("import t a.csv {ADD} --upsert --no-undo"));
    shop.fails(&format!("undo {}", shop.last_batch("Audit_ID"))).says(&["--no-undo"]);
}

#[test]
fn the_sales_tables_refuse_it_and_other_built_in_ones_take_it() {
    let shop = Sandbox::empty();
    shop.ok("demo .");
    shop.write_sales("a.csv", "1,1001,7,2025-01-02,1,1\n");
    for command in ["load-sales", "import fact_sales", "import STG_sales_transactions"] {
        shop.run(&format!("{command} a.csv {ADD}")).exits(2).says(&["add is not for"]);
    }
    let before = state(&shop, "stg_customers");
    shop.write("homes.csv", "customer_id,branch_id,lat,lon,tier\nZ1,B1,41,-76,gold\n");
    let id = &shop.json(&format!("import stg_customers homes.csv {ADD}"))["Audit_ID"];
    assert!(columns(&shop, "stg_customers").ends_with("custlong REAL, _audit_id INTEGER, tier TEXT"));
    shop.ok("rings --dry-run");
    shop.ok(&format!("undo {id}"));
    assert_eq!(state(&shop, "stg_customers"), before);
    shop.ok("check");
}

#[test]
fn a_corrected_file_that_is_skipped_adds_none_in_any_folder() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (id INTEGER, _audit_id INTEGER)");
    shop.write("bad.csv", "id\none\n").ok("import t bad.csv --on-error reject");
    std::fs::create_dir_all(shop.path("in/day=1")).unwrap();
    shop.write("in/fix.csv", "_held_id,id,note\n1,1,x\n").ok("import t in/fix.csv");
    std::fs::rename(shop.path("in/fix.csv"), shop.path("in/day=1/fix.csv")).unwrap();
    shop.ok("import t in/day=1/fix.csv --on-new-column add").says(&["is skipped"]);
    assert_eq!(shop.rows("SELECT name FROM pragma_table_info('t')"), ["id", "_audit_id"]);
}
