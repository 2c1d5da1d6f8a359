//! What is kept of the customers who count for one of the two kinds of ring.

use std::collections::HashMap;

use super::branches::BranchId;
use super::id_map::{IdMap, IdNumber};
use super::left_out::LeftOutCounts;
use crate::geo::Point;
use crate::procedures::rings::options::RingsOptions;
use crate::procedures::rings::rules::{self, LeftOut, Ring};

/// How a customer stands with one of the two rings.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub(crate) branch: IdNumber,
    pub(crate) miles: Result<f64, LeftOut>,
}

/// One of the two kinds of ring. Each list is in the order of `Branches::ringed`.
#[derive(Default)]
pub(crate) struct Distances {
    miles: Vec<Vec<f64>>,
    /// This and `homes` have a value for each of `miles`, or are empty where no option needs them.
    weights: Vec<Vec<f64>>,
    homes: Vec<Vec<Point>>,
    /// By position, a ring for each percentile, where other machines have measured and ranked the customers.
    pub(crate) ranked: HashMap<usize, Vec<Ring>>,
    /// Likewise the homes at the corners of those rings' hulls, each with its distance.
    pub(crate) corners: HashMap<usize, Vec<(Point, f64)>>,
    pub(crate) left_out: LeftOutCounts,
    /// The first branch id that `stg_branches` lacks.
    pub(crate) unknown_branch: Option<IdNumber>,
}

impl Distances {
    pub(super) fn new(branches: usize, keeps_homes: bool, options: &RingsOptions) -> Self {
        Self {
            miles: vec![Vec::new(); branches],
            weights: vec![Vec::new(); if options.weight.is_some() { branches } else { 0 }],
            homes: vec![Vec::new(); if keeps_homes { branches } else { 0 }],
            ..Self::default()
        }
    }

    /// Keeps the distance from `home` to the branch, or counts the reason why there is none.
    #[inline]
    pub(super) fn add(
        &mut self,
        (home, weight): (Result<Point, LeftOut>, Option<f64>),
        (branch, ids): (IdNumber, &IdMap<BranchId>),
        options: &RingsOptions,
        measure: impl FnOnce(Point, Point) -> f64,
    ) -> Standing {
        let known = &ids[branch];
        let miles = home.and_then(|home| {
            let centre = rules::centre(ids.id(branch), known.listed, known.point)?;
            rules::distance(measure(home, centre), weight, options)
        });
        if let Some(miles) = self.left_out.pass(miles) {
            self.miles[known.position].push(miles);
            if let Some(weights) = self.weights.get_mut(known.position) {
                weights.extend(weight);
            }
            if let Some(homes) = self.homes.get_mut(known.position) {
                homes.extend(home);
            }
        } else if miles == Err(LeftOut::UnknownBranch) {
            self.unknown_branch.get_or_insert(branch);
        }
        Standing { branch, miles }
    }

    /// Once all are added: counts the customers who are too few for their branch to have a ring.
    pub(super) fn count_too_few(&mut self, options: &RingsOptions) {
        let too_few = self.sizes().filter(|count| rules::enough(*count, options).is_err());
        self.left_out.set(LeftOut::TooFew, too_few.sum::<usize>() as u64);
    }

    /// A customer's standing, now that it is known whether the branch has enough of them.
    pub(super) fn settled(&self, standing: Standing, ids: &IdMap<BranchId>, options: &RingsOptions) -> Standing {
        let enough = || rules::enough(self.miles[ids[standing.branch].position].len(), options);
        Standing { miles: standing.miles.and_then(|miles| enough().map(|()| miles)), ..standing }
    }

    /// The customers whose distances went into a ring.
    pub(crate) fn counted(&self) -> u64 {
        self.sizes().sum::<usize>() as u64 - self.left_out.of(LeftOut::TooFew)
    }

    /// How many customers each branch has.
    fn sizes(&self) -> impl Iterator<Item = usize> {
        let ranked = self.ranked.values().filter_map(|rings| Some(rings.first()?.customers));
        self.miles.iter().map(Vec::len).chain(ranked)
    }

    pub(crate) fn miles_and_weights(&self, position: usize) -> (&[f64], &[f64]) {
        (&self.miles[position], self.weights.get(position).map_or(&[][..], Vec::as_slice))
    }

    pub(crate) fn ring(&self, position: usize, percentile: f64, options: &RingsOptions) -> Ring {
        let mut ranked = self.ranked.get(&position).into_iter().flatten().zip(&options.percentiles);
        let (miles, weights) = self.miles_and_weights(position);
        let found = ranked.find(|(_, own)| **own == percentile);
        found.map_or_else(|| rules::ring(miles, weights, percentile, options), |(ring, _)| *ring)
    }

    /// The homes of a branch's own customers that its ring holds, each with its distance.
    pub(crate) fn homes_inside(&self, position: usize, ring: Ring) -> impl Iterator<Item = (Point, f64)> {
        let homes = self.homes(position).iter().copied().zip(self.miles[position].iter().copied());
        let corners = self.corners.get(&position).into_iter().flatten().copied();
        homes.chain(corners).filter(move |(_, miles)| ring.holds(*miles))
    }

    pub(crate) fn homes(&self, position: usize) -> &[Point] {
        self.homes.get(position).map_or(&[], Vec::as_slice)
    }
}
