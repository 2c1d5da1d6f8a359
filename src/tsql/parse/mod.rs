//! From text to the tree in `syntax`, by recursive descent.
//!
//! It never backtracks: each parenthesis knows its partner, so a look past it settles what it holds.
//! Valid T-SQL that the tree can't hold is no error here. It is named in its statement's obstacles.

mod administration;
mod alter_table;
mod batches;
mod call;
mod change;
mod checks;
mod condition;
mod constraint;
mod control;
mod cursor;
mod definition;
mod execute;
mod expression;
mod function_rules;
mod grouping;
mod json;
mod lexer;
mod literal;
mod merge;
mod names;
mod options;
mod parser;
mod query;
mod routine;
mod scope;
mod select;
mod server_statements;
mod settings;
mod source;
mod statement;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod variables;
mod window;
mod words;
mod xml;

use super::syntax::{Body, Condition, Expression, ObjectKind, ObjectName, Parameter, TypeName};
use super::{Fault, Outcome};
pub(crate) use execute::passed_over_procedure;
use parser::Parser;
use tokens::Tokens;

/// The part of a script between two `GO` lines.
#[derive(Debug)]
pub(crate) struct ScriptBatch {
    /// The line of its first word.
    pub(crate) line: u32,
    /// The count in `GO 5`.
    pub(crate) repeats: u32,
    /// Its lines are the script's.
    pub(crate) body: Outcome<Body>,
    /// The kind and name of the routine that it defines, even where the rest can't be parsed.
    pub(crate) defines: Option<(ObjectKind, ObjectName)>,
}

/// A batch that can't be parsed doesn't hide the others. Empty batches are left out.
pub(crate) fn script(text: &str) -> Vec<ScriptBatch> {
    batches::split(text)
}

/// One batch with no `GO`: dynamic SQL, or a stored definition.
pub(crate) fn body(text: &str) -> Outcome<Body> {
    Parser::new(&Tokens::of_text(text)?).batch()
}

/// These fail on what we don't support, too.
pub(crate) fn expression(text: &str) -> Outcome<Expression> {
    whole(text, |parser| parser.expression())
}

pub(crate) fn condition(text: &str) -> Outcome<Condition> {
    whole(text, |parser| parser.condition())
}

pub(crate) fn type_name(text: &str) -> Outcome<TypeName> {
    whole(text, |parser| parser.type_name())
}

/// A name in a text, as `OBJECT_ID` takes it.
pub(crate) fn object_name(text: &str) -> Outcome<ObjectName> {
    names::in_text(text)
}

/// The list that `sp_executesql` takes.
pub(crate) fn parameters(text: &str) -> Outcome<Vec<Parameter>> {
    whole(text, |parser| parser.parameters())
}

fn whole<T>(text: &str, read: impl FnOnce(&mut Parser) -> Outcome<T>) -> Outcome<T> {
    let tokens = Tokens::of_text(text)?;
    let mut parser = Parser::new(&tokens);
    let found = read(&mut parser)?;
    parser.expect_end()?;
    parser.notes.obstacles.into_iter().next().map_or(Ok(found), Err)
}

/// A syntax error, with SQL Server's number for it.
fn invalid(number: i32, line: u32, message: impl Into<String>) -> Fault {
    let mut fault = Fault::syntax(message).at_line(line);
    fault.number = number;
    fault.severity = 15;
    fault
}
