//! `prune --scrub`, and the recipe by which a person is erased.

use serde_json::json;

use crate::prune::{age, assert_sound};
use crate::sales::shop;
use crate::sandbox::Sandbox;
use crate::state::{MODES, WAREHOUSE};

const NAME: &str = "Zéphyrine O'Quaxley";
const ERASE: &str = "prune --older-than 0 --scrub \"Zéphyrine O'Quaxley\"";
/// What any spelling of the name has, whole or cut short.
const TRACES: [&str; 2] = ["phyr", "quaxl"];

fn has_trace(bytes: &[u8]) -> bool {
    TRACES.iter().any(|trace| memchr::memmem::find(&bytes.to_ascii_lowercase(), trace.as_bytes()).is_some())
}

/// The warehouse's files, and the tables with compressed blocks, that have a trace of the name.
fn traces(shop: &Sandbox) -> Vec<String> {
    let connection = shop.connect();
    let mut found = shop.rows("SELECT name FROM sqlite_schema WHERE type = 'table'");
    found.retain(|table| {
        let mut statement = connection.prepare(&format!("SELECT * FROM \"{table}\"")).unwrap();
        let (width, mut is_found) = (statement.column_count(), false);
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next().unwrap() {
            for blob in (0..width).filter_map(|index| row.get_ref_unwrap(index).as_blob().ok()) {
                let is_zstd = blob.starts_with(b"\x28\xb5\x2f\xfd");
                is_found |= is_zstd && has_trace(&zstd::decode_all(blob).unwrap());
            }
        }
        is_found
    });
    let files = shop.files().into_iter().filter(|name| name.starts_with(WAREHOUSE));
    found.extend(files.filter(|name| has_trace(&std::fs::read(shop.path(name)).unwrap())));
    found
}

/// The person is loaded, upserted, staged, held, corrected, released, analysed, and quoted in failed batches.
fn shop_that_knows_the_person(mode: &str) -> Sandbox {
    let shop = shop();
    shop.ok(&format!("init {mode}"));
    shop.execute(
        "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT UNIQUE, age INTEGER, note, _audit_id INTEGER)",
    );
    let others: String = (2..2000).map(|id| format!("{id},Person {id},30\n")).collect();
    shop.write("people.csv", format!("id,name,age\n1,{NAME},40\n{others}")).ok("import people people.csv");
    shop.write("zéphyrine_o'quaxley.csv", format!("id,name,age\n1,{NAME},41\n"));
    shop.ok(&format!("import people \"zéphyrine_o'quaxley.csv\" --upsert --set \"note=for {NAME}\""));
    shop.write("wrong.csv", format!("id,name,age\n5000,A,{}\n", NAME.to_uppercase())).fails("import people wrong.csv");
    shop.write("long.csv", format!("id,name,age\n5001,B,{}{NAME}\n", "#".repeat(52))).fails("import people long.csv");
    shop.write("ragged.csv", format!("id,name,age\n5002,C,1\n5003,{NAME},1,2\n5004,D,1\n5005,E,x\n"));
    shop.ok(&format!("import people ragged.csv --on-error reject --null \"{NAME}\""));
    shop.write("map.toml", format!("[columns]\nid = 'id'\nname = {{ from = 'name', values = {{ Z = \"{NAME}\" }} }}"));
    shop.write("codes.csv", "id,name\n6000,F\n").ok("import people codes.csv --mapping map.toml");

    let sales = format!("{NAME},100,7,2024-03-01,0,1\n2,{NAME},7,2024-03-01,1,1\n3,100,{NAME},2024-03-01,{NAME},1\n");
    shop.write_sales("day.csv", &format!("{sales}4,100,7,2024-03-01,1,1\n5,,7,2024-03-01,1,1\n"));
    shop.ok("import stg_sales_transactions day.csv --on-error reject");
    shop.ok("load-sales");
    shop.ok("rejects --table fact_sales -o fix.csv");
    shop.edit("fix.csv", ",0,", ",-1,").ok("load-sales fix.csv");
    shop.write("late.csv", format!("Customer_ID,Customer_Segment\n{NAME},New\n")).ok("import dim_customer late.csv");
    assert_eq!(shop.json("replay --table fact_sales")["Rows_Inserted"], 1);

    let literal = NAME.replace('\'', "''");
    shop.ok(&format!("rule add people \"Not {NAME}\" --when \"name = '{literal}'\""));
    shop.ok(&format!("rule remove people \"Not {NAME}\""));
    shop.write("Zéphyrine-O'Quaxley.sql", "-- check: gone\nSELECT name FROM people WHERE id = 1;");
    shop.fails("run \"Zéphyrine-O'Quaxley.sql\"");
    shop.fails("run \"no Zéphyrine O'Quaxley.sql\"");
    shop.ok(&format!("import \"for {NAME}\" late.csv --create"));
    shop.execute("ANALYZE");
    shop
}

