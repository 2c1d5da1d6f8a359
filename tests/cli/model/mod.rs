//! Random nights, held against what they should come to.

mod any_batch;
mod ideal;
mod picture;
mod sales;
