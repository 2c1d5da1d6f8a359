//! Puts lists, maps and structs back together from their leaves' levels, as JSON text.

use std::fmt::Write;
use std::ops::Range;

use parquet::basic::{ConvertedType, Repetition};
use parquet::schema::types::Type;

use super::{Leaf, Scratch, damaged};
use crate::error::Result;
use crate::formats::limits;
use crate::values::{Cell, push_real};

/// A part of the schema, with the leaves under it.
pub(super) struct Node {
    pub(super) leaves: Range<usize>,
    shape: Shape,
}

enum Shape {
    Value,
    /// Null where the definition level is below this.
    Optional(i16, Box<Node>),
    Repeated(Levels, Box<Node>),
    /// Each field's name is already JSON.
    Struct(Vec<(String, Node)>),
    MapEntry(Box<[Node; 2]>),
    /// JSON that is the same in every row.
    Constant(String),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Levels {
    definition: i16,
    repetition: i16,
}

impl Node {
    /// A field whose first leaf is `first`. One at the top level has no `parent`, and the default `levels`.
    pub(super) fn of_field(field: &Type, parent: Option<&Type>, first: usize, mut levels: Levels) -> Result<Self> {
        let repetition = repetition(field);
        levels.definition += i16::from(repetition != Repetition::REQUIRED);
        levels.repetition += i16::from(repetition == Repetition::REPEATED);
        let inner = Self::of_content(field, parent, first, levels)?;
        let leaves = inner.leaves.clone();
        Ok(match repetition {
            Repetition::OPTIONAL if field.is_group() => {
                Self { leaves, shape: Shape::Optional(levels.definition, Box::new(inner)) }
            }
            Repetition::REPEATED => Self { leaves, shape: Shape::Repeated(levels, Box::new(inner)) },
            _ => inner,
        })
    }

    /// Leaves out the groups that only mark a list or a map.
    fn of_content(field: &Type, parent: Option<&Type>, first: usize, levels: Levels) -> Result<Self> {
        if field.is_primitive() {
            return Ok(Self { leaves: first..first + 1, shape: Shape::Value });
        }
        let child = |child: &Type, first| Self::of_field(child, Some(field), first, levels);
        let collection = parent.filter(|parent| is_collection(parent));
        let in_map = collection.is_some_and(|parent| parent.get_basic_info().converted_type() != ConvertedType::LIST);
        // Older writers made the repeated group itself the element, under such names.
        let is_element = field.name() == "array" || field.name().ends_with("_tuple");
        match field.get_fields() {
            [] => Err(damaged("a group has no fields")),
            [only] if is_collection(field) || (collection.is_some() && !is_element) => child(only, first),
            [key, value] if in_map => {
                let key = child(key, first)?;
                let value = child(value, key.leaves.end)?;
                Ok(Self { leaves: first..value.leaves.end, shape: Shape::MapEntry(Box::new([key, value])) })
            }
            fields => {
                let (mut members, mut end) = (Vec::new(), first);
                for field in fields {
                    let node = child(field, end)?;
                    end = node.leaves.end;
                    members.push((json_string(field.name()), node));
                }
                Ok(Self { leaves: first..end, shape: Shape::Struct(members) })
            }
        }
    }

    /// Gives a struct a further member, which has this text in every row.
    pub(super) fn add_member(&mut self, name: &str, text: &str) {
        match &mut self.shape {
            Shape::Optional(_, inner) => inner.add_member(name, text),
            Shape::Struct(members) => {
                members.push((json_string(name), Self { leaves: 0..0, shape: Shape::Constant(json_string(text)) }));
            }
            _ => {}
        }
    }

    pub(super) fn is_flat(&self) -> bool {
        matches!(self.shape, Shape::Value)
    }

    /// Appends the next value, taking its entries from the leaves.
    pub(super) fn write_json(&self, leaves: &mut [Leaf], scratch: &mut Scratch, json: &mut String) -> Result<()> {
        let first = self.leaves.start;
        match &self.shape {
            Shape::Value => write_cell(leaves[first].take(scratch)?, json),
            Shape::Constant(text) => json.push_str(text),
            Shape::Optional(level, inner) if leaves[first].definition() >= *level => {
                inner.write_json(leaves, scratch, json)?
            }
            Shape::Optional(..) => self.pass_over(leaves, scratch).map(|()| json.push_str("null"))?,
            Shape::Repeated(levels, item) => {
                let [open, close] = if matches!(item.shape, Shape::MapEntry(_)) { ['{', '}'] } else { ['[', ']'] };
                json.push(open);
                if leaves[first].definition() < levels.definition {
                    self.pass_over(leaves, scratch)?;
                } else {
                    item.write_json(leaves, scratch, json)?;
                    while leaves[first].repetition() == levels.repetition {
                        json.push(',');
                        item.write_json(leaves, scratch, json)?;
                    }
                }
                json.push(close);
            }
            Shape::Struct(fields) => {
                for (index, (name, field)) in fields.iter().enumerate() {
                    json.extend([if index == 0 { "{" } else { "," }, name, ":"]);
                    field.write_json(leaves, scratch, json)?;
                }
                json.push('}');
            }
            Shape::MapEntry(pair) => {
                let start = json.len();
                pair[0].write_json(leaves, scratch, json)?;
                if !json[start..].starts_with('"') {
                    let key = json.split_off(start);
                    json.push_str(&json_string(&key));
                }
                json.push(':');
                pair[1].write_json(leaves, scratch, json)?;
            }
        }
        limits::check_value(json.len())
    }

    /// A null or an empty list takes one entry, without a value, in each leaf under it.
    fn pass_over(&self, leaves: &mut [Leaf], scratch: &mut Scratch) -> Result<()> {
        leaves[self.leaves.clone()].iter_mut().try_for_each(|leaf| match leaf.take(scratch)? {
            Cell::Null => Ok(()),
            _ => Err(damaged("the parts of a nested value disagree")),
        })
    }
}

fn repetition(field: &Type) -> Repetition {
    let info = field.get_basic_info();
    if info.has_repetition() { info.repetition() } else { Repetition::REQUIRED }
}

fn is_collection(group: &Type) -> bool {
    let marked = [ConvertedType::LIST, ConvertedType::MAP, ConvertedType::MAP_KEY_VALUE];
    marked.contains(&group.get_basic_info().converted_type())
        && matches!(group.get_fields(), [only] if repetition(only) == Repetition::REPEATED)
}

fn write_cell(cell: Cell<'_>, json: &mut String) {
    match cell {
        Cell::Null => json.push_str("null"),
        Cell::Real(number) if number.is_finite() => push_real(number, json),
        Cell::Text(text) => json.push_str(&json_string(text)),
        Cell::Integer(_) | Cell::Boolean(_) | Cell::Decimal(_) => write!(json, "{cell}").unwrap_or_default(),
        _ => write!(json, "\"{cell}\"").unwrap_or_default(),
    }
}

fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
