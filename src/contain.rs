//! Turns a panic in another crate's parser into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `read`, and reports a panic in it as `damaged` data. What it was reading is of no use after that.
pub(crate) fn contain<T>(read: impl FnOnce() -> Result<T>, damaged: fn(&str) -> Error) -> Result<T> {
    // Where a panic ends the process, its message is all that there will be.
    if cfg!(panic = "unwind") {
        silence_contained_panics();
    }
    let outer = CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    CONTAINED.set(outer);
    outcome.unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

/// The hook would print them. Every other panic still reaches it.
fn silence_contained_panics() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CONTAINED.get() {
                previous(info);
            }
        }));
    });
}
