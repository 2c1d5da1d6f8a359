//! Reads the cells of an xlsx sheet.
//!
//! The parser gives a cell's style or its formula, not both, so a sheet that needs both is read more than once.

use std::io::{Read, Seek};

use calamine::{DataRef, Xlsx, XlsxFormulaMetadata};

use super::cells::{Shown, may_be_past_midnight};
use super::errors::damaged;
use super::items::{Item, ItemSink, width};
use crate::error::Result;

pub(super) fn read(book: &mut Xlsx<impl Read + Seek>, sheet: &str, sink: &mut ItemSink<'_, '_>) -> Result<()> {
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    (sink.visit)(width(reader.dimensions()))?;
    let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
    let styles: Vec<Shown> =
        formats.map(|format| format.map_or(Shown::Plain, |it| Shown::by(&it.format_code))).collect();

    // Most sheets need no style, so cells are read without until one does.
    let mut done = 0;
    if !styles.iter().any(|style| matches!(style, Shown::Masked(_))) {
        let has_clocks = styles.contains(&Shown::Clock);
        loop {
            let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? else { return Ok(()) };
            match (&cell.value, &cell.formula) {
                (DataRef::Empty, Some(formula)) => (sink.visit)(uncalculated(cell.pos.0, formula))?,
                (DataRef::DateTime(serial), _) if has_clocks && may_be_past_midnight(serial) => break,
                (value, _) => sink.value(cell.pos, value, &Shown::Plain)?,
            }
            done += 1;
        }
        drop(reader);
        reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    }

    let (mut seen, mut has_empty_cells) = (0u64, false);
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        seen += 1;
        if seen > done {
            has_empty_cells |= *cell.get_value() == DataRef::Empty;
            sink.value(cell.get_position(), cell.get_value(), styles.get(style).unwrap_or(&Shown::Plain))?;
        }
    }
    if !has_empty_cells {
        return Ok(());
    }

    drop(reader);
    (reader, seen) = (book.worksheet_cells_reader(sheet).map_err(damaged)?, 0);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        seen += 1;
        if let (true, DataRef::Empty, Some(formula)) = (seen > done, &cell.value, &cell.formula) {
            (sink.visit)(uncalculated(cell.pos.0, formula))?;
        }
    }
    Ok(())
}

fn uncalculated(row: u32, formula: &XlsxFormulaMetadata) -> Item<'static> {
    Item::Uncalculated { row, is_sum: sums_a_column(formula) }
}

/// Such as `SUM(C2:C9)`, and not `SUM(A2:C2)`.
fn sums_a_column(formula: &XlsxFormulaMetadata) -> bool {
    let (XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. }) = formula else {
        return false;
    };
    let outline: String =
        formula.to_uppercase().chars().filter(|c| !c.is_ascii_digit() && !"$=,) ".contains(*c)).collect();
    let range = outline.strip_prefix("SUM(").or_else(|| outline.strip_prefix("SUBTOTAL("));
    range.and_then(|range| range.split_once(':')).is_some_and(|(first, last)| first == last)
}
