//! Keeps the README, the manual and `--help` true.
//!
//! Each page's `console` blocks run in order, in a demo folder of the page's own, or for the tutorial an empty one.
//! A line `$ command` is followed by its output, in which `[..]` stands for any text and a line `...` for any lines,
//! and by `? N` if its exit status is not 0. A block marked `file=NAME` is first written to that file.

use std::path::{Path, PathBuf};

use crate::sandbox::Sandbox;

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = manual.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Each fenced block's info string and body.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap_or((block, "")))
}

#[cfg(unix)]
mod examples {
    use std::process::Command;

    use super::*;
    use crate::sandbox::BINARY;

    #[derive(Default)]
    struct Example<'a> {
        command: String,
        output: Vec<&'a str>,
        status: i32,
    }

    fn examples(block: &str) -> Vec<Example<'_>> {
        let mut examples: Vec<Example<'_>> = Vec::new();
        for line in block.lines() {
            match (examples.last_mut(), line.strip_prefix("$ ")) {
                (Some(last), _) if last.command.ends_with('\\') || shlex::split(&last.command).is_none() => {
                    last.command += &format!("\n{line}");
                }
                (_, Some(command)) => examples.push(Example { command: command.to_owned(), ..Example::default() }),
                (Some(last), None) => match line.strip_prefix("? ").and_then(|status| status.parse().ok()) {
                    Some(status) => last.status = status,
                    None => last.output.push(line),
                },
                (None, None) => panic!("a console block starts with {line:?}"),
            }
        }
        examples
    }

    fn line_matches(pattern: &str, line: &str) -> bool {
        match pattern.split_once("[..]") {
            None => pattern.trim_end() == line.trim_end(),
            Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
                (0..=line.len()).filter_map(|skip| line.get(skip..)).any(|tail| line_matches(rest, tail))
            }),
        }
    }

    fn lines_match(patterns: &[&str], lines: &[&str]) -> bool {
        match (patterns, lines) {
            (["...", rest @ ..], _) => (0..=lines.len()).any(|skip| lines_match(rest, &lines[skip..])),
            ([pattern, patterns @ ..], [line, lines @ ..]) => {
                line_matches(pattern, line) && lines_match(patterns, lines)
            }
            _ => patterns.iter().chain(lines).all(|line| line.is_empty()),
        }
    }

    /// What is wrong with the example, if anything.
    fn run(sandbox: &Sandbox, example: &Example<'_>) -> Option<String> {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1\n{}", example.command)]).current_dir(sandbox.folder());
        let output = shell.env("PATH", path).env_remove("STOCKROOM_DB").env_remove("CLICOLOR_FORCE").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let is_right = output.status.code() == Some(example.status)
            && lines_match(&example.output, &text.lines().collect::<Vec<_>>());
        (!is_right).then(|| {
            format!("$ {}\nexpected:\n{}\ngot ({}):\n{text}", example.command, example.output.join("\n"), output.status)
        })
    }

    #[test]
    fn every_example_prints_what_its_page_shows() {
        let (mut faults, mut count, demo) = (Vec::new(), 0, Sandbox::empty());
        demo.ok("demo .");
        for (path, page) in pages().iter().filter(|(_, page)| page.contains("```console")) {
            let sandbox = Sandbox::empty();
            for name in demo.files().iter().filter(|_| !path.ends_with("tutorial.md")) {
                std::fs::copy(demo.path(name), sandbox.path(name)).unwrap();
            }
            for (info, body) in blocks(page) {
                if let Some((_, name)) = info.split_once("file=") {
                    std::fs::create_dir_all(sandbox.path(name).parent().unwrap()).unwrap();
                    sandbox.write(name, format!("{body}\n"));
                } else if info == "console" {
                    let examples = examples(body);
                    count += examples.len();
                    faults.extend(
                        examples.iter().filter_map(|it| Some(format!("{}: {}", path.display(), run(&sandbox, it)?))),
                    );
                }
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
        assert!(count > 20, "only {count} examples were found");
    }

    #[test]
    fn patterns_match_only_what_they_should() {
        assert!(lines_match(&["a [..] c", "...", "z"], &["a b c", "x", "y", "z"]));
        assert!(!lines_match(&["a [..] c"], &["a b d"]));
        assert!(!lines_match(&["a"], &["a", "b"]));
        assert!(!lines_match(&["...", "z"], &["a"]));
    }
}

fn commands() -> Vec<(String, String)> {
    let sandbox = Sandbox::empty();
    crate::help::all_helps("", &|line| sandbox.ok(line).stdout)
}

#[test]
fn every_command_and_flag_is_in_the_manual() {
    let pages = pages();
    let shown: String = pages.iter().flat_map(|(_, page)| blocks(page)).map(|(_, body)| format!("{body}\n")).collect();
    let words = |text: &str| -> Vec<String> {
        text.split(|letter: char| !letter.is_alphanumeric() && letter != '-').map(str::to_owned).collect()
    };
    let written: Vec<String> = pages.iter().flat_map(|(_, page)| words(page)).collect();
    let commands = commands();
    assert!(commands.len() > 20);
    let mut lacking = Vec::new();
    for (command, help) in commands {
        lacking.extend(Some(format!("stockroom {command}")).filter(|example| !shown.contains(example)));
        lacking.extend(words(&help).into_iter().filter(|word| word.starts_with("--") && !written.contains(word)));
    }
    assert!(lacking.is_empty(), "no page shows {lacking:?}");
}

#[test]
fn every_help_has_an_example_and_fits_80_columns() {
    for (command, help) in commands() {
        assert!(help.contains("\nExample") && help.contains(&format!("stockroom {command}")), "{help}");
        assert!(help.lines().all(|line| line.chars().count() <= 80), "{help}");
    }
}

#[test]
fn the_help_lists_each_command_once_under_its_purpose() {
    let sandbox = Sandbox::empty();
    let (help, script) = (sandbox.ok("--help").stdout, sandbox.ok("completions fish").stdout);
    let offered = script.lines().filter(|line| line.contains("needs_command\" -f -a"));
    let mut all: Vec<_> = offered.filter_map(|line| line.split_once("-f -a \"")?.1.split('"').next()).collect();
    let mut listed: Vec<_> = crate::help::commands_in(&help).chain(["help"]).collect();
    all.sort_unstable();
    listed.sort_unstable();
    assert_eq!(listed, all);
    assert!(help.contains("\nPut a bad night right:\n  rejects  "), "{help}");
    assert_eq!([sandbox.ok("help").stdout, sandbox.run("").exits(2).stderr], [help.clone(), help]);
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    heading.trim_start_matches('#').trim().to_lowercase().chars().filter(kept).collect::<String>().replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (name, heading) = link.split_once('#').unwrap_or((link, ""));
            let file = if name.is_empty() { path.clone() } else { path.with_file_name(name) };
            let has_heading = || {
                let text = std::fs::read_to_string(&file).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(file.exists() && (heading.is_empty() || has_heading()), "{} links to {link}", path.display());
        }
    }
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Sandbox::empty().ok(&format!("completions {shell}")).prints(&["load-sales", "max-rejected"]);
    }
}
