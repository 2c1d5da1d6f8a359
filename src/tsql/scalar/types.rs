//! SQL Server's types.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    /// The literal `NULL`, which takes the type of what it meets, and is else an `INT`.
    Null,
    Bit,
    TinyInt,
    SmallInt,
    Int,
    BigInt,
    Decimal {
        precision: u8,
        scale: u8,
    },
    SmallMoney,
    Money,
    Real,
    Float,
    /// A `length` of `None` is `MAX`. `TEXT` and `NTEXT` are that too, and `IMAGE` is `VARBINARY(MAX)`.
    Text {
        length: Option<u32>,
        is_fixed: bool,
        is_unicode: bool,
        collation: Collation,
    },
    Binary {
        length: Option<u32>,
        is_fixed: bool,
    },
    Date,
    /// With its digits after the seconds.
    Time(u8),
    SmallDateTime,
    DateTime,
    DateTime2(u8),
    UniqueIdentifier,
    /// A column that SQLite has with no type. Its values are as they are stored, and only a cast makes them more.
    Untyped,
    /// What `assess` gives anything that depends on a table. Only the translator sees it.
    Unknown,
}

/// How texts compare. All ignore trailing spaces. Where two meet, the later one here wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Collation {
    /// `CI_AS`. No letter outside ASCII equals one in it.
    #[default]
    IgnoreCase,
    /// `CI_AI`.
    IgnoreCaseAndAccents,
    /// `CS_AS`.
    CaseSensitive,
    /// `BIN` and `BIN2`.
    Binary,
}

impl Type {
    /// `VARBINARY(MAX)`.
    pub(crate) const BYTES: Self = Self::Binary { length: None, is_fixed: false };
    /// The type of a name.
    pub(crate) const SYSNAME: Self = Self::nvarchar(Some(128));

    pub(crate) const fn varchar(length: Option<u32>) -> Self {
        Self::Text { length, is_fixed: false, is_unicode: false, collation: Collation::IgnoreCase }
    }

    pub(crate) const fn nvarchar(length: Option<u32>) -> Self {
        Self::Text { length, is_fixed: false, is_unicode: true, collation: Collation::IgnoreCase }
    }

    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Text { .. })
    }

    /// `BIT` too.
    pub(crate) fn is_whole(self) -> bool {
        matches!(self, Self::Bit | Self::TinyInt | Self::SmallInt | Self::Int | Self::BigInt)
    }

    /// The digits after the point, for the types whose values are [`Value::Decimal`](super::Value::Decimal).
    pub(crate) fn scale(self) -> Option<u8> {
        match self {
            Self::Decimal { scale, .. } => Some(scale),
            Self::Money | Self::SmallMoney => Some(4),
            _ => None,
        }
    }

    /// A whole number, a decimal or money.
    pub(crate) fn is_exact(self) -> bool {
        self.is_whole() || self.scale().is_some()
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Real | Self::Float)
    }

    pub(crate) fn is_number(self) -> bool {
        self.is_exact() || self.is_float()
    }

    pub(crate) fn has_date(self) -> bool {
        matches!(self, Self::Date | Self::SmallDateTime | Self::DateTime | Self::DateTime2(_))
    }

    pub(crate) fn has_date_or_time(self) -> bool {
        self.has_date() || matches!(self, Self::Time(_))
    }

    pub(crate) fn collation(self) -> Option<Collation> {
        match self {
            Self::Text { collation, .. } => Some(collation),
            _ => None,
        }
    }
}
