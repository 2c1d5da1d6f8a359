//! `OUTPUT`, which reads the stage.

use super::stage::{Part, Stage};
use super::writes::is_filled_later;
use super::{Action, Changed, Draft};
use crate::tsql::scalar::Type;
use crate::tsql::syntax::{Comparison, ObjectName};
use crate::tsql::translate::Translator;
use crate::tsql::translate::block::Block;
use crate::tsql::translate::plan::{Changing, Selection};
use crate::tsql::translate::scope::{Field, Source};
use crate::tsql::translate::term::{Form, Term};
use crate::tsql::translate::values::check_plain;
use crate::tsql::{Fault, Outcome};

impl Translator<'_> {
    /// The items of each `OUTPUT`, in terms of the stage's columns.
    pub(super) fn output_rows(&mut self, draft: &Draft<'_>, stage: &mut Stage) -> Outcome<Vec<Block>> {
        if draft.outputs.is_empty() {
            return Ok(Vec::new());
        }
        let mut sources = self.sources().clone();
        sources.extend([
            self.changed_row(draft, stage, "inserted")?,
            self.changed_row(draft, stage, "deleted")?,
            action(draft, stage),
        ]);
        let mut blocks = Vec::new();
        for clause in draft.outputs {
            let mut block = Block::default();
            self.within(sources.clone(), |this| this.add_items(&mut block, &clause.items))?;
            for item in block.items.iter_mut().filter(|_| draft.target.base.is_some()) {
                check_plain(&item.value, "OUTPUT")?;
                item.value = item.value.replaced(&mut |term| match term.form() {
                    Form::Column(column) if column.source != stage.id => {
                        Ok(Some(stage.column(Part::Other(term.clone()), term.kind)))
                    }
                    Form::Native(native) if native.outer.iter().any(|it| it.source != stage.id) => {
                        Err(Fault::unsupported("a subquery in OUTPUT"))
                    }
                    Form::Input(_) => Err(Fault::unsupported("OUTPUT of a column that SQLite fills in")),
                    _ => Ok(None),
                })?;
            }
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// The table `inserted` or `deleted`.
    fn changed_row(&mut self, draft: &Draft<'_>, stage: &mut Stage, name: &str) -> Outcome<Source> {
        let source = |fields| Source { needs_prefix: true, ..Source::new(0, ObjectName::bare(name), fields) };
        let Some(base) = &draft.target.base else { return Ok(Source { is_open: true, ..source(Vec::new()) }) };
        let table = &base.table;
        let mut row = stage.row(table, if name == "deleted" { Part::Old } else { Part::New });
        if name == "inserted" {
            let is_left_out = |place| {
                draft.clauses().any(|it| it.action == Action::Insert && it.values.iter().all(|(own, _)| *own != place))
            };
            for (place, value) in row.iter_mut().enumerate() {
                if table.columns[place].is_generated || (is_filled_later(table, place) && is_left_out(place)) {
                    *value = Term::unknown(value.kind);
                }
            }
            row = self.row_fields(&table.columns, row)?.into_iter().map(|field| field.value).collect();
            // A row that goes has no new value, whatever a computed column would make of its NULLs.
            let number = stage.column(Part::Clause, Type::Int);
            let deletes = || draft.clauses().enumerate().filter(|(_, clause)| clause.action == Action::Delete);
            for (value, _) in row.iter_mut().zip(&table.columns).filter(|(_, column)| column.computed.is_some()) {
                let is_deleted = deletes().map(|(own, _)| number.clone().compare(Comparison::Equal, Term::int(own)));
                *value = Term::case(is_deleted.map(|it| (it, Term::null(value.kind))).collect(), value.clone());
            }
        }
        let own = |field: &Field| {
            let place = base.values.iter().position(|value| value.is_same(&field.value))?;
            Some(Field { value: row[place].clone(), ..field.clone() })
        };
        Ok(source(draft.target.source.fields.iter().filter_map(own).collect()))
    }

    /// Sends each of the `outputs` where its clause says.
    pub(super) fn with_outputs(
        &mut self,
        mut plan: Option<Changing>,
        draft: &Draft<'_>,
        outputs: Vec<Block>,
        stage: &Stage,
    ) -> Outcome<Changed> {
        let mut output = None;
        for (clause, block) in draft.outputs.iter().zip(outputs) {
            let block = Block { from: stage.from(), ..block };
            match (&clause.into, &mut plan) {
                (Some((name, columns)), plan) => {
                    let target = self.insert_target(name, columns)?;
                    let follower = self.insert_rows(target, columns, block, &[], false)?.plan;
                    plan.iter_mut().zip(follower).for_each(|(plan, follower)| plan.followers.push(follower));
                }
                (None, _) if draft.is_nested => output = Some(self.relation(block)?),
                (None, Some(plan)) => {
                    plan.result = Some(Selection { sql: self.render(&block)?, columns: block.columns() })
                }
                (None, None) => {}
            }
        }
        Ok(Changed { plan, output })
    }
}

/// The source of `$action`.
fn action(draft: &Draft<'_>, stage: &mut Stage) -> Source {
    let (number, kind) = (stage.column(Part::Clause, Type::Int), Type::nvarchar(Some(10)));
    let branches = draft.clauses().enumerate().map(|(own, clause)| {
        let word = match clause.action {
            Action::Insert => "INSERT",
            Action::Update => "UPDATE",
            Action::Delete => "DELETE",
        };
        (number.clone().compare(Comparison::Equal, Term::int(own)), Term::text(word, kind))
    });
    let field = Field { is_hidden: true, ..Field::new("$action", Term::case(branches.collect(), Term::null(kind))) };
    Source::new(0, ObjectName::bare("$"), vec![field])
}
