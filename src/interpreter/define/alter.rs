//! `ALTER TABLE`, and what it does to constraints. Each step reads the table afresh.

use super::native_constraint;
use crate::interpreter::catalog::Described;
use crate::interpreter::{Machine, Run};
use crate::tsql::Fault;
use crate::tsql::design::{CheckDesign, Design};
use crate::tsql::syntax::{AlterAction, IndexKind, ObjectName, TableElement};

const NO_TABLE: i32 = 4902;

impl Machine<'_> {
    pub(super) fn alter_table(&mut self, table: &ObjectName, action: &AlterAction) -> Run<()> {
        let old = self.table_to_change(table, NO_TABLE)?;
        match action {
            AlterAction::Add { elements, is_checked } => self.add_elements(table, elements, *is_checked),
            AlterAction::AlterColumn(column) => self.alter_column(&old, column),
            AlterAction::Drop { names, if_exists } => names.iter().try_for_each(|(name, is_column)| {
                let old = self.table_to_change(table, NO_TABLE)?;
                match (is_column, old.design.place_of(name), old.design.constraint(name)) {
                    (true, None, _) | (false, _, None) if *if_exists => Ok(()),
                    (true, ..) => self.drop_column(&old, old.design.require(name, 4924)?),
                    (false, _, Some((code, place))) => self.drop_constraint(&old, code, place),
                    (false, _, None) => Err(Fault::run(3728, format!("{table} has no constraint {name}")).into()),
                }
            }),
            AlterAction::Enforce { names, is_on, is_checked } => self.enforce(&old, names, *is_on, *is_checked),
        }
    }

    fn add_elements(&mut self, table: &ObjectName, elements: &[TableElement], is_checked: bool) -> Run<()> {
        let old = self.table_to_change(table, NO_TABLE)?;
        self.check_constraint_names(&old.design, elements)?;
        let columns = elements.iter().filter_map(|it| if let TableElement::Column(it) = it { Some(it) } else { None });
        for column in columns {
            self.add_column(&*self.table_to_change(table, NO_TABLE)?, column, elements)?;
        }
        // A foreign key may refer to a key that comes after it.
        let (keys, others): (Vec<_>, Vec<_>) =
            elements.iter().partition(|it| matches!(it, TableElement::ForeignKey { .. }));
        for element in others.into_iter().chain(keys) {
            let now = self.table_to_change(table, NO_TABLE)?;
            match element {
                TableElement::Column(_) => {}
                TableElement::Default { column, .. }
                    if old.design.place_of(column).is_none() && now.design.place_of(column).is_some() => {}
                TableElement::Index(index) if index.kind != IndexKind::PrimaryKey => self.add_index(&now, index)?,
                _ => self.add_constraint(&now, element, is_checked)?,
            }
        }
        Ok(())
    }

    fn add_constraint(&mut self, old: &Described, element: &TableElement, is_checked: bool) -> Run<()> {
        let mut design = old.design.clone();
        self.with_schema(|schema| design.add_constraint(element, schema))?;
        self.add_foreign_key(&mut design, element)?;
        for index in &design.indexes[old.design.indexes.len()..] {
            self.check_unique(old, index)?;
        }
        for check in &mut design.checks[old.design.checks.len()..] {
            self.turn_check_on(old, check, is_checked)?;
        }
        for key in design.foreign_keys[old.design.foreign_keys.len()..].iter().filter(|_| is_checked) {
            self.check_foreign_key(&design.name, key)?;
        }
        self.rebuild(old, design, None)
    }

    fn turn_check_on(&mut self, old: &Described, check: &mut CheckDesign, is_checked: bool) -> Run<()> {
        if is_checked && self.has_row_where(old, &format!("NOT ({}\n)", check.condition))? {
            return Err(Fault::run(547, format!("a row of {} fails the check {}", old.design.name, check.name)).into());
        }
        (check.is_off, check.is_untrusted) = (false, !is_checked);
        Ok(())
    }

    /// `code` and `place` are as `Design::constraint` gives them.
    fn drop_constraint(&mut self, old: &Described, code: &str, place: usize) -> Run<()> {
        let mut design = old.design.clone();
        match code {
            "C" => drop(design.checks.remove(place)),
            "F" if design.foreign_keys[place].is_native => return Err(native_constraint().into()),
            "F" => drop(design.foreign_keys.remove(place)),
            "D" => {
                let target = &mut design.columns[place];
                (target.default_name, target.column.default, target.column.stored_default) = (None, None, None);
            }
            _ => {
                let index = design.indexes.remove(place);
                self.check_key_unused(&old.design, &index, 3725)?;
                if code == "UQ" {
                    return self.remove_index(old, &index);
                }
                design.settle_rowid();
            }
        }
        self.rebuild(old, design, None)
    }

    fn enforce(&mut self, old: &Described, names: &[String], is_on: bool, is_checked: bool) -> Run<()> {
        let mut design = old.design.clone();
        let named = names.iter().map(|name| match old.design.constraint(name) {
            Some(found @ ("C" | "F", _)) => Ok(found),
            Some(_) => Err(Fault::run(11415, format!("{name} is neither a check nor a foreign key"))),
            None => Err(Fault::run(4917, format!("{} has no constraint {name}", old.design.name))),
        });
        let all = || old.design.constraints().into_iter().map(|(_, code, place)| (code, place)).collect();
        let chosen: Vec<_> = if names.is_empty() { all() } else { named.collect::<Result<_, _>>()? };
        for (code, place) in chosen {
            match code {
                "C" if !is_on => (design.checks[place].is_off, design.checks[place].is_untrusted) = (true, true),
                "C" if is_checked || design.checks[place].is_off => {
                    self.turn_check_on(old, &mut design.checks[place], is_checked)?;
                }
                "F" if !is_on && design.foreign_keys[place].is_native => return Err(native_constraint().into()),
                "F" => {
                    design.foreign_keys[place].is_off = !is_on;
                    if is_on && is_checked {
                        self.check_foreign_key(&design.name, &design.foreign_keys[place])?;
                    }
                }
                _ => {}
            }
        }
        if switches(&design) == switches(&old.design) { Ok(()) } else { self.rebuild(old, design, None) }
    }
}

fn switches(design: &Design) -> Vec<bool> {
    let checks = design.checks.iter().flat_map(|it| [it.is_off, it.is_untrusted]);
    checks.chain(design.foreign_keys.iter().map(|it| it.is_off)).collect()
}
