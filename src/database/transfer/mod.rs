//! Appends ready-made records to a table, which SQLite does in 40% of the time that it takes over bound values.
//!
//! The rows are encoded onto the page of a scratch table that has the target's columns, and
//! `INSERT INTO target SELECT * FROM scratch` then copies them unread. So only SQLite writes the warehouse's pages.
//! The scratch table has no `CHECK`, index or trigger, and where the target has any, SQLite reads the values after all.

mod page;
mod scratch;
#[cfg(test)]
mod tests;

use self::scratch::Scratch;
pub(super) use self::scratch::Scratches;
use super::affinity::Affinity;
use super::bulk_statement::Values;
use super::inserter::is_refusal;
use super::stored_row::{StoredColumn, StoredRow};
use super::table::Table;
use super::table_storage::{has_generated_columns, has_index};
use super::transaction::Transaction;
use crate::error::Result;
use crate::names::sql_text;

/// Fewer are bound in less time than it takes to attach a scratch table.
const LEAST_ROWS: usize = 2048;
/// A page with fewer, as where keys come in no order, is not worth its statement.
const LEAST_ROWS_IN_A_PAGE: usize = 8;

pub(crate) struct Transfer<'t> {
    transaction: &'t Transaction,
    target: String,
    stored: StoredRow,
    /// Those of the scratch table, as SQL.
    columns: String,
    /// How many more must come before a scratch table is worth attaching.
    rows_to_wait: usize,
    /// Attached when it is first needed.
    scratch: Option<Scratch<'t>>,
}

impl<'t> Transfer<'t> {
    /// For rows with these `fields`, in a table that takes bulk inserts. `None` where binding them is no slower.
    pub(crate) fn of(
        transaction: &'t Transaction,
        table: &Table,
        fields: &[&str],
        audit_id: i64,
    ) -> Result<Option<Self>> {
        let sql = "SELECT NOT EXISTS (SELECT 1 FROM temp.sqlite_schema WHERE tbl_name = ?1 COLLATE NOCASE)
                      AND (SELECT encoding = 'UTF-8' FROM pragma_encoding)";
        let is_plain: bool = transaction.prepare_cached(sql)?.query_row([&table.name], |row| row.get(0))?;
        let has_check = table.is_defined_with("CHECK (") || table.is_defined_with("CHECK(");
        if !is_plain
            || has_check
            || has_index(transaction, &table.name)?
            || has_generated_columns(transaction, &table.name)?
        {
            return Ok(None);
        }
        let Some(stored) = StoredRow::of(transaction, &table.name, fields, audit_id)? else { return Ok(None) };
        let define = |(place, column)| definition(transaction, &table.name, place, column);
        let columns: Option<Vec<_>> = stored.columns.iter().enumerate().map(define).collect::<Result<_>>()?;
        let Some(columns) = columns.map(|columns| columns.join(", ")) else { return Ok(None) };
        // A job may load more kinds of table than can be attached, so each further kind must have more rows.
        Ok(transaction.scratches.count_before(transaction, &columns)?.map(|attached| {
            let rows_to_wait = LEAST_ROWS << attached;
            Self { transaction, target: table.sql_name(), stored, columns, rows_to_wait, scratch: None }
        }))
    }

    /// Inserts the first of `rows`, and often all. Returns the rest, among which may be one that the table refuses.
    pub(crate) fn insert<'r>(&mut self, values: &(impl Values + Sync), mut rows: &'r [usize]) -> Result<&'r [usize]> {
        self.rows_to_wait = self.rows_to_wait.saturating_sub(rows.len());
        if self.rows_to_wait > 0 {
            return Ok(rows);
        }
        let (transaction, stored) = (self.transaction, &self.stored);
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            none => none.insert(transaction.scratches.get(transaction, &self.columns)?),
        };
        let mut first_seen = transaction.prepare_cached(&format!("SELECT min(_rowid_) FROM {}", scratch.table))?;
        let sql = format!("INSERT OR ABORT INTO {} SELECT * FROM {}", self.target, scratch.table);
        let mut copy = transaction.prepare_cached(&sql)?;
        let mut copy_pages = || -> Result<()> {
            while !rows.is_empty() {
                let number = transaction.scratches.next_number();
                let (count, first) = scratch.write_page(|page| page::fill(page, stored, values, rows, number))?;
                // An earlier page would start with another rowid, or with a key that the target now refuses.
                if count < LEAST_ROWS_IN_A_PAGE.min(rows.len())
                    || first_seen.query_row([], |row| row.get::<_, Option<i64>>(0))? != first
                {
                    break;
                }
                match copy.execute([]) {
                    Ok(count) => rows = &rows[count.min(rows.len())..],
                    Err(error) if is_refusal(transaction, &error) => break,
                    Err(error) => return Err(error.into()),
                }
            }
            Ok(())
        };
        let copied = copy_pages();
        // No script is to find these rows there.
        scratch.write_page(|page| page::fill(page, stored, values, &[], 0))?;
        copied.map(|()| rows)
    }
}

/// SQLite copies records only between columns that agree in all of this. `None` for what another client has made.
fn definition(transaction: &Transaction, table: &str, place: usize, column: &StoredColumn) -> Result<Option<String>> {
    let (_, collation, ..) = transaction.column_metadata(Some("main"), table, column.name.as_str())?;
    let collation = collation.map_or("BINARY".into(), |name| name.to_string_lossy().to_ascii_uppercase());
    let declared = match column.affinity {
        Affinity::Rowid => "INTEGER PRIMARY KEY",
        Affinity::Integer => "INT",
        Affinity::Numeric => "NUMERIC",
        Affinity::Real => "REAL",
        Affinity::Text => "TEXT",
        Affinity::None => "",
    };
    let not_null = if column.not_null { " NOT NULL" } else { "" };
    let default = match column.default.as_deref() {
        None => String::new(),
        Some(sql) if is_plain_default(sql) => format!(" DEFAULT {sql}"),
        Some(_) => return Ok(None),
    };
    // To SQLite, naming the usual collation is not the same as leaving it out.
    let collation = match &*collation {
        "BINARY" => "",
        "NOCASE" => " COLLATE NOCASE",
        "RTRIM" => " COLLATE RTRIM",
        _ => return Ok(None),
    };
    Ok(Some(format!("c{place} {declared}{not_null}{default}{collation}")))
}

/// A number, a text, or a word such as `CURRENT_DATE`.
fn is_plain_default(sql: &str) -> bool {
    let is_word = |word: &str| ["NULL", "TRUE", "FALSE", "CURRENT_DATE", "CURRENT_TIMESTAMP"].contains(&word);
    let is_text = sql.get(1..sql.len().saturating_sub(1)).is_some_and(|text| sql_text(text) == sql);
    is_text || is_word(&sql.to_ascii_uppercase()) || sql.parse::<f64>().is_ok_and(f64::is_finite)
}
