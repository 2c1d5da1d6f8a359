//! Makes a loaded value one of its column's T-SQL type.

use crate::tsql::scalar::{self, Operation, Purpose, Settings, Type, Value, encoding};
use crate::tsql::schema::Column;
use crate::values::Cell;
use crate::wording::quoted;

/// It is pure, so that the reading thread can use it.
pub(crate) struct ColumnFit {
    kind: Type,
    /// From what the loader has read.
    read: Operation,
    /// From text, for the types that the loader leaves as that.
    convert: Option<Operation>,
    /// Reads a moment with all its digits.
    read_finely: Operation,
}

/// A value as its column stores it.
pub(crate) struct Fitted {
    stored: Value,
    pub(crate) is_rounded: bool,
}

impl Fitted {
    pub(crate) fn cell(&self) -> Cell<'_> {
        cell_of_stored(&self.stored)
    }
}

impl ColumnFit {
    pub(super) fn new(Column { name, kind, .. }: &Column) -> Self {
        let (finest, to) = match kind {
            Type::Time(_) => (Type::Time(7), Some(Type::Time(7))),
            Type::Text { .. } | Type::UniqueIdentifier => (*kind, Some(*kind)),
            _ => (Type::DateTime2(7), None),
        };
        let convert =
            |to| scalar::conversion(Type::nvarchar(None), to, &Purpose::Column(name.clone()), Settings::default());
        Self {
            kind: *kind,
            read: scalar::from_stored(*kind, name),
            convert: to.and_then(|to| convert(to).ok()),
            read_finely: scalar::from_stored(finest, name),
        }
    }

    pub(crate) fn type_name(&self) -> String {
        self.kind.to_string()
    }

    /// `None` for a cell that is right as it is. The error says what is wrong with it.
    pub(crate) fn fit(&self, cell: Cell<'_>) -> Result<Option<Fitted>, String> {
        match (cell, self.kind) {
            (Cell::Null, _) | (_, Type::Untyped) => Ok(None),
            (Cell::Real(number), Type::Float) if number.is_finite() => Ok(None),
            (Cell::Text(text), Type::Text { length, is_fixed: false, .. })
                if length.is_none_or(|most| text.len() <= most as usize) =>
            {
                Ok(None)
            }
            _ => self.changed(cell).map(Some).ok_or_else(|| {
                let hint =
                    if matches!(self.kind, Type::Binary { .. }) { ", whose bytes are written in hex" } else { "" };
                format!("{} does not fit {}{hint}", quoted(&cell.to_string()), self.kind)
            }),
        }
    }

    fn changed(&self, cell: Cell<'_>) -> Option<Fitted> {
        let given = match (cell, self.kind, &self.convert) {
            (_, Type::Binary { length, .. }, _) => {
                let bytes = if let Cell::Blob(bytes) = cell { bytes.to_vec() } else { from_hex(&cell.to_string())? };
                length.is_none_or(|most| bytes.len() <= most as usize).then_some(Value::Bytes(bytes))?
            }
            (Cell::Blob(_), ..) => return None,
            (.., Some(convert)) => {
                scalar::to_stored(convert.gives, convert.apply(&mut [Value::Text(cell.to_string())]).ok()?).0
            }
            _ => stored_of_cell(cell),
        };
        let is_moment = self.kind.has_date_or_time();
        let exact = match &given {
            _ if is_moment => self.read_finely.apply(&mut [given.clone()]).ok(),
            Value::Int(_) | Value::Float(_) => Some(given.clone()),
            _ => None,
        };
        let value = self.read.apply(&mut [given]).ok()?;
        let is_other_moment = is_moment && exact.as_ref() != Some(&value);
        let (stored, has_lost_digits) = scalar::to_stored(self.kind, value);
        let is_other_number = match (exact.filter(|_| !is_moment), &stored) {
            (Some(Value::Int(whole)), &Value::Float(number)) | (Some(Value::Float(number)), &Value::Int(whole)) => {
                number.fract() != 0.0 || number as i128 != i128::from(whole)
            }
            (exact, stored) => exact.is_some_and(|exact| exact != *stored),
        };
        Some(Fitted { stored, is_rounded: is_other_moment || is_other_number || has_lost_digits })
    }
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    encoding::from_hex(text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text))
}

/// As `scalar::from_stored` takes it.
pub(super) fn stored_of_cell(cell: Cell<'_>) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Integer(number) => Value::Int(number),
        Cell::Boolean(truth) => Value::Int(truth.into()),
        Cell::Real(number) => Value::Float(number),
        Cell::Text(text) | Cell::Decimal(text) | Cell::Date(text) | Cell::Timestamp(text) => {
            Value::Text(text.to_owned())
        }
        Cell::Blob(bytes) => Value::Bytes(bytes.to_vec()),
    }
}

/// For what `scalar::to_stored` gives, which is never a decimal.
pub(super) fn cell_of_stored(value: &Value) -> Cell<'_> {
    match value {
        Value::Null | Value::Decimal(_) => Cell::Null,
        Value::Int(number) => Cell::Integer(*number),
        Value::Float(number) => Cell::Real(*number),
        Value::Text(text) => Cell::Text(text),
        Value::Bytes(bytes) => Cell::Blob(bytes),
    }
}
