//! What the translator knows of a table.

use super::{Schema, UserType};
use crate::tsql::scalar::{Collation, Type};
use crate::tsql::syntax::{ColumnDefinition, IndexKind, TableElement};
use crate::tsql::{Fault, Outcome, same_name};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    /// As errors name it, and as the warehouse does if it is lasting.
    pub(crate) name: String,
    /// With its schema and quotes: `main."bronze.orders"`.
    pub(crate) sql_name: String,
    pub(crate) storage: Storage,
    pub(crate) columns: Vec<Column>,
    /// The SQL names of the columns that single out a row, such as `_rowid_`. None for what can't be written.
    pub(crate) row_key: Vec<String>,
    /// Those that are enforced.
    pub(crate) checks: Vec<Check>,
    pub(crate) indexes: Vec<Index>,
    /// Queries that return a row, a text for the message, if a key is broken in a way that SQLite can't see.
    /// Each has the places of the columns that it is about.
    pub(crate) key_checks: Vec<(Vec<usize>, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    /// A `#temp` table or a table variable. It holds values as expressions have them, so it keeps every digit.
    Temporary,
    /// A lasting table that T-SQL made.
    Own,
    /// Any other table or view.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub(crate) name: String,
    pub(crate) kind: Type,
    pub(crate) is_nullable: bool,
    /// As T-SQL. Without one, a column that an `INSERT` leaves out gets `stored_default`.
    pub(crate) default: Option<String>,
    /// As SQLite's SQL, in a table that T-SQL did not make.
    pub(crate) stored_default: Option<String>,
    pub(crate) identity: Option<Identity>,
    /// As T-SQL. The column is stored too, for other clients.
    pub(crate) computed: Option<String>,
    /// A generated column of SQLite's, which can only be read.
    pub(crate) is_generated: bool,
    /// `_audit_id`, which `*` and an `INSERT` without a column list leave out.
    pub(crate) is_hidden: bool,
    /// An `INTEGER PRIMARY KEY`, where SQLite would make a number up for NULL.
    pub(crate) is_rowid: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Identity {
    pub(crate) seed: i64,
    pub(crate) step: i64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Check {
    pub(crate) name: String,
    /// As T-SQL.
    pub(crate) condition: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Index {
    pub(crate) name: String,
    pub(crate) kind: IndexKind,
    /// Places in the table's columns.
    pub(crate) columns: Vec<usize>,
    /// As T-SQL. SQLite can't enforce a unique index that has one, so the translator does.
    pub(crate) filter: Option<String>,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, kind: Type) -> Self {
        Self {
            name: name.into(),
            kind,
            is_nullable: true,
            default: None,
            stored_default: None,
            identity: None,
            computed: None,
            is_generated: false,
            is_hidden: false,
            is_rowid: false,
        }
    }

    /// `elements` are those of its statement. A computed column's type is left to be worked out.
    pub(crate) fn declared(
        definition: &ColumnDefinition,
        elements: &[TableElement],
        schema: &dyn Schema,
    ) -> Outcome<Self> {
        let name = &definition.name;
        let mut kind = match definition.kind.as_ref().map(|kind| schema.type_named(kind, 1)).transpose()? {
            Some(UserType::Scalar(kind)) => kind,
            Some(UserType::Table(_)) => return Err(Fault::run(350, format!("the column {name} has a table's type"))),
            None => Type::Int,
        };
        match (&definition.collation, &mut kind) {
            (Some(wanted), Type::Text { collation, .. }) => *collation = Collation::named(wanted)?,
            (Some(_), _) => return Err(Fault::run(447, format!("the column {name} is no text, and has a collation"))),
            (None, _) => {}
        }
        let is_key = elements.iter().any(|element| {
            matches!(element, TableElement::Index(index)
                if index.kind == IndexKind::PrimaryKey && index.columns.iter().any(|it| same_name(it, name)))
        });
        let is_sysname = definition.kind.as_ref().is_some_and(|kind| same_name(&kind.name.name, "sysname"));
        Ok(Self {
            is_nullable: definition.is_nullable.unwrap_or(!is_key && !is_sysname && definition.identity.is_none()),
            identity: definition.identity.map(|(seed, step)| Identity { seed, step }),
            computed: definition.computed.clone(),
            ..Self::new(name, kind)
        })
    }
}

impl IndexKind {
    /// SQL Server's number for a duplicate in such an index.
    pub(crate) fn duplicate_error(self) -> i32 {
        if self == Self::Unique { 2601 } else { 2627 }
    }
}

impl Table {
    /// Rows that can only be read. `sql_name` may be a subquery.
    pub(crate) fn read_only(name: &str, sql_name: String, storage: Storage, columns: Vec<Column>) -> Self {
        let (row_key, checks, indexes, key_checks) = Default::default();
        Self { name: name.to_owned(), sql_name, storage, columns, row_key, checks, indexes, key_checks }
    }

    /// The name of its `IDENTITY` column, with the seed and the step.
    pub(crate) fn identity(&self) -> Option<(&str, Identity)> {
        self.columns.iter().find_map(|column| Some((column.name.as_str(), column.identity?)))
    }

    pub(crate) fn place_of(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|it| same_name(&it.name, column))
    }
}
