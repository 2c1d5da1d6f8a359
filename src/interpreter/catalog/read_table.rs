//! Reads a lasting table from SQLite's schema, and from the notes that T-SQL left in it.

use std::sync::Arc;

use rusqlite::Connection;

use super::Described;
use crate::database::{AUDIT_ID, all_rows, is_protected};
use crate::interpreter::Run;
use crate::names::sql_name;
use crate::tsql::design::notes::{ColumnNote, IndexNote, IndexRole, Part, TableNote, parts};
use crate::tsql::design::{ColumnDesign, Design, ForeignKey, IndexDesign};
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Column, Storage};
use crate::tsql::syntax::IndexKind;
use crate::tsql::{parse, same_name};
use crate::values::ColumnType;

pub(in crate::interpreter) fn read(connection: &Connection, name: &str) -> Run<Described> {
    let sql = "SELECT type = 'view', sql FROM main.sqlite_schema WHERE type IN ('table', 'view') AND name = ?1";
    let (is_view, definition): (bool, String) =
        connection.prepare_cached(sql)?.query_row([name], |row| row.try_into())?;
    let parts = if is_view { Vec::new() } else { parts(&definition) };
    let note = parts.first().map(Part::note::<TableNote>).transpose()?.flatten();
    let mut design = Design::empty(name, if note.is_some() { Storage::Own } else { Storage::Other });
    let key = read_columns(connection, &mut design, &parts, is_view)?;
    let (key_name, checks, foreign_keys) =
        note.map(|it| (it.primary_key, it.checks, it.foreign_keys)).unwrap_or_default();
    design.checks = checks;
    design.foreign_keys = read_foreign_keys(connection, name, foreign_keys)?;
    if !key.is_empty() {
        let (is_native, name) = (key_name.is_none(), key_name.unwrap_or_else(|| format!("PK__{name}")));
        design.indexes.push(IndexDesign { is_native, ..IndexDesign::new(name, IndexKind::PrimaryKey, key.clone()) });
    }
    read_indexes(connection, &mut design)?;

    // An index on a table with rowids ends with the rowid, whose number is -1.
    let sql = "SELECT NOT EXISTS (SELECT 1 FROM pragma_index_xinfo(name, 'main') WHERE cid = -1)
               FROM pragma_index_list(?1, 'main') WHERE origin = 'pk'";
    let lacks_rowid = all_rows::<(bool,)>(connection, sql, [name])?.pop().map(|it| it.0);
    if let (None, [only]) = (lacks_rowid, key.as_slice())
        && let Some(place) = design.place_of(only)
    {
        let column = &mut design.columns[place].column;
        (column.is_rowid, column.is_nullable) = (true, false);
    }
    let mut table = design.table(name);
    if is_view || is_protected(name) {
        table.row_key.clear();
    } else if lacks_rowid == Some(true) {
        table.row_key = key.iter().map(|column| sql_name(column)).collect();
    }
    Ok(Described { design, table: Arc::new(table), stored_name: name.to_owned() })
}

