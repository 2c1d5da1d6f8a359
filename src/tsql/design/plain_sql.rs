//! As much of a type, a default or a check as plain SQLite can say. It never refuses a row that T-SQL accepts.

use super::Design;
use crate::names::{sql_name, sql_text};
use crate::tsql::scalar::{Collation, Type, Value, encoding, to_stored};
use crate::tsql::schema::{Column, Schema};
use crate::tsql::syntax::{Comparison, Condition, Expression, Literal};
use crate::tsql::translate::constant_default;
use crate::tsql::{Outcome, parse};

const CLOCKS: [&str; 5] = ["GETDATE", "GETUTCDATE", "SYSDATETIME", "SYSUTCDATETIME", "CURRENT_TIMESTAMP"];
const RANDOM_ID: &str = "hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || substr(hex(randomblob(2)), 2) \
                         || '-A' || substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6))";

/// T-SQL's own name, unless SQLite can't parse it or its affinity would turn a text into a number.
pub(super) fn declared_type(kind: Type) -> String {
    match kind {
        Type::Text { length: None, .. } | Type::Time(_) => "TEXT".to_owned(),
        Type::UniqueIdentifier => "CHAR(36)".to_owned(),
        Type::Binary { .. } => "BLOB".to_owned(),
        Type::Untyped => String::new(),
        _ => kind.to_string(),
    }
}

pub(crate) fn plain_collation(kind: Type) -> &'static str {
    match kind.collation() {
        Some(Collation::IgnoreCase | Collation::IgnoreCaseAndAccents) => " COLLATE NOCASE",
        Some(Collation::CaseSensitive | Collation::Binary) => " COLLATE RTRIM",
        None if kind == Type::UniqueIdentifier => " COLLATE NOCASE",
        None => "",
    }
}

/// The least and the most that a type of whole numbers holds, as far as 64 bits go.
pub(super) fn whole_range(kind: Type) -> Option<(i64, i64)> {
    Some(match kind {
        Type::Bit => (0, 1),
        Type::TinyInt => (0, u8::MAX.into()),
        Type::SmallInt => (i16::MIN.into(), i16::MAX.into()),
        Type::Int => (i32::MIN.into(), i32::MAX.into()),
        Type::BigInt => (i64::MIN, i64::MAX),
        Type::Decimal { precision, scale: 0 } => {
            10_i64.checked_pow(precision.into()).map_or((i64::MIN, i64::MAX), |limit| (1 - limit, limit - 1))
        }
        _ => return None,
    })
}

/// The condition that keeps other clients within a column's length or range.
pub(super) fn type_check(column: &Column) -> Option<String> {
    let name = sql_name(&column.name);
    match column.kind {
        Type::Text { length, .. } | Type::Binary { length, .. } => Some(format!("length({name}) <= {}", length?)),
        // A longer decimal can be stored as the power of ten just past its range.
        Type::Decimal { precision, scale } => {
            let digits = precision.saturating_sub(scale);
            let within = if precision <= 15 { "<" } else { "<=" };
            (digits <= 18).then(|| format!("{name} {within} 1e{digits} AND -{name} {within} 1e{digits}"))
        }
        Type::BigInt => None,
        kind => whole_range(kind).map(|(least, most)| format!("{name} BETWEEN {least} AND {most}")),
    }
}

/// A value as SQLite's SQL. A decimal is its units.
pub(crate) fn sql_literal(value: &Value) -> String {
    let hex = |bytes: &[u8]| encoding::hex(bytes).to_ascii_lowercase();
    match value {
        Value::Null => "NULL".to_owned(),
        Value::Int(number) => number.to_string(),
        Value::Decimal(units) => units.to_string(),
        Value::Float(number) => format!("{number:?}"),
        Value::Text(text) if text.contains('\0') => format!("CAST(x'{}' AS TEXT)", hex(text.as_bytes())),
        Value::Text(text) => sql_text(text),
        Value::Bytes(bytes) => format!("x'{}'", hex(bytes)),
    }
}

