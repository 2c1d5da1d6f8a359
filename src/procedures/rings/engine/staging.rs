//! The checks on the four staging tables: their columns, and the batches that their rows came from.

use std::collections::{BTreeSet, HashMap};
use std::num::NonZeroU32;

use crate::database::{AUDIT_ID, Table, Transaction};
use crate::error::{Error, Result};
use crate::interpreter::views;
use crate::procedures::rings::rows::{BranchRow, CustomerRow, GeocodeRow, StagedRow, UsageRow};
use crate::procedures::rings::rules::Tests;
use crate::remarks::Remarks;
use crate::warehouse::books::audit_log;
use crate::wording::{list, near_names, quoted};

/// The batch that a row came from, where one is known.
pub(super) type LoadedBy = Option<NonZeroU32>;

/// What a share of the customers can't tell from its own rows.
#[derive(serde::Deserialize)]
pub(crate) struct Whole {
    /// The columns of `stg_customers` that have no value in any share.
    empty_columns: Vec<String>,
    /// The `Audit_ID` of each earlier run.
    runs: Vec<i64>,
}

/// The way to the staging tables, and what reading them has shown.
pub(crate) struct Staging<'a> {
    pub(super) database: &'a Transaction,
    /// The column of `stg_customers` that `--weight` names, as the table spells it.
    weight: Option<String>,
    /// Each table that has been read, with the batches that its rows came from.
    pub(super) batches: HashMap<&'static str, BTreeSet<NonZeroU32>>,
    pub(crate) remarks: Remarks,
    /// Set where the tables hold a share of the customers.
    pub(crate) whole: Option<Whole>,
}

impl<'a> Staging<'a> {
    /// Fails unless all four tables can be read.
    pub(crate) fn open(database: &'a Transaction, weight: Option<&str>) -> Result<Self> {
        let mut staging =
            Self { database, weight: None, batches: HashMap::new(), remarks: Remarks::default(), whole: None };
        staging.table::<BranchRow>().and(staging.table::<CustomerRow>())?;
        staging.table::<GeocodeRow>().and(staging.table::<UsageRow>())?;
        staging.weight = weight.map(|name| staging.weight_column(name)).transpose()?;
        Ok(staging)
    }

    fn weight_column(&self, name: &str) -> Result<String> {
        let table = self.table::<CustomerRow>()?;
        if CustomerRow::TEXTS.iter().chain([&AUDIT_ID]).any(|code| code.eq_ignore_ascii_case(name)) {
            return Err(Error::input(format!("--weight names {name}, which is an id or a code"))
                .remedy("Name a numeric column, such as a balance."));
        }
        table.column(name).map(|column| column.name.clone()).ok_or_else(|| {
            let near = near_names(name, table.columns.iter().map(|column| column.name.as_str()));
            let hint = near.first().map(|near| format!("Did you mean {near}? ")).unwrap_or_default();
            Error::input(format!("--weight names {name}, which stg_customers lacks"))
                .remedy(hint + "`import stg_customers FILE --replace --on-new-column add` brings a column in.")
        })
    }

    /// The columns that the numbers of `R` are read from.
    pub(super) fn number_columns<R: StagedRow>(&self) -> Vec<String> {
        let weight = self.weight.clone().filter(|_| R::TABLE == CustomerRow::TABLE);
        R::NUMBERS.iter().map(|name| (*name).to_owned()).chain(weight).collect()
    }

    pub(super) fn table<R: StagedRow>(&self) -> Result<Table> {
        let table = views::get_readable(self.database, R::TABLE)?;
        if table.is_view {
            return Err(Error::input(format!("{} is a view, whose rows have no order", R::TABLE))
                .remedy("Make it a table: where an id repeats, the row that was loaded first counts."));
        }
        table.require_columns(R::TEXTS.iter().chain(R::NUMBERS).copied())?;
        Ok(table)
    }

