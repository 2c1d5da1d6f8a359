//! Remedies for what a script still has of SQL Server's dialect.

use super::tokens::{Token, code, tokens};
use crate::database::{QUOTE_DOTTED_NAME, lacks_dotted_table};
use crate::error::{Error, ErrorKind, Result};

pub(crate) const USE_DIALECT: &str = "If this is T-SQL, add --dialect tsql, which runs it as it is.";

/// Parts of SQLite's errors that any T-SQL may lead to.
const COMPLAINTS: [&str; 5] =
    ["syntax error", "unrecognized token", "incomplete input", "no such function", "unknown database"];

/// How statements of SQL Server start that SQLite lacks, and what to do in their place.
const FOREIGN_STATEMENTS: &[(&[&str], &str)] = &[
    (&["USE"], "Leave it out, and name the warehouse with --db."),
    (&["SET"], "Leave it out. For a variable, write :NAME and give --param NAME=VALUE."),
    (&["DECLARE"], "Write :NAME and give --param NAME=VALUE, or keep the value in a TEMP table."),
    (&["TRUNCATE"], "Write DELETE FROM and the table's name."),
    (&["MERGE"], "Write INSERT … ON CONFLICT DO UPDATE."),
    (&["IF"], "Use a WHERE clause, DROP TABLE IF EXISTS, or a SELECT under `-- check: NAME`."),
    (&["CREATE", "PROCEDURE"], "The file is the procedure: keep only the statements of its body."),
    (&["CREATE", "PROC"], "The file is the procedure: keep only the statements of its body."),
];

/// Words and signs in a row that SQLite cannot compile, and what to write in their place.
const FOREIGN_PHRASES: &[(&[&str], &str)] = &[
    (&["SELECT", "TOP"], LIMIT),
    (&["DISTINCT", "TOP"], LIMIT),
    (&["ISNULL", "("], "For ISNULL(a, b), write coalesce(a, b)."),
    (&["GETDATE", "("], "For GETDATE(), write datetime('now', 'localtime')."),
    (&["GETUTCDATE", "("], "For GETUTCDATE(), write datetime('now')."),
    (&["DATEADD", "("], "For DATEADD, write the like of date(day, '+1 month')."),
    (&["DATEDIFF", "("], "For DATEDIFF in days, write julianday(b) - julianday(a)."),
    (&["LEN", "("], "For LEN(x), write length(rtrim(x))."),
    (&["(", "NOLOCK", ")"], "Leave out WITH (NOLOCK)."),
    (&["#"], "For #name, write CREATE TEMP TABLE name AS SELECT …, and then the name without #."),
    (&["CONVERT", "("], "For CONVERT(type, x), write CAST(x AS type), or strftime for a date."),
    (&["dbo", "."], "Leave out dbo. before a table's name."),
];

const LIMIT: &str = "For TOP 10, end the SELECT with LIMIT 10.";

pub(super) fn refuse_foreign(sql: &str) -> Result<()> {
    let starts_with = |words: &[&str]| {
        let mut code = tokens(sql).filter(|token| !token.is_comment());
        words.iter().all(|word| code.next().is_some_and(|token| token.is(word)))
    };
    match FOREIGN_STATEMENTS.iter().find(|(words, _)| starts_with(words)) {
        Some((words, remedy)) => Err(Error::input(format!("SQLite has no {} statement", words.join(" ")))
            .remedy(*remedy)
            .further_remedy(USE_DIALECT)),
        None => Ok(()),
    }
}

/// Adds the remedies that apply to `sql`, which did not compile.
pub(crate) fn with_remedies(error: Error, sql: &str) -> Error {
    let code = code(sql);
    let is_at = |found: &[Token<'_>], phrase: &[&str]| found.iter().zip(phrase).all(|(token, word)| token.names(word));
    let found = FOREIGN_PHRASES.iter().filter(|(phrase, _)| code.windows(phrase.len()).any(|at| is_at(at, phrase)));
    let mut remedies: Vec<&str> = found.map(|(_, remedy)| *remedy).collect();
    remedies.dedup();
    let has_schema = lacks_dotted_table(&error);
    if has_schema && remedies.is_empty() && !error.to_string().contains(QUOTE_DOTTED_NAME) {
        remedies.push(QUOTE_DOTTED_NAME);
    }
    let is_complaint = COMPLAINTS.iter().any(|complaint| error.message().contains(complaint));
    let is_foreign = has_schema || is_complaint || !remedies.is_empty();
    if is_foreign && error.kind() == ErrorKind::Input {
        remedies.into_iter().chain([USE_DIALECT]).fold(error, Error::further_remedy)
    } else {
        error
    }
}
