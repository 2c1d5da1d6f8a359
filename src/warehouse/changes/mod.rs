//! Undo for batches that do more than append: what they change is recorded as they run, and can be put back.
//!
//! For each table the record has two lists: the rows that are gone, as they were, and a hash of each row that is
//! new. An updated row is in both. An undo finds the new rows by their hashes, deletes them and inserts the old ones.

mod blockers;
mod finder;
mod foreseen_rows;
mod foresight;
mod given_up;
mod list_writer;
mod merged_rows;
mod old_rows;
mod packed_rows;
mod positions;
mod record;
mod recorder;
mod restore;
mod routine_changes;
mod row_hash;
mod row_list;
mod row_log;
mod rowid_set;
mod schema;
mod search;
mod shape;
mod table_packer;
mod watched_table;

pub(crate) use blockers::{Blocker, triggers_reach_steps_of};
pub(crate) use foresight::Foresight;
pub(crate) use merged_rows::MergedRows;
pub(crate) use record::Changes;
pub(crate) use recorder::Recorder;
pub(crate) use restore::Restored;
