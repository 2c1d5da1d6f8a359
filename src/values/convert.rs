//! Turns blocks of a source's cells into the values of a table's fields.

use std::collections::BTreeMap;

use super::evidence::{Lookahead, Reopen, Verdict, Witness, witness_in};
use super::nulls::{GivenNulls, is_null_identifier};
use super::reader::{Basis, Reader, Trouble};
use super::readings::{Question, Way};
use super::translation::{Translation, look_up};
use super::{Block, Cell, Cells, ColumnType, Conventions, DecimalMark, date, plain};
use crate::error::{Error, Result};
use crate::remarks::Remarks;
use crate::wording::quoted;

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

/// What holds for all the columns of a source.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dialect {
    /// Further texts that mean NULL.
    pub(crate) null: Vec<String>,
    /// Whether the format has types, so that its text is not a number in disguise.
    pub(crate) typed: bool,
    /// The decimal mark to assume where the values give no evidence.
    pub(crate) usual_decimal: Option<DecimalMark>,
    /// What a row's place counts: `line` or `row`.
    pub(crate) unit: &'static str,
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

enum Feed {
    Column(usize),
    /// A column, and the values of the texts that are translated.
    Translated(usize, BTreeMap<String, Constant>),
    Constant(Constant),
    Absent,
}

struct Constant {
    /// Holds one cell.
    value: Cells,
    /// What makes its text read the same in a held row.
    conventions: Conventions,
}

/// Converts the blocks of one source, in order.
pub(crate) struct Converter {
    fields: Vec<(Feed, Reader)>,
    judge: Judge,
    scratch: String,
}

impl Converter {
    /// Fails for a wrong constant or format.
    pub(crate) fn new(fields: Vec<Field>, dialect: Dialect) -> Result<Self> {
        let prepare = |field: &Field| {
            let feed = match &field.origin {
                Origin::Column(column) => Feed::Column(*column),
                Origin::Constant(text) => Feed::Constant(read_constant(field, text)?),
                Origin::Absent => Feed::Absent,
            };
            Ok((feed, Reader::new(field)?))
        };
        let fields = (fields.iter())
            .map(|field| prepare(field).map_err(|error: Error| error.in_column(&field.name)))
            .collect::<Result<Vec<_>>>()?;
        let bound = fields.iter().filter_map(|(feed, reader)| match feed {
            Feed::Column(column) => Some((*column, reader.question)),
            _ => None,
        });
        let judge =
            Judge { lookahead: Lookahead::new(bound.collect()), nulls: GivenNulls::new(&dialect.null), dialect };
        Ok(Self { fields, judge, scratch: String::new() })
    }

    /// Makes a fault of each value that a real field would keep only in part, such as `007`.
    pub(crate) fn sparing_codes(mut self) -> Self {
        self.fields.iter_mut().for_each(|(_, reader)| reader.spares_codes = true);
        self
    }

    /// Takes no evidence from these columns of the source.
    pub(crate) fn ignore(&mut self, columns: &[usize]) {
        self.judge.lookahead.ignored = columns.to_vec();
    }

    /// Translates the texts of `field`, which has this index, before they are read. Fails for a wrong result.
    pub(crate) fn translate(&mut self, index: usize, field: &Field, translation: &Translation) -> Result<()> {
        let Some((feed @ Feed::Column(_), _)) = self.fields.get_mut(index) else { return Ok(()) };
        let (Origin::Column(column), false) = (&field.origin, translation.is_empty()) else { return Ok(()) };
        let unformatted = Field { format: None, ..field.clone() };
        let read = |(from, to): (&str, &str)| {
            let value = read_constant(field, to).or_else(|_| read_constant(&unformatted, to));
            let blame = |error: Error| error.in_column(&field.name).further_remedy("Check `values` in the mapping.");
            Ok((from.to_owned(), value.map_err(blame)?))
        };
        *feed = Feed::Translated(*column, translation.pairs().map(read).collect::<Result<_>>()?);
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
        let width = self.fields.len();
        faults.clear();
        out.clear();
        out.resize(block.len() * width);
        for (field, (feed, reader)) in self.fields.iter_mut().enumerate() {
            match feed {
                Feed::Absent => {}
                Feed::Constant(constant) => {
                    (0..block.len()).for_each(|row| out.set(row * width + field, constant.value.get(0)));
                }
                Feed::Translated(column, values) => {
                    let lane = Lane { block, column: *column, field, width };
                    for row in 0..block.len() {
                        if let Some(constant) = look_up(values, block.cell(row, *column)) {
                            out.set(row * width + field, constant.value.get(0));
                        } else {
                            faults.extend(self.judge.convert_one(lane, row, reader, &mut self.scratch, out, reopen)?);
                        }
                    }
                }
                Feed::Column(column) => {
                    let lane = Lane { block, column: *column, field, width };
                    let mut row = lane.copy_plain(0, reader, &self.judge.nulls, out);
                    while row < block.len() {
                        faults.extend(self.judge.convert_one(lane, row, reader, &mut self.scratch, out, reopen)?);
                        row = lane.copy_plain(row + 1, reader, &self.judge.nulls, out);
                    }
                }
            }
        }
        faults.sort_by_key(|fault| (fault.row, fault.field));
        Ok(())
    }

