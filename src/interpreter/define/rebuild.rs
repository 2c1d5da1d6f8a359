//! Makes a table again in a new design, with the same rows.

use crate::database::all_rows;
use crate::interpreter::catalog::Described;
use crate::interpreter::{Machine, Run};
use crate::names::sql_name;
use crate::tsql::design::Design;
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Column, Storage, Table};
use crate::tsql::{Fault, bracket};

const COPY: &str = r#"temp."stockroom copy""#;
const VALUES: &str = r#"temp."stockroom values""#;
/// The column that holds a row's rowid meanwhile.
pub(super) const ROW: &str = "stockroom row";

/// New values for one column of the new design.
pub(super) struct Fill {
    pub(super) place: usize,
    /// T-SQL, on the old columns and `ROW`.
    pub(super) value: String,
}

impl Machine<'_> {
    /// Every column that is not filled is copied as it is stored, or is NULL if it is new.
    pub(super) fn rebuild(&mut self, old: &Described, mut design: Design, fill: Option<Fill>) -> Run<()> {
        if design.storage == Storage::Other {
            let fault = Fault::unsupported("this change to a table that T-SQL did not make");
            return Err(fault.with_remedy("Copy its rows to a table that T-SQL makes, or use SQLite's SQL.").into());
        }
        let fill = if self.has_rows(old)? { fill } else { None };
        let rowid = old.design.rowid_name().and(design.rowid_name()).unwrap_or("_rowid_");
        let source = format!("(SELECT {rowid} AS {}, * FROM {})", sql_name(ROW), old.table.sql_name);
        if let Some(fill) = &fill {
            self.work_out(old, &source, &design.columns[fill.place].column, &fill.value)?;
        }
        let (mut targets, mut values) = (Vec::new(), Vec::new());
        if !design.columns.iter().any(|it| it.column.is_rowid) {
            targets.push(rowid.to_owned());
            values.push(sql_name(ROW));
        }
        for (place, column) in design.columns.iter().map(|it| &it.column).enumerate().filter(|it| !it.1.is_generated) {
            targets.push(sql_name(&column.name));
            values.push(match old.design.place_of(&column.name) {
                _ if fill.as_ref().is_some_and(|fill| fill.place == place) => {
                    format!(
                        "(SELECT v.{1} FROM {VALUES} AS v WHERE v.{0} = old.{0})",
                        sql_name(ROW),
                        sql_name(&column.name)
                    )
                }
                Some(_) => format!("old.{}", sql_name(&column.name)),
                None => "NULL".to_owned(),
            });
        }
        // The copy's columns have no types, so that SQLite converts nothing.
        let names = old.design.columns.iter().map(|it| sql_name(&it.column.name)).collect::<Vec<_>>().join(", ");
        let (table, targets, values) = (&old.table.sql_name, targets.join(", "), values.join(", "));
        let mut statements = vec![
            format!("CREATE TABLE {COPY} ({}, {names})", sql_name(ROW)),
            format!("INSERT INTO {COPY} SELECT * FROM {source}"),
            format!("DROP TABLE {table}"),
        ];
        let refill = format!("INSERT INTO {table} ({targets}) SELECT {values} FROM {COPY} AS old");
        let tidy = [format!("DROP TABLE {COPY}"), format!("DROP TABLE IF EXISTS {VALUES}")];
        if design.storage == Storage::Temporary {
            statements.extend(design.create_temporary(&old.stored_name).into_iter().chain([refill]).chain(tidy));
            statements.iter().try_for_each(|sql| self.run_sqlite(sql))?;
            self.redesign_temporary(design, &old.stored_name);
            return Ok(());
        }
        statements.extend([design.create_table(), refill].into_iter().chain(tidy));
        statements.extend(self.index_statements(&design, &design.indexes, true)?);
        statements.extend(self.native_statements(&design)?);
        // Dropping the table makes SQLite forget the ids that it has given.
        if let Some(counter) = self.identity_counter(&old.table)? {
            self.set_identity(&old.table, counter.next, counter.is_unused);
        }
        self.books()?.reshape(&old.stored_name, &statements)?;
        self.session.state().catalog.forget(&old.stored_name);
        Ok(())
    }

    /// Those that make the triggers and indexes which others have given the table.
    fn native_statements(&self, design: &Design) -> Run<Vec<String>> {
        let sql = "SELECT name, type = 'trigger', sql FROM main.sqlite_schema
                   WHERE tbl_name = ?1 COLLATE NOCASE AND type IN ('index', 'trigger') AND sql NOT NULL ORDER BY rowid";
        let objects: Vec<(String, bool, String)> = all_rows(self.connection, sql, [&design.name])?;
        let is_native = |name: &str| design.indexes.iter().any(|it| it.is_native && it.name == name);
        Ok(objects.into_iter().filter(|(name, is_trigger, _)| *is_trigger || is_native(name)).map(|it| it.2).collect())
    }

    /// Fills `VALUES` with what `column` is to store for each row. T-SQL converts the values, and objects to them.
    fn work_out(&mut self, old: &Described, source: &str, column: &Column, value: &str) -> Run<()> {
        let (row, name) = (Column::new(ROW, Type::BigInt), &column.name);
        let plain = Design::empty(&old.design.name, old.design.storage).table("");
        let columns = old.table.columns.iter().cloned().chain([row.clone()]).collect();
        let source = Table { sql_name: source.to_owned(), columns, row_key: Vec::new(), ..plain.clone() };
        let target = Table { sql_name: VALUES.to_owned(), columns: vec![row, Column::new(name, column.kind)], ..plain };
        self.connection.execute(
            &format!("CREATE TABLE {VALUES} ({} INTEGER PRIMARY KEY, {})", sql_name(ROW), sql_name(name)),
            [],
        )?;
        let insert =
            format!("INSERT INTO [#stockroom values] SELECT {}, {value}\n FROM [#stockroom rows]", bracket(ROW));
        let tables = vec![("#stockroom rows", source), ("#stockroom values", target)];
        self.with_stand_ins(tables, |machine| machine.run_tsql(&insert))?;
        let nulls = format!("SELECT 1 FROM {VALUES} WHERE {} IS NULL", sql_name(name));
        if !column.is_nullable && self.connection.prepare(&nulls)?.exists([])? {
            return Err(Fault::run(515, format!("the column {name} of {} cannot hold NULL", old.design.name)).into());
        }
        Ok(())
    }
}
