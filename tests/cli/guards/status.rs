use super::{deliver, feed, format_4};
use crate::sandbox::Sandbox;

/// Each name with some keys, and with `!` if it has a problem. The exit status must agree.
#[track_caller]
fn status(shop: &Sandbox, flags: &str, keys: &[&str]) -> Vec<String> {
    let run = shop.run(&format!("status --format json {flags}"));
    let show = |row: &serde_json::Value| {
        let values = ["name"].iter().chain(keys).map(|key| row[key].to_string().replace('"', ""));
        values.collect::<Vec<_>>().join("|") + if row["problem"].is_null() { "" } else { "!" }
    };
    let rows: Vec<String> = run.json().as_array().unwrap().iter().map(show).collect();
    run.exits(if rows.iter().any(|row| row.ends_with('!')) { 3 } else { 0 });
    rows
}

/// Makes every batch so far older.
fn pass_hours(shop: &Sandbox, hours: u32) {
    let earlier = |column| format!("{column} = strftime('%Y-%m-%d %H:%M:%f', {column}, '-{hours} hours')");
    shop.execute(&format!("UPDATE audit_log SET {}, {}", earlier("Start_Time"), earlier("End_Time")));
}

#[test]
fn it_lists_tables_and_scripts_with_their_last_batch() {
    let shop = feed();
    assert_eq!(shop.ok("status --format csv").stdout.trim(), "name,last_batch,last_status,last_new_data,held,problem");
    shop.write("a.csv", "id,name\n1,a\nx,b\n").ok("import T a.csv --on-error reject");
    shop.write("look.sql", "SELECT 1").ok("run look.sql");
    let loaded = shop.row("SELECT End_Time FROM audit_log WHERE Audit_ID = 1");
    let listed = format!(
        "name,last_batch,last_status,last_new_data,held,problem look,2,COMPLETED,,0, t,1,COMPLETED,{loaded},1,"
    );
    assert_eq!(shop.ok("status --format csv").stdout.lines().collect::<Vec<_>>().join(" "), listed);

    shop.fails("import t absent.csv");
    shop.fails("run absent.sql");
    shop.write("look.sql", "SELECT nothing").fails("run look.sql");
    shop.write("t.sql", "SELECT 1").ok("run t.sql");
    let rows = ["absent|4|FAILED!", "look|5|FAILED!", "t|3|FAILED!", "t|6|COMPLETED"];
    assert_eq!(status(&shop, "", &["last_batch", "last_status"]), rows);
    shop.run("status --quiet").exits(3).prints(&["batch 3 failed: absent.csv"]);
    shop.run("status --output status.csv").exits(3);
    assert_eq!(shop.read("status.csv").lines().count(), 5);
    deliver(&shop, 5..6).ok("import t day.csv");
    assert_eq!(status(&shop, "--ignore ABSENT --ignore look --ignore other", &[]), ["t", "t"]);
}

#[test]
fn repairs_neither_fail_a_feed_nor_mend_one() {
    let shop = feed();
    shop.write("a.csv", "id,name\nx,b\n").ok("import t a.csv --on-error reject");
    for line in
        ["undo 99", "undo 2", "rule remove t none", "replay 99", "replay --max-rejected 0", "rejects 99 --discard"]
    {
        shop.fails(line);
    }
    shop.execute("INSERT INTO audit_log (Batch_ID, Procedure_Name, Start_Time, Status) VALUES ('p', 'prune', datetime(), 'FAILED')");
    assert_eq!(status(&shop, "", &["last_batch"]), ["t|1"]);
    shop.fails("import t absent.csv");
    for line in ["replay", "rule add t Big --when 'id > 9'", "rejects --discard"] {
        shop.ok(line);
    }
    assert_eq!(status(&shop, "", &["last_batch"]), ["t|9!"]);

    shop.write("prune.sql", "SELECT 1").ok("run prune.sql");
    shop.fails("run gone/prune.sql");
    assert_eq!(status(&shop, "--ignore t", &[]), ["prune!"]);
}

