//! The later batches whose work an undo would overwrite, as far as the books know.

use super::packed_rows::LEADING;
use super::record::{Changes, TableChange};
use super::row_hash;
use crate::database::{Change, Table, Transaction, WATCHER};
use crate::error::{ErrorKind, Result};
use crate::warehouse::books::kept_changes;
use crate::warehouse::books::touches::{self, Deed};

/// A later batch, and what it did: "emptied orders".
pub(crate) type Blocker = (i64, String);

/// Whether an append to `table` may write, through a trigger, to a table of which a step of `job` has kept changes.
pub(crate) fn triggers_reach_steps_of(transaction: &Transaction, table: &Table, job: i64) -> Result<bool> {
    if !table.has_triggers(transaction)? {
        return Ok(false);
    }
    let reached = match Change::Insert.reach(transaction, table) {
        // The load itself reports a trigger that cannot run.
        Err(error) if error.kind() == ErrorKind::Input => return Ok(false),
        reached => reached?,
    };
    let kept = kept_changes::batches(transaction)?;
    for (name, deed) in reached.iter().flat_map(|name| [(name, Deed::Changed), (name, Deed::Redefined)]) {
        if touches::later(transaction, job, name, deed)?.iter().any(|step| kept.contains(step)) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Changes {
    pub(crate) fn blockers(&self, transaction: &Transaction) -> Result<Vec<Blocker>> {
        let mut blockers = Vec::new();
        let mut add = |name: &str, deed: Deed, words: &str| {
            let later = touches::later(transaction, self.audit_id, name, deed)?;
            blockers.extend(later.into_iter().map(|id| (id, format!("{words} {name}"))));
            Ok::<_, crate::Error>(())
        };
        for definition in self.definitions_after.iter().chain(&self.definitions_before) {
            add(&definition.name, Deed::Redefined, "changed the definition of")?;
        }
        self.routines.all().try_for_each(|it| add(&it.name, Deed::Redefined, "changed the definition of"))?;
        for table in &self.tables {
            add(table.name(), Deed::Emptied, "replaced or emptied")?;
            add(table.name(), Deed::Redefined, "changed the definition of")?;
            if table.is_redefined || (!table.has_rows && table.old_rows.rows > 0) {
                add(table.name(), Deed::Changed, "wrote to")?;
            }
        }
        for table in self.tables.iter().filter(|table| !table.is_redefined && table.new_rows.rows > 0) {
            for later in touches::later(transaction, self.audit_id, table.name(), Deed::Changed)? {
                if !blockers.iter().any(|(id, _)| *id == later) && self.lost_rows_to(transaction, table, later)? {
                    blockers.push((later, format!("changed or deleted rows that it wrote to {}", table.name())));
                }
            }
            transaction.execute_batch(&format!("DROP TABLE IF EXISTS temp.{WATCHER}_own"))?;
        }
        let loaded_again = self.side_effects.loaded_again(transaction, self.audit_id)?;
        blockers.extend(
            loaded_again.into_iter().map(|(id, file)| (id, format!("loaded {file} again, whose rows would come back"))),
        );
        Ok(blockers)
    }

    /// Whether one of the old rows that batch `later` keeps is a new row of this batch.
    fn lost_rows_to(&self, transaction: &Transaction, table: &TableChange, later: i64) -> Result<bool> {
        let Some(changes) = Self::of(transaction, later)? else { return Ok(false) };
        let is_same = |it: &&TableChange| it.name().eq_ignore_ascii_case(table.name()) && it.old_rows.rows > 0;
        let Some(theirs) = changes.tables.iter().find(is_same) else { return Ok(false) };
        let own = format!("temp.{WATCHER}_own");
        if transaction.prepare(&format!("SELECT 1 FROM {own}")).is_err() {
            transaction.execute_batch(&format!("CREATE TABLE {own} (hash INTEGER PRIMARY KEY)"))?;
            let mut add = transaction.prepare(&format!("INSERT OR IGNORE INTO {own} VALUES (?1)"))?;
            table.new_rows.read(transaction, self.audit_id, |block| {
                block.rows().try_for_each(|row| Ok(add.execute([row[LEADING].as_i64().ok()]).map(drop)?))
            })?;
        }
        let mut is_own = transaction.prepare(&format!("SELECT 1 FROM {own} WHERE hash = ?1"))?;
        let (mut is_found, mut bytes) = (false, Vec::new());
        theirs.old_rows.read(transaction, later, |block| {
            for row in block.rows() {
                is_found = is_found || is_own.exists([row_hash::of(&row[LEADING..], &mut bytes)])?;
            }
            Ok(())
        })?;
        Ok(is_found)
    }
}
