//! From one statement to its plan.

use std::sync::Arc;

use super::block::Block;
use super::plan::{Assigning, Computation, Plan, Selection, Work};
use super::term::{Form, Term};
use super::walk::place_in;
use super::{Context, Holds, Translator};
use crate::tsql::scalar::Type;
use crate::tsql::schema::Table;
use crate::tsql::syntax::{
    Callee, Change, ChangeAction, CursorStep, Definition, Execute, Expression, FetchDirection, InsertRows, ObjectName,
    Query, QueryBody, Select, SelectItem, Setting, Statement, StatementKind,
};
use crate::tsql::{Fault, Outcome};

const LONG_TEXT: Type = Type::nvarchar(None);

/// The statements inside it have plans of their own.
pub(crate) fn statement(context: Context<'_>, statement: &Statement) -> Outcome<Plan> {
    Translator::new(context).plan(statement)
}

/// For `assess`: translates with any unknown name taken on trust. The users' functions that it meets go to `calls`.
pub(crate) fn try_without_tables(
    context: Context<'_>,
    statement: &Statement,
    calls: &mut Vec<ObjectName>,
) -> Outcome<()> {
    let mut translator = Translator { is_lenient: true, ..Translator::new(context) };
    let outcome = translator.plan(statement).map(drop);
    calls.append(&mut translator.called);
    outcome
}

/// An `INSERT … EXEC`, for a result set that has been put in the table `received`.
pub(crate) fn insert_received(context: Context<'_>, change: &Change, received: &Arc<Table>) -> Outcome<Plan> {
    let mut translator = Translator::new(context);
    let id = translator.new_source();
    let (source, joined) = translator.table_source(id, ObjectName::default(), received)?;
    let rows = Block { items: source.fields, from: translator.joined_sql(vec![joined], &mut []), ..Block::default() };
    let columns = if let ChangeAction::Insert { columns, .. } = &change.action { &columns[..] } else { &[] };
    translator.keeps_rows = true;
    translator.plain_insert(&change.target, columns, rows)
}

impl Translator<'_> {
    pub(super) fn plain_insert(mut self, name: &ObjectName, columns: &[String], rows: Block) -> Outcome<Plan> {
        let target = self.insert_target(name, columns)?;
        let changing = self.insert_rows(target, columns, rows, &[], false)?.plan;
        Ok(Plan {
            work: changing.map_or(Work::Control, |it| Work::Change(Box::new(it))),
            values: Vec::new(),
            needs: self.needs,
        })
    }

    fn plan(&mut self, statement: &Statement) -> Outcome<Plan> {
        if let Some(obstacle) = statement.obstacles.first() {
            return Err(obstacle.clone());
        }
        let (work, values) = self.work(&statement.kind)?;
        Ok(Plan { work, values, needs: std::mem::take(&mut self.needs) })
    }

    fn work(&mut self, kind: &StatementKind) -> Outcome<(Work, Vec<Computation>)> {
        if let StatementKind::Select { max_recursion: Some(most), .. }
        | StatementKind::Change { max_recursion: Some(most), .. } = kind
        {
            self.max_recursion = *most;
        }
        let work = match kind {
            StatementKind::Select { query, into: Some(_), .. } => Work::NewTable(self.new_columns(query)?),
            StatementKind::Select { query, .. } => match assignments_of(query) {
                Some((select, assignments)) if is_bare(query, select) => return self.set(&assignments),
                Some((_, assignments)) => Work::Assign(self.assigning(query, &assignments)?),
                None => Work::Select(self.selection(query)?),
            },
            StatementKind::Cursor(_, CursorStep::Declare { query, .. }) => Work::Select(self.selection(query)?),
            StatementKind::Change { change, .. } => match &change.action {
                ChangeAction::Insert { rows: InsertRows::Execute(_), .. }
                    if change.top.is_some() || !change.outputs.is_empty() =>
                {
                    return Err(Fault::unsupported("INSERT … EXEC with TOP or OUTPUT"));
                }
                ChangeAction::Insert { rows: InsertRows::Execute(execute), .. } => {
                    return Ok((Work::Control, self.arguments(execute)?));
                }
                _ => {
                    self.change(change, false)?.plan.map_or(Work::Control, |changing| Work::Change(Box::new(changing)))
                }
            },
            StatementKind::Set(assignments) => {
                return self.set(&assignments.iter().map(|(name, value)| (&**name, value)).collect::<Vec<_>>());
            }
            StatementKind::If { condition, .. } | StatementKind::While { condition, .. } => {
                let condition = self.condition(condition)?;
                return Ok((Work::Control, vec![self.computation(condition)?]));
            }
            StatementKind::Execute(execute) => return Ok((Work::Control, self.arguments(execute)?)),
            other => {
                let values = operands_of(other).into_iter().map(|(value, kind)| self.computed(value, kind));
                return Ok((Work::Control, values.collect::<Outcome<_>>()?));
            }
        };
        Ok((work, Vec::new()))
    }

    fn computed(&mut self, value: &Expression, kind: Option<Type>) -> Outcome<Computation> {
        let value = self.value(value)?;
        let kind = kind.unwrap_or(value.kind);
        self.computation(self.convert(value, kind)?)
    }

    fn computation(&mut self, term: Term) -> Outcome<Computation> {
        if !term.traits.needs_sqlite {
            return Ok(Computation::Direct(term));
        }
        Ok(Computation::Query(format!("SELECT {}", self.sql(&term)), term.kind))
    }

    fn set(&mut self, assignments: &[(&str, &Expression)]) -> Outcome<(Work, Vec<Computation>)> {
        let (mut slots, mut values) = (Vec::new(), Vec::new());
        for (name, value) in assignments {
            let (slot, kind) = self.value_slot(name)?;
            slots.push(slot);
            values.push(self.computed(value, Some(kind))?);
        }
        Ok((Work::Set(slots), values))
    }

    /// The text or the procedure's name, if it is computed, and then each argument.
    fn arguments(&mut self, execute: &Execute) -> Outcome<Vec<Computation>> {
        let mut values = match &execute.callee {
            Callee::Named(_) => Vec::new(),
            Callee::Variable(name) => vec![self.computed(&Expression::Variable(name.clone()), Some(LONG_TEXT))?],
            Callee::Text(parts) => {
                parts.iter().map(|part| self.computed(part, Some(LONG_TEXT))).collect::<Outcome<_>>()?
            }
        };
        for argument in &execute.arguments {
            values.push(match &argument.value {
                Expression::Default => Computation::Default,
                Expression::Variable(name) if matches!(self.slot(name)?.1, Holds::Table(_)) => {
                    Computation::Table(self.slot(name)?.0)
                }
                value => self.computed(value, None)?,
            });
        }
        Ok(values)
    }

    pub(super) fn rows_of(&mut self, query: &Query) -> Outcome<Block> {
        let block = self.query(query)?;
        if block.items.is_empty() && !block.is_open {
            return Err(Fault::compile(263, "SELECT * needs a table"));
        }
        self.with_most_rows(block)
    }

    fn selection(&mut self, query: &Query) -> Outcome<Selection> {
        let block = self.rows_of(query)?;
        Ok(Selection { sql: self.render(&block)?, columns: block.columns() })
    }

    /// What depends on the variables that are being set is worked out row by row, so `@list = @list + name` adds up.
    fn assigning(&mut self, query: &Query, assignments: &[(&str, &Expression)]) -> Outcome<Assigning> {
        let mut block = self.rows_of(query)?;
        let slots: Vec<(usize, Type)> =
            assignments.iter().map(|(name, _)| self.value_slot(name)).collect::<Outcome<_>>()?;
        let mut is_set =
            |term: &Term| matches!(term.form(), Form::Variable(slot) if slots.iter().any(|(own, _)| own == slot));
        let (mut inputs, mut assignments) = (Vec::new(), Vec::new());
        for (item, (slot, kind)) in block.items.iter().zip(&slots) {
            let value = item.value.replaced(&mut |term| {
                // A part that SQLite worked out beforehand could fail in a branch that is not taken.
                let is_whole = block.is_distinct || term.is_same(&item.value);
                let is_input =
                    matches!(term.form(), Form::Native(_) | Form::Column(_)) || (is_whole && !term.any(&mut is_set));
                Ok(is_input.then(|| Term::new(term.kind, Form::Input(place_in(&mut inputs, term)), Vec::new())))
            })?;
            assignments.push((*slot, self.convert(value, *kind)?));
        }
        block.items = inputs.into_iter().map(|input| super::scope::Field::new("", input)).collect();
        Ok(Assigning { sql: self.render(&block)?, assignments })
    }
}

