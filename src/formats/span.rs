//! Where in its line a fixed-width column stands.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::wording::quoted;

/// Some characters of a line, counted from 1: `4-11`, `4`, or `4-` for all from there on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(super) first: usize,
    pub(super) last: Option<usize>,
}

impl FromStr for Span {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        let last = Some(last.trim()).filter(|last| !last.is_empty()).map(str::parse).transpose();
        match (first.trim().parse(), last) {
            (Ok(first @ 1..), Ok(last)) if last.is_none_or(|last| last >= first) => Ok(Self { first, last }),
            _ => Err(Error::input(format!("{} is no place in a line", quoted(text)))
                .remedy("Give the first and the last character, counted from 1, as in at = \"4-11\".")),
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{}", self.first, self.last.map(|last| last.to_string()).unwrap_or_default())
    }
}
