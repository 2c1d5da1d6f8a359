//! Reads `stg_branches`, and keeps the branches that get a ring.

use super::id_map::IdMap;
use super::left_out::LeftOutCounts;
use super::staging::{LoadedBy, Staging, one_batch_only};
use crate::error::{Error, Result};
use crate::geo::Point;
use crate::procedures::rings::options::RingsOptions;
use crate::procedures::rings::rows::BranchRow;
use crate::procedures::rings::rules::{self, Tests};
use crate::wording::quoted;

/// A branch that gets a ring row. Its texts are empty for NULL.
pub(crate) struct Branch {
    pub(crate) id: String,
    pub(crate) kind: String,
    pub(crate) name: String,
    pub(crate) city: String,
    pub(crate) state: String,
    pub(crate) metro_code: String,
    pub(crate) point: Point,
}

/// What is known of a branch id that any table has named.
#[derive(Clone, Copy, Default)]
pub(crate) struct BranchId {
    /// Its point if it gets a ring, and then its position in `Branches::ringed`.
    pub(super) point: Option<Point>,
    pub(super) position: usize,
    /// Whether `stg_branches` has had a row with this id, and one that counted.
    pub(crate) listed: bool,
    counted: bool,
    loaded_by: LoadedBy,
}

#[derive(Default)]
pub(crate) struct Branches {
    pub(crate) ids: IdMap<BranchId>,
    pub(crate) ringed: Vec<Branch>,
    pub(crate) left_out: LeftOutCounts,
    /// The rows for `bad_latlong_branch`: an id, a latitude and a longitude.
    pub(crate) misplaced: Vec<(String, Option<f64>, Option<f64>)>,
    /// Of those, how many would pass with latitude and longitude swapped.
    pub(crate) swapped: u64,
}

impl Branches {
    pub(super) fn read(staging: &mut Staging<'_>, tests: &Tests, options: &RingsOptions) -> Result<Self> {
        let mut branches = Self::default();
        staging.scan::<BranchRow>(|rows| {
            rows.iter().try_for_each(|(row, loaded_by)| branches.take(row, *loaded_by, tests, options))
        })?;
        Ok(branches)
    }

    fn take(&mut self, row: &BranchRow, loaded_by: LoadedBy, tests: &Tests, options: &RingsOptions) -> Result<()> {
        let number = self.ids.number(row.id);
        let known = &mut self.ids[number];
        known.listed = true;
        one_batch_only(&mut known.loaded_by, loaded_by, "branch", row.id)?;
        let Some(()) = self.left_out.pass(rules::branch(row, !known.counted, tests, options)) else { return Ok(()) };
        let (id, bounds) = (text(row.id, "HGN_BR_ID")?, options.bounds);
        known.counted = true;
        known.point = self.left_out.pass(rules::branch_point(row.latitude, row.longitude, bounds));
        let Some(point) = known.point else {
            self.swapped += u64::from(rules::branch_point(row.longitude, row.latitude, bounds).is_ok());
            self.misplaced.push((id, row.latitude, row.longitude));
            return Ok(());
        };
        known.position = self.ringed.len();
        let (kind, name) = (text(row.kind, "BR_TYP")?, text(row.name, "BRICK_AND_MORTOR_NM")?);
        let (city, state) = (text(row.city, "CITY")?, text(row.state, "ST")?);
        let metro_code = text(row.metro_code, "METRO_COMMUNITY_CDE")?;
        self.ringed.push(Branch { id, kind, name, city, state, metro_code, point });
        Ok(())
    }
}

fn text(bytes: &[u8], column: &str) -> Result<String> {
    String::from_utf8(bytes.to_vec()).map_err(|_| {
        Error::input(format!("{} is not UTF-8 text", quoted(&String::from_utf8_lossy(bytes))))
            .in_column(column)
            .remedy("Load the table with import --replace, which converts other encodings.")
    })
}
