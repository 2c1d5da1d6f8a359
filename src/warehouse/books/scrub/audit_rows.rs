//! Scrubs `audit_log`. Ids, times, counts, hashes, JSON keys and our own words stay, since programs read them.

use rusqlite::params_from_iter;
use serde_json::Value as Json;

use super::Scrub;
use crate::database::cell_of;
use crate::error::Result;
use crate::warehouse::books::audit_log::KIND;

const COLUMNS: &str = "Procedure_Name, Table_Name, Message, Options, Source_Files, Warnings, Notes, Summary";

/// The options whose values are words or limits of ours, as are those that start with `on_`.
const OWN_WORDS: &[&str] = &[
    "action",
    "as_of",
    "bounds",
    "date_order",
    "decimal",
    "dialect",
    "distance",
    "escape",
    "held_id",
    "input_format",
    "max_rejected",
    "min_rows",
    "mode",
    "percentile",
    "percentile_method",
    "shape",
];

impl Scrub<'_> {
    /// Returns how many rows it changed.
    pub(super) fn audit_rows(&self) -> Result<u64> {
        let Self { transaction, search } = *self;
        // A script or a job has the name of its file, even if that was missing, and all others that of a command.
        let mut statement = transaction.prepare(&format!(
            "SELECT {COLUMNS}, Audit_ID, {KIND} IN ('script', 'job') OR ({KIND} = 'procedure' AND Table_Name IS NULL)
             FROM audit_log WHERE Status <> 'STARTED' ORDER BY Audit_ID"
        ))?;
        let update = format!(
            "UPDATE audit_log SET ({COLUMNS}) = (?1, iif(Table_Name IS NULL, NULL, ?2), ?3, ?4, ?5, ?6, ?7, ?8)
             WHERE Audit_ID = ?9"
        );
        let (mut rows, mut changed) = (statement.raw_query(), 0);
        while let Some(row) = rows.next()? {
            let old: [String; 8] = std::array::from_fn(|index| cell_of(row.get_ref_unwrap(index)).to_string());
            let [name, table, message, options, files, warnings, notes, summary] = &old;
            let new = [
                if row.get(9)? { search.scrubbed(name) } else { name.clone() },
                self.table_name(table)?,
                search.scrubbed(message),
                self.options(options)?,
                self.field_of_each(files, "name"),
                search.scrubbed_json(warnings, |json| search.scrub_json(json)),
                search.scrubbed_json(notes, |json| search.scrub_json(json)),
                self.field_of_each(summary, "label"),
            ];
            if new != old {
                let id = row.get::<_, i64>(8)?.to_string();
                transaction.write(&update, params_from_iter(new.iter().chain([&id])))?;
                changed += 1;
            }
        }
        Ok(changed)
    }

    fn field_of_each(&self, list: &str, field: &str) -> String {
        self.search.scrubbed_json(list, |json| {
            let items = json.as_array_mut().into_iter().flatten();
            items.filter_map(|item| item.get_mut(field)).for_each(|value| self.search.scrub_json(value));
        })
    }

    /// `rejects` repeats a replay's choice of batch and table, so those must stay what they are.
    fn options(&self, text: &str) -> Result<String> {
        let table = serde_json::from_str::<Json>(text).ok().and_then(|it| Some(it.get("table")?.as_str()?.to_owned()));
        let table = table.map(|name| self.table_name(&name)).transpose()?;
        let is_id = |text: &str| text.trim().parse::<i64>().is_ok() || uuid::Uuid::try_parse(text.trim()).is_ok();
        Ok(self.search.scrubbed_json(text, |json| {
            for (key, value) in json.as_object_mut().into_iter().flatten() {
                match (key.as_str(), &table) {
                    ("table", Some(table)) => *value = table.as_str().into(),
                    ("batch", _) if value.as_str().is_some_and(is_id) => {}
                    (key, _) if value.is_number() || key.starts_with("on_") || OWN_WORDS.contains(&key) => {}
                    _ => self.search.scrub_json(value),
                }
            }
        }))
    }
}
