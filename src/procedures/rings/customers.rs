//! Steps 2 and 4: the customers that count, and their distances from their two branches.

use super::branches::{BranchId, Branches, NO_BRANCH};
use super::id_map::{IdMap, Number};
use super::options::RingsOptions;
use super::people::{Home, MatchCode, People};
use super::scan::{Row, scan};
use super::staging::{Layout, Origins, is_yes, one_batch_only};
use crate::error::Result;
use crate::geo::Point;
use crate::warehouse::Batch;

pub(super) const CUSTOMERS: Layout<5, 4> = Layout {
    table: "stg_customers",
    texts: ["LP_ID", "PRTY_BR", "MOST_USED_BR", "OPN_ACCT_FLG", "geomatchcode"],
    numbers: ["OPN_ACCT_CNT", "NBR_OF_MOS_OPN", "custlat", "custlong"],
};

/// Why a customer that step 2 kept is not in a ring, in the order of the tests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LeftOut {
    BadMatchCode,
    NoPoint,
    AccountClosed,
    AccountAge,
    NoBranch,
    UnknownBranch,
    BranchWithoutRing,
}

/// How a customer stands with one of the two rings.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub(super) branch: Number,
    pub(super) miles: Result<f64, LeftOut>,
}

/// One of the two kinds of ring, across all branches.
pub(super) struct Distances {
    /// In the order of `Branches::ringed`.
    pub(super) by_branch: Vec<Vec<f64>>,
    left_out: [u64; LeftOut::BranchWithoutRing as usize + 1],
    /// The first branch id that `stg_branches` lacks.
    pub(super) unknown_branch: Option<Number>,
}

impl Distances {
    pub(super) fn left_out(&self, reason: LeftOut) -> u64 {
        self.left_out[reason as usize]
    }

    /// Keeps the distance from `home` to the branch, unless the customer is already left out.
    #[inline]
    fn add(
        &mut self,
        home: Result<Point, LeftOut>,
        branch: Number,
        known: &BranchId,
        measure: impl FnOnce(Point, Point) -> f64,
    ) -> Standing {
        let miles = home.and_then(|home| match known.ringed {
            Some((position, point)) => {
                let miles = measure(home, point);
                self.by_branch[position].push(miles);
                Ok(miles)
            }
            None if branch == NO_BRANCH => Err(LeftOut::NoBranch),
            None if known.listed => Err(LeftOut::BranchWithoutRing),
            None => {
                self.unknown_branch.get_or_insert(branch);
                Err(LeftOut::UnknownBranch)
            }
        });
        if let Err(reason) = miles {
            self.left_out[reason as usize] += 1;
        }
        Standing { branch, miles }
    }
}

#[derive(Default)]
pub(super) struct CustomerCounts {
    pub(super) no_id: u64,
    pub(super) no_open_account: u64,
    pub(super) repeated: u64,
    /// Those with a good match code and a point on the globe.
    pub(super) located: u64,
    /// Those who look to have latitude and longitude swapped, on the globe or off it.
    pub(super) swapped: u64,
    /// Located ones at (0, 0), which is more likely a placeholder than a home.
    pub(super) at_zero: u64,
}

pub(super) struct Customers {
    pub(super) priority: Distances,
    pub(super) most_used: Distances,
    /// The rows for `bad_latlong_cust`.
    pub(super) unmatched: Vec<(Number, Home)>,
    /// Each kept customer's standing with the priority and the most-used ring, if `--details` asks.
    pub(super) details: Vec<(Number, [Standing; 2])>,
    pub(super) counts: CustomerCounts,
}

struct Tests<'a> {
    account_count: bool,
    account_open: bool,
    account_age: bool,
    match_code: bool,
    options: &'a RingsOptions,
}

