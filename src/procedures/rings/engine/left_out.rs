//! How many branches or customers were left out for each reason.

use serde::{Deserialize, Serialize};

use crate::procedures::rings::rules::LeftOut;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct LeftOutCounts([u64; LeftOut::TooFew as usize + 1]);

impl LeftOutCounts {
    pub(crate) fn of(&self, reason: LeftOut) -> u64 {
        self.0[reason as usize]
    }

    pub(super) fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub(super) fn set(&mut self, reason: LeftOut, count: u64) {
        self.0[reason as usize] = count;
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own += other);
    }

    /// Returns a rule's value, or counts its reason.
    #[inline]
    pub(super) fn pass<T>(&mut self, outcome: Result<T, LeftOut>) -> Option<T> {
        outcome.inspect_err(|&reason| self.0[reason as usize] += 1).ok()
    }
}
