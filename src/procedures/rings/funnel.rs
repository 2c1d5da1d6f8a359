//! Where every row went, and the warnings that follow from the counts.

use std::collections::BTreeMap;

use super::Computed;
use super::branches::Branch;
use super::customers::{Distances, LeftOut};
use super::options::{EXCLUDED_BY_DEFAULT, RingsOptions};
use super::people::SideCounts;
use crate::batch_report::SummaryLine;
use crate::wording::{count, list, quoted, thousands};

/// Rows on their way through a series of tests. Those that came in are the sum of all the others.
struct Stage {
    section: &'static str,
    noun: &'static str,
    came_in: &'static str,
    losses: Vec<Loss>,
    passed: (&'static str, u64),
}

struct Loss {
    label: String,
    count: u64,
    /// What to do if this test drops nearly everything.
    advice: String,
}

fn loss(label: impl Into<String>, count: u64, advice: impl Into<String>) -> Loss {
    Loss { label: label.into(), count, advice: advice.into() }
}

pub(super) struct Funnel {
    pub(super) lines: Vec<SummaryLine>,
    pub(super) warnings: Vec<String>,
    /// The rows of `stg_branches` and `stg_customers`.
    pub(super) rows_read: u64,
}

impl Funnel {
    pub(super) fn of(computed: &Computed, options: &RingsOptions) -> Self {
        let mut funnel = Self { lines: Vec::new(), warnings: Vec::new(), rows_read: 0 };
        let (branches, customers) = (branch_stage(computed, options), customer_stage(computed));
        funnel.rows_read = branches.total() + customers.total();
        funnel.add(&branches);
        funnel.group("Branches by type", &computed.branches.ringed, |branch| &branch.kind);
        funnel.group("Branches by metro code", &computed.branches.ringed, |branch| &branch.metro_code);
        let people = &computed.people;
        for side in [
            side_stage("Geocodes", &people.geocodes, ["no LP_ID", "not the customer's first", "replaced a point"]),
            side_stage(
                "Usage",
                &people.usage,
                ["no LP_ID or BR_ID", "not the customer's top", "gave a most-used branch"],
            ),
        ] {
            if side.total() > 0 {
                funnel.add(&side);
            }
        }
        funnel.add(&customers);
        let rings = [
            ring_stage("Priority ring", &computed.customers.priority, "PRTY_BR", computed, options),
            ring_stage("Most-used ring", &computed.customers.most_used, "MOST_USED_BR", computed, options),
        ];
        rings.iter().for_each(|ring| funnel.add(ring));
        for (stage, table) in [(&branches, "stg_branches"), (&customers, "stg_customers")] {
            if stage.total() == 0 {
                funnel.warnings.push(format!("{table} is empty; fill it with import {table} FILE --replace"));
            }
        }
        for ring in rings.iter().filter(|ring| ring.passed.1 == 0) {
            funnel.warnings.push(format!("the {} has no customers at any branch", ring.section.to_lowercase()));
        }
        funnel.warnings.extend(suspicions(computed, options));
        funnel
    }

    fn add(&mut self, stage: &Stage) {
        let mut left = stage.total();
        self.line(stage.section, stage.came_in, left);
        for loss in stage.losses.iter().filter(|loss| loss.count > 0) {
            self.line(stage.section, &loss.label, loss.count);
            if loss.count * 10 >= left * 9 && !loss.advice.is_empty() {
                let (section, lost, of) =
                    (stage.section.to_lowercase(), thousands(loss.count), count(left, stage.noun));
                self.warnings.push(format!("{section}: {lost} of {of} left out ({}); {}", loss.label, loss.advice));
            }
            left -= loss.count;
        }
        self.line(stage.section, stage.passed.0, left);
    }

    /// Counts the branches with a ring by one of their codes, in either letter case.
    fn group(&mut self, section: &str, branches: &[Branch], code: fn(&Branch) -> &String) {
        let mut counts = BTreeMap::new();
        for branch in branches {
            *counts.entry(code(branch).to_ascii_uppercase()).or_insert(0) += 1;
        }
        for (code, count) in counts {
            self.line(section, if code.is_empty() { "none given" } else { &code }, count);
        }
    }

    fn line(&mut self, section: &str, label: &str, count: u64) {
        self.lines.push(SummaryLine { section: section.to_owned(), label: label.to_owned(), count });
    }
}

impl Stage {
    fn total(&self) -> u64 {
        self.passed.1 + self.losses.iter().map(|loss| loss.count).sum::<u64>()
    }
}

fn branch_stage(computed: &Computed, options: &RingsOptions) -> Stage {
    let (branches, counts) = (&computed.branches, &computed.branches.counts);
    let no_point = branches.misplaced.len() as u64 - counts.elsewhere;
    let types = format!("the types that count are {}, and --branch-types names others", list(&options.branch_types));
    Stage {
        section: "Branches",
        noun: "row",
        came_in: "read",
        losses: vec![
            loss("no id", counts.no_id, pair("HGN_BR_ID")),
            loss("not open", counts.closed, "BR_OPN_FLG must be Y; import --ignore BR_OPN_FLG leaves this test out"),
            loss("another type", counts.other_type, types),
            loss("excluded by id", counts.excluded, "--exclude-branch '' excludes none"),
            loss("repeated id", counts.repeated, pair("HGN_BR_ID")),
            loss("no usable point", no_point, "see bad_latlong_branch; import --map pairs the coordinates' columns"),
            loss("out of bounds", counts.elsewhere, "--bounds world takes branches anywhere on the globe"),
        ],
        passed: ("with a ring row", branches.ringed.len() as u64),
    }
}

fn side_stage(section: &'static str, counts: &SideCounts, labels: [&'static str; 3]) -> Stage {
    let advice = "LP_ID must be written as in stg_customers, leading zeros and letter case included";
    Stage {
        section,
        noun: "row",
        came_in: "read",
        losses: vec![
            loss(labels[0], counts.incomplete, "import --map pairs the ids' columns"),
            loss(labels[1], counts.passed_over, ""),
            loss("unknown customer", counts.chosen - counts.matched, advice),
        ],
        passed: (labels[2], counts.matched),
    }
}

