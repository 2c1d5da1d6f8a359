//! Random nights of every kind of batch and undo, on tables of every kind.

use std::fmt::Write;

use proptest::prelude::*;
use stockroom::{
    BatchOptions, BatchReport, Collected, Error, ErrorKind, ImportOptions, JobOptions, OnError, Output, ReplayOptions,
    RunOptions, SnapshotOptions, Warehouse, WriteMode,
};

use super::picture::Picture;
use crate::sandbox::Sandbox;

const TABLES: [&str; 8] = ["parent", "child", "codes", "heap", "stamped", "logged", "tree", "spare"];

const SCHEMA: &str = "
    CREATE TABLE parent (id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER);
    CREATE TABLE child (id INTEGER REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE, name TEXT, _audit_id INTEGER);
    CREATE TABLE codes (id INTEGER, name TEXT COLLATE NOCASE PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE heap (id INTEGER, name TEXT);
    CREATE TABLE stamped (id INTEGER, name TEXT, _audit_id INTEGER);
    CREATE TABLE logged (id INTEGER UNIQUE ON CONFLICT REPLACE, name TEXT, edits INTEGER DEFAULT 0);
    CREATE TABLE tree (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, twice AS (2 * id),
                       up INTEGER REFERENCES tree ON DELETE SET NULL ON UPDATE CASCADE);
    CREATE TABLE log (id INTEGER PRIMARY KEY, what);
    CREATE TRIGGER on_edit AFTER UPDATE OF name ON logged BEGIN
        UPDATE logged SET edits = edits + 1 WHERE id = NEW.id; REPLACE INTO log VALUES (NEW.id, OLD.name);
    END;
    CREATE TRIGGER on_delete BEFORE DELETE ON logged BEGIN INSERT INTO log (what) VALUES (OLD.id); END;
    CREATE VIEW names AS SELECT name FROM stamped;
    INSERT INTO parent (id, name) VALUES (1, 'a'), (2, 'b'), (4, 'a'), (5, 'A');
    INSERT INTO child (id, name) SELECT id, name FROM parent;
    INSERT INTO codes VALUES (1, 'a'), (2, 'b');
    INSERT INTO heap (rowid, id, name) VALUES (3, 1, 'a'), (5, 2, 'b'), (6, 1, 'a'), (9, 3, x'00');
    INSERT INTO logged (id, name) VALUES (3, 'c'), (1, 'a'), (2, 'b');
    INSERT INTO tree (id, name, up) VALUES (1, 'a', 1), (2, 'b', 1), (3, 'c', 2);";

/// `T` is a table, `U` another, `N` a number and `W` a word.
const STATEMENTS: [&str; 26] = [
    "INSERT INTO T (id, name) VALUES (N, 'W')",
    "INSERT OR IGNORE INTO T (id, name) SELECT id + N, name FROM U",
    "REPLACE INTO T (id, name) VALUES (N, 'W')",
    "INSERT INTO T (rowid, id, name) VALUES (N, N, 'W')",
    "UPDATE T SET name = 'W' WHERE id = N",
    "UPDATE OR IGNORE T SET name = upper(name) WHERE id < N",
    "UPDATE OR REPLACE T SET id = id + 1 WHERE id <= N",
    "UPDATE OR REPLACE T SET name = 'W' WHERE id > N",
    "UPDATE OR REPLACE T SET rowid = N WHERE name = 'W'",
    "UPDATE T SET name = name",
    "DELETE FROM T WHERE id = N",
    "DELETE FROM T WHERE id % 2 = N % 2",
    "DELETE FROM T",
    "DROP TABLE IF EXISTS T",
    "CREATE TABLE IF NOT EXISTS spare AS SELECT id, name FROM T",
    "ALTER TABLE T ADD COLUMN more_N DEFAULT 'W'",
    "ALTER TABLE T ADD COLUMN gone; UPDATE T SET gone = id; ALTER TABLE T DROP COLUMN gone",
    "ALTER TABLE T RENAME COLUMN name TO word; UPDATE OR IGNORE T SET word = 'W' WHERE id = N",
    "ALTER TABLE T RENAME TO spare",
    "ALTER TABLE T RENAME TO aside; ALTER TABLE U RENAME TO T; ALTER TABLE aside RENAME TO U",
    "CREATE TABLE fresh (id INTEGER PRIMARY KEY, name TEXT, _audit_id INTEGER);
     INSERT OR IGNORE INTO fresh (id, name) SELECT id, name FROM T; DROP TABLE T; ALTER TABLE fresh RENAME TO T",
    "CREATE UNIQUE INDEX by_id_N ON T (id, name)",
    "DROP INDEX IF EXISTS by_id_N",
    "DROP VIEW IF EXISTS names; CREATE VIEW names AS SELECT N AS name",
    "DROP TRIGGER IF EXISTS on_delete",
    "CREATE TEMP TRIGGER fix_N AFTER INSERT ON T BEGIN UPDATE OR IGNORE T SET name = 'W' WHERE id = NEW.id; END;
     INSERT OR IGNORE INTO T (id, name) VALUES (N, 'new')",
];

#[derive(Clone, Debug)]
enum Work {
    /// An id of 0 is written as a wrong value, whose row is held.
    Import(&'static str, WriteMode, Vec<(u8, &'static str)>),
    Script(String),
    Replay,
    /// By this key.
    Snapshot(&'static str, &'static str),
}

