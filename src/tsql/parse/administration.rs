//! Statements about the server and its upkeep. Each is passed over or refused whole, so only its end must be found.

use super::definition::define;
use super::lexer::Kind;
use super::literal::text;
use super::query::Level;
use super::server_statements::Handling::{Pass, Refuse};
use super::server_statements::{OBJECTS, PERMISSIONS, STATEMENTS, UPKEEP_COMMANDS};
use super::words::is_among;
use super::{Outcome, Parser};
use crate::tsql::syntax::{Definition, StatementKind};

impl Parser<'_> {
    /// Reads the next statement if it is one of these.
    pub(super) fn administration(&mut self) -> Outcome<Option<StatementKind>> {
        if self.eat("USE") {
            self.pass_over("USE");
            return self.name().map(|_| Some(StatementKind::Nothing));
        }
        if self.eat_any(&["GRANT", "DENY", "REVOKE"]) {
            return self.permission().map(Some);
        }
        if self.text().starts_with("$(") {
            self.advance();
            return self.skip_rest().map(Some);
        }
        let mut handling = self.eat_choice(STATEMENTS);
        if handling.is_none() && self.eat_any(&["CREATE", "ALTER", "DROP"]) {
            handling = self.eat_choice(OBJECTS);
            self.at -= usize::from(handling.is_none());
        }
        match handling {
            Some(Pass(label)) => self.pass_over(label),
            Some(Refuse(what)) => self.refuse_taken(what),
            None => return Ok(None),
        }
        self.skip_rest().map(Some)
    }

    pub(super) fn refuse_rest(&mut self, what: &str) -> Outcome<StatementKind> {
        self.refuse_taken(what);
        self.skip_rest()
    }

    /// Moves to the start of the next statement.
    pub(super) fn skip_rest(&mut self) -> Outcome<StatementKind> {
        loop {
            // As in `CREATE EXTERNAL TABLE … AS SELECT`.
            if self.was("AS") && (self.is("SELECT") || self.is_query() || self.is_common_table()) {
                self.query(Level::Statement)?;
            } else if self.is_query() && !self.was("ADD") && !self.was("DROP")
                || self.is_statement_start() && !self.is_inner_opener()
            {
                return Ok(StatementKind::Nothing);
            } else if self.is("(") {
                self.skip_parentheses()?;
            } else if self.is("CASE") {
                self.expression()?;
            } else {
                self.skip_token();
            }
        }
    }

    fn is_refused(&self) -> bool {
        !self.notes.obstacles.is_empty()
    }

    /// Whether the next word, which could start a statement, is here a part of one.
    fn is_inner_opener(&self) -> bool {
        let next = self.tokens.text(self.at + 1);
        match self.text().to_ascii_uppercase().as_str() {
            "SET" => next == "(" || self.is_refused() && !self.is_set_statement(),
            "BULK" => !next.eq_ignore_ascii_case("INSERT"),
            "ROLLBACK" => is_among(next, &["IMMEDIATE", "AFTER"]),
            "GRANT" => self.was("WITH"),
            "MERGE" => next.eq_ignore_ascii_case("RANGE") && self.is_ahead(2, "("),
            "ALTER" | "DROP" => {
                is_among(next, &["MEMBER", "FILE", "FILTER", "BLOCK", "TARGET", "VALUE", "ENCRYPTION", "NOT", "("])
                    || self.kind_ahead(1) == Kind::Text
                    || next.eq_ignore_ascii_case("COLUMN") && !self.is_ahead(3, "KEY")
            }
            "IF" => next.eq_ignore_ascii_case("EXISTS") && !self.is_ahead(2, "("),
            "INSERT" | "UPDATE" | "DELETE" => self.was("AFTER") || self.was("BEFORE"),
            _ => false,
        }
    }

    fn permission(&mut self) -> Outcome<StatementKind> {
        self.pass_over(PERMISSIONS);
        while !self.is_any(&["TO", "FROM", ";"]) && self.kind() != Kind::End {
            self.advance();
        }
        self.expect_any(&["TO", "FROM"])?;
        self.list(|parser| if parser.eat("PUBLIC") { Ok(()) } else { parser.name().map(drop) })?;
        self.eat_all(&["WITH", "GRANT", "OPTION"]);
        self.eat("CASCADE");
        self.after("AS", Self::name).map(|_| StatementKind::Nothing)
    }

    /// From after `CREATE DATABASE` or `ALTER DATABASE`.
    pub(super) fn database(&mut self, label: &'static str) -> Outcome<StatementKind> {
        self.pass_over(label);
        if self.eat_all(&["SCOPED", "CONFIGURATION"]) {
            self.eat_all(&["FOR", "SECONDARY"]);
        } else if !self.eat("CURRENT") {
            self.name()?;
        }
        if label == "ALTER DATABASE" {
            self.eat("SET");
        }
        let first = self.at;
        self.skip_rest()?;
        let differs = |place: usize| !self.tokens.text(place).to_ascii_uppercase().contains("_CI_AS");
        if (first..self.at).any(|place| self.tokens.is(place, "COLLATE") && differs(place + 1)) {
            self.refuse_taken("a database collation other than CI_AS");
        }
        if (first..self.at).any(|place| self.tokens.is(place, "ATTACH") || self.tokens.is(place, "OF")) {
            self.refuse_taken("a database that is attached or copied");
        }
        Ok(StatementKind::Nothing)
    }

    /// From after `DBCC`.
    pub(super) fn dbcc(&mut self) -> Outcome<StatementKind> {
        let is_upkeep = self.is_any(UPKEEP_COMMANDS);
        let command = self.name()?.to_ascii_uppercase();
        if is_upkeep {
            self.pass_over("upkeep");
            return self.skip_rest();
        }
        if command != "CHECKIDENT" {
            return self.refuse_rest(&format!("DBCC {command}"));
        }
        self.expect("(")?;
        let first = self.at;
        let table = if self.is_name() {
            self.object_name().map(|_| text(self.text_since(first)))?
        } else {
            self.constant_or_variable()?
        };
        let (mut reseeds, mut value) = (true, None);
        if self.eat(",") {
            reseeds = self.eat_any(&["RESEED", "'RESEED'"]);
            if !reseeds && !self.eat("'NORESEED'") {
                self.expect_any(&["RESEED", "NORESEED"])?;
            }
            value = if reseeds { self.after(",", Self::constant_or_variable)? } else { None };
        }
        self.expect(")")?;
        self.eat_all(&["WITH", "NO_INFOMSGS"]);
        Ok(define(Definition::CheckIdentity { table, reseeds, value }))
    }
}
