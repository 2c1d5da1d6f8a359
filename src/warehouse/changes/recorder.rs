//! Records what a batch changes. Whoever writes tells it beforehand which tables that may reach.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::foresight::Foresight;
use super::merged_rows::{self, MergedRows};
use super::record::{Changes, TableChange};
use super::routine_changes::RoutineChanges;
use super::row_hash::{self, Digest};
use super::schema::{Definition, differing};
use super::shape::Shape;
use super::watched_table::WatchedTable;
use super::{given_up, table_packer};
use crate::database::{Change, Table, Transaction, WATCHER, all_rows, first_column};
use crate::error::Result;
use crate::names::sql_name;
use crate::warehouse::books::kept_changes;
use crate::warehouse::books::routines::{self, StoredRoutine};
use crate::warehouse::books::side_effects::SideEffects;
use crate::warehouse::books::touches::{self, Deed};

/// A clone can take its place after a rollback to the moment at which it was made.
#[derive(Clone)]
pub(crate) struct Recorder<'t> {
    transaction: &'t Transaction,
    audit_id: i64,
    definitions: Vec<Definition>,
    /// The tables that were there at the start and still are, by their present names in lower case, each with its
    /// first name and its place in `watched`.
    lasting: BTreeMap<String, (String, Option<usize>)>,
    watched: Vec<WatchedTable<'t>>,
    /// All tables, as of the last change to the schema.
    names: BTreeMap<String, String>,
    side_effects: SideEffects,
    /// T-SQL's routines as they were at the start, once some may change.
    routines: Option<Rc<[StoredRoutine]>>,
    /// Why no rows are kept. It completes "batch 7 cannot be undone: …".
    obstacle: Option<String>,
    /// Whether a user's trigger may have written, which deleting the batch's rows would not take back.
    pub(crate) runs_triggers: bool,
    /// Whether the batch is a plain append, and is recorded only for the undo of its whole job.
    pub(crate) is_for_job: bool,
}

impl<'t> Recorder<'t> {
    /// With an `obstacle`, it only notes which tables the batch touches.
    pub(crate) fn start(transaction: &'t Transaction, audit_id: i64, obstacle: Option<String>) -> Result<Self> {
        row_hash::register(transaction)?;
        table_packer::register(transaction)?;
        merged_rows::register(transaction)?;
        let definitions = Definition::all(transaction)?;
        let tables = definitions.iter().filter(|it| it.is_table());
        let lasting = tables.map(|it| (it.name.to_ascii_lowercase(), (it.name.clone(), None))).collect();
        let side_effects = SideEffects::watch(transaction, audit_id)?;
        let names = table_names(transaction)?;
        Ok(Self {
            transaction,
            audit_id,
            definitions,
            lasting,
            watched: Vec::new(),
            names,
            side_effects,
            routines: None,
            obstacle,
            runs_triggers: false,
            is_for_job: false,
        })
    }

    /// Before a statement that may write rows of `tables`. With `may_replace`, it may settle a conflict by `REPLACE`.
    pub(crate) fn before_writing(&mut self, tables: &[&str], may_replace: bool) -> Result<()> {
        let sql = "SELECT 0, name, tbl_name FROM main.sqlite_schema WHERE type = 'trigger'
                   UNION ALL SELECT 1, name, tbl_name FROM temp.sqlite_schema WHERE type = 'trigger'";
        let mut triggers: Vec<(bool, String, String)> = all_rows(self.transaction, sql, [])?;
        triggers
            .retain(|(_, name, on)| !name.starts_with(WATCHER) && tables.iter().any(|it| it.eq_ignore_ascii_case(on)));
        self.runs_triggers |= !triggers.is_empty();
        // The rows that REPLACE displaces fire triggers only in this mode, which would change what users' triggers do.
        self.set_recursive_triggers(may_replace && triggers.is_empty())?;
        // Temporary triggers fire before lasting ones, but in no known order among themselves.
        let unseen = triggers.iter().any(|(is_temporary, ..)| may_replace || *is_temporary);
        for table in tables {
            self.touch(table, Deed::Changed)?;
            self.watched(table)?.map_or(Ok(()), |watched| watched.watch(unseen))?;
        }
        Ok(())
    }

    /// Before a statement that only inserts into `table`, with no trigger, and leaves a hidden rowid to SQLite.
    pub(crate) fn before_appending(&mut self, table: &str) -> Result<()> {
        self.set_recursive_triggers(false)?;
        self.touch(table, Deed::Changed)?;
        self.watched(table)?.map_or(Ok(()), WatchedTable::watch_append)
    }

