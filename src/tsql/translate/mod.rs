//! Gives each name and expression its meaning and type, and writes SQLite's SQL.
//!
//! Expressions become [`Term`]s and queries become `Block`s, which `emit` and `block` write out. Inside the SQL,
//! a decimal is a whole number of its last digit's units and a date is a count of ticks, so that SQLite compares,
//! groups and joins them exactly. Values are converted as they are read from a lasting table, and written to one.

mod aggregates;
mod block;
mod calls;
mod change;
mod collation;
mod columns;
mod common_tables;
mod conditions;
mod emit;
mod evaluate;
mod grouping;
mod join_keys;
mod joined_tables;
mod joins;
mod json;
mod limits;
mod lookup;
mod loose;
mod packed_rows;
mod pivot;
mod plan;
mod query;
mod question;
mod read;
mod scope;
mod select;
mod select_into;
mod sorted_join;
mod sources;
mod statement;
mod term;
mod values;
mod walk;
mod windows;

use std::sync::Arc;

pub(crate) use change::loaded_row::{RowTerms, row_terms};
pub(crate) use columns::{columns_in_condition, computed_type, constant, constant_default, view_columns, view_query};
pub(crate) use emit::{COLLATIONS, Program, affinity, collate};
pub(crate) use evaluate::Surroundings;
pub(crate) use plan::*;
pub(crate) use question::{Question, State};
pub(crate) use select_into::select_into;
pub(crate) use statement::{insert_received, statement, try_without_tables};
pub(crate) use term::Term;

use super::Outcome;
use super::scalar::{Settings, Type};
use super::schema::{Object, Schema, Table};
use super::syntax::ObjectName;
use common_tables::CommonTable;
use scope::Source;
use term::{ColumnName, SourceId};

/// What a statement's meaning depends on.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) schema: &'a dyn Schema,
    /// By their slots.
    pub(crate) variables: &'a [Variable],
    pub(crate) modes: &'a Modes,
    /// Sets this body's scratch tables apart from those of a statement that calls it.
    pub(crate) scratch: &'a str,
    /// The schema of the routine that it stands in.
    pub(crate) home: Option<&'a str>,
}

/// What `SET` has set.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Modes {
    pub(crate) settings: Settings,
    /// The SQL name of the table that has `IDENTITY_INSERT` on.
    pub(crate) identity_insert: Option<String>,
    /// `SET ROWCOUNT`.
    pub(crate) most_rows: Option<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) holds: Holds,
}

#[derive(Clone, Debug)]
pub(crate) enum Holds {
    Value(Type),
    /// `None` where `assess` doesn't know its columns.
    Table(Option<Arc<Table>>),
    Cursor,
}

struct Translator<'a> {
    context: Context<'a>,
    /// For `assess`: a name that the schema lacks may stand for anything.
    is_lenient: bool,
    /// The schema of the routine that is being translated or written out.
    home: Option<String>,
    visible: Visible,
    needs: Needs,
    next_source: SourceId,
    /// The columns that have been named so far, which tell what a subquery reads of the queries around it.
    named: Vec<ColumnName>,
    /// Whether a subquery passes on what is needed to change the rows under it.
    keeps_rows: bool,
    max_recursion: u32,
    /// How many views and inline functions are being written out, one inside the other.
    depth: usize,
    /// The users' functions that are called, whether or not the schema has them.
    called: Vec<ObjectName>,
}

/// What names can see. A view, a function or a table's own expression sees nothing of the statement that uses it.
#[derive(Default)]
struct Visible {
    /// The tables of each query, from the outermost.
    scopes: Vec<Vec<Source>>,
    common_tables: Vec<CommonTable>,
    /// An inline function's parameters, which stand in place of all variables.
    arguments: Option<Vec<(String, Term)>>,
}

impl<'a> Translator<'a> {
    fn new(context: Context<'a>) -> Self {
        Self {
            context,
            is_lenient: false,
            home: context.home.map(str::to_owned),
            visible: Visible::default(),
            needs: Needs::default(),
            next_source: 1,
            named: Vec::new(),
            keeps_rows: false,
            max_recursion: 100,
            depth: 0,
            called: Vec::new(),
        }
    }

    /// In a routine, a name without a schema is first looked for in the routine's own.
    fn find(&self, name: &ObjectName) -> Outcome<Option<Object>> {
        let at_home = name.in_schema(self.home.as_deref()).map(|name| self.context.schema.find(&name)).transpose()?;
        at_home.flatten().map_or_else(|| self.context.schema.find(name), |found| Ok(Some(found)))
    }

    fn new_source(&mut self) -> SourceId {
        self.next_source += 1;
        self.next_source - 1
    }
}
