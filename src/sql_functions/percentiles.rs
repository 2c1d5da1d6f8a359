//! `median`, `percentile_disc`, `percentile_cont` and `percentile_sas`, as aggregates and over windows.

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, WindowAggregate};

use super::PURE;
use super::arguments::{number, wrong_argument};
use crate::percentile::Definition;

pub(super) const FUNCTIONS: [(&str, i32, Definition); 5] = [
    ("median", 1, Definition::Linear),
    ("percentile_cont", 2, Definition::Linear),
    ("percentile_disc", 2, Definition::Nearest),
    ("percentile_sas", 2, Definition::Averaged),
    ("percentile_sas", 3, Definition::Averaged),
];

pub(super) fn register(connection: &Connection) -> rusqlite::Result<()> {
    FUNCTIONS.into_iter().try_for_each(|(name, arguments, definition)| {
        connection.create_window_function(name, arguments, PURE, Percentile { name, definition })
    })
}

struct Percentile {
    name: &'static str,
    /// Applies unless a third argument names another.
    definition: Definition,
}

struct Group {
    fraction: f64,
    definition: Definition,
    values: Vec<f64>,
    /// A window asks for a result at every row, so from its first one on the values are kept in order.
    sorted: bool,
}

impl Group {
    fn sort(&mut self) {
        if !self.sorted {
            self.values.sort_unstable_by(f64::total_cmp);
            self.sorted = true;
        }
    }

    fn search(&self, value: f64) -> Result<usize, usize> {
        self.values.binary_search_by(|other| other.total_cmp(&value))
    }
}

impl Percentile {
    fn fraction(&self, call: &Context<'_>) -> rusqlite::Result<f64> {
        if call.len() < 2 {
            return Ok(0.5);
        }
        number(self.name, call, 1)?
            .filter(|fraction| (0.0..=1.0).contains(fraction))
            .ok_or_else(|| wrong_argument(self.name, call, 1, "a fraction from 0 to 1"))
    }

    fn definition(&self, call: &Context<'_>) -> rusqlite::Result<Definition> {
        if call.len() < 3 {
            return Ok(self.definition);
        }
        number(self.name, call, 2)?
            .and_then(Definition::of_sas)
            .ok_or_else(|| wrong_argument(self.name, call, 2, "1, 2, 3, 4 or 5"))
    }
}

impl Aggregate<Group, Option<f64>> for Percentile {
    fn init(&self, call: &mut Context<'_>) -> rusqlite::Result<Group> {
        Ok(Group { fraction: self.fraction(call)?, definition: self.definition(call)?, values: vec![], sorted: false })
    }

    fn step(&self, call: &mut Context<'_>, group: &mut Group) -> rusqlite::Result<()> {
        let changed = [self.fraction(call)? != group.fraction, self.definition(call)? != group.definition];
        if let Some(index) = changed.iter().position(|&changed| changed) {
            return Err(wrong_argument(self.name, call, index + 1, "the same on every row of a group"));
        }
        match number(self.name, call, 0)? {
            Some(value) if group.sorted => group.values.insert(group.search(value).unwrap_or_else(|gap| gap), value),
            Some(value) => group.values.push(value),
            None => {}
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, group: Option<Group>) -> rusqlite::Result<Option<f64>> {
        Ok(group.and_then(|mut group| group.definition.of_unsorted(&mut group.values, group.fraction)))
    }
}

impl WindowAggregate<Group, Option<f64>> for Percentile {
    fn value(&self, group: Option<&mut Group>) -> rusqlite::Result<Option<f64>> {
        Ok(group.and_then(|group| {
            group.sort();
            group.definition.of_sorted(&group.values, group.fraction)
        }))
    }

    fn inverse(&self, call: &mut Context<'_>, group: &mut Group) -> rusqlite::Result<()> {
        group.sort();
        if let Some(index) = number(self.name, call, 0)?.and_then(|value| group.search(value).ok()) {
            group.values.remove(index);
        }
        Ok(())
    }
}
