//! Where rows go: a table, the columns that a source fills, and a procedure's step on the way.

use super::{Chunk, built_in};
use crate::error::{Error, Result};
use crate::values::ColumnType;
use crate::warehouse::{Table, TableColumn, is_protected};

/// A procedure's business rules. They run on the reading thread.
pub(crate) trait Step: Sync {
    /// The columns that it fills. In a chunk they follow those that the source fills.
    fn derived_columns(&self) -> &'static [&'static str];

    fn apply(&self, chunk: &mut Chunk);
}

/// The logic that a source's rows go through, at their first load and at any replay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Route {
    Import,
    Sales,
}

impl Route {
    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Import => "import",
            Self::Sales => "load-sales",
        }
    }

    pub(super) fn of_stored(word: &str) -> Self {
        if word == Self::Sales.as_str() { Self::Sales } else { Self::Import }
    }

    /// The command, less its files, that loads into `table` this way.
    pub(crate) fn command(self, table: &str) -> String {
        match self {
            Self::Import => format!("stockroom import {table}"),
            Self::Sales => "stockroom load-sales".to_owned(),
        }
    }
}

/// A column that a source can fill.
#[derive(Clone, Debug)]
pub(crate) struct InputColumn {
    pub(super) name: String,
    pub(super) kind: ColumnType,
    /// A source must have it.
    pub(super) needed: bool,
    /// Every row must have a value. SQLite would store a NULL key, or invent one.
    pub(super) is_key: bool,
    pub(super) aliases: &'static [&'static str],
}

impl InputColumn {
    pub(crate) fn needed(name: &str, kind: ColumnType) -> Self {
        Self { name: name.to_owned(), kind, needed: true, is_key: false, aliases: &[] }
    }

    fn of(table: &Table, column: &TableColumn) -> Self {
        let known = built_in::column(&table.name, &column.name);
        let is_generated_key = column.in_primary_key && table.is_defined_with("AUTOINCREMENT");
        let fills_itself = column.default.is_some() || is_generated_key;
        let is_sales_date = built_in::is_sales_table(&table.name) && column.name.eq_ignore_ascii_case("Sales_Date");
        Self {
            name: column.name.clone(),
            kind: if is_sales_date { ColumnType::WallClock } else { column.kind },
            needed: known.is_some_and(|it| it.needed) || ((column.in_primary_key || column.not_null) && !fills_itself),
            is_key: column.in_primary_key && !is_generated_key,
            aliases: known.map_or(&[], |it| it.aliases),
        }
    }

    /// A mapping's type counts only where the table's own would store any value.
    pub(super) fn kind_with(&self, mapped: Option<ColumnType>) -> ColumnType {
        use ColumnType::{GuardedText, Identifier, Text};
        match (self.kind, mapped) {
            (GuardedText, Some(Text | Identifier)) => GuardedText,
            (Text | GuardedText | Identifier, Some(mapped)) => mapped,
            (own, _) => own,
        }
    }
}

pub(crate) struct Target<'a> {
    pub(super) table: Table,
    pub(super) route: Route,
    pub(super) inputs: Vec<InputColumn>,
    pub(super) step: Option<&'a dyn Step>,
}

impl<'a> Target<'a> {
    /// A table that takes a source's rows as they are.
    pub(crate) fn plain(table: Table) -> Result<Self> {
        Self::check_name(&table.name)?;
        if table.is_view {
            return Err(Error::input(format!("{} is a view", table.name)).remedy("Load into the table behind it."));
        }
        let inputs = table.columns.iter().map(|column| InputColumn::of(&table, column)).collect();
        Ok(Self { table, route: Route::Import, inputs, step: None })
    }

    /// A table that a procedure fills from `inputs`.
    pub(crate) fn through(table: Table, route: Route, inputs: Vec<InputColumn>, step: &'a dyn Step) -> Result<Self> {
        table.require_columns(
            inputs.iter().map(|input| input.name.as_str()).chain(step.derived_columns().iter().copied()),
        )?;
        Ok(Self { route, inputs, step: Some(step), ..Self::plain(table)? })
    }

    pub(super) fn check_name(name: &str) -> Result<()> {
        if is_protected(name) {
            return Err(
                Error::input(format!("{name} belongs to stockroom's own bookkeeping")).remedy("Name another table.")
            );
        }
        if name.trim().is_empty() {
            return Err(Error::input("the table's name is empty").remedy("Name a table."));
        }
        Ok(())
    }

    pub(super) fn derived_columns(&self) -> &'static [&'static str] {
        self.step.map_or(&[], Step::derived_columns)
    }

    pub(super) fn input(&self, name: &str) -> Option<&InputColumn> {
        self.inputs.iter().find(|input| input.name.eq_ignore_ascii_case(name))
    }
}
