//! The fast path: an element such as `<City>York</City>`, which is most of a file of records.
//!
//! It takes none with an attribute, a prefix, a reference or a line end, so it has no errors of its own.

/// A longer name or text is left to the parser, which knows the limits.
const MOST_BYTES: usize = 1024;

pub(super) struct Leaf<'a> {
    pub(super) name: &'a str,
    pub(super) text: &'a str,
    /// With both tags.
    pub(super) length: usize,
}

const IN_NAME: u8 = 1;
const IN_TEXT: u8 = 2;

/// Where each byte may stand.
const PLACES: [u8; 256] = {
    let (mut places, mut byte) = ([0; 256], 0);
    while byte < places.len() {
        places[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'.' => IN_NAME | IN_TEXT,
            b'<' | b'&' | b'\r' | b'\n' => 0,
            _ => IN_TEXT,
        };
        byte += 1;
    }
    places
};

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub(super) fn at_start_of(xml: &'a str) -> Option<Self> {
        let bytes = &xml.as_bytes()[..xml.len().min(MOST_BYTES)];
        let [b'<', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] = bytes else { return None };
        let end_of = |place: u8, start: usize| {
            Some(start + bytes.get(start..)?.iter().position(|byte| PLACES[usize::from(*byte)] & place == 0)?)
        };
        let name_end = end_of(IN_NAME, 2).filter(|end| bytes[*end] == b'>')?;
        let text_end = end_of(IN_TEXT, name_end + 1)?;
        let length = text_end + name_end + 2;
        let [b'<', b'/', closing @ ..] = bytes.get(text_end..length)? else { return None };
        let (name, text) = (xml.get(1..name_end)?, xml.get(name_end + 1..text_end)?);
        (closing == &bytes[1..=name_end]).then_some(Self { name, text, length })
    }
}
