//! What can be told of a body without its tables: the translator runs, and takes any unknown name on trust.

use super::design::{Design, Sequence};
use super::scalar::Type;
use super::schema::{Column, Object, Schema, Storage, SystemProcedure, UserType};
use super::syntax::{
    AlterAction, Body, Callee, ChangeAction, Definition, Execute, InsertRows, ObjectName, Parameter, Routine,
    RoutineKind, Statement, StatementKind, TableElement, TypeName, VariableKind,
};
use super::translate::{self, Context, Holds, Modes, Variable};
use super::{BulkOptions, Fault, FaultKind, Outcome};

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// Each has its line. Those inside a routine that the body defines are here too, with the script's lines.
    pub(crate) obstacles: Vec<Fault>,
    pub(crate) has_dynamic_sql: bool,
    /// The users' procedures and functions that it calls.
    pub(crate) calls: Vec<ObjectName>,
}

/// A schema's routines, sequences and types. Its tables may be others by the time that the body runs.
struct WithoutTables<'a>(&'a dyn Schema);

impl Schema for WithoutTables<'_> {
    fn find(&self, name: &ObjectName) -> Outcome<Option<Object>> {
        let is_known = |object: &Object| match object {
            Object::Routine(routine) => matches!(routine.kind, RoutineKind::ScalarFunction { .. }),
            Object::Sequence(..) => true,
            Object::Table(_) => false,
        };
        Ok(self.0.find(name).unwrap_or_default().filter(is_known))
    }

    fn find_type(&self, name: &ObjectName) -> Outcome<Option<UserType>> {
        Ok(self.0.find_type(name)?.or(Some(UserType::Scalar(Type::Unknown))))
    }
}

/// `schema` may know nothing at all.
pub(crate) fn assess(body: &Body, parameters: &[Parameter], schema: &dyn Schema) -> Findings {
    let (mut findings, schema) = (Findings::default(), &WithoutTables(schema));
    let first_line = body.statements.first().map_or(1, |statement| statement.line);
    let typed = |name: &TypeName| {
        schema
            .type_named(name, 1)
            .map(|kind| if let UserType::Scalar(kind) = kind { Holds::Value(kind) } else { Holds::Table(None) })
    };
    let declared = body.variables.iter().map(|variable| {
        let holds = match &variable.kind {
            VariableKind::Typed(name) => typed(name),
            VariableKind::Cursor => Ok(Holds::Cursor),
            VariableKind::Table(elements) => {
                check_elements(Storage::Temporary, elements, schema).map(|()| Holds::Table(None))
            }
        };
        (&variable.name, holds, variable.line)
    });
    let parameters = parameters.iter().map(|parameter| (&parameter.name, typed(&parameter.kind), first_line));
    // A script's other variables may come from `--param`.
    let given = body.undeclared.iter().map(|(name, line)| (name, Ok(Holds::Value(Type::Unknown)), *line));
    let mut variables = Vec::new();
    for (name, holds, line) in parameters.chain(declared).chain(given) {
        findings.obstacles.extend(holds.as_ref().err().map(|fault: &Fault| fault.clone().at_line(line)));
        variables.push(Variable { name: name.clone(), holds: holds.unwrap_or(Holds::Value(Type::Unknown)) });
    }
    let context = Context { schema, variables: &variables, modes: &Modes::default(), scratch: "", home: None };
    body.each_statement(&mut |statement| findings.add(context, statement));
    findings.obstacles.sort_by_key(|fault| fault.line);
    findings
}

impl Findings {
    fn add(&mut self, context: Context<'_>, statement: &Statement) {
        let line = statement.line;
        if !statement.obstacles.is_empty() {
            return self.obstacles.extend(statement.obstacles.iter().map(|fault| fault.clone().at_line(line)));
        }
        let outcome =
            translate::try_without_tables(context, statement, &mut self.calls).and_then(|()| match &statement.kind {
                StatementKind::Define(definition) => match &**definition {
                    Definition::Routine { routine, .. } => self.add_routine(routine, context.schema),
                    other => check_definition(other, context.schema),
                },
                StatementKind::BulkInsert(bulk_insert) => BulkOptions::of(bulk_insert).map(drop),
                StatementKind::Execute(execute) => self.add_call(execute),
                StatementKind::Change { change, .. } => match &change.action {
                    ChangeAction::Insert { rows: InsertRows::Execute(execute), .. } => self.add_call(execute),
                    _ => Ok(()),
                },
                _ => Ok(()),
            });
        self.obstacles.extend(outcome.err().map(|fault| fault.at_line(line)));
    }

    fn add_routine(&mut self, routine: &Routine, schema: &dyn Schema) -> Outcome<()> {
        let mut inner = assess(&routine.body, &routine.parameters, schema);
        for fault in &mut inner.obstacles {
            fault.line = fault.line.map(|line| line + routine.first_line - 1);
        }
        self.obstacles.append(&mut inner.obstacles);
        self.calls.append(&mut inner.calls);
        self.has_dynamic_sql |= inner.has_dynamic_sql;
        match &routine.kind {
            RoutineKind::ScalarFunction { returns, .. } => schema.type_named(returns, 1).map(drop),
            _ => Ok(()),
        }
    }

    fn add_call(&mut self, execute: &Execute) -> Outcome<()> {
        match &execute.callee {
            Callee::Named(name) if !name.is_execute_sql() => match SystemProcedure::named(name) {
                Some(procedure) => return procedure.map(drop),
                None => self.calls.push(name.clone()),
            },
            _ => self.has_dynamic_sql = true,
        }
        Ok(())
    }
}

/// Fails only for what is not supported. Any other fault may come of an object that `schema` doesn't know.
fn refusal<T>(outcome: Outcome<T>) -> Outcome<()> {
    outcome.err().filter(|fault| fault.kind == FaultKind::Unsupported).map_or(Ok(()), Err)
}

fn check_elements(storage: Storage, elements: &[TableElement], schema: &dyn Schema) -> Outcome<()> {
    for element in elements {
        if let TableElement::Column(column) = element {
            refusal(Column::declared(column, elements, schema))?;
        }
    }
    refusal(Design::new("the table", storage, elements, schema))
}

fn check_definition(definition: &Definition, schema: &dyn Schema) -> Outcome<()> {
    match definition {
        Definition::CreateTable { name, elements }
        | Definition::AlterTable { name, action: AlterAction::Add { elements, .. } } => {
            check_elements(if name.is_temporary() { Storage::Temporary } else { Storage::Own }, elements, schema)
        }
        Definition::AlterTable { action: AlterAction::AlterColumn(column), .. } => {
            refusal(Column::declared(column, &[], schema))
        }
        Definition::CreateType { kind: VariableKind::Table(elements), .. } => {
            check_elements(Storage::Temporary, elements, schema)
        }
        Definition::CreateType { kind: VariableKind::Typed(kind), .. } => refusal(schema.type_named(kind, 1)),
        Definition::CreateSequence { options, .. } => refusal(Sequence::new(options, schema)),
        _ => Ok(()),
    }
}
