//! Turns blocks of a source's cells into the values of a table's fields.

mod fast_path;
mod resolver;

use std::collections::BTreeMap;

use self::fast_path::ColumnCopy;
pub(super) use self::resolver::Fault;
use self::resolver::{Resolver, explain};
use super::evidence::{Lookahead, Reopen};
use super::field_reader::{Basis, FieldReader, Rounding, Trouble};
use super::translation::{Translation, look_up};
use super::{Block, Cell, Cells, ColumnType, Conventions, Dialect, Field, GivenNulls, Origin};
use super::{Question, Way, fast_parse};
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::unit::Unit;

enum FieldInput {
    Column(usize),
    /// A column, and the values of the texts that are translated.
    Translated(usize, BTreeMap<String, Constant>),
    Constant(Constant),
    Absent,
}

struct Constant {
    /// Holds one cell.
    value: Cells,
    /// The conventions by which it was read, so that a replay reads it the same way.
    conventions: Conventions,
}

/// Converts the blocks of one source, in order.
pub(crate) struct Converter {
    fields: Vec<(FieldInput, FieldReader)>,
    nulls: GivenNulls,
    resolver: Resolver,
}

impl Converter {
    /// Fails for a wrong constant or format.
    pub(crate) fn new(fields: Vec<Field>, dialect: Dialect) -> Result<Self> {
        let prepare = |field: &Field| {
            let input = match &field.origin {
                Origin::Column(column) => FieldInput::Column(*column),
                Origin::Constant(text) => FieldInput::Constant(read_constant(field, text)?),
                Origin::Absent => FieldInput::Absent,
            };
            Ok((input, FieldReader::new(field)?))
        };
        let fields = (fields.iter())
            .map(|field| prepare(field).map_err(|error: Error| error.in_column(&field.name)))
            .collect::<Result<Vec<_>>>()?;
        let bound = fields.iter().filter_map(|(input, reader)| match input {
            FieldInput::Column(column) => Some((*column, reader)),
            _ => None,
        });
        let bound = bound.flat_map(|(column, reader)| {
            std::iter::once(reader).chain(reader.dates.as_deref()).map(move |reader| (column, reader.question))
        });
        let nulls = GivenNulls::new(&dialect.null);
        let lookahead = Lookahead::new(bound.collect(), nulls.clone());
        Ok(Self { fields, nulls, resolver: Resolver { dialect, lookahead, scratch: String::new() } })
    }

    /// Makes a fault of each value that would lose something as a real, such as `007`.
    pub(crate) fn sparing_codes(mut self) -> Self {
        for (_, reader) in &mut self.fields {
            (reader.spares_codes, reader.rounding) = (true, Rounding::Refuse);
        }
        self
    }

    pub(crate) fn set_rounding(&mut self, field: usize, rounding: Rounding) {
        self.fields[field].1.rounding = rounding;
    }

    /// Takes no evidence from these columns of the source.
    pub(crate) fn ignore(&mut self, columns: &[usize]) {
        self.resolver.lookahead.ignored = columns.to_vec();
    }

    /// Translates the texts of `field`, which has this index, before they are read. Fails for a wrong result.
    pub(crate) fn translate(&mut self, index: usize, field: &Field, translation: &Translation) -> Result<()> {
        let Some((input @ FieldInput::Column(_), _)) = self.fields.get_mut(index) else { return Ok(()) };
        let (Origin::Column(column), false) = (&field.origin, translation.is_empty()) else { return Ok(()) };
        let unformatted = Field { format: None, ..field.clone() };
        let read = |(from, to): (&str, &str)| {
            let value = read_constant(field, to).or_else(|_| read_constant(&unformatted, to));
            let blame = |error: Error| error.in_column(&field.name).further_remedy("Check `values` in the mapping.");
            Ok((from.to_owned(), value.map_err(blame)?))
        };
        *input = FieldInput::Translated(*column, translation.pairs().map(read).collect::<Result<_>>()?);
        Ok(())
    }

