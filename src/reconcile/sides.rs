//! Reads both sides into sorted records, and hands them to the matching.

use std::path::Path;

use super::column_types::Surveyed;
use super::file_side::FileSide;
use super::{Budget, Findings, Plan, Sink, SqlSide};
use super::{LEFT, RIGHT, ReconcileOptions, Reconciliation, column_types, matching};
use crate::database::{AUDIT_ID, Access};
use crate::error::Result;
use crate::import::Files;
use crate::names::{numbered, pairing_key};
use crate::output::{Output, Pending, Written};
use crate::remarks::Remarks;
use crate::values::ColumnType;
use crate::wording::list;

/// A side that was found, but not yet read.
pub(super) enum Found<'a> {
    /// With the path that stands for them.
    Files(Files<'a>, &'a Path),
    Sql(SqlSide<'a>),
}

enum Side<'a> {
    File(Box<FileSide<'a>>),
    Sql(SqlSide<'a>),
    /// A file that has neither a header nor records, such as `[]`. It has the other side's columns.
    Empty,
}

impl<'a> Side<'a> {
    fn open(found: Found<'a>, options: &'a ReconcileOptions, expected: Vec<String>) -> Result<(Vec<String>, Self)> {
        let file = match found {
            Found::Sql(sql) => return Ok((sql.columns(), Self::Sql(sql))),
            Found::Files(files, given) => FileSide::open(files, given, options, expected)?,
        };
        let columns = file.columns.names.clone();
        Ok(if columns.is_empty() { (columns, Self::Empty) } else { (columns, Self::File(Box::new(file))) })
    }

    /// A file without a header takes the other side's names, as `import` would give them.
    fn pair_by_position(&mut self, own: &mut Vec<String>, other: &Self, others: &[String]) -> Result<()> {
        let is_numbered = |names: &[String]| names.iter().enumerate().all(|(index, name)| *name == numbered(index));
        let names = match other {
            Self::Sql(sql) => sql.stored.clone().unwrap_or_else(|| others.to_vec()),
            _ => others.to_vec(),
        };
        if let Self::File(file) = self
            && is_numbered(own)
            && !is_numbered(others)
        {
            file.name_in_order(names.into_iter().filter(|name| !name.eq_ignore_ascii_case(AUDIT_ID)).collect())?;
            own.clone_from(&file.columns.names);
        }
        Ok(())
    }
}

/// Both sides, read. Comparing them needs no warehouse, so its lock is not held meanwhile.
pub(super) struct Loaded {
    plan: Plan,
    sinks: [Sink; 2],
    remarks: [Remarks; 2],
    budget: Budget,
}

impl Loaded {
    /// `labels` are what messages call the sides.
    pub(super) fn read(
        sides: [Found<'_>; 2],
        labels: [&str; 2],
        options: &ReconcileOptions,
        access: &Access,
    ) -> Result<Self> {
        let (mut sides, columns) = open(sides, options)?;
        let (plan, budget) = (Plan::new(labels, &columns, options)?, Budget::new(access));
        let columns = [LEFT, RIGHT].map(|side| plan.pairs.iter().map(|pair| pair.columns[side]).collect::<Vec<_>>());
        let Types { read_as, is_text, surveys } = choose_types(&mut sides, &columns, access)?;
        let codes: Vec<_> = is_text.iter().zip(&plan.pairs).map(|(text, pair)| *text && !pair.is_amount).collect();
        let mut sinks = [Sink::new(&budget, codes.clone()), Sink::new(&budget, codes.clone())];
        let mut remarks = [Remarks::default(), Remarks::default()];
        for (index, side) in sides.iter_mut().enumerate() {
            match side {
                Side::File(file) => {
                    remarks[index] = file.read(&read_as[index], access, &mut sinks[index])?;
                    let names = &file.columns.names;
                    let as_numbers = (0..codes.len()).filter(|pair| !codes[*pair] && !plan.pairs[*pair].is_amount);
                    let warning = |column: usize| surveys[index].as_ref()?[column].as_numbers_warning(&names[column]);
                    remarks[index].warnings.extend(as_numbers.filter_map(|pair| warning(columns[index][pair])));
                    remarks[index].notes.extend(left_out_note(&file.columns.left_out, &plan.unpaired[1 - index]));
                }
                Side::Sql(sql) => sql.read(&columns[index], access, &mut sinks[index])?,
                Side::Empty => {}
            }
        }
        // Beside a table, or a file whose column has a type, that type counts and a stray value is a difference.
        if let [Side::File(left), Side::File(right)] = &sides {
            for (index, (file, survey)) in [left, right].into_iter().zip(surveys.iter().flatten()).enumerate() {
                let as_text = columns[index].iter().zip(&codes).filter(|(_, is_code)| **is_code);
                remarks[index].warnings.extend(file.stray_warnings(survey, as_text.map(|(column, _)| *column)));
            }
        }
        Ok(Self { plan, sinks, remarks, budget })
    }

    pub(super) fn compare(
        self,
        names: [&str; 2],
        output: Option<Output<'_>>,
        keep: impl FnOnce(Pending) -> Result<Written>,
    ) -> Result<Reconciliation> {
        let rows = self.sinks.each_ref().map(|sink| sink.rows);
        let mut findings = Findings::new(&self.plan, output)?;
        let [left, right] = self.sinks;
        matching::compare([left.sorter.finish()?, right.sorter.finish()?], &self.budget, &mut findings)?;
        let mut report = findings.finish(keep)?;
        for (index, (side, remarks)) in [&mut report.left, &mut report.right].into_iter().zip(self.remarks).enumerate()
        {
            side.name = names[index].to_owned();
            side.rows = rows[index];
            side.unpaired_columns.clone_from(&self.plan.unpaired[index]);
            let with_name = |remark: String| format!("{}: {remark}", names[index]);
            report.notes.extend(remarks.notes.into_iter().map(with_name));
            report.warnings.extend(remarks.warnings.into_iter().map(with_name));
        }
        report.warnings.extend(unpaired_warning(&self.plan));
        if rows == [0, 0] {
            report.warnings.push("neither side has any rows".to_owned());
        }
        Ok(report)
    }
}

/// Returns the sides and the names of their columns.
fn open<'a>([left, right]: [Found<'a>; 2], options: &'a ReconcileOptions) -> Result<([Side<'a>; 2], [Vec<String>; 2])> {
    let expected = match &right {
        Found::Sql(sql) => sql.columns(),
        Found::Files(..) => options.key.clone(),
    };
    let (mut left_columns, mut left) = Side::open(left, options, expected)?;
    let mapped = options.map.iter().map(|(source, _)| source);
    let (mut right_columns, mut right) =
        Side::open(right, options, left_columns.iter().chain(mapped).cloned().collect())?;
    if options.read.no_header && options.map.is_empty() {
        left.pair_by_position(&mut left_columns, &right, &right_columns)?;
        right.pair_by_position(&mut right_columns, &left, &left_columns)?;
    }
    let renamed = |columns: &[String], renames: Vec<(&String, &String)>| {
        let rename = |name| renames.iter().find(|(from, _)| *from == name).map_or(name, |(_, to)| *to).clone();
        columns.iter().map(rename).collect()
    };
    if left_columns.is_empty() {
        left_columns = renamed(&right_columns, options.map.iter().map(|(right, left)| (right, left)).collect());
    }
    if right_columns.is_empty() {
        right_columns = renamed(&left_columns, options.map.iter().map(|(right, left)| (left, right)).collect());
    }
    Ok(([left, right], [left_columns, right_columns]))
}

