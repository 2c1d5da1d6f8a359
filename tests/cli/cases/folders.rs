//! Folders as input, and the columns that partitions such as `day=2025-01-01` give.

use std::path::Path;

use crate::sandbox::Sandbox;

const ONE_ROW: &str = "sku,qty\nA,1\n";
const BY_DAY: &str = "SELECT day, sku, qty FROM t ORDER BY rowid";

fn put(shop: &Sandbox, name: &str, content: impl AsRef<[u8]>) {
    std::fs::create_dir_all(shop.path(name).parent().unwrap()).unwrap();
    shop.write(name, content);
}

/// A new warehouse beside these files, which are all equal.
fn with_equal(names: &[&str]) -> Sandbox {
    let shop = Sandbox::new();
    names.iter().for_each(|name| put(&shop, name, ONE_ROW));
    shop
}

fn two_days() -> Sandbox {
    with_equal(&["in/day=1/a.csv", "in/day=2/a.csv"])
}

fn spark_files() -> [String; 3] {
    [1, 2, 3].map(|day| format!("partitioned/day=2025-01-0{day}/part-0.parquet"))
}

fn with_spark_folder() -> Sandbox {
    let (shop, cases) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/cases"));
    for name in spark_files().into_iter().chain(["partitioned/_SUCCESS".to_owned()]) {
        put(&shop, &name, std::fs::read(cases.join(&name)).unwrap());
    }
    shop
}

#[test]
fn partitions_load_from_the_folder_or_from_its_files() {
    for given in ["partitioned".to_owned(), "partitioned/".to_owned(), spark_files().join(" ")] {
        let shop = with_spark_folder();
        assert_eq!(shop.ok(&format!("import t {given} --create")).stderr, "note: created t with 3 columns\n");
        assert_eq!(shop.rows(BY_DAY), ["2025-01-01|A|1", "2025-01-02|A|1", "2025-01-03|B|2"]);
        assert_eq!(shop.row("SELECT type FROM pragma_table_info('t') WHERE name = 'day'"), "DATE");
        assert_eq!(shop.ok("reconcile partitioned t --key day").stderr, "");
    }
}

#[test]
fn a_folder_stands_for_its_data_files_in_order() {
    let shop = Sandbox::new();
    for (name, sku) in [("in/b.csv", "B"), ("in/a/z.csv", "A"), ("in/c_0", "C")] {
        put(&shop, name, format!("sku\n{sku}\n"));
    }
    for name in ["_SUCCESS", ".b.csv.crc", "_temporary/0/x.csv", "README.md", "~$b.xlsx", "d.csv.tmp", "_n=1/x.csv"] {
        put(&shop, &format!("in/{name}"), "sku\nwrong\n");
    }
    put(&shop, "in/part-00001.csv", "");
    shop.ok("import t in --create").says(&[
        "note: in: left out, as no data: README.md, d.csv.tmp, part-00001.csv and ~$b.xlsx",
        "warning: in: left out, as names that start with _ are: _n=1",
    ]);
    assert_eq!(shop.rows("SELECT sku FROM t ORDER BY rowid"), ["A", "B", "C"]);

    put(&shop, "in/e.csv", "");
    shop.fails("import t in --replace").says(&["e.csv", "empty"]);
}

#[test]
fn the_warehouse_is_no_file_of_its_folder() {
    let shop = with_equal(&["a.csv"]);
    shop.ok("import t . --create").says(&["warehouse.db"]);
    assert_eq!(shop.count("t"), 1);
}

#[test]
fn a_folder_without_data_is_an_error() {
    let shop = with_equal(&["a.csv", "in/_SUCCESS", "in/day=1/.a.crc"]);
    shop.ok("import t a.csv --create");
    for line in ["import t in --replace", "import t a.csv in", "load-sales in", "ingest-xml in", "reconcile in t"] {
        shop.fails(line).says(&["in: the folder has no data files"]);
    }
    assert_eq!(shop.count("t"), 1);
}

