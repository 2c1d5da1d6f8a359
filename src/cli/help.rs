//! The program's own help, which lists the commands by what a person wants to do. clap has only one list.

use std::fmt::Write;

use clap::Command;

use crate::terminal_text::wrapping;

const WIDTH: usize = 80;
const NAME_WIDTH: usize = 11;

const PURPOSES: &[(&str, &[&str])] = &[
    ("Get started", &["demo", "init", "completions"]),
    ("Load files and run the night", &["import", "run", "exec", "snapshot", "rule", "job"]),
    ("Run a built-in procedure", &["load-sales", "rings", "ingest-xml", "person-info"]),
    ("Move from another system", &["assess", "reconcile"]),
    ("Look at the data", &["query", "tables", "procedures"]),
    ("See how the night went", &["status", "audit", "report"]),
    ("Put a bad night right", &["rejects", "replay", "undo"]),
    ("Look after the warehouse", &["backup", "check", "prune"]),
];

const AFTER_HELP: &str = "\
Examples:
  stockroom demo
  stockroom import --help

Exit status: 0 done, 1 failed and kept nothing, 2 wrong usage, 3 differences
or problems found, 4 busy, 5 kept its work but failed afterwards.";

pub(super) fn by_purpose(program: Command) -> Command {
    let (header, literal) = (program.get_styles().get_header(), program.get_styles().get_literal());
    let indent = " ".repeat(NAME_WIDTH + 4);
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for (purpose, names) in PURPOSES {
        _ = writeln!(template, "\n{header}{purpose}:{header:#}");
        for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            let about = textwrap::fill(&about, wrapping(WIDTH).initial_indent(&indent).subsequent_indent(&indent));
            let name = command.get_name();
            _ = writeln!(template, "  {literal}{name:NAME_WIDTH$}{literal:#}  {}", about.trim_start());
        }
    }
    _ = write!(template, "\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(template).after_help(AFTER_HELP).max_term_width(WIDTH)
}
