//! What a run of `rings` leaves: rows in three tables, the funnel, and the files that were asked for.

pub(super) mod files;
pub(super) mod funnel;
mod geojson;
pub(super) mod hull;
mod overlaps;
pub(super) mod ring_rows;
pub(super) mod tables;
pub(super) mod warnings;
