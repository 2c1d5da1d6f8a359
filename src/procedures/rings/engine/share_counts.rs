//! What one share of the customers adds to the funnel and the warnings.

use std::collections::{BTreeSet, HashMap};
use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use super::Computed;
use super::geocodes_and_usage::SideCounts;
use super::left_out::LeftOutCounts;
use super::staging::Staging;

#[derive(Serialize, Deserialize)]
pub(crate) struct ShareCounts {
    /// Of the customers, the priority ring and the most-used ring.
    left_out: [LeftOutCounts; 3],
    /// Of the geocodes and the usage.
    sides: [SideCounts; 2],
    located: u64,
    swapped: u64,
    at_zero: u64,
    /// Of each ring.
    unknown_branches: [Option<Vec<u8>>; 2],
    batches: HashMap<String, BTreeSet<NonZeroU32>>,
}

impl ShareCounts {
    pub(crate) fn of(Computed { branches, people, customers }: &Computed, staging: &Staging<'_>) -> Self {
        let (priority, most_used) = (&customers.priority, &customers.most_used);
        Self {
            left_out: [&customers.left_out, &priority.left_out, &most_used.left_out].map(Clone::clone),
            sides: [people.geocodes, people.usage],
            located: customers.located,
            swapped: customers.swapped,
            at_zero: customers.at_zero,
            unknown_branches: [priority, most_used].map(|kind| Some(branches.ids.id(kind.unknown_branch?).to_vec())),
            batches: staging.batches.iter().map(|(table, batches)| ((*table).to_owned(), batches.clone())).collect(),
        }
    }

    pub(crate) fn add_to(mut self, Computed { branches, people, customers }: &mut Computed, staging: &mut Staging<'_>) {
        let (priority, most_used) = (&mut customers.priority, &mut customers.most_used);
        let totals = [&mut customers.left_out, &mut priority.left_out, &mut most_used.left_out];
        for (total, own) in totals.into_iter().zip(self.left_out) {
            total.add(&own);
        }
        for (total, own) in [&mut people.geocodes, &mut people.usage].into_iter().zip(self.sides) {
            total.incomplete += own.incomplete;
            total.passed_over += own.passed_over;
            total.chosen += own.chosen;
            total.matched += own.matched;
        }
        customers.located += self.located;
        customers.swapped += self.swapped;
        customers.at_zero += self.at_zero;
        for (kind, id) in [priority, most_used].into_iter().zip(self.unknown_branches) {
            kind.unknown_branch = kind.unknown_branch.or_else(|| Some(branches.ids.number(&id?)));
        }
        for (table, batches) in &mut staging.batches {
            batches.extend(self.batches.remove(*table).unwrap_or_default());
        }
    }
}
