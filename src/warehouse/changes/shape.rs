//! How a table stores its rows: which columns hold values, and what tells one row from another.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use crate::database::{PageScan, Transaction, all_rows, first_column, has_index, rowid_column};
use crate::error::Result;
use crate::names::sql_name;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Shape {
    pub(super) name: String,
    /// All but generated ones.
    pub(super) columns: Vec<String>,
    pub(super) key: Key,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Key {
    /// A rowid that is no column, by a name that no column hides.
    Hidden(String),
    /// An `INTEGER PRIMARY KEY`, by its place among the columns.
    Integer(usize),
    /// The primary key of a table `WITHOUT ROWID`: each column's place and collation.
    Columns(Vec<(usize, String)>),
}

impl Shape {
    /// `None` if the rows cannot be told apart: in a virtual table, or where columns have all the rowid's names.
    pub(super) fn of(connection: &Connection, name: &str) -> Result<Option<Self>> {
        let sql = "SELECT wr FROM pragma_table_list(?1) WHERE schema = 'main' AND type = 'table'";
        let Some(is_without_rowid) = first_column::<bool>(connection, sql, [name])?.pop() else { return Ok(None) };
        let sql = "SELECT name, hidden = 0 FROM pragma_table_xinfo(?1, 'main')";
        let all: Vec<(String, bool)> = all_rows(connection, sql, [name])?;
        let columns: Vec<String> = all.iter().filter(|(_, is_stored)| *is_stored).map(|it| it.0.clone()).collect();
        let place = |wanted: &String| columns.iter().position(|column| column == wanted);
        let key = if is_without_rowid {
            let sql = "SELECT c.name, c.coll
                       FROM pragma_index_list(?1, 'main') AS i, pragma_index_xinfo(i.name, 'main') AS c
                       WHERE i.origin = 'pk' AND c.key ORDER BY c.seqno";
            let term = |(column, collation): (String, String)| Some((place(&column)?, collation));
            all_rows(connection, sql, [name])?.into_iter().map(term).collect::<Option<_>>().map(Key::Columns)
        } else if let Some(column) = rowid_column(connection, name)? {
            place(&column).map(Key::Integer)
        } else {
            let is_free = |name: &&str| !all.iter().any(|(column, _)| column.eq_ignore_ascii_case(name));
            ["_rowid_", "rowid", "oid"].into_iter().find(is_free).map(|name| Key::Hidden(name.to_owned()))
        };
        Ok(key.map(|key| Self { name: name.to_owned(), columns, key }))
    }

    pub(super) fn sql_name(&self) -> String {
        format!("main.{}", sql_name(&self.name))
    }

    /// The first `count` columns as SQL, each after `row` and a dot.
    pub(super) fn values(&self, row: &str, count: usize) -> Vec<String> {
        self.columns.iter().take(count).map(|column| format!("{row}.{}", sql_name(column))).collect()
    }

    /// The key's columns as SQL, each after `row` and a dot.
    pub(super) fn key_values(&self, row: &str) -> Vec<String> {
        let column = |place: &usize| format!("{row}.{}", sql_name(&self.columns[*place]));
        match &self.key {
            Key::Hidden(name) => vec![format!("{row}.{name}")],
            Key::Integer(place) => vec![column(place)],
            Key::Columns(terms) => terms.iter().map(|(place, _)| column(place)).collect(),
        }
    }

    pub(super) fn rowid(&self, row: &str) -> Option<String> {
        self.key_values(row).pop().filter(|_| !matches!(self.key, Key::Columns(_)))
    }

    /// As `key_values`, in the collations by which the table is ordered.
    pub(super) fn ordered_key(&self, row: &str) -> Vec<String> {
        let Key::Columns(terms) = &self.key else { return self.key_values(row) };
        let collated =
            |(value, (_, collation)): (String, &(usize, String))| format!("{value} COLLATE {}", sql_name(collation));
        self.key_values(row).into_iter().zip(terms).map(collated).collect()
    }

    /// SQL that is true where the table's `row` has the key `other`, and by which SQLite finds that row at once.
    pub(super) fn has_key(&self, row: &str, other: &[String]) -> String {
        let terms = self.ordered_key(row).into_iter().zip(other);
        terms.map(|(own, other)| format!("{own} = {other}")).collect::<Vec<_>>().join(" AND ")
    }

    /// Likewise, for finding the key of the table's `row`, byte for byte, in the scratch table called `scratch`.
    pub(super) fn is_key_in(&self, scratch: &str, row: &str) -> String {
        // The `+` keeps the table's affinity out of it.
        let terms = self.scratch_key(&format!("{scratch}.")).into_iter().zip(self.key_values(row));
        terms.map(|(kept, own)| format!("{kept} = +{own}")).collect::<Vec<_>>().join(" AND ")
    }

    /// The columns `k0`, `k1`… of a scratch table that holds keys, each after `prefix`.
    pub(super) fn scratch_key(&self, prefix: &str) -> Vec<String> {
        (0..self.key_values("").len()).map(|term| format!("{prefix}k{term}")).collect()
    }

    /// What follows the name in the `CREATE` of such a scratch table. `others` start with a comma.
    pub(super) fn scratch_definition(&self, others: &str) -> String {
        let key = self.scratch_key("").join(", ");
        match self.key {
            Key::Columns(_) => format!("({key}{others}, PRIMARY KEY ({key})) WITHOUT ROWID"),
            _ => format!("({key} INTEGER PRIMARY KEY{others})"),
        }
    }

    /// Whether a `VACUUM` gives its rows new rowids.
    pub(super) fn can_be_renumbered(&self, connection: &Connection) -> Result<bool> {
        Ok(matches!(self.key, Key::Hidden(_)) && !has_index(connection, &self.name)?)
    }

    /// For a table of which a batch writes all or most rows.
    pub(super) fn page_scan<'t>(&self, transaction: &'t Transaction) -> Result<Option<PageScan<'t>>> {
        match self.key {
            Key::Columns(_) => Ok(None),
            Key::Hidden(_) | Key::Integer(_) => PageScan::of_large(transaction, &self.name),
        }
    }

    /// SQL that is true of the rows of `t` that a scan has left, if it stopped at this rowid.
    pub(super) fn is_after(&self, last: Option<i64>) -> String {
        self.rowid("t").zip(last).map_or("1".into(), |(rowid, last)| format!("{rowid} > {last}"))
    }

    pub(super) fn is_empty(&self, connection: &Connection) -> Result<bool> {
        Ok(!connection.prepare(&format!("SELECT 1 FROM {}", self.sql_name()))?.exists([])?)
    }
}
