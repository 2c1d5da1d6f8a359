//! What SQLite can't say of a table, kept as JSON in comments inside its `CREATE` statements. A stored format.
//!
//! A column's note stands in the column's own definition, so it follows whatever SQLite's `ALTER TABLE` does to that.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{CheckDesign, ColumnDesign, ForeignKey};
use crate::tsql::scalar::{Collation, Type};
use crate::tsql::schema::Identity;
use crate::tsql::{Fault, Outcome, parse};

pub(crate) trait Note: Serialize + DeserializeOwned {
    /// How its comment starts.
    const MARK: &'static str;

    fn comment(&self) -> String {
        let json = serde_json::to_string(self).unwrap_or_default();
        format!("/*{}{}*/", Self::MARK, json.replace("*/", r"*\/"))
    }
}

/// A table that has one was made by T-SQL.
#[derive(Serialize, Deserialize)]
pub(crate) struct TableNote {
    /// Its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) primary_key: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) checks: Vec<CheckDesign>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) foreign_keys: Vec<ForeignKey>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ColumnNote {
    /// None for a copy of a column that has no type.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    collation: Option<String>,
    /// The seed and the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    identity: Option<(i64, i64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    default: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    default_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    computed: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct IndexNote {
    pub(crate) name: String,
    pub(crate) kind: IndexRole,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) filter: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum IndexRole {
    Plain,
    Unique,
    Constraint,
    /// It holds the unusual keys of the index that it names.
    UnusualKeys,
}

impl Note for TableNote {
    const MARK: &'static str = "tsql table ";
}

impl Note for ColumnNote {
    const MARK: &'static str = "tsql column ";
}

impl Note for IndexNote {
    const MARK: &'static str = "tsql index ";
}

/// A name of SQL Server's for each collation.
pub(crate) fn collation_name(collation: Collation) -> &'static str {
    match collation {
        Collation::IgnoreCase => "SQL_Latin1_General_CP1_CI_AS",
        Collation::IgnoreCaseAndAccents => "SQL_Latin1_General_CP1_CI_AI",
        Collation::CaseSensitive => "SQL_Latin1_General_CP1_CS_AS",
        Collation::Binary => "Latin1_General_BIN2",
    }
}

impl ColumnNote {
    pub(super) fn of(ColumnDesign { column, default_name, .. }: &ColumnDesign) -> Self {
        let collation = column.kind.collation().filter(|it| *it != Collation::default());
        Self {
            kind: (column.kind != Type::Untyped).then(|| column.kind.to_string()),
            collation: collation.map(|it| collation_name(it).to_owned()),
            identity: column.identity.map(|it| (it.seed, it.step)),
            default: column.default.clone(),
            default_name: default_name.clone(),
            computed: column.computed.clone(),
        }
    }

    /// Adds to what SQLite says of the column.
    pub(crate) fn apply(self, ColumnDesign { column, default_name, verbatim }: &mut ColumnDesign) -> Outcome<()> {
        column.kind = match &self.kind {
            Some(name) => Type::named(&parse::type_name(name)?, 1)?.ok_or_else(unreadable)?,
            None => Type::Untyped,
        };
        if let (Some(name), Type::Text { collation, .. }) = (&self.collation, &mut column.kind) {
            *collation = Collation::named(name)?;
        }
        column.identity = self.identity.map(|(seed, step)| Identity { seed, step });
        (column.default, column.computed) = (self.default, self.computed);
        (*default_name, *verbatim) = (self.default_name, None);
        Ok(())
    }
}

fn unreadable() -> Fault {
    Fault::unsupported("a table whose `tsql` comments have been changed")
}

/// What stands between two commas in the list of a `CREATE TABLE` or a `CREATE INDEX`.
#[derive(Default)]
pub(crate) struct Part<'a> {
    pub(crate) text: &'a str,
    comments: Vec<&'a str>,
}

impl Part<'_> {
    pub(crate) fn note<N: Note>(&self) -> Outcome<Option<N>> {
        let json = self.comments.iter().find_map(|comment| comment.strip_prefix(N::MARK));
        json.map(serde_json::from_str).transpose().map_err(|_| unreadable())
    }
}

/// The parts of the first list in SQLite's statement `sql`.
pub(crate) fn parts(sql: &str) -> Vec<Part<'_>> {
    let (mut parts, mut comments) = (Vec::new(), Vec::new());
    let (mut at, mut start, mut depth) = (0, 0, 0);
    let end_of = |from: usize, closer: &str| sql[from..].find(closer).map_or(sql.len(), |found| from + found);
    while at < sql.len() {
        match sql.as_bytes()[at..] {
            [b'\'' | b'"' | b'`', ..] => at = end_of(at + 1, &sql[at..=at]),
            [b'[', ..] => at = end_of(at, "]"),
            [b'-', b'-', ..] => at = end_of(at, "\n"),
            [b'/', b'*', ..] => {
                let end = end_of(at + 2, "*/");
                comments.push(&sql[at + 2..end]);
                at = end + 1;
            }
            [b'(', ..] => {
                start = if depth == 0 { at + 1 } else { start };
                depth += 1;
            }
            [mark @ (b',' | b')'), ..] if depth == 1 => {
                parts.push(Part { text: sql[start..at].trim_start(), comments: std::mem::take(&mut comments) });
                if mark == b')' {
                    break;
                }
                start = at + 1;
            }
            [b')', ..] => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    parts
}
