//! XML: each record element is a row, and each path within it a column.
//!
//! An element that repeats becomes a JSON array. One that mixes text and elements gives all of its
//! text in order, and a mapped one that has only elements gives a JSON object.

mod ancestors;
mod leaf;
mod outer_attributes;
mod parser;
mod plan;
mod record;
mod rows;
mod survey;
#[cfg(test)]
mod tests;

use self::parser::Parser;
use self::plan::{Plan, RowTag};
use self::rows::RowBuilder;
use self::survey::Survey;
use super::{Column, Input, Layout, Opened, Part, Request, Source, mapped_columns, unmatched_warning};
use crate::error::Result;
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::{Block, DecimalMark, Rows};
use crate::wording::{list, near_names, quoted};

struct XmlSource {
    layout: Layout,
    parser: Parser,
    builder: RowBuilder,
    /// What the survey found that is in no row.
    left_out: Remarks,
}

pub(super) fn open(input: &Input, request: &Request) -> Result<Opened> {
    let options = &request.options;
    let mapped = |paths| Plan::of_mapping(paths).map(|plan| (plan, mapped_columns(paths, input.partition())));
    let (tag, left_out, (plan, columns)) = match (&options.row_tag, request.paths.as_deref()) {
        (Some(tag), Some(paths)) => (Some(RowTag::named(tag)), Remarks::default(), mapped(paths)?),
        (_, paths) => {
            let survey = Survey::of(input, options)?;
            let records = survey.records()?;
            let planned = match (&records, paths) {
                (Some(records), None) => with_outer_columns(survey.columns(records, request.uniform_arrays)?, request),
                _ => mapped(paths.unwrap_or_default())?,
            };
            let (tag, warning) = records.map(|records| (records.tag, records.warning)).unzip();
            // Whoever writes a path with `..` has seen what lies around the records.
            let is_known = !planned.0.outer_paths.is_empty();
            let left_out = if is_known { Remarks::default() } else { left_out(&survey, warning.flatten(), request) };
            (tag, left_out, planned)
        }
    };
    let part = tag.as_ref().map(|tag| Part::RowTag(tag.name.clone()));
    let layout = Layout { columns, typed: false, usual_decimal: Some(DecimalMark::Point), part, unit: Unit::Line };
    let parser = Parser::open(input, options)?;
    Ok((layout.clone(), Box::new(XmlSource { layout, parser, builder: RowBuilder::new(tag, plan), left_out })))
}

/// Adds a column for each path with `..` that `--map` names.
fn with_outer_columns((mut plan, mut columns): (Plan, Vec<Column>), request: &Request) -> (Plan, Vec<Column>) {
    for path in request.expected_names.iter().filter(|name| name.starts_with("../")) {
        if columns.iter().all(|column| column.path != *path) {
            plan.add_field(std::slice::from_ref(path));
            columns.push(Column::named(path));
        }
    }
    (plan, columns)
}

/// `warning` is a doubt about the row tag that was worked out.
fn left_out(survey: &Survey, warning: Option<String>, request: &Request) -> Remarks {
    let mut remarks = Remarks { warnings: warning.into_iter().collect(), ..Remarks::default() };
    match survey.outer_attributes.remark().filter(|_| request.paths.is_none()) {
        Some(remark) if request.options.row_tag.is_some() => remarks.notes.push(remark),
        Some(remark) => remarks.warnings.push(format!("{remark}; --row-tag confirms that they are not wanted")),
        None => {}
    }
    remarks
}

impl XmlSource {
    fn no_records_warning(&self) -> String {
        let names = &self.builder.other_names;
        let Some(first) = names.first() else { return "the file is empty, so it has no records".to_owned() };
        let Some(tag) = self.layout.row_tag() else {
            return format!("there are no records: the only element is {first}");
        };
        let hint = match near_names(tag, names.iter().skip(1).map(String::as_str)).first() {
            Some(near) => format!("; --row-tag {near} may be meant"),
            None => String::new(),
        };
        format!("there are no records, as no element is named {}: the file has {}{hint}", quoted(tag), list(names))
    }
}

impl Rows for XmlSource {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        block.reset(self.layout.columns.len());
        std::mem::swap(block, &mut self.builder.block);
        let outcome = self.parser.run(&mut self.builder);
        std::mem::swap(block, &mut self.builder.block);
        outcome.map(|()| !block.is_empty())
    }
}

impl Source for XmlSource {
    fn columns_found(&self) -> &[bool] {
        &self.builder.found
    }

    fn remarks(&mut self) -> Remarks {
        let about_rows = match self.builder.has_records {
            true => unmatched_warning(&self.layout.columns, &self.builder.found),
            false => Some(self.no_records_warning()),
        };
        let mut remarks = self.left_out.clone();
        remarks.extend(self.parser.remarks());
        remarks.warnings.extend(about_rows);
        remarks
    }
}
