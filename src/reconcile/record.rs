//! A row as bytes: its key, its other values, then its place in its side.
//!
//! Values that mean the same have the same bytes, and no value's bytes begin another's. So sorting brings equal
//! keys together, and equal rows within them.

use super::{Budget, Sorter};
use crate::error::Result;
use crate::output::{Scratch, text_of};
use crate::values::{Cell, meaning};

const NULL: u8 = 0;
/// A double, then the exact digits if the double is only near the number, then a zero byte.
const NUMBER: u8 = 1;
/// Text that ends at a zero byte.
const TEXT: u8 = 2;
/// A length, then text with a zero byte in it.
const COUNTED_TEXT: u8 = 3;
/// A length, then bytes.
const BLOB: u8 = 4;

const WORD: usize = size_of::<u64>();

/// Makes records of one side's rows, and sorts them.
pub(super) struct Sink {
    /// For each value, whether it is a code: text in which `250.10` is not `250.1`.
    codes: Vec<bool>,
    record: Vec<u8>,
    scratch: String,
    spelling: Scratch,
    pub(super) sorter: Sorter,
    pub(super) rows: u64,
}

impl Sink {
    pub(super) fn new(budget: &Budget, codes: Vec<bool>) -> Self {
        let (record, scratch, spelling) = Default::default();
        Self { codes, record, scratch, spelling, sorter: budget.sorter(), rows: 0 }
    }

    pub(super) fn push<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>, place: u64) -> Result<()> {
        self.rows += 1;
        let out = &mut self.record;
        out.clear();
        for (cell, is_code) in cells.zip(&self.codes) {
            match meaning(cell, &mut self.scratch) {
                Cell::Real(_) | Cell::Decimal(_) if *is_code => {
                    out.push(TEXT);
                    // A stored real has no spelling of its own, so it takes that of a CSV export.
                    push_ended(text_of(cell, &mut self.spelling), out);
                }
                Cell::Real(number) => push_number(number, "", out),
                Cell::Decimal(digits) => push_number(digits.parse().unwrap_or(f64::MAX), digits, out),
                Cell::Blob(bytes) => push_counted(BLOB, bytes, out),
                other => match other.as_text() {
                    None => out.push(NULL),
                    Some(text) if text.contains('\0') => push_counted(COUNTED_TEXT, text.as_bytes(), out),
                    Some(text) => {
                        out.push(TEXT);
                        push_ended(text, out);
                    }
                },
            }
        }
        out.extend(place.to_be_bytes());
        self.sorter.push(out)
    }
}

fn push_number(number: f64, digits: &str, out: &mut Vec<u8>) {
    out.push(NUMBER);
    out.extend(sortable(number));
    push_ended(digits, out);
}

fn push_ended(text: &str, out: &mut Vec<u8>) {
    out.extend_from_slice(text.as_bytes());
    out.push(0);
}

fn push_counted(tag: u8, bytes: &[u8], out: &mut Vec<u8>) {
    out.push(tag);
    out.extend((bytes.len() as u64).to_be_bytes());
    out.extend_from_slice(bytes);
}

/// Bytes that sort as the numbers do.
pub(super) fn sortable(number: f64) -> [u8; WORD] {
    let bits = number.to_bits();
    (if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }).to_be_bytes()
}

/// The number whose sortable form `bytes` start with.
pub(super) fn from_sortable(bytes: &[u8]) -> f64 {
    let bits = first_word(bytes);
    f64::from_bits(if bits >> 63 == 1 { bits & !(1 << 63) } else { !bits })
}

fn first_word(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |word| u64::from_be_bytes(*word))
}

/// The bytes that a [`Sink`] made of a row.
#[derive(Clone, Copy)]
pub(super) struct Record<'a>(pub(super) &'a [u8]);

impl<'a> Record<'a> {
    /// All but the place.
    pub(super) fn content(self) -> &'a [u8] {
        &self.0[..self.0.len() - WORD]
    }

    pub(super) fn place(self) -> u64 {
        first_word(&self.0[self.0.len() - WORD..])
    }

    /// The bytes of the first `count` values.
    pub(super) fn prefix(self, count: usize) -> &'a [u8] {
        &self.0[..self.values().take(count).map(|value| value.0.len()).sum()]
    }

    pub(super) fn values(self) -> impl Iterator<Item = Encoded<'a>> {
        let mut rest = self.content();
        std::iter::from_fn(move || {
            let ended = |start: usize| rest[start..].iter().position(|byte| *byte == 0).map(|len| start + len + 1);
            let len = match *rest.first()? {
                NULL => 1,
                NUMBER => ended(1 + WORD)?,
                TEXT => ended(1)?,
                _ => 1 + WORD + first_word(&rest[1..]) as usize,
            };
            rest.split_off(..len).map(Encoded)
        })
    }
}

/// The bytes of one value.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Encoded<'a>(pub(super) &'a [u8]);

impl<'a> Encoded<'a> {
    /// The nearest double, if it is a finite number.
    pub(super) fn number(self) -> Option<f64> {
        (self.0[0] == NUMBER).then(|| from_sortable(&self.0[1..])).filter(|number| number.is_finite())
    }

    /// A whole number comes back as an integer where it fits, and a date as text.
    pub(super) fn cell(self) -> Cell<'a> {
        let text = |bytes| str::from_utf8(bytes).unwrap_or_default();
        match self.0 {
            [NUMBER, rest @ .., _] => match (from_sortable(rest), text(&rest[WORD..])) {
                (number, "") if number.fract() == 0.0 && number.abs() < i64::MAX as f64 => Cell::Integer(number as i64),
                (number, "") => Cell::Real(number),
                (_, digits) => digits.parse().map_or(Cell::Decimal(digits), Cell::Integer),
            },
            [TEXT, bytes @ .., _] => Cell::Text(text(bytes)),
            [COUNTED_TEXT, rest @ ..] => Cell::Text(text(&rest[WORD..])),
            [BLOB, rest @ ..] => Cell::Blob(&rest[WORD..]),
            _ => Cell::Null,
        }
    }
}
