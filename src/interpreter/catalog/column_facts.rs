//! What the views and functions say of columns, indexes and types. A fact is the name of a column in one of the views.

use super::objects::{Entry, id_of, number, text};
use super::{Described, split_name};
use crate::interpreter::{Machine, Run, Stop};
use crate::tsql::design::notes::collation_name;
use crate::tsql::scalar::{Type, Value, calendar};
use crate::tsql::schema::{Column, UserType};
use crate::tsql::syntax::IndexKind;
use crate::tsql::translate::view_columns;

/// SQL Server's ids.
#[rustfmt::skip]
pub(super) const BUILT_IN_TYPES: [(&str, i64); 28] = [
    ("image", 34), ("text", 35), ("uniqueidentifier", 36), ("date", 40), ("time", 41), ("datetime2", 42),
    ("tinyint", 48), ("smallint", 52), ("int", 56), ("smalldatetime", 58), ("real", 59), ("money", 60),
    ("datetime", 61), ("float", 62), ("sql_variant", 98), ("ntext", 99), ("bit", 104), ("decimal", 106),
    ("numeric", 108), ("smallmoney", 122), ("bigint", 127), ("varbinary", 165), ("varchar", 167), ("binary", 173),
    ("char", 175), ("nvarchar", 231), ("nchar", 239), ("sysname", 256),
];

fn type_name(kind: Type) -> String {
    let name = if kind == Type::Untyped { "sql_variant".to_owned() } else { kind.to_string().to_lowercase() };
    name.split('(').next().unwrap_or_default().to_owned()
}

pub(super) fn type_id(kind: Type) -> Value {
    let name = type_name(kind);
    BUILT_IN_TYPES.iter().find(|it| it.0 == name).map_or(Value::Null, |it| number(it.1))
}

/// The bytes, the precision and the scale. `MAX` is -1 bytes.
fn sizes(kind: Type) -> (i64, u8, u8) {
    let time = |digits: u8, date_bytes: i64, width: u8| {
        (date_bytes + i64::from(calendar::time_bytes(digits)), width + digits + u8::from(digits > 0), digits)
    };
    match kind {
        Type::Bit => (1, 1, 0),
        Type::TinyInt => (1, 3, 0),
        Type::SmallInt => (2, 5, 0),
        Type::Int | Type::Null => (4, 10, 0),
        Type::BigInt => (8, 19, 0),
        Type::Decimal { precision, scale } => {
            (5 + 4 * [9, 19, 28].into_iter().map(|most| i64::from(precision > most)).sum::<i64>(), precision, scale)
        }
        Type::SmallMoney => (4, 10, 4),
        Type::Money => (8, 19, 4),
        Type::Real => (4, 24, 0),
        Type::Float => (8, 53, 0),
        Type::Text { length, is_unicode, .. } => (length.map_or(-1, |it| i64::from(it) << u8::from(is_unicode)), 0, 0),
        Type::Binary { length, .. } => (length.map_or(-1, i64::from), 0, 0),
        Type::Date => (3, 10, 0),
        Type::Time(digits) => time(digits, 0, 8),
        Type::DateTime2(digits) => time(digits, 3, 19),
        Type::SmallDateTime => (4, 16, 0),
        Type::DateTime => (8, 23, 3),
        Type::UniqueIdentifier => (16, 0, 0),
        Type::Untyped | Type::Unknown => (8016, 0, 0),
    }
}

