//! Which tables a statement can write besides its own, through triggers and the actions of foreign keys.

use std::collections::BTreeSet;
use std::sync::mpsc;

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};

use super::connection::Database;
use super::own_names::AUDIT_ID;
use super::table::Table;
use crate::error::Result;
use crate::names::sql_name;

/// What is done to a table's rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Insert,
    Upsert,
    Delete,
    /// All rows are deleted, and then others are inserted.
    Refill,
}

impl Change {
    /// The tables that it can write indirectly, which may include `table` itself.
    pub(crate) fn reach(self, database: &Database, table: &Table) -> Result<BTreeSet<String>> {
        let name = table.sql_name();
        let (insert, delete) = (format!("INSERT INTO {name} DEFAULT VALUES"), format!("DELETE FROM {name}"));
        let columns = table.columns.iter().map(|it| it.name.as_str()).chain(table.has_audit_id.then_some(AUDIT_ID));
        let assignments: Vec<String> = columns.map(|column| format!("{} = ?1", sql_name(column))).collect();
        let statements = match self {
            Self::Insert => vec![insert],
            Self::Upsert => vec![insert, format!("UPDATE {name} SET {}", assignments.join(", "))],
            Self::Delete => vec![delete],
            Self::Refill => vec![delete, insert],
        };
        let mut reached = BTreeSet::new();
        for sql in statements {
            let is_indirect = |write: &Write| write.is_by_trigger || write.table != table.name;
            reached.extend(writes_of(database, &sql)?.into_iter().filter(is_indirect).map(|write| write.table));
        }
        Ok(reached)
    }
}

pub(super) struct Write {
    pub(super) table: String,
    is_by_trigger: bool,
}

/// Compiles `sql` without running it, and notes each write that SQLite asks leave for.
pub(super) fn writes_of(database: &Database, sql: &str) -> Result<Vec<Write>> {
    let (sender, writes) = mpsc::channel();
    database.set_authorizer(Some(Box::new(move |context: AuthContext<'_>| {
        if let AuthAction::Insert { table_name }
        | AuthAction::Update { table_name, .. }
        | AuthAction::Delete { table_name } = context.action
        {
            sender.send(Write { table: table_name.to_owned(), is_by_trigger: context.accessor.is_some() }).ok();
        }
        Authorization::Allow
    })));
    let compiled = database.prepare(sql).map(drop);
    database.set_authorizer(None);
    compiled?;
    Ok(writes.try_iter().collect())
}
