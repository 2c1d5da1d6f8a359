//! Lets a table's rules, held rows and loaded files follow it to a new name.

use crate::error::Result;
use crate::warehouse::{Batch, Table};

/// Each renamed table's first name and its latest.
#[derive(Default)]
pub(super) struct Renames(Vec<(String, String)>);

impl Renames {
    pub(super) fn add(&mut self, old: &str, new: &str) {
        match self.0.iter_mut().find(|(_, latest)| latest == old) {
            Some((_, latest)) => *latest = new.to_owned(),
            None => self.0.push((old.to_owned(), new.to_owned())),
        }
    }

    /// It waits for the script's end, since a table that is rebuilt under its old name keeps them all.
    pub(super) fn carry_over(self, batch: &Batch<'_>) -> Result<()> {
        let connection = batch.connection;
        let is_table = |name: &str| Table::find(connection, name).map(|found| found.is_some_and(|it| !it.is_view));
        for (old, new) in &self.0 {
            if is_table(old)? || !is_table(new)? {
                continue;
            }
            // A held row belongs to the table of its source.
            for sql in [
                "UPDATE OR REPLACE _stockroom_rules SET table_name = ?2 WHERE table_name = ?1",
                "UPDATE _stockroom_sources SET table_name = ?2 WHERE table_name = ?1 AND route = 'import'",
            ] {
                connection.execute(sql, [old, new])?;
            }
        }
        Ok(())
    }
}
