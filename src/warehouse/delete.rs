//! Deletes rows without touching those of other tables.

use rusqlite::Connection;

use super::Table;
use crate::error::{Error, Result};
use crate::names::sql_name;

/// A foreign key that points at a table.
struct Reference {
    child: String,
    child_columns: String,
    parent_columns: String,
    cascades: bool,
}

fn references_to(connection: &Connection, parent: &Table) -> Result<Vec<Reference>> {
    let sql = r#"
        SELECT t.name,
               group_concat(format('"%w"', k."from") ORDER BY k.seq),
               group_concat(format('"%w"', coalesce(k."to", p.name)) ORDER BY k.seq),
               k.on_delete NOT IN ('NO ACTION', 'RESTRICT')
        FROM main.sqlite_schema AS t
        JOIN pragma_foreign_key_list(t.name, 'main') AS k
        LEFT JOIN pragma_table_info(?1, 'main') AS p ON p.pk = k.seq + 1
        WHERE t.type = 'table' AND k."table" = ?1 COLLATE NOCASE
        GROUP BY t.name, k.id"#;
    let mut statement = connection.prepare(sql)?;
    let references = statement.query_map([&parent.name], |row| {
        let (child, child_columns, parent_columns, cascades) = row.try_into()?;
        Ok(Reference { child, child_columns, parent_columns, cascades })
    })?;
    Ok(references.collect::<Result<_, _>>()?)
}

/// Whether `child` has a foreign key that points at `parent`.
pub(crate) fn refers_to(connection: &Connection, child: &str, parent: &str) -> Result<bool> {
    let sql = r#"SELECT 1 FROM pragma_foreign_key_list(?1, 'main') WHERE "table" = ?2 COLLATE NOCASE"#;
    Ok(connection.prepare(sql)?.exists([child, parent])?)
}

/// Deletes the rows where `condition` holds, or all, and counts them. Fails if other rows refer to them.
pub(crate) fn delete_rows(connection: &Connection, table: &Table, condition: Option<&str>) -> Result<u64> {
    delete_unless_referred_to(connection, table, condition, |_| true)
}

/// Empties a table that is about to be filled again. The caller then runs `check_references`.
pub(crate) fn empty_for_refill(connection: &Connection, table: &Table) -> Result<u64> {
    connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
    let deleted = delete_unless_referred_to(connection, table, None, |reference| reference.cascades)?;
    // Turning it off forgets the broken references, and lets the new rows' own keys be checked one by one.
    connection.execute_batch("PRAGMA defer_foreign_keys = OFF")?;
    Ok(deleted)
}

/// Fails if a row of another table refers to a row that `table` no longer has.
pub(crate) fn check_references(connection: &Connection, table: &Table) -> Result<()> {
    let sql = "SELECT 1 FROM pragma_foreign_key_check(?1, 'main') WHERE parent = ?2 COLLATE NOCASE";
    for Reference { child, .. } in references_to(connection, table)?.into_iter().filter(|it| it.child != table.name) {
        if connection.prepare(sql)?.exists([&child, &table.name])? {
            return Err(Error::input(format!(
                "rows of {child} refer to rows that {} would no longer have",
                table.name
            ))
            .remedy("Use --upsert, which keeps the old rows."));
        }
    }
    Ok(())
}

fn delete_unless_referred_to(
    connection: &Connection,
    table: &Table,
    condition: Option<&str>,
    matters: impl Fn(&Reference) -> bool,
) -> Result<u64> {
    let rows = format!("FROM {}{}", table.sql_name(), condition.map(|sql| format!(" WHERE {sql}")).unwrap_or_default());
    let references = references_to(connection, table)?;
    // SQLite does not count the rows that a cascade reaches before the statement itself does.
    let counted = (references.iter().any(|it| it.cascades && it.child == table.name))
        .then(|| connection.query_row(&format!("SELECT count(*) {rows}"), [], |row| row.get::<_, i64>(0)))
        .transpose()?;
    for reference in references.into_iter().filter(matters) {
        let Reference { child, child_columns, parent_columns, cascades } = reference;
        // Rows that refer to their own table matter only if they stay.
        let stays =
            if child == table.name { format!("({}) IS NOT TRUE", condition.unwrap_or("1")) } else { "1".to_owned() };
        let sql = format!(
            "SELECT 1 FROM main.{} WHERE {stays} AND ({child_columns}) IN (SELECT {parent_columns} {rows})",
            sql_name(&child)
        );
        if connection.prepare(&sql)?.exists([])? {
            let effect = if cascades { "would cascade to" } else { "would orphan" };
            return Err(Error::input(format!("deleting these rows of {} {effect} rows of {child}", table.name))
                .remedy(match condition {
                    Some(_) => format!("Remove those rows of {child} first, or undo their batch."),
                    None => format!("Remove the rows of {child} first, or load with --upsert."),
                }));
        }
    }
    let deleted = connection.execute(&format!("DELETE {rows}"), [])?;
    Ok(counted.map_or(deleted as u64, i64::unsigned_abs))
}
