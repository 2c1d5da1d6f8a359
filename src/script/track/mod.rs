//! Follows what a script does to each table, for the batch's counts and books.

mod counter;
mod old_rows;
mod plain_insert;
mod renames;
pub(super) mod tracker;
