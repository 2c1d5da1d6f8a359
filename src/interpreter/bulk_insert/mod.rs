//! `BULK INSERT`: converts a file's rows into a temporary table, and inserts them from there as any `INSERT` does.

mod fields;
mod header;
mod splitter;

use fields::FieldReader;
use splitter::Splitter;

use super::wire::{from_wire, to_wire};
use super::{Machine, Run, Stop};
use crate::error::Error;
use crate::formats::{Decoded, Input, ReadOptions};
use crate::tsql::design::Design;
use crate::tsql::scalar::{Type, from_stored};
use crate::tsql::schema::{Column, Object, Storage, Table};
use crate::tsql::syntax::BulkInsert;
use crate::tsql::{BulkOptions, Fault, bracket};

const STAGING: &str = "#stockroom file";
const TARGET: &str = "#stockroom target";
const HOLD_ROWS: &str = "To hold such rows and load the rest, use `stockroom import --on-error reject`.";

/// Puts `place` before a fault's message.
fn placed(stop: Stop, place: &str, input: &Input) -> Stop {
    match stop {
        Stop::Fault(mut fault) => {
            fault.message = format!("{}, {place}: {}", input.name(), fault.message);
            Stop::Fault(fault)
        }
        Stop::Fatal(error) => Stop::Fatal(of_file(error, input)),
    }
}

/// The decoder's remedies name a flag that only `import` has.
fn of_file(error: Error, input: &Input) -> Error {
    let is_about_encoding = error.to_string().contains("--encoding");
    let error = if is_about_encoding { error.remedy("Name the file's encoding with CODEPAGE.") } else { error };
    error.in_file(input.name())
}

