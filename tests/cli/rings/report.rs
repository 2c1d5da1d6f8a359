//! The report page.

use std::process::Command;

use serde_json::{Value as Json, json};

use super::{CUSTOMERS, Network, customers_at};

const MARKUP: &str = "</script><img src=x onerror=\"document.body.remove()\"><!--/*data*/";

fn page_of(network: &Network) -> (String, Json) {
    network.ok("report --output report.html");
    let page = network.read("report.html");
    let (_, rest) = page.split_once("type=\"application/json\">").unwrap();
    let data = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    (page, data)
}

/// Three branches, with rings for two dates and two percentiles.
fn with_rings() -> Network {
    let network = Network::new();
    network.import(
        "stg_branches",
        "branch_id,branch_name,city,lat,lon\nA,Elm Street,Camden,40,-75\nB,Oak Lane,Dover,39.5,-75.5\nC,,Erie,40.5,-74.5\n",
    );
    network.execute(&format!("UPDATE stg_branches SET BRICK_AND_MORTOR_NM = '{MARKUP}' WHERE HGN_BR_ID = 'C'"));
    network.import("stg_customers", &customers_at("A", &[1]));
    network.rings("--as-of 2024-01-31");
    network.import("stg_customers", &(customers_at("A", &[2, 4, 6, 8, 10]) + "b,B,B,Y,1,1,1,40,-75.5\n"));
    network.rings("--as-of 2024-02-29 --percentile 50,80");
    network
}

#[test]
fn an_empty_warehouse_has_a_page() {
    let (_, data) = page_of(&Network::new());
    assert_eq!([&data["rings"]["sets"], &data["batches"]["latest"], &data["rejects"]["reasons"]], [&json!([]); 3]);
}

#[test]
fn the_page_has_every_date_and_percentile_and_refers_to_nothing_outside() {
    let (page, data) = page_of(&with_rings());
    let sets =
        data["rings"]["sets"].as_array().unwrap().iter().map(|set| format!("{} {}", set["asOf"], set["percentile"]));
    assert_eq!(sets.collect::<Vec<_>>(), ["\"2024-02-29\" 50.0", "\"2024-02-29\" 80.0", "\"2024-01-31\" 80.0"]);
    assert_eq!(data["rings"]["sets"][1]["rows"][0], json!([0, 8.0, 5.0, 8.0, 5.0]));
    assert_eq!(data["rings"]["branches"][2][1], MARKUP);
    for outside in ["http:", "https:", "url(", "@import", "<img", "<script src", "innerHTML"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn the_page_counts_rejects_and_names_no_customer() {
    let network = Network::with_branches();
    let rows = "secret-1,A,A,Y,1,1,1,40.123456,-75\nsecret-2,A,A,Y,1,1,0,40.123456,-75\nsecret-3,A,A,Y,1,1,1,secret lane,-75\n";
    network.write("secret.csv", format!("{CUSTOMERS}{rows}"));
    network.fails("import stg_customers secret.csv").says(&["secret lane"]);
    network.ok("import stg_customers secret.csv --on-error reject");
    network.rings("");
    network.append("stg_customers", "LP_ID\nsecret-1\n");
    network.fails("rings").says(&["secret-1"]);

    let (page, data) = page_of(&network);
    assert!(!page.contains("secret") && !page.contains("40.123"));
    assert_eq!(data["batches"]["total"], 6);
    let reason = &data["rejects"]["reasons"][0];
    assert_eq!(json!([reason["table"], reason["failures"], reason["held"]]), json!(["stg_customers", 1, 1]));
}

#[test]
fn only_a_web_page_is_written() {
    let network = Network::new();
    network.run("report").exits(2).says(&["--output"]);
    network.run("report --output rings.csv").exits(2).says(&[".html"]);
    network.fails("report --output warehouse.db").says(&["warehouse itself"]);
}

#[test]
#[ignore = "needs chromium on the PATH"]
fn the_page_works_in_a_browser() {
    let network = with_rings();
    let (page, _) = page_of(&network);
    let frames = "<script>dueFrames = []; requestAnimationFrame = (frame) => dueFrames.push(frame);</script>";
    let page = page.replacen("<body>", &format!("<body>{frames}"), 1);
    network.write("tour.html", format!("{page}<script>{}</script>", include_str!("tour.js")));
    let mut chromium = Command::new("chromium");
    chromium
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"])
        .args(["--disable-component-update", "--disable-sync", "--window-size=1200,900", "--dump-dom"])
        .arg(format!("--user-data-dir={}", network.path("profile").display()));
    // Chromium's sandbox refuses to start as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&network.path("tour.html").metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    let output = chromium.arg(network.path("tour.html")).output().expect("chromium should start");
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom.split_once("<pre>").and_then(|(_, rest)| rest.split_once("</pre>"));
    let (seen, _) = seen.unwrap_or_else(|| panic!("the tour did not end: {}", String::from_utf8_lossy(&output.stderr)));
    assert_eq!(
        seen.lines().collect::<Vec<_>>(),
        [
            "at first: A B C",
            "markup stays text: true",
            "sorted by the priority ring: B A C",
            "and the other way: A B C",
            "searched for dover: B",
            "a button zooms by: 2.0",
            "a key zooms by: 0.5",
            "the wheel zooms by: 2.0",
            "a pinch zooms by: 1.5",
            "picked in the table: Elm Street, 8.00 miles",
            "the ring on the canvas, by the scale bar: 8 miles",
            "after Escape: nothing",
            "pointed at on the map: Elm Street, 8.00 miles",
            "dragged, then clicked at the old place: nothing",
            "and at the new one: Elm Street, 8.00 miles",
            "at the 50th percentile: Elm Street, 6.00 miles",
            "a month earlier: Elm Street, 1.00 miles",
            "batches charted: 5",
        ]
    );
}
