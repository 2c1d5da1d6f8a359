//! The statements by which `--upsert` finds and updates the row that has an incoming row's key.

use std::collections::BTreeSet;
use std::collections::hash_map::{Entry, HashMap};
use std::ops::Range;

use rusqlite::types::ToSqlOutput;
use rusqlite::{Connection, Statement};

use crate::database::foreign_keys::ForeignKey;
use crate::database::{
    AUDIT_ID, Columns, Refusal, Table, Transaction, Values, execute_for_one_row, first_column, rowid_column,
};
use crate::error::{Error, Result};
use crate::names::sql_name;

pub(super) struct Upsert<'c> {
    transaction: &'c Transaction,
    /// One for each of the key's unique indexes.
    lookups: Vec<Lookup<'c>>,
    /// The fields that make the key.
    pub(super) key: BTreeSet<usize>,
    /// The fields that a foreign key refers to. To set one, even to the value it has, is to search the children.
    referred_to: Vec<usize>,
    /// An update's text up to `SET`.
    start: String,
    /// One for each field, and then those of the fixed columns.
    assignments: Vec<String>,
    has_triggers: bool,
    /// Each is compiled when first needed. `None` where there is nothing to set.
    updates: HashMap<UpdateShape, Option<Statement<'c>>>,
    /// The batches whose rows are newer than the values at hand, as they can be in a replay.
    pub(super) newer_batches: Range<i64>,
}

struct Lookup<'c> {
    condition: String,
    /// Gives the row's `_audit_id`, its rowid, and whether each field that is referred to has its value already.
    find: Statement<'c>,
}

/// The row that has an incoming row's key.
pub(super) struct Found {
    /// Its `_audit_id`.
    pub(super) owner: Option<i64>,
    /// Where it was asked for.
    pub(super) rowid: Option<i64>,
    shape: UpdateShape,
}

#[derive(PartialEq, Eq, Hash)]
struct UpdateShape {
    lookup: usize,
    /// The fields that are not set.
    left_alone: Vec<usize>,
}

impl<'c> Upsert<'c> {
    /// Only the first `given` fields are known when a row is looked for. `row_key` is a name for the rowid.
    pub(super) fn new(
        transaction: &'c Transaction,
        table: &Table,
        shape: &Columns<'_>,
        given: usize,
        policy: &str,
        newer_batches: Range<i64>,
        row_key: Option<&str>,
    ) -> Result<Self> {
        let field_of = |name: &str| shape.bound[..given].iter().position(|column| column.eq_ignore_ascii_case(name));
        let Key { fields: key, indexes, .. } = Key::of(transaction, table, &shape.bound[..given])?;
        let links = ForeignKey::to(transaction, &table.name)?.into_iter().flat_map(|key| key.links);
        let referred_to = Vec::from_iter(links.filter_map(|link| field_of(&link.theirs)).collect::<BTreeSet<_>>());

        // Every statement takes field 0 as ?1, and so on.
        let compare =
            |field: usize, operator: &str| format!("{} {operator} ?{}", sql_name(shape.bound[field]), field + 1);
        let (owner, rowid) = (if table.has_audit_id { AUDIT_ID } else { "NULL" }, row_key.unwrap_or("NULL"));
        let sameness: String =
            referred_to.iter().map(|it| format!(", {} COLLATE BINARY", compare(*it, "IS"))).collect();
        let mut lookups = Vec::new();
        for index in &indexes {
            let equal = |(name, collation): &(String, String)| {
                Some(format!("{} COLLATE {}", compare(field_of(name)?, "="), sql_name(collation)))
            };
            let condition = index.iter().filter_map(equal).collect::<Vec<_>>().join(" AND ");
            let find = transaction
                .prepare(&format!("SELECT {owner}, {rowid}{sameness} FROM {} WHERE {condition}", shape.table))?;
            lookups.push(Lookup { condition, find });
        }
        let stamps = shape.fixed.iter().map(|(name, value)| format!("{name} = {value}"));
        Ok(Self {
            transaction,
            lookups,
            key,
            referred_to,
            start: format!("UPDATE{policy} {} SET", shape.table),
            assignments: (0..shape.bound.len()).map(|field| compare(field, "=")).chain(stamps).collect(),
            has_triggers: table.has_triggers(transaction)?,
            updates: HashMap::new(),
            newer_batches,
        })
    }

