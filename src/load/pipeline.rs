//! Two threads for one source: a worker reads and converts, and the calling thread does the SQL.
//!
//! A connection stays on its thread, so the worker asks the caller for the rows of a table.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use rusqlite::Connection;

use super::feed::Supply;
use super::{Chunk, Feed, Finding, Verdict};
use crate::error::{Error, Result};
use crate::output::unguard;
use crate::remarks::Remarks;
use crate::values::{Block, Cell, Conventions, Converter, Origin, Rows};
use crate::warehouse::Warehouse;

/// Enough to even out the two threads' pace, and few enough to stay in the processor's cache.
const CHUNKS_IN_FLIGHT: usize = 4;

pub(super) const MISFIT: &str = "Wrong number of cells";

/// What is known once a source has been read.
pub(crate) struct Streamed {
    pub(crate) remarks: Remarks,
    /// For each field, the conventions by which it was read.
    pub(super) settled: Vec<Conventions>,
}

enum Message {
    Chunk(Box<Chunk>),
    Fetch { cursor: Cursor, block: Block, reply: Sender<Block> },
}

/// The converter may look ahead for evidence, with a cursor of its own.
#[derive(Clone, Copy)]
enum Cursor {
    Main,
    Ahead,
    AheadFromStart,
}

/// Reads all of `feed`. `prepare` runs on the worker, with `derived` more cells in each row; `take` runs here.
pub(crate) fn stream(
    (warehouse, connection): (&Warehouse, &Connection),
    feed: &mut Feed,
    derived: usize,
    prepare: &(dyn Fn(&mut Chunk) + Sync),
    take: &mut dyn FnMut(&Feed, &mut Chunk) -> Result<()>,
) -> Result<Streamed> {
    let name = feed.name.clone();
    let mut run = || {
        let mut file = if let Supply::File(file) = &mut feed.supply { Some(file.source()?) } else { None };
        let feed = &*feed;
        let converter = feed.converter(derived)?;
        let (messages, inbox) = mpsc::sync_channel(CHUNKS_IN_FLIGHT);
        let (used, spares) = mpsc::channel();
        let mut streamed = std::thread::scope(|scope| {
            let width = feed.origins.len() + derived;
            let worker = Worker { feed, converter, width, prepare, messages, spares };
            let file = file.as_mut();
            let worker = scope.spawn(move || match file {
                Some(file) => worker.run(file.as_mut()),
                None => {
                    let mut rows = RemoteRows::new(&worker.messages, Cursor::Main);
                    worker.run(&mut rows)
                }
            });
            // Leaving `serve` drops the inbox, which stops the worker.
            let served = serve((warehouse, connection), feed, inbox, &used, take);
            let streamed = worker.join().map_err(|_| Error::crashed());
            served.and(streamed?)
        })?;
        if let Some(file) = &mut file {
            let values = std::mem::replace(&mut streamed.remarks, file.remarks());
            streamed.remarks.extend(values);
        }
        Ok(streamed)
    };
    run().map_err(|error: Error| error.in_file(name))
}

fn serve(
    (warehouse, connection): (&Warehouse, &Connection),
    feed: &Feed,
    inbox: Receiver<Message>,
    used: &Sender<Box<Chunk>>,
    take: &mut dyn FnMut(&Feed, &mut Chunk) -> Result<()>,
) -> Result<()> {
    let (scan, input) = match &feed.supply {
        Supply::Scan(scan) => (Some(scan), None),
        Supply::File(file) => (None, Some(&file.input)),
    };
    let prepare = || scan.map(|scan| connection.prepare(&scan.sql)).transpose();
    let (mut main_statement, mut ahead_statement) = (prepare()?, prepare()?);
    let mut main = main_statement.as_mut().map(|statement| (statement.raw_query(), 0));
    let mut ahead = None;
    let mut rows_taken = 0;
    for message in inbox {
        match message {
            Message::Chunk(mut chunk) => {
                take(feed, &mut chunk)?;
                rows_taken += chunk.len() as u64;
                used.send(chunk).ok();
                warehouse.progress(&feed.name, rows_taken, input.and_then(|input| input.fraction_read()))?;
            }
            Message::Fetch { cursor, mut block, reply } => {
                if let Cursor::AheadFromStart = cursor {
                    drop(ahead);
                    ahead = ahead_statement.as_mut().map(|statement| (statement.raw_query(), 0));
                }
                let cursor = if let Cursor::Main = cursor {
                    main.as_mut().map(|it| scan_next(scan, it, &mut block))
                } else {
                    ahead.as_mut().map(|it| scan_next(scan, it, &mut block))
                };
                cursor.transpose()?;
                reply.send(block).ok();
            }
        }
    }
    Ok(())
}