impl Machine<'_> {
    /// Those of a table or a view. A view that can't be read has none.
    pub(super) fn columns_of(&self, entry: &Entry) -> Run<Vec<Column>> {
        let mut columns = match (&entry.table, &entry.stored) {
            (Some(table), _) if entry.place.is_none() => table.table.columns.clone(),
            (_, Some(view)) if view.is_in_sqlite => {
                self.described(&view.name).map(|it| it.table.columns.clone()).unwrap_or_default()
            }
            (_, Some(view)) if entry.code == "V" => {
                let view = self.stored_routine(view)?;
                // A view's columns can't depend on its own rows in `sys.columns`.
                if std::mem::replace(&mut self.session.state().catalog.is_listing_view, true) {
                    return Ok(Vec::new());
                }
                let columns = self.with_schema(|schema| view_columns(&view, schema));
                let catalog = &mut self.session.state().catalog;
                catalog.is_listing_view = false;
                match columns {
                    Err(Stop::Fault(_)) => Vec::new(),
                    other => other?,
                }
            }
            _ => Vec::new(),
        };
        columns.retain(|column| !column.is_hidden);
        Ok(columns)
    }

    pub(super) fn column_fact(&self, entry: &Entry, place: usize, column: &Column, fact: &str) -> Run<Value> {
        let (kind, (bytes, precision, scale)) = (column.kind, sizes(column.kind));
        let length = match kind {
            Type::Text { length, .. } | Type::Binary { length, .. } => Some(length.map_or(-1, i64::from)),
            _ => None,
        };
        let is_number = kind.is_number() && kind != Type::Bit;
        let only_if = |is_so: bool, value: Value| if is_so { value } else { Value::Null };
        let in_parentheses = |it: &Option<String>| it.as_ref().map_or(Value::Null, |it| text(format!("({it})")));
        Ok(match fact {
            "name" | "COLUMN_NAME" => text(&column.name),
            "column_id" | "colid" | "colorder" | "ORDINAL_POSITION" => number(place + 1),
            "system_type_id" | "user_type_id" | "xtype" | "xusertype" => type_id(kind),
            "DATA_TYPE" => text(type_name(kind)),
            "max_length" | "length" => number(bytes),
            "precision" => number(precision),
            "scale" => number(scale),
            "collation_name" | "COLLATION_NAME" => kind.collation().map_or(Value::Null, |it| text(collation_name(it))),
            "is_nullable" | "isnullable" => number(column.is_nullable),
            "IS_NULLABLE" => text(if column.is_nullable { "YES" } else { "NO" }),
            "is_identity" => number(column.identity.is_some()),
            "is_computed" | "iscomputed" => number(column.computed.is_some() || column.is_generated),
            "seed_value" => column.identity.map_or(Value::Null, |it| number(it.seed)),
            "increment_value" => column.identity.map_or(Value::Null, |it| number(it.step)),
            "definition" => in_parentheses(&column.computed),
            "COLUMN_DEFAULT" => in_parentheses(&column.default.clone().or(column.stored_default.clone())),
            "default_object_id" => {
                let id = |table: &Described| {
                    let name = table.design.columns[table.design.place_of(&column.name)?].default_name.as_ref()?;
                    Some(table.constraint_id(name))
                };
                number(entry.table.as_deref().and_then(id).unwrap_or(0))
            }
            "CHARACTER_MAXIMUM_LENGTH" => length.map_or(Value::Null, number),
            "CHARACTER_OCTET_LENGTH" => only_if(length.is_some(), number(bytes)),
            "NUMERIC_PRECISION" => only_if(is_number, number(precision)),
            "NUMERIC_PRECISION_RADIX" => only_if(is_number, number(if kind.is_float() { 2 } else { 10 })),
            "NUMERIC_SCALE" => only_if(is_number && !kind.is_float(), number(scale)),
            "DATETIME_PRECISION" => only_if(kind.has_date_or_time(), number(scale)),
            _ => self.object_fact(entry, fact)?,
        })
    }

    /// Each type's name, id, schema and the id of the type that it is made of.
    pub(super) fn types(&self) -> Run<Vec<(String, i64, String, Value)>> {
        let built_in =
            |(name, id): (&str, i64)| (name.to_owned(), id, "sys".to_owned(), number(if id == 256 { 231 } else { id }));
        let mut types = Vec::from(BUILT_IN_TYPES.map(built_in));
        for named in self.names()?.types.values() {
            let (schema, name) = split_name(&named.name);
            let base = match self.user_type(named)? {
                UserType::Scalar(kind) => type_id(kind),
                UserType::Table(_) => number(TABLE_TYPE),
            };
            types.push((name.to_owned(), id_of(&named.name), schema.to_owned(), base));
        }
        Ok(types)
    }
}

pub(super) const TABLE_TYPE: i64 = 243;

/// With no `place`, it is about the heap of a table that has no primary key.
pub(super) fn index_fact(table: &Described, place: Option<usize>, fact: &str) -> Value {
    let index = place.and_then(|place| table.design.indexes.get(place));
    let (kind, filter) = (index.map_or(IndexKind::Plain, |it| it.kind), index.and_then(|it| it.filter.as_ref()));
    match fact {
        "object_id" | "id" => number(table.id()),
        "name" => index.map_or(Value::Null, |it| text(&it.name)),
        "index_id" | "indid" => number(place.map_or(0, |place| table.index_id(place))),
        "is_unique" => number(kind != IndexKind::Plain),
        "is_primary_key" => number(kind == IndexKind::PrimaryKey),
        "is_unique_constraint" => number(kind == IndexKind::UniqueConstraint),
        "has_filter" => number(filter.is_some()),
        "filter_definition" => filter.map_or(Value::Null, |it| text(format!("({it})"))),
        _ => number(0),
    }
}
