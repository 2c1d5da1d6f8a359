//! Runs the plan of an `INSERT`, `UPDATE`, `DELETE` or `MERGE`, whole or not at all.

use super::machine::{Bound, refusal};
use super::stop::is_fatal;
use super::unit::Frame;
use super::unshown::Origin;
use super::{Machine, Run};
use crate::database::cell_of;
use crate::tsql::schema::Storage;
use crate::tsql::translate::{Changing, Guard, IdentityUse, Plan, Work};

impl Machine<'_> {
    pub(super) fn run_change(&mut self, frame: &mut Frame, plan: &Plan) -> Run<u64> {
        match &plan.work {
            Work::Change(changing) => self.change(frame, plan, changing),
            _ => Ok(0),
        }
    }

    pub(super) fn change(&mut self, frame: &mut Frame, plan: &Plan, changing: &Changing) -> Run<u64> {
        let is_lasting = self.announce(changing)?;
        // Outside a TRY a failure takes the whole batch back, and SQLite takes a single write back by itself.
        let is_single = changing.stage.is_none() && changing.guards_after.is_empty();
        let needs_savepoint = !is_single && self.has_books() && self.session.state().tries > 0;
        let run = |sql| self.connection.prepare_cached(sql)?.execute([]);
        if needs_savepoint {
            run("SAVEPOINT statement")?;
        }
        let rows = self.make_changes(frame, plan, changing);
        if needs_savepoint && !is_fatal(&rows) {
            if rows.is_err() {
                run("ROLLBACK TO statement")?;
            }
            run("RELEASE statement")?;
        }
        if is_lasting && !is_fatal(&rows) {
            self.books()?.after_writes(rows.is_ok())?;
        }
        rows
    }

    /// Tells the batch of all that is about to be written, and says whether any of it lasts.
    fn announce(&mut self, changing: &Changing) -> Run<bool> {
        let mut is_lasting = changing.table.storage != Storage::Temporary;
        if !changing.table.name.starts_with('@') {
            self.check_may_write()?;
        }
        for sql in changing.writes.iter().filter(|_| is_lasting) {
            // The batch would blame the script for SQL that SQLite doesn't take.
            self.connection.prepare_cached(sql).map_err(|error| refusal(error.into()))?;
            self.books()?.before_write(sql)?;
        }
        for follower in &changing.followers {
            is_lasting |= self.announce(follower)?;
        }
        Ok(is_lasting)
    }

    /// Other statements share the stage, so it is left empty, even after a fault: in a function no savepoint does that.
    fn make_changes(&self, frame: &mut Frame, plan: &Plan, changing: &Changing) -> Run<u64> {
        let rows = self.run_parts(frame, plan, changing);
        let Some(stage) = changing.stage.as_ref().filter(|_| !is_fatal(&rows)) else { return rows };
        let emptied = self.write(&format!("DELETE FROM {stage}"), Bound { plan, values: &frame.values });
        rows.and_then(|rows| emptied.map(|_| rows))
    }

    fn run_parts(&self, frame: &mut Frame, plan: &Plan, changing: &Changing) -> Run<u64> {
        let (table, bound) = (&changing.table, Bound { plan, values: &frame.values });
        if !matches!(changing.identity, IdentityUse::None) {
            self.load_identity(table)?;
        }
        let identity_before = self.last_identity(table);
        for sql in &changing.fills {
            self.write(sql, bound)?;
        }
        self.pass_guards(&changing.guards_before, bound)?;
        let mut rows = changing.writes.iter().map(|sql| self.write(sql, bound)).sum::<Run<u64>>()?;
        if rows > 0 {
            self.pass_guards(&changing.guards_after, bound)?;
        }

        let is_generated = matches!(changing.identity, IdentityUse::Generated) && rows > 0;
        // A MERGE may have only updated.
        let mut identity = self
            .last_identity(table)
            .filter(|last| is_generated && (changing.writes.len() == 1 || Some(*last) != identity_before));
        if let IdentityUse::Given(sql) = &changing.identity {
            self.each_row(sql, bound, |row| {
                identity = row.get(1)?;
                row.get::<_, Option<i64>>(0)?
                    .zip(identity)
                    .map_or(Ok(()), |(least, most)| self.pass_identity(table, least, most))?;
                Ok(false)
            })?;
        }
        if identity.is_some() {
            let mut state = self.session.state();
            (state.scope.identity, state.last_identity) = (identity, identity);
        }
        if let Some(selection) = &changing.result {
            self.select(selection, bound, Origin::new(frame, None))?;
        }
        for follower in &changing.followers {
            let inserted = self.make_changes(frame, plan, follower)?;
            rows = if changing.counts_follower { inserted } else { rows };
        }
        if let Some(assigning) = &changing.assigning {
            self.assign(frame, plan, assigning)?;
        }
        Ok(rows)
    }

    fn pass_guards(&self, guards: &[Guard], bound: Bound<'_>) -> Run<()> {
        for Guard { sql, fault } in guards {
            self.each_row(sql, bound, |row| {
                let mut fault = fault.clone();
                fault.message += &cell_of(row.get_ref(0)?).to_string();
                Err(fault.into())
            })?;
        }
        Ok(())
    }
}
