//! Quick parsers for the plain forms that nearly all values have: `17850`, `19.99`, `2024-01-31`.

/// Every decimal of this many digits survives the trip through a double.
pub(crate) const SAFE_DIGITS: usize = 15;

/// From here on a double no longer holds every whole number.
pub(crate) const EXACT_LIMIT: f64 = (1u64 << 53) as f64;

/// Every power of ten that a double holds exactly.
pub(super) const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

#[inline(always)]
fn split_minus(text: &str) -> (bool, &[u8]) {
    match text.as_bytes() {
        [b'-', rest @ ..] => (true, rest),
        bytes => (false, bytes),
    }
}

/// One in each of eight bytes.
const EACH: u64 = u64::MAX / 0xff;

/// One to eight bytes as a word that ends with them, and in which `0` is 0. A loop would mispredict its length.
#[inline(always)]
fn word_of(bytes: &[u8]) -> Option<u64> {
    let length = bytes.len();
    let word = match (bytes.first_chunk(), bytes.last_chunk(), length) {
        (Some(first), Some(last), ..=8) => {
            u64::from(u32::from_le_bytes(*first)) | u64::from(u32::from_le_bytes(*last)) << (8 * (length - 4))
        }
        (.., 1..=3) => {
            let byte = |index: usize| u64::from(bytes[index]) << (8 * index);
            byte(0) | byte(length / 2) | byte(length - 1)
        }
        _ => return None,
    };
    Some((word ^ (EACH * u64::from(b'0'))) << (64 - 8 * length))
}

/// The top bit of each byte that is no digit.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    (word | ((word & (EACH * 0x7f)) + EACH * (0x80 - 10))) & (EACH * 0x80)
}

/// The number that a word of digits spells. Neighbours are joined into pairs, then fours, then all eight.
#[inline(always)]
fn value_of(word: u64) -> u64 {
    let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff
}

/// A whole number exactly as it would be printed: `17850` or `-3`, but not `007`, `+5` or `-0`.
#[inline(always)]
pub(super) fn integer(text: &str) -> Option<i64> {
    let (negative, digits) = split_minus(text);
    if digits.is_empty() || digits.len() > 19 || (digits[0] == b'0' && text.len() > 1) {
        return None;
    }
    if let Some(word) = word_of(digits) {
        let size = (non_digits(word) == 0).then(|| value_of(word).cast_signed())?;
        return Some(if negative { -size } else { size });
    }
    let mut size = 0u64;
    for byte in digits {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        size = size * 10 + u64::from(digit);
    }
    if negative { 0i64.checked_sub_unsigned(size) } else { i64::try_from(size).ok() }
}

/// A number such as `19.99` or `-4`, short enough that one division rounds it correctly.
#[inline(always)]
pub(super) fn real(text: &str) -> Option<f64> {
    let (negative, bytes) = split_minus(text);
    if bytes.is_empty() || bytes.len() > SAFE_DIGITS + 1 {
        return None;
    }
    let (digits, point) = word_of(bytes).map_or_else(|| long_real(bytes), |word| short_real(word, bytes))?;
    if point == 0 || point > SAFE_DIGITS || point + 1 == bytes.len() || (bytes[0] == b'0' && point > 1) {
        return None;
    }
    let places = bytes.len().saturating_sub(point + 1);
    Some((if negative { -digits } else { digits }) as f64 / POWERS_OF_TEN[places])
}

/// The digits as a whole number, and the place of the point, which is the end where there is none.
#[inline(always)]
fn short_real(word: u64, bytes: &[u8]) -> Option<(i64, usize)> {
    let others = non_digits(word);
    if others == 0 {
        return Some((value_of(word).cast_signed(), bytes.len()));
    }
    let (point, before) = (bytes.len() - 1 - others.leading_zeros() as usize / 8, (others >> 7) - 1);
    let digits = (word & before) << 8 | word & !(before << 8 | 0xff);
    (others.is_power_of_two() && bytes[point] == b'.').then(|| (value_of(digits).cast_signed(), point))
}

