//! Notices text that is being read as Windows-1252, and is in another encoding.

use encoding_rs::WINDOWS_1252;

use super::charset::{AFTER_A_WORD, guess, is_other_latin, odd_places};
use super::spelling::Words;
use crate::error::Error;

/// The bytes that stand for nothing in Windows-1252.
const UNASSIGNED: &[u8] = b"\x81\x8d\x8f\x90\x9d";
/// Signs in Windows-1252, such as `³` and `¹`, that are letters in Central Europe.
const SIGNS_OR_LETTERS: &[u8] = b"\xa3\xa5\xaf\xb1\xb3\xb6\xb9\xbc\xbe\xbf";

/// Where the bytes clearly are not Windows-1252, and what to say.
///
/// A guess alone is wrong too often on a few names, so the bytes must also be nonsense as Western text.
pub(super) fn find(bytes: &[u8]) -> Option<(usize, Error)> {
    let [mut unassigned, mut odd_run, mut sign_in_word] = [None; 3];
    for place in odd_places(bytes) {
        let three_from = |start: usize| bytes.get(start..start + 3);
        unassigned = unassigned.or(UNASSIGNED.contains(&bytes[place]).then_some(place));
        odd_run = odd_run.or(three_from(place).is_some_and(is_odd_run).then_some(place));
        sign_in_word =
            sign_in_word.or(three_from(place.saturating_sub(1)).is_some_and(is_sign_in_word).then_some(place));
    }
    let offset = [unassigned, odd_run, sign_in_word].into_iter().flatten().min()?;
    let line_start = memchr::memrchr2(b'\n', b'\r', &bytes[..offset]).unwrap_or(0);
    let likely = guess(&bytes[line_start..]);
    let is_clear = if is_other_latin(likely) { sign_in_word.is_some() } else { odd_run.is_some() };
    if unassigned.is_none() && (likely == WINDOWS_1252 || !is_clear) {
        return None;
    }
    let mut words = Words::default();
    words.add(bytes, 1);
    let guessed = (likely != WINDOWS_1252).then(|| likely.name().to_lowercase());
    // The guess knows neither DOS nor the Mac, and takes their Latin letters for another script.
    let label = match words.may_be_other_script() {
        true => guessed,
        false => words.rival().map(|rival| rival.label.to_owned()).or(guessed.filter(|_| is_other_latin(likely))),
    };
    if let Some(label) = label {
        let error = Error::input(format!("the text is neither UTF-8 nor Windows-1252, and looks like {label}"));
        return Some((offset, error.remedy(format!("Pass --encoding {label}, or the encoding that it has."))));
    }
    let error = Error::input("the text is neither UTF-8 nor Windows-1252").remedy("Name its encoding with --encoding.");
    Some((unassigned.unwrap_or(offset), error))
}

/// Western words have an ASCII letter at least every third place, but for `ää` and the like.
fn is_odd_run(run: &[u8]) -> bool {
    let is_odd = |byte: &u8| !byte.is_ascii() && !AFTER_A_WORD.contains(byte);
    run.iter().all(|byte| !byte.is_ascii())
        && run.iter().filter(|byte| is_odd(byte)).count() >= 2
        && run[0] != run[1]
        && run[1] != run[2]
}

fn is_sign_in_word(run: &[u8]) -> bool {
    SIGNS_OR_LETTERS.contains(&run[1]) && run[0].is_ascii_alphabetic() && run[2].is_ascii_lowercase()
}
