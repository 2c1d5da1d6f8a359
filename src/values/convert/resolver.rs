//! The slow path: converts one value, and looks for evidence if it has two readings.

use super::fast_path::ColumnCopy;
use crate::error::{Error, Result};
use crate::unit::Unit;
use crate::values::evidence::{FileEvidence, Lookahead, Reopen, Witness, witness_in};
use crate::values::field_reader::{Basis, FieldReader, Trouble};
use crate::values::{Cells, Dialect, Question, Way, date};
use crate::wording::quoted;

const NO_EVIDENCE: &str = "no other value settles it";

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

pub(super) struct Resolver {
    pub(super) dialect: Dialect,
    pub(super) lookahead: Lookahead,
    pub(super) scratch: String,
}

impl Resolver {
    pub(super) fn convert_one(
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

pub(super) fn explain(trouble: Trouble, text: &str, unit: Unit) -> Error {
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
