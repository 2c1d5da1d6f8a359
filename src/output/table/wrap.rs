//! Breaking text into lines by display width.

use unicode_width::UnicodeWidthChar;

/// One line or more, broken at spaces where there are any. Only the space at a break is left out.
pub(super) fn wrap(text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    let mut rest = text;
    while let Some(end) = first_past(rest, width) {
        let (fitting, beyond) = rest.split_at(end);
        let space = if beyond.starts_with(' ') { Some(end) } else { fitting.rfind(' ').filter(|&at| at > 0) };
        lines.push(&rest[..space.unwrap_or(end)]);
        rest = &rest[space.map_or(end, |at| at + 1)..];
    }
    lines.push(rest);
    lines
}

/// The offset of the first character that doesn't fit. The very first always does, so that wrapping ends.
fn first_past(text: &str, width: usize) -> Option<usize> {
    let mut used = 0;
    text.char_indices().find_map(|(at, letter)| {
        used += letter.width().unwrap_or_default();
        (used > width && at > 0).then_some(at)
    })
}
