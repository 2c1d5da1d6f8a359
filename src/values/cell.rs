//! Borrowed values, and an arena that keeps many without an allocation for each.

use std::fmt;

/// One value of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(&'a str),
    /// A typed source's number that neither `i64` nor `f64` holds, in plain digits.
    Decimal(&'a str),
    /// `YYYY-MM-DD`.
    Date(&'a str),
    /// `YYYY-MM-DD HH:MM:SS`, with any fraction.
    Timestamp(&'a str),
    Blob(&'a [u8]),
}

impl<'a> Cell<'a> {
    /// For a source in which empty text is no value.
    #[inline]
    pub(crate) fn text_or_null(text: &'a str) -> Self {
        if text.is_empty() { Self::Null } else { Self::Text(text) }
    }

    /// The text of any cell that is kept as text.
    #[inline]
    pub(crate) fn as_text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) | Self::Decimal(text) | Self::Date(text) | Self::Timestamp(text) => Some(text),
            _ => None,
        }
    }

    /// Whether it is a number, a date or the like, and so hardly a name.
    pub(crate) fn is_figure(self) -> bool {
        match self {
            Self::Null => false,
            Self::Text(text) => text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic),
            _ => true,
        }
    }
}

/// The plain form: nothing for NULL, every digit of a number and no `.0`, hex for a blob.
impl fmt::Display for Cell<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Null => Ok(()),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Real(number) if number == 0.0 || (1e-7..1e21).contains(&number.abs()) => write!(out, "{number}"),
            Self::Real(number) => write!(out, "{number:e}"),
            Self::Boolean(truth) => write!(out, "{truth}"),
            Self::Text(text) | Self::Decimal(text) | Self::Date(text) | Self::Timestamp(text) => out.write_str(text),
            Self::Blob(bytes) => bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}")),
        }
    }
}

/// A part of an arena. The limits on a row and on a block keep arenas far below 4 GiB.
#[derive(Clone, Copy, Debug)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug)]
enum Slot {
    Null,
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(Span),
    Decimal(Span),
    Date(Span),
    Timestamp(Span),
    Blob(Span),
}

/// A list of cells that owns their text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    slots: Vec<Slot>,
    text: String,
    bytes: Vec<u8>,
}

