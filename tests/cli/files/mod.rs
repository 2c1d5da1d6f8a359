//! What files mean, whichever way they were saved.

mod ambiguity;
mod one_table;
mod round_trip;
