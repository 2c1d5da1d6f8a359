//! Numbers as people write them: grouped, signed in several ways, with a currency or an exponent.

use std::io::Write;

use super::fast_parse::{POWERS_OF_TEN, SAFE_DIGITS};
use super::{Currency, Readings, Way};

/// Digits beyond these are far past what a double can tell apart.
const KEPT_DIGITS: usize = 60;
/// With its country's code, a phone number has eight digits or more.
const LEAST_PHONE_NUMBER: f64 = 1e7;

/// One reading of a number's text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    /// The nearest double.
    pub(super) real: f64,
    /// Whether `real` gives back every digit that was written.
    pub(super) exact: bool,
    /// Whether `real` is printed with those digits. `0.10000000000000001` is exact, and yet comes out as `0.1`.
    pub(super) prints_back: bool,
    pub(super) whole: bool,
    /// Set where it is whole and fits.
    pub(super) integer: Option<i64>,
    /// Written without a fraction or an exponent.
    pub(super) written_whole: bool,
    pub(super) leading_zero: bool,
    pub(super) plus_sign: bool,
    /// A long number whose last digits an exponent stands in for, as in `1.23457E+11`.
    pub(super) rounded: bool,
    /// As likely a code as a number: `12E3`, `(555)`, `555 123 456`, `192.168.100.200`.
    pub(super) doubtful: bool,
    pub(super) currency: Option<Currency>,
    /// Whether the currency is letters that touch the number, as in `CAD101` and `PHP7.4`.
    lettered: bool,
}

impl Number {
    /// Whether its text says more than its value, as `00100`, `+4915112345678` and a run of 20 digits do.
    pub(super) fn is_code(&self) -> bool {
        let is_phone_number = self.may_be_dialled() && self.real >= LEAST_PHONE_NUMBER;
        self.leading_zero || self.lettered || is_phone_number || (self.written_whole && self.integer.is_none())
    }

    /// Whether it could be a phone number or the start of one, as `+44` could.
    pub(super) fn may_be_dialled(&self) -> bool {
        self.written_whole && self.plus_sign && self.currency.is_none()
    }
}

/// What trimmed text means with a decimal point and with a decimal comma.
pub(super) fn readings(text: &str) -> Readings<Number> {
    let Some((affixes, body)) = Affixes::take_off(text) else { return Readings::None };
    Readings::of(read(body, Way::POINT, affixes), read(body, Way::COMMA, affixes))
}

/// The number that `text` is with a decimal point, and the one that it is with a decimal comma. A `%` may follow.
pub(crate) fn both_readings(text: &str) -> [Option<f64>; 2] {
    let parts = Affixes::take_off(text.trim().trim_end_matches(['%', ' ']));
    [Way::POINT, Way::COMMA].map(|way| parts.and_then(|(affixes, body)| Some(read(body, way, affixes)?.real)))
}

/// Reads text that is known to have a decimal point.
pub(super) fn with_point(text: &str) -> Option<Number> {
    let (affixes, body) = Affixes::take_off(text)?;
    read(body, Way::POINT, affixes)
}

/// Writes every digit of `text`, which was read as `real`, with a decimal point and without groups or a currency.
pub(super) fn write_plain(text: &str, real: f64, out: &mut String) {
    let Some((affixes, body)) = Affixes::take_off(text.trim()) else { return out.push_str(text) };
    let mark = if read(body, Way::POINT, affixes).is_some_and(|it| it.real == real) { '.' } else { ',' };
    out.extend((real < 0.0).then_some('-'));
    let kept =
        body.chars().filter(|letter| *letter == mark || letter.is_ascii_alphanumeric() || "+-".contains(*letter));
    out.extend(kept.map(|letter| if letter == mark { '.' } else { letter }));
}

/// Whether a double gives back every digit of `integer`.
#[inline]
pub(super) fn fits_double(integer: i64) -> bool {
    integer.unsigned_abs() <= 1 << 53 || integer as f64 as i128 == i128::from(integer)
}

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Plus,
    Minus,
    /// Brackets, or a minus at the end.
    Ledger,
}

/// The sign and the currency that stand around the digits.
#[derive(Clone, Copy, Default)]
struct Affixes {
    sign: Option<Sign>,
    lettered: bool,
    currency: Option<Currency>,
}

impl Affixes {
    fn take_off(text: &str) -> Option<(Self, &str)> {
        Self::around_digits(text).or_else(|| Self::around_dash(text))
    }

    /// Excel's Accounting format shows zero as a currency sign and a dash.
    fn around_dash(text: &str) -> Option<(Self, &str)> {
        let sign = text.strip_suffix('-').or_else(|| text.strip_prefix('-'))?;
        let (currency, rest) = Currency::split(sign.trim())?;
        let lettered = sign.bytes().all(|byte| byte.is_ascii_uppercase());
        rest.is_empty().then_some((Self { sign: None, lettered, currency: Some(currency) }, "0"))
    }

