//! What a load needs to know of the built-in tables beyond their schema.

use crate::warehouse::ledger::{SALES_FACTS, SALES_STAGING};

pub(super) struct BuiltInColumn {
    pub(super) name: &'static str,
    /// A file must have it.
    pub(super) needed: bool,
    /// Ordinary names that pair where a file lacks the old job's.
    pub(super) aliases: &'static [&'static str],
}

const fn needed(name: &'static str, aliases: &'static [&'static str]) -> BuiltInColumn {
    BuiltInColumn { name, needed: true, aliases }
}

const fn optional(name: &'static str, aliases: &'static [&'static str]) -> BuiltInColumn {
    BuiltInColumn { name, needed: false, aliases }
}

const BRANCH: &[&str] = &["branch_id", "branch_number", "branch"];
const CUSTOMER: &[&str] = &["customer_id"];
const LATITUDE: &[&str] = &["latitude", "lat", "branchlat"];
const LONGITUDE: &[&str] = &["longitude", "lon", "branchlong"];

const TABLES: &[(&str, &[BuiltInColumn])] = &[
    (
        SALES_STAGING,
        &[
            needed("Transaction_ID", &[]),
            needed("Customer_ID", &[]),
            needed("Product_ID", &[]),
            needed("Sales_Date", &[]),
            needed("Quantity", &[]),
            needed("Unit_Price", &[]),
        ],
    ),
    (
        "stg_branches",
        &[
            needed("HGN_BR_ID", BRANCH),
            needed("LATITUDE_UPDT", LATITUDE),
            needed("LONGITUDE_UPDT", LONGITUDE),
            optional("BRICK_AND_MORTOR_NM", &["branch_name"]),
            optional("ST", &["state"]),
        ],
    ),
    (
        "stg_customers",
        &[
            needed("LP_ID", CUSTOMER),
            optional("PRTY_BR", BRANCH),
            optional("custlat", &["latitude", "lat"]),
            optional("custlong", &["longitude", "lon"]),
        ],
    ),
    (
        "stg_geocodes",
        &[
            needed("LP_ID", CUSTOMER),
            needed("GEO_MTCH_CDE", &[]),
            needed("GEO_LATITUDE", &["latitude", "lat"]),
            needed("GEO_LONGITUDE", &["longitude", "lon"]),
        ],
    ),
    ("stg_branch_usage", &[needed("LP_ID", CUSTOMER), needed("BR_ID", BRANCH)]),
];

pub(super) fn column(table: &str, column: &str) -> Option<&'static BuiltInColumn> {
    let (_, columns) = TABLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(table))?;
    columns.iter().find(|known| known.name.eq_ignore_ascii_case(column))
}

/// Staging and facts are one target for sales files.
pub(super) fn is_sales_table(table: &str) -> bool {
    table.eq_ignore_ascii_case(SALES_STAGING) || table.eq_ignore_ascii_case(SALES_FACTS)
}
