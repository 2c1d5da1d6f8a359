//! Trade-area rings: for each branch, the radius that holds a given share of its customers.
//!
//! Each staging table is read once. The customers come last, so that each is measured as it passes.

mod branches;
mod customers;
mod files;
mod funnel;
mod geojson;
mod id_map;
mod options;
mod people;
mod ring_rows;
mod scan;
mod staging;
mod store;

use branches::{BRANCHES, Branches};
use customers::{CUSTOMERS, Customers};
use files::Files;
use funnel::Funnel;
pub use options::{Bounds, Distance, RingsOptions};
use people::{GEOCODES, People, USAGE};
use ring_rows::ring_rows;

use crate::batch_report::BatchReport;
use crate::error::{Error, Result};
use crate::warehouse::{Batch, BatchSpec, Warehouse};
use crate::wording::{count, list};

/// What the staging tables came to.
struct Computed {
    branches: Branches,
    people: People,
    customers: Customers,
}

impl Warehouse {
    /// Computes both rings of every branch from the staging tables into `tambr_rings`, as one batch.
    ///
    /// The report's summary accounts for every branch and customer. The files that `options` names appear
    /// after the commit; should that last step fail, the error's report says that the batch completed.
    pub fn rings(&self, options: &RingsOptions) -> Result<BatchReport, Error> {
        let options = options.checked()?;
        Files::check(&options)?;
        options.output.iter().chain(&options.details).try_for_each(|path| self.check_other_file(path))?;
        let spec = BatchSpec::new("rings", &options, options.dry_run).table(store::RINGS);
        let (mut report, files) = self.batch_with(spec, |_| Ok(()), |batch| run(batch, &options))?;
        if !options.dry_run {
            let notes = files.keep().map_err(|error| error.with_report(report.clone()))?;
            report.notes.extend(notes);
        }
        Ok(report)
    }
}

fn run(batch: &mut Batch<'_>, options: &RingsOptions) -> Result<Files> {
    let mut computed = compute(batch, options)?;
    let funnel = Funnel::of(&computed, options);
    batch.report.rows.read = funnel.rows_read;
    batch.report.summary = funnel.lines;
    batch.report.warnings.extend(funnel.warnings);

    let rows = ring_rows(&computed.branches.ringed, &mut computed.customers, options);
    store::store(batch, &rows, &computed, options)?;
    batch.report.message = format!(
        "{} as of {}, from {}",
        count(rows.len() as u64, "ring row"),
        options.as_of,
        count(computed.customers.counts.located, "located customer")
    );
    let rejected = [
        (computed.branches.misplaced.len(), store::BAD_BRANCHES),
        (computed.customers.unmatched.len(), store::BAD_CUSTOMERS),
    ];
    let rejected: Vec<_> = (rejected.into_iter().filter(|(rows, _)| *rows > 0))
        .map(|(rows, table)| format!("{} to {table}", count(rows as u64, "row")))
        .collect();
    if !rejected.is_empty() {
        batch.report.message += &format!("; rejected {}", list(rejected));
    }
    Files::write(&rows, &computed, options, &batch.warehouse.cancel)
}

fn compute(batch: &mut Batch<'_>, options: &RingsOptions) -> Result<Computed> {
    BRANCHES.find(batch.connection)?;
    CUSTOMERS.find(batch.connection)?;
    GEOCODES.find(batch.connection)?;
    USAGE.find(batch.connection)?;

    let (mut branches, branch_origins) = Branches::read(batch, options)?;
    let mut people = People::new();
    let geocode_origins = people.read_geocodes(batch)?;
    let usage_origins = people.read_usage(batch, &mut branches.ids)?;
    let (customers, customer_origins) = Customers::read(batch, &mut people, &mut branches, options)?;

    for origins in [&branch_origins, &customer_origins, &geocode_origins, &usage_origins] {
        origins.warn_if_mixed(batch);
    }
    geocode_origins.warn_if_stale(&customer_origins, batch)?;
    usage_origins.warn_if_stale(&customer_origins, batch)?;
    Ok(Computed { branches, people, customers })
}
