//! Declares `#temp` tables and table variables. Only we see them, so they can use our collations.

use super::{Design, IndexDesign};
use crate::names::sql_name;
use crate::tsql::schema::Column;
use crate::tsql::translate::{affinity, collate};

impl Design {
    /// The table's statement comes first.
    pub(crate) fn create_temporary(&mut self, stored_name: &str) -> Vec<String> {
        let declare = |column: &Column| {
            let (key, nulls) = (if column.is_rowid { " PRIMARY KEY" } else { "" }, !column.is_nullable);
            let nulls = if nulls { " NOT NULL" } else { "" };
            format!("{} {}{}{key}{nulls}", sql_name(&column.name), affinity(column.kind), collate(column.kind))
        };
        let columns: Vec<String> = self.columns.iter().map(|it| declare(&it.column)).collect();
        let mut statements = vec![format!("CREATE TABLE temp.{} ({})", sql_name(stored_name), columns.join(", "))];
        for place in 0..self.indexes.len() {
            statements.extend(self.create_temporary_index(place, stored_name));
        }
        statements
    }

    /// Gives the index at `place` its stored names, too.
    pub(crate) fn create_temporary_index(&mut self, place: usize, table: &str) -> Vec<String> {
        let mut index = IndexDesign { stored_name: None, unusual_name: None, ..self.indexes[place].clone() };
        let columns: Vec<&Column> = self.columns_of(&self.indexes[place].columns).collect();
        let each = |part: &dyn Fn(&Column) -> String| columns.iter().map(|it| part(it)).collect::<Vec<_>>();
        let start = format!("CREATE {}INDEX", if index.is_key() { "UNIQUE " } else { "" });
        let create = |name: &str, terms: Vec<String>| {
            format!("{start} temp.{} ON {} ({})", sql_name(name), sql_name(table), terms.join(", "))
        };
        let mut statements = Vec::new();
        if !columns.iter().all(|it| it.is_rowid) {
            let name = index.stored_name.insert(format!("{table}:{}", index.name));
            statements.push(create(name, each(&|it| sql_name(&it.name))));
        }
        // To SQLite every NULL is another value.
        if index.is_key() && columns.iter().any(|it| it.is_nullable) {
            let name = index.unusual_name.insert(format!("{table}:{}:unusual", index.name));
            let terms = each(&|it| format!("{0} IS NULL, ifnull({0}, 0){1}", sql_name(&it.name), collate(it.kind)));
            let nulls = each(&|it| format!("{} IS NULL", sql_name(&it.name))).join(" OR ");
            statements.push(format!("{} WHERE {nulls}", create(name, terms)));
        }
        self.indexes[place] = index;
        statements
    }
}
