//! A body that is ready to run, with its variables and its plans, and one run of it.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::plans::Kept;
use super::{Machine, Run};
use crate::tsql::design::Design;
use crate::tsql::scalar::Value;
use crate::tsql::schema::{Schema, Storage, Table, UserType};
use crate::tsql::syntax::{Body, Parameter, Routine, RoutineKind, TableElement, VariableKind};
use crate::tsql::translate::{Holds, Variable};
use crate::tsql::{Fault, Outcome, same_name};

/// Dynamic SQL that differs each time must not fill the memory.
const DYNAMIC_BATCHES_KEPT: usize = 200;

pub(super) struct Unit {
    code: Code,
    /// The parameters come first.
    pub(super) variables: Vec<Variable>,
    /// Its table variables, each with its stored name and the statements that make it.
    pub(super) tables: Vec<TableVariable>,
    /// A function runs inside another statement, so its scratch tables must be its own.
    pub(super) scratch: String,
    /// By the statement's number, and whether it is the second half of a `SELECT INTO`.
    pub(super) plans: Mutex<HashMap<(u32, bool), Kept>>,
    /// For a function, the catalog's version for which all that it needs has been made.
    pub(super) ready_for: AtomicU64,
}

enum Code {
    Routine(Arc<Routine>),
    Batch(Body),
}

#[derive(Clone)]
pub(super) struct TableVariable {
    pub(super) table: Arc<Table>,
    pub(super) stored_name: String,
    pub(super) definition: Vec<String>,
}

/// One run of a unit.
pub(super) struct Frame {
    pub(super) unit: Arc<Unit>,
    /// By slot.
    pub(super) values: Vec<Value>,
    /// The label of a `GOTO` that is on its way.
    pub(super) seeking: Option<String>,
}

#[derive(Default)]
pub(super) struct Units {
    /// By the stored name. A routine that calls itself has one for each level.
    routines: HashMap<String, Vec<Arc<Unit>>>,
    /// By the text and that of the parameters.
    dynamic: HashMap<(String, String), Arc<Unit>>,
    /// Those that are running, from the outermost.
    pub(super) running: Vec<Arc<Unit>>,
    /// The statements that have made scratch tables.
    pub(super) scratch_tables: BTreeSet<String>,
}

impl Units {
    /// The table variables that must outlast a rollback.
    pub(super) fn table_variables(&self) -> Vec<TableVariable> {
        self.routines.values().flatten().chain(&self.running).flat_map(|unit| unit.tables.clone()).collect()
    }

    pub(super) fn dynamic(&self, text: &str, parameters: &str) -> Option<Arc<Unit>> {
        self.dynamic.get(&(text.to_owned(), parameters.to_owned())).cloned()
    }

    pub(super) fn keep_dynamic(&mut self, text: &str, parameters: &str, unit: &Arc<Unit>) {
        if self.dynamic.len() >= DYNAMIC_BATCHES_KEPT {
            self.dynamic.clear();
        }
        if unit.tables.is_empty() {
            self.dynamic.insert((text.to_owned(), parameters.to_owned()), Arc::clone(unit));
        }
    }
}

impl Unit {
    /// `given` are the variables that it has without declaring them.
    pub(super) fn of_batch(machine: &Machine<'_>, body: Body, given: Vec<Variable>) -> Run<Arc<Self>> {
        Self::with_parameters(machine, body, given, &[])
    }

    pub(super) fn with_parameters(
        machine: &Machine<'_>,
        body: Body,
        given: Vec<Variable>,
        parameters: &[Parameter],
    ) -> Run<Arc<Self>> {
        let is_given = |name: &str| {
            given.iter().map(|it| &it.name).chain(parameters.iter().map(|it| &it.name)).any(|it| same_name(it, name))
        };
        if let Some((name, line)) = body.undeclared.iter().find(|(name, _)| !is_given(name)) {
            return Err(Fault::compile(137, format!("the variable {name} is not declared")).at_line(*line).into());
        }
        Self::new(machine, Code::Batch(body), given, parameters)
    }