    /// Before a load or a procedure changes the rows of `table`.
    pub(crate) fn before_change(&mut self, table: &Table, change: Change) -> Result<()> {
        let reached = change.reach(self.transaction, table)?;
        let tables: Vec<&str> = reached.iter().map(String::as_str).chain([table.name.as_str()]).collect();
        // The load's own statements never replace a row, but those of a trigger may.
        let may_replace = !reached.is_empty()
            && self.definitions.iter().any(|it| {
                tables.iter().any(|name| name.eq_ignore_ascii_case(&it.table))
                    && it.sql.to_ascii_uppercase().contains("REPLACE")
            });
        if change == Change::Refill {
            self.before_emptying(&table.name)?;
        }
        self.before_writing(&tables, may_replace)
    }

    /// In place of `before_change`, for an upsert into a table without triggers or foreign keys. If it gets a result,
    /// it must run each statement through that.
    pub(crate) fn before_merging(&mut self, table: &Table) -> Result<Option<MergedRows<'t>>> {
        self.touch(&table.name, Deed::Changed)?;
        self.watched(&table.name)?.map_or(Ok(None), WatchedTable::watch_merge)
    }

    /// Before a load of these `fields` into `table`, which `only_inserts` or also updates. If it gets a foresight,
    /// it should give the hashes of the rows that went in to `inserted`.
    pub(crate) fn foresight(
        &mut self,
        table: &Table,
        fields: &[&str],
        only_inserts: bool,
    ) -> Result<Option<Foresight>> {
        let is_plain = only_inserts && !table.has_triggers(self.transaction)?;
        let Some(watched) = self.watched(&table.name)? else { return Ok(None) };
        let foresight = watched.foresight(fields)?.filter(|_| is_plain);
        if foresight.is_none() {
            watched.foreseen.give_up();
        }
        Ok(foresight)
    }

    pub(crate) fn inserted(&mut self, table: &str, hashes: impl Iterator<Item = Option<i64>>) -> Result<()> {
        self.watched(table)?.map_or(Ok(()), |watched| watched.foreseen.add(hashes))
    }

    /// Before all rows of `table` are deleted, or it is dropped.
    pub(crate) fn before_emptying(&mut self, table: &str) -> Result<()> {
        self.touch(table, Deed::Emptied)?;
        self.watched(table)?.map_or(Ok(()), WatchedTable::keep_all)
    }

    /// Before an `ALTER TABLE`.
    pub(crate) fn before_altering(&mut self, table: &str, drops_column: bool) -> Result<()> {
        self.watched(table)?.map_or(Ok(()), |it| if drops_column { it.keep_all() } else { it.log.drop_triggers() })
    }

    pub(crate) fn before_routine_change(&mut self) -> Result<()> {
        if self.routines.is_none() {
            self.routines = Some(routines::all(self.transaction)?.into());
        }
        Ok(())
    }

    /// After a statement that changed the schema. If it `altered` a table, that may have a new name.
    pub(crate) fn after_defining(&mut self, altered: Option<&str>) -> Result<()> {
        let names = table_names(self.transaction)?;
        if let Some((old, new)) = altered.zip(names.keys().find(|name| !self.names.contains_key(*name)))
            && let Some(table) = self.lasting.remove(&old.to_ascii_lowercase())
        {
            self.lasting.insert(new.clone(), table);
        }
        for (name, (_, place)) in &self.lasting {
            if let Some(place) = *place {
                self.watched[place].now = names.get(name).map_or(Ok(None), |name| Shape::of(self.transaction, name))?;
            }
        }
        self.lasting.retain(|name, _| names.contains_key(name));
        self.names = names;
        Ok(())
    }

    /// Stores the record, or returns why there is none. `only_appends` says that the ledger can undo the batch too.
    pub(crate) fn finish(mut self, only_appends: bool) -> Result<Option<String>> {
        let (transaction, definitions) = (self.transaction, Definition::all(self.transaction)?);
        let tables = self.finish_tables(&definitions)?;
        let remade = |side: fn(&TableChange) -> &Option<Shape>| -> Vec<&str> {
            tables.iter().filter(|it| it.is_redefined).filter_map(|it| Some(side(it).as_ref()?.name.as_str())).collect()
        };
        let definitions_before = differing(&self.definitions, &definitions, &remade(|it| &it.before));
        let definitions_after = differing(&definitions, &self.definitions, &remade(|it| &it.after));
        for definition in definitions_before.iter().chain(&definitions_after) {
            self.touch(&definition.name, Deed::Redefined)?;
        }
        let routines = RoutineChanges::since(transaction, self.routines.as_deref())?;
        routines.all().try_for_each(|routine| self.touch(&routine.name, Deed::Redefined))?;
        if self.obstacle.is_none() {
            let changes = Changes {
                audit_id: self.audit_id,
                only_appends,
                is_for_job: self.is_for_job && only_appends,
                renumberings: kept_changes::renumberings(transaction)?,
                given_up: given_up::keep(transaction, self.audit_id, self.next_list())?,
                side_effects: std::mem::take(&mut self.side_effects).finish(transaction)?,
                routines,
                tables,
                definitions_before,
                definitions_after,
            };
            kept_changes::save(transaction, self.audit_id, &changes)?;
        } else {
            kept_changes::remove(transaction, self.audit_id)?;
        }
        self.set_recursive_triggers(false)?;
        let sql = "SELECT type, name FROM temp.sqlite_schema WHERE name GLOB ?1 || '*' ORDER BY type = 'table'";
        for (kind, name) in all_rows::<(String, String)>(transaction, sql, [WATCHER])? {
            transaction.execute_batch(&format!("DROP {kind} IF EXISTS temp.{}", sql_name(&name)))?;
        }
        Ok(self.obstacle)
    }

    fn finish_tables(&mut self, definitions: &[Definition]) -> Result<Vec<TableChange>> {
        let (mut created, mut altered) = (Vec::new(), Vec::new());
        for table in definitions.iter().filter(|it| it.is_table()) {
            if !self.lasting.contains_key(&table.name.to_ascii_lowercase()) {
                created.extend(self.shape(&table.name)?);
            } else if !self.definitions.contains(table) {
                // The rename of another table may be all that has touched it.
                altered.extend(self.watched(&table.name)?.map(|watched| watched.before.name.clone()));
            }
        }
        let mut changes = Vec::new();
        for watched in self.watched.iter_mut().filter(|_| self.obstacle.is_none()) {
            if self.runs_triggers {
                watched.foreseen.give_up();
            }
            let is_renamed = watched.now.as_ref().is_none_or(|now| now.name != watched.before.name);
            let change = watched.finish(is_renamed || altered.contains(&watched.before.name))?;
            if watched.is_emptied {
                touches::record(self.transaction, self.audit_id, change.name(), Deed::Emptied)?;
            }
            if change.is_redefined || change.old_rows.rows + change.new_rows.rows > 0 {
                changes.push(change);
            }
        }
        for shape in created.into_iter().filter(|_| self.obstacle.is_none()) {
            let digest = Some(Digest::from_pages(self.transaction, &shape)?);
            changes.push(TableChange {
                after: Some(shape),
                is_redefined: true,
                is_all_new: true,
                digest,
                ..Default::default()
            });
        }
        Ok(changes)
    }

    /// `None` for a table that this batch made, and where no rows are kept.
    fn watched(&mut self, table: &str) -> Result<Option<&mut WatchedTable<'t>>> {
        let key = table.to_ascii_lowercase();
        let place = match self.lasting.get(&key).cloned().filter(|_| self.obstacle.is_none()) {
            None => return Ok(None),
            Some((_, Some(place))) => place,
            Some((name, None)) => {
                let Some(shape) = self.shape(&name)? else { return Ok(None) };
                self.watched.push(WatchedTable::new(self.transaction, self.audit_id, shape, self.next_list())?);
                self.lasting.insert(key, (name, Some(self.watched.len() - 1)));
                self.watched.len() - 1
            }
        };
        Ok(Some(&mut self.watched[place]))
    }

    /// A table without a shape keeps the batch from being undone.
    fn shape(&mut self, table: &str) -> Result<Option<Shape>> {
        let shape = Shape::of(self.transaction, table)?;
        if shape.is_none() {
            let what = "a virtual table or one whose columns hide its rowid, and the rows of such a table are not kept";
            self.obstacle.get_or_insert(format!("it changed {table}, which is {what}"));
        }
        Ok(shape)
    }

    /// The first number that no list has. Each watched table takes two.
    fn next_list(&self) -> u32 {
        2 * self.watched.len() as u32 + 1
    }

    fn touch(&self, name: &str, deed: Deed) -> Result<()> {
        touches::record(self.transaction, self.audit_id, name, deed)
    }

    /// Setting it makes SQLite compile every statement again, so it is read first.
    fn set_recursive_triggers(&self, is_on: bool) -> Result<()> {
        if self.transaction.pragma_query_value(None, "recursive_triggers", |row| row.get::<_, bool>(0))? != is_on {
            self.transaction.pragma_update(None, "recursive_triggers", is_on)?;
        }
        Ok(())
    }
}

/// By their names in lower case.
fn table_names(transaction: &Transaction) -> Result<BTreeMap<String, String>> {
    let names: Vec<String> = first_column(transaction, "SELECT name FROM main.sqlite_schema WHERE type = 'table'", [])?;
    Ok(names.into_iter().map(|name| (name.to_ascii_lowercase(), name)).collect())
}