    pub(super) fn find(&mut self, values: &impl Values, row: usize) -> Result<Option<Found>> {
        for (lookup, Lookup { find, .. }) in self.lookups.iter_mut().enumerate() {
            for &field in self.key.iter().chain(&self.referred_to) {
                find.raw_bind_parameter(field + 1, ToSqlOutput::Borrowed(values.value(row, field)))?;
            }
            if let Some(found) = find.raw_query().next()? {
                let same = self.referred_to.iter().zip(2..).filter(|(_, column)| found.get(*column) == Ok(true));
                let left_alone = same.map(|(field, _)| *field).collect();
                return Ok(Some(Found {
                    owner: found.get(0).ok(),
                    rowid: found.get_ref(1)?.as_i64_or_null().unwrap_or_default(),
                    shape: UpdateShape { lookup, left_alone },
                }));
            }
        }
        Ok(None)
    }

    pub(super) fn update(&mut self, found: Found, values: &impl Values, row: usize) -> Result<Option<Refusal>> {
        let update = match self.updates.entry(found.shape) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let UpdateShape { lookup, left_alone } = new.key();
                let all = self.assignments.iter().map(String::as_str).enumerate();
                let mut set: Vec<&str> = all.filter(|(field, _)| !left_alone.contains(field)).map(|it| it.1).collect();
                // Triggers run even for a row that stays the same.
                if set.is_empty() && self.has_triggers {
                    set.extend(self.assignments.iter().map(String::as_str));
                }
                let sql = format!("{} {} WHERE {}", self.start, set.join(", "), self.lookups[*lookup].condition);
                new.insert((!set.is_empty()).then(|| self.transaction.prepare(&sql)).transpose()?)
            }
        };
        let Some(update) = update else { return Ok(None) };
        for field in 0..update.parameter_count() {
            update.raw_bind_parameter(field + 1, ToSqlOutput::Borrowed(values.value(row, field)))?;
        }
        execute_for_one_row(self.transaction, update)
    }
}

/// Each column with its collation, which need not be the one that the column is declared with.
type UniqueKey = Vec<(String, String)>;

/// The first of a table's keys that a source fills.
pub(super) struct Key {
    pub(super) fields: BTreeSet<usize>,
    /// There are several only if they differ in collation.
    pub(super) indexes: Vec<UniqueKey>,
    /// Whether it is an `INTEGER PRIMARY KEY`.
    pub(super) is_rowid: bool,
}

impl Key {
    pub(super) fn of(connection: &Connection, table: &Table, given: &[&str]) -> Result<Self> {
        let field_of = |name: &str| given.iter().position(|column| column.eq_ignore_ascii_case(name));
        let fields_of = |key: &UniqueKey| key.iter().map(|(name, _)| field_of(name)).collect::<Option<BTreeSet<_>>>();
        let rowid = rowid_column(connection, &table.name)?.filter(|name| field_of(name).is_some());
        let is_rowid = rowid.is_some();
        let mut indexes = Vec::from_iter(rowid.map(|name| vec![(name, "BINARY".to_owned())]));
        indexes.extend(unique_indexes(connection, table)?);
        let fields = indexes.iter().find_map(fields_of).ok_or_else(|| {
            Error::input(format!("--upsert needs a key, and {} has none that the file fills", table.name))
                .remedy("Give the table a primary key or a unique index, or use --replace.")
        })?;
        indexes.retain(|index| fields_of(index).as_ref() == Some(&fields));
        Ok(Self { fields, indexes, is_rowid })
    }
}

/// Those on plain columns, and first the primary key's.
fn unique_indexes(connection: &Connection, table: &Table) -> Result<Vec<UniqueKey>> {
    let sql = r#"SELECT json_group_array(json_array(c.name, c.coll))
                 FROM pragma_index_list(?1, 'main') AS i, pragma_index_xinfo(i.name, 'main') AS c
                 WHERE i."unique" AND NOT i.partial AND c.key
                 GROUP BY i.seq ORDER BY i.origin = 'pk' DESC, i.seq DESC"#;
    let indexes: Vec<String> = first_column(connection, sql, [&table.name])?;
    // An expression has no name, so such an index does not parse.
    Ok(indexes.iter().filter_map(|columns| serde_json::from_str(columns).ok()).collect())
}