#[derive(Clone, Debug)]
enum Step {
    Batch(Work),
    Job(Vec<Work>),
    /// Of the batches that are not undone, counted from the newest.
    Undo(usize),
    OtherClient(String),
}

fn table() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&TABLES[..])
}

fn word() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&["a", "A", "b", "c"][..])
}

fn statement(choices: &'static [&'static str]) -> impl Strategy<Value = String> {
    (prop::sample::select(choices), table(), table(), 1..7_u8, word()).prop_map(|(sql, table, other, number, word)| {
        let number = number.to_string();
        let fill = |part: &str| match part.trim_end_matches(|it: char| !it.is_alphanumeric()) {
            "T" => part.replace('T', table),
            "U" => part.replace('U', other),
            "N" => part.replace('N', &number),
            "W" => part.replace('W', word),
            _ => part.to_owned(),
        };
        sql.split_inclusive(|it: char| !it.is_alphanumeric()).map(fill).collect()
    })
}

fn work() -> impl Strategy<Value = Work> {
    let mode = prop::sample::select(&[WriteMode::Append, WriteMode::Upsert, WriteMode::Replace][..]);
    let any_statement = prop_oneof![2 => statement(&STATEMENTS[..13]), 1 => statement(&STATEMENTS[13..])];
    prop_oneof![
        5 => (table(), mode, prop::collection::vec((0..7_u8, word()), 0..5)).prop_map(|(table, mode, rows)| Work::Import(table, mode, rows)),
        7 => prop::collection::vec(any_statement, 1..4).prop_map(|all| Work::Script(all.join(";\n"))),
        1 => Just(Work::Replay),
        3 => (table(), prop::sample::select(&["id", "id,name"][..])).prop_map(|(table, key)| Work::Snapshot(table, key)),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        12 => work().prop_map(Step::Batch),
        3 => prop::collection::vec(work(), 1..4).prop_map(Step::Job),
        3 => Just(Step::Undo(0)),
        3 => (1..4_usize).prop_map(Step::Undo),
        2 => Just(Step::OtherClient("VACUUM".to_owned())),
        1 => statement(&STATEMENTS[..13]).prop_map(Step::OtherClient),
    ]
}

/// A batch that is not undone, with the warehouse before and after it.
struct Done {
    id: i64,
    before: Picture,
    after: Picture,
}

struct Night {
    shop: Sandbox,
    warehouse: Warehouse,
    now: Picture,
    done: Vec<Done>,
    /// Whether all so far has been batches, and undos of the newest.
    is_in_order: bool,
}

impl Night {
    fn new() -> Self {
        let shop = Sandbox::new();
        shop.execute(SCHEMA);
        let (warehouse, now) = (Warehouse::new(shop.path("warehouse.db")), Picture::of(&shop));
        Self { shop, warehouse, now, done: Vec::new(), is_in_order: true }
    }

