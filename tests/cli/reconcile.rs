//! `reconcile`, between tables, views, queries and files.

use serde_json::json;
use stockroom::{Cancel, ErrorKind, ReconcileOptions, Warehouse};

use crate::sandbox::Sandbox;

const SAME: [u64; 4] = [2, 0, 0, 0];

/// Matched, different, only left and only right. The exit status has to go with them.
#[track_caller]
fn counts(sandbox: &Sandbox, arguments: &str) -> [u64; 4] {
    let run = sandbox.run(&format!("reconcile --format json {arguments}"));
    let report = run.json();
    let counts = ["matched", "different", "only_left", "only_right"].map(|key| report[key].as_u64().unwrap());
    run.exits(if counts[1..] == [0; 3] { 0 } else { 3 });
    counts
}

/// `a.csv` and `b.csv`, and no warehouse.
fn files(left: &str, right: &str) -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write("a.csv", left).write("b.csv", right);
    sandbox
}

fn orders() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.execute(
        "CREATE TABLE orders (id INTEGER, placed DATE, total REAL, zip TEXT, _audit_id INTEGER);
         INSERT INTO orders VALUES (1, '2023-01-31', 1234.5, '00100', 7), (2, '2023-02-01', NULL, '1,200', 7);
         CREATE VIEW seen AS SELECT id, placed || ' 00:00:00' AS placed, total * 1 AS total, zip, 8 AS _audit_id
                             FROM orders",
    );
    sandbox
}

#[test]
fn a_side_is_a_table_a_view_a_query_or_a_file() {
    let sandbox = orders();
    assert_eq!(counts(&sandbox, "orders SEEN --key id"), SAME);
    assert_eq!(counts(&sandbox, "orders 'select * from orders where id = 1' --key id"), [1, 0, 1, 0]);
    for name in ["o.csv", "o.tsv", "o.json", "o.jsonl", "o.xlsx", "o.parquet"] {
        sandbox.ok(&format!("query 'SELECT * FROM orders' --output {name}"));
        assert_eq!(counts(&sandbox, &format!("{name} orders --key id")), SAME, "{name}");
        assert_eq!(counts(&sandbox, &format!("seen {name}")), SAME, "{name}");
        assert_eq!(counts(&sandbox, &format!("o.csv {name}")), SAME, "{name}");
    }
    sandbox.write("o.xml", "<r><o id='1'><total>1234.50</total></o><o id='2'><total/></o></r>");
    assert_eq!(counts(&sandbox, "orders o.xml --key id"), SAME);
    sandbox.run_with_stdin("reconcile - orders", sandbox.read("o.csv")).exits(0).prints(&["The sides agree"]);
}

#[test]
fn a_plain_word_is_a_table_before_it_is_a_file() {
    let sandbox = orders();
    sandbox.write("orders", "id\n9\n").write("export", "id\n1\n2\n");
    assert_eq!(counts(&sandbox, "orders export"), SAME);
    assert_eq!(counts(&sandbox, "./orders export"), [0, 0, 1, 2]);
    sandbox.fails("reconcile order seen").says(&["no table order", "Did you mean orders"]);
    sandbox.fails("reconcile orders gone.csv").says(&["gone.csv"]);
    sandbox.fails("reconcile orders 'SELECT * FROM order_'").says(&["the right query", "orders"]);
}

#[test]
fn two_files_need_no_warehouse() {
    let sandbox = files("id\n1\n2\n", "ID\n2\n1\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv"), SAME);
    assert_eq!(sandbox.files(), ["a.csv", "b.csv"]);
    sandbox.fails("reconcile a.csv gone.csv").says(&["gone.csv"]);
    sandbox.fails("reconcile a.csv orders").says(&["no such warehouse"]);
    sandbox.run("reconcile - -").exits(2);
}

#[test]
fn a_files_values_are_read_by_meaning() {
    let sandbox = orders();
    sandbox.write("sas.csv", "ID;PLACED;TOTAL;ZIP\n1,0;31JAN2023;1.234,50;00100\n2,0;01FEB2023:00:00:00;.;1,200\n");
    assert_eq!(counts(&sandbox, "sas.csv orders --key id"), SAME);
    sandbox.write("compact.csv", "id,placed\n1,20230131\n2,20230201\n");
    assert_eq!(counts(&sandbox, "compact.csv seen --key id"), SAME);
}

#[test]
fn a_stray_value_differs_alone() {
    let sandbox = files("id;n\n1;1.234,5\n2;unknown\n3;007\n4;NA\n", "id,n\n1,1234.5\n2,0\n3,7\n4,\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id"), [2, 2, 0, 0]);
    assert_eq!(sandbox.run("reconcile a.csv b.csv --key id").stderr, "");
}

