//! Every command, flag, JSON key, exit status, table and column of each release is still there.
//!
//! A release's record in `tests/fixtures/releases` is a tour: lines `$ command`, each followed by what that release's
//! own binary showed. To record a release, copy the last record, add commands for what is new, and run this test with
//! `STOCKROOM_RECORD` set to the copy. It adds each `--help` itself. `STOCKROOM_RECORD_WITH` names another binary.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::Value as Json;

use crate::help::{all_helps, commands_in};
use crate::sandbox::{BINARY, Run, Sandbox};

type Facts = BTreeSet<String>;

/// Stands in a tour for the warehouse's tables.
const SCHEMA: &str = "(schema)";
/// Starts a line that is run while another program writes.
const BUSY: &str = "(busy) ";

/// Each command, with what it showed.
fn parse(record: &str) -> Vec<(&str, Facts)> {
    let mut tour: Vec<(&str, Facts)> = Vec::new();
    for line in record.lines() {
        match line.strip_prefix("$ ") {
            Some(command) => tour.push((command, Facts::new())),
            None => tour.last_mut().unwrap().1.extend([line.to_owned()]),
        }
    }
    tour
}

fn run(binary: &str, shop: &Sandbox, line: &str) -> Run {
    let mut command = Command::new(binary);
    command.args(shlex::split(line).unwrap()).current_dir(shop.folder());
    Run::of(line, command.env_remove("STOCKROOM_DB").env_remove("CLICOLOR_FORCE").output().unwrap())
}

fn observe(binary: &str, shop: &Sandbox, line: &str) -> Facts {
    if line == SCHEMA {
        // All of a table's columns are one fact, since a released table may gain none.
        let sql = "SELECT t.name || ': ' || group_concat(trim(c.name || ' ' || c.type), ', ' ORDER BY c.cid)
                   FROM sqlite_schema AS t, pragma_table_xinfo(t.name) AS c GROUP BY t.name";
        return shop.rows(sql).into_iter().collect();
    }
    if let Some(line) = line.strip_prefix(BUSY) {
        let other = shop.connect();
        other.execute_batch("BEGIN EXCLUSIVE").unwrap();
        return observe(binary, shop, line);
    }
    let run = run(binary, shop, &format!("--format json {line}"));
    let mut facts = Facts::from([format!("exit {}", run.status.unwrap())]);
    if line.ends_with("--help") {
        facts.extend(commands_in(&run.stdout).map(|name| format!("command {name}")));
        add_flags(&run.stdout, &mut facts);
    } else if let Ok(json) = serde_json::from_str(&run.stdout) {
        add_keys("", &json, &mut facts);
    }
    for file in line.split(' ').filter(|word| word.starts_with("out.") && word.ends_with("json")) {
        let text = std::fs::read_to_string(shop.path(file)).unwrap_or_default();
        add_keys(file, &serde_json::from_str(&text).unwrap_or_default(), &mut facts);
    }
    facts
}

/// Each flag with its short form and whether it takes a value, and each word that a flag or an argument takes.
fn add_flags(help: &str, facts: &mut Facts) {
    let mut entries: Vec<Vec<&str>> = Vec::new();
    for line in help.lines() {
        let starts_entry = ["  -", "      --", "  <"].iter().any(|start| line.starts_with(start));
        if starts_entry {
            entries.push(Vec::new());
        }
        if let Some(entry) = entries.last_mut().filter(|_| starts_entry || line.starts_with("   ")) {
            entry.extend(line.split_whitespace());
        }
    }
    for entry in entries {
        let (short, words) = entry.split_at(usize::from(entry[0].ends_with(',')));
        let takes_value = words[0].starts_with('-') && words.get(1).is_some_and(|word| word.starts_with('<'));
        let name = format!("{}{}", words[0], if takes_value { " VALUE" } else { "" });
        facts.extend(short.iter().map(|short| format!("{short} {name}")));
        if let Some((_, rest)) = words.join(" ").split_once("[possible values: ") {
            facts.extend(rest.split(']').next().unwrap().split(", ").map(|word| format!("{} {word}", words[0])));
        }
        facts.insert(name);
    }
}

