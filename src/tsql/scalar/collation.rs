//! How texts compare: by their letters first, then by accents, then by case.

use std::cmp::Ordering;

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::Collation;
use crate::tsql::{Fault, Outcome};

/// Those whose alphabet and code page are the default's.
const LANGUAGES: [&str; 4] = ["LATIN1_GENERAL", "SQL_LATIN1_GENERAL_CP1", "SQL_LATIN1_GENERAL_PREF_CP1", "FRENCH"];

/// Added to a character's code, these put punctuation before digits, and digits before letters.
const DIGIT: u32 = 1 << 24;
const LETTER: u32 = 2 << 24;

static ASCII_WEIGHTS: [u32; 128] = {
    let mut weights = [0; 128];
    let mut byte = 0_u8;
    while byte < 128 {
        let class = if byte.is_ascii_alphabetic() {
            LETTER
        } else if byte.is_ascii_digit() {
            DIGIT
        } else {
            0
        };
        weights[byte as usize] = class + byte.to_ascii_lowercase() as u32;
        byte += 1;
    }
    weights
};

impl Collation {
    /// `DATABASE_DEFAULT`, `Latin1_General_CS_AS` and the like.
    pub(crate) fn named(name: &str) -> Outcome<Self> {
        let upper = name.to_ascii_uppercase();
        if matches!(upper.as_str(), "DATABASE_DEFAULT" | "CATALOG_DEFAULT") {
            return Ok(Self::default());
        }
        let options = LANGUAGES.iter().find_map(|language| upper.strip_prefix(language)).unwrap_or_default();
        let options: Vec<_> = options.split('_').filter(|option| !["100", "KS", "WS", "SC"].contains(option)).collect();
        match options[..] {
            ["", "CI", "AS"] => Ok(Self::IgnoreCase),
            ["", "CI", "AI"] => Ok(Self::IgnoreCaseAndAccents),
            ["", "CS", "AS"] => Ok(Self::CaseSensitive),
            ["", "BIN" | "BIN2"] => Ok(Self::Binary),
            _ if matches!(upper.as_str(), "SQL_LATIN1_GENERAL_CP850_BIN" | "SQL_LATIN1_GENERAL_CP850_BIN2") => {
                Ok(Self::Binary)
            }
            _ => Err(Fault::unsupported(format!("the collation {name}"))
                .with_remedy("Use Latin1_General with _CI_AS, _CI_AI, _CS_AS or _BIN2.")),
        }
    }

    /// The one character that stands for all that equal this one. Texts are equal if they fold to the same, but for
    /// trailing spaces.
    #[inline]
    pub(crate) fn fold(self, character: char) -> char {
        match self {
            Self::CaseSensitive | Self::Binary => character,
            _ if character.is_ascii() => character.to_ascii_lowercase(),
            Self::IgnoreCase => without_case(character),
            Self::IgnoreCaseAndAccents => base_letter(character),
        }
    }

    /// A total order. SQLite calls it for every comparison of a sort or a join.
    #[inline]
    pub(crate) fn compare(self, left: &str, right: &str) -> Ordering {
        let (left, right) = (trimmed(left.as_bytes()), trimmed(right.as_bytes()));
        if self == Self::Binary {
            return left.cmp(right);
        }
        let same = same_start(left, right);
        for (&one, &other) in left[same..].iter().zip(&right[same..]) {
            if (one | other) >= 128 {
                return self.compare_characters(left, right);
            }
            let order = ASCII_WEIGHTS[usize::from(one & 127)].cmp(&ASCII_WEIGHTS[usize::from(other & 127)]);
            if order.is_ne() {
                return order;
            }
        }
        // In ASCII, lower case has the higher codes, and it sorts first.
        left.len()
            .cmp(&right.len())
            .then_with(|| if self == Self::CaseSensitive { right.cmp(left) } else { Ordering::Equal })
    }

    #[cold]
    fn compare_characters(self, left: &[u8], right: &[u8]) -> Ordering {
        let (left, right) = (String::from_utf8_lossy(left), String::from_utf8_lossy(right));
        let same = left.floor_char_boundary(same_start(left.as_bytes(), right.as_bytes()));
        let (left, right) = (left[same..].chars(), right[same..].chars());
        let by = |key: fn(char) -> u32| left.clone().map(key).cmp(right.clone().map(key));
        let by_accents = || by(|character| Self::IgnoreCase.fold(character).into());
        let by_case =
            || by(|character| u32::from(character) + if without_case(character) == character { 0 } else { LETTER });
        match self {
            Self::IgnoreCaseAndAccents => by(weight),
            Self::IgnoreCase => by(weight).then_with(by_accents),
            _ => by(weight).then_with(by_accents).then_with(by_case),
        }
    }
}

#[inline]
fn trimmed(mut text: &[u8]) -> &[u8] {
    while let [rest @ .., b' '] = text {
        text = rest;
    }
    text
}

/// How many bytes are the same at the start of both.
#[inline]
fn same_start(left: &[u8], right: &[u8]) -> usize {
    let mut same = 0;
    for (one, other) in left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*one) ^ u64::from_le_bytes(*other);
        if difference != 0 {
            return same + difference.trailing_zeros() as usize / 8;
        }
        same += 8;
    }
    same + left[same..].iter().zip(&right[same..]).take_while(|(one, other)| one == other).count()
}

/// The Kelvin sign and the Turkish dotted I stay, since their lower case is in ASCII.
fn without_case(character: char) -> char {
    match character.to_lowercase().next() {
        Some('ς') => 'σ',
        Some(lower) if lower.is_ascii() == character.is_ascii() => lower,
        _ => character,
    }
}

fn base_letter(character: char) -> char {
    let lower = without_case(character);
    let (mut base, mut has_only_accents) = (None, true);
    decompose_canonical(lower, |part| match base {
        None => base = Some(part),
        Some(_) => has_only_accents &= is_combining_mark(part),
    });
    match base.filter(|base| has_only_accents && base.is_alphabetic()).map_or(lower, without_case) {
        // Unicode does not take a stroke for an accent.
        'ø' => 'o',
        'đ' => 'd',
        'ħ' => 'h',
        'ł' => 'l',
        base => base,
    }
}

fn weight(character: char) -> u32 {
    let base = Collation::IgnoreCaseAndAccents.fold(character);
    u32::from(base)
        + if base.is_alphabetic() {
            LETTER
        } else if base.is_numeric() {
            DIGIT
        } else {
            0
        }
}