    /// Takes off one sign and one currency at most, in either order.
    fn around_digits(mut text: &str) -> Option<(Self, &str)> {
        let mut affixes = Self::default();
        let is_bare = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b',');
        while !(is_bare(text.as_bytes().first()?) && is_bare(text.as_bytes().last()?)) || text.ends_with("kr.") {
            if let (None, Some((sign, rest))) = (affixes.sign, split_sign(text)) {
                (affixes.sign, text) = (Some(sign), rest.trim());
            } else if affixes.currency.is_none() && text.bytes().any(|byte| byte.is_ascii_digit()) {
                let (currency, rest) = Currency::split(text)?;
                let sign = text.strip_prefix(rest).or_else(|| text.strip_suffix(rest));
                affixes.lettered = sign.is_some_and(|sign| sign.bytes().all(|byte| byte.is_ascii_uppercase()));
                (affixes.currency, text) = (Some(currency), rest);
            } else {
                return None;
            }
        }
        Some((affixes, text))
    }
}

fn split_sign(text: &str) -> Option<(Sign, &str)> {
    const MINUS: [char; 4] = ['-', '\u{2212}', '\u{2013}', '\u{ff0d}'];
    let ledger = || text.strip_suffix(MINUS).or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    (text.strip_prefix(MINUS).map(|rest| (Sign::Minus, rest)))
        .or_else(|| text.strip_prefix('+').map(|rest| (Sign::Plus, rest)))
        .or_else(|| ledger().map(|rest| (Sign::Ledger, rest)))
}

fn read(body: &str, way: Way, affixes: Affixes) -> Option<Number> {
    let mark = way.pick('.', ',');
    let mut digits = Digits::default();
    let (separator, whole_digits, rest) = read_whole_part(body, mark, &mut digits)?;
    let (fraction, rest) = rest.strip_prefix(mark).map_or(("", rest), split_digits);
    if whole_digits + fraction.len() == 0 {
        return None;
    }
    digits.push(fraction);
    let exponent = match rest.strip_prefix(['e', 'E']) {
        Some(exponent) if separator.is_none() => Some(exponent.parse::<i32>().ok()?),
        None if rest.is_empty() => None,
        _ => return None,
    };
    let shift = i64::from(exponent.unwrap_or(0)) - fraction.len() as i64;
    digits.scale += shift;

    let negative = matches!(affixes.sign, Some(Sign::Minus | Sign::Ledger));
    let (size, prints_back) = digits.to_double()?;
    let bare_mark = body.ends_with(mark);
    let code_like = match separator {
        Some(',' | '\'' | '’') => false,
        Some('.') => whole_digits > 9,
        Some(_) => whole_digits > 6,
        None => bare_mark || affixes.sign == Some(Sign::Ledger) || (exponent.is_some() && !rest.contains(['+', '-'])),
    };
    Some(Number {
        real: if negative && size != 0.0 { -size } else { size },
        exact: prints_back || digits.are_first_of(size),
        prints_back,
        whole: digits.is_whole(),
        integer: digits.to_integer(negative),
        written_whole: fraction.is_empty() && exponent.is_none(),
        leading_zero: whole_digits > 1 && body.starts_with('0'),
        plus_sign: affixes.sign == Some(Sign::Plus),
        rounded: shift > 0 && size >= 1e11 && !fraction.is_empty(),
        doubtful: match affixes.currency {
            Some(_) => false,
            None => code_like && fraction.is_empty(),
        },
        currency: affixes.currency,
        lettered: affixes.lettered,
    })
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Returns the separator of the groups, the count of digits, and the text after them.
fn read_whole_part<'a>(body: &'a str, mark: char, digits: &mut Digits) -> Option<(Option<char>, usize, &'a str)> {
    const SEPARATORS: [char; 8] = [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}', '\u{2009}'];
    let (first, mut rest) = split_digits(body);
    digits.push(first);
    let Some(separator) = rest.chars().next().filter(|next| *next != mark && SEPARATORS.contains(next)) else {
        return Some((None, first.len(), rest));
    };
    let (mut pairs, mut triples) = (0, 0);
    while let Some((group, after)) = rest.strip_prefix(separator).map(split_digits) {
        match group.len() {
            2 if triples == 0 => pairs += 1,
            3 => triples += 1,
            _ => return None,
        }
        digits.push(group);
        rest = after;
    }
    // India groups by twos before the last three digits: 12,34,567.
    let grouped = if pairs == 0 { first.len() <= 3 } else { first.len() <= 2 && triples == 1 && separator == ',' };
    (grouped && !first.is_empty() && !first.starts_with('0')).then_some((
        Some(separator),
        first.len() + 2 * pairs + 3 * triples,
        rest,
    ))
}

