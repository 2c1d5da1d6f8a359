//! Rings in three steps, for customers who are shared out among machines by `LP_ID`. The Spark package drives them.
//!
//! Each step reads and writes files in one folder. They are a protocol between two parts of one release, not a format.
//!
//! | Step | Runs | Reads | Writes |
//! |---|---|---|---|
//! | `Measure` | For each share of the customers | `whole.json` | `counts.jsonl`, `distances.jsonl`, `bad_latlong_cust` |
//! | `Rank` | For each share of the branches | All their lines of `distances.jsonl`, by branch | `rings.jsonl` |
//! | `Finish` | Once, with no customers staged | `whole.json`, all of `counts.jsonl` and `rings.jsonl` | What `rings` does |

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::engine::share_counts::ShareCounts;
use super::engine::staging::Staging;
use super::engine::{self, Computed};
use super::options::RingsOptions;
use super::output::files::PendingFiles;
use super::output::{hull, tables};
use super::rules::{self, Ring};
use crate::batch_report::BatchReport;
use crate::database::bare;
use crate::error::{Error, Result};
use crate::geo::Point;
use crate::warehouse::{Batch, BatchKind, BatchSpec, Undo, Warehouse};

const WHOLE: &str = "whole.json";
const COUNTS: &str = "counts.jsonl";
const DISTANCES: &str = "distances.jsonl";
const RINGS: &str = "rings.jsonl";

/// A branch's position and point, then the miles, weights and homes of its priority and its most-used customers.
type DistancesLine<Numbers, Homes> = (usize, Point, [(Numbers, Numbers, Homes); 2]);
/// A branch's position, then for both kinds of ring: one for each percentile, and the corners of their hulls.
type RingsLine = (usize, [(Vec<Ring>, Vec<(Point, f64)>); 2]);

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum ShareStep {
    Measure,
    Rank,
    Finish,
}

impl Warehouse {
    /// One step of rings on a cluster. It serves the Spark package alone, and may change in any release.
    #[doc(hidden)]
    pub fn rings_step(&self, options: &RingsOptions, step: ShareStep, folder: &Path) -> Result<Option<BatchReport>> {
        let options = options.checked()?;
        refuse_what_needs_every_customer(&options)?;
        let work = match step {
            ShareStep::Measure => measure,
            ShareStep::Rank => return rank(&options, folder).map(|()| None),
            ShareStep::Finish => {
                PendingFiles::check(&options)?;
                options.files().try_for_each(|(_, path)| self.check_output_file(path))?;
                finish
            }
        };
        let spec = BatchSpec::new(BatchKind::Procedure, "rings", Undo::ByLedger, &options).table(tables::RINGS);
        self.batch(spec, options.dry_run, |batch| work(batch, &options, folder)).map(Some)
    }
}

fn refuse_what_needs_every_customer(options: &RingsOptions) -> Result<()> {
    // Every field is named, so that a new option can't reach a cluster before someone has thought about shares.
    #[rustfmt::skip]
    let RingsOptions {
        details, overlaps,
        as_of: _, percentiles: _, percentile_method: _, distance: _, earth_radius: _, bounds: _, branch_types: _,
        exclude_branches: _, max_months: _, max_miles: _, min_customers: _, weight: _, output: _, verbatim: _,
        shape: _, no_undo: _, dry_run: _,
    } = options;
    let asked = [("--details", details.is_some()), ("--overlaps", overlaps.is_some())];
    asked.into_iter().find(|(_, is_asked)| *is_asked).map_or(Ok(()), |(flag, _)| {
        Err(Error::usage(format!("{flag} does not work on Spark, since it needs every customer in one place"))
            .remedy("Leave it out, or export the customers and run rings on one machine."))
    })
}

fn open<'a>(batch: &Batch<'a>, options: &RingsOptions, folder: &Path) -> Result<Staging<'a>> {
    bare::require_built_ins(batch.transaction, "rings")?;
    let mut staging = Staging::open(batch.transaction, options.weight.as_deref())?;
    staging.whole = Some(read(folder, WHOLE)?.next().unwrap_or_else(|| Err(damaged(WHOLE, "it is empty")))?);
    Ok(staging)
}

