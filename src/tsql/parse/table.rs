//! `CREATE TABLE`, and columns.

use super::definition::define;
use super::options::{STORAGE, TEMPORAL_TABLE};
use super::query::Level;
use super::server_statements::PERMISSIONS;
use super::{Outcome, Parser};
use crate::tsql::syntax::{ColumnDefinition, Definition, ObjectName, StatementKind, TableElement, TypeName};

impl Parser<'_> {
    pub(super) fn create_table(&mut self) -> Outcome<StatementKind> {
        let name = self.object_name()?;
        let has_only_names =
            self.is("(") && !self.is_ahead(1, "timestamp") && (self.is_ahead(2, ",") || self.is_ahead(2, ")"));
        if has_only_names || self.is_any(&["WITH", "AS"]) {
            return self.create_table_as(name);
        }
        let elements = self.table_elements()?;
        if self.eat("AS") {
            return self.refuse_rest("a graph table");
        }
        self.storage_options()?;
        Ok(define(Definition::CreateTable { name, elements }))
    }

    /// Synapse's `CREATE TABLE … AS SELECT`.
    fn create_table_as(&mut self, name: ObjectName) -> Outcome<StatementKind> {
        if !self.optional_name_list()?.is_empty() {
            self.refuse("CREATE TABLE AS with a list of columns");
        }
        self.storage_options()?;
        self.expect("AS")?;
        let kinds =
            [(&["FILETABLE"][..], "a file table"), (&["EDGE"], "a graph table"), (&["CLONE"], "a cloned table")];
        if let Some(what) = self.eat_choice(&kinds) {
            return self.refuse_rest(what);
        }
        let query = self.query(Level::Statement)?;
        Ok(StatementKind::Select { query, into: Some(name), max_recursion: self.query_options()? })
    }

    /// In parentheses, which may have a comma after the last.
    pub(super) fn table_elements(&mut self) -> Outcome<Vec<TableElement>> {
        self.parenthesized(|parser| {
            let mut elements = Vec::new();
            loop {
                parser.table_element(&mut elements)?;
                if !parser.eat(",") && !parser.is_constraint() || parser.is(")") {
                    return Ok(elements);
                }
            }
        })
    }

    pub(super) fn table_element(&mut self, elements: &mut Vec<TableElement>) -> Outcome<()> {
        if self.are(&["PERIOD", "FOR", "SYSTEM_TIME"]) {
            self.refuse(TEMPORAL_TABLE);
            self.at += 3;
            return self.skip_parentheses();
        }
        if self.is_constraint() {
            elements.extend(self.constraint(None)?);
            return Ok(());
        }
        let (column, mut constraints) = self.column()?;
        elements.push(TableElement::Column(column));
        elements.append(&mut constraints);
        Ok(())
    }

    /// With the constraints that are written on it.
    pub(super) fn column(&mut self) -> Outcome<(ColumnDefinition, Vec<TableElement>)> {
        let name = self.name()?;
        let mut column =
            ColumnDefinition { name, kind: None, computed: None, collation: None, is_nullable: None, identity: None };
        if self.eat("AS") {
            column.computed = Some(self.expression_text()?);
        } else if self.was("timestamp") && !self.is_name() && !self.is_any(&["DOUBLE", "NATIONAL"]) {
            // This one type needs no name for its column.
            column.kind = Some(TypeName { name: ObjectName::bare("timestamp"), sizes: Vec::new(), is_max: false });
        } else {
            column.kind = Some(self.type_name()?);
        }
        let mut constraints = Vec::new();
        loop {
            if self.is_constraint() {
                constraints.extend(self.constraint(Some(&column.name))?);
            } else if self.eat_all(&["WITH", "VALUES"]) {
                for constraint in &mut constraints {
                    if let TableElement::Default { with_values, .. } = constraint {
                        *with_values = true;
                    }
                }
            } else if !self.column_property(&mut column)? {
                return Ok((column, constraints));
            }
        }
    }

    pub(super) fn expression_text(&mut self) -> Outcome<String> {
        let first = self.at;
        self.expression().map(|_| self.text_since(first))
    }

    /// Reads one, if one is next.
    fn column_property(&mut self, column: &mut ColumnDefinition) -> Outcome<bool> {
        if let Some(is_nullable) = self.eat_choice(&[(&["NULL"], true), (&["NOT", "NULL"], false)]) {
            if column.is_nullable.replace(is_nullable) == Some(!is_nullable) {
                return Err(self.invalid(8150, format!("the column {} is both NULL and NOT NULL", column.name)));
            }
        } else if self.eat("COLLATE") {
            column.collation = Some(self.name()?);
        } else if self.eat("IDENTITY") {
            let has_seed = self.is("(") && !self.is_query();
            column.identity = Some(if has_seed { self.parenthesized(Self::seed_and_step)? } else { (1, 1) });
        } else if self.eat_any(&["PERSISTED", "SPARSE", "ROWGUIDCOL", "FILESTREAM"])
            || self.eat_all(&["NOT", "FOR", "REPLICATION"])
        {
            self.pass_over(STORAGE);
        } else if self.eat_all(&["MASKED", "WITH"]) {
            self.pass_over(PERMISSIONS);
            self.skip_parentheses()?;
        } else if self.eat_all(&["ENCRYPTED", "WITH"]) {
            self.refuse("encryption");
            self.skip_parentheses()?;
        } else if self.eat_all(&["COLUMN_SET", "FOR", "ALL_SPARSE_COLUMNS"]) {
            self.refuse("a column set");
        } else if self.eat_all(&["GENERATED", "ALWAYS", "AS"]) {
            self.refuse(TEMPORAL_TABLE);
            self.name()?;
            self.expect_any(&["START", "END"])?;
        } else if self.eat("HIDDEN") {
            self.refuse_taken(TEMPORAL_TABLE);
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}
