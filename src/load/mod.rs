//! The engine: takes the rows of an open source through their checks, and writes or holds each.
//!
//! It opens no path and names no procedure. `loader.rs` is the place to start reading.

mod chunk;
mod corrections;
mod held_form;
mod input;
mod loader;
mod lost_values;
mod merge;
mod old_columns;
mod outcomes;
mod pipeline;
mod refusals;
mod rule_check;
mod rule_commands;
mod rule_index;
mod staging;
mod summary;
mod target;
mod tsql_table;
mod upsert;
mod writer;

pub(crate) use chunk::{Chunk, Effect, Finding};
pub(crate) use corrections::NO_LONGER_HELD;
pub(crate) use input::{FromRejects, HeldIds, LoadInput, Supply};
pub(crate) use loader::Loader;
pub(crate) use outcomes::Policy;
pub(crate) use pipeline::read_rows;
pub(crate) use summary::{SKIPPED_BEFORE, add_remarks, conclude, skipped_files};
pub(crate) use target::{Signature, Target, Transform};
