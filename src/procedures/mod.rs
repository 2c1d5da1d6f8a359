//! The built-in procedures: their business rules, and what feeds them to the engine.

mod load_shares;
pub(crate) mod members;
pub(crate) mod person;
pub(crate) mod rings;
pub(crate) mod sales;
pub(crate) mod snapshot;

use crate::database::Database;
use crate::error::Result;
use crate::formats::ReadOptions;
use crate::load::Transform;

/// For a replay, the rules of the procedure that first held some rows. None if a plain import did.
pub(crate) fn transform_of(database: &Database, route: &str) -> Result<Option<Box<dyn Transform>>> {
    Ok(match route {
        sales::COMMAND => Some(Box::new(sales::SalesRules::new(database, &ReadOptions::default())?)),
        _ => None,
    })
}
