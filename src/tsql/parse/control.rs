//! Blocks, branches, loops, errors and transactions. Most rules here start after the statement's first word.

use super::lexer::Kind;
use super::literal::text;
use super::scope::Owner;
use super::words::is_among;
use super::{Fault, Outcome, Parser, invalid};
use crate::tsql::syntax::{Expression, Statement, StatementKind, TransactionStep};

impl Parser<'_> {
    /// Reads a chain of `ELSE IF` in a loop, since it may be far longer than anything may be nested.
    pub(super) fn if_statement(&mut self) -> Outcome<Statement> {
        let mut branches = Vec::new();
        let mut otherwise = loop {
            let opened = self.open_statement()?;
            self.expect("IF")?;
            branches.push((opened, self.condition()?, self.inner_statement()?));
            if !self.eat("ELSE") {
                break None;
            }
            if !self.is("IF") {
                break Some(self.inner_statement()?);
            }
        };
        while let Some((opened, condition, then)) = branches.pop() {
            self.link()?;
            otherwise = Some(Box::new(self.close_statement(opened, StatementKind::If { condition, then, otherwise })?));
        }
        otherwise.map(|statement| *statement).ok_or_else(|| self.expected("IF"))
    }

    fn inner_statement(&mut self) -> Outcome<Box<Statement>> {
        // A block counts its own level.
        if self.is("BEGIN") {
            return self.statement().map(Box::new);
        }
        if self.is_label() {
            self.refuse("a label as the body of IF or WHILE");
        }
        self.nested(Self::statement).map(Box::new)
    }

    pub(super) fn while_loop(&mut self) -> Outcome<StatementKind> {
        let condition = self.condition()?;
        self.scope.loops += 1;
        let body = self.inner_statement()?;
        self.scope.loops -= 1;
        Ok(StatementKind::While { condition, body })
    }

    pub(super) fn loop_jump(&mut self) -> Outcome<StatementKind> {
        match (self.was("BREAK"), self.scope.loops) {
            (true, 0) => Err(self.misplaced(135, "BREAK is outside any loop")),
            (false, 0) => Err(self.misplaced(136, "CONTINUE is outside any loop")),
            (true, _) => Ok(StatementKind::Break),
            (false, _) => Ok(StatementKind::Continue),
        }
    }

    /// An error on the line of the word that was last taken.
    fn misplaced(&self, number: i32, message: &str) -> Fault {
        invalid(number, self.tokens.get(self.at - 1).line.saturating_sub(self.lines_above), message)
    }

    pub(super) fn begin(&mut self) -> Outcome<StatementKind> {
        if self.is_any(&["TRAN", "TRANSACTION", "DISTRIBUTED"]) {
            return self.begin_transaction();
        }
        if self.eat("TRY") {
            return self.try_and_catch();
        }
        if self.are(&["ATOMIC", "WITH", "("]) {
            self.at += 2;
            self.parenthesized(|parser| parser.list(Self::atomic_option))?;
            // A function has nothing to roll back.
            if self.scope.owner == Owner::Procedure {
                return self.block(&["END"]).map(StatementKind::Atomic);
            }
        }
        self.block(&["END"]).map(StatementKind::Block)
    }

    fn atomic_option(&mut self) -> Outcome<()> {
        if self.eat_all(&["LANGUAGE", "="]) {
            if !is_among(&self.quoted_text()?, &["us_english", "English"]) {
                self.refuse_taken("BEGIN ATOMIC in a language other than US English");
            }
            return Ok(());
        }
        if self.is_any(&["TRANSACTION", "TRAN", "DELAYED_DURABILITY"]) {
            self.pass_over("isolation levels");
        } else {
            self.refuse("BEGIN ATOMIC with DATEFIRST or DATEFORMAT");
        }
        while self.kind() != Kind::End && !self.is_any(&[",", ")"]) {
            self.advance();
        }
        Ok(())
    }

    fn block(&mut self, ending: &[&str]) -> Outcome<Vec<Statement>> {
        let opening_line = self.tokens.get(self.at - 1).line;
        if self.is("END") && ending != ["END", "CATCH"] && !self.is_ahead(1, "CONVERSATION") {
            return Err(self.expected("a statement"));
        }
        let statements = self.nested(Self::statements)?;
        if !self.eat_all(ending) {
            return Err(self.expected(&format!("{} for the BEGIN on line {opening_line}", ending.join(" "))));
        }
        Ok(statements)
    }

    fn try_and_catch(&mut self) -> Outcome<StatementKind> {
        let body = self.guarded(|parser| parser.block(&["END", "TRY"]))?;
        self.skip_semicolons();
        if !self.eat_all(&["BEGIN", "CATCH"]) {
            return Err(self.expected("BEGIN CATCH"));
        }
        self.scope.catches += 1;
        let catch = self.guarded(|parser| parser.block(&["END", "CATCH"]))?;
        self.scope.catches -= 1;
        Ok(StatementKind::Try { body, catch })
    }

    pub(super) fn label(&mut self) -> Outcome<StatementKind> {
        let (line, name) = (self.line(), self.name()?);
        self.scope.add_label(&name, line)?;
        self.expect(":").map(|()| StatementKind::Label(name))
    }

    pub(super) fn goto(&mut self) -> Outcome<StatementKind> {
        let (place, line, label) = (self.at, self.line(), self.name()?);
        self.scope.add_jump(&label, place, line);
        Ok(StatementKind::Goto(label))
    }

    pub(super) fn return_statement(&mut self) -> Outcome<StatementKind> {
        match (self.scope.owner, self.is_statement_start()) {
            (Owner::ScalarFunction, true) => Err(self.misplaced(1075, "RETURN in a scalar function needs a value")),
            (_, true) => Ok(StatementKind::Return(None)),
            (Owner::Procedure | Owner::ScalarFunction, false) => Ok(StatementKind::Return(Some(self.expression()?))),
            (_, false) => Err(self.misplaced(178, "RETURN takes a value only in a procedure or a scalar function")),
        }
    }

    pub(super) fn throw(&mut self) -> Outcome<StatementKind> {
        if self.is_statement_start() {
            return match self.scope.catches {
                0 => Err(self.misplaced(10704, "THROW with no arguments is outside any CATCH")),
                _ => Ok(StatementKind::Throw(Vec::new())),
            };
        }
        let mut arguments = vec![self.constant_or_variable()?];
        while arguments.len() < 3 {
            self.expect(",")?;
            arguments.push(self.constant_or_variable()?);
        }
        Ok(StatementKind::Throw(arguments))
    }

    pub(super) fn raise_error(&mut self) -> Outcome<StatementKind> {
        let arguments = self.expression_list()?;
        if arguments.len() < 3 {
            return Err(self.misplaced(102, "RAISERROR needs a message, a severity and a state"));
        }
        if !self.is_common_table() && self.eat("WITH") {
            self.list(|parser| {
                if parser.is("SETERROR") {
                    parser.refuse("RAISERROR WITH SETERROR");
                }
                parser.expect_any(&["NOWAIT", "LOG", "SETERROR"])
            })?;
        }
        Ok(StatementKind::RaiseError(arguments))
    }

    pub(super) fn wait(&mut self) -> Outcome<StatementKind> {
        if self.is("(") {
            return self.refuse_rest("Service Broker");
        }
        if self.is("TIME") {
            self.refuse("WAITFOR TIME");
        }
        self.expect_any(&["DELAY", "TIME"])?;
        self.constant_or_variable().map(StatementKind::Wait)
    }

    fn begin_transaction(&mut self) -> Outcome<StatementKind> {
        self.eat("DISTRIBUTED");
        self.expect_any(&["TRANSACTION", "TRAN"])?;
        let name = self.transaction_name()?;
        if !self.is_common_table() && self.eat_all(&["WITH", "MARK"]) {
            self.pass_over("transaction options");
            if matches!(self.kind(), Kind::Text | Kind::Variable) {
                self.operand()?;
            }
        }
        Ok(StatementKind::Transaction(TransactionStep::Begin, name))
    }

    pub(super) fn transaction_step(&mut self) -> Outcome<StatementKind> {
        if self.was("SAVE") {
            self.expect_any(&["TRANSACTION", "TRAN"])?;
            let name = self.transaction_name()?.ok_or_else(|| self.expected("the name of a savepoint"))?;
            return Ok(StatementKind::Transaction(TransactionStep::Save, Some(name)));
        }
        let step = if self.was("COMMIT") { TransactionStep::Commit } else { TransactionStep::Rollback };
        let name =
            if !self.eat("WORK") && self.eat_any(&["TRANSACTION", "TRAN"]) { self.transaction_name()? } else { None };
        if self.are(&["WITH", "("]) {
            self.advance();
            self.pass_over("transaction options");
            self.skip_parentheses()?;
        }
        Ok(StatementKind::Transaction(step, name))
    }

    fn transaction_name(&mut self) -> Outcome<Option<Expression>> {
        match self.kind() {
            Kind::Variable => Ok(Some(Expression::Variable(self.variable()?))),
            _ if self.is_trailing_name() => Ok(Some(text(self.name()?))),
            _ => Ok(None),
        }
    }
}
