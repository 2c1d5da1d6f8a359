//! `--upsert` with many rows to a statement, where SQLite's own upsert does just what a search and an update would.

use std::cell::RefCell;

use super::upsert::Key;
use crate::database::foreign_keys::ForeignKey;
use crate::database::{
    AUDIT_ID, Affinity, BulkStatement, Columns, Table, TableColumn, Transaction, Values, add_own_function,
    has_generated_columns, is_refusal,
};
use crate::error::Result;
use crate::names::sql_name;
use crate::warehouse::changes::MergedRows;

const FUNCTION: &str = "_stockroom_updating";
const ROWS_IN_A_STATEMENT: usize = 128;

thread_local! {
    /// The `_audit_id` of each row that the running statement has updated. SQLite calls a function on its thread.
    static OWNERS: RefCell<Vec<Option<i64>>> = RefCell::default();
}

/// What is known before any statement is compiled.
pub(super) struct MergePlan {
    /// Its `ON CONFLICT` clause, up to `WHERE`.
    clause: String,
    /// The field that is the table's `INTEGER PRIMARY KEY`.
    rowid_field: Option<usize>,
}

impl MergePlan {
    /// For a table that takes bulk inserts.
    pub(super) fn of(transaction: &Transaction, table: &Table, fields: &[&str]) -> Result<Option<Self>> {
        let field_of = |name: &str| fields.iter().position(|field| field.eq_ignore_ascii_case(name));
        // SQLite first checks the row as a new one, and gives it an id.
        let mut absent = table.columns.iter().filter(|column| field_of(&column.name).is_none()).peekable();
        let has_formulas = table.is_defined_with("CHECK") || has_generated_columns(transaction, &table.name)?;
        let has_default = |it: &TableColumn| it.default.as_ref().is_some_and(|sql| !sql.eq_ignore_ascii_case("NULL"));
        let judges_absent = (absent.peek().is_some() && has_formulas)
            || absent.any(|column| column.in_primary_key || (column.not_null && !has_default(column)));
        if judges_absent || !table.has_audit_id || !ForeignKey::to(transaction, &table.name)?.is_empty() {
            return Ok(None);
        }
        let key = Key::of(transaction, table, fields)?;
        let [index] = &key.indexes[..] else { return Ok(None) };
        let rowid_field = key.fields.first().copied().filter(|_| key.is_rowid);

        // To set a column is to rewrite its index. An equal key may be spelt otherwise, but not in these cases.
        let has_one_spelling = |name: &str| {
            let affinity = table.column(name).and_then(|column| Affinity::of(&column.declared));
            matches!(affinity, Some(Affinity::Integer | Affinity::Text))
                && index.iter().any(|(own, collation)| own.eq_ignore_ascii_case(name) && collation == "BINARY")
        };
        let set = fields.iter().filter(|name| !has_one_spelling(name)).chain([&AUDIT_ID]).map(|name| sql_name(name));
        let set: Vec<String> = set.map(|name| format!("{name} = excluded.{name}")).collect();
        let term = |(name, collation): &(String, String)| match key.is_rowid {
            true => sql_name(name),
            false => format!("{} COLLATE {}", sql_name(name), sql_name(collation)),
        };
        let target = index.iter().map(term).collect::<Vec<_>>().join(", ");
        Ok(Some(Self { clause: format!("ON CONFLICT ({target}) DO UPDATE SET {}", set.join(", ")), rowid_field }))
    }
}

pub(super) struct Merge<'t> {
    transaction: &'t Transaction,
    width: usize,
    rowid_field: Option<usize>,
    /// Each with the number of rows that it takes: many, and one.
    statements: [(BulkStatement<'t>, usize); 2],
    for_undo: Option<MergedRows<'t>>,
    /// The `_audit_id` that each updated row had, for the caller to take.
    pub(super) owners: Vec<Option<i64>>,
}

impl<'t> Merge<'t> {
    pub(super) fn new(
        transaction: &'t Transaction,
        MergePlan { clause, rowid_field }: MergePlan,
        columns: &Columns<'_>,
        for_undo: Option<MergedRows<'t>>,
    ) -> Result<Self> {
        add_own_function(transaction, FUNCTION, |call| {
            OWNERS.with_borrow_mut(|owners| owners.push(call.get_raw(0).as_i64().ok()));
            Ok(true)
        })?;
        let keep = for_undo.as_ref().map_or("1", |rows| &rows.keep);
        let columns = Columns { table: &format!("{} AS t", columns.table), ..*columns };
        let prepare = |rows| {
            let sql =
                format!("{} {clause} WHERE {FUNCTION}(t.{AUDIT_ID}) AND {keep}", columns.sql("INSERT OR ABORT", rows));
            BulkStatement::prepare(transaction, &sql).map(|statement| (statement, rows))
        };
        let statements = [prepare(columns.rows_in_a_statement(ROWS_IN_A_STATEMENT))?, prepare(1)?];
        Ok(Self { transaction, width: columns.bound.len(), rowid_field, statements, for_undo, owners: Vec::new() })
    }

    /// Inserts or updates `rows` in order.
    pub(super) fn write(
        &mut self,
        values: &impl Values,
        rows: &[usize],
        mut refused: impl FnMut(usize, rusqlite::Error) -> Result<()>,
    ) -> Result<()> {
        let many = self.statements[0].1;
        for rows in rows.chunks(many) {
            let rowids = self.distinct_rowids(values, rows).filter(|_| rows.len() == many);
            if rowids.map_or(Ok(false), |rowids| self.run(values, rows, Some(rowids)).map(|it| it.is_none()))? {
                continue;
            }
            for &row in rows {
                self.run(values, &[row], None)?.map_or(Ok(()), |refusal| refused(row, refusal))?;
            }
        }
        Ok(())
    }

    /// Those that the rows bring, if they bring any. `None` unless they are all different whole numbers.
    fn distinct_rowids(&self, values: &impl Values, rows: &[usize]) -> Option<Vec<i64>> {
        let Some(field) = self.rowid_field else { return Some(Vec::new()) };
        let rowids: Vec<i64> = rows.iter().map(|row| values.value(*row, field).as_i64().ok()).collect::<Option<_>>()?;
        let mut sorted = rowids.clone();
        sorted.sort_unstable();
        sorted.is_sorted_by(|a, b| a < b).then_some(rowids)
    }

    /// Runs the statement for many rows, which have these `rowids`, or else that for one. Returns any refusal.
    fn run(
        &mut self,
        values: &impl Values,
        rows: &[usize],
        rowids: Option<Vec<i64>>,
    ) -> Result<Option<rusqlite::Error>> {
        let (transaction, (statement, _)) = (self.transaction, &mut self.statements[usize::from(rowids.is_none())]);
        OWNERS.with_borrow_mut(Vec::clear);
        let execute = || {
            statement.execute(values, rows, self.width)?;
            let is_inserted = OWNERS.with_borrow(Vec::is_empty);
            Ok(rowids.unwrap_or_else(|| Vec::from_iter(is_inserted.then(|| transaction.last_insert_rowid()))))
        };
        let outcome = match &self.for_undo {
            Some(for_undo) => for_undo.during(execute)?,
            None => execute().map(drop),
        };
        match outcome {
            Ok(()) => OWNERS.with_borrow_mut(|owners| self.owners.append(owners)),
            Err(error) if is_refusal(transaction, &error) => return Ok(Some(error)),
            Err(error) => return Err(error.into()),
        }
        Ok(None)
    }
}
