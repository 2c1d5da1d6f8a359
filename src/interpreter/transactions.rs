//! `BEGIN`, `SAVE`, `COMMIT` and `ROLLBACK TRANSACTION`, as savepoints inside the batch.

use super::catalog::TemporaryTables;
use super::results::ResultSet;
use super::unit::TableVariable;
use super::{Machine, Run, Stop};
use crate::tsql::Fault;
use crate::tsql::scalar::{Settings, Type};
use crate::tsql::syntax::TransactionStep;

#[derive(Default)]
pub(super) struct Transactions {
    /// `@@TRANCOUNT`.
    pub(super) count: i64,
    is_doomed: bool,
    /// The outermost `BEGIN`, and then each `SAVE`.
    points: Vec<Point>,
}

#[derive(Clone)]
struct Point {
    name: Option<String>,
    savepoint: usize,
    tables: TemporaryTables,
}

impl Transactions {
    /// `XACT_STATE()`.
    pub(super) fn state(&self) -> i64 {
        if self.is_doomed { -1 } else { self.count.min(1) }
    }

    pub(super) fn doom(&mut self) {
        self.is_doomed = self.count > 0;
    }
}

impl Machine<'_> {
    pub(super) fn check_may_write(&self) -> Run<()> {
        if self.session.state().transactions.is_doomed {
            return Err(Fault::run(3930, "after that error the transaction can only be rolled back").into());
        }
        Ok(())
    }

    pub(super) fn transaction_step(&mut self, step: TransactionStep, name: Option<String>) -> Run<()> {
        let count = self.session.state().transactions.count;
        match step {
            TransactionStep::Begin => {
                if count == 0 {
                    self.add_point(name)?;
                }
                self.session.state().transactions.count += 1;
                Ok(())
            }
            TransactionStep::Save if count == 0 => {
                Err(Fault::run(628, "SAVE TRANSACTION needs an open transaction").into())
            }
            TransactionStep::Commit if count == 0 => Err(Fault::run(3902, "COMMIT has no BEGIN TRANSACTION").into()),
            TransactionStep::Rollback if count == 0 => {
                Err(Fault::run(3903, "ROLLBACK has no BEGIN TRANSACTION").into())
            }
            TransactionStep::Save => self.check_may_write().and_then(|()| self.add_point(name)),
            TransactionStep::Commit => {
                self.check_may_write()?;
                self.session.state().transactions.count -= 1;
                if count == 1 { self.end_transaction() } else { Ok(()) }
            }
            TransactionStep::Rollback => self.roll_back(name),
        }
    }

    /// Runs `work` in a transaction, or under a savepoint of the one that is open.
    pub(super) fn atomically<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let (is_outermost, name) = {
            let state = self.session.state();
            if state.scope.modes.settings != Settings::default() {
                return Err(Fault::unsupported("BEGIN ATOMIC after SET DATEFIRST or DATEFORMAT").into());
            }
            (state.transactions.count == 0, Some(format!("atomic block {}", state.statements)))
        };
        self.transaction_step(if is_outermost { TransactionStep::Begin } else { TransactionStep::Save }, name.clone())?;
        let outcome = work(self);
        let is_doomed = self.session.state().transactions.is_doomed;
        match outcome {
            Ok(_) if is_outermost => self.transaction_step(TransactionStep::Commit, None)?,
            Err(Stop::Fault(_)) if is_outermost || !is_doomed => self.roll_back(name)?,
            _ => {}
        }
        outcome
    }

    fn add_point(&mut self, name: Option<String>) -> Run<()> {
        let point = Point { name, savepoint: self.books()?.save()?, tables: self.temporary_tables() };
        self.session.state().transactions.points.push(point);
        Ok(())
    }

    fn end_transaction(&mut self) -> Run<()> {
        let ended = std::mem::take(&mut self.session.state().transactions);
        ended.points.first().map_or(Ok(()), |first| Ok(self.books()?.release(first.savepoint)?))
    }

    fn roll_back(&mut self, name: Option<String>) -> Run<()> {
        let (place, point) = {
            let transactions = &mut self.session.state().transactions;
            let place = match &name {
                None => 0,
                Some(wanted) => transactions.points.iter().rposition(|point| point.name == name).ok_or_else(|| {
                    Fault::run(6401, format!("there is no transaction or savepoint {wanted} to roll back"))
                })?,
            };
            if place > 0 && transactions.is_doomed {
                return Err(Fault::run(3931, "after that error only the whole transaction can be rolled back").into());
            }
            transactions.points.truncate(place + 1);
            (place, transactions.points[place].clone())
        };
        let spared = self.spare_table_variables()?;
        self.books()?.roll_back_to(point.savepoint)?;
        self.roll_catalog_back(point.tables);
        self.restore_scratch_tables(spared)?;
        // The rollback may have brought back the tables of procedures that have ended.
        let depth = self.session.state().depth;
        self.drop_inner_temporaries(depth)?;
        if place == 0 { self.end_transaction() } else { Ok(()) }
    }

    /// The rows of the table variables that are in use, which SQLite would roll back too.
    fn spare_table_variables(&self) -> Run<Vec<(TableVariable, ResultSet)>> {
        let in_use: Vec<TableVariable> =
            self.session.state().units.running.iter().flat_map(|unit| unit.tables.clone()).collect();
        let (mut spared, mut packed) = (Vec::new(), Vec::new());
        for variable in in_use {
            let mut statement = self.connection.prepare(&format!("SELECT * FROM {}", variable.table.sql_name))?;
            let mut set = ResultSet::new(vec![(String::new(), Type::Untyped); statement.column_count()]);
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                set.push(row, &mut packed)?;
            }
            spared.push((variable, set));
        }
        Ok(spared)
    }

    fn restore_scratch_tables(&self, spared: Vec<(TableVariable, ResultSet)>) -> Run<()> {
        let (stages, variables) = {
            let units = &self.session.state().units;
            (units.scratch_tables.clone(), units.table_variables())
        };
        stages.iter().try_for_each(|sql| self.run_sqlite(sql))?;
        for variable in variables {
            if !self
                .connection
                .prepare("SELECT 1 FROM temp.sqlite_schema WHERE name = ?1")?
                .exists([&variable.stored_name])?
            {
                variable.definition.iter().try_for_each(|sql| self.run_sqlite(sql))?;
            }
        }
        spared.into_iter().try_for_each(|(variable, rows)| self.refill(&variable.table.sql_name, rows))
    }
}
