//! From a line's words to a command, by the same parser as the program's own arguments.
//!
//! Each flag is first joined to its value with `=`, and all other words are put after `--`. So neither a parameter's
//! value nor a file's name can be taken for a flag, and only the words that name files are expanded.

use std::any::TypeId;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, Args, FromArgMatches, Subcommand};
use stockroom::Output;

use super::patterns;
use super::words::Word;
use crate::cli::global_args::GlobalArgs;
use crate::cli::{Command, Failure};

const STEPS: &str = "A step is a command that runs a batch, but for job and prune; or query, reconcile or rejects.";

pub(super) struct StepParser {
    commands: clap::Command,
    global: clap::Command,
    /// The files that the steps so far write.
    outputs: Vec<PathBuf>,
    is_stdin_taken: bool,
}

impl StepParser {
    pub(super) fn new(is_stdin_taken: bool) -> Self {
        let bare = || clap::Command::new("stockroom").disable_help_flag(true).disable_help_subcommand(true);
        let commands = Command::augment_subcommands(bare().no_binary_name(true).subcommand_required(true));
        Self { commands, global: GlobalArgs::augment_args(bare()), outputs: Vec::new(), is_stdin_taken }
    }

    pub(super) fn parse(&mut self, words: Vec<Word>) -> Result<Command, Failure> {
        let arguments = self.arguments(words)?;
        let matches = self.commands.clone().try_get_matches_from(arguments).map_err(in_one_line)?;
        let command = Command::from_arg_matches(&matches).map_err(in_one_line)?;
        validate(&command).map(|()| command)
    }

    fn arguments(&mut self, words: Vec<Word>) -> Result<Vec<OsString>, Failure> {
        let (mut words, mut names, mut command) = (words.into_iter(), Vec::new(), self.commands.clone());
        while command.has_subcommands() {
            let Some(word) = words.next() else { return Err(no_step(&names)) };
            if word.is_flag() {
                self.flag_of(&command, &word)?;
            }
            if names.is_empty() && word.text == "stockroom" {
                return Err(Failure::usage("a line starts with its command. Leave out the word stockroom."));
            }
            let found = command.find_subcommand(&word.text).cloned();
            names.push(word.text);
            match found {
                Some(found) => command = found,
                // The parser knows the names that are near.
                None if names.len() == 1 && names[0] != "help" => return Ok(vec![names.remove(0).into()]),
                None => return Err(no_step(&names)),
            }
        }
        let runs_batch = command.get_arguments().any(|arg| arg.get_long() == Some("dry-run"));
        if matches!(&*names[0], "job" | "prune") || !(runs_batch || matches!(&*names[0], "query" | "reconcile")) {
            return Err(no_step(&names));
        }

        let mut arguments: Vec<OsString> = names.into_iter().map(OsString::from).collect();
        let (mut operands, mut outputs) = (Vec::new(), Vec::new());
        while let Some(word) = words.next() {
            if word.text == "--" && word.given_from.is_none() {
                operands.extend(words.by_ref());
            } else if word.is_flag() {
                arguments.extend(self.flag(&command, word, &mut words, &mut outputs)?);
            } else {
                operands.push(word);
            }
        }
        arguments.push("--".into());
        let (places, start): (Vec<&Arg>, _) = (command.get_positionals().collect(), arguments.len());
        for word in operands {
            match places.get(arguments.len() - start).or(places.last()) {
                Some(place) => arguments.extend(self.values(place, &word)?),
                None => arguments.push(word.text.into()),
            }
        }
        self.outputs.append(&mut outputs);
        Ok(arguments)
    }

    /// The arguments for one flag, which takes its value from `rest` unless the word has it.
    fn flag(
        &mut self,
        command: &clap::Command,
        word: Word,
        rest: &mut impl Iterator<Item = Word>,
        outputs: &mut Vec<PathBuf>,
    ) -> Result<Vec<OsString>, Failure> {
        let (arg, attached) = self.flag_of(command, &word)?;
        let Some(arg) = arg.filter(|arg| arg.get_action().takes_values()) else { return Ok(vec![word.text.into()]) };
        let Some(value) = attached.or_else(|| rest.next()) else {
            return Err(Failure::usage(format!("{} has no value. Give it one.", word.text)));
        };
        if value.is_flag() {
            // The parser knows which flags take a value that starts with a dash.
            return Ok(vec![word.text.into(), value.text.into()]);
        }
        let name = arg.get_long().unwrap_or_default();
        if matches!(name, "output" | "details" | "overlaps") {
            check_output(&value, command.get_name() == "rings")?;
            outputs.push(value.text.clone().into());
        }
        match &self.values(arg, &value)?[..] {
            [one] => Ok(vec![[format!("--{name}=").as_ref(), &**one].into_iter().collect()]),
            many => Err(Failure::usage(format!("--{name} takes one file, and {} matches {}", value.text, many.len()))),
        }
    }

