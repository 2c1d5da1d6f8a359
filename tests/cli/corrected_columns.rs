//! A corrected file never releases a row with less than it had, whatever has become of its columns.

use crate::corrections::FORMATS;
use crate::sandbox::Sandbox;

/// A table `t`, with every row of `file` held by a rule that is gone again.
fn holding(columns: &str, file: &str, flags: &str) -> Sandbox {
    let shop = Sandbox::new();
    shop.execute(&format!("CREATE TABLE t ({columns})"));
    hold(&shop, file, flags);
    shop
}

fn hold(shop: &Sandbox, file: &str, flags: &str) {
    shop.write("in.csv", file).ok("rule add t All --when 1");
    shop.ok(&format!("import t in.csv {flags}"));
    shop.ok("rule remove t All");
}

/// Writes the held rows in each format, and checks what loading them gives.
#[track_caller]
fn assert_loads_back(shop: &Sandbox, flags: &str, expected: &[&str]) {
    let held = shop.stored();
    for format in FORMATS {
        shop.write("warehouse.db", &held).ok(&format!("rejects -o fix.{format}"));
        shop.ok(&format!("import t fix.{format} {flags}"));
        assert_eq!(shop.rows("SELECT * FROM t"), expected, "{format} {flags}");
        assert!(shop.held_ids().is_empty(), "{format} {flags}");
    }
    shop.write("warehouse.db", &held);
}

/// The commands and flags that a failed replay gives between backticks.
fn advice(shop: &Sandbox) -> Vec<String> {
    let message = shop.fails("replay").stderr;
    message.split('`').skip(1).step_by(2).map(|part| part.trim_start_matches("stockroom ").to_owned()).collect()
}

#[test]
fn names_that_look_like_formulas_load_back() {
    let names = ["@timestamp", "=sum", "+more", "-less", "'@quoted", "@"];
    let columns = names.map(|name| format!("\"{name}\" TEXT")).join(",");
    let shop = holding(&columns, &format!("{}\n=a,b,c,d,e,f\n", names.join(",")), "--header-row 1");
    for flags in ["", "--replace --ignore _held_id"] {
        assert_loads_back(&shop, flags, &["=a|b|c|d|e|f"]);
    }
    shop.ok("rejects -o fix.csv");
    shop.ok("import copy fix.csv --create");
    assert_eq!(shop.row("SELECT \"@timestamp\" FROM copy"), "=a");
}

#[test]
fn names_that_a_reader_would_confuse_load_back() {
    let names =
        [" a", "a", "a ", "a_2", "", " ", "É", "é", "b c", "b_c", "bc", " =d", "_line", "_raw", "_held_id", "-"];
    let columns = names.map(|name| format!("\"{name}\" TEXT")).join(",");
    let each = |part: &dyn Fn(usize) -> String, with| (0..names.len()).map(part).collect::<Vec<_>>().join(with);
    let file = format!("{}\n{}\n", each(&|at| format!("c{at}"), ","), each(&|at| format!("v{at}"), ","));
    let maps = each(&|at| format!("'--map=c{at}={}'", names[at]), " ");
    let shop = holding(&columns, &file, &maps);
    for flags in ["", &maps] {
        assert_loads_back(&shop, flags, &[&each(&|at| format!("v{at}"), "|")]);
    }
}

#[test]
fn the_flags_of_the_first_load_are_not_applied_twice() {
    let cases = [
        ("a,b\n1,2\n", "--map a=b --map b=a", "2|1"),
        ("a,x\n1,2\n", "--map a=b --map x=a", "2|1"),
        ("a,b,x\n1,2,3\n", "--ignore a --map x=a", "3|2"),
        ("a,b,x,y\n1,2,3,4\n", "--ignore y,a --map x=a", "3|2"),
        ("a,b\n1,2\n", "--ignore a --set a=9", "9|2"),
    ];
    for (file, flags, expected) in cases {
        assert_loads_back(&holding("a, b", file, flags), flags, &[expected]);
    }
}

