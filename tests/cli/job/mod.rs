//! `job`: its audit, its failures, its files and its undo.

mod advice;
mod library;
mod lines;
mod steps;
mod triggers;

use crate::sandbox::{Run, Sandbox};
use crate::state::WAREHOUSE;

/// With a table `t` of one row, and `a.csv` and `b.csv` for it.
fn shop() -> Sandbox {
    let shop = Sandbox::new();
    shop.execute(
        "CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER); INSERT INTO t VALUES (1, 'old', NULL)",
    );
    shop.write("a.csv", "id,name\n2,a\n").write("b.csv", "id,name\n1,b\n3,b\n");
    shop
}

impl Sandbox {
    fn job(&self, text: &str, flags: &str) -> Run {
        self.write("night.job", text).run(&format!("job night.job {flags}"))
    }

    fn names(&self) -> String {
        self.row("SELECT group_concat(name, ' ' ORDER BY id) FROM t")
    }

    fn statuses(&self) -> Vec<String> {
        self.rows("SELECT Procedure_Name, Status, Job_ID FROM audit_log LEFT JOIN audit_steps USING (Audit_ID)")
    }
}

const TWO_LOADS: &str = "import t a.csv\nimport t b.csv --upsert\n";

#[test]
fn the_job_and_each_batch_have_a_row() {
    let shop = shop();
    let printed = shop.job(&format!("{TWO_LOADS}query 'SELECT * FROM t'\nreconcile t t\nrejects"), "--format json");
    let printed = printed.exits(0).json();
    assert_eq!(shop.names(), "b a b");
    assert_eq!(shop.statuses(), ["night|COMPLETED|NULL", "import|COMPLETED|1", "import|COMPLETED|1"]);
    let counts = shop.rows("SELECT Rows_Read, Rows_Inserted, Rows_Updated, Table_Name FROM audit_log");
    assert_eq!(counts, ["0|0|0|NULL", "1|1|0|t", "2|1|1|t"]);

    let mut listed = shop.json("audit").as_array().unwrap().clone();
    let mut expected = listed.pop().unwrap();
    listed.iter_mut().for_each(|step| step["Job_ID"] = 1.into());
    expected["Steps"] = listed.into_iter().rev().collect();
    assert_eq!(printed, expected);
    assert!(printed["Source_Files"][0]["hash"].is_string());
    assert_eq!((&shop.json("audit 1")["Steps"], &shop.json("audit 3")["Job_ID"]), (&printed["Steps"], &1.into()));
    shop.ok("audit 1").prints(&["Steps", "2 import t", "3 import t"]);
    shop.ok("audit 3").prints(&["step of job 1"]);
    shop.ok("check");
}

#[test]
fn a_step_that_fails_keeps_nothing() {
    let shop = shop();
    let before = shop.contents();
    let run = shop.job(&format!("{TWO_LOADS}\nimport t absent.csv\nimport t a.csv"), "--format json").exits(1);
    let printed = run.says(&["night.job, line 4: absent.csv"]).json();
    assert_eq!((&printed["Status"], &printed["Steps"][2]["Status"]), (&"FAILED".into(), &"FAILED".into()));
    assert_eq!(shop.contents(), before);
    assert_eq!(shop.statuses(), ["night|FAILED|NULL", "import|FAILED|1", "import|FAILED|1", "import|FAILED|1"]);
    assert_eq!(shop.count("audit_log WHERE Message LIKE 'night.job, line 4: absent.csv%' AND Rows_Inserted = 0"), 4);
    shop.ok("check");
    shop.job(TWO_LOADS, "").exits(0);
    assert_eq!(shop.names(), "b a b");
}

#[test]
fn a_failed_job_does_not_warn_of_what_was_rolled_back() {
    let shop = shop();
    shop.write("bad.csv", "id,name\nx,y\n").ok("import t bad.csv --on-error reject");
    let run = shop.job("import t a.csv --replace\nundo 99", "").exits(1);
    assert!(!run.stderr.contains("gave up") && shop.count("audit_log WHERE Warnings LIKE '%gave up%'") == 0);
    shop.job("import t a.csv --replace", "--quiet").exits(0).says(&["warning: import t: --replace gave up"]);
}

#[test]
fn differences_fail_the_job() {
    let shop = shop();
    let text = "import t b.csv --replace\nreconcile t b.csv\nreconcile 'SELECT id, name FROM t' a.csv -o d.csv";
    shop.job(text, "").exits(1).prints(&["The sides differ"]).says(&["line 3: the sides differ", "2 only left"]);
    assert_eq!((shop.names().as_str(), shop.path("d.csv").exists()), ("old", false));
    assert_eq!(shop.job(text, "--format json").exits(1).json()["Status"], "FAILED");
}

#[test]
fn files_appear_only_after_the_commit() {
    let shop = Sandbox::empty();
    shop.ok("demo .");
    let text = "query 'SELECT 1 AS n' -o 1.csv\nrejects -o 2.csv\nreconcile members members -o 3.csv\n\
                run one.sql -o 4.csv\nrings -o 5.geojson --details 6.csv\nreconcile people.csv people.csv -o 7.csv\n";
    let files = shop.write("one.sql", "SELECT 1").write("1.csv", "yesterday's").files();
    for run in [shop.job(text, "--dry-run").exits(0), shop.job(&format!("{text}undo 99"), "").exits(1)] {
        assert!(!run.stderr.contains("wrote"), "{run:#?}");
        assert_eq!((shop.files(), shop.read("1.csv").as_str()), (files.clone(), "yesterday's"));
    }
    shop.job(text, "").exits(0).says(&["wrote 1 row to 1.csv", "wrote 5.geojson"]);
    assert_eq!((shop.files().len(), shop.read("1.csv").as_str()), (files.len() + 6, "n\n1\n"));
}

