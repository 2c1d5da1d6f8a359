//! Conditions: comparisons, `IN`, `LIKE`, `EXISTS` and logic.

use super::Translator;
use super::collation::with_named_collation;
use super::emit::{collate, sort_key};
use super::lookup::{as_stored, index_range, unpadded};
use super::loose;
use super::term::{Form, Term};
use super::values::has_unknown;
use crate::tsql::scalar::{self, Operand, Purpose, Type};
use crate::tsql::syntax::{Comparison, Condition, Expression, Query};
use crate::tsql::{Outcome, functions};

impl Translator<'_> {
    pub(super) fn condition(&mut self, condition: &Condition) -> Outcome<Term> {
        match condition {
            Condition::Compare(left, comparison, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.compared(left, *comparison, right)
            }
            Condition::CompareEach { value, comparison, query, is_all } => {
                self.compared_with_each(value, *comparison, query, *is_all)
            }
            Condition::Between { value, low, high } => {
                let (value, low, high) = (self.value(value)?, self.value(low)?, self.value(high)?);
                let above = self.compared(value.clone(), Comparison::GreaterOrEqual, low)?;
                Ok(Term::all(vec![above, self.compared(value, Comparison::LessOrEqual, high)?]))
            }
            Condition::In(value, list) => self.among(value, list),
            Condition::Like { value, pattern, escape } => {
                let operands =
                    [value, pattern].into_iter().chain(escape).map(|it| self.value(it)).collect::<Outcome<_>>()?;
                let like = functions::find("LIKE").ok_or_else(|| crate::tsql::Fault::unsupported("LIKE"))?;
                self.built_in(like, "", operands, None)
            }
            Condition::IsNull(value) => Ok(as_stored(self.value(value)?).is_null()),
            Condition::Exists(query) => {
                let mark = self.mark();
                let mut block = self.query(query)?;
                if block.group_by.is_none() && !block.is_distinct {
                    block.items.clear();
                }
                let sql = format!("EXISTS ({})", self.render(&block)?);
                Ok(self.subquery(mark, Type::Bit, vec![sql], Vec::new()))
            }
            Condition::Not(condition) => Ok(self.condition(condition)?.negated()),
            Condition::And(conditions) => Ok(Term::all(self.conditions(conditions)?)),
            Condition::Or(conditions) => Ok(Term::new(Type::Bit, Form::Or, self.conditions(conditions)?)),
        }
    }

    fn conditions(&mut self, conditions: &[Condition]) -> Outcome<Vec<Term>> {
        conditions.iter().map(|condition| self.condition(condition)).collect()
    }

    pub(super) fn compared(&self, left: Term, comparison: Comparison, right: Term) -> Outcome<Term> {
        let (left, right) = self.comparable(left, right)?;
        let narrowing = index_range(&left, &right).or_else(|| index_range(&right, &left));
        let mut conditions: Vec<Term> = match comparison {
            Comparison::Equal => narrowing.into_iter().collect(),
            _ => [&left, &right].into_iter().filter_map(loose::check).collect(),
        };
        let compared = left.compare(comparison, right);
        if conditions.is_empty() {
            return Ok(compared);
        }
        conditions.push(compared);
        Ok(Term::all(conditions))
    }

    /// The two as values of one type.
    fn comparable(&self, left: Term, right: Term) -> Outcome<(Term, Term)> {
        let pair = [left, right];
        let kind = comparison_type(&pair)?;
        let [left, right] = pair;
        Ok((self.for_comparing(left, kind)?, self.for_comparing(right, kind)?))
    }

    fn for_comparing(&self, term: Term, kind: Type) -> Outcome<Term> {
        let is_padded = matches!(kind, Type::Binary { is_fixed: false, .. });
        match term.kind {
            // Neither length nor padding matters, and a column that is left alone can be looked up.
            Type::Text { .. } if kind.is_text() => Ok(as_stored(term).retyped(kind)),
            // `import` stores the code 123 as a number, and T-SQL writes it as '123'.
            Type::Untyped if kind.is_text() || kind.has_date() => self.convert_for(term, kind, &Purpose::CAST),
            Type::Binary { .. } if is_padded => Ok(unpadded(as_stored(term).retyped(kind))),
            _ if is_padded => Ok(unpadded(self.convert(term, kind)?)),
            _ => self.copied(term, kind),
        }
    }

    fn among(&mut self, value: &Expression, list: &[Expression]) -> Outcome<Term> {
        let (value, list) = (self.value(value)?, self.values(list)?);
        let all: Vec<Term> = [value.clone()].into_iter().chain(list.iter().cloned()).collect();
        let family = |term: &Term| (term.kind.is_text(), term.kind.is_number(), term.kind.has_date());
        if list.windows(2).all(|pair| family(&pair[0]) == family(&pair[1])) {
            let kind = comparison_type(&all)?;
            let parts = all.into_iter().map(|term| self.for_comparing(term, kind)).collect::<Outcome<_>>()?;
            return Ok(Term::new(Type::Bit, Form::In, parts));
        }
        let each = list.into_iter().map(|item| self.compared(value.clone(), Comparison::Equal, item));
        Ok(Term::new(Type::Bit, Form::Or, each.collect::<Outcome<_>>()?))
    }

    fn compared_with_each(
        &mut self,
        value: &Expression,
        comparison: Comparison,
        query: &Query,
        is_all: bool,
    ) -> Outcome<Term> {
        let (value, mark) = (self.value(value)?, self.mark());
        let block = self.query(query)?;
        let mut block = self.open_to_change(block)?;
        let (value, item) = self.comparable(value, block.only_item()?)?;
        // "All are less" is "none is greater or equal".
        let comparison = if is_all { opposite(comparison) } else { comparison };
        let is_ordered = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let (value, item) = if is_ordered { (sort_key(&value), sort_key(&item)) } else { (value, item) };
        block.items = vec![super::scope::Field::new("", item)];
        let (rows, collate) = (self.render(&block)?, collate(value.kind));
        let of_rows = |kind, select: &str| {
            self.subquery(mark, kind, vec![format!("(SELECT {select} FROM ({rows}))")], Vec::new())
        };
        let beside = |extreme: &str| {
            let pieces = vec!["(".to_owned(), format!("{collate} {} ", comparison.sign()), ")".to_owned()];
            self.subquery(
                mark,
                Type::Bit,
                pieces,
                vec![value.clone(), of_rows(value.kind, &format!("{extreme}(c0{collate})"))],
            )
        };
        // A value is above some row's if it is above the least. Else a NULL among them leaves it unknown.
        let by_extremes = |extremes: &[&str]| {
            let has_null = of_rows(Type::Bit, "iif(count(*) > count(c0), NULL, 0)");
            let any = Term::new(Type::Bit, Form::Or, extremes.iter().map(|it| beside(it)).chain([has_null]).collect());
            Term::all(vec![of_rows(Type::Bit, "count(*) > 0"), any])
        };
        let any = match comparison {
            Comparison::Equal => self.subquery(
                mark,
                Type::Bit,
                vec!["(".to_owned(), format!("{collate} IN ({rows}))")],
                vec![value.clone()],
            ),
            Comparison::Greater | Comparison::GreaterOrEqual => by_extremes(&["min"]),
            Comparison::Less | Comparison::LessOrEqual => by_extremes(&["max"]),
            Comparison::NotEqual | Comparison::DistinctFrom => by_extremes(&["min", "max"]),
        };
        Ok(if is_all { any.negated() } else { any })
    }
}