    /// For each field, the conventions that make any of the rows so far read as they did.
    pub(crate) fn settled(&self) -> Vec<Conventions> {
        let settled = |(feed, reader): &(Feed, Reader)| match feed {
            Feed::Constant(constant) => constant.conventions,
            _ => reader.settled(),
        };
        self.fields.iter().map(settled).collect()
    }

    pub(crate) fn remarks(&self) -> Remarks {
        let mut remarks = Remarks::default();
        for (_, reader) in &self.fields {
            remarks.extend(reader.remarks(self.judge.dialect.unit));
        }
        remarks
    }
}

/// A constant is typed by the user, not taken from the file, so the file's conventions only break a tie.
fn read_constant(field: &Field, text: &str) -> Result<Constant> {
    let mut reader = Reader::new(field)?;
    let mut fallback = reader.basis.take().or(match reader.question {
        Some(Question::Decimal) => plain::real(text).map(|_| Basis::Usual(Way::POINT)),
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
            Err(trouble) => return Err(explain(trouble, text, "")),
        }
    }
}

/// One column of a block on its way to one field.
#[derive(Clone, Copy)]
struct Lane<'a> {
    block: &'a Block,
    column: usize,
    field: usize,
    /// The count of fields.
    width: usize,
}

impl<'a> Lane<'a> {
    /// Converts the values from row `start` on while they are plain. Returns the row where it stopped.
    fn copy_plain(self, start: usize, reader: &Reader, nulls: &GivenNulls, out: &mut Cells) -> usize {
        let is_date = |text: &str| plain::is_date(text.as_bytes());
        let is_timestamp = |text: &str| plain::is_timestamp(text.as_bytes());
        match reader.kind {
            _ if reader.has_format() => start,
            ColumnType::Integer => self.copy_while(start, nulls, out, |cell| match cell {
                Cell::Text(text) => plain::integer(text).map(Cell::Integer),
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            // The first fraction goes the long way, to be noted as evidence.
            ColumnType::Real => {
                let has_point = reader.way() == Some(Way::POINT);
                self.copy_while(start, nulls, out, |cell| match cell {
                    Cell::Text(text) if has_point || !text.contains('.') => plain::real(text).map(Cell::Real),
                    Cell::Real(number) if number.is_finite() => Some(cell),
                    _ => None,
                })
            }
            ColumnType::Date => {
                self.copy_while(start, nulls, out, |cell| cell.as_text().filter(|text| is_date(text)).map(Cell::Date))
            }
            ColumnType::Timestamp => self.copy_while(start, nulls, out, |cell| {
                cell.as_text().filter(|text| is_timestamp(text)).map(Cell::Timestamp)
            }),
            ColumnType::WallClock => self.copy_while(start, nulls, out, |cell| match cell.as_text()? {
                text if is_date(text) => Some(Cell::Date(text)),
                text if is_timestamp(text) => {
                    Some(text.strip_suffix(" 00:00:00").map_or(Cell::Timestamp(text), Cell::Date))
                }
                _ => None,
            }),
            ColumnType::Identifier => self.copy_while(start, nulls, out, |cell| match cell {
                Cell::Text(text) => {
                    plain::integer(text).map(Cell::Integer).or_else(|| is_plain_code(text).then_some(cell))
                }
                _ => matches!(cell, Cell::Integer(_)).then_some(cell),
            }),
            ColumnType::Text => self.copy_while(start, nulls, out, |cell| {
                matches!(cell, Cell::Text(text) if text.as_bytes().first().is_some_and(u8::is_ascii_graphic))
                    .then_some(cell)
            }),
            ColumnType::Boolean | ColumnType::GuardedText => start,
        }
    }

    #[inline(always)]
    fn copy_while(
        self,
        start: usize,
        nulls: &GivenNulls,
        out: &mut Cells,
        read: impl Fn(Cell<'a>) -> Option<Cell<'a>>,
    ) -> usize {
        for row in start..self.block.len() {
            match nulls.apply(self.block.cell(row, self.column)) {
                Cell::Null => {}
                cell => match read(cell) {
                    Some(value) => out.set(row * self.width + self.field, value),
                    None => return row,
                },
            }
        }
        self.block.len()
    }
}

/// Whether an identifier that is no plain integer stays just as it is.
#[inline(always)]
fn is_plain_code(text: &str) -> bool {
    plain::is_trimmed(text) && !text.bytes().any(|byte| matches!(byte, b'.' | b'+')) && !is_null_identifier(text)
}

/// Settles the values that have two readings.
struct Judge {
    dialect: Dialect,
    nulls: GivenNulls,
    lookahead: Lookahead,
}

impl Judge {
    fn convert_one(
        &mut self,
        lane: Lane<'_>,
        row: usize,
        reader: &mut Reader,
        scratch: &mut String,
        out: &mut Cells,
        reopen: &mut Reopen<'_>,
    ) -> Result<Option<Fault>> {
        let (cell, place) = (self.nulls.apply(lane.block.cell(row, lane.column)), lane.block.places[row]);
        let (index, unit) = (row * lane.width + lane.field, self.dialect.unit);
        loop {
            let error = match reader.read(cell, place, scratch) {
                Ok(value) => {
                    out.set(index, value);
                    return Ok(None);
                }
                Err(Trouble::Wrong { problem, remedy }) => {
                    out.set(index, cell);
                    let problem = format!("{} {problem}", quoted(&cell.to_string()));
                    return Ok(Some(Fault { row, field: lane.field, problem, remedy }));
                }
                Err(Trouble::Open(question, readings)) if reader.basis.is_none() => {
                    let text = cell.as_text().unwrap_or_default();
                    let usual = self.dialect.usual_decimal.filter(|_| question == Question::Decimal).map(Way::of_mark);
                    reader.basis = Some(match self.verdict(lane, question, reopen)? {
                        Verdict::Own(witness) => Basis::Own(witness),
                        Verdict::Others(witness) => match usual {
                            None => Basis::Others(witness),
                            Some(way) if way == witness.way => Basis::Usual(way),
                            Some(way) => {
                                let (usual, other) = (question.describe(way), testify(question, &witness, unit));
                                let why = format!("such a file usually has {usual}, but in another column {other}");
                                break Err(ambiguous(question, text, &readings, &why));
                            }
                        },
                        Verdict::Silent => match (question, usual) {
                            (_, Some(way)) => Basis::Usual(way),
                            (Question::DateOrder, _) if date::has_dots(text) => Basis::Dots,
                            _ => break Err(explain(Trouble::Open(question, readings), text, unit)),
                        },
                        Verdict::Split(one, other) => {
                            let (one, other) = (testify(question, &one, unit), testify(question, &other, unit));
                            break Err(ambiguous(
                                question,
                                text,
                                &readings,
                                &format!("the other columns disagree: {one}, and {other}"),
                            ));
                        }
                    });
                    continue;
                }
                Err(trouble) => explain(trouble, &cell.to_string(), unit),
            };
            break Err(error);
        }
        .map_err(|error| error.at(unit, place).in_column(&reader.name))
    }

    fn verdict(&mut self, lane: Lane<'_>, question: Question, reopen: &mut Reopen<'_>) -> Result<Verdict> {
        match witness_in(lane.block, lane.column, question, &self.nulls) {
            Some(witness) => Ok(Verdict::Own(witness)),
            None => self.lookahead.verdict(lane.column, question, &self.nulls, reopen),
        }
    }
}

fn explain(trouble: Trouble, text: &str, unit: &str) -> Error {
    match trouble {
        Trouble::Wrong { problem, remedy } => {
            remedy.into_iter().fold(Error::input(format!("{} {problem}", quoted(text))), Error::remedy)
        }
        Trouble::Open(question, readings) => ambiguous(question, text, &readings, "no other value settles it"),
        Trouble::Contradicts(question, earlier) => {
            let (own, earlier) = (question.describe(earlier.way.other()), testify(question, &earlier, unit));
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

fn testify(question: Question, witness: &Witness, unit: &str) -> String {
    format!("{} on {unit} {} has {}", quoted(&witness.text), witness.place, question.describe(witness.way))
}
