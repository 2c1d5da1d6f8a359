//! Why a command stopped, and the exit status for it.

use std::io;
use std::process::ExitCode;

use stockroom::ErrorKind;

use super::terminal::{self, Tone};

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;
const BUSY: u8 = 4;

pub(crate) struct Failure {
    status: u8,
    /// A closed pipe has none.
    message: Option<String>,
}

impl Failure {
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self { status: FAILED, message: Some(message.into()) }
    }

    pub(super) fn usage(message: impl Into<String>) -> Self {
        Self { status: WRONG_USAGE, message: Some(message.into()) }
    }

    pub(crate) fn report(self) -> ExitCode {
        if let Some(message) = &self.message {
            terminal::tell(Tone::Error, message);
        }
        ExitCode::from(self.status)
    }
}

impl From<stockroom::Error> for Failure {
    fn from(error: stockroom::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::OutputClosed => return Self { status: 0, message: None },
            ErrorKind::Usage => WRONG_USAGE,
            ErrorKind::Busy => BUSY,
            _ => FAILED,
        };
        Self { status, message: Some(error.to_string()) }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        stockroom::Error::from(error).into()
    }
}
