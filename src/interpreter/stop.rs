//! Why a statement did not finish.

use crate::error::Error;
use crate::tsql::{Fault, FaultKind};

pub(super) type Run<T> = Result<T, Stop>;

#[derive(Clone, Debug)]
pub(super) enum Stop {
    /// One of SQL Server's errors, or a refusal.
    Fault(Fault),
    /// Nothing catches it: a full disk, Ctrl-C.
    Fatal(Error),
}

/// After such a failure nothing is tidied up: the batch is lost, and SQLite may have rolled it back already.
pub(super) fn is_fatal<T>(outcome: &Run<T>) -> bool {
    matches!(outcome, Err(Stop::Fatal(_)))
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<rusqlite::Error> for Stop {
    fn from(error: rusqlite::Error) -> Self {
        Self::Fatal(error.into())
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Fatal(error.into())
    }
}

impl Stop {
    /// Changes it, if it is a fault.
    pub(super) fn map_fault(mut self, change: impl FnOnce(&mut Fault)) -> Self {
        if let Self::Fault(fault) = &mut self {
            change(fault);
        }
        self
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let fault = match stop {
            Stop::Fatal(error) => return error,
            Stop::Fault(fault) => fault,
        };
        let number = if matches!(fault.kind, FaultKind::Run | FaultKind::Compile) {
            format!(" (error {})", fault.number)
        } else {
            String::new()
        };
        let mut error = Self::input(format!("{}{number}", fault.to_string().trim_end_matches('.')));
        if let Some(remedy) = &fault.remedy {
            error = error.remedy(remedy);
        }
        if let Some(routine) = fault.routine.as_ref().filter(|name| !name.is_empty()) {
            error = error.in_file(routine);
        }
        fault.line.into_iter().fold(error, |error, line| error.at_line(line.into()))
    }
}