    /// The tests whose columns have values. One warning for each table names the others, and what happens instead.
    pub(super) fn possible_tests(&mut self) -> Result<Tests> {
        let of_branches = [("BR_OPN_FLG", "all count as open"), ("BR_TYP", "any type gets a ring")];
        let of_customers = [
            ("OPN_ACCT_CNT", "all have an account"),
            ("OPN_ACCT_FLG", "all are open"),
            ("NBR_OF_MOS_OPN", "any age counts"),
            ("geomatchcode", "only stg_geocodes is tested"),
        ];
        let [branch_open, branch_type] = self.can_test(BranchRow::TABLE, of_branches)?;
        let [accounts, account_open, account_age, match_code] = self.can_test(CustomerRow::TABLE, of_customers)?;
        Ok(Tests { branch_open, branch_type, accounts, account_open, account_age, match_code })
    }

    fn can_test<const N: usize>(&mut self, table: &str, tests: [(&str, &str); N]) -> Result<[bool; N]> {
        let any = |test: &str| self.database.prepare(&format!("SELECT 1 FROM {table} WHERE {test}"))?.exists([]);
        let (mut can, mut left_out) = ([true; N], Vec::new());
        for (can, (column, otherwise)) in can.iter_mut().zip(tests) {
            // A blank match code says that geocoding failed, where any other blank says nothing.
            let filled = if column == "geomatchcode" { "IS NOT NULL" } else { "<> ''" };
            *can = match self.whole.as_ref().filter(|_| table == CustomerRow::TABLE) {
                Some(whole) => !whole.empty_columns.iter().any(|empty| empty.eq_ignore_ascii_case(column)),
                None => any(&format!("trim({column}) {filled}"))? || !any("1")?,
            };
            left_out.extend((!*can).then(|| format!("{column} ({otherwise})")));
        }
        if !left_out.is_empty() {
            self.remarks.warnings.push(format!("{table} has no values to test in {}", list(left_out)));
        }
        Ok(can)
    }

    /// Warns of each table that has rows from several batches, and of geocodes or usage that served a run of `rings`
    /// before the customers were loaded.
    pub(crate) fn warn_of_old_rows(&mut self) -> Result<()> {
        let batches = |table| self.batches.get(table).into_iter().flatten().map(|batch| batch.get());
        for table in [BranchRow::TABLE, CustomerRow::TABLE, GeocodeRow::TABLE, UsageRow::TABLE] {
            if batches(table).count() > 1 {
                let all = list(batches(table).map(|batch| batch.to_string()));
                let advice = "if some are old, import it with --replace";
                self.remarks.warnings.push(format!("{table} has rows from batches {all}; {advice}"));
            }
        }
        let runs = match &self.whole {
            Some(whole) => whole.runs.clone(),
            None => audit_log::runs_of(self.database, "rings")?,
        };
        for table in [GeocodeRow::TABLE, UsageRow::TABLE] {
            if let (Some(own), Some(reloaded)) = (batches(table).max(), batches(CustomerRow::TABLE).max())
                && runs.iter().any(|run| (own.into()..=reloaded.into()).contains(run))
            {
                self.remarks.warnings.push(format!(
                    "stg_customers was reloaded after a run of rings, but {table} is still from batch {own}; \
                     if it is out of date, import it with --replace"
                ));
            }
        }
        Ok(())
    }
}

/// Remembers the batch of an id's first row in `first`, and fails if a later row is from another.
#[inline]
pub(super) fn one_batch_only(first: &mut LoadedBy, this: LoadedBy, noun: &str, id: &[u8]) -> Result<()> {
    *first = first.or(this);
    let Some((first, this)) = first.zip(this).filter(|(first, this)| first != this && !id.is_empty()) else {
        return Ok(());
    };
    let id = quoted(&String::from_utf8_lossy(id));
    Err(Error::input(format!("{noun} {id} comes from two batches, {first} and {this}"))
        .remedy("So that old rows can't pass for new ones, load the table again with import --replace."))
}
