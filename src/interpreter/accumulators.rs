//! What each of our aggregates keeps as the rows pass, in a group or in a window's frame.

use super::wire::{PackedRows, from_wire, to_wire};
use crate::tsql::scalar::{self, Type, Value};
use crate::tsql::{Fault, Outcome};
use rusqlite::functions::Context;
use rusqlite::types::{Value as SqlValue, ValueRef};
use std::collections::VecDeque;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub(super) const WIDEST: Type = Type::Decimal { precision: 38, scale: 0 };

pub(super) trait Accumulator: RefUnwindSafe + UnwindSafe + Send + 'static {
    /// Unless this is set, it never sees a row whose first argument is NULL.
    const SEES_NULLS: bool = false;

    fn add(&mut self, row: &Context<'_>) -> Outcome<()>;

    /// Takes out the oldest row of a window's frame.
    fn remove(&mut self, _row: &Context<'_>) -> Outcome<()> {
        Ok(())
    }

    fn result(&mut self) -> Outcome<SqlValue>;
}

/// The exact sum of decimals.
#[derive(Default)]
pub(super) struct Sum {
    count: u64,
    units: i128,
}

impl Sum {
    fn change(&mut self, row: &Context<'_>, by: fn(i128, i128) -> Option<i128>) -> Outcome<()> {
        if let Value::Decimal(units) = from_wire(row.get_raw(0), WIDEST)? {
            let sum = by(self.units, units).filter(|sum| sum.unsigned_abs() < 10_u128.pow(38));
            self.units = sum.ok_or_else(|| Fault::run(8115, "a sum has more than 38 digits"))?;
        }
        Ok(())
    }
}

impl Accumulator for Sum {
    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        self.count += 1;
        self.change(row, i128::checked_add)
    }

    fn remove(&mut self, row: &Context<'_>) -> Outcome<()> {
        self.count -= 1;
        self.change(row, i128::checked_sub)
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        Ok(if self.count == 0 { SqlValue::Null } else { to_wire(Value::Decimal(self.units)) })
    }
}

/// The value of a subquery that stands for one.
pub(super) struct Only(pub(super) Option<SqlValue>);

impl Accumulator for Only {
    const SEES_NULLS: bool = true;

    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        match self.0.replace(owned(row, 0)?) {
            Some(_) => Err(Fault::run(512, "a subquery that stands for one value has more than one row")),
            None => Ok(()),
        }
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        Ok(self.0.clone().unwrap_or(SqlValue::Null))
    }
}

impl Accumulator for PackedRows {
    const SEES_NULLS: bool = true;

    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        self.push((0..row.len()).map(|place| row.get_raw(place)));
        Ok(())
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        Ok(SqlValue::Text(std::mem::take(self).finish()))
    }
}

/// The variance or its root, by Welford's method.
#[derive(Default)]
pub(super) struct Spread {
    pub(super) is_sample: bool,
    pub(super) is_root: bool,
    pub(super) count: f64,
    pub(super) mean: f64,
    pub(super) squares: f64,
}

impl Spread {
    fn change(&mut self, row: &Context<'_>, sign: f64) -> Outcome<()> {
        let Value::Float(number) = from_wire(row.get_raw(0), Type::Float)? else { return Ok(()) };
        let distance = number - self.mean;
        self.count += sign;
        self.mean = if self.count > 0.0 { self.mean + sign * distance / self.count } else { 0.0 };
        self.squares = if self.count > 1.0 { self.squares + sign * distance * (number - self.mean) } else { 0.0 };
        Ok(())
    }
}

impl Accumulator for Spread {
    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        self.change(row, 1.0)
    }

    fn remove(&mut self, row: &Context<'_>) -> Outcome<()> {
        self.change(row, -1.0)
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        let divisor = self.count - f64::from(self.is_sample);
        let variance = (divisor > 0.0).then(|| self.squares.max(0.0) / divisor);
        Ok(variance.map(|variance| if self.is_root { variance.sqrt() } else { variance }).into())
    }
}

