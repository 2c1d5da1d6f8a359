//! Output that is held back until it is known to be wanted.

use std::io::{self, Write};

/// More than the header of the widest table. Past it, there are rows.
const MOST_BYTES: usize = 1 << 20;

pub(super) struct Withheld<W> {
    out: W,
    /// `None` once it has been let go.
    start: Option<Vec<u8>>,
}

impl<W: Write> Withheld<W> {
    pub(super) fn new(out: W) -> Self {
        Self { out, start: Some(Vec::new()) }
    }

    pub(super) fn let_go(&mut self) -> io::Result<()> {
        self.out.write_all(&self.start.take().unwrap_or_default()).and_then(|()| self.out.flush())
    }
}

impl<W: Write> Write for Withheld<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.start {
            Some(start) if start.len() < MOST_BYTES => start.write(bytes),
            Some(_) => self.let_go().and_then(|()| self.out.write(bytes)),
            None => self.out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
