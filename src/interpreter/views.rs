//! Lets SQLite's SQL read the stored T-SQL views, as temporary views that call our functions.
//!
//! Only those that a command names are translated, so that the others cost it nothing.

use std::collections::BTreeMap;

use rusqlite::Connection;

use super::session::Session;
use super::{Allowances, Machine, Run, Stop, sqlite_calls, with_large_stack};
use crate::database::{BROKEN_VIEW, Table, first_column, table_names};
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::tsql::Fault;
use crate::tsql::schema::Object;
use crate::tsql::syntax::ObjectName;
use crate::tsql::translate::{self, Plan, Work};
use crate::warehouse::books::routines;
use crate::wording::{near_names, suggestion};

/// Tells these views from a script's own.
const MARK: &str = "/* T-SQL */";

/// The stored views that SQLite's `sql` may mean, and perhaps a few more.
pub(crate) fn named_in(connection: &Connection, sql: &str) -> Result<Vec<String>> {
    let mut names = routines::view_names(connection)?;
    if !names.is_empty() {
        let plain = |text: &str| text.to_ascii_lowercase().replace(['"', '\'', '`'], "");
        let sql = plain(sql);
        names.retain(|name| sql.contains(&plain(name)));
    }
    Ok(names)
}

pub(crate) fn expose_named_in(connection: &Connection, sql: &str) -> Result<()> {
    expose(connection, &named_in(connection, sql)?)
}

/// A table, a view of SQLite's or one of T-SQL's, which can then be read.
pub(crate) fn find_readable(connection: &Connection, name: &str) -> Result<Option<Table>> {
    if let Some(table) = Table::find(connection, name)? {
        return Ok(Some(table));
    }
    let Some(name) = routines::view_named(connection, name)? else { return Ok(None) };
    if !exposed(connection)?.contains(&name) {
        expose(connection, std::slice::from_ref(&name))?;
    }
    Table::find_in(connection, "temp", &name)
}

/// As `find_readable`, with an error that suggests a remedy.
pub(crate) fn get_readable(connection: &Connection, name: &str) -> Result<Table> {
    if let Some(table) = find_readable(connection, name)? {
        return Ok(table);
    }
    let (tables, views) = (table_names(connection)?, routines::view_names(connection)?);
    let all = || tables.iter().chain(&views).map(String::as_str);
    let is_near_view = near_names(name, all()).iter().any(|near| views.iter().any(|view| view == near));
    Table::get(connection, name)
        .map_err(|error| if is_near_view { error.remedy(suggestion(name, all())) } else { error })
}

/// Why each stored view that cannot run cannot.
pub(crate) fn broken(connection: &Connection) -> Result<BTreeMap<String, String>> {
    let (session, mut broken) = (Session::new(Allowances::default(), true), BTreeMap::new());
    for name in routines::view_names(connection)? {
        match with_large_stack(|| Machine::new(connection, &session, None).view_plan(&name).map(drop)) {
            Err(stop @ Stop::Fault(_)) => _ = broken.insert(name, Error::from(stop).to_string()),
            other => other?,
        }
    }
    Ok(broken)
}

/// The views that can be read now.
pub(crate) fn exposed(connection: &Connection) -> Result<Vec<String>> {
    first_column(connection, "SELECT name FROM temp.sqlite_schema WHERE type = 'view' AND instr(sql, ?1)", [MARK])
}

/// Takes them away again.
pub(crate) fn hide(connection: &Connection) -> Result<()> {
    exposed(connection)?
        .iter()
        .try_for_each(|name| Ok(connection.execute_batch(&format!("DROP VIEW temp.{}", sql_name(name)))?))
}

/// Makes a temporary view for each of these stored views, and makes any earlier ones anew.
pub(crate) fn expose(connection: &Connection, names: &[String]) -> Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let mut all = [exposed(connection)?, names.to_vec()].concat();
    all.sort();
    all.dedup();
    let is_query_only: bool = connection.pragma_query_value(None, "query_only", |row| row.get(0))?;
    connection.pragma_update(None, "query_only", false)?;
    let session = Session::new(Allowances { lost_digits: true, ..Allowances::default() }, true);
    let made = hide(connection).and_then(|()| {
        sqlite_calls::register(connection, &session)?;
        let machine = Machine::new(connection, &session, None);
        Ok(with_large_stack(|| all.iter().try_for_each(|name| machine.make_view(name)))?)
    });
    // A user's function may fill table variables as the view is read. It can write nothing else.
    let calls_functions = session.state().views.iter().any(|plan| !plan.needs.functions.is_empty());
    made.and(connection.pragma_update(None, "query_only", is_query_only && !calls_functions).map_err(Error::from))
}

impl Machine<'_> {
    fn view_plan(&self, name: &str) -> Run<Plan> {
        match self.find(&ObjectName::bare(name))? {
            Some(Object::Routine(view)) => self.with_schema(|schema| translate::view_query(&view, schema)),
            _ => Err(Fault::compile(208, format!("a table has taken the name {name}")).into()),
        }
    }

    fn make_view(&self, name: &str) -> Run<()> {
        let definition = match self.view_plan(name).and_then(|plan| self.make_ready(&plan).map(|()| plan)) {
            Ok(plan) => {
                let Work::Select(selection) = &plan.work else { return Ok(()) };
                let columns: Vec<String> = selection.columns.iter().map(|(name, _)| sql_name(name)).collect();
                let definition = format!("({}) AS {}", columns.join(", "), selection.sql);
                self.session.state().views.push(plan);
                definition
            }
            // It reads a table whose name is the fault, so only whoever reads it hears of that.
            Err(stop @ Stop::Fault(_)) => {
                format!(
                    "AS SELECT * FROM {}",
                    sql_name(&format!("{BROKEN_VIEW}{name} cannot run: {}", Error::from(stop)))
                )
            }
            Err(stop) => return Err(stop),
        };
        Ok(self
            .connection
            .execute_batch(&format!("CREATE TEMP VIEW IF NOT EXISTS {} {MARK} {definition}", sql_name(name)))?)
    }
}
