//! What is special about the built-in tables beyond their schema, as data.

use rusqlite::Connection;

use super::built_in_schema::is_bare;
use crate::error::Result;

/// A user's own table has the empty profile.
#[derive(Clone, Copy, Default)]
pub(crate) struct TableProfile {
    name: &'static str,
    /// Columns that a file must have.
    pub(crate) needed: &'static [&'static str],
    /// For a column, ordinary names that pair with it where a file lacks its own.
    other_names: &'static [(&'static str, &'static [&'static str])],
    /// A column whose times are kept as they are written, whatever their zone.
    pub(crate) wall_clock: Option<&'static str>,
    /// The table to which a procedure moves the rows of this staging table.
    pub(crate) feeds: Option<&'static str>,
    /// The column whose value `dq_failures` shows for a failed row.
    pub(crate) dq_key: Option<&'static str>,
}

const PLAIN: TableProfile =
    TableProfile { name: "", needed: &[], other_names: &[], wall_clock: None, feeds: None, dq_key: None };
const FACTS: TableProfile =
    TableProfile { name: "fact_sales", wall_clock: Some("Sales_Date"), dq_key: Some("Transaction_ID"), ..PLAIN };

const BRANCH: &[&str] = &["branch_id", "branch_number", "branch", "store_id", "store"];
const CUSTOMER: &[&str] = &["customer_id"];
const LATITUDE: &[&str] = &["latitude", "lat"];
const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];

const PROFILES: &[TableProfile] = &[
    FACTS,
    TableProfile {
        name: "stg_sales_transactions",
        needed: &["Transaction_ID", "Customer_ID", "Product_ID", "Sales_Date", "Quantity", "Unit_Price"],
        feeds: Some(FACTS.name),
        ..FACTS
    },
    TableProfile {
        name: "stg_branches",
        needed: &["HGN_BR_ID", "LATITUDE_UPDT", "LONGITUDE_UPDT"],
        other_names: &[
            ("HGN_BR_ID", BRANCH),
            ("LATITUDE_UPDT", &["latitude", "lat", "branchlat"]),
            ("LONGITUDE_UPDT", &["longitude", "lon", "branchlong", "lng", "long"]),
            ("BRICK_AND_MORTOR_NM", &["branch_name"]),
            ("ST", &["state"]),
        ],
        ..PLAIN
    },
    TableProfile {
        name: "stg_customers",
        needed: &["LP_ID"],
        other_names: &[("LP_ID", CUSTOMER), ("PRTY_BR", BRANCH), ("custlat", LATITUDE), ("custlong", LONGITUDE)],
        ..PLAIN
    },
    TableProfile {
        name: "stg_geocodes",
        needed: &["LP_ID", "GEO_MTCH_CDE", "GEO_LATITUDE", "GEO_LONGITUDE"],
        other_names: &[("LP_ID", CUSTOMER), ("GEO_LATITUDE", LATITUDE), ("GEO_LONGITUDE", LONGITUDE)],
        ..PLAIN
    },
    TableProfile {
        name: "stg_branch_usage",
        needed: &["LP_ID", "BR_ID"],
        other_names: &[("LP_ID", CUSTOMER), ("BR_ID", BRANCH)],
        ..PLAIN
    },
];

impl TableProfile {
    pub(crate) fn of(connection: &Connection, table: &str) -> Result<Self> {
        let profile = PROFILES.iter().copied().find(|profile| profile.name.eq_ignore_ascii_case(table));
        Ok(unless_bare(connection, profile)?.unwrap_or_default())
    }

    pub(crate) fn is_staging_name(name: &str) -> bool {
        PROFILES.iter().any(|profile| profile.feeds.is_some() && profile.name.eq_ignore_ascii_case(name))
    }

    pub(crate) fn other_names(&self, column: &str) -> &'static [&'static str] {
        self.other_names.iter().find(|(own, _)| own.eq_ignore_ascii_case(column)).map_or(&[], |(_, names)| names)
    }

    /// If `table` is a staging table or is fed by one, both. A file's rows may be in either.
    pub(crate) fn staging_and_fed(connection: &Connection, table: &str) -> Result<Option<[&'static str; 2]>> {
        unless_bare(connection, Self::pairs().find(|pair| pair.iter().any(|name| name.eq_ignore_ascii_case(table))))
    }

    /// Each staging table, with the table that it feeds.
    pub(crate) fn staging_pairs(connection: &Connection) -> Result<Vec<[&'static str; 2]>> {
        Ok(unless_bare(connection, Some(Self::pairs().collect()))?.unwrap_or_default())
    }

    fn pairs() -> impl Iterator<Item = [&'static str; 2]> {
        PROFILES.iter().filter_map(|profile| Some([profile.name, profile.feeds?]))
    }
}

/// In a bare warehouse, every table is the user's own.
fn unless_bare<T>(connection: &Connection, special: Option<T>) -> Result<Option<T>> {
    Ok(if special.is_some() && is_bare(connection)? { None } else { special })
}