fn customer_stage(computed: &Computed) -> Stage {
    let counts = &computed.customers.counts;
    let left_out = |reason| computed.customers.most_used.left_out(reason);
    let ignore = |column| format!("import --ignore {column} leaves this test out");
    let no_point = "import --map pairs columns with custlat and custlong, or stg_geocodes can give the points";
    Stage {
        section: "Customers",
        noun: "row",
        came_in: "read",
        losses: vec![
            loss("no id", counts.no_id, pair("LP_ID")),
            loss("no open account", counts.no_open_account, ignore("OPN_ACCT_CNT")),
            loss("repeated id", counts.repeated, pair("LP_ID")),
            loss("bad match code", left_out(LeftOut::BadMatchCode), ignore("geomatchcode") + " for stg_customers"),
            loss("no usable point", left_out(LeftOut::NoPoint), no_point),
        ],
        passed: ("located", counts.located),
    }
}

fn ring_stage(
    section: &'static str,
    distances: &Distances,
    branch_column: &str,
    computed: &Computed,
    options: &RingsOptions,
) -> Stage {
    let example = distances.unknown_branch.map(|number| computed.branches.ids.id(number)).unwrap_or_default();
    let unknown = format!(
        "stg_branches has no {}, for one; ids must be written alike, leading zeros and letter case included",
        quoted(&String::from_utf8_lossy(example))
    );
    let advice = [
        (
            LeftOut::AccountClosed,
            "OPN_ACCT_FLG must be Y; import --ignore OPN_ACCT_FLG leaves this test out".to_owned(),
        ),
        (LeftOut::AccountAge, "--max-months takes older accounts".to_owned()),
        (LeftOut::NoBranch, pair(branch_column)),
        (LeftOut::UnknownBranch, unknown),
        (LeftOut::BranchWithoutRing, "see --branch-types, --exclude-branch and --bounds".to_owned()),
    ];
    Stage {
        section,
        noun: "customer",
        came_in: "located",
        losses: advice.map(|(reason, advice)| loss(reason.label(options), distances.left_out(reason), advice)).into(),
        passed: ("counted", distances.by_branch.iter().map(|miles| miles.len() as u64).sum()),
    }
}

fn pair(column: &str) -> String {
    format!("import --map YOUR_COLUMN={column} pairs the right column")
}

impl LeftOut {
    pub(super) fn label(self, options: &RingsOptions) -> String {
        match self {
            Self::BadMatchCode => "bad match code".into(),
            Self::NoPoint => "no usable point".into(),
            Self::AccountClosed => "account not open".into(),
            Self::AccountAge => format!("account not 0 to {} months old", options.max_months),
            Self::NoBranch => "no branch".into(),
            Self::UnknownBranch => "unknown branch".into(),
            Self::BranchWithoutRing => "branch has no ring row".into(),
        }
    }
}

/// What the rules let pass, but is seldom meant.
fn suspicions(computed: &Computed, options: &RingsOptions) -> Vec<String> {
    let (branches, customers) = (&computed.branches, &computed.customers.counts);
    let mut warnings = Vec::new();
    for (swapped, table, north, east) in [
        (branches.counts.swapped, "stg_branches", "LATITUDE_UPDT", "LONGITUDE_UPDT"),
        (customers.swapped, "stg_customers or stg_geocodes", "the latitude", "the longitude"),
    ] {
        if swapped > 0 {
            warnings.push(format!(
                "latitude and longitude look swapped on {} of {table}; import --map pairs columns with {north} and {east}",
                count(swapped, "row")
            ));
        }
    }
    if customers.at_zero > 0 {
        warnings.push(format!(
            "{} at latitude 0 and longitude 0 passed the match code's test, and may widen rings by thousands of miles",
            count(customers.at_zero, "customer")
        ));
    }
    for id in branches.excluded_in_vain.iter().filter(|id| *id != EXCLUDED_BY_DEFAULT) {
        warnings.push(format!("--exclude-branch names {}, which stg_branches lacks", quoted(id)));
    }
    if let Some(tiny) = options.percentiles.iter().find(|&&percentile| percentile < 1.0) {
        warnings.push(format!("--percentile {tiny} holds under 1% of the customers; for 80%, write 80"));
    }
    warnings
}
