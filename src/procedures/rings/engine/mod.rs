//! Applies the rules to millions of rows. Each staging table is read once, and the customers come last, so that
//! each is measured as it passes.

pub(super) mod branches;
pub(super) mod customers;
pub(super) mod distances;
pub(super) mod geocodes_and_usage;
pub(super) mod id_map;
pub(super) mod left_out;
pub(super) mod overlaps;
mod packed_number;
mod scan;
pub(super) mod share_counts;
pub(super) mod staging;
mod text_numbers;

use branches::Branches;
use customers::Customers;
use geocodes_and_usage::People;
use staging::Staging;

use super::options::RingsOptions;
use crate::error::Result;

/// What the staging tables came to.
pub(super) struct Computed {
    pub(super) branches: Branches,
    pub(super) people: People,
    pub(super) customers: Customers,
}

pub(super) fn compute(staging: &mut Staging<'_>, options: &RingsOptions) -> Result<Computed> {
    let computed = read(staging, options)?;
    staging.warn_of_old_rows()?;
    Ok(computed)
}

pub(super) fn read(staging: &mut Staging<'_>, options: &RingsOptions) -> Result<Computed> {
    let tests = staging.possible_tests()?;
    let mut branches = Branches::read(staging, &tests, options)?;
    let mut people = People::read(staging, &mut branches.ids)?;
    let customers = Customers::read(staging, &mut people, &mut branches, &tests, options)?;
    Ok(Computed { branches, people, customers })
}
