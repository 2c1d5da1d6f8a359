//! An `INSERT … SELECT` that adds rows to one table and does nothing else.
//!
//! SQLite's own count of its rows is exact, and it can be made to write their `_audit_id` itself. A counter's trigger
//! would have each row written to two temporary tables, and then twice to the table.

use rusqlite::Connection;

use crate::database::{AUDIT_ID, Table, WATCHER, first_column};
use crate::error::Result;
use crate::names::sql_name;
use crate::script::guard::fence::Reach;
use crate::script::parse::insert_select::InsertSelect;
use crate::script::parse::tokens::{code, tokens};

pub(crate) struct PlainInsert {
    pub(super) table: Table,
    /// What to run in the statement's place. It does not compile where that has `ON CONFLICT` or `RETURNING`.
    pub(crate) sql: String,
}

impl PlainInsert {
    /// For a statement that replaces no rows.
    pub(super) fn of(connection: &Connection, sql: &str, reach: &Reach, batch_id: i64) -> Result<Option<Self>> {
        let only_inserts = reach.inserts.len() == 1 && reach.updates.is_empty() && reach.removes.is_empty();
        let Some(insert) = only_inserts.then(|| InsertSelect::of(sql)).flatten() else { return Ok(None) };
        let Some(name) = reach.inserts.iter().find(|name| name.eq_ignore_ascii_case(&insert.table)) else {
            return Ok(None);
        };
        let table = Table::get(connection, name)?;
        let names_rowid = insert.columns.iter().any(|name| name != AUDIT_ID && table.column(name).is_none());
        if names_rowid || has_users_triggers(connection, &table)? {
            return Ok(None);
        }
        if !table.has_audit_id {
            return Ok(Some(Self { table, sql: sql.to_owned() }));
        }
        if is_compound(sql) || is_audit_id_constrained(connection, &table)? {
            return Ok(None);
        }
        let columns = match insert.columns.is_empty() {
            true => first_column(connection, "SELECT name FROM pragma_table_info(?1, 'main')", [name])?,
            false => insert.columns.clone(),
        };
        Ok(Some(Self { table, sql: stamping(&insert, &columns, batch_id) }))
    }
}

/// The statement with `batch_id` for `_audit_id`, whether or not that is among its `columns`.
fn stamping(insert: &InsertSelect<'_>, columns: &[String], batch_id: i64) -> String {
    let given: Vec<String> = (0..columns.len()).map(|place| format!("c{place}")).collect();
    let kept = columns.iter().zip(&given).filter(|(column, _)| !column.eq_ignore_ascii_case(AUDIT_ID));
    let (names, values): (String, String) =
        kept.map(|(column, value)| (format!("{}, ", sql_name(column)), format!("{value}, "))).unzip();
    let (head, select, given) = (insert.head, insert.select, given.join(", "));
    format!(
        "{head} ({names}{AUDIT_ID}) WITH _stockroom_rows ({given}) AS NOT MATERIALIZED ({select})
         SELECT {values}{batch_id} FROM _stockroom_rows"
    )
}

/// As a subquery it would have one type for each column, and the 1 of one arm could become the 1.0 of another.
fn is_compound(sql: &str) -> bool {
    tokens(sql).any(|token| ["UNION", "INTERSECT", "EXCEPT"].iter().any(|word| token.is(word)))
}

fn has_users_triggers(connection: &Connection, table: &Table) -> Result<bool> {
    let sql = "SELECT name FROM temp.sqlite_schema WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE";
    let temporary: Vec<String> = first_column(connection, sql, [&table.name])?;
    Ok(temporary.iter().any(|name| !name.starts_with(WATCHER)) || table.has_triggers(connection)?)
}

/// Whether a constraint could tell that the column never held what the script put there.
fn is_audit_id_constrained(connection: &Connection, table: &Table) -> Result<bool> {
    let sql =
        "SELECT sql FROM main.sqlite_schema WHERE tbl_name = ?1 AND (type = 'table' OR sql LIKE 'CREATE UNIQUE%')";
    let definitions = first_column::<String>(connection, sql, [&table.name])?.join("\n");
    if definitions.to_ascii_lowercase().matches(AUDIT_ID).count() != 1 {
        return Ok(true);
    }
    let code = code(&definitions);
    let mut after = code.iter().skip_while(|token| !token.names(AUDIT_ID)).skip(1);
    let end = after.find(|token| !["INTEGER", "INT", "BIGINT"].iter().any(|word| token.is(word)));
    Ok(!end.is_some_and(|token| token.is(",") || token.is(")")))
}
