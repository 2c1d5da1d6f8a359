//! Uses the page as a person would.

use serde_json::json;

use super::browser::{Browser, CONTROL, DOWN, ENTER, ESCAPE, TAB, UP};
use super::{Network, page_of, with_rings};

pub(super) const IDS: &str = "#ring-table td:first-child";
pub(super) const FIRST_ROW: &str = "#ring-table tbody tr";

pub(super) fn open(network: &Network, width: u32) -> Browser {
    page_of(network);
    Browser::open(network, width)
}

pub(super) fn search(browser: &Browser, text: &str) {
    browser.click("#search");
    browser.holding(CONTROL, || browser.press("a"));
    browser.press(text);
}

pub(super) fn card(browser: &Browser) -> String {
    browser.text("#card h3")
}

pub(super) fn pixels_per_mile(browser: &Browser) -> f64 {
    browser.number("scale.getBoundingClientRect().width / parseFloat(scale.textContent)")
}

pub(super) fn zoom_of(browser: &Browser, action: impl FnOnce()) -> String {
    let before = pixels_per_mile(browser);
    action();
    format!("{:.1}", pixels_per_mile(browser) / before)
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn a_branch_is_found_by_typing() {
    let network = Network::new();
    let others = String::from_iter((20..80).map(|id| format!("{id},Old Main Street {id},40,-74.{id}\n")));
    let named = "9,Pine,41,-75\n90,Main Street,42,-75\n91,São João,43,-75\n002,Mill,44,-75\n";
    network.import("stg_branches", &format!("branch_id,branch_name,lat,lon\n1,Main Street 2,39,-75\n{others}{named}"));
    network.rings("");
    network.execute("UPDATE tambr_rings SET priority_ring = 3.3349999, priority_customers = 1 WHERE TAMBR = '9'");
    let browser = open(&network, 1280);

    search(&browser, "Pine");
    assert_eq!(browser.texts(FIRST_ROW), ["9 Pine – – – 3.33 1 – 0"]);
    browser.press(ENTER);
    assert_eq!(card(&browser), "Pine");
    browser.click("#ring-table th:nth-child(2) button");
    for (typed, id, name) in
        [("main street", "90", "Main Street"), ("2", "002", "Mill"), ("sao joao", "91", "São João")]
    {
        search(&browser, typed);
        assert_eq!(browser.texts(IDS)[0], id);
        browser.press(ENTER);
        assert_eq!(card(&browser), name);
    }
    search(&browser, &format!("old{ENTER}"));
    assert_eq!((card(&browser), browser.text("#ring-table [role=status]")), (String::new(), "1 to 20 of 60".into()));
    browser.click("#ring-table .pager button:last-child");
    browser.press(&ENTER.repeat(2));
    assert_eq!(browser.text("#ring-table [role=status]"), "41 to 60 of 60");
    search(&browser, &format!("nowhere{ENTER}"));
    assert_eq!(browser.text("#ring-table [role=status]"), "Nothing matches.");
    assert_eq!(browser.errors(), json!([]));
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn the_keyboard_reaches_everything_and_back_keeps_the_choice() {
    let network = with_rings();
    let browser = open(&network, 1280);
    let focused = || browser.look("document.activeElement.id || document.activeElement.innerText.split(/\\s/)[0]");
    let stops = Vec::from_iter((0..31).map(|_| (browser.press(TAB), focused()).1));
    let after = |stop: &str| stops[stops.iter().position(|own| own == stop).unwrap() + 1].clone();
    assert_eq!(
        ["as-of", "percentile", "map", "search", "A", "B"].map(after),
        ["percentile", "map", "zoom-in", "Id", "B", "C"]
    );

    search(&browser, &format!("elm{}{ENTER}", TAB.repeat(12)));
    assert_eq!(browser.text("#card p:last-child"), "Most-used: 8.00 miles (+7.00), 5 customers");
    assert_eq!([zoom_of(&browser, || browser.press("-")), zoom_of(&browser, || browser.press("+"))], ["0.5", "2.0"]);
    browser.press(ESCAPE);
    assert_eq!(card(&browser), "");

    let shown = || {
        (
            browser.look("[...choices.querySelectorAll('select')].map(it => it.value)"),
            browser.texts("#figures dd")[1].clone(),
        )
    };
    let leave_and_return = || {
        let before = shown();
        browser.visit(network.write("other.html", "Elsewhere"), "other.html");
        browser.back();
        assert_eq!(shown(), before);
        before
    };
    browser.click("#percentile");
    browser.press(&format!("{UP}{ENTER}"));
    assert_eq!(leave_and_return(), (json!(["2024-02-29", "50"]), "20.27 miles".into()));
    browser.click("#as-of");
    browser.press(&format!("{DOWN}{ENTER}"));
    assert_eq!(leave_and_return(), (json!(["2024-01-31", "80"]), "1.00 miles".into()));
    assert_eq!(browser.errors(), json!([]));
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn a_bad_night_is_on_the_first_screen_and_nothing_is_cut_off() {
    let network = with_rings();
    for (ids, options) in [(0..10, "--create"), (10..20, ""), (20..30, ""), (30..35, "")] {
        network.write("day.csv", format!("id\n{}", String::from_iter(ids.map(|id| format!("{id}\n")))));
        network.ok(&format!("import orders_of_the_whole_northeastern_region day.csv {options}"));
    }
    network.ok("undo 8");
    network.write("members.csv", "member_id\nnone\n").ok("import members members.csv --on-error reject");
    network.write("night.job", "rings\nimport members members.csv --force").fails("job night.job");
    network.execute(
        "INSERT INTO audit_log (Batch_ID, Procedure_Name, Start_Time, Status) VALUES ('killed', 'tidy', datetime(), 'STARTED')",
    );
    for width in [390, 1280] {
        let browser = open(&network, width);
        assert_eq!(browser.text("#verdict"), "1 batch failed and 1 was interrupted");
        assert_eq!(
            browser.texts(".item b"),
            [
                "Batch 15 was interrupted: tidy",
                "Batch 12 failed: night",
                "orders_of_the_whole_northeastern_region had a short load",
                "1 row for members, from batch 11",
            ]
        );
        assert!(browser.number("held.getBoundingClientRect().bottom") < 844.0);
        assert!(browser.text("#batch-note").starts_with("15 batches; 1 failed and 1 was interrupted."));
        assert_eq!(browser.texts(".loads .short").len(), 1);
        assert_eq!(browser.text("#batch-table tr.undone .state"), "Undone");
        assert_eq!(browser.texts("#batch-table .child .state"), ["Rolled back"; 2]);

        let beyond = "[...document.querySelectorAll('section *')].filter(it => it.getBoundingClientRect().right > it.closest('section').getBoundingClientRect().right)";
        assert_eq!(browser.look(&format!("[innerWidth, ...{beyond}.map(it => it.outerHTML)]")), json!([width]));
        let headings = browser.texts("th");
        for heading in ["Status", "Priority ring, miles", "Most-used ring, miles", "Still held"] {
            assert!(headings.iter().any(|own| own == heading), "no {heading} in {headings:?}");
        }
        browser.click(".opener");
        assert_eq!(browser.texts("#batch-table .child"), [""; 0]);
        assert_eq!(browser.errors(), json!([]));
    }
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn a_name_stays_on_one_line_where_the_first_screen_has_room() {
    let network = Network::new();
    network.write("a.csv", "id\n1\n").ok("import bronze_crm_sales_details_daily a.csv --create");
    let browser = open(&network, 1280);
    let height = "document.querySelector('#feed-table td span').getBoundingClientRect().height";
    assert!(browser.number(height) < 25.0);
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn without_rings_there_is_no_map() {
    let network = Network::new();
    let browser = open(&network, 390);
    let headings = || {
        page_of(&network);
        browser.visit(&network, "report.html");
        browser.texts("h2, #no-rings, #map").join("; ")
    };
    assert_eq!(headings(), "No batch has run yet");
    network.import("stg_branches", "branch_id,lat,lon\nA,0,0\n");
    assert_eq!(headings(), "Everything completed; Batches over time; Rejects by reason");
    network.rings("");
    assert!(headings().contains("There are no rings now. The latest run, batch 2, left none"));
    assert_eq!(browser.texts("#reject-table tbody tr"), ["no usable point bad_latlong_branch 1 –"]);
    assert_eq!(browser.errors(), json!([]));
}

#[test]
#[ignore = "needs chromedriver on the PATH"]
fn a_refused_undo_is_shown_but_is_no_failed_night() {
    let network = Network::new();
    network.write("day.csv", "id\n1\n").ok("import orders day.csv --create");
    network.fails("undo 99");
    let browser = open(&network, 1280);
    assert_eq!(browser.text("#verdict.doubtful"), "1 undo failed, and changed nothing");
    assert_eq!(browser.texts(".item.doubtful b"), ["Batch 2 failed: undo"]);
}
