//! The files of one batch: opening them, skipping those that are loaded already, and loading the rest.

use std::path::{Path, PathBuf};

use super::feed::{HeldIds, ReadColumn, Supply};
use super::pairing::pair;
use super::wishes::{Fills, Header, wishes};
use super::{Feed, Loader, Mapping, Reading, Target, WriteMode, corrected, outcome, reserved, sources};
use crate::batch_report::SourceFile;
use crate::error::{Error, Result};
use crate::formats::{self, Fingerprint, Input, InputFormat, Layout, ReadOptions, Request, Source};
use crate::values::{Block, Origin, Translation};
use crate::warehouse::{Batch, Warehouse};

/// Which files that are in the table already a load passes over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guard {
    All,
    /// Those that an earlier batch loaded.
    Earlier,
    None,
}

/// How a batch treats its files.
pub(crate) struct FilePlan<'a> {
    pub(crate) mapping: &'a Mapping,
    pub(crate) guard: Guard,
    pub(crate) mode: WriteMode,
    /// Whether a column that the table lacks is an error.
    pub(crate) keep_all_columns: bool,
    /// Whether this batch made the table.
    pub(crate) is_new_table: bool,
}

/// Paths, of which any pipes have been read to their end.
pub(crate) struct Files(Vec<(PathBuf, Option<Result<Input>>)>);

impl Files {
    /// Spools standard input and other pipes. It runs before the batch, since a slow writer must not
    /// hold the lock. Errors wait for the batch, which audits them.
    pub(crate) fn gather(warehouse: &Warehouse, paths: &[impl AsRef<Path>]) -> Self {
        let gather = |path: &Path| {
            let is_pipe = path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
            (path.to_owned(), is_pipe.then(|| Input::open(path, &warehouse.cancel)))
        };
        Self(paths.iter().map(|path| gather(path.as_ref())).collect())
    }

    /// What is known of them before they are opened.
    pub(crate) fn listed(&self) -> Vec<SourceFile> {
        let listed = |(path, spooled): &(PathBuf, Option<Result<Input>>)| {
            let size = match spooled {
                Some(input) => input.as_ref().map_or(0, Input::size),
                None => path.metadata().map_or(0, |file| file.len()),
            };
            SourceFile { name: path.display().to_string(), size, hash: None, already_loaded_by: None }
        };
        self.0.iter().map(listed).collect()
    }

    /// Each is opened only when its turn comes, as there may be more than a process can have open.
    pub(super) fn inputs(&self, warehouse: &Warehouse) -> impl Iterator<Item = Result<Input>> {
        self.0.iter().map(move |(path, spooled)| match spooled {
            Some(input) => input.clone(),
            None => warehouse.check_other_file(path).and_then(|()| Input::open(path, &warehouse.cancel)),
        })
    }

    /// Fails on a missing file before any time is spent on the others.
    pub(crate) fn check_present(&self, warehouse: &Warehouse) -> Result<()> {
        if self.0.is_empty() {
            return Err(Error::usage("no file is given").remedy("Name one or more files, or - for standard input."));
        }
        self.inputs(warehouse).try_for_each(|input| input.map(drop))
    }

    pub(crate) fn load(&self, batch: &mut Batch<'_>, loader: &Loader<'_>, plan: &FilePlan<'_>) -> Result<()> {
        for input in self.inputs(batch.warehouse) {
            let input = input?;
            let mut file =
                SourceFile { name: input.name().to_owned(), size: input.size(), hash: None, already_loaded_by: None };
            let loaded = load_file(batch, loader, plan, &input, &mut file);
            batch.report.source_files.push(file);
            // A file that is still being written explains any other error in it.
            input.check_unchanged().and(loaded).map_err(|error| error.in_file(input.name()))?;
        }
        Ok(())
    }
}