#[inline(always)]
fn long_real(bytes: &[u8]) -> Option<(i64, usize)> {
    let (mut digits, mut point) = (0, bytes.len());
    for (index, byte) in bytes.iter().enumerate() {
        let digit = byte.wrapping_sub(b'0');
        if digit <= 9 {
            digits = digits * 10 + i64::from(digit);
        } else if *byte == b'.' && point == bytes.len() {
            point = index;
        } else {
            return None;
        }
    }
    Some((digits, point))
}

/// The number that `bytes` spell, if they are all digits. They are nine at most.
#[inline(always)]
pub(crate) fn digits(bytes: &[u8]) -> Option<u32> {
    bytes.iter().try_fold(0, |number, byte| byte.is_ascii_digit().then(|| number * 10 + u32::from(byte - b'0')))
}

#[inline(always)]
pub(super) fn is_day(year: u32, month: u32, day: u32) -> bool {
    const LAST_DAYS: [u32; 13] = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let is_leap = || year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let last = LAST_DAYS.get(month as usize).copied().unwrap_or(0);
    (1..=9999).contains(&year) && ((1..=last).contains(&day) || ((month, day) == (2, 29) && is_leap()))
}

/// Whether `bytes` are a date as it is stored.
#[inline(always)]
pub(super) fn is_date(bytes: &[u8]) -> bool {
    day_parts(bytes).is_some_and(|[year, month, day]| is_day(year, month, day))
}

/// The three numbers of `YYYY-MM-DD`, whether or not the calendar has such a day.
#[inline(always)]
pub(crate) fn day_parts(bytes: &[u8]) -> Option<[u32; 3]> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = bytes else { return None };
    let word = u64::from_le_bytes([y1, y2, y3, y4, m1, m2, d1, d2]) ^ (EACH * u64::from(b'0'));
    let pair = |place: u32| ((word.wrapping_mul(10) + (word >> 8)) >> (16 * place)) as u32 & 0xff;
    (non_digits(word) == 0).then_some([pair(0) * 100 + pair(1), pair(2), pair(3)])
}

/// Whether `bytes` are a timestamp as it is stored, without a fraction.
#[inline(always)]
pub(super) fn is_timestamp(bytes: &[u8]) -> bool {
    let [date @ .., b' ', h1, h2, b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9'] = bytes else {
        return false;
    };
    is_date(date) && digits(&[*h1, *h2]).is_some_and(|hour| hour < 24)
}

/// Whether `text` has nothing to trim, judged by its two ends alone.
#[inline(always)]
pub(super) fn is_trimmed(text: &str) -> bool {
    let bytes = text.as_bytes();
    bytes.first().is_some_and(u8::is_ascii_graphic) && bytes.last().is_some_and(u8::is_ascii_graphic)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn numbers_are_those_of_the_standard_library(text in "-?[0-9]{0,6}[./:,é0-9]?[0-9]{0,5}[.x]?") {
            prop_assert_eq!(integer(&text), text.parse().ok().filter(|number: &i64| number.to_string() == text));
            let (whole, fraction) = text.trim_start_matches('-').split_once('.').unwrap_or((text.trim_start_matches('-'), "0"));
            let is_plain = (whole == "0" || !whole.starts_with('0')) && !whole.is_empty() && !fraction.is_empty();
            prop_assert_eq!(real(&text), text.parse().ok().filter(|_| is_plain));
        }

        #[test]
        fn dates_are_those_of_the_calendar(text in "(0000|1900|2000|202[34]|9999|2:24)-[01/][0-39]-[0-3][0189:]") {
            let date = chrono::NaiveDate::parse_from_str(&text, "%Y-%m-%d").ok().filter(|_| !text.starts_with("0000"));
            prop_assert_eq!(is_date(text.as_bytes()), date.is_some_and(|date| date.to_string() == text));
        }
    }
}
