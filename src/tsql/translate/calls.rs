//! Calls of functions: those that choose among their arguments, those that ask the interpreter, and users'.

use std::sync::Arc;

use super::collation::in_named_collation;
use super::loose::checked;
use super::question::{fixed_name, state_function};
use super::term::{Form, Term};
use super::values::{CAST_LENGTH, has_unknown};
use super::{Question, State, Translator, json};
use crate::tsql::functions::{self, Function, Request};
use crate::tsql::scalar::{Operand, Type, Value};
use crate::tsql::schema::{self, Object};
use crate::tsql::syntax::{Call, Comparison, Expression, Routine, RoutineKind};
use crate::tsql::{Fault, Outcome};

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Outcome<Term> {
        let name = call.name.name.to_ascii_uppercase();
        if call.name.schema.is_none()
            && let Some(term) = self.aggregate_or_window(&name, call)?
        {
            return Ok(term);
        }
        let term = if call.name.schema.is_some() { self.user_function(call) } else { self.plain_call(&name, call) }?;
        if call.is_star
            || call.is_distinct
            || call.ignores_nulls
            || call.over.is_some()
            || !call.within_group.is_empty()
        {
            return Err(Fault::unsupported(format!("{} with *, DISTINCT or OVER", call.name)));
        }
        Ok(term)
    }

    fn plain_call(&mut self, name: &str, call: &Call) -> Outcome<Term> {
        let arguments = &call.arguments[..];
        let takes = |least, most| check_arity(name, arguments.len(), least, most);
        if let Some(function) = functions::find(name) {
            takes(*function.arity.start(), *function.arity.end())?;
            let mut word = if function.takes_word { date_part(name, &arguments[0])? } else { String::new() };
            let operands = self.values(&arguments[usize::from(function.takes_word)..])?;
            if name == "JSON_MODIFY" && json::is_json(&operands[2])? {
                word += "json";
            }
            let to = call.to.as_ref().map(|to| self.scalar_type(to, CAST_LENGTH)).transpose()?;
            let term = self.built_in(function, &word, operands, to)?;
            return Ok(term.json(matches!(name, "JSON_QUERY" | "JSON_MODIFY")));
        }
        if let Some((state, answer, kind)) = state_function(name) {
            takes(0, 0)?;
            return self.convert(Term::ask(answer, Question::State(state), Vec::new()), kind);
        }
        if let Some(function) = schema::catalog_function(name) {
            takes(function.least, function.takes.len())?;
            let parts = arguments.iter().zip(function.takes).map(|(it, kind)| self.value_as(it, *kind));
            return Ok(Term::ask(function.gives, Question::Catalog(function.name), parts.collect::<Outcome<_>>()?));
        }
        match name {
            "COALESCE" => {
                takes(2, usize::MAX)?;
                let terms = self.values(arguments)?;
                let terms = self.unified(terms)?;
                Ok(Term::new(terms[0].kind, Form::Coalesce, terms))
            }
            "ISNULL" => takes(2, 2).and_then(|()| self.is_null(&arguments[0], &arguments[1])),
            "NULLIF" => {
                takes(2, 2)?;
                let (value, other) = (self.value(&arguments[0])?, self.value(&arguments[1])?);
                let is_equal = self.compared(value.clone(), Comparison::Equal, other)?;
                Ok(Term::case(vec![(is_equal, Term::null(value.kind))], checked(value)))
            }
            "CHOOSE" => {
                takes(2, usize::MAX)?;
                let index = self.value_as(&arguments[0], Type::Int)?;
                let conditions =
                    (1..arguments.len()).map(|place| index.clone().compare(Comparison::Equal, Term::int(place)));
                self.case(conditions.collect(), arguments[1..].iter(), None)
            }
            "RAND" => {
                takes(0, 1)?;
                let seed = arguments.iter().map(|seed| self.value_as(seed, Type::Int)).collect::<Outcome<_>>()?;
                Ok(Term::ask(Type::Float, Question::State(State::Random(self.new_source())), seed))
            }
            "CURSOR_STATUS" => {
                takes(2, 2)?;
                let parts = arguments.iter().map(|it| self.value_as(it, Type::SYSNAME)).collect::<Outcome<_>>()?;
                Ok(Term::ask(Type::SmallInt, Question::State(State::CursorStatus), parts))
            }
            "@@SPID" => Ok(Term::constant(Value::Int(1), Type::SmallInt)),
            _ => match fixed_name(name).filter(|_| arguments.is_empty()) {
                Some(text) => Ok(Term::text(text, Type::SYSNAME)),
                None => Err(Fault::unsupported(format!("the function {name}"))),
            },
        }
    }

    pub(super) fn built_in(
        &self,
        function: &Function,
        word: &str,
        terms: Vec<Term>,
        to: Option<Type>,
    ) -> Outcome<Term> {
        let terms = in_named_collation(terms);
        let operands: Vec<Operand<'_>> = terms.iter().map(Term::argument).collect();
        let request = Request { word, operands: &operands, to, settings: self.context.modes.settings };
        (function.check)(&request)?;
        let operation =
            if has_unknown(&terms) { Err(Fault::unsupported(function.name)) } else { (function.resolve)(&request) };
        self.operate(&format!("{} {word}", function.name), terms, |_| operation)
    }

    /// Unlike `COALESCE`, it has the type of its first argument.
    fn is_null(&mut self, value: &Expression, fallback: &Expression) -> Outcome<Term> {
        let (value, fallback) = (checked(self.value(value)?), checked(self.value(fallback)?));
        if value.kind == Type::Null {
            return Ok(fallback);
        }
        let (kind, is_never_null) = (value.kind, value.is_never_null || fallback.is_never_null);
        Ok(Term::new(kind, Form::Coalesce, vec![value, self.copied(fallback, kind)?]).never_null(is_never_null))
    }

    fn user_function(&mut self, call: &Call) -> Outcome<Term> {
        let Some((routine, arguments)) = self.function_and_arguments(call)? else {
            return Ok(Term::unknown(Type::Unknown));
        };
        let RoutineKind::ScalarFunction { returns, .. } = &routine.kind else {
            return Err(Fault::compile(4121, format!("{} is no scalar function", call.name)));
        };
        let kind = self.scalar_type(returns, 1)?;
        Ok(self.invocation(routine, arguments, kind))
    }

    pub(super) fn invocation(&mut self, routine: Arc<Routine>, arguments: Vec<Term>, kind: Type) -> Term {
        if !self.needs.functions.iter().any(|it| Arc::ptr_eq(it, &routine)) {
            self.needs.functions.push(Arc::clone(&routine));
        }
        Term::ask(kind, Question::Function(routine), arguments)
    }

    /// A user's function, and the value of each of its parameters. `None` where `assess` doesn't know it.
    pub(super) fn function_and_arguments(&mut self, call: &Call) -> Outcome<Option<(Arc<Routine>, Vec<Term>)>> {
        let found = self.find(&call.name)?;
        self.called.push(call.name.clone());
        let routine = match found {
            Some(Object::Routine(routine)) => routine,
            None if call.name.schema.as_ref().is_some_and(|schema| schema.eq_ignore_ascii_case("sys")) => {
                return Err(Fault::unsupported(format!("the function sys.{}", call.name.name.to_ascii_lowercase())));
            }
            None if self.is_lenient => {
                for argument in call.arguments.iter().filter(|it| **it != Expression::Default) {
                    self.value(argument)?;
                }
                return Ok(None);
            }
            _ => return Err(Fault::compile(4121, format!("there is no function {}", call.name))),
        };
        let count = routine.parameters.len();
        check_arity(&call.name.to_string(), call.arguments.len(), count, count)?;
        let mut arguments = Vec::new();
        for (argument, parameter) in call.arguments.iter().zip(&routine.parameters) {
            let kind = self.scalar_type(&parameter.kind, 1)?;
            arguments.push(match (argument, &parameter.default) {
                (Expression::Default, Some(default)) => self.value_as(default, kind)?,
                (Expression::Default, None) => Term::null(kind),
                _ => self.value_as(argument, kind)?,
            });
        }
        Ok(Some((routine, arguments)))
    }
}

pub(super) fn check_arity(function: &str, given: usize, least: usize, most: usize) -> Outcome<()> {
    let wanted = match most {
        _ if (least..=most).contains(&given) => return Ok(()),
        usize::MAX => format!("at least {least}"),
        _ if least == most => least.to_string(),
        _ => format!("{least} to {most}"),
    };
    let noun = if wanted == "1" { "argument" } else { "arguments" };
    Err(Fault::compile(174, format!("{function} takes {wanted} {noun}, and not {given}")))
}

fn date_part(function: &str, argument: &Expression) -> Outcome<String> {
    match argument {
        Expression::Column(parts) if parts.len() == 1 => Ok(parts[0].to_ascii_lowercase()),
        _ => Err(Fault::compile(1023, format!("{function} needs a date part, such as day, as its first argument"))),
    }
}
