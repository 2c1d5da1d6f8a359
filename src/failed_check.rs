//! What a script's failed check says, in either dialect. The report knows the cause by these words.

use crate::wording::count;

const ROWS_SHOWN: usize = 3;
const COLUMNS_SHOWN: usize = 8;

/// The first rows that a check has returned.
#[derive(Default)]
pub(crate) struct Examples(Vec<String>);

impl Examples {
    /// Keeps a row as `(id = 7, name = "Ada")`, unless there are enough. `column` gives a name and a value as shown.
    pub(crate) fn add<'n, E>(
        &mut self,
        width: usize,
        column: impl Fn(usize) -> Result<(&'n str, String), E>,
    ) -> Result<(), E> {
        if self.0.len() < ROWS_SHOWN {
            let part =
                |(name, value): (&str, String)| if name.is_empty() { value } else { format!("{name} = {value}") };
            let parts = (0..width.min(COLUMNS_SHOWN)).map(|place| column(place).map(part));
            let parts = parts.collect::<Result<Vec<_>, E>>()?.join(", ");
            self.0.push(format!("({parts}{})", if width > COLUMNS_SHOWN { ", …" } else { "" }));
        }
        Ok(())
    }

    pub(crate) fn message(&self, check: &str, rows: u64) -> String {
        let lead = if rows > ROWS_SHOWN as u64 { ", such as" } else { ":" };
        format!("the check {check} failed with {}{lead} {}", count(rows, "row"), self.0.join(", "))
    }
}