impl Customers {
    pub(super) fn read(
        batch: &mut Batch<'_>,
        people: &mut People,
        branches: &mut Branches,
        options: &RingsOptions,
    ) -> Result<(Self, Origins)> {
        let [account_count, account_open, account_age, match_code] = CUSTOMERS.can_test(
            batch,
            [
                ("OPN_ACCT_CNT", "all have an account"),
                ("OPN_ACCT_FLG", "all are open"),
                ("NBR_OF_MOS_OPN", "any age counts"),
                ("geomatchcode", "only stg_geocodes is tested"),
            ],
        )?;
        let tests = Tests { account_count, account_open, account_age, match_code, options };
        let distances = || Distances {
            by_branch: vec![Vec::new(); branches.ringed.len()],
            left_out: Default::default(),
            unknown_branch: None,
        };
        let mut customers = Self {
            priority: distances(),
            most_used: distances(),
            unmatched: Vec::new(),
            details: Vec::new(),
            counts: CustomerCounts::default(),
        };
        let origins = scan(batch, &CUSTOMERS, |rows| {
            people.ids.warm(rows.iter().map(|row| row.texts[0]));
            for row in rows {
                if let Some(number) = customers.keep(row, people, &tests)? {
                    customers.measure(number, row, people, &mut branches.ids, &tests);
                }
            }
            Ok(())
        })?;
        Ok((customers, origins))
    }

    /// The customer's number, if step 2 keeps this row.
    #[inline]
    fn keep(&mut self, row: &Row<'_, 5, 4>, people: &mut People, tests: &Tests<'_>) -> Result<Option<Number>> {
        let ([id, ..], [open_accounts, ..]) = (row.texts, row.numbers);
        if id.is_empty() {
            self.counts.no_id += 1;
            return Ok(None);
        }
        let number = people.ids.number(id);
        let person = people.list(number);
        one_batch_only(&mut person.origin, row.origin, "customer", id)?;
        let has_account = !tests.account_count || open_accounts > 0.0;
        if !has_account {
            self.counts.no_open_account += 1;
        } else if std::mem::replace(&mut person.kept, true) {
            self.counts.repeated += 1;
        } else {
            return Ok(Some(number));
        }
        Ok(None)
    }

    #[inline]
    fn measure(
        &mut self,
        number: Number,
        row: &Row<'_, 5, 4>,
        people: &People,
        branch_ids: &mut IdMap<BranchId>,
        tests: &Tests<'_>,
    ) {
        let ([_, priority, usual, open, code], [_, months, latitude, longitude]) = (row.texts, row.numbers);
        let code = if tests.match_code { MatchCode::of(code) } else { MatchCode::Good };
        let home = people.geocoded_home(number).unwrap_or(Home { code, coordinates: [latitude, longitude] });
        let point = self.locate(number, home);
        let recent = point.and_then(|point| {
            if tests.account_open && !is_yes(open) {
                Err(LeftOut::AccountClosed)
            } else if tests.account_age && !(0.0..=f64::from(tests.options.max_months)).contains(&months) {
                Err(LeftOut::AccountAge)
            } else {
                Ok(point)
            }
        });
        let priority = branch_ids.number(priority);
        let most_used = match people.ids[number].most_used {
            NO_BRANCH => branch_ids.number(usual),
            top => top,
        };
        let measure = |home, branch| tests.options.miles(home, branch);
        let first = self.priority.add(recent, priority, &branch_ids[priority], measure);
        // For most customers the two branches are one.
        let second = self.most_used.add(point, most_used, &branch_ids[most_used], |home, branch| match first.miles {
            Ok(miles) if most_used == priority => miles,
            _ => measure(home, branch),
        });
        if let Some((_, branch)) = branch_ids[priority].ringed.or(branch_ids[most_used].ringed) {
            self.counts.swapped += u64::from(home.code == MatchCode::Good && looks_swapped(home.coordinates, branch));
        }
        if tests.options.details.is_some() {
            self.details.push((number, [first, second]));
        }
    }

    #[inline]
    fn locate(&mut self, number: Number, home: Home) -> Result<Point, LeftOut> {
        if home.code != MatchCode::Good {
            self.unmatched.push((number, home));
            return Err(LeftOut::BadMatchCode);
        }
        let point = Point::new(home.coordinates[0], home.coordinates[1]).ok_or(LeftOut::NoPoint)?;
        self.counts.located += 1;
        self.counts.at_zero += u64::from(home.coordinates == [0.0, 0.0]);
        Ok(point)
    }
}

/// Far from the branch as written, and near it the other way round.
#[inline]
fn looks_swapped([first, second]: [f64; 2], branch: Point) -> bool {
    let degrees_off = |north: f64, east: f64| (north - branch.latitude()).abs() + (east - branch.longitude()).abs();
    degrees_off(first, second) > 10.0 && degrees_off(second, first) < 3.0
}