#[test]
fn codes_with_leading_zeros_are_text() {
    let sandbox = orders();
    sandbox.write("a.csv", "id,zip\n1,100\n").write("b.csv", "id\n01\n2\n");
    assert_eq!(counts(&sandbox, "a.csv orders --key id --tolerance 1"), [0, 1, 0, 1]);
    assert_eq!(counts(&sandbox, "b.csv orders --key id"), [1, 0, 1, 1]);
}

#[test]
fn amounts_in_two_currencies_differ() {
    assert_eq!(counts(&files("id,n\n1,$5\n", "id,n\n1,€5\n"), "a.csv b.csv --key id"), [0, 1, 0, 0]);
}

#[test]
fn the_reading_flags_apply() {
    let sandbox = files("id,day,note\n1,03/04/2024,-\n2,,x\n", "id,day,note\n1,2024-04-03,\n2,,x\n");
    sandbox.fails("reconcile a.csv b.csv").says(&["a.csv, line 2, column day", "--date-order"]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --date-order dmy --null -"), SAME);
    assert_eq!(counts(&sandbox, "a.csv b.csv --date-order mdy --null -"), [1, 0, 1, 1]);
}

#[test]
fn a_ragged_row_is_an_error() {
    files("id,n\n1,2\n3,4,5\n6,7\n", "id,n\n1,2\n").fails("reconcile a.csv b.csv").says(&["a.csv, line 3"]);
}

#[test]
fn columns_pair_by_name_and_the_others_are_listed() {
    let sandbox = files("Customer ID,amount,old,at\n1,5,x,1\n2,6,y,2\n", "customer_id,sum,new,at\n1,5,z,3\n2,6,z,4\n");
    let arguments = "a.csv b.csv --key CustomerID --map sum=amount --ignore at";
    let report = sandbox.json(&format!("reconcile {arguments}"));
    assert_eq!((&report["matched"], &report["columns"][0]["name"]), (&json!(2), &json!("amount")));
    assert_eq!(
        [&report["left"]["unpaired_columns"], &report["right"]["unpaired_columns"]],
        [&json!(["old"]), &json!(["new"])]
    );
    sandbox
        .ok(&format!("reconcile {arguments}"))
        .prints(&["only the left has them: old", "only the right has them: new"]);
    assert_eq!(
        orders().json("reconcile orders 'SELECT id, placed, total, zip FROM seen'")["left"]["unpaired_columns"],
        json!([])
    );
}

#[test]
fn a_missing_column_is_an_error_with_near_names() {
    let sandbox = files("order_id,n\n1,2\n", "order_no,n\n1,2\n");
    sandbox.fails("reconcile a.csv b.csv --key order_id").says(&["b.csv has no column order_id", "order_no", "--map"]);
    sandbox.fails("reconcile a.csv b.csv --key order_no").says(&["a.csv has no column order_no", "order_id"]);
    sandbox.fails("reconcile a.csv b.csv --ignore ordr_id").says(&["--ignore", "order_id"]);
    sandbox.fails("reconcile a.csv b.csv --tolerance m=1").says(&["no column m", "--tolerance"]);
    sandbox.fails("reconcile a.csv b.csv --map order_id=order_no").says(&["RIGHT_NAME=LEFT_NAME"]);
    sandbox.fails("reconcile a.csv b.csv --ignore n").says(&["no column to compare", "order_id", "order_no"]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --key order_no --map order_no=order_id"), [1, 0, 0, 0]);
}

#[test]
fn numbers_compare_within_the_tolerance() {
    let sandbox = files("id,x,y\n1,1.00,10\n2,2.00,20\n", "id,x,y\n1,1.01,10\n2,2.00,21\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id"), [0, 2, 0, 0]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id --tolerance 0.01"), [1, 1, 0, 0]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id --tolerance y=1 --tolerance 0.01"), SAME);
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id --tolerance 5 --tolerance x=0"), [1, 1, 0, 0]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --tolerance 0.01"), [1, 0, 1, 1]);
    assert_eq!(counts(&sandbox, "a.csv b.csv --key y --tolerance 5"), [1, 0, 1, 1]);
    for wrong in ["-1", "nan", "inf", "x=", "=1", "id=1"] {
        sandbox.run(&format!("reconcile a.csv b.csv --key id --tolerance {wrong}")).exits(2);
    }
}

