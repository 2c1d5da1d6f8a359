//! `rule add`, `rule list` and `rule remove`. `rule_check.rs` applies the rules to a load.

use super::rule_check::RuleCheck;
use super::target::Target;
use crate::batch_report::BatchReport;
use crate::database::write_rows;
use crate::error::{Error, Result};
use crate::output::{Output, Written};
use crate::validate::Validate;
use crate::warehouse::books::rules::{self, Rule};
use crate::warehouse::{BatchKind, BatchOptions, BatchSpec, Undo, Warehouse};
use crate::wording::{quoted, suggestion};

impl Validate for Rule {
    fn validate(&self) -> Result<()> {
        if self.name.trim().is_empty() {
            return Err(Error::usage("the rule's name is empty").remedy("Give the reason that its rows should show."));
        }
        Ok(())
    }
}

impl Warehouse {
    /// Keeps a rule, which every later load and replay into its table applies.
    pub fn add_rule(&self, rule: &Rule, options: &BatchOptions) -> Result<BatchReport> {
        self.step(|| rule.validate())?;
        let undo = Undo::Never("it added a rule, which `stockroom rule remove` takes away".into());
        self.batch(BatchSpec::new(BatchKind::Rule, "rule", undo, rule).table(&*rule.table), options.dry_run, |batch| {
            let table = Target::plain(batch.transaction, &rule.table)?.table;
            RuleCheck::new(batch.transaction, &table, vec![rule.clone()])?.check_conditions()?;
            if !rules::add(batch.transaction, &table.name, rule)? {
                return Err(Error::input(format!("{} already has a rule {}", table.name, quoted(&rule.name)))
                    .remedy("Remove it first with `stockroom rule remove`."));
            }
            batch.report.message = format!("added the rule {} to {}", quoted(&rule.name), table.name);
            Ok(())
        })
    }

    /// Removes a rule. The rows that it rejected stay held until a replay.
    pub fn remove_rule(&self, table: &str, name: &str, options: &BatchOptions) -> Result<BatchReport> {
        let recorded = serde_json::json!({ "table": table, "remove": name });
        let undo = Undo::Never("it removed a rule, which `stockroom rule add` puts back".into());
        self.batch(BatchSpec::new(BatchKind::Rule, "rule", undo, &recorded).table(table), options.dry_run, |batch| {
            let rules = rules::of(batch.transaction, table)?;
            let Some(rule) = rules.iter().find(|rule| rule.name.eq_ignore_ascii_case(name)) else {
                return Err(Error::input(format!("{table} has no rule {}", quoted(name)))
                    .remedy(suggestion(name, rules.iter().map(|rule| rule.name.as_str()))));
            };
            batch.report.message =
                format!("removed the rule {} from {}: {}", quoted(&rule.name), rule.table, rule.when);
            rules::remove(batch.transaction, table, name)
        })
    }

    /// Lists the rules, or those of one table, with the columns `table`, `name`, `when` and `action`.
    pub fn rules(&self, table: Option<&str>, output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        self.list(|database| write_rows(database, &mut rules::listing(database, table)?, output))
    }
}
