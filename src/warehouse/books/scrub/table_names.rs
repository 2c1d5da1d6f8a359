//! Scrubs the names of tables that are gone for good. The books find any other table by its name.

use super::Scrub;
use crate::database::{first_column, missing_built_ins};
use crate::error::Result;
use crate::warehouse::books::audit_log::to_json;

/// Each of the books' tables that has such names, with their column.
const NAMES: [(&str, &str); 4] = [
    ("dq_failures", "Table_Name"),
    ("_stockroom_ledger", "table_name"),
    ("_stockroom_sources", "table_name"),
    ("_stockroom_touches", "name"),
];

impl Scrub<'_> {
    pub(super) fn table_names(&self) -> Result<()> {
        for (table, column) in NAMES {
            let sql = format!("SELECT DISTINCT {column} FROM {table} WHERE typeof({column}) = 'text'");
            for old in first_column::<String>(self.transaction, &sql, [])? {
                let mut new = self.table_name(&old)?;
                if new != old {
                    // Two names may become one, which the table's key would refuse.
                    let sql = format!("SELECT 1 FROM {table} WHERE {column} = ?1");
                    while self.transaction.prepare_cached(&sql)?.exists([&new])? {
                        new.push('*');
                    }
                    let sql = format!("UPDATE {table} SET {column} = ?2 WHERE {column} = ?1");
                    self.transaction.write(&sql, [&old, &new])?;
                }
            }
        }
        Ok(())
    }

    /// `name`, scrubbed unless there is such a table, rows are held for one, or `init` or an undo may bring it back.
    pub(super) fn table_name(&self, name: &str) -> Result<String> {
        if !self.search.is_in(name) {
            return Ok(name.to_owned());
        }
        let sql = "SELECT 1 FROM main.sqlite_schema WHERE name = ?1 COLLATE NOCASE
                   UNION ALL SELECT 1 FROM _stockroom_changes WHERE instr(lower(changes), lower(?2))
                   UNION ALL SELECT 1 FROM _stockroom_sources WHERE table_name = ?1 AND EXISTS (
                       SELECT 1 FROM _stockroom_held WHERE held_id >= first_held_id AND held_id < first_held_id + held_count)";
        let is_needed = self.transaction.prepare_cached(sql)?.exists([name, &to_json(&name)])?
            || missing_built_ins(self.transaction)?.iter().any(|it| it.name.eq_ignore_ascii_case(name));
        Ok(if is_needed { name.to_owned() } else { self.search.scrubbed(name) })
    }
}
