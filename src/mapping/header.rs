//! A file's columns, and which of them a user means by a name.

use super::{Mapping, reserved};
use crate::database::AUDIT_ID;
use crate::error::{Error, Result};
use crate::formats::{Column, Layout};
use crate::names::{self, pairing_key};
use crate::output::unguard;
use crate::values::Origin;
use crate::wording::{list, suggestion};

/// A file's columns, with names by which each can be told from the others.
pub(crate) struct Header<'a> {
    pub(super) layout: &'a Layout,
    pub(crate) names: Vec<String>,
    keys: Vec<String>,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Own,
    /// A table need not have it, and anything else that fills the same column wins.
    Extra,
    /// An extra column whose name one of the file's own has.
    Overruled,
    /// It is bookkeeping, and no data.
    Reserved,
}

impl<'a> Header<'a> {
    pub(crate) fn new(layout: &'a Layout) -> Self {
        let has_guards = !layout.typed && has_form_of_rejects(layout);
        let names = layout.distinct_names(|name| if has_guards { unguard(name) } else { name });
        let has_ids = has_column(layout, reserved::HELD_ID);
        let role = |(name, column): (&String, &Column)| match reserved::includes(name) {
            true if has_ids || reserved::is_never_data(name) => Role::Reserved,
            // Tables that were made while such a name was reserved in every file have no column for it.
            true => Role::Extra,
            false if column.is_extra => Role::Extra,
            false => Role::Own,
        };
        let roles = names.iter().zip(&layout.columns).map(role).collect();
        Self { layout, keys: names.iter().map(|name| pairing_key(name)).collect(), roles, names }.with_overruled()
    }

    fn with_overruled(mut self) -> Self {
        for index in 0..self.names.len() {
            let written = &self.layout.columns[index].name;
            let is_namesake = |other: usize| other != index && self.names[other].eq_ignore_ascii_case(written);
            if self.is_extra(index) && self.usable().any(is_namesake) {
                self.roles[index] = Role::Overruled;
            }
        }
        self
    }

    /// In a file from `rejects`, gives a table's columns their own names back, where those had to change.
    pub(crate) fn with_names_of(mut self, columns: &[&str]) -> Self {
        if !self.has_form_of_rejects() {
            return self;
        }
        let written: Vec<(usize, String)> = self.usable_names().collect();
        for (name, in_file) in columns.iter().zip(reserved::names_in_file(columns)) {
            let find = |wanted: &str| written.iter().find(|(_, own)| own == wanted).map(|(index, _)| *index);
            if in_file.trim() != *name
                && let Some(index) = find(&in_file).or_else(|| find(in_file.trim()))
            {
                (self.names[index], self.keys[index]) = ((*name).to_owned(), pairing_key(name));
            }
        }
        self.with_overruled()
    }

    pub(crate) fn reserved(&self, name: &str) -> Option<usize> {
        let is_it =
            |index: &usize| self.roles[*index] == Role::Reserved && self.names[*index].eq_ignore_ascii_case(name);
        (0..self.names.len()).find(is_it)
    }

    pub(super) fn is_extra(&self, index: usize) -> bool {
        self.roles[index] == Role::Extra
    }

    /// Whether a column's values are from the records. Others show nothing about whether the file is the right one.
    pub(super) fn is_in_records(&self, origin: &Origin) -> bool {
        let columns = &self.layout.columns;
        matches!(origin, Origin::Column(index) if !columns[*index].is_extra || columns.iter().all(|it| it.is_extra))
    }

    /// As `is_from_rejects`, even if the file has lost its ids since.
    pub(crate) fn has_form_of_rejects(&self) -> bool {
        has_form_of_rejects(self.layout)
    }

    /// Whether `rejects` wrote the file, so that it has the table's names and all values filled in.
    pub(crate) fn is_from_rejects(&self) -> bool {
        self.reserved(reserved::HELD_ID).is_some()
    }

    /// The columns that, unless they are loaded, say nothing about how the file writes its values.
    pub(crate) fn ignored(&self, mapping: &Mapping) -> Vec<usize> {
        let names = mapping.ignore.iter().flat_map(|listed| self.listed_in(listed));
        names.filter_map(|name| self.find(name).ok()?).chain(self.layout.extra_columns()).collect()
    }

    pub(super) fn usable(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.names.len()).filter(|index| matches!(self.roles[*index], Role::Own | Role::Extra))
    }

    /// The columns that hold values, each with its index.
    pub(crate) fn usable_names(&self) -> impl Iterator<Item = (usize, String)> {
        self.usable().map(|index| (index, self.names[index].clone()))
    }

    /// The names in a flag's value.
    pub(super) fn listed_in<'n>(&self, listed: &'n str) -> Vec<&'n str> {
        names::listed(listed, !matches!(self.find(listed), Ok(None)))
    }

    /// The column that a user means by `name`: the exact one, or else the only one that pairs with it.
    pub(super) fn find(&self, name: &str) -> Result<Option<usize>> {
        let exact = self.usable().find(|index| self.layout.columns[*index].path == name);
        if let Some(index) = exact.or_else(|| self.usable().find(|index| self.names[*index] == name)) {
            return Ok(Some(index));
        }
        let key = pairing_key(name);
        let (extra, own): (Vec<_>, Vec<_>) =
            self.usable().filter(|index| self.keys[*index] == key).partition(|index| self.is_extra(*index));
        match (if own.is_empty() { extra } else { own })[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref many => {
                let names = list(many.iter().map(|index| &self.names[*index]));
                Err(Error::input(format!("{name} could mean {names}")).remedy("Spell it as the file does."))
            }
        }
    }

    pub(super) fn unknown(&self, flag: &str, name: &str) -> Error {
        Error::input(format!("{flag} names {name}, but the file has no such column"))
            .remedy(suggestion(name, self.usable().map(|index| self.names[index].as_str())))
    }
}

/// `_reasons` alone may be a user's own column.
fn has_form_of_rejects(layout: &Layout) -> bool {
    has_column(layout, reserved::HELD_ID) || (has_column(layout, reserved::REASONS) && has_column(layout, AUDIT_ID))
}

fn has_column(layout: &Layout, name: &str) -> bool {
    layout.columns.iter().any(|column| column.name.eq_ignore_ascii_case(name))
}
