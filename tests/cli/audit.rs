//! `audit`: the list, and one batch's story.

use serde_json::json;

use crate::sandbox::Sandbox;
use crate::state::bad_night;

#[test]
fn the_list_is_newest_first() {
    let shop = bad_night();
    shop.fails("load-sales absent.csv");
    shop.ok("replay");
    let keys = ["Audit_ID", "Procedure_Name", "Status"];
    assert_eq!(shop.listed("audit", &keys), ["3|replay|COMPLETED", "2|load-sales|FAILED", "1|load-sales|COMPLETED"]);
    assert_eq!(shop.listed("audit --limit 1", &keys), ["3|replay|COMPLETED"]);
    shop.ok("audit").prints(&["replay", "FAILED"]);
}

#[test]
fn a_list_has_the_same_columns_with_or_without_batches() {
    let header = |shop: Sandbox| shop.ok("audit --format csv").stdout.lines().next().map(str::to_owned);
    assert_eq!(header(Sandbox::new()), header(bad_night()));
    assert_eq!(Sandbox::new().json("audit"), json!([]));
}

#[test]
fn either_id_names_a_batch() {
    let shop = bad_night();
    let uuid = shop.last_batch("Batch_ID");
    assert_eq!(shop.json(&format!("audit {}", uuid.to_uppercase())), shop.json("audit 1"));
    for line in ["audit 2", "audit x", "rejects 2", "replay 77", "undo 77"] {
        shop.fails(line).says(&["there is no batch", "stockroom audit"]);
    }
}

#[test]
fn a_story_has_files_options_counts_reasons_and_warnings() {
    let shop = crate::sales::shop();
    shop.write_sales("day.csv", "1,100,7,2024-03-01,1,\n2,,7,2024-03-01,0,1\n");
    shop.ok("load-sales day.csv --max-rejected 50% --date-order dmy");
    let content = shop.read("day.csv");
    let hash = blake3::hash(content.as_bytes()).to_string();
    let story = shop.json("audit 1");
    assert_eq!(
        story["Source_Files"],
        json!([{ "name": "day.csv", "size": content.len(), "hash": hash, "already_loaded_by": null }])
    );
    assert_eq!(story["Options"], json!({ "date_order": "dmy", "max_rejected": "50%" }));
    assert_eq!(story["Program_Version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(shop.last_batch("length(Start_Time), length(End_Time), Rows_Read, Rows_Rejected"), "23|23|2|1");
    let reasons = ["Missing CustomerID", "Invalid Quantity", "no Unit_Price", "still held: 1 row"];
    shop.ok("audit 1").prints(&["day.csv", &hash, "max-rejected: 50%"]).prints(&reasons);
}

#[test]
fn a_story_goes_on_with_what_later_batches_did() {
    let shop = bad_night();
    shop.ok("import dim_customer late.csv");
    shop.ok("replay");
    shop.ok("rejects --reason quantity --discard");
    shop.ok("undo 3");
    shop.ok("audit 3").prints(&["batch 5 (undo) undid it"]);
    shop.ok("audit 1").prints(&[
        "batch 3 (replay) released 1 row that it held, until batch 5 undid that",
        "batch 4 (rejects) discarded 1 row that it held\n",
        "still held: 2 rows",
    ]);
    shop.write_sales("none.csv", "").ok("import fact_sales none.csv --replace");
    shop.ok("audit 1").prints(&["batch 6 (import) deleted 1 row", "batch 6 (import) discarded 2 rows"]);
}

#[test]
fn a_started_row_is_interrupted_unless_the_lock_is_held() {
    let shop = bad_night();
    shop.execute(
        "INSERT INTO audit_log (Batch_ID, Procedure_Name, Start_Time, Status) VALUES ('x', 'import', '', 'STARTED')",
    );
    let lock = std::fs::File::create(shop.path("warehouse.db-lock")).unwrap();
    lock.lock().unwrap();
    assert_eq!(shop.json("audit 2")["Status"], "STARTED");
    drop(lock);
    shop.ok("audit").prints(&["INTERRUPTED"]);
    assert_eq!(shop.json("audit 2")["Status"], "INTERRUPTED");
    assert_eq!(shop.last_batch("Status"), "STARTED");
}
