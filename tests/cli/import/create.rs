//! `--create`.

use super::{columns_of, kennel};
use crate::sandbox::Sandbox;

#[test]
fn a_type_must_fit_every_value_of_every_file() {
    let shop = Sandbox::new();
    shop.write("a.csv", "whole,price,day,seen,code,none\n20230131,1,2023-01-31,2023-01-31,100,\n");
    shop.write("b.jsonl", r#"{"Code":"00100","Seen":"2023-02-01T10:00:00","price":2.5,"late":true}"#);
    shop.ok("import t a.csv b.jsonl --create").says(&["created t with 7 columns"]);
    let columns =
        ["whole|INTEGER", "price|REAL", "day|DATE", "seen|TIMESTAMP", "code|TEXT", "none|TEXT", "late|BOOLEAN"];
    assert_eq!(columns_of(&shop, "t"), columns);
    let rows = [
        "20230131|1.0|2023-01-31|2023-01-31 00:00:00|100|NULL|NULL|1",
        "NULL|2.5|NULL|2023-02-01 10:00:00|00100|NULL|1|1",
    ];
    assert_eq!(shop.rows("SELECT * FROM t"), rows);
}

#[test]
fn one_late_code_makes_its_column_text() {
    let shop = Sandbox::new();
    let codes = "00100,054D,1_000,+4420,12345678901234567890";
    shop.write("a.csv", format!("a,b,c,d,e\n{}{codes}\n", "1,2,3,4,5\n".repeat(5000))).ok("import t a.csv --create");
    assert_eq!(shop.row("SELECT a, b, c, d, e FROM t WHERE rowid = 5001"), codes.replace(',', "|"));
}

#[test]
fn numbers_stored_as_text_count_as_numbers_only_among_real_ones() {
    let shop = Sandbox::new();
    shop.write("a.json", r#"[{"mixed":1.5,"quoted":"1","zip":94105},{"mixed":"2","quoted":"2","zip":"00501"}]"#);
    shop.ok("import t a.json --create");
    assert_eq!(columns_of(&shop, "t"), ["mixed|REAL", "quoted|TEXT", "zip|TEXT"]);
    assert_eq!(shop.rows("SELECT mixed, zip FROM t"), ["1.5|94105", "2.0|00501"]);
}

#[test]
fn awkward_names_are_kept_and_made_distinct() {
    let shop = Sandbox::new();
    shop.write("a.csv", "select,\"a \"\"b\"\"\",,Größe,x,X,rowid,?1,a);--\n1,2,3,4,5,6,7,8,9\n");
    shop.ok(r#"import 'my "order"; --' a.csv --create"#);
    let names = ["select", "a \"b\"", "column_3", "Größe", "x", "X_2", "rowid", "?1", "a);--"];
    assert_eq!(columns_of(&shop, r#"my "order"; --"#), names.map(|name| format!("{name}|INTEGER")));
    assert_eq!(shop.row(r#"SELECT * FROM "my ""order""; --""#), "1|2|3|4|5|6|7|8|9|1");
    shop.ok(r#"rule add 'my "order"; --' Odd --when '"select" = 1'"#);
    shop.ok(r#"import 'my "order"; --' a.csv --force"#);
    assert_eq!(shop.last_batch("Rows_Rejected"), "1");
}

#[test]
fn the_flags_shape_the_new_table() {
    let kennel = kennel();
    kennel.fails("import t pets.csv --create --map name=id").says(&["--ignore id"]);
    kennel.ok("import t pets.csv --create --map name=pet --ignore id --set day=2024-03-01");
    assert_eq!(columns_of(&kennel, "t"), ["pet|TEXT", "day|DATE"]);
}

#[test]
fn an_existing_table_must_have_every_column() {
    let kennel = kennel();
    kennel.write("wide.csv", "id,name,owner\n3,Kit,Ann\n").ok("import pets pets.csv --create");
    kennel.fails("import pets wide.csv --create").says(&["no column for owner", "--ignore"]);
    assert_eq!(kennel.count("pets"), 2);
}

#[test]
fn a_failed_load_leaves_no_table_and_claims_none() {
    let shop = Sandbox::new();
    shop.write("a.csv", "id,name\n1,Rex\n2,Tom,extra\n").write("none.json", "[]");
    assert!(!shop.fails("import t a.csv --create").stderr.contains("created"));
    shop.fails("import t none.json --create").says(&["no records"]);
    assert_eq!(shop.count("sqlite_schema WHERE name = 't'"), 0);
}

#[test]
fn a_forgotten_table_name_does_not_cost_the_first_file() {
    let kennel = kennel();
    kennel.write("more.csv", "id,name\n3,Kit\n").run("import pets.csv more.csv --create").exits(2).says(&["a table"]);
    assert_eq!(kennel.count("audit_log"), 0);
}
