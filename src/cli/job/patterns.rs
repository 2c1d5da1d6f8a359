//! The files that a word with `*` or `?` names. `glob`'s own walk would silently pass over a name that is not UTF-8.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf, is_separator};

use glob::{MatchOptions, Pattern};

use super::words::Word;
use crate::cli::Failure;

/// As in a shell, no wildcard matches the dot of a hidden file.
const MATCHING: MatchOptions =
    MatchOptions { case_sensitive: !cfg!(windows), require_literal_separator: true, require_literal_leading_dot: true };

/// For a word that has no quotes.
pub(in crate::cli) fn files_matching(text: &str) -> Result<Vec<OsString>, Failure> {
    expand(&Word::unquoted(text), &[])
}

/// The matches, sorted, or else the word itself. `outputs` are the files that earlier steps write. They count as
/// there, so that a step which would read one is refused, rather than run without it.
pub(super) fn expand(word: &Word, outputs: &[PathBuf]) -> Result<Vec<OsString>, Failure> {
    if !word.is_pattern() {
        return Ok(vec![word.text.clone().into()]);
    }
    matches(word, outputs).map_err(|error| Failure::failed(format!("cannot list the files of {}: {error}", word.text)))
}

fn matches(word: &Word, outputs: &[PathBuf]) -> io::Result<Vec<OsString>> {
    // The parts are joined as text, each with its own slash. As paths, `C:` and `in` would give `C:in`.
    let mut paths = vec![PathBuf::new()];
    for (text, pattern) in word.text.split_inclusive(is_separator).zip(word.pattern.split_inclusive(is_separator)) {
        if pattern == Pattern::escape(text) {
            paths.iter_mut().for_each(|path| path.as_mut_os_string().push(text));
            continue;
        }
        let (pattern, slash) = pattern.split_at(pattern.trim_end_matches(is_separator).len());
        let pattern = Pattern::new(pattern).map_err(io::Error::other)?;
        for folder in std::mem::take(&mut paths) {
            let mut names = names_in(&folder)?;
            names.extend(outputs.iter().filter_map(|output| name_in(&folder, output)));
            names.retain(|name| pattern.matches_with(&name.to_string_lossy(), MATCHING));
            for name in names {
                // A file called - is not standard input.
                let start = if name == "-" && folder.as_os_str().is_empty() { Path::new("./") } else { &folder };
                paths.push([start.as_os_str(), &name, slash.as_ref()].into_iter().collect::<OsString>().into());
            }
        }
    }
    paths.retain(|path| {
        let is_output =
            |output: &PathBuf| name_in(path.parent().unwrap_or(path), output).as_deref() == path.file_name();
        !path.symlink_metadata().is_err_and(|error| is_absent(&error)) || outputs.iter().any(is_output)
    });
    let mut found: Vec<OsString> = paths.into_iter().map(PathBuf::into_os_string).collect();
    found.sort();
    found.dedup();
    Ok(if found.is_empty() { vec![word.text.clone().into()] } else { found })
}

fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    match or_here(folder).read_dir() {
        Err(error) if is_absent(&error) => Ok(Vec::new()),
        entries => entries?.map(|entry| Ok(entry?.file_name())).collect(),
    }
}

/// The name of `file`, if its place is in `folder`.
fn name_in(folder: &Path, file: &Path) -> Option<OsString> {
    let is_there = or_here(file.parent()?).canonicalize().ok()? == or_here(folder).canonicalize().ok()?;
    file.file_name().filter(|_| is_there).map(OsString::from)
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
        || (cfg!(windows) && error.kind() == ErrorKind::InvalidFilename)
}
