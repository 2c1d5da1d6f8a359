//! The library's progress callback and `Cancel`, which also let a test act in the middle of a load.

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, Once};

use stockroom::{BatchReport, Cancel, Error, ErrorKind, ImportOptions, LoadOptions, Status, Warehouse};

use crate::sandbox::Sandbox;
use crate::state::WAREHOUSE;
use crate::writers::in_both_modes;

const ROWS: u64 = 12_000;

fn long_file(shop: &Sandbox) -> PathBuf {
    let rows: String = (0..ROWS).map(|id| format!("{id},100,7,2024-03-01,1,1\n")).collect();
    shop.write_sales("long.csv", &rows).path("long.csv")
}

#[test]
fn progress_counts_the_rows_of_each_file() {
    let shop = crate::sales::shop();
    let (file, seen) = (long_file(&shop), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    let warehouse = Warehouse::new(shop.path(WAREHOUSE))
        .on_progress(move |it| log.lock().unwrap().push((it.step.to_owned(), it.rows, it.fraction)));
    warehouse.load_sales(&[&file], &LoadOptions::default()).unwrap();
    let mut seen = seen.lock().unwrap();
    seen.retain(|(step, ..)| !step.starts_with("dim_"));
    assert!(seen.len() > 1 && seen.is_sorted_by_key(|(_, rows, _)| rows), "{seen:?}");
    assert_eq!(seen.last(), Some(&(file.display().to_string(), ROWS, Some(1.0))));
}

#[test]
fn a_cancelled_load_rolls_back_and_reports_its_batch() {
    in_both_modes(|shop| {
        let (file, before, cancel) = (long_file(shop), shop.contents(), Cancel::new());
        let warehouse = Warehouse::new(shop.path(WAREHOUSE)).cancel_with(cancel.clone());
        let error = warehouse
            .on_progress(move |it| {
                if it.step.ends_with("long.csv") {
                    cancel.cancel()
                }
            })
            .load_sales(&[file], &LoadOptions::default())
            .unwrap_err();
        let report = error.report().unwrap();
        assert_eq!((error.kind(), report.status, report.rows.inserted), (ErrorKind::Cancelled, Status::Failed, 0));
        assert!(report.rows.read < ROWS);
        assert_eq!(shop.last_batch("Status"), "FAILED");
        assert_eq!(shop.contents(), before);
    });
}

#[test]
fn cancelling_ends_a_wait() {
    let (shop, cancel) = (Sandbox::new(), Cancel::new());
    let other = shop.connect();
    other.execute_batch("BEGIN EXCLUSIVE").unwrap();
    let warehouse = Warehouse::new(shop.path(WAREHOUSE)).wait(std::time::Duration::MAX).cancel_with(cancel.clone());
    let waiting = std::thread::spawn(move || warehouse.undo("1", &stockroom::BatchOptions::default()));
    while !shop.path("warehouse.db-lock").exists() {
        std::thread::yield_now();
    }
    cancel.cancel();
    assert_eq!(waiting.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
}

type Load = fn(&Warehouse, &[PathBuf]) -> Result<BatchReport, Error>;

const LOADS: [(&str, Load); 3] = [
    ("next.csv", |it, files| it.import("stg_sales_transactions", files, &ImportOptions::default())),
    ("next.csv", |it, files| it.load_sales(files, &LoadOptions::default())),
    ("members.xml", |it, files| it.ingest_xml(None, files, &LoadOptions::default())),
];

/// Loads two files, and calls `meddle` with them once rows of the first are in.
fn fails_after(meddle: fn(&[PathBuf]), cause: &str) {
    for (name, load) in LOADS {
        in_both_modes(|shop| {
            let files = [shop.path(name), shop.write("second", shop.read(name) + "\n").path("second")];
            let (before, once, targets) = (shop.contents(), Once::new(), files.clone());
            let warehouse = Warehouse::new(shop.path(WAREHOUSE)).on_progress(move |it| {
                if it.step.ends_with(name) {
                    once.call_once(|| meddle(&targets))
                }
            });
            let error = load(&warehouse, &files).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
            assert_eq!(shop.last_batch("Status, Message"), format!("FAILED|{error}"));
            assert_eq!(shop.contents(), before);
        });
    }
}

#[test]
fn a_file_that_grows_or_shrinks_during_its_load_fails_it() {
    fails_after(
        |files| std::fs::File::options().append(true).open(&files[0]).unwrap().write_all(b"\n").unwrap(),
        "changed",
    );
    fails_after(|files| std::fs::write(&files[0], "").unwrap(), "changed");
}

#[test]
fn a_file_that_vanishes_before_its_turn_fails_the_load() {
    fails_after(|files| std::fs::remove_file(&files[1]).unwrap(), "no such file");
}
