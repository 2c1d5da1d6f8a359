//! Finds the row that has a key already, where SQLite's own index would not see it.
//!
//! That index takes no two NULLs for equal, knows no filter, and ignores case only in ASCII. So the unusual spellings
//! that the table has are kept in memory, and the index is asked for each spelling that a key could have.

use foldhash::HashMap;
use rusqlite::{Connection, Row, Statement, params_from_iter};

use super::fit::{cell_of_stored, stored_of_cell};
use crate::database::cell_of;
use crate::error::Result;
use crate::names::sql_name;
use crate::tsql::design::plain_collation;
use crate::tsql::scalar::{Collation, Type, Value, encoding};
use crate::tsql::schema::{Index, Table};

/// A key's values, as they are stored.
type Spelling = Vec<Value>;

pub(super) struct Key<'c> {
    pub(super) places: Vec<usize>,
    kinds: Vec<Type>,
    /// Gives the rowid and the columns of the rows that have one spelling.
    find: Statement<'c>,
    /// By what equal keys have in common.
    unusual: HashMap<String, Vec<Spelling>>,
}

/// The start of a query for each row's rowid and columns.
pub(super) fn select_rows(table: &Table) -> String {
    let names = table.row_key.iter().cloned().chain(table.columns.iter().map(|column| sql_name(&column.name)));
    format!("SELECT {} FROM {}", names.collect::<Vec<_>>().join(", "), table.sql_name)
}

/// The columns of a row of `select_rows`.
pub(super) fn stored_values(row: &Row<'_>) -> Vec<Value> {
    (1..row.as_ref().column_count()).map(|index| stored_of_cell(cell_of(row.get_ref_unwrap(index)))).collect()
}

impl<'c> Key<'c> {
    /// `odd_rows` is a condition that spares reading the whole table, and holds for all unusual spellings.
    pub(super) fn new(
        connection: &'c Connection,
        table: &Table,
        index: &Index,
        odd_rows: Option<&str>,
    ) -> Result<Self> {
        let columns = || index.columns.iter().map(|place| &table.columns[*place]);
        let names: Vec<String> = columns().map(|column| sql_name(&column.name)).collect();
        let terms = columns().map(|column| format!("{} IS ?{}", sql_name(&column.name), plain_collation(column.kind)));
        let mut key = Self {
            places: index.columns.clone(),
            kinds: columns().map(|column| column.kind).collect(),
            find: connection.prepare(&format!(
                "{} WHERE {}",
                select_rows(table),
                terms.collect::<Vec<_>>().join(" AND ")
            ))?,
            unusual: HashMap::default(),
        };
        if key.kinds.iter().any(|kind| ignores_case(*kind)) {
            let sql =
                format!("SELECT 0, {} FROM {} WHERE {}", names.join(", "), table.sql_name, odd_rows.unwrap_or("1"));
            let mut statement = connection.prepare(&sql)?;
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                key.remember(stored_values(row));
            }
        }
        Ok(key)
    }

    pub(super) fn spelling_in(&self, row: &[Value]) -> Spelling {
        self.places.iter().map(|place| row[*place].clone()).collect()
    }

    /// For a spelling that the table may get.
    pub(super) fn remember(&mut self, spelling: Spelling) {
        if self.is_unusual(&spelling) {
            let known = self.unusual.entry(self.gist(&spelling)).or_default();
            if !known.contains(&spelling) {
                known.push(spelling);
            }
        }
    }

    /// Whether a unique index of SQLite's might miss that the table has this key.
    pub(super) fn is_in_doubt(&self, spelling: &[Value]) -> bool {
        spelling.contains(&Value::Null)
            || self.is_unusual(spelling)
            || (!self.unusual.is_empty() && self.unusual.contains_key(&self.gist(spelling)))
    }

    /// The first row that has this key and that `counts`, given its rowid and its columns.
    pub(super) fn holder(
        &mut self,
        spelling: &[Value],
        mut counts: impl FnMut(i64, &[Value]) -> Result<bool>,
    ) -> Result<Option<Vec<Value>>> {
        let (ordinary, others) = (self.ordinary(spelling), self.unusual.get(&self.gist(spelling)));
        for spelling in [&ordinary].into_iter().chain(others.into_iter().flatten()) {
            let mut rows = self.find.query(params_from_iter(spelling.iter().map(cell_of_stored)))?;
            while let Some(row) = rows.next()? {
                let values = stored_values(row);
                if counts(row.get(0)?, &values)? {
                    return Ok(Some(values));
                }
            }
        }
        Ok(None)
    }

    fn is_unusual(&self, spelling: &[Value]) -> bool {
        spelling.iter().zip(&self.kinds).any(|pair| match pair {
            (Value::Text(text), &Type::Text { length, is_fixed, .. }) if ignores_case(*pair.1) => {
                let has_odd_end = if is_fixed { Some(text.len() as u32) != length } else { text.ends_with(' ') };
                has_odd_end || !text.is_ascii()
            }
            _ => false,
        })
    }

    /// The spelling by which SQLite's index finds this key, if the table has it in a usual one.
    fn ordinary(&self, spelling: &[Value]) -> Spelling {
        let plain = |pair: (&Value, &Type)| match pair {
            (Value::Text(text), &Type::Text { length, is_fixed, collation, .. }) => {
                let mut text: String = text.trim_end_matches(' ').chars().map(|it| collation.fold(it)).collect();
                encoding::pad(&mut text, length.filter(|_| is_fixed).unwrap_or(0) as usize);
                Value::Text(text)
            }
            (value, _) => value.clone(),
        };
        spelling.iter().zip(&self.kinds).map(plain).collect()
    }

    fn gist(&self, spelling: &[Value]) -> String {
        // A whole number may be stored as an integer or as a real.
        let part = |value: &Value| format!("{:?}", cell_of_stored(value).to_string());
        self.ordinary(spelling)
            .iter()
            .map(|value| if *value == Value::Null { ",".to_owned() } else { part(value) })
            .collect()
    }
}

/// SQLite's index is right for the other collations.
pub(super) fn ignores_case(kind: Type) -> bool {
    matches!(kind.collation(), Some(Collation::IgnoreCase | Collation::IgnoreCaseAndAccents))
}
