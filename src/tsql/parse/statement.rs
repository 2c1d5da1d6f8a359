//! Batches, and which statement is next.

use std::mem::{replace, take};

use super::checks::CheckComment;
use super::lexer::Kind;
use super::parser::Notes;
use super::select::returns_rows;
use super::{Outcome, Parser};
use crate::tsql::syntax::{Body, Statement, StatementKind};

/// A statement that has been started.
pub(super) struct Opened<'a> {
    number: u32,
    line: u32,
    check: Option<CheckComment<'a>>,
    /// Those of the statement around it.
    outer_notes: Box<Notes>,
}

impl<'a> Parser<'a> {
    pub(super) fn batch(&mut self) -> Outcome<Body> {
        let mut statements = Vec::new();
        self.skip_semicolons();
        if self.is_routine() {
            statements.push(self.statement_by(Self::routine)?);
        } else if self.is_bare_call() {
            statements.push(self.statement_by(Self::bare_call)?);
        }
        statements.append(&mut self.statements()?);
        self.finish_body(statements)
    }

    /// At the end of the batch.
    pub(super) fn finish_body(&mut self, statements: Vec<Statement>) -> Outcome<Body> {
        if self.kind() != Kind::End {
            return Err(self.expected("a statement"));
        }
        self.expect_no_check()?;
        take(&mut self.scope).into_body(statements)
    }

    /// The first statement of a batch may call a procedure without `EXEC`.
    fn is_bare_call(&self) -> bool {
        let is_broker = self.is("RECEIVE") || self.is_ahead(1, "CONVERSATION");
        self.is_name() && !self.is_statement_start() && !is_broker && !self.text().starts_with("$(")
    }

    /// Where it is no call, its first word is most likely a mistyped one.
    fn bare_call(&mut self) -> Outcome<StatementKind> {
        let mistyped = self.expected("a statement");
        self.execute_statement().ok().filter(|_| self.is_statement_start()).ok_or(mistyped)
    }

    /// Up to an `END`, or the end of the batch.
    pub(super) fn statements(&mut self) -> Outcome<Vec<Statement>> {
        let mut statements = Vec::new();
        self.skip_semicolons();
        while self.kind() != Kind::End && (!self.is("END") || self.is_ahead(1, "CONVERSATION")) {
            statements.push(self.statement()?);
        }
        self.expect_no_check()?;
        Ok(statements)
    }

    pub(super) fn skip_semicolons(&mut self) {
        while self.eat(";") {}
    }

    pub(super) fn statement(&mut self) -> Outcome<Statement> {
        if self.is("IF") { self.chain(Self::if_statement) } else { self.statement_by(Self::statement_kind) }
    }

    pub(super) fn statement_by(
        &mut self,
        read: impl FnOnce(&mut Self) -> Outcome<StatementKind>,
    ) -> Outcome<Statement> {
        let opened = self.open_statement()?;
        let kind = read(self)?;
        self.close_statement(opened, kind)
    }

    pub(super) fn open_statement(&mut self) -> Outcome<Opened<'a>> {
        let (number, check) = (self.scope.statement_count, self.take_check()?);
        self.scope.statement_count += 1;
        Ok(Opened { number, line: self.line(), check, outer_notes: Box::new(take(&mut self.notes)) })
    }

    pub(super) fn close_statement(&mut self, opened: Opened, kind: StatementKind) -> Outcome<Statement> {
        let Opened { number, line, check, outer_notes } = opened;
        if let Some(check) = check.filter(|_| !returns_rows(&kind)) {
            return Err(self.check_without_select(check));
        }
        self.check_function_rules(&kind, line)?;
        self.skip_semicolons();
        let Notes { obstacles, passed_over, .. } = replace(&mut self.notes, *outer_notes);
        Ok(Statement { number, line, kind, obstacles, passed_over, check: check.map(|check| check.name.to_owned()) })
    }

    fn statement_kind(&mut self) -> Outcome<StatementKind> {
        if self.is_label() {
            return self.label();
        }
        if self.kind() == Kind::Command {
            self.refuse("a sqlcmd command");
            self.advance();
            return Ok(StatementKind::Nothing);
        }
        if self.is_any(&["WITH", "SELECT", "(", "INSERT", "DELETE", "MERGE"])
            || self.is("UPDATE") && !self.is_ahead(1, "STATISTICS")
        {
            return self.data_statement();
        }
        if let Some(kind) = self.administration()? {
            return Ok(kind);
        }
        if self.is_routine() {
            return Err(super::routine::not_first(self.line()));
        }
        let read: fn(&mut Self) -> Outcome<StatementKind> = match self.text().to_ascii_uppercase().as_str() {
            "ALTER" => Self::alter,
            "BEGIN" => Self::begin,
            "BREAK" | "CONTINUE" => Self::loop_jump,
            "BULK" => Self::bulk_insert,
            "CLOSE" | "DEALLOCATE" | "OPEN" => Self::cursor_step,
            "COMMIT" | "ROLLBACK" | "SAVE" => Self::transaction_step,
            "CREATE" => Self::create,
            "DBCC" => Self::dbcc,
            "DECLARE" => Self::declare,
            "DROP" => Self::drop_objects,
            "EXEC" | "EXECUTE" => Self::execute_statement,
            "FETCH" => Self::fetch,
            "GOTO" => Self::goto,
            "PRINT" => |parser| parser.expression().map(StatementKind::Print),
            "RAISERROR" => Self::raise_error,
            "RENAME" if self.is_unreserved_opener() => Self::rename,
            "RETURN" => Self::return_statement,
            "SET" => Self::set_statement,
            "THROW" => Self::throw,
            "TRUNCATE" => Self::truncate,
            "WAITFOR" => Self::wait,
            "WHILE" => Self::while_loop,
            _ => return Err(self.expected("a statement")),
        };
        self.advance();
        read(self)
    }

    fn data_statement(&mut self) -> Outcome<StatementKind> {
        let with = self.common_tables()?;
        if self.is_any(&["INSERT", "UPDATE", "DELETE", "MERGE"]) {
            self.change_statement(with)
        } else {
            self.select_statement(with)
        }
    }

    pub(super) fn is_label(&self) -> bool {
        self.kind() == Kind::Word && self.is_ahead(1, ":") && !self.is_ahead(2, ":")
    }

    /// Whether a statement starts here whose first word could be a name, and whose second settles that it is not.
    pub(super) fn is_unreserved_opener(&self) -> bool {
        const OPENERS: &[&[&str]] =
            &[&["RENAME", "OBJECT"], &["ENABLE", "TRIGGER"], &["DISABLE", "TRIGGER"], &["SEND", "ON", "CONVERSATION"]];
        OPENERS.iter().any(|words| self.are(words))
    }

    pub(super) fn is_common_table(&self) -> bool {
        let after = if self.is_ahead(2, "(") { self.after_partner(self.at + 2) } else { self.at + 2 };
        self.is("WITH") && self.is_name_ahead(1) && self.tokens.is(after, "AS") && self.tokens.is(after + 1, "(")
    }

    /// Whether the current statement must have ended, leaving aside a query in parentheses.
    pub(super) fn is_statement_start(&self) -> bool {
        matches!(self.kind(), Kind::Opener | Kind::End | Kind::Command)
            || self.is_any(&[";", "THROW"])
            || self.are(&["COPY", "INTO"])
            || self.is_label()
            || self.is_unreserved_opener()
            || self.is_common_table()
    }
}
