mod files;
mod parquet_files;
mod round_trip;
mod table;
mod text_formats;
mod workbooks;

use std::path::PathBuf;

use super::*;
use crate::values::{Cell, ColumnType};

fn named(names: &[&str]) -> Vec<OutputColumn> {
    names.iter().copied().map(OutputColumn::named).collect()
}

fn write(output: Output<'_>, columns: &[OutputColumn], rows: &[&[Cell<'_>]]) -> Result<Written> {
    let mut writer = output.start(columns)?;
    rows.iter().try_for_each(|row| writer.row(row))?;
    writer.finish()?.keep()
}

/// The text and the notes that come of writing `rows` to a stream.
fn render_with(
    format: OutputFormat,
    adjust: impl FnOnce(Output<'_>) -> Output<'_>,
    names: &[&str],
    rows: &[&[Cell<'_>]],
) -> (String, Vec<String>) {
    let mut bytes = Vec::new();
    let written = write(adjust(Output::writer(&mut bytes, format)), &named(names), rows).unwrap();
    assert_eq!(written.rows, rows.len() as u64);
    (String::from_utf8(bytes).unwrap(), written.notes)
}

fn render(format: OutputFormat, names: &[&str], rows: &[&[Cell<'_>]]) -> String {
    render_with(format, |output| output, names, rows).0
}

/// Writes a file of one column, called `x`.
fn write_column(path: &Path, declared: Option<ColumnType>, cells: &[Cell<'_>]) -> Result<Written> {
    write(Output::file(path)?, &[OutputColumn::new("x", declared)], &cells.chunks(1).collect::<Vec<_>>())
}

fn scratch(name: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    (folder, path)
}
