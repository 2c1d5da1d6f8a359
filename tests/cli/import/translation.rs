//! A mapping column's `values`.

use super::{columns_of, with_pets};
use crate::sandbox::Sandbox;

const SEXES: &str = "SELECT id, sex FROM pets ORDER BY id";

fn translating(values: &str, rows: &str) -> Sandbox {
    let kennel = with_pets("id INTEGER, sex INTEGER, _audit_id INTEGER");
    kennel.write("m.toml", format!("table = 'pets'\n[columns]\nid = {{}}\nsex = {{ values = {{ {values} }} }}"));
    kennel.write("p.csv", format!("id,sex\n{rows}"));
    kennel
}

#[test]
fn whole_texts_are_translated_and_others_read_as_they_are() {
    let kennel = translating("M = 1, F = 2, '?' = '', '' = 0", "1,M\n2,\" F \"\n3,9\n4,?\n5,\n6,MF\n7,m\n");
    kennel.fails("import p.csv --mapping m.toml").says(&["line 7", "\"MF\""]);
    kennel.ok("import p.csv --mapping m.toml --on-error reject");
    assert_eq!(kennel.rows(SEXES), ["1|1", "2|2", "3|9", "4|NULL", "5|0"]);
}

#[test]
fn a_result_of_the_wrong_type_fails_at_once() {
    let kennel = translating("M = 'male'", "1,2\n");
    kennel.fails("import p.csv --mapping m.toml --on-error reject").says(&["column sex", "\"male\"", "`values`"]);
}

#[test]
fn create_and_drafts_go_by_the_results() {
    let shop = Sandbox::new();
    shop.write("a.jsonl", "{\"sex\":\"M\",\"size\":1,\"fee\":\"free\"}\n{\"sex\":\"F\",\"size\":2,\"fee\":3}").write(
        "m.toml",
        "[columns]\nsex = { values = { M = 1, F = 2 } }\nletter = 'sex'
         size = { values = { 1 = 'small' } }\nfee = { values = { free = 0.125, '' = 0 } }",
    );
    shop.write("draft.toml", shop.ok("import a.jsonl --mapping m.toml --print-mapping").stdout);
    for (table, mapping) in [("t", "m.toml"), ("u", "draft.toml")] {
        shop.ok(&format!("import {table} a.jsonl --mapping {mapping} --create"));
        assert_eq!(columns_of(&shop, table), ["sex|INTEGER", "letter|TEXT", "size|TEXT", "fee|REAL"]);
        assert_eq!(shop.rows(&format!("SELECT sex, letter, size, fee FROM {table}")), ["1|M|small|0.125", "2|F|2|3.0"]);
    }
}

#[test]
fn a_held_row_is_translated_once_however_it_comes_back() {
    for way_back in ["replay", "import held.csv --mapping m.toml", "import pets held.csv"] {
        let kennel = translating("1 = 2, 2 = 1, M = 1", "1,1\n2,2\n3,M\n");
        kennel.ok("rule add pets Wait --when 1");
        kennel.ok("import p.csv --mapping m.toml");
        kennel.ok("rule remove pets Wait");
        kennel.ok("rejects --output held.csv");
        kennel.ok(way_back);
        assert_eq!(kennel.rows(SEXES), ["1|2", "2|1", "3|1"], "{way_back}");
    }
}

#[test]
fn a_code_added_to_the_mapping_mends_the_rows_that_it_held() {
    let kennel = translating("M = 1", "1,M\n2,X\n");
    kennel.ok("import p.csv --mapping m.toml --on-error reject");
    kennel.ok("rejects --output held.csv");
    kennel.write("m.toml", kennel.read("m.toml").replace("M = 1", "M = 1, X = 3"));
    kennel.ok("import held.csv --mapping m.toml");
    assert_eq!(kennel.rows(SEXES), ["1|1", "2|3"]);
}
