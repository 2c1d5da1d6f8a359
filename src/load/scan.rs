//! Rows of the warehouse itself as a source: a staging table, a dimension, or held rows.

use rusqlite::Rows;

use super::packed;
use crate::error::Result;
use crate::formats::limits;
use crate::values::Block;
use crate::warehouse::cell_of;

pub(super) struct Scan {
    pub(super) sql: String,
    /// The number of cells in a row.
    width: usize,
    is_held: bool,
}

/// The held id, the raw text and the reasons.
const HELD_EXTRAS: usize = 3;

impl Scan {
    pub(super) fn of_columns(sql: String, width: usize) -> Self {
        Self { sql, width, is_held: false }
    }

    pub(super) fn of_held(condition: &str, width: usize) -> Self {
        let sql = format!(
            "SELECT held_id, raw, reasons, cells, place FROM _stockroom_held WHERE {condition} ORDER BY held_id"
        );
        Self { sql, width: width + HELD_EXTRAS, is_held: true }
    }

    /// Fills `block` with the next rows. `count` is the number of rows before them.
    pub(super) fn fetch(&self, rows: &mut Rows<'_>, count: &mut u64, block: &mut Block) -> Result<()> {
        block.reset(self.width);
        while !block.is_full()
            && let Some(row) = rows.next()?
        {
            *count += 1;
            let (mut columns, mut place) = (self.width, *count);
            if self.is_held {
                packed::unpack_row(&mut packed::blob(row.get_ref(3)?)?, self.width - HELD_EXTRAS, &mut block.cells)?;
                (columns, place) = (HELD_EXTRAS, row.get::<_, i64>(4)?.cast_unsigned());
            }
            let size_before = block.cells.size();
            for column in 0..columns {
                block.cells.push(cell_of(row.get_ref(column)?));
                if !self.is_held {
                    limits::check_row(block.cells.size() - size_before).map_err(|error| error.at("row", place))?;
                }
            }
            block.end_row(place);
        }
        Ok(())
    }
}
