//! Fills in a loaded row's identity, defaults and computed columns, and holds it to its table's checks and keys.

use std::sync::Arc;

use rusqlite::types::ValueRef;

use super::TsqlTable;
use super::fit::{cell_of_stored, stored_of_cell};
use super::formulas::Formulas;
use super::keys::{Key, ignores_case, select_rows, stored_values};
use crate::database::{Transaction, Values, cell_of, stored_form};
use crate::error::{Error, Result};
use crate::interpreter::{Run, Stop};
use crate::tsql::FaultKind;
use crate::tsql::scalar::Value;
use crate::tsql::schema::Table;
use crate::tsql::syntax::IndexKind;
use crate::values::Cells;
use crate::wording::quoted;

/// Why the table does not take a row.
pub(crate) enum Breach {
    /// By its name and its condition.
    Check(String, String),
    /// The column or the check, and the error in working it out.
    Formula(String, String),
    /// A computed column that must have a value.
    Missing(String),
    /// As `code = "a"`.
    Key(String),
}

/// Works on one row at a time, and keeps the values to write by the rows' numbers.
pub(crate) struct RowKeeper<'c> {
    transaction: &'c Transaction,
    table: Arc<Table>,
    formulas: Formulas<'c>,
    /// The column of each field: those that the load has, then the computed ones, then the others that are filled in.
    places: Vec<usize>,
    given: usize,
    /// By their indexes' places.
    keys: Vec<(usize, Key<'c>)>,
    /// The row at hand, as it would be stored.
    row: Vec<Value>,
    fields: Cells,
}

impl<'c> RowKeeper<'c> {
    /// `None` where SQLite does all that is needed for a load of these columns.
    pub(crate) fn new(transaction: &'c Transaction, of: &TsqlTable, given: &[&str]) -> Result<Option<Self>> {
        let (table, formulas) = (Arc::clone(&of.0.table), Formulas::new(transaction, &of.0.table)?);
        let mut places: Vec<usize> = given.iter().filter_map(|name| table.place_of(name)).collect();
        let (computed, others): (Vec<usize>, Vec<usize>) = (0..table.columns.len())
            .filter(|place| !places.contains(place) && formulas.fills(*place))
            .partition(|place| table.columns[*place].computed.is_some());
        let given = places.len();
        places.extend(computed.into_iter().chain(others));

        let mut keys = Vec::new();
        for (place, index) in table.indexes.iter().enumerate().filter(|(_, it)| it.kind != IndexKind::Plain) {
            let is_loose = |it: &usize| table.columns[*it].is_nullable || ignores_case(table.columns[*it].kind);
            let designed = &of.0.design.indexes[place];
            if !designed.is_native && (index.filter.is_some() || index.columns.iter().any(is_loose)) {
                let odd_rows = of.0.design.unusual_keys(designed);
                keys.push((place, Key::new(transaction, &table, index, odd_rows.as_deref())?));
            }
        }
        let has_identity = table.identity().is_some();
        let has_work = places.len() > given || has_identity || !keys.is_empty() || !table.checks.is_empty();
        if has_work && of.0.design.rowid_name().is_none_or(|name| table.row_key != [name]) {
            return Err(Error::input(format!(
                "{} has no rowids, so a load cannot keep to what T-SQL has added to it",
                table.name
            ))
            .remedy("Load the file into another table, and copy its rows in T-SQL."));
        }
        let (row, fields) = Default::default();
        Ok(has_work.then_some(Self { transaction, table, formulas, places, given, keys, row, fields }))
    }

    /// The columns of the fields. An update sets only as many as the number says.
    pub(crate) fn columns(&self) -> (Vec<String>, usize) {
        let columns = self.places.iter().map(|place| &self.table.columns[*place]);
        let computed = columns.clone().filter(|column| column.computed.is_some()).count();
        (columns.map(|column| column.name.clone()).collect(), self.given + computed)
    }

    pub(crate) fn row_key(&self) -> Option<&str> {
        self.table.row_key.first().map(String::as_str)
    }

    /// Whether a formula calls a user's function, which must see the rows before.
    pub(crate) fn may_read_tables(&self) -> bool {
        self.formulas.calls_functions()
    }

    /// Starts on a row with the load's own values.
    pub(crate) fn take(&mut self, values: &impl Values, row: usize) {
        self.row.clear();
        self.row.resize(self.table.columns.len(), Value::Null);
        for (field, place) in self.places[..self.given].iter().enumerate() {
            self.row[*place] = stored_of_cell(cell_of(values.value(row, field)));
        }
    }

    /// Forgets the rows so far, once they are written.
    pub(crate) fn clear(&mut self) {
        self.fields.clear();
    }