fn load_file(
    batch: &mut Batch<'_>,
    loader: &Loader<'_>,
    plan: &FilePlan<'_>,
    input: &Input,
    record: &mut SourceFile,
) -> Result<()> {
    let (connection, target) = (batch.connection, loader.target);
    let mut file = OpenFile::new(input, plan.mapping, expected_names(target, plan.mapping), plan.is_new_table)?;
    let part = file.layout.part.clone();
    let may_be_loaded =
        plan.guard != Guard::None && (input.is_compressed() || sources::has_size(connection, input.size())?);
    let known = may_be_loaded.then(|| input.fingerprint()).transpose()?;
    if let Some(content) = &known {
        record.hash = Some(content.hash.clone());
        let loaded_by = sources::loaded_by(connection, &target.table.name, content, part.as_deref())?;
        record.already_loaded_by = loaded_by.filter(|id| plan.guard == Guard::All || *id != batch.id);
    }
    if let Some(id) = record.already_loaded_by {
        let is_correction = held_id_column(&file.layout, plan.mapping).is_some();
        let way_out = if is_correction {
            "`stockroom replay` tries held rows again, and --force loads it again"
        } else {
            "--force loads it again"
        };
        batch.note(format!("{} is skipped, since batch {id} loaded the same content. {way_out}", input.name()));
        return Ok(());
    }
    if file.layout.columns.is_empty() {
        record.hash = Some(known.map_or_else(|| input.fingerprint(), Ok)?.hash);
        return pass_over(batch, &mut file);
    }
    let feed = feed_of(batch, file, target, plan)?;
    let read_before = batch.report.rows.read;

    // No earlier file has this size, so the hash is not needed until the rows are in.
    let (loaded, content) = std::thread::scope(|scope| {
        let hashing = scope.spawn(|| known.map_or_else(|| input.fingerprint(), Ok));
        (loader.load(batch, &mut [feed], &()), hashing.join().unwrap_or_else(|_| Err(Error::crashed())))
    });
    record.hash = content.as_ref().ok().map(|content: &Fingerprint| content.hash.clone());
    // A file without rows cannot double any, and its warning is due each time it comes.
    loaded?
        .filter(|_| batch.report.rows.read > read_before)
        .map_or(Ok(()), |source_id| sources::identify(connection, source_id, &content?, part.as_deref()))
}

/// A file with no records has no columns to pair, only something to say.
fn pass_over(batch: &mut Batch<'_>, file: &mut OpenFile) -> Result<()> {
    let (mut source, mut block) = (file.source()?, Block::default());
    if source.next_block(&mut block)? {
        return Err(Error::input("its records have no fields").remedy("Check the file, and any --row-tag."));
    }
    outcome::add_remarks(batch, file.input.name(), source.remarks());
    Ok(())
}

fn expected_names(target: &Target<'_>, mapping: &Mapping) -> Vec<String> {
    let own = target.inputs.iter().flat_map(|input| input.aliases.iter().copied().chain([input.name.as_str()]));
    let mapped = mapping.map.iter().map(|(source, _)| source.as_str());
    own.chain(mapped).map(str::to_owned).chain(mapping.paths().into_iter().flatten().flatten()).collect()
}

fn held_id_column(layout: &Layout, mapping: &Mapping) -> Option<usize> {
    let is_ignored = mapping.ignores(reserved::HELD_ID);
    layout.columns.iter().position(|column| column.name.eq_ignore_ascii_case(reserved::HELD_ID)).filter(|_| !is_ignored)
}

/// A mapping for XML may match a column of another kind of file by chance, and load next to nothing.
fn check_format_fits(layout: &Layout, mapping: &Mapping) -> Result<()> {
    let is_for_tags = mapping.read.row_tag.is_some() && mapping.columns.is_some();
    if layout.row_tag().is_some() || !is_for_tags || held_id_column(layout, mapping).is_some() {
        return Ok(());
    }
    Err(Error::input("the file is not XML, which the mapping is for, and lacks some of the mapping's columns")
        .remedy("Check the file, or load it with `stockroom import` and a mapping of its own."))
}

