//! Passes arguments to a routine's parameters, and the OUTPUT ones back.

use super::unit::Frame;
use super::{Machine, Run};
use crate::tsql::scalar::{self, Purpose, Type, Value};
use crate::tsql::schema::UserType;
use crate::tsql::syntax::{Argument, Expression, Parameter, TypeName};
use crate::tsql::translate::{self, Holds};
use crate::tsql::{Fault, Outcome, same_name};
use crate::wording::list;

pub(super) struct Passed {
    pub(super) name: Option<String>,
    pub(super) given: Given,
    /// The caller's variable that takes the parameter's last value.
    pub(super) output: Option<String>,
}

pub(super) enum Given {
    Value(Value, Type),
    /// From outside T-SQL. It must fit its parameter, and is not cut.
    Whole(Value, Type),
    Table(Holds),
    Default,
}

impl Passed {
    pub(super) fn of(argument: &Argument, given: Given) -> Self {
        let output = match &argument.value {
            Expression::Variable(name) if argument.is_output => Some(name.clone()),
            _ => None,
        };
        Self { name: argument.name.clone(), given, output }
    }

    pub(super) fn into_plain(self) -> (Option<String>, Value, Type) {
        match self.given {
            Given::Value(value, kind) | Given::Whole(value, kind) => (self.name, value, kind),
            Given::Table(_) | Given::Default => (self.name, Value::Null, Type::Null),
        }
    }
}

/// The argument for each parameter.
fn matched<'p>(routine: &str, parameters: &[Parameter], passed: &'p [Passed]) -> Outcome<Vec<Option<&'p Passed>>> {
    let mut arguments = vec![None; parameters.len()];
    for (place, argument) in passed.iter().enumerate() {
        let place = match &argument.name {
            Some(name) => parameters.iter().position(|it| same_name(&it.name, name)).ok_or_else(|| {
                let names: Vec<&str> = parameters.iter().map(|it| &*it.name).collect();
                let remedy =
                    if names.is_empty() { "It has none.".to_owned() } else { format!("It has {}.", list(names)) };
                Fault::run(8145, format!("{routine} has no parameter {name}")).with_remedy(remedy)
            })?,
            None if place < parameters.len() => place,
            None => return Err(Fault::run(8144, format!("{routine} is given too many arguments"))),
        };
        let name = &parameters[place].name;
        if arguments[place].replace(argument).is_some() {
            return Err(Fault::run(8143, format!("the parameter {name} is given twice")));
        }
        if argument.output.is_some() && !parameters[place].is_output {
            return Err(Fault::run(8162, format!("{name} is no OUTPUT parameter of {routine}")));
        }
    }
    Ok(arguments)
}

impl Machine<'_> {
    pub(super) fn pass_in(
        &self,
        frame: &mut Frame,
        routine: &str,
        parameters: &[Parameter],
        passed: &[Passed],
    ) -> Run<()> {
        for (slot, (parameter, argument)) in parameters.iter().zip(matched(routine, parameters, passed)?).enumerate() {
            let name = &parameter.name;
            frame.values[slot] = match (&frame.unit.variables[slot].holds, argument.map(|it| &it.given)) {
                (Holds::Value(own), Some(Given::Value(value, kind))) => self.converted(value.clone(), *kind, *own)?,
                (Holds::Value(own), Some(Given::Whole(value, kind))) => {
                    self.converted_for(value.clone(), *kind, *own, &Purpose::Column(name.clone()))?
                }
                (Holds::Value(own), None | Some(Given::Default)) => {
                    let missing = || Fault::run(201, format!("{routine} needs a value for {name}"));
                    let default = parameter.default.as_ref().ok_or_else(missing)?;
                    self.with_schema(|schema| translate::constant(default, *own, schema))?
                }
                (Holds::Table(Some(own)), Some(Given::Table(Holds::Table(Some(given)))))
                    if own.columns == given.columns =>
                {
                    self.run_sqlite(&format!("INSERT INTO {} SELECT * FROM {}", own.sql_name, given.sql_name))?;
                    Value::Null
                }
                (Holds::Table(_), None | Some(Given::Default)) => Value::Null,
                _ => return Err(Fault::run(206, format!("the argument for {name} is of another type")).into()),
            };
        }
        Ok(())
    }

    pub(super) fn pass_back(
        &self,
        caller: &mut Frame,
        frame: &Frame,
        parameters: &[Parameter],
        passed: &[Passed],
    ) -> Run<()> {
        for (slot, argument) in matched("", parameters, passed)?.into_iter().enumerate() {
            if let (Some(name), Holds::Value(kind)) =
                (argument.and_then(|it| it.output.as_ref()), &frame.unit.variables[slot].holds)
            {
                self.set_variable(caller, name, frame.values[slot].clone(), *kind)?;
            }
        }
        Ok(())
    }

    pub(super) fn converted(&self, value: Value, from: Type, to: Type) -> Outcome<Value> {
        self.converted_for(value, from, to, &Purpose::Implicit)
    }

    fn converted_for(&self, value: Value, from: Type, to: Type, purpose: &Purpose) -> Outcome<Value> {
        if from == to || from == Type::Null {
            return Ok(value);
        }
        let settings = self.session.state().scope.modes.settings;
        scalar::conversion(from, to, purpose, settings)?.apply(&mut [value])
    }

    pub(super) fn scalar_type(&self, name: &TypeName) -> Run<Type> {
        match self.with_schema(|schema| schema.type_named(name, 1))? {
            UserType::Scalar(kind) => Ok(kind),
            UserType::Table(_) => Err(Fault::compile(206, format!("{} is a table type", name.name)).into()),
        }
    }
}
