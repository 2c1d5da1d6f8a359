//! Counts what the matching finds, keeps examples, and writes every difference.

use std::collections::BTreeSet;

use super::plan::{Pair, Plan};
use super::tolerance::gap;
use super::{ComparedColumn, Difference, Encoded, LEFT, Reconciliation, Record};
use crate::error::{ErrorKind, Result};
use crate::names::distinct;
use crate::output::{Output, OutputColumn, Pending, RowWriter, Written};
use crate::values::{Cell, Value};
use crate::wording::list;

const COLUMN_EXAMPLES: usize = 3;
const ROW_EXAMPLES: usize = 5;

/// What follows the status and the key on each line of the output.
const DETAILS: [&str; 6] = ["column", "left", "right", "delta", "left_line", "right_line"];

pub(super) struct Findings<'a> {
    pub(super) plan: &'a Plan,
    pub(super) report: Reconciliation,
    writer: Option<RowWriter<'a>>,
    /// The pairs in which whole numbers, which may be ids, matched only through the general tolerance.
    inexact_ids: BTreeSet<usize>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(plan: &'a Plan, output: Option<Output<'a>>) -> Result<Self> {
        let key: Vec<String> = plan.naming_pairs().iter().map(|pair| pair.name.clone()).collect();
        let column =
            |pair: &Pair| ComparedColumn { name: pair.name.clone(), tolerance: pair.tolerance, ..Default::default() };
        let columns = plan.pairs[key.len()..].iter().map(column).collect();
        let writer = output.map(|output| output.start(&output_columns(&key))).transpose()?;
        let report = Reconciliation { key, columns, ..Reconciliation::default() };
        Ok(Self { plan, report, writer, inexact_ids: BTreeSet::new() })
    }

    pub(super) fn warn(&mut self, warning: &str) {
        self.report.warnings.push(warning.to_owned());
    }

    /// Takes two rows that are not the same. Unless they agree, they have one key.
    pub(super) fn pair(&mut self, left: Record<'_>, right: Record<'_>) -> Result<()> {
        let (plan, mut agrees) = (self.plan, true);
        for (index, values) in plan.disagreements([left, right]) {
            agrees = false;
            let delta = gap(values[0], values[1]);
            self.count_difference(index, left, values, delta);
            if self.writer.is_some() {
                let (name, delta) = (Cell::Text(&plan.pairs[index].name), delta.map_or(Cell::Null, Cell::Real));
                let details = [name, values[0].cell(), values[1].cell(), delta, line(left), line(right)];
                self.write("different", left, details)?;
            }
        }
        if agrees && plan.key_len == 0 {
            let is_whole = |value: Encoded<'_>| value.number().is_some_and(|number| number.fract() == 0.0);
            for (index, (one, other)) in left.values().zip(right.values()).enumerate() {
                if one != other && is_whole(one) && is_whole(other) && !plan.pairs[index].is_amount {
                    self.inexact_ids.insert(index);
                }
            }
        }
        self.report.matched += u64::from(agrees);
        self.report.within_tolerance += u64::from(agrees);
        self.report.different += u64::from(!agrees);
        Ok(())
    }

    pub(super) fn alone(&mut self, side: usize, record: Record<'_>) -> Result<()> {
        let report = &mut self.report;
        let (status, count, examples) = match side {
            LEFT => ("only_left", &mut report.only_left, &mut report.left.examples),
            _ => ("only_right", &mut report.only_right, &mut report.right.examples),
        };
        *count += 1;
        if examples.len() < ROW_EXAMPLES {
            examples.push(key_of(record, self.plan).map(Value::of_cell).collect());
        }
        let mut details = [Cell::Null; DETAILS.len()];
        details[DETAILS.len() - 2 + side] = line(record);
        self.write(status, record, details)
    }

    /// Puts any output file in place.
    pub(super) fn finish(mut self, keep: impl FnOnce(Pending) -> Result<Written>) -> Result<Reconciliation> {
        if !self.inexact_ids.is_empty() {
            let columns = list(self.inexact_ids.iter().map(|index| &self.plan.pairs[*index].name));
            self.warn(&format!(
                "different whole numbers in {columns} matched through the tolerance; name any ids in --key, or give \
                 --tolerance COLUMN=X"
            ));
        }
        if let Some(pending) = self.writer.map(|writer| unless_closed(writer.finish())).transpose()?.flatten() {
            self.report.notes.extend(keep(pending)?.notes);
        }
        Ok(self.report)
    }

    fn count_difference(&mut self, index: usize, row: Record<'_>, values: [Encoded<'_>; 2], delta: Option<f64>) {
        let column = &mut self.report.columns[index - self.plan.key_len];
        let example = || {
            let [left, right] = values.map(|value| Value::of_cell(value.cell()));
            Difference { key: key_of(row, self.plan).map(Value::of_cell).collect(), left, right, delta }
        };
        column.differences += 1;
        if delta.map(f64::abs) > column.largest {
            column.largest = delta.map(f64::abs);
            column.examples.insert(0, example());
            column.examples.truncate(COLUMN_EXAMPLES);
        } else if column.examples.len() < COLUMN_EXAMPLES {
            column.examples.push(example());
        }
    }

    fn write(&mut self, status: &str, row: Record<'_>, details: [Cell<'_>; DETAILS.len()]) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        let cells: Vec<_> = [Cell::Text(status)].into_iter().chain(key_of(row, self.plan)).chain(details).collect();
        if unless_closed(writer.row(&cells))?.is_none() {
            self.writer = None;
        }
        Ok(())
    }
}

/// The counts are still wanted when the reader of the differences has seen enough.
fn unless_closed<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::OutputClosed => Ok(None),
        other => other.map(Some),
    }
}

fn key_of<'a>(record: Record<'a>, plan: &Plan) -> impl Iterator<Item = Cell<'a>> + use<'a> {
    record.values().take(plan.naming_pairs().len()).map(Encoded::cell)
}

fn line(record: Record<'_>) -> Cell<'static> {
    Cell::Integer(record.place() as i64)
}

/// Our own names stay as they are, so a key column called `status` is the one that gets a suffix.
fn output_columns(key: &[String]) -> Vec<OutputColumn> {
    let ours = ["status"].into_iter().chain(DETAILS);
    let mut names = distinct(&ours.chain(key.iter().map(String::as_str)).collect::<Vec<_>>());
    names[1..].rotate_left(DETAILS.len());
    names.into_iter().map(OutputColumn::named).collect()
}
