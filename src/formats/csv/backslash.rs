//! Backslash escapes, and which of their writers a file is from.
//!
//! MySQL and PostgreSQL escape every backslash, and use no quotes unless asked to. Spark quotes what needs it and
//! escapes only there, so that its `C:\temp` holds no tab.

use super::padding::{is_padding, trim, trim_start};
use super::syntax::Syntax;
use crate::error::Result;
use crate::formats::{Decoded, Escape, Input, ReadOptions};
use crate::remarks::Remarks;

pub(super) const NULL: &str = "\\N";
/// The line with which PostgreSQL ends its data.
pub(super) const END_OF_DATA: &str = "\\.";

fn control_named(letter: char) -> Option<char> {
    let index = "0bfnrtvZ".find(letter)?;
    Some(char::from(b"\0\x08\x0c\n\r\t\x0b\x1a"[index]))
}

/// Whether a backslash before this sign says that it is text.
fn is_protected(sign: char, syntax: &Syntax) -> bool {
    matches!(sign, '\\' | '"' | '\'' | '\n' | '\r' | '\t')
        || Some(sign) == syntax.quote
        || syntax.separator.contains(sign)
}

/// A value without quotes, which is empty for NULL. Padding that is escaped stays.
pub(super) fn bare_value(written: &str, syntax: &Syntax) -> String {
    let (written, trimmed) = (trim_start(written), trim(written));
    if trimmed == NULL {
        return String::new();
    }
    let ends_escaped = (trimmed.len() - trimmed.trim_end_matches('\\').len()) % 2 == 1;
    let last_escape = written.rfind('\\').filter(|_| ends_escaped);
    let padding = last_escape.map_or("", |at| &written[at + 1..]);
    let kept = if padding.starts_with("\r\n") { 2 } else { padding.chars().next().map_or(0, char::len_utf8) };
    unescape(&written[..trimmed.len() + kept], syntax, None)
}

/// A backslash that escapes nothing stays. `quote` is the one around the text, which may also be doubled in it.
pub(super) fn unescape(text: &str, syntax: &Syntax, quote: Option<char>) -> String {
    let (mut value, mut letters) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(letter) = letters.next() {
        let meant = letters.peek().and_then(|&next| match letter {
            '\\' if syntax.escapes_everywhere() => is_protected(next, syntax).then_some(next).or(control_named(next)),
            '\\' => (next == '\\' || Some(next) == quote).then_some(next),
            _ => (next == letter && Some(letter) == quote).then_some(next),
        });
        value.push(meant.and_then(|meant| letters.next().map(|_| meant)).unwrap_or(letter));
    }
    value
}

/// Narrows `--escape backslash` to the way that this file has it, which takes a pass over it.
pub(super) fn settle(input: &Input, options: &ReadOptions, syntax: &mut Syntax) -> Result<Remarks> {
    let mut remarks = Remarks::default();
    if !syntax.escapes_everywhere() || syntax.quote.is_none() {
        return Ok(remarks);
    }
    let signs = Signs::of(Decoded::open(&input.aside(), options, None)?, syntax)?;
    if let Some(line) = signs.idle_backslash {
        syntax.escape = Some(Escape::Quoted);
        remarks.notes.push(format!(
            "backslashes outside quotes were kept as text, as Spark writes them, since one on line {line} escapes nothing"
        ));
        return Ok(remarks);
    }
    let has_bare_escapes = signs.has_sure_escape || signs.named_control.is_some();
    let has_text_quotes = signs.has_loose_quote || (has_bare_escapes && !signs.has_needed_quotes);
    if syntax.separator == "\t" && options.quote.is_none() && !signs.has_escaped_quote && has_text_quotes {
        syntax.quote = None;
        let note =
            "quotes were kept as text, as PostgreSQL and MySQL write them (--quote '\"' says that they enclose values)";
        remarks.notes.extend(signs.has_opening_quote.then(|| note.to_owned()));
    } else if let Some((line, letter)) = signs.named_control.filter(|_| !signs.has_sure_escape) {
        remarks.warnings.push(format!(
            "\\{letter} on line {line} was read as a control character. \
             If backslashes outside quotes are text, as Spark writes them, give --escape quoted"
        ));
    }
    Ok(remarks)
}

