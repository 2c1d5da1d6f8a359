//! The business rules of a sale: two checks, two joins and a total.

use super::dimension::Dimension;
use crate::database::Database;
use crate::error::Result;
use crate::formats::ReadOptions;
use crate::interpreter::views;
use crate::load::{Chunk, Effect, Finding, LoadInput, Signature, Transform};
use crate::values::{Cell, ColumnType, decimal_product};

pub(crate) const COMMAND: &str = "load-sales";
pub(super) const FACTS: &str = "fact_sales";

const INPUTS: [(&str, ColumnType); 6] = [
    ("Transaction_ID", ColumnType::Identifier),
    ("Customer_ID", ColumnType::Identifier),
    ("Product_ID", ColumnType::Identifier),
    ("Sales_Date", ColumnType::WallClock),
    ("Quantity", ColumnType::Integer),
    ("Unit_Price", ColumnType::Real),
];
const DERIVED: [&str; 3] = ["Total_Sales_Amount", "Region_ID", "Customer_Segment"];

// A chunk's fields: the inputs, then the derived columns.
const CUSTOMER: usize = 1;
const DATE: usize = 3;
const QUANTITY: usize = 4;
const PRICE: usize = 5;
const TOTAL: usize = 6;
const REGION: usize = 7;
const SEGMENT: usize = 8;

pub(crate) struct SalesRules {
    segments: Dimension,
    regions: Dimension,
}

impl SalesRules {
    /// Reads the dimensions as they are now.
    pub(crate) fn new(database: &Database, options: &ReadOptions) -> Result<Self> {
        let customer = [("Customer_ID", ColumnType::Identifier), ("Customer_Segment", ColumnType::Text)];
        let date = [("Date_Value", ColumnType::Date), ("Region_ID", ColumnType::Identifier)];
        let options = ReadOptions { date_order: options.date_order, ..ReadOptions::default() };
        let input = |table, columns| LoadInput::of_table(&views::get_readable(database, table)?, columns, &options);
        let segments = Dimension::read(database, &input("dim_customer", &customer)?)?;
        Ok(Self { segments, regions: Dimension::read(database, &input("dim_date", &date)?)? })
    }
}

impl Transform for SalesRules {
    fn signature(&self) -> Signature {
        Signature { route: COMMAND, table: FACTS, inputs: &INPUTS, derived: &DERIVED }
    }

    fn apply(&self, chunk: &mut Chunk) {
        let has_wrong_value = chunk.flagged();
        let has_customer = self.segments.join(chunk, CUSTOMER, SEGMENT);
        let has_day = self.regions.join(chunk, DATE, REGION);
        for row in 0..chunk.len() {
            if check(chunk, row) && !has_wrong_value[row] {
                if !has_customer[row] {
                    chunk.findings.push(Finding::new(row, Effect::Unmatched, "Unknown Customer_ID"));
                }
                if !has_day[row] {
                    chunk.findings.push(Finding::new(row, Effect::Unmatched, "Unknown Sales_Date"));
                }
                total(chunk, row);
            }
        }
    }
}

/// Whether the row passes both rules.
fn check(chunk: &mut Chunk, row: usize) -> bool {
    let lacks_customer = chunk.value(row, CUSTOMER) == Cell::Null;
    let lacks_quantity = matches!(chunk.value(row, QUANTITY), Cell::Null | Cell::Integer(..=0));
    if lacks_customer {
        chunk.findings.push(Finding::new(row, Effect::Rejected, "Missing CustomerID"));
    }
    if lacks_quantity {
        chunk.findings.push(Finding::new(row, Effect::Rejected, "Invalid Quantity"));
    }
    !lacks_customer && !lacks_quantity
}

fn total(chunk: &mut Chunk, row: usize) {
    let (Cell::Integer(quantity), Cell::Real(price)) = (chunk.value(row, QUANTITY), chunk.value(row, PRICE)) else {
        let reason = "no Unit_Price, so Total_Sales_Amount is NULL";
        return chunk.findings.push(Finding::new(row, Effect::Warning, reason));
    };
    match decimal_product(quantity, price) {
        total if total.is_finite() => chunk.set(row, TOTAL, Cell::Real(total)),
        _ => chunk.findings.push(Finding::new(row, Effect::Wrong, "Total_Sales_Amount is too large")),
    }
}
