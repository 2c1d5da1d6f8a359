//! What stands around a value and is no part of it.

/// Files that were joined have a byte order mark at the start of a line, and fixed-width exports pad with NULs.
pub(super) fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\0')
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_padding)
}

pub(super) fn trim_start(text: &str) -> &str {
    text.trim_start_matches(is_padding)
}
