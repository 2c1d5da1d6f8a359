//! Judging a command's options before it runs.

use crate::error::Result;

/// Options that can be wrong in themselves. Their command refuses them too; this tells before a job's first step.
/// It serves the program alone, and may change.
#[doc(hidden)]
pub trait Validate {
    /// Gives the usage error that needs neither the warehouse nor any file's content to be seen.
    fn validate(&self) -> Result<()>;
}