fn measure(batch: &mut Batch<'_>, options: &RingsOptions, folder: &Path) -> Result<()> {
    let mut staging = open(batch, options, folder)?;
    let computed = engine::read(&mut staging, options)?;
    write(folder, COUNTS, [Ok(ShareCounts::of(&computed, &staging))])?;
    let kinds = [&computed.customers.priority, &computed.customers.most_used];
    let lines = computed.branches.ringed.iter().enumerate().map(|(at, branch)| -> DistancesLine<&[f64], &[Point]> {
        let lists = kinds.map(|kind| (kind.miles_and_weights(at), kind.homes(at)));
        (at, branch.point, lists.map(|((miles, weights), homes)| (miles, weights, homes)))
    });
    write(folder, DISTANCES, lines.filter(|(.., kinds)| kinds.iter().any(|(miles, ..)| !miles.is_empty())).map(Ok))?;
    tables::store(batch, &[], &computed, options)
}

/// Holds one branch's distances at a time.
fn rank(options: &RingsOptions, folder: &Path) -> Result<()> {
    let mut lines = read::<DistancesLine<Vec<f64>, Vec<Point>>>(folder, DISTANCES)?.peekable();
    let next_branch = || {
        Some(lines.next()?.map(|(position, branch, mut kinds)| -> RingsLine {
            while let Some(Ok((.., more))) = lines.next_if(|line| line.as_ref().is_ok_and(|line| line.0 == position)) {
                for ((miles, weights, homes), (more_miles, more_weights, more_homes)) in kinds.iter_mut().zip(more) {
                    miles.extend(more_miles);
                    weights.extend(more_weights);
                    homes.extend(more_homes);
                }
            }
            let rings = |(miles, weights, homes): (Vec<f64>, Vec<f64>, Vec<Point>)| {
                let rings: Vec<Ring> =
                    options.percentiles.iter().map(|&share| rules::ring(&miles, &weights, share, options)).collect();
                let homes = homes.iter().copied().zip(miles.iter().copied());
                let corners_of = |ring: &Ring| hull::corner_homes(branch, homes.clone().filter(|it| ring.holds(it.1)));
                let corners = rings.iter().flat_map(corners_of).collect();
                (rings, corners)
            };
            (position, kinds.map(rings))
        }))
    };
    write(folder, RINGS, std::iter::from_fn(next_branch))
}

fn finish(batch: &mut Batch<'_>, options: &RingsOptions, folder: &Path) -> Result<()> {
    let mut staging = open(batch, options, folder)?;
    let computed = gather(&mut staging, options, folder);
    super::conclude(batch, staging.remarks, computed, options)
}

/// What one machine would have computed, but for the rows of single customers.
fn gather(staging: &mut Staging<'_>, options: &RingsOptions, folder: &Path) -> Result<Computed> {
    let mut computed = engine::read(staging, options)?;
    for counts in read::<ShareCounts>(folder, COUNTS)? {
        counts?.add_to(&mut computed, staging);
    }
    let customers = &mut computed.customers;
    for line in read::<RingsLine>(folder, RINGS)? {
        let (position, rings) = line?;
        for (kind, (rings, corners)) in [&mut customers.priority, &mut customers.most_used].into_iter().zip(rings) {
            let fits = position < computed.branches.ringed.len() && rings.len() == options.percentiles.len();
            if !fits || kind.ranked.insert(position, rings).is_some() {
                return Err(damaged(RINGS, "its lines are not one for each branch"));
            }
            kind.corners.insert(position, corners);
        }
    }
    customers.count_too_few(options);
    if !customers.are_accounted_for() {
        return Err(damaged(RINGS, "its customers are not those that were measured"));
    }
    staging.warn_of_old_rows()?;
    Ok(computed)
}

fn read<T: DeserializeOwned>(folder: &Path, name: &'static str) -> Result<impl Iterator<Item = Result<T>> + use<T>> {
    let file = File::open(folder.join(name)).map_err(|error| damaged(name, error))?;
    let values = serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter();
    Ok(values.map(move |value| value.map_err(|error| damaged(name, error))))
}

fn write<T: Serialize>(folder: &Path, name: &str, values: impl IntoIterator<Item = Result<T>>) -> Result<()> {
    let mut out = BufWriter::new(File::create(folder.join(name))?);
    for value in values {
        serde_json::to_writer(&mut out, &value?).map_err(std::io::Error::from)?;
        writeln!(out)?;
    }
    Ok(out.flush()?)
}

fn damaged(name: &str, why: impl std::fmt::Display) -> Error {
    Error::input(format!("a step of rings can't use {name}: {why}"))
        .remedy("The stockroom binary and the Spark package must be of one release.")
}
