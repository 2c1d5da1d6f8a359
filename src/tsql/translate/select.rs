//! One `SELECT`: its list, its `WHERE` and its `ORDER BY`.

use super::block::Block;
use super::scope::Field;
use super::term::{Form, Term};
use super::values::check_plain;
use super::{Question, Translator};
use crate::tsql::syntax::{Condition, Expression, Literal, OrderItem, Select, SelectItem};
use crate::tsql::{Fault, Outcome, same_name};

impl Translator<'_> {
    pub(super) fn select(&mut self, select: &Select, order_by: &[OrderItem]) -> Outcome<Block> {
        let block = self.within(Vec::new(), |this| {
            let mark = this.mark();
            let mut tables = this.tables(&select.from)?;
            let mut filter = this.filter(select.filter.as_ref())?;
            if !this.keeps_rows {
                this.sort_large_join(&mut tables, &mut filter)?;
            }
            let mut block = this.filtered(tables, filter);
            block.is_distinct = select.is_distinct;
            this.add_items(&mut block, &select.items)?;
            block.order_by = this.order_keys(&block, order_by)?;
            let block = this.grouped(block, select)?;
            Ok(Block { from: this.name_sorted_columns(block.from, mark), ..block })
        })?;
        let is_selected = |key: &Term| block.items.iter().any(|item| item.value.is_same(key));
        if block.is_distinct && !self.is_lenient && !block.order_by.iter().all(|(key, _)| is_selected(key)) {
            return Err(Fault::compile(145, "with DISTINCT, ORDER BY can name only what is selected"));
        }
        match &select.top {
            Some(top) => self.with_top(block, top),
            None => Ok(block),
        }
    }

    /// The conditions of a `WHERE`.
    pub(super) fn filter(&mut self, filter: Option<&Condition>) -> Outcome<Vec<Term>> {
        let filter = filter.map(|filter| self.condition(filter)).transpose()?;
        filter.iter().try_for_each(|filter| check_plain(filter, "WHERE"))?;
        Ok(filter.map(Term::conjuncts).unwrap_or_default())
    }

    /// The rows of `tables`, whose sources are the innermost query's, that pass `filter`. It has no items yet.
    pub(super) fn filtered(&mut self, tables: Vec<super::joins::Joined>, mut filter: Vec<Term>) -> Block {
        let has_one_row = tables.is_empty();
        let from = self.joined_sql(tables, &mut filter);
        let bases = self.sources().iter().flat_map(|source| source.bases.clone()).collect();
        Block { from, filter, bases, has_one_row, ..Block::default() }
    }

    pub(super) fn add_items(&mut self, block: &mut Block, items: &[SelectItem]) -> Outcome<()> {
        for item in items {
            match item {
                SelectItem::All(table) => self.add_all(block, table)?,
                SelectItem::Value { value, alias } => {
                    let name = alias.clone().unwrap_or_else(|| own_name(value));
                    block.items.push(Field::new(name, self.value(value)?));
                }
                SelectItem::Assign { variable, value } => block.items.push(Field::new(variable, self.value(value)?)),
            }
        }
        check_sequences(block.items.iter().map(|item| &item.value))
    }

    fn add_all(&mut self, block: &mut Block, table: &[String]) -> Outcome<()> {
        let scopes = self.visible.scopes.iter().rev().take(if table.is_empty() { 1 } else { usize::MAX });
        let mut named = scopes.map(|scope| scope.iter().filter(|source| source.answers_to(table)).collect::<Vec<_>>());
        let Some(sources) = named.find(|sources| !sources.is_empty()) else {
            return match table {
                // EXISTS (SELECT * WHERE …) needs no table.
                [] => Ok(()),
                _ => Err(Fault::compile(107, format!("the query has no table {}", table.join(".")))),
            };
        };
        for source in sources {
            block.is_open |= source.is_open;
            for field in source.fields.iter().filter(|field| !field.is_hidden) {
                self.named.extend(field.value.columns());
                block.items.push(field.clone());
            }
        }
        Ok(())
    }

    /// A bare name or number means one of the block's items, where it has such an item.
    pub(super) fn order_keys(&mut self, block: &Block, order_by: &[OrderItem]) -> Outcome<Vec<(Term, bool)>> {
        let mut keys = Vec::new();
        for OrderItem { value, is_descending } in order_by {
            let item = match value {
                Expression::Literal(Literal::Number(place)) if !block.is_open => {
                    let item = place.parse::<usize>().ok().and_then(|place| block.items.get(place.checked_sub(1)?));
                    Some(item.ok_or_else(|| Fault::compile(108, format!("ORDER BY {place} names no column")))?)
                }
                Expression::Column(parts) if parts.len() == 1 => {
                    let mut named = block.items.iter().filter(|item| same_name(&item.name, &parts[0]));
                    let first = named.next();
                    if first.is_some_and(|first| named.any(|other| !other.value.is_same(&first.value))) {
                        return Err(Fault::compile(209, format!("the column name {} is ambiguous", parts[0])));
                    }
                    first
                }
                _ => None,
            };
            keys.push((item.map_or_else(|| self.value(value), |item| Ok(item.value.clone()))?, *is_descending));
        }
        Ok(keys)
    }
}

/// SQL Server gives all of a row's calls of one sequence the same value.
pub(super) fn check_sequences<'t>(row: impl Iterator<Item = &'t Term>) -> Outcome<()> {
    let mut seen = std::collections::HashSet::new();
    let mut is_repeat =
        |term: &Term| matches!(term.form(), Form::Ask(Question::NextValue(name)) if !seen.insert(name.clone()));
    if row.filter(|term| term.traits.is_volatile).any(|term| term.any(&mut is_repeat)) {
        return Err(Fault::unsupported("NEXT VALUE FOR one sequence twice in a row"));
    }
    Ok(())
}

fn own_name(value: &Expression) -> String {
    match value {
        Expression::Column(parts) => parts.last().cloned().unwrap_or_default(),
        _ => String::new(),
    }
}
