//! The user's own rules: adding, listing and removing them.

use rusqlite::{Connection, params};
use serde::Serialize;

use super::Target;
use super::screen::Screen;
use crate::batch_report::BatchReport;
use crate::error::{Error, Result};
use crate::output::{Output, Written};
use crate::warehouse::{BatchOptions, BatchSpec, Table, Warehouse, write_rows};
use crate::wording::{quoted, suggestion};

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

impl RuleAction {
    /// The word in `_stockroom_rules`.
    fn as_str(self) -> &'static str {
        match self {
            Self::Reject => "reject",
            Self::Fail => "fail",
            Self::Warn => "warn",
        }
    }

    fn of_stored(word: &str) -> Self {
        [Self::Fail, Self::Warn].into_iter().find(|action| action.as_str() == word).unwrap_or(Self::Reject)
    }
}

impl Rule {
    /// A rule that rejects the rows of which `when` is true.
    pub fn new(table: impl Into<String>, name: impl Into<String>, when: impl Into<String>) -> Self {
        Self { table: table.into(), name: name.into(), when: when.into(), action: RuleAction::Reject }
    }
}

impl Warehouse {
    /// Keeps a rule, which every later load and replay into its table applies.
    pub fn add_rule(&self, rule: &Rule, options: &BatchOptions) -> Result<BatchReport> {
        if rule.name.trim().is_empty() {
            return Err(Error::usage("the rule's name is empty").remedy("Give the reason that its rows should show."));
        }
        self.batch(BatchSpec::new("rule", rule, options.dry_run).table(&*rule.table), |batch| {
            let table = Target::plain(Table::get(batch.connection, &rule.table)?)?.table;
            Screen::new(batch.connection, &table, vec![rule.clone()])?.check_conditions()?;
            let sql = "INSERT OR IGNORE INTO _stockroom_rules VALUES (?1, ?2, ?3, ?4)";
            let action = rule.action.as_str();
            if batch.connection.execute(sql, params![table.name, rule.name, rule.when, action])? == 0 {
                return Err(Error::input(format!("{} already has a rule {}", table.name, quoted(&rule.name)))
                    .remedy("Remove it first with `stockroom rule remove`."));
            }
            batch.report.message = format!("added the rule {} to {}", quoted(&rule.name), table.name);
            batch.forbid_undo("it added a rule, which `stockroom rule remove` takes away")
        })
    }

    /// Removes a rule. The rows that it rejected stay held until a replay.
    pub fn remove_rule(&self, table: &str, name: &str, options: &BatchOptions) -> Result<BatchReport> {
        let recorded = serde_json::json!({ "table": table, "remove": name });
        self.batch(BatchSpec::new("rule", &recorded, options.dry_run).table(table), |batch| {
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

pub(super) fn rules_of(connection: &Connection, table: &str) -> Result<Vec<Rule>> {
    let sql = "SELECT table_name, name, condition, action FROM _stockroom_rules WHERE table_name = ?1 ORDER BY rowid";
    let mut statement = connection.prepare(sql)?;
    let rules = statement.query_map([table], |row| {
        let (table, name, when, action): (_, _, _, String) = row.try_into()?;
        Ok(Rule { table, name, when, action: RuleAction::of_stored(&action) })
    })?;
    Ok(rules.collect::<Result<_, _>>()?)
}
