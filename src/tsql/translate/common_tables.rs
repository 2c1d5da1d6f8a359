//! `WITH`. A common table is translated once, and written out wherever it is used.

use super::block::{Block, Relation};
use super::scope::{Field, Source};
use super::term::{Role, SourceId, Term};
use super::{Question, Translator};
use crate::tsql::scalar::Type;
use crate::tsql::syntax::{self, Comparison, ObjectName, QueryBody, SetOperator};
use crate::tsql::{Fault, Outcome, same_name};

pub(super) struct CommonTable {
    name: String,
    relation: Relation,
    /// While its own definition is being translated: the sources there that stand for it.
    own_uses: Option<Vec<SourceId>>,
}

impl CommonTable {
    pub(super) fn new(name: &str, relation: Relation) -> Self {
        Self { name: name.to_owned(), relation, own_uses: None }
    }
}

impl Translator<'_> {
    pub(super) fn with_common_tables<T>(
        &mut self,
        tables: &[syntax::CommonTable],
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let count = self.visible.common_tables.len();
        for table in tables {
            let relation = self.common_table(table)?;
            self.visible.common_tables.push(CommonTable::new(&table.name, relation));
        }
        let outcome = work(self);
        self.visible.common_tables.truncate(count);
        outcome
    }

    /// For the common table `name`: its SQL, a source that reads it, and whether this is a step of its own recursion.
    pub(super) fn use_common_table(
        &mut self,
        name: &ObjectName,
        id: SourceId,
        alias: ObjectName,
    ) -> Option<(String, Source, bool)> {
        let mut tables = self.visible.common_tables.iter_mut().rev();
        let table = tables.find(|table| name.schema.is_none() && same_name(&table.name, &name.name))?;
        table.own_uses.iter_mut().for_each(|uses| uses.push(id));
        Some((table.relation.sql.clone(), table.relation.as_source(id, alias), table.own_uses.is_some()))
    }

    fn common_table(&mut self, table: &syntax::CommonTable) -> Outcome<Relation> {
        let query = &table.query;
        let mut body = &query.body;
        while let QueryBody::Nested(inner) = body
            && inner.order_by.is_empty()
        {
            body = &inner.body;
        }
        let (QueryBody::Set(first, others), []) = (body, &query.order_by[..]) else {
            let block = self.query(query)?;
            return self.relation(block)?.named(&table.name, &table.columns);
        };
        let own_name = format!("r{}", self.new_source());
        let (mut anchors, mut steps) = (vec![(SetOperator::UnionAll, self.operand(first)?)], Vec::new());
        for (operator, operand) in others {
            let source = self.anchor_columns(table, &anchors)?;
            let relation = Relation { sql: own_name.clone(), source };
            self.visible
                .common_tables
                .push(CommonTable { own_uses: Some(Vec::new()), ..CommonTable::new(&table.name, relation) });
            let block = self.operand(operand);
            let uses = self.visible.common_tables.pop().and_then(|table| table.own_uses).unwrap_or_default();
            match uses[..] {
                [] => anchors.push((*operator, block?)),
                [own] if *operator == SetOperator::UnionAll => steps.push((own, block?)),
                _ => {
                    return Err(Fault::compile(
                        252,
                        format!("{} may name itself only once in each query after UNION ALL", table.name),
                    ));
                }
            }
        }
        let anchor = self.combined(anchors)?.named(&table.name, &table.columns)?;
        if steps.is_empty() || self.is_lenient { Ok(anchor) } else { self.recursion(&own_name, &anchor, steps) }
    }

    /// The columns that a common table has if all the rest of it is recursive.
    fn anchor_columns(&mut self, table: &syntax::CommonTable, anchors: &[(SetOperator, Block)]) -> Outcome<Source> {
        let first = &anchors[0].1;
        let is_open = anchors.iter().any(|(_, block)| block.is_open);
        let rows: Vec<Vec<Term>> =
            anchors.iter().map(|(_, block)| block.items.iter().map(|it| it.value.clone()).collect()).collect();
        let kinds = if is_open {
            vec![Type::Unknown; first.items.len()]
        } else {
            super::query::column_types(&rows, "the queries of a UNION")?
        };
        let columns: Vec<_> = first.items.iter().zip(kinds).map(|(item, kind)| (item.name.clone(), kind)).collect();
        let mut relation = Relation::over(String::new(), &columns);
        relation.source.is_open = is_open;
        Ok(relation.named(&table.name, &table.columns)?.source)
    }

    /// A last column counts each row's steps, for `MAXRECURSION`.
    fn recursion(&mut self, own_name: &str, anchor: &Relation, steps: Vec<(SourceId, Block)>) -> Outcome<Relation> {
        let mut start = self.select_all(anchor);
        let columns = start.columns();
        start.items.push(Field::new("", Term::int(0)));
        let kinds: Vec<Type> = start.items.iter().map(|item| item.value.kind).collect();
        let mut sql = self.operand_sql(start, &kinds)?;
        for (own, mut step) in steps {
            if step.items.len() != columns.len() {
                return Err(Fault::compile(205, "the queries of a UNION must have the same number of columns"));
            }
            if step.is_distinct || step.group_by.is_some() || !step.limit.is_empty() {
                return Err(Fault::compile(
                    467,
                    "the recursive part of a common table can have no DISTINCT, TOP or aggregate",
                ));
            }
            if step.items.iter().any(|item| item.value.traits.has_window) {
                return Err(Fault::unsupported("a window function in the recursive part of a common table"));
            }
            if let Some(((name, kind), item)) = columns.iter().zip(&step.items).find(|((_, kind), item)| {
                !item.value.kind.fits(*kind) && item.value.kind != *kind && item.value.kind != Type::Null
            }) {
                let kinds = format!("{kind} at first and {} in the recursive part", item.value.kind);
                return Err(
                    Fault::compile(240, format!("the column {name} is {kinds}")).with_remedy("Cast both to one type.")
                );
            }
            step.items.push(Field::new(
                "",
                self.next_depth(Term::column(own, &format!("c{}", columns.len()), Type::Int, true)),
            ));
            sql += &format!(" UNION ALL {}", self.operand_sql(step, &kinds)?);
        }
        let sql = format!("(WITH RECURSIVE {own_name} AS ({sql}) SELECT * FROM {own_name})");
        Ok(Relation::over(sql, &columns))
    }

    fn next_depth(&self, depth: Term) -> Term {
        let (most, next) = (self.max_recursion, Term::native(Type::Int, Role::Plain, "(? + 1)", vec![depth.clone()]));
        if most == 0 {
            return next;
        }
        let fault = Fault::run(530, format!("a common table has recursed {most} times"))
            .with_remedy("Allow more with OPTION (MAXRECURSION n).");
        let is_too_deep = depth.compare(Comparison::GreaterOrEqual, Term::int(most as usize));
        Term::case(vec![(is_too_deep, Term::ask(Type::Int, Question::Fail(fault), Vec::new()))], next)
    }
}
