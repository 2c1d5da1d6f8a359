//! Exit 1 means that nothing was kept, and 5 that something failed after the work was kept.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use stockroom::{Collected, Output, RingsOptions, RunOptions, Status, Warehouse};

use crate::sandbox::{Run, Sandbox};
use crate::state::WAREHOUSE;
use crate::writers::{for_each_writer, in_both_modes};

fn run_with_full_output(shop: &Sandbox, line: &str) -> Run {
    let full = File::options().write(true).open("/dev/full").unwrap();
    Run::of(line, shop.command(line).stdout(full).output().unwrap())
}

#[test]
#[ignore = "slow, so only .ci/run runs it"]
fn a_batch_whose_summary_cannot_be_printed_exits_5() {
    for_each_writer(|shop, line| {
        let before = shop.contents();
        run_with_full_output(shop, &format!("{line} --dry-run")).exits(1);
        assert_eq!(shop.contents(), before, "{line}");
        run_with_full_output(shop, line).exits(5).says(&["standard output", "is kept"]);
        assert_eq!(shop.last_batch("Status"), "COMPLETED");
        assert_ne!(shop.contents(), before, "{line}");
    });
}

#[test]
fn a_result_is_printed_before_the_commit_unless_it_is_json() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (n)").write("s.sql", "INSERT INTO t VALUES (1); SELECT * FROM t;");
    run_with_full_output(&shop, "run s.sql --format csv").exits(1);
    assert_eq!((shop.count("t"), shop.last_batch("Status").as_str()), (0, "FAILED"));
    run_with_full_output(&shop, "run s.sql --format json").exits(5);
    assert_eq!((shop.count("t"), shop.last_batch("Status").as_str()), (1, "COMPLETED"));
    run_with_full_output(&shop, "undo 99 --format json").exits(1);
}

#[test]
fn the_commands_that_write_files_exit_5_too() {
    let shop = Sandbox::empty();
    for (line, file) in [
        ("init", WAREHOUSE),
        ("backup copy.db", "copy.db"),
        ("report -o page.html --format json", "page.html"),
        ("reconcile members members -o differences.csv", "differences.csv"),
        ("demo", "stockroom-demo/report.html"),
    ] {
        run_with_full_output(&shop, line).exits(5).says(&["is kept"]);
        assert!(shop.path(file).exists(), "{line}");
    }
    for line in ["tables", "check", "audit", "reconcile members members"] {
        run_with_full_output(&shop, line).exits(1);
    }
}

#[test]
fn the_error_says_whether_the_batch_was_kept() {
    in_both_modes(|shop| {
        let warehouse = Warehouse::new(shop.path(WAREHOUSE));
        let script = shop.write("wrong.sql", "DELETE FROM nowhere").path("wrong.sql");
        let error = warehouse.run(script, &RunOptions::default(), Output::collect(&mut Collected::default()));
        assert!(!error.unwrap_err().is_kept());

        // While a reader holds the commit up, a folder takes the place of one of the files.
        if crate::writers::is_wal(shop) {
            return;
        }
        let mut options = RingsOptions::default();
        (options.output, options.details) = (Some(shop.path("rings.csv")), Some(shop.path("details.csv")));
        let (path, reader) = (shop.path(WAREHOUSE), std::sync::Arc::new(std::sync::Mutex::new(None)));
        let slot = std::sync::Arc::clone(&reader);
        let once = std::sync::Once::new();
        let warehouse = warehouse.on_progress(move |_| {
            once.call_once(|| {
                let connection = rusqlite::Connection::open(&path).unwrap();
                connection.execute_batch("BEGIN; SELECT count(*) FROM sqlite_schema").unwrap();
                *slot.lock().unwrap() = Some(connection);
            });
        });
        let running = std::thread::spawn(move || warehouse.rings(&options));
        while shop.files().iter().filter(|name| name.ends_with(".tmp")).count() < 2 {
            assert!(!running.is_finished(), "{:?}", running.join());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        fs::create_dir(shop.path("rings.csv")).unwrap();
        drop(reader.lock().unwrap().take());
        let error = running.join().unwrap().unwrap_err();
        assert!(error.is_kept() && error.to_string().contains("rings.csv"), "{error}");
        assert_eq!(
            (error.report().unwrap().status, shop.last_batch("Status").as_str()),
            (Status::Completed, "COMPLETED")
        );
        assert!(shop.read("details.csv").contains("C1"));
    });
}

#[test]
fn a_backup_through_a_link_looks_for_journals_beside_its_target() {
    let shop = Sandbox::new();
    fs::create_dir(shop.path("vault")).unwrap();
    symlink("vault/copy.db", shop.path("latest.db")).unwrap();
    let refused = || {
        for journal in ["vault/copy.db-wal", "vault/copy.db-journal"] {
            shop.write(journal, "left over").fails("backup latest.db").says(&[journal]);
            fs::remove_file(shop.path(journal)).unwrap();
        }
    };
    refused();
    assert!(!shop.path("vault/copy.db").exists());
    shop.write("vault/copy.db", "yesterday's");
    refused();
    assert_eq!(shop.read("vault/copy.db"), "yesterday's");

    // Between its commits, a batch has a lock and no journal.
    let lock = File::create(shop.path("vault/copy.db-lock")).unwrap();
    lock.lock().unwrap();
    shop.fails("backup latest.db").says(&["in use"]);
    lock.unlock().unwrap();
    shop.ok("backup latest.db");
    shop.ok("check --db vault/copy.db");
}

#[test]
fn a_link_to_a_file_that_is_not_there_yet_is_followed() {
    in_both_modes(|shop| {
        symlink("today.csv", shop.path("latest.csv")).unwrap();
        shop.run("rings --output latest.csv --details today.csv").exits(2).says(&["same file"]);
        shop.ok("query 'SELECT 1 AS n' --output latest.csv");
        assert_eq!((shop.path("latest.csv").is_symlink(), shop.read("today.csv").as_str()), (true, "n\n1\n"));

        symlink("warehouse.db-journal", shop.path("journal.csv")).unwrap();
        shop.fails("rings --output journal.csv").says(&["part of the warehouse"]);
        symlink("loop.csv", shop.path("loop.csv")).unwrap();
        shop.fails("tables --output loop.csv");
        shop.fails("backup nowhere/");
    });
}
