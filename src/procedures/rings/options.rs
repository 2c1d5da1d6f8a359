//! What a run of `rings` can be told.

use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate, Utc};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::geo::{EARTH_RADIUS, Point};
use crate::percentile::PercentileMethod;

pub(super) const EXCLUDED_BY_DEFAULT: &str = "00001";

/// Options for [`Warehouse::rings`](crate::Warehouse::rings). The defaults are the old job's rules.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RingsOptions {
    /// The date under which the results are kept. The default is today, in UTC.
    pub as_of: NaiveDate,
    /// The shares of its customers that a ring holds, each above 0 and up to 100. The default is 80.
    #[serde(rename = "percentile")]
    pub percentiles: Vec<f64>,
    /// How a percentile is taken.
    pub percentile_method: PercentileMethod,
    /// How a distance is measured.
    pub distance: Distance,
    /// The sphere's radius in miles for [`Distance::Haversine`], if not 3958.8.
    pub earth_radius: Option<f64>,
    /// Where a branch may lie.
    pub bounds: Bounds,
    /// The types of branch that get a ring, in either letter case. The default is R, U, I, T and C.
    pub branch_types: Vec<String>,
    /// The ids of branches that get no ring. The default is `00001`.
    #[serde(rename = "exclude_branch")]
    pub exclude_branches: Vec<String>,
    /// The age of the oldest account that counts for the priority ring. The default is 24.
    pub max_months: u32,
    /// A customer who lives farther than this from a branch is left out of its ring.
    pub max_miles: Option<f64>,
    /// A ring of fewer customers is 0, and keeps its count.
    pub min_customers: Option<u32>,
    /// A column of `stg_customers`, such as a balance, of which a ring holds its share in place of the customers.
    /// It needs [`PercentileMethod::Nearest`].
    pub weight: Option<String>,
    /// What a `.geojson` output has for each ring.
    #[serde(skip_serializing_if = "Shape::is_circle")]
    pub shape: Shape,
    /// A file for the ring rows: `.geojson`, or any that [`Output::file`](crate::Output::file) takes.
    #[serde(serialize_with = "as_text")]
    pub output: Option<PathBuf>,
    /// A file for each customer's branches and distances.
    #[serde(serialize_with = "as_text")]
    pub details: Option<PathBuf>,
    /// A file for how many of the customers in each most-used ring live in another branch's too.
    #[serde(serialize_with = "as_text")]
    pub overlaps: Option<PathBuf>,
    /// Writes these files as [`Output::verbatim`](crate::Output::verbatim) does.
    pub verbatim: bool,
    /// Keeps no old rows, so that only a run which replaces none can be undone.
    pub no_undo: bool,
    /// Does all the work, and keeps neither rows nor files.
    #[serde(skip)]
    pub dry_run: bool,
}

/// How the distance from a customer to a branch is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Distance {
    /// Along a great circle of a sphere.
    #[default]
    Haversine,
    /// Along the geodesic of the WGS84 ellipsoid.
    Wgs84,
    /// As SAS's `GEODIST` with `'M'`: the geodesic, in miles of 1.609 km.
    Sas,
}

/// Where a branch may lie and still get a ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bounds {
    /// Latitude above 1 and longitude below −1: the old job's test for North America.
    #[default]
    Legacy,
    /// Anywhere but at (0, 0).
    World,
}

/// The outline of a ring in GeoJSON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// The circle of its radius.
    #[default]
    Circle,
    /// The convex hull of the branch and the customers inside the circle. Its corners are their homes.
    Hull,
}

impl Shape {
    fn is_circle(&self) -> bool {
        *self == Self::Circle
    }
}

impl Default for RingsOptions {
    fn default() -> Self {
        Self {
            as_of: Utc::now().date_naive(),
            percentiles: vec![80.0],
            percentile_method: PercentileMethod::default(),
            distance: Distance::default(),
            earth_radius: None,
            bounds: Bounds::default(),
            branch_types: ["R", "U", "I", "T", "C"].map(String::from).to_vec(),
            exclude_branches: vec![EXCLUDED_BY_DEFAULT.to_owned()],
            max_months: 24,
            max_miles: None,
            min_customers: None,
            weight: None,
            shape: Shape::default(),
            output: None,
            details: None,
            overlaps: None,
            verbatim: false,
            no_undo: false,
            dry_run: false,
        }
    }
}

impl RingsOptions {
    /// The same options with their lists tidied, or a usage error.
    pub(super) fn checked(&self) -> Result<Self> {
        let mut options = self.clone();
        options.percentiles.sort_by(f64::total_cmp);
        options.percentiles.dedup();
        for codes in [&mut options.branch_types, &mut options.exclude_branches] {
            *codes = codes.iter().map(|code| code.trim().to_owned()).filter(|code| !code.is_empty()).collect();
        }
        options.problem().map_or(Ok(options), |problem| Err(Error::usage(problem)))
    }

    fn problem(&self) -> Option<String> {
        if let Some(wrong) = self.percentiles.iter().find(|&&share| !(share > 0.0 && share <= 100.0)) {
            return Some(format!("--percentile must be above 0 and at most 100, not {wrong}"));
        }
        if let Some(wrong) = self.earth_radius.filter(|miles| !(3900.0..=4000.0).contains(miles)) {
            return Some(format!("--earth-radius is in miles, from 3900 to 4000, and can't be {wrong}"));
        }
        if let Some(wrong) = self.max_miles.filter(|miles| !(*miles > 0.0 && miles.is_finite())) {
            return Some(format!("--max-miles must be a number above 0, not {wrong}"));
        }
        [
            (self.percentiles.is_empty(), "--percentile needs at least one number"),
            (self.branch_types.is_empty(), "--branch-types needs at least one type"),
            (!(1000..=9999).contains(&self.as_of.year()), "--as-of needs a year of four digits"),
            (
                self.earth_radius.is_some() && self.distance != Distance::Haversine,
                "--earth-radius applies only to --distance haversine",
            ),
            (self.weight.as_ref().is_some_and(|name| name.trim().is_empty()), "--weight needs a column's name"),
            (
                self.weight.is_some() && self.percentile_method != PercentileMethod::Nearest,
                "--weight applies only to --percentile-method nearest",
            ),
        ]
        .into_iter()
        .find_map(|(found, problem)| found.then(|| problem.to_owned()))
    }

    /// The files to write, each with its flag.
    pub(super) fn files(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let files = [("--output", &self.output), ("--details", &self.details), ("--overlaps", &self.overlaps)];
        files.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
    }

    pub(super) fn sphere_radius(&self) -> f64 {
        self.earth_radius.unwrap_or(EARTH_RADIUS)
    }

    #[inline]
    pub(super) fn miles(&self, from: Point, to: Point) -> f64 {
        match self.distance {
            Distance::Haversine => from.haversine(to, self.sphere_radius()),
            Distance::Wgs84 => from.geodesic_miles(to),
            Distance::Sas => from.sas_miles(to),
        }
    }
}

/// Serde refuses a path that is not Unicode.
fn as_text<S: serde::Serializer>(path: &Option<PathBuf>, out: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(out)
}
