//! `query`: one statement that only reads.

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, ErrorCode, Statement};

use crate::error::{Error, Result};
use crate::output::{Output, Written};
use crate::values::Value;
use crate::warehouse::{LOOKUP_PRAGMAS, Parameters, Warehouse, table_names, write_rows};
use crate::wording::suggestion;

impl Warehouse {
    /// Runs one read-only statement. Each parameter binds `:NAME`, and each must be used.
    pub fn query(&self, sql: &str, parameters: &[(String, Value)], output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        let mut parameters = Parameters::new(parameters)?;
        self.read(|connection| {
            let mut statement = prepare_reading(connection, sql)?;
            parameters.bind(&mut statement)?;
            parameters.check_all_used()?;
            write_rows(&mut statement, output)?.keep()
        })
    }
}

/// Prepares a user's statement, if it returns rows and changes nothing.
pub(crate) fn prepare_reading<'c>(connection: &'c mut Connection, sql: &str) -> Result<Statement<'c>> {
    // SQLite counts these as read-only, and a pragma acts as soon as it is prepared.
    connection.authorizer(Some(|context: AuthContext<'_>| match context.action {
        AuthAction::Attach { .. } | AuthAction::Transaction { .. } | AuthAction::Savepoint { .. } => {
            Authorization::Deny
        }
        AuthAction::Pragma { pragma_name, pragma_value: Some(_) }
            if !LOOKUP_PRAGMAS.iter().any(|lookup| lookup.eq_ignore_ascii_case(pragma_name)) =>
        {
            Authorization::Deny
        }
        _ => Authorization::Allow,
    }))?;
    let only_reads =
        || Error::input("a query can only read").remedy("To change data, put the SQL in a file for `stockroom run`.");
    match connection.prepare(sql) {
        Ok(statement) if !statement.readonly() => Err(only_reads()),
        Ok(statement) if statement.column_count() > 0 => Ok(statement),
        Ok(_) | Err(rusqlite::Error::Empty) => Err(Error::input("there is no query").remedy("Give a SELECT.")),
        Err(rusqlite::Error::MultipleStatement) => {
            Err(Error::input("a query is one statement").remedy("Put several in a file for `stockroom run`."))
        }
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::AuthorizationForStatementDenied) => {
            Err(only_reads())
        }
        Err(error) => Err(with_near_table(connection, error.into())),
    }
}

fn with_near_table(connection: &Connection, error: Error) -> Error {
    match (error.to_string().strip_prefix("no such table: "), table_names(connection)) {
        (Some(name), Ok(names)) if error.kind() == crate::ErrorKind::Input => {
            error.remedy(suggestion(name, names.iter().map(String::as_str)))
        }
        _ => error,
    }
}
