//! One `SELECT` of SQLite's, before it is written out. Its columns are called `c0`, `c1` and so on.

use super::Translator;
use super::scope::{Base, Field, Source};
use super::term::{SourceId, Term};
use super::walk::place_in;
use super::windows::Fragment;
use crate::tsql::scalar::Type;
use crate::tsql::syntax::ObjectName;
use crate::tsql::{Fault, Outcome};

/// A common table is written out wherever it is used, so a chain of them can double at each step.
const LONGEST_SQL: usize = 64 << 20;
/// Keeps SQLite from merging a subquery into its query, which would repeat its expressions and drop its order.
pub(super) const UNMERGED: &str = " LIMIT -1 OFFSET 0";

#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) is_distinct: bool,
    pub(super) items: Vec<Field>,
    /// Empty where there is no `FROM`.
    pub(super) from: String,
    pub(super) filter: Vec<Term>,
    /// With no keys, all rows are one group.
    pub(super) group_by: Option<Vec<Term>>,
    pub(super) having: Option<Term>,
    /// Each key says whether it is descending.
    pub(super) order_by: Vec<(Term, bool)>,
    /// ` LIMIT …`, or nothing.
    pub(super) limit: String,
    pub(super) has_one_row: bool,
    /// Whether it may have more items, since `assess` doesn't know what a `*` stands for.
    pub(super) is_open: bool,
    pub(super) bases: Vec<Base>,
}

/// A block that has been written out, and can stand in any number of `FROM`s.
#[derive(Clone)]
pub(super) struct Relation {
    /// In parentheses, or a name.
    pub(super) sql: String,
    /// Its columns' terms are those of a source with the number 0.
    pub(super) source: Source,
}

impl Block {
    pub(super) fn only_item(&self) -> Outcome<Term> {
        match &self.items[..] {
            [item] => Ok(item.value.clone()),
            _ if self.is_open => Ok(Term::unknown(Type::Unknown)),
            _ => Err(Fault::compile(116, "a subquery must have one column, unless it follows EXISTS")),
        }
    }

    pub(super) fn columns(&self) -> Vec<(String, Type)> {
        self.items.iter().map(|item| (item.name.clone(), item.value.kind)).collect()
    }
}

impl Relation {
    /// Over SQL whose columns are `c0` and so on, with these names and types.
    pub(super) fn over(sql: String, columns: &[(String, Type)]) -> Self {
        let field = |(place, (name, kind)): (usize, &(String, Type))| {
            Field::new(name, Term::column(0, &format!("c{place}"), *kind, false))
        };
        Self { sql, source: Source::new(0, ObjectName::default(), columns.iter().enumerate().map(field).collect()) }
    }

    /// The source that reads it, under this number and name.
    pub(super) fn as_source(&self, id: SourceId, name: ObjectName) -> Source {
        let moved = |term: &Term| match term.as_column() {
            Some(column) => Term::column(id, &column.sql["t0.".len()..], term.kind, false).passing_on(term),
            None => term.clone(),
        };
        let fields = self.source.fields.iter().map(|field| Field { value: moved(&field.value), ..field.clone() });
        let bases = self.source.bases.iter().map(|base| Base {
            table: base.table.clone(),
            key: base.key.iter().map(moved).collect(),
            values: base.values.iter().map(moved).collect(),
        });
        Source { is_open: self.source.is_open, bases: bases.collect(), ..Source::new(id, name, fields.collect()) }
    }

    /// Gives it the names in a list such as that of `AS t (a, b)`, and checks that each column has its own.
    pub(super) fn named(mut self, table: &str, names: &[String]) -> Outcome<Self> {
        let Source { fields, is_open, .. } = &mut self.source;
        if *is_open && !names.is_empty() {
            (*fields, *is_open) =
                (names.iter().map(|name| Field::new(name, Term::unknown(Type::Unknown))).collect(), false);
        }
        if !names.is_empty() && names.len() != fields.len() {
            return Err(Fault::compile(
                8158,
                format!("{table} has {} columns, and names for {}", fields.len(), names.len()),
            ));
        }
        fields.iter_mut().zip(names).for_each(|(field, name)| field.name.clone_from(name));
        check_names(table, fields)?;
        Ok(self)
    }
}

pub(super) fn check_names(table: &str, fields: &[Field]) -> Outcome<()> {
    for (place, field) in fields.iter().enumerate() {
        if field.name.is_empty() {
            return Err(Fault::compile(8155, format!("column {} of {table} has no name", place + 1)));
        }
        if fields[..place].iter().any(|earlier| crate::tsql::same_name(&earlier.name, &field.name)) {
            return Err(Fault::compile(8156, format!("{table} has two columns called {}", field.name)));
        }
    }
    Ok(())
}

