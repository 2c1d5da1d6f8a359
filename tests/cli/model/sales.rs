//! Random nights of sales loads and repairs, against a model.

use std::path::PathBuf;

use proptest::prelude::*;
use stockroom::{
    BatchOptions, Collected, HeldFilter, ImportOptions, LoadOptions, Output, ReplayOptions, Value, Warehouse,
};

use super::ideal::{Ideal, Owned, Sale};
use crate::sales::HEADER;
use crate::sandbox::Sandbox;

const FILES: usize = 5;

#[derive(Clone, Debug)]
enum Step {
    Send {
        file: usize,
        is_staged: bool,
    },
    LoadStaged,
    LateCustomer(i64),
    Replay,
    /// A new customer and quantity for some of the held rows, in turn.
    Correct(Vec<Option<(i64, i64)>>),
    CorrectAgain,
    Discard {
        invalid: bool,
    },
    Undo {
        batches_ago: i64,
    },
}

fn values() -> impl Strategy<Value = (i64, i64)> {
    (1..5_i64, 0..3_i64)
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        5 => (0..FILES, any::<bool>()).prop_map(|(file, is_staged)| Step::Send { file, is_staged }),
        3 => Just(Step::LoadStaged),
        2 => (1..5_i64).prop_map(Step::LateCustomer),
        2 => Just(Step::Replay),
        3 => prop::collection::vec(prop::option::of(values()), 1..6).prop_map(Step::Correct),
        1 => Just(Step::CorrectAgain),
        1 => any::<bool>().prop_map(|invalid| Step::Discard { invalid }),
        7 => prop_oneof![1..4_i64, 1..12_i64].prop_map(|batches_ago| Step::Undo { batches_ago }),
    ]
}

fn line(sale: &Sale) -> String {
    format!("{},{},7,2024-03-01,{},1\n", sale.id, sale.customer, sale.quantity)
}

struct Night {
    shop: Sandbox,
    warehouse: Warehouse,
    ideal: Ideal,
    files: Vec<Vec<Sale>>,
    last_correction: Vec<(i64, Sale)>,
}

impl Night {
    fn new(files: Vec<Vec<(i64, i64)>>) -> Self {
        let shop = Sandbox::new();
        shop.execute("INSERT INTO dim_date (Date_Value) VALUES ('2024-03-01')");
        let mut ids = 1..;
        let mut sale = |(customer, quantity)| Sale { id: ids.next().unwrap(), customer, quantity };
        let files = files.into_iter().map(|rows| rows.into_iter().map(&mut sale).collect()).collect();
        let warehouse = Warehouse::new(shop.path("warehouse.db"));
        Self { shop, warehouse, ideal: Ideal::default(), files, last_correction: Vec::new() }
    }

    /// Each under a new name, which must not matter.
    fn file(&self, content: String) -> [PathBuf; 1] {
        let name = format!("{}.csv", self.ideal.batch);
        [self.shop.write(&name, content).path(&name)]
    }