/// Fails if `expression` can't be the column's default.
pub(super) fn stored_default(expression: &str, column: &Column, schema: &dyn Schema) -> Outcome<Option<String>> {
    if let Some(value) = constant_default(expression, column, schema)? {
        let (stored, has_lost_digits) = to_stored(column.kind, value);
        return Ok((stored != Value::Null && !has_lost_digits).then(|| sql_literal(&stored)));
    }
    let Expression::Call(call) = parse::expression(expression)? else { return Ok(None) };
    let function = call.name.to_string().to_ascii_uppercase();
    let is_clock = CLOCKS.contains(&function.as_str());
    let sql = match column.kind {
        Type::Date if is_clock => "CURRENT_DATE",
        Type::Time(_) if is_clock => "CURRENT_TIME",
        Type::SmallDateTime if is_clock => "strftime('%Y-%m-%d %H:%M:00', 'now', '+30 seconds')",
        Type::DateTime | Type::DateTime2(_) if is_clock => "CURRENT_TIMESTAMP",
        Type::UniqueIdentifier if function == "NEWID" || function == "NEWSEQUENTIALID" => RANDOM_ID,
        _ => return Ok(None),
    };
    Ok(Some(sql.to_owned()))
}

/// A check as SQLite's SQL, if it is so simple that it means the same there.
pub(super) fn plain_condition(condition: &str, design: &Design) -> Option<String> {
    Plain(design).condition(&parse::condition(condition).ok()?, 0)
}

struct Plain<'a>(&'a Design);

/// The operands that SQLite compares as T-SQL does.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Number,
    Date,
    /// Only for equality with a literal in ASCII.
    Text,
    TextLiteral,
}

impl Plain<'_> {
    fn condition(&self, condition: &Condition, depth: usize) -> Option<String> {
        let joined = |parts: Option<Vec<String>>, joint| {
            parts.filter(|parts| parts.len() <= 64).map(|parts| format!("({})", parts.join(joint)))
        };
        let inner = |parts: &[Condition]| parts.iter().map(|it| self.condition(it, depth + 1)).collect();
        match condition {
            _ if depth > 8 => None,
            Condition::And(parts) => joined(inner(parts), " AND "),
            Condition::Or(parts) => joined(inner(parts), " OR "),
            Condition::Not(part) => Some(format!("NOT ({})", self.condition(part, depth + 1)?)),
            Condition::IsNull(value) => Some(format!("{} IS NULL", sql_name(&self.column(value)?.name))),
            Condition::Compare(left, comparison, right) => self.compare(left, *comparison, right),
            Condition::Between { value, low, high } => {
                let low = self.compare(value, Comparison::GreaterOrEqual, low)?;
                Some(format!("({low} AND {})", self.compare(value, Comparison::LessOrEqual, high)?))
            }
            Condition::In(value, list) => {
                joined(list.iter().map(|it| self.compare(value, Comparison::Equal, it)).collect(), " OR ")
            }
            _ => None,
        }
    }

    fn compare(&self, left: &Expression, comparison: Comparison, right: &Expression) -> Option<String> {
        let ((left, left_sort), (right, right_sort)) = (self.operand(left)?, self.operand(right)?);
        let sign = Some(comparison).filter(|it| *it != Comparison::DistinctFrom)?.sign();
        match (left_sort, right_sort) {
            (Sort::Number, Sort::Number) | (Sort::Date, Sort::Date) => Some(format!("{left} {sign} {right}")),
            (Sort::Text, Sort::TextLiteral) if matches!(sign, "=" | "<>") => {
                Some(format!("rtrim({left}) {sign} {right} COLLATE NOCASE"))
            }
            _ => None,
        }
    }

    fn column(&self, value: &Expression) -> Option<&Column> {
        let Expression::Column(parts) = value else { return None };
        let found = &self.0.columns[self.0.place_of(parts.last()?)?];
        (found.verbatim.is_none() && found.column.computed.is_none()).then_some(&found.column)
    }

    fn operand(&self, value: &Expression) -> Option<(String, Sort)> {
        // Near such a number, a decimal of up to six places is stored exactly.
        let small = |value: &Expression| match value {
            Expression::Literal(Literal::Number(digits)) => digits.parse::<i32>().ok().filter(|it| *it < 1_000_000_000),
            _ => None,
        };
        match value {
            Expression::Literal(Literal::Text { text, .. }) if text.is_ascii() => {
                Some((sql_literal(&Value::Text(text.trim_end_matches(' ').to_owned())), Sort::TextLiteral))
            }
            Expression::Literal(_) => Some((small(value)?.to_string(), Sort::Number)),
            Expression::Negate(value) => Some((format!("-{}", small(value)?), Sort::Number)),
            _ => {
                let column = self.column(value)?;
                let sort = match column.kind {
                    kind if kind.is_whole() || kind.scale().is_some_and(|scale| scale <= 6) => Sort::Number,
                    Type::Date => Sort::Date,
                    Type::Text { collation: Collation::IgnoreCase, .. } => Sort::Text,
                    _ => return None,
                };
                Some((sql_name(&column.name), sort))
            }
        }
    }
}
