//! Runs an encoder on a thread of its own once there are many rows, so that their source need not wait for it.

use std::io::{self, Write};
use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::{Encoder, RowBlock};
use crate::error::{Error, Result};
use crate::handoff::{self, Giver};

const QUEUE_LENGTH: usize = 16;

/// Dropping it still writes the rows so far, for a stream's reader to see how far a failed query came.
pub(super) struct Relay<'a> {
    pub(super) block: RowBlock,
    place: Place,
    stream: Option<(Outbox, Box<dyn Write + 'a>)>,
}

/// Where the encoder is.
enum Place {
    Here(Box<dyn Encoder>),
    Away(Giver<RowBlock>, JoinHandle<Result<Box<dyn Encoder>>>),
    /// It has finished or failed.
    Gone,
}

/// What an encoder has written for a caller's stream, which may not leave the caller's thread.
#[derive(Clone, Default)]
pub(super) struct Outbox(Arc<Mutex<Vec<u8>>>);

impl<'a> Relay<'a> {
    pub(super) fn new(encoder: Box<dyn Encoder>, width: usize, stream: Option<(Outbox, Box<dyn Write + 'a>)>) -> Self {
        Self { block: RowBlock::new(width), place: Place::Here(encoder), stream }
    }

    /// For when the cells of a row have been added to the block. An error may be that of an earlier row.
    #[inline]
    pub(super) fn end_row(&mut self) -> Result<()> {
        self.block.rows += 1;
        if self.block.is_full() { self.pass_block() } else { Ok(()) }
    }

    /// Returns the notes.
    pub(super) fn finish(mut self) -> Result<Vec<String>> {
        let notes = self.encode_here()?.finish()?;
        self.deliver()?;
        self.stream.take().map_or(Ok(()), |(_, mut writer)| writer.flush())?;
        Ok(notes)
    }

    fn pass_block(&mut self) -> Result<()> {
        if self.block.is_oversized() {
            self.place = Place::Here(self.encode_here()?);
            return self.deliver();
        }
        self.place = match mem::replace(&mut self.place, Place::Gone) {
            Place::Here(mut encoder) => {
                let (giver, taker) = handoff::queue::<RowBlock>(QUEUE_LENGTH);
                let encode = move || taker.take_all(|block| encoder.block(block)).map(|()| encoder);
                Place::Away(giver, std::thread::Builder::new().spawn(encode)?)
            }
            other => other,
        };
        let Place::Away(giver, _) = &self.place else { return Err(has_failed()) };
        let mut next = giver.used().unwrap_or_else(|| RowBlock::new(self.block.width));
        next.clear();
        match giver.give(mem::replace(&mut self.block, next)) {
            Ok(()) => self.deliver(),
            Err(stopped) => self.take_encoder().and(Err(stopped)),
        }
    }

    fn encode_here(&mut self) -> Result<Box<dyn Encoder>> {
        let mut encoder = self.take_encoder()?;
        encoder.block(&self.block)?;
        self.block.clear();
        Ok(encoder)
    }

    /// Waits until it has had all the blocks that were passed.
    fn take_encoder(&mut self) -> Result<Box<dyn Encoder>> {
        match mem::replace(&mut self.place, Place::Gone) {
            Place::Here(encoder) => Ok(encoder),
            Place::Away(giver, thread) => {
                drop(giver);
                thread.join().unwrap_or_else(|_| Err(Error::crashed()))
            }
            Place::Gone => Err(has_failed()),
        }
    }

    /// A stream that has failed gets nothing more.
    fn deliver(&mut self) -> Result<()> {
        let Some((outbox, mut writer)) = self.stream.take() else { return Ok(()) };
        let bytes = mem::take(&mut *outbox.bytes());
        writer.write_all(&bytes)?;
        self.stream = Some((outbox, writer));
        Ok(())
    }
}

impl Drop for Relay<'_> {
    fn drop(&mut self) {
        drop(if self.stream.is_some() { self.encode_here() } else { self.take_encoder() });
        self.deliver().ok();
    }
}

fn has_failed() -> Error {
    Error::fault("an output was used after it failed")
}

impl Outbox {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
