//! Runs T-SQL on a connection: the control flow, the variables, and the SQL that `tsql` has translated.

mod accumulators;
mod aggregates;
mod answers;
mod books;
mod bulk_insert;
mod calls;
mod catalog;
mod changes;
mod control;
mod counters;
mod cursors;
mod define;
mod entry;
mod errors;
pub(crate) mod loading;
mod machine;
mod outside_values;
mod parameters;
mod plans;
mod result_writer;
mod results;
mod session;
mod sqlite_calls;
mod statements;
mod stop;
#[cfg(test)]
mod tests;
mod transactions;
mod unit;
mod unshown;
mod user_functions;
pub(crate) mod views;
mod wire;

pub(crate) use books::Books;
pub(crate) use entry::{Allowances, Finished, query, run_procedure, run_script};
use machine::Machine;
pub(crate) use results::ResultSet;
use stop::{Run, Stop};

/// Runs `work` on a stack that is large enough for the deepest T-SQL that the parser takes. Only what is used of it
/// takes memory.
pub(crate) fn with_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 20, 256 << 20, work)
}
