//! `*` and `?` among a command's files, which the shells of Windows leave to the program.

use std::ffi::OsString;

use clap::CommandFactory;

use super::{Cli, Failure, job};

/// No name on Windows has a wildcard, so it does not matter that the quotes are gone by now.
pub(super) fn expanded(arguments: Vec<OsString>) -> Result<Vec<OsString>, Failure> {
    let (operands, mut all) = (file_operands(&arguments).unwrap_or_default(), Vec::new());
    for argument in arguments {
        match argument.to_str().filter(|_| operands.contains(&argument)) {
            Some(text) => all.extend(job::files_matching(text)?),
            None => all.push(argument),
        }
    }
    Ok(all)
}

/// Those of a command that takes any number of files. Elsewhere a star may be SQL's.
fn file_operands(arguments: &[OsString]) -> Option<Vec<OsString>> {
    let program = Cli::command();
    let matches = program.clone().try_get_matches_from(arguments).ok()?;
    let (name, given) = matches.subcommand()?;
    let places: Vec<_> = program.find_subcommand(name)?.get_positionals().map(|it| it.get_id().as_str()).collect();
    let operands = places.iter().filter_map(|place| given.get_raw(place)).flatten();
    places.contains(&"files").then(|| operands.map(OsString::from).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_commands_files_are_expanded() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name).into_os_string();
        for name in ["b.csv", "a.csv", "[a].csv", "c.xml"] {
            std::fs::write(at(name), "").unwrap();
        }
        let line = |words: &str, files: &[&str]| -> Vec<OsString> {
            format!("stockroom {words}").split(' ').map(OsString::from).chain(files.iter().map(|it| at(it))).collect()
        };
        let after = |words, files| expanded(line(words, files)).ok().unwrap();
        for words in ["import t", "import --print-mapping", "--quiet load-sales", "ingest-xml", "assess"] {
            let files = ["a.csv", "b.csv", "[a].csv", "*.json"];
            assert_eq!(after(words, &["?.csv", "[a]*", "*.json"]), line(words, &files));
        }
        for words in ["query", "backup", "reconcile t", "import t a.csv --mapping"] {
            assert_eq!(after(words, &["*.xml"]), line(words, &["*.xml"]));
        }
    }
}
