//! Procedures, views and functions, each of which fills a batch.

use std::mem::take;
use std::sync::Arc;

use super::definition::define;
use super::function_rules::ends_with_return;
use super::lexer::Kind;
use super::query::Level;
use super::scope::Owner;
use super::server_statements::{PERMISSIONS, TRIGGER};
use super::words::is_among;
use super::{Fault, Outcome, Parser, invalid};
use crate::tsql::syntax::{
    Body, Definition, ObjectKind, Parameter, Routine, RoutineKind, Statement, StatementKind, VariableKind,
};

pub(super) const ROUTINE_WORDS: &[&str] = &["PROC", "PROCEDURE", "VIEW", "FUNCTION", "TRIGGER"];
const KINDS: &[(&[&str], ObjectKind)] = &[
    (&["PROC"], ObjectKind::Procedure),
    (&["PROCEDURE"], ObjectKind::Procedure),
    (&["VIEW"], ObjectKind::View),
    (&["FUNCTION"], ObjectKind::Function),
];

pub(super) fn not_first(line: u32) -> Fault {
    invalid(111, line, "a procedure, view, function or trigger must be defined first in its batch")
        .with_remedy("Put a line with GO above it.")
}

impl Parser<'_> {
    pub(super) fn is_routine(&self) -> bool {
        let ahead = if self.are(&["CREATE", "OR", "ALTER"]) { 3 } else { 1 };
        self.is_any(&["CREATE", "ALTER"]) && is_among(self.tokens.text(self.at + ahead), ROUTINE_WORDS)
    }

    pub(super) fn routine(&mut self) -> Outcome<StatementKind> {
        let may_create = self.eat("CREATE");
        let may_alter = self.eat("ALTER") || self.eat_all(&["OR", "ALTER"]);
        let Some(object) = self.eat_choice(KINDS) else {
            self.refuse(TRIGGER);
            (self.at, self.checks_taken) = (self.tokens.list.len() - 1, self.tokens.checks.len());
            return Ok(StatementKind::Nothing);
        };
        let name = self.object_name()?;
        self.defines = Some((object, name.clone()));
        let (first_line, known) = (self.tokens.first_line, self.notes.obstacles.len());
        let outer = take(&mut self.scope);
        self.lines_above = first_line - 1;
        let parts = self.routine_parts(object);
        (self.lines_above, self.scope) = (0, outer);
        // What concerns the definition itself has the script's lines.
        let in_script = |fault: &mut Fault| fault.line = fault.line.map(|line| line + (first_line - 1));
        let (parameters, kind, body) = parts.map_err(|mut fault| {
            in_script(&mut fault);
            fault
        })?;
        self.notes.obstacles.iter_mut().skip(known).for_each(in_script);
        let text = self.tokens.batch_text().trim_end().to_owned();
        let routine = Arc::new(Routine { name, parameters, kind, body, text, first_line });
        Ok(define(Definition::Routine { routine, may_create, may_alter }))
    }

    fn routine_parts(&mut self, object: ObjectKind) -> Outcome<(Vec<Parameter>, RoutineKind, Body)> {
        let mut parameters = Vec::new();
        let (kind, statements) = match object {
            ObjectKind::View => self.view()?,
            ObjectKind::Function => {
                if !self.is("(") {
                    self.expect("(")?;
                }
                parameters = self.parameters()?;
                self.function()?
            }
            _ => {
                self.procedure_number();
                parameters = self.parameters()?;
                (RoutineKind::Procedure, self.procedure()?)
            }
        };
        if self.kind() != Kind::End && object != ObjectKind::Procedure {
            return Err(self.expected("the end of the batch").with_remedy("Put a line with GO after the definition."));
        }
        Ok((parameters, kind, self.finish_body(statements)?))
    }

    fn procedure(&mut self) -> Outcome<Vec<Statement>> {
        self.scope.owner = Owner::Procedure;
        self.routine_options()?;
        self.eat_all(&["FOR", "REPLICATION"]);
        self.expect("AS")?;
        if self.refuse_external()? { Ok(Vec::new()) } else { self.statements() }
    }

    fn refuse_external(&mut self) -> Outcome<bool> {
        let is_external = self.eat_all(&["EXTERNAL", "NAME"]);
        if is_external {
            self.refuse_rest("CLR code")?;
            self.skip_semicolons();
        }
        Ok(is_external)
    }

    fn view(&mut self) -> Outcome<(RoutineKind, Vec<Statement>)> {
        self.scope.owner = Owner::View;
        let columns = self.optional_name_list()?;
        self.routine_options()?;
        self.expect("AS")?;
        let select = self.only_select()?;
        if self.are(&["WITH", "CHECK", "OPTION"]) {
            self.refuse("WITH CHECK OPTION");
            self.at += 3;
            self.skip_semicolons();
        }
        Ok((RoutineKind::View { columns }, select))
    }

    fn only_select(&mut self) -> Outcome<Vec<Statement>> {
        self.expect_no_check()?;
        let read = |parser: &mut Self| {
            Ok(StatementKind::Select { query: parser.query(Level::Inner)?, into: None, max_recursion: None })
        };
        Ok(vec![self.statement_by(read)?])
    }

    /// From its `RETURNS` on.
    fn function(&mut self) -> Outcome<(RoutineKind, Vec<Statement>)> {
        self.expect("RETURNS")?;
        let (owner, mut kind) = if self.eat("TABLE") {
            if self.is("(") {
                // Only a function in CLR code lists its columns here.
                self.refuse("CLR code");
                self.table_elements()?;
                self.routine_options()?;
                self.after("ORDER", Self::skip_parentheses)?;
            }
            (Owner::View, RoutineKind::InlineFunction)
        } else if self.kind() == Kind::Variable {
            let (line, variable) = (self.line(), self.variable_name()?);
            self.eat("AS");
            self.expect("TABLE")?;
            let table = VariableKind::Table(self.table_elements()?);
            self.scope.declare(variable.clone(), table, line)?;
            (Owner::TableFunction, RoutineKind::TableFunction { variable })
        } else {
            (Owner::ScalarFunction, RoutineKind::ScalarFunction { returns: self.type_name()?, skips_nulls: false })
        };
        self.scope.owner = owner;
        let returns_null = self.routine_options()?;
        if let RoutineKind::ScalarFunction { skips_nulls, .. } = &mut kind {
            *skips_nulls = returns_null;
        }
        self.eat("AS");
        if self.refuse_external()? {
            return Ok((kind, Vec::new()));
        }
        if owner == Owner::View {
            self.expect("RETURN")?;
            return Ok((kind, self.only_select()?));
        }
        if !self.is("BEGIN") {
            return Err(self.expected("BEGIN"));
        }
        let statements = vec![self.statement()?];
        if !ends_with_return(&statements) {
            return Err(self.invalid(455, "the last statement of a function must be RETURN"));
        }
        Ok((kind, statements))
    }

    /// Says whether they have `RETURNS NULL ON NULL INPUT`.
    fn routine_options(&mut self) -> Outcome<bool> {
        Ok(self.after("WITH", |parser| parser.list(Self::routine_option))?.is_some_and(|found| found.contains(&true)))
    }

    fn routine_option(&mut self) -> Outcome<bool> {
        if self.eat_all(&["RETURNS", "NULL", "ON", "NULL", "INPUT"]) {
            return Ok(true);
        }
        if self.eat_any(&["EXECUTE", "EXEC"]) {
            self.pass_over(PERMISSIONS);
            self.expect("AS")?;
            if self.kind() == Kind::Text {
                self.advance();
            } else {
                self.expect_any(&["CALLER", "SELF", "OWNER"])?;
            }
        } else if !self.eat_all(&["CALLED", "ON", "NULL", "INPUT"]) {
            self.pass_over("routine options");
            if self.eat_all(&["INLINE", "="]) {
                self.expect_any(&["ON", "OFF"])?;
            } else {
                self.expect_any(&["RECOMPILE", "SCHEMABINDING", "ENCRYPTION", "VIEW_METADATA", "NATIVE_COMPILATION"])?;
            }
        }
        Ok(false)
    }
}