#[test]
fn the_failure_of_a_name_that_never_completed_counts_for_a_day() {
    let shop = feed();
    deliver(&shop, 0..1).ok("import t day.csv");
    for line in ["import t absent.csv", "import tt day.csv", "run typo.sql"] {
        shop.fails(line);
    }
    pass_hours(&shop, 23);
    assert_eq!(status(&shop, "", &[]), ["t!", "tt!", "typo!"]);
    pass_hours(&shop, 2);
    assert_eq!(status(&shop, "", &[]), ["t!", "tt", "typo"]);
    assert_eq!(status(&shop, "--ignore t --max-age tt=8d", &[]), ["tt!", "typo"]);
}

#[test]
fn a_load_that_fails_before_it_knows_its_table_is_not_lost() {
    let shop = feed();
    let line = "import day.csv --mapping t.toml";
    deliver(&shop, 0..1).fails(line);
    assert_eq!(status(&shop, "", &[]), ["import!"]);
    shop.write("t.toml", "table = 't'").ok(line);
    assert_eq!(status(&shop, "", &[]), ["t"]);
    shop.write("t.toml", "tabel = 't'").fails(line);
    assert_eq!(status(&shop, "", &["last_batch"]), ["t|3!"]);
}

#[test]
fn only_new_content_that_stands_makes_a_table_young() {
    let shop = feed();
    shop.write("a.csv", "id,name\n1,a\nx,b\n").ok("import t a.csv --on-error reject");
    pass_hours(&shop, 27);
    for again in ["", "--force", "--replace", "--upsert"] {
        shop.ok(&format!("import t a.csv --on-error reject {again}"));
    }
    shop.write("fix.csv", format!("_held_id,id,name\n{},2,b\n", shop.held_ids()[0])).ok("import t fix.csv");
    shop.ok("replay");
    deliver(&shop, 0..0).ok("import t day.csv");
    shop.ok(&format!("undo {}", deliver(&shop, 7..8).json("import t day.csv")["Audit_ID"]));
    shop.run("status --max-age t=26h --format csv")
        .exits(3)
        .prints(&["no new data for 1d 3h, and --max-age allows 1d 2h"]);
    for (limit, row) in [("2d", "t"), ("1d", "t!"), ("1625m", "t"), ("1615m", "t!"), ("98000s", "t"), ("97000s", "t!")]
    {
        assert_eq!(status(&shop, &format!("--max-age T={limit} --max-age t=9d"), &[]), [row], "{limit}");
    }
    shop.ok("import t day.csv");
    assert_eq!(status(&shop, "--max-age t=1h", &[]), ["t"]);
}

#[test]
fn a_table_that_was_never_loaded_is_a_problem_and_a_wrong_duration_is_refused() {
    let shop = feed();
    deliver(&shop, 0..1).ok("import orders day.csv --create");
    let rows =
        ["order|null|it was never loaded. Did you mean orders?!", "orders|1|null", "t|null|it was never loaded!"];
    assert_eq!(status(&shop, "--max-age t=1d --max-age order=1d", &["last_batch", "problem"]), rows);
    for limit in ["t", "t=", "=1h", "t=5", "t=1w", "t=-1h", "t=1.5h", "t=é", "t=999999999999999999d"] {
        shop.run(&format!("status --max-age {limit}")).exits(2).says(&["orders=26h"]);
    }
    shop.ok("status --max-age orders=18446744073709551615s");
}