/// Each key, with the type of its value. One that is null here may be of any type.
fn add_keys(path: &str, json: &Json, facts: &mut Facts) {
    let kind = match json {
        Json::Null => "",
        Json::Bool(_) => " boolean",
        Json::Number(_) => " number",
        Json::String(_) => " text",
        Json::Array(items) if items.is_empty() => "",
        Json::Array(items) => return items.iter().for_each(|item| add_keys(&format!("{path}[]"), item, facts)),
        Json::Object(entries) if entries.is_empty() => "",
        Json::Object(entries) => {
            return entries.iter().for_each(|(key, value)| add_keys(&format!("{path}.{key}"), value, facts));
        }
    };
    facts.extend((!path.is_empty()).then(|| format!("{path}{kind}")));
}

fn is_kept(fact: &str, today: &Facts) -> bool {
    let is_key = fact.contains('.') && !fact.contains(' ');
    let has_gained_value = |now: &String| now.strip_prefix(fact).is_some_and(|rest| rest.starts_with([' ', '.', '[']));
    today.contains(fact) || (is_key && today.iter().any(has_gained_value))
}

/// What the record has and today's binary lacks.
fn lost(record: &str) -> Vec<String> {
    let (shop, mut lost) = (Sandbox::empty(), Vec::new());
    for (line, facts) in parse(record) {
        let today = observe(BINARY, &shop, line);
        lost.extend(facts.iter().filter(|fact| !is_kept(fact, &today)).map(|fact| format!("{line}: {fact}")));
    }
    lost
}

fn write_record(path: &str, binary: &str) {
    let (shop, old) = (Sandbox::empty(), std::fs::read_to_string(path).unwrap());
    let helps = all_helps("", &|line| run(binary, &shop, line).stdout);
    let tour = parse(&old).into_iter().map(|(line, _)| line.to_owned()).filter(|line| !line.ends_with("--help"));
    let mut record = String::new();
    for line in tour.chain(helps.iter().map(|(command, _)| format!("{command} --help").trim().to_owned())) {
        record += &format!("$ {line}\n");
        record.extend(observe(binary, &shop, &line).into_iter().map(|fact| fact + "\n"));
    }
    std::fs::write(path, record).unwrap();
}

#[test]
fn nothing_of_any_release_is_lost() {
    if let Ok(path) = std::env::var("STOCKROOM_RECORD") {
        write_record(&path, &std::env::var("STOCKROOM_RECORD_WITH").unwrap_or(BINARY.to_owned()));
    }
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/releases")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path());
    let records: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "txt")).collect();
    assert!(records.iter().any(|path| path.ends_with("0.1.0.txt")));
    for path in records {
        let lost = lost(&std::fs::read_to_string(&path).unwrap());
        assert!(lost.is_empty(), "{} had:\n{}", path.display(), lost.join("\n"));
    }
}

#[test]
fn each_kind_of_loss_is_found() {
    let tour = [
        ("init", ["exit 0", ".created boolean"], ["exit 3", ".made", ".created text"]),
        ("--help", ["command init", "--format json"], ["command create", "--format yaml", "-d, --db VALUE"]),
        ("backup --help", ["--quiet", "--wait VALUE"], ["--force", "--quiet VALUE", "--wait"]),
        (
            SCHEMA,
            ["audit_steps: Audit_ID INTEGER, Job_ID INTEGER", "_stockroom_marker: unused"],
            ["audit_steps: Audit_ID INTEGER", "audit_steps: Job_ID INTEGER, Audit_ID INTEGER", "other: id"],
        ),
    ];
    let record = tour.map(|(line, kept, gone)| format!("$ {line}\n{}\n{}\n", kept.join("\n"), gone.join("\n")));
    let gone = tour.iter().flat_map(|(line, _, gone)| gone.map(|fact| format!("{line}: {fact}")));
    assert_eq!(Facts::from_iter(lost(&record.concat())), gone.collect());
}
