//! Drives the real binary against temporary warehouses.

mod sandbox;

mod demo;
mod docs;
mod reconcile;
mod rings;
mod run;
mod run_counts;
mod run_limits;
mod sales;
