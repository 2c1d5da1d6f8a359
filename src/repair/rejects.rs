//! `rejects`: the rows that are held, as a list or as a file to correct.

use rusqlite::Connection;

use crate::database::{Database, Table};
use crate::error::{Error, Result};
use crate::interpreter::loading::TsqlTable;
use crate::load::{LoadInput, read_rows};
use crate::mapping::reserved;
use crate::output::{Output, OutputColumn, RowWriter, Written};
use crate::values::{Cell, ColumnType, Rounding, Value};
use crate::warehouse::Warehouse;
use crate::warehouse::books::held_rows::describe_reasons;
use crate::warehouse::books::held_selection::{HeldFilter, Selected, tables_of};
use crate::warehouse::books::sources;
use crate::wording::list;

impl Warehouse {
    /// Writes the rows that are still held: `_held_id`, `_audit_id`, `_source_file`, `_line` and `_reasons`,
    /// then the values under the target's column names.
    ///
    /// A file takes the rows of one table. Once corrected, it loads with the command that first held them.
    pub fn rejects(&self, rows: &HeldFilter, output: Output<'_>) -> Result<Written> {
        self.check_output(&output)?;
        self.list(|connection| {
            let selected = rows.select(connection)?;
            let tables = tables_of(&selected);
            let is_file = output.path().is_some();
            if is_file && tables.len() > 1 {
                return Err(Error::input(format!("rows are held for {}, and a file takes one table's", list(tables)))
                    .remedy("Choose with --table NAME, or give a batch's id."));
            }
            let inputs = selected.iter().map(|it| inputs_of(connection, it)).collect::<Result<Vec<_>>>()?;
            let columns = RejectColumns::of(connection, &selected, &inputs)?;
            let table = if let [name] = tables[..] { Table::find(connection, name)? } else { None };
            let loads_back = output.is_readable_file();
            if let Some(table) = table.as_ref().filter(|_| loads_back) {
                columns.check_defaults_can_be_written(connection, table, &inputs)?;
            }
            let mut writer = output.reversible().start(&columns.header(table.as_ref()))?;
            for (selected, inputs) in selected.iter().zip(inputs) {
                for input in inputs {
                    columns.write(connection, selected, &input, &mut writer)?;
                }
            }
            let mut pending = writer.finish()?;
            rows.no_longer_held(connection)?.into_iter().for_each(|note| pending.note(note));
            if loads_back && let [first, ..] = &selected[..] {
                let command = first.source.command();
                let upserts = sources::reading(connection, first.source.id)?.1.upsert;
                let flag = if upserts { " --upsert" } else { "" };
                pending.note(format!("once corrected, these rows load with `{command} FILE{flag}`"));
            }
            Ok(pending)
        })
    }
}

/// Reads held rows so that their values keep all that the table could store of them today.
fn inputs_of(connection: &Connection, selected: &Selected) -> Result<Vec<LoadInput>> {
    let table = Table::find(connection, &selected.source.table)?.filter(|_| selected.source.route == sources::IMPORT);
    let mut inputs = LoadInput::of_held(connection, selected)?;
    for column in inputs.iter_mut().flat_map(|input| &mut input.reading.columns) {
        column.rounding = Rounding::KeepDigits;
        let today = table.as_ref().and_then(|table| table.column(&column.name));
        let is_wall_clock = column.kind == ColumnType::WallClock;
        if today.is_some_and(|it| it.kind == ColumnType::Text)
            && column.mapped_kind.is_none()
            && column.format.is_none()
            && !is_wall_clock
        {
            column.kind = ColumnType::Text;
        }
    }
    Ok(inputs)
}

/// The columns that the chosen rows need between them.
struct RejectColumns {
    values: Vec<OutputColumn>,
    has_raw: bool,
}

impl RejectColumns {
    fn of(connection: &Connection, selected: &[Selected], inputs: &[Vec<LoadInput>]) -> Result<Self> {
        let mut values: Vec<OutputColumn> = Vec::new();
        for column in inputs.iter().flatten().flat_map(|input| &input.reading.columns) {
            match values.iter_mut().find(|known| known.name.eq_ignore_ascii_case(&column.name)) {
                Some(known) => known.declared = known.declared.filter(|kind| *kind == column.kind),
                None => values.push(OutputColumn::new(&column.name, Some(column.kind))),
            }
        }
        // A spreadsheet would round a fraction of a second, and the file must load back as it was.
        let may_hold_times = |kind| {
            use ColumnType::{GuardedText, Identifier, Mixed, Timestamp, WallClock};
            matches!(kind, Timestamp | WallClock | Mixed | Identifier | GuardedText)
        };
        for column in values.iter_mut().filter(|it| it.declared.is_none_or(may_hold_times)) {
            column.declared = Some(ColumnType::Text);
        }
        let mut has_raw = false;
        for selected in selected {
            has_raw |= selected.has_raw(connection)?;
        }
        Ok(Self { values, has_raw })
    }