impl Translator<'_> {
    pub(super) fn render(&mut self, block: &Block) -> Outcome<String> {
        let columns = block.items.iter().map(|item| self.sql(&item.value)).collect();
        self.render_with(block, columns)
    }

    /// `columns` is the SQL of each item.
    pub(super) fn render_with(&mut self, block: &Block, columns: Vec<String>) -> Outcome<String> {
        let mut sql = if block.is_distinct { "SELECT DISTINCT " } else { "SELECT " }.to_owned();
        let is_one_group = block.group_by.as_ref().is_some_and(Vec::is_empty);
        // Only an aggregate among its columns makes SQLite take all rows as one group.
        let lacks_aggregate = is_one_group && !block.items.iter().any(|item| item.value.traits.has_aggregate);
        let columns = if columns.is_empty() { vec!["1".to_owned()] } else { columns };
        let columns = columns.into_iter().enumerate().map(|(place, column)| {
            let column = if lacks_aggregate { format!("iif(count(*) < 0, NULL, {column})") } else { column };
            let distinct = block.items.get(place).filter(|_| block.is_distinct);
            format!("{column}{} AS c{place}", distinct.map_or("", |item| super::collate(item.value.kind)))
        });
        sql += &columns.collect::<Vec<_>>().join(", ");
        if !block.from.is_empty() {
            sql += &format!(" FROM {}", block.from);
        }
        if !block.filter.is_empty() {
            sql += &format!(" WHERE {}", self.sql(&Term::all(block.filter.clone())));
        }
        if let Some(keys) = block.group_by.as_ref().filter(|_| !is_one_group) {
            // SQLite would take a number for the place of a column.
            let keys =
                keys.iter().map(|key| if key.as_constant().is_some() { "NULL".to_owned() } else { self.collated(key) });
            sql += &format!(" GROUP BY {}", keys.collect::<Vec<_>>().join(", "));
        }
        if let Some(having) = &block.having {
            sql += &format!(" HAVING {}", self.sql(having));
        }
        let keys: Vec<_> = block.order_by.iter().filter(|(key, _)| key.as_constant().is_none()).cloned().collect();
        let Fragment { template, parts } = Fragment::order(&keys);
        sql += &self.sql(&Term::native(Type::Null, super::term::Role::Plain, &template, parts));
        if sql.len() > LONGEST_SQL {
            return Err(Fault::compile(8623, "a query is too large").with_remedy("Put part of it in a #temp table."));
        }
        Ok(sql + &block.limit)
    }

    pub(super) fn relation(&mut self, mut block: Block) -> Outcome<Relation> {
        let shown = block.items.len();
        let mut terms: Vec<Term> = block.items.iter().map(|item| item.value.clone()).collect();
        let is_changeable = self.keeps_rows && !block.is_distinct && block.group_by.is_none();
        let mut places = |of: &[Term]| of.iter().map(|term| place_in(&mut terms, term)).collect::<Vec<_>>();
        let bases: Vec<_> = block
            .bases
            .iter()
            .filter(|_| is_changeable)
            .map(|base| (base.table.clone(), places(&base.key), places(&base.values)))
            .collect();
        block.items.extend(terms[shown..].iter().map(|term| Field::new("", term.clone())));

        if block.limit.is_empty() && terms.iter().any(|term| term.traits.is_volatile) {
            block.limit = UNMERGED.to_owned();
        }
        let columns = terms.iter().map(|term| self.with_affinity(term).0).collect();
        let sql = format!("({})", self.render_with(&block, columns)?);
        let mut relation = Relation::over(sql, &block.columns());
        let source = &mut relation.source;
        source.fields.iter_mut().zip(&terms).for_each(|(field, term)| field.value = field.value.passing_on(term));
        let at = |places: Vec<usize>| places.into_iter().map(|place| source.fields[place].value.clone()).collect();
        source.bases =
            bases.into_iter().map(|(table, key, values)| Base { table, key: at(key), values: at(values) }).collect();
        source.fields.truncate(shown);
        source.is_open = block.is_open;
        Ok(relation)
    }

    /// All columns of `relation`.
    pub(super) fn select_all(&mut self, relation: &Relation) -> Block {
        let id = self.new_source();
        let Source { fields, is_open, bases, .. } = relation.as_source(id, ObjectName::default());
        Block { items: fields, from: format!("{} AS t{id}", relation.sql), is_open, bases, ..Block::default() }
    }

    /// A plain block with the same rows, in the same order.
    pub(super) fn wrapped(&mut self, mut block: Block) -> Outcome<Block> {
        if block.limit.is_empty() && !block.order_by.is_empty() {
            block.limit = UNMERGED.to_owned();
        }
        let has_one_row = block.has_one_row;
        let relation = self.relation(block)?;
        Ok(Block { has_one_row, ..self.select_all(&relation) })
    }

    /// A block with the same rows whose items can be changed or added to, and are then worked out for just those
    /// rows, in their order.
    pub(super) fn open_to_change(&mut self, block: Block) -> Outcome<Block> {
        if block.is_distinct || !block.limit.is_empty() || !block.order_by.is_empty() {
            self.wrapped(block)
        } else {
            Ok(block)
        }
    }
}
