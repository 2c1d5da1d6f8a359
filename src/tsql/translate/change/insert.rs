//! `INSERT`.

use std::sync::Arc;

use super::{Action, Changed, Draft, Pass, Target};
use crate::tsql::scalar::Type;
use crate::tsql::syntax::{Change, Expression, InsertRows, ObjectName, OutputClause, Query, QueryBody};
use crate::tsql::translate::block::Block;
use crate::tsql::translate::common_tables::CommonTable;
use crate::tsql::translate::select::check_sequences;
use crate::tsql::translate::term::Term;
use crate::tsql::translate::{Question, Translator};
use crate::tsql::{Fault, Outcome};

impl Translator<'_> {
    pub(super) fn insert(
        &mut self,
        change: &Change,
        columns: &[String],
        rows: &InsertRows,
        is_nested: bool,
    ) -> Outcome<Changed> {
        let target = self.insert_target(&change.target, columns)?;
        let (mut block, inner) = match rows {
            InsertRows::Query(query) => (self.inserted_rows(&target, columns, query)?, None),
            InsertRows::Execute(_) => return Err(Fault::unsupported("INSERT … EXEC in this place")),
            InsertRows::Output { change, alias, query } => {
                let inner = self.change(change, true)?;
                let output = inner
                    .output
                    .ok_or_else(|| Fault::compile(10716, "a nested statement needs an OUTPUT without INTO"))?;
                self.visible
                    .common_tables
                    .push(CommonTable::new(&alias.name, output.named(&alias.name, &alias.columns)?));
                (self.query(query)?, inner.plan)
            }
        };
        if let Some(top) = &change.top {
            let rows = self.open_to_change(block)?;
            block = self.with_top(rows, top)?;
        }
        let block = self.with_most_rows(block)?;
        let outer = self.insert_rows(target, columns, block, &change.outputs, is_nested)?;
        let Some(mut inner) = inner else { return Ok(outer) };
        inner.followers.extend(outer.plan);
        inner.counts_follower = true;
        Ok(Changed { plan: Some(inner), output: outer.output })
    }

    pub(in crate::tsql::translate) fn insert_target(
        &mut self,
        name: &ObjectName,
        columns: &[String],
    ) -> Outcome<Target> {
        let (source, _) = self.named_source(name, None)?;
        Target::new(source, columns.first().map(String::as_str), self.is_lenient)
    }

    pub(in crate::tsql::translate) fn insert_rows(
        &mut self,
        target: Target,
        columns: &[String],
        rows: Block,
        outputs: &[OutputClause],
        is_nested: bool,
    ) -> Outcome<Changed> {
        let mut rows = self.open_to_change(rows)?;
        let given = std::mem::take(&mut rows.items).into_iter().map(|item| item.value).collect();
        let values = self.new_row(&target, columns, given)?;
        let draft = Draft::new(target, vec![Pass::single(rows, Action::Insert, values)], outputs);
        // OUTPUT sees nothing of where the rows came from.
        self.apart_from_tables(|this| this.staged(Draft { is_nested, ..draft }))
    }

    fn apart_from_tables<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let scopes = std::mem::replace(&mut self.visible.scopes, vec![Vec::new()]);
        let outcome = work(self);
        self.visible.scopes = scopes;
        outcome
    }

    fn inserted_rows(&mut self, target: &Target, columns: &[String], query: &Query) -> Outcome<Block> {
        let QueryBody::Values(rows) = &query.body else { return self.query(query) };
        let rows = rows.iter().map(|row| self.given_row(target, columns, row)).collect::<Outcome<_>>()?;
        self.rows(rows)
    }

    /// A row of `VALUES`, with each `DEFAULT` written out.
    pub(super) fn given_row(&mut self, target: &Target, columns: &[String], row: &[Expression]) -> Outcome<Vec<Term>> {
        let places = if row.contains(&Expression::Default) { self.places(target, columns)? } else { Vec::new() };
        let column = |index: usize| Some((&**target.table()?, *places.get(index)?));
        let row: Vec<Term> =
            row.iter().enumerate().map(|(index, value)| self.given(value, column(index))).collect::<Outcome<_>>()?;
        check_sequences(row.iter()).map(|()| row)
    }

    /// Where the values go. With no list of columns, that is all that can be set.
    fn places(&self, target: &Target, columns: &[String]) -> Outcome<Vec<usize>> {
        let Some(base) = &target.base else { return Ok(Vec::new()) };
        if columns.is_empty() {
            let places = target
                .source
                .fields
                .iter()
                .filter(|it| !it.is_hidden)
                .filter_map(|it| target.place_of(base, &it.name).ok());
            return Ok(places.filter(|place| base.table.columns[*place].identity.is_none()).collect());
        }
        let places: Vec<usize> = columns.iter().map(|name| target.place_of(base, name)).collect::<Outcome<_>>()?;
        match places.iter().enumerate().find(|(index, place)| places[..*index].contains(place)) {
            Some((index, _)) => Err(Fault::compile(264, format!("the column {} is named twice", columns[index]))),
            None => Ok(places),
        }
    }

    /// The `given` values, and the identity and the defaults of the other columns.
    pub(super) fn new_row(
        &mut self,
        target: &Target,
        columns: &[String],
        given: Vec<Term>,
    ) -> Outcome<Vec<(usize, Term)>> {
        let Some(table) = target.table() else { return Ok(Vec::new()) };
        let places = if given.is_empty() && columns.is_empty() { Vec::new() } else { self.places(target, columns)? };
        if places.len() != given.len() {
            let counts = format!("{} values for {} columns of {}", given.len(), places.len(), table.name);
            return Err(Fault::compile(213, format!("the INSERT has {counts}")));
        }
        let gives_identity = self.context.modes.identity_insert.as_ref() == Some(&table.sql_name);
        let mut values = Vec::new();
        for (place, column) in table.columns.iter().enumerate() {
            let own = places.iter().position(|it| *it == place).map(|index| given[index].clone());
            let value = match (own, column.identity.map(|_| gives_identity)) {
                (Some(_), Some(false)) => {
                    let fault = Fault::run(
                        544,
                        format!("{}.{} is an IDENTITY column, and takes no value", table.name, column.name),
                    );
                    return Err(fault.with_remedy("Leave it out, or SET IDENTITY_INSERT ON for the table."));
                }
                (None, Some(true)) => {
                    return Err(Fault::run(
                        545,
                        format!("IDENTITY_INSERT is on, so {}.{} must be named and given", table.name, column.name),
                    ));
                }
                (Some(value), _) => value,
                (None, Some(false)) => Term::ask(Type::BigInt, Question::NextIdentity(Arc::clone(table)), Vec::new()),
                (None, None) if super::writes::is_filled_later(table, place) || column.computed.is_some() => continue,
                (None, None) => self.default_of(table, place)?,
            };
            values.push((place, self.for_column(value, table, place)?));
        }
        check_sequences(values.iter().map(|(_, value)| value)).map(|()| values)
    }
}
