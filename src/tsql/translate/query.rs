//! A whole query: set operators, `VALUES`, and the `FOR XML` that joins texts.

use super::Translator;
use super::block::{Block, Relation};
use super::scope::{Field, Source};
use super::term::{Form, Role, Term};
use super::values::common_type;
use crate::tsql::scalar::{Operation, Purpose, Type, Value};
use crate::tsql::syntax::{Expression, JoinedText, ObjectName, OrderItem, Query, QueryBody, SelectItem, SetOperator};
use crate::tsql::{Fault, Outcome, same_name};

/// SQLite takes at most 500 operands in a row.
const OPERANDS_IN_A_ROW: usize = 400;

impl Translator<'_> {
    pub(super) fn query(&mut self, query: &Query) -> Outcome<Block> {
        let block = self.with_common_tables(&query.with, |this| match &query.body {
            QueryBody::Select(select) => this.select(select, &query.order_by),
            body => {
                let block = this.operand(body)?;
                this.ordered(block, &by_aliases(query))
            }
        })?;
        let block = match &query.offset {
            Some(offset) => self.with_offset(block, offset, query.fetch.as_ref())?,
            None => block,
        };
        match (query.joins_text, &query.for_json) {
            (Some(form), _) => self.joined_text(block, form),
            (_, Some(form)) => self.for_json(block, form),
            _ => Ok(block),
        }
    }

    pub(super) fn operand(&mut self, body: &QueryBody) -> Outcome<Block> {
        match body {
            QueryBody::Select(select) => self.select(select, &[]),
            QueryBody::Nested(query) => self.query(query),
            QueryBody::Values(rows) => {
                let rows = rows.iter().map(|row| self.values(row)).collect::<Outcome<_>>()?;
                self.rows(rows)
            }
            QueryBody::Set(first, others) => {
                let mut operands = vec![(SetOperator::UnionAll, self.operand(first)?)];
                for (operator, other) in others {
                    let next = self.operand(other)?;
                    if would_convert_texts(&operands, &next) {
                        let relation = self.combined(std::mem::take(&mut operands))?;
                        operands.push((SetOperator::UnionAll, self.select_all(&relation)));
                    }
                    operands.push((*operator, next));
                }
                let relation = self.combined(operands)?;
                Ok(self.select_all(&relation))
            }
        }
    }

    /// The first operand's operator is not used.
    pub(super) fn combined(&mut self, operands: Vec<(SetOperator, Block)>) -> Outcome<Relation> {
        if operands.iter().any(|(_, block)| block.is_open) {
            let mut relation = self.relation(operands[0].1.clone())?;
            relation.source.fields.iter_mut().for_each(|field| field.value = Term::unknown(Type::Unknown));
            return Ok(relation);
        }
        let rows: Vec<Vec<Term>> =
            operands.iter().map(|(_, block)| block.items.iter().map(|it| it.value.clone()).collect()).collect();
        let kinds = column_types(&rows, "the queries of a UNION, EXCEPT or INTERSECT")?;
        let columns: Vec<_> =
            operands[0].1.items.iter().zip(&kinds).map(|(item, kind)| (item.name.clone(), *kind)).collect();
        let mut sql = String::new();
        for (place, (operator, block)) in operands.into_iter().enumerate() {
            if place > 0 {
                if place % OPERANDS_IN_A_ROW == 0 {
                    let columns = kinds
                        .iter()
                        .enumerate()
                        .map(|(place, kind)| format!("c{place}{} AS c{place}", super::collate(*kind)));
                    sql = format!("SELECT {} FROM ({sql})", columns.collect::<Vec<_>>().join(", "));
                }
                sql += word(operator);
            }
            let block = self.open_to_change(block)?;
            sql += &self.operand_sql(block, &kinds)?;
        }
        Ok(Relation::over(format!("({sql})"), &columns))
    }

    /// The block's SQL with its columns as these types.
    pub(super) fn operand_sql(&mut self, mut block: Block, kinds: &[Type]) -> Outcome<String> {
        let mut columns = Vec::new();
        for (item, kind) in block.items.iter_mut().zip(kinds) {
            item.value = self.copied(super::loose::checked(item.value.clone()), *kind)?;
            columns.push(self.with_affinity(&item.value).0 + super::collate(*kind));
        }
        self.render_with(&block, columns)
    }

    /// `VALUES`.
    pub(super) fn rows(&mut self, mut rows: Vec<Vec<Term>>) -> Outcome<Block> {
        let fields = |terms: Vec<Term>| terms.into_iter().map(|term| Field::new("", term)).collect();
        if rows.len() == 1 {
            return Ok(Block { items: fields(rows.remove(0)), has_one_row: true, ..Block::default() });
        }
        let (kinds, mut lines) = (column_types(&rows, "the rows of a VALUES")?, Vec::new());
        for row in rows {
            let row: Vec<Term> =
                row.into_iter().zip(&kinds).map(|(term, kind)| self.copied(term, *kind)).collect::<Outcome<_>>()?;
            lines.push(match lines.is_empty() {
                // SQLite names the columns of a VALUES in more ways than one.
                true => self.render(&Block { items: fields(row), ..Block::default() })?,
                false => format!("({})", self.list(&row)),
            });
        }
        let columns: Vec<_> = kinds.into_iter().map(|kind| (String::new(), kind)).collect();
        let sql = format!("({} UNION ALL VALUES {})", lines[0], lines[1..].join(", "));
        Ok(self.select_all(&Relation::over(sql, &columns)))
    }

    /// Orders a block that is no plain `SELECT`, by its own columns.
    fn ordered(&mut self, block: Block, order_by: &[OrderItem]) -> Outcome<Block> {
        if order_by.is_empty() {
            return Ok(block);
        }
        let mut block = self.open_to_change(block)?;
        let source = Source { is_open: block.is_open, ..Source::new(0, ObjectName::default(), block.items.clone()) };
        // A column of the first query may still be named with its table.
        let unqualified = |item: &OrderItem| match &item.value {
            Expression::Column(parts) => {
                OrderItem { value: Expression::Column(parts.last().cloned().into_iter().collect()), ..*item }
            }
            _ => item.clone(),
        };
        let order_by: Vec<OrderItem> = order_by.iter().map(unqualified).collect();
        block.order_by = self.within(vec![source], |this| this.order_keys(&block, &order_by))?;
        Ok(block)
    }

    fn joined_text(&mut self, block: Block, form: JoinedText) -> Outcome<Block> {
        const TEXT: Type = Type::nvarchar(None);
        let (mut block, mut pieces) = (self.wrapped(block)?, Vec::new());
        for Field { name, value, .. } in &block.items {
            if !(value.kind.is_text()
                || value.kind.is_whole()
                || matches!(value.kind, Type::Decimal { .. } | Type::Date | Type::Null | Type::Unknown))
            {
                return Err(Fault::unsupported(format!("FOR XML of {}", value.kind)));
            }
            let is_bare = name.is_empty() || ["text()", "*"].contains(&name.as_str());
            if !is_bare && !name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') {
                return Err(Fault::unsupported("FOR XML with paths or attributes"));
            }
            let element = Some(name.clone()).filter(|_| !is_bare && form == JoinedText::Escaped);
            let text = self.convert_for(value.clone(), TEXT, &Purpose::CAST)?;
            let text = if form == JoinedText::Escaped {
                Term::call(format!("xml {name}"), as_xml(element), vec![text])
            } else {
                text
            };
            pieces.push(Term::new(TEXT, Form::Coalesce, vec![text, Term::text("", TEXT)]));
        }
        let template = format!("group_concat({}, '')", vec!["?"; pieces.len()].join(" || "));
        block.items = vec![Field::new("", Term::native(TEXT, Role::Aggregate, &template, pieces))];
        Ok(Block { group_by: Some(Vec::new()), has_one_row: true, is_open: false, ..block })
    }
}

