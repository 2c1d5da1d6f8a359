//! Fills the `sys` and `INFORMATION_SCHEMA` views. Each is a `SELECT` of its rows, written out.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::column_facts::{TABLE_TYPE, index_fact};
use super::objects::{BUILT_IN_SCHEMAS, Entry, number, schema_id, text};
use super::{fold, split_name};
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::{Design, sql_literal};
use crate::tsql::scalar::Value;
use crate::tsql::schema::{Column, Storage, Subject, SystemView, Table};
use crate::tsql::syntax::ObjectName;

struct Rows<'a> {
    columns: &'a [Column],
    written: Vec<String>,
}

impl Rows<'_> {
    fn add(&mut self, fact: impl Fn(&str) -> Run<Value>) -> Run<()> {
        let values = self.columns.iter().map(|column| Ok(sql_literal(&fact(&column.name)?)));
        self.written.push(format!("({})", values.collect::<Run<Vec<_>>>()?.join(",")));
        Ok(())
    }

    fn select(&self) -> String {
        let value = |place: usize| if self.written.is_empty() { "NULL".to_owned() } else { format!("column{place}") };
        let items = (1..).zip(self.columns).map(|(place, it)| format!("{} AS {}", value(place), sql_name(&it.name)));
        let items = items.collect::<Vec<_>>().join(", ");
        match self.written.as_slice() {
            [] => format!("(SELECT {items} WHERE 0)"),
            rows => format!("(SELECT {items} FROM (VALUES {}))", rows.join(",")),
        }
    }
}

impl Machine<'_> {
    pub(super) fn system_view(&self, view: &'static SystemView, name: &ObjectName) -> Run<Arc<Table>> {
        let is_tempdb = name.database.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("tempdb"));
        if let Some(known) = self.session.state().catalog.system_views.get(view.name).filter(|_| !is_tempdb) {
            return Ok(Arc::clone(known));
        }
        let columns = view.columns();
        let mut rows = Rows { columns: &columns, written: Vec::new() };
        match view.subject {
            Subject::Nothing => {}
            Subject::Schemas => self.add_schemas(&mut rows)?,
            Subject::Types => self.add_types(&mut rows)?,
            _ => {
                let entries = if is_tempdb { Arc::new(self.temporary_entries()) } else { self.entries()? };
                entries.iter().try_for_each(|entry| self.add_rows_of(entry, view, &mut rows))?;
            }
        }
        let table = Arc::new(Table::read_only(view.name, rows.select(), Storage::Temporary, columns));
        let catalog = &mut self.session.state().catalog;
        if !is_tempdb && !catalog.is_listing_view {
            catalog.system_views.insert(view.name, Arc::clone(&table));
        }
        Ok(table)
    }

    fn add_rows_of(&self, entry: &Entry, view: &SystemView, rows: &mut Rows<'_>) -> Run<()> {
        match (view.subject, &entry.table) {
            (Subject::Objects(codes), _) if entry.is_among(codes) => rows.add(|fact| match fact {
                "type" if view.name == "sys.sysobjects" && entry.is_among("PK UQ") => Ok(text("K ")),
                _ => self.object_fact(entry, fact),
            })?,
            (Subject::Columns(wanted), _) => {
                for (place, column) in self.columns_of(entry)?.iter().enumerate() {
                    let fact = |fact: &str| self.column_fact(entry, place, column, fact);
                    if wanted.map(fact).transpose()?.is_none_or(|it| it == number(1)) {
                        rows.add(fact)?;
                    }
                }
            }
            (Subject::Indexes, Some(table)) if entry.code == "U" => {
                let heap = table.design.primary_key().is_none().then_some(None);
                for place in heap.into_iter().chain((0..table.design.indexes.len()).map(Some)) {
                    rows.add(|fact| Ok(index_fact(table, place, fact)))?;
                }
            }
            (Subject::IndexColumns, Some(table)) if entry.code == "U" => {
                for (place, index) in table.table.indexes.iter().enumerate() {
                    for (ordinal, column) in (1..).zip(&index.columns) {
                        rows.add(|fact| match fact {
                            "index_column_id" | "key_ordinal" => Ok(number(ordinal)),
                            "column_id" => Ok(number(column + 1)),
                            _ => Ok(index_fact(table, Some(place), fact)),
                        })?;
                    }
                }
            }
            (Subject::KeyColumns(codes), Some(table)) if entry.is_among(codes) => {
                self.add_key_columns(entry, &table.design, rows)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn add_key_columns(&self, entry: &Entry, design: &Design, rows: &mut Rows<'_>) -> Run<()> {
        let key = entry.foreign_key();
        let columns = key.map_or_else(|| &design.indexes[entry.place.unwrap_or(0)].columns, |key| &key.columns);
        let parent = key.map(|key| self.find_table(&ObjectName::bare(&key.parent))).transpose()?.flatten();
        let id = |place: Option<usize>| place.map_or(Value::Null, |place| number(place + 1));
        for (place, column) in columns.iter().enumerate() {
            let theirs = || parent.as_ref()?.design.place_of(key?.parent_columns.get(place)?);
            rows.add(|fact| match fact {
                "COLUMN_NAME" => Ok(text(column)),
                "ORDINAL_POSITION" | "constraint_column_id" => Ok(number(place + 1)),
                "parent_column_id" => Ok(id(design.place_of(column))),
                "referenced_column_id" => Ok(id(theirs())),
                _ => self.object_fact(entry, fact),
            })?;
        }
        Ok(())
    }

    /// Those that were created, and those that a name has brought into being.
    pub(crate) fn schemas(&self) -> Run<Vec<String>> {
        let names = self.names()?;
        let used = names.objects.values().chain(names.types.values()).map(|it| split_name(&it.name).0);
        let all = used.chain(names.schemas.values().map(|it| it.name.as_str())).chain(BUILT_IN_SCHEMAS);
        Ok(all.map(|name| (fold(name), name.to_owned())).collect::<BTreeMap<_, _>>().into_values().collect())
    }

    fn add_schemas(&self, rows: &mut Rows<'_>) -> Run<()> {
        self.schemas()?.iter().try_for_each(|schema| {
            rows.add(|fact| match fact {
                "schema_id" => Ok(number(schema_id(schema))),
                "principal_id" => Ok(number(1)),
                "CATALOG_NAME" => Ok(self.database_name()),
                "SCHEMA_OWNER" => Ok(text("dbo")),
                _ => Ok(text(schema)),
            })
        })
    }

    fn add_types(&self, rows: &mut Rows<'_>) -> Run<()> {
        self.types()?.iter().try_for_each(|(name, id, schema, base)| {
            rows.add(|fact| match fact {
                "system_type_id" => Ok(base.clone()),
                "user_type_id" => Ok(number(*id)),
                "schema_id" => Ok(number(schema_id(schema))),
                "is_user_defined" => Ok(number(schema != "sys")),
                "is_table_type" => Ok(number(*base == number(TABLE_TYPE))),
                _ => Ok(text(name)),
            })
        })
    }
}
