//! What goes wrong in T-SQL: one of SQL Server's errors, or a refusal.

use std::fmt;

pub(crate) type Outcome<T> = Result<T, Fault>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaultKind {
    /// The text is not T-SQL.
    Syntax,
    /// SQL Server would find it while compiling the statement, so only a caller's `CATCH` sees it.
    Compile,
    /// SQL Server would raise it while running the statement.
    Run,
    /// SQL Server would do it, and we can't. Nothing catches this.
    Unsupported,
    /// SQL Server has no such error, so no `CATCH` is meant for it: a failed check, or a stored value of another type.
    Uncatchable,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Details {
    pub(crate) kind: FaultKind,
    /// What `ERROR_NUMBER()` gives.
    pub(crate) number: i32,
    pub(crate) severity: u8,
    pub(crate) state: u8,
    /// It starts in lower case and has no full stop. For a refusal it is only the name of the thing.
    pub(crate) message: String,
    /// Whole sentences.
    pub(crate) remedy: Option<String>,
    pub(crate) line: Option<u32>,
    /// Empty once it is known to be in none.
    pub(crate) routine: Option<String>,
}

impl Fault {
    fn new(kind: FaultKind, number: i32, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            number,
            severity: 16,
            state: 1,
            message,
            remedy: None,
            line: None,
            routine: None,
        }))
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Syntax, 102, message.into())
    }

    pub(crate) fn compile(number: i32, message: impl Into<String>) -> Self {
        Self::new(FaultKind::Compile, number, message.into())
    }

    pub(crate) fn run(number: i32, message: impl Into<String>) -> Self {
        Self::new(FaultKind::Run, number, message.into())
    }

    /// `what` completes "… is not supported". It is the same for every use of the thing, since `assess` counts by it.
    pub(crate) fn unsupported(what: impl Into<String>) -> Self {
        Self::new(FaultKind::Unsupported, 0, what.into())
    }

    pub(crate) fn uncatchable(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Uncatchable, 0, message.into())
    }

    pub(crate) fn with_remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }

    /// Puts `remedy` after any that it has.
    pub(crate) fn add_remedy(&mut self, remedy: &str) {
        self.remedy = Some(self.remedy.take().map_or(String::new(), |earlier| earlier + " ") + remedy);
    }

    /// Names the line, unless one is named.
    pub(crate) fn at_line(mut self, line: u32) -> Self {
        self.line.get_or_insert(line);
        self
    }
}

impl std::ops::Deref for Fault {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = if self.kind == FaultKind::Unsupported { " is not supported" } else { "" };
        write!(out, "{}{ending}", self.message)
    }
}

impl std::error::Error for Fault {}