#[test]
fn after_the_recipe_no_byte_of_the_name_is_left() {
    for mode in MODES {
        let shop = shop_that_knows_the_person(mode);
        shop.write(
            "erase.sql",
            format!(
                "DELETE FROM people WHERE name = :name; DELETE FROM fact_sales WHERE Customer_ID = :name;
                 DELETE FROM dim_customer WHERE Customer_ID = :name; DROP TABLE \"for {NAME}\""
            ),
        );
        shop.ok(&format!("run erase.sql --param \"name={NAME}\""));
        shop.ok(&format!("{ERASE} --dry-run")).says(&["3 held rows; `stockroom rejects --held-id 1,3,4 --discard`"]);
        shop.ok("rejects --held-id 1,3,4 --discard");
        assert_eq!(traces(&shop), ["_stockroom_stash", "_stockroom_kept_rows", WAREHOUSE]);
        let audit = || shop.rows("SELECT Audit_ID, Batch_ID, Status, Rows_Read, Rows_Inserted FROM audit_log");
        let (batches, held) = (audit(), shop.json("rejects"));

        let other = shop.connect();
        other.execute_batch("SELECT count(*) FROM people").unwrap();
        let run = shop.ok(&format!("{ERASE} --format json"));
        assert_eq!(traces(&shop), [""; 0]);
        drop(other);
        assert!(!has_trace((run.stdout.clone() + &run.stderr).as_bytes()));
        assert_eq!(run.json()["Warnings"], json!([]));
        assert_eq!(run.json()["Options"], json!({ "older_than": 0, "scrubbed_texts": 1 }));

        assert!(audit().starts_with(&batches));
        assert_eq!((shop.json("rejects"), shop.count("people")), (held, 2001));
        for column in ["Options", "Source_Files", "Warnings", "Notes", "Summary"] {
            assert_eq!(shop.count(&format!("audit_log WHERE NOT json_valid({column})")), 0);
        }
        shop.ok("audit 2").prints(&["***.csv", "set: note=for ***", "mode: upsert"]);
        shop.ok("import people people.csv").says(&["is skipped"]);
        shop.ok("replay");
        assert_sound(&shop);
    }
}

#[test]
fn it_says_where_the_text_still_stands_without_quoting_it() {
    let shop = shop_that_knows_the_person("");
    shop.ok(&format!("rule add people Named --when \"name = '{}'\"", NAME.replace('\'', "''")));
    let (people, held) = (shop.rows("SELECT * FROM people"), shop.held_ids());
    let run = shop.ok(&ERASE.replace("than 0", "than 5")).says(&[
        "1 row of people (name and note)",
        "1 row of fact_sales (Customer_ID)",
        "the definition of the table for ***",
        "3 held rows",
        "a rule of people",
        "the undo of batch 2, 8, 9 and 11",
    ]);
    assert!(!has_trace((run.stdout + &run.stderr + &shop.last_batch("*")).as_bytes()));
    assert_eq!((shop.rows("SELECT * FROM people"), shop.held_ids()), (people, held));
    for id in [16, 11, 9, 8, 2] {
        shop.ok(&format!("undo {id}"));
    }
    assert_eq!(shop.row("SELECT name, age FROM people WHERE id = 1"), format!("{NAME}|40"));
    assert_sound(&shop);
}

#[test]
fn a_text_that_our_own_words_have_leaves_the_books_working() {
    let shop = shop_that_knows_the_person("");
    age(&shop);
    let structure = || {
        shop.rows(
            "SELECT Batch_ID, Start_Time, Status, iif(Audit_ID IN (14, 15), '', Procedure_Name), Table_Name,
                    Options ->> 'mode', Options ->> 'table', Source_Files ->> '$[0].hash', Summary ->> '$[0].count'
             FROM audit_log WHERE Audit_ID <= 16",
        )
    };
    let (before, held) = (structure(), shop.listed("rejects 11", &["_held_id", "Quantity"]));
    shop.ok("prune --older-than 30 --scrub e --scrub s --scrub p --scrub 1 --scrub a");
    assert_eq!((structure(), shop.listed("rejects 11", &["_held_id", "Quantity"])), (before, held));
    for id in [16, 11, 9, 8] {
        shop.ok(&format!("undo {id}"));
    }
    assert_eq!(shop.count("stg_sales_transactions"), 4);
    assert_sound(&shop);
}

