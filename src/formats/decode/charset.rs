//! What bytes tell about their encoding when nothing names it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, UTF_16BE, UTF_16LE};
use encoding_rs::{WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258};

use super::code_page::looks_like_ebcdic;
use crate::error::{Error, Result};

/// What may follow a word in Windows-1252: quotes, dashes, `…`, `™`, `®` and the no-break space.
pub(super) const AFTER_A_WORD: &[u8] = b"\x85\x91\x92\x93\x94\x96\x97\x99\xa0\xab\xae\xbb";

pub(super) fn refuse_utf32(head: &[u8]) -> Result<()> {
    match head {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [9..=126, 0, 0, 0, 9..=126, 0, 0, 0, ..]
        | [0, 0, 0, 9..=126, 0, 0, 0, 9..=126, ..] => {
            Err(Error::input("the text is UTF-32, which cannot be read").remedy("Save the file as UTF-8."))
        }
        _ => Ok(()),
    }
}

/// Text may use a control character or two as separators, but not many kinds, and pads no header with NULs.
/// In rows of data, `bcp` writes one for each empty text.
pub(super) fn refuse_binary(head: &[u8], has_header: bool) -> Result<()> {
    if looks_like_ebcdic(head) {
        return Err(Error::input("the text looks like EBCDIC")
            .remedy("Name its code page with --encoding, such as cp037, cp500, cp1047 or cp1140."));
    }
    let controls = head.iter().filter(|byte| **byte < 0x20 && !byte.is_ascii_whitespace());
    let kinds = controls.fold(0_u32, |seen, byte| seen | 1 << byte).count_ones();
    let first_line = &head[..memchr::memchr2(b'\n', b'\r', head).unwrap_or(head.len())];
    if kinds < 6 && (!has_header || memchr::memchr_iter(0, first_line).count() < 3) {
        return Ok(());
    }
    Err(Error::input("the file is not text, nor in any other format that can be read")
        .remedy("Save it as CSV, JSON, XML, Excel or Parquet. If it is text, name its encoding with --encoding."))
}

/// Separators, digits and line ends leave a zero in every other byte of UTF-16.
pub(crate) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let ascii_units = |zero: usize| {
        let is_ascii = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        head.chunks_exact(2).filter(|unit| unit[zero] == 0 && is_ascii(unit[1 - zero])).count()
    };
    let (big, little) = (ascii_units(0), ascii_units(1));
    let (most, fewest) = (big.max(little), big.min(little));
    let plain_bytes = head.iter().filter(|byte| matches!(byte, b'\n' | b',')).count();
    let is_utf16 = most >= 2 && most * 16 >= head.len() && fewest * 4 <= most && plain_bytes <= most * 2;
    // The NUL that `bcp` writes for an empty text stands between separators.
    let is_in_value = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let has_wide_letter = || head.windows(2).any(|pair| pair.contains(&0) && pair.iter().any(is_in_value));
    let has_no_letters = || !head.iter().any(is_in_value);
    (is_utf16 && (has_wide_letter() || has_no_letters())).then_some(if big > little { UTF_16BE } else { UTF_16LE })
}

/// Whether this is UTF-8 with a few bad bytes.
pub(super) fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good >= bad && find_utf8(bytes).is_some()
}

/// Where the first UTF-8 character is, leaving out what Western text forms by chance, as in `„groß“`.
pub(super) fn find_utf8(bytes: &[u8]) -> Option<usize> {
    odd_places(bytes).find(|&place| {
        let length = bytes[place].leading_ones() as usize;
        let character = bytes.get(place..place + length).filter(|character| str::from_utf8(character).is_ok());
        character.is_some_and(|character| !ends_western_word(&bytes[..place], character))
    })
}

fn ends_western_word(before: &[u8], character: &[u8]) -> bool {
    let after_capital = before.last().is_some_and(|byte| byte.is_ascii_uppercase() || (0xc0..0xdf).contains(byte));
    match character {
        // These start nearly all of UTF-8's Western letters and signs.
        [0xc2, ..] | [0xc3, 0x96 | 0xab | 0xae | 0xbb] => false,
        [0xc3..=0xc5, sign] => after_capital && AFTER_A_WORD.contains(sign),
        // `Úš`, `Ýž` and the like.
        [0xc6..=0xcd | 0xda | 0xdd, 0x8a | 0x8e | 0x9a | 0x9e] => true,
        [_, signs @ ..] => signs.iter().all(|sign| AFTER_A_WORD.contains(sign)),
        [] => false,
    }
}

/// The likeliest legacy encoding, going by the first words that are not ASCII.
pub(super) fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut budget = 4096_usize;
    for word in bytes.split(|byte| *byte <= b',').filter(|word| !word.is_ascii()) {
        let Some(left) = budget.checked_sub(word.len()) else {
            detector.feed(&word[..budget], false);
            break;
        };
        detector.feed(word, false);
        detector.feed(b" ", false);
        budget = left;
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// Whether it is one of the Latin encodings that Windows-1252 is easily taken for.
pub(super) fn is_other_latin(encoding: &'static Encoding) -> bool {
    [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257, WINDOWS_1258, ISO_8859_2, ISO_8859_4, ISO_8859_13].contains(&encoding)
}

/// Where the bytes are that are not ASCII.
pub(super) fn odd_places(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let next =
        |from: usize| Some(from + Encoding::ascii_valid_up_to(&bytes[from..])).filter(|&place| place < bytes.len());
    std::iter::successors(next(0), move |place| next(place + 1))
}
