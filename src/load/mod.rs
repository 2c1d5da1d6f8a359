//! From a source to a table: pairing columns, reading values, applying rules, writing and holding rows.

mod built_in;
mod chunk;
mod claims;
mod corrected;
mod create;
mod fates;
mod feed;
mod files;
pub(crate) mod held;
mod held_form;
mod import;
mod inserter;
mod loader;
mod mapping;
mod mapping_draft;
mod options;
mod outcome;
mod packed;
mod pairing;
mod pipeline;
mod references;
mod rules;
mod scan;
mod screen;
pub(crate) mod sources;
pub(crate) mod stash;
mod target;
mod wishes;
mod writer;

pub(crate) use chunk::{Chunk, Finding, Verdict};
pub(crate) use fates::Policy;
pub(crate) use feed::{Feed, Reading};
pub(crate) use files::{FilePlan, Files, Guard};
pub(crate) use held_form::describe_reasons;
pub(crate) use import::import;
pub(crate) use loader::Loader;
pub(crate) use mapping::Mapping;
pub use options::{ImportOptions, LoadOptions, MaxRejected, OnError, WriteMode};
pub(crate) use outcome::conclude;
pub(crate) use pipeline::stream;
pub use rules::{Rule, RuleAction};
pub(crate) use target::{InputColumn, Route, Step, Target};

/// The columns that `rejects` puts before a row's values. They never pair, warn or make a column.
pub(crate) mod reserved {
    pub(crate) const HELD_ID: &str = "_held_id";
    pub(super) const REASONS: &str = "_reasons";
    pub(crate) const RAW: &str = "_raw";
    pub(crate) const LEADING: [&str; 5] = [HELD_ID, crate::warehouse::AUDIT_ID, "_source_file", "_line", REASONS];

    pub(super) fn includes(name: &str) -> bool {
        LEADING.iter().chain([&RAW]).any(|reserved| reserved.eq_ignore_ascii_case(name))
    }
}