#[test]
fn values_are_decoded_and_typed() {
    for (file, content) in [("a.csv", "sku;price\nA;1,5\n"), ("a.jsonl", "{\"sku\":\"A\",\"price\":1.5}")] {
        let shop = Sandbox::new();
        for folders in [
            "year=2024/zip=00501/rate=1.125/ok=true/at=2024-01-31 10%3A30%3A00/v=1.10/the%20town=S%C3%A3o+%2F 5%",
            "year=2025/zip=94105/rate=2.0/ok=false/at=__HIVE_DEFAULT_PARTITION__/v=1.1/the town=",
        ] {
            put(&shop, &format!("in/{folders}/{file}"), content);
        }
        shop.ok("import t in --create");
        assert_eq!(
            shop.rows("SELECT * FROM t"),
            ["A|1.5|2024|00501|1.125|1|2024-01-31 10:30:00|1.10|São+/ 5%|1", "A|1.5|2025|94105|2.0|0|NULL|1.1|NULL|1"]
        );
        let types = shop.rows("SELECT type FROM pragma_table_info('t') WHERE cid BETWEEN 2 AND 8");
        assert_eq!(types, ["INTEGER", "TEXT", "REAL", "BOOLEAN", "TIMESTAMP", "TEXT", "TEXT"]);
        shop.ok("reconcile in t --key year");
    }
}

#[test]
fn every_row_of_a_long_file_gets_the_values() {
    let shop = Sandbox::new();
    let lines: String = (1..=10_000).map(|id| format!("{id},x{id}\n")).collect();
    put(&shop, "in/shop=Rye/sub/day=7/a.csv", format!("id,name\n{lines}"));
    shop.ok("import t in --create");
    assert_eq!(shop.count("t WHERE id = rowid AND name = 'x' || id AND shop = 'Rye' AND day = 7"), 10_000);
}

#[test]
fn a_partition_loads_once_however_it_is_reached() {
    let shop = with_equal(&["env=test/out/in/day=1/a.csv", "env=test/out/in/day=2/a.csv", "again/day=%32/b.csv"]);
    shop.ok(&format!("import t '{}' --create", shop.path("env=test/out/in").display()));
    assert_eq!(shop.rows("SELECT * FROM t"), ["A|1|1|1", "A|1|2|1"]);

    std::fs::rename(shop.path("env=test/out/in"), shop.path("env=live")).unwrap();
    for given in ["env=live", "./env=live/day=1/../day=2/a.csv", "env=live/day=1/", "again"] {
        assert_eq!(shop.json(&format!("import t {given}"))["Rows_Read"], 0, "{given}");
    }
    put(&shop, "env=live/day=11/a.csv", ONE_ROW);
    for day in ["day=1", "day=11"] {
        let mut command = shop.command("import t a.csv --db ../../warehouse.db");
        assert!(command.current_dir(shop.path("env=live").join(day)).output().unwrap().status.success());
    }
    assert_eq!(shop.rows(BY_DAY), ["1|A|1", "2|A|1", "11|A|1"]);
}

/// With the system's slash, which the files of a folder are named with.
fn native(text: &str) -> String {
    text.replace('/', std::path::MAIN_SEPARATOR_STR)
}

#[test]
fn a_file_that_was_loaded_without_its_partition_stays_loaded() {
    let shop = two_days();
    shop.execute("CREATE TABLE t (sku TEXT, qty INTEGER, _audit_id INTEGER)").ok("import t in/day=1/a.csv");
    // Such is the record that earlier versions left.
    shop.execute("UPDATE _stockroom_sources SET part = NULL");
    shop.ok("import t in --create")
        .says(&[&native("in/day=1/a.csv is skipped"), "left out, since t has no column for them: day"]);
    assert_eq!(shop.count("t"), 2);
}

#[cfg(unix)]
#[test]
fn links_bring_no_file_twice() {
    let shop = two_days();
    std::os::unix::fs::symlink("day=2", shop.path("in/current")).unwrap();
    shop.ok("import t in/current/a.csv --create");
    shop.ok("import t in");
    assert_eq!(shop.rows(BY_DAY), ["2|A|1", "1|A|1"]);
    shop.ok("reconcile in t");

    std::os::unix::fs::symlink("..", shop.path("in/day=1/up")).unwrap();
    shop.fails("import t in").says(&["up: this link leads back"]);
}

#[test]
fn flags_and_the_files_own_column_win() {
    for (flags, expected) in [("--set DAY=9", "9"), ("--map qty=day", "1"), ("--map day=day", "5")] {
        let shop = with_equal(&["day=5/a.csv"]);
        assert!(!shop.ok(&format!("import t day=5 --create {flags}")).stderr.contains("warning"));
        assert_eq!(shop.row("SELECT day FROM t"), expected, "{flags}");
    }
    let shop = with_equal(&["day=5/QTY=7/a.csv"]);
    shop.fails("import t day=5 --create --map slip=day").says(&["--map names slip"]);
    shop.ok("import t day=5 --create --ignore day");
    assert_eq!(shop.rows("SELECT * FROM t"), ["A|1|2"]);
}

