//! `PIVOT` and `UNPIVOT`.

use super::Translator;
use super::aggregates::Extent;
use super::block::Block;
use super::calls::check_arity;
use super::joins::{Joined, Nature};
use super::scope::Field;
use super::sources::{Placed, placed};
use super::term::Term;
use crate::tsql::scalar::{Purpose, Type};
use crate::tsql::syntax::{Alias, Call, Comparison, Expression, ObjectName, SelectItem, TableSource};
use crate::tsql::{Outcome, same_name};

impl Translator<'_> {
    /// Groups by every column that the clause doesn't name.
    pub(super) fn pivot(
        &mut self,
        source: &TableSource,
        call: &Call,
        by: &Expression,
        values: &[String],
        alias: &Alias,
    ) -> Outcome<Placed> {
        let name = call.name.name.to_ascii_uppercase();
        check_arity(&name, call.arguments.len(), 1, 1)?;
        self.reshaped(source, None, alias, |this, block| {
            let (value, by) = (this.value(&call.arguments[0])?, this.value(by)?);
            block.items.retain(|item| {
                item.value.kind == Type::Unknown || !(item.value.is_same(&value) || item.value.is_same(&by))
            });
            block.group_by = Some(block.items.iter().map(|item| item.value.clone()).collect());
            for label in values {
                let text = Term::text(label, Type::nvarchar(None));
                let wanted = match by.kind {
                    Type::Untyped | Type::Text { .. } => text,
                    kind => this.convert_for(text, kind, &Purpose::CAST)?,
                };
                let is_wanted = this.compared(by.clone(), Comparison::Equal, wanted)?;
                let chosen = Term::case(vec![(is_wanted, value.clone())], Term::null(value.kind));
                block.items.push(Field::new(label, this.aggregate(&name, Some(chosen), &Extent::default())?));
            }
            Ok(())
        })
    }

    /// Pairs each row with each column's place, and leaves the NULLs out.
    pub(super) fn unpivot(
        &mut self,
        source: &TableSource,
        value: &str,
        label: &str,
        columns: &[String],
        alias: &Alias,
    ) -> Outcome<Placed> {
        let id = self.new_source();
        let places: Vec<String> = (0..columns.len()).map(|place| format!("({place})")).collect();
        let places = Joined::new(id, format!("(VALUES {})", places.join(", ")), Nature::Fixed);
        let by_place = |terms: Vec<Term>| {
            let (place, kind) =
                (Term::column(id, "column1", Type::Int, false), terms.first().map_or(Type::Null, |it| it.kind));
            let branches = terms
                .into_iter()
                .enumerate()
                .map(|(own, term)| (place.clone().compare(Comparison::Equal, Term::int(own)), term));
            Term::case(branches.collect(), Term::null(kind))
        };
        self.reshaped(source, Some(places), alias, |this, block| {
            let values = columns.iter().map(|name| this.column(std::slice::from_ref(name))).collect::<Outcome<_>>()?;
            let spelt = |name: &String| {
                block.items.iter().find(|item| same_name(&item.name, name)).map_or(name, |item| &item.name).clone()
            };
            let labels = columns.iter().map(|name| Term::text(&spelt(name), Type::SYSNAME)).collect();
            let values = by_place(this.unified(values)?);
            block.items.retain(|item| !columns.iter().any(|name| same_name(name, &item.name)));
            block.filter.push(values.is_null().negated());
            block.items.extend([Field::new(value, values), Field::new(label, by_place(labels))]);
            Ok(())
        })
    }

    /// A subquery of all of `source` and any `extra` table, as `change` leaves it.
    fn reshaped(
        &mut self,
        source: &TableSource,
        extra: Option<Joined>,
        alias: &Alias,
        change: impl FnOnce(&mut Self, &mut Block) -> Outcome<()>,
    ) -> Outcome<Placed> {
        let block = self.within(Vec::new(), |this| {
            let tables = this.tables(std::slice::from_ref(source))?.into_iter().chain(extra).collect();
            let mut block = Block { bases: Vec::new(), ..this.filtered(tables, Vec::new()) };
            this.add_items(&mut block, &[SelectItem::All(Vec::new())])?;
            change(this, &mut block)?;
            Ok(block)
        })?;
        let relation = self.relation(block)?.named(&alias.name, &alias.columns)?;
        Ok(placed(&relation, self.new_source(), ObjectName::bare(&alias.name)))
    }
}
