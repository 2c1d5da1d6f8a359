//! Whether each batch would run: by what it has itself, and by what the routines that it calls have.

use std::collections::{BTreeSet, HashMap};

use super::known::{Known, key};
use super::scripts::Script;
use crate::database::Access;
use crate::error::Result;
use crate::tsql::assess::{Findings, assess};
use crate::tsql::parse::ScriptBatch;
use crate::tsql::syntax::{ObjectKind, ObjectName};
use crate::tsql::{Fault, FaultKind};

#[derive(Default)]
pub(super) struct Verdict<'a> {
    pub(super) file: &'a str,
    pub(super) line: u32,
    pub(super) kind: &'static str,
    /// Empty unless it is a routine.
    pub(super) name: String,
    /// For a person, with their lines.
    pub(super) obstacles: Vec<String>,
    /// The same by their names alone. For a call, they are those of the routine that is called.
    pub(super) causes: BTreeSet<String>,
    pub(super) has_dynamic_sql: bool,
    pub(super) missing: BTreeSet<String>,
    calls: Vec<ObjectName>,
}

pub(super) fn of_all<'a>(access: &Access, scripts: &'a [Script], known: &Known<'_>) -> Result<Vec<Verdict<'a>>> {
    let mut verdicts = Vec::new();
    for (index, Script { name: file, batches }) in scripts.iter().enumerate() {
        access.progress(file, 0, Some(index as f64 / scripts.len() as f64))?;
        match batches {
            Ok(batches) => {
                let is_blank = |it: &ScriptBatch| it.body.as_ref().is_ok_and(|body| body.statements.is_empty());
                verdicts.extend(batches.iter().filter(|it| !is_blank(it)).map(|batch| judge(file, batch, known)));
            }
            Err(why) => {
                let (obstacles, causes) = (vec![why.clone()], ["a file that cannot be read".to_owned()].into());
                verdicts.push(Verdict { file, line: 1, kind: "file", obstacles, causes, ..Verdict::default() });
            }
        }
    }
    follow_calls(&mut verdicts, known);
    Ok(verdicts)
}

fn judge<'a>(file: &'a str, batch: &ScriptBatch, known: &Known<'_>) -> Verdict<'a> {
    let (kind, name) = match &batch.defines {
        Some((ObjectKind::Procedure, name)) => ("procedure", name.stored()),
        Some((ObjectKind::View, name)) => ("view", name.stored()),
        Some((ObjectKind::Function, name)) => ("function", name.stored()),
        _ => ("batch", String::new()),
    };
    let Findings { obstacles, has_dynamic_sql, calls } = match &batch.body {
        Ok(body) => assess(body, &[], known),
        Err(fault) => Findings { obstacles: vec![fault.clone()], ..Default::default() },
    };
    let mut verdict = Verdict { file, line: batch.line, kind, name, has_dynamic_sql, calls, ..Verdict::default() };
    for fault in &obstacles {
        if verdict.causes.insert(cause(fault)) {
            verdict.obstacles.push(format!("line {}: {}", fault.line.unwrap_or(batch.line), fault.message));
        }
    }
    verdict
}

fn cause(fault: &Fault) -> String {
    if fault.kind == FaultKind::Syntax { "a syntax error".to_owned() } else { fault.message.clone() }
}

fn follow_calls(verdicts: &mut [Verdict<'_>], known: &Known<'_>) {
    let places: HashMap<String, usize> = verdicts.iter().map(|it| it.name.to_lowercase()).zip(0..).collect();
    // Each caller, with a routine that it calls.
    let mut calls = BTreeSet::new();
    for (caller, verdict) in verdicts.iter_mut().enumerate() {
        for name in verdict.calls.iter().map(|name| known.target(name)) {
            match places.get(&key(name)) {
                Some(&callee) => _ = calls.insert((caller, callee)),
                None => _ = verdict.missing.insert(name.stored()),
            }
        }
    }
    calls.retain(|(caller, callee)| caller != callee);
    let mut has_spread = true;
    while std::mem::take(&mut has_spread) {
        for &(caller, callee) in &calls {
            for cause in verdicts[callee].causes.clone() {
                has_spread |= verdicts[caller].causes.insert(cause);
            }
        }
    }
    for (caller, callee) in calls {
        if !verdicts[callee].causes.is_empty() {
            let obstacle = format!("it calls {}, which is not supported", verdicts[callee].name);
            verdicts[caller].obstacles.push(obstacle);
        }
    }
}