#[test]
fn a_partition_alone_does_not_make_a_file_the_right_one() {
    let shop = two_days();
    shop.execute("CREATE TABLE t (day INTEGER, visits INTEGER)");
    shop.fails("import t in").says(&["no column in common"]);
    shop.write("m.toml", "[columns]\nday = 'day'\nvisits = 'visits'");
    shop.fails("import t in --mapping m.toml").says(&["none of the mapping's columns"]);
}

#[test]
fn a_drafted_mapping_takes_the_partition_in_every_format() {
    for content in [ONE_ROW, "{\"sku\":\"A\",\"qty\":1}", "<r><a><sku>A</sku><qty>1</qty></a></r>"] {
        let shop = Sandbox::new();
        put(&shop, "in/day=2025-01-01/a", content);
        shop.write("m.toml", shop.ok("import t in --print-mapping").stdout);
        assert!(!shop.ok("import in/ --mapping m.toml --create").stderr.contains("warning"));
        assert_eq!(shop.rows(BY_DAY), ["2025-01-01|A|1"]);
    }
}

#[test]
fn a_folder_is_not_taken_for_the_table() {
    two_days().run("import in/day=1 in/day=2 --create").exits(2).says(&["needs a table"]);
}

#[test]
fn sales_and_members_come_from_folders() {
    let shop = Sandbox::new();
    put(&shop, "xml/n=1/a.xml", "<Members><Member><MemberID>1</MemberID></Member></Members>");
    assert_eq!(shop.json("ingest-xml xml --on-error reject")["Rows_Read"], 1);
    put(
        &shop,
        "in/sales_date=2024-03-01/a.csv",
        "Transaction_ID,Customer_ID,Product_ID,Quantity,Unit_Price\n1,9,C,1,2\n",
    );
    shop.ok("load-sales in");
    assert_eq!(shop.json("rejects --table fact_sales")[0]["Sales_Date"], "2024-03-01");
}

#[test]
fn held_rows_keep_their_partition() {
    let shop = two_days();
    put(&shop, "in/day=3/a.csv", "sku,qty\nB,2\nC,3,oops\n");
    shop.execute("CREATE TABLE skus (sku TEXT PRIMARY KEY)");
    shop.execute("CREATE TABLE t (sku TEXT REFERENCES skus, qty INTEGER, day INTEGER, _audit_id INTEGER)");
    shop.ok("import t in --on-error reject");
    assert_eq!(shop.listed("rejects", &["sku", "day"]), ["A|1", "A|2", "B|3", "null|3"]);

    std::fs::remove_dir_all(shop.path("in")).unwrap();
    shop.execute("INSERT INTO skus VALUES ('A'), ('B'), ('C')").ok("replay");
    assert_eq!(shop.rows(BY_DAY), ["1|A|1", "2|A|1", "3|B|2"]);

    // Its day alone does not make the ragged row a corrected one.
    std::fs::create_dir(shop.path("day=8")).unwrap();
    shop.ok("rejects -o day=8/fix.csv");
    shop.ok("import t day=8/fix.csv");
    assert_eq!(shop.listed("rejects", &["day", "_raw"]), ["3|C,3,oops"]);
    shop.write("day=8/fix.csv", shop.read("day=8/fix.csv").replace(",,,3,", ",C,3,3,")).ok("import t day=8/fix.csv");
    assert_eq!(shop.rows(BY_DAY)[3..], ["3|C|3"]);
}

#[test]
fn a_wrong_value_in_a_folders_name_is_a_wrong_row() {
    let shop = with_equal(&["in/day=1/a.csv", "in/day=soon/a.csv"]);
    shop.execute("CREATE TABLE t (sku TEXT, qty INTEGER, day INTEGER, _audit_id INTEGER)");
    shop.fails("import t in").says(&[&native("day=soon/a.csv, line 2, column day")]);
    shop.ok("import t in --on-error reject");
    assert_eq!(shop.listed("rejects", &["day"]), ["soon"]);
}