    /// A row whose file lacked a column is written with its default, and some defaults only a load can work out.
    fn check_defaults_can_be_written(
        &self,
        connection: &Connection,
        table: &Table,
        inputs: &[Vec<LoadInput>],
    ) -> Result<()> {
        let Some(tsql) = TsqlTable::of(connection, table)? else { return Ok(()) };
        let is_lacked = |name: &&str| inputs.iter().flatten().any(|input| input.reading.position(name).is_none());
        let is_computed = |name: &&str| tsql.fills(name) && table.default_value(connection, name) == Value::Null;
        let names = self.values.iter().map(|column| column.name.as_str());
        names.filter(is_lacked).find(is_computed).map_or(Ok(()), |name| {
            Err(Error::input(format!(
                "some of these rows came without {name}, and in one file they would lose its default"
            ))
            .remedy("Write those of each file by themselves: give a batch's id, or --held-id."))
        })
    }

    fn header(&self, table: Option<&Table>) -> Vec<OutputColumn> {
        // All of the table's columns count, so that a name is the same whichever rows are chosen.
        let mut names: Vec<&str> = table.iter().flat_map(|it| &it.columns).map(|it| it.name.as_str()).collect();
        let is_old = |name: &&str| table.is_none_or(|table| table.column(name).is_none());
        names.extend(self.values.iter().map(|column| column.name.as_str()).filter(is_old));
        let in_file = reserved::names_in_file(&names);
        let renamed = |column: &OutputColumn| {
            let changed =
                names.iter().zip(&in_file).find(|(own, new)| own != new && own.eq_ignore_ascii_case(&column.name));
            OutputColumn::new(changed.map_or(&column.name, |(_, new)| new), column.declared)
        };
        let raw = self.has_raw.then(|| OutputColumn::named(reserved::RAW));
        reserved::LEADING
            .into_iter()
            .map(OutputColumn::named)
            .chain(self.values.iter().map(renamed))
            .chain(raw)
            .collect()
    }

    fn write(
        &self,
        database: &Database,
        selected: &Selected,
        input: &LoadInput,
        writer: &mut RowWriter<'_>,
    ) -> Result<()> {
        let fields: Vec<Option<usize>> = self.values.iter().map(|it| input.reading.position(&it.name)).collect();
        let defaults = self.defaults(database, &selected.source.table, &fields)?;
        let width = input.reading.columns.len();
        read_rows(database, input, |chunk| {
            for row in 0..chunk.len() {
                let [id, raw, reasons] = [0, 1, 2].map(|extra| chunk.block.cell(row, width + extra));
                let reasons = describe_reasons(reasons.as_text().unwrap_or_default());
                let line = Cell::Integer(chunk.block.places[row].cast_signed());
                let source = &selected.source;
                let mut cells =
                    vec![id, Cell::Integer(source.audit_id), Cell::Text(&source.name), line, Cell::Text(&reasons)];
                cells.extend(fields.iter().zip(&defaults).map(|(field, default)| match field {
                    Some(field) if input.reading.columns[*field].is_from_folder => chunk.value(row, *field),
                    _ if raw != Cell::Null => Cell::Null,
                    Some(field) => chunk.value(row, *field),
                    None => default.as_cell(),
                }));
                cells.extend(self.has_raw.then_some(raw));
                writer.row(&cells)?;
            }
            Ok(())
        })
    }

    /// What the table would fill in where a row's file lacked a column. An empty cell would load as NULL.
    fn defaults(&self, connection: &Connection, table: &str, fields: &[Option<usize>]) -> Result<Vec<Value>> {
        let table = Table::find(connection, table)?;
        let default = |(column, field): (&OutputColumn, &Option<usize>)| match (&table, field) {
            (Some(table), None) => table.default_value(connection, &column.name),
            _ => Value::Null,
        };
        Ok(self.values.iter().zip(fields).map(default).collect())
    }
}