#[test]
fn null_equals_only_null_even_in_a_key() {
    let sandbox = files("k,j,n\n,1,\n1,,\n1,1,\n", "k,j,n\n,1,\n1,,0\n0,1,\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv --key k,j --tolerance 1"), [1, 1, 1, 1]);
}

#[test]
fn rows_with_one_key_pair_off_equal_ones_first() {
    let sandbox = files("k,n\n1,a\n1,b\n1,b\n1,c\n", "k,n\n1,c\n1,x\n1,b\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv --key k"), [2, 1, 1, 0]);
    assert_eq!(counts(&sandbox, "a.csv b.csv"), [2, 0, 2, 1]);
}

#[test]
fn a_side_may_have_no_rows() {
    let sandbox = files("id\n1\n", "id\n");
    sandbox.write("none.json", "[]");
    assert_eq!(counts(&sandbox, "a.csv b.csv --key id"), [0, 0, 1, 0]);
    assert_eq!(counts(&sandbox, "none.json a.csv --key id"), [0, 0, 0, 1]);
    sandbox.ok("reconcile b.csv b.csv").says(&["neither side has any rows"]);
}

fn prices() -> Sandbox {
    files(
        "id,name,price\n1,nut,1.10\n2,bolt,2\n3,pin,3\n4,cog,4\n",
        "id,name,price\n1,nut,1.2\n2,Bolt,1.5\n3,pin,3\n5,axle,5\n",
    )
}

#[test]
fn the_report_has_counts_columns_and_examples() {
    let expected = "\
left   a.csv  4 rows
right  b.csv  4 rows
key    id

matched     1
different   2
only left   1
only right  1

column  differences  largest
price             2      0.5
name              1

for example  key  left  right
price        2    2     1.5
price        1    1.1   1.2
name         2    bolt  Bolt

only left
  4

only right
  5

The sides differ.
";
    assert_eq!(prices().run("reconcile a.csv b.csv --key id --quiet").exits(3).stdout, expected);
    let report = prices().run("reconcile a.csv b.csv --key id --format json").json();
    assert_eq!(report["columns"][1]["largest"], 0.5);
    assert_eq!(report["columns"][1]["examples"][0], json!({"key": [2], "left": 2, "right": 1.5, "delta": -0.5}));
}

#[test]
fn long_values_fit_80_columns_and_still_show_their_difference() {
    let long = "long ".repeat(40);
    let rows = |end: &str| format!("id,{long}name\n{long}1,{long}{end}\n{long}{end},x\n");
    let run = files(&rows("left\u{1b}[0m"), &rows("right")).run("reconcile a.csv b.csv --key id").exits(3);
    assert!(run.stdout.lines().all(|line| line.chars().count() <= 80 && !line.contains('\u{1b}')), "{}", run.stdout);
    run.prints(&["long left", "long right"]);
}

#[test]
fn the_output_has_every_difference() {
    let expected = [
        "status,id,column,left,right,delta,left_line,right_line",
        "different,1,price,1.1,1.2,0.1,2,2",
        "different,2,name,bolt,Bolt,,3,3",
        "different,2,price,2,1.5,-0.5,3,3",
        "only_left,4,,,,,5,",
        "only_right,5,,,,,,5",
    ];
    let sandbox = prices();
    sandbox.run("reconcile a.csv b.csv --key id --output all.csv").exits(3).prints(&["The sides differ"]);
    assert_eq!(sandbox.read("all.csv").lines().collect::<Vec<_>>(), expected);
    let printed = sandbox.run("reconcile a.csv b.csv --key id --format csv").exits(3).stdout;
    assert_eq!(printed.lines().collect::<Vec<_>>(), expected);
    sandbox.run("reconcile a.csv b.csv --output ./b.csv").exits(2).says(&["overwrite"]);
}

#[test]
fn a_closed_pipe_keeps_the_exit_status() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = prices();
    let status = sandbox.command("reconcile a.csv b.csv --format csv").stdout(writer).status().unwrap();
    assert_eq!(status.code(), Some(3));
}

#[test]
fn it_changes_nothing_and_reads_a_read_only_warehouse() {
    let sandbox = orders();
    let path = sandbox.path("warehouse.db");
    let before = std::fs::read(&path).unwrap();
    sandbox.fails("reconcile orders 'WITH x AS (SELECT 1) DELETE FROM orders RETURNING id'").says(&["only read"]);
    sandbox.fails("reconcile orders 'SELECT 1; DROP TABLE orders'").says(&["one statement"]);
    sandbox.fails("reconcile orders 'SELECT :id AS id'").says(&["no parameters"]);
    sandbox.fails("reconcile orders warehouse.db").says(&["part of the warehouse"]);
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(counts(&sandbox, "orders seen"), SAME);
    assert!(std::fs::read(&path).unwrap() == before);
    assert_eq!(sandbox.files(), ["warehouse.db"]);
}