#[test]
fn the_folder_of_a_table_with_a_log_is_refused() {
    for (mark, kind) in
        [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x.commit", "Hudi")]
    {
        let shop = with_spark_folder();
        put(&shop, &format!("partitioned/{mark}"), "{}");
        for line in ["import t partitioned", "import t .", "import t partitioned/day=2025-01-01"] {
            shop.fails(&format!("{line} --create")).says(&[kind, "changed or deleted"]);
        }
        shop.fails("reconcile partitioned dim_date").says(&[kind]);
        let run = shop.ok(&format!("import t {} --create", spark_files().join(" ")));
        assert_eq!(run.stderr.matches(kind).count(), 1);
    }
}

#[test]
fn reconcile_compares_a_folders_partitions() {
    let shop = two_days();
    put(&shop, "in/day=3/a.jsonl", "{\"QTY\":2,\"note\":\"late\",\"sku\":\"B\"}");
    shop.write("all.csv", "day,sku,qty,note\n1,A,1,\n2,A,1,\n3,B,2,late\n");
    assert_eq!(shop.ok("reconcile in all.csv --db none.db").stderr, "");
    shop.run("reconcile in all.csv --output in/day=1/a.csv").exits(2).says(&["would overwrite"]);

    std::fs::rename(shop.path("in/day=2"), shop.path("in/day=4")).unwrap();
    let report = shop.run("reconcile all.csv in --key day --format json").exits(3).json();
    assert_eq!([&report["matched"], &report["only_left"], &report["only_right"]], [2, 1, 1]);
}

#[test]
fn reconcile_compares_a_files_partition_only_when_asked() {
    let shop = two_days();
    assert_eq!(shop.ok("reconcile in/day=1/a.csv in/day=2/a.csv").stderr, "");
    shop.ok("import t in/day=1/a.csv --create --set day=7");
    shop.ok("reconcile in/day=1/a.csv t").says(&["compared only if --key or --map names it: day"]);
    shop.run("reconcile in/day=1/a.csv t --map day=day").exits(3);
    shop.run("reconcile in/day=1/a.csv in/day=2/a.csv --key day").exits(3);
}

#[test]
fn files_without_a_header_lack_the_columns_of_their_partitions() {
    let shop = Sandbox::new();
    put(shop.execute("CREATE TABLE t (day INT, sku TEXT, qty INT)"), "in/day=2/a.csv", "A,1\n");
    shop.ok("import t in --no-header --on-missing-column fail --on-new-column fail");
    assert_eq!(shop.rows(BY_DAY), ["2|A|1"]);
}

#[test]
fn a_partition_has_no_say_in_the_decimal_mark() {
    let shop = Sandbox::new();
    put(&shop, "rate=1.5/a.csv", "sku,price\nA,\"1,5\"\n");
    shop.ok("import t rate=1.5 --create");
    assert_eq!(shop.rows("SELECT price, rate FROM t"), ["1.5|1.5"]);
}

#[test]
fn fixed_width_takes_its_partition() {
    let shop = Sandbox::new();
    put(&shop, "in/day=2025-01-01/a.txt", "001Tap\nxxxCan\n");
    shop.write("m.toml", "[columns]\nsku = { at = '1-3', type = 'integer' }\nitem = { at = '4-8' }\nday = 'day'");
    shop.ok("import t in --mapping m.toml --create --on-error reject");
    assert_eq!(shop.rows("SELECT item, day FROM t"), ["Tap|2025-01-01"]);
    assert_eq!(shop.listed("rejects", &["item", "day"]), ["Can|2025-01-01"]);
}

#[test]
fn a_file_from_a_plain_folder_stands_for_no_partition() {
    let shop = with_equal(&["plain/a.csv", "in/day=1/a.csv", "in/day=2/a.csv"]);
    shop.ok("import t plain/a.csv --create");
    shop.ok("import t in --map day=day --on-new-column add");
    assert_eq!(shop.rows(BY_DAY), ["NULL|A|1", "1|A|1", "2|A|1"]);
}

#[test]
fn an_error_says_that_its_value_is_a_folders() {
    let shop = with_equal(&["in/env=prod/a.csv"]);
    shop.execute("CREATE TABLE t (sku TEXT, qty INTEGER, env INTEGER)");
    shop.fails("import t in").says(&["comes from a folder's name", "--ignore env", "--set env=VALUE"]);
    shop.ok("import t in --ignore env");
    shop.ok("import t in --set env=1 --force");
    assert_eq!(shop.rows("SELECT env FROM t"), ["NULL", "1"]);
}
