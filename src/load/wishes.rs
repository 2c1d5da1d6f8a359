//! What a mapping makes of a file's columns, before any table is looked at.

use super::mapping::{Filling, MappedColumn};
use super::{Mapping, reserved};
use crate::error::{Error, Result};
use crate::formats::Layout;
use crate::names::{distinct, pairing_key};
use crate::values::Origin;
use crate::wording::{list, suggestion};

/// A column that a file, a flag or a mapping wants to fill.
#[derive(Clone, Debug)]
pub(super) struct Wish {
    pub(super) column: MappedColumn,
    pub(super) origin: Origin,
    pub(super) strength: Strength,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Strength {
    /// A flag names it, so the table must have it.
    Demanded,
    /// A mapping lists it. It is dropped, with a warning, if the table lacks it.
    Listed,
    /// It is just the name of one of the file's columns.
    Offered,
}

/// The values that a mapping's `fill` can ask for.
pub(super) struct Fills<'a> {
    pub(super) load_time: &'a str,
    pub(super) source_file: &'a str,
}

pub(super) struct Wishes {
    pub(super) wishes: Vec<Wish>,
    pub(super) warnings: Vec<String>,
}

/// A file's columns, with names by which each can be told from the others.
pub(super) struct Header<'a> {
    pub(super) layout: &'a Layout,
    pub(super) names: Vec<String>,
    keys: Vec<String>,
}

impl<'a> Header<'a> {
    pub(super) fn new(layout: &'a Layout) -> Self {
        let names = distinct(&layout.columns.iter().map(|column| &column.name).collect::<Vec<_>>());
        Self { layout, keys: names.iter().map(|name| pairing_key(name)).collect(), names }
    }

    pub(super) fn reserved(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own.eq_ignore_ascii_case(name))
    }

    pub(super) fn ignored(&self, mapping: &Mapping) -> Vec<usize> {
        mapping.ignore.iter().filter_map(|name| self.find(name).ok()?).collect()
    }

    fn usable(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.names.len()).filter(|index| !reserved::includes(&self.names[*index]))
    }

    /// The column that a user means by `name`: the exact one, or else the only one that pairs with it.
    fn find(&self, name: &str) -> Result<Option<usize>> {
        let exact = self.usable().find(|index| self.layout.columns[*index].path == name);
        if let Some(index) = exact.or_else(|| self.usable().find(|index| self.names[*index] == name)) {
            return Ok(Some(index));
        }
        let key = pairing_key(name);
        match self.usable().filter(|index| self.keys[*index] == key).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref many => {
                let names = list(many.iter().map(|index| &self.names[*index]));
                Err(Error::input(format!("{name} could mean {names}")).remedy("Spell it as the file does."))
            }
        }
    }

    fn wish(&self, index: usize, name: &str, strength: Strength) -> Wish {
        let path = &self.layout.columns[index].path;
        let is_repeat = self.layout.columns[..index].iter().any(|earlier| earlier.path == *path);
        let path = if is_repeat { &self.names[index] } else { path };
        let column = MappedColumn::plain(name.to_owned(), Filling::From(vec![path.clone()]));
        Wish { column, origin: Origin::Column(index), strength }
    }

    fn unknown(&self, flag: &str, name: &str) -> Error {
        Error::input(format!("{flag} names {name}, but the file has no such column"))
            .remedy(suggestion(name, self.usable().map(|index| self.names[index].as_str())))
    }
}

pub(super) fn wishes(header: &Header<'_>, mapping: &Mapping, fills: &Fills<'_>) -> Result<Wishes> {
    match &mapping.columns {
        Some(columns) => listed(header, columns, fills),
        None => by_name(header, mapping),
    }
}

fn listed(header: &Header<'_>, columns: &[MappedColumn], fills: &Fills<'_>) -> Result<Wishes> {
    // A file from `rejects` has the table's names already, and the values that were filled in.
    let is_correction = header.reserved(reserved::HELD_ID).is_some();
    let mut result = Wishes { wishes: Vec::new(), warnings: Vec::new() };
    for column in columns {
        let corrected = if is_correction { header.find(&column.name)? } else { None };
        let origin = match (&column.filling, corrected) {
            (_, Some(index)) => Origin::Column(index),
            (Filling::Value(value), _) => Origin::Constant(value.clone()),
            (Filling::LoadTime, _) => Origin::Constant(fills.load_time.to_owned()),
            (Filling::SourceFile, _) => Origin::Constant(fills.source_file.to_owned()),
            (Filling::From(paths), _) => match paths.iter().find_map(|path| header.find(path).transpose()) {
                Some(index) => Origin::Column(index?),
                None => {
                    result.warnings.push(format!("the mapping's {} matches no column", paths.join(" or ")));
                    Origin::Absent
                }
            },
        };
        let mut column = column.clone();
        if corrected.is_some() {
            (column.format, column.values) = (None, column.values.for_second_reading());
        }
        result.wishes.push(Wish { column, origin, strength: Strength::Listed });
    }
    if !result.warnings.is_empty() && !result.wishes.iter().any(|wish| matches!(wish.origin, Origin::Column(_))) {
        let names = list(header.usable().map(|index| &header.names[index]));
        return Err(Error::input("the file has none of the mapping's columns")
            .remedy(format!("It has {names}. Check the file, and --mapping.")));
    }
    Ok(result)
}

fn by_name(header: &Header<'_>, mapping: &Mapping) -> Result<Wishes> {
    let mut warnings = Vec::new();
    let mut ignored = Vec::new();
    // A comma lists names, unless a column's own name has it.
    let is_one_name = |name: &str| !matches!(header.find(name), Ok(None));
    let names = mapping
        .ignore
        .iter()
        .flat_map(|name| if is_one_name(name) { vec![name.as_str()] } else { name.split(',').collect() });
    for name in names.filter(|name| !reserved::includes(name)) {
        match header.find(name)? {
            Some(index) => ignored.push(index),
            None if header.reserved(reserved::HELD_ID).is_some() => {}
            None => warnings.push(header.unknown("--ignore", name).to_string()),
        }
    }
    let mut mapped = Vec::new();
    for (source, target) in &mapping.map {
        match header.find(source)? {
            Some(index) => mapped.push((index, target)),
            // One of several files, or a corrected one, may have the table's own name for it.
            None if header.find(target)?.is_some() => {}
            None if mapping
                .map
                .iter()
                .any(|(other, same)| same == target && matches!(header.find(other), Ok(Some(_)))) => {}
            None => return Err(header.unknown("--map", source)),
        }
    }
    let mut wishes = Vec::new();
    for index in header.usable().filter(|index| !ignored.contains(index)) {
        let targets = mapped.iter().filter(|(source, _)| *source == index);
        let count = wishes.len();
        wishes.extend(targets.map(|(_, target)| header.wish(index, target, Strength::Demanded)));
        if wishes.len() == count {
            wishes.push(header.wish(index, &header.names[index], Strength::Offered));
        }
    }
    for (name, value) in &mapping.set {
        let key = pairing_key(name);
        match wishes.iter().find(|wish| pairing_key(&wish.column.name) == key) {
            Some(_) if header.reserved(reserved::HELD_ID).is_some() => continue,
            Some(wish) => {
                return Err(Error::input(format!("--set names {name}, which is filled already"))
                    .remedy(format!("To overrule the file, add --ignore {}.", wish.column.name)));
            }
            None => {}
        }
        let column = MappedColumn::plain(name.clone(), Filling::Value(value.clone()));
        wishes.push(Wish { column, origin: Origin::Constant(value.clone()), strength: Strength::Demanded });
    }
    Ok(Wishes { wishes, warnings })
}
