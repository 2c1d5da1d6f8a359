//! Finds the records such as `HDR20240131` and `TRL000003` that open and close a feed whose lines have no separators.

use super::RawRow;
use super::extra_rows::{HEADER_WORDS, REMEDY, TRAILER_WORDS};

/// A mark counts only where no other line has it, since it may as well start a code.
#[derive(Default)]
pub(in crate::formats) struct ControlRecords {
    lines: u64,
    /// The first line's mark and place.
    header: Option<(&'static str, u64)>,
    /// The latest line with a trailer's mark.
    trailer: Option<Trailer>,
    /// Which trailers' marks any line has had.
    seen: Vec<&'static str>,
}

struct Trailer {
    place: u64,
    /// How many lines there are up to and with it.
    lines: u64,
    /// What follows the mark.
    rest: String,
    is_letter: bool,
}

impl ControlRecords {
    pub(in crate::formats) fn add(&mut self, row: &RawRow) {
        self.lines += 1;
        let text = row.text.as_str();
        if !text.starts_with(['E', 'F', 'H', 'T']) {
            return;
        }
        if self.lines == 1 {
            self.header = mark_of(text, &HEADER_WORDS, "H").map(|mark| (mark, row.place));
        } else {
            self.header = self.header.filter(|(mark, _)| !text.starts_with(mark));
        }
        if let Some(mark) = mark_of(text, &TRAILER_WORDS, "T").filter(|mark| !self.seen.contains(mark)) {
            self.seen.push(mark);
            let rest = text[mark.len()..].trim().to_owned();
            self.trailer = Some(Trailer { place: row.place, lines: self.lines, rest, is_letter: mark.len() == 1 });
        }
    }

    pub(in crate::formats) fn warnings(&self) -> Vec<String> {
        let header = self.header.filter(|_| self.lines > 1);
        let closes = |trailer: &&Trailer| {
            // The count may leave out the header record and the trailer itself.
            let counts = self.lines.saturating_sub(2)..=self.lines;
            let mut numbers = trailer.rest.split(|sign: char| !sign.is_ascii_digit()).flat_map(str::parse::<u64>);
            let has_count = numbers.any(|number| counts.contains(&number));
            let is_sure = match trailer.is_letter {
                true => has_count && header.is_some(),
                false => has_count || header.is_some() || trailer.rest.is_empty(),
            };
            is_sure && self.lines > 1 && trailer.lines == self.lines
        };
        let trailer = self.trailer.as_ref().filter(closes).map(|trailer| (trailer.place, "trailer"));
        let header = header.filter(|(mark, _)| mark.len() > 1 || trailer.is_some()).map(|(_, place)| (place, "header"));
        let warning = |(place, kind)| format!("line {place} may be a {kind} record, but was read as data. {REMEDY}");
        header.into_iter().chain(trailer).map(warning).collect()
    }
}

/// The longest of `words` that starts the line, or else `letter` before a figure.
fn mark_of(text: &str, words: &[&'static str], letter: &'static str) -> Option<&'static str> {
    let word = words.iter().copied().filter(|word| text.starts_with(word)).max_by_key(|word| word.len());
    let rest = text.strip_prefix(letter).unwrap_or_default().trim_start();
    word.or(rest.starts_with(|sign: char| sign.is_ascii_digit()).then_some(letter))
}