#[test]
fn a_column_that_is_left_out_fails_the_batch_unless_it_was_empty() {
    let shop = holding("a, b DEFAULT 5, c", "a,b,c\n1,2,\n", "");
    shop.write("only_a.toml", "[columns]\na = \"a\"\n").ok("rejects -o fix.csv");
    for flags in ["--ignore b", "--mapping only_a.toml"] {
        shop.fails(&format!("import t fix.csv {flags}")).says(&[
            "line 2",
            "row 1 would lose its value of b",
            "without",
        ]);
    }
    shop.write("cut.csv", "_held_id,a,c\n1,1,\n").fails("import t cut.csv").says(&["Put the column b back"]);
    // A row that stays held takes its new values, so it would lose one too.
    shop.ok("rule add t One --when 'a = 1'");
    shop.fails("import t cut.csv").says(&["value of b"]);
    assert_eq!(shop.listed("rejects", &["a", "b"]), ["1|2"]);
    shop.write("cut.csv", "_held_id,a,b\n1,3,\n").ok("import t cut.csv");
    assert_eq!(shop.rows("SELECT * FROM t"), ["3|NULL|NULL"]);
}

#[test]
fn the_advice_of_replay_works_for_renamed_and_dropped_columns() {
    for (old, new) in [("n", "m"), ("@at", "it's new"), ("-n", "m n")] {
        let shop = holding(&format!("id PRIMARY KEY, \"{old}\""), &format!("id,{old}\n1,kept\n"), "--upsert");
        shop.execute(&format!("ALTER TABLE t RENAME \"{old}\" TO \"{new}\""));
        hold(&shop, &format!("id,{new}\n2,later\n"), "");
        let [write, load, renamed, dropped] = &advice(&shop)[..] else { panic!("{:?}", advice(&shop)) };
        let held = shop.stored();
        shop.ok(write);
        shop.fails(load).says(&["would lose", renamed, dropped]);
        shop.ok(&format!("{load} {renamed}"));
        shop.ok("replay");
        assert_eq!(shop.rows("SELECT * FROM t"), ["1|kept", "2|later"]);

        shop.write("warehouse.db", &held).ok(&format!("{load} {dropped}"));
        assert_eq!(shop.rows("SELECT * FROM t"), ["1|NULL"]);
    }
}

#[test]
fn a_renamed_column_needs_its_new_name_in_any_format() {
    let shop = holding("id, n", "id,n\n1,kept\n", "");
    shop.execute("ALTER TABLE t RENAME n TO m");
    for format in FORMATS {
        shop.ok(&format!("rejects -o fix.{format}"));
        shop.fails(&format!("import t fix.{format}")).says(&["--map n=m"]);
    }
    assert_loads_back(&shop, "--map n=m", &["1|kept"]);
    shop.write("cut.csv", "_held_id,id\n1,1\n").fails("import t cut.csv").says(&["value of n"]);
    shop.edit("fix.csv", ",n\n", ",m\n").ok("import t fix.csv");
    assert_eq!(shop.rows("SELECT * FROM t"), ["1|kept"]);
}

#[test]
fn rows_from_before_and_after_a_renaming_lose_nothing_in_one_file() {
    let shop = holding("id, n", "id,n\n1,old\n", "");
    hold(shop.execute("ALTER TABLE t RENAME n TO m"), "id,m\n2,new\n", "");
    shop.ok("rejects -o fix.csv");
    shop.fails("import t fix.csv").says(&["row 1 would lose its value of n"]);
    shop.fails("import t fix.csv --map n=m").says(&["row 2 would lose its value of m", "in one"]);
    shop.edit("fix.csv", ",old,\n", ",,old\n").ok("import t fix.csv");
    assert_eq!(shop.rows("SELECT * FROM t"), ["1|old", "2|new"]);
}

