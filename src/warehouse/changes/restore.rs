//! Puts tables and definitions back as they were before a batch, or refuses if that cannot be exact.
//!
//! Its errors of the kind `Input` complete "batch 7 cannot be undone: …". The caller's transaction then rolls back.

use std::collections::BTreeSet;

use rusqlite::config::DbConfig;

use super::finder::Finder;
use super::old_rows::{self, Leftovers};
use super::record::{Changes, TableChange};
use super::row_hash::{self, Digest};
use super::schema::Definition;
use super::shape::Shape;
use crate::database::{Orphans, Transaction, WATCHER, sequences};
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::warehouse::books::audit_log::{self, BatchKind};
use crate::warehouse::books::touches::{self, Deed};
use crate::warehouse::books::{kept_changes, ledger};
use crate::wording::{count, list};

/// What an undo did.
#[derive(Default)]
pub(crate) struct Restored {
    pub(crate) deleted: u64,
    pub(crate) updated: u64,
    pub(crate) inserted: u64,
    /// Held rows that the batch had given up.
    pub(crate) held: u64,
    /// The tables, indexes, views and triggers whose definitions it took back.
    pub(crate) redefined: BTreeSet<String>,
}

impl Restored {
    pub(crate) fn add(&mut self, other: Self) {
        self.deleted += other.deleted;
        self.updated += other.updated;
        self.inserted += other.inserted;
        self.held += other.held;
        self.redefined.extend(other.redefined);
    }
}

