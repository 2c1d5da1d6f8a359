//! Every writer meets a kill.

use std::fs;

use crate::sandbox::Sandbox;
use crate::stall::Stalled;
use crate::writers::{COMMANDS, NEXT_BATCH, for_each_writer};

pub(crate) fn statuses(shop: &Sandbox) -> Vec<String> {
    shop.rows(&format!("SELECT Status FROM {COMMANDS} WHERE Audit_ID >= {NEXT_BATCH}"))
}

#[test]
fn after_a_kill_the_data_is_as_before_and_the_next_batch_carries_on() {
    for_each_writer(|shop, line| {
        let (stalled, before) = Stalled::start(shop, line);
        stalled.kill();

        // One copy of the wreck goes to a reader first, and the other straight to the next batch.
        let copy = Sandbox::empty();
        for name in shop.files() {
            fs::copy(shop.path(&name), copy.path(&name)).unwrap();
        }
        let interrupted = &copy.json("audit")[0];
        assert_eq!(interrupted["Status"], "INTERRUPTED");
        let file = line.split(' ').find(|word| [".csv", ".xml", ".job"].iter().any(|end| word.ends_with(end)));
        assert_eq!(interrupted["Source_Files"][0]["name"].as_str(), file, "{line}");
        assert_eq!(copy.contents(), before, "{line}");

        shop.ok(line).says(&[&format!("batch {NEXT_BATCH} was interrupted")]);
        assert!(shop.side_files().is_empty(), "{line}");
        assert_eq!(statuses(shop), ["FAILED", "COMPLETED"]);
        assert_eq!(shop.count("audit_log WHERE Message LIKE 'interrupted%' AND Rows_Inserted = 0"), 1);
        shop.ok("check");
    });
}
