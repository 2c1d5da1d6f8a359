//! `query`: one statement that only reads.

use crate::database::{Parameters, prepare_reading, write_rows};
use crate::error::Result;
use crate::interpreter::views;
use crate::output::{Output, Written};
use crate::script::{dialect_warnings, with_remedies};
use crate::values::Value;
use crate::warehouse::Warehouse;

impl Warehouse {
    /// Runs one read-only statement. Each parameter binds `:NAME`, and each must be used.
    pub fn query(&self, sql: &str, parameters: &[(String, Value)], output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        let mut parameters = self.step(|| Parameters::new(parameters))?;
        self.list(|connection| {
            views::expose_named_in(connection, sql)?;
            let mut statement = prepare_reading(connection, sql).map_err(|error| with_remedies(error, sql))?;
            parameters.bind(&mut statement)?;
            parameters.check_all_used()?;
            let mut pending = write_rows(connection, &mut statement, output)?;
            dialect_warnings(sql).into_iter().for_each(|warning| pending.note(warning));
            Ok(pending)
        })
    }
}
