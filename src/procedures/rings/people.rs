//! What `stg_geocodes` and `stg_branch_usage` say about each customer, gathered before the customers are read.

use std::num::NonZeroU32;

use super::branches::{BranchId, NO_BRANCH};
use super::id_map::{IdMap, Number};
use super::scan::{Origin, Row, scan};
use super::staging::{Layout, Origins};
use crate::error::Result;
use crate::warehouse::Batch;

pub(super) const GEOCODES: Layout<2, 2> =
    Layout { table: "stg_geocodes", texts: ["LP_ID", "GEO_MTCH_CDE"], numbers: ["GEO_LATITUDE", "GEO_LONGITUDE"] };

pub(super) const USAGE: Layout<2, 3> = Layout {
    table: "stg_branch_usage",
    texts: ["LP_ID", "BR_ID"],
    numbers: ["branch_used_days_3mo", "branch_used_days_prev", "branch_trans_amount_3mo"],
};

/// There is one for every customer, so it is kept small.
#[derive(Clone, Copy, Default)]
pub(super) struct Person {
    /// The branch of the top usage row, or `NO_BRANCH`.
    pub(super) most_used: Number,
    /// That row's measures.
    usage: [f64; 3],
    /// A position in `People::homes`, from 1.
    geocode: Option<NonZeroU32>,
    pub(super) origin: Origin,
    /// Whether `stg_customers` has had a row with this id, and one that step 2 kept.
    pub(super) listed: bool,
    pub(super) kept: bool,
}

/// Where a customer lives, as far as geocoding could tell.
#[derive(Clone, Copy)]
pub(super) struct Home {
    pub(super) code: MatchCode,
    pub(super) coordinates: [f64; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MatchCode {
    Good,
    Zero,
    Blank,
}

impl MatchCode {
    #[inline]
    pub(super) fn of(code: &[u8]) -> Self {
        match code {
            b"" => Self::Blank,
            b"0" => Self::Zero,
            _ => Self::Good,
        }
    }
}

/// Where the rows of one of the two tables went.
#[derive(Default)]
pub(super) struct SideCounts {
    pub(super) incomplete: u64,
    /// Rows that lost to another of the same customer.
    pub(super) passed_over: u64,
    /// One row for each customer id.
    pub(super) chosen: u64,
    /// Of those, the ones whose id is in `stg_customers`.
    pub(super) matched: u64,
}

pub(super) struct People {
    pub(super) ids: IdMap<Person>,
    homes: Vec<Home>,
    pub(super) geocodes: SideCounts,
    pub(super) usage: SideCounts,
}

impl People {
    pub(super) fn new() -> Self {
        Self { ids: IdMap::new(), homes: Vec::new(), geocodes: SideCounts::default(), usage: SideCounts::default() }
    }

    pub(super) fn read_geocodes(&mut self, batch: &Batch<'_>) -> Result<Origins> {
        scan(batch, &GEOCODES, |rows| {
            self.ids.warm(rows.iter().map(|row| row.texts[0]));
            rows.iter().for_each(|row| self.take_geocode(row));
            Ok(())
        })
    }

    /// Step 3: each customer's most-used branch.
    pub(super) fn read_usage(&mut self, batch: &Batch<'_>, branch_ids: &mut IdMap<BranchId>) -> Result<Origins> {
        scan(batch, &USAGE, |rows| {
            self.ids.warm(rows.iter().map(|row| row.texts[0]));
            rows.iter().for_each(|row| self.take_usage(row, branch_ids));
            Ok(())
        })
    }

    /// Notes that `stg_customers` has this id.
    #[inline]
    pub(super) fn list(&mut self, number: Number) -> &mut Person {
        let person = &mut self.ids[number];
        if !std::mem::replace(&mut person.listed, true) {
            self.geocodes.matched += u64::from(person.geocode.is_some());
            self.usage.matched += u64::from(person.most_used != NO_BRANCH);
        }
        person
    }

    #[inline]
    pub(super) fn geocoded_home(&self, number: Number) -> Option<Home> {
        self.ids[number].geocode.map(|position| self.homes[position.get() as usize - 1])
    }

    fn take_geocode(&mut self, row: &Row<'_, 2, 2>) {
        let [id, code] = row.texts;
        if id.is_empty() {
            self.geocodes.incomplete += 1;
            return;
        }
        let number = self.ids.number(id);
        if self.ids[number].geocode.is_some() {
            self.geocodes.passed_over += 1;
            return;
        }
        self.geocodes.chosen += 1;
        self.homes.push(Home { code: MatchCode::of(code), coordinates: row.numbers });
        self.ids[number].geocode = NonZeroU32::new(self.homes.len() as u32);
    }

    #[inline]
    fn take_usage(&mut self, row: &Row<'_, 2, 3>, branch_ids: &mut IdMap<BranchId>) {
        let [id, branch] = row.texts;
        if id.is_empty() || branch.is_empty() {
            self.usage.incomplete += 1;
            return;
        }
        // NULL ranks below every number.
        let usage = row.numbers.map(|measure| if measure.is_nan() { f64::NEG_INFINITY } else { measure });
        let number = self.ids.number(id);
        let person = &mut self.ids[number];
        let is_first = person.most_used == NO_BRANCH;
        self.usage.chosen += u64::from(is_first);
        self.usage.passed_over += u64::from(!is_first);
        if is_first || usage > person.usage || usage == person.usage && branch < branch_ids.id(person.most_used) {
            (person.most_used, person.usage) = (branch_ids.number(branch), usage);
        }
    }
}
