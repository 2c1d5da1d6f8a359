//! A join of two large tables on text. Both are sorted by their keys first, with case and trailing spaces taken out.
//!
//! SQLite's index for the join is then built and read in order, and compares plain bytes. In any other order it
//! outgrows its cache, and a million rows take four times as long.

use super::Translator;
use super::join_keys::{KEY, key_in, reads_only};
use super::joins::{Joined, Nature};
use super::scope::Mark;
use super::term::{Indexed, Role, SourceId, Term};
use crate::tsql::Outcome;
use crate::tsql::scalar::{Operation, Type, Value};

/// Below this, the index fits its cache.
const MANY_ROWS: u64 = 50_000;

impl Translator<'_> {
    /// Sorts the first two `tables`, if they are large and joined on text. `name_sorted_columns` completes their SQL.
    pub(super) fn sort_large_join(&mut self, tables: &mut [Joined], filter: &mut [Term]) -> Outcome<()> {
        let ids: Vec<SourceId> = tables.iter().map(|table| table.id).collect();
        let [left, right, ..] = tables else { return Ok(()) };
        let is_outer = right.is_outer;
        let (mut own, mut keys) = ([Vec::new(), Vec::new()], Vec::new());
        let on = right.on.iter_mut().map(|condition| (condition, [!is_outer, true]));
        for (condition, applies_to) in on.chain(filter.iter_mut().map(|condition| (condition, [true, !is_outer]))) {
            let side = (0..2).find(|side| applies_to[*side] && reads_only(condition, ids[*side]));
            let key =
                key_in(condition, ids[1], &ids[1..]).filter(|(_, other)| applies_to[1] && reads_only(other, ids[0]));
            match (side, key) {
                (Some(side), _) if !condition.traits.is_volatile => own[side].push(condition),
                (_, Some((right, left))) => keys.push((condition, [left, right])),
                _ => {}
            }
        }
        // With an index that SQLite can use, few of the rows may be read at all.
        let is_indexed =
            |term: &Term, at_least: &[Indexed]| term.columns().iter().any(|it| at_least.contains(&it.indexed));
        let kinds: Vec<Type> = keys.iter().map(|(_, pair)| pair[0].kind).collect();
        if !kinds.iter().any(|kind| kind.is_text())
            || kinds.contains(&Type::Untyped)
            || keys.iter().flat_map(|(_, pair)| pair).any(|key| is_indexed(key, &[Indexed::Yes]))
            || own.iter().flatten().any(|condition| is_indexed(condition, &[Indexed::Yes, Indexed::InSqlitesOrder]))
            || !(self.is_large(ids[0], &left.sql)? && self.is_large(ids[1], &right.sql)?)
        {
            return Ok(());
        }

        let names: Vec<String> = (0..keys.len()).map(|place| format!("\"{KEY}{place}\"")).collect();
        let mut columns = [String::new(), String::new()];
        for ((condition, pair), name) in keys.into_iter().zip(&names) {
            // The plus leaves both sides without an affinity, so that the two agree.
            columns
                .iter_mut()
                .zip(pair)
                .for_each(|(list, key)| *list += &format!(", +{} AS {name}", self.sql(&folded(key))));
            let pair = [0, 1].map(|side| Term::column(ids[side], name, Type::Untyped, true));
            *condition = Term::native(Type::Bit, Role::Plain, "(? = ?)", pair.into());
        }
        let own = own
            .map(|conditions| conditions.into_iter().map(|it| std::mem::replace(it, Term::all(Vec::new()))).collect());
        for ((table, own), columns) in [left, right].into_iter().zip(own).zip(columns) {
            let (id, own, order) = (table.id, self.sql(&Term::all(own)), names.join(", "));
            let rows = format!("SELECT {}{columns} FROM {} AS t{id} WHERE {own} ORDER BY {order}", gap(id), table.sql);
            (table.sql, table.nature) =
                (format!("(WITH sorted AS MATERIALIZED ({rows}) SELECT * FROM sorted)"), Nature::Fixed);
        }
        Ok(())
    }

    /// Fills in the columns that the query has named since `mark`, so that no others are sorted.
    pub(super) fn name_sorted_columns(&mut self, mut from: String, mark: Mark) -> String {
        let ids: Vec<SourceId> = self.sources().iter().map(|source| source.id).collect();
        for id in ids {
            if !from.contains(&gap(id)) {
                continue;
            }
            let named = self.named_since(mark).iter().filter(|column| column.source == id);
            let named: std::collections::BTreeSet<&str> = named.map(|column| &*column.sql).collect();
            let columns: String =
                named.iter().map(|sql| format!(", {sql} AS {}", &sql[format!("t{id}.").len()..])).collect();
            from = from.replace(&gap(id), &format!("NULL{columns}"));
        }
        from
    }

    /// Whether the source `id` is a stored table with many rows.
    fn is_large(&mut self, id: SourceId, sql: &str) -> Outcome<bool> {
        let source = self.sources().iter().find(|source| source.id == id);
        let table = source.and_then(|source| source.bases.first()).map(|base| base.table.clone());
        let table = table.filter(|table| table.sql_name == sql && !table.row_key.is_empty());
        table.map_or(Ok(false), |table| self.context.schema.has_rows(&table, MANY_ROWS))
    }
}

/// Stands for a table's columns until they are known. No name or text in the SQL has a NUL.
fn gap(id: SourceId) -> String {
    format!("\0{id}\0")
}

/// What is equal byte for byte wherever `key` is equal to T-SQL.
fn folded(key: Term) -> Term {
    let Some(collation) = key.kind.collation() else { return key };
    let fold = Operation::new([key.kind], key.kind, move |values| {
        let Value::Text(text) = &values[0] else { return Ok(Value::Null) };
        let mut folded = String::with_capacity(text.len());
        folded.extend(text.trim_end_matches(' ').chars().map(|letter| collation.fold(letter)));
        Ok(Value::Text(folded))
    });
    Term::call("folded", fold, vec![key])
}