impl Cells {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    /// The memory in use, in bytes.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.slots.len() * size_of::<Slot>() + self.text.len() + self.bytes.len()
    }

    pub(crate) fn clear(&mut self) {
        self.slots.clear();
        self.text.clear();
        self.bytes.clear();
    }

    /// Cuts the list short, or fills it up with NULLs.
    #[inline]
    pub(crate) fn resize(&mut self, len: usize) {
        self.slots.resize(len, Slot::Null);
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Cell<'_> {
        self.cell_in(self.slots[index])
    }

    #[inline(always)]
    fn cell_in(&self, slot: Slot) -> Cell<'_> {
        match slot {
            Slot::Null => Cell::Null,
            Slot::Integer(number) => Cell::Integer(number),
            Slot::Real(number) => Cell::Real(number),
            Slot::Boolean(truth) => Cell::Boolean(truth),
            Slot::Text(span) => Cell::Text(&self.text[span.range()]),
            Slot::Decimal(span) => Cell::Decimal(&self.text[span.range()]),
            Slot::Date(span) => Cell::Date(&self.text[span.range()]),
            Slot::Timestamp(span) => Cell::Timestamp(&self.text[span.range()]),
            Slot::Blob(span) => Cell::Blob(&self.bytes[span.range()]),
        }
    }

    /// The bytes of any cell that is kept as text. Unlike `get`, it need not check that they are whole characters.
    #[inline(always)]
    pub(crate) fn text_bytes(&self, index: usize) -> Option<&[u8]> {
        match self.slots[index] {
            Slot::Text(span) | Slot::Decimal(span) | Slot::Date(span) | Slot::Timestamp(span) => {
                self.text.as_bytes().get(span.range())
            }
            _ => None,
        }
    }

    /// The cells of row `row`, where each row has `width` of them.
    #[inline]
    pub(crate) fn row(&self, row: usize, width: usize) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        (row * width..(row + 1) * width).map(|index| self.get(index))
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell<'_>) {
        let slot = self.keep(cell);
        self.slots.push(slot);
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, cell: Cell<'_>) {
        self.slots[index] = self.keep(cell);
    }

    /// Sets a column to what `read` makes of a column of `from`, until that is `None`. Returns how many it has set.
    /// Each column is given as its first cell and the width of its rows.
    #[inline(always)]
    pub(super) fn set_while<'a>(
        &mut self,
        [first, width]: [usize; 2],
        from: &'a Self,
        [from_first, from_width]: [usize; 2],
        read: impl Fn(Cell<'a>) -> Option<Cell<'a>>,
    ) -> usize {
        // Apart from `self`, their place and length can stay in registers.
        let (mut slots, mut count) = (std::mem::take(&mut self.slots), 0);
        let (targets, sources) = (&mut slots[..], &from.slots[..]);
        while let (Some(target), Some(source)) =
            (targets.get_mut(first + count * width), sources.get(from_first + count * from_width))
        {
            let Some(cell) = read(from.cell_in(*source)) else { break };
            *target = self.keep(cell);
            count += 1;
        }
        self.slots = slots;
        count
    }

    /// As `set_while` and quicker, for integers and NULLs that stay as they are.
    pub(super) fn copy_integers(
        &mut self,
        [first, width]: [usize; 2],
        from: &Self,
        [from_first, from_width]: [usize; 2],
    ) -> usize {
        let targets = self.slots.get_mut(first..).unwrap_or_default().iter_mut().step_by(width);
        let sources = from.slots.get(from_first..).unwrap_or_default().iter().step_by(from_width);
        let integers = sources.take_while(|slot| matches!(slot, Slot::Integer(_) | Slot::Null));
        targets.zip(integers).map(|(target, source)| *target = *source).count()
    }

    /// Sets a column, given as its first cell and the width of its rows, to the `values` at these positions. A row
    /// whose position is past them stays as it is. Where they are few, their text is kept only once.
    pub(crate) fn set_from(&mut self, [first, width]: [usize; 2], values: &Self, positions: &[u32]) {
        let are_few = values.size() <= positions.len() * size_of::<Slot>();
        let kept: Vec<Slot> = values.row(0, if are_few { values.len() } else { 0 }).map(|it| self.keep(it)).collect();
        for (index, position) in (first..).step_by(width).zip(positions.iter().map(|it| *it as usize)) {
            match kept.get(position) {
                Some(slot) => self.slots[index] = *slot,
                None if position < values.len() => self.set(index, values.get(position)),
                None => {}
            }
        }
    }

    /// Puts `values` after each of `rows` rows of `width` cells. Their text is kept only once.
    pub(super) fn append_to_rows(&mut self, rows: usize, width: usize, values: &Self) {
        let added: Vec<Slot> = values.row(0, values.len()).map(|cell| self.keep(cell)).collect();
        let wider = width + added.len();
        self.resize(rows * wider);
        for row in (0..rows).rev() {
            self.slots.copy_within(row * width..(row + 1) * width, row * wider);
            self.slots[row * wider + width..(row + 1) * wider].copy_from_slice(&added);
        }
    }

    /// Copies text that holds many cells at once, and returns its offset for `push_stored`.
    #[inline]
    pub(crate) fn store(&mut self, text: &str) -> usize {
        self.text.push_str(text);
        self.text.len() - text.len()
    }

    /// Adds a text cell from what `store` copied. Both ends lie on character boundaries.
    #[inline]
    pub(crate) fn push_stored(&mut self, start: usize, end: usize) {
        self.slots.push(Slot::Text(Span::new(start, end)));
    }

    #[inline(always)]
    fn keep(&mut self, cell: Cell<'_>) -> Slot {
        match cell {
            Cell::Null => Slot::Null,
            Cell::Integer(number) => Slot::Integer(number),
            Cell::Real(number) => Slot::Real(number),
            Cell::Boolean(truth) => Slot::Boolean(truth),
            Cell::Text(text) => Slot::Text(self.keep_text(text)),
            Cell::Decimal(text) => Slot::Decimal(self.keep_text(text)),
            Cell::Date(text) => Slot::Date(self.keep_text(text)),
            Cell::Timestamp(text) => Slot::Timestamp(self.keep_text(text)),
            Cell::Blob(bytes) => {
                self.bytes.extend_from_slice(bytes);
                Slot::Blob(Span::new(self.bytes.len() - bytes.len(), self.bytes.len()))
            }
        }
    }

    #[inline(always)]
    fn keep_text(&mut self, text: &str) -> Span {
        let start = self.store(text);
        Span::new(start, self.text.len())
    }
}
