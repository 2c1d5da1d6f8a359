//! Text whose columns stand at the same characters of each line.

use super::padding::trim;
use super::window::Window;
use crate::error::{Error, Result};
use crate::formats::grid::{self, control_records::ControlRecords, headless};
use crate::formats::{Grid, Input, InputFormat, Layout, Opened, RawRow, ReadOptions, Request, Span, detect, limits};
use crate::remarks::Remarks;
use crate::values::Cell;
use crate::wording::thousands;

pub(in crate::formats) fn open(input: &Input, request: &Request, columns: &[(String, Span)]) -> Result<Opened> {
    // Text may start as JSON or XML does, so only the other formats count.
    let format = request.options.input_format.map_or_else(|| detect::format_of(input), Ok)?;
    if matches!(format, InputFormat::Excel | InputFormat::Parquet | InputFormat::Sas) {
        return Err(Error::input("the mapping says where in a line its columns are, but the file is not text")
            .remedy("Check the file, or give the columns `from` in place of `at`."));
    }
    limits::check_columns(columns.len())?;
    let lines = FixedLines::open(input, &request.options, columns)?;
    match request.options.header_row {
        Some(_) => grid::open(lines, request, Layout::default()),
        None => headless::open_named(lines, request, columns.iter().map(|(name, _)| name.clone()).collect()),
    }
}

struct FixedLines {
    input: Input,
    options: ReadOptions,
    columns: Vec<(String, Span)>,
    window: Window,
    /// The header's line as the file has it.
    header: Option<String>,
    /// Where each character of the line starts, unless it is ASCII.
    starts: Vec<usize>,
    lengths: Lengths,
    control_records: ControlRecords,
    warning: Option<String>,
}

impl FixedLines {
    fn open(input: &Input, options: &ReadOptions, columns: &[(String, Span)]) -> Result<Self> {
        let mut window = Window::open(input, options)?;
        window.skip_to(options.header_row.unwrap_or(1))?;
        let (input, options, columns) = (input.clone(), options.clone(), columns.to_vec());
        Ok(Self {
            input,
            options,
            columns,
            window,
            header: None,
            starts: Vec::new(),
            lengths: Lengths::default(),
            control_records: ControlRecords::default(),
            warning: None,
        })
    }

    /// Reads the next line that is not blank, and returns whether it has a line end.
    fn read_line(&mut self, row: &mut RawRow) -> Result<Option<bool>> {
        loop {
            row.place = self.window.line;
            let Some(line) = self.window.next_line()? else { return Ok(None) };
            // A printed report starts each page with a form feed.
            let text = line.trim_end_matches(['\n', '\r']).trim_start_matches(['\u{feff}', '\x0c']);
            if !trim(text).is_empty() && text != "\x1a" {
                row.text.clear();
                row.text.push_str(text);
                return Ok(Some(line.ends_with(['\n', '\r'])));
            }
        }
    }

    /// Fills the row's cells from its text, and returns how many characters that has.
    fn cut(&mut self, row: &mut RawRow) -> Result<usize> {
        let text = &row.text;
        self.starts.clear();
        if !text.is_ascii() {
            self.starts.extend(text.char_indices().map(|(start, _)| start));
        }
        let offset = |characters: usize| match self.starts.as_slice() {
            [] => characters.min(text.len()),
            starts => starts.get(characters).copied().unwrap_or(text.len()),
        };
        let mut extent = 0;
        for (_, span) in &self.columns {
            let value = trim(&text[offset(span.first - 1)..span.last.map_or(text.len(), offset)]);
            limits::check_value(value.len())?;
            row.cells.push(Cell::text_or_null(value));
            limits::check_row(row.cells.size())?;
            extent = if value.is_empty() { extent } else { row.cells.len() };
        }
        row.cells.resize(extent);
        Ok(if self.starts.is_empty() { text.len() } else { self.starts.len() })
    }

