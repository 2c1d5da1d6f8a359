//! JSON Lines and JSON arrays: each object is a row, and each key a column.

mod records;
mod splitter;
#[cfg(test)]
mod tests;
mod wrapper;

use self::records::{Records, each_member};
use self::splitter::{pieces, syntax_error};
use self::wrapper::Wrapper;
use super::path_tree::{PathTree, ROOT, mapped_columns, unmatched_warning};
use super::{Column, Input, Layout, Opened, Part, Request, Source, limits, typed_cell};
use crate::error::Result;
use crate::remarks::Remarks;
use crate::unit::Unit;
use crate::values::{Block, Cell, DecimalMark, Rows};
use crate::wording::{list, quoted};

struct JsonSource {
    columns: Vec<Column>,
    records: Records,
    wrapper: Option<Wrapper>,
    tree: PathTree,
    /// For each column, steps of the tree. The first that has a value gives it.
    steps: Vec<Vec<usize>>,
    /// For each column, whether any record had it.
    found: Vec<bool>,
    has_records: bool,
    scratch: String,
}

pub(super) fn open(input: &Input, request: &Request) -> Result<Opened> {
    let wrapper = wrapper::find(input, &request.options)?;
    let key = wrapper.as_ref().map(|wrapper| wrapper.key.clone());
    let part = key.clone().map(Part::RowTag);
    let records = |input: &Input| Records::open(input, &request.options, key.clone());
    let mut tree = PathTree::default();
    let (columns, steps): (Vec<Column>, _) = match request.paths.as_deref() {
        Some(paths) => {
            (mapped_columns(paths, input.partition()), paths.iter().map(|paths| add_paths(&mut tree, paths)).collect())
        }
        None => {
            add_all_keys(&mut tree, records(&input.aside())?)?;
            tree.children(ROOT).iter().map(|&step| (Column::named(tree.name(step)), vec![step])).unzip()
        }
    };
    limits::check_columns_so_far(columns.len())?;
    let (records, found, scratch) = (records(input)?, vec![false; columns.len()], String::new());
    let layout = Layout { columns, typed: true, usual_decimal: Some(DecimalMark::Point), part, unit: Unit::Line };
    let columns = layout.columns.clone();
    Ok((layout, Box::new(JsonSource { columns, records, wrapper, tree, steps, found, has_records: false, scratch })))
}

/// `a/b` is the key of that name, or else `b` within `a`.
fn add_paths(tree: &mut PathTree, paths: &[String]) -> Vec<usize> {
    let both = |path: &String| [tree.add(ROOT, path), path.split('/').fold(ROOT, |parent, key| tree.add(parent, key))];
    let mut steps: Vec<usize> = paths.iter().flat_map(both).collect();
    steps.dedup();
    steps
}

fn add_all_keys(tree: &mut PathTree, mut records: Records) -> Result<()> {
    let (mut key_bytes, mut first_line) = (0, None);
    while let Some((line, object)) = records.next()? {
        first_line.get_or_insert(line);
        let add = |key: &str, _| {
            if tree.len() <= limits::COLUMNS_FROM_REJECTS + 1 && tree.child(ROOT, key).is_none() {
                key_bytes += key.len();
                tree.add(ROOT, key);
            }
        };
        each_member(object, add).map_err(|error| syntax_error(&error, line))?;
        limits::check_columns_so_far(tree.len() - 1)
            .and(limits::check_row(key_bytes))
            .map_err(|error| error.at_line(line))?;
    }
    match first_line {
        Some(line) if tree.children(ROOT).is_empty() => {
            let error = crate::Error::input("every record is an empty object, so there are no columns");
            Err(error.at_line(line).remedy("Check the program that wrote the file."))
        }
        _ => Ok(()),
    }
}

/// The value that a record has at one step.
#[derive(Clone, Copy)]
struct Match<'a> {
    json: &'a str,
    /// Whether each key on the way matched in case too.
    exact: bool,
    /// Whether the key came again with another value.
    disputed: bool,
}

