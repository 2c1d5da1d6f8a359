//! `init`: creates a warehouse, or brings one up to date.

use std::fs::File;
use std::path::Path;

use serde::Serialize;

use super::Warehouse;
use super::books::routines;
use super::books::{self, audit_log, remade_tables, settings};
use super::upgrade::upgrade;
use crate::database::{self, BuiltIn, Database, Transaction, bare, compile_error, migrate, missing_built_ins};
use crate::error::{Error, ErrorKind, Result};

/// Options of [`Warehouse::init`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// Switches the file to WAL mode, in which it can be read during a load.
    pub wal: bool,
    /// For how many days old rows are kept for `undo`: 14, until this is set.
    pub keep_undo: Option<u32>,
    /// Makes a new warehouse without the tables of the built-in procedures, and so frees their names.
    pub bare: bool,
    /// Adds those tables to a bare warehouse.
    pub built_in: bool,
}

/// What [`Warehouse::init`] did.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Initialized {
    /// Whether the warehouse is new.
    pub created: bool,
    /// Whether it had an older format.
    pub migrated: bool,
    /// The format that it has now.
    pub format_version: i32,
    /// Whether it is in WAL mode.
    pub wal: bool,
    /// The built-in tables and views that were missing, and are now empty.
    pub recreated: Vec<String>,
    /// Whether it is without the tables of the built-in procedures.
    pub bare: bool,
    /// What the user should know of, such as a table of their own that has a built-in one's name.
    pub warnings: Vec<String>,
}

impl Warehouse {
    /// Creates the file, or migrates it and recreates any built-in table that it lacks.
    pub fn init(&self, options: &InitOptions) -> Result<Initialized> {
        self.check_no_job("init")?;
        self.try_init(options).map_err(|error| self.access.explain(error))
    }

    fn try_init(&self, options: &InitOptions) -> Result<Initialized> {
        if options.bare && options.built_in {
            return Err(Error::usage("--bare and --built-in are opposites").remedy("Give one of them."));
        }
        create_private(self.path())?;
        let mut transaction = Transaction::begin_even_if_empty(&self.access)?;
        let found = migrate::version(&transaction)?;
        let (was_bare, mut warnings) = (database::is_bare(&transaction)?, Vec::new());
        let is_bare = options.bare || (was_bare && !options.built_in);
        if was_bare && !is_bare {
            let kept =
                |name| format!("your own {name} stays, and a procedure that uses that name will take it for its own");
            warnings.extend(bare::end_bareness(&transaction)?.into_iter().map(kept));
        }
        // Before migrating, since a migration may alter a table that the user dropped.
        let recreated = if found == 0 { Vec::new() } else { recreate_missing(&transaction)? };
        warnings.extend(upgrade(&transaction)?);
        if is_bare && !was_bare {
            make_bare(&transaction)?;
        }
        options.keep_undo.map_or(Ok(()), |days| settings::set_keep_undo_days(&transaction, days))?;
        let days = settings::keep_undo_days(&transaction)?;
        let format_version = migrate::latest_version();
        let is_there = |database: &Database| {
            let is_back = |object: &BuiltIn| !recreated.contains(&object.name);
            Ok(migrate::version(database)? == format_version
                && (database::is_bare(database)?, settings::keep_undo_days(database)?) == (is_bare, days)
                && missing_built_ins(database)?.iter().all(is_back))
        };
        let was_wal = transaction.is_wal()?;
        transaction.commit_work(is_there)?;

        if options.wal && !was_wal {
            let has_changed =
                found < format_version || !recreated.is_empty() || is_bare != was_bare || options.keep_undo.is_some();
            switch_to_wal(&transaction).map_err(|error| match self.access.explain(error) {
                error if has_changed => error.further_remedy("The warehouse itself is ready for use.").kept(),
                error => error,
            })?;
        }
        Ok(Initialized {
            created: found == 0,
            migrated: found != 0 && found < format_version,
            format_version,
            wal: was_wal || options.wal,
            recreated,
            bare: is_bare,
            warnings,
        })
    }
}

fn make_bare(transaction: &Transaction) -> Result<()> {
    match audit_log::last_id(transaction)? {
        Some(_) => Err(bare::in_use("this one has run batches".to_owned())),
        None => bare::make_bare(transaction),
    }
}

fn switch_to_wal(transaction: &Transaction) -> Result<()> {
    transaction.switch_to_wal()?;
    if transaction.is_wal().map_err(|error| error.further_remedy("It may be in WAL mode by now.").kept())? {
        return Ok(());
    }
    Err(Error::warehouse("its file system does not allow WAL mode").remedy("Leave out --wal."))
}

/// Only its owner may read the new file, as it will hold personal data.
fn create_private(path: &Path) -> Result<()> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    match options.open(path) {
        Err(error) if !path.exists() => Err(Error::warehouse(format!("cannot create the file: {error}"))
            .remedy("Check that its folder exists and can be written to.")),
        _ => Ok(()),
    }
}

fn recreate_missing(transaction: &Transaction) -> Result<Vec<String>> {
    let mut recreated = Vec::new();
    // The table of the routines may itself be among the missing.
    let views = routines::view_names(transaction).unwrap_or_default();
    for object in missing_built_ins(transaction)? {
        if views.iter().any(|view| view.eq_ignore_ascii_case(&object.table)) {
            continue;
        }
        match transaction.execute_batch(&object.sql).map_err(Error::from) {
            Ok(()) if object.is_index => {}
            // A view of ours over a user's table of another shape would fail every later ALTER TABLE.
            Ok(()) if compile_error(transaction, &format!("SELECT * FROM main.{}", object.name))?.is_some() => {
                transaction.execute_batch(&format!("DROP VIEW main.{}", object.name))?;
            }
            Ok(()) => recreated.push(object.name),
            // The user has put a table of another shape in the place of ours.
            Err(error) if object.is_index && error.kind() == ErrorKind::Input => {}
            Err(error) => return Err(error),
        }
    }
    for name in &recreated {
        remade_tables::free_files(transaction, name)?;
    }
    books::restore_sequences(transaction)?;
    Ok(recreated)
}
