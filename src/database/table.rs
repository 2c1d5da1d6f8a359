//! What SQLite knows of a table.

use rusqlite::{Connection, OptionalExtension};

use super::built_in_schema::missing_built_ins;
use super::own_names::AUDIT_ID;
use super::sql_cells::{cell_of, first_column};
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::values::{ColumnType, Value};
use crate::wording::suggestion;

/// The tables and views that a user may want to know of, by name.
pub(crate) fn table_names(connection: &Connection) -> Result<Vec<String>> {
    let sql = "SELECT name FROM main.sqlite_schema
               WHERE type IN ('table', 'view') AND name NOT GLOB '_stockroom_*' AND name NOT GLOB 'sqlite_*'
               ORDER BY name COLLATE NOCASE";
    first_column(connection, sql, [])
}

/// A table or view.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// As the schema spells it.
    pub(crate) name: String,
    /// `main`, or `temp` for a view that stands for one of T-SQL's.
    pub(crate) schema: &'static str,
    pub(crate) is_view: bool,
    /// Its `CREATE` statement.
    pub(crate) definition: String,
    /// All but `_audit_id` and generated columns.
    pub(crate) columns: Vec<TableColumn>,
    pub(crate) has_audit_id: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct TableColumn {
    pub(crate) name: String,
    pub(crate) declared: String,
    pub(crate) kind: ColumnType,
    pub(crate) not_null: bool,
    /// As SQL.
    pub(crate) default: Option<String>,
    pub(crate) in_primary_key: bool,
}

impl Table {
    pub(crate) fn find(connection: &Connection, name: &str) -> Result<Option<Self>> {
        Self::find_in(connection, "main", name)
    }

    pub(crate) fn find_in(connection: &Connection, schema: &'static str, name: &str) -> Result<Option<Self>> {
        let sql = format!(
            "SELECT name, type = 'view', sql FROM {schema}.sqlite_schema
             WHERE type IN ('table', 'view') AND name = ?1 COLLATE NOCASE"
        );
        let found = connection.query_row(&sql, [name], |row| <(String, bool, String)>::try_from(row)).optional()?;
        let Some((name, is_view, definition)) = found else { return Ok(None) };
        let sql = r#"SELECT name, type, "notnull", dflt_value, pk > 0 FROM pragma_table_info(?1, ?2)"#;
        let mut columns: Vec<TableColumn> = connection
            .prepare(sql)?
            .query_map([&name, schema], |row| {
                let (name, declared, not_null, default, in_primary_key): (_, String, _, _, _) = row.try_into()?;
                let kind = ColumnType::of_declared(&declared);
                Ok(TableColumn { name, declared, kind, not_null, default, in_primary_key })
            })?
            .collect::<Result<_, _>>()?;
        let count = columns.len();
        columns.retain(|column| !column.name.eq_ignore_ascii_case(AUDIT_ID));
        Ok(Some(Self { name, schema, is_view, definition, has_audit_id: columns.len() < count, columns }))
    }

    /// As `find`, with an error that suggests a remedy.
    pub(crate) fn get(connection: &Connection, name: &str) -> Result<Self> {
        if let Some(table) = Self::find(connection, name)? {
            return Ok(table);
        }
        let remedy = if missing_built_ins(connection)?.iter().any(|it| it.name.eq_ignore_ascii_case(name)) {
            "`stockroom init` recreates it, empty.".to_owned()
        } else {
            suggestion(name, table_names(connection)?.iter().map(String::as_str))
        };
        Err(Error::input(format!("there is no table {name}")).remedy(remedy))
    }

    /// The name for SQL, which no temporary table can shadow.
    pub(crate) fn sql_name(&self) -> String {
        format!("{}.{}", self.schema, sql_name(&self.name))
    }

    pub(crate) fn is_empty(&self, connection: &Connection) -> Result<bool> {
        Ok(!connection.prepare(&format!("SELECT 1 FROM {}", self.sql_name()))?.exists([])?)
    }

    pub(crate) fn column(&self, name: &str) -> Option<&TableColumn> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// What a row gets where it leaves the column out.
    pub(crate) fn default_value(&self, connection: &Connection, column: &str) -> Value {
        let value = |sql: &String| {
            connection.query_row(&format!("SELECT {sql}"), [], |row| Ok(Value::of_cell(cell_of(row.get_ref(0)?)))).ok()
        };
        self.column(column).and_then(|column| value(column.default.as_ref()?)).unwrap_or(Value::Null)
    }

    pub(crate) fn columns_in_unique_indexes(&self, connection: &Connection) -> Result<Vec<String>> {
        let sql = r#"SELECT c.name FROM pragma_index_list(?1, 'main') AS i, pragma_index_info(i.name, 'main') AS c
                     WHERE i."unique" AND c.name NOT NULL"#;
        first_column(connection, sql, [&self.name])
    }

    /// Fails, naming the first of `names` that the table lacks.
    pub(crate) fn require_columns<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        names.into_iter().find(|name| self.column(name).is_none()).map_or(Ok(()), |name| Err(self.lacks(name)))
    }

    /// The error for a built-in table that lacks one of its columns.
    pub(crate) fn lacks(&self, column: &str) -> Error {
        Error::input(format!("the table {} has no column {column}", self.name))
            .remedy("Add the column, or drop the table and run `stockroom init`.")
    }

    pub(crate) fn has_triggers(&self, connection: &Connection) -> Result<bool> {
        let sql = "SELECT 1 FROM main.sqlite_schema WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE";
        Ok(connection.prepare_cached(sql)?.exists([&self.name])?)
    }

    /// Whether its definition has these words, in upper case and with single spaces.
    pub(crate) fn is_defined_with(&self, words: &str) -> bool {
        self.definition.to_ascii_uppercase().split_whitespace().collect::<Vec<_>>().join(" ").contains(words)
    }
}
