//! Result sets. Later statements may change what a `SELECT` has read, so its rows wait in a file.

use std::io::{BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::sync::Arc;

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Row, params_from_iter};
use tempfile::SpooledTempFile;

use super::machine::Bound;
use super::result_writer::ResultWriter;
use super::unit::Frame;
use super::unshown::{Origin, Unshown};
use super::wire::from_wire;
use super::{Machine, Run};
use crate::database::{pack_stored, unpack_stored};
use crate::error::Result;
use crate::failed_check::Examples;
use crate::names::sql_name;
use crate::output::{Output, Pending};
use crate::tsql::Fault;
use crate::tsql::scalar::{self, Type, Value};
use crate::tsql::schema::{Column, Storage, Table};
use crate::tsql::syntax::{Change, Execute, Statement};
use crate::tsql::translate::{self, Selection};
use crate::wording::quoted;

const BYTES_IN_MEMORY: usize = 1 << 20;

pub(crate) struct ResultSet {
    columns: Vec<(String, Type)>,
    /// Each row's length, and its packed values.
    rows: BufWriter<SpooledTempFile>,
}

#[derive(Default)]
pub(super) struct Results {
    pub(super) last: Option<ResultSet>,
    pub(super) unshown: Unshown,
    /// Those for a running `INSERT … EXEC`.
    received: Option<Vec<ResultSet>>,
}

impl ResultSet {
    pub(super) fn new(columns: Vec<(String, Type)>) -> Self {
        Self { columns, rows: BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)) }
    }

    /// `packed` is only a buffer.
    pub(super) fn push(&mut self, row: &Row<'_>, packed: &mut Vec<u8>) -> Run<()> {
        packed.clear();
        (0..self.columns.len()).for_each(|place| pack_stored(row.get_ref_unwrap(place), packed));
        self.rows.write_all(&packed.len().to_le_bytes())?;
        Ok(self.rows.write_all(packed)?)
    }

    pub(super) fn each_row(self, mut take: impl FnMut(&[ValueRef<'_>]) -> Run<()>) -> Run<()> {
        let mut file = BufReader::new(self.rows.into_inner().map_err(std::io::IntoInnerError::into_error)?);
        let (mut length, mut packed) = ([0; size_of::<usize>()], Vec::new());
        file.rewind()?;
        while !file.fill_buf()?.is_empty() {
            file.read_exact(&mut length)?;
            packed.resize(usize::from_le_bytes(length), 0);
            file.read_exact(&mut packed)?;
            let mut rest = &packed[..];
            take(&std::iter::from_fn(|| unpack_stored(&mut rest)).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    pub(crate) fn write(self, output: Output<'_>) -> Result<Pending> {
        let mut writer = ResultWriter::start(&self.columns, output)?;
        self.each_row(|row| writer.row(row.iter().copied()))?;
        writer.finish()
    }
}

impl Machine<'_> {
    pub(super) fn select(&self, selection: &Selection, bound: Bound<'_>, origin: Origin) -> Run<u64> {
        let (mut set, mut packed) = (ResultSet::new(selection.columns.clone()), Vec::new());
        let rows = self.each_row(&selection.sql, bound, |row| set.push(row, &mut packed).map(|()| true))?;
        let results = &mut self.session.state().results;
        match &mut results.received {
            Some(received) => received.push(set),
            None => {
                results.last = Some(set);
                results.unshown.add(origin, rows);
            }
        }
        Ok(rows)
    }

    /// Any row fails the batch.
    pub(super) fn check(&self, name: &str, selection: &Selection, bound: Bound<'_>) -> Run<u64> {
        let (mut examples, columns) = (Examples::default(), &selection.columns);
        let rows = self.each_row(&selection.sql, bound, |row| {
            examples.add(columns.len(), |place| shown(row, place, &columns[place])).map(|()| true)
        })?;
        if rows == 0 {
            self.session.state().checks += 1;
            return Ok(0);
        }
        Err(Fault::uncatchable(examples.message(name, rows)).into())
    }

    /// `INSERT … EXEC`.
    pub(super) fn insert_results(
        &mut self,
        frame: &mut Frame,
        statement: &Statement,
        change: &Change,
        execute: &Execute,
    ) -> Run<u64> {
        if self.session.state().results.received.is_some() {
            return Err(Fault::run(8164, "an INSERT … EXEC cannot run inside another").into());
        }
        self.session.state().results.received = Some(Vec::new());
        let ran = self.execute(frame, statement, execute);
        let sets = self.session.state().results.received.take().unwrap_or_default();
        ran?;
        let mut rows = 0;
        for set in sets {
            let table = self.received(set)?;
            let plan = self.fresh_plan(&frame.unit, |context| translate::insert_received(context, change, &table))?;
            rows += self.run_change(frame, &plan)?;
        }
        Ok(rows)
    }

    /// Makes the set's rows all that a temporary table has.
    pub(super) fn refill(&self, table: &str, set: ResultSet) -> Run<()> {
        self.run_sqlite(&format!("DELETE FROM {table}"))?;
        let mut insert = self
            .connection
            .prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; set.columns.len()].join(", ")))?;
        set.each_row(|row| {
            Ok(insert.execute(params_from_iter(row.iter().copied().map(ToSqlOutput::Borrowed))).map(drop)?)
        })
    }

    /// A scratch table with the set's rows.
    fn received(&self, set: ResultSet) -> Run<Arc<Table>> {
        let columns: Vec<Column> =
            set.columns.iter().enumerate().map(|(place, (_, kind))| Column::new(format!("c{place}"), *kind)).collect();
        let names: Vec<&str> = columns.iter().map(|column| &*column.name).collect();
        let sql_name = format!("temp.{}", sql_name(&format!("received {}", names.len())));
        self.run_sqlite(&format!("CREATE TABLE IF NOT EXISTS {sql_name} ({})", names.join(", ")))?;
        self.refill(&sql_name, set)?;
        Ok(Arc::new(Table::read_only("the result", sql_name, Storage::Temporary, columns)))
    }
}

/// A column's name and value, for a failed check.
fn shown<'c>(row: &Row<'_>, place: usize, (name, kind): &'c (String, Type)) -> Run<(&'c str, String)> {
    let value = match from_wire(row.get_ref(place)?, *kind)? {
        Value::Null => "NULL".to_owned(),
        value if kind.is_number() => scalar::shown(*kind, &value),
        value => quoted(&scalar::shown(*kind, &value)),
    };
    Ok((name, value))
}
