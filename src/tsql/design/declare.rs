//! Declares a lasting table in plain SQLite, so that any client can read, write, check and vacuum it.

use super::notes::{ColumnNote, IndexNote, IndexRole, Note, TableNote};
use super::plain_sql::{declared_type, plain_collation, plain_condition, type_check};
use super::{ColumnDesign, Design, IndexDesign};
use crate::names::sql_name;
use crate::tsql::schema::Identity;
use crate::tsql::syntax::IndexKind;

fn list(names: &[String]) -> String {
    names.iter().map(|name| sql_name(name)).collect::<Vec<_>>().join(", ")
}

impl ColumnDesign {
    pub(crate) fn declaration(&self) -> String {
        if let Some(text) = &self.verbatim {
            return text.clone();
        }
        let column = &self.column;
        let kind = if column.is_rowid { "INTEGER".to_owned() } else { declared_type(column.kind) };
        let mut sql = format!("{} {kind}{}", sql_name(&column.name), plain_collation(column.kind));
        if column.is_rowid {
            let counts = column.identity == Some(Identity { seed: 1, step: 1 });
            sql += if counts { " PRIMARY KEY AUTOINCREMENT" } else { " PRIMARY KEY" };
        }
        sql.extend(column.stored_default.iter().map(|default| format!(" DEFAULT ({default})")));
        sql.extend(type_check(column).map(|check| format!(" CHECK ({check})")));
        // Words follow the note, since `ADD COLUMN` need not keep a comment at its end.
        let nulls = if column.is_nullable { "NULL" } else { "NOT NULL" };
        format!("{sql} {} {nulls}", ColumnNote::of(self).comment())
    }
}

impl Design {
    pub(crate) fn create_table(&self) -> String {
        let own_keys = self.foreign_keys.iter().filter(|key| !key.is_native);
        let note = TableNote {
            primary_key: self.primary_key().map(|key| key.name.clone()),
            checks: self.checks.clone(),
            foreign_keys: own_keys.clone().cloned().collect(),
        };
        let mut parts: Vec<String> = self.columns.iter().map(ColumnDesign::declaration).collect();
        if let Some(key) = self.primary_key().filter(|_| !self.columns.iter().any(|it| it.column.is_rowid)) {
            parts.push(format!("PRIMARY KEY ({})", list(&key.columns)));
        }
        for check in self.checks.iter().filter(|check| !check.is_off && !check.is_untrusted) {
            let condition = plain_condition(&check.condition, self);
            parts.extend(condition.map(|it| format!("CONSTRAINT {} CHECK ({it})", sql_name(&check.name))));
        }
        for key in own_keys.filter(|key| !key.is_off) {
            let (own, parent, theirs) = (list(&key.columns), sql_name(&key.parent), list(&key.parent_columns));
            parts.push(format!(
                "FOREIGN KEY ({own}) REFERENCES {parent} ({theirs}) ON DELETE {} ON UPDATE {}",
                key.on_delete, key.on_update
            ));
        }
        format!("CREATE TABLE main.{} ( {}\n    {}\n)", sql_name(&self.name), note.comment(), parts.join(",\n    "))
    }

    /// The statements for an index beside its table's own. `free_name` makes a name one that SQLite doesn't have.
    pub(crate) fn create_index(&self, index: &IndexDesign, free_name: &mut dyn FnMut(String) -> String) -> Vec<String> {
        let terms = self.columns_of(&index.columns).map(|it| sql_name(&it.name) + plain_collation(it.kind));
        let terms = terms.collect::<Vec<_>>().join(", ");
        let mut create = |unique: &str, suffix: &str, kind, terms: &str, ending: &str| {
            let name = sql_name(&free_name(format!("{}:{}{suffix}", self.name, index.name)));
            let note = IndexNote { name: index.name.clone(), kind, filter: index.filter.clone() }.comment();
            format!("CREATE {unique}INDEX main.{name} ON {} ({note} {terms}){ending}", sql_name(&self.name))
        };
        let unique = if index.is_key() { "UNIQUE " } else { "" };
        let mut statements = match index.kind {
            IndexKind::PrimaryKey => vec![],
            // A columnstore index is only a name.
            _ if terms.is_empty() => vec![create("", "", IndexRole::Plain, "0", " WHERE 0")],
            IndexKind::UniqueConstraint => vec![create(unique, "", IndexRole::Constraint, &terms, "")],
            IndexKind::Unique => vec![create(unique, "", IndexRole::Unique, &terms, "")],
            IndexKind::Plain => vec![create(unique, "", IndexRole::Plain, &terms, "")],
        };
        if let Some(unusual) = self.unusual_keys(index) {
            statements.push(create("", ":unusual", IndexRole::UnusualKeys, &terms, &format!(" WHERE {unusual}")));
        }
        statements
    }
}
