//! The four input tables: their columns, their values, and the batches that their rows came from.

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use rusqlite::Connection;

use super::scan::Origin;
use crate::error::{Error, Result};
use crate::values::is_null_word;
use crate::warehouse::{AUDIT_ID, Batch, Table};
use crate::wording::{list, quoted};

/// The columns of a table that `rings` reads.
pub(super) struct Layout<const TEXTS: usize, const NUMBERS: usize> {
    pub(super) table: &'static str,
    pub(super) texts: [&'static str; TEXTS],
    pub(super) numbers: [&'static str; NUMBERS],
}

impl<const TEXTS: usize, const NUMBERS: usize> Layout<TEXTS, NUMBERS> {
    pub(super) fn columns(&self) -> impl Iterator<Item = &'static str> {
        self.texts.into_iter().chain(self.numbers)
    }

    /// Fails unless the table is there with all of these columns.
    pub(super) fn find(&self, connection: &Connection) -> Result<Table> {
        let table = Table::get(connection, self.table)?;
        if table.is_view {
            return Err(Error::input(format!("{} is a view, whose rows have no order", self.table))
                .remedy("Make it a table: where an id repeats, the row that was loaded first counts."));
        }
        table.require_columns(self.columns())?;
        Ok(table)
    }

    /// The arguments that `scan` expects: the columns, the batch, and the rowid if it is wanted.
    pub(super) fn arguments(&self, table: &Table, with_rowid: bool) -> String {
        let batch = if table.has_audit_id { AUDIT_ID } else { "NULL" };
        self.columns().chain([batch]).chain(with_rowid.then_some("_rowid_")).collect::<Vec<_>>().join(", ")
    }

    /// For each column, whether any row has a value in it. One warning names those without, and what happens otherwise.
    pub(super) fn can_test<const N: usize>(
        &self,
        batch: &mut Batch<'_>,
        tests: [(&str, &str); N],
    ) -> Result<[bool; N]> {
        let (mut can, mut left_out) = ([true; N], Vec::new());
        for (can, (column, otherwise)) in can.iter_mut().zip(tests) {
            *can = self.has_values(batch.connection, column)?;
            left_out.extend((!*can).then(|| format!("{column} ({otherwise})")));
        }
        if !left_out.is_empty() {
            batch.warn(format!("{} has no values to test in {}", self.table, list(left_out)));
        }
        Ok(can)
    }

    fn has_values(&self, connection: &Connection, column: &str) -> Result<bool> {
        let table = self.table;
        let any = |condition: &str| connection.prepare(&format!("SELECT 1 FROM {table} {condition}"))?.exists([]);
        // A blank match code says that geocoding failed, where any other blank says nothing.
        let filled =
            if column == "geomatchcode" { format!("{column} IS NOT NULL") } else { format!("trim({column}) <> ''") };
        Ok(any(&format!("WHERE {filled}"))? || !any("")?)
    }
}

#[inline]
pub(super) fn is_yes(flag: &[u8]) -> bool {
    matches!(flag, b"Y" | b"y")
}

/// A number that another client stored as text. NaN stands for NULL.
pub(super) fn number_in_text(text: &str) -> Option<f64> {
    match text.trim() {
        text if text.is_empty() || is_null_word(text) => Some(f64::NAN),
        text => text.parse().ok().filter(|number: &f64| number.is_finite()),
    }
}

pub(super) fn text(bytes: &[u8], column: &str) -> Result<String> {
    String::from_utf8(bytes.to_vec()).map_err(|_| {
        Error::input(format!("{} is not UTF-8 text", quoted(&String::from_utf8_lossy(bytes))))
            .in_column(column)
            .remedy("Load the table with import --replace, which converts other encodings.")
    })
}

/// Remembers the batch of an id's first row in `first`, and fails if a later row is from another.
#[inline]
pub(super) fn one_batch_only(first: &mut Origin, this: Origin, noun: &str, id: &[u8]) -> Result<()> {
    match (*first, this) {
        (Some(first), Some(this)) if first != this => {
            let id = quoted(&String::from_utf8_lossy(id));
            Err(Error::input(format!("{noun} {id} comes from two batches, {first} and {this}"))
                .remedy("So that old rows can't pass for new ones, load the table again with import --replace."))
        }
        _ => {
            *first = first.or(this);
            Ok(())
        }
    }
}

/// The batches that a table's rows came from.
pub(super) struct Origins {
    pub(super) table: &'static str,
    pub(super) batches: BTreeSet<NonZeroU32>,
}

impl Origins {
    pub(super) fn warn_if_mixed(&self, batch: &mut Batch<'_>) {
        if self.batches.len() > 1 {
            let (table, batches) = (self.table, list(self.batches.iter().map(NonZeroU32::to_string)));
            batch.warn(format!("{table} has rows from batches {batches}; if some are old, import it with --replace"));
        }
    }

    /// Warns if this table served a run of `rings`, and `customers` were loaded after that run.
    pub(super) fn warn_if_stale(&self, customers: &Self, batch: &mut Batch<'_>) -> Result<()> {
        let sql = "SELECT 1 FROM audit_log WHERE Audit_ID BETWEEN ?1 AND ?2
                   AND Procedure_Name = 'rings' AND Table_Name = 'tambr_rings' AND Status = 'COMPLETED'";
        if let (Some(own), Some(reloaded)) = (self.batches.last(), customers.batches.last())
            && batch.connection.prepare(sql)?.exists([own.get(), reloaded.get()])?
        {
            let (table, customers) = (self.table, customers.table);
            batch.warn(format!(
                "{customers} was reloaded after a run of rings, but {table} is still from batch {own}; \
                 if it is out of date, import it with --replace"
            ));
        }
        Ok(())
    }
}