/// A number as its significant digits times ten to the power `scale`.
struct Digits {
    kept: [u8; KEPT_DIGITS],
    /// The count of significant digits, kept or not.
    len: usize,
    /// Zeros since the last other digit. They are part of `scale` unless another digit follows.
    zeros: usize,
    scale: i64,
}

impl Default for Digits {
    fn default() -> Self {
        Self { kept: [b'0'; KEPT_DIGITS], len: 0, zeros: 0, scale: 0 }
    }
}

impl Digits {
    fn push(&mut self, digits: &str) {
        for digit in digits.bytes() {
            if digit != b'0' {
                self.len += self.zeros + 1;
                self.scale -= self.zeros as i64;
                self.zeros = 0;
                if let Some(slot) = self.kept.get_mut(self.len - 1) {
                    *slot = digit;
                }
            } else if self.len > 0 {
                self.zeros += 1;
                self.scale += 1;
            }
        }
    }

    fn kept(&self) -> &[u8] {
        &self.kept[..self.len.min(KEPT_DIGITS)]
    }

    fn is_whole(&self) -> bool {
        self.len == 0 || self.scale >= 0
    }

    /// Needs 19 digits at most.
    fn significand(&self) -> u64 {
        self.kept().iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0'))
    }

    fn to_integer(&self, negative: bool) -> Option<i64> {
        if self.len == 0 {
            return Some(0);
        }
        let power = 10u64.checked_pow(u32::try_from(self.scale).ok()?)?;
        let size = (self.len <= 19).then(|| self.significand())?.checked_mul(power)?;
        if negative { 0i64.checked_sub_unsigned(size) } else { i64::try_from(size).ok() }
    }

    /// The nearest double and whether its shortest form has these digits, unless it is out of range.
    fn to_double(&self) -> Option<(f64, bool)> {
        if self.len == 0 {
            return Some((0.0, true));
        }
        let power = usize::try_from(self.scale.unsigned_abs()).ok().and_then(|index| POWERS_OF_TEN.get(index));
        if let (Some(power), true) = (power, self.len <= SAFE_DIGITS) {
            let significand = self.significand() as f64;
            return Some((if self.scale < 0 { significand / power } else { significand * power }, true));
        }
        let mut buffer = [0; KEPT_DIGITS + 24];
        let scale = self.scale + (self.len - self.kept().len()) as i64;
        let text = print(&mut buffer, |out| {
            out.write_all(self.kept())?;
            out.write_all(b"e")?;
            out.write_all(itoa::Buffer::new().format(scale).as_bytes())
        })?;
        let size = text.parse::<f64>().ok().filter(|size| size.is_finite() && *size != 0.0)?;
        let is_short = self.len <= SAFE_DIGITS && size.is_normal();
        Some((size, is_short || self.are_in(zmij::Buffer::new().format_finite(size)) || self.are_tied_for(size)))
    }

    /// Whether `size` lies just halfway between these digits and the next, where programs round either way.
    /// A short fraction is left out, since a cent that differs is no matter of printing.
    fn are_tied_for(&self, size: f64) -> bool {
        let (Ok(places @ 7..=27), ..=17) = (u32::try_from(1 - self.scale), self.len) else { return false };
        let halves = size * f64::from(1 << places);
        let exact = (halves as u128).checked_mul(5u128.pow(places));
        halves.fract() == 0.0 && exact.is_some_and(|exact| exact.abs_diff(u128::from(self.significand()) * 10) == 5)
    }

    /// Some programs print a double to a fixed number of digits.
    fn are_first_of(&self, size: f64) -> bool {
        let mut buffer = [0; KEPT_DIGITS + 24];
        self.len <= KEPT_DIGITS
            && print(&mut buffer, |out| write!(out, "{size:.*e}", self.len - 1)).is_some_and(|it| self.are_in(it))
    }

    fn are_in(&self, printed: &str) -> bool {
        let mut digits = Self::default();
        printed.split('e').take(1).flat_map(|mantissa| mantissa.split('.')).for_each(|part| digits.push(part));
        digits.len == self.len && digits.kept() == self.kept()
    }
}

/// Appends the fewest digits that read back as `number`, in forms such as `5.0`, `1e-7` and `1e21`.
pub(crate) fn push_real(number: f64, out: &mut String) {
    // zmij writes `1e+21`.
    out.extend(zmij::Buffer::new().format(number).split('+'));
}

/// Formats on the stack.
fn print(buffer: &mut [u8], write: impl FnOnce(&mut &mut [u8]) -> std::io::Result<()>) -> Option<&str> {
    let mut free = &mut *buffer;
    write(&mut free).ok()?;
    let unused = free.len();
    str::from_utf8(&buffer[..buffer.len() - unused]).ok()
}