fn comparison_type(terms: &[Term]) -> Outcome<Type> {
    let operands: Vec<Operand<'_>> = terms.iter().map(Term::operand).filter(|it| it.kind != Type::Null).collect();
    let are_all = |test: fn(Type) -> bool| operands.iter().all(|it| test(it.kind));
    match operands[..] {
        _ if has_unknown(terms) => Ok(Type::Unknown),
        [] => Ok(Type::Int),
        _ if are_all(|kind| kind == Type::Untyped) => Ok(Type::Untyped),
        _ if are_all(|kind| kind.is_text() || kind == Type::Untyped) => {
            let collation = operands.iter().filter_map(|it| it.kind.collation()).max().unwrap_or_default();
            Ok(with_named_collation(Type::Text { length: None, is_fixed: false, is_unicode: true, collation }, terms))
        }
        // As stored, a date would be less than its midnight.
        _ if are_all(|kind| kind.has_date() || kind == Type::Untyped) && !are_all(Type::has_date) => {
            Ok(Type::DateTime2(if operands.iter().any(|it| it.kind == Type::DateTime) { 3 } else { 7 }))
        }
        _ if operands.iter().any(|it| it.kind == Type::Untyped) => Ok(Type::Untyped),
        [first, ..] if operands.iter().all(|it| it.kind == first.kind) => Ok(first.kind),
        _ => scalar::comparison_type(&operands),
    }
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual | Comparison::DistinctFrom => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}
