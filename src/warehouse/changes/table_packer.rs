//! Packs a whole table's rows: from its pages, or else inside SQLite's own loop, which takes half the time of
//! reading them one by one.

use std::cell::RefCell;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::list_writer::ListWriter;
use super::packed_rows::{LEADING, PackedRows};
use super::row_hash::GROUP;
use crate::database::{PageScan, add_own_function};
use crate::error::Result;

const FUNCTION: &str = "_stockroom_pack";

thread_local! {
    /// The rows so far, and the column of the next value. SQLite calls a function on its statement's thread.
    static PACKED: RefCell<(PackedRows, usize)> = RefCell::default();
}

/// Makes the function, which packs all but its first argument and returns whether a block is full.
pub(super) fn register(connection: &Connection) -> Result<()> {
    add_own_function(connection, FUNCTION, |call| {
        Ok(PACKED.with_borrow_mut(|(packed, column)| {
            packed.push_values(*column, (1..call.len()).map(|index| call.get_raw(index)));
            *column += call.len().saturating_sub(1);
            if *column >= packed.width() {
                (*column, packed.rows) = (0, packed.rows + 1);
            }
            packed.full_blocks() > 0
        }))
    })
}

/// Adds to `list` the rows that `scan` can read, each after its rowid and no position. Returns the last rowid.
pub(super) fn pack_pages(scan: &PageScan<'_>, list: &mut ListWriter<'_>) -> Result<Option<i64>> {
    scan.run(|rowid, values| {
        list.push_with(|packed| {
            packed.push_values(0, [ValueRef::Integer(rowid)]);
            packed.push_values(1, [ValueRef::Null]);
            packed.push_values(LEADING, values.iter().copied());
        })
    })
}

/// Adds to `list` the `values` of each row `from` gives in a `range` of rowids, where `condition` holds. All are SQL.
pub(super) fn pack(
    connection: &Connection,
    list: &mut ListWriter<'_>,
    values: &[String],
    [from, range, condition]: [&str; 3],
) -> Result<()> {
    // Nesting the calls for a wide row fixes their order.
    let calls =
        values.chunks(GROUP).fold("0".to_owned(), |inner, group| format!("{FUNCTION}({inner}, {})", group.join(",")));
    let sql = format!("SELECT 1 FROM {from} WHERE {range} AND CASE WHEN {condition} THEN {calls} END");
    let mut statement = connection.prepare(&sql)?;
    let mut hand_over = || {
        let (mut packed, _) = PACKED.take();
        list.append(&mut packed).map(|()| PACKED.set((packed, 0)))
    };
    PACKED.set((PackedRows::new(values.len()), 0));
    let mut full_blocks = statement.raw_query();
    while full_blocks.next()?.is_some() {
        hand_over()?;
    }
    hand_over().inspect(|()| drop(PACKED.take()))
}
