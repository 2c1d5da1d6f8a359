//! All that T-SQL declares of a table or a sequence, and how a table is declared to SQLite.

mod declare;
mod elements;
mod keys;
pub(crate) mod notes;
mod plain_sql;
mod sequence;
mod temporary;

pub(crate) use plain_sql::{plain_collation, sql_literal};
pub(crate) use sequence::Sequence;
use serde::{Deserialize, Serialize};

use crate::names::sql_name;
use crate::tsql::schema::{Check, Column, Index, Storage, Table};
use crate::tsql::syntax::{IndexKind, KeyAction};
use crate::tsql::{Fault, Outcome, same_name};

/// What SQLite calls the number of a row, unless a column has the name.
pub(crate) const ROWID_NAMES: [&str; 3] = ["_rowid_", "rowid", "oid"];

/// All that was declared of a table. `Table` is the part of it that the translator needs.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub(crate) name: String,
    pub(crate) storage: Storage,
    pub(crate) columns: Vec<ColumnDesign>,
    pub(crate) indexes: Vec<IndexDesign>,
    pub(crate) checks: Vec<CheckDesign>,
    pub(crate) foreign_keys: Vec<ForeignKey>,
}

#[derive(Clone, Debug)]
pub(crate) struct ColumnDesign {
    /// Its `stored_default` is what SQLite has, even where there is a T-SQL default.
    pub(crate) column: Column,
    pub(crate) default_name: Option<String>,
    /// SQLite's definition of a column that T-SQL did not make.
    pub(crate) verbatim: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct IndexDesign {
    pub(crate) name: String,
    pub(crate) kind: IndexKind,
    pub(crate) columns: Vec<String>,
    pub(crate) filter: Option<String>,
    /// SQLite's name for it, unless it is part of the table's definition.
    pub(crate) stored_name: Option<String>,
    /// SQLite's name for the index of its unusual keys.
    pub(crate) unusual_name: Option<String>,
    /// Whether T-SQL did not make it, so that it has SQLite's meaning.
    pub(crate) is_native: bool,
}

/// Part of a stored format: see `notes`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CheckDesign {
    pub(crate) name: String,
    pub(crate) condition: String,
    #[serde(default, rename = "off", skip_serializing_if = "is_false")]
    pub(crate) is_off: bool,
    /// Whether older rows may break it.
    #[serde(default, rename = "untrusted", skip_serializing_if = "is_false")]
    pub(crate) is_untrusted: bool,
}

/// Part of a stored format: see `notes`. While it is on, SQLite's own declaration says what it links.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ForeignKey {
    pub(crate) name: String,
    pub(crate) columns: Vec<String>,
    pub(crate) parent: String,
    pub(crate) parent_columns: Vec<String>,
    /// In SQL's words.
    pub(crate) on_delete: String,
    pub(crate) on_update: String,
    #[serde(default, rename = "off", skip_serializing_if = "is_false")]
    pub(crate) is_off: bool,
    /// Whether T-SQL did not make it.
    #[serde(skip)]
    pub(crate) is_native: bool,
}

fn is_false(flag: &bool) -> bool {
    !flag
}

impl KeyAction {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::NoAction => "NO ACTION",
            Self::Cascade => "CASCADE",
            Self::SetNull => "SET NULL",
            Self::SetDefault => "SET DEFAULT",
        }
    }
}

impl From<Column> for ColumnDesign {
    fn from(column: Column) -> Self {
        Self { column, default_name: None, verbatim: None }
    }
}

impl IndexDesign {
    pub(crate) fn new(name: String, kind: IndexKind, columns: Vec<String>) -> Self {
        Self { name, kind, columns, filter: None, stored_name: None, unusual_name: None, is_native: false }
    }

    pub(crate) fn is_constraint(&self) -> bool {
        matches!(self.kind, IndexKind::PrimaryKey | IndexKind::UniqueConstraint)
    }

    /// Whether no two rows of the whole table have the same values in it.
    pub(crate) fn is_key(&self) -> bool {
        self.kind != IndexKind::Plain && self.filter.is_none()
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|it| same_name(it, column))
    }
}

impl Design {
    pub(crate) fn empty(name: &str, storage: Storage) -> Self {
        let name = name.to_owned();
        Self { name, storage, columns: vec![], indexes: vec![], checks: vec![], foreign_keys: vec![] }
    }

