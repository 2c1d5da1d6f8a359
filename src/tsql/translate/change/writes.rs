//! The statements that take the stage to the table, and the checks around them.

use super::stage::{Part, Stage};
use super::{Action, Draft};
use crate::names::sql_name;
use crate::tsql::scalar::Type;
use crate::tsql::schema::{Storage, Table};
use crate::tsql::syntax::{Comparison, IndexKind, ObjectName};
use crate::tsql::translate::block::Block;
use crate::tsql::translate::plan::{Changing, Guard, IdentityUse};
use crate::tsql::translate::scope::{Base, Field, Source};
use crate::tsql::translate::term::{Form, Role, Term};
use crate::tsql::translate::{Question, Translator};
use crate::tsql::{Fault, Outcome, parse};

/// What is done with the stage's rows, in terms of its columns.
pub(super) struct Writes {
    each: Vec<Write>,
    /// What no row may have, and the error.
    checks: Vec<(Term, Fault)>,
    given_identity: Option<Term>,
    /// Whether more than one statement, or one statement more than once, reads a column of the stage.
    pub(super) read_stage_again: bool,
}

struct Write {
    action: Action,
    /// Picks the clause's rows, where there are several clauses.
    rows: Option<Term>,
    key: Vec<Term>,
    /// By their columns' SQL names.
    values: Vec<(String, Term)>,
}

