//! SQLite's errors in a user's words.

use rusqlite::{ErrorCode, ffi};

use super::{NO_TABLE, is_protected};
use crate::error::{Error, ErrorKind};

/// How the name starts of a table that is not there on purpose, and stands for an error's message.
pub(crate) const BROKEN_VIEW: &str = "the T-SQL view ";
const CHECK_PERMISSIONS: &str = "Check the permissions of the file and its folder.";

/// For `?` inside this crate. It is no part of the public API, and goes with any change of rusqlite's version.
#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let message = match &error {
            rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
            other => other.to_string(),
        };
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => Self::new(ErrorKind::Busy, message),
            Some(ErrorCode::OperationInterrupted) => Self::cancelled(),
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::warehouse(message)
                .remedy("Check the free space on its disk, and in the temporary folder, then run the command again."),
            Some(ErrorCode::ReadOnly) if error.sqlite_extended_error_code() == Some(ffi::SQLITE_READONLY_ROLLBACK) => {
                Self::warehouse("an interrupted batch must be rolled back first, and the file is read-only")
                    .remedy("Run `stockroom check` as a user who may write to it. Do not delete its journal.")
            }
            Some(ErrorCode::ReadOnly) => Self::warehouse("the warehouse is read-only").remedy(CHECK_PERMISSIONS),
            Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Self::warehouse(message).remedy(CHECK_PERMISSIONS)
            }
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::damaged(message),
            _ if is_about_missing_bookkeeping(&message) => Self::warehouse(message).remedy("Run `stockroom init`."),
            _ => match message.strip_prefix(NO_TABLE).and_then(|name| name.find(BROKEN_VIEW).map(|at| &name[at..])) {
                Some(why) => Self::input(why),
                None => Self::input(message),
            },
        }
    }
}

fn is_about_missing_bookkeeping(message: &str) -> bool {
    message.strip_prefix(NO_TABLE).is_some_and(is_protected)
}
