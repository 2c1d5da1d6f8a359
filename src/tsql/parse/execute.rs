//! `EXEC`, and the system procedures that are passed over or refused.

use super::lexer::Kind;
use super::literal::{number, text};
use super::names::LINKED_SERVER;
use super::server_statements::PERMISSIONS;
use super::words::has_prefix;
use super::{Outcome, Parser};
use crate::tsql::bracket;
use crate::tsql::syntax::{Argument, Callee, Execute, Expression, ObjectName, StatementKind};

/// For a system procedure that changes no result, what the note on all that was passed over calls it.
pub(crate) fn passed_over_procedure(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().strip_prefix("sp_")? {
        "addextendedproperty" | "updateextendedproperty" | "dropextendedproperty" => "extended properties",
        "updatestats" | "createstats" | "autostats" => "statistics",
        "recompile" | "refreshview" | "refreshsqlmodule" => "recompiling",
        "addrole" | "droprole" | "addrolemember" | "droprolemember" | "addsrvrolemember" | "dropsrvrolemember"
        | "addlogin" | "droplogin" | "adduser" | "dropuser" | "grantdbaccess" | "revokedbaccess" | "grantlogin"
        | "changedbowner" | "change_users_login" | "defaultdb" => PERMISSIONS,
        "fulltext_database" | "db_vardecimal_storage_format" | "dbcmptlevel" | "dboption" => "database options",
        // A batch has the whole warehouse to itself, so it always gets its lock.
        "getapplock" | "releaseapplock" => "application locks",
        "tableoption" | "indexoption" => super::options::STORAGE,
        _ => return None,
    })
}

fn refused(name: &ObjectName) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| has_prefix(&name.name, prefix));
    match () {
        () if starts(&["xp_"]) => Some("an xp_ procedure"),
        () if starts(&["sp_send_dbmail", "sysmail_"]) => Some("mail"),
        () if name.name.eq_ignore_ascii_case("sp_configure") => Some("server configuration"),
        () if starts(&["sp_xml_"]) => Some("OPENXML"),
        () if starts(&["sp_addlinked", "sp_droplinked", "sp_dropserver", "sp_serveroption"]) => Some(LINKED_SERVER),
        () if starts(&["sp_"]) && name.database.as_ref().is_some_and(|it| it.eq_ignore_ascii_case("msdb")) => {
            Some("SQL Server Agent")
        }
        () => None,
    }
}

fn is_system(name: &ObjectName) -> bool {
    name.schema.as_ref().is_none_or(|schema| super::words::is_among(schema, &["sys", "dbo"]))
}

