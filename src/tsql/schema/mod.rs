//! What the translator is told of tables, routines and types: the users', and SQL Server's own.

mod catalog_functions;
mod system_procedures;
mod system_views;
mod table;

use std::sync::Arc;

pub(crate) use catalog_functions::catalog_function;
pub(crate) use system_procedures::SystemProcedure;
pub(crate) use system_views::{Subject, SystemView};
pub(crate) use table::{Check, Column, Identity, Index, Storage, Table};

use super::Outcome;
use super::scalar::Type;
use super::syntax::{ObjectName, Routine, TableElement, TypeName};

/// What a name stands for, with any synonym followed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Object {
    /// A view of SQLite's and a `sys` view are tables with no `row_key`.
    Table(Arc<Table>),
    Routine(Arc<Routine>),
    /// By its stored name.
    Sequence(String, Type),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UserType {
    Scalar(Type),
    Table(Arc<[TableElement]>),
}

/// What the translator is handed.
pub(crate) trait Schema {
    fn find(&self, name: &ObjectName) -> Outcome<Option<Object>>;

    /// Types have names of their own.
    fn find_type(&self, name: &ObjectName) -> Outcome<Option<UserType>>;

    /// Whether the table has at least so many rows. It decides only how a result is reached.
    fn has_rows(&self, _table: &Table, _least: u64) -> Outcome<bool> {
        Ok(false)
    }

    /// A built-in type or a user's.
    fn type_named(&self, name: &TypeName, default_length: u32) -> Outcome<UserType> {
        match Type::named(name, default_length)? {
            Some(kind) => Ok(UserType::Scalar(kind)),
            None => self
                .find_type(&name.name)?
                .ok_or_else(|| super::Fault::compile(2715, format!("there is no type {}", name.name))),
        }
    }
}
