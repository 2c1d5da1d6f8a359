//! The built-in procedures, and the user's own.

pub(crate) mod members;
pub(crate) mod person;
pub(crate) mod rings;
pub(crate) mod sales;
pub(crate) mod script;