/// Whether `next` would make numbers or dates of texts that the `operands` before it must compare as texts.
fn would_convert_texts(operands: &[(SetOperator, Block)], next: &Block) -> bool {
    let are_texts =
        |place| operands.iter().all(|(_, it)| it.items.get(place).is_some_and(|it: &Field| it.value.kind.is_text()));
    let mut kinds = next.items.iter().map(|item| item.value.kind).enumerate();
    kinds.any(|(place, kind)| !kind.is_text() && kind != Type::Null && are_texts(place))
        && operands.iter().any(|(operator, _)| *operator != SetOperator::UnionAll)
}

/// The query's `ORDER BY`, with an alias for each key that its first `SELECT` has under one.
fn by_aliases(query: &Query) -> Vec<OrderItem> {
    let items = query.first_select().map_or(&[][..], |select| &select.items);
    let aliased = || {
        items.iter().filter_map(|item| match item {
            SelectItem::Value { value, alias: Some(alias) } => Some((value, alias)),
            _ => None,
        })
    };
    let is_same = |key: &Expression, value: &Expression| match (key, value) {
        (Expression::Column(key), Expression::Column(value)) => {
            let is_alias = key.len() == 1 && aliased().any(|(_, alias)| same_name(alias, &key[0]));
            !is_alias && key.iter().rev().zip(value.iter().rev()).all(|(one, other)| same_name(one, other))
        }
        (Expression::Literal(_), _) => false,
        _ => key == value,
    };
    let renamed = |key: &OrderItem| match aliased().find(|(value, _)| is_same(&key.value, value)) {
        Some((_, alias)) => OrderItem { value: Expression::Column(vec![alias.clone()]), ..*key },
        None => key.clone(),
    };
    query.order_by.iter().map(renamed).collect()
}

fn as_xml(element: Option<String>) -> Operation {
    Operation::new([Type::nvarchar(None)], Type::nvarchar(None), move |values| {
        let Value::Text(text) = &values[0] else { return Ok(Value::Null) };
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#x0D;");
        Ok(Value::Text(element.as_ref().map_or(text.clone(), |name| format!("<{name}>{text}</{name}>"))))
    })
}

pub(super) fn column_types(rows: &[Vec<Term>], what: &str) -> Outcome<Vec<Type>> {
    let width = rows.first().map_or(0, Vec::len);
    if rows.iter().any(|row| row.len() != width) {
        return Err(Fault::compile(205, format!("{what} must have the same number of columns")));
    }
    (0..width).map(|place| common_type(&rows.iter().map(|row| row[place].clone()).collect::<Vec<_>>())).collect()
}

fn word(operator: SetOperator) -> &'static str {
    match operator {
        SetOperator::Union => " UNION ",
        SetOperator::UnionAll => " UNION ALL ",
        SetOperator::Except => " EXCEPT ",
        SetOperator::Intersect => " INTERSECT ",
    }
}
