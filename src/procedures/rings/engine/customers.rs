//! Reads `stg_customers`, and measures how far each customer lives from their two branches.

use super::branches::Branches;
use super::distances::{Distances, Standing};
use super::geocodes_and_usage::{PackedHome, People};
use super::id_map::{EMPTY_ID, IdNumber};
use super::left_out::LeftOutCounts;
use super::staging::{Staging, one_batch_only};
use crate::error::{Error, Result};
use crate::geo::Point;
use crate::procedures::rings::options::{RingsOptions, Shape};
use crate::procedures::rings::rows::CustomerRow;
use crate::procedures::rings::rules::{self, Home, LeftOut, Tests};

#[derive(Default)]
pub(crate) struct Customers {
    pub(crate) priority: Distances,
    pub(crate) most_used: Distances,
    /// The rows that don't count, or have no point to measure from. All others are `located`.
    pub(crate) left_out: LeftOutCounts,
    pub(crate) located: u64,
    /// Those who look to have latitude and longitude swapped, on the globe or off it.
    pub(crate) swapped: u64,
    /// Located ones at (0, 0), which is more likely a placeholder than a home.
    pub(crate) at_zero: u64,
    /// The rows for `bad_latlong_cust`.
    pub(crate) unmatched: Vec<(IdNumber, PackedHome)>,
    /// The standing with the priority and the most-used ring of each customer who counts, if `--details` asks.
    pub(crate) details: Vec<(IdNumber, [Standing; 2])>,
}

impl Customers {
    pub(super) fn read(
        staging: &mut Staging<'_>,
        people: &mut People,
        branches: &mut Branches,
        tests: &Tests,
        options: &RingsOptions,
    ) -> Result<Self> {
        let (mut all, ids) = (Self::default(), &mut branches.ids);
        let has_hulls = options.shape == Shape::Hull;
        all.priority = Distances::new(branches.ringed.len(), has_hulls, options);
        all.most_used = Distances::new(branches.ringed.len(), has_hulls || options.overlaps.is_some(), options);
        staging.scan::<CustomerRow>(|rows| {
            people.ids.prefetch(rows.iter().map(|(row, _)| row.id));
            for (row, loaded_by) in rows {
                let number = people.ids.number(row.id);
                let (person, geocode) = people.list(number);
                one_batch_only(&mut person.loaded_by, *loaded_by, "customer", row.id)?;
                let Some(home) = all.left_out.pass(rules::customer(row, !person.counted, geocode, tests)) else {
                    continue;
                };
                person.counted = true;
                if row.weight == Some(f64::INFINITY) {
                    return Err(infinite_weight(options));
                }
                let point = all.locate(number, home);
                let priority = ids.number(row.priority_branch);
                let top_usage = (person.top_branch != EMPTY_ID).then_some(person.top_branch);
                let most_used = rules::most_used_branch(top_usage, || ids.number(row.most_used_branch));

                let recent = point.and_then(|point| rules::priority(row, tests, options).map(|()| point));
                let measure = |home, centre| options.miles(home, centre);
                let first = all.priority.add((recent, row.weight), (priority, ids), options, measure);
                // For most customers the two branches are one, so the distance is known.
                let measure = |home, centre| match first.miles {
                    Ok(miles) if most_used == priority => miles,
                    _ => measure(home, centre),
                };
                let second = all.most_used.add((point, row.weight), (most_used, ids), options, measure);
                let centre = ids[priority].point.or(ids[most_used].point);
                all.swapped += u64::from(point != Err(LeftOut::BadMatchCode) && looks_swapped(home, centre));
                if options.details.is_some() {
                    all.details.push((number, [first, second]));
                }
            }
            Ok(())
        })?;
        all.count_too_few(options);
        for (_, [first, second]) in &mut all.details {
            *first = all.priority.settled(*first, ids, options);
            *second = all.most_used.settled(*second, ids, options);
        }
        Ok(all)
    }

    pub(crate) fn count_too_few(&mut self, options: &RingsOptions) {
        self.priority.count_too_few(options);
        self.most_used.count_too_few(options);
    }

    /// Whether both kinds of ring have either counted or left out each customer whose row counts.
    pub(crate) fn are_accounted_for(&self) -> bool {
        let all = self.located + self.left_out.of(LeftOut::BadMatchCode) + self.left_out.of(LeftOut::NoPoint);
        [&self.priority, &self.most_used].iter().all(|kind| kind.counted() + kind.left_out.total() == all)
    }

    #[inline]
    fn locate(&mut self, number: IdNumber, home: Home) -> Result<Point, LeftOut> {
        let point = rules::customer_point(home);
        if let Some(point) = self.left_out.pass(point) {
            self.located += 1;
            self.at_zero += u64::from((point.latitude(), point.longitude()) == (0.0, 0.0));
        } else if point == Err(LeftOut::BadMatchCode) {
            self.unmatched.push((number, PackedHome::new(home.code, home.latitude, home.longitude)));
        }
        point
    }
}

fn infinite_weight(options: &RingsOptions) -> Error {
    Error::input("a weight is infinite")
        .in_column(options.weight.as_deref().unwrap_or_default())
        .remedy("Correct it, or set it to NULL to leave its customer out.")
}

/// Far from the branch as written, and near it the other way round.
#[inline]
fn looks_swapped(home: Home, branch: Option<Point>) -> bool {
    let (Some(first), Some(second), Some(branch)) = (home.latitude, home.longitude, branch) else { return false };
    let degrees_off = |north: f64, east: f64| (north - branch.latitude()).abs() + (east - branch.longitude()).abs();
    degrees_off(first, second) > 10.0 && degrees_off(second, first) < 3.0
}
