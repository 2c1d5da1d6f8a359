//! `ALTER TABLE`.

use super::definition::define;
use super::options::{STORAGE, TEMPORAL_TABLE};
use super::server_statements::{PERMISSIONS, TRIGGER};
use super::{Outcome, Parser};
use crate::tsql::syntax::{AlterAction, Definition, StatementKind};

impl Parser<'_> {
    pub(super) fn alter_table(&mut self) -> Outcome<StatementKind> {
        let name = self.object_name()?;
        let checks_rows = self.eat_choice(&[(&["WITH", "CHECK"], true), (&["WITH", "NOCHECK"], false)]);
        let action = if self.eat("ADD") {
            let mut elements = Vec::new();
            self.list(|parser| parser.table_element(&mut elements))?;
            AlterAction::Add { elements, is_checked: checks_rows.unwrap_or(true) }
        } else if self.eat_any(&["CHECK", "NOCHECK"]) {
            let is_on = self.was("CHECK");
            self.expect("CONSTRAINT")?;
            let names = if self.eat("ALL") { Vec::new() } else { self.list(Self::name)? };
            AlterAction::Enforce { names, is_on, is_checked: checks_rows.unwrap_or(false) }
        } else if self.eat_all(&["ALTER", "COLUMN"]) {
            match self.alter_column()? {
                Some(action) => action,
                None => return Ok(StatementKind::Nothing),
            }
        } else if self.eat_all(&["DROP", "PERIOD", "FOR"]) {
            return self.refuse_rest(TEMPORAL_TABLE);
        } else if self.eat_all(&["DROP", "INDEX"]) {
            let if_exists = self.eat_all(&["IF", "EXISTS"]);
            return Ok(define(Definition::DropIndex { indexes: vec![(name, self.name()?)], if_exists }));
        } else if self.eat("DROP") {
            self.dropped_elements()?
        } else {
            return self.table_upkeep();
        };
        Ok(define(Definition::AlterTable { name, action }))
    }

    fn alter_column(&mut self) -> Outcome<Option<AlterAction>> {
        if self.is_ahead(1, "ADD") || self.is_ahead(1, "DROP") {
            self.name()?;
            self.advance();
            if self.is("HIDDEN") {
                self.refuse(TEMPORAL_TABLE);
            }
            self.pass_over(if self.is("MASKED") { PERMISSIONS } else { STORAGE });
            if !self.eat_all(&["NOT", "FOR", "REPLICATION"]) {
                self.expect_any(&["ROWGUIDCOL", "PERSISTED", "SPARSE", "MASKED", "HIDDEN"])?;
            }
            return self.storage_options().map(|_| None);
        }
        let (column, constraints) = self.column()?;
        if !constraints.is_empty() || column.identity.is_some() || column.computed.is_some() {
            return Err(self.invalid(156, "ALTER COLUMN takes only a type, a collation, and NULL or NOT NULL"));
        }
        self.storage_options().map(|_| Some(AlterAction::AlterColumn(column)))
    }

    fn dropped_elements(&mut self) -> Outcome<AlterAction> {
        let (mut is_column, mut if_exists) = (false, false);
        let mut conditions = Vec::new();
        let names = self.list(|parser| {
            if parser.eat_any(&["COLUMN", "CONSTRAINT"]) {
                (is_column, if_exists) = (parser.was("COLUMN"), false);
            }
            if_exists |= parser.eat_all(&["IF", "EXISTS"]);
            conditions.push(if_exists);
            let name = parser.name()?;
            parser.storage_options().map(|_| (name, is_column))
        })?;
        if conditions.contains(&!if_exists) {
            self.refuse_taken("DROP with IF EXISTS for only some of its names");
        }
        Ok(AlterAction::Drop { names, if_exists })
    }

    fn table_upkeep(&mut self) -> Outcome<StatementKind> {
        if self.eat("SWITCH") {
            return self.refuse_rest("ALTER TABLE SWITCH");
        }
        if self.eat_any(&["ENABLE", "DISABLE"]) {
            let what = if self.is("TRIGGER") { TRIGGER } else { "change tracking" };
            return self.refuse_rest(what);
        }
        if self.eat("REBUILD") || self.eat_all(&["ALTER", "INDEX"]) {
            self.pass_over("index rebuilds");
        } else if self.are(&["SET", "("]) {
            self.pass_over(STORAGE);
        } else if self.eat_all(&["SPLIT", "RANGE"]) || self.eat_all(&["MERGE", "RANGE"]) {
            self.pass_over("partitions");
        } else {
            return Err(self.expected("ADD, ALTER COLUMN or DROP"));
        }
        self.skip_rest()
    }
}
