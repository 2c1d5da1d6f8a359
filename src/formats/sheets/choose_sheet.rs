//! Picks the sheet to read: the one that `--sheet` names, or else the first with data.

use super::items::Item;
use super::workbook::Workbook;
use crate::error::{Error, Result};
use crate::names::pairing_key;
use crate::wording::{list, quoted, suggestion};

/// What the first values of a sheet are like.
#[derive(Default)]
struct Glance {
    values: usize,
    sentences: usize,
    last_row: Option<u32>,
    has_columns: bool,
}

impl Glance {
    const VALUES: usize = 30;

    fn at(workbook: &mut Workbook, sheet: &str) -> Result<Self> {
        let mut glance = Self::default();
        let outcome = workbook.read(sheet, &mut |item| {
            if let Item::Value { row, cell, .. } = item {
                glance.values += 1;
                glance.sentences += usize::from(cell.as_text().is_some_and(|text| text.split(' ').nth(2).is_some()));
                glance.has_columns |= glance.last_row.replace(row) == Some(row);
            }
            // An error is the way to stop the reading early.
            if glance.values < Self::VALUES { Ok(()) } else { Err(Error::cancelled()) }
        });
        if glance.values < Self::VALUES { outcome.map(|()| glance) } else { Ok(glance) }
    }

    /// A few lines of prose, and no table.
    fn is_cover(&self, name: &str) -> bool {
        let is_named_so = ["readme", "cover", "about", "notes", "info", "instructions"].contains(&&*pairing_key(name));
        let is_prose = self.values < Self::VALUES && (self.values == 1 || self.sentences * 3 > self.values * 2);
        !self.has_columns && (is_named_so || is_prose)
    }
}

pub(super) fn named_sheet(workbook: &Workbook, wanted: &str) -> Result<String> {
    let sheets = workbook.sheets();
    let names = || sheets.iter().map(|(name, _)| name.as_str());
    let loosely = |name: &str| name.trim().to_lowercase();
    let found = names().find(|name| *name == wanted).or_else(|| names().find(|name| loosely(name) == loosely(wanted)));
    found.map(str::to_owned).ok_or_else(|| {
        Error::input(format!("there is no sheet called {}", quoted(wanted))).remedy(suggestion(wanted, names()))
    })
}

/// The sheet to read, and a note if there was a choice. Covers and hidden sheets come last.
pub(super) fn first_with_data(workbook: &mut Workbook) -> Result<(String, Option<String>)> {
    let mut with_data = Vec::new();
    for (name, is_visible) in workbook.sheets() {
        let glance = Glance::at(workbook, &name)?;
        if glance.values > 0 {
            with_data.push((!is_visible, glance.is_cover(&name), name));
        }
    }
    with_data.sort_by_key(|&(is_hidden, is_cover, _)| (is_hidden, is_cover));
    let Some(((.., name), others)) = with_data.split_first() else {
        return Err(Error::input("the workbook is empty: no sheet has even a header").remedy("Check how it was made."));
    };
    let note = (!others.is_empty()).then(|| {
        let others = list(others.iter().map(|(.., name)| quoted(name)));
        format!("the sheet {} was read, and not {others} (--sheet picks another)", quoted(name))
    });
    Ok((name.clone(), note))
}
