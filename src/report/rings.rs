//! The rings and their funnels, as the page's script reads them.

use std::collections::{BTreeMap, HashMap};

use rusqlite::{Connection, Row};
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use crate::database::{Table, cell_of, is_bare};
use crate::error::Result;
use crate::geo::Point;
use crate::warehouse::books::audit_log;
use crate::warehouse::books::undo_status::{self, UndoStatus};

/// Keeps the page small where `rings` has run every night for years.
const LATEST_DATES: u32 = 24;

const SHOWN_OPTIONS: [&str; 7] =
    ["max_months", "earth_radius", "max_miles", "min_customers", "weight", "shape", "overlaps"];

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Rings {
    /// Id, name, city, state, type and point. Most are the same on every date, and are listed once.
    branches: Vec<Json>,
    /// The newest date first.
    sets: Vec<RingSet>,
    /// The funnel, warnings and options of each set's batch, by its id.
    runs: BTreeMap<i64, Json>,
    /// The ids in `bad_latlong_branch`, by date.
    misplaced: BTreeMap<String, Vec<String>>,
    older_dates: u32,
    /// Where there are no rings, the funnel of the latest run says why.
    empty_run: Option<Json>,
}

/// The rows of one date and percentile.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RingSet {
    as_of: String,
    percentile: f64,
    method: String,
    distance: String,
    run: Option<i64>,
    /// A position in `branches`, then the miles and customers of the priority and the most-used ring.
    rows: Vec<(usize, f64, f64, f64, f64)>,
}

/// `None` if the warehouse has never had rings.
pub(super) fn read(connection: &Connection) -> Result<Option<Rings>> {
    let runs = audit_log::runs_of(connection, "rings")?;
    if is_bare(connection)? || (runs.is_empty() && !has_rows(connection)?) {
        return Ok(None);
    }
    Table::get(connection, "tambr_rings")?;
    Table::get(connection, "bad_latlong_branch")?;
    let mut rings = Rings::default();
    let mut positions = HashMap::new();
    let mut statement = connection.prepare(include_str!("rings.sql"))?;
    let mut rows = statement.query([LATEST_DATES])?;
    while let Some(row) = rows.next()? {
        rings.add(row, &mut positions)?;
    }
    for set in &rings.sets {
        rings.runs.extend(set.run.map(|id| run(connection, id, &runs).map(|run| (id, run))).transpose()?);
        rings.misplaced.insert(set.as_of.clone(), misplaced(connection, &set.as_of)?);
    }
    if rings.sets.is_empty() {
        rings.empty_run = runs.last().map(|id| run(connection, *id, &runs)).transpose()?;
    }
    let dates: u32 = connection.query_row("SELECT count(DISTINCT as_of) FROM tambr_rings", [], |row| row.get(0))?;
    rings.older_dates = dates.saturating_sub(LATEST_DATES);
    Ok(Some(rings))
}

/// Whether another client has written rings. A table of a user's own that has taken the name has none.
fn has_rows(connection: &Connection) -> Result<bool> {
    match Table::find(connection, "tambr_rings")?.filter(|table| table.column("most_used_ring").is_some()) {
        Some(table) => Ok(!table.is_empty(connection)?),
        None => Ok(false),
    }
}

impl Rings {
    fn add(&mut self, row: &Row<'_>, positions: &mut HashMap<Json, usize>) -> Result<()> {
        let text = |index: usize| row.get_ref(index).map(|value| cell_of(value).to_string());
        // Only the page rounds, since to round twice can change a figure's last digit.
        let number = |index: usize| row.get::<_, f64>(index);
        // Only a row that another client wrote can be off the globe.
        let point = Point::new(number(10)?, number(11)?).map(|point| [point.latitude(), point.longitude()]);
        let branch = json!([text(5)?, text(6)?, text(7)?, text(8)?, text(9)?, point]);
        let position = *positions.entry(branch).or_insert_with_key(|branch| {
            self.branches.push(branch.clone());
            self.branches.len() - 1
        });
        let figures = (position, number(12)?, number(13)?, number(14)?, number(15)?);
        let (as_of, percentile) = (text(0)?, row.get(1)?);
        match self.sets.last_mut() {
            Some(set) if set.as_of == as_of && set.percentile == percentile => set.rows.push(figures),
            _ => self.sets.push(RingSet {
                as_of,
                percentile,
                method: text(2)?,
                distance: text(3)?,
                run: row.get(4).ok(),
                rows: vec![figures],
            }),
        }
        Ok(())
    }
}

/// The warnings of `rings` quote no customer, and the page gets no file's name.
fn run(connection: &Connection, id: i64, runs: &[i64]) -> Result<Json> {
    let batch = runs.contains(&id).then(|| audit_log::find(connection, &id.to_string())).transpose()?;
    let (funnel, warnings, options) = batch.map(|(_, it)| (it.summary, it.warnings, it.options)).unwrap_or_default();
    let mut options: Map<String, Json> = serde_json::from_str(&options).unwrap_or_default();
    options.retain(|name, _| SHOWN_OPTIONS.contains(&name.as_str()));
    if let Some(file) = options.get_mut("overlaps") {
        *file = true.into();
    }
    let is_undone = matches!(undo_status::of(connection, id)?, UndoStatus::UndoneBy(_));
    Ok(json!({"id": id, "funnel": funnel, "warnings": warnings, "options": options, "isUndone": is_undone}))
}

fn misplaced(connection: &Connection, as_of: &str) -> Result<Vec<String>> {
    let mut statement =
        connection.prepare_cached("SELECT HGN_BR_ID FROM bad_latlong_branch WHERE as_of = ?1 ORDER BY 1")?;
    let ids = statement.query_map([as_of], |row| row.get_ref(0).map(|id| cell_of(id).to_string()))?;
    Ok(ids.collect::<Result<_, _>>()?)
}