    fn work(&self, warehouse: &Warehouse, work: &Work) -> Result<BatchReport, Error> {
        match work {
            Work::Import(table, mode, rows) => {
                let mut text = "id,name\n".to_owned();
                rows.iter()
                    .for_each(|(id, name)| writeln!(text, "{},{name}", id.to_string().replace('0', "x")).unwrap());
                let mut options = ImportOptions::default();
                (options.mode, options.load.on_error) = (*mode, Some(OnError::Reject));
                warehouse.import(*table, &[self.shop.write("rows.csv", text).path("rows.csv")], &options)
            }
            Work::Script(sql) => {
                let path = self.shop.write("script.sql", sql).path("script.sql");
                Ok(warehouse.run(path, &RunOptions::default(), Output::collect(&mut Collected::default()))?.report)
            }
            Work::Replay => warehouse.replay(&ReplayOptions::default()),
            Work::Snapshot(table, key) => {
                let mut options = SnapshotOptions::default();
                options.key = vec![key.to_string()];
                warehouse.snapshot(table, &options)
            }
        }
    }

    fn take(&mut self, step: &Step) {
        let outcome = match step {
            Step::Batch(work) => self.work(&self.warehouse, work),
            Step::Job(all) => {
                let steps = |job: &Warehouse| Ok(all.iter().try_for_each(|work| self.work(job, work).map(drop))?);
                self.warehouse.job("night", &JobOptions::default(), steps).map(|done| done.batch)
            }
            Step::Undo(ago) => return self.undo(*ago),
            Step::OtherClient(sql) => {
                self.shop.connect().execute_batch(sql).ok();
                if sql != "VACUUM" {
                    self.is_in_order = false;
                    // The undo of a plain append goes by the count of its rows, and takes an edited one too.
                    let kept = self.shop.rows("SELECT audit_id FROM _stockroom_changes");
                    self.done.retain(|done| kept.contains(&done.id.to_string()));
                }
                return self.now = Picture::of(&self.shop);
            }
        };
        let before = std::mem::replace(&mut self.now, Picture::of(&self.shop));
        match outcome {
            Ok(report) => self.done.push(Done { id: report.audit_id.unwrap(), before, after: self.now.clone() }),
            Err(error) => {
                let is_ours = ["fault in stockroom", "_stockroom"].iter().any(|it| error.to_string().contains(it));
                assert!(error.kind() == ErrorKind::Input && !is_ours, "{error}");
                assert_eq!(self.now, before);
            }
        }
    }

    fn undo(&mut self, ago: usize) {
        let Some(place) = self.done.len().checked_sub(ago + 1) else { return };
        let outcome = self.warehouse.undo(&self.done[place].id.to_string(), &BatchOptions::default());
        let current = std::mem::replace(&mut self.now, Picture::of(&self.shop));
        if let Err(error) = outcome {
            assert!(
                error.to_string().contains("cannot be undone") && !error.to_string().contains("_stockroom"),
                "{error}"
            );
            assert!(ago > 0 || !self.is_in_order, "{error}");
            return assert_eq!(self.now, current);
        }
        self.is_in_order &= ago == 0;
        let Done { before, after, .. } = self.done.remove(place);
        self.now.assert_undone([&before, &after, &current], self.is_in_order);
    }
}

fn run_night(steps: &[Step]) {
    let mut night = Night::new();
    steps.iter().for_each(|step| night.take(step));
    assert_eq!(night.warehouse.check().unwrap().problems, [""; 0]);
    (0..night.done.len()).for_each(|_| night.undo(0));
    assert_eq!(night.warehouse.check().unwrap().problems, [""; 0]);
}

proptest! {
    #![proptest_config(crate::random::seeded(1, 25))]

    #[test]
    fn an_undo_is_exact_or_refuses(steps in prop::collection::vec(step(), 1..14)) {
        run_night(&steps);
    }

    #[test]
    fn undoing_the_newest_batch_always_gives_back_the_warehouse_before_it(steps in prop::collection::vec(step(), 1..14)) {
        let in_order = |step| match step {
            Step::Undo(_) => Step::Undo(0),
            Step::OtherClient(_) => Step::OtherClient("VACUUM".to_owned()),
            other => other,
        };
        run_night(&steps.into_iter().map(in_order).collect::<Vec<_>>());
    }
}
