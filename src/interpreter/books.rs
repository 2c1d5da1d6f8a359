//! What the interpreter needs from the batch that it runs in.

use std::path::PathBuf;

use crate::database::Transaction;
use crate::error::Result;
use crate::formats::Input;

/// Every change to a lasting table goes through it, so that it is counted and can be undone.
pub(crate) trait Books {
    fn transaction(&self) -> &Transaction;

    /// Before `sql` changes rows of lasting tables. A loop calls it again and again with the same text.
    fn before_write(&mut self, sql: &str) -> Result<()>;

    /// After the statements that were announced. Unless `is_kept`, they have been rolled back, to a point after
    /// the last `before_write`.
    fn after_writes(&mut self, is_kept: bool) -> Result<()>;

    /// Runs a `CREATE`, `DROP` or `ALTER` of a lasting table or index.
    fn define(&mut self, sql: &str) -> Result<()>;

    /// Runs `statements`, which drop `table` and make it again with the same rows in a new shape. Foreign keys are
    /// off meanwhile. The rows count as neither deleted nor inserted, and the table keeps its rules and files.
    fn reshape(&mut self, table: &str, statements: &[String]) -> Result<()>;

    /// Before a stored procedure, view or the like is added, changed or dropped.
    fn before_routine_change(&mut self) -> Result<()>;

    /// Opens a savepoint, and gives its number.
    fn save(&mut self) -> Result<usize>;

    /// Takes the warehouse, the counts and what is kept for undo back to a savepoint, which stays open.
    fn roll_back_to(&mut self, savepoint: usize) -> Result<()>;

    /// Closes a savepoint and all later ones.
    fn release(&mut self, savepoint: usize) -> Result<()>;

    /// The file for a `BULK INSERT`'s path, which the audit then names. Else the folder that has no such file.
    fn open_file(&mut self, path: &str) -> Result<Result<Input, PathBuf>>;

    /// Counts rows that were read from `file` into `table`.
    fn count_read(&mut self, table: &str, file: &str, rows: u64);

    /// Shows progress, and fails if the caller has cancelled.
    fn tick(&mut self) -> Result<()>;

    fn note(&mut self, note: String);

    fn warn(&mut self, warning: String);
}