    /// The flag that `word` names, if `command` has it, and any value in the same word.
    fn flag_of<'c>(&self, command: &'c clap::Command, word: &Word) -> Result<(Option<&'c Arg>, Option<Word>), Failure> {
        let text = &word.text;
        let end = match text.starts_with("--") {
            true => text.find('=').unwrap_or(text.len()),
            false => text.char_indices().nth(2).map_or(text.len(), |(at, _)| at),
        };
        if word.given_from.is_some_and(|start| start < end || (start == end && text.starts_with("--"))) {
            return Err(Failure::usage("a parameter cannot be part of a flag's name. Write the flag out."));
        }
        let name = &text[..end];
        let is_named = |arg: &&Arg| match name.strip_prefix("--") {
            Some(long) => arg.get_long() == Some(long),
            None => arg.get_short() == name.chars().nth(1),
        };
        if name == "--dry-run" || self.global.get_arguments().any(|arg| is_named(&arg)) {
            return Err(Failure::usage(format!(
                "{name} belongs to the job, not to a step. Give it to `stockroom job`."
            )));
        }
        if name == "--print-mapping" {
            return Err(Failure::usage(format!("--print-mapping runs no batch. {STEPS}")));
        }
        let arg = command.get_arguments().find(is_named);
        let has_value = arg.is_some() && (end < text.len() || word.given_from.is_some());
        let has_equals = text[end..].starts_with('=') && word.given_from != Some(end);
        Ok((arg, has_value.then(|| word.after(end + usize::from(has_equals)))))
    }

    /// What `word` stands for as a value of `arg`.
    fn values(&mut self, arg: &Arg, word: &Word) -> Result<Vec<OsString>, Failure> {
        let kind = arg.get_value_parser().type_id();
        if kind != TypeId::of::<PathBuf>() && kind != TypeId::of::<OsString>() {
            return Ok(vec![word.text.clone().into()]);
        }
        // The second reader would find it empty, and load nothing.
        if is_stdin(Path::new(&word.text)) && std::mem::replace(&mut self.is_stdin_taken, true) {
            return Err(Failure::usage("standard input can be read only once, and is taken. Name a file."));
        }
        patterns::expand(word, &self.outputs)
    }
}

/// Finds what the command would refuse at its turn, whatever the warehouse and the files hold.
fn validate(command: &Command) -> Result<(), Failure> {
    Ok(match command {
        Command::Import(args) => args.names_table().map(|_| args.validate())?,
        Command::Exec(args) => args.validate(),
        Command::IngestXml(args) => args.validate(),
        Command::LoadSales(args) => args.validate(),
        Command::Query(args) => args.validate(),
        Command::Reconcile(args) => args.validate(),
        Command::Rings(args) => args.validate(),
        Command::Rule(args) => args.validate(),
        Command::Run(args) => args.validate(),
        Command::Snapshot(args) => args.validate(),
        _ => Ok(()),
    }?)
}

pub(super) fn is_stdin(path: &Path) -> bool {
    ["-", "/dev/stdin", "/dev/fd/0"].map(Path::new).contains(&path)
}

fn check_output(file: &Word, may_be_map: bool) -> Result<(), Failure> {
    if file.is_pattern() {
        return Err(Failure::usage(format!("{} is a pattern, and an output is one file. Name it.", file.text)));
    }
    // `rings` has formats of its own, and checks them itself.
    if may_be_map { Ok(()) } else { Ok(Output::file(&file.text).map(drop)?) }
}

fn no_step(names: &[String]) -> Failure {
    Failure::usage(format!("`{}` cannot be a step. {STEPS}", names.join(" ")))
}

/// The parser's cause and tips, without its usage. A tip to put `--` first is for the arguments as they were arranged.
fn in_one_line(error: clap::Error) -> Failure {
    let text = error.render().to_string();
    let parts = text.trim_start_matches("error: ").split("\n\n").map(str::trim);
    let parts = parts.filter(|part| !["Usage:", "For more", "tip: to pass"].iter().any(|it| part.starts_with(it)));
    let parts: Vec<_> = parts.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    Failure::usage(parts.join("; ").replace("tip: ", ""))
}