impl Parser<'_> {
    pub(super) fn execute_statement(&mut self) -> Outcome<StatementKind> {
        let execute = self.execute()?;
        if let Callee::Named(name) = &execute.callee
            && let Some(label) = passed_over_procedure(&name.name).filter(|_| is_system(name))
        {
            self.pass_over(label);
            return Ok(execute.status.map_or(StatementKind::Nothing, |it| StatementKind::Set(vec![(it, number(0))])));
        }
        Ok(StatementKind::Execute(execute))
    }

    /// From after the word `EXEC`.
    pub(super) fn execute(&mut self) -> Outcome<Box<Execute>> {
        let execute = if self.is("(") { self.execute_text()? } else { self.execute_procedure()? };
        if !self.is_common_table() && self.eat("WITH") {
            self.list(Self::execute_option)?;
        }
        Ok(Box::new(execute))
    }

    fn execute_text(&mut self) -> Outcome<Execute> {
        let parts = self.parenthesized(|parser| {
            let mut parts = Vec::new();
            while parts.is_empty() || parser.eat("+") {
                parts.push(match parser.kind() {
                    Kind::Text | Kind::Variable | Kind::Quoted => parser.constant_or_variable()?,
                    _ => return Err(parser.expected("a text or a variable")),
                });
            }
            if parser.eat(",") {
                parser.refuse(LINKED_SERVER);
                parser.list(Self::argument)?;
            }
            Ok(parts)
        })?;
        if self.eat("AS") {
            self.pass_over(PERMISSIONS);
            self.expect_any(&["USER", "LOGIN"])?;
            self.expect("=")?;
            self.constant_or_variable()?;
        }
        if !self.is_label() && self.eat("AT") {
            self.refuse(LINKED_SERVER);
            self.eat("DATA_SOURCE");
            self.name()?;
        }
        Ok(Execute { callee: Callee::Text(parts), arguments: Vec::new(), status: None })
    }

    fn execute_procedure(&mut self) -> Outcome<Execute> {
        let mut status = None;
        if self.kind() == Kind::Variable && self.is_ahead(1, "=") {
            status = Some(self.variable()?);
            self.advance();
        }
        let callee = if self.kind() == Kind::Variable {
            Callee::Variable(self.variable()?)
        } else {
            let name = self.object_name()?;
            if let Some(what) = refused(&name).filter(|_| is_system(&name)) {
                self.refuse_taken(what);
            }
            self.procedure_number();
            Callee::Named(name)
        };
        let has_arguments = !self.is_statement_start() && !self.is("WITH") && !self.is_query();
        let arguments = if has_arguments { self.list(Self::argument)? } else { Vec::new() };
        if arguments.windows(2).any(|pair| pair[0].name.is_some() && pair[1].name.is_none()) {
            return Err(self.invalid(119, "an argument with no name follows one with a name"));
        }
        Ok(Execute { callee, arguments, status })
    }

    /// In `name;1`, the number says nothing.
    pub(super) fn procedure_number(&mut self) {
        if !self.eat_all(&[";", "1"]) && self.is(";") && self.kind_ahead(1) == Kind::Number {
            self.refuse("a numbered procedure");
            self.at += 2;
        }
    }

    fn argument(&mut self) -> Outcome<Argument> {
        let mut name = None;
        if self.kind() == Kind::Variable && self.is_ahead(1, "=") {
            name = Some(self.variable_name()?);
            self.advance();
        }
        let value = self.constant_or_variable()?;
        let is_output = !self.is_label() && self.is_any(&["OUTPUT", "OUT"]);
        if is_output && !matches!(value, Expression::Variable(_)) {
            return Err(self.invalid(179, "only a variable can be an OUTPUT argument"));
        }
        self.at += usize::from(is_output);
        Ok(Argument { name, value, is_output })
    }

    fn execute_option(&mut self) -> Outcome<()> {
        if self.eat("RECOMPILE") || self.eat_all(&["RESULT", "SETS", "UNDEFINED"]) {
            self.pass_over("hints");
            return Ok(());
        }
        self.refuse("WITH RESULT SETS");
        self.expect_all(&["RESULT", "SETS"])?;
        if self.eat("NONE") { Ok(()) } else { self.skip_parentheses() }
    }

    /// Synapse's `RENAME OBJECT a TO b`, as a call of `sp_rename`.
    pub(super) fn rename(&mut self) -> Outcome<StatementKind> {
        self.expect("OBJECT")?;
        self.eat_all(&[":", ":"]);
        let table = self.object_name()?;
        let column = self.after("COLUMN", Self::name)?;
        self.expect("TO")?;
        let parts = [table.schema.as_ref(), Some(&table.name), column.as_ref()];
        let old: Vec<_> = parts.into_iter().flatten().map(|part| bracket(part)).collect();
        let values = [Some(old.join(".")), Some(self.name()?), column.map(|_| "COLUMN".to_owned())];
        let arguments =
            values.into_iter().flatten().map(|it| Argument { name: None, value: text(it), is_output: false });
        let callee = Callee::Named(ObjectName::bare("sp_rename"));
        Ok(StatementKind::Execute(Box::new(Execute { callee, arguments: arguments.collect(), status: None })))
    }
}