    pub(crate) fn place_of(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|it| same_name(&it.column.name, column))
    }

    /// `number` is the error for a column that isn't there.
    pub(crate) fn require(&self, column: &str, number: i32) -> Outcome<usize> {
        self.place_of(column).ok_or_else(|| Fault::run(number, format!("{} has no column {column}", self.name)))
    }

    pub(crate) fn columns_of<'a>(&'a self, names: &'a [String]) -> impl Iterator<Item = &'a Column> + Clone {
        names.iter().filter_map(|name| Some(&self.columns[self.place_of(name)?].column))
    }

    pub(crate) fn plain_columns(&self) -> Vec<Column> {
        let plain = |it: &ColumnDesign| {
            let stored_default = it.column.stored_default.clone().filter(|_| it.column.default.is_none());
            Column { stored_default, ..it.column.clone() }
        };
        self.columns.iter().map(plain).collect()
    }

    pub(crate) fn primary_key(&self) -> Option<&IndexDesign> {
        self.indexes.iter().find(|index| index.kind == IndexKind::PrimaryKey)
    }

    pub(crate) fn index(&self, name: &str) -> Option<&IndexDesign> {
        self.indexes.iter().find(|index| same_name(&index.name, name))
    }

    /// Each constraint's name, with its type as `sys.objects` has it, and its place among those of its sort.
    pub(crate) fn constraints(&self) -> Vec<(&str, &'static str, usize)> {
        let code = |index: &IndexDesign| if index.kind == IndexKind::PrimaryKey { "PK" } else { "UQ" };
        let keys = self.indexes.iter().enumerate().filter(|(_, it)| it.is_constraint());
        let defaults = self.columns.iter().enumerate();
        keys.map(|(place, it)| (it.name.as_str(), code(it), place))
            .chain(defaults.filter_map(|(place, it)| Some((it.default_name.as_deref()?, "D", place))))
            .chain(self.checks.iter().enumerate().map(|(place, it)| (it.name.as_str(), "C", place)))
            .chain(self.foreign_keys.iter().enumerate().map(|(place, it)| (it.name.as_str(), "F", place)))
            .collect()
    }

    pub(crate) fn constraint(&self, name: &str) -> Option<(&'static str, usize)> {
        self.constraints().into_iter().find(|it| same_name(it.0, name)).map(|(_, code, place)| (code, place))
    }

    /// A name for the rowid that no column has taken.
    pub(crate) fn rowid_name(&self) -> Option<&'static str> {
        ROWID_NAMES.into_iter().find(|name| self.place_of(name).is_none())
    }

    /// Makes the rowid of a primary key that is one whole number.
    pub(crate) fn settle_rowid(&mut self) {
        let key = self.primary_key().filter(|key| key.columns.len() == 1).cloned();
        for ColumnDesign { column, verbatim, .. } in &mut self.columns {
            let is_key = key.as_ref().is_some_and(|key| key.has(&column.name));
            column.is_rowid = is_key && column.kind.is_whole() && verbatim.is_none();
        }
    }

    /// `stored_name` is SQLite's name for it.
    pub(crate) fn table(&self, stored_name: &str) -> Table {
        let is_temporary = self.storage == Storage::Temporary;
        let sql_name = format!("{}.{}", if is_temporary { "temp" } else { "main" }, sql_name(stored_name));
        let places = |index: &IndexDesign| index.columns.iter().filter_map(|name| self.place_of(name)).collect();
        let index = |it: &IndexDesign| Index {
            name: it.name.clone(),
            kind: it.kind,
            columns: places(it),
            filter: it.filter.clone(),
        };
        let check = |it: &CheckDesign| Check { name: it.name.clone(), condition: it.condition.clone() };
        let lasting_keys = self.indexes.iter().filter(|_| !is_temporary);
        Table {
            name: self.name.clone(),
            storage: self.storage,
            columns: self.plain_columns(),
            row_key: self.rowid_name().map(str::to_owned).into_iter().collect(),
            checks: self.checks.iter().filter(|it| !it.is_off).map(check).collect(),
            indexes: self.indexes.iter().map(index).collect(),
            key_checks: lasting_keys.filter_map(|it| Some((places(it), self.key_check(it, &sql_name)?))).collect(),
            sql_name,
        }
    }
}