    /// A mainframe's records may follow one another without line ends, and all but the first would be lost.
    /// With a line end, the file's only line may also be one record of which little is mapped.
    fn check_only_line(&mut self, length: usize, has_line_end: bool) -> Result<()> {
        let mapped = self.columns.iter().map(|(_, span)| span.last.unwrap_or(usize::MAX)).max().unwrap_or(0);
        if length / 2 < mapped {
            return Ok(());
        }
        let doubt =
            format!("the file is one line of {} characters, and the mapping reads {mapped}", thousands(length as u64));
        if !has_line_end {
            return Err(Error::input(doubt).remedy("End each record with a line end."));
        }
        self.warning = Some(format!("{doubt}. If it holds several records, end each with a line end"));
        Ok(())
    }
}

impl Grid for FixedLines {
    const MISFIT_REMEDY: &str = "Check the line, and that the file is whole.";

    fn next_row(&mut self, row: &mut RawRow) -> Result<bool> {
        let expected_place = self.window.line;
        let Some(has_line_end) = self.read_line(row)? else { return Ok(false) };
        row.cells.clear();
        (row.written, row.flaw) = (Some(self.columns.len()), None);
        let is_header = self.options.header_row == Some(row.place);
        if is_header {
            self.header = Some(row.text.clone());
        }
        // The mapping's names stand for the header's, so that a repeat of the header is known for one.
        if is_header || (self.columns.len() > 1 && self.header.as_ref() == Some(&row.text)) {
            self.columns.iter().for_each(|(name, _)| row.cells.push(Cell::Text(name)));
        } else if self.options.header_row == Some(row.place - 1) && row.text.bytes().all(|sign| b"-=+ ".contains(&sign))
        {
            row.cells.push(Cell::Text(&row.text));
        } else if (row.place > expected_place || row.text.starts_with('(')) && headless::is_ending(&row.text) {
            row.flaw = Some("the line is a count of rows, and no row");
        } else {
            let length = self.cut(row).map_err(|error| error.at_line(row.place))?;
            if row.place == 1 && self.window.is_at_end() {
                self.check_only_line(length, has_line_end)?;
            }
            let splits_value = |(_, span): &(String, Span)| span.first <= length && span.last > Some(length);
            let may_be_cut = !has_line_end && self.columns.iter().any(splits_value);
            self.lengths.add(row, length, may_be_cut);
            if !self.options.keep_footer {
                self.control_records.add(row);
            }
        }
        Ok(true)
    }

    fn again(&self) -> Result<Self> {
        Self::open(&self.input.aside(), &self.options, &self.columns)
    }

    fn columns_in_use(&self, _header: &RawRow) -> usize {
        self.columns.len()
    }

    fn remarks(&mut self) -> Remarks {
        let mut remarks = self.window.decoded.remarks();
        remarks.warnings.extend(self.warning.clone().or(self.lengths.warning()));
        remarks.warnings.extend(self.control_records.warnings());
        remarks
    }
}

/// Lines may differ in length, since editors trim them. Where all others are alike, one that differs is suspect.
#[derive(Default)]
struct Lengths {
    lines: u64,
    /// The first line's characters and bytes.
    first: (usize, usize),
    /// The first line with another number of characters.
    uneven: Option<u64>,
    bytes_differ: bool,
    is_cut_off: bool,
}

impl Lengths {
    fn add(&mut self, row: &RawRow, characters: usize, may_be_cut: bool) {
        if self.lines == 0 {
            self.first = (characters, row.text.len());
        }
        self.is_cut_off = may_be_cut && self.lines > 1 && self.uneven.is_none() && characters < self.first.0;
        self.uneven = self.uneven.or((characters != self.first.0).then_some(row.place));
        self.bytes_differ |= row.text.len() != self.first.1;
        self.lines += 1;
    }

    fn warning(&self) -> Option<String> {
        let line = self.uneven?;
        if self.is_cut_off {
            return Some(format!(
                "line {line} is shorter than all others and ends inside a column, so the file may be cut off"
            ));
        }
        (!self.bytes_differ && self.lines > 2).then(|| {
            format!(
                "all lines have {} bytes, but line {line} differs in its number of characters, which `at` counts. \
                 Values after an accented letter may be shifted",
                self.first.1
            )
        })
    }
}