#[test]
fn no_step_reads_a_file_that_is_still_to_come() {
    let shop = shop();
    shop.write("stale.csv", "id,name\n9,stale\n").write("new1.csv", "id,name\n8,x\n");
    for (file, reader) in [
        ("stale.csv", "import t ./stale.csv"),
        ("stale.csv", "reconcile t stale.csv"),
        ("stale.csv", "reconcile stale.csv stale.csv"),
        ("new2.csv", "import t new2.csv"),
        ("new2.csv", "import t new?.csv"),
    ] {
        let text = format!("query 'SELECT 7 AS id, 1 AS name' -o {file}\n{reader}");
        shop.job(&text, "").exits(1).says(&["line 2", file, "only after the commit"]);
    }
    shop.job("import t stale.csv\nquery 'SELECT 1' -o stale.csv", "").exits(0);
    assert_eq!(shop.names(), "old stale");
}

#[test]
fn rows_go_to_standard_output_and_a_closed_pipe_stops_nothing() {
    let shop = shop();
    let text = "import t a.csv\nquery 'SELECT name FROM t'\nimport t b.csv --upsert";
    let run = shop.job(text, "--format csv --dry-run").exits(0);
    assert_eq!(run.stdout.lines().collect::<Vec<_>>(), ["name", "old", "a"]);
    let (_, closed) = std::io::pipe().unwrap();
    assert_eq!(shop.command("job night.job").stdout(closed).output().unwrap().status.code(), Some(0));
    assert_eq!(shop.names(), "b a b");
}

#[test]
fn in_a_dry_run_a_step_finds_those_above_it_completed() {
    let shop = shop();
    let bytes = shop.stored();
    let printed = shop.job("import t a.csv\nundo 2\nimport t a.csv", "--dry-run --format json").exits(0).json();
    let last = &printed["Steps"][2];
    assert_eq!((&last["Status"], &last["Rows_Inserted"]), (&"DRY_RUN".into(), &1.into()));
    assert!(last["Job_ID"].is_null() && last["Audit_ID"].is_null() && shop.stored() == bytes);
}

#[test]
fn undo_takes_back_a_whole_job_or_one_step() {
    let shop = shop();
    shop.write(
        "s.sql",
        "CREATE TABLE u AS SELECT * FROM t; UPDATE t SET name = upper(name); DELETE FROM t WHERE id = 3",
    );
    let text = format!("{TWO_LOADS}run s.sql\nimport t a.csv --replace\nimport u b.csv\nimport v b.csv --create");
    let state = || (shop.rows("SELECT * FROM t"), shop.rows("SELECT name FROM sqlite_schema WHERE name IN ('u', 'v')"));
    let before = state();
    shop.job(&text, "").exits(0);
    shop.fails("undo 3").says(&["batch 3 cannot be undone", "first"]);
    shop.ok("undo 6");
    assert_eq!(shop.count("u"), 3);
    shop.ok("undo 1");
    assert_eq!(shop.rows("SELECT * FROM t"), before.0);
    assert_eq!(shop.count("sqlite_schema WHERE name = 'u'"), 0);
    shop.fails("undo 1").says(&["already undone"]);
    shop.fails("undo 2").says(&["already undone"]);
    shop.ok("check");
    shop.job(TWO_LOADS, "").exits(0);
    assert_eq!(shop.names(), "b a b");
}

#[test]
fn a_step_that_cannot_be_undone_refuses_the_whole_job() {
    for (step, flags, why) in [
        ("rule add t Odd --when 'id = 5'", "", "(rule)"),
        ("rejects --discard", "", "(rejects)"),
        ("undo 2", "", "(undo)"),
        ("import t b.csv --upsert", "--no-undo", "--no-undo"),
    ] {
        let shop = shop();
        shop.write("c.csv", "id,name\n4,c\n").job(&format!("import t a.csv\n{step}\nimport t c.csv"), flags).exits(0);
        let before = shop.contents();
        shop.fails("undo 1").says(&["its step 3", why]);
        assert_eq!(shop.contents(), before);
        shop.ok("undo 4");
    }
}

#[test]
fn a_corrected_delivery_takes_the_place_of_the_first_or_leaves_it() {
    let shop = shop();
    shop.job(TWO_LOADS, "").exits(0);
    shop.write("a.csv", "id,name\ntwo,right\n").job("undo ${id}\nimport t a.csv", "--param id=1").exits(1);
    assert_eq!(shop.names(), "b a b");
    shop.write("a.csv", "id,name\n2,right\n").ok("job night.job --param id=1");
    assert_eq!(shop.names(), "old right");
}

#[test]
fn a_jobs_id_stands_for_the_rows_that_its_steps_held() {
    let shop = shop();
    shop.write("x.csv", "id,name\nx,1\n").write("y.csv", "id,name\ny,2\n").ok("import t x.csv --on-error reject");
    shop.job("import t y.csv --on-error reject", "").exits(0).prints(&["held rows", "stockroom rejects 2"]);
    assert_eq!(shop.listed("rejects 2", &["id"]), ["y"]);
}

#[test]
fn a_users_audit_steps_in_format_4_is_not_taken_for_ours() {
    for columns in ["step, note", "Audit_ID, Job_ID"] {
        let shop = Sandbox::empty();
        shop.write(WAREHOUSE, zstd::decode_all(&include_bytes!("../../fixtures/format-4.db.zst")[..]).unwrap());
        shop.execute(&format!("CREATE TABLE audit_steps ({columns}); INSERT INTO audit_steps VALUES (2, 1), (1, 3)"));
        let story = shop.json("audit 1");
        assert_eq!((&story["Steps"], story["Job_ID"].is_null()), (&serde_json::json!([]), true));
        shop.ok("rejects 4");
    }
}
