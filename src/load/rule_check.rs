//! Tests a source's rows against a table's rules.
//!
//! The rows go to a temporary table first. Each rule then runs once over all of them, so that its
//! subqueries are worked out once and see the tables as they were before the source.

use rusqlite::types::ValueRef;

use super::chunk::{Chunk, Effect, Finding};
use super::input::LoadInput;
use super::rule_index;
use crate::database::{Columns, Inserter, Table, Transaction, Values};
use crate::error::{Error, Result};
use crate::interpreter::views;
use crate::names::sql_name;
use crate::values::ColumnType;
use crate::warehouse::books::rules::{self, Rule, RuleAction};
use crate::wording::quoted;

// Scratch tables. The prefix keeps them from hiding a user's.
const INCOMING: &str = "temp._stockroom_incoming";
const BROKEN: &str = "temp._stockroom_broken";
const ORDINAL: &str = "_stockroom_ordinal";

impl Rule {
    /// Finds the bad rows. The line end closes a comment at the end of the condition.
    fn select(&self, number: usize) -> String {
        let (table, condition) = (sql_name(&self.table), &self.when);
        format!("SELECT {ORDINAL}, {number} FROM {INCOMING} AS {table} WHERE ({condition}\n)")
    }

    fn broken(&self, error: rusqlite::Error) -> Error {
        match Error::from(error) {
            error if error.kind() != crate::ErrorKind::Input => error,
            error => Error::input(format!("the rule {} on {} does not work: {error}", quoted(&self.name), self.table)),
        }
    }
}

/// Rows are told apart by their ordinal in the source.
pub(super) struct RuleCheck<'c> {
    transaction: &'c Transaction,
    rules: Vec<Rule>,
    spooled: i64,
    judged: i64,
}

impl<'c> RuleCheck<'c> {
    /// `None` for a table without rules.
    pub(super) fn of(transaction: &'c Transaction, table: &Table) -> Result<Option<Self>> {
        let rules = rules::of(transaction, &table.name)?;
        (!rules.is_empty()).then(|| Self::new(transaction, table, rules)).transpose()
    }

    pub(super) fn new(transaction: &'c Transaction, table: &Table, rules: Vec<Rule>) -> Result<Self> {
        rules.iter().try_for_each(|rule| views::expose_named_in(transaction, &rule.when))?;
        let mut columns = String::new();
        for column in &table.columns {
            let declared =
                if column.kind == ColumnType::Identifier { String::new() } else { sql_name(&column.declared) };
            let (_, collation, ..) =
                transaction.column_metadata(Some("main"), table.name.as_str(), column.name.as_str())?;
            let collation = collation.map_or("BINARY".to_owned(), |name| sql_name(&name.to_string_lossy()));
            let default = column.default.as_deref().unwrap_or("NULL");
            // A default in double quotes is text only outside parentheses.
            let default = if default.starts_with('"') { default.to_owned() } else { format!("({default})") };
            columns += &format!(", {} {declared} COLLATE {collation} DEFAULT {default}", sql_name(&column.name));
        }
        transaction.execute_batch(&format!(
            "DROP TABLE IF EXISTS {INCOMING};
             DROP TABLE IF EXISTS {BROKEN};
             CREATE TABLE {INCOMING} ({ORDINAL} INTEGER PRIMARY KEY{columns});
             CREATE TABLE {BROKEN} (ordinal, rule, PRIMARY KEY (ordinal, rule)) WITHOUT ROWID;"
        ))?;
        Ok(Self { transaction, rules, spooled: 0, judged: 0 })
    }

    pub(super) fn check_conditions(&self) -> Result<()> {
        for rule in &self.rules {
            let remedy = "Give one SQL condition that is true of a bad row, such as \"Quantity > 1000\".";
            // Without the parentheses too, so that the condition cannot close them and go on.
            let bare =
                format!("SELECT CASE WHEN {}\nTHEN 1 END FROM {INCOMING} AS {}", rule.when, sql_name(&rule.table));
            for sql in [rule.select(0), bare] {
                if self.transaction.prepare(&sql).map_err(|error| rule.broken(error).remedy(remedy))?.parameter_count()
                    > 0
                {
                    return Err(
                        Error::input("a rule cannot have parameters").remedy("Write the values into the condition.")
                    );
                }
            }
        }
        Ok(())
    }

    pub(super) fn inserter(&self, columns: &[&str]) -> Result<Inserter<'c>> {
        let bound = [&[ORDINAL], columns].concat();
        Inserter::bulk(self.transaction, &Columns { table: INCOMING, bound: &bound, fixed: &[] })
    }

    /// The first pass: keeps the chunk's rows that nothing else holds.
    pub(super) fn spool(&mut self, inserter: &mut Inserter<'_>, chunk: &Chunk) -> Result<()> {
        let flagged = chunk.flagged();
        let rows: Vec<usize> = (0..chunk.len()).filter(|row| !flagged[*row]).collect();
        let first = self.spooled;
        self.spooled += chunk.len() as i64;
        inserter.insert_all(&rows, &Numbered { chunk, first })
    }

    pub(super) fn index_what_rules_read(&self) -> Result<()> {
        self.rules.iter().try_for_each(|rule| rule_index::index_for(self.transaction, &rule.select(0)))
    }

    pub(super) fn run_rules(&self) -> Result<()> {
        for (number, rule) in self.rules.iter().enumerate() {
            let sql = format!("INSERT INTO {BROKEN} {}", rule.select(number));
            let remedy = "Mend what it refers to, or take it away with `stockroom rule remove`.";
            self.transaction.execute(&sql, []).map_err(|error| match rule.broken(error) {
                error if error.kind() == crate::ErrorKind::Input => error.remedy(remedy),
                error => error,
            })?;
        }
        Ok(())
    }

    /// The second pass: adds a finding for each rule that a row of the chunk broke.
    pub(super) fn judge(&mut self, input: &LoadInput, chunk: &mut Chunk) -> Result<()> {
        let first = self.judged;
        self.judged += chunk.len() as i64;
        let sql = &format!("SELECT ordinal - ?1, rule FROM {BROKEN} WHERE ordinal >= ?1 AND ordinal < ?2");
        for broken in
            self.transaction.prepare_cached(sql)?.query_map([first, self.judged], |row| <(u32, u32)>::try_from(row))?
        {
            let (row, number) = broken?;
            let (row, rule) = (row as usize, &self.rules[number as usize]);
            let breaks = format!("breaks the rule {}", quoted(&rule.name));
            chunk.findings.push(match rule.action {
                RuleAction::Reject => Finding::new(row, Effect::Rejected, rule.name.clone()),
                RuleAction::Warn => Finding::new(row, Effect::Warning, breaks),
                RuleAction::Fail => {
                    Finding::new(row, Effect::Fatal, format!("the row {breaks}, as it has {}", rule.when))
                }
            });
        }
        chunk.settle_findings(input);
        Ok(())
    }
}

/// A chunk's rows, each after its ordinal.
struct Numbered<'a> {
    chunk: &'a Chunk,
    first: i64,
}

impl Values for Numbered<'_> {
    fn value(&self, row: usize, column: usize) -> ValueRef<'_> {
        let ordinal = ValueRef::Integer(self.first + row as i64);
        column.checked_sub(1).map_or(ordinal, |field| Values::value(self.chunk, row, field))
    }
}
