//! Two threads for one source: a worker reads and converts, and the calling thread does the SQL.
//!
//! A connection stays on its thread, so the worker asks the caller for the rows of a table.

use std::sync::mpsc::{self, Receiver, Sender};

use super::chunk::{Chunk, Effect, Finding, MISFIT};
use super::input::{LoadInput, Supply};
use crate::database::{Database, Pass};
use crate::error::{Error, Result};
use crate::handoff::{self, Giver, Taker};
use crate::output::unguard;
use crate::remarks::Remarks;
use crate::values::{Block, Cell, Conventions, Misfit, Rows};

/// Enough that neither thread waits while the other unpacks a page or writes some out.
const CHUNKS_IN_FLIGHT: usize = 32;
/// A larger chunk counts as several.
const CHUNK_BYTES: usize = 256 << 10;

/// What the calling thread does with each chunk.
type Take<'a> = &'a mut dyn FnMut(&mut Chunk) -> Result<()>;

/// What is known once a source has been read.
pub(super) struct Streamed {
    pub(super) remarks: Remarks,
    /// For each field, the conventions by which it was read.
    pub(super) settled: Vec<Conventions>,
}

enum Message {
    Chunk(Box<Chunk>),
    /// Takes a place in the queue for a large chunk before it.
    Ballast,
    /// Asks for the next block of a pass over a table, in the memory of `block`.
    Fetch {
        pass: PassKind,
        from_start: bool,
        block: Block,
        reply: Sender<Block>,
    },
}

#[derive(Clone, Copy)]
enum PassKind {
    Main,
    /// The converter's search for evidence of how a value is meant.
    Aside,
}

/// Gives `take` all rows of `input`, converted.
pub(crate) fn read_rows(
    database: &Database,
    input: &LoadInput,
    mut take: impl FnMut(&Chunk) -> Result<()>,
) -> Result<()> {
    stream(database, input, 0, &|_| {}, &mut |chunk| take(chunk)).map(drop)
}

/// Reads all of `input`. `prepare` runs on the worker, with `derived` more cells in each row; `take` runs here.
pub(super) fn stream(
    database: &Database,
    input: &LoadInput,
    derived: usize,
    prepare: &(dyn Fn(&mut Chunk) + Sync),
    take: Take<'_>,
) -> Result<Streamed> {
    let (giver, taker) = handoff::queue(CHUNKS_IN_FLIGHT);
    let work = move || match &input.supply {
        Supply::File(file, _) => {
            let mut source = file.pass()?;
            let Streamed { remarks: of_values, settled } = convert(input, source.as_mut(), derived, prepare, &giver)?;
            let mut remarks = source.remarks();
            remarks.extend(of_values);
            Ok(Streamed { remarks, settled })
        }
        Supply::Scan(_) => convert(input, &mut RemoteRows::new(&giver, PassKind::Main), derived, prepare, &giver),
    };
    let (streamed, served) = handoff::side_by_side(work, || serve(database, input, taker, take));
    served.and(streamed).map_err(|error| error.in_file(&input.name))
}