impl Changes {
    /// Neither users' triggers nor the actions of foreign keys run, since what they did is on record too.
    pub(crate) fn restore(&self, transaction: &Transaction) -> Result<Restored> {
        row_hash::register(transaction)?;
        self.check_definitions(transaction)?;
        let names: Vec<&str> =
            self.tables.iter().flat_map(|it| [&it.before, &it.after]).flatten().map(|it| &*it.name).collect();
        let orphans = Orphans::around(transaction, Some(&names))?;
        let switch = |is_on| {
            transaction.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, is_on)?;
            transaction.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, is_on).map(drop)
        };
        switch(false)?;
        let restored = self.put_back(transaction);
        switch(true)?;
        let restored = restored?;
        if let Some((child, parent, rows)) = orphans.first_added(&Orphans::around(transaction, Some(&names))?) {
            let problem = parent.map_or(format!("a foreign key of {child} would fit no key of its parent"), |parent| {
                format!("{} of {child} would refer to no row of {parent}", count(rows, "row"))
            });
            return Err(Error::input(problem).remedy(format!("Undo the later batches on {child} or its parent first.")));
        }
        Ok(restored)
    }

    fn check_definitions(&self, transaction: &Transaction) -> Result<()> {
        if let Some(changed) = self.routines.changed_since(transaction)? {
            let what = format!("the {} {}", changed.kind, changed.name);
            return Err(self.changed_since(transaction, &changed.name, Deed::Redefined, &what)?);
        }
        let now = Definition::all(transaction)?;
        let is_in_the_way = |it: &&Definition| {
            let (before, after) = (&self.definitions_before, &self.definitions_after);
            !after.contains(it)
                && (before.iter().any(|old| it.has_name_of(old)) || after.iter().any(|new| it.goes_with(new)))
        };
        let is_gone = |it: &&Definition| !now.contains(it);
        match self.definitions_after.iter().find(is_gone).or_else(|| now.iter().find(is_in_the_way)) {
            Some(changed) => {
                let what = format!("the definition of the {} {}", changed.kind, changed.name);
                Err(self.changed_since(transaction, &changed.name, Deed::Redefined, &what)?)
            }
            None => Ok(()),
        }
    }

    fn put_back(&self, transaction: &Transaction) -> Result<Restored> {
        let is_renumbered = kept_changes::renumberings(transaction)? != self.renumberings;
        let mut restored = Restored::default();
        let mut leftovers = Vec::new();
        for (number, table) in self.tables.iter().enumerate() {
            let (removed, left) = self.remove_new_rows(transaction, table, number, is_renumbered)?;
            leftovers.push(left);
            restored.deleted += removed.saturating_sub(table.updated);
            restored.updated += table.updated;
            restored.inserted += table.old_rows.rows.saturating_sub(table.updated);
        }
        for Definition { kind, name, .. } in self.definitions_after.iter().rev() {
            transaction.execute_batch(&format!("DROP {kind} IF EXISTS main.{}", sql_name(name)))?;
        }
        let (tables, others): (Vec<_>, Vec<_>) = self.definitions_before.iter().partition(|it| it.is_table());
        tables.into_iter().try_for_each(|table| transaction.execute(&table.sql, []).map(drop))?;
        for (table, left) in self.tables.iter().zip(leftovers) {
            let Some(shape) = &table.before else { continue };
            old_rows::put_back(transaction, self.audit_id, shape, &table.old_rows, left)
                .map_err(|it| broken(it, &shape.name))?;
            table.sequence.map_or(Ok(()), |last| sequences::raise(transaction, &shape.name, last))?;
        }
        for other in others {
            transaction.execute(&other.sql, []).map_err(|error| broken(error.into(), &other.table))?;
        }
        for (shape, rows) in &self.given_up {
            old_rows::put_back(transaction, self.audit_id, shape, rows, Leftovers::InPlace)?;
        }
        restored.held =
            self.given_up.iter().filter(|(shape, _)| shape.rowid("").is_some()).map(|(_, it)| it.rows).sum();
        self.side_effects.take_back(transaction)?;
        restored.redefined =
            self.definitions_after.iter().chain(&self.definitions_before).map(|it| it.name.clone()).collect();
        self.routines.take_back(transaction)?;
        restored.redefined.extend(self.routines.all().map(|it| it.name.clone()));
        Ok(restored)
    }

    /// Returns how many they were, and where the table's other rows are now.
    fn remove_new_rows(
        &self,
        transaction: &Transaction,
        change: &TableChange,
        number: usize,
        is_renumbered: bool,
    ) -> Result<(u64, Leftovers)> {
        let Some(shape) = &change.after else { return Ok((0, Leftovers::InPlace)) };
        let (name, table) = (&shape.name, shape.sql_name());
        let refusal = |what: &str| self.changed_since(transaction, name, Deed::Changed, what);
        if Shape::of(transaction, name)?.as_ref() != Some(shape) {
            return Err(self.changed_since(
                transaction,
                name,
                Deed::Redefined,
                &format!("the definition of {name}"),
            )?);
        }
        transaction.access.progress(name, 0, None)?;
        let digest = || match change.is_all_new {
            true => Digest::from_pages(transaction, shape),
            false => Digest::of_table(transaction, shape),
        };
        let is_as_left = change.digest.map(|then| digest().map(|now| now == then)).transpose()?;
        match (is_as_left, change.digest) {
            (Some(false), _) if change.is_redefined => return Err(refusal(&format!("the rows of {name}"))?),
            (Some(true), Some(digest)) if change.is_all_new => {
                transaction.execute(&format!("DELETE FROM {table}"), [])?;
                return Ok((digest.rows, Leftovers::InPlace));
            }
            _ if change.has_rows && change.new_rows.rows == 0 && shape.is_empty(transaction)? => {
                return Err(refusal(&format!("{name}, which is empty now"))?);
            }
            // What comes into a table that was left empty is meant in place of the old rows.
            _ if !change.has_rows && change.old_rows.rows > 0 && !shape.is_empty(transaction)? => {
                return Err(refusal(&format!("{name}, which it left empty"))?);
            }
            _ if self.is_replaced_by_others(transaction, change, shape)? => {
                return Err(refusal(&format!("every row that it left in {name}"))?);
            }
            _ => {}
        }
        let found = format!("temp.{WATCHER}_found");
        let missing = Finder { transaction, audit_id: self.audit_id, change, shape, is_renumbered }.find(&found)?;
        // Staged rows that were taken, held and discarded are rightly gone.
        if missing > ledger::rows_discarded(transaction, name, self.audit_id)? {
            return Err(refusal(&format!("{} that it wrote to {name}", count(missing, "row")))?);
        }
        if missing > 0 && self.may_keep_earlier_forms(transaction, change)? {
            let rows = count(missing, "row");
            let problem =
                format!("of what it wrote to {name}, {rows} got discarded since, and may be among its old rows");
            return Err(
                Error::input(problem).remedy("A discard is final. To get the earlier state back, restore a backup.")
            );
        }
        let leftovers = old_rows::make_room(transaction, self.audit_id, change, &found, number, is_renumbered)?;
        transaction.execute_batch(&format!("DROP TABLE {found}"))?;
        Ok((change.new_rows.rows - missing, leftovers))
    }

    /// A batch that replaces a table says so in the books. Another client can be told only by the rows.
    fn is_replaced_by_others(&self, transaction: &Transaction, change: &TableChange, shape: &Shape) -> Result<bool> {
        if change.witnesses.is_empty()
            || !touches::later(transaction, self.audit_id, &shape.name, Deed::Changed)?.is_empty()
            || !touches::later_undos(transaction, self.audit_id, &shape.name)?.is_empty()
        {
            return Ok(false);
        }
        let hashes: Vec<String> = change.witnesses.iter().map(i64::to_string).collect();
        let hash = row_hash::sql_for_row(shape);
        let sql = format!("SELECT 1 FROM {} AS t WHERE {hash} IN ({})", shape.sql_name(), hashes.join(", "));
        Ok(!transaction.prepare(&sql)?.exists([])?)
    }

    /// Whether a new row may have been made from an old one. A load's rows come from its files.
    fn may_keep_earlier_forms(&self, transaction: &Transaction, change: &TableChange) -> Result<bool> {
        let has_old_rows = self.tables.iter().any(|table| table.old_rows.rows > 0);
        Ok(change.updated > 0 || (has_old_rows && audit_log::kind_of(transaction, self.audit_id)? != BatchKind::Load))
    }

    /// The refusal for something that is not as the batch left it, with any batch that may be the cause.
    fn changed_since(&self, transaction: &Transaction, name: &str, deed: Deed, what: &str) -> Result<Error> {
        let mut later = touches::later(transaction, self.audit_id, name, deed)?;
        // Those whose changes are kept are known not to be the cause.
        let kept = kept_changes::batches(transaction)?;
        later.retain(|id| deed == Deed::Redefined || !kept.contains(id));
        later.extend(touches::later_undos(transaction, self.audit_id, name)?);
        let suspects = match (list(later.iter().map(i64::to_string)), deed) {
            (ids, _) if ids.is_empty() => "another client".to_owned(),
            (ids, Deed::Redefined) => format!("batch {ids}"),
            (ids, _) => format!("another client or batch {ids}"),
        };
        // What the triggers of a plain append write is not on record.
        let sql = "SELECT 1 FROM main.sqlite_schema WHERE type = 'trigger' AND tbl_name <> ?1 AND instr(lower(sql), lower(?1))";
        let is_triggered = deed == Deed::Changed && transaction.prepare(sql)?.exists([name])?;
        let suspects = if is_triggered { format!("a trigger or {suspects}") } else { suspects };
        Ok(Error::input(format!("{suspects} has since changed {what}"))
            .remedy("An undo never overwrites newer work. Take that change back first, or restore a backup."))
    }
}

fn broken(error: Error, table: &str) -> Error {
    match error.kind() {
        crate::ErrorKind::Input => {
            Error::input(format!("the old rows of {table} would break a constraint ({})", error.message()))
                .remedy("Remove the newer rows that are in their way, or undo their batch first.")
        }
        _ => error,
    }
}