#[test]
fn the_library_compares_files_and_can_be_cancelled() {
    let sandbox = prices();
    let (left, right, mut options) = (sandbox.path("a.csv"), sandbox.path("b.csv"), ReconcileOptions::default());
    options.key = vec!["id".to_owned()];
    assert_eq!(
        Warehouse::new(sandbox.path("absent.db")).reconcile(&left, &right, &options, None).unwrap().different,
        2
    );

    let (sandbox, cancel) = (orders(), Cancel::new());
    let warehouse = Warehouse::new(sandbox.path("warehouse.db")).cancel_with(cancel.clone());
    let endless = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id FROM n";
    let error =
        warehouse.on_progress(move |_| cancel.cancel()).reconcile(endless, "orders", &options, None).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_column_without_a_type_keeps_its_spaces() {
    let sandbox = Sandbox::new();
    sandbox.execute("CREATE TABLE bare AS SELECT 1 id, 'a' v; CREATE TABLE padded AS SELECT 1 id, 'a  ' v");
    sandbox.execute("CREATE TABLE mixed (v); INSERT INTO mixed VALUES (5), (5.0), (0.1), ('NULL'), (' x')");
    for table in ["padded", "mixed"] {
        sandbox.ok(&format!("query 'SELECT * FROM {table}' --output {table}.csv"));
        sandbox.ok(&format!("reconcile {table} {table}.csv"));
    }
    assert_eq!(counts(&sandbox, "bare padded.csv --key id"), [0, 1, 0, 0]);
}

#[test]
fn reals_of_any_size_among_text_agree_with_their_own_export() {
    let sandbox = Sandbox::new();
    sandbox
        .execute("CREATE TABLE t (v); INSERT INTO t VALUES ('a'), (1e-8), (2.5e-7), (-1e-6), (5e-5), (1e16), (1e21)");
    sandbox.ok("query 'SELECT * FROM t' --output t.csv");
    assert_eq!(counts(&sandbox, "t t.csv"), [7, 0, 0, 0]);
}

#[test]
fn codes_that_are_equal_as_numbers_stay_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "code,n\n250.10,1\n250.1,2\nV70,3\n").write("b.csv", "code,n\n250.10,2\n250.1,1\nV70,3\n");
    sandbox.ok("import a a.csv --create");
    sandbox.ok("import b b.csv --create");
    for sides in ["a.csv b.csv", "a b.csv", "a b", "\"SELECT code || '' AS code, n FROM a\" b"] {
        assert_eq!(counts(&sandbox, &format!("{sides} --key code")), [1, 2, 0, 0], "{sides}");
        assert_eq!(counts(&sandbox, &format!("{sides} --key n --tolerance 0.5")), [1, 2, 0, 0], "{sides}");
        assert_eq!(counts(&sandbox, &format!("{sides} --key n --tolerance code=0")), [3, 0, 0, 0], "{sides}");
    }
    assert_eq!(counts(&sandbox, "a 'SELECT 250.1 AS code, 1 AS n'"), [1, 0, 2, 0]);
}

#[test]
fn numbers_too_long_for_a_double_are_no_codes() {
    let sandbox = files("n\n0.123456789012345678910\n5\n", "n\n0.12345678901234567891\n5.0\n");
    assert_eq!(counts(&sandbox, "a.csv b.csv"), SAME);
}

#[test]
fn a_column_on_one_side_is_a_warning_in_every_format() {
    let sandbox = files("id,v\n1,2\n", "id,revenue\n1,3\n");
    for flags in ["", "-q", "--format csv", "--format json -q"] {
        let warning = "only the key was compared: only the left side has v";
        sandbox.ok(&format!("reconcile a.csv b.csv --key id {flags}")).says(&["warning", warning, "revenue"]);
    }
    assert_eq!(sandbox.ok("reconcile a.csv b.csv --key id --ignore v,revenue").stderr, "");
}

#[test]
fn whole_numbers_that_match_through_a_tolerance_without_a_key_get_a_warning() {
    let sandbox = files("id,x\n1,0.5\n", "id,x\n2,0.75\n");
    sandbox.ok("reconcile a.csv b.csv --tolerance 1 -q").says(&["whole numbers in id matched", "--key"]);
    assert_eq!(sandbox.ok("reconcile a.csv b.csv --tolerance 1 --tolerance id=1").stderr, "");
}