fn scan_next(
    scan: Option<&super::scan::Scan>,
    (rows, count): &mut (rusqlite::Rows<'_>, u64),
    block: &mut Block,
) -> Result<()> {
    scan.map_or(Ok(()), |scan| scan.fetch(rows, count, block))
}

/// A table's rows, fetched by the connection's thread one block ahead of need.
struct RemoteRows {
    messages: SyncSender<Message>,
    cursor: Cursor,
    requested: Option<Receiver<Block>>,
}

impl RemoteRows {
    fn new(messages: &SyncSender<Message>, cursor: Cursor) -> Self {
        Self { messages: messages.clone(), cursor, requested: None }
    }

    fn request(&mut self, block: Block) -> Receiver<Block> {
        let (reply, requested) = mpsc::channel();
        self.messages.send(Message::Fetch { cursor: self.cursor, block, reply }).ok();
        if let Cursor::AheadFromStart = self.cursor {
            self.cursor = Cursor::Ahead;
        }
        requested
    }
}

impl Rows for RemoteRows {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        let requested = self.requested.take().unwrap_or_else(|| self.request(Block::default()));
        let spare = std::mem::replace(block, requested.recv().map_err(|_| Error::cancelled())?);
        self.requested = Some(self.request(spare));
        Ok(!block.is_empty())
    }
}

struct Worker<'a> {
    feed: &'a Feed,
    converter: Converter,
    width: usize,
    prepare: &'a (dyn Fn(&mut Chunk) + Sync),
    messages: SyncSender<Message>,
    spares: Receiver<Box<Chunk>>,
}

impl Worker<'_> {
    fn run(mut self, rows: &mut dyn Rows) -> Result<Streamed> {
        let (feed, messages) = (self.feed, self.messages.clone());
        let mut reopen = move || -> Result<Box<dyn Rows + Send>> {
            Ok(match &feed.supply {
                Supply::File(file) => file.reopen()?,
                Supply::Scan(_) => Box::new(RemoteRows::new(&messages, Cursor::AheadFromStart)),
            })
        };
        let is_corrected_text = !feed.reading.typed && feed.held_ids.is_some() && !feed.is_replay();
        let mut faults = Vec::new();
        loop {
            let mut chunk = self.spares.try_recv().unwrap_or_default();
            if !rows.next_block(&mut chunk.block)? {
                return Ok(Streamed { remarks: self.converter.remarks(), settled: self.converter.settled() });
            }
            if is_corrected_text {
                remove_guards(&mut chunk.block);
            }
            chunk.width = self.width;
            self.converter.convert(&chunk.block, &mut chunk.values, &mut faults, &mut reopen)?;
            chunk.findings.clear();
            chunk.findings.extend(faults.drain(..).map(|fault| {
                let reason = format!("Wrong value in {}", feed.reading.columns[fault.field].name);
                Finding::new(fault.row, Verdict::Wrong, reason).detailed(Some(fault.field), fault.problem, fault.remedy)
            }));
            (self.prepare)(&mut chunk);
            flag_misfits(feed, &mut chunk);
            chunk.settle_findings(feed);
            self.messages.send(Message::Chunk(chunk)).map_err(|_| Error::cancelled())?;
        }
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
fn flag_misfits(feed: &Feed, chunk: &mut Chunk) {
    let block = &chunk.block;
    // Holding such a row of a corrected file anew would leave it held twice.
    let verdict = if feed.held_ids.is_some() { Verdict::Fatal } else { Verdict::Wrong };
    let advice = match (feed.reading.typed, feed.reading.unit()) {
        (false, _) => "If the header or separator is mistaken, give --header-row or --delimiter.",
        (true, "row") => "If the header is mistaken, give --header-row.",
        (true, _) => "Leave one of them in the record.",
    };
    let remedy = || Some(advice.to_owned());
    let misfit =
        |it: &crate::values::Misfit| Finding::new(it.row, verdict, MISFIT).detailed(None, it.reason.clone(), remedy());
    let mut misfits: Vec<Finding> = block.misfits.iter().map(misfit).collect();
    if let Some(raw) = feed.raw_column {
        let is_empty =
            |row, origin: &Origin| !matches!(origin, Origin::Column(column) if block.cell(row, *column) != Cell::Null);
        let unfilled =
            |row: &usize| block.cell(*row, raw) != Cell::Null && feed.origins.iter().all(|it| is_empty(*row, it));
        let problem = || "its values are not filled in yet".to_owned();
        let finding = |row| Finding::new(row, Verdict::Wrong, MISFIT).detailed(None, problem(), None);
        misfits.extend((0..block.len()).filter(unfilled).map(finding));
        misfits.sort_by_key(|finding| finding.row);
    }
    if !misfits.is_empty() {
        chunk.findings.retain(|finding| misfits.binary_search_by_key(&finding.row, |misfit| misfit.row).is_err());
        chunk.findings.append(&mut misfits);
    }
}