fn serve(database: &Database, input: &LoadInput, messages: Taker<Message>, take: Take<'_>) -> Result<()> {
    let (mut passes, mut rows): ([Option<Pass<'_>>; 2], _) = ([None, None], 0);
    messages.take_all(|message| match (message, &input.supply) {
        (Message::Chunk(chunk), supply) => {
            take(chunk)?;
            rows += chunk.len() as u64;
            let fraction = if let Supply::File(file, _) = supply { file.input().fraction_read() } else { None };
            database.access.progress(&input.name, rows, fraction)
        }
        (Message::Fetch { pass, from_start, block, reply }, Supply::Scan(scan)) => {
            match &mut passes[*pass as usize] {
                Some(pass) if !*from_start => pass.next_block(block)?,
                slot => slot.insert(scan.pass(database)?).next_block(block)?,
            };
            reply.send(std::mem::take(block)).ok();
            Ok(())
        }
        (Message::Ballast, _) => Ok(()),
        (Message::Fetch { .. }, Supply::File(..)) => Err(Error::crashed()),
    })
}

/// A table's rows, fetched by the connection's thread one block ahead of need.
struct RemoteRows {
    messages: Giver<Message>,
    pass: PassKind,
    requested: Option<Receiver<Block>>,
}

impl RemoteRows {
    fn new(messages: &Giver<Message>, pass: PassKind) -> Self {
        Self { messages: messages.clone(), pass, requested: None }
    }

    fn request(&self, from_start: bool, block: Block) -> Result<Receiver<Block>> {
        let (reply, requested) = mpsc::channel();
        self.messages.give(Message::Fetch { pass: self.pass, from_start, block, reply }).map(|()| requested)
    }
}

impl Rows for RemoteRows {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        let requested = self.requested.take().map_or_else(|| self.request(true, Block::default()), Ok)?;
        let spare = std::mem::replace(block, requested.recv().map_err(|_| Error::cancelled())?);
        self.requested = Some(self.request(false, spare)?);
        Ok(!block.is_empty())
    }
}

/// The worker's loop.
fn convert(
    input: &LoadInput,
    rows: &mut dyn Rows,
    derived: usize,
    prepare: &(dyn Fn(&mut Chunk) + Sync),
    messages: &Giver<Message>,
) -> Result<Streamed> {
    let mut converter = input.converter(derived)?;
    let mut reopen = || -> Result<Box<dyn Rows + Send>> {
        Ok(match &input.supply {
            Supply::File(file, _) => file.pass_aside()?,
            Supply::Scan(_) => Box::new(RemoteRows::new(messages, PassKind::Aside)),
        })
    };
    let has_guards = !input.reading.typed && input.from_rejects.is_some();
    let mut faults = Vec::new();
    loop {
        let as_chunk = |used| if let Message::Chunk(chunk) = used { Some(chunk) } else { None };
        let mut chunk = std::iter::from_fn(|| messages.used()).find_map(as_chunk).unwrap_or_default();
        if !rows.next_block(&mut chunk.block)? {
            return Ok(Streamed { remarks: converter.remarks(), settled: converter.settled() });
        }
        if has_guards {
            remove_guards(&mut chunk.block);
        }
        chunk.width = input.origins.len() + derived;
        converter.convert(&chunk.block, &mut chunk.values, &mut faults, &mut reopen)?;
        chunk.findings.clear();
        chunk.findings.extend(faults.drain(..).map(|fault| {
            let reason = format!("Wrong value in {}", input.reading.columns[fault.field].name);
            Finding::new(fault.row, Effect::Wrong, reason).detailed(Some(fault.field), fault.problem, fault.remedy)
        }));
        prepare(&mut chunk);
        flag_misfits(input, &mut chunk);
        chunk.settle_findings(input);
        let places = (chunk.block.size() / CHUNK_BYTES).min(CHUNKS_IN_FLIGHT);
        messages.give(Message::Chunk(chunk))?;
        (0..places).try_for_each(|_| messages.give(Message::Ballast))?;
    }
}

/// Takes off the apostrophes that `rejects` put before text that looks like a formula.
fn remove_guards(block: &mut Block) {
    for index in 0..block.cells.len() {
        if let Cell::Text(text) = block.cells.get(index)
            && unguard(text).len() < text.len()
        {
            let plain = unguard(text).to_owned();
            block.cells.set(index, Cell::Text(&plain));
        }
    }
}

/// A misfit's cells are all NULL, so whatever else was found in it is beside the point.
fn flag_misfits(input: &LoadInput, chunk: &mut Chunk) {
    let block = &chunk.block;
    // Holding such a row of a corrected file anew would leave it held twice.
    let effect = if input.held_ids.is_some() { Effect::Fatal } else { Effect::Wrong };
    let misfit = |it: &Misfit| {
        let reason = if it.is_unreadable { "Unreadable text" } else { MISFIT };
        Finding::new(it.row, effect, reason).detailed(None, it.reason.clone(), Some(it.remedy.into()))
    };
    let mut misfits: Vec<Finding> = block.misfits.iter().map(misfit).collect();
    if let Some(raw) = input.raw_column {
        let unfilled = |row: &usize| block.cell(*row, raw) != Cell::Null && input.is_blank(block, *row);
        let problem = || "its values are not filled in yet".to_owned();
        let finding = |row| Finding::new(row, Effect::Wrong, MISFIT).detailed(None, problem(), None);
        misfits.extend((0..block.len()).filter(unfilled).map(finding));
        misfits.sort_by_key(|finding| finding.row);
    }
    if !misfits.is_empty() {
        chunk.findings.retain(|finding| misfits.binary_search_by_key(&finding.row, |misfit| misfit.row).is_err());
        chunk.findings.append(&mut misfits);
    }
}