fn find_matches<'a>(
    tree: &PathTree,
    parent: usize,
    object: Match<'a>,
    matches: &mut [Option<Match<'a>>],
) -> serde_json::Result<()> {
    each_member(object.json, |key, json| {
        let exact = tree.child(parent, key);
        let Some(step) = exact.or_else(|| tree.child_in_any_case(parent, key)) else { return };
        let new = Match { json, exact: exact.is_some(), disputed: object.disputed };
        match &mut matches[step] {
            Some(old) if old.exact == new.exact => old.disputed |= old.json != json,
            Some(old) if old.exact => {}
            slot => *slot = Some(new),
        }
    })?;
    for &step in tree.children(parent).iter().filter(|&&step| !tree.children(step).is_empty()) {
        if let Some(inner) = matches[step].filter(|inner| inner.json.starts_with('{')) {
            find_matches(tree, step, inner, matches)?;
        }
    }
    Ok(())
}

/// The cell for a value whose syntax has been checked.
fn cell_of<'a>(json: &'a str, scratch: &'a mut String) -> serde_json::Result<Cell<'a>> {
    Ok(match json.as_bytes() {
        b"null" => Cell::Null,
        b"true" => Cell::Boolean(true),
        b"false" => Cell::Boolean(false),
        [b'"', inner @ .., b'"'] if !inner.contains(&b'\\') => Cell::text_or_null(&json[1..json.len() - 1]),
        [b'"', ..] => {
            *scratch = serde_json::from_str(json)?;
            Cell::Text(scratch)
        }
        [b'{' | b'[', ..] => {
            scratch.clear();
            for (piece, is_string) in pieces(json) {
                if is_string { scratch.push_str(piece) } else { scratch.extend(piece.split_ascii_whitespace()) }
            }
            Cell::Text(scratch)
        }
        _ => typed_cell::number(json, scratch),
    })
}

impl JsonSource {
    /// Returns false at the end of the file.
    fn read_row(&mut self, block: &mut Block) -> Result<bool> {
        let Some((line, object)) = self.records.next()? else { return Ok(false) };
        self.has_records = true;
        let mut matches = vec![None; self.tree.len()];
        find_matches(&self.tree, ROOT, Match { json: object, exact: true, disputed: false }, &mut matches)
            .map_err(|error| syntax_error(&error, line))?;
        let size_before = block.cells.size();
        for ((steps, found), column) in self.steps.iter().zip(&mut self.found).zip(&self.columns) {
            let mut present = steps.iter().filter_map(|&step| matches[step]).inspect(|_| *found = true);
            let cell = match present.find(|value| value.disputed || !matches!(value.json, "null" | "\"\"")) {
                None => Cell::Null,
                Some(value) if value.disputed => {
                    let reason = format!("the key {} comes twice, with different values", quoted(&column.name));
                    block.end_misfit(line, reason, "Leave one of them in the record.", object.to_owned());
                    return Ok(true);
                }
                Some(value) => cell_of(value.json, &mut self.scratch)
                    .map_err(|error| syntax_error(&error, line).in_column(&column.name))?,
            };
            let length = cell.as_text().map_or(0, str::len);
            limits::check_value(length)
                .and(limits::check_row(block.cells.size() - size_before + length))
                .map_err(|error| error.at_line(line).in_column(&column.name))?;
            block.cells.push(cell);
        }
        block.end_row(line);
        Ok(true)
    }
}

impl Rows for JsonSource {
    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        block.reset(self.columns.len());
        while !block.is_full() && self.read_row(block)? {}
        Ok(!block.is_empty())
    }
}

impl Source for JsonSource {
    fn columns_found(&self) -> &[bool] {
        &self.found
    }

    fn remarks(&mut self) -> Remarks {
        let mut remarks = self.records.splitter.remarks();
        if let Some(Wrapper { key, left_out }) = self.wrapper.as_ref().filter(|wrapper| !wrapper.left_out.is_empty()) {
            let (key, left_out) = (quoted(key), list(left_out.iter().map(|key| quoted(key))));
            let warning =
                format!("the rows are under {key}, which leaves out {left_out}; --row-tag {key} confirms that");
            remarks.warnings.push(warning);
        }
        remarks.warnings.extend(match self.has_records {
            true => unmatched_warning(&self.columns, &self.found),
            false => Some("the file has no records".to_owned()),
        });
        remarks
    }
}