/// `MIN` or `MAX` of a type that SQLite would put in another order.
pub(super) struct Extreme {
    pub(super) kind: Type,
    pub(super) is_greatest: bool,
    /// Those that no later value beats, so the first is the answer.
    pub(super) candidates: VecDeque<Value>,
}

impl Accumulator for Extreme {
    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        let value = from_wire(row.get_raw(0), self.kind)?;
        let beaten = Some(if self.is_greatest { std::cmp::Ordering::Less } else { std::cmp::Ordering::Greater });
        while self.candidates.back().is_some_and(|last| scalar::compare(self.kind, last, &value) == beaten) {
            self.candidates.pop_back();
        }
        self.candidates.push_back(value);
        Ok(())
    }

    fn remove(&mut self, row: &Context<'_>) -> Outcome<()> {
        if self.candidates.front() == Some(&from_wire(row.get_raw(0), self.kind)?) {
            self.candidates.pop_front();
        }
        Ok(())
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        Ok(to_wire(self.candidates.front().cloned().unwrap_or_default()))
    }
}

/// `FIRST_VALUE` or `LAST_VALUE` with `IGNORE NULLS`.
pub(super) struct End {
    pub(super) is_last: bool,
    pub(super) values: VecDeque<SqlValue>,
}

impl Accumulator for End {
    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        owned(row, 0).map(|value| self.values.push_back(value))
    }

    fn remove(&mut self, _: &Context<'_>) -> Outcome<()> {
        self.values.pop_front();
        Ok(())
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        Ok(if self.is_last { self.values.back() } else { self.values.front() }.cloned().unwrap_or(SqlValue::Null))
    }
}

/// Over a whole partition. It takes a value, what that is sorted by, the share, and whether the order is descending.
#[derive(Default)]
pub(super) struct Percentile {
    pub(super) is_continuous: bool,
    pub(super) values: Vec<(SqlValue, SqlValue)>,
    pub(super) share: f64,
    pub(super) is_descending: bool,
    pub(super) answer: Option<SqlValue>,
}

impl Accumulator for Percentile {
    fn add(&mut self, row: &Context<'_>) -> Outcome<()> {
        let share = row.get(2).ok().filter(|share| (0.0..=1.0).contains(share));
        self.share = share.ok_or_else(|| Fault::run(8727, "a percentile must be from 0 to 1"))?;
        self.is_descending = row.get_raw(3) == ValueRef::Integer(1);
        self.values.push((owned(row, 1)?, owned(row, 0)?));
        Ok(())
    }

    fn result(&mut self) -> Outcome<SqlValue> {
        if self.answer.is_none() && !self.values.is_empty() {
            self.values.sort_by(|(left, _), (right, _)| match (left, right) {
                (SqlValue::Integer(left), SqlValue::Integer(right)) => left.cmp(right),
                (SqlValue::Real(left), SqlValue::Real(right)) => left.total_cmp(right),
                (SqlValue::Blob(left), SqlValue::Blob(right)) => left.cmp(right),
                _ => (ValueRef::from(left).data_type() as u8).cmp(&(ValueRef::from(right).data_type() as u8)),
            });
            if self.is_descending {
                self.values.reverse();
            }
            let count = self.values.len() as f64;
            let (place, at) = (self.share * (count - 1.0), |place: f64| &self.values[place as usize].1);
            self.answer = Some(match (at(place.floor()), at(place.ceil())) {
                (SqlValue::Real(low), SqlValue::Real(high)) if self.is_continuous => {
                    SqlValue::Real(low + (high - low) * place.fract())
                }
                // The first whose share of the values up to it is large enough.
                _ => at((1..).map(f64::from).find(|rank| rank / count >= self.share).unwrap_or(count) - 1.0).clone(),
            });
        }
        Ok(self.answer.clone().unwrap_or(SqlValue::Null))
    }
}

fn owned(row: &Context<'_>, place: usize) -> Outcome<SqlValue> {
    from_wire(row.get_raw(place), Type::Untyped).map(to_wire)
}
