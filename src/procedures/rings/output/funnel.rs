//! Where every row went, and the warnings that follow from the counts.

use std::collections::BTreeMap;

use super::tables::{BAD_BRANCHES, BAD_CUSTOMERS};
use super::warnings;
use crate::batch_report::SummaryLine;
use crate::procedures::rings::engine::{Computed, branches::Branch, left_out::LeftOutCounts};
use crate::procedures::rings::engine::{distances::Distances, geocodes_and_usage::SideCounts};
use crate::procedures::rings::options::RingsOptions;
use crate::procedures::rings::rules::LeftOut::{self, *};
use crate::wording::{count, list, quoted, thousands};

const BRANCHES: &str = "Branches";
const CUSTOMERS: &str = "Customers";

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

#[derive(Default)]
pub(crate) struct Funnel {
    pub(crate) lines: Vec<SummaryLine>,
    pub(crate) warnings: Vec<String>,
    /// The rows of `stg_branches` and `stg_customers`.
    pub(crate) rows_read: u64,
}

impl Funnel {
    pub(crate) fn of(computed: &Computed, options: &RingsOptions) -> Self {
        let (branches, customers) = (branch_stage(computed, options), customer_stage(computed, options));
        let mut funnel = Self { rows_read: branches.total() + customers.total(), ..Self::default() };
        funnel.add(&branches);
        funnel.group("Branches by type", &computed.branches.ringed, |branch| &branch.kind);
        funnel.group("Branches by metro code", &computed.branches.ringed, |branch| &branch.metro_code);
        let (geocodes, usage) = (&computed.people.geocodes, &computed.people.usage);
        let sides = [
            side_stage("Geocodes", geocodes, ["no LP_ID", "not the customer's first", "replaced a point"]),
            side_stage("Usage", usage, ["no LP_ID or BR_ID", "not the customer's top", "gave a most-used branch"]),
        ];
        sides.iter().filter(|side| side.total() > 0).for_each(|side| funnel.add(side));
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
        funnel.warnings.extend(warnings::of_input(computed, options));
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

/// A loss for each reason, with its advice.
fn losses(counts: &LeftOutCounts, reasons: &[(LeftOut, &str)], options: &RingsOptions) -> Vec<Loss> {
    reasons.iter().map(|&(reason, advice)| loss(reason.label(options), counts.of(reason), advice)).collect()
}

fn branch_stage(Computed { branches, .. }: &Computed, options: &RingsOptions) -> Stage {
    let types = format!("the types that count are {}, and --branch-types names others", list(&options.branch_types));
    let reasons = [
        (NoId, &*map_advice("HGN_BR_ID")),
        (BranchClosed, "BR_OPN_FLG must be Y; import --ignore BR_OPN_FLG leaves this test out"),
        (OtherType, &types),
        (Excluded, "--exclude-branch '' excludes none"),
        (Repeated, &map_advice("HGN_BR_ID")),
        (NoPoint, "see bad_latlong_branch; import --map pairs the coordinates' columns"),
        (OutOfBounds, "--bounds world takes branches anywhere on the globe"),
    ];
    let (losses, passed) = (losses(&branches.left_out, &reasons, options), branches.ringed.len() as u64);
    Stage { section: BRANCHES, noun: "row", came_in: "read", losses, passed: ("with a ring row", passed) }
}

fn side_stage(section: &'static str, counts: &SideCounts, labels: [&'static str; 3]) -> Stage {
    let advice = "LP_ID must be written as in stg_customers, leading zeros and letter case included";
    let losses = vec![
        loss(labels[0], counts.incomplete, "import --map pairs the ids' columns"),
        loss(labels[1], counts.passed_over, ""),
        loss("unknown customer", counts.chosen - counts.matched, advice),
    ];
    Stage { section, noun: "row", came_in: "read", losses, passed: (labels[2], counts.matched) }
}

fn customer_stage(Computed { customers, .. }: &Computed, options: &RingsOptions) -> Stage {
    let reasons = [
        (NoId, &*map_advice("LP_ID")),
        (NoOpenAccount, "import --ignore OPN_ACCT_CNT leaves this test out"),
        (Repeated, &map_advice("LP_ID")),
        (BadMatchCode, "import --ignore geomatchcode leaves this test out for stg_customers"),
        (NoPoint, "import --map pairs columns with custlat and custlong, or stg_geocodes can give the points"),
    ];
    let losses = losses(&customers.left_out, &reasons, options);
    Stage { section: CUSTOMERS, noun: "row", came_in: "read", losses, passed: ("located", customers.located) }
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
    let reasons = [
        (AccountClosed, "OPN_ACCT_FLG must be Y; import --ignore OPN_ACCT_FLG leaves this test out"),
        (AccountAge, "--max-months takes older accounts"),
        (NoBranch, &map_advice(branch_column)),
        (UnknownBranch, &unknown),
        (BranchWithoutRing, "see --branch-types, --exclude-branch and --bounds"),
        (NoWeight, "--weight needs a column whose values are above 0"),
        (TooFar, "a larger --max-miles takes them"),
        (TooFew, "a smaller --min-customers takes them"),
    ];
    let losses = losses(&distances.left_out, &reasons, options);
    Stage { section, noun: "customer", came_in: "located", losses, passed: ("counted", distances.counted()) }
}

fn map_advice(column: &str) -> String {
    format!("import --map YOUR_COLUMN={column} pairs the right column")
}

impl LeftOut {
    pub(crate) fn label(self, options: &RingsOptions) -> String {
        match self {
            NoId => "no id".into(),
            BranchClosed => "not open".into(),
            OtherType => "another type".into(),
            Excluded => "excluded by id".into(),
            NoOpenAccount => "no open account".into(),
            Repeated => "repeated id".into(),
            BadMatchCode => "bad match code".into(),
            NoPoint => "no usable point".into(),
            OutOfBounds => "out of bounds".into(),
            AccountClosed => "account not open".into(),
            AccountAge => format!("account not 0 to {} months old", options.max_months),
            NoBranch => "no branch".into(),
            UnknownBranch => "unknown branch".into(),
            BranchWithoutRing => "branch has no ring row".into(),
            NoWeight => "no weight above 0".into(),
            TooFar => format!("farther than {} miles", options.max_miles.unwrap_or_default()),
            TooFew => format!("ring has fewer than {} customers", options.min_customers.unwrap_or_default()),
        }
    }
}

/// The lines of a run's funnel that make up its `Rows_Rejected`, each with the table that got those rows.
pub(crate) fn rejected_lines(funnel: &[SummaryLine]) -> impl Iterator<Item = (&'static str, &SummaryLine)> {
    let options = RingsOptions::default();
    let rejects = [
        (BRANCHES, NoPoint, BAD_BRANCHES),
        (BRANCHES, OutOfBounds, BAD_BRANCHES),
        (CUSTOMERS, BadMatchCode, BAD_CUSTOMERS),
    ];
    rejects.into_iter().filter_map(move |(section, reason, table)| {
        Some((table, funnel.iter().find(|line| line.section == section && line.label == reason.label(&options))?))
    })
}