    /// Replaces `out` with a row of the fields' values for each row of `block`, and `faults` with the wrong
    /// values, by row and then field. Those stay in `out` as they came.
    ///
    /// Fails only where a column's convention can't be told. `reopen` is called once at most, when a value has two
    /// readings and neither the earlier blocks nor this one settle it.
    pub(crate) fn convert(
        &mut self,
        block: &Block,
        out: &mut Cells,
        faults: &mut Vec<Fault>,
        reopen: &mut Reopen<'_>,
    ) -> Result<()> {
        let (width, nulls) = (self.fields.len(), &self.nulls);
        faults.clear();
        out.clear();
        out.resize(block.len() * width);
        for (field, (input, reader)) in self.fields.iter_mut().enumerate() {
            match input {
                FieldInput::Absent => {}
                FieldInput::Constant(constant) => {
                    (0..block.len()).for_each(|row| out.set(row * width + field, constant.value.get(0)));
                }
                FieldInput::Translated(column, values) => {
                    let copy = ColumnCopy { block, nulls, column: *column, field, width };
                    for row in 0..block.len() {
                        if let Some(constant) = look_up(values, block.cell(row, *column)) {
                            out.set(row * width + field, constant.value.get(0));
                        } else {
                            faults.extend(self.resolver.convert_one(copy, row, reader, out, reopen)?);
                        }
                    }
                }
                FieldInput::Column(column) => {
                    let copy = ColumnCopy { block, nulls, column: *column, field, width };
                    if self.resolver.dialect.typed && reader.question == Some(Question::DateOrder) {
                        reader
                            .swapped
                            .observe((0..block.len()).map(|row| (block.cell(row, *column), block.places[row])));
                    }
                    let mut row = copy.copy_plain(0, reader, out);
                    while row < block.len() {
                        faults.extend(self.resolver.convert_one(copy, row, reader, out, reopen)?);
                        row = copy.copy_plain(row + 1, reader, out);
                    }
                }
            }
        }
        faults.sort_by_key(|fault| (fault.row, fault.field));
        Ok(())
    }

    /// Takes one block of a look-ahead that the caller runs itself, and must run over the whole source.
    /// From then on `convert` does not call `reopen`.
    pub(crate) fn take_evidence(&mut self, block: &mut Block) {
        self.resolver.lookahead.take(block);
    }

    /// For each field, the conventions used so far. A replay of held rows reads them by the same ones.
    pub(crate) fn settled(&self) -> Vec<Conventions> {
        let settled = |(input, reader): &(FieldInput, FieldReader)| match input {
            FieldInput::Constant(constant) => constant.conventions,
            _ => reader.settled(),
        };
        self.fields.iter().map(settled).collect()
    }

    pub(crate) fn remarks(&self) -> Remarks {
        let mut remarks = Remarks::default();
        for (_, reader) in &self.fields {
            remarks.extend(reader.remarks(self.resolver.dialect.unit));
        }
        remarks
    }
}

/// A constant is written by the user, not taken from the file, so the file's conventions only break a tie.
fn read_constant(field: &Field, text: &str) -> Result<Constant> {
    let mut reader = FieldReader::new(field)?;
    let reader = reader.for_value(Cell::Text(text));
    // No warning is given for a constant, so one that a decimal column would round is refused.
    if field.kind != ColumnType::Real {
        reader.rounding = Rounding::Refuse;
    }
    let mut fallback = reader.basis.take().or(match reader.question {
        Some(Question::Decimal) => fast_parse::real(text).map(|_| Basis::Usual(Way::POINT)),
        _ => Some(Basis::Dots),
    });
    let (mut scratch, mut value) = (String::new(), Cells::default());
    loop {
        match reader.read(Cell::Text(text), 0, &mut scratch) {
            Ok(cell) => {
                value.push(cell);
                return Ok(Constant { value, conventions: reader.settled() });
            }
            Err(Trouble::Open(..)) if fallback.is_some() => reader.basis = fallback.take(),
            Err(trouble) => return Err(explain(trouble, text, Unit::default())),
        }
    }
}