#[test]
fn a_column_that_was_only_dropped_or_only_added_needs_no_flag() {
    let shop = holding("a, b", "a,b\n1,2\n", "");
    assert_loads_back(shop.execute("ALTER TABLE t ADD c DEFAULT 7"), "", &["1|2|7"]);
    assert_loads_back(shop.execute("ALTER TABLE t DROP c; ALTER TABLE t DROP b"), "", &["1"]);
}

#[test]
fn an_upsert_blanks_no_column_that_the_held_row_came_without() {
    let shop = holding("id PRIMARY KEY, name, size DEFAULT 1", "id,name\n1,Rex\n", "--upsert");
    hold(&shop, "id,size\n2,5\n", "--upsert");
    assert_loads_back(&shop, "--upsert", &["1|Rex|1", "2|NULL|5"]);
    shop.execute("INSERT INTO t VALUES (1, 'Old', 9)").fails("import t fix.csv --upsert").says(&["without size"]);
    shop.edit("fix.csv", ",Rex,1\n", ",Rex,9\n").ok("import t fix.csv --upsert");
    assert_eq!(shop.rows("SELECT * FROM t"), ["1|Rex|9", "2|NULL|5"]);
}

#[test]
fn null_does_not_take_a_value_that_rejects_wrote_plainly() {
    let shop = holding("a REAL, b REAL", "a,b\n99.00,99\n", "--null 99");
    shop.ok("rejects -o fix.csv");
    shop.fails("import t fix.csv --null 99").says(&["value of a", "--null"]);
    assert_loads_back(&shop, "", &["99.0|NULL"]);
}

#[test]
fn a_ragged_row_is_not_released_empty_when_its_raw_text_is_gone() {
    let shop = holding("a, b", "a,b\n1,2,3\n", "--on-error reject --header-row 1");
    shop.write("cut.csv", "_held_id,a,b\n1,,\n").fails("import t cut.csv").says(&["Fill in its values"]);
    shop.write("cut.csv", "_held_id,a\n1,1\n").fails("import t cut.csv").says(&["value of b"]);
    assert_eq!(shop.listed("rejects", &["_raw"]), ["1,2,3"]);
}

#[test]
fn bytes_do_not_come_back_as_hex() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (b BLOB)").ok("query \"SELECT x'00ff' AS b\" -o in.parquet");
    for line in ["rule add t All --when 1", "import t in.parquet", "rule remove t All", "rejects -o fix.csv"] {
        shop.ok(line);
    }
    shop.fails("import t fix.csv").says(&[".parquet"]);
    shop.ok("rejects -o fix.parquet");
    shop.ok("import t fix.parquet");
    assert_eq!(shop.row("SELECT b FROM t"), "[00, ff]");
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn the_widest_table_loads_back() {
    let names: Vec<String> = (1..=1999).map(|number| format!("c{number}")).collect();
    let row = vec!["7"; names.len()];
    let file = format!("{}\n{}\n{},8\n", names.join(","), row.join(","), row.join(","));
    let shop = holding(&names.join(","), &file, "--on-error reject");
    let held = shop.stored();
    for format in FORMATS {
        shop.write("warehouse.db", &held).ok(&format!("rejects -o fix.{format}"));
        shop.ok(&format!("import t fix.{format}"));
        assert_eq!(shop.rows("SELECT * FROM t"), [row.join("|")], "{format}");
    }
}

#[test]
fn rejects_names_a_command_only_where_it_works() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE \"my t\" (n INTEGER)").write("in.csv", "n\nx\n");
    shop.ok("import 'my t' in.csv --on-error reject");
    shop.ok("rejects -o fix.csv").says(&["`stockroom import 'my t' FILE`"]);
    for format in ["md", "txt"] {
        assert!(!shop.ok(&format!("rejects -o fix.{format}")).stderr.contains("load with"));
    }
}
