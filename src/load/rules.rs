//! The user's own rules: keeping them, and testing a source's rows against them.
//!
//! A source's rows go to a temporary table first. Each rule then runs once over all of them, so that
//! its subqueries are worked out once and see the tables as they were before the source.

use rusqlite::{Connection, params};
use serde::Serialize;

use super::inserter::{Columns, Inserter};
use super::{Chunk, Feed, Finding, Target, Verdict};
use crate::batch_report::BatchReport;
use crate::error::{Error, Result};
use crate::names::sql_name;
use crate::output::{Output, Written};
use crate::values::{Cell, ColumnType};
use crate::warehouse::{BatchSpec, Table, Values, Warehouse, write_rows};
use crate::wording::{quoted, suggestion};

const ORDINAL: &str = "_stockroom_ordinal";

/// A test that every row loaded into a table must pass.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// The table.
    pub table: String,
    /// The reason that a rejected row gets.
    pub name: String,
    /// An SQL condition that is true of a bad row.
    pub when: String,
    /// What a bad row does: [`RuleAction::Reject`] unless set.
    pub action: RuleAction,
}

/// What happens to a row that a rule's condition is true of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RuleAction {
    /// The row is held.
    Reject,
    /// The batch fails.
    Fail,
    /// The row loads, and a warning counts it.
    Warn,
}

impl Rule {
    /// A rule that rejects the rows of which `when` is true.
    pub fn new(table: impl Into<String>, name: impl Into<String>, when: impl Into<String>) -> Self {
        Self { table: table.into(), name: name.into(), when: when.into(), action: RuleAction::Reject }
    }

    /// Finds the bad rows. The line end closes a comment at the end of the condition.
    fn select(&self, number: usize) -> String {
        let (table, condition) = (sql_name(&self.table), &self.when);
        format!("SELECT {ORDINAL}, {number} FROM temp._stockroom_incoming AS {table} WHERE ({condition}\n)")
    }

    fn broken(&self, error: rusqlite::Error) -> Error {
        match Error::from(error) {
            error if error.kind() != crate::ErrorKind::Input => error,
            error => Error::input(format!("the rule {} on {} does not work: {error}", quoted(&self.name), self.table)),
        }
    }
}

impl Warehouse {
    /// Keeps a rule, which every later load and replay into its table applies.
    pub fn add_rule(&self, rule: &Rule, dry_run: bool) -> Result<BatchReport> {
        if rule.name.trim().is_empty() {
            return Err(Error::usage("the rule's name is empty").remedy("Give the reason that its rows should show."));
        }
        self.batch(BatchSpec::new("rule", rule, dry_run).table(&*rule.table), |batch| {
            let table = Target::plain(Table::get(batch.connection, &rule.table)?)?.table;
            Screen::new(batch.connection, &table, vec![rule.clone()])?.check_conditions()?;
            let sql = "INSERT OR IGNORE INTO _stockroom_rules VALUES (?1, ?2, ?3, ?4 ->> '$')";
            let action = crate::warehouse::audit_log::to_json(&rule.action);
            if batch.connection.execute(sql, params![table.name, rule.name, rule.when, action])? == 0 {
                return Err(Error::input(format!("{} already has a rule {}", table.name, quoted(&rule.name)))
                    .remedy("Remove it first with `stockroom rule remove`."));
            }
            batch.report.message = format!("added the rule {} to {}", quoted(&rule.name), table.name);
            batch.forbid_undo("it added a rule, which `stockroom rule remove` takes away")
        })
    }

    /// Removes a rule. The rows that it rejected stay held until a replay.
    pub fn remove_rule(&self, table: &str, name: &str, dry_run: bool) -> Result<BatchReport> {
        let options = serde_json::json!({ "table": table, "remove": name });
        self.batch(BatchSpec::new("rule", &options, dry_run).table(table), |batch| {
            let rules = rules_of(batch.connection, table)?;
            let Some(rule) = rules.iter().find(|rule| rule.name.eq_ignore_ascii_case(name)) else {
                return Err(Error::input(format!("{table} has no rule {}", quoted(name)))
                    .remedy(suggestion(name, rules.iter().map(|rule| rule.name.as_str()))));
            };
            batch
                .connection
                .execute("DELETE FROM _stockroom_rules WHERE table_name = ?1 AND name = ?2", [table, name])?;
            batch.report.message =
                format!("removed the rule {} from {}: {}", quoted(&rule.name), rule.table, rule.when);
            batch.forbid_undo("it removed a rule, which `stockroom rule add` puts back")
        })
    }

    /// Lists the rules, or those of one table, with the columns `table`, `name`, `when` and `action`.
    pub fn rules(&self, table: Option<&str>, output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        self.read(|connection| {
            let mut statement = connection.prepare(
                r#"SELECT table_name AS "table", name, condition AS "when", action FROM _stockroom_rules
                   WHERE ?1 IS NULL OR table_name = ?1 ORDER BY table_name, rowid"#,
            )?;
            statement.raw_bind_parameter(1, table)?;
            write_rows(&mut statement, output)?.keep()
        })
    }
}

fn rules_of(connection: &Connection, table: &str) -> Result<Vec<Rule>> {
    let sql = "SELECT table_name, name, condition, action FROM _stockroom_rules WHERE table_name = ?1 ORDER BY rowid";
    let mut statement = connection.prepare(sql)?;
    let rules = statement.query_map([table], |row| {
        let (table, name, when, action): (_, _, _, String) = row.try_into()?;
        let action = match action.as_str() {
            "fail" => RuleAction::Fail,
            "warn" => RuleAction::Warn,
            _ => RuleAction::Reject,
        };
        Ok(Rule { table, name, when, action })
    })?;
    Ok(rules.collect::<Result<_, _>>()?)
}

