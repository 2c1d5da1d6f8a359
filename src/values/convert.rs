//! Turns blocks of a source's cells into the values of a table's fields.

use std::collections::BTreeMap;

use super::evidence::{FileEvidence, Lookahead, Reopen, Witness, witness_in};
use super::field_reader::{Basis, FieldReader, Rounding, Trouble};
use super::translation::{Translation, look_up};
use super::{Block, Cell, Cells, ColumnType, Conventions, DecimalMark, GivenNulls, Question, Remarks, Unit, Way};
use super::{date, fast_parse, is_null_identifier};
use crate::error::{Error, Result};
use crate::wording::quoted;

const NO_EVIDENCE: &str = "no other value settles it";

/// Where a field's values come from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Column(usize),
    /// The same text for every row, read once by the field's type.
    Constant(String),
    /// NULL.
    Absent,
}

/// One value of each converted row.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// For messages.
    pub(crate) name: String,
    pub(crate) origin: Origin,
    pub(crate) kind: ColumnType,
    /// A mapping's strftime format.
    pub(crate) format: Option<String>,
    /// What a flag or an earlier load has settled.
    pub(crate) pinned: Conventions,
}

impl Field {
    /// With no format, and nothing settled.
    pub(crate) fn new(name: impl Into<String>, origin: Origin, kind: ColumnType) -> Self {
        Self { name: name.into(), origin, kind, format: None, pinned: Conventions::default() }
    }
}

/// How the values in all the columns of a source are written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    /// Further texts that mean NULL.
    pub(crate) null: Vec<String>,
    /// Whether the format has types, so that its text is not a number in disguise.
    pub(crate) typed: bool,
    /// Whether people fill its cells, so that its text may be a number or a date after all.
    pub(crate) is_sheet: bool,
    /// The decimal mark to assume where the values give no evidence.
    pub(crate) usual_decimal: Option<DecimalMark>,
    /// What a row's place counts.
    pub(crate) unit: Unit,
}

/// A value that is not of its field's type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    /// Its row's index in the block.
    pub(crate) row: usize,
    pub(crate) field: usize,
    /// Such as `"five" is not a whole number`.
    pub(crate) problem: String,
    pub(crate) remedy: Option<String>,
}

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

/// Where to find one column in a block, and where its values go in the converted rows.
#[derive(Clone, Copy)]
struct ColumnCopy<'a> {
    block: &'a Block,
    nulls: &'a GivenNulls,
    column: usize,
    field: usize,
    /// The count of fields.
    width: usize,
}

