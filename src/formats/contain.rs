//! Keeps a panic in another crate's parser from ending the load without an error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result};

/// Runs `read`, and reports a panic in it as `damaged` data. What it was reading is of no use after that.
pub(super) fn contain<T>(read: impl FnOnce() -> Result<T>, damaged: fn(&str) -> Error) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}
