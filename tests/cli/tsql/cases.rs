//! Runs the language's cases, which are the text files in `tests/tsql`. `TSQL_CASES=dates` runs only `dates.txt`.
//!
//! A case is a script, a line `----`, the rows of its last result, and a blank line. In place of the rows,
//! `error 8134` expects that error, and `error: TEXT` a message with that text. Each file has one new warehouse.
//! Caught errors are allowed, and `BULK INSERT` reads in `tests/tsql/files`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use stockroom::{Collected, Dialect, InitOptions, Output, RunOptions, Value, Warehouse};

#[derive(Debug, Default, PartialEq)]
struct Case<'a> {
    line: usize,
    script: Vec<&'a str>,
    /// `None` until the line `----`.
    expected: Option<Vec<&'a str>>,
}

fn cases(text: &str) -> Vec<Case<'_>> {
    let (mut all, mut open) = (Vec::new(), None::<Case<'_>>);
    for (index, line) in text.lines().enumerate() {
        let is_blank = line.trim().is_empty();
        match &mut open {
            None if is_blank || (line.starts_with("--") && !line.starts_with("-- check:")) => {}
            None => open = Some(Case { line: index + 1, script: vec![line], expected: None }),
            Some(Case { expected: Some(_), .. }) if is_blank => all.extend(open.take()),
            Some(Case { expected: Some(rows), .. }) => rows.push(line.trim_end()),
            Some(case) if line.trim_end() == "----" => case.expected = Some(Vec::new()),
            Some(case) => case.script.push(line),
        }
    }
    all.into_iter().chain(open).collect()
}

fn shown(value: &Value, float: fn(f64) -> String) -> String {
    match value {
        Value::Null => "NULL".to_owned(),
        Value::Real(number) => float(*number),
        Value::Blob(_) => format!("0x{value}"),
        Value::Text(text) => {
            let text = text.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t");
            if text.is_empty() || text.starts_with(' ') || text.ends_with(' ') { format!("'{text}'") } else { text }
        }
        other => other.to_string(),
    }
}

fn rows_shown(rows: &[Vec<Value>], float: fn(f64) -> String) -> Vec<String> {
    rows.iter().map(|row| row.iter().map(|value| shown(value, float)).collect::<Vec<_>>().join(" | ")).collect()
}

/// What came in place of the `expected` lines, if it is something else.
fn mismatch(expected: &[&str], outcome: Result<Vec<Vec<Value>>, String>) -> Option<String> {
    match outcome {
        Ok(rows) => {
            // A whole float may be written with its `.0` or without.
            let forms = [rows_shown(&rows, |it| format!("{it}")), rows_shown(&rows, |it| format!("{it:?}"))];
            forms.iter().all(|form| form != expected).then(|| forms[0].join("\n"))
        }
        Err(message) => {
            let wanted = expected.first().filter(|_| expected.len() == 1).and_then(|line| line.strip_prefix("error"));
            let is_met = wanted.is_some_and(|wanted| match wanted.strip_prefix(": ") {
                Some(part) => message.contains(part),
                None => message.split(|it: char| !it.is_ascii_alphanumeric()).any(|word| wanted == format!(" {word}")),
            });
            (!is_met).then(|| format!("error: {message}"))
        }
    }
}

/// The number of cases, and a report on each that fails.
fn run_file(path: &Path) -> (usize, Vec<String>) {
    let folder = crate::sandbox::Sandbox::empty();
    let (warehouse, script) = (Warehouse::new(folder.path("cases.db")), folder.path("case.sql"));
    let mut init = InitOptions::default();
    init.bare = true;
    warehouse.init(&init).unwrap();
    let mut options = RunOptions::default();
    options.dialect = Dialect::Tsql;
    options.allow_caught_errors = true;
    options.files = Some(path.with_file_name("files")).filter(|files| files.is_dir());

    let text = std::fs::read_to_string(path).unwrap();
    let (cases, name) = (cases(&text), path.file_name().unwrap().display());
    let failure = |case: &Case<'_>| {
        let (place, sql) = (format!("tests/tsql/{name}:{}", case.line), case.script.join("\n"));
        let Some(expected) = &case.expected else { return Some(format!("{place}: the case has no line ----")) };
        std::fs::write(&script, &sql).unwrap();
        let mut result = Collected::default();
        let run = || warehouse.run(&script, &options, Output::collect(&mut result).verbatim(true));
        let found = match catch_unwind(AssertUnwindSafe(run)) {
            Ok(Ok(_)) => mismatch(expected, Ok(result.rows))?,
            Ok(Err(error)) => mismatch(expected, Err(error.to_string().replace(&*script.to_string_lossy(), "case")))?,
            Err(_) => "a panic".to_owned(),
        };
        Some(format!("{place}\n{sql}\n---- expected\n{}\n---- found\n{found}", expected.join("\n")))
    };
    (cases.len(), cases.iter().filter_map(failure).collect())
}

#[test]
fn every_case_gives_its_result() {
    let only = std::env::var_os("TSQL_CASES").map(PathBuf::from);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/tsql");
    let mut files: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "txt"));
    files.retain(|file| only.as_ref().is_none_or(|only| only.file_stem() == file.file_stem()));
    files.sort();
    let (counts, failures): (Vec<usize>, Vec<Vec<String>>) = std::thread::scope(|scope| {
        let running: Vec<_> = files.iter().map(|file| scope.spawn(|| run_file(file))).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).unzip()
    });
    let (count, failures) = (counts.iter().sum::<usize>(), failures.concat());
    assert!(count > 0, "there are no such cases");
    assert!(failures.is_empty(), "\n{}\n\n{} of {count} cases failed", failures.join("\n\n"), failures.len());
}

#[test]
fn a_wrong_result_is_no_match() {
    let found = cases("-- a remark\nSELECT 1\n\nGO\n----\n1 | ''\n\nPRINT 1\n----\n\nSELECT 2");
    assert_eq!(found[0], Case { line: 2, script: vec!["SELECT 1", "", "GO"], expected: Some(vec!["1 | ''"]) });
    assert_eq!((&found[1].expected, &found[2].expected), (&Some(vec![]), &None));

    let row = |text: &str| Ok(vec![vec![Value::Integer(1), Value::Text(text.into())]]);
    assert_eq!(mismatch(&["1 | ''"], row("")), None);
    assert_eq!(mismatch(&["1 | a"], row("a ")), Some("1 | 'a '".into()));
    assert!(mismatch(&["error 245"], row("")).is_some());
    assert_eq!(mismatch(&["error 245"], Err("no number (error 245)".into())), None);
    for expected in ["error 24", "error: no date", "1 | a"] {
        assert!(mismatch(&[expected], Err("no number (error 245)".into())).is_some(), "{expected}");
    }
}
