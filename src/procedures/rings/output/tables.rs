//! Writes a run's rows to the three result tables, in place of those of its date and percentiles.

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Statement, params, params_from_iter};

use super::ring_rows::{COLUMNS, RingRow, shared_cells};
use crate::database::{AUDIT_ID, Change, Table};
use crate::error::Result;
use crate::procedures::rings::rules::{LeftOut, MatchCode};
use crate::procedures::rings::{engine::Computed, options::RingsOptions};
use crate::values::Cell;
use crate::warehouse::Batch;
use crate::warehouse::books::ledger::{Action, Ledger};

pub(crate) const RINGS: &str = "tambr_rings";
pub(crate) const BAD_BRANCHES: &str = "bad_latlong_branch";
pub(crate) const BAD_CUSTOMERS: &str = "bad_latlong_cust";

/// Fills the three tables, and the batch's counts of them.
pub(crate) fn store(
    batch: &mut Batch<'_>,
    rows: &[RingRow<'_>],
    computed: &Computed,
    options: &RingsOptions,
) -> Result<()> {
    let (as_of, shared) = (options.as_of.to_string(), shared_cells(options));
    batch.record_changes(!options.no_undo)?;
    let same_date = format!("as_of = '{as_of}'");

    let rings = ResultTable::new(batch, RINGS, &COLUMNS.map(|(name, _)| name))?;
    let mut replaced = 0;
    for &percentile in &options.percentiles {
        replaced += rings.delete(&format!("{same_date} AND percentile = ?1"), &[Cell::Real(percentile)])?;
    }
    rings.fill(rows, |insert, row| insert.execute(params_from_iter(row.cells(&shared))))?;

    let (misplaced, unmatched) = (&computed.branches.misplaced, &computed.customers.unmatched);
    let branches = ResultTable::new(batch, BAD_BRANCHES, &["as_of", "HGN_BR_ID", "LATITUDE_UPDT", "LONGITUDE_UPDT"])?;
    let mut deleted = replaced + branches.delete(&same_date, &[])?;
    branches.fill(misplaced, |insert, (id, north, east)| insert.execute(params![as_of, id, north, east]))?;

    let customers = ResultTable::new(batch, BAD_CUSTOMERS, &["as_of", "LP_ID", "geomatchcode", "custlat", "custlong"])?;
    deleted += customers.delete(&same_date, &[])?;
    customers.fill(unmatched, |insert, (number, home)| {
        let (id, home) = (ToSqlOutput::Borrowed(ValueRef::Text(computed.people.ids.id(*number))), home.get());
        let code = (home.code == MatchCode::Zero).then_some("0");
        insert.execute(params![as_of, id, code, home.latitude, home.longitude])
    })?;

    if deleted > 0 {
        batch.go_beyond_ledger("it replaced the rows of an earlier run");
    }
    let counts = &mut batch.report.rows;
    counts.inserted = rows.len() as u64;
    counts.rejected = rejected(computed).iter().map(|(rows, _)| rows).sum();
    counts.deleted = replaced;
    Ok(())
}

/// How many rows go to each of the two tables of bad points.
pub(crate) fn rejected(Computed { branches, customers, .. }: &Computed) -> [(u64, &'static str); 2] {
    [(branches.misplaced.len() as u64, BAD_BRANCHES), (customers.left_out.of(LeftOut::BadMatchCode), BAD_CUSTOMERS)]
}

/// One of the three tables, with the bookkeeping that `undo` and `check` rely on.
struct ResultTable<'a> {
    ledger: Ledger<'a>,
    table: &'static str,
    insert_sql: String,
}

impl<'a> ResultTable<'a> {
    fn new(batch: &mut Batch<'a>, table: &'static str, columns: &[&str]) -> Result<Self> {
        let found = Table::get(batch.transaction, table)?;
        found.require_columns(columns.iter().copied())?;
        [Change::Delete, Change::Insert].into_iter().try_for_each(|change| batch.before_change(&found, change))?;
        let (names, marks) = (columns.join(", "), "?, ".repeat(columns.len()));
        let insert_sql = format!("INSERT INTO {table} ({names}, {AUDIT_ID}) VALUES ({marks}{})", batch.id);
        Ok(Self { ledger: batch.ledger(), table, insert_sql })
    }

    fn delete(&self, condition: &str, values: &[Cell<'_>]) -> Result<u64> {
        let (connection, rows) = (self.ledger.transaction, format!("FROM {} WHERE {condition}", self.table));
        let owners = format!("SELECT {AUDIT_ID}, count(*) {rows} AND typeof({AUDIT_ID}) = 'integer' GROUP BY 1");
        for owned in connection.prepare(&owners)?.query_map(params_from_iter(values), |row| row.try_into())? {
            let (owner, count): (i64, i64) = owned?;
            self.ledger.record(self.table, owner, Action::Deleted, -count)?;
        }
        let deleted = connection.execute(&format!("DELETE {rows}"), params_from_iter(values))?;
        Ok(deleted as u64)
    }

    fn fill<T>(&self, rows: &[T], add: impl Fn(&mut Statement<'_>, &T) -> rusqlite::Result<usize>) -> Result<()> {
        let mut insert = self.ledger.transaction.prepare(&self.insert_sql)?;
        for row in rows {
            add(&mut insert, row)?;
        }
        self.ledger.record_inserted(self.table, rows.len() as u64)
    }
}