    /// One that is not running already.
    pub(super) fn of_routine(machine: &Machine<'_>, routine: &Arc<Routine>) -> Run<Arc<Self>> {
        let key = routine.name.stored();
        let mut state = machine.session.state();
        let Units { routines, running, .. } = &mut state.units;
        let levels = routines.entry(key.clone()).or_default();
        levels.retain(|unit| unit.routine().is_some_and(|own| Arc::ptr_eq(own, routine) || own.text == routine.text));
        let is_free = |unit: &&Arc<Self>| unit.tables.is_empty() || !running.iter().any(|it| Arc::ptr_eq(it, unit));
        if let Some(unit) = levels.iter().find(is_free) {
            return Ok(Arc::clone(unit));
        }
        if !levels.is_empty() && routine.kind != RoutineKind::Procedure {
            return Err(Fault::unsupported("a function with a table variable that calls itself").into());
        }
        drop(state);
        let in_routine = |fault: &mut Fault| _ = fault.routine.get_or_insert(key.clone());
        let unit = Self::new(machine, Code::Routine(Arc::clone(routine)), Vec::new(), &routine.parameters)
            .map_err(|stop| stop.map_fault(in_routine))?;
        machine.session.state().units.routines.entry(key).or_default().push(Arc::clone(&unit));
        Ok(unit)
    }

    fn new(machine: &Machine<'_>, code: Code, variables: Vec<Variable>, parameters: &[Parameter]) -> Run<Arc<Self>> {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        let is_function = matches!(&code, Code::Routine(routine) if routine.kind != RoutineKind::Procedure);
        let scratch = if is_function { format!("function {id}") } else { "batch".to_owned() };
        let mut unit = Self {
            code,
            variables,
            tables: Vec::new(),
            scratch,
            plans: Mutex::default(),
            ready_for: AtomicU64::new(u64::MAX),
        };
        let parameters = parameters.iter().map(|it| (it.name.clone(), VariableKind::Typed(it.kind.clone()), 1));
        let declared: Vec<_> = parameters
            .chain(unit.body().variables.iter().map(|it| (it.name.clone(), it.kind.clone(), it.line)))
            .collect();
        for (name, kind, line) in declared {
            let holds = machine
                .with_schema(|schema| unit.declare(&name, &kind, id, schema).map_err(|fault| fault.at_line(line)))?;
            unit.variables.push(Variable { name, holds });
        }
        for statement in unit.tables.iter().flat_map(|table| &table.definition) {
            machine.run_sqlite(statement)?;
        }
        Ok(Arc::new(unit))
    }

    fn declare(&mut self, name: &str, kind: &VariableKind, id: u64, schema: &dyn Schema) -> Outcome<Holds> {
        let mut table = |elements: &[TableElement]| {
            let stored_name = format!("{name} {id}");
            let mut design = Design::new(name, Storage::Temporary, elements, schema)?;
            let definition = design.create_temporary(&stored_name);
            let table = Arc::new(design.table(&stored_name));
            self.tables.push(TableVariable { table: Arc::clone(&table), stored_name, definition });
            Ok(Holds::Table(Some(table)))
        };
        match kind {
            VariableKind::Cursor => Ok(Holds::Cursor),
            VariableKind::Table(elements) => table(elements),
            VariableKind::Typed(kind) => match schema.type_named(kind, 1)? {
                UserType::Scalar(kind) => Ok(Holds::Value(kind)),
                UserType::Table(elements) => table(&elements),
            },
        }
    }

    pub(super) fn body(&self) -> &Body {
        match &self.code {
            Code::Routine(routine) => &routine.body,
            Code::Batch(body) => body,
        }
    }

    pub(super) fn routine(&self) -> Option<&Arc<Routine>> {
        match &self.code {
            Code::Routine(routine) => Some(routine),
            Code::Batch(_) => None,
        }
    }

    /// The stored name of its routine.
    pub(super) fn routine_name(&self) -> Option<String> {
        self.routine().map(|routine| routine.name.stored())
    }

    pub(super) fn slot(&self, name: &str) -> Outcome<usize> {
        let slot = self.variables.iter().position(|variable| same_name(&variable.name, name));
        slot.ok_or_else(|| Fault::compile(137, format!("the variable {name} is not declared")))
    }
}

impl Frame {
    pub(super) fn new(unit: &Arc<Unit>) -> Self {
        Self { unit: Arc::clone(unit), values: vec![Value::Null; unit.variables.len()], seeking: None }
    }
}
