//! `TOP`, `OFFSET` and `FETCH`.

use super::Translator;
use super::block::Block;
use super::scope::Field;
use super::term::{Role, Term};
use super::windows::Fragment;
use crate::tsql::scalar::{Operation, Type, Value};
use crate::tsql::syntax::{Comparison, Expression, Top};
use crate::tsql::{Fault, Outcome};

impl Translator<'_> {
    pub(super) fn with_top(&mut self, mut block: Block, top: &Top) -> Outcome<Block> {
        if top.with_ties && block.order_by.is_empty() {
            return Err(Fault::compile(1062, "TOP WITH TIES needs an ORDER BY"));
        }
        if top.is_percent {
            let percent = self.value_as(&top.count, Type::Float)?;
            if percent.as_constant() == Some(&Value::Float(100.0)) {
                return Ok(block);
            }
            let all = Term::native(Type::BigInt, Role::Window, "count(*) OVER ()", Vec::new());
            return self.first_rows(block, Term::call("share", share_of_rows(), vec![percent, all]), top.with_ties);
        }
        let count = self.row_count(&top.count, "TOP")?;
        // SQLite's LIMIT can name no column.
        if top.with_ties || !count.columns().is_empty() {
            return self.first_rows(block, count, top.with_ties);
        }
        block.has_one_row |= count.as_constant() == Some(&Value::Int(1));
        block.limit = format!(" LIMIT {}", self.sql(&count));
        Ok(block)
    }

    pub(super) fn with_offset(
        &mut self,
        mut block: Block,
        offset: &Expression,
        fetch: Option<&Expression>,
    ) -> Outcome<Block> {
        let offset = self.row_count(offset, "OFFSET")?;
        let fetch = fetch.map(|fetch| self.row_count(fetch, "FETCH")).transpose()?;
        if fetch.iter().chain([&offset]).any(|count| !count.columns().is_empty()) {
            return Err(Fault::unsupported("a column in OFFSET or FETCH"));
        }
        let fetch = fetch.map_or("-1".to_owned(), |fetch| self.sql(&fetch));
        block.limit = format!(" LIMIT {fetch} OFFSET {}", self.sql(&offset));
        Ok(block)
    }

    /// Applies `SET ROWCOUNT` to a statement's own rows.
    pub(super) fn with_most_rows(&mut self, block: Block) -> Outcome<Block> {
        let Some(most) = self.context.modes.most_rows else { return Ok(block) };
        let block = if block.limit.is_empty() { block } else { self.wrapped(block)? };
        Ok(Block { limit: format!(" LIMIT {most}"), ..block })
    }

    fn row_count(&mut self, count: &Expression, clause: &'static str) -> Outcome<Term> {
        let count = self.value(count)?;
        if count.kind.is_float() || count.kind.scale().is_some_and(|scale| scale > 0) {
            return Err(Fault::compile(1060, format!("{clause} needs a whole number")));
        }
        Ok(not_negative(self.convert(count, Type::BigInt)?, 1014, clause))
    }

    /// The first `count` rows, found by numbering them.
    fn first_rows(&mut self, mut block: Block, count: Term, with_ties: bool) -> Outcome<Block> {
        let (shown, order) = (block.items.len(), std::mem::take(&mut block.order_by));
        block.items.extend(order.iter().map(|(key, _)| Field::new("", key.clone())));
        let mut block = self.wrapped(block)?;
        let keys: Vec<_> =
            block.items.drain(shown..).zip(order).map(|(key, (_, is_descending))| (key.value, is_descending)).collect();
        let Fragment { template, parts } = Fragment::order(&keys);
        let function = if with_ties { "rank" } else { "row_number" };
        let number = Term::native(Type::BigInt, Role::Window, &format!("{function}() OVER ({template})"), parts);
        block.items.extend([number, count].map(|term| Field::new("", term)));
        let mut block = self.wrapped(block)?;
        let added: Vec<Term> = block.items.drain(shown..).map(|item| item.value).collect();
        block.filter.push(added[0].clone().compare(Comparison::LessOrEqual, added[1].clone()));
        block.order_by.push((added[0].clone(), false));
        Ok(block)
    }
}

/// Fails with the error `number` on NULL and below 0.
pub(super) fn not_negative(count: Term, number: i32, what: &'static str) -> Term {
    let check = Operation::new([Type::BigInt], Type::BigInt, move |values| match values[0] {
        Value::Int(count @ 0..) => Ok(Value::Int(count)),
        _ => Err(Fault::run(number, format!("{what} cannot be negative or NULL"))),
    });
    Term::call(what, check.seeing_nulls(), vec![count])
}

fn share_of_rows() -> Operation {
    let share = Operation::new([Type::Float, Type::BigInt], Type::BigInt, |values| match *values {
        [Value::Float(percent @ 0.0..=100.0), Value::Int(rows)] => {
            Ok(Value::Int((percent * rows as f64 / 100.0).ceil() as i64))
        }
        _ => Err(Fault::run(1031, "TOP PERCENT needs a number from 0 to 100")),
    });
    share.seeing_nulls()
}
