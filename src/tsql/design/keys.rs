//! The part of a key that plain SQLite can't enforce: NULL is a value, and texts ignore all case and trailing spaces.
//!
//! SQLite's own index is right for ordinary keys. A partial index holds the unusual ones, and only those are checked.

use super::plain_sql::plain_collation;
use super::{Design, IndexDesign};
use crate::names::{sql_name, sql_text};
use crate::tsql::scalar::{Collation, Type};
use crate::tsql::schema::Column;
use crate::tsql::translate::collate;

/// The conditions under which a column's value is unusual.
fn unusual(column: &Column) -> Vec<String> {
    let name = sql_name(&column.name);
    let mut ways = Vec::from_iter(column.is_nullable.then(|| format!("{name} IS NULL")));
    if let Type::Text { length, is_fixed, collation: Collation::IgnoreCase | Collation::IgnoreCaseAndAccents, .. } =
        column.kind
    {
        ways.push(format!("length({name}) <> length(CAST({name} AS BLOB))"));
        ways.push(match length {
            Some(length) if is_fixed => format!("length({name}) <> {length}"),
            _ => format!("substr({name}, -1) = ' '"),
        });
    }
    ways
}

/// The ordinary spelling of a column's value in the row `odd`.
fn ordinary(column: &Column) -> String {
    let value = format!("odd.{}", sql_name(&column.name));
    match column.kind {
        Type::Text { length: Some(length), is_fixed: true, .. } => format!("printf('%-{length}s', {value})"),
        Type::Text { .. } => format!("rtrim({value})"),
        _ => value,
    }
}

impl Design {
    /// The condition for the rows that `key_check` looks at, if there can be any.
    pub(crate) fn unusual_keys(&self, index: &IndexDesign) -> Option<String> {
        let ways: Vec<String> = self.columns_of(&index.columns).flat_map(unusual).collect();
        (index.is_key() && !index.is_native && !ways.is_empty()).then(|| ways.join(" OR "))
    }

    /// A query for `Table::key_checks`.
    pub(super) fn key_check(&self, index: &IndexDesign, table: &str) -> Option<String> {
        let unusual = self.unusual_keys(index)?;
        let columns = self.columns_of(&index.columns);
        let each = |part: &dyn Fn(&Column) -> String, joint| columns.clone().map(part).collect::<Vec<_>>().join(joint);
        let ending = sql_text(&format!(") in {}", index.name));
        let values = each(&|it| format!("quote({})", sql_name(&it.name)), " || ', ' || ");
        let select = format!("SELECT '(' || {values} || {ending} FROM {table} AS odd");
        let by_index = index.unusual_name.as_ref().map(|it| format!("INDEXED BY {}", sql_name(it))).unwrap_or_default();
        let odd_rows = format!("{by_index} WHERE ({unusual})");
        let groups = each(&|it| sql_name(&it.name) + collate(it.kind), ", ");
        let twice = format!("GROUP BY {groups} HAVING count(*) > 1");
        if columns.clone().any(|it| it.kind.collation() == Some(Collation::IgnoreCaseAndAccents)) {
            // A letter with an accent can equal an ordinary one, so every row counts.
            return Some(format!("{select} WHERE EXISTS (SELECT 1 FROM {table} {odd_rows}) {twice} LIMIT 1"));
        }
        let same =
            each(&|it| format!("{} = {}{}", sql_name(&it.name), ordinary(it), plain_collation(it.kind)), " AND ");
        let has_twin = format!("EXISTS (SELECT 1 FROM {table} AS twin WHERE {same} AND NOT ({unusual}))");
        Some(format!("{select} {odd_rows} {twice} UNION ALL {select} {odd_rows} AND {has_twin} LIMIT 1"))
    }
}
