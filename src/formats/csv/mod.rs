//! Delimited and fixed-width text, as people and programs save it.

mod backslash;
mod fast_path;
pub(super) mod fixed_width;
mod lines;
mod padding;
mod rare_separators;
mod record;
mod separator;
mod stray_quotes;
mod syntax;
#[cfg(test)]
mod tests;
mod window;

use lines::Lines;
use separator::Trial;
use syntax::Syntax;

use super::{Input, Layout, Opened, Request, grid};
use crate::error::Result;
use crate::values::DecimalMark;

pub(super) fn check_syntax(options: &super::ReadOptions) -> Result<()> {
    syntax::Syntax::of(options).map(drop)
}

pub(super) fn open(input: &Input, request: &Request) -> Result<Opened> {
    let options = &request.options;
    let mut syntax = Syntax::of(options)?;
    let (known, warning) = match options.delimiter {
        Some(_) => (Some(syntax.separator.clone()), None),
        None => Trial { input, request, syntax: &syntax }.guess()?,
    };
    let separator = match &known {
        Some(separator) => separator,
        None if !syntax.allows(",") || (Trial { input, request, syntax: &syntax }).commas_are_text()? => "",
        None => ",",
    };
    syntax.separator = separator.to_owned();
    let mut remarks = backslash::settle(input, options, &mut syntax)?;
    remarks.warnings.extend(warning);
    let mut lines = Lines::open(input, options, syntax)?;
    lines.remarks = remarks;
    // A single column does not show where the file comes from.
    let usual_decimal = (known.as_deref() == Some(",")).then_some(DecimalMark::Point);
    grid::open(lines, request, Layout { usual_decimal, ..Layout::default() })
}
