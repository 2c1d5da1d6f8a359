//! Drives the real binary against temporary warehouses.

mod help;
mod random;
mod sandbox;
mod stall;
mod state;

mod architecture;
mod audit;
mod bare;
mod cases;
mod check;
mod conventions;
mod corrected_columns;
mod corrections;
mod demo;
mod docs;
mod erasing;
#[cfg(target_os = "linux")]
mod failing_calls;
#[cfg(unix)]
mod faults;
mod files;
mod given_up;
mod guards;
mod import;
mod ingest_xml;
mod init;
mod job;
#[cfg(target_os = "linux")]
mod kept;
mod kills;
mod many_files;
mod model;
mod person_info;
mod progress;
mod prune;
mod prune_foreign;
mod query;
mod reconcile;
mod rejects;
mod released_programs;
mod released_warehouses;
mod remade_tables;
mod replay;
mod rings;
mod rules;
mod run;
mod run_counts;
mod run_limits;
mod run_rebuild;
mod run_views;
mod sales;
mod slips;
mod snapshot;
#[cfg(target_os = "linux")]
mod streams;
mod together;
mod tsql;
mod undo;
mod undo_changes;
mod undo_large;
#[cfg(windows)]
mod windows;
mod writers;
