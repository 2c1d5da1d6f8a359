//! Which table a statement is about, read from its words, since a later statement may not compile until its turn.

use super::tokens::{Token, code, tokens};

/// What a statement does to a table. Names are in lower case, and those that say `temp` are left out.
#[derive(Debug, PartialEq)]
pub(crate) enum Deed {
    Create(String),
    Drop(String),
    Rename {
        from: String,
        to: String,
    },
    Insert(String),
    /// Updates rows, or deletes some.
    Change(String),
    Empty(String),
    Other,
}

impl Deed {
    pub(crate) fn of(sql: &str) -> Self {
        Self::read(sql).unwrap_or(Self::Other)
    }

    fn read(sql: &str) -> Option<Self> {
        let code = code(sql);
        let mut rest = code.as_slice();
        if rest.first()?.is("WITH") {
            let is_verb = |token: &Token<'_>| ["INSERT", "INTO", "UPDATE", "DELETE"].iter().any(|verb| token.is(verb));
            rest = &rest[rest.iter().position(is_verb)?..];
        }
        let rest = &mut rest;
        if skip(rest, &["CREATE", "TABLE"]) {
            skip(rest, &["IF", "NOT", "EXISTS"]);
            table_name(rest).map(Self::Create)
        } else if skip(rest, &["DROP", "TABLE"]) {
            skip(rest, &["IF", "EXISTS"]);
            table_name(rest).map(Self::Drop)
        } else if skip(rest, &["ALTER", "TABLE"]) {
            let from = table_name(rest)?;
            skip(rest, &["RENAME", "TO"]).then_some(Self::Rename { from, to: table_name(rest)? })
        } else if skip(rest, &["DELETE", "FROM"]) {
            let name = table_name(rest)?;
            Some(if rest.iter().any(|token| token.is("WHERE")) { Self::Change(name) } else { Self::Empty(name) })
        } else {
            let is_update = skip(rest, &["UPDATE"]);
            if !is_update && !skip(rest, &["INSERT"]) {
                skip(rest, &["REPLACE"]);
            }
            if skip(rest, &["OR"]) {
                *rest = rest.get(1..)?;
            }
            (is_update || skip(rest, &["INTO"])).then_some(())?;
            table_name(rest).map(if is_update { Self::Change } else { Self::Insert })
        }
    }

    /// Whether there is a new table of this name afterwards.
    pub(crate) fn makes(&self, table: &str) -> bool {
        matches!(self, Self::Create(name) | Self::Rename { to: name, .. } if name == table)
    }
}

/// Whether the statement puts `main.` before its table.
pub(crate) fn says_main(sql: &str) -> bool {
    code(sql).windows(2).take(5).any(|pair| pair[0].names("main") && pair[1].is("."))
}

/// Whether `sql` has `table` after a `FROM` or a `JOIN`.
pub(crate) fn selects_from(sql: &str, table: &str) -> bool {
    let code = code(sql);
    let is_before = |at: &usize| code[*at].is("FROM") || code[*at].is("JOIN");
    (0..code.len()).filter(is_before).any(|at| table_name(&mut &code[at + 1..]).is_some_and(|name| name == table))
}

/// Whether `sql` has this name anywhere.
pub(crate) fn mentions(sql: &str, name: &str) -> bool {
    tokens(sql).any(|token| token.names(name))
}

pub(super) fn skip(rest: &mut &[Token<'_>], words: &[&str]) -> bool {
    let is_next = rest.len() >= words.len() && rest.iter().zip(words).all(|(token, word)| token.is(word));
    if is_next {
        *rest = &rest[words.len()..];
    }
    is_next
}

pub(super) fn table_name(rest: &mut &[Token<'_>]) -> Option<String> {
    let first = name(rest)?;
    if skip(rest, &["."]) { name(rest).filter(|_| first == "main") } else { Some(first) }
}

pub(super) fn name(rest: &mut &[Token<'_>]) -> Option<String> {
    let mut token = *rest.split_off_first()?;
    let Some(quote) = token.text.chars().next().filter(|first| "\"'`[".contains(*first)) else {
        return Some(token.text.to_ascii_lowercase());
    };
    let inside = |token: Token<'_>| token.text.get(1..token.text.len() - 1).map(str::to_ascii_lowercase);
    let mut name = inside(token)?;
    // A doubled quote cuts the name into tokens that touch.
    while rest.first().is_some_and(|next| next.start == token.end() && next.text.starts_with(quote)) {
        token = *rest.split_off_first()?;
        name = format!("{name}{quote}{}", inside(token)?);
    }
    Some(name)
}
