//! `geodist` and `geodist_sas`.

use rusqlite::Connection;
use rusqlite::functions::Context;
use rusqlite::types::ValueRef;

use super::PURE;
use super::arguments::{number, wrong_argument};
use crate::geo::{EARTH_RADIUS, Point};

pub(super) const GEODIST: &str = "geodist";
pub(super) const GEODIST_SAS: &str = "geodist_sas";

pub(super) fn register(connection: &Connection) -> rusqlite::Result<()> {
    connection.create_scalar_function(GEODIST, 4, PURE, |call| {
        Ok(points(GEODIST, call, false)?.map(|(from, to)| from.haversine(to, EARTH_RADIUS)))
    })?;
    for arguments in [4, 5] {
        connection.create_scalar_function(GEODIST_SAS, arguments, PURE, |call| geodist_sas(call))?;
    }
    Ok(())
}

fn geodist_sas(call: &Context<'_>) -> rusqlite::Result<Option<f64>> {
    let wrong_options = || wrong_argument(GEODIST_SAS, call, 4, "the letter K or M, the letter D or R, or both");
    let letters = match (call.len() > 4).then(|| call.get_raw(4)) {
        None => &[],
        Some(ValueRef::Text(letters)) => letters,
        Some(ValueRef::Null) => return Ok(None),
        Some(_) => return Err(wrong_options()),
    };
    let has = |wanted: u8| letters.iter().any(|letter| letter.eq_ignore_ascii_case(&wanted));
    let all_known = letters.iter().all(|letter| b"KMDR ".contains(&letter.to_ascii_uppercase()));
    if !all_known || has(b'K') && has(b'M') || has(b'D') && has(b'R') {
        return Err(wrong_options());
    }
    let measure = if has(b'M') { Point::sas_miles } else { Point::geodesic_kilometres };
    Ok(points(GEODIST_SAS, call, has(b'R'))?.map(|(from, to)| measure(from, to)))
}

fn points(function: &str, call: &Context<'_>, in_radians: bool) -> rusqlite::Result<Option<(Point, Point)>> {
    let degrees = |index| {
        let angle = number(function, call, index)?.unwrap_or(f64::NAN);
        rusqlite::Result::<f64>::Ok(if in_radians { angle.to_degrees() } else { angle })
    };
    Ok(Point::new(degrees(0)?, degrees(1)?).zip(Point::new(degrees(2)?, degrees(3)?)))
}
