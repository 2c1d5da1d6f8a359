//! SQLite's errors in a user's words.

use rusqlite::ErrorCode;

use crate::error::{Error, ErrorKind};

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
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Self::warehouse(message).remedy("Check the permissions of the file and its folder.")
            }
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::damaged(message),
            _ if is_about_missing_bookkeeping(&message) => Self::warehouse(message).remedy("Run `stockroom init`."),
            _ => Self::input(message),
        }
    }
}

fn is_about_missing_bookkeeping(message: &str) -> bool {
    message.strip_prefix("no such table: ").is_some_and(super::is_protected)
}
