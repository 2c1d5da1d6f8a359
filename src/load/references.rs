//! A table's foreign keys, for saying which one a row breaks. SQLite says only that one is broken.

use rusqlite::{Connection, OptionalExtension, params_from_iter};

use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::values::Cell;
use crate::warehouse::{Table, cell_of};
use crate::wording::quoted;

pub(super) struct ForeignKey {
    parent: String,
    /// Each of the table's columns, with the parent's.
    columns: Vec<(String, String)>,
}

impl ForeignKey {
    pub(super) fn all_of(connection: &Connection, table: &Table) -> Result<Vec<Self>> {
        let sql = r#"SELECT k."table", json_group_array(json_array(k."from", coalesce(k."to", p.name, '')) ORDER BY k.seq)
                     FROM pragma_foreign_key_list(?1, 'main') AS k
                     LEFT JOIN pragma_table_info(k."table", 'main') AS p ON p.pk = k.seq + 1
                     GROUP BY k.id"#;
        let mut statement = connection.prepare(sql)?;
        let keys = statement.query_map([&table.name], |row| {
            let (parent, columns): (String, String) = row.try_into()?;
            Ok(Self { parent, columns: serde_json::from_str(&columns).unwrap_or_default() })
        })?;
        Ok(keys.collect::<Result<_, _>>()?)
    }

    /// What is wrong, if the parent has no row for these values of the table's columns.
    pub(super) fn problem<'a>(&self, connection: &Connection, value_of: impl Fn(&str) -> Cell<'a>) -> Option<String> {
        let values: Vec<Cell<'_>> = self.columns.iter().map(|(own, _)| value_of(own)).collect();
        let mut lookup = connection.prepare_cached(&self.lookup(|_| "?".to_owned())).ok()?;
        let is_broken = !values.contains(&Cell::Null) && !lookup.exists(params_from_iter(&values)).ok()?;
        is_broken.then(|| self.describe(&values))
    }

    fn lookup(&self, value_of: impl Fn(&str) -> String) -> String {
        let equal = |(own, theirs): &(String, String)| format!("parent.{} = {}", sql_name(theirs), value_of(own));
        let condition = self.columns.iter().map(equal).collect::<Vec<_>>().join(" AND ");
        format!("SELECT 1 FROM main.{} AS parent WHERE {condition}", sql_name(&self.parent))
    }

    fn describe(&self, values: &[Cell<'_>]) -> String {
        let part =
            |((own, _), value): (&(String, String), &Cell<'_>)| format!("{own} = {}", quoted(&value.to_string()));
        let key = self.columns.iter().zip(values).map(part).collect::<Vec<_>>().join(", ");
        format!("the foreign key {key} refers to no row of {}", self.parent)
    }

    /// How many of the table's rows break it, and what is wrong with one of them.
    fn orphans(&self, connection: &Connection, table: &Table) -> Result<Option<(i64, String)>> {
        let child = |own: &str| format!("child.{}", sql_name(own));
        let columns: Vec<String> = self.columns.iter().map(|(own, _)| child(own)).collect();
        let (list, filled) = (columns.join(", "), columns.join(" NOT NULL AND "));
        let sql = format!(
            "SELECT count(*), {list} FROM {} AS child WHERE {filled} NOT NULL AND NOT EXISTS ({}) HAVING count(*)",
            table.sql_name(),
            self.lookup(child)
        );
        let found = connection.query_row(&sql, [], |row| {
            let values = (1..=columns.len()).map(|index| row.get_ref(index).map(cell_of));
            Ok((row.get(0)?, self.describe(&values.collect::<Result<Vec<_>, _>>()?)))
        });
        Ok(found.optional()?)
    }
}

/// Runs `load`, and then checks the keys that cannot be checked row by row: those declared as deferred and,
/// with `may_look_ahead`, those by which a row may refer to a later row of its own table.
pub(super) fn checked_after(
    connection: &Connection,
    table: &Table,
    may_look_ahead: bool,
    load: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let keys = ForeignKey::all_of(connection, table)?;
    if may_look_ahead && keys.iter().any(|key| key.parent.eq_ignore_ascii_case(&table.name)) {
        // It lasts until the commit.
        connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
    } else if !table.is_defined_with("INITIALLY DEFERRED") {
        return load();
    }
    // Another client may have left orphans, which are no fault of this load.
    let count = |key: &ForeignKey| Ok(key.orphans(connection, table)?.map_or(0, |(count, _)| count));
    let before = keys.iter().map(count).collect::<Result<Vec<_>>>()?;
    load()?;
    for (key, before) in keys.iter().zip(before) {
        if let Some((_, problem)) = key.orphans(connection, table)?.filter(|(count, _)| *count > before) {
            return Err(Error::input(format!("in {}, {problem}", table.name))
                .remedy(format!("Correct the file, or load {} first.", key.parent)));
        }
    }
    Ok(())
}
