//! Rings as GeoJSON (RFC 7946).

use std::io::{BufWriter, Write};

use geographiclib_rs::{DirectGeodesic, Geodesic};
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::hull::{self, Position};
use super::ring_rows::{COLUMNS, RingRow, shared_cells};
use crate::error::Result;
use crate::geo::{KILOMETRES_PER_MILE, Point, SAS_KILOMETRES_PER_MILE};
use crate::procedures::rings::engine::customers::Customers;
use crate::procedures::rings::options::{Distance, RingsOptions, Shape};
use crate::values::Value;

/// Sides in half of a ring. With 32, no side strays by more than 0.12% of the radius.
const SIDES: u32 = 32;

/// Writes a feature for each ring above 0, with its row's columns as properties.
pub(super) fn write(
    out: impl Write,
    rows: &[RingRow<'_>],
    customers: &Customers,
    options: &RingsOptions,
) -> Result<()> {
    let (globe, shared) = (globe_in_miles(options), shared_cells(options));
    let mut out = BufWriter::new(out);
    out.write_all(br#"{"type":"FeatureCollection","features":["#)?;
    let mut separator = "";
    for row in rows {
        let rings =
            [("priority", row.priority, &customers.priority), ("most_used", row.most_used, &customers.most_used)];
        for (kind, ring, distances) in rings.into_iter().filter(|(_, ring, _)| ring.miles() > 0.0) {
            let mut properties = json!({"ring": kind, "radius_miles": ring.miles(), "customers": ring.customers});
            for ((name, _), cell) in COLUMNS.into_iter().zip(row.cells(&shared)) {
                properties[name] = json!(Value::of_cell(cell));
            }
            let geometry = match options.shape {
                Shape::Circle => polygon(pieces(&globe, row.branch.point, ring.miles())),
                Shape::Hull => {
                    properties["shape"] = json!(Shape::Hull);
                    let homes = distances.homes_inside(row.position, ring).map(|(home, _)| home);
                    hull_geometry(&hull::corners(row.branch.point, homes))
                }
            };
            write!(out, "{separator}\n{}", json!({"type": "Feature", "properties": properties, "geometry": geometry}))?;
            separator = ",";
        }
    }
    out.write_all(b"\n]}\n")?;
    Ok(out.flush()?)
}

/// The surface on which the rings were measured.
fn globe_in_miles(options: &RingsOptions) -> Geodesic {
    let wgs84 = Geodesic::wgs84();
    let ellipsoid = |mile| Geodesic::new(wgs84.equatorial_radius() / 1000.0 / mile, wgs84.flattening());
    match options.distance {
        Distance::Haversine => Geodesic::new(options.sphere_radius(), 0.0),
        Distance::Wgs84 => ellipsoid(KILOMETRES_PER_MILE),
        Distance::Sas => ellipsoid(SAS_KILOMETRES_PER_MILE),
    }
}

/// One part is a geometry of this kind, and several are its `Multi` form.
fn geometry(kind: &str, parts: impl Iterator<Item = impl Serialize>) -> Json {
    match parts.collect::<Vec<_>>().as_slice() {
        [whole] => json!({"type": kind, "coordinates": whole}),
        parts => json!({"type": format!("Multi{kind}"), "coordinates": parts}),
    }
}

fn polygon(pieces: impl IntoIterator<Item = Vec<Position>>) -> Json {
    geometry("Polygon", pieces.into_iter().map(|piece| [piece]))
}

/// A hull without area is a line or a point, since a polygon of it would not be valid.
fn hull_geometry(corners: &[Position]) -> Json {
    let line = |mut piece: Vec<Position>| {
        piece.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let ends = [*piece.first()?, *piece.last()?];
        let only_touches = ends[0][0] == ends[1][0] && corners[0][0] != corners[1][0];
        (!only_touches).then_some(ends)
    };
    match corners {
        [_] => geometry("Point", corners.iter()),
        [_, _] => geometry("LineString", on_the_map(corners, 0.0).filter_map(line)),
        _ => polygon(on_the_map(corners, 0.0).filter_map(closed)),
    }
}

/// The ring's closed outline, counter-clockwise: one piece, or two where the antimeridian cuts it.
fn pieces(globe: &Geodesic, centre: Point, miles: f64) -> Vec<Vec<Position>> {
    let outline = outline_around_greenwich(globe, centre.latitude(), miles);
    // Six decimals are 10 cm, which only a ring of a few metres would notice.
    let precision = if miles < 0.01 { 1e12 } else { 1e6 };
    let rounded = |piece: Vec<Position>| {
        piece.into_iter().map(|position| position.map(|degrees| (degrees * precision).round() / precision)).collect()
    };
    on_the_map(&outline, centre.longitude()).map(rounded).filter_map(closed).collect()
}

/// What lies on the map of an outline that is moved `east`: as it is, and a whole turn to either side.
fn on_the_map(outline: &[Position], east: f64) -> impl Iterator<Item = Vec<Position>> {
    [0.0, -360.0, 360.0].into_iter().map(move |turn| {
        let moved: Vec<Position> = outline.iter().map(|[own, north]| [own + east + turn, *north]).collect();
        clip(&clip(&moved, 1.0), -1.0)
    })
}

/// `None` for a piece that has no area.
fn closed(mut piece: Vec<Position>) -> Option<Vec<Position>> {
    piece.push(*piece.first()?);
    piece.dedup();
    (piece.len() >= 4 && piece.iter().any(|[east, _]| *east != piece[0][0])).then_some(piece)
}

/// Down the western half and up its mirror image, for a centre at longitude 0.
fn outline_around_greenwich(globe: &Geodesic, latitude: f64, miles: f64) -> Vec<Position> {
    let mut west: Vec<Position> = (0..=SIDES)
        .map(|side| {
            let (north, east): (f64, f64) =
                globe.direct(latitude, 0.0, f64::from(side) * 180.0 / f64::from(SIDES), miles);
            [-east.abs(), north]
        })
        .collect();
    // An end on the far meridian has passed over a pole, so the outline goes on to the corner of the map.
    let past_a_pole = |end: &Position| end[0] < -90.0;
    if west.first().is_some_and(past_a_pole) {
        west.insert(0, [-180.0, 90.0]);
    }
    if west.last().is_some_and(past_a_pole) {
        west.push([-180.0, -90.0]);
    }
    let east = west.iter().rev().map(|[east, north]| [-east, *north]);
    west.iter().copied().chain(east).collect()
}

/// Cuts off what lies past the map's eastern edge (`side` 1) or its western one (`side` −1).
fn clip(outline: &[Position], side: f64) -> Vec<Position> {
    let (edge, inside) = (180.0 * side, |position: &Position| position[0] * side <= 180.0);
    let mut kept = Vec::new();
    for (from, to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        if inside(from) {
            kept.push(*from);
        }
        if inside(from) != inside(to) {
            kept.push([edge, from[1] + (to[1] - from[1]) * (edge - from[0]) / (to[0] - from[0])]);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::{EARTH_RADIUS, haversine_miles};

    fn edges(piece: &[Position]) -> impl Iterator<Item = (Position, Position)> {
        piece.windows(2).map(|pair| (pair[0], pair[1]))
    }

    fn holds(piece: &[Position], [x, y]: Position) -> bool {
        let crosses = |(a, b): &(Position, Position)| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
        };
        edges(piece).filter(crosses).count() % 2 == 1
    }

    #[test]
    fn an_outline_holds_the_points_within_its_radius_anywhere_on_the_globe() {
        for (latitude, longitude, miles, expected_pieces) in [
            (40.0, -75.0, 900.0, 1),
            (52.0, 179.0, 900.0, 2),
            (-17.0, -180.0, 900.0, 2),
            (80.0, 20.0, 2000.0, 2),
            (-80.0, 0.0, 2000.0, 1),
            (10.0, -75.0, 9000.0, 2),
        ] {
            let pieces = pieces(&Geodesic::new(EARTH_RADIUS, 0.0), Point::new(latitude, longitude).unwrap(), miles);
            assert_eq!(pieces.len(), expected_pieces, "at {latitude}, {longitude}");
            for piece in &pieces {
                assert_eq!(piece.first(), piece.last());
                assert!(piece.iter().all(|[east, north]| Point::new(*north, *east).is_some()));
                assert!(edges(piece).map(|(a, b)| a[0] * b[1] - b[0] * a[1]).sum::<f64>() > 0.0, "clockwise");
            }
            for step in 0..36 * 72 {
                let [east, north] = [f64::from(step % 72) * 5.0 - 177.7, f64::from(step / 72) * 5.0 - 87.7];
                let share = haversine_miles((latitude, longitude), (north, east)).unwrap() / miles;
                let inside = pieces.iter().any(|piece| holds(piece, [east, north]));
                assert!(inside == (share < 1.0) || (share - 1.0).abs() < 0.02, "{north}, {east} around {latitude}");
            }
        }
    }
}