fn feed_of(batch: &mut Batch<'_>, file: OpenFile, target: &Target<'_>, plan: &FilePlan<'_>) -> Result<Feed> {
    let name = file.input.name().to_owned();
    let header = Header::new(&file.layout);
    let wished = wishes(&header, plan.mapping, &Fills { load_time: &batch.report.start_time, source_file: &name })?;
    if !wished.warnings.is_empty() {
        check_format_fits(&file.layout, plan.mapping)?;
    }
    let pairing = pair(&header, wished.wishes, target, plan)?;
    for warning in
        wished.warnings.into_iter().chain(pairing.warnings).chain(corrected::warning(&plan.mapping.read, &file.options))
    {
        // A night's files have one shape, and one warning serves them all.
        if !batch.report.warnings.iter().any(|earlier| earlier.ends_with(&warning)) {
            batch.warn(format!("{name}: {warning}"));
        }
    }
    let mut reading = Reading::new(&file.layout, &file.options);
    reading.upsert = plan.mode == WriteMode::Upsert;
    let mut origins = Vec::new();
    for (input, wish) in target.inputs.iter().zip(pairing.filled).filter_map(|(input, wish)| Some((input, wish?))) {
        reading.columns.push(ReadColumn {
            name: input.name.clone(),
            from: if let Origin::Column(index) = wish.origin { Some(header.names[index].clone()) } else { None },
            kind: input.kind_with(wish.column.kind),
            mapped_kind: wish.column.kind,
            format: wish.column.format,
            values: if let Origin::Column(_) = wish.origin { wish.column.values } else { Translation::default() },
            conventions: reading.options.pinned(),
        });
        origins.push(wish.origin);
    }
    if header.reserved(reserved::HELD_ID).is_none()
        && header.reserved(reserved::REASONS).is_some()
        && !sources::holding(batch.connection, "table_name = ?1", [&target.table.name])?.is_empty()
    {
        batch.warn(format!(
            "{name} comes from `rejects` but has lost its _held_id column, so its rows load as new ones and stay held too"
        ));
    }
    let meaning = if plan.mode == WriteMode::Replace { HeldIds::IntoEmptied } else { HeldIds::Correction };
    let held_ids = held_id_column(&file.layout, plan.mapping).map(|column| (column, meaning));
    let raw_column = held_ids.and(header.reserved(reserved::RAW));
    Ok(Feed { name, supply: Supply::File(Box::new(file)), reading, origins, held_ids, raw_column })
}

/// A file whose columns are known, and which can be read from its start any number of times.
pub(super) struct OpenFile {
    pub(super) input: Input,
    pub(super) layout: Layout,
    options: ReadOptions,
    expected_names: Vec<String>,
    paths: Option<Vec<Vec<String>>>,
    uniform_arrays: bool,
    /// The columns that `--ignore` names.
    pub(super) ignored: Vec<usize>,
    /// The source that gave the layout, until someone takes it. The mutex only makes it `Sync`.
    unread: std::sync::Mutex<Option<Box<dyn Source>>>,
}

impl OpenFile {
    pub(super) fn new(
        input: &Input,
        mapping: &Mapping,
        expected_names: Vec<String>,
        uniform_arrays: bool,
    ) -> Result<Self> {
        let head = input.head(256).map_err(|error| error.in_file(input.name()))?;
        let mut options = mapping.read.clone();
        if options.row_tag.is_some() && head.len() < 256 && !head.iter().any(u8::is_ascii_graphic) {
            options.input_format.get_or_insert(InputFormat::Xml);
        }
        corrected::fit_text(&mut options, input, &head).map_err(|error| error.in_file(input.name()))?;
        // A mapping's paths would hide the ids in JSON that `rejects` wrote.
        let paths = mapping.paths().filter(|_| memchr::memmem::find(&head, b"\"_held_id\"").is_none());
        let source = formats::open(
            input,
            &Request { options: &options, expected_names: &expected_names, paths: paths.as_deref(), uniform_arrays },
        )?;
        let layout = source.layout().clone();
        corrected::fit_parquet(&mut options, &head, &layout);
        let ignored = Header::new(&layout).ignored(mapping);
        Ok(Self {
            input: input.clone(),
            layout,
            options,
            expected_names,
            paths,
            uniform_arrays,
            ignored,
            unread: Some(source).into(),
        })
    }

    /// A pass that moves the progress bar.
    pub(super) fn source(&mut self) -> Result<Box<dyn Source>> {
        self.unread.get_mut().ok().and_then(Option::take).map_or_else(|| self.open(&self.input), Ok)
    }

    /// A pass on the side.
    pub(super) fn reopen(&self) -> Result<Box<dyn Source>> {
        self.open(&self.input.aside())
    }

    fn open(&self, input: &Input) -> Result<Box<dyn Source>> {
        let request = Request {
            options: &self.options,
            expected_names: &self.expected_names,
            paths: self.paths.as_deref(),
            uniform_arrays: self.uniform_arrays,
        };
        let source = formats::open(input, &request)?;
        // The caller knows the columns by their positions.
        if source.layout().columns != self.layout.columns {
            return Err(Error::input("the file changed while it was being read"));
        }
        Ok(source)
    }
}
