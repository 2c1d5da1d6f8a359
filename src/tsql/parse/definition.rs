//! `CREATE`, `ALTER` and `DROP` of all but routines. The rules start after the words that pick them.

use super::lexer::Kind;
use super::options::STORAGE;
use super::server_statements::{PERMISSIONS, TRIGGER};
use super::{Outcome, Parser};
use crate::tsql::syntax::{Definition, ObjectKind, ObjectName, SequenceOptions, StatementKind, VariableKind};

const DROPPED_KINDS: &[(&[&str], ObjectKind)] = &[
    (&["TABLE"], ObjectKind::Table),
    (&["VIEW"], ObjectKind::View),
    (&["PROC"], ObjectKind::Procedure),
    (&["PROCEDURE"], ObjectKind::Procedure),
    (&["FUNCTION"], ObjectKind::Function),
    (&["SCHEMA"], ObjectKind::Schema),
    (&["SEQUENCE"], ObjectKind::Sequence),
    (&["TYPE"], ObjectKind::Type),
    (&["SYNONYM"], ObjectKind::Synonym),
];

pub(super) fn define(definition: Definition) -> StatementKind {
    StatementKind::Define(Box::new(definition))
}

impl Parser<'_> {
    pub(super) fn create(&mut self) -> Outcome<StatementKind> {
        let first = self.at - 1;
        if self.eat("TABLE") {
            self.create_table()
        } else if self.is_any(&["INDEX", "UNIQUE", "CLUSTERED", "NONCLUSTERED", "COLUMNSTORE"]) {
            self.create_index()
        } else if self.eat("SCHEMA") {
            self.create_schema()
        } else if self.eat("DATABASE") {
            self.database("CREATE DATABASE")
        } else if self.eat("SEQUENCE") {
            let (name, options) = (self.object_name()?, self.sequence_options()?);
            Ok(define(Definition::CreateSequence { name, options, text: self.text_since(first) }))
        } else if self.eat("TYPE") {
            self.create_type(first)
        } else if self.eat("SYNONYM") {
            let name = self.object_name()?;
            self.expect("FOR")?;
            let target = self.object_name()?;
            Ok(define(Definition::CreateSynonym { name, target, text: self.text_since(first) }))
        } else {
            Err(self.expected("what to create, such as TABLE"))
        }
    }

    pub(super) fn alter(&mut self) -> Outcome<StatementKind> {
        if self.eat("TABLE") {
            self.alter_table()
        } else if self.eat("DATABASE") {
            self.database("ALTER DATABASE")
        } else if self.eat("SEQUENCE") {
            self.alter_sequence()
        } else if self.eat("SCHEMA") {
            let schema = self.name()?;
            self.expect("TRANSFER")?;
            if self.are(&["TYPE", ":"]) || self.are(&["XML", "SCHEMA"]) {
                return self.refuse_rest("ALTER SCHEMA for a type");
            }
            self.eat_all(&["OBJECT", ":", ":"]);
            Ok(define(Definition::Transfer { name: self.object_name()?, schema }))
        } else {
            Err(self.expected("what to alter, such as TABLE"))
        }
    }

    pub(super) fn drop_objects(&mut self) -> Outcome<StatementKind> {
        if self.eat("DATABASE") {
            return self.refuse_rest("DROP DATABASE");
        }
        if self.eat("TRIGGER") {
            return self.refuse_rest(TRIGGER);
        }
        if self.eat("INDEX") {
            let if_exists = self.eat_all(&["IF", "EXISTS"]);
            return Ok(define(Definition::DropIndex { indexes: self.list(Self::dropped_index)?, if_exists }));
        }
        let kind = self.eat_choice(DROPPED_KINDS).ok_or_else(|| self.expected("what to drop, such as TABLE"))?;
        let if_exists = self.eat_all(&["IF", "EXISTS"]);
        Ok(define(Definition::Drop { kind, names: self.list(Self::object_name)?, if_exists }))
    }

    /// `index ON table`, or the older `table.index`.
    fn dropped_index(&mut self) -> Outcome<(ObjectName, String)> {
        let mut parts = self.name_parts()?;
        let index = parts.pop().unwrap_or_default();
        let table = match parts.is_empty() {
            true => self.expect("ON").and_then(|()| self.object_name())?,
            false => self.object_from(parts)?,
        };
        self.storage_options().map(|_| (table, index))
    }

    pub(super) fn truncate(&mut self) -> Outcome<StatementKind> {
        self.expect("TABLE")?;
        let table = self.object_name()?;
        if self.are(&["WITH", "("]) {
            self.refuse("TRUNCATE of a partition");
            self.advance();
            self.skip_parentheses()?;
        }
        Ok(define(Definition::Truncate(table)))
    }

    fn create_schema(&mut self) -> Outcome<StatementKind> {
        let name = (!self.is("AUTHORIZATION")).then(|| self.name()).transpose()?;
        let owner = self.after("AUTHORIZATION", Self::name)?;
        if owner.is_some() {
            self.pass_over(PERMISSIONS);
        }
        // With no semicolon between them, these tables and views would belong to the schema.
        if self.are(&["CREATE", "TABLE"]) || self.are(&["CREATE", "VIEW"]) {
            self.refuse("CREATE SCHEMA with its tables or views");
            while self.kind() != Kind::End && !self.is(";") {
                self.advance();
            }
        }
        Ok(name.map_or(StatementKind::Nothing, |name| define(Definition::CreateSchema(name))))
    }

    fn create_type(&mut self, first: usize) -> Outcome<StatementKind> {
        let name = self.object_name()?;
        let kind = if self.eat("FROM") {
            let kind = self.type_name()?;
            if !self.eat("NULL") && self.eat_all(&["NOT", "NULL"]) {
                self.refuse_taken("a type that is NOT NULL");
            }
            VariableKind::Typed(kind)
        } else if self.eat("EXTERNAL") {
            return self.refuse_rest("CLR code");
        } else {
            self.expect_all(&["AS", "TABLE"])?;
            let elements = self.table_elements()?;
            self.storage_options()?;
            VariableKind::Table(elements)
        };
        Ok(define(Definition::CreateType { name, kind, text: self.text_since(first) }))
    }

    fn sequence_options(&mut self) -> Outcome<SequenceOptions> {
        let mut options = SequenceOptions::default();
        loop {
            if self.eat("AS") {
                options.kind = Some(self.type_name()?);
            } else if self.eat_all(&["START", "WITH"]) {
                options.start = Some(self.signed_number()?);
            } else if self.eat_all(&["INCREMENT", "BY"]) {
                options.step = Some(self.signed_number()?);
            } else if self.eat("MINVALUE") {
                options.least = Some(self.signed_number()?);
            } else if self.eat("MAXVALUE") {
                options.most = Some(self.signed_number()?);
            } else if self.eat("CYCLE") {
                options.cycles = true;
            } else if self.eat("NO") {
                self.expect_any(&["MINVALUE", "MAXVALUE", "CYCLE", "CACHE"])?;
            } else if self.eat("CACHE") {
                self.pass_over(STORAGE);
                self.at += usize::from(self.kind() == Kind::Number);
            } else {
                return Ok(options);
            }
        }
    }

    fn alter_sequence(&mut self) -> Outcome<StatementKind> {
        let name = self.object_name()?;
        let restarts = self.eat("RESTART");
        let with = if restarts && !self.is_common_table() { self.after("WITH", Self::signed_number)? } else { None };
        let after_restart = self.at;
        self.sequence_options()?;
        if !restarts || self.at > after_restart {
            return self.refuse_rest("ALTER SEQUENCE other than RESTART");
        }
        Ok(define(Definition::RestartSequence { name, with }))
    }
}
