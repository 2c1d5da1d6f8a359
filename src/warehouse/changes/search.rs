//! Looks for a text in what is kept for a batch's undo.

use super::packed_rows::LEADING;
use super::record::Changes;
use crate::database::{Database, cell_of};
use crate::error::Result;
use crate::warehouse::books::scrub::TextSearch;

impl Changes {
    /// Whether it is in an old row, a held row that the batch gave up, a definition or a rule.
    pub(crate) fn has_text(&self, database: &Database, search: &TextSearch) -> Result<bool> {
        let mut definitions = self.definitions_before.iter().chain(&self.definitions_after);
        let mut shapes = self.tables.iter().flat_map(|table| [&table.before, &table.after]).flatten();
        let mut is_found = definitions.any(|it| search.is_in(&it.sql))
            || shapes.any(|shape| shape.columns.iter().chain([&shape.name]).any(|name| search.is_in(name)))
            || self.routines.all().any(|it| search.is_in(&it.definition))
            || self.side_effects.texts().any(|text| search.is_in(text));
        let lists = self.tables.iter().map(|table| &table.old_rows).chain(self.given_up.iter().map(|(_, list)| list));
        for list in lists {
            if is_found {
                break;
            }
            list.read(database, self.audit_id, |block| {
                let mut values = block.rows().flat_map(|row| row.iter().skip(LEADING));
                is_found = is_found || values.any(|value| search.is_in_cell(cell_of(*value)));
                database.access.cancel.check()
            })?;
        }
        Ok(is_found)
    }
}
