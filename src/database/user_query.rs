//! A user's statement that may only read.

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, ErrorCode, Statement};

use super::{Database, NO_TABLE, QUOTE_DOTTED_NAME, lacks_dotted_table, table_names};
use crate::error::{Error, Result};
use crate::wording::suggestion;

/// The pragmas that are safe in users' SQL: their argument names something to look at, rather than a value to set.
pub(crate) const LOOKUP_PRAGMAS: [&str; 10] = [
    "foreign_key_check",
    "foreign_key_list",
    "index_info",
    "index_list",
    "index_xinfo",
    "integrity_check",
    "quick_check",
    "table_info",
    "table_list",
    "table_xinfo",
];

/// Prepares a user's statement, if it returns rows and changes nothing. The same limits hold for later statements.
pub(crate) fn prepare_reading<'c>(connection: &'c Database, sql: &str) -> Result<Statement<'c>> {
    // SQLite counts these as read-only, and a pragma acts as soon as it is prepared.
    connection.set_authorizer(Some(Box::new(|context: AuthContext<'_>| match context.action {
        AuthAction::Attach { .. } | AuthAction::Transaction { .. } | AuthAction::Savepoint { .. } => {
            Authorization::Deny
        }
        AuthAction::Pragma { pragma_name, pragma_value: Some(_) }
            if !LOOKUP_PRAGMAS.iter().any(|lookup| lookup.eq_ignore_ascii_case(pragma_name)) =>
        {
            Authorization::Deny
        }
        _ => Authorization::Allow,
    })));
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
    if lacks_dotted_table(&error) {
        return error.remedy(QUOTE_DOTTED_NAME);
    }
    match (error.to_string().strip_prefix(NO_TABLE), table_names(connection)) {
        (Some(name), Ok(names)) if error.kind() == crate::ErrorKind::Input => {
            error.remedy(suggestion(name, names.iter().map(String::as_str)))
        }
        _ => error,
    }
}
