//! What lasts from one statement to the next. SQLite's calls of our functions share it.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::answers::PerStatement;
use super::catalog::Catalog;
use super::counters::Counters;
use super::cursors::Cursors;
use super::results::Results;
use super::transactions::Transactions;
use super::unit::Units;
use super::{Allowances, Stop};
use crate::tsql::Fault;
use crate::tsql::translate::{Modes, Plan, Program};

/// The audit keeps so many of the latest messages.
const MESSAGES_KEPT: usize = 200;

#[derive(Default)]
pub(super) struct Session {
    pub(super) allowances: Allowances,
    /// Whether it only reads, as a query and another command's view do.
    pub(super) is_reader: bool,
    state: Mutex<State>,
    programs: Mutex<HashMap<i64, Weak<Program>>>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) catalog: Catalog,
    pub(super) counters: Counters,
    pub(super) units: Units,
    pub(super) cursors: Cursors,
    pub(super) transactions: Transactions,
    pub(super) results: Results,
    pub(super) scope: Scope,
    pub(super) per_statement: PerStatement,
    /// How many procedures, functions and dynamic batches are running.
    pub(super) depth: usize,
    /// How many `TRY` blocks are running.
    pub(super) tries: usize,
    /// The error of each `CATCH` that is running.
    pub(super) caught: Vec<Fault>,
    /// The first error that was caught and not thrown again, and how many there were.
    pub(super) swallowed: Option<(Fault, u64)>,
    /// Why one of our functions failed, which SQLite can't pass on.
    pub(super) stop: Option<Stop>,
    pub(super) row_count: u64,
    pub(super) last_error: i32,
    pub(super) last_identity: Option<i64>,
    pub(super) statements: u64,
    pub(super) checks: u64,
    pub(super) remarks: Remarks,
    /// The plans of the temporary views, whose programs must last as long as they do.
    pub(super) views: Vec<Plan>,
}

/// What a procedure or a dynamic batch may change, and its caller gets back as it was.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) modes: Modes,
    pub(super) aborts_on_error: bool,
    /// `SET ANSI_WARNINGS OFF`.
    pub(super) lacks_warnings: bool,
    pub(super) identity: Option<i64>,
    /// The stored name of the running procedure.
    pub(super) procedure: Option<String>,
}

#[derive(Default)]
pub(super) struct Remarks {
    pub(super) passed_over: BTreeSet<&'static str>,
    pub(super) notes: Vec<String>,
    pub(super) messages: VecDeque<String>,
    pub(super) messages_dropped: u64,
    /// How many values each column has stored with fewer digits.
    pub(super) lost_digits: Vec<(String, u64)>,
}

impl Session {
    pub(super) fn new(allowances: Allowances, is_reader: bool) -> Arc<Self> {
        Arc::new(Self { allowances, is_reader, ..Self::default() })
    }

    /// It must not be held while SQL runs, since that may call back.
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets SQL call the plan's programs, for as long as the plan lasts.
    pub(super) fn add_programs(&self, plan: &Plan) {
        let mut programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        if programs.len() + plan.needs.programs.len() > programs.capacity() {
            programs.retain(|_, program| program.strong_count() > 0);
            let room = programs.len();
            programs.reserve(room);
        }
        programs.extend(plan.needs.programs.iter().map(|program| (program.number, Arc::downgrade(program))));
    }

    pub(super) fn program(&self, number: i64) -> Option<Arc<Program>> {
        self.programs.lock().unwrap_or_else(PoisonError::into_inner).get(&number)?.upgrade()
    }

    /// Keeps `stop` for whoever gets the failure back from SQLite or the translator, and gives them a fault to carry.
    pub(super) fn pass_on(&self, stop: Stop) -> Fault {
        match stop {
            Stop::Fault(fault) => fault,
            Stop::Fatal(error) => {
                let fault = Fault::uncatchable(error.to_string());
                self.state().stop = Some(Stop::Fatal(error));
                fault
            }
        }
    }

    /// The reverse of `pass_on`.
    pub(super) fn take_back(&self, fault: Fault) -> Stop {
        self.state().stop.take().unwrap_or(Stop::Fault(fault))
    }
}

impl Remarks {
    pub(super) fn print(&mut self, message: String) {
        if self.messages.len() == MESSAGES_KEPT {
            self.messages.pop_front();
            self.messages_dropped += 1;
        }
        self.messages.push_back(message);
    }

    pub(super) fn count_lost_digits(&mut self, column: &str) {
        match self.lost_digits.iter_mut().find(|(own, _)| own == column) {
            Some((_, count)) => *count += 1,
            None => self.lost_digits.push((column.to_owned(), 1)),
        }
    }
}
