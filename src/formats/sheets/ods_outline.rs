//! Looks through an ods file's XML for what the parser does not tell: how large its sheets are, and their merged cells.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use super::errors::too_sparse;
use super::merged_cells::Merge;
use crate::error::Result;

const ALWAYS_ALLOWED_CELLS: u64 = 4_000_000;

/// The cells that are merged downwards, by the name of their sheet.
pub(super) type Merges = HashMap<String, Vec<Merge>>;

/// An ods sheet is held as a rectangle, which a repeated or far-off cell can make huge in a few bytes.
pub(super) fn check(content: impl Read) -> Result<Merges> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let mut extent = Extent::default();
    let (mut sheets, mut buffer) = (Vec::<(String, Vec<Merge>)>::new(), Vec::new());
    // What is wrong with the XML is the parser's to report: it may be encrypted.
    while let Ok(event) = reader.read_event_into(&mut buffer) {
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                sheets.extend(sheet_name(&tag).map(|name| (name, Vec::new())));
                if let (Some(merge), Some((_, merges))) = (extent.add(&tag), sheets.last_mut()) {
                    merges.push(merge);
                }
            }
            Event::Eof => break,
            _ => {}
        }
        buffer.clear();
    }
    let allowed = extent.written.saturating_mul(16).max(ALWAYS_ALLOWED_CELLS);
    if extent.cells() > allowed { Err(too_sparse()) } else { Ok(sheets.into_iter().collect()) }
}

fn sheet_name(tag: &BytesStart<'_>) -> Option<String> {
    let name = (tag.name().as_ref() == "table:table").then(|| tag.try_get_attribute("table:name"))?.ok()??;
    Some(quick_xml::escape::unescape(&name.value).ok()?.into_owned())
}

#[derive(Default)]
struct Extent {
    /// How many cells the XML spells out.
    written: u64,
    in_earlier_sheets: u64,
    row: u64,
    column: u64,
    rows_used: u64,
    columns_used: u64,
}

impl Extent {
    fn cells(&self) -> u64 {
        self.rows_used.saturating_mul(self.columns_used).saturating_add(self.in_earlier_sheets)
    }

    /// Returns the merge that starts at this tag.
    fn add(&mut self, tag: &BytesStart<'_>) -> Option<Merge> {
        let attribute = |name| tag.try_get_attribute(name).ok().flatten();
        let repeats = |name| attribute(name).and_then(|count| count.value.parse().ok()).unwrap_or(1);
        match tag.name().as_ref() {
            "table:table" => *self = Self { written: self.written, in_earlier_sheets: self.cells(), ..Self::default() },
            "table:table-row" => {
                (self.row, self.column) = (self.row.saturating_add(repeats("table:number-rows-repeated")), 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.written += 1;
                let column = usize::try_from(self.column).unwrap_or(usize::MAX);
                self.column = self.column.saturating_add(repeats("table:number-columns-repeated"));
                let is_content = |name: &str| name.starts_with("office:") || name == "table:formula";
                if tag.attributes().flatten().any(|attribute| is_content(attribute.key.as_ref())) {
                    (self.rows_used, self.columns_used) = (self.row, self.columns_used.max(self.column));
                    let rows: u64 = repeats("table:number-rows-spanned");
                    return (rows > 1).then(|| Merge {
                        first_row: self.row,
                        last_row: self.row.saturating_add(rows - 1),
                        column,
                    });
                }
            }
            _ => {}
        }
        None
    }
}
