//! Finds the file of a `BULK INSERT`, whose path is one on the old server, in the folder of `--files`.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::wording::list;

pub(super) struct FileFolder<'a>(Option<&'a Path>);

impl<'a> FileFolder<'a> {
    pub(super) fn new(folder: Option<&'a Path>) -> Result<Self> {
        match folder.filter(|folder| !folder.is_dir()) {
            Some(missing) => Err(Error::input("there is no such folder")
                .in_file(missing.display().to_string())
                .remedy("Give --files the folder that has the files of BULK INSERT.")),
            None => Ok(Self(folder)),
        }
    }

    /// The longest tail of `path` that is a file in the folder, whatever its case and its kind of slash.
    /// If there is none, it gives the folder.
    pub(super) fn find(&self, path: &str) -> Result<Result<PathBuf, PathBuf>> {
        let Some(folder) = self.0 else {
            return Err(Error::input(format!("BULK INSERT may not read {path}"))
                .remedy("Name the folder that has the file with --files DIR."));
        };
        // A folder lists no `..`, so no tail that has one is found.
        let parts: Vec<&str> = path.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
        for start in 0..parts.len() {
            let Some(found) = follow(folder, &parts[start..])?.filter(|found| found.is_file()) else { continue };
            if !found.canonicalize()?.starts_with(folder.canonicalize()?) {
                return Err(Error::input(format!("{} leads out of the folder of --files", found.display()))
                    .remedy("Put the file itself there, or name a folder that has it."));
            }
            return Ok(Ok(found));
        }
        Ok(Err(folder.to_owned()))
    }
}

fn follow(folder: &Path, parts: &[&str]) -> Result<Option<PathBuf>> {
    let mut path = folder.to_owned();
    for part in parts {
        let Some(name) = entry_named(&path, part)? else { return Ok(None) };
        path.push(name);
    }
    Ok(Some(path))
}

fn entry_named(folder: &Path, name: &str) -> Result<Option<String>> {
    if !folder.is_dir() {
        return Ok(None);
    }
    let in_folder = |error| Error::from(error).in_file(folder.display().to_string());
    let (wanted, mut found) = (name.to_lowercase(), Vec::new());
    for entry in folder.read_dir().map_err(in_folder)? {
        match entry.map_err(in_folder)?.file_name().into_string() {
            Ok(own) if own == name => return Ok(Some(own)),
            Ok(own) if own.to_lowercase() == wanted => found.push(own),
            _ => {}
        }
    }
    if found.len() > 1 {
        found.sort();
        return Err(Error::input(format!("{} has both {}, and {name} could be either", folder.display(), list(found)))
            .remedy("Remove one, or write the name in its exact case."));
    }
    Ok(found.pop())
}
