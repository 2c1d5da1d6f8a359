//! Reads `--help`.

/// The commands that a help lists. They stand between its usage and its flags or arguments.
pub(crate) fn commands_in(help: &str) -> impl Iterator<Item = &str> {
    let lines = help.lines().take_while(|line| !["Options:", "Arguments:"].contains(line));
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name))
}

/// `prefix` and every command below it, such as `rule add`, each with its help. `run` gives a line's output.
pub(crate) fn all_helps(prefix: &str, run: &impl Fn(&str) -> String) -> Vec<(String, String)> {
    let help = run(format!("{prefix} --help").trim());
    let below: Vec<_> = commands_in(&help).flat_map(|name| all_helps(format!("{prefix} {name}").trim(), run)).collect();
    [vec![(prefix.to_owned(), help)], below].concat()
}