/// For each side that is a file, its compared columns with the types to read them by.
type ReadAs = [Vec<(usize, ColumnType)>; 2];

struct Types {
    read_as: ReadAs,
    /// For each pair, whether it is text on both sides.
    is_text: Vec<bool>,
    /// For each side that is a file, what all of its columns hold.
    surveys: [Option<Vec<Surveyed>>; 2],
}

fn choose_types(sides: &mut [Side<'_>; 2], columns: &[Vec<usize>; 2], access: &Access) -> Result<Types> {
    let pairs = columns[LEFT].len();
    let (mut surveys, mut stored) = ([None, None], [vec![None; pairs], vec![None; pairs]]);
    let mut is_text = vec![true; pairs];
    let has_file = sides.iter().any(|side| matches!(side, Side::File(_)));
    for (index, side) in sides.iter_mut().enumerate() {
        match side {
            Side::File(file) => {
                let survey = surveys[index].insert(file.survey(access)?);
                is_text.iter_mut().zip(&columns[index]).for_each(|(is, column)| *is &= survey[*column].is_text());
            }
            Side::Sql(sql) => {
                // A type that nothing depends on is not worth a pass over the rows.
                let wanted: Vec<usize> = (0..pairs).filter(|pair| has_file || is_text[*pair]).collect();
                let types = sql.types(&wanted.iter().map(|pair| columns[index][*pair]).collect::<Vec<_>>(), access)?;
                for (pair, kind) in wanted.into_iter().zip(types) {
                    stored[index][pair] = kind;
                    is_text[pair] &= kind == Some(ColumnType::Text);
                }
            }
            Side::Empty => {}
        }
    }
    for (side, other) in [(LEFT, RIGHT), (RIGHT, LEFT)] {
        let Some(survey) = &surveys[side] else { continue };
        for (pair, own) in columns[side].iter().map(|column| &survey[*column]).enumerate() {
            let other_file = surveys[other].as_ref().map(|survey| &survey[columns[other][pair]]);
            let is_beside_text = other_file.map_or(stored[other][pair] == Some(ColumnType::Text), Surveyed::is_text);
            is_text[pair] |=
                (own.has_two_spellings() && is_beside_text) || (other_file.is_some() && own.has_versions());
        }
    }
    let read_as = [(LEFT, RIGHT), (RIGHT, LEFT)].map(|(side, other)| {
        let Some(own) = &surveys[side] else { return Vec::new() };
        let kind = |pair: usize, own| match &surveys[other] {
            Some(_) if is_text[pair] => ColumnType::Text,
            Some(survey) => column_types::beside_file(own, &survey[columns[other][pair]].observed),
            None => column_types::beside_stored(own, stored[other][pair]),
        };
        columns[side].iter().enumerate().map(|(pair, &column)| (column, kind(pair, &own[column].observed))).collect()
    });
    Ok(Types { read_as, is_text, surveys })
}

/// For the extra columns of a file that the other side has a partner for.
fn left_out_note(left_out: &[String], unpaired: &[String]) -> Option<String> {
    let has_partner = |name: &&String| unpaired.iter().any(|other| pairing_key(other) == pairing_key(name));
    let names = list(left_out.iter().filter(has_partner));
    (!names.is_empty())
        .then(|| format!("from around the records, so compared only if --key or --map names it: {names}"))
}

fn unpaired_warning(plan: &Plan) -> Option<String> {
    let sides = ["left", "right"].into_iter().zip(&plan.unpaired).filter(|(_, columns)| !columns.is_empty());
    let parts: Vec<_> = sides.map(|(side, columns)| format!("only the {side} side has {}", list(columns))).collect();
    let outcome =
        if plan.key_len == plan.pairs.len() { "only the key was compared" } else { "not every column was compared" };
    let remedy = "pair columns with --map, or leave them out with --ignore";
    (!parts.is_empty()).then(|| format!("{outcome}: {}; {remedy}", parts.join(", and ")))
}