    /// Gives the key of these fields the spelling that it has in the table, so that SQLite finds its row.
    pub(crate) fn respell(&mut self, key_fields: impl Iterator<Item = usize> + Clone, row: usize) -> Result<()> {
        let places = key_fields.map(|field| self.places[field]);
        for (index, key) in &mut self.keys {
            let is_it = key.places.len() == places.clone().count() && places.clone().all(|it| key.places.contains(&it));
            let spelling = key.spelling_in(&self.row);
            if is_it
                && self.table.indexes[*index].filter.is_none()
                && key.is_in_doubt(&spelling)
                && let Some(holder) = key.holder(&spelling, |_, _| Ok(true))?
            {
                key.places.iter().for_each(|place| self.row[*place] = holder[*place].clone());
            }
        }
        self.keep(row);
        Ok(())
    }

    /// Makes the row whole: as a new one, or as the new values of the row with the rowid `old`.
    pub(crate) fn complete(&mut self, row: usize, old: Option<i64>) -> Result<Option<Breach>> {
        if let (Some(rowid), Some(key)) = (old, self.row_key()) {
            let mut find =
                self.transaction.prepare_cached(&format!("{} WHERE {key} = ?1", select_rows(&self.table)))?;
            for (place, value) in find.query_row([rowid], |found| Ok(stored_values(found)))?.into_iter().enumerate() {
                let is_unnumbered = self.table.columns[place].identity.is_some() && self.row[place] == Value::Null;
                if is_unnumbered || !self.places[..self.given].contains(&place) {
                    self.row[place] = value;
                }
            }
        }
        let mut at = String::new();
        let breach = match self.work_out(old.is_none(), &mut at) {
            Err(Stop::Fault(fault)) if fault.kind == FaultKind::Run => Some(Breach::Formula(at, fault.message.clone())),
            other => other?,
        };
        self.keep(row);
        Ok(breach)
    }

    /// On an error, `at` names what was being worked out.
    fn work_out(&mut self, is_new: bool, at: &mut String) -> Run<Option<Breach>> {
        let table = Arc::clone(&self.table);
        let mut blame = |name: &str| name.clone_into(at);
        for (place, column) in table.columns.iter().enumerate().filter(|(_, it)| it.computed.is_none()) {
            let is_given = || self.places[..self.given].contains(&place);
            match (column.identity, &self.row[place]) {
                (Some(_), &Value::Int(number)) => self.formulas.pass_identity(number)?,
                (identity, value) if is_new && (!is_given() || identity.is_some() && *value == Value::Null) => {
                    self.row[place] = self.formulas.fill(place, &self.row).inspect_err(|_| blame(&column.name))?;
                }
                _ => {}
            }
        }
        for (place, column) in table.columns.iter().enumerate().filter(|(_, it)| it.computed.is_some()) {
            self.row[place] = self.formulas.fill(place, &self.row).inspect_err(|_| blame(&column.name))?;
            if self.row[place] == Value::Null && !column.is_nullable {
                return Ok(Some(Breach::Missing(column.name.clone())));
            }
        }
        for (place, check) in table.checks.iter().enumerate() {
            if self.formulas.breaks_check(place, &self.row).inspect_err(|_| blame(&check.name))? {
                return Ok(Some(Breach::Check(check.name.clone(), check.condition.clone())));
            }
        }
        Ok(None)
    }

    /// Whether `check_keys` has anything to do. All earlier rows must be written before it.
    pub(crate) fn has_keys_in_doubt(&self) -> bool {
        let is_in_doubt = |(index, key): &(usize, Key<'_>)| {
            self.table.indexes[*index].filter.is_some() || key.is_in_doubt(&key.spelling_in(&self.row))
        };
        self.keys.iter().any(is_in_doubt)
    }

    /// `own` is the rowid of the row that is being updated.
    pub(crate) fn check_keys(&mut self, own: Option<i64>) -> Result<Option<Breach>> {
        for (index, key) in &mut self.keys {
            let (spelling, formulas) = (key.spelling_in(&self.row), &self.formulas);
            let counts = |rowid, row: &[Value]| Ok(Some(rowid) != own && formulas.is_in_index(*index, row)?);
            if formulas.is_in_index(*index, &self.row)? && key.holder(&spelling, counts)?.is_some() {
                let part = |(place, value): (&usize, &Value)| {
                    let shown = if *value == Value::Null {
                        "NULL".to_owned()
                    } else {
                        quoted(&cell_of_stored(value).to_string())
                    };
                    format!("{} = {shown}", self.table.columns[*place].name)
                };
                return Ok(Some(Breach::Key(
                    key.places.iter().zip(&spelling).map(part).collect::<Vec<_>>().join(", "),
                )));
            }
            key.remember(spelling);
        }
        Ok(None)
    }

    fn keep(&mut self, row: usize) {
        let start = row * self.places.len();
        self.fields.resize(self.fields.len().max(start + self.places.len()));
        for (field, place) in self.places.iter().enumerate() {
            self.fields.set(start + field, cell_of_stored(&self.row[*place]));
        }
    }

    /// Stores the counters of the identity and of any sequences.
    pub(crate) fn finish(&mut self) -> Result<()> {
        self.formulas.store_counters()
    }
}

impl Values for RowKeeper<'_> {
    #[inline]
    fn value(&self, row: usize, field: usize) -> ValueRef<'_> {
        stored_form(self.fields.get(row * self.places.len() + field))
    }
}