#[test]
fn the_facts_have_new_data_once_new_rows_are_taken_from_staging() {
    let shop = crate::sales::shop();
    let ages = || status(&shop, "--max-age fact_sales=1h --max-age stg_sales_transactions=1h", &[]).join(" ");
    shop.write_sales("a.csv", "1,100,7,2024-03-01,1,1\n").ok("load-sales a.csv");
    pass_hours(&shop, 2);
    for line in ["load-sales", "import stg_sales_transactions a.csv --force", "load-sales"] {
        shop.ok(line);
    }
    assert_eq!(ages(), "fact_sales! stg_sales_transactions!");
    shop.write_sales("b.csv", "2,100,7,2024-03-01,1,1\n").ok("import stg_sales_transactions b.csv");
    assert_eq!(ages(), "fact_sales! stg_sales_transactions");
    shop.ok("load-sales");
    assert_eq!(ages(), "fact_sales stg_sales_transactions");
    pass_hours(&shop, 2);
    shop.execute("INSERT INTO stg_sales_transactions VALUES (3, 100, 7, '2024-03-01', 1, 1, NULL)").ok("load-sales");
    assert_eq!(ages(), "fact_sales stg_sales_transactions!");
}

#[test]
fn a_job_is_as_fresh_as_its_loads() {
    let shop = feed();
    let night = || {
        shop.execute(
            "INSERT INTO audit_log (Batch_ID, Procedure_Name, Start_Time, End_Time, Status)
                 VALUES (hex(randomblob(8)), 'nightly', datetime(), datetime(), 'COMPLETED');
             INSERT INTO _stockroom_kinds VALUES (last_insert_rowid(), 'job')",
        );
        let job = shop.last_batch("Audit_ID");
        shop.ok("import t day.csv");
        shop.ok("run mark.sql");
        shop.execute(&format!("INSERT INTO audit_steps SELECT Audit_ID, {job} FROM audit_log WHERE Audit_ID > {job}"));
        status(&shop, "--max-age nightly=1h --max-age mark=1h", &[])
    };
    deliver(&shop, 0..1).write("mark.sql", "INSERT INTO t (name) VALUES ('mark')");
    assert_eq!(night(), ["mark", "nightly", "t"]);
    pass_hours(&shop, 2);
    assert_eq!(night(), ["mark", "nightly!", "t"]);
}

#[test]
fn a_running_batch_changes_nothing_and_a_killed_one_is_a_problem() {
    for (line, name) in [("ingest-xml members.xml", "ingest-xml"), ("run job.sql", "job"), ("rings", "tambr_rings")] {
        crate::writers::in_both_modes(|shop| {
            let of_name = || status(shop, "", &["last_status"]).into_iter().find(|row| row.starts_with(name)).unwrap();
            let is_wal = crate::writers::is_wal(shop);
            let (stalled, _) = crate::stall::Stalled::start(shop, line);
            if is_wal {
                assert_eq!(of_name(), format!("{name}|STARTED"));
            }
            stalled.kill();
            assert_eq!(of_name(), format!("{name}|INTERRUPTED!"));
            shop.ok("replay");
            assert_eq!(of_name(), format!("{name}|FAILED!"));
            shop.ok(line);
            shop.ok("status");
        });
    }
}

#[test]
fn a_failure_stands_while_its_retry_runs() {
    let shop = feed();
    shop.ok("init --wal");
    for _ in 1..crate::writers::NEXT_BATCH {
        shop.fails("import t day.csv");
    }
    let _stalled = crate::stall::Stalled::start(deliver(&shop, 0..1), "import t day.csv");
    assert_eq!(status(&shop, "", &["last_status"]), ["t|STARTED!"]);
}

#[test]
fn a_closed_pipe_leaves_the_verdict() {
    let shop = feed();
    shop.fails("import t absent.csv");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(shop.command("status").stdout(writer).output().unwrap().status.code(), Some(3));
}

