//! How a column converts what it is given.

use rusqlite::types::ValueRef;

/// Whole numbers below this are the same as integers and as doubles, in every form that SQLite stores them in.
const SMALL: f64 = (1_u64 << 47) as f64;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Affinity {
    /// It also numbers a row that brings NULL.
    Rowid,
    Integer,
    Numeric,
    Real,
    Text,
    None,
}

impl Affinity {
    /// By SQLite's rules, in its order. What `ANY` means depends on the table.
    pub(crate) fn of(declared: &str) -> Option<Self> {
        let declared = declared.to_ascii_uppercase();
        let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
        Some(match declared.as_str() {
            "ANY" => return None,
            _ if has(&["INT"]) => Self::Integer,
            _ if has(&["CHAR", "CLOB", "TEXT"]) => Self::Text,
            _ if has(&["BLOB"]) || declared.is_empty() => Self::None,
            _ if has(&["REAL", "FLOA", "DOUB"]) => Self::Real,
            _ => Self::Numeric,
        })
    }

    /// What a column stores for this value. `None` where that cannot be told.
    #[inline(always)]
    pub(super) fn stored(self, value: ValueRef<'_>) -> Option<ValueRef<'_>> {
        match (self, value) {
            (Self::Rowid | Self::Integer | Self::Numeric | Self::None, ValueRef::Integer(_)) => Some(value),
            (Self::Rowid, _) | (Self::Text, ValueRef::Integer(_) | ValueRef::Real(_)) => None,
            (_, ValueRef::Null | ValueRef::Blob(_)) | (Self::Text | Self::None, ValueRef::Text(_)) => Some(value),
            (_, ValueRef::Text(text)) => is_no_number(text).then_some(value),
            (Self::Real, ValueRef::Integer(number)) => {
                Some(number as f64).filter(|it| it.abs() < SMALL).map(ValueRef::Real)
            }
            (_, ValueRef::Real(number)) if number.is_nan() || number.to_bits() == (-0.0_f64).to_bits() => None,
            (Self::Integer | Self::Numeric, ValueRef::Real(number)) if number.abs() >= SMALL => None,
            (Self::Integer | Self::Numeric, ValueRef::Real(number)) if number as i64 as f64 == number => {
                Some(ValueRef::Integer(number as i64))
            }
            (_, ValueRef::Real(_)) => Some(value),
        }
    }
}

/// True of words and of dates.
#[inline(always)]
fn is_no_number(text: &[u8]) -> bool {
    matches!(text, [b'A'..=b'Z' | b'a'..=b'z', ..] | [_, _, _, b'0'..=b'9', b'-', ..])
}

#[cfg(test)]
mod tests {
    use rusqlite::Connection;
    use rusqlite::types::{ToSqlOutput, Value};

    use super::*;

    #[test]
    fn what_is_foreseen_is_what_sqlite_stores() {
        let texts = ["", "007", " 1", "1e3", "123e-5", "Inf", "e5", "2024-01-31", "0x10", "é"];
        let reals = [0.0, -0.0, 1.0, -3.0, 0.1, 1e14, 1e15, 1e300, f64::INFINITY, f64::NAN];
        let mut values = vec![ValueRef::Null, ValueRef::Blob(b"1")];
        values.extend([0, -7, 1 << 46, 1 << 53, i64::MAX].map(ValueRef::Integer));
        values.extend(reals.map(ValueRef::Real).into_iter().chain(texts.map(ValueRef::from)));
        let mut foreseen = 0;
        for declared in ["INTEGER", "DATE", "DECIMAL(9, 2)", "REAL", "FLOATING POINT", "TEXT", "VARCHAR(9)", "BLOB", ""]
        {
            let connection = Connection::open_in_memory().unwrap();
            connection.execute_batch(&format!("CREATE TABLE t (id INTEGER PRIMARY KEY, v {declared})")).unwrap();
            for &value in &values {
                let Some(expected) = Affinity::of(declared).unwrap().stored(value) else { continue };
                connection.execute("REPLACE INTO t VALUES (1, ?1)", [ToSqlOutput::Borrowed(value)]).unwrap();
                let stored: Value = connection.query_row("SELECT v FROM t", [], |row| row.get(0)).unwrap();
                assert_eq!(
                    format!("{:?}", ValueRef::from(&stored)),
                    format!("{expected:?}"),
                    "{value:?} as {declared}"
                );
                foreseen += 1;
            }
        }
        assert!(foreseen > 130, "{foreseen}");
    }
}