impl<'a> ColumnCopy<'a> {
    /// Converts the values from row `start` on while they are plain. Returns the row where it stopped.
    fn copy_plain(self, start: usize, reader: &FieldReader, out: &mut Cells) -> usize {
        let is_date = |text: &str| fast_parse::is_date(text.as_bytes());
        let is_timestamp = |text: &str| fast_parse::is_timestamp(text.as_bytes());
        let start = match reader.kind {
            ColumnType::Integer | ColumnType::Identifier if self.nulls.is_empty() => {
                let [into, from] = self.columns_from(start);
                start + out.copy_integers(into, &self.block.cells, from)
            }
            _ => start,
        };
        match reader.kind {
            _ if reader.format.is_some() => start,
            ColumnType::Integer => self.copy_while(start, out, |cell| match cell {
                Cell::Text(text) => fast_parse::integer(text).map(Cell::Integer),
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            // The first number with a point takes the slow path, which notes it as evidence of the decimal mark.
            ColumnType::Real => {
                let has_point = reader.way() == Some(Way::POINT);
                self.copy_while(start, out, |cell| match cell {
                    Cell::Text(text) if has_point || !text.contains('.') => fast_parse::real(text).map(Cell::Real),
                    Cell::Real(number) if number.is_finite() => Some(cell),
                    _ => None,
                })
            }
            ColumnType::Decimal | ColumnType::Mixed => {
                let (has_point, takes_dates) = (reader.way() == Some(Way::POINT), reader.kind == ColumnType::Mixed);
                self.copy_while(start, out, |cell| match cell {
                    Cell::Text(text) if takes_dates && is_date(text) => Some(Cell::Date(text)),
                    Cell::Text(text) if !text.contains('.') => fast_parse::integer(text).map(Cell::Integer),
                    Cell::Text(text) if has_point => fast_parse::real(text).map(Cell::Real),
                    Cell::Real(number) if number.abs() < fast_parse::EXACT_LIMIT => Some(cell),
                    _ => matches!(cell, Cell::Integer(_)).then_some(cell),
                })
            }
            ColumnType::Date => {
                self.copy_while(start, out, |cell| cell.as_text().filter(|text| is_date(text)).map(Cell::Date))
            }
            ColumnType::Timestamp => self
                .copy_while(start, out, |cell| cell.as_text().filter(|text| is_timestamp(text)).map(Cell::Timestamp)),
            ColumnType::WallClock => self.copy_while(start, out, |cell| match cell.as_text()? {
                text if is_date(text) => Some(Cell::Date(text)),
                text if is_timestamp(text) => {
                    Some(text.strip_suffix(" 00:00:00").map_or(Cell::Timestamp(text), Cell::Date))
                }
                _ => None,
            }),
            ColumnType::Identifier => self.copy_while(start, out, |cell| match cell {
                Cell::Text(text) => {
                    fast_parse::integer(text).map(Cell::Integer).or_else(|| is_plain_code(text).then_some(cell))
                }
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            ColumnType::Text => self.copy_while(start, out, |cell| {
                matches!(cell, Cell::Text(text) if text.as_bytes().first().is_some_and(u8::is_ascii_graphic))
                    .then_some(cell)
            }),
            ColumnType::Boolean | ColumnType::GuardedText => start,
        }
    }

    /// The field and the column from this row on, each as its first cell and the width of its rows.
    #[inline(always)]
    fn columns_from(self, row: usize) -> [[usize; 2]; 2] {
        [[row * self.width + self.field, self.width], [row * self.block.width() + self.column, self.block.width()]]
    }

    #[inline(always)]
    fn copy_while(self, start: usize, out: &mut Cells, read: impl Fn(Cell<'a>) -> Option<Cell<'a>>) -> usize {
        let [into, from] = self.columns_from(start);
        let nulls = Some(self.nulls).filter(|nulls| !nulls.is_empty());
        let copied = out.set_while(into, &self.block.cells, from, |cell| match (cell, nulls) {
            (Cell::Null, _) => Some(Cell::Null),
            (_, Some(nulls)) if nulls.contains(cell) => Some(Cell::Null),
            _ => read(cell),
        });
        start + copied
    }
}

/// Whether an identifier that is no plain integer stays just as it is.
#[inline(always)]
fn is_plain_code(text: &str) -> bool {
    fast_parse::is_trimmed(text) && !text.bytes().any(|byte| matches!(byte, b'.' | b'+')) && !is_null_identifier(text)
}

/// The slow path: converts one value, and looks for evidence if it has two readings.
struct Resolver {
    dialect: Dialect,
    lookahead: Lookahead,
    scratch: String,
}

impl Resolver {
    fn convert_one(
        &mut self,
        copy: ColumnCopy<'_>,
        row: usize,
        reader: &mut FieldReader,
        out: &mut Cells,
        reopen: &mut Reopen<'_>,
    ) -> Result<Option<Fault>> {
        let (cell, place) = (copy.nulls.apply(copy.block.cell(row, copy.column)), copy.block.places[row]);
        let (index, unit) = (row * copy.width + copy.field, self.dialect.unit);
        let reader = reader.for_value(cell);
        let error = loop {
            match reader.read(cell, place, &mut self.scratch) {
                Ok(value) => {
                    out.set(index, value);
                    return Ok(None);
                }
                Err(Trouble::Wrong { problem, remedy }) => {
                    out.set(index, cell);
                    let problem = format!("{} {problem}", quoted(&cell.to_string()));
                    return Ok(Some(Fault { row, field: copy.field, problem, remedy }));
                }
                Err(Trouble::Open(question, readings)) if reader.basis.is_none() => {
                    let evidence = match witness_in(copy.block, copy.column, question, copy.nulls) {
                        Some(witness) => FileEvidence::Own(witness),
                        None => self.lookahead.evidence(copy.column, question, reopen)?,
                    };
                    let text = cell.as_text().unwrap_or_default();
                    match self.basis_from(evidence, question, text) {
                        Ok(basis) => reader.basis = Some(basis),
                        Err(why) => break ambiguous(question, text, &readings, &why),
                    }
                }
                Err(trouble) => break explain(trouble, &cell.to_string(), unit),
            }
        };
        Err(error.at(unit, place).in_column(&reader.name))
    }

    /// The convention by which `text` is read, or why the evidence leaves it open.
    fn basis_from(&self, evidence: FileEvidence, question: Question, text: &str) -> Result<Basis, String> {
        let usual = self.dialect.usual_decimal.filter(|_| question == Question::Decimal).map(Way::of_mark);
        let cite = |witness| cite_witness(question, &witness, self.dialect.unit);
        match (evidence, usual) {
            (FileEvidence::Own(witness), _) => Ok(Basis::Own(witness)),
            (FileEvidence::Others(witness), None) => Ok(Basis::Others(witness)),
            (FileEvidence::Others(witness), Some(way)) if way != witness.way => Err(format!(
                "such a file usually has {}, but in another column {}",
                question.describe(way),
                cite(witness)
            )),
            (FileEvidence::Others(_) | FileEvidence::Silent, Some(way)) => Ok(Basis::Usual(way)),
            (FileEvidence::Silent, None) if question == Question::DateOrder && date::has_dots(text) => Ok(Basis::Dots),
            (FileEvidence::Silent, None) => Err(NO_EVIDENCE.to_owned()),
            (FileEvidence::Split(one, other), _) => {
                Err(format!("the other columns disagree: {}, and {}", cite(one), cite(other)))
            }
        }
    }
}

fn explain(trouble: Trouble, text: &str, unit: Unit) -> Error {
    match trouble {
        Trouble::Wrong { problem, remedy } => {
            remedy.into_iter().fold(Error::input(format!("{} {problem}", quoted(text))), Error::remedy)
        }
        Trouble::Open(question, readings) => ambiguous(question, text, &readings, NO_EVIDENCE),
        Trouble::Contradicts(question, earlier) => {
            let (own, earlier) = (question.describe(earlier.way.other()), cite_witness(question, &earlier, unit));
            Error::input(format!("{} has {own}, but {earlier}", quoted(text))).remedy(format!(
                "Correct the file, or say which is right with {}; --on-error reject then holds the other rows.",
                question.either_flag()
            ))
        }
    }
}

fn ambiguous(question: Question, text: &str, [first, second]: &[String; 2], why: &str) -> Error {
    Error::input(format!("{} could be {first} or {second}, and {why}", quoted(text)))
        .remedy(format!("Say which with {}.", question.either_flag()))
}

fn cite_witness(question: Question, witness: &Witness, unit: Unit) -> String {
    format!("{} on {unit} {} has {}", quoted(&witness.text), witness.place, question.describe(witness.way))
}