/// The expressions of a statement that the interpreter runs, each with any type that it must have.
fn operands_of(kind: &StatementKind) -> Vec<(&Expression, Option<Type>)> {
    let typed = |values: &'_ [Expression], kinds: [Option<Type>; 3]| {
        (0..values.len()).map(move |place| kinds.get(place).copied().flatten())
    };
    match kind {
        StatementKind::Return(Some(value)) => vec![(value, None)],
        StatementKind::Print(value) => vec![(value, Some(LONG_TEXT))],
        StatementKind::Wait(value) => vec![(value, Some(Type::DateTime))],
        StatementKind::Throw(values) => {
            values.iter().zip(typed(values, [Type::Int, Type::nvarchar(Some(2048)), Type::TinyInt].map(Some))).collect()
        }
        StatementKind::RaiseError(values) => {
            values.iter().zip(typed(values, [None, Some(Type::Int), Some(Type::Int)])).collect()
        }
        StatementKind::Transaction(_, Some(name)) | StatementKind::Setting(Setting::DateFormat(name)) => {
            vec![(name, Some(Type::SYSNAME))]
        }
        StatementKind::Setting(Setting::DateFirst(value) | Setting::RowCount(value))
        | StatementKind::Cursor(
            _,
            CursorStep::Fetch { direction: FetchDirection::Relative(value) | FetchDirection::Absolute(value), .. },
        ) => {
            vec![(value, Some(Type::BigInt))]
        }
        StatementKind::Define(definition) => match &**definition {
            Definition::CheckIdentity { table, value, .. } => {
                [(table, Some(LONG_TEXT))].into_iter().chain(value.iter().map(|it| (it, Some(Type::BigInt)))).collect()
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

fn assignments_of(query: &Query) -> Option<(&Select, Vec<(&str, &Expression)>)> {
    let QueryBody::Select(select) = &query.body else { return None };
    let assignments = select.items.iter().map(|item| match item {
        SelectItem::Assign { variable, value } => Some((&**variable, value)),
        _ => None,
    });
    Some((select, assignments.collect::<Option<_>>()?))
}

/// Whether it has nothing but its list.
fn is_bare(query: &Query, select: &Select) -> bool {
    let Select { top: None, filter: None, group_by: None, having: None, from, .. } = select else { return false };
    from.is_empty() && query.with.is_empty() && query.offset.is_none()
}
