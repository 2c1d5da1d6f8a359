//! Mapping files and `--print-mapping`.

use super::{PETS, columns_of, kennel};
use crate::sandbox::Sandbox;

#[test]
fn a_wrong_mapping_fails_and_says_what_is_wrong() {
    let kennel = kennel();
    for (mapping, words) in [
        ("rowtag = 'a'", "Did you mean row_tag?"),
        ("[columns]\nid = { form = 'a' }", "column id: \"form\" is no key"),
        ("[columns]\nid = { type = 'intger' }", "Did you mean integer?"),
        ("[columns]\nid = { from = 'a', value = 1 }", "more than one of"),
        ("[columns]\nid = { values = ['a'] }", "values is wrong"),
        ("[columns]", "lists no column"),
        ("header_row = 'two'", "header_row"),
        ("on_error = 'skip'", "reject"),
        ("table = 'pets'\nignore = [", "line 2"),
    ] {
        kennel.write("m.toml", mapping).fails("import pets pets.csv --mapping m.toml").says(&["m.toml", words]);
    }
    kennel.write("m.toml", "[columns]\nid = 'a'\nname = 'b'");
    kennel.fails("import pets pets.csv --mapping m.toml").says(&["none of the mapping's columns", "id and name"]);
}

#[test]
fn each_flag_has_a_key_and_the_flag_wins() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (name TEXT, born DATE, weight REAL, owner TEXT)");
    let file = b"a:b:c:d\nwho:born:weight:owner\n\xb3ata:01/02/2020:1.200:x\n?:::x\nBo:soon::x\nTotal::1.200:\n";
    shop.write("t.xml", file).write(
        "m.toml",
        "table = 't'\ninput_format = 'csv'\nencoding = 'windows-1250'\ndelimiter = ':'\nheader_row = 2
         keep_footer = true\nnull = '?'\ndate_order = 'dmy'\ndecimal = 'comma'\non_error = 'reject'
         ignore = ['owner']\n[map]\nwho = 'name'\n[set]\nowner = 'Ann'",
    );
    shop.ok("import t.xml --mapping m.toml");
    let rows = ["łata|2020-02-01|1200.0|Ann", "NULL|NULL|NULL|Ann", "Total|NULL|1200.0|Ann"];
    assert_eq!(shop.rows("SELECT * FROM t"), rows);
    shop.fails("import t.xml --mapping m.toml --force --on-error fail").says(&["soon"]);
    shop.ok("import t.xml --mapping m.toml --replace --date-order mdy --set owner=Ben");
    assert_eq!(shop.row("SELECT * FROM t LIMIT 1"), "łata|2020-01-02|1200.0|Ben");
}

#[test]
fn the_sheet_is_a_key_too() {
    let kennel = kennel();
    kennel.ok("query \"SELECT 1 AS id, 'Rex' AS name\" --output pets.xlsx");
    kennel.write("m.toml", "sheet = 'Cats'").fails("import pets pets.xlsx --mapping m.toml").says(&["\"Cats\""]);
}

#[test]
fn listed_columns_are_the_only_ones_and_each_key_fills_one() {
    let shop = Sandbox::new();
    shop.write("o.xml", "<r><Order id='7'><To><City>Oslo</City></To><At>03.04.2024 10:30</At><x>1</x></Order></r>");
    shop.write(
        "m.toml",
        "table = 'other'\nrow_tag = 'Order'\n[columns]
         id = { from = '@id', type = 'text' }
         city = ['City', 'To/City']
         placed = { from = 'At', format = '%m.%d.%Y %H:%M' }
         shop = { value = 12 }
         file = { fill = 'source_file' }
         loaded = { fill = 'load_time' }",
    );
    assert!(!shop.ok("import orders o.xml --mapping m.toml --create").stderr.contains("warning"));
    let columns = ["id|TEXT", "city|TEXT", "placed|TIMESTAMP", "shop|INTEGER", "file|TEXT", "loaded|TIMESTAMP"];
    assert_eq!(columns_of(&shop, "orders"), columns);
    assert_eq!(shop.row("SELECT id, city, placed, shop, file FROM orders"), "7|Oslo|2024-03-04 10:30:00|12|o.xml");
    assert_eq!(shop.count("orders JOIN audit_log ON datetime(loaded) = datetime(Start_Time)"), 1);
}

#[test]
fn a_listed_column_that_the_file_lacks_warns_and_is_still_created() {
    let kennel = kennel();
    kennel.write("m.toml", "[columns]\nid = {}\nborn = { from = 'Birthday', type = 'date' }");
    kennel.ok("import t pets.csv --mapping m.toml --create").says(&["Birthday matches no column"]);
    assert_eq!(columns_of(&kennel, "t"), ["id|INTEGER", "born|DATE"]);
    kennel.ok("import pets pets.csv --mapping m.toml");
    assert_eq!(kennel.rows(PETS), ["1|NULL", "2|NULL"]);
}

#[test]
fn a_draft_loads_the_same_rows_as_create() {
    let shop = Sandbox::new();
    let files = [
        ("a.csv", "x,x,,\"a \"\"b\\\",a/b,@c,Größe\n1,2.5,007,2024-01-31,5,6,7\n", ""),
        (
            "b.csv",
            "Report\n\nday;price;skip\n01/02/2024;1.200;x\n1;2\n",
            "--date-order mdy --decimal comma --ignore skip --set k=1 --map day=on --on-error reject",
        ),
        ("c.json", r#"[{"a":{"b":1},"a/b":2,"":3,"A":4,"@c":true,"x.y":[6]}]"#, ""),
        ("d.json", r#"{"data":[{"a":1},{"b":"x"}],"total":2}"#, ""),
        (
            "e.xml",
            "<r xmlns:n='u'><o id='1' a='z'><n:p c='EUR'>5.5</n:p><t>a</t><t>b</t><a>y</a><A>w</A></o><o><s><c>x</c></s></o></r>",
            "",
        ),
        ("f.xml", "<r><o id='1'>one</o><o id='2'>two</o></r>", ""),
        ("g.xml", "<r><o><i k='1'><n>a</n></i><i k='2'><n>b</n></i></o><o><i k='3'><n>c</n></i></o></r>", ""),
        ("h.xml", "<r><o><t>a</t><t>b</t></o><o><t>c</t></o><o><t/></o></r>", "--map t=tags"),
    ];
    for (number, (file, content, flags)) in files.into_iter().enumerate() {
        let (created, drafted) = (format!("created{number}"), format!("drafted{number}"));
        let draft = shop.write(file, content).ok(&format!("import {drafted} {file} --print-mapping {flags}")).stdout;
        assert_eq!(shop.count("audit_log"), 2 * number);
        shop.ok(&format!("import {created} {file} --create {flags}"));
        shop.write("m.toml", &draft).ok(&format!("import {file} --mapping m.toml --create"));
        let rows = |table: &str| {
            shop.execute(&format!("UPDATE {table} SET _audit_id = 0")).rows(&format!("SELECT * FROM {table}"))
        };
        assert_eq!(columns_of(&shop, &drafted), columns_of(&shop, &created), "{draft}");
        assert_eq!(rows(&drafted), rows(&created), "{draft}");
    }
}

#[test]
fn a_draft_needs_no_warehouse_and_no_table() {
    let folder = Sandbox::empty();
    let run = folder.write("a.csv", "id\n1\n").ok("import a.csv --print-mapping");
    assert_eq!(run.stdout.trim_end(), "[columns]\nid = { from = \"id\", type = \"integer\" }");
    assert_eq!(folder.files(), ["a.csv"]);
}