#[test]
fn a_warehouse_of_format_4_is_read_as_it_is() {
    let shop = format_4();
    let (stored, keys) = (shop.stored(), ["last_batch", "last_new_data", "held"]);
    let before = status(&shop, "", &keys);
    assert!(shop.stored() == stored);
    let staged = shop.row("SELECT End_Time FROM audit_log WHERE Procedure_Name = 'load-sales' AND Rows_Read = 3");
    let held = shop.listed("rejects --table fact_sales", &["_held_id"]).len();
    assert!(before.contains(&format!("fact_sales|{}|{staged}|{held}!", shop.last_batch("Audit_ID"))), "{before:#?}");
    assert!(before.iter().any(|row| row.starts_with("tambr_rings|")), "{before:#?}");
    shop.ok("init");
    assert_eq!(status(&shop, "", &keys), before);
}

#[test]
fn a_procedures_table_can_be_watched_and_its_old_file_is_no_new_data() {
    let shop = Sandbox::new();
    let script = "CREATE TABLE s (id INT)\nGO\nCREATE PROC fill AS TRUNCATE TABLE s BULK INSERT s FROM 's.csv'";
    shop.write("make.sql", script).ok("run make.sql --dialect tsql");
    shop.write("night.job", "exec fill --files .\nrun after.sql").write("s.csv", "1\n");
    shop.write("after.sql", "CREATE TABLE IF NOT EXISTS log (n); INSERT INTO log VALUES (1)");
    let limits = "--max-age S=26h --max-age fill=26h --max-age night=26h --ignore make --ignore after";
    shop.ok("job night.job");
    assert_eq!(status(&shop, limits, &["last_batch"]), ["fill|3", "night|2", "s|3"]);

    pass_hours(&shop, 27);
    shop.ok("job night.job");
    assert_eq!(status(&shop, limits, &["last_batch"]), ["fill|6!", "night|5!", "s|6!"]);
    shop.write("s.csv", "2\n").ok("job night.job");
    assert_eq!(status(&shop, limits, &[]), ["fill", "night", "s"]);
    shop.ok("undo 8");
    assert_eq!(status(&shop, limits, &[]), ["fill!", "night!", "s!"]);
}

#[test]
fn a_failed_job_gives_its_cause_once_and_quiet_lists_only_problems() {
    let shop = feed();
    deliver(&shop, 1..2).write("look.sql", "SELECT 1").ok("run look.sql");
    assert_eq!(shop.ok("status --quiet").stdout, "");
    shop.write("night.job", "import t day.csv\nquery 'SELECT absent'").fails("job night.job");
    let listed = shop.run("status --quiet").exits(3).prints(&["batch 3 was rolled back with job 2"]).stdout;
    assert_eq!((listed.matches("absent").count(), listed.contains("look")), (1, false), "{listed}");
}

#[test]
fn each_table_of_a_procedure_is_as_new_as_its_own_file() {
    let shop = Sandbox::new();
    let script = "CREATE TABLE a (n INT) CREATE TABLE b (n INT) CREATE TABLE total (n INT)
        GO
        CREATE PROC fill AS BULK INSERT a FROM 'a.csv' BULK INSERT b FROM 'b.csv'
        GO
        CREATE PROC clean AS UPDATE a SET n = n + 1 INSERT a VALUES (0) INSERT total SELECT SUM(n) FROM b";
    shop.write("make.sql", script).ok("run make.sql --dialect tsql");
    shop.write("total.csv", "n\n1\n").ok("import total total.csv");
    shop.write("night.job", "exec fill --files .\nexec clean").write("a.csv", "1\n").write("b.csv", "2\n");
    shop.ok("job night.job");
    pass_hours(&shop, 27);
    shop.write("b.csv", "3\n").ok("job night.job");
    let limits = "--max-age dbo.a=26h --max-age b=26h --max-age total=26h --ignore make --ignore fill --ignore clean";
    assert_eq!(status(&shop, limits, &[]), ["a!", "b", "night", "total"]);
    shop.write("tidy.sql", "UPDATE a SET n = 5").ok("run tidy.sql");
    assert_eq!(status(&shop, limits, &[])[0], "a!");
}
