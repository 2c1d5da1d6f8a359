//! `tables`: what a warehouse holds.

use crate::database::{table_names, write_rows};
use crate::error::Result;
use crate::interpreter::views;
use crate::output::{Output, OutputColumn, Written};
use crate::values::Cell;
use crate::warehouse::Warehouse;
use crate::warehouse::books::routines;

impl Warehouse {
    /// Lists the tables and views, with the columns `name`, `type` and `rows`. A view's rows are not counted.
    pub fn tables(&self, output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        self.list(|connection| {
            let mut names = [table_names(connection)?, routines::view_names(connection)?].concat();
            names.sort_by_key(|name| name.to_ascii_lowercase());
            let mut writer = output.start(&["name", "type", "rows"].map(OutputColumn::named))?;
            let mut is_table = connection.prepare("SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?1")?;
            for name in &names {
                let (kind, rows) = if !is_table.exists([name])? {
                    ("view", Cell::Null)
                } else {
                    let sql = format!("SELECT count(*) FROM {}", crate::names::sql_name(name));
                    ("table", Cell::Integer(connection.query_row(&sql, [], |row| row.get(0))?))
                };
                writer.row(&[Cell::Text(name), Cell::Text(kind), rows])?;
            }
            writer.finish()
        })
    }

    /// Lists one table's columns, with the columns `name`, `type`, `not_null`, `primary_key` and `default`.
    pub fn columns(&self, table: &str, output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        self.list(|connection| {
            let table = views::get_readable(connection, table)?;
            let mut statement = connection.prepare(
                r#"SELECT name, type, "notnull" AS not_null, pk > 0 AS primary_key, dflt_value AS "default"
                   FROM pragma_table_xinfo(?1) WHERE hidden <> 1"#,
            )?;
            statement.raw_bind_parameter(1, table.name)?;
            write_rows(connection, &mut statement, output)
        })
    }
}
