//! Drives the real binary against temporary warehouses.

mod sandbox;
mod stall;
mod state;

mod audit;
mod check;
mod conventions;
mod corrections;
mod demo;
mod docs;
#[cfg(unix)]
mod faults;
mod init;
mod model;
mod progress;
mod query;
mod reconcile;
mod rejects;
mod releases;
mod replay;
mod rings;
mod run;
mod run_counts;
mod run_limits;
mod sales;
mod together;
mod undo;
mod writers;
