//! The names of the types, both ways.

use std::fmt;

use super::decimal::MAX_PRECISION;
use super::{Collation, Type};
use crate::tsql::syntax::TypeName;
use crate::tsql::{Fault, Outcome};

impl Type {
    /// `None` for a name that is not built in. A text with no length has `default_length`: 30 in a cast, and else 1.
    pub(crate) fn named(name: &TypeName, default_length: u32) -> Outcome<Option<Self>> {
        if name.name.schema.as_ref().is_some_and(|schema| !schema.eq_ignore_ascii_case("sys")) {
            return Ok(None);
        }
        let word = name.name.name.to_ascii_uppercase();
        let sizes = Sizes { word: &word, sizes: &name.sizes, is_max: name.is_max };
        let text = |is_fixed, is_unicode| {
            let length = sizes.length(default_length, longest(is_unicode), is_fixed)?;
            Ok(Self::Text { length, is_fixed, is_unicode, collation: Collation::default() })
        };
        let binary =
            |is_fixed| Ok(Self::Binary { length: sizes.length(default_length, longest(false), is_fixed)?, is_fixed });
        let kind = match word.as_str() {
            "BIT" => sizes.none(Self::Bit),
            "TINYINT" => sizes.none(Self::TinyInt),
            "SMALLINT" => sizes.none(Self::SmallInt),
            "INT" | "INTEGER" => sizes.none(Self::Int),
            "BIGINT" => sizes.none(Self::BigInt),
            "DECIMAL" | "DEC" | "NUMERIC" => sizes.decimal(),
            "SMALLMONEY" => sizes.none(Self::SmallMoney),
            "MONEY" => sizes.none(Self::Money),
            "REAL" => sizes.none(Self::Real),
            "DOUBLE PRECISION" => sizes.none(Self::Float),
            "FLOAT" => sizes.one(53, 1..=53, 2750).map(|bits| if bits <= 24 { Self::Real } else { Self::Float }),
            "CHAR" | "CHARACTER" => text(true, false),
            "VARCHAR" | "CHAR VARYING" | "CHARACTER VARYING" => text(false, false),
            "NCHAR" | "NATIONAL CHAR" | "NATIONAL CHARACTER" => text(true, true),
            "NVARCHAR" | "NCHAR VARYING" | "NATIONAL CHAR VARYING" | "NATIONAL CHARACTER VARYING" => text(false, true),
            "TEXT" => sizes.none(Self::varchar(None)),
            "NTEXT" | "NATIONAL TEXT" => sizes.none(Self::nvarchar(None)),
            "SYSNAME" => sizes.none(Self::SYSNAME),
            "BINARY" => binary(true),
            "VARBINARY" | "BINARY VARYING" => binary(false),
            "IMAGE" => sizes.none(Self::BYTES),
            "DATE" => sizes.none(Self::Date),
            "TIME" => sizes.one(7, 0..=7, 1002).map(|digits| Self::Time(digits as u8)),
            "SMALLDATETIME" => sizes.none(Self::SmallDateTime),
            "DATETIME" => sizes.none(Self::DateTime),
            "DATETIME2" => sizes.one(7, 0..=7, 1002).map(|digits| Self::DateTime2(digits as u8)),
            "UNIQUEIDENTIFIER" => sizes.none(Self::UniqueIdentifier),
            "ROWVERSION" | "TIMESTAMP" => Err(Fault::unsupported("the type ROWVERSION")
                .with_remedy("In T-SQL, TIMESTAMP is ROWVERSION. For a date with a time, use DATETIME2.")),
            "XML" | "GEOGRAPHY" | "GEOMETRY" | "HIERARCHYID" | "SQL_VARIANT" | "DATETIMEOFFSET" | "JSON" | "VECTOR" => {
                Err(Fault::unsupported(format!("the type {word}")))
            }
            _ => return Ok(None),
        };
        kind.map(Some)
    }
}

/// The greatest length short of `MAX`.
pub(crate) fn longest(is_unicode: bool) -> u32 {
    if is_unicode { 4000 } else { 8000 }
}

/// What stands in the brackets after a type's name.
struct Sizes<'a> {
    word: &'a str,
    sizes: &'a [u32],
    is_max: bool,
}

impl Sizes<'_> {
    fn at_most(&self, count: usize) -> Outcome<()> {
        let wrong = match count {
            _ if self.is_max => "cannot be MAX",
            _ if self.sizes.len() <= count => return Ok(()),
            0 => "takes no size",
            _ => "has too many sizes",
        };
        Err(Fault::compile(2716, format!("the type {} {wrong}", self.word)))
    }

    fn none(&self, kind: Type) -> Outcome<Type> {
        self.at_most(0).map(|()| kind)
    }

    fn first(&self, default: u32, range: std::ops::RangeInclusive<u32>, error: i32) -> Outcome<u32> {
        match self.sizes.first() {
            None => Ok(default),
            Some(size) if range.contains(size) => Ok(*size),
            Some(size) => Err(Fault::compile(
                if *size == 0 { 1001 } else { error },
                format!("the size of {} is from {} to {}, not {size}", self.word, range.start(), range.end()),
            )),
        }
    }

    fn one(&self, default: u32, range: std::ops::RangeInclusive<u32>, error: i32) -> Outcome<u32> {
        self.at_most(1)?;
        self.first(default, range, error)
    }

    fn length(&self, default: u32, longest: u32, is_fixed: bool) -> Outcome<Option<u32>> {
        if self.is_max && !is_fixed { Ok(None) } else { self.one(default, 1..=longest, 131).map(Some) }
    }

    fn decimal(&self) -> Outcome<Type> {
        self.at_most(2)?;
        let precision = self.first(18, 1..=MAX_PRECISION.into(), 2750)?;
        let scale = self.sizes.get(1).copied().unwrap_or(0);
        if scale > precision {
            return Err(Fault::compile(
                192,
                format!("the scale of {}({precision},{scale}) is more than its precision", self.word),
            ));
        }
        Ok(Type::Decimal { precision: precision as u8, scale: scale as u8 })
    }
}

/// `DECIMAL(10,2)`, `NVARCHAR(MAX)`, without any collation.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let varying = |is_fixed| if is_fixed { "" } else { "VAR" };
        let size = |length: Option<u32>| length.map_or("MAX".to_owned(), |length| length.to_string());
        out.write_str(match *self {
            Self::Decimal { precision, scale } => return write!(out, "DECIMAL({precision},{scale})"),
            Self::Text { length, is_fixed, is_unicode, .. } => {
                return write!(out, "{}{}CHAR({})", if is_unicode { "N" } else { "" }, varying(is_fixed), size(length));
            }
            Self::Binary { length, is_fixed } => return write!(out, "{}BINARY({})", varying(is_fixed), size(length)),
            Self::Time(digits) => return write!(out, "TIME({digits})"),
            Self::DateTime2(digits) => return write!(out, "DATETIME2({digits})"),
            Self::Bit => "BIT",
            Self::TinyInt => "TINYINT",
            Self::SmallInt => "SMALLINT",
            Self::Int | Self::Null => "INT",
            Self::BigInt => "BIGINT",
            Self::SmallMoney => "SMALLMONEY",
            Self::Money => "MONEY",
            Self::Real => "REAL",
            Self::Float => "FLOAT",
            Self::Date => "DATE",
            Self::SmallDateTime => "SMALLDATETIME",
            Self::DateTime => "DATETIME",
            Self::UniqueIdentifier => "UNIQUEIDENTIFIER",
            Self::Untyped => "a column with no type",
            Self::Unknown => "an unknown type",
        })
    }
}