/// Gives the primary key's columns.
fn read_columns(connection: &Connection, design: &mut Design, parts: &[Part<'_>], is_view: bool) -> Run<Vec<String>> {
    let sql = r#"SELECT name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo(?1, 'main')"#;
    let rows: Vec<(String, String, bool, Option<String>, u32, u8)> = all_rows(connection, sql, [&design.name])?;
    let mut key = Vec::new();
    for (place, (name, declared, is_required, stored_default, key_place, hidden)) in rows.into_iter().enumerate() {
        // A virtual table's own.
        if hidden == 1 {
            continue;
        }
        key.extend((key_place > 0).then(|| (key_place, name.clone())));
        let column = Column {
            is_nullable: !is_required,
            stored_default,
            is_generated: hidden > 1,
            is_hidden: name.eq_ignore_ascii_case(AUDIT_ID),
            ..Column::new(name, type_of(&declared, is_view))
        };
        let part = parts.get(place);
        let mut column = ColumnDesign { verbatim: Some(part.map_or("", |it| it.text).to_owned()), ..column.into() };
        if let Some(note) = part.map(Part::note::<ColumnNote>).transpose()?.flatten() {
            note.apply(&mut column)?;
        }
        design.columns.push(column);
    }
    key.sort();
    Ok(key.into_iter().map(|(_, name)| name).collect())
}

/// The type of a column that T-SQL did not make. SQLite keeps to no length or range.
fn type_of(declared: &str, is_view: bool) -> Type {
    let upper = declared.to_ascii_uppercase();
    match ColumnType::of_declared(declared) {
        // SQLite says this of a view's column that has no type.
        _ if is_view && upper == "BLOB" => Type::Untyped,
        _ if upper.contains("BLOB") || upper.starts_with("BINARY(") || upper.starts_with("VARBINARY") => Type::BYTES,
        ColumnType::Integer => Type::BigInt,
        ColumnType::Real => Type::Float,
        ColumnType::Decimal if upper.contains("MONEY") => Type::Money,
        ColumnType::Decimal => {
            let sizes = upper.split_once('(').map(|(_, sizes)| format!("DECIMAL({})", sizes.trim_end_matches(')')));
            let sized = sizes.and_then(|name| Type::named(&parse::type_name(&name).ok()?, 1).ok()?);
            sized.unwrap_or(Type::Decimal { precision: 38, scale: 10 })
        }
        ColumnType::Boolean => Type::Bit,
        ColumnType::Date => Type::Date,
        ColumnType::Timestamp | ColumnType::WallClock => Type::DateTime2(7),
        ColumnType::Text => Type::nvarchar(None),
        ColumnType::Mixed | ColumnType::Identifier | ColumnType::GuardedText => Type::Untyped,
    }
}

/// SQLite's own account of the `noted` keys is the truth, since it follows renaming.
fn read_foreign_keys(connection: &Connection, table: &str, mut noted: Vec<ForeignKey>) -> Run<Vec<ForeignKey>> {
    let sql = r#"SELECT k.id, k."table", k."from", coalesce(k."to", p.name, ''), k.on_delete, k.on_update
                 FROM pragma_foreign_key_list(?1, 'main') AS k
                 LEFT JOIN pragma_table_info(k."table", 'main') AS p ON k."to" IS NULL AND p.pk = k.seq + 1
                 ORDER BY k.id, k.seq"#;
    let rows: Vec<(u32, String, String, String, String, String)> = all_rows(connection, sql, [table])?;
    // SQLite numbers them from the last that was declared, and any that another client added stand before ours.
    let mut ours = noted.iter_mut().filter(|key| !key.is_off).rev();
    let mut native = Vec::new();
    for links in rows.chunk_by(|left, right| left.0 == right.0) {
        let (id, parent, _, _, on_delete, on_update) = links[0].clone();
        let (columns, parent_columns) = links.iter().map(|link| (link.2.clone(), link.3.clone())).unzip();
        let name = format!("FK__{table}__native_{id}");
        let key =
            ForeignKey { name, columns, parent, parent_columns, on_delete, on_update, is_off: false, is_native: true };
        match ours.next() {
            Some(own) => *own = ForeignKey { name: own.name.clone(), is_native: false, ..key },
            None => native.push(key),
        }
    }
    noted.extend(native);
    Ok(noted)
}

fn read_indexes(connection: &Connection, design: &mut Design) -> Run<()> {
    let sql = r#"SELECT i.name, i."unique" AND NOT i.partial, i.origin = 'u', s.sql
                 FROM pragma_index_list(?1, 'main') AS i
                 LEFT JOIN main.sqlite_schema AS s ON s.type = 'index' AND s.name = i.name
                 WHERE i.origin <> 'pk' ORDER BY s.rowid"#;
    let rows: Vec<(String, bool, bool, Option<String>)> = all_rows(connection, sql, [&design.name])?;
    let mut unusual = Vec::new();
    for (stored_name, is_unique, is_constraint, definition) in rows {
        let sql = "SELECT name FROM pragma_index_info(?1, 'main') ORDER BY seqno";
        let terms: Vec<(Option<String>,)> = all_rows(connection, sql, [&stored_name])?;
        let columns: Vec<String> = terms.iter().filter_map(|term| term.0.clone()).collect();
        let parts = parts(definition.as_deref().unwrap_or_default());
        let note = parts.first().map(Part::note::<IndexNote>).transpose()?.flatten();
        let is_native = note.is_none();
        let IndexNote { name, kind, filter } = note.unwrap_or_else(|| {
            let unique = if is_constraint { IndexRole::Constraint } else { IndexRole::Unique };
            let kind = if is_unique && columns.len() == terms.len() { unique } else { IndexRole::Plain };
            IndexNote { name: stored_name.clone(), kind, filter: None }
        });
        let kind = match kind {
            IndexRole::Plain => IndexKind::Plain,
            IndexRole::Unique => IndexKind::Unique,
            IndexRole::Constraint => IndexKind::UniqueConstraint,
            IndexRole::UnusualKeys => {
                unusual.push((name, stored_name));
                continue;
            }
        };
        let stored_name = definition.is_some().then_some(stored_name);
        design.indexes.push(IndexDesign { name, kind, columns, filter, stored_name, unusual_name: None, is_native });
    }
    for index in &mut design.indexes {
        index.unusual_name = unusual.iter().rfind(|(name, _)| same_name(name, &index.name)).map(|it| it.1.clone());
    }
    Ok(())
}