impl Machine<'_> {
    /// Gives the number of rows.
    pub(super) fn bulk_insert(&mut self, statement: &BulkInsert) -> Run<u64> {
        let (options, name) = (BulkOptions::of(statement)?, &statement.table);
        let table = match self.find(&self.at_home(name)?)? {
            Some(Object::Table(table)) if !table.row_key.is_empty() => table,
            Some(_) => return Err(Fault::unsupported("BULK INSERT into a view or the warehouse's own tables").into()),
            None => return Err(Fault::compile(208, format!("there is no table {name}")).into()),
        };
        let input = self.books()?.open_file(&statement.path)?.map_err(|folder| {
            let file = statement.path.rsplit(['/', '\\']).next().unwrap_or_default();
            Fault::run(4860, format!("there is no file {}", statement.path))
                .with_remedy(format!("Put {file} in the folder that --files names ({}).", folder.display()))
        })?;
        let readers = self.field_readers(&table, &options)?;
        let mut design = Design::empty(STAGING, Storage::Temporary);
        readers.iter().try_for_each(|reader| design.add_column(reader.staging_column()))?;
        if readers.is_empty() {
            return Err(Fault::unsupported("BULK INSERT into a table that makes all of its own values").into());
        }
        let staging = self.create_temporary(design)?;
        let columns: Vec<&str> = table.columns.iter().filter(|it| !it.is_hidden).map(|it| it.name.as_str()).collect();
        let outcome = self.stage(&input, &options, &columns, &readers, &staging.table).and_then(|rows| {
            self.insert_staged(&table, &readers, options.keeps_identity)?;
            self.books()?.count_read(&table.name, input.name(), rows);
            Ok(rows)
        });
        let dropped = self.drop_temporary(&staging);
        outcome.and_then(|rows| dropped.map(|()| rows))
    }

    /// The file has a field for each column, even for one that makes its own values.
    fn field_readers<'t>(&self, table: &'t Table, options: &BulkOptions) -> Run<Vec<FieldReader<'t>>> {
        let settings = self.session.state().scope.modes.settings;
        let mut readers = Vec::new();
        for (place, column) in table.columns.iter().filter(|column| !column.is_hidden).enumerate() {
            if column.computed.is_some()
                || column.is_generated
                || (column.identity.is_some() && !options.keeps_identity)
            {
                continue;
            }
            let mut reader = FieldReader::new(column, place, options, settings)?;
            if let Some(default) = column.stored_default.as_ref().filter(|_| !options.keeps_nulls) {
                let read = |row: &rusqlite::Row<'_>| Ok(from_wire(row.get_ref(0)?, Type::Untyped));
                let stored = self.connection.query_row(&format!("SELECT {default}"), [], read)??;
                reader.for_empty = from_stored(reader.staging_column().kind, &column.name).apply(&mut [stored])?;
            }
            readers.push(reader);
        }
        Ok(readers)
    }

    fn stage(
        &mut self,
        input: &Input,
        options: &BulkOptions,
        columns: &[&str],
        readers: &[FieldReader<'_>],
        staging: &Table,
    ) -> Run<u64> {
        let read_options =
            ReadOptions { encoding: options.encoding.clone(), no_header: true, ..ReadOptions::default() };
        let source = Decoded::open(input, &read_options, None).map_err(|error| of_file(error, input))?;
        let mut splitter = Splitter::new(source, options, columns.len());
        let marks = vec!["?"; readers.len()].join(", ");
        let mut insert = self.connection.prepare(&format!("INSERT INTO {} VALUES ({marks})", staging.sql_name))?;
        let (mut rows, mut first_joined, mut of_header) = (0, None, None);
        for number in 1..=options.last_row {
            let is_skipped = number < options.first_row;
            if !splitter.next_row(is_skipped).map_err(|stop| placed(stop, &format!("line {}", splitter.line), input))? {
                break;
            } else if first_joined.is_none() && splitter.has_joined_rows() {
                first_joined = Some(splitter.line);
            }
            if number % 4096 == 0 {
                self.books()?.tick()?;
            }
            if is_skipped {
                if number + 1 == options.first_row {
                    of_header = header::warning(&splitter.all_fields(), columns);
                }
                continue;
            }
            for (slot, reader) in (1..).zip(readers) {
                let place = || format!("line {}, column {}", splitter.line, reader.column.name);
                let refusal = |mut fault: Fault| {
                    fault.remedy.get_or_insert_with(|| HOLD_ROWS.to_owned());
                    placed(fault.into(), &place(), input)
                };
                let value = reader.read(splitter.field(reader.place)).map_err(refusal)?;
                insert.raw_bind_parameter(slot, to_wire(value))?;
            }
            insert.raw_execute()?;
            rows += 1;
        }
        input.check_unchanged()?;
        let (remarks, name) = (splitter.source.remarks(), input.name());
        // A script names the encoding in its own way.
        let reword = |remark: String| format!("{name}: {}", remark.replace("--encoding", "CODEPAGE"));
        remarks.notes.into_iter().for_each(|note| self.note_once(reword(note)));
        let joined = first_joined.map(|line| {
            format!("the row on line {line} has too few fields, so it runs on into the next, as in SQL Server")
        });
        let books = self.books()?;
        let ours = [joined, of_header, (rows == 0).then(|| "BULK INSERT found no rows".to_owned())];
        remarks.warnings.into_iter().chain(ours.into_iter().flatten()).for_each(|warning| books.warn(reword(warning)));
        Ok(rows)
    }

    fn insert_staged(&mut self, table: &Table, readers: &[FieldReader<'_>], keeps_identity: bool) -> Run<()> {
        let names: Vec<String> = readers.iter().map(|reader| bracket(&reader.column.name)).collect();
        let values: Vec<String> = readers.iter().map(FieldReader::selection).collect();
        let insert =
            format!("INSERT INTO [{TARGET}] ({}) SELECT {} FROM [{STAGING}]", names.join(", "), values.join(", "));
        let plain =
            |column: &Column| Column { identity: column.identity.filter(|_| !keeps_identity), ..column.clone() };
        let target = Table { columns: table.columns.iter().map(plain).collect(), ..table.clone() };
        self.load_identity(table)?;
        self.with_stand_ins(vec![(TARGET, target)], |machine| machine.run_tsql(&insert))?;
        if keeps_identity { self.pass_identities_in(table) } else { Ok(()) }
    }
}
