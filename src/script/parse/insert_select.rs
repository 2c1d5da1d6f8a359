//! The parts of an `INSERT … SELECT`.

use super::targets::{name, skip, table_name};
use super::tokens::code;

pub(crate) struct InsertSelect<'a> {
    /// All that is before the list of columns.
    pub(crate) head: &'a str,
    /// Names are in lower case.
    pub(crate) table: String,
    /// Empty where there is no list.
    pub(crate) columns: Vec<String>,
    /// All the rest, with any `ON CONFLICT` or `RETURNING`.
    pub(crate) select: &'a str,
}

impl<'a> InsertSelect<'a> {
    /// `sql` is a statement that compiles.
    pub(crate) fn of(sql: &'a str) -> Option<Self> {
        let code = code(sql);
        let into = code.iter().position(|token| token.is("INTO"))?;
        let rest = &mut &code[into + 1..];
        let table = table_name(rest)?;
        let (head, mut columns) = (&sql[..rest.first()?.start], Vec::new());
        if skip(rest, &["("]) {
            while !skip(rest, &[")"]) {
                columns.push(name(rest)?);
                skip(rest, &[","]);
            }
        }
        let first = rest.first().filter(|token| token.is("SELECT") || token.is("WITH"))?;
        let last = rest.iter().rfind(|token| !token.is(";"))?;
        Some(Self { head, table, columns, select: &sql[first.start..last.end()] })
    }
}