/// What a file's backslashes and quotes show of its writer.
#[derive(Default)]
struct Signs {
    /// The line of the first backslash outside quotes that no escaping writer would leave.
    idle_backslash: Option<u64>,
    /// The first such as `\t` outside quotes, with its line. It could be the middle of a path.
    named_control: Option<(u64, char)>,
    /// Such as `\\` outside quotes.
    has_sure_escape: bool,
    has_escaped_quote: bool,
    has_opening_quote: bool,
    /// A quote that is neither escaped nor one of a pair around a value.
    has_loose_quote: bool,
    /// A pair of quotes around a separator or a line end.
    has_needed_quotes: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    Bare,
    Quoted,
    AfterQuote,
    /// After a backslash outside quotes.
    Escape {
        starts_value: bool,
    },
    QuotedEscape,
    /// After `\N` or `\.`, which must be all of their value.
    AfterMark,
}

impl Signs {
    fn of(mut text: Decoded, syntax: &Syntax) -> Result<Self> {
        let (mut signs, mut place, mut line, mut has_pairs) = (Self::default(), Place::Start, 1, false);
        let edges = [syntax.separator.chars().next(), syntax.separator.chars().last(), Some('\n'), Some('\r')];
        while signs.idle_backslash.is_none() {
            let piece = text.next_text()?;
            if piece.is_empty() {
                signs.has_loose_quote |= place == Place::Quoted && !has_pairs;
                break;
            }
            for letter in piece.chars() {
                if place == Place::Bare && letter.is_ascii_alphanumeric() && !edges.contains(&Some(letter)) {
                    continue;
                }
                has_pairs |= place == Place::AfterQuote;
                place = signs.step(place, letter, edges.contains(&Some(letter)), line, syntax);
                line += u64::from(letter == '\n');
            }
        }
        Ok(signs)
    }

    /// Notes what one character shows, and returns the place after it.
    fn step(&mut self, place: Place, letter: char, ends_value: bool, line: u64, syntax: &Syntax) -> Place {
        let is_quote = Some(letter) == syntax.quote;
        match place {
            Place::Quoted if is_quote => return Place::AfterQuote,
            Place::Quoted if letter == '\\' => return Place::QuotedEscape,
            Place::Quoted | Place::QuotedEscape => {
                self.has_escaped_quote |= is_quote;
                self.has_needed_quotes |= ends_value;
                return Place::Quoted;
            }
            Place::Escape { starts_value: true } if matches!(letter, 'N' | '.') => return Place::AfterMark,
            Place::Escape { .. } if is_protected(letter, syntax) => {
                self.has_escaped_quote |= is_quote;
                self.has_sure_escape = true;
            }
            Place::Escape { .. } if control_named(letter).is_some() => {
                self.named_control.get_or_insert((line, letter));
            }
            Place::Start | Place::Bare | Place::AfterQuote | Place::AfterMark if ends_value => return Place::Start,
            Place::Start | Place::AfterQuote | Place::AfterMark if is_padding(letter) => return place,
            Place::Escape { .. } | Place::AfterMark => {
                self.idle_backslash.get_or_insert(line);
            }
            Place::Start | Place::AfterQuote if is_quote => {
                self.has_opening_quote = true;
                return Place::Quoted;
            }
            Place::Start | Place::Bare | Place::AfterQuote => {
                self.has_loose_quote |= is_quote || place == Place::AfterQuote;
                if letter == '\\' {
                    return Place::Escape { starts_value: place == Place::Start };
                }
            }
        }
        Place::Bare
    }
}
