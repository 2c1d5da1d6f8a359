//! The convex hull of a branch and its customers' homes, on the plane of longitude and latitude that GeoJSON uses.

use std::collections::HashSet;

use crate::geo::Point;

/// Longitude, then latitude.
pub(super) type Position = [f64; 2];

/// Counter-clockwise: only two where all lie on a line, and one where they are the same. A home across the
/// antimeridian from the branch gets a longitude beyond 180°.
pub(super) fn corners(branch: Point, homes: impl Iterator<Item = Point>) -> Vec<Position> {
    let mut points: Vec<Position> = homes.chain([branch]).map(|point| position(branch, point)).collect();
    points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    points.dedup();
    if points.len() < 3 {
        return points;
    }
    [half(points.iter()), half(points.iter().rev())].concat()
}

/// A home for each corner but the branch, with its distance. These few have the hull that all of `homes` have.
pub(crate) fn corner_homes(branch: Point, homes: impl Iterator<Item = (Point, f64)> + Clone) -> Vec<(Point, f64)> {
    let bits = |position: Position| position.map(f64::to_bits);
    let mut wanted: HashSet<_> = corners(branch, homes.clone().map(|(home, _)| home)).into_iter().map(bits).collect();
    homes.filter(|(home, _)| wanted.remove(&bits(position(branch, *home)))).collect()
}

fn position(branch: Point, point: Point) -> Position {
    let apart = point.longitude() - branch.longitude();
    let turn = if apart.abs() > 180.0 { 360.0_f64.copysign(apart) } else { 0.0 };
    // Adding 0 makes -0 sort with 0.
    [point.longitude() - turn + 0.0, point.latitude() + 0.0]
}

/// Andrew's monotone chain: the corners from the first of the sorted points up to, but without, the last.
fn half<'a>(points: impl Iterator<Item = &'a Position>) -> Vec<Position> {
    let mut chain: Vec<Position> = Vec::new();
    for &next in points {
        while let [.., before, last] = chain[..]
            && !turns_left(before, last, next)
        {
            chain.pop();
        }
        chain.push(next);
    }
    chain.pop();
    chain
}

/// Exactly, since with rounding, homes along one street could make an outline that crosses itself.
fn turns_left(from: Position, by: Position, to: Position) -> bool {
    let [from, by, to] = [from, by, to].map(|[x, y]| robust::Coord { x, y });
    robust::orient2d(from, by, to) > 0.0
}
