//! Step 1: the branches that get a ring.

use super::id_map::{IdMap, Number};
use super::options::{Bounds, RingsOptions};
use super::scan::{Origin, Row, scan};
use super::staging::{Layout, Origins, is_yes, one_batch_only, text};
use crate::error::Result;
use crate::geo::Point;
use crate::warehouse::Batch;

pub(super) const BRANCHES: Layout<7, 2> = Layout {
    table: "stg_branches",
    texts: ["HGN_BR_ID", "BR_TYP", "BR_OPN_FLG", "BRICK_AND_MORTOR_NM", "CITY", "ST", "METRO_COMMUNITY_CDE"],
    numbers: ["LATITUDE_UPDT", "LONGITUDE_UPDT"],
};

/// The number of the empty id, which stands for NULL.
pub(super) const NO_BRANCH: Number = 0;

/// A branch that gets a ring row. Its texts are empty for NULL.
pub(super) struct Branch {
    pub(super) id: String,
    pub(super) kind: String,
    pub(super) name: String,
    pub(super) city: String,
    pub(super) state: String,
    pub(super) metro_code: String,
    pub(super) point: Point,
}

/// What is known of a branch id that any table has named.
#[derive(Clone, Copy, Default)]
pub(super) struct BranchId {
    /// Its position in `Branches::ringed`, and its point.
    pub(super) ringed: Option<(usize, Point)>,
    pub(super) listed: bool,
    kept: bool,
    origin: Origin,
}

/// Where the rows of `stg_branches` went, besides `ringed` and `misplaced`.
#[derive(Default)]
pub(super) struct BranchCounts {
    pub(super) no_id: u64,
    pub(super) closed: u64,
    pub(super) other_type: u64,
    pub(super) excluded: u64,
    pub(super) repeated: u64,
    /// Of the misplaced ones, those that `--bounds world` would take.
    pub(super) elsewhere: u64,
    /// Of the misplaced ones, those that would pass with latitude and longitude swapped.
    pub(super) swapped: u64,
}

pub(super) struct Branches {
    pub(super) ids: IdMap<BranchId>,
    pub(super) ringed: Vec<Branch>,
    /// The rows for `bad_latlong_branch`.
    pub(super) misplaced: Vec<(String, [f64; 2])>,
    /// Ids from `--exclude-branch` that no row has.
    pub(super) excluded_in_vain: Vec<String>,
    pub(super) counts: BranchCounts,
}

struct Tests<'a> {
    open: bool,
    kind: bool,
    options: &'a RingsOptions,
}

impl Branches {
    pub(super) fn read(batch: &mut Batch<'_>, options: &RingsOptions) -> Result<(Self, Origins)> {
        let [open, kind] =
            BRANCHES.can_test(batch, [("BR_OPN_FLG", "all count as open"), ("BR_TYP", "any type gets a ring")])?;
        let tests = Tests { open, kind, options };
        let mut branches = Self {
            ids: IdMap::new(),
            ringed: vec![],
            misplaced: vec![],
            excluded_in_vain: vec![],
            counts: Default::default(),
        };
        branches.ids.number(b"");
        let origins = scan(batch, &BRANCHES, |rows| rows.iter().try_for_each(|row| branches.take(row, &tests)))?;
        for id in &options.exclude_branches {
            let number = branches.ids.number(id.as_bytes());
            if !branches.ids[number].listed {
                branches.excluded_in_vain.push(id.clone());
            }
        }
        Ok((branches, origins))
    }

    fn take(&mut self, row: &Row<'_, 7, 2>, tests: &Tests<'_>) -> Result<()> {
        let ([id, kind, open, ..], options) = (row.texts, tests.options);
        let number = self.ids.number(id);
        if number == NO_BRANCH {
            self.counts.no_id += 1;
            return Ok(());
        }
        let known = &mut self.ids[number];
        known.listed = true;
        one_batch_only(&mut known.origin, row.origin, "branch", id)?;
        if tests.open && !is_yes(open) {
            self.counts.closed += 1;
        } else if tests.kind && !options.branch_types.iter().any(|wanted| kind.eq_ignore_ascii_case(wanted.as_bytes()))
        {
            self.counts.other_type += 1;
        } else if options.exclude_branches.iter().any(|excluded| excluded.as_bytes() == id) {
            self.counts.excluded += 1;
        } else if std::mem::replace(&mut known.kept, true) {
            self.counts.repeated += 1;
        } else {
            self.place(number, row, options.bounds)?;
        }
        Ok(())
    }

    fn place(&mut self, number: Number, row: &Row<'_, 7, 2>, bounds: Bounds) -> Result<()> {
        let column = |index: usize| text(row.texts[index], BRANCHES.texts[index]);
        let [latitude, longitude] = row.numbers;
        let Some(point) = bounds.admit(latitude, longitude) else {
            self.counts.elsewhere += u64::from(Bounds::World.admit(latitude, longitude).is_some());
            self.counts.swapped += u64::from(bounds.admit(longitude, latitude).is_some());
            self.misplaced.push((column(0)?, row.numbers));
            return Ok(());
        };
        self.ids[number].ringed = Some((self.ringed.len(), point));
        self.ringed.push(Branch {
            id: column(0)?,
            kind: column(1)?,
            name: column(3)?,
            city: column(4)?,
            state: column(5)?,
            metro_code: column(6)?,
            point,
        });
        Ok(())
    }
}