/// Tests one source's rows against a table's rules. Rows are told apart by their ordinal in the source.
pub(super) struct Screen<'c> {
    connection: &'c Connection,
    rules: Vec<Rule>,
    spooled: i64,
    judged: i64,
}

impl<'c> Screen<'c> {
    /// `None` for a table without rules.
    pub(super) fn of(connection: &'c Connection, table: &Table) -> Result<Option<Self>> {
        let rules = rules_of(connection, &table.name)?;
        (!rules.is_empty()).then(|| Self::new(connection, table, rules)).transpose()
    }

    fn new(connection: &'c Connection, table: &Table, rules: Vec<Rule>) -> Result<Self> {
        let mut columns = String::new();
        for column in &table.columns {
            let declared =
                if column.kind == ColumnType::Identifier { String::new() } else { sql_name(&column.declared) };
            let (_, collation, ..) =
                connection.column_metadata(Some("main"), table.name.as_str(), column.name.as_str())?;
            let collation = collation.map_or("BINARY".to_owned(), |name| sql_name(&name.to_string_lossy()));
            let default = column.default.as_deref().unwrap_or("NULL");
            // A default in double quotes is text only outside parentheses.
            let default = if default.starts_with('"') { default.to_owned() } else { format!("({default})") };
            columns += &format!(", {} {declared} COLLATE {collation} DEFAULT {default}", sql_name(&column.name));
        }
        connection.execute_batch(&format!(
            "DROP TABLE IF EXISTS temp._stockroom_incoming;
             DROP TABLE IF EXISTS temp._stockroom_broken;
             CREATE TEMP TABLE _stockroom_incoming ({ORDINAL} INTEGER PRIMARY KEY{columns});
             CREATE TEMP TABLE _stockroom_broken (ordinal, rule, PRIMARY KEY (ordinal, rule)) WITHOUT ROWID;"
        ))?;
        Ok(Self { connection, rules, spooled: 0, judged: 0 })
    }

    fn check_conditions(&self) -> Result<()> {
        for rule in &self.rules {
            let remedy = "Give one SQL condition that is true of a bad row, such as \"Quantity > 1000\".";
            // Without the parentheses too, so that the condition cannot close them and go on.
            let bare = format!(
                "SELECT CASE WHEN {}\nTHEN 1 END FROM temp._stockroom_incoming AS {}",
                rule.when,
                sql_name(&rule.table)
            );
            for sql in [rule.select(0), bare] {
                if self.connection.prepare(&sql).map_err(|error| rule.broken(error).remedy(remedy))?.parameter_count()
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
        Inserter::bulk(self.connection, &Columns { table: "temp._stockroom_incoming", bound: &bound, fixed: &[] })
    }

    /// The first pass: keeps the chunk's rows that nothing else holds.
    pub(super) fn spool(&mut self, inserter: &mut Inserter<'_>, chunk: &Chunk) -> Result<()> {
        let flagged = chunk.flagged();
        let rows: Vec<usize> = (0..chunk.len()).filter(|row| !flagged[*row]).collect();
        let first = self.spooled;
        self.spooled += chunk.len() as i64;
        inserter.insert_all(&rows, &Numbered { chunk, first })
    }

    pub(super) fn run_rules(&self) -> Result<()> {
        for (number, rule) in self.rules.iter().enumerate() {
            let sql = format!("INSERT INTO temp._stockroom_broken {}", rule.select(number));
            let remedy = "Mend what it refers to, or take it away with `stockroom rule remove`.";
            self.connection.execute(&sql, []).map_err(|error| match rule.broken(error) {
                error if error.kind() == crate::ErrorKind::Input => error.remedy(remedy),
                error => error,
            })?;
        }
        Ok(())
    }

    /// The second pass: adds a finding for each rule that a row of the chunk broke.
    pub(super) fn judge(&mut self, feed: &Feed, chunk: &mut Chunk) -> Result<()> {
        let first = self.judged;
        self.judged += chunk.len() as i64;
        let sql = "SELECT ordinal - ?1, rule FROM temp._stockroom_broken WHERE ordinal >= ?1 AND ordinal < ?2";
        for broken in
            self.connection.prepare_cached(sql)?.query_map([first, self.judged], |row| <(u32, u32)>::try_from(row))?
        {
            let (row, number) = broken?;
            let (row, rule) = (row as usize, &self.rules[number as usize]);
            let breaks = format!("breaks the rule {}", quoted(&rule.name));
            chunk.findings.push(match rule.action {
                RuleAction::Reject => Finding::new(row, Verdict::Rejected, rule.name.clone()),
                RuleAction::Warn => Finding::new(row, Verdict::Warning, breaks),
                RuleAction::Fail => {
                    Finding::new(row, Verdict::Fatal, format!("the row {breaks}, as it has {}", rule.when))
                }
            });
        }
        chunk.settle_findings(feed);
        Ok(())
    }
}

/// A chunk's rows, each after its ordinal.
struct Numbered<'a> {
    chunk: &'a Chunk,
    first: i64,
}

impl Values for Numbered<'_> {
    fn value(&self, row: usize, column: usize) -> Cell<'_> {
        column.checked_sub(1).map_or(Cell::Integer(self.first + row as i64), |field| self.chunk.value(row, field))
    }
}
