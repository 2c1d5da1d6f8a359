//! The stage: which columns it needs, and the queries that fill it.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Action, Changed, Clause, Draft, Pass, Repeats};
use crate::names::sql_name;
use crate::tsql::scalar::Type;
use crate::tsql::schema::Table;
use crate::tsql::translate::plan::Changing;
use crate::tsql::translate::scope::{Base, Field};
use crate::tsql::translate::term::{Form, SourceId, Term};
use crate::tsql::translate::{Question, Translator};
use crate::tsql::{Fault, Outcome};

#[derive(Clone, PartialEq)]
pub(super) enum Part {
    /// The number of the row's clause.
    Clause,
    Key(usize),
    /// By the place in the table.
    Old(usize),
    New(usize),
    /// Anything else of the statement's `FROM`.
    Other(Term),
}

/// It gains a column for each part that something reads.
pub(super) struct Stage {
    pub(super) id: SourceId,
    parts: Vec<Part>,
    /// Its name, or its query, once its columns are settled.
    pub(super) sql: String,
}

impl Stage {
    pub(super) fn column(&mut self, part: Part, kind: Type) -> Term {
        let place = self.parts.iter().position(|it| *it == part).unwrap_or_else(|| {
            self.parts.push(part);
            self.parts.len() - 1
        });
        Term::column(self.id, &format!("c{place}"), kind, false)
    }

    /// The whole row, before or after the change.
    pub(super) fn row(&mut self, table: &Table, part: fn(usize) -> Part) -> Vec<Term> {
        table.columns.iter().enumerate().map(|(place, column)| self.column(part(place), column.kind)).collect()
    }

    pub(super) fn from(&self) -> String {
        format!("{} AS t{}", self.sql, self.id)
    }
}

