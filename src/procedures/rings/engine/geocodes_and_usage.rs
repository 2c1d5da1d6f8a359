//! What `stg_geocodes` and `stg_branch_usage` say about each customer, gathered before the customers are read.

use serde::{Deserialize, Serialize};

use super::branches::BranchId;
use super::id_map::{EMPTY_ID, IdMap, IdNumber};
use super::packed_number::PackedNumber;
use super::staging::{LoadedBy, Staging};
use crate::error::Result;
use crate::procedures::rings::rows::{GeocodeRow, UsageRow};
use crate::procedures::rings::rules::{self, Home, MatchCode};

/// There is one for every customer id, so it is kept small.
#[derive(Clone, Copy, Default)]
pub(crate) struct Person {
    /// The branch of the top usage row, or `EMPTY_ID` where there is none.
    pub(super) top_branch: IdNumber,
    /// That row's days, days before and amount.
    top_usage: [PackedNumber; 3],
    pub(super) loaded_by: LoadedBy,
    /// Whether `stg_customers` has had a row with this id, and one that counted.
    listed: bool,
    pub(super) counted: bool,
}

/// A `Home` in less room.
#[derive(Clone, Copy)]
pub(crate) struct PackedHome(MatchCode, [PackedNumber; 2]);

impl PackedHome {
    pub(super) fn new(code: MatchCode, latitude: Option<f64>, longitude: Option<f64>) -> Self {
        Self(code, [latitude, longitude].map(PackedNumber::new))
    }

    pub(crate) fn get(self) -> Home {
        Home { code: self.0, latitude: self.1[0].get(), longitude: self.1[1].get() }
    }
}

/// Where the rows of one of the two tables went.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SideCounts {
    pub(crate) incomplete: u64,
    /// Rows that lost to another of the same customer.
    pub(crate) passed_over: u64,
    /// One row for each customer id.
    pub(crate) chosen: u64,
    /// Of those, the ones whose id is in `stg_customers`.
    pub(crate) matched: u64,
}

#[derive(Default)]
pub(crate) struct People {
    pub(crate) ids: IdMap<Person>,
    /// Geocodes are read first, so the ids numbered 1, 2, 3… are those that have one. These are their homes.
    homes: Vec<PackedHome>,
    pub(crate) geocodes: SideCounts,
    pub(crate) usage: SideCounts,
}

impl People {
    pub(super) fn read(staging: &mut Staging<'_>, branch_ids: &mut IdMap<BranchId>) -> Result<Self> {
        let mut people = Self::default();
        staging.scan::<GeocodeRow>(|rows| {
            people.ids.prefetch(rows.iter().map(|(row, _)| row.customer));
            rows.iter().for_each(|(row, _)| people.take_geocode(row));
            Ok(())
        })?;
        staging.scan::<UsageRow>(|rows| {
            people.ids.prefetch(rows.iter().map(|(row, _)| row.customer));
            rows.iter().for_each(|(row, _)| people.take_usage(row, branch_ids));
            Ok(())
        })?;
        Ok(people)
    }

    /// Notes that `stg_customers` has this id. Returns its person, and the home in its first geocode row.
    #[inline]
    pub(super) fn list(&mut self, number: IdNumber) -> (&mut Person, Option<Home>) {
        let (home, person) = (self.home(number), &mut self.ids[number]);
        if !std::mem::replace(&mut person.listed, true) {
            self.geocodes.matched += u64::from(home.is_some());
            self.usage.matched += u64::from(person.top_branch != EMPTY_ID);
        }
        (person, home)
    }

    fn home(&self, number: IdNumber) -> Option<Home> {
        Some(self.homes.get(number.checked_sub(1)? as usize)?.get())
    }

    fn take_geocode(&mut self, row: &GeocodeRow) {
        let number = self.ids.number(row.customer);
        if number == EMPTY_ID {
            self.geocodes.incomplete += 1;
        } else if self.home(number).is_some() {
            self.geocodes.passed_over += 1;
        } else {
            self.geocodes.chosen += 1;
            self.homes.push(PackedHome::new(rules::match_code(row.match_code), row.latitude, row.longitude));
        }
    }

    #[inline]
    fn take_usage(&mut self, row: &UsageRow, branch_ids: &mut IdMap<BranchId>) {
        if row.customer.is_empty() || row.branch.is_empty() {
            self.usage.incomplete += 1;
            return;
        }
        let number = self.ids.number(row.customer);
        let person = &mut self.ids[number];
        let is_first = person.top_branch == EMPTY_ID;
        self.usage.chosen += u64::from(is_first);
        self.usage.passed_over += u64::from(!is_first);
        let [days, days_before, amount] = person.top_usage.map(PackedNumber::get);
        let top = || UsageRow { branch: branch_ids.id(person.top_branch), days, days_before, amount, ..*row };
        if is_first || rules::is_used_more(row, &top()) {
            person.top_branch = branch_ids.number(row.branch);
            person.top_usage = [row.days, row.days_before, row.amount].map(PackedNumber::new);
        }
    }
}