    fn take(&mut self, step: &Step) {
        self.ideal.batch += 1;
        let (warehouse, import, load) = (&self.warehouse, ImportOptions::default(), LoadOptions::default());
        let result = match *step {
            Step::Send { file, is_staged } => {
                self.ideal.send(file, &self.files[file], is_staged);
                let file = self.file(HEADER.to_owned() + &self.files[file].iter().map(line).collect::<String>());
                if is_staged {
                    warehouse.import("stg_sales_transactions", &file, &import)
                } else {
                    warehouse.load_sales(&file, &load)
                }
            }
            Step::LoadStaged => {
                self.ideal.load_staged();
                warehouse.load_staged_sales(&load)
            }
            Step::LateCustomer(customer) => {
                self.ideal.add_customer(customer);
                warehouse.import("dim_customer", &self.file(format!("Customer_ID\n{customer}\n")), &import)
            }
            Step::Replay => {
                self.ideal.replay();
                warehouse.replay(&ReplayOptions::default())
            }
            Step::Correct(_) | Step::CorrectAgain => {
                if let Step::Correct(changes) = step {
                    let change = |((id, (sale, _)), change): ((&i64, &Owned), &Option<(i64, i64)>)| {
                        change.map(|(customer, quantity)| (*id, Sale { customer, quantity, ..*sale }))
                    };
                    self.last_correction =
                        self.ideal.held.iter().zip(changes.iter().cycle()).filter_map(change).collect();
                }
                self.ideal.correct(&self.last_correction);
                let rows: String =
                    self.last_correction.iter().map(|(id, sale)| format!("{id},{}", line(sale))).collect();
                // Forced, so that the ids alone must keep a file that comes again from doubling a row.
                let mut forced = load.clone();
                forced.force = true;
                warehouse.load_sales(&self.file(format!("_held_id,{HEADER}{rows}")), &forced)
            }
            Step::Discard { invalid } => {
                self.ideal.discard(invalid);
                let mut rows = HeldFilter::default();
                rows.reason = Some(if invalid { "Invalid Quantity" } else { "Unknown" }.to_owned());
                warehouse.discard(&rows, &BatchOptions::default())
            }
            Step::Undo { batches_ago } => {
                let batch = (self.ideal.batch - batches_ago).max(1);
                let result = warehouse.undo(&batch.to_string(), &BatchOptions::default());
                if !self.ideal.undo(batch) {
                    let reason = if batch == self.ideal.batch { "there is no batch" } else { "cannot be undone" };
                    return assert!(result.unwrap_err().to_string().contains(reason));
                }
                result
            }
        };
        assert_eq!(result.unwrap().audit_id, Some(self.ideal.batch));
    }

    fn compare(&self) {
        let show = |(sale, owner): &Owned| format!("{}|{}|{}|{owner}", sale.id, sale.customer, sale.quantity);
        for (table, rows) in [("stg_sales_transactions", &self.ideal.staging), ("fact_sales", &self.ideal.facts)] {
            let mut expected = rows.clone();
            expected.sort();
            let sql = format!("SELECT Transaction_ID, Customer_ID, Quantity, _audit_id FROM {table} ORDER BY 1");
            assert_eq!(self.shop.rows(&sql), expected.iter().map(show).collect::<Vec<_>>(), "{table}");
        }
        assert_eq!(self.held(), self.ideal.held.clone().into_iter().collect::<Vec<_>>());

        let Ideal { staging, facts, held, discarded, .. } = &self.ideal;
        for (file, sales) in self.files.iter().enumerate() {
            for sale in sales {
                let places =
                    staging.iter().chain(facts).chain(held.values()).filter(|(it, _)| it.id == sale.id).count();
                assert_eq!(places, usize::from(self.ideal.has_file(file) && !discarded.contains(&sale.id)), "{sale:?}");
            }
        }
        let report = self.warehouse.check().unwrap();
        assert!(report.problems.is_empty(), "{report:?}");
        assert_eq!(report.notes, ["dim_date has 1 row that another client added"]);
    }

    fn held(&self) -> Vec<(i64, Owned)> {
        let mut listed = Collected::default();
        self.warehouse.rejects(&HeldFilter::default(), Output::collect(&mut listed)).unwrap();
        let held = |row: &Vec<Value>| {
            let number = |name| match row[listed.columns.iter().position(|column| column == name).unwrap()] {
                Value::Integer(number) => number,
                ref other => panic!("{name} is {other:?}"),
            };
            let sale =
                Sale { id: number("Transaction_ID"), customer: number("Customer_ID"), quantity: number("Quantity") };
            (number("_held_id"), (sale, number("_audit_id")))
        };
        let mut rows: Vec<_> = listed.rows.iter().map(held).collect();
        rows.sort();
        rows
    }
}

proptest! {
    #![proptest_config(crate::random::seeded(1, 4))]

    #[test]
    fn each_row_is_always_in_exactly_one_place(
        files in prop::collection::vec(prop::collection::vec(values(), 1..5), FILES),
        steps in prop::collection::vec(step(), 1..60),
    ) {
        let mut night = Night::new(files);
        for step in &steps {
            night.take(step);
            night.compare();
        }
    }
}
