//! `LIKE` and `PATINDEX`.

use std::iter::Peekable;

use super::arguments::{Compiled, text};
use super::{Function, Request};
use crate::tsql::scalar::{Collation, Operation, Type, Value, encoding};
use crate::tsql::{Fault, Outcome};

pub(super) static FUNCTIONS: &[Function] =
    &[Function::new("LIKE", 2..=3, like), Function::new("PATINDEX", 2..=2, pattern_index)];

fn like(request: &Request<'_>) -> Outcome<Operation> {
    let (shape, compiled) = (request.shape(0), Compiled::new());
    Ok(Operation::new(request.texts(), Type::Bit, move |values| {
        if values[..2].contains(&Value::Null) {
            return Ok(Value::Null);
        }
        let (pattern, escape) = (text(&values[1]), values.get(2).filter(|it| **it != Value::Null).map(text));
        let compile = || Pattern::new(pattern, escape.map(escape_character).transpose()?, shape.collation);
        compiled.with([pattern, escape.unwrap_or("")], compile, |pattern| {
            Ok(Value::Int(pattern.find(text(&values[0]), shape.is_unicode).is_some().into()))
        })
    })
    .seeing_nulls())
}

fn pattern_index(request: &Request<'_>) -> Outcome<Operation> {
    request.require(1, "PATINDEX", Type::is_text)?;
    let (shape, compiled) = (request.shape(1), Compiled::new());
    Ok(Operation::new(request.texts(), shape.position(), move |values| {
        let (pattern, searched) = (text(&values[0]), text(&values[1]));
        let compile = || Pattern::new(pattern, None, shape.collation);
        let found = compiled.with([pattern, ""], compile, |pattern| Ok(pattern.find(searched, shape.is_unicode)))?;
        Ok(Value::Int(found.map_or(0, |at| encoding::length(&searched[..at]) as i64 + 1)))
    }))
}

fn escape_character(escape: &str) -> Outcome<char> {
    escape.parse().map_err(|_| Fault::run(506, format!("the escape '{escape}' of a LIKE is not one character")))
}

struct Pattern {
    steps: Vec<PatternStep>,
    collation: Collation,
}

enum PatternStep {
    AnyText,
    AnyCharacter,
    /// Folded.
    Character(char),
    Set(Set),
    /// For a bracket that is not closed, or an escape at the end.
    Nothing,
}

struct Set {
    ranges: Vec<(char, char)>,
    is_negated: bool,
    /// A bit for each ASCII character that matches.
    ascii: u128,
}

impl Set {
    /// Reads what follows a `[`.
    fn read(letters: &mut Peekable<std::str::Chars<'_>>, escape: Option<char>, collation: Collation) -> Option<Self> {
        let is_negated = escape != Some('^') && letters.next_if_eq(&'^').is_some();
        // Each with whether it is a hyphen that may make a range.
        let mut members = Vec::new();
        loop {
            members.push(match letters.next()? {
                letter if Some(letter) == escape => (letters.next()?, false),
                ']' => break,
                letter => (letter, letter == '-'),
            });
        }
        let (mut set, mut rest) = (Self { ranges: Vec::new(), is_negated, ascii: 0 }, &members[..]);
        while let [(low, _), after @ ..] = rest {
            let (high, after) =
                if let [(_, true), (high, _), after @ ..] = after { (high, after) } else { (low, after) };
            set.ranges.push((*low, *high));
            rest = after;
        }
        set.ascii = (0..128u8).filter(|&code| set.admits(code.into(), collation)).map(|code| 1 << code).sum();
        Some(set)
    }

    fn admits(&self, letter: char, collation: Collation) -> bool {
        let is_in_order = |left: char, right: char| match collation {
            Collation::Binary => left <= right,
            _ => collation.compare(left.encode_utf8(&mut [0; 4]), right.encode_utf8(&mut [0; 4])).is_le(),
        };
        let is_within = |&(low, high): &(char, char)| match low == high {
            true => collation.fold(low) == collation.fold(letter),
            false => is_in_order(low, letter) && is_in_order(letter, high),
        };
        self.ranges.iter().any(is_within) != self.is_negated
    }
}

impl Pattern {
    fn new(pattern: &str, escape: Option<char>, collation: Collation) -> Outcome<Self> {
        if encoding::length(pattern) > 8000 {
            return Err(Fault::run(8152, "a pattern is longer than 8000 characters"));
        }
        let (mut letters, mut steps) = (pattern.chars().peekable(), Vec::new());
        let literal = |letter| PatternStep::Character(collation.fold(letter));
        while let Some(letter) = letters.next() {
            steps.push(match letter {
                _ if Some(letter) == escape => letters.next().map_or(PatternStep::Nothing, literal),
                '%' if matches!(steps.last(), Some(PatternStep::AnyText)) => continue,
                '%' => PatternStep::AnyText,
                '_' => PatternStep::AnyCharacter,
                '[' => Set::read(&mut letters, escape, collation).map_or(PatternStep::Nothing, PatternStep::Set),
                _ => literal(letter),
            });
        }
        Ok(Self { steps, collation })
    }

    fn accepts(&self, step: &PatternStep, letter: char) -> bool {
        match step {
            PatternStep::AnyText | PatternStep::AnyCharacter => true,
            PatternStep::Character(wanted) => *wanted == self.collation.fold(letter),
            PatternStep::Set(set) if letter.is_ascii() => set.ascii >> letter as u32 & 1 == 1,
            PatternStep::Set(set) => set.admits(letter, self.collation),
            PatternStep::Nothing => false,
        }
    }

    /// If the text matches, the bytes that a leading `%` took. Only Unicode needs its trailing spaces matched.
    ///
    /// A mismatch goes back to the last `%` alone, so the time is at most the product of the two lengths.
    fn find(&self, text: &str, is_unicode: bool) -> Option<usize> {
        let spare = if is_unicode { 0 } else { text.len() - text.trim_end_matches(' ').len() };
        let (mut step, mut rest, mut start) = (0, text.chars(), 0);
        let mut retry = None;
        loop {
            match self.steps.get(step) {
                None if rest.as_str().len() <= spare => return Some(start),
                Some(PatternStep::AnyText) if step + 1 == self.steps.len() => return Some(start),
                Some(PatternStep::AnyText) => {
                    step += 1;
                    retry = Some((step, rest.clone()));
                }
                Some(wanted) if rest.next().is_some_and(|letter| self.accepts(wanted, letter)) => step += 1,
                _ => {
                    let (after_wildcard, from) = retry.as_mut()?;
                    from.next()?;
                    (step, rest) = (*after_wildcard, from.clone());
                    if step == 1 {
                        start = text.len() - rest.as_str().len();
                    }
                }
            }
        }
    }
}
