//! The currency signs that may stand beside a number.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Each currency's spellings. A spelling comes before any shorter one that it starts or ends with.
#[rustfmt::skip]
const SPELLINGS: &[&[&str]] = &[
    &["R$", "BRL"], &["CA$", "C$", "CAD"], &["AU$", "A$", "AUD"], &["NZ$", "NZD"], &["HK$", "HKD"], &["MX$", "MXN"],
    &["US$", "$", "USD"], &["€", "EUR"], &["£", "GBP"], &["¥", "￥", "JPY"], &["₹", "INR"], &["₩", "KRW"],
    &["₽", "RUB"], &["₺", "TRY"], &["₪", "ILS"], &["₴", "UAH"], &["₱", "PHP"], &["₦", "NGN"], &["฿", "THB"],
    &["₫", "VND"], &["zł", "PLN"], &["Kč", "CZK"], &["CHF"], &["CNY"], &["SEK"], &["NOK"], &["DKK"], &["kr.", "kr"],
];

/// A currency, by its place in the list of spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Currency(u8);

impl Currency {
    /// The currency that `text` starts or ends with, and the rest of the text.
    pub(super) fn split(text: &str) -> Option<(Self, &str)> {
        Self::spellings().find_map(|(currency, sign)| {
            let rest = text.strip_prefix(sign).or_else(|| text.strip_suffix(sign))?;
            Some((currency, rest.trim()))
        })
    }

    pub(super) fn name(self) -> &'static str {
        match SPELLINGS[usize::from(self.0)] {
            [.., sign, _] | [sign] => sign,
            [] => "",
        }
    }

    fn spellings() -> impl Iterator<Item = (Self, &'static str)> {
        (0..).zip(SPELLINGS).flat_map(|(index, signs)| signs.iter().map(move |sign| (Self(index), *sign)))
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Currency {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let found = Self::spellings().find(|(_, sign)| *sign == name);
        found.map(|(currency, _)| currency).ok_or_else(|| de::Error::custom(format!("unknown currency {name}")))
    }
}
