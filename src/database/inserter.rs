//! Inserts rows, many to a statement where that is safe.

use rusqlite::types::ToSqlOutput;
use rusqlite::{Connection, ErrorCode, Statement};

use super::bulk_statement::{BulkStatement, Values};
use super::transaction::Transaction;
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::values::{Block, Cell};

const ROWS_IN_A_STATEMENT: usize = 64;
const MOST_PARAMETERS: usize = 32_766;

/// Why a row was not inserted.
pub(crate) enum Refusal {
    /// A trigger left it out on purpose.
    Ignored,
    Constraint(rusqlite::Error),
}

pub(crate) struct Inserter<'c> {
    transaction: &'c Transaction,
    width: usize,
    one: Statement<'c>,
    /// With the number of rows that it takes.
    many: Option<(BulkStatement<'c>, usize)>,
}

/// The columns of an `INSERT`: those that are bound, then those that are the same SQL in every row.
pub(crate) struct Columns<'a> {
    pub(crate) table: &'a str,
    pub(crate) bound: &'a [&'a str],
    pub(crate) fixed: &'a [(&'a str, String)],
}

impl Columns<'_> {
    /// How many rows one statement takes, if that is no more than `most`.
    pub(crate) fn rows_in_a_statement(&self, most: usize) -> usize {
        most.min(MOST_PARAMETERS / self.bound.len().max(1))
    }

    pub(crate) fn sql(&self, verb: &str, rows: usize) -> String {
        let names = self.bound.iter().chain(self.fixed.iter().map(|(name, _)| name));
        let names: Vec<String> = names.map(|name| sql_name(name)).collect();
        let values = self.bound.iter().map(|_| "?").chain(self.fixed.iter().map(|(_, sql)| sql.as_str()));
        let row = format!("({})", values.collect::<Vec<_>>().join(","));
        format!("{verb} INTO {} ({}) VALUES {}", self.table, names.join(","), vec![row; rows].join(","))
    }
}

impl<'c> Inserter<'c> {
    /// For a table with no trigger, foreign key or strict types. `OR FAIL` needs no statement
    /// journal, and keeps the rows before a refused one, which `changes()` then counts.
    /// After a refusal, the caller must have the table's `sequences` catch up.
    pub(crate) fn bulk(transaction: &'c Transaction, columns: &Columns<'_>) -> Result<Self> {
        let rows = columns.rows_in_a_statement(ROWS_IN_A_STATEMENT);
        let many = Some((BulkStatement::prepare(transaction, &columns.sql("INSERT OR FAIL", rows))?, rows));
        Ok(Self { many, ..Self::single(transaction, columns, "INSERT OR FAIL")? })
    }

    pub(crate) fn single(transaction: &'c Transaction, columns: &Columns<'_>, verb: &str) -> Result<Self> {
        Ok(Self {
            transaction,
            width: columns.bound.len(),
            one: transaction.prepare(&columns.sql(verb, 1))?,
            many: None,
        })
    }

    /// Inserts `rows` in order.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        mut rows: &[usize],
        values: &impl Values,
        mut refused: impl FnMut(usize, Refusal) -> Result<()>,
    ) -> Result<()> {
        while !rows.is_empty() {
            let mut one_by_one = rows.len();
            if let Some((statement, count)) = &mut self.many
                && rows.len() >= *count
            {
                // After a refusal more are likely, and binding a whole statement for each would be slow.
                let done = match statement.execute(values, &rows[..*count], self.width) {
                    Ok(()) => *count,
                    Err(error) if is_refusal(self.transaction, &error) => self.transaction.changes() as usize,
                    Err(error) => return Err(error.into()),
                };
                one_by_one = *count - done;
                rows = &rows[done..];
            }
            for row in rows.split_off(..one_by_one).unwrap_or_default() {
                for column in 0..self.width {
                    self.one.raw_bind_parameter(column + 1, ToSqlOutput::Borrowed(values.value(*row, column)))?;
                }
                if let Some(refusal) = execute_for_one_row(self.transaction, &mut self.one)? {
                    refused(*row, refusal)?;
                }
            }
        }
        Ok(())
    }

    /// For our own tables, which refuse no row.
    pub(crate) fn insert_all(&mut self, rows: &[usize], values: &impl Values) -> Result<()> {
        self.insert(rows, values, |_, refusal| match refusal {
            Refusal::Constraint(error) => Err(error.into()),
            Refusal::Ignored => Err(Error::input("a trigger left out a row that must be kept")),
        })
    }
}

/// Takes rows one by one, and inserts them a block at a time into a table that refuses none.
pub(crate) struct BufferedInserter<'c> {
    inserter: Inserter<'c>,
    rows: Block,
}

impl<'c> BufferedInserter<'c> {
    pub(crate) fn new(transaction: &'c Transaction, columns: &Columns<'_>) -> Result<Self> {
        Ok(Self { inserter: Inserter::bulk(transaction, columns)?, rows: Block::new(columns.bound.len()) })
    }

    pub(crate) fn push(&mut self, row: &[Cell<'_>]) -> Result<()> {
        row.iter().for_each(|cell| self.rows.cells.push(*cell));
        self.rows.end_row(0);
        if self.rows.is_full() { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.inserter.insert_all(&(0..self.rows.len()).collect::<Vec<_>>(), &self.rows)?;
        self.rows.reset(self.rows.width());
        Ok(())
    }
}

/// Runs an `INSERT` or `UPDATE` of one row.
pub(crate) fn execute_for_one_row(transaction: &Transaction, statement: &mut Statement<'_>) -> Result<Option<Refusal>> {
    let refusal = match statement.raw_execute() {
        Ok(0) => Some(Refusal::Ignored),
        Ok(_) => None,
        // A trigger's RAISE(FAIL) can leave the row written, and then it cannot be held as well.
        Err(error) if is_refusal(transaction, &error) && transaction.changes() == 0 => Some(Refusal::Constraint(error)),
        Err(error) => return Err(error.into()),
    };
    transaction.key_indexes.note_scans(transaction, statement)?;
    Ok(refusal)
}

pub(crate) fn is_refusal(connection: &Connection, error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::ConstraintViolation) && !connection.is_autocommit()
}
