//! Distances between points on the Earth.

use geographiclib_rs::{Geodesic, InverseGeodesic};
use serde::{Deserialize, Serialize};

/// The mean radius of the Earth, in miles.
pub(crate) const EARTH_RADIUS: f64 = 3958.8;

pub(crate) const KILOMETRES_PER_MILE: f64 = 1.609344;

/// What SAS's GEODIST divides by, going by the results in its manual.
pub(crate) const SAS_KILOMETRES_PER_MILE: f64 = 1.609;

/// The great-circle distance in miles between two `(latitude, longitude)` pairs in degrees,
/// on a sphere with a radius of 3958.8 miles. `None` if either is off the globe.
///
/// ```
/// let miles = stockroom::haversine_miles((40.0, -75.0), (41.0, -76.0));
/// assert_eq!(miles.map(f64::round), Some(87.0));
/// ```
pub fn haversine_miles(from: (f64, f64), to: (f64, f64)) -> Option<f64> {
    Some(Point::new(from.0, from.1)?.haversine(Point::new(to.0, to.1)?, EARTH_RADIUS))
}

/// The shortest distance in miles on the WGS84 ellipsoid between two `(latitude, longitude)`
/// pairs in degrees. `None` if either is off the globe.
pub fn geodesic_miles(from: (f64, f64), to: (f64, f64)) -> Option<f64> {
    Some(Point::new(from.0, from.1)?.geodesic_miles(Point::new(to.0, to.1)?))
}

/// The distance that SAS's `GEODIST` gives with `'M'`: as [`geodesic_miles`], but in miles of 1.609 km.
pub fn sas_miles(from: (f64, f64), to: (f64, f64)) -> Option<f64> {
    Some(Point::new(from.0, from.1)?.sas_miles(Point::new(to.0, to.1)?))
}

/// A point that is on the globe, in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "(f64, f64)", try_from = "(f64, f64)")]
pub(crate) struct Point {
    latitude: f64,
    longitude: f64,
}

impl From<Point> for (f64, f64) {
    fn from(point: Point) -> Self {
        (point.latitude, point.longitude)
    }
}

impl TryFrom<(f64, f64)> for Point {
    type Error = &'static str;

    fn try_from((latitude, longitude): (f64, f64)) -> Result<Self, Self::Error> {
        Self::new(latitude, longitude).ok_or("a point is off the globe")
    }
}

impl Point {
    /// `None` off the globe, and for NaN.
    #[inline]
    pub(crate) fn new(latitude: f64, longitude: f64) -> Option<Self> {
        (latitude.abs() <= 90.0 && longitude.abs() <= 180.0).then_some(Self { latitude, longitude })
    }

    pub(crate) fn latitude(self) -> f64 {
        self.latitude
    }

    pub(crate) fn longitude(self) -> f64 {
        self.longitude
    }

    /// The great-circle distance, in the unit of `radius`.
    #[inline]
    pub(crate) fn haversine(self, other: Self, radius: f64) -> f64 {
        let half_sine = |degrees: f64| (degrees.to_radians() / 2.0).sin();
        let north = half_sine(other.latitude - self.latitude);
        let east = half_sine(other.longitude - self.longitude);
        let cosines = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        // Rounding can push opposite points just past 1.
        2.0 * radius * (north * north + cosines * east * east).min(1.0).sqrt().asin()
    }

    pub(crate) fn geodesic_kilometres(self, other: Self) -> f64 {
        let metres: f64 = Geodesic::wgs84().inverse(self.latitude, self.longitude, other.latitude, other.longitude);
        metres / 1000.0
    }

    pub(crate) fn geodesic_miles(self, other: Self) -> f64 {
        self.geodesic_kilometres(other) / KILOMETRES_PER_MILE
    }

    pub(crate) fn sas_miles(self, other: Self) -> f64 {
        self.geodesic_kilometres(other) / SAS_KILOMETRES_PER_MILE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(actual: Option<f64>, expected: f64) {
        assert!((actual.unwrap() - expected).abs() < 1e-7, "{actual:?} is not {expected}");
    }

    #[test]
    fn known_distances() {
        assert_near(haversine_miles((40.0, -75.0), (41.0, -76.0)), 86.79946106);
        assert_near(geodesic_miles((30.68, -88.25), (35.43, -82.55)), 748.6529147 / 1.609344);
        assert_near(sas_miles((30.68, -88.25), (35.43, -82.55)), 465.29081088);
    }

    #[test]
    fn the_same_point_opposite_points_and_the_antimeridian() {
        let degree = EARTH_RADIUS.to_radians();
        assert_eq!(haversine_miles((40.1, -75.3), (40.1, -75.3)), Some(0.0));
        assert_near(haversine_miles((0.0, 0.0), (0.0, 180.0)), 180.0 * degree);
        assert_near(haversine_miles((0.0, 179.5), (0.0, -179.5)), degree);
    }

    #[test]
    fn a_point_off_the_globe_has_no_distance() {
        for point in [(90.1, 0.0), (0.0, -180.1), (f64::NAN, 0.0), (0.0, f64::INFINITY)] {
            assert_eq!(haversine_miles(point, (0.0, 0.0)), None);
            assert_eq!(geodesic_miles((0.0, 0.0), point), None);
        }
    }
}
