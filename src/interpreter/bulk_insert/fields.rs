//! From a file's field to a column's value.

use crate::tsql::scalar::{Operation, Purpose, Settings, Type, Value, conversion, encoding};
use crate::tsql::schema::Column;
use crate::tsql::{BulkOptions, Fault, FaultKind, Outcome, bracket};

/// A column that takes its values from the file.
pub(super) struct FieldReader<'a> {
    pub(super) column: &'a Column,
    /// Among the file's fields.
    pub(super) place: usize,
    /// What an empty field becomes, unless that takes T-SQL.
    pub(super) for_empty: Value,
    /// As T-SQL.
    default: Option<&'a str>,
    convert: Operation,
}

impl<'a> FieldReader<'a> {
    pub(super) fn new(column: &'a Column, place: usize, options: &BulkOptions, settings: Settings) -> Outcome<Self> {
        let (from, to) = match column.kind {
            Type::Binary { .. } => (Type::BYTES, column.kind),
            Type::Untyped => (Type::nvarchar(None), Type::nvarchar(None)),
            kind => (Type::nvarchar(None), kind),
        };
        let convert = conversion(from, to, &Purpose::Column(column.name.clone()), settings)?;
        let default = column.default.as_deref().filter(|_| !options.keeps_nulls);
        Ok(Self { column, place, for_empty: Value::Null, default, convert })
    }

    /// The column of the table in which the values wait.
    pub(super) fn staging_column(&self) -> Column {
        Column::new(&self.column.name, self.convert.gives)
    }

    /// T-SQL for the value to insert, from that table.
    pub(super) fn selection(&self) -> String {
        let name = bracket(&self.column.name);
        self.default.map_or(name.clone(), |default| format!("ISNULL({name}, {default}\n)"))
    }

    pub(super) fn read(&self, field: String) -> Outcome<Value> {
        let has_quote = field.starts_with('"');
        let value = match (field.as_str(), self.column.kind) {
            ("", _) if self.for_empty == Value::Null && self.default.is_none() && !self.column.is_nullable => {
                return Err(Fault::run(515, "the field is empty, and the column cannot hold NULL"));
            }
            ("", _) => return Ok(self.for_empty.clone()),
            // That is how SQL Server's own tools write an empty text.
            ("\0", Type::Text { .. }) => Value::Text(String::new()),
            (hex, Type::Binary { .. }) => {
                let bytes = encoding::from_hex(hex);
                Value::Bytes(bytes.ok_or_else(|| Fault::run(4864, "the field is not pairs of hexadecimal digits"))?)
            }
            _ => Value::Text(field),
        };
        self.convert.apply(&mut [value]).map_err(|mut fault| {
            if fault.kind == FaultKind::Run {
                fault.number = if fault.number == 2628 { 4863 } else { 4864 };
            }
            if has_quote { fault.with_remedy("Quotes count only under FORMAT = 'CSV'.") } else { fault }
        })
    }
}
