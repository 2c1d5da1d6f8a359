//! What an expression needs that only the interpreter knows, and the built-in functions that ask for it.

use std::sync::Arc;

use crate::tsql::Fault;
use crate::tsql::functions::RowFunction;
use crate::tsql::scalar::Type;
use crate::tsql::schema::Table;
use crate::tsql::syntax::Routine;

#[derive(Clone, PartialEq)]
pub(crate) enum Question {
    State(State),
    /// By the name of a catalog function.
    Catalog(&'static str),
    NextIdentity(Arc<Table>),
    /// By the sequence's stored name.
    NextValue(String),
    /// A user's function. One that gives a table gives it as packed rows.
    Function(Arc<Routine>),
    /// The packed rows of a built-in function.
    Rows(Rows),
    /// One value of a packed row.
    Field(usize),
    /// A value of this type as the named column stores it.
    Store(Type, String),
    Fail(Fault),
}

#[derive(Clone)]
pub(crate) struct Rows(pub(crate) RowFunction);

impl PartialEq for Rows {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0.run, &other.0.run)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    Now,
    RowCount,
    LastError,
    TransactionCount,
    TransactionHealth,
    ScopeIdentity,
    LastIdentity,
    FetchStatus,
    CursorRows,
    CursorStatus,
    NestLevel,
    ProcedureId,
    DateFirst,
    ErrorNumber,
    ErrorMessage,
    ErrorSeverity,
    ErrorStateNumber,
    ErrorLine,
    ErrorProcedure,
    /// `RAND`, with any seed. The number tells one call from another, since each has one value in a statement.
    Random(u32),
}

impl Question {
    pub(super) fn is_volatile(&self) -> bool {
        matches!(self, Self::NextIdentity(_) | Self::NextValue(_) | Self::Fail(_))
    }
}

const IDENTITY: Type = Type::Decimal { precision: 38, scale: 0 };

/// For a function's name in upper case: what it asks, the type of the answer, and the function's own type.
pub(super) fn state_function(name: &str) -> Option<(State, Type, Type)> {
    let same = |state, kind| (state, kind, kind);
    Some(match name {
        "GETDATE" | "GETUTCDATE" | "CURRENT_TIMESTAMP" => (State::Now, Type::DateTime2(7), Type::DateTime),
        "SYSDATETIME" | "SYSUTCDATETIME" => same(State::Now, Type::DateTime2(7)),
        "@@ROWCOUNT" => same(State::RowCount, Type::Int),
        "ROWCOUNT_BIG" => same(State::RowCount, Type::BigInt),
        "@@ERROR" => same(State::LastError, Type::Int),
        "@@TRANCOUNT" => same(State::TransactionCount, Type::Int),
        "XACT_STATE" => same(State::TransactionHealth, Type::SmallInt),
        "SCOPE_IDENTITY" => (State::ScopeIdentity, Type::BigInt, IDENTITY),
        "@@IDENTITY" => (State::LastIdentity, Type::BigInt, IDENTITY),
        "@@FETCH_STATUS" => same(State::FetchStatus, Type::Int),
        "@@CURSOR_ROWS" => same(State::CursorRows, Type::Int),
        "@@NESTLEVEL" => same(State::NestLevel, Type::Int),
        "@@PROCID" => same(State::ProcedureId, Type::Int),
        "@@DATEFIRST" => same(State::DateFirst, Type::TinyInt),
        "ERROR_NUMBER" => same(State::ErrorNumber, Type::Int),
        "ERROR_MESSAGE" => same(State::ErrorMessage, Type::nvarchar(Some(4000))),
        "ERROR_SEVERITY" => same(State::ErrorSeverity, Type::Int),
        "ERROR_STATE" => same(State::ErrorStateNumber, Type::Int),
        "ERROR_LINE" => same(State::ErrorLine, Type::Int),
        "ERROR_PROCEDURE" => same(State::ErrorProcedure, Type::SYSNAME),
        _ => return None,
    })
}

/// The functions that say who and where one is. A warehouse has one user and no server.
pub(super) fn fixed_name(function: &str) -> Option<&'static str> {
    Some(match function {
        "USER" | "USER_NAME" | "CURRENT_USER" | "SESSION_USER" => "dbo",
        "SYSTEM_USER" | "SUSER_NAME" | "SUSER_SNAME" | "ORIGINAL_LOGIN" | "APP_NAME" | "HOST_NAME" | "@@SERVERNAME" => {
            "stockroom"
        }
        "@@LANGUAGE" => "us_english",
        _ => return None,
    })
}
