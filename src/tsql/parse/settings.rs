//! `SET` of an option. One that asks for what we do anyway is passed over, and any other is refused.

use super::lexer::Kind;
use super::words::is_among;
use super::{Outcome, Parser};
use crate::tsql::syntax::{Expression, Literal, Setting, StatementKind};

const ALWAYS_ON: &[&str] =
    &["ANSI_NULLS", "ANSI_NULL_DFLT_ON", "ANSI_PADDING", "CONCAT_NULL_YIELDS_NULL", "QUOTED_IDENTIFIER"];
const ALWAYS_OFF: &[&str] = &[
    "ANSI_NULL_DFLT_OFF",
    "CURSOR_CLOSE_ON_COMMIT",
    "FMTONLY",
    "IMPLICIT_TRANSACTIONS",
    "NOEXEC",
    "NUMERIC_ROUNDABORT",
    "PARSEONLY",
    "SHOWPLAN_ALL",
    "SHOWPLAN_TEXT",
    "SHOWPLAN_XML",
];
/// The first two count only where `ANSI_WARNINGS` is off and would change a result, which is refused.
const HARMLESS: &[&str] =
    &["ARITHABORT", "ARITHIGNORE", "FORCEPLAN", "NO_BROWSETABLE", "REMOTE_PROC_TRANSACTIONS", "RESULT_SET_CACHING"];
const OTHER_SWITCHES: &[&str] = &["NOCOUNT", "XACT_ABORT", "ANSI_WARNINGS", "ANSI_DEFAULTS"];
const VALUED: &[&str] = &[
    "CONTEXT_INFO",
    "DATEFIRST",
    "DATEFORMAT",
    "DEADLOCK_PRIORITY",
    "ERRLVL",
    "FIPS_FLAGGER",
    "IDENTITY_INSERT",
    "LANGUAGE",
    "LOCK_TIMEOUT",
    "QUERY_GOVERNOR_COST_LIMIT",
    "ROWCOUNT",
    "STATISTICS",
    "TEXTSIZE",
    "TRAN",
    "TRANSACTION",
];
const SESSION: &str = "session settings";

impl Parser<'_> {
    pub(super) fn set_statement(&mut self) -> Outcome<StatementKind> {
        if self.kind() == Kind::Variable {
            return self.set_variable();
        }
        let setting = if self.eat("IDENTITY_INSERT") {
            Some(Setting::IdentityInsert(self.object_name()?, self.on_or_off()?))
        } else if self.eat("ROWCOUNT") {
            Some(Setting::RowCount(self.constant_or_variable()?))
        } else if self.eat_all(&["TRANSACTION", "ISOLATION", "LEVEL"]) || self.eat_all(&["TRAN", "ISOLATION", "LEVEL"])
        {
            self.isolation_level().map(|()| None)?
        } else if self.eat("STATISTICS") {
            self.pass_over("statistics");
            self.list(|parser| parser.expect_any(&["IO", "TIME", "XML", "PROFILE"]))?;
            self.on_or_off().map(|_| None)?
        } else if self.is_ahead(1, ",") || self.is_ahead(1, "ON") || self.is_ahead(1, "OFF") {
            self.switches()?
        } else {
            let mut settings: Vec<_> = self.list(Self::valued_setting)?.into_iter().flatten().collect();
            if settings.len() > 1 {
                self.refuse_taken("SET of several values at once");
            }
            settings.pop()
        };
        Ok(setting.map_or(StatementKind::Nothing, StatementKind::Setting))
    }

    /// Whether the `SET` that is next starts a statement, and is no clause of one such as `ALTER SERVER`.
    pub(super) fn is_set_statement(&self) -> bool {
        let next = self.tokens.text(self.at + 1);
        let known = [ALWAYS_ON, ALWAYS_OFF, HARMLESS, OTHER_SWITCHES, VALUED];
        next.starts_with(['@', '$']) || known.iter().any(|names| is_among(next, names))
    }

    fn on_or_off(&mut self) -> Outcome<bool> {
        self.expect_any(&["ON", "OFF"]).map(|()| self.was("ON"))
    }

    fn isolation_level(&mut self) -> Outcome<()> {
        self.pass_over("isolation levels");
        if self.eat("READ") {
            self.expect_any(&["COMMITTED", "UNCOMMITTED"])
        } else if self.eat("REPEATABLE") {
            self.expect("READ")
        } else {
            self.expect_any(&["READ", "REPEATABLE", "SNAPSHOT", "SERIALIZABLE"])
        }
    }

    /// `SET NOCOUNT, XACT_ABORT ON`.
    fn switches(&mut self) -> Outcome<Option<Setting>> {
        let names = self.list(|parser| {
            let known = [ALWAYS_ON, ALWAYS_OFF, HARMLESS, OTHER_SWITCHES];
            match known.iter().any(|names| parser.is_any(names)) {
                true => Ok(parser.advance().to_ascii_uppercase()),
                false => Err(parser.expected("a variable or a setting")),
            }
        })?;
        let (is_on, mut xact_abort, mut ansi_warnings) = (self.is("ON"), None, None);
        for name in names {
            match name.as_str() {
                "XACT_ABORT" => xact_abort = Some(is_on),
                "ANSI_WARNINGS" => ansi_warnings = Some(is_on),
                "NOCOUNT" => self.pass_over("SET NOCOUNT"),
                name if is_among(name, HARMLESS) || is_among(name, if is_on { ALWAYS_ON } else { ALWAYS_OFF }) => {
                    self.pass_over(SESSION);
                }
                name => self.refuse(&format!("SET {name} {}", if is_on { "ON" } else { "OFF" })),
            }
        }
        self.on_or_off().map(|_| xact_abort.or(ansi_warnings).map(|_| Setting::Switches { xact_abort, ansi_warnings }))
    }

    fn valued_setting(&mut self) -> Outcome<Option<Setting>> {
        if self.eat("DATEFIRST") {
            return Ok(Some(Setting::DateFirst(self.constant_or_variable()?)));
        }
        if self.eat("DATEFORMAT") {
            return Ok(Some(Setting::DateFormat(self.constant_or_variable()?)));
        }
        if self.eat("LANGUAGE") {
            match self.constant_or_variable()? {
                Expression::Literal(Literal::Text { text, .. }) if is_among(&text, &["us_english", "English"]) => {
                    self.pass_over(SESSION);
                }
                _ => self.refuse_taken("SET LANGUAGE other than US English"),
            }
            return Ok(None);
        }
        if self.is("TEXTSIZE") && !self.is_ahead(1, "2147483647") && !self.is_ahead(1, "-") {
            self.refuse("SET TEXTSIZE");
        } else if self.is_any(&["CONTEXT_INFO", "FIPS_FLAGGER", "ERRLVL"]) {
            self.refuse(&format!("SET {}", self.text().to_ascii_uppercase()));
        } else if self.is_any(&["TEXTSIZE", "LOCK_TIMEOUT", "DEADLOCK_PRIORITY", "QUERY_GOVERNOR_COST_LIMIT"]) {
            self.pass_over(SESSION);
        } else {
            return Err(self.expected("a variable or a setting"));
        }
        self.advance();
        self.constant_or_variable().map(|_| None)
    }
}
