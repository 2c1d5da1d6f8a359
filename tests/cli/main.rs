//! Drives the real binary against temporary warehouses.

mod sandbox;

mod rings;
mod sales;