impl Translator<'_> {
    pub(super) fn staged(&mut self, draft: Draft<'_>) -> Outcome<Changed> {
        let mut stage = Stage { id: self.new_source(), parts: Vec::new(), sql: String::new() };
        let outputs = self.output_rows(&draft, &mut stage)?;
        let Some(base) = draft.target.base.clone() else {
            draft.top.map(|top| self.value(&top.count)).transpose()?;
            return self.with_outputs(None, &draft, outputs, &stage);
        };
        let writes = self.writes(&draft, &base, &mut stage)?;
        let variables: Vec<_> = draft
            .variables
            .iter()
            .map(|(slot, term)| (*slot, stage.column(Part::Other(term.clone()), term.kind)))
            .collect();
        // A user's function may read the table, and must see it as it was.
        let is_table = writes.read_stage_again
            || draft.repeats == Repeats::Refused
            || !outputs.is_empty()
            || !variables.is_empty()
            || !self.needs.functions.is_empty();
        let keys =
            if is_table && draft.repeats != Repeats::Impossible { key_columns(&base, &mut stage) } else { Vec::new() };
        let clause = stage.column(Part::Clause, Type::Int);

        let mut fills = Vec::new();
        for pass in &draft.passes {
            fills.push(self.fill(&draft, &base, pass, &stage.parts)?);
        }
        if is_table {
            stage.sql = self.stage_table(stage.parts.len(), &keys);
            let on_repeat = self.on_repeat(&draft, &clause);
            fills = fills
                .iter()
                .map(|fill| format!("INSERT INTO {} SELECT * FROM ({fill}) WHERE true{on_repeat}", stage.from()))
                .collect();
        } else {
            stage.sql = format!("({})", fills.remove(0));
        }
        let plan = Changing {
            stage: is_table.then(|| stage.sql.clone()),
            fills,
            assigning: self.last_values(&stage, variables),
            ..self.written(&draft, &base, writes, &stage)?
        };
        self.with_outputs(Some(plan), &draft, outputs, &stage)
    }

    fn fill(&mut self, draft: &Draft<'_>, base: &Base, pass: &Pass, parts: &[Part]) -> Outcome<String> {
        let only_inserts = pass.clauses.iter().all(|clause| clause.action == Action::Insert);
        let mut rows = pass.rows.clone();
        for part in parts {
            let term = match part {
                Part::Clause => pass.chooser.clone(),
                Part::Key(_) | Part::Old(_) if only_inserts => Term::null(Type::Null),
                Part::Key(place) => base.key[*place].clone(),
                Part::Old(place) => base.values[*place].clone(),
                Part::New(place) => new_value(base, &pass.clauses, *place),
                Part::Other(term)
                    if pass.is_target_only && term.columns().iter().any(|it| it.source != draft.target.source.id) =>
                {
                    Term::null(term.kind)
                }
                Part::Other(term) => term.clone(),
            };
            rows.items.push(Field::new("", term));
        }
        if draft.repeats == Repeats::Ignored && (draft.top.is_some() || self.context.modes.most_rows.is_some()) {
            // The limit counts the target's rows, however often the join finds each.
            rows.group_by = Some(base.key.iter().map(|key| key.clone().retyped(Type::BigInt)).collect());
        }
        if let Some(top) = draft.top {
            rows = self.with_top(rows, top)?;
        }
        if !only_inserts {
            rows = self.with_most_rows(rows)?;
        }
        self.render(&rows)
    }

    /// Its name. It is shared by all statements whose stage has this shape.
    fn stage_table(&mut self, width: usize, keys: &[String]) -> String {
        let mut hasher = DefaultHasher::new();
        (width, keys, self.needs.scratch_tables.len()).hash(&mut hasher);
        let name = format!("{} stage {:x}", self.context.scratch, hasher.finish());
        let columns: Vec<String> = (0..width).map(|place| format!("c{place}")).collect();
        let mut sql = format!("CREATE TEMP TABLE IF NOT EXISTS {} ({});", sql_name(&name), columns.join(", "));
        if let Some(first) = keys.first() {
            let (index, keys) = (sql_name(&format!("{name} key")), keys.join(", "));
            sql += &format!(
                "CREATE UNIQUE INDEX IF NOT EXISTS temp.{index} ON {} ({keys}) WHERE {first} NOT NULL",
                sql_name(&name)
            );
        }
        self.needs.scratch_tables.push(sql);
        format!("temp.{}", sql_name(&name))
    }

    /// `clause` is the stage's column for it.
    fn on_repeat(&mut self, draft: &Draft<'_>, clause: &Term) -> String {
        match draft.repeats {
            Repeats::Impossible => String::new(),
            Repeats::Ignored => " ON CONFLICT DO NOTHING".to_owned(),
            Repeats::Refused => {
                let fault =
                    Fault::run(8672, "the MERGE would change one row twice, since several rows of its source match it");
                let fault = fault.with_remedy("Narrow its ON, or group the source.");
                let fail = self.sql(&Term::ask(Type::Int, Question::Fail(fault), Vec::new()));
                let deletes = draft.clauses().enumerate().filter(|(_, clause)| clause.action == Action::Delete);
                let deletes = deletes.map(|(number, _)| number.to_string()).collect::<Vec<_>>().join(", ");
                let own = self.sql(clause);
                let name = own.rsplit('.').next().unwrap_or_default();
                // Deleting a row twice is allowed.
                format!(
                    " ON CONFLICT DO UPDATE SET {name} = {fail} WHERE {own} NOT IN ({deletes}) OR excluded.{name} NOT IN ({deletes})"
                )
            }
        }
    }

    fn last_values(
        &mut self,
        stage: &Stage,
        variables: Vec<(usize, Term)>,
    ) -> Option<crate::tsql::translate::Assigning> {
        let (slots, columns): (Vec<usize>, Vec<Term>) = variables.into_iter().unzip();
        let input = |(place, column): (usize, &Term)| Term::new(column.kind, Form::Input(place), Vec::new());
        let assignments: Vec<_> = slots.into_iter().zip(columns.iter().enumerate().map(input)).collect();
        let sql = format!("SELECT {} FROM {}", self.list(&columns), stage.from());
        (!assignments.is_empty()).then_some(crate::tsql::translate::Assigning { sql, assignments })
    }
}

/// The names of the stage's columns for the key.
fn key_columns(base: &Base, stage: &mut Stage) -> Vec<String> {
    (0..base.key.len()).for_each(|place| drop(stage.column(Part::Key(place), Type::Untyped)));
    stage
        .parts
        .iter()
        .enumerate()
        .filter(|(_, part)| matches!(part, Part::Key(_)))
        .map(|(place, _)| format!("c{place}"))
        .collect()
}

/// What a column has after the change, by whichever clause applies.
fn new_value(base: &Base, clauses: &[Clause], place: usize) -> Term {
    let kind = base.table.columns[place].kind;
    let of_clause = |clause: &Clause| match clause.values.iter().find(|(own, _)| *own == place) {
        Some((_, value)) => value.clone(),
        None if clause.action == Action::Update => base.values[place].clone(),
        None => Term::null(kind),
    };
    match clauses {
        [only] => of_clause(only),
        _ => Term::case(
            clauses.iter().map(|clause| (clause.applies.clone(), of_clause(clause))).collect(),
            Term::null(kind),
        ),
    }
}
