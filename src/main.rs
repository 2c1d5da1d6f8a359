//! The command-line program: parse, run, print any error, and choose the exit status.

mod cli;
mod terminal_text;

use std::panic;
use std::process::ExitCode;
use std::sync::Mutex;

use cli::{Cli, Failure};

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

fn main() -> ExitCode {
    // The library turns a dependency's panic over a damaged file into an error, which says all that is needed.
    panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string();
        }
    }));
    let outcome = panic::catch_unwind(|| Cli::from_arguments()?.run()).unwrap_or_else(|_| {
        let cause = LAST_PANIC.lock().map(|cause| cause.clone()).unwrap_or_default();
        Err(Failure::failed(format!("stockroom has a fault, so please report this: {cause}")))
    });
    outcome.unwrap_or_else(Failure::report)
}