impl Translator<'_> {
    pub(super) fn writes(&mut self, draft: &Draft<'_>, base: &Base, stage: &mut Stage) -> Outcome<Writes> {
        let table = &base.table;
        let has_values = draft.clauses().any(|clause| clause.action != Action::Delete);
        let has_rules =
            has_values && (!table.checks.is_empty() || table.columns.iter().any(|column| column.computed.is_some()));
        let row = if has_rules { stage.row(table, Part::New) } else { Vec::new() };
        let row = if has_rules { self.row_fields(&table.columns, row)? } else { Vec::new() };
        let has_several = draft.clauses().count() > 1;

        let (mut each, mut checks, mut given_identity) = (Vec::new(), Vec::new(), None);
        for (number, clause) in draft.clauses().enumerate() {
            let rows = has_several
                .then(|| stage.column(Part::Clause, Type::Int).compare(Comparison::Equal, Term::int(number)));
            let key_places = 0..if clause.action == Action::Insert { 0 } else { base.key.len() };
            let key = key_places.map(|place| stage.column(Part::Key(place), Type::Untyped)).collect();
            let mut values = Vec::new();
            for (place, column) in table.columns.iter().enumerate().filter(|_| clause.action != Action::Delete) {
                let value = match clause.values.iter().find(|(own, _)| *own == place) {
                    _ if column.computed.is_some() => row[place].value.clone(),
                    Some((_, value)) if value.as_constant().is_some() => value.clone(),
                    Some(_) => stage.column(Part::New(place), column.kind),
                    None => continue,
                };
                if column.identity.is_some() && self.context.modes.identity_insert.as_ref() == Some(&table.sql_name) {
                    given_identity = Some(self.convert(value.clone(), Type::BigInt)?);
                }
                values.push((sql_name(&column.name), stored(table, place, value)));
            }
            for check in table.checks.iter().filter(|_| clause.action != Action::Delete) {
                let holds = self.of_row(&check.condition, &row)?;
                // An UPDATE is held only to the checks on what it sets.
                let (read, set) =
                    (holds.columns(), clause.values.iter().flat_map(|(place, _)| row[*place].value.columns()));
                if clause.action == Action::Insert || set.into_iter().any(|column| read.contains(&column)) {
                    let fault =
                        Fault::run(547, format!("a row of {} would break the check {}", table.name, check.name));
                    checks.push((Term::all(rows.iter().cloned().chain([holds.negated()]).collect()), fault));
                }
            }
            each.push(Write { action: clause.action, rows, key, values });
        }
        // As in SQL Server, a row that goes makes room for the key of one that comes.
        each.sort_by_key(|write| {
            [Action::Delete, Action::Update, Action::Insert].iter().position(|it| *it == write.action)
        });
        Ok(Writes {
            read_stage_again: has_several || has_rules || given_identity.is_some(),
            each,
            checks,
            given_identity,
        })
    }

    /// A table's own condition, on a row with these fields.
    pub(super) fn of_row(&mut self, condition: &str, row: &[Field]) -> Outcome<Term> {
        let (row, condition) = (Source::new(0, ObjectName::default(), row.to_vec()), parse::condition(condition)?);
        self.apart(vec![row], Vec::new(), |this| this.condition(&condition))
    }

    /// The plan, but for how the stage is filled and what is output.
    pub(super) fn written(
        &mut self,
        draft: &Draft<'_>,
        base: &Base,
        writes: Writes,
        stage: &Stage,
    ) -> Outcome<Changing> {
        let table = &base.table;
        // A function in a check may read the table, and sees the new rows there.
        let calls_function = |term: &Term| term.any(&mut |it| matches!(it.form(), Form::Ask(Question::Function(_))));
        let (late, early): (Vec<_>, Vec<_>) = writes.checks.into_iter().partition(|(broken, _)| calls_function(broken));
        let mut guard = |(broken, fault): (Term, Fault)| Guard {
            sql: format!("SELECT '' FROM {} WHERE {}", stage.from(), self.sql(&broken)),
            fault,
        };
        let guards_before = early.into_iter().map(&mut guard).collect();
        let mut guards_after: Vec<Guard> = late.into_iter().map(guard).collect();
        guards_after.extend(self.key_guards(draft, base)?);
        let generates = |term: &Term| term.any(&mut |it| matches!(it.form(), Form::Ask(Question::NextIdentity(_))));
        let identity = match &writes.given_identity {
            Some(value) => {
                IdentityUse::Given(format!("SELECT min({0}), max({0}) FROM {1}", self.sql(value), stage.from()))
            }
            None if draft.clauses().flat_map(|clause| &clause.values).any(|(_, value)| generates(value)) => {
                IdentityUse::Generated
            }
            None => IdentityUse::None,
        };
        let is_whole_table = |rows: &Block| {
            rows.filter.is_empty() && rows.from == format!("{} AS t{}", table.sql_name, draft.target.source.id)
        };
        let empties = matches!(&draft.passes[..], [pass] if is_whole_table(&pass.rows))
            && draft.top.is_none()
            && self.context.modes.most_rows.is_none();
        let writes = writes.each.iter().map(|write| match write.action {
            // This is SQLite's quick way, and undo's too.
            Action::Delete if empties => format!("DELETE FROM {}", table.sql_name),
            _ => self.write_sql(table, write, stage),
        });
        Ok(Changing {
            writes: writes.collect(),
            table: table.clone(),
            stage: None,
            fills: Vec::new(),
            guards_before,
            guards_after,
            identity,
            assigning: None,
            result: None,
            followers: Vec::new(),
            counts_follower: false,
        })
    }

    fn write_sql(&mut self, table: &Table, write: &Write, stage: &Stage) -> String {
        let (name, from, rows) =
            (&table.sql_name, stage.from(), self.sql(&Term::all(write.rows.iter().cloned().collect())));
        // An INSERT or an UPDATE must name some column, and the rowid is one that changes nothing.
        let (columns, values): (Vec<String>, Vec<String>) = match &write.values[..] {
            [] => [(
                table.row_key[0].clone(),
                if write.key.is_empty() { "NULL".to_owned() } else { self.sql(&write.key[0]) },
            )]
            .into_iter()
            .unzip(),
            values => values.iter().map(|(column, value)| (column.clone(), self.sql(value))).unzip(),
        };
        match write.action {
            // OR ABORT overrides a table's own ON CONFLICT, which could drop or replace rows unseen.
            Action::Insert => format!(
                "INSERT OR ABORT INTO {name} ({}) SELECT {} FROM {from} WHERE {rows}",
                columns.join(", "),
                values.join(", ")
            ),
            Action::Delete => format!(
                "DELETE FROM {name} WHERE ({}) IN (SELECT {} FROM {from} WHERE {rows})",
                table.row_key.join(", "),
                self.list(&write.key)
            ),
            Action::Update => {
                let set: Vec<String> =
                    columns.iter().zip(&values).map(|(column, value)| format!("{column} = {value}")).collect();
                // The plus makes SQLite go through the stage and look the table up, and not the other way.
                let same_key: String = table
                    .row_key
                    .iter()
                    .zip(&write.key)
                    .map(|(own, key)| format!(" AND target.{own} = +{}", self.sql(key)))
                    .collect();
                format!("UPDATE OR ABORT {name} AS target SET {} FROM {from} WHERE {rows}{same_key}", set.join(", "))
            }
        }
    }

    /// For the keys that SQLite cannot enforce in full.
    fn key_guards(&mut self, draft: &Draft<'_>, base: &Base) -> Outcome<Vec<Guard>> {
        let table = &base.table;
        let fault = |number| Fault::run(number, format!("{} would have a key twice: ", table.name));
        let checks = table.key_checks.iter().filter(|(places, _)| draft.writes_any(places));
        let key_on = |places| table.indexes.iter().find(|it| it.columns == places && it.kind != IndexKind::Plain);
        let number = |places| key_on(places).map_or(2627, |it| it.kind.duplicate_error());
        let mut guards: Vec<Guard> =
            checks.map(|(places, sql)| Guard { sql: sql.clone(), fault: fault(number(places.as_slice())) }).collect();
        let writes_values = draft.clauses().any(|clause| clause.action != Action::Delete);
        for index in table.indexes.iter().filter(|index| writes_values && index.kind != IndexKind::Plain) {
            let Some(filter) = &index.filter else { continue };
            let id = self.new_source();
            let (source, joined) = self.table_source(id, ObjectName::default(), table)?;
            let rows = Block {
                items: vec![Field::new("", Term::text(&format!("see the index {}", index.name), Type::nvarchar(None)))],
                filter: vec![self.of_row(filter, &source.fields)?],
                from: self.joined_sql(vec![joined], &mut []),
                group_by: Some(index.columns.iter().map(|place| source.fields[*place].value.clone()).collect()),
                having: Some(Term::native(Type::Bit, Role::Aggregate, "count(*) > 1", Vec::new())),
                ..Block::default()
            };
            guards.push(Guard { sql: self.render(&rows)?, fault: fault(2601) });
        }
        Ok(guards)
    }
}

/// Whether a column that an `INSERT` leaves out gets its value from SQLite or from the batch.
pub(super) fn is_filled_later(table: &Table, place: usize) -> bool {
    let column = &table.columns[place];
    column.is_generated || column.is_hidden || (column.is_rowid && table.storage == Storage::Other)
}

/// A value as its column stores it.
fn stored(table: &Table, place: usize, value: Term) -> Term {
    let (column, kind) = (&table.columns[place], value.kind);
    let label = format!("{}.{}", table.name, column.name);
    let is_as_stored = match kind {
        Type::Decimal { precision: ..=18, scale: 0 } => true,
        _ => table.storage == Storage::Temporary || !(kind.scale().is_some() || kind.has_date_or_time()),
    };
    let value =
        if is_as_stored { value } else { Term::ask(Type::Untyped, Question::Store(kind, label.clone()), vec![value]) };
    if !column.is_rowid {
        return value;
    }
    let refusal = Term::ask(kind, Question::Fail(Fault::run(515, format!("{label} cannot be NULL"))), Vec::new());
    Term::new(kind, Form::Coalesce, vec![value, refusal])
}