#[test]
fn a_name_within_an_options_own_word_leaves_that_whole() {
    let shop = Sandbox::new();
    shop.write("t.csv", "a,b\n1,2\n").ok("import t t.csv --create --escape backslash");
    shop.write("s.sql", "SELECT 1").ok("run s.sql --dialect tsql");
    shop.ok("prune --older-than 0 --scrub Ash --scrub Ts");
    assert_eq!(shop.json("audit 1")["Options"]["escape"], "backslash");
    assert_eq!(shop.json("audit 2")["Options"]["dialect"], "tsql");
}

#[test]
fn a_number_is_scrubbed_from_parameters_and_failures() {
    let shop = shop();
    shop.write_sales("day.csv", "90210777,,7,2024-03-01,1,1\n").ok("load-sales day.csv");
    shop.write("s.sql", "CREATE TABLE t AS SELECT :id AS id, :other AS other");
    shop.ok("run s.sql --param id=90210777 --param other=5");
    shop.ok("prune --older-than 0 --scrub 90210777").says(&["1 row of t (id)", "1 held row"]);
    assert_eq!(shop.json("audit 2")["Options"]["parameters"], json!({ "id": "***", "other": 5 }));
    assert_eq!(shop.row("SELECT Transaction_ID FROM dq_failures"), "***");
}

#[test]
fn a_held_row_keeps_the_translation_that_it_needs() {
    let shop = Sandbox::new();
    shop.execute("CREATE TABLE t (name TEXT, _audit_id INTEGER)").ok("rule add t Closed --when 1");
    shop.write("map.toml", format!("[columns]\nname = {{ from = 'name', values = {{ Z = \"{NAME}\" }} }}"));
    shop.write("t.csv", "name\nZ\n").ok("import t t.csv --mapping map.toml");
    shop.ok(ERASE).says(&["the held rows of batch 2 are read"]);
    shop.ok("rule remove t Closed");
    shop.ok("replay");
    assert_eq!(shop.row("SELECT name FROM t"), NAME);
    shop.execute("DELETE FROM t").ok(ERASE);
    assert_eq!(traces(&shop), [""; 0]);
}

#[test]
fn a_sheet_with_the_name_still_counts_as_loaded() {
    let shop = Sandbox::new();
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().set_name(NAME).unwrap().write(0, 0, "n").unwrap().write(1, 0, 7).unwrap();
    book.save(shop.path("book.xlsx")).unwrap();
    shop.ok(&format!("import t book.xlsx --create --sheet \"{NAME}\""));
    shop.write("other.csv", "n\n8\n").ok("import t other.csv --replace");
    shop.ok(&ERASE.replace("than 0", "than 1"));
    assert_eq!(traces(&shop), [""; 0]);
    shop.ok("import t book.xlsx");
    shop.fails("undo 2").says(&["loaded book.xlsx again"]);
    shop.ok("undo 4");
    shop.ok("undo 2");
    shop.ok("import t book.xlsx");
    assert_eq!(shop.rows("SELECT n FROM t"), ["7"]);
}

#[test]
fn a_prune_that_fails_does_not_store_the_text() {
    let shop = Sandbox::new();
    shop.execute(
        "CREATE TRIGGER refuse AFTER UPDATE ON audit_log WHEN new.Status = 'COMPLETED'
         BEGIN SELECT raise(ABORT, 'not for ' || 'Qua' || 'xley'); END",
    );
    shop.fails("prune --older-than 0 --scrub Quaxley");
    assert_eq!(shop.last_batch("Status, Message"), "FAILED|not for ***");
    assert_eq!(traces(&shop), [""; 0]);
}

#[test]
fn nor_does_one_that_is_killed() {
    crate::writers::in_both_modes(|shop| {
        crate::stall::Stalled::start(shop, ERASE).0.kill();
        let files = shop.files().into_iter().filter(|name| name.starts_with(WAREHOUSE));
        assert!(!files.into_iter().any(|name| has_trace(&std::fs::read(shop.path(&name)).unwrap())));
        assert_eq!(shop.last_batch("Procedure_Name, Status"), "prune|STARTED");
    });
}
